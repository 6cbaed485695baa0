"""Read written dates and times, and Parquet's timestamps, as microseconds since the package's epoch in UTC.

`time_convention` infers a file's time zone and its order of day and month. `read_times` then tries three ways, the
quickest first: ISO 8601, any date followed by HH:MM:SS, and then every other form. Times that state no zone are taken
to be in the zone of their file.

Dates are read as people write them: 2024-01-31, 31/01/2024, 1/31/24 or 31st January 2024. One such as 01/02/2024 is
read only if the user states the order of day and month, or another date shows it.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, tzinfo
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reportgen.config.source import TableSettings, parse_zone
from reportgen.epoch import MONTH_NAMES
from reportgen.io.tables import vocabulary
from reportgen.io.tables.cells import all_match, any_match, extract_parts, to_floats, to_floats_or_zero
from reportgen.io.tables.table import Heading, Table, refuse_any
from reportgen.times import EPOCH, SECONDS_PER_DAY, TIME_UNITS, to_date

MICROSECOND_UNITS = TIME_UNITS.replace("days", "microseconds")
"""Float64 holds these exactly, and no real time is mistaken for the fill -999."""

_MICROSECONDS_PER_SECOND = 1e6
_MICROSECONDS_PER_DAY = SECONDS_PER_DAY * _MICROSECONDS_PER_SECOND
_EPOCH_TIMESTAMP = float(EPOCH.astype("datetime64[us]").astype(np.int64))
"""The package's epoch on the scale of Arrow's and NumPy's timestamps."""
_FARTHEST_TIME = 200 * 365 * _MICROSECONDS_PER_DAY
"""A time farther than this from the epoch is out of range in every zone."""
_TRIAL_CELLS = 100

_ENDS_IN_HH_MM_SS = r"^\S*\d ([01]\d|2[0-3]):[0-5]\d:[0-5]\d$"  # 31/01/2024 14:30:00
_DATE_AND_CLOCK = (  # 31 Jan 2024, or Jan 31 2024 at 2:30:15.5 p.m. UTC+01:00
    r"(?is)^(?P<date>.*?)"
    r"(?:"  # all the rest may be absent
    r"(?:[T\s,_]+|\sat\s)"
    r"(?P<hour>[01]?\d|2[0-4])[:h](?P<minute>[0-5]?\d)"  # 14:30 or 14h30
    r"(?::(?P<second>(?:[0-5]?\d|60)(?:[.,]\d+)?))?"  # :15.5
    r"\s*(?:(?P<half_day>[AP])\.?M\.?)?"  # PM or p.m.
    r"\s*(?P<utc>Z|UTC|GMT)?"
    r"\s*(?:(?P<zone_sign>[+-])(?P<zone_hours>[01]?\d)(?::?(?P<zone_minutes>[0-5]\d))?)?"  # +01:00
    r"(?:\s*UTC)?"
    r")?$"
)
_COMPACT = (  # 20240131T143015.5Z
    r"^(\d{8})[T _]?"  # the date
    r"(\d\d)(\d\d)(\d\d)?(\.\d+)?"  # hour, minute, second and its fraction
    r"(Z|[+-][\d:]+)?$"  # the zone
)
_THREE_DIGIT_SECONDS = r":0(\d\d)"  # :015
_NO_BREAK_SPACE = r"[\x{a0}\x{202f}]"

_BARE_NUMBER = re.compile(r"[+-]? \d+ ([.,]\d*)? ([eE][+-]?\d+)?  # 45322.6 or 1.7e9", re.VERBOSE)
_BARE_CLOCK = re.compile(r"\d\d?:\d\d")  # 14:30
_ZONE_ABBREVIATION = re.compile(r":\d\d \s* [A-Z]{3,5} $  # 14:30 CEST", re.VERBOSE)

_SHORTEST_MONTH_NAME = 3
_CENTURY_PIVOT = 69
"""As in POSIX, the two-digit year 69 is 1969, and 68 is 2068."""
_ORDER_CURE = "Set day_first = true if the day comes first, or false if the month does."

