"""Take the surface sample of each cast from levels that are stored one to a record, whatever the file's format.

A cast gives one sample: its shallowest good salinity at 10 dbar or less. It also keeps its levels, from which the mixed
layer depth is computed. A record that shares its time and place with no other is a cast of one level, so tracks and
moorings follow the same rule.

`record_samples` finds the casts among records. `cast_samples` is for files whose structure says what the casts are.
Both take `columns` and `faults` as `samples.sample_table` does, with a value for each level.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reportgen import times
from reportgen.config.source import TableSettings
from reportgen.errors import FileError
from reportgen.io.decode import FILL, field_values
from reportgen.io.insitu.samples import (
    FLAGGED_PLACE,
    NO_SALINITY,
    SHALLOWER,
    SURFACE_DBAR,
    TOO_DEEP,
    packed_profile,
    sample_table,
)
from reportgen.io.interpretation import Interpretation
from reportgen.io.sampling import may_be_track, observed_sampling
from reportgen.io.variable import Variable

ASK_FOR_DEPTH = (
    'Name it under [matchup.insitu]: columns = { depth = "…" }. '
    'If all the records are at the surface, set columns = { depth = "" }.'
)

_LONGEST_PAUSE_DAYS = 1 / 24
"""After a longer pause, records of the same station belong to another cast."""
_LONGEST_CAST_DAYS = 0.5
_LEAST_DESCENT_DBAR = 2.0
"""A sensor whose depth changes by less is only moved by waves."""
_MOST_HEAVE = 1.5
"""The ship's heave makes a sensor travel farther than its cast is deep, by up to this factor."""
_WIDEST_DRIFT_DEGREES = 0.05


def depth_values(variable: Variable) -> np.ndarray:
    """Decode depths, heights or pressures to magnitudes in dbar, counting a metre as one. Raises `UnitError`."""
    stored = variable.unpacked()
    magnitudes = np.where(stored == FILL, np.nan, np.abs(stored))
    return field_values(Variable(variable.name, magnitudes, {"units": variable.units}), "depth")


def record_samples(
    path: Path,
    columns: Mapping[str, Any],
    faults: Mapping[str, np.ndarray],
    settings: TableSettings,
    interpretation: Interpretation,
    *,
    cast_ids: np.ndarray | None = None,
    in_metres: np.ndarray | bool = False,
    surface_dbar: float = SURFACE_DBAR,
) -> pd.DataFrame:
    """Group records into casts, and make a row for each record. Only the top of a cast can be a good sample.

    `cast_ids` are the file's names for its stations or casts, if it has any. They help to recognise a downcast
    whose time or position creeps. `in_metres` and `surface_dbar` are as for `cast_samples`. This sets
    `interpretation.sampling`, and the column `track` unless `columns` has it.

    Raises `FileError` if the records look like casts but have no depth, unless the settings say that there is none.
    """
    records = pd.DataFrame({"platform": "", "depth": np.nan, **columns})
    records["cast_id"] = "" if cast_ids is None else cast_ids
    casts = _numbered(records, ["platform", "cast_id", "time", "lat", "lon"])

    if records["depth"].isna().all():
        has_flagged_depths = np.any(faults.get(TOO_DEEP, False))
        if settings.columns.get("depth") != "" and not has_flagged_depths:
            _refuse_casts_without_depth(path, records, casts)
        casts = np.arange(len(records))
    else:
        casts = _split_level_casts(records, casts)
        if cast_ids is not None or records["depth"].max() > SURFACE_DBAR:
            casts = _join_downcasts(records, casts)

    time, lat, lon, platforms = (records[name].to_numpy() for name in ("time", "lat", "lon", "platform"))
    interpretation.sampling = observed_sampling(time, lat, lon, platforms, casts)
    columns = {"track": may_be_track(interpretation.sampling), **columns}
    tops = cast_samples(columns, faults, casts, in_metres=in_metres, surface_dbar=surface_dbar)
    is_other_level = np.ones(len(records), bool)
    is_other_level[tops.index] = False
    if not is_other_level.any():
        return tops
    other_levels = sample_table(at_rows(columns, is_other_level), {}).assign(cause=SHALLOWER)
    return pd.concat([tops, other_levels], ignore_index=True)


