"""Bring in situ tracks to the resolution R of the satellite product, after Guimbard et al. (2021).

A sample's filtered value is the median of the values within R/2 of it, measured along its platform's track. The median
starts again after a gap of 12 hours. Profiles and moorings keep their own values.

A partition's medians take in the samples of its neighbours, as far as each track's window reaches. Distances are summed
in whole microns, so that a window is the same wherever the sum starts.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.indexers import BaseIndexer

from reportgen import times
from reportgen.io.sampling import LONGEST_GAP_DAYS, is_gap, too_fast
from reportgen.matchup.partitions import Partition
from reportgen.matchup.tables import Tables
from reportgen.matchup.vessels import FIX_COLUMNS, Vessels, position_vectors
from reportgen.sphere import km_between

TRACK_COLUMNS = [*FIX_COLUMNS, "sss_insitu", "sst_insitu"]
_MICRONS_PER_KM = 1_000_000_000
_NOT_OWN = -1
_ROWS_AT_ONCE = 10_000


class Medians(NamedTuple):
    """The running medians of a partition."""

    values: pd.DataFrame
    """`sss_filtered` and `sst_filtered`, indexed by the rows of the samples that are on a track."""
    reach: tuple[float, float]
    """The times between which a sample can change them."""
    jumps: int
    """The number of steps that no ship could sail."""


class _GivenWindows(BaseIndexer):
    """Rolling windows whose starts and ends are given as `bounds`."""

    def get_window_bounds(self, num_values: int, min_periods: Any, center: Any, closed: Any, step: Any) -> Any:
        """Return the bounds. pandas insists on the names of the arguments."""
        return self.bounds


class TrackFilter(NamedTuple):
    """The running median of one product and in situ set."""

    resolution_km: float
    vessels: Vessels
    tables: Tables

    @property
    def half_width_microns(self) -> int:
        """Return how far along the track a window reaches on either side."""
        return round(self.resolution_km / 2 * _MICRONS_PER_KM)

    def medians(self, records: pd.DataFrame, before: list[Partition], after: list[Partition]) -> Medians | None:
        """Filter a partition's records, or return None if none is on a track. The others are in order of time."""
        own = self.vessels.fixes(records[TRACK_COLUMNS])
        if len(own) == 0:
            return None
        own = own.assign(row=own.index)
        earlier = self._beyond(own.drop_duplicates("vessel", keep="first"), reversed(before), backwards=True)
        later = self._beyond(own.drop_duplicates("vessel", keep="last"), after, backwards=False)
        fixes = _by_vessel([*reversed(earlier), own, *later])

        step_microns, is_jump = self._steps(fixes)
        distance_microns = np.cumsum(step_microns)
        values = pd.DataFrame(index=fixes["row"].to_numpy())
        for name in ("sss", "sst"):
            measured = fixes[f"{name}_insitu"].to_numpy()
            values[f"{name}_filtered"] = running_median(measured, distance_microns, self.half_width_microns)
        is_own = values.index != _NOT_OWN
        margin_days = LONGEST_GAP_DAYS + times.INSTANT
        first = float(fixes["time"].min() - margin_days)
        last = float(fixes["time"].max() + margin_days)
        jumps = int(np.count_nonzero(is_jump & is_own))
        return Medians(values[is_own], (first, last), jumps)

    def _beyond(self, ends: pd.DataFrame, partitions: Iterable[Partition], *, backwards: bool) -> list[pd.DataFrame]:
        """Follow tracks from their `ends` through other partitions, and take from each the samples within a window."""
        direction = -1 if backwards else 1
        ends = ends.assign(microns=0)
        taken = []
        for piece in self._pieces(partitions, backwards=backwards):
            nearest_time = piece["time"].max() if backwards else piece["time"].min()
            gap_days = np.abs(times.lag(nearest_time, ends["time"].to_numpy()))
            ends = ends[~is_gap(gap_days)]
            if len(ends) == 0:
                break
            fixes = self.vessels.fixes(piece)
            fixes = fixes[fixes["vessel"].isin(ends["vessel"])].iloc[::direction]
            chain = _by_vessel([ends, fixes.assign(row=_NOT_OWN, microns=0)])

            step_microns, _ = self._steps(chain)
            is_end = ~chain["vessel"].duplicated()
            step_microns = np.where(is_end, chain["microns"], step_microns)
            chain["microns"] = pd.Series(step_microns).groupby(chain["vessel"]).cumsum()
            within = chain["microns"] <= self.half_width_microns
            taken.append(chain[within & ~is_end].drop(columns="microns").iloc[::direction])
            is_last = ~chain["vessel"].duplicated(keep="last")
            ends = chain[within & is_last]
            if len(ends) == 0:
                break
        return taken

    def _pieces(self, partitions: Iterable[Partition], *, backwards: bool) -> Iterator[pd.DataFrame]:
        """Yield the records of partitions some rows at a time, nearest first. Most windows end in the first piece."""
        for partition in partitions:
            records = self.tables.read(partition.records, TRACK_COLUMNS)
            starts = range(0, len(records), _ROWS_AT_ONCE)
            for start in reversed(starts) if backwards else starts:
                yield records.iloc[start : start + _ROWS_AT_ONCE]

    def _steps(self, fixes: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Measure the microns to each sample from the one before, and mark the steps that no ship could sail.

        Tracks are laid end to end. A restart counts as a step of R, which no window reaches across.
        """
        vectors = position_vectors(fixes)
        time = fixes["time"].to_numpy()
        step_km = np.append(0, km_between(vectors[1:], vectors[:-1]))
        lags = times.lag(time[1:], time[:-1])
        step_days = np.append(0, np.abs(lags))
        restart = ~fixes["vessel"].duplicated().to_numpy() | is_gap(step_days)
        counted_km = np.where(restart, self.resolution_km, step_km)
        step_microns = np.rint(counted_km * _MICRONS_PER_KM).astype(np.int64)
        return step_microns, too_fast(step_km, step_days) & ~restart


def running_median(values: np.ndarray, distance: np.ndarray, half_width: float) -> np.ndarray:
    """Take the median of the values within `half_width` of each, along an ascending distance. NaN stays NaN."""
    starts = np.searchsorted(distance, distance - half_width, side="left")
    ends = np.searchsorted(distance, distance + half_width, side="right")
    windows = _GivenWindows(bounds=(starts, ends))
    medians = pd.Series(values).rolling(windows, min_periods=1).median()
    return np.where(np.isnan(values), np.nan, medians)


def _by_vessel(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Stack tables and bring each vessel's rows together, in the order in which they came."""
    fixes = pd.concat(tables, ignore_index=True)
    codes, _ = pd.factorize(fixes["vessel"])
    return fixes.iloc[np.argsort(codes, kind="stable")].reset_index(drop=True)
