"""Make a partition, in a worker, from the earlier records of its days and those that were just read.

Its table of records has the readers' columns, and these:

    source, run      the file, and the run that read it
    interpretation   the key, in the state, of its file's `Interpretation`: the columns, units and flags that were read
    is_best          whether it is the best of the copies at its time and position
    is_sample        whether it is also good
    added_in         the run since which a sample has had exactly this time and position
    checksum         a hash of its values

The other copies are kept, so that one can count again when the best is taken out of its file.

While a partition is made, its records have four more columns:

    coincidence      a number shared by the records at one time and position
    measurement      a number shared by those of them that are copies of one another
    has_copy         whether another record has its measurement
    predecessor      the row of the earlier sample whose candidates it takes over, so that it needs no new search
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reportgen.io.insitu.samples import NO_PLACE
from reportgen.matchup.insitu_copies import SAME_TIME_DAYS, best_first, coincidence_ids, measurement_ids, repeats_cycle
from reportgen.matchup.ledger.partitions import LedgerTables, Partition, bytes_by_day, day_numbers
from reportgen.matchup.ledger.spool import read_spools
from reportgen.matchup.ledger.state import InsituFile, MatchupState
from reportgen.matchup.search import candidates_of, join_candidates
from reportgen.matchup.tracks import FIX_COLUMNS

EDGE_DAYS = 10 * SAME_TIME_DAYS
"""Records this far beyond a partition's edges are looked at too, since they may be copies of its own."""
_NO_ROW = -1
_BOOKKEEPING = ["source", "run", "is_best", "is_sample", "added_in", "checksum"]
_CYCLE_COLUMNS = ["platform", "cycle", "source", "run", "delayed_mode", "cause", "is_best"]


@dataclass
class Changes:
    """What a run's in situ files mean for the earlier records."""

    run: int
    sources: dict[int, int] = field(default_factory=dict)
    """The source of each file that was read, by its order in the run."""
    covered: list[tuple[int, str, float, float]] = field(default_factory=list)
    """Each source and platform whose earlier records are replaced, with the first and last time."""
    reread: dict[int, int] = field(default_factory=dict)
    """The files that are unchanged, but were read again under new settings or code. For each one's source, this gives
    the run that read it before: all the records of that reading are dropped, whatever their times."""
    files: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A `file_table` of all the files."""
    gone: list[int] = field(default_factory=list)
    """The sources whose files no longer exist."""


class MergeJob(NamedTuple):
    """The days from `start` up to `end`, and where their records are."""

    start: int
    end: int
    earlier: list[Partition]
    spools: list[Path]


class MergeResult(NamedTuple):
    """The new partition, unless no record is left."""

    partition: Partition | None
    likely_corrections: set[int]
    """The sources of new files that repeat samples of a deleted file, and so may be that file renamed and corrected.
    Since that is not sure, the deleted file's other samples are kept, and the user is warned."""


def merge_partition(job: MergeJob, changes: Changes, tables: LedgerTables) -> MergeResult:
    """Settle the copies among the records of some days, and write their records and their earlier candidates."""
    records, candidates = _gather(job, changes, tables)
    if records is None:
        return MergeResult(None, set())
    coincidences = coincidence_ids(records)
    records = records.assign(coincidence=coincidences, **_predecessors(records, coincidences, changes.run))
    records = records[~_withdrawn(records, changes)]

    records = _settle_copies(records, changes)
    is_own = (records["time"] >= job.start) & (records["time"] < job.end)
    rivals = records.loc[records["has_copy"], ["source", "run"]].drop_duplicates()
    likely_corrections = _repeat_in_part(records, changes) | _repeat_at_other_times(records, changes)
    records = records[is_own]
    if len(records) == 0:
        return MergeResult(None, likely_corrections)

    records = _in_order_of_time(records)
    predecessors = records["predecessor"].where(records["is_sample"], _NO_ROW)
    candidates = candidates_of(candidates, predecessors.to_numpy())
    records = records.drop(columns=["coincidence", "predecessor", "measurement", "has_copy"])
    partition = _store(records, candidates, str(job.start), tables)
    partition.rivals = sorted(rivals.itertuples(index=False, name=None))
    partition.ranking = ranking(partition.rivals, changes.files)
    return MergeResult(partition, likely_corrections)


def file_table(files: dict[int, InsituFile]) -> pd.DataFrame:
    """Tabulate, by source, what decides between the copies in different files."""
    rows = [(file.read_in, file.given_in, file.order) for file in files.values()]
    return pd.DataFrame(rows, index=list(files), columns=["read_in", "given_in", "order"], dtype=int)


