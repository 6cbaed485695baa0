"""Find the columns of a time that is spread over several, and join them into one for `times` to read.

They may be a date and a time of day (09:30, 0930 or 9.5), or a year, a month, a day and so on. A time may also be
counted within its year: 2016.5 is the middle of the 366 days of 2016, and day 1.5 is noon on 1 January.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reportgen.fields import FIELDS
from reportgen.io.identify import Guess
from reportgen.io.tables import vocabulary
from reportgen.io.tables.cells import EXAMPLE_RECORDS, all_match, any_match, read_numbers, trimmed_text
from reportgen.io.tables.table import Heading, TableError, listed, refuse_any
from reportgen.times import SECONDS_PER_DAY

_DAY_OF_YEAR_NAMES = (
    *("doy", "dayofyear", "dayoftheyear", "yearday", "yday", "yd", "yrday", "ddd", "ordinalday", "decimaldoy"),
    *("julianday", "juliandays", "jday", "julday", "jd", "decimalday", "decday"),
)
_DATE_PARTS = (("year", "yyyy", "yr"), ("month", "mon", "mo"), ("day", "dd"))
_YEAR_AND_DAY = (_DATE_PARTS[0], _DAY_OF_YEAR_NAMES)
_CLOCK_PARTS = (("hour", "hh", "hr"), ("minute", "min", "mm", "mn"), ("second", "sec", "ss"))
_MAX_DAY_NUMBER_LENGTH = 5
"""A column named "day" whose values are longer than this holds whole dates."""
_MAX_DATE_LENGTH = 60

_CLOCK = re.compile(r"\d\d?[:h]\d\d")  # 9:30 or 09h30
_CLOCK_AFTER_DATE = re.compile(
    r"""
    [T\s_]
    (?! 0?0:00 (:00 (\.0*)? )? $ )  # not midnight, which spreadsheets add to a bare date
    \d\d? [:h] \d\d                 # 09:30
    """,
    re.VERBOSE,
)
_DATE = re.compile(
    r"""
      \d{8}                                 # 20240131
    | .*\w [-/., ]+ \w+ [-/., ]+ \d.*       # 2024-01-31 or 31 Jan 2024
    """,
    re.VERBOSE,
)
_DECIMAL_YEAR = re.compile(r"(time|date)?((dec|decimal|frac|fractional)(years?|yr)|(year|yr)(dec|decimal|frac(tion)?))")
_YEAR_NAME = re.compile(r"years?|yr|yyyy")
_YEAR_WITH_DECIMALS = re.compile(r"\d{4}[.,]\d*[1-9]\d*")
_WHOLE_YEAR = re.compile(r"\d{4}")
_FROM_ZERO = "day of year from 0"
_FIRST_YEAR = 1000
_LAST_YEAR = 9999
_ONE_DAY = np.timedelta64(1, "D")

_NUMERIC_CLOCK = re.compile(r"\d{1,6}|\d\d?[.,]\d+|\d{3,6}[.,]0")  # 930, 093015 or 9.5
_CLOCK_WORDS = frozenset({"time", "hour", "hours", "hr", "hrs", "hhmm", "hhmmss", "tod", "utc", "gmt", "heure", "hora"})
_CLOCK_QUALIFIERS = frozenset(
    {"of", "day", "begin", "start", "dec", "decimal", "h", "local", "sample", "sampling", "cast", "station", "gps"}
)
_NO_CLOCK_WORDS = frozenset({"qc", "flag", "quality", "lag", "diff", "difference", "delta", "zone", "offset"})
_SAYS_HOURS = frozenset({"hour", "hours", "hr", "hrs", "h", "dec", "decimal"})
_HOURS_IN_A_DAY = 24

_FOUR_DIGITS = r"^\d{4}$"
_ZERO_DECIMALS = r"^(\d+)\.0$"  # the 2020.0 that pandas writes in a column with gaps
_MIDNIGHT = r"[T ]0?0:00(:00(\.0*)?)?$"  # the " 00:00:00" that spreadsheets add to a bare date
_TIME_OF_DAY = r"[1-9]0?[:h]\d|:0?[1-9]|\dT\d|\d{10}"  # not a space and 00:00:00
_BARE_HOUR = r"^(\d\d?)$"  # 9
_CLOCK_WITHOUT_COLONS = r"^\d{3,6}$"  # 0930 or 093015
_DECIMAL_HOURS = r"^\d\d?[.,]\d+$"  # 9.5
_HOURS_POINT_MINUTES = r"^\d\d?([.,][0-5]\d?)?$"  # 9.30, or 9.3 without its zero
_QUARTER_HOURS = r"^\d\d?([.,](0+|25|50?))?$"
_HHMMSS = r"^(\d\d)(\d\d)(\d\d)$"
_HHMM = r"^(\d\d)(\d\d)$"


def may_hold_dates(heading: Heading) -> bool:
    """Tell whether a column with the name of a time may give the date, and not just a clock or a day of the month."""
    if holds_clock(heading):
        return False
    stem = vocabulary.stem(heading.name)
    if stem == "day":
        return len(heading.example) > _MAX_DAY_NUMBER_LENGTH
    return stem != "hour"


def find_split_date(free: Sequence[Heading], guesses: Mapping[Heading, Guess]) -> list[Heading]:
    """List the columns of a date, then any of the time of day, or else those of decimal years.

    The date is a year, a month and a day, or a year and a day of the year.
    """
    for parts in (_DATE_PARTS, _YEAR_AND_DAY):
        date_parts = _find_parts(free, parts)
        if len(date_parts) == len(parts):
            return date_parts + _find_clock(free, guesses)
    return [heading for heading in free if _holds_decimal_years(heading)][:1]


def add_time_of_day(
    date: Heading, free: Sequence[Heading], guesses: Mapping[Heading, Guess], warnings: list[str]
) -> list[Heading]:
    """List a column of times and, if it has dates alone, the `free` columns that give the time of day."""
    if _CLOCK_AFTER_DATE.search(date.example):
        return [date]
    if _holds_dates(date):
        clock = _find_clock(free, guesses)
        if clock:
            return [date, *clock]
    unused = [heading for heading in free if holds_clock(heading)]
    if _holds_dates(date):
        unused += [heading for heading in free if _may_be_numeric_clock(heading)]
    if unused:
        warnings.append(
            f"Times are from {date.name!r} alone. If {listed(unused, 'or')} is the time of day, name both, "
            f'as in columns = {{ time = ["{date.name}", "{unused[0].name}"] }}.'
        )
    return [date]


def holds_clock(heading: Heading) -> bool:
    """Tell whether a column's example is a time of day without a date."""
    return bool(_CLOCK.match(heading.example))