_YEAR_FIRST = re.compile(
    r"""
    (\d{4})
    (?: [-/. 年]+ (\d\d?) [-/. 月]+ (\d\d?) [.日]?   # 2024-01-31 or 2024年1月31日
      | (\d\d) (\d\d)                               # 20240131
    )
    """,
    re.VERBOSE,
)
_YEAR_LAST = re.compile(r"(\d\d?) [-/. ]+ (\d\d?) [-/. ]+ (\d{4}|\d\d)  # 31/01/2024 or 1-31-24", re.VERBOSE)
_WEEKDAY = re.compile(r"^ (mon|tue|wed|thu|fri|sat|sun) [a-z]* \W+  # wednesday,", re.VERBOSE)
_ORDINAL_ENDING = re.compile(r"(?<=\d) (st|nd|rd|th) \b  # the st of 31st", re.VERBOSE)
_NUMBER_OR_WORD = re.compile(r"\d+ | [^\W\d_]+  # 31jan2024 has three", re.VERBOSE)

_ABOVE_12 = r"(1[3-9]|2\d|3[01])"
_GAP = r"[-/. ]+"
_CLEARLY_DAY_FIRST = rf"^\D*{_ABOVE_12}{_GAP}\d\d?{_GAP}\d\d\d\d"  # 31/01/2024
_CLEARLY_MONTH_FIRST = rf"^\D*\d\d?{_GAP}{_ABOVE_12}{_GAP}\d\d\d\d"  # 01/31/2024

_ZONE_COLUMNS = ("timezone", "tz", "utcoffset")
_UTC_NAMES = {"UTC", "GMT", "Z", "0"}

_LOCAL_TIME_WORD = re.compile(
    r"""
      locale? | lokal | ortszeit | lt | lst
    | [cew]es?t | mes?z                     # Europe: CET, WEST, MESZ
    | ([acemp] | ak | a[cew] | nz) [sd]t    # North America and Oceania: EST, AKDT, AEST, NZDT
    | [bhijk]st | brt | sast                # elsewhere: BST, JST
    """,
    re.VERBOSE,
)
_EXACT_ZONE = re.compile(
    r"""
      (?:UTC|GMT) \s* [+-] [01]?\d (?: :?[0-5]\d )?     # UTC+2 or GMT-03:30
    | \b (?: Africa | America | Antarctica | Arctic | Asia | Atlantic | Australia | Europe | Indian | Pacific
           | Brazil | Canada | Chile | Mexico )
      (?: / [A-Z][a-z_]{3,} )+                          # Europe/Paris, but not Date/Time
    """,
    re.IGNORECASE | re.VERBOSE,
)
_DATE_FORMAT = re.compile(
    r"""
    (?<![\w/.-])                                # not the middle of yyyy-mm-dd
    (?P<order> dd[/.-]mm | mm[/.-]dd ) [/.-]yy  # dd/mm/yyyy or MM-DD-YY
    """,
    re.IGNORECASE | re.VERBOSE,
)


class DateOrder(NamedTuple):
    """Whether a file puts the day before the month. None means that it is not known."""

    stated_day_first: bool | None
    """What the settings or the heading say."""
    shown_day_first: Callable[[], bool | None]
    """Looks through the dates of the file."""


class TimeConvention(NamedTuple):
    """How one file writes its times."""

    zone: tzinfo | None
    """The zone of times that state none. None is a local time of unknown offset."""
    date_order: DateOrder


class _DateError(ValueError):
    """What is wrong with a date, as the rest of a sentence that starts with it."""


def time_convention(headings: Sequence[Heading], table: Table, settings: TableSettings) -> TimeConvention:
    """Work out how the times in these columns are written. The settings win over what the file says."""
    labels = [f"{heading.name} {heading.attributes.get('units', '')}" for heading in headings]
    labels.append(settings.units.get("time", ""))
    description = " ".join(labels)

    day_first = settings.day_first
    if day_first is None:
        day_first = _described_day_first(description)
    # Looking through the dates reads the file again, so it is done only when a date needs it, and only once.
    shown_day_first = cache(partial(_shown_day_first, table, headings))
    date_order = DateOrder(day_first, shown_day_first)

    if settings.timezone:
        return TimeConvention(parse_zone(settings.timezone), date_order)
    return TimeConvention(_described_zone(description, table.headings), date_order)


