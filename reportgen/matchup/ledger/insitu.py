"""Bring the in situ files of a run into the state: read the new and the changed ones, and merge their records.

A file that was read before replaces its records, for each platform, over the period that it now covers. Its other
records are kept, because a name such as latest.csv may be used again for a later period. If only the settings or the
code have changed, it replaces them all.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reportgen import times
from reportgen.keys import fingerprint, source_key
from reportgen.matchup.ledger.merge import EDGE_DAYS, Changes, MergeJob, file_table, merge_partition, ranking
from reportgen.matchup.ledger.padded_ids import restore_leading_zeros
from reportgen.matchup.ledger.partitions import Partition, plan_partitions
from reportgen.matchup.ledger.spool import Spool, SpooledFile, spool_files
from reportgen.matchup.ledger.state import InsituFile, KnownFile, MatchupState, recognise
from reportgen.matchup.ledger.workspace import Workspace
from reportgen.workers import Failure, Task

_BATCH_BYTES = 32 * 2**20
_BATCH_FILES = 200
_LARGE_FILE_BYTES = 100 * 2**20
"""Larger files are read one at a time, because a reader holds the whole of its file."""
_NEARBY_DAYS = 1
"""Partitions this near to new records are made again, so that daily runs fill one and do not each start another."""
_LIKELY_CORRECTION_WARNING = (
    "it repeats samples of an earlier file that cannot be traced, whose other samples were kept. "
    "If it is that file corrected, give all the files again with --replace to drop them."
)


class InsituUpdate(NamedTuple):
    """What the in situ files of a run changed."""

    sources: dict[Path, int]
    """The source of each file that could be used."""
    merged: list[tuple[int, int]]
    """The first day and the end of each span of time whose records were merged anew."""


def update_insitu(work: Workspace, paths: list[Path], warm_up: Task | None) -> InsituUpdate:
    """Add the records of these files to the partitions. Unchanged files are not read."""
    state = work.state
    paths = sorted(set(paths))
    reader = fingerprint(source_key(), work.recipe.settings.insitu)
    further = work.recipe.settings.insitu.further
    given = {path: KnownFile.of(path, work.folder, reader, further) for path in paths}
    sources = recognise(given, {source: entry.file for source, entry in state.insitu_files.items()})

    to_read = {}
    for order, path in enumerate(paths):
        if path not in sources or not state.insitu_files[sources[path]].file.is_unchanged(given[path]):
            to_read[order] = path
    spools, spooled = _read_files(work, to_read, warm_up)
    moved = _MovedFiles(_gone_files(work, set(sources.values())))

    changes = Changes(state.run)
    spans = []
    for order, path in to_read.items():
        if order not in spooled:
            sources.pop(path, None)
            continue
        if path not in sources:
            sources[path] = moved.source_of(path, spooled[order], default=len(state.insitu_files))
        changes.sources[order] = sources[path]
        spans += _take_new_version(state, sources[path], spooled[order], changes)
    _note_given(state, given, sources)
    platforms = {platform for file in spooled.values() for platform, _, _ in file.coverage}
    spans += restore_leading_zeros(work, platforms, changes.reread)

    changes.files = file_table(state.insitu_files)
    changes.gone = sorted(moved.unclaimed)
    for source in changes.gone:
        state.insitu_files[source].file.stamp = ()  # it may lose its copies, so it is read again if it comes back
    merged, likely_corrections = _merge(work, spools, spans, changes)
    for path, source in sources.items():
        if source in likely_corrections:
            work.runner.warn_about_file(path, [_LIKELY_CORRECTION_WARNING])
    return InsituUpdate(dict(sorted(sources.items())), merged)


def _note_given(state: MatchupState, given: dict[Path, KnownFile], sources: dict[Path, int]) -> None:
    """Note where the run's files now are, and that their copies win over those of earlier runs.

    A run that is given only files of the latest run, unchanged, leaves the same copies winning.
    """
    latest = max((entry.given_in for entry in state.insitu_files.values()), default=0)
    entries = {path: state.insitu_files[source] for path, source in sorted(sources.items())}
    is_repeat = latest > 0 and all(entry.given_in == latest for entry in entries.values())
    for order, (path, entry) in enumerate(entries.items()):
        entry.file = replace(given[path], interpretation=entry.file.interpretation)
        if not is_repeat:
            entry.given_in = state.run
            entry.order = order


class _MovedFiles:
    """The earlier files that are gone, any of which a file with a new path may turn out to be."""

    def __init__(self, gone: dict[int, InsituFile]) -> None:
        self.unclaimed = set(gone)
        self._by_digest = {entry.digest: source for source, entry in gone.items()}
        self._by_landmark = {}
        for source, entry in gone.items():
            for landmark in entry.landmarks:
                self._by_landmark[Path(entry.file.path).name, landmark] = source

    def source_of(self, path: Path, new: SpooledFile, default: int) -> int:
        """Find the earlier file that has the same bytes, or the same name and a landmark in common."""
        possible = [new.path_code, self._by_digest.get(new.entry.digest)]
        possible += [self._by_landmark.get((path.name, landmark)) for landmark in new.entry.landmarks]
        for source in possible:
            if source is not None and source in self.unclaimed:
                self.unclaimed.remove(source)
                return source
        return default


def _gone_files(work: Workspace, given: set[int]) -> dict[int, InsituFile]:
    """Find the files of earlier runs that are no longer where they were."""
    gone = {}
    for source, entry in work.state.insitu_files.items():
        if source not in given and entry.file.is_gone(work.folder):
            gone[source] = entry
    return gone


def _read_files(
    work: Workspace, paths: dict[int, Path], warm_up: Task | None
) -> tuple[list[Spool], dict[int, SpooledFile]]:
    """Read files, given by their order in the run, into spools. Those that cannot be used are named in the summary."""
    small = []
    rounds = []
    for batch in _batches(paths):
        first = min(batch)
        name = str(batch[first])
        if len(batch) > 1:
            name += f" and {len(batch) - 1} more"
        target = work.scratch / f"{first:09d}.arrow"
        task = Task(name, spool_files, (batch, work.recipe.settings.insitu, target))
        if _size(batch[first]) > _LARGE_FILE_BYTES and work.runner.pool.local:
            rounds.append([task])
        else:
            small.append(task)

    spools = []
    spooled = {}
    for tasks in [small, *rounds]:
        for spool, results in work.all_of("In situ", tasks, len(tasks), warm_up=warm_up):
            spools.append(spool)
            for order, result in results.items():
                if isinstance(result, Failure):
                    work.skip_file(paths[order], result)
                else:
                    spooled[order] = result
    return sorted(spools, key=lambda spool: spool.path), spooled


def _batches(paths: dict[int, Path]) -> Iterator[dict[int, Path]]:
    """Group consecutive files into batches of bounded size. A large file is alone in its batch."""
    batch: dict[int, Path] = {}
    batch_bytes = 0
    for order, path in paths.items():
        size = _size(path)
        if batch and (batch_bytes + size > _BATCH_BYTES or len(batch) == _BATCH_FILES):
            yield batch
            batch = {}
            batch_bytes = 0
        batch[order] = path
        batch_bytes += size
    if batch:
        yield batch


def _size(path: Path) -> int:
    """Give a file's size, or 0 if it cannot be seen, which its reader will report."""
    try:
        return path.stat().st_size
    except OSError:
        return 0


