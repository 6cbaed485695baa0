"""Read cells as text, as numbers or as labels, and tell which of them mean "no value".

A number may have a decimal point or comma, have thousands, or be degrees, minutes and seconds. A cell that could be
read in two ways, such as 1,234 in a file that shows no decimal mark, is refused.
"""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reportgen.fields import Field
from reportgen.io.decode import FILLS
from reportgen.io.quality import BLANK, Codes, as_label
from reportgen.io.tables.table import Batch, Heading, refuse_any

EXAMPLE_RECORDS = 200
"""How many of the first records show what kind of value a column holds."""

MISSING_WORDS = (
    *("", "nan", "-nan", "nat", "na", "<na>", "n/a", "n.a.", "nd", "n.d.", "null", "\\n", "none", "missing"),
    *("-", "--", "---", "–", "—", ".", "?", "#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!"),
    *("inf", "+inf", "-inf", "infinity", "-infinity"),
)
"""What people and programs write for no value, in lower case."""

PLAIN_NUMBER = (
    r"^[+-]?"
    r"(\d+\.?\d*|\.\d+)"  # 35, 35.1 or .5
    r"([eE][+-]?\d+)?$"  # e-3
)
THOUSANDS_SPACE = "[ '’\u00a0\u202f\u2009]"
"""The spaces and apostrophes that group digits, as in 1 234 or 1'234."""

_FILLS_AS_TEXT = ("-999.0", *(f"{fill:g}" for fill in FILLS))
_PADDING = ' \t\r\n\0"\u00a0\u202f\u200b\ufeff'
_AFTER_MIDNIGHT = re.compile(
    r"""
      [1-9] 0? :    # a digit other than 0 before a colon: 09:00, 10:00
    | : 0? [1-9]    # or after one: 00:05, 00:30
    """,
    re.VERBOSE,
)

_TYPESET_MINUS = "[−–]"
_FIRST_GROUP = r"^[+-]?[1-9]\d?\d?"  # the 12 of 12,345
_ANGLE = (  # 49°27.57 N, W 12 30 15 or -12:30
    r"^(?P<before>[A-Z+-]?)\s*"  # a sign or a hemisphere
    r"(?P<degrees>\d+(?:\.\d+)?)"
    r"(?:[°º:\s]+(?P<minutes>[0-5]?\d(?:\.\d+)?)"
    r"(?:['′’:\s]+(?P<seconds>[0-5]?\d(?:\.\d+)?))?)?"
    r"""[°º'′’"″\s]*"""  # the symbol of the last part
    r"(?P<after>[A-Z]?)$"  # a hemisphere
)
_SIGNS = {
    "latitude": {"": 1, "+": 1, "N": 1, "-": -1, "S": -1},
    "longitude": {"": 1, "+": 1, "E": 1, "-": -1, "W": -1},
}

_DECIMAL_CHECK_ROWS = 1000


def trimmed_text(cells: pa.Array, missing: Collection[str]) -> pa.Array:
    """Convert cells to trimmed text, with null for no value. `missing` has the user's own words for that."""
    text = pc.utf8_trim(cells.cast(pa.string()), _PADDING)
    own_words = [word.lower() for word in missing]
    no_value = pa.array([*MISSING_WORDS, *_FILLS_AS_TEXT, *own_words])
    is_missing = pc.is_in(pc.utf8_lower(text), no_value)
    return pc.if_else(is_missing, None, text)


def pick_example(cells: Iterable[str]) -> str:
    """Pick the cell that best shows what a column holds, or an empty string if none has a value."""
    values = [cell for cell in cells if _has_value(cell)]
    return max(values, key=_merit_as_example, default="")


def _has_value(cell: str) -> bool:
    """Tell whether a cell is neither a word for no value nor a fill such as -999."""
    return cell.lower() not in MISSING_WORDS and not cell.startswith("-99")


def _merit_as_example(cell: str) -> tuple[bool, bool]:
    """Rank a time other than midnight first, and then anything that starts with a digit."""
    return bool(_AFTER_MIDNIGHT.search(cell)), cell[0].isdigit()