def _described_day_first(description: str) -> bool | None:
    """Tell whether a heading such as "Date (dd/mm/yyyy)" puts the day first. Return None if it has no such format."""
    date_format = _DATE_FORMAT.search(description)
    if date_format is None:
        return None
    return date_format["order"].lower().startswith("d")


def _shown_day_first(table: Table, headings: Sequence[Heading]) -> bool | None:
    """Tell whether the day comes first, from a date that can be read in only one way. Return None if there is none."""
    for batch in table.batches(headings):
        dates = batch.cells[headings[0]].cast(pa.string())
        if any_match(dates, _CLEARLY_DAY_FIRST):
            return True
        if any_match(dates, _CLEARLY_MONTH_FIRST):
            return False
    return None


def _described_zone(description: str, headings: Iterable[Heading]) -> tzinfo | None:
    """Return the zone that the file names, or UTC if it speaks of none.

    Return None if it hints at a zone without naming it. The user must then set `timezone`.
    """
    exact_zone = _EXACT_ZONE.search(description)
    if exact_zone:
        try:
            return parse_zone(exact_zone[0])
        except ValueError:
            return None
    if any(_LOCAL_TIME_WORD.fullmatch(word) for word in vocabulary.words(description)):
        return None
    for heading in headings:
        is_zone_column = vocabulary.key(heading.name) in _ZONE_COLUMNS
        if is_zone_column and heading.example.upper() not in _UTC_NAMES:
            return None
    return UTC


def read_times(cells: pa.Array, convention: TimeConvention) -> np.ndarray:
    """Convert text or timestamps to `MICROSECOND_UNITS`, with NaN for null. Raises `TableError`."""
    timestamps = cells if pa.types.is_timestamp(cells.type) else _iso_timestamps(cells)
    if timestamps is not None:
        times = _from_timestamps(timestamps)
        states_zone = np.full(len(cells), timestamps.type.tz is not None)
    elif all_match(cells, _ENDS_IN_HH_MM_SS):
        times = _from_fixed_clock(cells, convention.date_order)
        states_zone = np.zeros(len(cells), bool)
    else:
        times, states_zone = _from_any_text(cells, convention.date_order)

    if convention.zone is UTC:
        return times
    local_times = np.where(states_zone, np.nan, times)
    if np.isnan(local_times).all():
        return times
    return np.where(states_zone, times, _local_to_utc(local_times, convention.zone, cells))


def _iso_timestamps(text: pa.Array) -> pa.Array | None:
    """Let Arrow read the text if all of it is ISO 8601, and all or none has a zone. Otherwise return None."""
    for zone in (None, "UTC"):
        timestamp = pa.timestamp("us", zone)
        with suppress(pa.ArrowInvalid):
            text[:_TRIAL_CELLS].cast(timestamp)  # a cast that fails is slow, so a few cells go first
            return text.cast(timestamp)
    return None


def _from_timestamps(timestamps: pa.Array) -> np.ndarray:
    """Convert Arrow's timestamps, of any precision, to `MICROSECOND_UNITS`."""
    in_microseconds = timestamps.cast(pa.timestamp("us", timestamps.type.tz), safe=False)
    counts = in_microseconds.cast(pa.int64()).to_numpy(zero_copy_only=False)
    return counts - _EPOCH_TIMESTAMP


def _from_fixed_clock(text: pa.Array, order: DateOrder) -> np.ndarray:
    """Read times that all end in " HH:MM:SS". Slicing them is far quicker than matching groups."""
    dates = pc.utf8_slice_codeunits(text, 0, -9)
    hours = to_floats(pc.utf8_slice_codeunits(text, -8, -6))
    minutes = to_floats(pc.utf8_slice_codeunits(text, -5, -3))
    seconds = to_floats(pc.utf8_slice_codeunits(text, -2))
    midnights = _days_since_epoch(dates, order, text) * SECONDS_PER_DAY
    return (midnights + hours * 3600 + minutes * 60 + seconds) * _MICROSECONDS_PER_SECOND