def ranking(rivals: list[tuple[int, int]], files: pd.DataFrame) -> list[tuple[int, int]]:
    """Rank the rivals by the last run that was given each, and by its order among that run's files.

    While these ranks stay the same, the same copies win, and the partition need not be made again.
    """
    if not rivals:
        return []
    given_in, file_order = _precedence(pd.DataFrame(rivals, columns=["source", "run"]), files)
    _, run_ranks = np.unique(given_in, return_inverse=True)
    _, order_ranks = np.unique(file_order, return_inverse=True)
    return list(zip(run_ranks.tolist(), order_ranks.tolist(), strict=True))


def repeated_cycles(state: MatchupState, tables: LedgerTables) -> dict[int, list[int]]:
    """Find the rows that repeat a float's cycle and lose to another copy of it, by the index of their partition.

    The copies of a cycle may be any time apart, so this looks at a few columns of all the partitions. A copy that
    has no position is in none of them, and can win all the same.
    """
    parts = []
    for index, partition in enumerate(state.partitions):
        if partition.has_cycles:
            records = tables.read(partition.records, _CYCLE_COLUMNS)
            cycles = records[records["is_best"] & (records["cycle"] != "")]
            parts.append(cycles.assign(partition=index, row=cycles.index))
    if not parts:
        return {}
    cycles = pd.concat([*parts, *_unplaced_cycles(state.insitu_files)], ignore_index=True)
    cycles = cycles.iloc[best_first(cycles, *_precedence(cycles, file_table(state.insitu_files)))]
    losers = cycles[repeats_cycle(cycles) & (cycles["row"] != _NO_ROW)]
    return losers.groupby("partition")["row"].agg(sorted).to_dict()


def _unplaced_cycles(files: dict[int, InsituFile]) -> Iterator[pd.DataFrame]:
    """Yield, as rejected records, the cycles that each file holds without a time or a position."""
    for source, file in files.items():
        if file.unplaced_cycles:
            cycles = pd.DataFrame(file.unplaced_cycles, columns=["platform", "cycle", "delayed_mode"])
            cycles = cycles.astype({"delayed_mode": np.float32})
            yield cycles.assign(source=source, run=file.read_in, cause=NO_PLACE, partition=_NO_ROW, row=_NO_ROW)


def checksums(records: pd.DataFrame) -> np.ndarray:
    """Hash the values of each record."""
    names = sorted(set(records.columns) - set(_BOOKKEEPING))
    return pd.util.hash_pandas_object(records[names], index=False).to_numpy()


