"""Write tables as CSV (UTF-8, 6 decimals, `NaN` for an undefined value), or as text for the terminal."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from math import isnan
from typing import Any

from reportgen.stats.groups import Band
from reportgen.stats.intervals import Intervals
from reportgen.stats.summary import STATISTICS, Summary

CSV_DECIMALS = 6

FORMULA_STARTS = ("=", "+", "-", "@")
"""A spreadsheet takes text that starts with one of these for a formula, unless an apostrophe comes first."""

# The widths of the terminal's columns, in characters.
COUNT_WIDTH = 12
VALUE_WIDTH = 8


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """Write a header and its rows as the contents of a CSV file."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow([_csv_value(value) for value in row])
    return text.getvalue().encode()


def csv_line(values: Sequence[Any]) -> bytes:
    """Write one row of a CSV file."""
    return to_csv([_csv_value(value) for value in values], rows=())


def _csv_value(value: Any) -> Any:
    """Round a float, and keep text from being taken for a formula. A band, such as -60..-30, can do no harm."""
    if isinstance(value, float):
        return _rounded(value, CSV_DECIMALS)
    if isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS) and not Band.named(value):
        return f"'{value}"
    return value


def _rounded(value: float, decimals: int) -> str:
    """Write a number in ASCII, with no sign on a zero."""
    if isnan(value):
        return "NaN"
    return f"{value:z.{decimals}f}"


def summaries_csv(first_column: str, summaries: Mapping[str, Summary | None]) -> bytes:
    """Write a row of statistics for each name. A summary that is None, for want of a field, gets Nb 0."""
    rows = []
    for name, summary in summaries.items():
        if summary is None:
            summary = Summary()
        rows.append((name, *summary))
    return to_csv([first_column, *STATISTICS], rows)


def summaries_text(summaries: Mapping[str, Summary]) -> str:
    """Lay out the statistics of each condition for a terminal, rounded as in the reports."""
    name_width = max(len(name) for name in ["cond", *summaries])
    lines = [_text_line("cond", name_width, list(STATISTICS))]
    for name, summary in summaries.items():
        cells = []
        for statistic in STATISTICS.values():
            value = getattr(summary, statistic.name)
            cells.append(_rounded(value, statistic.decimals))
        lines.append(_text_line(name, name_width, cells))
    return "".join(lines)


def _text_line(name: str, name_width: int, cells: Sequence[str]) -> str:
    """Align a row of the terminal's table. The first cell is that of Nb."""
    pair_count, *values = cells
    line = name.ljust(name_width) + pair_count.rjust(COUNT_WIDTH)
    for value in values:
        line += value.rjust(VALUE_WIDTH)
    return line + "\n"


def intervals_csv(intervals_by_condition: Mapping[str, Intervals]) -> bytes:
    """Write a row for each confidence interval of each condition."""
    rows = []
    for condition, intervals in intervals_by_condition.items():
        for statistic in ("Mean", "STD", "RMS"):
            low, high = getattr(intervals, statistic)
            rows.append((condition, statistic, low, high, intervals.blocks))
    return to_csv(["cond", "statistic", "low", "high", "blocks"], rows)
