"""Make the table that every in situ file is read into, from the levels that `level_reader` has read.

The table has a row for each cast, or for each record that is part of none. Its column `cause` is empty for a good
sample, and otherwise says why the record is rejected.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reportgen.config.source import TableSettings
from reportgen.errors import FileError
from reportgen.io import depth
from reportgen.io.decode import wrap_longitude
from reportgen.io.depth import SURFACE_DBAR
from reportgen.io.interpretation import Interpretation, Sampling
from reportgen.io.mooring_or_track import may_be_track, observed_sampling

# The causes for which a record is rejected, in the words of the summary.
NO_PLACE = "no valid time or position"
FLAGGED_PLACE = "time or position not flagged good"
NO_SALINITY = "no valid salinity"
OUTSIDE_STATED_RANGE = "salinity outside the range that its file states"
FLAGGED_SALINITY = "salinity not flagged good"
TOO_DEEP = f"no good salinity at {SURFACE_DBAR:g} dbar or less"
SECONDARY = "not the primary profile of its cycle"
SHALLOWER = "another level of a cast, which gives one sample"

_DEFAULTS = {
    "sst_insitu": np.float32("nan"),
    "depth": np.float32("nan"),
    "delayed_mode": np.float32("nan"),
    "platform": "",
    "cycle": "",  # an Argo profile's cycle and direction
    "profile": b"",  # float32 rows of pressure, salinity and temperature
    "track": False,  # whether the samples follow a path, along which they get a running median
    "suffix": "",  # what the names of the in situ variables end in, in MDB files
}
_FLOAT32_COLUMNS = ("sst_insitu", "depth", "delayed_mode")


@dataclass
class Levels:
    """What a file holds at each level."""

    columns: dict[str, Any]
    """With time, lat, lon, sss_insitu, depth and suffix among them. A single value stands for every level."""
    faults: dict[str, np.ndarray]
    """Marks, for each cause, the levels that it rejects. A level with several faults is given the first."""
    in_metres: np.ndarray
    """Where the depth is no pressure, so that a profile is converted to dbar."""
    has_bad_depth: np.ndarray
    """Where a flag has removed the depth."""

    def at(self, rows: np.ndarray) -> "Levels":
        """Take some of the levels."""
        columns = {name: values[rows] if np.ndim(values) else values for name, values in self.columns.items()}
        faults = {cause: is_faulty[rows] for cause, is_faulty in self.faults.items()}
        return Levels(columns, faults, self.in_metres[rows], self.has_bad_depth[rows])


def samples_of_casts(
    levels: Levels, casts: np.ndarray, stated: Sampling, interpretation: Interpretation
) -> pd.DataFrame:
    """Make a row for each cast of a file whose structure says what they are. `casts` numbers the cast of each level.

    `stated` is how the file or its provider says that it was sampled.
    """
    interpretation.sampling = stated or "profile"
    levels.columns["track"] = may_be_track(interpretation.sampling, levels.columns["suffix"])
    levels.faults[TOO_DEEP] = np.isnan(levels.columns["depth"])
    if stated in ("fixed", "track"):
        levels.columns["profile"] = b""  # a few sensors on a line or a hull are no profile
    return _tops(levels, casts, SURFACE_DBAR).reset_index(drop=True)


def samples_of_records(
    path: Path,
    levels: Levels,
    cast_ids: np.ndarray | None,
    stated: Sampling,
    settings: TableSettings,
    interpretation: Interpretation,
) -> pd.DataFrame:
    """Group levels that are stored one to a record into casts, and make a row for each. Only a cast's top can be good.

    `cast_ids` are the file's names for its stations or casts, if it has any. `stated` is as for `samples_of_casts`.
    Raises `FileError` if the records look like casts but have no depth, unless the settings say that there is none.
    """
    columns = levels.columns
    records = pd.DataFrame({"platform": "", **columns, "cast_id": "" if cast_ids is None else cast_ids})
    lacks_depth = records["depth"].isna().all() and not levels.has_bad_depth.any()
    if lacks_depth and settings.columns.get("depth") != "" and depth.look_like_casts(records):
        raise FileError(
            path,
            "most records share their time and place with others of different salinity, as the levels of a cast do, "
            f"but no depth or pressure was found. {depth.ASK_FOR_DEPTH}",
        )
    casts = depth.find_casts(records, has_ids=cast_ids is not None)

    observed = observed_sampling(columns["time"], columns["lat"], columns["lon"], records["platform"].to_numpy(), casts)
    is_sure = stated == "profile" or columns["suffix"] == "MOORING"
    interpretation.sampling = stated if is_sure or (stated and observed == "point") else observed
    columns["track"] = may_be_track(stated, columns["suffix"]) and may_be_track(observed)
    if stated == "fixed":
        columns["profile"] = b""

    is_intake = stated == "track" and columns["suffix"] == "TSG" and _is_one_sensor(columns["depth"])
    if stated == "profile" and "depth" in interpretation.variables:
        levels.faults[TOO_DEEP] = np.isnan(columns["depth"])
    elif not is_intake:
        levels.faults[TOO_DEEP] = levels.has_bad_depth
    tops = _tops(levels, casts, np.inf if is_intake else SURFACE_DBAR)  # a ship's intake counts however deep it is
    is_other_level = np.ones(len(records), bool)
    is_other_level[tops.index] = False
    if not is_other_level.any():
        return tops
    other_levels = _sample_table(levels.at(is_other_level).columns, {}).assign(cause=SHALLOWER)
    return pd.concat([tops, other_levels], ignore_index=True)


def samples_at_surface(levels: Levels, interpretation: Interpretation) -> pd.DataFrame:
    """Make a row for each record of a format that holds no casts, so that one of unknown depth is from the surface."""
    columns = levels.columns
    platforms = columns.get("platform", "")
    interpretation.sampling = observed_sampling(columns["time"], columns["lat"], columns["lon"], platforms)
    too_deep = levels.has_bad_depth | (columns["depth"] > SURFACE_DBAR)
    return _sample_table({**columns, "track": True}, {**levels.faults, TOO_DEEP: too_deep})


def _is_one_sensor(depths: np.ndarray) -> bool:
    """Tell whether the levels are those of one sensor that stays near one depth, as a ship's intake does."""
    known = depths[np.isfinite(depths)]
    return len(known) == 0 or np.ptp(known) <= SURFACE_DBAR