def _from_any_text(text: pa.Array, order: DateOrder) -> tuple[np.ndarray, np.ndarray]:
    """Read times of any form. Also return which of them state their zone, and so are now in UTC."""
    parts = extract_parts(_with_separators(text), _DATE_AND_CLOCK)
    hours = to_floats_or_zero(parts["hour"])
    minutes = to_floats_or_zero(parts["minute"])
    seconds = to_floats_or_zero(pc.replace_substring(parts["second"], ",", "."))

    is_pm = _is_one_of(parts["half_day"], "P", "p")
    has_half_day = is_pm | _is_one_of(parts["half_day"], "A", "a")
    is_past_the_day = hours * 3600 + minutes * 60 + seconds > SECONDS_PER_DAY
    is_unreal = np.where(has_half_day, hours > 12, is_past_the_day)
    refuse_any(is_unreal, text, "is no real time. Correct it.")
    hours = np.where(has_half_day, hours % 12, hours)
    hours = np.where(is_pm, hours + 12, hours)

    seconds_of_day = (hours * 60 + minutes - _minutes_ahead_of_utc(parts)) * 60 + seconds
    midnights = _days_since_epoch(parts["date"], order, text) * _MICROSECONDS_PER_DAY
    times = midnights + np.round(seconds_of_day * _MICROSECONDS_PER_SECOND)
    lacks_zone = _is_one_of(parts["utc"], "") & _is_one_of(parts["zone_sign"], "")
    return times, ~lacks_zone


def _with_separators(text: pa.Array) -> pa.Array:
    """Make spaces plain, and rewrite 20240131T1430 as "20240131 14:30:0"."""
    text = pc.replace_substring_regex(text, _NO_BREAK_SPACE, " ")
    if not any_match(text, _COMPACT):
        return text
    # The 0 stands in for absent seconds, and is then taken out where there are some.
    text = pc.replace_substring_regex(text, _COMPACT, r"\1 \2:\3:0\4\5\6")
    return pc.replace_substring_regex(text, _THREE_DIGIT_SECONDS, r":\1")


def _minutes_ahead_of_utc(parts: dict[str, pa.Array]) -> np.ndarray:
    """Convert offsets such as -03:30 to minutes. A time without one gives 0."""
    hours = to_floats_or_zero(parts["zone_hours"])
    minutes = hours * 60 + to_floats_or_zero(parts["zone_minutes"])
    return np.where(_is_one_of(parts["zone_sign"], "-"), -minutes, minutes)


def _is_one_of(text: pa.Array, *words: str) -> np.ndarray:
    return pc.is_in(text, pa.array(words)).to_numpy(zero_copy_only=False)


def _days_since_epoch(dates: pa.Array, order: DateOrder, cells: pa.Array) -> np.ndarray:
    """Convert dates to days, reading each distinct date once. A message quotes the whole cell from `cells`."""
    epoch = to_date(0)
    encoded = dates.dictionary_encode()
    days = []
    for written in encoded.dictionary.to_pylist():
        try:
            since_epoch = _parse_date(written, order) - epoch
            days.append(since_epoch.days)
        except _DateError as error:
            reason = _explain_common_slip(written) or str(error)
            refuse_any(pc.equal(dates, written), cells, reason)
    return to_floats(pa.array(days, pa.float64()).take(encoded.indices))


def _explain_common_slip(written: str) -> str | None:
    """Give the cause and the cure if what should be a date is a number, a time of day, or has a zone's letters."""
    if _BARE_NUMBER.fullmatch(written):
        return (
            'is a number of no stated unit. State it, as in units = { time = "days since 1950-01-01" }, '
            'or "unix", "excel", "matlab" or "decimal year". If it is a time of day, or a day of the year, '
            'name both columns: columns = { time = ["date", "time"] }, or ["year", "day"].'
        )
    if _BARE_CLOCK.match(written):
        return 'has no date. Name both columns, as in columns = { time = ["date", "time"] }.'
    if _ZONE_ABBREVIATION.search(written):
        return "has a zone that is only an abbreviation. Write its offset, or remove it and set `timezone`."
    return None


