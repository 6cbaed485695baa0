"""Choose the ticks of an axis between given limits, and write their numbers, counts, dates or positions."""

from collections.abc import Callable, Sequence
from math import ceil, floor, isnan, log10
from typing import NamedTuple

from reportgen.epoch import MONTH_NAMES
from reportgen.figures.style import TEXT
from reportgen.sphere import longitude_from
from reportgen.times import to_date, year_and_month

SHORT_MONTHS = tuple(name[:3] for name in MONTH_NAMES)
MINUS = "−"
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
ROUNDING_ERROR = 1e-6

MAX_PLAIN_LENGTH = 7
STEPS_WITH_LONG_TEXTS = 4
"""Ticks with more characters than the first would run together, so they are fewer, and may have a power of ten."""


class Scale(NamedTuple):
    """All that an axis shows: its label, its limits, its ticks, and a text for each tick."""

    label: str
    low: float
    high: float
    ticks: Sequence[float] = ()
    texts: Sequence[str] = ()
    text_size: float = TEXT


def numbers(label: str, low: float, high: float, *, max_steps: int = 7) -> Scale:
    """Make an axis with ticks at round numbers, which divide it into `max_steps` steps or fewer."""
    step = round_step((high - low) / max_steps)
    power = floor(log10(step) + ROUNDING_ERROR)
    ticks = _multiples(step, low, high)
    decimals = max(0, -power)
    texts = [number(tick, decimals) for tick in ticks]
    if _longest(texts) > MAX_PLAIN_LENGTH:
        if max_steps > STEPS_WITH_LONG_TEXTS:
            return numbers(label, low, high, max_steps=STEPS_WITH_LONG_TEXTS)
        with_power = [_times_power_of_ten(tick, power) for tick in ticks]
        texts = min(texts, with_power, key=_longest)
    return Scale(label, low, high, ticks, texts)


def _longest(texts: Sequence[str]) -> int:
    return max(map(len, texts), default=0)


def _times_power_of_ten(value: float, power: int) -> str:
    """Write a multiple of a power of ten, as in "25×10⁻⁹"."""
    multiple = round(value / 10.0**power)
    if not multiple:
        return "0"
    return f"{number(multiple, 0)}×{_power_of_ten(power)}"


def _power_of_ten(exponent: float) -> str:
    return "10" + str(exponent).translate(SUPERSCRIPTS)


def counts(label: str, high: float, *, max_steps: int = 6) -> Scale:
    """Make an axis from 0 with ticks at round whole numbers."""
    step = max(1, round_step(high / max_steps))
    ticks = _multiples(step, 0, high)
    texts = [count_text(tick) for tick in ticks]
    return Scale(label, 0, high, ticks, texts)


def log_counts(label: str, high: float) -> Scale:
    """Make an axis of log10(count), for counts from 1 to `high`."""
    if high <= 100:
        factors = [1, 2, 5]
    elif high <= 3000:
        factors = [1, 3]
    else:
        factors = [1]
    ticks = []
    texts = []
    for power in range(10):
        for factor in factors:
            count = factor * 10**power
            if count <= high:
                ticks.append(log10(count))
                texts.append(count_text(count))
    return Scale(label, 0, log10(high), ticks, texts)


def log_numbers(label: str, low: float, high: float) -> Scale:
    """Make an axis of log10(value) from `low` to `high`, with ticks at 1, 2 and 5 times each power of ten."""
    values = []
    for exponent in range(floor(log10(low)), ceil(log10(high))):
        values += [factor * 10.0**exponent for factor in (1, 2, 5)]
    shown = [value for value in values if low <= value <= high]
    ticks = [log10(value) for value in shown]
    texts = [f"{value:,g}" for value in shown]
    return Scale(label, log10(low), log10(high), ticks, texts)


def powers_of_ten(label: str, low: int, high: int) -> Scale:
    """Make an axis of log10(value) between two exponents, with texts such as 10⁻²."""
    max_steps = 8
    step = ceil((high - low) / max_steps)
    ticks = _multiples(step, low, high)
    texts = [_power_of_ten(exponent) for exponent in ticks]
    return Scale(label, low, high, ticks, texts)


