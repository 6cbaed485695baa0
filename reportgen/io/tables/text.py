"""Present delimited text, such as CSV, as a table. It is read in blocks, so memory holds little more than values.

The bytes, in any encoding and with any line ends, become blocks of whole lines in UTF-8, which are split into columns
of cells. Empty rows, comments and repeated headings are passed over. Any other row that does not fit the table is
refused with its line number, so that no record is dropped or shifted in silence.
"""

import codecs
import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TextIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from reportgen.config.source import TableSettings
from reportgen.io.interpretation import Interpretation
from reportgen.io.tables.cells import EXAMPLE_RECORDS
from reportgen.io.tables.layout import TextLayout, find_layout, layout_below, split_line
from reportgen.io.tables.table import Batch, Heading, Table, TableError
from reportgen.limits import MAX_LINE_LENGTH, MAX_TITLE_LINES

BLOCK = 8_000_000
"""About how many characters are read at a time."""
Tidy = Callable[[bytes], bytes]
"""A function that removes from whole lines what is no part of the table, and leaves each record on its line."""

_CONTROL_CHARACTER = re.compile(r"[\0-\x08]")
_CHARACTERS_THAT_SHOW_BINARY = 1000
_MAX_CONTROL_CHARACTERS = 5

_MAX_LINES_IN_A_CELL = 1000
_BYTES_THAT_SHOW_THE_ENCODING = 200
_DOS_END_OF_FILE = "\x1a"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it starts
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}

_MAX_QUOTED_LINE_LENGTH = 80
_RUN_OF_SPACES = re.compile(rb"[ \t]+")
_SPACE_AT_EITHER_END = re.compile(rb"^[ ] | [ ]$", re.MULTILINE | re.VERBOSE)
_COMMENT = re.compile(r"\# (?!N/A) .* \s*  # a spreadsheet's #N/A starts a record, not a comment", re.VERBOSE)


@dataclass(frozen=True)
class TextFile:
    """A text file whose encoding is known."""

    path: Path
    encoding: str
    first_lines: list[str]

    def lines(self) -> Iterator[str]:
        """Yield every line, without its end."""
        for block in _read_blocks(self.path, self.encoding, skip_lines=0, size=MAX_LINE_LENGTH):
            yield from block.decode().removesuffix("\n").split("\n")

    def layout_at(self, header_index: int, *, has_units: bool = False, comment: str = "#") -> TextLayout | None:
        """Work out the layout of a table whose headings are known to be on this line, counted from 0.

        `has_units` says that a row of units follows them, and `comment` is what a line that is no record starts with.
        Return None if the file ends before that line.
        """
        lines = list(islice(self.lines(), header_index + EXAMPLE_RECORDS))
        if len(lines) <= header_index:
            return None
        lines = ["" if line.startswith(comment) else line for line in lines]
        delimiter = max("\t;,", key=lines[header_index].count)
        return layout_below(lines, header_index, delimiter, has_units=has_units)


def read_start(path: Path, settings: TableSettings) -> TextFile:
    """Find the encoding of a text file, and read its first lines. Raises `TableError`."""
    encoding = _detect_encoding(path, settings.encoding)
    blocks = _read_blocks(path, encoding, skip_lines=0, size=MAX_LINE_LENGTH)
    start = next(blocks, b"").decode()
    if _is_binary(start):
        raise TableError("it is not a text table, NetCDF or Parquet. Save it as one of these, or leave it out.")
    if not start.strip():
        raise TableError("it is empty. Replace or remove it.")
    return TextFile(path, encoding, start.split("\n")[: MAX_TITLE_LINES + EXAMPLE_RECORDS])


def open_text(text: TextFile, settings: TableSettings) -> Table:
    """Present a text file whose layout must be found from its first lines. Raises `TableError`."""
    return read_table(text, find_layout(text.first_lines, settings), "text table")


def read_table(text: TextFile, layout: TextLayout, format_name: str, tidy: Tidy | None = None) -> Table:
    """Present a text file of known layout."""
    interpretation = Interpretation(format_name)
    batches = partial(_batches, text, layout, tidy, interpretation.warnings)
    title = text.first_lines[: layout.lines_before_records]
    return Table(
        layout.headings,
        batches,
        interpretation,
        description="\n".join(title),
        preamble=title[: len(title) - len(layout.header_rows)],
    )


def _is_binary(start: str) -> bool:
    """Tell whether the start of a file has more control characters than text would."""
    control_characters = _CONTROL_CHARACTER.findall(start[:_CHARACTERS_THAT_SHOW_BINARY])
    return len(control_characters) > _MAX_CONTROL_CHARACTERS


