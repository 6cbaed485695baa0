"""Bring the satellite files of a run into the state: search each for the samples that it has not met.

A new or changed file is searched for all samples, and an unchanged one is opened only if samples have been added in its
time window. A granule that is read again replaces the earlier one. Other granules that its file once held are kept,
because a name such as latest.nc may be used again for a later time. `versions` deals with files of other names.

A worker searches one file, and reads only the partitions within each granule's time window. The candidates go to
scratch files, one for each granule and partition, from which `pairing` takes them.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from math import floor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from reportgen import times
from reportgen.files import atomic
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import open_netcdf
from reportgen.io.satellite.file import SatelliteFile
from reportgen.io.satellite.read import read_maps, read_swath
from reportgen.keys import fingerprint, source_key
from reportgen.matchup.ledger.partitions import LedgerTables
from reportgen.matchup.ledger.state import KnownFile, KnownGranule, MatchupState, SatelliteInput, recognise
from reportgen.matchup.ledger.versions import drop_earlier_versions
from reportgen.matchup.ledger.workspace import Workspace
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.search import (
    SamplePoints,
    closest_pixel,
    interpolate,
    mean_of_pixels,
    nearest_valid_node,
)
from reportgen.workers import Task

_ALL_YEARS = range(1900, 2100)
"""A climatology's maps stand for every year that a sample can have."""
_BEFORE_ANY_RUN = -1
_POINTS_AT_ONCE = 300_000
_POINT_COLUMNS = ["time", "lat", "lon", "added_in", "is_sample"]


@dataclass
class SatelliteUpdate:
    """What the satellite files of a run gave."""

    inputs: dict[Path, SatelliteInput] = field(default_factory=dict)
    """The files that could be used."""
    found: dict[int, list[tuple[int, Path]]] = field(default_factory=lambda: defaultdict(list))
    """For the index of each partition, the scratch files of new candidates, each with its granule's id."""
    last_searches: dict[int, int] = field(default_factory=dict)
    """For each granule that this run searched again, by its id, the run that searched it before."""


class _SearchJob(NamedTuple):
    """What the searches of a run share."""

    recipe: Recipe
    run: int
    tables: LedgerTables
    partitions: list[tuple[str, float, float]]
    """The table of records of each partition, with its first and last time."""


class _CandidateFile(NamedTuple):
    """A scratch file of candidates."""

    granule: int
    """The granule's index in its file."""
    partition: int
    path: Path


class _SearchResult(NamedTuple):
    """What one file gave."""

    granules: list[KnownGranule]
    found: list[_CandidateFile]
    interpretation: Interpretation


