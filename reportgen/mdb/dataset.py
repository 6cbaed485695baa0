"""Join the files of one dataset into one `Pairs`, and report what they held and what went wrong.

`read_dataset` does this in memory. A build keeps the values in its cache, and calls `join_files` with a function
that fetches one column at a time, so that millions of pairs need not be held at once.
"""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from reportgen.errors import FileError
from reportgen.fields import REQUIRED, Field, in_field_order
from reportgen.io.units import UNCHANGED, conversion_between
from reportgen.io.variable import rescaled
from reportgen.mdb.find import Dataset, InputFile
from reportgen.mdb.read import MdbFile, decode_together, numbers_of_each_record, read_mdb
from reportgen.mdb.records import ICE_UNDECIDED, FileHeader, Origin, RecordCounts, Records
from reportgen.pairs import Pairs

_LARGEST_ICE_FRACTION = 1.5
"""Sea ice in units "1" is a fraction if no value of the dataset exceeds this, and otherwise a percentage."""
_WORDS_FOR_NO = ("no", "false", "0")
_FILES_READ_AHEAD = 100
"""So many files are read before any is decoded, so that small ones can be decoded together."""

_Item = TypeVar("_Item")
FillColumn = Callable[[str, np.ndarray], None]
"""A function that writes the named column of all the files into an array, with NaN where a file lacks it."""


class FileSummary(NamedTuple):
    """What one file gave, apart from its values."""

    header: FileHeader
    counts: RecordCounts
    dtypes: Mapping[str, np.dtype]
    """The type of each column that the file has."""
    labels: Mapping[float, str]
    """The text behind the codes in id columns."""
    digest: str
    """See `Records.digest`."""

    @classmethod
    def of(cls, records: Records) -> "FileSummary":
        """Describe a file's records without holding on to their values."""
        dtypes = {name: values.dtype for name, values in records.columns.items()}
        return cls(records.header, records.counts, dtypes, records.labels, records.digest)


class SourceLayout(NamedTuple):
    """How some files of a source were understood."""

    file_names: str
    lines: tuple[str, ...]


@dataclass(frozen=True)
class ReadReport:
    """What a dataset's files hold, over all regions, and everything that went wrong in reading them."""

    files: tuple[tuple[str, int], ...]
    """The name of each file that was read, and its usable pairs."""
    counts: RecordCounts
    origins: tuple[Origin, ...]
    unread: tuple[str, ...]
    """The files' other variables."""
    attributes: dict[str, tuple[str, ...]]
    """The distinct values of each global attribute, under the keys of `fields.ATTRIBUTES`."""
    errors: tuple[FileError, ...]
    warnings: tuple[str, ...]
    layouts: tuple[SourceLayout, ...] = ()
    """The distinct layouts among the files of a source."""
    letters_of_names: str = ""
    """Each letter that the names of the files and the text ids use, once."""
    available: tuple[str, ...] = ()
    """The names of the fields that have a value, the derived ones included."""

    @property
    def resolution_km(self) -> float | None:
        """The product's resolution, if all the files state the same one, as in "50 km"."""
        stated = " or ".join(self.attributes.get("resolution", ()))
        match = re.fullmatch(r"([1-9]\d{0,2}(?:\.\d*)?) ?km", stated.strip(), re.IGNORECASE)
        return float(match[1]) if match else None

    @property
    def smoothed(self) -> set[bool]:
        """Tell whether the in situ salinity is a running median. Both answers are given if the files differ."""
        names = [origin.variable for origin in self.origins if origin.field == "sss_insitu"]
        return {name.upper().endswith("_FILTERED") for name in names}

    @property
    def synthetic(self) -> bool:
        """Tell whether any file says that its data are invented."""
        values = self.attributes.get("synthetic", ())
        return any(value.lower() not in _WORDS_FOR_NO for value in values)


class LoadedDataset(NamedTuple):
    """A dataset, ready to analyse."""

    pairs: Pairs
    read_report: ReadReport
    labels: dict[float, str]
    """The text behind the codes in id columns."""


