"""Keep a dataset's decoded pairs in the cache, so that no input file is read twice.

Input files are read in batches, and each batch becomes a segment, which is three files:

    NAME.columns            the values of each field for all its input files, end to end, as raw bytes
    NAME.contents.pickle    where each column starts, and what each input file gave besides its values
    NAME.files.pickle       the list of its input files; it is written last, so it marks a whole segment

A segment is never changed. When an input file changes, it is read into a new segment, and its old rows are skipped.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from deflate import crc32

from reportgen.cache.slots import Cache, DamagedCacheError
from reportgen.errors import FileError
from reportgen.fields import Field
from reportgen.files import atomic, writing
from reportgen.keys import fingerprint
from reportgen.mdb.dataset import FileSummary, LoadedDataset, join_files, read_files
from reportgen.mdb.find import Dataset, InputFile
from reportgen.mdb.records import FileHeader, Records

BATCH_FILES = 100
BATCH_BYTES = 32 * 2**20
"""A batch ends when it has so many files or so many bytes, which makes a short task."""

FileVersion = tuple[str, tuple[int, ...], str]
"""An input file's path, its size and times of change, and the settings with which it is read."""


class _FileLocation(NamedTuple):
    """The segment that holds an input file, and the file's position among that segment's files."""

    segment: str
    position: int


class _StoredColumn(NamedTuple):
    """Where a field's values start in a `.columns` file, and how to read and check them."""

    offset: int
    dtype: np.dtype
    checksum: int


class _Contents(NamedTuple):
    """What a segment holds."""

    parts: list[FileSummary]
    """What each input file gave besides its values."""
    columns: dict[str, _StoredColumn]
    first_rows: list[int]
    """The first row of each input file, and then the number of rows."""


@dataclass
class _RowRange:
    """Consecutive rows of a segment that are also consecutive in the dataset."""

    segment_start: int
    dataset_start: int
    length: int

    @property
    def in_segment(self) -> slice:
        return slice(self.segment_start, self.segment_start + self.length)

    @property
    def in_dataset(self) -> slice:
        return slice(self.dataset_start, self.dataset_start + self.length)


@dataclass
class _UsedSegment:
    """A segment, and those of its rows that belong to the dataset's present files."""

    name: str
    contents: _Contents
    ranges: list[_RowRange]

    def use_file(self, position: int, dataset_start: int) -> None:
        """Place one input file's rows in the dataset, joining them to the last range if they follow it."""
        segment_start = self.contents.first_rows[position]
        length = self.contents.first_rows[position + 1] - segment_start
        if self.ranges:
            last = self.ranges[-1]
            if last.in_segment.stop == segment_start and last.in_dataset.stop == dataset_start:
                last.length += length
                return
        self.ranges.append(_RowRange(segment_start, dataset_start, length))


def batches(files: Sequence[InputFile]) -> Iterator[list[InputFile]]:
    """Split files into the batches that become segments, keeping their order."""
    batch: list[InputFile] = []
    batch_bytes = 0
    for file in files:
        batch.append(file)
        batch_bytes += file_size(file)
        if len(batch) == BATCH_FILES or batch_bytes >= BATCH_BYTES:
            yield batch
            batch = []
            batch_bytes = 0
    if batch:
        yield batch


def file_size(file: InputFile) -> int:
    """Return an input file's size in bytes, or 0 if it cannot be seen."""
    return file.file_stamp[0] if file.file_stamp else 0


