"""Make the pairs of each partition whose records, granules or neighbours have changed.

A worker adds the new candidates to the earlier ones, chooses among them, takes the running medians, and counts what
became of each record.
"""

from collections.abc import Iterator
from dataclasses import replace
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from reportgen import times
from reportgen.config.matchup import Method
from reportgen.io.interpretation import Sampling
from reportgen.keys import fingerprint, source_key
from reportgen.matchup.file_versions import versions_in
from reportgen.matchup.ledger.merge import repeated_cycles
from reportgen.matchup.ledger.output import time_id
from reportgen.matchup.ledger.partitions import LedgerTables, Partition, Share
from reportgen.matchup.ledger.satellite import SatelliteUpdate
from reportgen.matchup.ledger.state import KnownGranule
from reportgen.matchup.ledger.unsearched import Unsearched, find_unsearched, warn_of_unsearched
from reportgen.matchup.ledger.workspace import Workspace
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.search import choose_pairs, granule_table, join_candidates
from reportgen.matchup.summary import NO_FILE_IN_WINDOW, NO_VALUE_NEARBY, PAIRED, REPEATED
from reportgen.matchup.tracks import SURVEY_COLUMNS, TRACK_COLUMNS, Medians, TrackFilter, Vessels, find_vessels
from reportgen.workers import Task

_RECORD_COLUMNS = [*TRACK_COLUMNS, "run", "added_in", "is_best", "cause", "checksum", "interpretation"]
_WINDOW_MARGIN_DAYS = 1
"""A partition is paired with the granules whose time windows come within this many days of its records.

The margin is for a sample that took over the candidates of a copy, and lies just outside a window that held the copy.
"""


class PairingJob(NamedTuple):
    """What the pairs of one partition are made from."""

    run: int
    number: int
    """Its index in `partitions`."""
    partitions: list[Partition]
    """All of them, in order of time. Of the others, only the records and the times are used."""
    granules: dict[int, KnownGranule]
    paths: dict[int, str]
    """The path of each granule's file, if it is known."""
    found: list[tuple[int, Path]]
    """The scratch files of new candidates, each with its granule's id."""
    last_searches: dict[int, int]
    """For each granule that this run searched again, the run that searched it before. The samples that were added
    between the two have new candidates from it, in `found`."""
    repeated_cycles: list[int]
    """The rows that lose to a copy of their cycle."""
    vessels: Vessels
    """Which samples share a track for the running median. Each platform has one track, but for what this lists: the
    stays of moorings, and the files that name no platform and overlap others in time."""
    file_sampling: dict[str, str]
    """The kind of sampling that each file showed by itself, by the key of its interpretation."""
    key: str
    """A hash of what the pairs depend on, apart from the tables and `vessels`."""


class PairingResult(NamedTuple):
    """What came of a job."""

    number: int
    partition: Partition
    unsearched: Unsearched


def update_pairs(work: Workspace, merged: list[tuple[int, int]], satellite: SatelliteUpdate) -> None:
    """Pair the partitions that need it. `merged` gives the spans of days whose records may have changed."""
    jobs = list(_plan_jobs(work, merged, satellite))
    tasks = (_pairing_task(work, job) for job in jobs)
    unsearched = []
    for result in work.all_of("Pairing", tasks, len(jobs)):
        work.state.partitions[result.number] = result.partition
        unsearched.append(result.unsearched)
    warn_of_unsearched(work, unsearched)


def _plan_jobs(work: Workspace, merged: list[tuple[int, int]], satellite: SatelliteUpdate) -> Iterator[PairingJob]:
    """Yield a job for each partition whose pairs may not be current."""
    state = work.state
    kind = work.recipe.settings.insitu.kind
    with_tracks = [partition for partition in state.partitions if partition.has_tracks]
    with_unnamed = [partition for partition in with_tracks if partition.has_unnamed_tracks]
    unnamed = work.tables.records_of(with_unnamed, SURVEY_COLUMNS)
    vessels = find_vessels(unnamed, work.tables.records_of(with_tracks, SURVEY_COLUMNS), kind)
    losers = repeated_cycles(state, work.tables)
    file_sampling = {key: str(interpretation.sampling) for key, interpretation in state.interpretations.items()}
    neighbours = [partition.as_neighbour() for partition in state.partitions]
    files = state.files_of_granules()
    granule_ids = np.array(list(state.granules), int)
    starts = np.array([known.start for known in state.granules.values()])
    ends = np.array([known.end for known in state.granules.values()])

    for number, partition in enumerate(state.partitions):
        begins_before = starts - _WINDOW_MARGIN_DAYS <= partition.last_time
        ends_after = ends + _WINDOW_MARGIN_DAYS >= partition.first_time
        near = granule_ids[begins_before & ends_after].tolist()
        granules = {granule_id: state.granules[granule_id] for granule_id in near}
        searches = [known.searched_in for known in granules.values()]
        paths = {granule_id: files[granule_id].from_store for granule_id in near}
        repeated = losers.get(number, [])
        key = fingerprint(source_key(), kind, repeated, near, searches, list(map(versions_in, paths.values())))
        if _pairing_key(key, vessels, partition) == partition.pairing_key and not _within_reach(partition, merged):
            continue
        last_searches = {
            granule_id: satellite.last_searches[granule_id] for granule_id in granules.keys() & satellite.last_searches
        }
        partitions = neighbours.copy()
        partitions[number] = partition
        found = satellite.found.get(number, [])
        yield PairingJob(
            state.run, number, partitions, granules, paths, found, last_searches, repeated, vessels, file_sampling, key
        )