def _tops(levels: Levels, casts: np.ndarray, surface_dbar: float) -> pd.DataFrame:
    """Make a row for each cast, indexed by the level that it is taken from. It gets a profile unless it has one."""
    columns = levels.columns
    salinity = columns["sss_insitu"]
    is_good = np.isfinite(salinity)
    for cause, is_faulty in levels.faults.items():
        if cause != FLAGGED_PLACE:
            is_good = is_good & ~is_faulty
    too_deep = depth.below_surface(columns["depth"], surface_dbar)
    has_bad_place = np.isnan(columns["time"] + columns["lat"] + columns["lon"]) | levels.faults[FLAGGED_PLACE]
    rows = depth.best_levels(casts, columns["depth"], [~is_good, np.isnan(salinity), too_deep, has_bad_place])

    tops = levels.at(rows)
    if "profile" not in columns and "sst_insitu" in columns and len(rows) < len(casts):
        pressure = depth.as_pressure(columns["depth"], columns["lat"], levels.in_metres)
        good_salinity = np.where(is_good, salinity, np.nan)
        measured = np.stack([pressure, good_salinity, columns["sst_insitu"]], axis=1, dtype=np.float32)
        profiles = depth.packed_profiles(measured, casts)
        tops.columns["profile"] = [profiles.get(cast, b"") for cast in casts[rows].tolist()]
    tops.faults[TOO_DEEP] = tops.faults.get(TOO_DEEP, False) | too_deep[rows]
    return _sample_table(tops.columns, tops.faults).set_axis(rows)


def _sample_table(columns: Mapping[str, Any], faults: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Make the table of some records, each with the first of its faults as its cause."""
    table = pd.DataFrame({**_DEFAULTS, **columns})
    table["lon"] = wrap_longitude(table["lon"].to_numpy())

    no_place = table[["time", "lat", "lon"]].isna().any(axis=1).to_numpy()
    faults = {NO_PLACE: no_place, **faults}
    causes = pd.Series([*faults, ""])
    first_fault = np.select(list(faults.values()), range(len(faults)), default=len(faults))
    table["cause"] = causes.take(first_fault).array
    return table.astype(dict.fromkeys(_FLOAT32_COLUMNS, np.float32))
