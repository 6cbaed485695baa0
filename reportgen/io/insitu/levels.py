"""Read the levels of an in situ NetCDF file, and make samples of them. Every format but GOSUD's comes through here.

The steps are: choose the variables, lay them out flat, read each with its flags, and take the top of each cast.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reportgen.config.matchup import InsituSettings
from reportgen.io import sampling
from reportgen.io.identify import first_named
from reportgen.io.insitu import platforms
from reportgen.io.insitu.casts import ASK_FOR_DEPTH, at_rows, cast_samples, record_samples
from reportgen.io.insitu.dialect import Dialect
from reportgen.io.insitu.geometry import Geometry
from reportgen.io.insitu.measurements import MeasurementReader
from reportgen.io.insitu.samples import (
    FLAGGED_PLACE,
    FLAGGED_SALINITY,
    NO_SALINITY,
    OUTSIDE_STATED_RANGE,
    SURFACE_DBAR,
    TOO_DEEP,
)
from reportgen.io.insitu.variables import COORDINATES, choose_variables
from reportgen.io.insitu.vertical import find_vertical, is_in_metres
from reportgen.io.interpretation import Interpretation, Sampling
from reportgen.io.netcdf import NetcdfFile


class _Depths(NamedTuple):
    """The vertical coordinate of each level."""

    values: np.ndarray
    """NaN where it is missing or flagged bad."""
    is_flagged: np.ndarray
    in_metres: np.ndarray


def read_samples(
    file: NetcdfFile, dialect: Dialect, settings: InsituSettings, interpretation: Interpretation
) -> pd.DataFrame:
    """Make a row for each cast or record of a file. Raises `FileError`."""
    interpretation.format = dialect.format
    interpretation.time_convention = "UTC"
    names = choose_variables(file, dialect, settings, interpretation)
    geometry = Geometry(file, names["sss_insitu"])
    reader = MeasurementReader(geometry, dialect, settings, interpretation)
    vertical_names = _vertical_names(reader, names)
    feature = dialect.feature or platforms.description(file, "featureType", "cdm_data_type", "data_type")
    if "profile" in feature and not vertical_names and settings.columns.get("depth") != "":
        raise file.error(f"it holds profiles, but no depth or pressure was found. {ASK_FOR_DEPTH}")

    depths = _read_depths(reader, vertical_names)
    columns, faults = _read_levels(reader, names, depths.values)
    columns["suffix"] = dialect.suffix or platforms.suffix(file)
    stated_sampling = sampling.stated_sampling(feature, columns["suffix"])
    casts = _casts_by_structure(geometry, names, columns["platform"]) if vertical_names else None

    # A ship's intake counts as the surface, however deep it is.
    is_intake = stated_sampling == "track" and columns["suffix"] == "TSG" and _is_one_sensor(casts, depths)
    surface_dbar = np.inf if is_intake else SURFACE_DBAR
    if not is_intake:
        needs_depth = casts is not None or (stated_sampling == "profile" and bool(vertical_names))
        faults[TOO_DEEP] = np.isnan(depths.values) if needs_depth else depths.is_flagged
    if stated_sampling == "fixed" or (stated_sampling == "track" and casts is not None):
        columns["profile"] = b""  # a few sensors on a line or a hull are no profile

    if casts is not None:
        interpretation.sampling = stated_sampling or "profile"
        columns["track"] = sampling.may_be_track(interpretation.sampling, columns["suffix"])
        tops = cast_samples(columns, faults, casts, in_metres=depths.in_metres, surface_dbar=surface_dbar)
        return tops.reset_index(drop=True)

    if not sampling.may_be_track(stated_sampling, columns["suffix"]):
        columns["track"] = False
    rows = _rows_without_padding(geometry, columns)
    cast_ids = _cast_ids(geometry, stated_sampling)
    samples = record_samples(
        file.path,
        at_rows(columns, rows),
        at_rows(faults, rows),
        settings,
        interpretation,
        cast_ids=None if cast_ids is None else cast_ids[rows],
        in_metres=depths.in_metres[rows],
        surface_dbar=surface_dbar,
    )
    is_sure = stated_sampling == "profile" or columns["suffix"] == "MOORING"
    if is_sure or (stated_sampling and interpretation.sampling == "point"):
        interpretation.sampling = stated_sampling
    return samples


def _vertical_names(reader: MeasurementReader, names: dict[str, str]) -> list[str]:
    """List the variables that give the depth, as the settings, the format or the file's attributes say."""
    if "depth" in reader.settings.columns:
        return [names["depth"]] if "depth" in names else []
    if "depth" in reader.dialect.names:
        return first_named(reader.geometry.file, reader.dialect.names["depth"])
    return find_vertical(reader.geometry, names["sss_insitu"])