def _batches(
    text: TextFile, layout: TextLayout, tidy: Tidy | None, warnings: list[str], wanted: Collection[Heading]
) -> Iterator[Batch]:
    """Yield the records of each block, and warn if a wanted value at the end of the file may be cut."""
    last_heading = layout.headings[-1]
    first_line = layout.lines_before_records + 1
    for block in _read_blocks(text.path, text.encoding, skip_lines=layout.lines_before_records, size=BLOCK):
        batch = _parse_block(tidy(block) if tidy else block, first_line, layout)
        last_column = batch.cells[last_heading]
        if not block.endswith(b"\n") and last_heading in wanted and _ends_short(last_column):
            warnings.append("Its last value is short and has no line end: check that the file is not cut.")
        if len(last_column):
            yield batch
        first_line += block.count(b"\n")


def _ends_short(cells: pa.Array) -> bool:
    """Tell whether the last cell is shorter than all of the two or more before it."""
    lengths = pc.binary_length(cells).to_numpy()
    return len(lengths) > 2 and lengths[-1] < lengths[:-1].min()


def _detect_encoding(path: Path, stated: str | None) -> str:
    """Return the encoding that the file marks, else the one that the user states, else UTF-16 or UTF-8."""
    with path.open("rb") as file:
        start = file.read(_BYTES_THAT_SHOW_THE_ENCODING)
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if stated:
        return stated
    # In UTF-16, every other byte of Latin text is zero.
    many_zeros = len(start) / 4
    if start[1::2].count(0) > many_zeros:
        return "utf-16-le"
    if start[::2].count(0) > many_zeros:
        return "utf-16-be"
    return "utf-8"


def _read_blocks(path: Path, encoding: str, *, skip_lines: int, size: int) -> Iterator[bytes]:
    """Yield blocks of about `size` characters that end with a record, as UTF-8 with one kind of line end."""
    on_error = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    with path.open(encoding=encoding, errors=on_error) as file:
        for _ in range(skip_lines):
            file.readline()
        while text := file.read(size):
            yield _to_utf8(_complete_last_record(text, file))


def _complete_last_record(text: str, file: TextIO) -> str:
    """Read on to the end of the line, and further while a quote is open, since a quoted cell can hold line ends."""
    pieces = [text]
    quote_count = text.count('"') if '"' in text else 0  # looking is quicker than counting
    while len(pieces) < _MAX_LINES_IN_A_CELL:
        line = file.readline(MAX_LINE_LENGTH)
        if len(line) == MAX_LINE_LENGTH:
            raise TableError(f"a line is over the limit of {MAX_LINE_LENGTH:,} characters. Check that it is a table.")
        pieces.append(line)
        quote_count += line.count('"')
        if quote_count % 2 == 0:
            break
    return "".join(pieces).removesuffix(_DOS_END_OF_FILE)


def _to_utf8(text: str) -> bytes:
    """Encode text, reading as Windows-1252 each byte that was not the UTF-8 that it claimed to be."""
    while True:
        try:
            return text.encode()
        except UnicodeEncodeError as error:
            escaped = text[error.start]
            stray_byte = escaped.encode(errors="surrogateescape")
            text = text.replace(escaped, stray_byte.decode("cp1252", "replace"))


@dataclass(frozen=True)
class _Block:
    """Whole lines of a table, and where they stand in their file."""

    utf8: bytes
    first_line: int
    layout: TextLayout

    def place(self, columns: list[pa.Array], row: int) -> str:
        """Name the line on which a row of these columns starts, by looking for its cells in the text."""
        wanted = [_first_line_of(cells[row].as_py()) for cells in columns]
        reader = csv.reader(io.StringIO(self.utf8.decode()), delimiter=self.layout.delimiter)
        line = self.first_line
        with suppress(csv.Error):  # raised by a cell that runs on, which is then the one in question
            for cells in reader:
                if [_first_line_of(cell) for cell in cells] == wanted:
                    break
                line = self.first_line + reader.line_num
        return f"line {line}"

    def line_number(self, line: str) -> int:
        """Return the number of the first line with this text, or else that of the block's first line."""
        framed = b"\n" + self.utf8 + b"\n"
        position = max(framed.find(f"\n{line}\n".encode()), 0)
        return self.first_line + self.utf8.count(b"\n", 0, position)