def to_floats(cells: pa.Array) -> np.ndarray:
    """Convert plain numbers to float64, with NaN for null. Raises `pa.ArrowInvalid` for any other text."""
    return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)


def to_floats_or_zero(digits: pa.Array) -> np.ndarray:
    """Convert an optional part of a cell, such as its seconds, to float64. An empty part is 0."""
    return to_floats(pc.utf8_lpad(digits, 1, "0"))


def any_match(text: pa.Array, pattern: str) -> bool:
    """Tell whether any cell matches a regular expression."""
    return pc.match_substring_regex(text, pattern).true_count > 0


def all_match(text: pa.Array, pattern: str) -> bool:
    """Tell whether every cell that is not null matches a regular expression."""
    return pc.match_substring_regex(text, pattern).false_count == 0


def extract_parts(text: pa.Array, pattern: str) -> dict[str, pa.Array]:
    """Split cells into the named groups of a regular expression. A cell that does not match has null parts."""
    groups = pc.extract_regex(text, pattern)
    names = [group.name for group in groups.type]
    return dict(zip(names, groups.flatten(), strict=True))


def guess_decimal_mark(columns: Iterable[pa.Array]) -> str:
    """Return the decimal mark of these columns, whose values must be too small for a thousands separator."""
    for cells in columns:
        if not pa.types.is_string(cells.type):
            continue
        first_cells = cells[:_DECIMAL_CHECK_ROWS]
        if pc.match_substring(first_cells, ",").true_count:
            return ","
    return "."


def read_numbers(
    cells: pa.Array, field: Field, missing: Collection[str], decimal_mark: str, *, mark_is_stated: bool
) -> np.ndarray:
    """Convert text to floats, with NaN for no value. Raises `TableError` for a cell that is no number.

    `missing` has the user's own words for no value. The `decimal_mark` is a guess unless `mark_is_stated`.
    Most columns are plain, so the quick conversions are tried first.
    """
    may_have_thousands = field.high > 1000
    if decimal_mark == ".":
        with suppress(pa.ArrowInvalid):
            return to_floats(cells)
    cells = _without_grouped_fills(cells)
    if decimal_mark == "," and not may_have_thousands:
        with suppress(pa.ArrowInvalid):
            return to_floats(pc.replace_substring(cells, ",", "."))

    text = trimmed_text(cells, missing)
    plain = text
    if may_have_thousands:
        if not mark_is_stated:
            _refuse_doubtful_thousands(text, decimal_mark)
        plain = _without_thousands(text, decimal_mark)
    plain = pc.replace_substring(plain, ",", ".")
    with suppress(pa.ArrowInvalid):
        return to_floats(plain)

    values = _unusual_numbers(plain, field)
    has_text = text.is_valid().to_numpy(zero_copy_only=False)
    reason = "is not a number. Correct it or, if it means no value, list it in the setting `missing`."
    refuse_any(np.isnan(values) & has_text, text, reason)
    return values


def _without_grouped_fills(cells: pa.Array) -> pa.Array:
    """Put null for −9999 written with its thousands, as in -9,999, if other cells show that this is not −9.999."""
    for decimal_mark, fill in ((".", "-9,999"), (",", "-9.999")):
        is_fill = pc.equal(cells, fill)
        if is_fill.true_count and pc.match_substring(cells, decimal_mark).true_count:
            return pc.if_else(is_fill, None, cells)
    return cells


def _unusual_numbers(text: pa.Array, field: Field) -> np.ndarray:
    """Read a column that has typeset minus signs or angles. Anything else that is no number gives NaN."""
    text = pc.replace_substring_regex(text, _TYPESET_MINUS, "-")
    is_plain = pc.match_substring_regex(text, PLAIN_NUMBER)
    values = to_floats(pc.if_else(is_plain, text, None))
    if field.quantity not in _SIGNS:
        return values
    angles = _angles(text, _SIGNS[field.quantity])
    return np.where(np.isnan(values), angles, values)