class _Searcher:
    """The search of one file, which adds to `result`."""

    def __init__(
        self, search: _SearchJob, last_searches: dict[int, int] | None, scratch: Path, result: _SearchResult
    ) -> None:
        self.search = search
        self.last_searches = last_searches
        self.scratch = scratch
        self.result = result

    def search_maps(self, satellite: SatelliteFile) -> None:
        """Search each map. A map's values are read only if a sample is within its time window."""
        recipe = self.search.recipe
        for one_map in read_maps(satellite, recipe.window_days, _ALL_YEARS):
            granule = one_map.granule
            start = granule.time - granule.window_days
            end = granule.time + granule.window_days
            if one_map.excludes_end:
                end -= times.INSTANT
            self.result.granules.append(KnownGranule(granule, granule.time, start, end, self.search.run))

            for samples in self._samples_in_window():
                points = _points(samples)
                if recipe.method == "bilinear":
                    table = interpolate(points, one_map)
                else:
                    table = nearest_valid_node(points, one_map, recipe.search_radius_km)
                lag = times.lag(granule.time, points.time[table["sample"]])
                self._save(table.assign(time_lag=lag), samples)

    def search_swath(self, satellite: SatelliteFile) -> None:
        """Search the one swath."""
        recipe = self.search.recipe
        window_days = recipe.window_days or 0
        granule, pixels = read_swath(satellite, window_days)
        last_time = float(pixels.time.max(initial=granule.time))
        start = granule.time - window_days
        end = last_time + window_days
        self.result.granules.append(KnownGranule(granule, last_time, start, end, self.search.run))

        method = closest_pixel if recipe.method == "l2" else mean_of_pixels
        for samples in self._samples_in_window():
            tables = method(_points(samples), pixels, recipe.search_radius_km, window_days)
            self._save(pd.concat(tables), samples)

    def _samples_in_window(self) -> Iterator[pd.DataFrame]:
        """Yield the samples that the latest granule is to be searched for, a few partitions at a time."""
        index_in_file = len(self.result.granules) - 1
        known = self.result.granules[index_in_file]
        last_search = _BEFORE_ANY_RUN if self.last_searches is None else self.last_searches.get(index_in_file)
        if last_search is None:
            return
        parts = []
        for index, (name, first_time, last_time) in enumerate(self.search.partitions):
            if first_time > known.end + times.INSTANT or last_time < known.start - times.INSTANT:
                continue
            samples = _samples_of(self.search.tables, name, index)
            samples = samples.iloc[times.between(samples["time"].to_numpy(), known.start, known.end)]
            samples = samples[samples["added_in"] > last_search]
            if len(samples) > 0:
                parts.append(samples)
            if sum(map(len, parts)) >= _POINTS_AT_ONCE:
                yield pd.concat(parts)
                parts = []
        if parts:
            yield pd.concat(parts)

    def _save(self, table: pd.DataFrame, samples: pd.DataFrame) -> None:
        """Write the latest granule's candidates for each partition. `table` numbers the samples as in `samples`."""
        index_in_file = len(self.result.granules) - 1
        chosen = table["sample"].to_numpy()
        partitions = samples["partition"].to_numpy()[chosen]
        rows = table.to_records(index=False)
        rows["sample"] = samples.index[chosen]
        for partition in np.unique(partitions).tolist():
            path = self.scratch.with_name(f"{self.scratch.name}-{index_in_file}-{partition}.npy")
            with atomic(path) as temporary, temporary.open("wb") as file:
                np.save(file, np.compress(partitions == partition, rows))  # for records, far quicker than a mask
            self.result.found.append(_CandidateFile(index_in_file, partition, path))


def update_satellite(work: Workspace, paths: list[Path]) -> SatelliteUpdate:
    """Search these files, and enter their granules in the state."""
    state = work.state
    paths = sorted(set(paths))
    reader = fingerprint(source_key(), work.recipe.settings.satellite, work.recipe.expected.product)
    further = work.recipe.settings.satellite.further
    given = {path: KnownFile.of(path, work.folder, reader, further) for path in paths}
    indices = recognise(given, {index: entry.file for index, entry in enumerate(state.satellite_files)})
    earlier = {path: state.satellite_files[index] for path, index in indices.items()}

    added_in: dict[int, int] = {}
    for partition in state.partitions:
        added_in |= partition.added_in
    update = SatelliteUpdate()
    to_search: dict[Path, dict[int, int] | None] = {}
    last_searches: dict[int, int] | None
    for path in paths:
        if path not in earlier or not earlier[path].file.is_unchanged(given[path]):
            to_search[path] = None
            continue
        update.inputs[path] = earlier[path]
        last_searches = _granules_to_search_again(state, earlier[path], added_in)
        if last_searches:
            to_search[path] = last_searches

    for path, result in _search_files(work, to_search):
        last_searches = to_search[path]
        if last_searches is None:
            update.inputs[path] = _enter_file(state, given[path], earlier.get(path), result)
        _take_candidates(state, update, update.inputs[path], last_searches or {}, result)

    for path, entry in update.inputs.items():
        entry.file.path = given[path].path
        entry.file.from_store = given[path].from_store
    drop_earlier_versions(work, update.inputs)
    return update


def _search_files(work: Workspace, to_search: dict[Path, dict[int, int] | None]) -> list[tuple[Path, _SearchResult]]:
    """Search files, each with the `last_searches` of `search_file`, and list the results in order of path."""
    spans = []
    for partition in work.state.partitions:
        spans.append((partition.records, partition.first_time, partition.last_time))
    search = _SearchJob(work.recipe, work.state.run, work.tables, spans)
    tasks = []
    for number, (path, last_searches) in enumerate(to_search.items()):
        scratch = work.scratch / f"found-{number}"
        tasks.append(Task(str(path), search_file, (path, search, last_searches, scratch)))
    results = dict(work.each_file("Satellite", tasks))
    return [(path, results[path]) for path in sorted(results)]