def _pairing_key(key: str, vessels: Vessels, partition: Partition) -> str:
    """Add to a job's key how the samples around a partition are divided into tracks and moorings.

    A mooring whose stay grows longer beyond the partition's reach leaves the key as it is.
    """
    return fingerprint(key, vessels.during(*partition.span_of_medians()))


def _within_reach(partition: Partition, merged: list[tuple[int, int]]) -> bool:
    """Tell whether records have changed that the partition's running medians could take in."""
    if partition.reach is None:
        return False
    first, last = partition.reach
    return any(start <= last and first <= end for start, end in merged)


def _pairing_task(work: Workspace, job: PairingJob) -> Task:
    """Make the task of a job."""
    first_day = times.to_date(job.partitions[job.number].first_time)
    return Task(f"Pairing from {first_day}", pair_partition, (job, work.recipe, work.tables))


def pair_partition(job: PairingJob, recipe: Recipe, tables: LedgerTables) -> PairingResult:
    """Write a partition's candidates, pairs and outcomes, and describe it anew."""
    partition = job.partitions[job.number]
    records = tables.read(partition.records, _RECORD_COLUMNS)
    candidates = _current_candidates(job, tables.read(partition.candidates), records)
    granules = {key: known.granule for key, known in job.granules.items()}
    records.loc[job.repeated_cycles, "is_best"] = False
    of_best_copies = candidates[~candidates["sample"].isin(job.repeated_cycles)]
    pairs = choose_pairs(of_best_copies, granule_table(granules, job.paths), recipe.method)
    rows = pairs["sample"].to_numpy()

    values, medians = _filtered_values(job, records, recipe, tables)
    partition = replace(partition, reach=None, filtered=0, jumps=0)
    if medians is not None:
        partition = replace(partition, reach=medians.reach, filtered=len(medians.values), jumps=medians.jumps)
    partition.pairing_key = _pairing_key(job.key, job.vessels, partition)
    pairs = pairs.join(values, on="sample")
    codes, granule_ids = pd.factorize(pairs["granule"])
    file_ids = pd.array([time_id(granules[granule_id]) for granule_id in granule_ids], dtype=str)
    pairs["file"] = file_ids.take(codes)

    label = str(job.number)
    partition.candidates = tables.write(f"{label}_candidates", candidates)
    partition.pairs = tables.write(f"{label}_pairs", pairs)
    partition.outcomes = tables.write(f"{label}_outcomes", _outcomes(records, rows, job.granules))
    partition.shares = _shares(pairs, records, _sampling(job, records, medians))
    return PairingResult(job.number, partition, _unsearched(job, records, candidates, pairs, recipe.method))


def _unsearched(
    job: PairingJob, records: pd.DataFrame, candidates: pd.DataFrame, pairs: pd.DataFrame, method: Method
) -> Unsearched:
    """Find what this run's new samples may miss in the granules that it has not searched."""
    granules = {granule_id: known for granule_id, known in job.granules.items() if known.searched_in < job.run}
    if not granules:
        return Unsearched(0, [])
    is_new_sample = (records["added_in"] == job.run) & records["is_best"] & (records["cause"] == "")
    samples = records.loc[is_new_sample, ["time"]].join(pairs.set_index("sample")["time_lag"])
    if method == "l2-averaged":  # every swath counts, however near another is
        samples["time_lag"] = np.nan
    return find_unsearched(samples, granules, candidates)