def _thousands_mark(decimal_mark: str) -> str:
    """Return the pattern of whichever of point and comma is not the decimal mark."""
    return r"\." if decimal_mark == "," else ","


def _refuse_doubtful_thousands(text: pa.Array, decimal_mark: str) -> None:
    """Refuse a number such as 1,234, unless some cell of the column shows the decimal mark."""
    if pc.match_substring(text, decimal_mark).true_count:
        return
    two_groups = rf"{_FIRST_GROUP}{_thousands_mark(decimal_mark)}\d\d\d$"
    reason = f'may have thousands or decimals. Set decimal = "{decimal_mark}" if it has thousands.'
    refuse_any(pc.match_substring_regex(text, two_groups), text, reason)


def _without_thousands(text: pa.Array, decimal_mark: str) -> pa.Array:
    """Remove the separators from numbers whose digits are grouped in threes, such as 1,234.5."""
    separator = f"(?:{_thousands_mark(decimal_mark)}|{THOUSANDS_SPACE})"
    further_groups = rf"({separator}\d\d\d)+"
    decimals = rf"({re.escape(decimal_mark)}\d*)?$"
    is_grouped = pc.match_substring_regex(text, _FIRST_GROUP + further_groups + decimals)
    if not is_grouped.true_count:
        return text
    ungrouped = pc.replace_substring_regex(text, separator, "")
    return pc.if_else(is_grouped, ungrouped, text)


def _angles(text: pa.Array, signs: dict[str, int]) -> np.ndarray:
    """Convert positions such as 49°27.57 N or 12.5W to degrees. Anything else gives NaN."""
    parts = extract_parts(pc.utf8_upper(text), _ANGLE)
    degrees = to_floats_or_zero(parts["degrees"])
    minutes = to_floats_or_zero(parts["minutes"])
    seconds = to_floats_or_zero(parts["seconds"])

    # A position with two signs, such as -12 S, is in no list, and so gives NaN.
    side = pc.binary_join_element_wise(parts["before"], parts["after"], "")
    side_index = pc.index_in(side, pa.array(list(signs)))
    sign = to_floats(pa.array(list(signs.values())).take(side_index))

    angles = sign * (degrees + minutes / 60 + seconds / 3600)
    has_two_fractions = (minutes > 0) & (degrees % 1 > 0)  # 12.5°30'
    return np.where(has_two_fractions, np.nan, angles)


class CodeCollector:
    """Collects a column of few distinct values, such as a flag, in little memory: `add` each batch, then `finish`."""

    def __init__(self, heading: Heading) -> None:
        self.heading = heading
        self._is_nested = False
        self._numbers_by_label = {BLANK: 0}
        self._batches = [np.empty(0, np.int32)]

    def add(self, batch: Batch) -> None:
        """Collect the column's cells in a batch."""
        cells = batch.cells[self.heading]
        if pa.types.is_nested(cells.type):
            self._is_nested = True
            return
        encoded = cells.cast(pa.string()).fill_null("").dictionary_encode()
        distinct = trimmed_text(encoded.dictionary, missing=()).fill_null("").to_pylist()
        numbers = np.array([self._number(text) for text in distinct], np.int32)
        self._batches.append(numbers[encoded.indices.to_numpy()])

    def finish(self, record_count: int) -> Codes | None:
        """Return the codes, or None unless there is one for each record or one for all. `BLANK` has the number 0."""
        numbers = np.concatenate(self._batches)
        if self._is_nested or len(numbers) not in (1, record_count):
            return None
        return Codes(tuple(self._numbers_by_label), np.broadcast_to(numbers, record_count))

    def _number(self, text: str) -> int:
        """Return the number of a cell's label, giving a new label the next number."""
        label = as_label(text)
        if label == as_label(self.heading.attributes.get("_FillValue", "")):
            label = BLANK
        return self._numbers_by_label.setdefault(label, len(self._numbers_by_label))


def numbers_among(markers: Collection[str]) -> list[float]:
    """List the numbers among the user's markers of no value."""
    return [float(marker) for marker in markers if re.match(PLAIN_NUMBER, marker)]