def read_files(
    files: Sequence[InputFile], *, filtered: bool, declared: tuple[Field, ...] = ()
) -> Iterator[Records | FileError]:
    """Read each file's pairs, or give in their place the error that says why it has none.

    With `filtered`, an MDB file's running medians stand for its in situ values. `declared` are the fields of the
    settings.
    """
    for start in range(0, len(files), _FILES_READ_AHEAD):
        stored = deque(_read_file(file, filtered, declared) for file in files[start : start + _FILES_READ_AHEAD])
        decoded = decode_together([item for item in stored if isinstance(item, MdbFile)])
        while stored:
            yield _decode(stored.popleft(), decoded)


def _read_file(file: InputFile, filtered: bool, declared: tuple[Field, ...]) -> MdbFile | Records | FileError:
    """Read an MDB file as it is stored, or a source's file as pairs."""
    try:
        if file.source:
            from reportgen.mdb.source import read_source  # slow to import, and a store of MDB files does not need it

            return read_source(Path(file.path), file.source)
        return read_mdb(Path(file.path), filtered=filtered, declared=declared)
    except FileError as error:
        return error


def _decode(stored: MdbFile | Records | FileError, decoded: Mapping[Path, Records]) -> Records | FileError:
    """Decode what `_read_file` gave, if it is an MDB file that is not among those `decoded` already."""
    if not isinstance(stored, MdbFile):
        return stored
    if stored.path in decoded:
        return decoded[stored.path]
    try:
        return stored.records()
    except FileError as error:
        return error


def read_dataset(dataset: Dataset, *, filtered: bool = True, declared: tuple[Field, ...] = ()) -> LoadedDataset:
    """Read all of a dataset's files into memory."""
    all_records = []
    outcomes: list[FileSummary | FileError] = []
    for result in read_files(dataset.files, filtered=filtered, declared=declared):
        if isinstance(result, FileError):
            outcomes.append(result)
        else:
            all_records.append(result)
            outcomes.append(FileSummary.of(result))
    loaded = join_files(dataset, outcomes, partial(_fill_from_memory, all_records), declared)
    return loaded._replace(pairs=loaded.pairs.load())


def _fill_from_memory(all_records: list[Records], name: str, column: np.ndarray) -> None:
    """Write each file's values of one field into `column`, end to end, with NaN where a file lacks the field."""
    start = 0
    for records in all_records:
        end = start + records.counts.kept
        column[start:end] = records.columns.get(name, np.nan)
        start = end


def join_files(
    dataset: Dataset, outcomes: Sequence[FileSummary | FileError], fill: FillColumn, declared: Iterable[Field]
) -> LoadedDataset:
    """Join a dataset's files. `outcomes` has one item for each file, and `fill` is called when a column is needed."""
    files = []
    parts = []
    errors = []
    labels: dict[float, str] = {}
    for file, outcome in zip(dataset.files, outcomes, strict=True):
        if isinstance(outcome, FileError):
            errors.append(outcome)
        else:
            files.append(file)
            parts.append(outcome)
            labels.update(outcome.labels)

    warnings = list(dataset.warnings)
    originals = _originals_of_copies(files, parts)
    if originals:
        for copy, original in originals.items():
            warnings.append(f"{files[copy].name} holds the same pairs as {files[original].name}, and is not counted.")
        is_counted = [index not in originals for index in range(len(files))]
        fill = partial(_fill_without_copies, fill, is_counted, [part.counts.kept for part in parts])
        files = list(compress(files, is_counted))
        parts = list(compress(parts, is_counted))

    pair_count = sum(part.counts.kept for part in parts)
    columns = _JoinedColumns(pair_count, _widest_dtypes(parts), fill)
    pairs = Pairs(pair_count, columns.field_names(), columns.fetch)
    warnings += _mixed_units(parts, declared)
    read_report = _make_read_report(files, parts, errors, warnings, labels)
    return LoadedDataset(pairs, replace(read_report, available=(*pairs, *pairs.derived)), labels)