def _precedence(records: pd.DataFrame, files: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Give the last run to which each record was given, and its file's number among that run's files.

    `files` is a `file_table`.
    """
    file = files.reindex(records["source"].to_numpy())
    run = records["run"].to_numpy()
    is_current = run == file["read_in"].to_numpy()
    return np.where(is_current, file["given_in"], run), file["order"].to_numpy()


def _in_order_of_time(records: pd.DataFrame) -> pd.DataFrame:
    """Sort records by time, then by position and salinity, so that the order of the files leaves no trace."""
    keys = ["time", "lat", "lon", "sss_insitu"]
    table = pa.table({key: records[key].to_numpy() for key in keys})
    order = pc.sort_indices(table, [(key, "ascending") for key in keys])
    return records.iloc[order.to_numpy()].reset_index(drop=True)


def _gather(job: MergeJob, changes: Changes, tables: LedgerTables) -> tuple[pd.DataFrame | None, pd.DataFrame]:
    """Stack the earlier records and the new ones. The candidates' column `sample` gives a row of the stack."""
    first = job.start - EDGE_DAYS
    last = job.end + EDGE_DAYS
    parts = []
    candidates = []
    row_count = 0
    for partition in job.earlier:
        records = tables.read(partition.records)
        start, stop = np.searchsorted(records["time"], [first, last])
        parts.append(records.iloc[start:stop].copy())
        found = tables.read(partition.candidates)
        found = found[found["sample"].between(start, stop - 1)]
        candidates.append(found.assign(sample=found["sample"] - start + row_count))
        row_count += stop - start

    new = read_spools(job.spools, first, last)
    if new is not None:
        source = new.pop("order").map(changes.sources)
        checksum = checksums(new)
        new = new.assign(source=source, run=changes.run, checksum=checksum)
        parts.append(new.assign(is_best=True, is_sample=False, added_in=changes.run))
    if not parts:
        return None, join_candidates([])
    return pd.concat(parts, ignore_index=True), join_candidates(candidates)


def _predecessors(records: pd.DataFrame, coincidences: np.ndarray, run: int) -> dict[str, np.ndarray]:
    """Find each record's predecessor, the earlier sample whose candidates it takes over, and the run that added it.

    That is a sample at exactly its time and position. Failing that, one within 20 m stands in, until the satellite
    files are searched again.
    """
    was_sample = records["is_sample"].to_numpy()
    if not was_sample.any():
        return {"predecessor": np.full(len(records), _NO_ROW), "added_in": np.full(len(records), run)}
    sample_rows = pd.Series(np.where(was_sample, np.arange(len(records)), np.nan))
    exact = sample_rows.groupby([records["time"], records["lat"], records["lon"]]).transform("first")
    exact = sample_rows.fillna(exact)
    nearby = sample_rows.groupby(coincidences).transform("first")
    predecessor = exact.fillna(nearby).fillna(_NO_ROW).to_numpy(int)
    added_in = np.where(exact.notna(), records["added_in"].to_numpy()[predecessor], run)
    return {"predecessor": predecessor, "added_in": added_in}


def _withdrawn(records: pd.DataFrame, changes: Changes) -> pd.Series:
    """Mark the earlier records that a new reading of their file replaces."""
    covered = _within(records, changes.covered)
    reread = records["run"] == records["source"].map(changes.reread)
    return (records["run"] < changes.run) & (covered | reread)


def _within(records: pd.DataFrame, periods: list[tuple[int, str, float, float]]) -> np.ndarray:
    """Mark the records that lie in the period of their source and platform."""
    if not periods:
        return np.zeros(len(records), bool)
    keys = ["source", "platform"]
    table = pd.DataFrame(periods, columns=[*keys, "first", "last"]).set_index(keys)
    period = records[keys].join(table, on=keys)
    return records["time"].between(period["first"], period["last"]).to_numpy()


def _settle_copies(records: pd.DataFrame, changes: Changes) -> pd.DataFrame:
    """Mark the best copy of each measurement.

    A copy that has lost, and that no file holds any longer, never wins again. It is dropped once no other copy is left.
    """
    read_in = changes.files["read_in"].reindex(records["source"].to_numpy()).to_numpy()
    in_no_file = records["source"].isin(changes.gone) | (records["run"] != read_in)
    overruled = (in_no_file & ~records["is_best"]).to_numpy()
    order = best_first(records, *_precedence(records, changes.files))
    order = order[np.argsort(overruled[order], kind="stable")]
    records = records.iloc[order]
    overruled = overruled[order]

    _, coincidences = np.unique(records["coincidence"], return_inverse=True)
    measurement = pd.Series(measurement_ids(records, coincidences), index=records.index)
    is_best = ~measurement.duplicated() & ~overruled
    records = records.assign(
        measurement=measurement,
        has_copy=measurement.duplicated(keep=False),
        is_best=is_best,
        is_sample=is_best & (records["cause"] == ""),
    )
    return records[measurement.isin(measurement[is_best])]


def _repeat_in_part(records: pd.DataFrame, changes: Changes) -> set[int]:
    """Find the new files that repeat some samples of a file that is gone, while others of that file remain."""
    of_gone_file = records["source"].isin(changes.gone)
    if not of_gone_file.any():
        return set()
    earlier = records[of_gone_file]
    remaining = earlier.loc[earlier["is_sample"] & ~earlier["has_copy"], "source"]
    repeated = earlier.loc[earlier["source"].isin(remaining), "measurement"]
    is_repeat = (records["run"] == changes.run) & records["measurement"].isin(repeated)
    return set(records.loc[is_repeat, "source"])


def _repeat_at_other_times(records: pd.DataFrame, changes: Changes) -> set[int]:
    """Find the new files that mostly repeat, at other times, the positions and salinities of a file that is gone."""
    values = ["lat", "lon", "sss_insitu"]
    earlier = records.loc[records["source"].isin(changes.gone) & records["is_sample"], values]
    if len(earlier) == 0:
        return set()
    new = records[(records["run"] == changes.run) & records["is_sample"]]
    has_moved = new.groupby("source")["lat"].transform("nunique") > 1  # a mooring repeats its own values
    is_repeat = has_moved & pd.MultiIndex.from_frame(new[values]).isin(pd.MultiIndex.from_frame(earlier))
    shares = is_repeat.groupby(new["source"]).mean()
    return set(shares.index[shares > 0.5])


def _store(records: pd.DataFrame, candidates: pd.DataFrame, label: str, tables: LedgerTables) -> Partition:
    """Write a partition's records and candidates, and describe it."""
    samples = records.loc[records["is_sample"], [*FIX_COLUMNS, "added_in", "suffix"]]
    fixes = samples[samples["track"]]
    added_in = samples["added_in"].groupby(day_numbers(samples["time"])).max()
    return Partition(
        records=tables.write(f"{label}_records", records),
        candidates=tables.write(f"{label}_inherited", candidates),
        first_time=float(records["time"].iloc[0]),
        last_time=float(records["time"].iloc[-1]),
        day_bytes=bytes_by_day(records),
        record_count=len(records),
        added_in=added_in.to_dict(),
        suffixes=sorted(set(samples["suffix"].unique()) - {""}),
        has_tracks=len(fixes) > 0,
        has_unnamed_tracks=bool((fixes["platform"] == "").any()),
        has_cycles=bool((records["cycle"] != "").any()),
    )