def _local_to_utc(local_times: np.ndarray, zone: tzinfo | None, cells: pa.Array) -> np.ndarray:
    """Convert the times of a zone to UTC. Refuse them if the zone is unknown, or its clocks skip or repeat them."""
    import pandas as pd

    if zone is None:
        reason = 'may not be in UTC. State its zone, as in timezone = "Europe/Paris".'
        refuse_any(~np.isnan(local_times), cells, reason)
    in_range = np.abs(local_times) < _FARTHEST_TIME
    timestamps = np.where(in_range, local_times + _EPOCH_TIMESTAMP, 0).astype(np.int64)
    wall_clock = pd.DatetimeIndex(timestamps.view("datetime64[us]"))
    in_zone = wall_clock.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    reason = f"falls in a change of the clocks in {zone}. Add its offset, or give `timezone` a fixed one."
    refuse_any(in_zone.isna(), cells, reason)
    in_utc = in_zone.tz_convert(None).to_numpy("datetime64[us]")
    return np.where(in_range, in_utc.view(np.int64) - _EPOCH_TIMESTAMP, local_times)


def _parse_date(text: str, order: DateOrder) -> date:
    """Read one date. Raises `_DateError`."""
    text = _WEEKDAY.sub("", text.lower())
    year_first = _YEAR_FIRST.fullmatch(text)
    if year_first:
        year, month, day = [part for part in year_first.groups() if part]
        return _real_date(year, month, day)
    year_last = _YEAR_LAST.fullmatch(text)
    if year_last:
        first, second, year = year_last.groups()
        return _date_with_year_last(first, second, year, order)
    return _date_with_month_name(text)


def _date_with_year_last(first: str, second: str, year: str, order: DateOrder) -> date:
    """Read a date whose `first` and `second` parts are the day and the month, in the file's order."""
    day_first = order.stated_day_first
    if day_first is None:
        if len(year) == 2:
            raise _DateError(
                f"does not show which part is the year. Write it in full or, if it comes last: {_ORDER_CURE}"
            )
        day_first = order.shown_day_first()
    if day_first is None and int(first) != int(second):
        raise _DateError(f"could be day/month or month/day, and no date in the file shows which. {_ORDER_CURE}")
    first_part = "day" if day_first else "month"
    cure = f"It was read with the {first_part} first: correct it, or the setting day_first."
    if day_first:
        return _real_date(year, month=second, day=first, cure=cure)
    return _real_date(year, month=first, day=second, cure=cure)


def _date_with_month_name(text: str) -> date:
    """Read a date such as "2024 jan 31", "31st january 2024" or "jan 31, 2024"."""
    parts = _NUMBER_OR_WORD.findall(_ORDINAL_ENDING.sub("", text))
    if len(parts) == 3:
        first, second, third = parts
        month = _month_number(second)
        starts_with_year = len(first) == 4 and first.isdigit()
        if month and starts_with_year:
            return _real_date(first, month, day=third)
        if month:
            return _real_date(third, month, day=first)
        month = _month_number(first)
        if month:
            return _real_date(third, month, day=second)
    raise _DateError(
        "is not a date and time such as 2024-01-31 14:30. Correct it or, if it means no value, "
        "list it in the setting `missing`."
    )


def _month_number(name: str) -> str | None:
    """Return the number of the English month that starts with `name`, as text, or None."""
    if len(name) < _SHORTEST_MONTH_NAME:
        return None
    for number, month in enumerate(MONTH_NAMES, start=1):
        if month.lower().startswith(name):
            return str(number)
    return None


def _real_date(year: str, month: str, day: str, cure: str = "Correct it.") -> date:
    """Make a date from its parts. Raises `_DateError`, ending in the `cure`, if the calendar has no such day."""
    try:
        full_year = int(year)
        if len(year) == 2:
            full_year += 2000 if full_year < _CENTURY_PIVOT else 1900
        return date(full_year, int(month), int(day))
    except (ValueError, OverflowError):
        raise _DateError(f"is no real date. {cure}") from None
