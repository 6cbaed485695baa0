"""Divide the record into partitions of consecutive days, and store their tables.

A partition takes days until it is full, so it spans years of a mooring and one day of a fleet. Where its edges fall
changes no result. It has four tables, which are Parquet files in the hidden folder `.ledger`:

    records      every record in order of time, with the rejected ones and the copies. The others refer to its rows
    candidates   every candidate of its samples, so that one can replace another that is withdrawn
    pairs        the satellite's side of each pair, with the running medians
    outcomes     what became of the records of each file

A table is never changed, and its name holds a hash of its bytes. New tables count only once the state names them, so a
run that fails or is killed leaves the earlier state whole, and a state cannot be read with the tables of another.
"""

from bisect import bisect
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from reportgen.errors import SettingsError
from reportgen.files import atomic, flush

FULL_BYTES = 16 * 2**20
"""A partition is full at about 100,000 samples of tracks, or 2,700 profiles of 500 levels."""
_RECORD_BYTES = 160
"""The size of a record without its profile."""
TABLE_FOLDER = ".ledger"
START_OVER = "Choose another --product or --store, or add --replace to discard the earlier match-ups."
_COPY_WHOLE = (
    f"If the store was copied or moved, copy its hidden folder {TABLE_FOLDER} too. "
    "If that is lost, give all the files again with --replace."
)
_NAME_DIGITS = 20
_FEW_DISTINCT_VALUES = ["platform", "cause", "suffix", "interpretation", "source", "run", "added_in", "granule", "file"]


@dataclass
class Share:
    """The pairs that one partition gives to one MDB file."""

    count: int
    digest: str
    granule_ids: list[int]
    interpretations: list[str]
    """The keys of the in situ files' interpretations. That of a ledger of format 1 is empty."""
    sampling: list[str] = field(default_factory=list)
    """The kinds of sampling among the pairs, as judged from the whole record."""


@dataclass
class Partition:
    """What the ledger says of a partition. Its tables are given by name."""

    records: str
    candidates: str
    first_time: float
    last_time: float
    day_bytes: dict[int, int]
    """The size of the records of each day that has any."""
    record_count: int
    added_in: dict[int, int] = field(default_factory=dict)
    """For each day, the last run that added a sample at a new time or position."""
    suffixes: list[str] = field(default_factory=list)
    has_tracks: bool = False
    has_unnamed_tracks: bool = False
    has_cycles: bool = False
    rivals: list[tuple[int, int]] = field(default_factory=list)
    """The readings of files, each a source and a run, that hold a measurement of which there are several copies."""
    ranking: list[tuple[int, int]] = field(default_factory=list)
    """The ranks that the `rivals` had when the best copies were chosen."""

    # The rest is filled in by `pairing`.
    pairs: str = ""
    outcomes: str = ""
    pairing_key: str = ""
    """A hash of what the pairs depend on outside the tables."""
    reach: tuple[float, float] | None = None
    """The times between which other partitions' samples can change its running medians."""
    shares: dict[str, Share] = field(default_factory=dict)
    """By the time in the name of the MDB file."""
    filtered: int = 0
    """The number of samples that have a running median."""
    jumps: int = 0
    """The number of steps between them that no ship could sail."""

    def overlaps(self, start: float, end: float) -> bool:
        """Tell whether the time from its first record to its last meets that from `start` to `end`."""
        return self.first_time <= end and start <= self.last_time

    def span_of_medians(self) -> tuple[float, float]:
        """Give the first and the last time of all the samples that bear on this partition's running medians."""
        first, last = self.reach or (self.first_time, self.last_time)
        return min(first, self.first_time), max(last, self.last_time)

    def as_neighbour(self) -> "Partition":
        """Copy only its records' table and times, which the running medians of other partitions need."""
        return Partition(self.records, self.candidates, self.first_time, self.last_time, {}, self.record_count)

    def table_names(self) -> list[str]:
        """List the tables that it has so far."""
        names = (self.records, self.candidates, self.pairs, self.outcomes)
        return [name for name in names if name]


@dataclass(frozen=True)
class LedgerTables:
    """The tables of one product and in situ set."""

    folder: Path

    def write(self, label: str, table: pd.DataFrame) -> str:
        """Write a table, and return its name. `label` tells it from the others of this run. Raises `OutputError`."""
        stream = pa.BufferOutputStream()
        pq.write_table(
            pa.Table.from_pandas(table, preserve_index=False, nthreads=1),
            stream,
            use_dictionary=_FEW_DISTINCT_VALUES,
            write_statistics=False,
            write_page_checksum=True,
        )
        content = stream.getvalue()
        name = f"{sha256(content).hexdigest()[:_NAME_DIGITS]}_{label}.parquet"
        with atomic(self.folder / name) as part:
            part.write_bytes(content)
            flush(part)  # before it is renamed, since the earlier state may have a table of this name
        return name

    def read(self, name: str, columns: list[str] | None = None) -> pd.DataFrame:
        """Read a table, or those of some columns that it has. Raises `SettingsError` if it is damaged."""
        path = self.folder / name
        try:
            with path.open("rb") as file:
                parquet = pq.ParquetFile(file, page_checksum_verification=True)
                return parquet.read(columns, use_threads=False).to_pandas(use_threads=False)
        except (OSError, ValueError) as error:
            raise unreadable(path, error) from None

    def records_of(self, partitions: Iterable[Partition], columns: list[str]) -> Iterator[pd.DataFrame]:
        """Read some columns of the records of each partition, when they are asked for."""
        for partition in partitions:
            yield self.read(partition.records, columns)

    def names(self) -> list[str]:
        """List the files that are there."""
        return [path.name for path in self.folder.glob("*")]

    def keep_only(self, names: Iterable[str]) -> None:
        """Remove every other table. One that cannot be removed does no harm, and the next run tries again."""
        with suppress(OSError):
            for name in set(self.names()) - set(names):
                (self.folder / name).unlink()
            self.folder.rmdir()  # which fails unless it is empty


def day_numbers(time: np.ndarray | pd.Series) -> np.ndarray:
    """Give the day on which each time falls, counted from the epoch."""
    return np.floor(np.asarray(time)).astype(int)


def bytes_by_day(records: pd.DataFrame) -> dict[int, int]:
    """Estimate the size of the records of each day."""
    profile_bytes = np.fromiter(map(len, records["profile"].to_numpy()), int, len(records))
    sizes = pd.Series(_RECORD_BYTES + profile_bytes)
    return sizes.groupby(day_numbers(records["time"])).sum().to_dict()


def plan_partitions(day_bytes: Mapping[int, int], untouched: list[Partition]) -> list[tuple[int, int]]:
    """Group days into partitions that stay clear of the `untouched` ones. Give each one's first day and end."""
    barriers = [partition.first_time for partition in untouched]
    spans: list[tuple[int, int]] = []
    size = 0
    for day in sorted(day_bytes):
        size += day_bytes[day]
        if spans and size <= FULL_BYTES:
            start, _ = spans[-1]
            if bisect(barriers, start) == bisect(barriers, day):
                spans[-1] = (start, day + 1)
                continue
        spans.append((day, day + 1))
        size = day_bytes[day]
    return spans


def unreadable(path: Path, error: Exception) -> SettingsError:
    """Make the error for a ledger, or one of its tables, that is missing or damaged."""
    cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
    cure = START_OVER
    if isinstance(error, FileNotFoundError) and path.parent.name == TABLE_FOLDER:
        cure = _COPY_WHOLE
    return SettingsError(f"{path}: the record of earlier runs cannot be read ({cause}). {cure}")
