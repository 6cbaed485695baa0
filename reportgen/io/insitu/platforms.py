"""Read what a NetCDF file says of its platforms: their names, their kind, their casts and their data mode."""

import numpy as np

from reportgen.fields import FIELDS
from reportgen.io.decode import id_labels
from reportgen.io.identify import first_named
from reportgen.io.insitu.flatten import Geometry
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.providers.base import is_delayed
from reportgen.io.providers.copernicus import SUFFIXES_BY_CODE

_CODE_ATTRIBUTES = ("platform_code", "wmo_platform_code", "wmo_id", "platform_id")
_PLATFORM_NAMES = ("platform_number", "platform_code", "platform_id", "wmo_platform_code", "wmo_id", "wmo")
_VAGUE_PLATFORM_NAMES = ("platform_name", "platform", "float_id", "buoy_id", "ship", "vessel")
_CAST_NAMES = (
    *("profile_id", "profile_number", "profile_index", "profile_num", "profile", "cast_id", "cast_number", "cast"),
    *("cycle_number", "dive_number", "dive", "station_id", "station_number", "station"),
)

# The platform suffix, by a word in the file's description of itself.
_SUFFIXES = {"saildrone": "SAILDRONE", "drift": "DRIFTER", "moor": "MOORING", "vessel": "TSG", "_ts_ts_": "TSG"}


def feature(file: NetcdfFile) -> str:
    """Give, in lower case, what a file says of its feature type, such as "trajectoryprofile"."""
    return _description(file, "featureType", "cdm_data_type", "data_type")


def _description(file: NetcdfFile, *keys: str) -> str:
    """Join these global attributes into one lower-case text."""
    return " ".join(file.attribute(key) for key in keys).lower()


def suffix(file: NetcdfFile) -> str:
    """Tell the kind of platform from the file's description of itself, or return an empty string."""
    described = _description(file, "id", "title", "source", "platform", "family_label")
    for word, kind in _SUFFIXES.items():
        if word in described:
            return kind
    return SUFFIXES_BY_CODE.get(file.attribute("platform_type"), "")


def labels(geometry: Geometry, name: str) -> np.ndarray:
    """Read the id that a variable gives each level, as text. A missing id is empty."""
    texts = np.asarray(id_labels(geometry.stored(name)), object)
    return geometry.spread(texts, geometry.axes(name), missing="")


def platform_names(geometry: Geometry) -> np.ndarray | str:
    """Name the platform of each level: by the file's own code, unless a variable shows that it holds several."""
    file = geometry.file
    codes = [file.attribute(key) for key in _CODE_ATTRIBUTES if file.attribute(key)]
    code = codes[0] if codes else ""
    variables = _with_role(file, FIELDS["platform"].known_as.standard)
    variables += first_named(file, _PLATFORM_NAMES + _VAGUE_PLATFORM_NAMES)
    for name in filter(geometry.fits, variables):
        distinct = set(id_labels(geometry.stored(name)).ravel()) - {""}
        if len(distinct) > 1 or (distinct and not code):
            return labels(geometry, name)
    return code


def cast_ids(geometry: Geometry) -> np.ndarray | None:
    """Read the file's id for the cast or station of each level, or return None if it has none."""
    variables = _with_role(geometry.file, ("profile_id",)) + first_named(geometry.file, _CAST_NAMES)
    for name in filter(geometry.fits, variables):
        return labels(geometry, name)
    return None


def read_delayed_mode(geometry: Geometry, name: str) -> np.ndarray:
    """Read a variable that holds the letters of data modes, or else 1 for delayed mode and 0 for real time."""
    variable = geometry.stored(name)
    modes = is_delayed(variable.values) if variable.is_text else geometry.file.convert(variable, "delayed_mode")
    return geometry.spread(modes, geometry.axes(name), missing=np.nan)


def _with_role(file: NetcdfFile, roles: tuple[str, ...]) -> list[str]:
    """List the variables whose `cf_role` is one of these."""
    return [name for name in file.names if file.attribute("cf_role", name) in roles]
