"""Find a text table's delimiter, headings and units among its first lines.

A title or comments may come first. The line of headings is the one with the most known names, and a row of units may
stand below or above it:

    Cruise 12, leg 2
    time,latitude,longitude,psal
    UTC,degrees_north,degrees_east,PSU
    2024-01-31T14:30Z,-36.1,-52.4,35.12
"""

import csv
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice, zip_longest
from typing import NamedTuple

from reportgen.config.source import TableSettings
from reportgen.io.identify import guess_column
from reportgen.io.tables import vocabulary
from reportgen.io.tables.cells import EXAMPLE_RECORDS, MISSING_WORDS, PLAIN_NUMBER, pick_example
from reportgen.io.tables.columns import stated_names
from reportgen.io.tables.table import Heading, TableError
from reportgen.io.units import is_unit
from reportgen.limits import MAX_COLUMNS, MAX_TITLE_LINES

_DELIMITERS = ",;\t| "
_SEVERAL = 3
"""This many numbers make a record, this many words a row of units, and this many known names a line of headings."""
_FEWEST_COLUMNS = 4
"""A usable table has at least a time, a latitude, a longitude and a salinity."""
_NUMERIC_UNITS = ("1", "1e-3", "0.001")

_STARTS_AS_NUMBER = re.compile(r"[+−-]? [.,]? \d  # 35.1, -.5 or 2024-01-31", re.VERBOSE)
_OTHER_DELIMITER = re.compile(r"[,;|]|\S *\t\s*\S")
_SPACED_NUMBERS = re.compile(r"\d\.\d+ +-?\d+\.\d")  # 35.11 26.1


@dataclass(frozen=True)
class TextLayout:
    """The shape of a text table."""

    delimiter: str
    headings: list[Heading]
    """One for each cell of a record."""
    padding: int
    """How many of the last cells have no heading, and must be empty."""
    header_rows: list[list[str]]
    """The rows of names and of units, which files that were joined end to end repeat."""
    lines_before_records: int


class _HeaderScore(NamedTuple):
    """How much a line looks like the headings. Scores compare item by item, in this order."""

    known_names: int
    is_wide_enough: bool
    is_not_comment: bool


def split_line(line: str, delimiter: str) -> list[str]:
    """Split one line into trimmed cells. A line that cannot be split is one cell."""
    text = line.replace("\t", " ").strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip().lstrip("\ufeff") for cell in cells]


def find_layout(lines: Sequence[str], settings: TableSettings) -> TextLayout:
    """Work out the layout of the table that starts with these lines. Raises `TableError`."""
    header_index, delimiter = _find_header(lines[: MAX_TITLE_LINES + 1], settings)
    layout = layout_below(lines, header_index, delimiter)
    _refuse_records_in_title(lines[:header_index], delimiter, len(layout.header_rows[0]))
    return layout


def layout_below(lines: Sequence[str], title_length: int, delimiter: str, *, has_units: bool = False) -> TextLayout:
    """Work out the layout from the first `lines` of a file, of which `title_length` are above the headings.

    A row of units is recognised by its content, unless `has_units` says that there is one.
    """
    title = lines[:title_length]
    lines = lines[title_length:]
    header_line = lines[0]
    if header_line.startswith(("# ", "% ")):
        header_line = header_line.lstrip("#% ")
    names = split_line(header_line, delimiter)

    header_rows = [names]
    header_length = 1
    rows = _rows_by_line_number(lines, header_length, delimiter)
    units: list[str] = []
    first_row = next(iter(rows.values()), [])
    is_expected_units = has_units and not _is_record(first_row)
    if rows and (is_expected_units or _is_row_of_units(first_row)):
        header_length = min(rows)
        units = rows.pop(header_length)
        header_rows.append(units)
    elif title:
        above = split_line(title[-1], delimiter)
        if len(above) == len(names) and _holds_several_units(above):
            units = above
            header_rows.append(units)

    records = list(rows.values()) or [names]
    width = _record_width(names, records[0])
    headings = _make_headings(names, units, records[:EXAMPLE_RECORDS], width)
    padding = max(width - len(names), 0)
    return TextLayout(delimiter, headings, padding, header_rows, title_length + header_length)


def _find_header(lines: Sequence[str], settings: TableSettings) -> tuple[int, str]:
    """Return the index of the line, and the delimiter, that give the most known names."""
    stated_keys: set[str] = set()
    for names in stated_names(settings).values():
        stated_keys.update(vocabulary.key(name) for name in names)
    is_known = cache(partial(_is_known_name, stated_keys))

    best_score = _HeaderScore(0, False, False)
    best_index = 0
    best_delimiter = ","
    for index, line in enumerate(lines):
        if best_score.known_names >= _SEVERAL and _is_record(split_line(line, best_delimiter)):
            break
        for delimiter in _possible_delimiters(lines, index):
            cells = split_line(line, delimiter)[:MAX_COLUMNS]
            score = _HeaderScore(
                known_names=len([cell for cell in cells if is_known(cell)]),
                is_wide_enough=len(cells) >= _FEWEST_COLUMNS,
                is_not_comment=not line.startswith("#"),
            )
            if score > best_score:
                best_score = score
                best_index = index
                best_delimiter = delimiter
    return best_index, best_delimiter


