"""Write counts, dates, lists, statistics and intervals as a report has them, in English whatever the locale."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from math import floor, isnan
from typing import Any

from reportgen.epoch import MONTH_NAMES
from reportgen.figures.charts import MIN_PAIRS
from reportgen.figures.ticks import latitude_text, number
from reportgen.stats.bootstrap import CONFIDENCE_PERCENT, Interval
from reportgen.stats.intervals import MIN_BLOCKS, Evidence, Intervals
from reportgen.stats.results import Series
from reportgen.stats.summary import STATISTICS, Summary

MOST_DECIMALS = 5
"""A salinity in single precision has no more."""


def count(value: int, noun: str = "", plural: str = "") -> str:
    """Write a count, with its noun if it has one: "1,200", "1 pair" or "1,200 pairs". `plural` is an irregular one."""
    if not noun:
        return f"{value:,}"
    if value == 1:
        return f"1 {noun}"
    plural = plural or f"{noun}s"
    return f"{value:,} {plural}"


def percent(share: float) -> str:
    """Write a share from 0 to 1 as a whole percentage, without rounding a part to nothing or to the whole."""
    if 0 < share < 0.01:
        return "under 1\xa0%"
    if 0.99 < share < 1:
        return "over 99\xa0%"
    return f"{100 * share:.0f}\xa0%"


def limits(interval: Interval, decimals: int | None = None, *, against: float = 0) -> str:
    """Write an interval as "0.12 to 0.34", or as "not estimable". `against` is the value that a verdict tests it for.

    It has two decimals, or three if it is narrow or ends near `against`, unless `decimals` is given. It always has
    enough to show its width, and that it excludes `against`.
    """
    if isnan(interval.low):
        return "not estimable"
    decimals = _decimals_of_limits(interval, decimals, against)
    return f"{number(interval.low, decimals)} to {number(interval.high, decimals)}"


def _decimals_of_limits(interval: Interval, least: int | None, against: float) -> int:
    low = interval.low
    high = interval.high
    nearer_end = min(low, high, key=lambda end: abs(end - against))
    if least is None:
        finest_detail = min(abs(nearer_end - against), high - low)
        least = 3 if finest_detail < 0.01 else 2
    decimals = decimals_apart(low, high, least)
    if low <= against <= high:
        return decimals
    return decimals_apart(nearer_end, against, decimals)


def within(value: float, interval: Interval, decimals: int = 2, *, against: float = 0, sign: bool = False) -> str:
    """Write an estimate to stand beside its `limits`. It takes their decimals if its own would put it outside them."""
    if isnan(interval.low):
        return number(value, decimals, sign=sign)
    finer = max(decimals, _decimals_of_limits(interval, None, against))
    is_inside = round(interval.low, finer) <= round(value, decimals) <= round(interval.high, finer)
    return number(value, decimals if is_inside else finer, sign=sign)


def contrasted(first: float, second: float, least: int = 2, word: str = "against") -> str:
    """Write two numbers so that they can be told apart, as in "0.116 against 0.123"."""
    decimals = decimals_apart(first, second, least)
    return f"{number(first, decimals)} {word} {number(second, decimals)}"


def decimals_apart(first: float, second: float, least: int = 2) -> int:
    """Give the fewest decimals, from `least`, that tell two numbers apart: 3 for 0.116 and 0.123.

    Numbers that are still the same at `MOST_DECIMALS` are written as equal, with `least`.
    """
    for decimals in range(least, MOST_DECIMALS + 1):
        if number(first, decimals) != number(second, decimals):
            return decimals
    return least


def signed_percent(change: float) -> str:
    """Write a relative change, as in "+12 %"."""
    return f"{number(100 * change, 0, sign=True)}\N{NO-BREAK SPACE}%"


def with_interval(interval: Interval, decimals: int | None = None, *, against: float = 0) -> str:
    """Write " (95 % interval 0.12 to 0.34)", or nothing if there is none."""
    if isnan(interval.low):
        return ""
    return f" ({CONFIDENCE_PERCENT}\xa0% interval {limits(interval, decimals, against=against)})"


def band(band: Any) -> str:
    """Write the `south` and `north` of a band of latitude, as in "40°S to 30°S"."""
    return f"{latitude_text(band.south)} to {latitude_text(band.north)}"


def month_name(month_number: int) -> str:
    """Name a calendar month, from 1 for January."""
    return MONTH_NAMES[month_number - 1]


def month(iso_month: str) -> str:
    """Write "2018-07" as "July 2018"."""
    year, month_number = iso_month.split("-")
    return f"{month_name(int(month_number))} {year}"


def day(value: date) -> str:
    """Write a date as "1 March 2016", with no line break after the day."""
    return f"{value.day}\xa0{month_name(value.month)} {value.year}"


def listed(items: Iterable[Any], conjunction: str = "and") -> str:
    """Join items as in "a, b and c"."""
    words = [str(item) for item in items]
    if len(words) <= 1:
        return "".join(words)
    all_but_last = ", ".join(words[:-1])
    return f"{all_but_last} {conjunction} {words[-1]}"


def prefixed(text: str, prefix: str) -> str:
    """Put a prefix before a text. Templates map this over ids to get the names of panels."""
    return prefix + text


def statistic(summary: Summary, name: str, *, sign: bool = False) -> str:
    """Write the statistic that has this CSV name, with its own decimals. With `sign`, a positive value gets a plus."""
    if name == "Nb":
        return count(summary.Nb)
    return number(getattr(summary, name), STATISTICS[name].decimals, sign=sign)


def has_gaps(series: Series) -> bool:
    """Tell whether a bin between the first and the last holds no pair, so that a caption should explain gaps."""
    return bool(series.bins[-1] - series.bins[0] >= len(series.bins))


def has_open_markers(series: Series) -> bool:
    """Tell whether any bin has so few pairs that its marker is open."""
    return bool((series.counts < MIN_PAIRS).any())


def effective_blocks(evidence: Evidence) -> str:
    """Write the effective number of blocks, rounded down so that too few cannot read as enough."""
    tenths = floor(10 * evidence.effective_blocks)
    return number(tenths / 10, 1)


def interval_notes(intervals: Mapping[str, Intervals]) -> list[str]:
    """Write the notes under the table of conditions: why a row has no interval, and what an interval leaves out."""
    rows_by_reason = defaultdict(list)
    rows_by_caveat = defaultdict(list)
    for condition, row in intervals.items():
        name = "all pairs" if condition == "all" else condition
        if row.blocks == 0:
            continue
        if row.evidence.effective_blocks < MIN_BLOCKS:
            rows_by_reason["there are too few independent places"].append(name)
        elif row.evidence.reason:
            rows_by_reason[row.evidence.reason].append(name)
        elif row.evidence.caveat:
            rows_by_caveat[row.evidence.caveat].append(name)

    notes = []
    if rows_by_reason:
        reasons = [f"For {listed(names)}, {reason}." for reason, names in rows_by_reason.items()]
        notes.append(" ".join(["† No interval can be given.", *reasons]))
    for caveat, names in rows_by_caveat.items():
        notes.append(f"For {listed(names)}: {caveat}")
    return notes
