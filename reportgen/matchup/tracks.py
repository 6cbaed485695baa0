"""Bring in situ tracks to the resolution R of the satellite product, after Guimbard et al. (2021).

`find_vessels` decides which samples make a track. That is a platform's samples in order of time, less the profiles and
the times when `io.mooring_or_track` finds it moored, which keep their own values. Files that name no platform
continue one another, unless they cannot be one vessel. A sample on a track is called a fix.

`TrackFilter` gives each fix the median of the values within R/2 of it, measured along its track. The median starts
again after a gap of over 12 hours. A long record is filtered some days at a time, taking in the days around as far as
each window reaches. Distances are summed in whole microns, so that a window is the same wherever the sum starts.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.indexers import BaseIndexer

from reportgen import times
from reportgen.config.matchup import Kind
from reportgen.io.mooring_or_track import LONGEST_GAP_DAYS, MOBILE_SUFFIXES, half_days, is_gap, is_moored, too_fast
from reportgen.sphere import km_between, unit_vectors

FIX_COLUMNS = ["time", "lat", "lon", "platform", "source", "track", "is_sample"]
SURVEY_COLUMNS = [*FIX_COLUMNS, "suffix"]
TRACK_COLUMNS = [*FIX_COLUMNS, "sss_insitu", "sst_insitu"]
_MICRONS_PER_KM = 1_000_000_000
_NOT_OWN = -1
_ROWS_AT_ONCE = 10_000
_ENDS_OF_A_FILE = 2


class Medians(NamedTuple):
    """The running medians of some days."""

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


class Mooring(NamedTuple):
    """The time from the first to the last sample that a platform takes while it is moored."""

    vessel: str
    start: float
    end: float


class Vessels(NamedTuple):
    """The exceptions to the rule that each platform has one track."""

    separate_files: list[int]
    """The files, by their number in the column `source`, that name no platform and are each a vessel of their own."""
    moorings: list[Mooring]

    def fixes(self, records: pd.DataFrame) -> pd.DataFrame:
        """Select the samples that are on a track, and name it in the column `vessel`. Records are in order of time."""
        fixes = records[records["is_sample"] & records["track"]]
        vessel = fixes["platform"]
        is_separate = (vessel == "") & fixes["source"].isin(self.separate_files)
        if is_separate.any():
            vessel = vessel.mask(is_separate, "\nfile " + fixes["source"].astype(str))  # no platform has such a name
        fixes = fixes.assign(vessel=vessel)
        if not self.moorings:
            return fixes

        time = fixes["time"].to_numpy()
        rows_of = fixes.groupby("vessel").indices
        is_on_track = np.ones(len(fixes), bool)
        for mooring in self.moorings:
            if mooring.vessel in rows_of:
                rows = np.asarray(rows_of[mooring.vessel])
                is_on_track[rows[(time[rows] >= mooring.start) & (time[rows] <= mooring.end)]] = False
        return fixes[is_on_track]

    def during(self, start: float, end: float) -> "Vessels":
        """Cut the moorings to the time from `start` to `end`."""
        moorings = []
        for mooring in self.moorings:
            if mooring.start <= end and start <= mooring.end:
                moorings.append(Mooring(mooring.vessel, max(mooring.start, start), min(mooring.end, end)))
        return self._replace(moorings=moorings)


class TrackFilter(NamedTuple):
    """The running median of one product and in situ set."""

    resolution_km: float
    vessels: Vessels

    @property
    def half_width_microns(self) -> int:
        """Return how far along the track a window reaches on either side."""
        return round(self.resolution_km / 2 * _MICRONS_PER_KM)

    def medians(
        self, records: pd.DataFrame, before: Iterable[pd.DataFrame], after: Iterable[pd.DataFrame]
    ) -> Medians | None:
        """Filter the records of some days, or return None if none is on a track.

        `before` and `after` give the tables of the other days, nearest first. They are read as far as a window reaches.
        """
        own = self.vessels.fixes(records[TRACK_COLUMNS])
        if len(own) == 0:
            return None
        own = own.assign(row=own.index)
        earlier = self._beyond(own.drop_duplicates("vessel", keep="first"), before, backwards=True)
        later = self._beyond(own.drop_duplicates("vessel", keep="last"), after, backwards=False)
        fixes = _by_vessel([*reversed(earlier), own, *later])

        step_microns, is_jump = self._steps(fixes)
        distance_microns = np.cumsum(step_microns)
        values = pd.DataFrame(index=fixes["row"].to_numpy())
        for name in ("sss", "sst"):
            measured = fixes[f"{name}_insitu"].to_numpy()
            values[f"{name}_filtered"] = _running_median(measured, distance_microns, self.half_width_microns)
        is_own = values.index != _NOT_OWN
        margin_days = LONGEST_GAP_DAYS + times.INSTANT
        first = float(fixes["time"].min() - margin_days)
        last = float(fixes["time"].max() + margin_days)
        jumps = int(np.count_nonzero(is_jump & is_own))
        return Medians(values[is_own], (first, last), jumps)

    def _beyond(self, ends: pd.DataFrame, tables: Iterable[pd.DataFrame], *, backwards: bool) -> list[pd.DataFrame]:
        """Follow tracks from their `ends` through other tables, and take from each the samples within a window."""
        direction = -1 if backwards else 1
        ends = ends.assign(microns=0)
        taken = []
        for piece in self._pieces(tables, backwards=backwards):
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

    def _pieces(self, tables: Iterable[pd.DataFrame], *, backwards: bool) -> Iterator[pd.DataFrame]:
        """Yield the records of tables some rows at a time, nearest first. Most windows end in the first piece."""
        for records in tables:
            starts = range(0, len(records), _ROWS_AT_ONCE)
            for start in reversed(starts) if backwards else starts:
                yield records.iloc[start : start + _ROWS_AT_ONCE]

    def _steps(self, fixes: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Measure the microns to each sample from the one before, and mark the steps that no ship could sail.

        Tracks are laid end to end. A restart counts as a step of R, which no window reaches across.
        """
        vectors = _position_vectors(fixes)
        time = fixes["time"].to_numpy()
        step_km = np.append(0, km_between(vectors[1:], vectors[:-1]))
        lags = times.lag(time[1:], time[:-1])
        step_days = np.append(0, np.abs(lags))
        restart = ~fixes["vessel"].duplicated().to_numpy() | is_gap(step_days)
        counted_km = np.where(restart, self.resolution_km, step_km)
        step_microns = np.rint(counted_km * _MICRONS_PER_KM).astype(np.int64)
        return step_microns, too_fast(step_km, step_days) & ~restart


