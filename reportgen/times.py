"""Work with times, which are float64 days since 1990-01-01 UTC throughout the package.

Months are numbered as NumPy's `datetime64[M]` numbers them: January 1970 is 0. `from_cf` converts the times of a
NetCDF file, whatever their unit and origin.
"""

import datetime as dt
import re
import warnings
from functools import cache

import numpy as np

from reportgen.epoch import DAYS_SINCE_EPOCH, EPOCH_DATE

EPOCH = np.datetime64(EPOCH_DATE, "D")
TIME_UNITS = DAYS_SINCE_EPOCH
SECONDS_PER_DAY = 86_400
INSTANT = 1e-8
"""Times closer than this many days, which is under a millisecond, are the same."""

MIN_STAMPS = 30
STAMP_MINUTES = 3
MIN_SHARE_AT_STAMPS = 0.9
"""Of so many times or more, if this share are so close to 00:00 or 12:00 UTC, they are the stamps of maps."""

SECONDS_IN_UNIT = {
    ("weeks", "week"): 604_800.0,
    ("days", "day", "d", "dd"): 86_400.0,
    ("hours", "hour", "hrs", "hr", "h"): 3600.0,
    ("minutes", "minute", "mins", "min"): 60.0,
    ("seconds", "second", "secs", "sec", "s"): 1.0,
    ("milliseconds", "millisecond", "millisec", "msec", "ms"): 1e-3,
    ("microseconds", "microsecond", "usec", "us"): 1e-6,
    ("nanoseconds", "nanosecond", "ns"): 1e-9,
}
"""The length of each unit of time, by its spellings."""

_EPOCH_MOMENT = dt.datetime.fromisoformat(EPOCH_DATE)
_YEAR_OF_MONTH_ZERO = 1970
_GREGORIAN_REFORM = (1582, 10, 15)

# Argo-style files say "julian" for "Julian days", so it is read as the standard calendar.
_REAL_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian", "julian", "utc")

MONTHS_PER_YEAR = 12
DAYS_PER_YEAR = 365.25

# Providers write origins more freely than cftime's own parser allows, such as "1950/01/01 00:00 UTC +1".
_CF_UNITS = re.compile(
    r"""
    \s* (?P<unit>\w+) \s+ since \s+
    (?P<year>-?\d{1,4}) [-/] (?P<month>\d\d?) [-/] (?P<day>\d\d?)
    (?: [T\s]+ (?P<hour>\d\d?) (?: :(?P<minute>\d\d?) (?: :(?P<second>\d\d?(?:\.\d*)?) )? )? )?
    \s* (?:Z|UTC|GMT)? \s*
    (?: (?P<zone_sign>[+-]?) (?P<zone_hours>\d\d?) (?: :?(?P<zone_minutes>\d\d) )? )? \s*
    """,
    re.IGNORECASE | re.VERBOSE,
)

# SAMOS writes its origin as 1-1-1980. With the same day and month, their order does not matter.
_YEAR_LAST = re.compile(r"(?<=since )(\d\d?)[-/]\1[-/](\d{4})")
_COMPACT_ORIGIN = re.compile(r"(?<=since )(\d{4})(\d\d)(\d\d)(?:[T ]?(\d\d)(\d\d)(\d\d)?)?(?![\d:])")  # 19500101T0000
_SHORT_ORIGIN = re.compile(r"(?<=since )(\d{4})(?:-(\d\d?))?\s*$")  # 1950 or 1950-01
_FIRST_JULIAN_DAY = (-4713, 1, 1)


class TimeUnitError(ValueError):
    """A CF time unit or calendar gives no real dates."""


def to_datetime64(days: np.ndarray) -> np.ndarray:
    """Convert times to `datetime64`, rounded to the millisecond."""
    milliseconds = np.rint(days * (SECONDS_PER_DAY * 1000))
    return EPOCH + milliseconds.astype("timedelta64[ms]")


def to_date(days: float) -> dt.date:
    """Return the UTC date on which a time falls."""
    return _EPOCH_MOMENT.date() + dt.timedelta(days=int(np.floor(days)))


def to_datetime(days: float) -> dt.datetime:
    """Convert a time to a naive UTC `datetime`, rounded to the second."""
    return _EPOCH_MOMENT + dt.timedelta(seconds=round(days * SECONDS_PER_DAY))


def from_datetime(moment: dt.datetime) -> float:
    """Convert a naive UTC `datetime` to days since 1990."""
    return (moment - _EPOCH_MOMENT) / dt.timedelta(days=1)


def whole_days(days: np.ndarray) -> np.ndarray:
    """Round times down to midnight. A time within an `INSTANT` of the next midnight counts as that midnight."""
    return np.floor(days + INSTANT)


def month_numbers(days: np.ndarray) -> np.ndarray:
    """Return the number of the month in which each time falls, counting from January 1970."""
    dates = EPOCH + whole_days(days).astype("timedelta64[D]")
    return dates.astype("datetime64[M]").astype(int)


def years(days: np.ndarray) -> np.ndarray:
    """Return the year in which each time falls."""
    return _YEAR_OF_MONTH_ZERO + month_numbers(days) // 12


def calendar_months(days: np.ndarray) -> np.ndarray:
    """Return the month, from 1 to 12, in which each time falls."""
    return month_numbers(days) % 12 + 1