def cast_samples(
    columns: Mapping[str, Any],
    faults: Mapping[str, np.ndarray],
    casts: np.ndarray,
    *,
    in_metres: np.ndarray | bool = False,
    surface_dbar: float = SURFACE_DBAR,
) -> pd.DataFrame:
    """Make a row for each cast, indexed by the level that it is taken from. `casts` numbers the cast of each level.

    `in_metres` says that the column `depth` is no pressure, so that profiles are converted to dbar. `surface_dbar` is
    the greatest depth of a sample. A level of unknown depth counts as the surface only if no level is known to be
    deeper than that. Casts get the column `profile` unless `columns` has it.
    """
    salinity = columns["sss_insitu"]
    depth = np.broadcast_to(columns.get("depth", np.nan), len(casts))
    is_good = np.isfinite(salinity)
    for cause, is_faulty in faults.items():
        if cause != FLAGGED_PLACE:
            is_good = is_good & ~is_faulty
    too_deep = depth > surface_dbar
    if too_deep.any():
        too_deep |= np.isnan(depth)

    rows = _best_levels(columns, faults, casts, is_good, too_deep)
    top_columns = at_rows(columns, rows)
    if "profile" not in columns and "sst_insitu" in columns and len(rows) < len(casts):
        pressure = _as_pressure(depth, columns["lat"], in_metres)
        good_salinity = np.where(is_good, salinity, np.nan)
        levels = np.stack([pressure, good_salinity, columns["sst_insitu"]], axis=1, dtype=np.float32)
        profiles = _profiles(levels, casts)
        top_columns["profile"] = [profiles.get(cast, b"") for cast in casts[rows].tolist()]
    top_faults = at_rows(faults, rows)
    top_faults.setdefault(NO_SALINITY, np.isnan(salinity[rows]))
    top_faults[TOO_DEEP] = top_faults.get(TOO_DEEP, False) | too_deep[rows]
    return sample_table(top_columns, top_faults).set_axis(rows)


def at_rows(columns: Mapping[str, Any], rows: np.ndarray) -> dict[str, Any]:
    """Take some rows of each column. A single value stands for every row, and is kept."""
    return {name: values[rows] if np.ndim(values) else values for name, values in columns.items()}


def _best_levels(
    columns: Mapping[str, Any],
    faults: Mapping[str, np.ndarray],
    casts: np.ndarray,
    is_good: np.ndarray,
    too_deep: np.ndarray,
) -> np.ndarray:
    """Find the best level of each cast, in the file's order. If even that one is rejected, its fault is the cast's."""
    each_is_its_own_cast = np.all(np.diff(casts) > 0)
    if each_is_its_own_cast:
        return np.arange(len(casts))
    has_no_place = np.isnan(columns["time"] + columns["lat"] + columns["lon"])
    sort_keys = [
        casts,
        ~is_good,
        np.isnan(columns["sss_insitu"]),
        too_deep,
        has_no_place | faults.get(FLAGGED_PLACE, False),
        np.broadcast_to(columns.get("depth", np.nan), len(casts)),
    ]
    order = np.lexsort(sort_keys[::-1])  # np.lexsort sorts by its last key first
    starts_cast = np.diff(casts[order], prepend=-1) != 0
    return np.sort(order[starts_cast])


def _numbered(records: pd.DataFrame, keys: list[str]) -> np.ndarray:
    """Number the records so that those which agree in these columns share a number."""
    return records.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()


def _refuse_casts_without_depth(path: Path, records: pd.DataFrame, casts: np.ndarray) -> None:
    """Raise `FileError` if most records share their time, place and platform with others of different salinity."""
    is_measured = records[["time", "lat", "lon", "sss_insitu"]].notna().all(axis=1).to_numpy()
    salinities = records["sss_insitu"][is_measured].groupby(casts[is_measured])
    is_in_cast = salinities.transform("min") < salinities.transform("max")
    if is_in_cast.sum() > len(is_in_cast) / 2:
        raise FileError(
            path,
            "most records share their time and place with others of different salinity, as the levels of a cast do, "
            f"but no depth or pressure was found. {ASK_FOR_DEPTH}",
        )