def _read_depths(reader: MeasurementReader, vertical_names: list[str]) -> _Depths:
    """Read the depth of each level from the first of these variables that has one."""
    level_count = reader.geometry.level_count
    values = np.full(level_count, np.nan)
    is_flagged = np.zeros(level_count, bool)
    in_metres = np.zeros(level_count, bool)
    for name in vertical_names:
        is_gap = np.isnan(values) & ~is_flagged
        if level_count and not is_gap.any():
            break
        depth = reader.read("depth", name)
        values[is_gap] = depth.accepted()[is_gap]
        is_flagged |= is_gap & depth.is_flagged & np.isfinite(depth.values)
        in_metres[is_gap] = is_in_metres(reader.geometry.file, name, reader.settings.units.get("depth", ""))
    return _Depths(values, is_flagged, in_metres)


def _read_levels(
    reader: MeasurementReader, names: dict[str, str], depth: np.ndarray
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Read the columns of the levels, and mark those that each cause rejects."""
    geometry = reader.geometry
    columns: dict[str, Any] = {"depth": depth}
    has_bad_place = np.zeros(geometry.level_count, bool)
    for field in COORDINATES:
        coordinate = reader.read(field, names[field])
        columns[field] = coordinate.values
        has_bad_place |= coordinate.is_flagged

    salinity = reader.read("sss_insitu", names["sss_insitu"], (columns["lon"], columns["lat"], depth))
    columns["sss_insitu"] = salinity.values
    if "sst_insitu" in names and geometry.fits(names["sst_insitu"]):
        columns["sst_insitu"] = reader.read("sst_insitu", names["sst_insitu"]).accepted()
    elif "sst_insitu" in names:
        reader.interpretation.warnings.append(f"{names['sst_insitu']} is left out: its levels are not the salinity's.")

    columns |= reader.dialect.platform_columns(geometry, names["sss_insitu"])
    if "platform" in names:
        columns["platform"] = platforms.labels(geometry, names["platform"])
        reader.interpretation.use("platform", names["platform"])
    elif "platform" in reader.settings.columns:
        columns["platform"] = ""
    if "delayed_mode" in names:
        columns["delayed_mode"] = platforms.read_delayed_mode(geometry, names["delayed_mode"])
        reader.interpretation.use("delayed_mode", names["delayed_mode"])

    faults = {
        **reader.dialect.faults(geometry),
        FLAGGED_PLACE: has_bad_place,
        OUTSIDE_STATED_RANGE: salinity.is_outside_stated_range,
        NO_SALINITY: np.isnan(salinity.values),
        FLAGGED_SALINITY: salinity.is_flagged,
    }
    return columns, faults


def _casts_by_structure(geometry: Geometry, names: dict[str, str], platform: np.ndarray | str) -> np.ndarray | None:
    """Number the casts, if the file gives a time and a position to several levels at once. Otherwise return None."""
    axes: dict[str, None] = {}
    for field in COORDINATES:
        axes |= dict.fromkeys(geometry.axes(names[field]))
    long_axes = [axis for axis in geometry.salinity_axes if geometry.file.size(axis) > 1]
    if set(long_axes) <= set(axes):
        return None
    keys = [geometry.entries([axis]) for axis in axes]
    if isinstance(platform, np.ndarray):
        keys.append(platform)
    casts = np.zeros(geometry.level_count, np.int64)
    for key in keys:
        numbers, distinct = pd.factorize(key)
        casts, _ = pd.factorize(casts * len(distinct) + numbers)
    return casts


def _is_one_sensor(casts: np.ndarray | None, depths: _Depths) -> bool:
    """Tell whether the levels are those of one sensor that stays near one depth, as a ship's intake does."""
    known = depths.values[np.isfinite(depths.values)]
    return casts is None and (len(known) == 0 or np.ptp(known) <= SURFACE_DBAR)


def _rows_without_padding(geometry: Geometry, columns: dict[str, Any]) -> np.ndarray:
    """Mark all levels but those that only fill out a rectangular array, having no salinity and no position."""
    if len(geometry.salinity_axes) < 2:
        return np.ones(geometry.level_count, bool)
    return np.isfinite(columns["sss_insitu"]) | np.isfinite(columns["lat"] + columns["time"])


def _cast_ids(geometry: Geometry, stated_sampling: Sampling) -> np.ndarray | None:
    """Return the id of each level's cast. Profiles that have none are told apart by their place in the file."""
    cast_ids = platforms.cast_ids(geometry)
    if cast_ids is None and stated_sampling == "profile":
        return geometry.entries(geometry.feature_axes())
    return cast_ids
