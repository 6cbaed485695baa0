"""The first stage of a build: decode the input files that the cache does not hold yet.

A dataset that has lost a file to a fault is held as it was last read. `outages` says when that is so.
"""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from reportgen.build.outages import Outages
from reportgen.build.runner import Outcome
from reportgen.cache.datasets import CachedDataset, dataset_slot, recall_dataset, remember_dataset
from reportgen.cache.segments import SegmentCache, batches
from reportgen.cache.slots import Cache
from reportgen.config import Settings
from reportgen.errors import FileError
from reportgen.keys import fingerprint, reading_code_key
from reportgen.mdb.find import Dataset
from reportgen.workers import Failure, StageRunner, Task


def read_datasets(
    runner: StageRunner,
    cache: Cache,
    datasets: Sequence[Dataset],
    outages: Outages,
    settings: Settings,
    outcome: Outcome,
) -> list[CachedDataset]:
    """Read the new and changed files of each dataset into the cache, a batch to a task.

    Raise `OutageError` if a dataset on the site can neither be read nor be taken from the cache.
    """
    cached = []
    to_read = []
    tasks = []
    for dataset in datasets:
        segments = _segments(cache, dataset, settings)
        if outages.hides_files_of(dataset):
            cached += _as_last_read(dataset, segments, outages, outcome)
            continue
        to_read.append((dataset, segments))
        earlier = recall_dataset(segments)
        earlier_files = earlier.dataset.files if earlier else []
        segments.keep_only(dataset.files + earlier_files)  # the earlier ones are needed if a changed file fails
        unread = segments.unread(dataset.files)
        outcome.files_read += len(unread)
        for batch in batches(unread):
            tasks.append(Task(f"Reading {dataset}", SegmentCache.read, (segments, batch)))

    errors_by_segments = _run_batches(runner, tasks)

    for dataset, segments in to_read:
        errors = errors_by_segments[segments]
        error_messages = sorted(str(error) for error in errors.values())
        outcome.errors += error_messages
        if outages.has_lost_files(dataset, failed=errors):
            cached += _as_last_read(dataset, segments, outages, outcome)
            continue
        current = CachedDataset(dataset, segments, errors, key=fingerprint(segments.key, dataset, error_messages))
        remember_dataset(current)
        cached.append(current)
    return cached


def drop_damaged_segments(cache: Cache, datasets: Sequence[Dataset], settings: Settings) -> None:
    """Delete the segments of these datasets that fail their checksums, so that their files are read again."""
    for dataset in datasets:
        _segments(cache, dataset, settings).drop_damaged()


def _segments(cache: Cache, dataset: Dataset, settings: Settings) -> SegmentCache:
    filtered = settings.insitu_values == "filtered"
    folder = dataset_slot(dataset.product, dataset.insitu, "segments")
    declared = settings.declared_fields
    as_read = sorted((field.name, field.unit, field.variables) for field in declared)  # A label or a bin is not read.
    return SegmentCache(cache, folder, filtered, declared, key=fingerprint(reading_code_key(), filtered, as_read))


def _as_last_read(dataset: Dataset, segments: SegmentCache, outages: Outages, outcome: Outcome) -> list[CachedDataset]:
    """Return the dataset as it was last read, or nothing if the cache lacks it and the site has no report on it."""
    earlier = recall_dataset(segments)
    if earlier is not None:
        read_files = [file for file in earlier.dataset.files if file.path not in earlier.errors]
        if not segments.unread(read_files):
            outcome.held.append(str(dataset))
            outcome.errors.append(
                f"{dataset} has files that can no longer be read, so it stays as it was last read. "
                "Restore them, or remove them for good, and build again."
            )
            return [earlier]
    outages.require_unpublished(dataset)
    outcome.errors.append(f"{dataset} has files that can no longer be read, so it is left out.")
    return []


def _run_batches(runner: StageRunner, tasks: list[Task]) -> dict[SegmentCache, dict[str, FileError]]:
    """Run the reading tasks, and return each dataset's errors by path.

    A damaged file can crash the HDF5 library, and the worker with it. The files of a batch that fails are therefore
    read again one by one, to find the one to blame.
    """
    errors: dict[SegmentCache, dict[str, FileError]] = defaultdict(dict)
    while tasks:
        retries = []
        for task, result in runner.attempts("Reading", tasks, len(tasks)):
            segments, files = task.args
            if not isinstance(result, Failure):
                errors[segments].update(result)
            elif len(files) == 1:
                path = files[0].path
                errors[segments][path] = FileError(Path(path), f"reading it failed: {result.message}")
            else:
                runner.messages.warnings.append(f"{task.name}: {result.message} Its files were read again, one by one.")
                for file in files:
                    retries.append(Task(task.name, SegmentCache.read, (segments, [file])))
        tasks = retries
    return errors