def _split_level_casts(records: pd.DataFrame, casts: np.ndarray) -> np.ndarray:
    """Part records that share a time, a place and also one depth. They are repeated measurements, not a cast."""
    depths = records["depth"].fillna(np.inf).groupby(casts)
    is_level = depths.transform("min") == depths.transform("max")
    unused_numbers = len(casts) + np.arange(len(casts))
    return np.where(is_level, unused_numbers, casts)


def _join_downcasts(records: pd.DataFrame, casts: np.ndarray) -> np.ndarray:
    """Give one number to the records of a station that a sensor took on its way through the water.

    A mooring has a station id too, and so have repeated casts. They stay apart, because their shallowest level is
    much the same from one time to the next. Records that name no station must go steadily down or up, in one place.
    """
    stations = _numbered(records, ["platform", "cast_id"])
    time = records["time"].to_numpy()
    order = np.lexsort((time, stations))
    same_station = np.diff(stations[order]) == 0
    pauses = np.diff(time[order])
    goes_on = same_station & (pauses <= _LONGEST_PAUSE_DAYS + times.INSTANT)
    visits = np.zeros(len(casts), int)
    visits[order[1:]] = np.cumsum(~goes_on)

    shallowest = records["depth"].groupby(casts).transform("min")
    descent = _span(shallowest, visits)
    has_id = records["cast_id"].notna() & (records["cast_id"] != "")
    is_downcast = (
        (has_id | _is_steady_cast(records, visits, order))
        & (descent >= _LEAST_DESCENT_DBAR)
        & (descent > _span(records["depth"], visits) / 2)
        & (_span(records["time"], visits) <= _LONGEST_CAST_DAYS)
    )
    first_unused_number = casts.max() + 1
    return np.where(is_downcast, first_unused_number + visits, casts)


def _is_steady_cast(records: pd.DataFrame, visits: np.ndarray, order: np.ndarray) -> pd.Series:
    """Mark the visits that stay in one place and pass below the surface layer without turning back."""
    in_order = records["depth"].iloc[order].dropna()
    steps = in_order.groupby(visits[in_order.index]).diff().abs().reindex(records.index)
    travelled = steps.groupby(visits).transform("sum")
    return (
        (travelled <= _MOST_HEAVE * _span(records["depth"], visits))
        & (records["depth"].groupby(visits).transform("max") > SURFACE_DBAR)
        & (_span(records["lat"], visits) <= _WIDEST_DRIFT_DEGREES)
        & (_span(records["lon"], visits) <= _WIDEST_DRIFT_DEGREES)
    )


def _span(values: pd.Series, groups: np.ndarray) -> pd.Series:
    """Give each record the difference between the greatest and the least value of its group."""
    grouped = values.groupby(groups)
    return grouped.transform("max") - grouped.transform("min")


def _as_pressure(depth: np.ndarray, lat: np.ndarray, in_metres: np.ndarray | bool) -> np.ndarray:
    """Convert the depths that are in metres to pressures in dbar, by TEOS-10."""
    if not np.any(in_metres):
        return depth
    import gsw

    return np.where(in_metres, gsw.p_from_z(-depth, lat), depth)


def _profiles(levels: np.ndarray, casts: np.ndarray) -> dict[int, bytes]:
    """Pack the profile of each cast that has several levels. `levels` holds pressure, salinity and temperature."""
    rows = np.flatnonzero(np.bincount(casts)[casts] > 1)
    rows = rows[np.argsort(casts[rows], kind="stable")]
    numbers, starts = np.unique(casts[rows], return_index=True)
    profiles = map(packed_profile, np.split(levels[rows], starts[1:]))
    return dict(zip(numbers.tolist(), profiles, strict=False))