def _may_be_numeric_clock(heading: Heading) -> bool:
    """Tell whether a column has a word of time in its name, and holds numbers such as 9.5 or 930."""
    words = vocabulary.words(heading.name)
    is_named_so = not _CLOCK_WORDS.isdisjoint(words) and _NO_CLOCK_WORDS.isdisjoint(words)
    return is_named_so and _NUMERIC_CLOCK.fullmatch(heading.example) is not None


def _is_numeric_clock(heading: Heading) -> bool:
    """Tell whether such a column is named as the time of day and as nothing else, unlike "time_elapsed"."""
    words = vocabulary.words(f"{heading.name} {heading.attributes.get('units', '')}")
    return _may_be_numeric_clock(heading) and set(words) <= _CLOCK_WORDS | _CLOCK_QUALIFIERS


def without_numeric_clocks(times: list[Heading]) -> list[Heading]:
    """Remove from the columns that have the name of a time those that give the time of day of another's dates."""
    others = [heading for heading in times if not _is_numeric_clock(heading)]
    return others if any(map(_holds_dates, others)) else times


def _holds_dates(heading: Heading) -> bool:
    """Tell whether a column of times holds calendar dates, and not a count from some origin."""
    if heading.example:
        return bool(_DATE.fullmatch(heading.example[:_MAX_DATE_LENGTH]))
    return vocabulary.stem(heading.name) == "date" and "units" not in heading.attributes


def _find_clock(free: Sequence[Heading], guesses: Mapping[Heading, Guess]) -> list[Heading]:
    """List the one column of the time of day, or else those of hour, minute and second."""
    times = [heading for heading, guess in guesses.items() if guess.field == "time"]
    clocks = [heading for heading in times if holds_clock(heading)]
    if len(clocks) > 1:
        raise TableError(
            f"the time of day could be {listed(clocks, 'or')}. "
            f'Name one after the date, as in columns = {{ time = ["date", "{clocks[0].name}"] }}.'
        )
    numeric = [heading for heading in free if _is_numeric_clock(heading)]
    return clocks or _find_parts(free, _CLOCK_PARTS) or (numeric if len(numeric) == 1 else [])


