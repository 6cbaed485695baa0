"""Read one file of a `[[source]]`: a table or a NetCDF file of pairs in the user's own layout."""

from collections.abc import Mapping
from dataclasses import replace
from hashlib import blake2b
from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.config.source import SourceSettings
from reportgen.fields import REQUIRED
from reportgen.io.depth import SURFACE_DBAR
from reportgen.io.interpretation import Interpretation
from reportgen.io.mooring_or_track import observed_sampling
from reportgen.io.tables.read import TableFields, read_fields
from reportgen.io.variable import Variable, blanked
from reportgen.mdb.records import Records, clean_records
from reportgen.mdb.swapped import look_swapped

_INSITU_FIELDS = ("time", "lat", "lon", "sss_insitu", "sst_insitu", "depth", "platform", "delayed_mode")
_DIGEST_DECIMALS = 4


def read_source(path: Path, source: SourceSettings) -> Records:
    """Read the usable pairs in one file of a source. Raises `FileError`."""
    found = read_fields(path, source, REQUIRED)
    interpretation = found.interpretation
    variables, is_flagged = _apply_flags(found)
    records = clean_records(
        path,
        variables,
        source.fields,
        variable_names=found.names,
        attributes=found.attributes,
        warnings=interpretation.warnings,
        outside_stated_range=found.outside_stated_range,
        is_flagged=is_flagged,
    )

    columns = records.columns
    if records.counts.kept:
        platforms = columns.get("platform", "")
        interpretation.sampling = observed_sampling(columns["time"], columns["lat"], columns["lon"], platforms)
    origins = [origin._replace(units=found.stored_units[origin.field]) for origin in records.header.origins]
    header = replace(
        records.header,
        origins=tuple(origins),
        attributes=tuple((_as_attributes(interpretation) | found.attributes).items()),
        warnings=(*records.header.warnings, *_doubts(variables, columns)),
        layout=tuple(interpretation.lines()),
    )
    return replace(records, header=header, labels=found.labels, digest=_digest(columns))


def _apply_flags(found: TableFields) -> tuple[dict[str, Variable], np.ndarray]:
    """Blank the optional values that flags reject, and mark the records in which they reject a required one."""
    variables = dict(found.variables)
    is_flagged = np.zeros(len(variables["time"].values), bool)
    for field, is_rejected in found.flagged.items():
        if field in REQUIRED:
            is_flagged |= is_rejected
        else:
            variables[field] = replace(variables[field], values=blanked(variables[field].values, is_rejected))
    return variables, is_flagged


def _as_attributes(interpretation: Interpretation) -> dict[str, str]:
    """Say how the in situ columns were understood, under the keys of `fields.ATTRIBUTES`."""
    topics = interpretation.topics(_INSITU_FIELDS)
    return {f"insitu_{topic}": text for topic, text in topics.items() if text}


def _doubts(variables: Mapping[str, Variable], columns: Mapping[str, np.ndarray]) -> list[str]:
    """Warn of positions that seem swapped, of salinities from below the surface, and of pairs that are repeated."""
    warnings = []
    lat = variables["lat"]
    lon = variables["lon"]
    if look_swapped(lon.values, lat.values):
        cure = f"columns = {{ lat = {_as_setting(lon.name)}, lon = {_as_setting(lat.name)} }}"
        if lat.units or lon.units:
            cure += ' and units = { lat = "degrees", lon = "degrees" }'
        warnings.append(
            "Latitude and longitude may be swapped: most positions are inland or impossible, "
            f"and would be at sea the other way round. If so, set {cure}."
        )
    if "depth" in columns and np.nanmax(columns["depth"]) > SURFACE_DBAR:
        warnings.append(
            f"Some pairs are deeper than {SURFACE_DBAR:g} dbar, by {variables['depth'].name}, and are counted like the "
            'others. Remove them or, if that is the depth of the sea floor, set columns = { depth = "" }.'
        )
    if _has_repeats(columns):
        warnings.append(
            "Some pairs repeat another in every column that is read, and count twice. "
            "If rows were copied, as when files are joined, remove the duplicates."
        )
    return warnings


def _has_repeats(columns: Mapping[str, np.ndarray]) -> bool:
    """Tell whether two pairs agree in every field. Only those that share a time and both salinities are compared."""
    if any(field not in columns for field in REQUIRED):
        return False
    pairs = pd.DataFrame(columns, copy=False)
    sums = pairs["time"] + pairs["sss_insitu"] + pairs["sss_satellite"]
    return bool(pairs[sums.duplicated(keep=False)].duplicated().any())


def _as_setting(joined_name: str) -> str:
    """Write the columns of a field, such as "deg + min", as the setting `columns` takes them."""
    names = [f'"{name}"' for name in joined_name.split(" + ")]
    return names[0] if len(names) == 1 else f"[{', '.join(names)}]"


def _digest(columns: Mapping[str, np.ndarray]) -> str:
    """Hash a file's pairs, so that a copy is known whatever its name, its format and the order of its rows."""
    digest = blake2b(digest_size=16)
    for field in REQUIRED:
        if field not in columns:
            return ""
        rounded = np.round(columns[field].astype(np.float64), _DIGEST_DECIMALS)
        digest.update(np.sort(rounded).tobytes())
    return digest.hexdigest()