def find_vessels(unnamed: Iterable[pd.DataFrame], tracks: Iterable[pd.DataFrame], kind: Kind | None) -> Vessels:
    """Survey the whole record. `kind` is the user's setting, with which no platform is taken for a mooring.

    Both iterables give tables of `SURVEY_COLUMNS`, each of whole days, in order of time: `tracks` all that have a
    sample which may be on a track, and `unnamed` those in which such a sample names no platform.
    """
    vessels = Vessels(separate_files=[], moorings=[])
    if kind == "point":
        return vessels
    vessels = vessels._replace(separate_files=_separate_files(map(vessels.fixes, unnamed)))
    if kind is None:
        vessels = vessels._replace(moorings=_moorings(map(vessels.fixes, tracks)))
    return vessels


def _separate_files(tables: Iterator[pd.DataFrame]) -> list[int]:
    """Find the files without a platform's name that cannot be of the same vessel as the other such files.

    Their samples are taken together in order of time. A file that merely comes before or after the others can show a
    jump that no ship could sail at its start and at its end. One with more jumps was recorded at the same time as
    another, somewhere else.
    """
    jumps: Counter[int] = Counter()
    previous = None
    for fixes in tables:
        unnamed = pd.concat([previous, fixes[fixes["platform"] == ""]])
        previous = unnamed.tail(1)
        source = unnamed["source"].to_numpy()
        file_changes = np.flatnonzero(np.diff(source))
        before = unnamed.iloc[file_changes]
        after = unnamed.iloc[file_changes + 1]
        step_km = km_between(_position_vectors(after), _position_vectors(before))
        step_days = after["time"].to_numpy() - before["time"].to_numpy()
        is_jump = too_fast(step_km, step_days)
        jumps.update(before["source"][is_jump].tolist())
        jumps.update(after["source"][is_jump].tolist())
    return sorted(source for source, count in jumps.items() if count > _ENDS_OF_A_FILE)


def _moorings(tables: Iterator[pd.DataFrame]) -> list[Mooring]:
    """List the times for which platforms are moored. Each table holds the samples of whole days."""
    parts = []
    for fixes in tables:
        numbers, names = pd.factorize(fixes["vessel"])
        order = np.argsort(numbers, kind="stable")
        is_mobile = fixes["suffix"].isin(MOBILE_SUFFIXES).to_numpy()
        part = half_days(
            fixes["time"].to_numpy()[order], _position_vectors(fixes)[order], numbers[order], is_mobile[order]
        )
        parts.append(part.assign(platform=names.take(part["platform"].to_numpy())))
    if not parts:
        return []
    rows = pd.concat(parts).sort_values("platform", kind="stable", ignore_index=True)
    moored = is_moored(rows)
    unbroken = np.cumsum(~moored)[moored]
    spans = rows[moored].groupby(["platform", unbroken]).agg({"start": "min", "end": "max"})
    return [Mooring(vessel, start, end) for (vessel, _), start, end in spans.itertuples(name=None)]


def _running_median(values: np.ndarray, distance: np.ndarray, half_width: float) -> np.ndarray:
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


def _position_vectors(fixes: pd.DataFrame) -> np.ndarray:
    """Convert the positions of a table to unit vectors."""
    return unit_vectors(fixes["lon"].to_numpy(), fixes["lat"].to_numpy())
