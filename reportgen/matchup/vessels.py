"""Decide which samples make one track, and which are of a mooring and so are on none.

A track is a platform's samples in order of time. Files that name no platform continue one another, unless they cannot
be one vessel. `io.sampling` has the rule for moorings. Both questions concern the whole record, so the partitions are
read in turn.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from reportgen.config.matchup import Kind
from reportgen.io.sampling import MOBILE_SUFFIXES, half_days, is_moored, too_fast
from reportgen.matchup.partitions import Partition
from reportgen.matchup.tables import Tables
from reportgen.sphere import km_between, unit_vectors

FIX_COLUMNS = ["time", "lat", "lon", "platform", "source", "track", "is_sample"]
_ENDS_OF_A_FILE = 2


class Mooring(NamedTuple):
    """The time from the first to the last sample that a platform takes while it is moored."""

    vessel: str
    start: float
    end: float


class Vessels(NamedTuple):
    """The exceptions to the rule that each platform has one track."""

    own_files: list[int]
    """The sources that name no platform and are a vessel of their own."""
    moorings: list[Mooring]

    def fixes(self, records: pd.DataFrame) -> pd.DataFrame:
        """Select the samples that are on a track, and name it in the column `vessel`. Records are in order of time."""
        fixes = records[records["is_sample"] & records["track"]]
        vessel = fixes["platform"]
        is_own = (vessel == "") & fixes["source"].isin(self.own_files)
        if is_own.any():
            vessel = vessel.mask(is_own, "\nfile " + fixes["source"].astype(str))  # no platform has such a name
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


def find_vessels(partitions: list[Partition], tables: Tables, kind: Kind | None) -> Vessels:
    """Survey the tracks. `kind` is the user's setting, with which no platform is taken for a mooring."""
    vessels = Vessels(own_files=[], moorings=[])
    if kind == "point":
        return vessels
    names = [partition.records for partition in partitions if partition.has_unnamed_tracks]
    vessels = vessels._replace(own_files=_own_files(_each_table(names, tables, vessels)))
    if kind is None:
        names = [partition.records for partition in partitions if partition.has_tracks]
        vessels = vessels._replace(moorings=_moorings(_each_table(names, tables, vessels)))
    return vessels


def position_vectors(fixes: pd.DataFrame) -> np.ndarray:
    """Convert the positions of a table to unit vectors."""
    return unit_vectors(fixes["lon"].to_numpy(), fixes["lat"].to_numpy())


def _each_table(names: list[str], tables: Tables, vessels: Vessels) -> Iterator[pd.DataFrame]:
    """Yield the samples on tracks, from each table of records in turn."""
    for name in names:
        yield vessels.fixes(tables.read(name, [*FIX_COLUMNS, "suffix"]))


def _own_files(tables: Iterator[pd.DataFrame]) -> list[int]:
    """Find the files that jump to or from others more often than they have ends, and so overlap them in time."""
    jumps: Counter[int] = Counter()
    previous = None
    for fixes in tables:
        unnamed = pd.concat([previous, fixes[fixes["platform"] == ""]])
        previous = unnamed.tail(1)
        source = unnamed["source"].to_numpy()
        file_changes = np.flatnonzero(np.diff(source))
        before = unnamed.iloc[file_changes]
        after = unnamed.iloc[file_changes + 1]
        step_km = km_between(position_vectors(after), position_vectors(before))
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
            fixes["time"].to_numpy()[order], position_vectors(fixes)[order], numbers[order], is_mobile[order]
        )
        parts.append(part.assign(platform=names.take(part["platform"].to_numpy())))
    if not parts:
        return []
    rows = pd.concat(parts).sort_values("platform", kind="stable", ignore_index=True)
    moored = is_moored(rows)
    unbroken = np.cumsum(~moored)[moored]
    spans = rows[moored].groupby(["platform", unbroken]).agg({"start": "min", "end": "max"})
    return [Mooring(vessel, start, end) for (vessel, _), start, end in spans.itertuples(name=None)]
