"""Read what a file says of its platforms: their names, their kind and their data mode.

The kind is told by a code, else by whole words in a NetCDF file's description of itself that suit its feature type.
"""

import re

import numpy as np

from reportgen.fields import FIELDS
from reportgen.io.contents import Columns
from reportgen.io.decode import id_labels
from reportgen.io.identify import first_named
from reportgen.io.insitu.flatten import Geometry
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.providers.base import is_delayed
from reportgen.io.tables.preamble import PLATFORM_ATTRIBUTES

_PLATFORM_NAMES = ("platform_number", "platform_code", "platform_id", "wmo_platform_code", "wmo_id", "wmo")
_VAGUE_PLATFORM_NAMES = ("platform_name", "platform", "float_id", "buoy_id", "ship", "vessel")

_SUFFIXES_BY_CODE = {"SD": "SAILDRONE", "DB": "DRIFTER", "MO": "MOORING", "TS": "TSG", "FB": "TSG"}
"""The platform suffix, by Copernicus's code for the kind of data."""
_CODE_IN_ID = re.compile(r"[A-Z]{2}_(?:\w+_)??(?:TS|PR)_([A-Z]{2})_")  # GL_TS_MO_41001
_SUFFIXES_BY_WORDS = {
    r"saildrones?": "SAILDRONE",
    r"drifters?|drifting (\w+ )?buoys?": "DRIFTER",
    r"moorings?|moored": "MOORING",
    r"thermosalinographs?|tsg|ferry ?box": "TSG",
}


def feature(file: NetcdfFile) -> str:
    """Give, in lower case, what a file says of its feature type, such as "trajectoryprofile"."""
    return _description(file, "featureType", "cdm_data_type", "data_type")


def _description(file: NetcdfFile, *keys: str) -> str:
    """Join these global attributes into one lower-case text."""
    return " ".join(file.attribute(key) for key in keys).lower()


def coded_suffix(columns: Columns) -> str:
    """Tell the kind of platform from its code, in a file that holds only one kind. Otherwise return an empty text."""
    types = columns.codes_of("platform_type")
    if types:
        codes = {label.upper() for label in types.counts(np.ones(columns.level_count, bool))} - {""}
        return _SUFFIXES_BY_CODE.get(codes.pop(), "") if len(codes) == 1 else ""
    stated = [columns.attribute("platform_type"), columns.attribute("family_code")]
    stated += _CODE_IN_ID.findall(columns.attribute("id"))
    return next(filter(None, map(_SUFFIXES_BY_CODE.get, stated)), "")


def described_suffix(file: NetcdfFile) -> str:
    """Tell the kind of platform from the file's words. Return an empty text if they name none, or several."""
    described = re.sub(r"[\W_]+", " ", _description(file, "id", "title", "source", "platform", "family_label"))
    kinds = {kind for words, kind in _SUFFIXES_BY_WORDS.items() if re.search(rf"\b({words})\b", described)}
    stated = feature(file).replace("-", "")
    if "profile" in stated:
        kinds &= {"MOORING"} if "timeseries" in stated else set()
    elif "trajectory" in stated:
        kinds.discard("MOORING")
    if "profile" not in stated and not kinds and re.search(r"\bvessels?\b", described):
        return "TSG"
    if "SAILDRONE" in kinds:
        return "SAILDRONE"
    return kinds.pop() if len(kinds) == 1 else ""


def labels(geometry: Geometry, name: str) -> np.ndarray:
    """Read the id that a variable gives each level, as text. A missing id is empty."""
    texts = np.asarray(id_labels(geometry.stored(name)), object)
    return geometry.spread(texts, geometry.axes(name), missing="")


def platform_names(geometry: Geometry) -> np.ndarray | str:
    """Name the platform of each level: by the file's own code, unless a variable shows that it holds several."""
    file = geometry.file
    codes = [file.attribute(key) for key in PLATFORM_ATTRIBUTES if file.attribute(key)]
    code = codes[0] if codes else ""
    variables = _with_role(file, FIELDS["platform"].known_as.standard)
    variables += first_named(file, _PLATFORM_NAMES + _VAGUE_PLATFORM_NAMES)
    for name in filter(geometry.fits, variables):
        distinct = set(id_labels(geometry.stored(name)).ravel()) - {""}
        if len(distinct) > 1 or (distinct and not code):
            return labels(geometry, name)
    return code


def read_delayed_mode(geometry: Geometry, name: str) -> np.ndarray:
    """Read a variable that holds the letters of data modes, or else 1 for delayed mode and 0 for real time."""
    variable = geometry.stored(name)
    modes = is_delayed(variable.values) if variable.is_text else geometry.file.convert(variable, "delayed_mode")
    return geometry.spread(modes, geometry.axes(name), missing=np.nan)


def _with_role(file: NetcdfFile, roles: tuple[str, ...]) -> list[str]:
    """List the variables whose `cf_role` is one of these."""
    return [name for name in file.names if file.attribute("cf_role", name) in roles]