def _filtered_values(
    job: PairingJob, records: pd.DataFrame, recipe: Recipe, tables: LedgerTables
) -> tuple[pd.DataFrame, Medians | None]:
    """Give each record its running medians, or its own values if it is on no track. Return the medians too."""
    own_values = {"sss_filtered": records["sss_insitu"], "sst_filtered": records["sst_insitu"]}
    values = pd.DataFrame(own_values, dtype=float)
    if recipe.settings.insitu.kind == "point":
        return values, None
    before = tables.records_of(reversed(job.partitions[: job.number]), TRACK_COLUMNS)
    after = tables.records_of(job.partitions[job.number + 1 :], TRACK_COLUMNS)
    medians = TrackFilter(recipe.resolution_km, job.vessels).medians(records, before, after)
    if medians is not None:
        values.loc[medians.values.index] = medians.values
    return values, medians


def _current_candidates(job: PairingJob, earlier: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """Join this run's candidates to the stored ones, less those whose granule was dropped or searched again."""
    added_in = records["added_in"].to_numpy()[earlier["sample"]]
    searched_again = added_in > earlier["granule"].map(job.last_searches)
    tables = [earlier[earlier["granule"].isin(job.granules) & ~searched_again]]
    if job.found:
        arrays = [np.load(path) for _, path in job.found]
        granule_ids = [granule_id for granule_id, _ in job.found]
        counts = [len(array) for array in arrays]
        columns = {"granule": np.repeat(granule_ids, counts)}
        for name in arrays[0].dtype.names:  # several times quicker than joining whole rows
            columns[name] = np.concatenate([array[name] for array in arrays])
        tables.append(pd.DataFrame(columns, copy=False))
    return join_candidates(tables)


def _outcomes(records: pd.DataFrame, paired_rows: np.ndarray, granules: dict[int, KnownGranule]) -> pd.DataFrame:
    """Count the records by source, run and outcome. That of a rejected record is its cause."""
    time = records["time"].to_numpy()
    last_search = np.full(len(records), -1)
    for known in granules.values():
        window = times.between(time, known.start, known.end)
        last_search[window] = np.maximum(last_search[window], known.searched_in)

    is_paired = np.zeros(len(records), bool)
    is_paired[paired_rows] = True
    records = records.assign(was_searched=last_search >= records["added_in"], is_paired=is_paired)
    groups = records.groupby(["source", "run", "is_best", "cause", "was_searched", "is_paired"])
    counts = groups.size().reset_index(name="count")

    # Each line overrules those above it.
    outcome = pd.Series(NO_FILE_IN_WINDOW, counts.index)
    outcome = outcome.mask(counts["was_searched"], NO_VALUE_NEARBY)
    outcome = outcome.mask(counts["is_paired"], PAIRED)
    outcome = outcome.mask(counts["cause"] != "", counts["cause"])
    outcome = outcome.mask(~counts["is_best"], REPEATED)
    return counts.assign(outcome=outcome)[["source", "run", "outcome", "count"]]


def _sampling(job: PairingJob, records: pd.DataFrame, medians: Medians | None) -> pd.Categorical:
    """Give each sample its file's kind of sampling, unless the whole record shows otherwise.

    One day's file cannot tell a ship in port from a mooring, nor a swinging buoy from a track.
    """
    codes, keys = pd.factorize(records["interpretation"])
    of_files = pd.Categorical([job.file_sampling.get(key, "") for key in keys], get_args(Sampling))
    sampling = of_files.take(codes)
    is_filtered = np.zeros(len(records), bool)
    if medians is not None:
        is_filtered[medians.values.index] = True
    sampling[is_filtered & (sampling == "fixed")] = "track"
    if job.vessels.moorings:
        sampling[records["track"].to_numpy() & ~is_filtered] = "fixed"
    return sampling


def _shares(pairs: pd.DataFrame, records: pd.DataFrame, sampling: pd.Categorical) -> dict[str, Share]:
    """Describe the pairs that go to each MDB file."""
    values = pairs.drop(columns=["sample", "granule", "file"])
    values["checksum"] = records["checksum"].to_numpy()[pairs["sample"]]
    hashes = pd.util.hash_pandas_object(values, index=False).to_numpy()
    codes, keys = pd.factorize(records["interpretation"])
    interpretation = codes[pairs["sample"]]
    granule = pairs["granule"].to_numpy()
    sampling = sampling.take(pairs["sample"].to_numpy())

    shares = {}
    for file, rows in pairs.groupby("file").indices.items():
        shares[str(file)] = Share(
            count=len(rows),
            digest=blake2b(hashes[rows].tobytes(), digest_size=16).hexdigest(),
            granule_ids=np.unique(granule[rows]).tolist(),
            interpretations=sorted(keys[np.unique(interpretation[rows])]),
            sampling=sorted(set(sampling.take(rows).unique()) - {""}),
        )
    return shares