def _parse_block(utf8: bytes, first_line: int, layout: TextLayout) -> Batch:
    """Split whole lines, which start at line `first_line` of their file, into records. Raises `TableError`."""
    if layout.delimiter == " ":
        utf8 = _RUN_OF_SPACES.sub(b" ", utf8)
        utf8 = _SPACE_AT_EITHER_END.sub(b"", utf8)
    block = _Block(utf8, first_line, layout)
    columns = _split_into_columns(block)
    if b'"' in utf8:
        _refuse_open_quotes(columns, block)
    columns = _keep_records(columns, layout)
    _refuse_values_in_padding(columns, block)
    cells = dict(zip(layout.headings, columns, strict=True))
    return Batch(cells, partial(block.place, columns))


def _split_into_columns(block: _Block) -> list[pa.Array]:
    """Split a block into columns of text, and refuse a record that has too few cells or too many."""
    width = len(block.layout.headings)
    names = [str(index) for index in range(width)]
    ragged_rows: list[pyarrow.csv.InvalidRow] = []
    read_options = pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block.utf8) + 2)
    parse_options = pyarrow.csv.ParseOptions(
        delimiter=block.layout.delimiter,
        newlines_in_values=True,
        invalid_row_handler=partial(_judge_ragged_row, block.layout, ragged_rows),
    )
    convert_options = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False)
    try:
        table = pyarrow.csv.read_csv(pa.py_buffer(block.utf8 + b"\n"), read_options, parse_options, convert_options)
    except pa.ArrowInvalid:
        if not ragged_rows:
            raise
        row = ragged_rows[0]
        line = _first_line_of(row.text)
        raise TableError(
            f"line {block.line_number(line)} has {row.actual_columns} cells where the table has {width}: "
            f"{line[:_MAX_QUOTED_LINE_LENGTH]!r}. "
            "It may be cut, or hold a stray quote or delimiter. Correct it, or put # before it."
        ) from None
    return [column.combine_chunks() for column in table.columns]


def _judge_ragged_row(layout: TextLayout, refused: list[pyarrow.csv.InvalidRow], row: pyarrow.csv.InvalidRow) -> str:
    """Tell Arrow to skip a row of the wrong width if it is no record. Otherwise add it to `refused`, and stop."""
    cells = split_line(row.text, layout.delimiter)
    if not any(cells) or _COMMENT.fullmatch(row.text) or cells in layout.header_rows:
        return "skip"
    refused.append(row)
    return "error"


def _keep_records(columns: list[pa.Array], layout: TextLayout) -> list[pa.Array]:
    """Remove the rows of the right width that are a comment, empty, or the header again."""
    first_cells = pc.utf8_trim(columns[0], " \t\ufeff")
    unwanted = pc.starts_with(first_cells, "# ")
    empty_row = ["" for _ in columns]
    for row in (empty_row, *layout.header_rows):
        is_same = pc.equal(first_cells, row[0])
        if not is_same.true_count:
            continue
        for cells, expected in zip(columns[1:], row[1:], strict=False):
            trimmed = pc.utf8_trim_whitespace(cells)
            is_same = pc.and_(is_same, pc.equal(trimmed, expected))
        unwanted = pc.or_(unwanted, is_same)
    if not unwanted.true_count:
        return columns
    is_record = pc.invert(unwanted)
    return [cells.filter(is_record) for cells in columns]


def _refuse_open_quotes(columns: list[pa.Array], block: _Block) -> None:
    """Refuse a stray quote that makes whole records part of one cell."""
    delimiters_in_a_record = len(columns) - 1
    for cells in columns:
        has_line_end = pc.match_substring(cells, "\n")
        if not has_line_end.true_count:
            continue
        delimiter_counts = pc.count_substring(cells, block.layout.delimiter)
        holds_a_record = pc.greater_equal(delimiter_counts, delimiters_in_a_record)
        row = _first_true(pc.and_(has_line_end, holds_a_record))
        if row is not None:
            place = block.place(columns, row)
            raise TableError(f"{place} opens a quote that runs over the next records. Close or remove it.")


def _refuse_values_in_padding(columns: list[pa.Array], block: _Block) -> None:
    """Refuse a value to the right of the last heading."""
    named_count = len(columns) - block.layout.padding
    for cells in columns[named_count:]:
        has_value = pc.not_equal(pc.utf8_trim_whitespace(cells), "")
        row = _first_true(has_value)
        if row is not None:
            raise TableError(f"{block.place(columns, row)} has more values than there are headings. Correct it.")


def _first_true(mask: pa.Array) -> int | None:
    row = pc.index(mask, True).as_py()
    return row if row >= 0 else None


def _first_line_of(text: str) -> str:
    return text.partition("\n")[0]