def unused_variables(dataset: Dataset, read_report: ReadReport) -> dict[str, str]:
    """Find the variables that could become fields, with their units. Of a source, all the other columns are given."""
    unused: dict[str, str | None] = {}
    failed = {str(error.path) for error in read_report.errors}
    for file in dataset.files:
        unseen = set(read_report.unread).difference(unused)
        if unseen and file.source is None and file.path not in failed:
            with suppress(FileError):
                unused |= numbers_of_each_record(Path(file.path), unseen)
    units = {name: unused.get(name, "") for name in read_report.unread}
    return {name: unit for name, unit in units.items() if unit is not None}


def _originals_of_copies(files: list[InputFile], parts: list[FileSummary]) -> dict[int, int]:
    """Map the index of each file that repeats another's pairs to the index of that other.

    The original is the file with the most fields, and then the one with the shortest name.
    """
    indices_by_digest = defaultdict(list)
    for index, part in enumerate(parts):
        if part.digest:
            indices_by_digest[part.digest].append(index)
    originals = {}
    for indices in indices_by_digest.values():
        by_name = sorted(indices, key=lambda index: len(files[index].name))
        original, *copies = sorted(by_name, key=lambda index: -len(parts[index].dtypes))
        originals.update(dict.fromkeys(copies, original))
    return originals


def _fill_without_copies(
    fill: FillColumn, is_counted: list[bool], pair_counts: list[int], name: str, column: np.ndarray
) -> None:
    """Fetch a column of all the files, and write into `column` the rows of those that are counted."""
    with_copies = np.empty(sum(pair_counts), column.dtype)
    fill(name, with_copies)
    column[:] = with_copies[np.repeat(is_counted, pair_counts)]


@dataclass(frozen=True)
class _JoinedColumns:
    """The columns of all a dataset's files, each made when it is asked for."""

    pair_count: int
    dtypes: dict[str, np.dtype]
    fill: FillColumn

    def field_names(self) -> list[str]:
        """List the required fields and those that any file has, in the order of `FIELDS`."""
        present = {*REQUIRED, *self.dtypes}
        if ICE_UNDECIDED in present:
            present.add("sea_ice")
        return in_field_order(present - {ICE_UNDECIDED})

    def fetch(self, name: str) -> np.ndarray:
        """Return one field's values, in the field's own unit."""
        if name == "sea_ice" and ICE_UNDECIDED in self.dtypes:
            return self._sea_ice_percent()
        return self._as_stored(name)

    def _as_stored(self, name: str) -> np.ndarray:
        """Join one column as the files gave it."""
        dtype = self.dtypes.get(name, np.float32)
        column = np.empty(self.pair_count, dtype)
        if self.pair_count:
            self.fill(name, column)
        return column

    def _sea_ice_percent(self) -> np.ndarray:
        """Decide whether sea ice in units "1" is a fraction, and merge it with that of files whose unit is clear."""
        ice = self._as_stored(ICE_UNDECIDED)
        if np.nanmax(ice) <= _LARGEST_ICE_FRACTION:
            percent = rescaled(ice, 100, 0)
            ice = np.minimum(percent, 100).astype(np.float32)
        # A pair has a value in at most one of the two columns, and fmax passes over NaN.
        return np.fmax(ice, self._as_stored("sea_ice"))


def _widest_dtypes(parts: list[FileSummary]) -> dict[str, np.dtype]:
    """Find for each column the type that holds every file's values without loss."""
    distinct: set[tuple[str, np.dtype]] = set()
    for part in parts:
        distinct.update(part.dtypes.items())
    widest: dict[str, np.dtype] = {}
    for name, dtype in distinct:
        widest_so_far = widest.get(name, dtype)
        widest[name] = np.promote_types(dtype, widest_so_far)
    return widest