def _take_new_version(
    state: MatchupState, source: int, new: SpooledFile, changes: Changes
) -> list[tuple[float, float]]:
    """Enter a file that was just read, note what it replaces, and return the spans of time that it touches."""
    spans = [new.entry.span]
    earlier = state.insitu_files.get(source)
    if earlier is not None:
        new.entry.synthetic = max(new.entry.synthetic, earlier.synthetic)  # some of its records may remain
        changes.covered += [(source, *coverage) for coverage in new.coverage]
        if earlier.digest == new.entry.digest:
            changes.reread[source] = earlier.read_in
            spans.append(earlier.span)
    new.entry.read_in = state.run
    new.entry.file.interpretation = state.remember(new.interpretation)
    state.insitu_files[source] = new.entry
    return [span for span in spans if span is not None]


def _merge(
    work: Workspace, spools: list[Spool], spans: list[tuple[float, float]], changes: Changes
) -> tuple[list[tuple[int, int]], set[int]]:
    """Make again the partitions that the spans touch, and those in which another copy of a record now wins.

    Return the spans of days that were merged, and the sources that may be corrections of a file that is gone.
    """
    earlier = work.state.partitions
    starts, ends = np.reshape(spans, (-1, 2)).T
    day_bytes: Counter[int] = Counter()
    untouched = []
    for partition in earlier:
        touched = (starts <= partition.last_time + _NEARBY_DAYS) & (ends >= partition.first_time - _NEARBY_DAYS)
        is_migrated = not partition.pairs
        if touched.any() or is_migrated or partition.ranking != ranking(partition.rivals, changes.files):
            day_bytes.update(partition.day_bytes)
        else:
            untouched.append(partition)
    for spool in spools:
        day_bytes.update(spool.day_bytes)

    merged = plan_partitions(day_bytes, untouched)
    tasks = (_merging_task(work, start, end, spools, changes) for start, end in merged)
    partitions: list[Partition] = untouched
    likely_corrections: set[int] = set()
    for result in work.all_of("Merging", tasks, len(merged)):
        if result.partition is not None:
            partitions.append(result.partition)
        likely_corrections |= result.likely_corrections
    work.state.partitions = sorted(partitions, key=lambda partition: partition.first_time)
    for spool in spools:
        spool.path.unlink(missing_ok=True)
    return merged, likely_corrections


def _merging_task(work: Workspace, start: int, end: int, spools: list[Spool], changes: Changes) -> Task:
    """Make the task that merges the records of the days from `start` up to `end`."""
    first = start - EDGE_DAYS
    last = end + EDGE_DAYS
    earlier = [partition for partition in work.state.partitions if partition.overlaps(first, last)]
    spool_paths = [spool.path for spool in spools if spool.overlaps(first, last)]
    job = MergeJob(start, end, earlier, spool_paths)
    return Task(f"Merging from {times.to_date(start)}", merge_partition, (job, changes, work.tables))
