"""Make the table that every in situ file is read into, from the levels that `level_reader` has read.

The table has a row for each cast, or for each record that is part of none. Its column `cause` is empty for a good
sample, and otherwise says why the record is rejected.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reportgen.config.source import TableSettings
from reportgen.errors import FileError
from reportgen.io import depth
from reportgen.io.depth import SURFACE_DBAR
from reportgen.io.interpretation import Interpretation, Sampling
from reportgen.io.mooring_or_track import may_be_track, observed_sampling
from reportgen.sphere import wrap_longitude

# The causes for which a record is rejected, in the words of the summary.
NO_PLACE = "no valid time or position"
FLAGGED_PLACE = "time or position not flagged good"
NO_SALINITY = "no valid salinity"
OUTSIDE_STATED_RANGE = "salinity outside the range that its file states"
FLAGGED_SALINITY = "salinity not flagged good"
TOO_DEEP = f"no good salinity at {SURFACE_DBAR:g} dbar or less"
OUT_OF_WATER = "out of the water"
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
    is_thermosalinograph: bool
    """Whether the file or the settings say so."""
    is_always_immersed: bool
    """Whether its provider says so."""

    def at(self, rows: np.ndarray) -> "Levels":
        """Take some of the levels."""
        columns = {name: values[rows] if np.ndim(values) else values for name, values in self.columns.items()}
        faults = {cause: is_faulty[rows] for cause, is_faulty in self.faults.items()}
        return replace(
            self, columns=columns, faults=faults, in_metres=self.in_metres[rows], has_bad_depth=self.has_bad_depth[rows]
        )

    def are_good(self) -> np.ndarray:
        """Mark the levels whose salinity has no fault."""
        is_good = np.isfinite(self.columns["sss_insitu"])
        for cause, is_faulty in self.faults.items():
            if cause != FLAGGED_PLACE:
                is_good = is_good & ~is_faulty
        return is_good

    def at_intake(self) -> np.ndarray:
        """Mark the levels that are from the intake of a ship."""
        if not self.is_thermosalinograph:
            return np.zeros(len(self.in_metres), bool)
        return depth.at_intake(self._table("platform", "depth", "sss_insitu"))

    def out_of_water(self, casts: np.ndarray) -> np.ndarray:
        """Mark the levels that were measured in the air."""
        if not (self.columns["depth"] < 0).any():
            return np.zeros(len(casts), bool)
        records = self._table("platform", "time", "depth", "sss_insitu")
        records["sss_insitu"] = records["sss_insitu"].where(self.are_good())
        return depth.out_of_water(records, casts, is_always_immersed=self.is_always_immersed)

    def _table(self, *names: str) -> pd.DataFrame:
        return pd.DataFrame({name: self.columns[name] for name in names})


def samples_of_casts(
    levels: Levels, casts: np.ndarray, stated: Sampling, interpretation: Interpretation
) -> pd.DataFrame:
    """Make a row for each cast of a file whose structure says what they are. `casts` numbers the cast of each level.

    `stated` is how the file or its provider says that it was sampled.
    """
    interpretation.sampling = stated or "profile"
    levels.columns["track"] = may_be_track(interpretation.sampling, levels.columns["suffix"])
    levels.faults[OUT_OF_WATER] = levels.out_of_water(casts)
    levels.faults[TOO_DEEP] = np.isnan(levels.columns["depth"])
    if stated in ("fixed", "track"):
        levels.columns["profile"] = b""  # a few sensors on a line or a hull are no profile
    return _tops(levels, casts, levels.at_intake() & (stated != "profile")).reset_index(drop=True)


def samples_of_records(
    path: Path,
    levels: Levels,
    cast_ids: depth.CastIds | None,
    stated: Sampling,
    settings: TableSettings,
    interpretation: Interpretation,
) -> pd.DataFrame:
    """Group levels that are stored one to a record into casts, and make a row for each. Only a cast's top can be good.

    `cast_ids` are the file's names for its stations or casts, if it has any. `stated` is as for `samples_of_casts`.
    Raises `FileError` if the records look like casts but have no depth, unless the settings say that there is none.
    """
    columns = levels.columns
    records = pd.DataFrame({**columns, "cast_id": np.nan if cast_ids is None else cast_ids.numbers})
    lacks_depth = records["depth"].isna().all() and not levels.has_bad_depth.any()
    if lacks_depth and settings.columns.get("depth") != "" and depth.look_like_casts(records):
        raise FileError(
            path,
            "most records share their time and place with others of different salinity, as the levels of a cast do, "
            f"but no depth or pressure was found. {depth.ASK_FOR_DEPTH}",
        )
    casts = depth.find_casts(records, cast_ids)

    observed = observed_sampling(columns["time"], columns["lat"], columns["lon"], records["platform"].to_numpy(), casts)
    is_sure = stated == "profile" or columns["suffix"] == "MOORING"
    interpretation.sampling = stated if is_sure or (stated and observed == "point") else observed
    columns["track"] = may_be_track(stated, columns["suffix"]) and may_be_track(observed)
    if stated == "fixed":
        columns["profile"] = b""

    is_intake = levels.at_intake() & (stated != "profile")
    levels.faults[OUT_OF_WATER] = levels.out_of_water(casts)
    if stated == "profile" and "depth" in interpretation.variables:
        levels.faults[TOO_DEEP] = np.isnan(columns["depth"])
    else:
        levels.faults[TOO_DEEP] = levels.has_bad_depth & ~is_intake
    tops = _tops(levels, casts, is_intake)
    is_other_level = np.ones(len(records), bool)
    is_other_level[tops.index] = False
    if not is_other_level.any():
        return tops
    causes = np.where(levels.faults[OUT_OF_WATER][is_other_level], OUT_OF_WATER, SHALLOWER)
    other_levels = _sample_table(levels.at(is_other_level).columns, {}).assign(cause=causes)
    return pd.concat([tops, other_levels], ignore_index=True)


def samples_at_surface(levels: Levels, interpretation: Interpretation) -> pd.DataFrame:
    """Make a row for each record of a format that holds no casts, so that one of unknown depth is from the surface."""
    columns = levels.columns
    platforms = columns.get("platform", "")
    interpretation.sampling = observed_sampling(columns["time"], columns["lat"], columns["lon"], platforms)
    levels.faults[OUT_OF_WATER] = levels.out_of_water(np.arange(len(levels.in_metres)))
    levels.faults[TOO_DEEP] = levels.has_bad_depth | depth.deeper_than_surface(columns["depth"], levels.at_intake())
    return _sample_table({**columns, "track": True}, levels.faults)


def _tops(levels: Levels, casts: np.ndarray, is_intake: np.ndarray) -> pd.DataFrame:
    """Make a row for each cast, indexed by the level that it is taken from. It gets a profile unless it has one."""
    columns = levels.columns
    salinity = columns["sss_insitu"]
    is_good = levels.are_good()
    too_deep = depth.below_surface(columns["depth"], is_intake)
    has_bad_place = np.isnan(columns["time"] + columns["lat"] + columns["lon"]) | levels.faults[FLAGGED_PLACE]
    rows = depth.best_levels(casts, columns["depth"], [~is_good, np.isnan(salinity), too_deep, has_bad_place])

    tops = levels.at(rows)
    if "profile" not in columns and "sst_insitu" in columns and len(rows) < len(casts):
        pressure = depth.as_pressure(columns["depth"], columns["lat"], levels.in_metres)
        pressure = np.where(levels.faults[OUT_OF_WATER], np.nan, pressure)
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