def are_map_stamps(days: np.ndarray) -> bool:
    """Tell whether nearly all of a product's times are at 00:00 or 12:00 UTC, as those of maps are. NaN is no time."""
    half_days = 2 * days[~np.isnan(days)]
    if len(half_days) < MIN_STAMPS:
        return False
    minutes_from_stamp = 12 * 60 * abs(half_days - np.rint(half_days))
    return bool(np.mean(minutes_from_stamp <= STAMP_MINUTES) >= MIN_SHARE_AT_STAMPS)


def solar_hours(days: np.ndarray, time_lag: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Return the local mean solar hour, in [0, 24), at which the satellite saw each sample, or NaN for a missing lag.

    It is the UTC hour of `days` + `time_lag`, plus an hour for each 15° east. It is rounded to the second, so that a
    lag stored in float32 cannot move 06:00 to just before it.
    """
    local_days = days + time_lag.astype(float) + lon.astype(float) / 360
    seconds = np.rint(local_days * SECONDS_PER_DAY) % SECONDS_PER_DAY
    return seconds / 3600


def month_number(year: int, month: int) -> int:
    """Return the number of a month, counting from January 1970. `month` runs from 1 to 12."""
    return (year - _YEAR_OF_MONTH_ZERO) * 12 + month - 1


def year_and_month(number: int) -> tuple[int, int]:
    """Return the year, and the month from 1 to 12, that a month number stands for."""
    years, months = divmod(int(number), 12)
    return _YEAR_OF_MONTH_ZERO + years, months + 1


def month_start(number: int) -> float:
    """Return the time at which the month with this number begins."""
    year, month = year_and_month(number)
    return from_datetime(dt.datetime(year, month, 1))


def lag(later: np.ndarray | float, earlier: np.ndarray | float) -> np.ndarray:
    """Subtract times and round to an `INSTANT`, so that ties and the ends of windows are exact."""
    return np.round(np.subtract(later, earlier), 8)


def between(days: np.ndarray, start: float, end: float) -> slice:
    """Find the part of an ascending array of times that lies from `start` to `end`, both included."""
    first = np.searchsorted(days, start - INSTANT / 2)
    after_last = np.searchsorted(days, end + INSTANT / 2)
    return slice(int(first), int(after_last))


def from_cf(values: np.ndarray, units: str, calendar: str = "") -> np.ndarray:
    """Convert CF times, such as "hours since 1950-01-01", to days since 1990. Raises `TimeUnitError`."""
    step, origin = _step_and_origin(units, calendar.strip().lower())
    counts = values.astype(np.float64)
    # Dividing by 1000 is exact where multiplying by 0.001 is not.
    seconds = counts * step if step >= 1 else counts / round(1 / step)
    return (origin + seconds) / SECONDS_PER_DAY


@cache
def _step_and_origin(units: str, calendar: str) -> tuple[float, float]:
    """Return the step of a CF time unit in seconds, and its origin in seconds since 1990."""
    if calendar not in _REAL_CALENDARS:
        raise TimeUnitError(f"the calendar '{calendar}' has no real dates")
    parts = _CF_UNITS.fullmatch(_with_full_origin(units))
    step = _seconds_in(parts["unit"]) if parts else None
    if parts is None or step is None:
        raise TimeUnitError(f"'{units}' is not a time unit such as 'days since 1990-01-01'")
    try:
        return step, _origin_seconds(parts, calendar)
    except ValueError as error:
        raise TimeUnitError(f"'{units}' starts from no real date ({error})") from None


def _with_full_origin(units: str) -> str:
    """Write the origin of a time unit as a year, a month and a day, with separators."""
    units = _YEAR_LAST.sub(r"\2-\1-\1", units)
    units = _COMPACT_ORIGIN.sub(lambda origin: "{}-{}-{} {}:{}:{}".format(*origin.groups("0")), units)
    return _SHORT_ORIGIN.sub(lambda origin: "{}-{}-1".format(*origin.groups("1")), units)


def _seconds_in(unit: str) -> float | None:
    for spellings, seconds in SECONDS_IN_UNIT.items():
        if unit.lower() in spellings:
            return seconds
    return None


def _origin_seconds(parts: re.Match[str], calendar: str) -> float:
    """Return the origin of a parsed CF time unit, in seconds since 1990 UTC."""
    import cftime

    year = int(parts["year"])
    month = int(parts["month"])
    day = int(parts["day"])
    # CF's standard calendar is Julian before the Gregorian reform, and has no year 0.
    is_julian = (year, month, day) < _GREGORIAN_REFORM and calendar != "proleptic_gregorian"
    if is_julian and year == 0:
        raise ValueError("year 0 is out of range")
    if is_julian and (year - 1, month, day) == _FIRST_JULIAN_DAY:  # as astronomers write it, who count a year 0
        year -= 1
    with warnings.catch_warnings(action="ignore", category=cftime.CFWarning):  # of years before 1
        origin = cftime.datetime(year, month, day, calendar="julian" if is_julian else "proleptic_gregorian")
    epoch = cftime.datetime(_EPOCH_MOMENT.year, 1, 1, calendar="proleptic_gregorian")
    days = origin.toordinal() - epoch.toordinal()

    clock = dt.time(int(parts["hour"] or 0), int(parts["minute"] or 0))
    zone_minutes = int(parts["zone_hours"] or 0) * 60 + int(parts["zone_minutes"] or 0)
    if parts["zone_sign"] == "-":
        zone_minutes = -zone_minutes
    minutes = clock.hour * 60 + clock.minute - zone_minutes
    return days * SECONDS_PER_DAY + minutes * 60 + float(parts["second"] or 0)