def _take_candidates(
    state: MatchupState,
    update: SatelliteUpdate,
    entry: SatelliteInput,
    last_searches: dict[int, int],
    result: _SearchResult,
) -> None:
    """Note a file's new candidates under its granules' ids, and which of its earlier granules were searched again."""
    for index_in_file, run in last_searches.items():
        granule_id = entry.granule_ids[index_in_file]
        update.last_searches[granule_id] = run
        state.granules[granule_id].searched_in = state.run
    for found in result.found:
        granule_id = entry.granule_ids[found.granule]
        update.found[found.partition].append((granule_id, found.path))


def _granules_to_search_again(state: MatchupState, entry: SatelliteInput, added_in: dict[int, int]) -> dict[int, int]:
    """Find a file's granules whose time window has gained samples since they were last searched.

    Give the run of that last search, by the granule's index in the file.
    """
    last_searches = {}
    for index_in_file, granule_id in enumerate(entry.granule_ids):
        known = state.granules[granule_id]
        first_day = floor(known.start - times.INSTANT)
        last_day = floor(known.end + times.INSTANT)
        days = range(first_day, last_day + 1)
        if any(added_in.get(day, 0) > known.searched_in for day in days):
            last_searches[index_in_file] = known.searched_in
    return last_searches


def _enter_file(
    state: MatchupState, file: KnownFile, earlier: SatelliteInput | None, result: _SearchResult
) -> SatelliteInput:
    """Enter a file that was read whole, and drop the granules of its earlier version that it replaces."""
    file.interpretation = state.remember(result.interpretation)
    granule_ids = []
    for known in result.granules:
        known.interpretation = file.interpretation
        state.granules[state.granule_count] = known
        granule_ids.append(state.granule_count)
        state.granule_count += 1
    if earlier is None:
        state.satellite_files.append(SatelliteInput(file, granule_ids))
        return state.satellite_files[-1]

    same_size_and_date = earlier.file.stamp[:2] == file.stamp[:2]
    only_read_differently = same_size_and_date and earlier.file.reader != file.reader
    middles = sorted((known.granule.time + known.last_time) / 2 for known in result.granules)
    starts = {known.granule.time for known in result.granules}
    for granule_id in earlier.granule_ids:
        known = state.granules[granule_id]
        if only_read_differently or known.granule.time in starts or _lasts_over_any(known, middles):
            del state.granules[granule_id]
    earlier.file = file
    earlier.granule_ids = granule_ids
    return earlier


def _lasts_over_any(known: KnownGranule, moments: list[float]) -> bool:
    """Tell whether a map is centred on one of these ascending times, or a swath was under way at one."""
    index = bisect_left(moments, known.granule.time)
    return index < len(moments) and moments[index] <= known.last_time


def search_file(path: Path, search: _SearchJob, last_searches: dict[int, int] | None, scratch: Path) -> _SearchResult:
    """Find a file's candidates, and write them to files whose paths start with `scratch`. Raises `FileError`.

    For a file that has been searched before, `last_searches` gives the granules to search, by their index in the file,
    each with the run that last searched it. Only the samples that were added after that run are looked for.
    """
    result = _SearchResult([], [], Interpretation())
    searcher = _Searcher(search, last_searches, scratch, result)
    with open_netcdf(path) as file:
        satellite = search.recipe.read_satellite(file, result.interpretation)
        if search.recipe.uses_swaths:
            searcher.search_swath(satellite)
        else:
            searcher.search_maps(satellite)
    return result


@lru_cache(maxsize=2)
def _samples_of(tables: LedgerTables, name: str, index: int) -> pd.DataFrame:
    """Read the samples of a partition, indexed by row.

    A worker keeps the last two, since its next file most often needs them too. A table's name is a hash of its
    contents, so they cannot be stale.
    """
    records = tables.read(name, _POINT_COLUMNS)
    return records[records["is_sample"]].assign(partition=index)


def _points(samples: pd.DataFrame) -> SamplePoints:
    """Take the times and positions of samples."""
    return SamplePoints(samples["time"].to_numpy(), samples["lat"].to_numpy(), samples["lon"].to_numpy())