def months(low: float, high: float, *, max_steps: int) -> Scale:
    """Make an axis of month numbers, as `reportgen.times` counts them.

    A long axis has a tick at the start of some years. A short one has a tick at the middle of some months.
    """
    span = high - low
    if span > 3 * max_steps:
        years = _years(low, high, max_steps=1.5 * max_steps)  # a year's text is shorter than a month's
        if len(years.ticks) > 1:
            return years
    step = _first_step((1, 2, 3, 4, 6, 12), span, max_steps)
    ticks = []
    texts = []
    for month_number in range(ceil(low), floor(high)):
        year, month = year_and_month(month_number)
        if (month - 1) % step == 0:
            ticks.append(month_number + 0.5)
            texts.append(f"{SHORT_MONTHS[month - 1]} {year}")
    return Scale("Month", low, high, ticks, texts)


def _years(low: float, high: float, *, max_steps: float) -> Scale:
    """Make an axis of month numbers with ticks at the start of round years."""
    step = round(max(1, round_step((high - low) / 12 / max_steps)))
    ticks = []
    texts = []
    for january in _multiples(12, low, high):
        year, _ = year_and_month(round(january))
        if year % step == 0:
            ticks.append(january)
            texts.append(str(year))
    return Scale("Year", low, high, ticks, texts)


def days(low: float, high: float, *, max_steps: int) -> Scale:
    """Make an axis of days since 1990, with a tick at the middle of some days, and the year in its label."""
    step = _first_step((1, 2, 7, 14, 21, 28), high - low, max_steps)
    ticks = []
    texts = []
    for day in range(ceil(low), floor(high), step):
        date = to_date(day)
        ticks.append(day + 0.5)
        texts.append(f"{date.day} {SHORT_MONTHS[date.month - 1]}")
    first_year = to_date(low).year
    last_year = to_date(high - 1).year
    years = str(first_year) if first_year == last_year else f"{first_year}–{last_year}"
    return Scale(f"Day of {years} (UTC)", low, high, ticks, texts)


def degrees(label: str, low: float, high: float, text: Callable[[float], str], *, max_steps: int = 6) -> Scale:
    """Make an axis of degrees. `text` is `latitude_text` or `longitude_text`."""
    step = _first_step((1, 2, 5, 10, 20, 30, 60, 90), high - low, max_steps)
    ticks = _multiples(step, low, high)
    texts = [text(tick) for tick in ticks]
    return Scale(label, low, high, ticks, texts)


def round_step(least: float) -> float:
    """Find the smallest of 1, 2 or 5 times a power of ten that is `least` or more, give or take rounding."""
    power = 10.0 ** floor(log10(least))
    for factor in (1, 2, 5):
        if factor * power >= least * 0.9999:
            return factor * power
    return 10 * power


def _first_step(steps: Sequence[int], span: float, max_steps: int) -> int:
    """Pick the first step that covers the span in `max_steps` steps, or else the last."""
    for step in steps:
        if span <= step * max_steps:
            return step
    return steps[-1]


def _multiples(step: float, low: float, high: float) -> list[float]:
    """List the multiples of `step` from `low` to `high`, both included."""
    first = ceil(low / step - ROUNDING_ERROR)
    last = floor(high / step + ROUNDING_ERROR)
    return [multiple * step for multiple in range(first, last + 1)]


def number(value: float, decimals: int = 2, *, sign: bool = False) -> str:
    """Write a number with a typographic minus, no sign on a zero, and a dash for NaN.

    With `sign`, a positive number gets a plus.
    """
    if isnan(value):
        return "–"
    digits = f"{abs(value):.{decimals}f}"
    if float(digits) == 0:
        return digits
    if value < 0:
        return MINUS + digits
    if sign:
        return "+" + digits
    return digits


def count_text(count: float) -> str:
    """Write a count briefly, as in 500, 20k or 1.5M."""
    if count >= 1e6:
        return f"{count / 1e6:g}M"
    if count >= 1e3:
        return f"{count / 1e3:g}k"
    return f"{count:g}"


def latitude_text(lat: float) -> str:
    """Write a latitude, as in 20°S, 0° or 45°N."""
    if lat == 0:
        return "0°"
    hemisphere = "N" if lat > 0 else "S"
    return f"{abs(lat):g}°{hemisphere}"


def longitude_text(lon: float) -> str:
    """Write a longitude of any range, as in 160°E, 180° or 160°W."""
    lon = longitude_from(-180, lon)
    if lon in (0, -180):
        return f"{abs(lon):g}°"
    hemisphere = "E" if lon > 0 else "W"
    return f"{abs(lon):g}°{hemisphere}"