def _is_known_name(stated_keys: Collection[str], name: str) -> bool:
    """Tell whether a cell is the name of a field, or one that the settings give."""
    if _STARTS_AS_NUMBER.match(name):
        return name.lower() in stated_keys
    for key in (vocabulary.key(name), vocabulary.key_without_unit(name)):
        if key and key in stated_keys:
            return True
    return guess_column(Heading(name)) is not None


def _possible_delimiters(lines: Sequence[str], index: int) -> list[str]:
    """List the delimiters in a line. Prose has spaces too, so they count only with no other, and above records."""
    line = lines[index]
    if _mixes_tabs_and_spaces(line, lines[index + 1 : index + EXAMPLE_RECORDS]):
        return [" "]
    delimiters = [delimiter for delimiter in _DELIMITERS if delimiter in line]
    if " " in delimiters:
        next_lines = lines[index + 1 : index + 4]
        if _OTHER_DELIMITER.search(line) or not _has_spaced_record(next_lines):
            delimiters.remove(" ")
    return delimiters


def _mixes_tabs_and_spaces(line: str, next_lines: Sequence[str]) -> bool:
    """Tell whether most records below a line have as many words as it has, and tabs alone do not part their values."""
    word_count = len(line.split())
    if word_count < _FEWEST_COLUMNS or re.search("[,;|]", line):
        return False
    records = [other for other in next_lines if other.strip() and _is_record(other.split())]
    fitting = [record for record in records if len(record.split()) == word_count]
    tab_counts = {other.strip().count("\t") for other in (line, *fitting)}
    tabs_are_too_few = tab_counts != {0} and all(map(_SPACED_NUMBERS.search, fitting))
    return len(fitting) > len(records) / 2 and (len(tab_counts) > 1 or tabs_are_too_few)


def _has_spaced_record(lines: Sequence[str]) -> bool:
    return any(_is_record(split_line(line, " ")) for line in lines)


def _refuse_records_in_title(title: Sequence[str], delimiter: str, width: int) -> None:
    """Refuse a whole record above the headings, which would otherwise be dropped in silence."""
    header_number = len(title) + 1
    for number, line in enumerate(title, start=1):
        cells = split_line(line, delimiter)
        if _is_record(cells) and len(cells) == width and all(cells):
            raise TableError(f"line {number} is a record above the headings of line {header_number}. Put them first.")


def _rows_by_line_number(lines: Sequence[str], skip_lines: int, delimiter: str) -> dict[int, list[str]]:
    """Split the lines after the first `skip_lines`, leaving out comments and empty rows."""
    rows = {}
    for number, line in enumerate(lines[skip_lines:], start=skip_lines + 1):
        cells = split_line(line, delimiter)
        if any(cells) and not cells[0].startswith("#"):
            rows[number] = cells
    return rows


def _record_width(names: Sequence[str], first_record: Sequence[str]) -> int:
    """Count the cells of a record. A delimiter may end the records and not the headings, or the reverse."""
    lacks_named_cells = any(names[len(first_record) :])
    has_unnamed_values = any(first_record[len(names) :])
    if lacks_named_cells or has_unnamed_values:
        return len(names)
    return len(first_record)


def _make_headings(names: list[str], units: list[str], records: list[list[str]], width: int) -> list[Heading]:
    """Describe each of `width` columns by its name, its unit and an example."""
    columns = zip_longest(names, units, *records, fillvalue="")
    headings = []
    for name, unit, *cells in islice(columns, width):
        attributes = {}
        if unit.lower() not in MISSING_WORDS:
            attributes["units"] = unit.strip("()[]")
        headings.append(Heading(name, attributes, pick_example(cells)))
    return headings


def _count_numbers(cells: Sequence[str]) -> int:
    """Count the cells that start as a number does, and are not a unit such as 1e-3."""
    numbers = [cell for cell in cells if _STARTS_AS_NUMBER.match(cell) and cell not in _NUMERIC_UNITS]
    return len(numbers)


def _is_record(cells: Sequence[str]) -> bool:
    """Tell whether a row has several numbers, and is no comment."""
    return _count_numbers(cells) >= _SEVERAL and not cells[0].startswith("#")


def _is_row_of_units(cells: Sequence[str]) -> bool:
    """Tell whether a row holds units, as ERDDAP writes below the names, and is not a record that lacks its values."""
    if _count_numbers(cells):
        return _holds_several_units(cells)
    if set(cells) <= {"", "-"}:
        return True
    words = [cell for cell in cells if cell not in _NUMERIC_UNITS and cell.lower() not in MISSING_WORDS]
    return len(words) >= _SEVERAL or any(_is_common_unit(word) for word in words)


def _holds_several_units(cells: Sequence[str]) -> bool:
    """Tell whether a row has common units and no value. Other units, such as 1/m or 0-5VDC, may start with a digit."""
    words = [cell.strip("()[]") for cell in cells if cell not in _NUMERIC_UNITS and cell.lower() not in MISSING_WORDS]
    if any(re.match(PLAIN_NUMBER, word.replace(",", ".")) for word in words):
        return False
    return len([word for word in words if len(word) > 1 and _is_common_unit(word)]) > 1


def _is_common_unit(word: str) -> bool:
    """Tell whether a word is a unit that nearly every row of units has."""
    if word == "UTC":
        return True
    return any(is_unit(quantity, word) for quantity in ("latitude", "longitude", "salinity", "temperature", "pressure"))