def _find_parts(headings: Sequence[Heading], parts: Iterable[tuple[str, ...]]) -> list[Heading]:
    """List the column of each part in turn, and stop at the first part that has none or several."""
    found = []
    for names in parts:
        matches = [heading for heading in headings if vocabulary.stem(heading.name) in names]
        if len(matches) != 1:
            break
        found.append(matches[0])
    return found


def as_one_time_column(
    headings: Sequence[Heading], columns: Sequence[pa.Array], units: str, missing: Collection[str]
) -> pa.Array:
    """Return the columns of a time as one column of timestamps, or of text. Raises `TableError`."""
    if _holds_year_and_day(headings):
        return _from_year_and_day(headings, columns, missing, units)
    if len(columns) == 1 and _holds_decimal_years(headings[0], units):
        return _from_decimal_years(columns[0], missing)
    if len(columns) == 1 and pa.types.is_timestamp(columns[0].type):
        return columns[0]
    return _join_time_columns(columns, missing, headings[-1])


def are_dates_alone(times: pa.Array) -> bool:
    """Tell whether some times have no time of day. A spreadsheet adds 00:00:00 to a date, so that is none."""
    if pa.types.is_timestamp(times.type):
        return pc.not_equal(times, pc.floor_temporal(times, unit="day")).true_count == 0
    return not any(any_match(cells, _TIME_OF_DAY) for cells in (times[:EXAMPLE_RECORDS], times))


def _holds_decimal_years(heading: Heading, units: str = "") -> bool:
    """Tell whether a column is one of decimal years, by its unit, its name, or an example under the name "year"."""
    for key in (vocabulary.key(units), vocabulary.key(heading.name), vocabulary.key_without_unit(heading.name)):
        if _DECIMAL_YEAR.fullmatch(key):
            return True
        if _YEAR_NAME.fullmatch(key) and _YEAR_WITH_DECIMALS.fullmatch(heading.example):
            return True
    return False


def _holds_year_and_day(headings: Sequence[Heading]) -> bool:
    """Tell whether the columns of a time start with a year and a day of the year."""
    if len(headings) < 2:
        return False
    if vocabulary.stem(headings[1].name) in _DAY_OF_YEAR_NAMES:
        return True
    is_year = _YEAR_NAME.fullmatch(vocabulary.stem(headings[0].name)) or _WHOLE_YEAR.fullmatch(headings[0].example)
    is_month = vocabulary.stem(headings[1].name) in ("month", "mon", "mo", "mm")
    return len(headings) == 2 and bool(is_year) and not is_month


def _from_decimal_years(cells: pa.Array, missing: Collection[str]) -> pa.Array:
    """Convert decimal years to timestamps. Raises `TableError`."""
    years = _read_counts(cells, missing)
    starts, lengths = _start_and_length(np.floor(years), cells)
    return _timestamps(starts, years % 1 * lengths)


def _from_year_and_day(
    headings: Sequence[Heading], columns: Sequence[pa.Array], missing: Collection[str], units: str
) -> pa.Array:
    """Convert a year and a day to timestamps, or to text if columns of the time of day follow. Raises `TableError`."""
    year_cells, day_cells, *clock = columns
    years = _read_counts(year_cells, missing)
    refuse_any(years % 1 > 0, year_cells, "is not a whole year. Name the right columns of time in `columns`.")
    starts, lengths = _start_and_length(years, year_cells)

    first_day = 0 if vocabulary.key(units) == vocabulary.key(_FROM_ZERO) else 1
    days = _read_counts(day_cells, missing) - first_day
    reason = f'is before day {first_day}. If 1 January is day 0, set units = {{ time = "{_FROM_ZERO}" }}.'
    refuse_any(days < 0, day_cells, reason)
    refuse_any(days >= lengths, day_cells, "is not a day of its year. Correct it.")
    days = np.where(np.isnan(years), np.nan, days)
    if not clock:
        return _timestamps(starts, days)
    midnights = _timestamps(starts, np.floor(days))
    return _join_time_columns([midnights.cast(pa.date32()), *clock], missing, headings[-1])


def _read_counts(cells: pa.Array, missing: Collection[str]) -> np.ndarray:
    """Read numbers with either decimal mark, and with NaN for no value."""
    text = trimmed_text(cells, missing)
    without_thousands = FIELDS["time_lag"]  # a field in which a comma can only be the decimal mark
    return read_numbers(text, without_thousands, missing, ".", mark_is_stated=False)


