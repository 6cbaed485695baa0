"""Define the form in which every format is presented: a `Table` has headings, and yields batches of cells.

A table can be given further columns, which are computed from its others or have one value for all records.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from reportgen.io.interpretation import Interpretation
from reportgen.io.quality import Scheme
from reportgen.io.tables import vocabulary

MAX_QUOTED_LENGTH = 60
"""A message quotes at most this many characters of a cell or a heading."""

Compute = Callable[..., pa.Array]
"""A function from the cells of some columns, one argument each, to the cells of another."""


@dataclass(frozen=True, eq=False)
class Heading:
    """What a file says of one column. Two columns of the same name have unequal headings."""

    name: str
    attributes: Mapping[str, Any] = field(default_factory=dict)
    """As in NetCDF: units, standard_name, fills and packing."""
    example: str = ""
    """One of its first values, where that is text or a date."""


class Batch(NamedTuple):
    """Consecutive records, column by column."""

    cells: Mapping[Heading, pa.Array]
    place: Callable[[int], str]
    """Says where a row of the batch is in the file, such as "line 12"."""


class FlagColumn(NamedTuple):
    """What a format says of a column of flags."""

    subject: Heading | None
    """The column that it flags, or None for the whole record."""
    scheme: Scheme | None


@dataclass(frozen=True)
class Table:
    """An open file of any format."""

    headings: list[Heading]
    batches: Callable[[Collection[Heading]], Iterator[Batch]]
    """Yields the records from the start, with at least the given columns. It may be called more than once."""
    interpretation: Interpretation
    """Names the format, and is filled in as the table is read."""
    attributes: dict[str, str] = field(default_factory=dict)
    columns: Mapping[str, list[Heading]] = field(default_factory=dict)
    """The columns that the format defines for some fields. An empty list says that the field has none."""
    flags: Mapping[Heading, FlagColumn] = field(default_factory=dict)
    """The flags that the format defines. Others are recognised by their names."""
    is_at_surface: bool = False
    """Whether the format holds no casts, so that a record of unknown depth is from the surface."""
    description: str = ""
    """What the file says of itself, in the lines above its table or in its attributes."""
    preamble: Sequence[str] = ()
    """The lines that may state a time, a position or a platform for all the records."""

    @property
    def warnings(self) -> list[str]:
        """Return the list of warnings, which grows as the batches are read."""
        return self.interpretation.warnings

    def find_all(self, *names: str) -> list[Heading]:
        """List the first column of each name that the table has, whatever its case, punctuation and unit."""
        keys = [vocabulary.key(name) for name in names]
        return [self._by_key[key] for key in keys if key in self._by_key]

    def find(self, *names: str) -> Heading | None:
        """Return the column of the first of these names that the table has."""
        return next(iter(self.find_all(*names)), None)

    def named(self, name: str) -> Heading:
        """Return the first column that has exactly this name, which the table must have."""
        return next(heading for heading in self.headings if heading.name == name)

    @cached_property
    def _by_key(self) -> dict[str, Heading]:
        """Index the columns by their keys. Of two with one key, the first is kept."""
        return {vocabulary.key_without_unit(heading.name): heading for heading in reversed(self.headings)}


class TableError(Exception):
    """The cause and the cure of a fault in a file, with the row of the batch where there is one."""

    def __init__(self, reason: str, *, row: int | None = None) -> None:
        super().__init__(reason)
        self.row = row


def refuse_any(wrong: pa.Array | np.ndarray, cells: pa.Array, reason: str) -> None:
    """Raise `TableError` for the first cell that is `wrong`, if any. The message is the cell, then the `reason`."""
    if not isinstance(wrong, np.ndarray):
        wrong = wrong.fill_null(False).to_numpy(zero_copy_only=False)
    if wrong.any():
        row = int(wrong.argmax())
        cell = str(cells[row])[:MAX_QUOTED_LENGTH]
        raise TableError(f"{cell!r} {reason}", row=row)


def record_place(records_before: int, row: int) -> str:
    """Say where a row is in a file without lines, given the number of records before its batch."""
    return f"record {records_before + row + 1}"


def joined_name(headings: Collection[Heading]) -> str:
    """Name the columns that together give one field, such as "date + time"."""
    return " + ".join(heading.name for heading in headings)


def listed(headings: list[Heading], conjunction: str) -> str:
    """List columns for a message, such as "'a', 'b' or 'c'"."""
    max_names = 60
    names = [repr(heading.name[:MAX_QUOTED_LENGTH]) for heading in headings[:max_names]]
    if len(headings) > max_names:
        names.append("more")
    if not names:
        return "none"
    if len(names) == 1:
        return names[0]
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}"


def with_column(table: Table, heading: Heading, inputs: Sequence[Heading], compute: Compute) -> Table:
    """Add a column that `compute` makes from the columns `inputs`."""
    batches = partial(_batches_with_column, table, heading, inputs, compute)
    return replace(table, headings=[*table.headings, heading], batches=batches)


def with_constant(table: Table, heading: Heading) -> Table:
    """Add a column in which every record has the heading's example, such as a position from a file's header."""
    return with_column(table, heading, table.headings[:1], partial(_repeat, heading.example))


def _repeat(text: str, any_cells: pa.Array) -> pa.Array:
    """Repeat a text once for each record."""
    return pa.repeat(text, len(any_cells))


def _batches_with_column(
    table: Table, heading: Heading, inputs: Sequence[Heading], compute: Compute, wanted: Collection[Heading]
) -> Iterator[Batch]:
    """Yield the table's batches, with the new column if it is wanted."""
    if heading not in wanted:
        yield from table.batches(wanted)
        return
    others = [other for other in wanted if other is not heading]
    for batch in table.batches([*others, *inputs]):
        columns = [batch.cells[name] for name in inputs]
        yield Batch({**batch.cells, heading: compute(*columns)}, batch.place)
