"""Read in situ files, in a worker, into a scratch file (a spool) from which any span of time can be taken quickly.

Files come by platform, and partitions go by time. A spool holds the records of a batch of files in order of time, in
Arrow's format, so a partition reads only its own slice of it.
"""

from hashlib import file_digest, sha256
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from reportgen.config.matchup import InsituSettings
from reportgen.errors import FileError
from reportgen.files import atomic
from reportgen.io.insitu.read import read_insitu
from reportgen.io.interpretation import Interpretation
from reportgen.matchup.ledger.partitions import bytes_by_day
from reportgen.matchup.ledger.state import InsituFile, interpretation_key
from reportgen.workers import Failure

_ROWS_AT_ONCE = 200_000
_LANDMARKS = 8
_FLOAT64_COLUMNS = ("time", "lat", "lon", "sss_insitu")


class SpooledFile(NamedTuple):
    """What was learnt of a file. Its records are in the spool."""

    entry: InsituFile
    interpretation: Interpretation
    coverage: list[tuple[str, float, float]]
    """Each platform, with its first and last time."""
    path_code: int | None
    """The number by which a ledger of format 1 would know it."""


class Spool(NamedTuple):
    """Where a batch's records are. Their column `order` gives their file's number among the files of the run."""

    path: Path
    day_bytes: dict[int, int]

    def overlaps(self, start: float, end: float) -> bool:
        """Tell whether it may hold a record from `start` to `end`."""
        return bool(self.day_bytes) and min(self.day_bytes) <= end and start <= max(self.day_bytes) + 1


def spool_files(
    paths: dict[int, Path], settings: InsituSettings, target: Path
) -> tuple[Spool, dict[int, SpooledFile | Failure]]:
    """Read files, given by their order in the run, into the spool `target`. A file that cannot be used fails alone."""
    results: dict[int, SpooledFile | Failure] = {}
    tables = []
    for order, path in paths.items():
        try:
            records, results[order] = _read_file(path, settings)
        except Exception as error:
            results[order] = Failure.from_exception(error)
            continue
        if len(records) > 0:
            tables.append(records.assign(order=np.int32(order)))
    if not tables:
        return Spool(target, {}), results

    records = pd.concat(tables, ignore_index=True)
    _write_by_time(records, target)
    return Spool(target, bytes_by_day(records)), results


def read_spools(paths: list[Path], start: float, end: float) -> pd.DataFrame | None:
    """Take the records from `start` to `end` out of some spools, or return None if there is none."""
    slices = []
    for path in paths:
        spool = pa.ipc.open_file(pa.memory_map(str(path)))
        for index in range(spool.num_record_batches):
            batch = spool.get_batch(index)
            first, after_last = np.searchsorted(batch["time"].to_numpy(), [start, end])
            if after_last > first:
                slices.append(pa.Table.from_batches([batch[first:after_last]]))
    if not slices:
        return None
    return pa.concat_tables(slices, promote_options="permissive").to_pandas(use_threads=False)


def _read_file(path: Path, settings: InsituSettings) -> tuple[pd.DataFrame, SpooledFile]:
    """Read the records of one file, and describe it. Raises `FileError`."""
    reading = read_insitu(path, settings)
    records = reading.samples.astype(dict.fromkeys(_FLOAT64_COLUMNS, float))
    records["interpretation"] = pd.Categorical.from_codes(
        np.zeros(len(records), np.int8), pd.Index([interpretation_key(reading.interpretation)])
    )
    unplaced = reading.unplaced_cycles
    entry = InsituFile(
        digest=_file_digest(path) if path.is_file() else _records_digest(records),
        landmarks=_landmarks(records),
        record_count=len(records),
        dropped=dict(reading.dropped),
        timezone=str(settings.timezone or ""),
        synthetic=reading.synthetic,
        unplaced_cycles=list(zip(unplaced["platform"], unplaced["cycle"], unplaced["delayed_mode"] == 1, strict=True)),
    )
    path_code = None
    if len(records) > 0:
        entry.span = (float(records["time"].min()), float(records["time"].max()))
        path_code = int(records["source"].iloc[0])
    extremes = records.groupby("platform")["time"].agg(["min", "max"])
    coverage = list(extremes.itertuples(name=None))
    return records.drop(columns="source"), SpooledFile(entry, reading.interpretation, coverage, path_code)


def _file_digest(path: Path) -> str:
    """Hash the bytes of a file. Raises `FileError`."""
    try:
        with path.open("rb") as file:
            return file_digest(file, "sha256").hexdigest()[:32]
    except OSError as error:
        raise FileError(path, f"it cannot be read ({error.strerror}).") from None


def _records_digest(records: pd.DataFrame) -> str:
    """Hash the records of an object or a Zarr store, which has no one run of bytes."""
    hashes = pd.util.hash_pandas_object(records.drop(columns=["source", "interpretation"]), index=False)
    return sha256(hashes.to_numpy().tobytes()).hexdigest()[:32]


def _landmarks(records: pd.DataFrame) -> list[int]:
    """Hash each record's time and position, and keep the lowest few hashes.

    A corrected version of the file most likely has some of the same, whatever rows it gains, loses or reorders.
    """
    hashes = pd.util.hash_pandas_object(records[["time", "lat", "lon"]], index=False)
    return hashes.nsmallest(_LANDMARKS).tolist()


def _write_by_time(records: pd.DataFrame, target: Path) -> None:
    """Write records in order of time, some at a time, so that a large file is not held twice."""
    order = np.argsort(records["time"].to_numpy(), kind="stable")
    schema = _arrow_table(records.iloc[:1]).schema
    with atomic(target) as temporary, temporary.open("wb") as file, pa.ipc.new_file(file, schema) as writer:
        for start in range(0, len(order), _ROWS_AT_ONCE):
            rows = order[start : start + _ROWS_AT_ONCE]
            writer.write_table(_arrow_table(records.iloc[rows]))


def _arrow_table(records: pd.DataFrame) -> pa.Table:
    """Convert records to Arrow's columns."""
    table = pa.Table.from_pandas(records, preserve_index=False, nthreads=1).replace_schema_metadata()
    as_text = table["interpretation"].cast(pa.large_string())
    return table.drop_columns("interpretation").append_column("interpretation", as_text)
