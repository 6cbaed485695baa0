"""Warn of new samples that may lack their best pair, because a satellite file of an earlier run was not given again.

The ledger holds a granule's values only at the samples that it has met. A sample that a correction has moved, even by
a second, is a new one.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from reportgen import times
from reportgen.matchup.ledger.state import KnownGranule
from reportgen.matchup.ledger.workspace import Workspace
from reportgen.matchup.summary import counted

_MOST_DATES_LISTED = 10


class Unsearched(NamedTuple):
    """How many samples of a partition could gain from granules that have not met them, and the ids of those."""

    sample_count: int
    granule_ids: list[int]


def find_unsearched(
    samples: pd.DataFrame, granules: Mapping[int, KnownGranule], candidates: pd.DataFrame
) -> Unsearched:
    """Find the granules that would win a sample if they had a value for it: nearer in time, or as near and earlier.

    `samples` are indexed by their rows, in order of time. Their column `time_lag` is that of the pair to beat, or NaN.
    `granules` are those that have not met them. A sample may still have a copy's `candidates` from these.
    """
    time = samples["time"].to_numpy()
    lag_to_beat = samples["time_lag"].fillna(np.inf).to_numpy()
    inherited = candidates[candidates["sample"].isin(samples.index) & candidates["granule"].isin(granules)]
    could_gain = np.zeros(len(samples), bool)
    granule_ids = []
    for granule_id, known in granules.items():
        window = times.between(time, known.start, known.end)
        nearest_time = np.clip(time[window], known.granule.time, known.last_time)
        lag = times.lag(nearest_time, time[window])
        is_nearer = np.abs(lag) < np.abs(lag_to_beat[window])
        wins_tie = (lag < 0) & (lag == -lag_to_beat[window])
        has_candidate = samples.index[window].isin(inherited.loc[inherited["granule"] == granule_id, "sample"])
        gains = (is_nearer | wins_tie) & ~has_candidate
        if gains.any():
            could_gain[window] |= gains
            granule_ids.append(granule_id)
    return Unsearched(int(could_gain.sum()), granule_ids)


def warn_of_unsearched(work: Workspace, found: list[Unsearched]) -> None:
    """Name the dates of the satellite files to give again."""
    granules = sorted({work.state.granules[key].granule for each in found for key in each.granule_ids})
    if not granules:
        return
    dates = sorted({str(times.to_date(granule.time)) for granule in granules})
    listed = ", ".join(dates) if len(dates) <= _MOST_DATES_LISTED else f"{dates[0]} to {dates[-1]}"
    samples = counted(sum(each.sample_count for each in found), "new or moved sample")
    work.summary.warnings.append(
        f"{samples} may have no pair, or not the best, for lack of satellite files that earlier runs were given. "
        f"Give those of {listed} again, such as {granules[0].file}."
    )