def _start_and_length(years: np.ndarray, cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the first moment of each year, and its number of days."""
    refuse_any((years < _FIRST_YEAR) | (years > _LAST_YEAR), cells, "is not a year of four digits. Correct it.")
    since_1970 = np.nan_to_num(years - 1970).astype(np.int64)
    starts = since_1970.astype("datetime64[Y]").astype("datetime64[s]")
    ends = (since_1970 + 1).astype("datetime64[Y]").astype("datetime64[s]")
    return starts, (ends - starts) / _ONE_DAY


def _timestamps(starts: np.ndarray, days: np.ndarray) -> pa.Array:
    """Add days to moments, to the nearest second. NaN gives null."""
    seconds = np.round(np.nan_to_num(days) * SECONDS_PER_DAY).astype("timedelta64[s]")
    return pa.array(starts + seconds, mask=np.isnan(days))


def _join_time_columns(columns: Sequence[pa.Array], missing: Collection[str], last: Heading) -> pa.Array:
    """Join a date, or a year, a month and a day, with any time of day, or hours, minutes and seconds.

    A record that lacks any part gives null. `missing` has the user's own words for no value, and `last` heads the
    last column.
    """
    parts = [trimmed_text(cells, missing) for cells in columns]
    if len(parts) == 1:
        return parts[0]
    parts = [pc.replace_substring_regex(text, _ZERO_DECIMALS, r"\1") for text in parts]
    if len(parts) >= 3 and all_match(parts[0], _FOUR_DIGITS):
        year, month, day, *clock_parts = parts
        dates = pc.binary_join_element_wise(year, month, day, "-")
    else:
        dates, *clock_parts = parts
        dates = pc.replace_substring_regex(dates, _MIDNIGHT, "")
    if not clock_parts:
        return dates
    return pc.binary_join_element_wise(dates, _join_clock(clock_parts, last), " ")


def _join_clock(parts: Sequence[pa.Array], last: Heading) -> pa.Array:
    """Write the time of day with colons. `last` heads its last column. Raises `TableError`."""
    if len(parts) > 1:
        return pc.binary_join_element_wise(*parts, ":")
    (clock,) = parts
    words = set(vocabulary.words(f"{last.name} {last.attributes.get('units', '')}"))
    if any_match(clock, _DECIMAL_HOURS):
        return _from_decimal_hours(clock, says_hours=not _SAYS_HOURS.isdisjoint(words))
    if words & {"hhmm", "hhmmss"} or any_match(clock, _CLOCK_WITHOUT_COLONS):
        return _from_joined_digits(clock, words)
    return pc.replace_substring_regex(clock, _BARE_HOUR, r"\1:00")


def _from_decimal_hours(clock: pa.Array, *, says_hours: bool) -> pa.Array:
    """Write 9.5 as 09:30:00. Refuse what may as well be a fraction of a day, or hours and minutes."""
    hours = _read_counts(clock, missing=())
    refuse_any((hours < 0) | (hours > _HOURS_IN_A_DAY), clock, "is no hour of the day. Write it as 09:30.")
    may_be_minutes = all_match(clock, _HOURS_POINT_MINUTES) and not all_match(clock, _QUARTER_HOURS)
    if not says_hours and (may_be_minutes or np.nanmax(hours) < 1):
        reason = 'is unclear. Write it as 09:30 or, if it is in decimal hours, add "(hours)" to its heading.'
        refuse_any(pc.match_substring_regex(clock, _DECIMAL_HOURS), clock, reason)
    seconds = np.minimum(np.round(np.nan_to_num(hours) * 3600), SECONDS_PER_DAY - 1).astype(np.int32)
    return pa.array(seconds, mask=np.isnan(hours)).cast(pa.time32("s")).cast(pa.string())


def _from_joined_digits(clock: pa.Array, words: Collection[str]) -> pa.Array:
    """Put colons in HHMM or HHMMSS, whose leading zeros may be lost. `words` are those of the heading."""
    if "hhmmss" in words or any_match(clock, r"^\d{5,6}$"):
        width, is_clear = 6, "hhmmss" in words or any_match(clock, _HHMMSS)
    else:
        width, is_clear = 4, "hhmm" in words or any_match(clock, _HHMM)
    is_digits = pc.utf8_is_digit(clock)
    if not is_clear:  # 930 may be 09:30, 00:09:30 or a count of seconds
        refuse_any(is_digits, clock, "is unclear. Write it as 09:30.")
    clock = pc.if_else(is_digits, pc.utf8_lpad(clock, width, "0"), clock)
    clock = pc.replace_substring_regex(clock, _HHMMSS, r"\1:\2:\3")
    return pc.replace_substring_regex(clock, _HHMM, r"\1:\2")