def _make_read_report(
    files: list[InputFile],
    parts: list[FileSummary],
    errors: list[FileError],
    warnings: list[str],
    labels: Mapping[float, str],
) -> ReadReport:
    """Sum up the `files` that were read, whose `parts` are in the same order, and the `errors` of the others."""
    headers = _distinct_headers(parts)
    all_origins: list[Origin] = []
    variable_names: set[str] = set()
    for header in headers:
        all_origins.extend(header.origins)
        variable_names.update(header.variables)
    origins = _without_repeats(all_origins)
    unread = variable_names - {origin.variable for origin in origins}

    names = [file.name for file in files]
    pair_counts = [part.counts.kept for part in parts]
    failed_names = [error.path.name for error in errors]
    letters = set("".join([*names, *failed_names, *labels.values()]))
    return ReadReport(
        files=tuple(zip(names, pair_counts, strict=True)),
        counts=_total_counts([part.counts for part in parts]),
        origins=origins,
        unread=tuple(sorted(unread)),
        attributes=_distinct_attributes(headers),
        errors=tuple(errors),
        warnings=(*warnings, *_file_warnings(names, parts)),
        layouts=_layouts(names, parts),
        letters_of_names="".join(sorted(letters)),
    )


def _distinct_headers(parts: list[FileSummary]) -> tuple[FileHeader, ...]:
    """List each header once. Most files share one object, so identity spares hashing it thousands of times."""
    by_identity = {id(part.header): part.header for part in parts}
    return _without_repeats(by_identity.values())


def _distinct_attributes(headers: Iterable[FileHeader]) -> dict[str, tuple[str, ...]]:
    """List the values that each global attribute takes, in the order of the files."""
    values_by_key = defaultdict(list)
    for header in headers:
        for key, value in header.attributes:
            values_by_key[key].append(value)
    return {key: _without_repeats(values) for key, values in values_by_key.items()}


def _file_warnings(file_names: list[str], parts: list[FileSummary]) -> list[str]:
    """Give each warning once, with the first file that drew it and the number of others."""
    names_by_warning = defaultdict(list)
    for name, part in zip(file_names, parts, strict=True):
        for warning in part.header.warnings:
            names_by_warning[warning].append(name)
    return [f"{_first_and_count(names)}: {warning}" for warning, names in names_by_warning.items()]


def _mixed_units(parts: list[FileSummary], declared: Iterable[Field]) -> list[str]:
    """Warn of each field that has no unit to which to convert, if its files differ in theirs."""
    origins = {origin for header in _distinct_headers(parts) for origin in header.origins}
    warnings = []
    for field in declared:
        units = sorted({origin.units for origin in origins if origin.field == field.name} - {""})
        if field.is_own and not field.unit and any(conversion_between(unit, units[0]) != UNCHANGED for unit in units):
            stated = " and ".join(f"'{unit}'" for unit in units)
            warnings.append(f"The files give {field.name} in {stated}. Set `unit` under [field.{field.name}].")
    return warnings


def _layouts(file_names: list[str], parts: list[FileSummary]) -> tuple[SourceLayout, ...]:
    """Give each layout once, with the first file that has it and the number of others."""
    names_by_layout = defaultdict(list)
    for name, part in zip(file_names, parts, strict=True):
        if part.header.layout:
            names_by_layout[part.header.layout].append(name)
    return tuple(SourceLayout(_first_and_count(names), layout) for layout, names in names_by_layout.items())


def _first_and_count(file_names: list[str]) -> str:
    """Name the first file and count the rest, as in "a.csv and 12 more"."""
    first, *others = file_names
    return f"{first} and {len(others):,} more" if others else first


def _total_counts(file_counts: list[RecordCounts]) -> RecordCounts:
    """Add up what became of the records of every file."""
    return RecordCounts(
        read=sum(counts.read for counts in file_counts),
        dropped=_total_by_field(counts.dropped for counts in file_counts),
        out_of_range=_total_by_field(counts.out_of_range for counts in file_counts),
        outside_stated_range=_total_by_field(counts.outside_stated_range for counts in file_counts),
        flagged=sum(counts.flagged for counts in file_counts),
    )


def _total_by_field(file_counts: Iterable[Mapping[str, int]]) -> dict[str, int]:
    """Add up the files' counts for each field, in the order of `FIELDS`."""
    total: Counter[str] = Counter()
    for counts in file_counts:
        if counts:  # Most are empty, and updating a Counter is slow.
            total.update(counts)
    return {name: total[name] for name in in_field_order(total)}


def _without_repeats(items: Iterable[_Item]) -> tuple[_Item, ...]:
    """Keep the first of equal items, in their order."""
    return tuple(dict.fromkeys(items))