@dataclass(frozen=True)
class SegmentCache:
    """The segments of one dataset."""

    cache: Cache
    folder: str
    """Their folder in the cache."""
    filtered: bool
    """Whether to read the running median of the in situ salinity, where a file has one."""
    declared: tuple[Field, ...]
    """The fields of the settings."""
    key: str
    """The key of how files are decoded. Segments with another key are ignored."""

    def unread(self, files: Sequence[InputFile]) -> list[InputFile]:
        """Return the files that no segment holds."""
        locations = self._locate_files()
        return [file for file in files if _version(file) not in locations]

    def keep_only(self, files: Sequence[InputFile]) -> None:
        """Delete the segments that hold none of these files."""
        locations = self._locate_files()
        used = set()
        for file in files:
            location = locations.get(_version(file))
            if location is not None:
                used.add(location.segment)
        self._delete_other_segments(used)

    def drop_damaged(self) -> None:
        """Read every segment, and delete those that have lost a part or fail a checksum."""
        names = {location.segment for location in self._locate_files().values()}
        self._delete_other_segments({name for name in names if self._is_intact(name)})

    def read(self, files: Sequence[InputFile]) -> dict[str, FileError]:
        """Read files into a new segment. Return the errors by path; the next build tries those files again."""
        errors = {}
        versions = []
        decoded = []
        results = read_files(files, filtered=self.filtered, declared=self.declared)
        for file, result in zip(files, results, strict=True):
            if isinstance(result, FileError):
                errors[file.path] = result
            else:
                versions.append(_version(file))
                decoded.append(result)

        if decoded:
            name = fingerprint(versions)
            columns = _write_columns(self._columns_path(name), decoded)
            self.cache.put(f"{self.folder}/{name}.contents", self.key, _list_contents(decoded, columns))
            self.cache.put(f"{self.folder}/{name}.files", self.key, versions)
        return errors

    def load(self, dataset: Dataset, errors: dict[str, FileError]) -> LoadedDataset:
        """Open a dataset whose files are each in a segment or in `errors`. Columns are read when asked for."""
        locations = self._locate_files()
        segments: dict[str, _UsedSegment] = {}
        parts: list[FileSummary | FileError] = []
        rows = 0
        for file in dataset.files:
            if file.path in errors:
                parts.append(errors[file.path])
                continue
            location = locations.get(_version(file))
            if location is None:
                raise self.cache.damage_error()
            name, position = location
            if name not in segments:
                contents = self.cache.load(f"{self.folder}/{name}.contents")
                segments[name] = _UsedSegment(name, contents, ranges=[])

            segment = segments[name]
            segment.use_file(position, dataset_start=rows)
            part = segment.contents.parts[position]
            parts.append(part)
            rows += part.counts.kept
        return join_files(dataset, parts, partial(self._fill_column, list(segments.values())), self.declared)

    def _fill_column(self, segments: list[_UsedSegment], field: str, column: np.ndarray) -> None:
        """Fill a dataset's column from its segments, with NaN where a segment lacks the field."""
        for segment in segments:
            stored = segment.contents.columns.get(field)
            if stored is None:
                for rows in segment.ranges:
                    column[rows.in_dataset] = np.nan
                continue

            segment_rows = segment.contents.first_rows[-1]
            first_range = segment.ranges[0]
            if stored.dtype == column.dtype and first_range.length == segment_rows:  # the usual case needs no copy
                self._read_column(segment.name, stored, into=column[first_range.in_dataset])
                continue

            values = np.empty(segment_rows, stored.dtype)
            self._read_column(segment.name, stored, into=values)
            for rows in segment.ranges:
                column[rows.in_dataset] = values[rows.in_segment]

    def _read_column(self, segment: str, column: _StoredColumn, into: np.ndarray) -> None:
        """Read one column of a segment into an array. Raise `DamagedCacheError` unless its checksum holds."""
        with suppress(OSError), self._columns_path(segment).open("rb") as file:
            file.seek(column.offset)
            bytes_read = file.readinto(into.data)
            if bytes_read == into.nbytes and crc32(into.data) == column.checksum:
                return
        raise self.cache.damage_error()

    def _is_intact(self, segment: str) -> bool:
        """Tell whether a segment's contents and all its columns can be read."""
        try:
            contents = self.cache.load(f"{self.folder}/{segment}.contents", self.key)
            for column in contents.columns.values():
                self._read_column(segment, column, into=np.empty(contents.first_rows[-1], column.dtype))
        except DamagedCacheError:
            return False
        return True

    def _locate_files(self) -> dict[FileVersion, _FileLocation]:
        """Find every input file that a whole segment holds."""
        locations = {}
        for path in sorted((self.cache.root / self.folder).glob("*.files.pickle")):
            name = _segment_name(path)
            versions = self.cache.get(f"{self.folder}/{name}.files", self.key) or []
            for position, version in enumerate(versions):
                locations[version] = _FileLocation(name, position)
        return locations

    def _delete_other_segments(self, used: set[str]) -> None:
        paths = (self.cache.root / self.folder).glob("*")
        unused = [path for path in paths if _segment_name(path) not in used]
        unused.sort(key=lambda path: ".files" not in path.name)  # the lists first, so that none outlives its columns
        for path in unused:
            with writing(path):
                path.unlink()

    def _columns_path(self, segment: str) -> Path:
        return self.cache.root / self.folder / f"{segment}.columns"


def _version(file: InputFile) -> FileVersion:
    settings = ""
    if file.source:
        settings = file.source.model_dump_json(exclude={"files"})
    return file.path, file.file_stamp, settings


def _segment_name(path: Path) -> str:
    return path.name.partition(".")[0]


def _write_columns(path: Path, decoded: list[Records]) -> dict[str, _StoredColumn]:
    """Write each field of the decoded files end to end, in the widest type that any of them uses for it."""
    dtypes: dict[str, set[np.dtype]] = {}
    for records in decoded:
        for field, values in records.columns.items():
            dtypes.setdefault(field, set()).add(values.dtype)

    columns = {}
    with atomic(path) as temporary, temporary.open("wb") as file:
        for field in dtypes:
            dtype = np.result_type(*dtypes[field])
            offset = file.tell()
            checksum = 0
            for records in decoded:
                data = _column_bytes(records, field, dtype)
                file.write(data)
                checksum = crc32(data, checksum)
            columns[field] = _StoredColumn(offset, dtype, checksum)
    return columns


def _column_bytes(records: Records, field: str, dtype: np.dtype) -> memoryview:
    """Return one file's values of a field as raw bytes, all NaN if the file lacks it."""
    values = records.columns.get(field)
    if values is None:
        values = np.full(records.counts.kept, np.nan)
    return np.ascontiguousarray(values, dtype).data


def _list_contents(decoded: list[Records], columns: dict[str, _StoredColumn]) -> _Contents:
    distinct_headers: dict[FileHeader, FileHeader] = {}
    parts = []
    first_rows = [0]
    for records in decoded:
        header = distinct_headers.setdefault(records.header, records.header)  # equal headers are then pickled once
        parts.append(FileSummary.of(records)._replace(header=header))
        first_rows.append(first_rows[-1] + records.counts.kept)
    return _Contents(parts, columns, first_rows)
