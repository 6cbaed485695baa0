"""Say which period each map of a satellite file averages.

The first of these that applies decides:

1. the bounds of its time;
2. the setting `stamp`, or the convention of its product;
3. the coverage that the file states in its attributes, or for some products in its name;
4. its time stamp, taken as the centre.

A monthly map covers its calendar month exactly.
"""

import re
from datetime import datetime

import numpy as np

from reportgen import times
from reportgen.catalog.presets import Period
from reportgen.config.matchup import Stamp
from reportgen.io.grid import Step, read_steps, stated_coverage
from reportgen.io.satellite.file import SatelliteFile
from reportgen.io.satellite.products import known_period

_SHORTEST_MONTH_DAYS = 28
_LONGEST_MONTH_DAYS = 31
_LONGEST_COVERAGE_DAYS = 93
"""Beside one time stamp, a coverage of more than a season is taken for that of the series that it was cut from."""
_SLACK_DAYS = 1.001
"""Providers end a period at the start of its last day or at the end of it, so their times may differ by a day."""
_MINUTE_DAYS = 1 / 1440
_MID_MONTH_DAYS = {14, 15, 16, 17}

_WORDS = {
    "bounds": "each map covers its time bounds",
    "coverage": "the map covers the period in time_coverage_start and time_coverage_end",
    "name": "the file's name dates the map",
    "day in name": "the file's name dates the map, which is centred on noon",
    "climatology": "the map stands for its calendar month in every year",
}


def is_month_long(days: float | None) -> bool:
    """Tell whether a period is as long as some calendar month."""
    return days is not None and _SHORTEST_MONTH_DAYS <= days <= _LONGEST_MONTH_DAYS


def are_in_mid_months(stamps: np.ndarray) -> bool:
    """Tell whether each stamp is in the middle of a month, and no two in the same one."""
    days_of_month = {times.to_date(moment).day for moment in stamps}
    months = set(times.month_numbers(stamps).tolist())
    return days_of_month <= _MID_MONTH_DAYS and len(months) == len(stamps)


def map_steps(satellite: SatelliteFile, axes: tuple[str, ...], period_days: float | None) -> list[Step]:
    """List the maps of a file with their periods, and note the convention. Raises `FileError`.

    `axes` are the grid's two. `period_days` is the run's period, if it has one.
    """
    steps = read_steps(satellite.file, satellite.settings, satellite.salinity, axes, _days_in_name(satellite))
    source = steps[0].source
    if source == "season":
        raise satellite.file.error("it holds a year or a season of the atlas. Name only the monthly files, 01 to 12.")
    words = _WORDS.get(source, "the stamp is taken as the centre of the period")
    if not satellite.before_presets:
        if source in ("stamp", "day in name"):
            steps, words = _place_stamps(satellite, steps, period_days, words)
        steps = [_tidied(step) for step in steps]

    if "time" in satellite.preset.inferred and source != "bounds" and not satellite.settings.stamp:
        words += " (inferred for this product, and not confirmed on a provider's file)"
    satellite.interpretation.time_convention = words
    return steps


def _place_stamps(
    satellite: SatelliteFile, steps: list[Step], period_days: float | None, words: str
) -> tuple[list[Step], str]:
    """Give periods to maps that have only a stamp. Return them with the convention, which is `words` by default."""
    file = satellite.file
    preset = satellite.preset
    period = known_period(file, preset)
    stamps = np.array([step.centre for step in steps])
    stamp = satellite.settings.stamp
    if stamp is None and preset.stamp == "start" and _all_at_midnight(stamps):
        stamp = "start"
    if stamp is None and period is not None:
        stamp = "centre"

    if stamp is None and len(steps) == 1 and steps[0].source == "stamp":
        covering = _step_of_coverage(satellite, steps[0], period_days)
        if covering:
            return [covering], _WORDS[covering.source]

    if period is None and _are_calendar_months(satellite, stamps, stamp, period_days):
        period = "month"
    if stamp is None and _all_on_the_first(stamps) and (len(steps) > 1 or period or is_month_long(period_days)):
        taken_as = "start" if period == "month" else "centre"
        satellite.warn(
            f"its maps are stamped on the 1st at 00:00, with no bounds, and that is taken as the {taken_as} of each. "
            'Say which it is, under [matchup.satellite]: stamp = "start", "centre" or "end".'
        )
    if stamp is None and period is None and _all_on_the_last(stamps) and is_month_long(period_days):
        satellite.warn(
            "its maps are stamped on the last day of a month, with no bounds, and that is taken as the centre of each. "
            'Say which it is, under [matchup.satellite]: stamp = "end" for monthly means, or "centre".'
        )
    if period == "month":
        return [_month_of(step, stamp) for step in steps], "each map covers the calendar month that its stamp marks"
    if stamp is None:
        return steps, words
    if period == 1 and not satellite.settings.stamp:
        return [_day_of(step) for step in steps], "each map covers the UTC day of its stamp"
    days = _days_averaged(satellite, period, period_days)
    return [_placed(step, stamp, days) for step in steps], f"the stamp is the {stamp} of the period"


def _are_calendar_months(
    satellite: SatelliteFile, stamps: np.ndarray, stamp: Stamp | None, period_days: float | None
) -> bool:
    """Tell whether maps of no known period are monthly means: they are a month long, and their stamps fit."""
    if period_days and not is_month_long(period_days):
        return False
    months_apart = np.abs(np.diff(times.month_numbers(stamps)))
    one_a_month = set(months_apart.tolist()) == {1}
    says_monthly = len(stamps) == 1 and satellite.file.attribute("time_coverage_duration") == "P1M"
    if not (one_a_month or says_monthly or period_days):
        return False

    days_of_month = {times.to_date(moment).day for moment in stamps}
    if stamp == "start":
        return days_of_month == {1}
    if stamp == "end":
        return _all_on_the_first(stamps) or _all_on_the_last(stamps)
    if stamp is None and says_monthly and days_of_month == {1}:
        return True
    has_monthly_maps = satellite.expected.has_monthly_files or "month" in satellite.preset.periods.values()
    return are_in_mid_months(stamps) and (one_a_month or says_monthly or has_monthly_maps or stamp == "centre")


def _step_of_coverage(satellite: SatelliteFile, step: Step, period_days: float | None) -> Step | None:
    """Give a lone map the period that its file states, unless its stamp or the run's period belies that."""
    named = _days_in_name(satellite)
    period = named or stated_coverage(satellite.file)
    if period is None:
        return None
    start, end = period
    length = end - start
    marks = np.array([start, (start + end) / 2, end])
    fits_stamp = np.abs(marks - step.centre).min() <= 2 * _SLACK_DAYS
    if not fits_stamp or not 0 < length <= _LONGEST_COVERAGE_DAYS:
        return None
    both_months = is_month_long(period_days) and is_month_long(round(length + 0.5))
    if period_days and abs(length - period_days) > _SLACK_DAYS and not both_months:
        return None
    return Step.of_period(step.at, start, end, "name" if named else "coverage")


def _days_in_name(satellite: SatelliteFile) -> tuple[float, float] | None:
    """Read the start of the first day and the end of the last from the file's name, if its product puts them there."""
    rule = satellite.preset.days_in_name
    if rule is None:
        return None
    found = re.search(rule.pattern, satellite.file.path.name)
    if found is None:
        return None
    try:
        first = datetime.strptime(found["first"], rule.format)
        last = datetime.strptime(found["last"] or found["first"], rule.format)
    except ValueError:
        return None
    return times.from_datetime(first), times.from_datetime(last) + 1


def _days_averaged(satellite: SatelliteFile, period: Period | None, period_days: float | None) -> float:
    """Return the days that a map averages: the product's, unless the user has described the stamps. 0 if unknown."""
    if period is None or period == "month":
        return period_days or 0
    if satellite.settings.stamp:
        return period_days or period
    return period


def _placed(step: Step, stamp: Stamp, days: float) -> Step:
    """Place a period of some days after, around or before a stamp."""
    if stamp == "centre":
        return step._replace(length=days)
    half_day = 0.5 if step.source == "day in name" else 0  # a day in a name is stamped at its noon
    if stamp == "start":
        start = step.centre - half_day
        return Step.of_period(step.at, start, start + days, step.source)
    end = step.centre + half_day
    return Step.of_period(step.at, end - days, end, step.source)


def _day_of(step: Step) -> Step:
    """Make the step of the UTC day that a stamp is in."""
    midnight = float(times.whole_days(np.array(step.centre)))
    return Step.of_period(step.at, midnight, midnight + 1, step.source)


def _month_of(step: Step, stamp: Stamp | None) -> Step:
    """Make the step of the calendar month that a stamp is in, or that it ends."""
    moment = step.centre
    if stamp == "end":
        moment -= 1
    date = times.to_datetime(moment)
    return Step.of_month(step.at, date.year, date.month, step.source)


def _tidied(step: Step) -> Step:
    """End at midnight a period that ends at 23:59:59, and make a calendar month of one that is within a day of it."""
    if not step.is_bounded or step.every_year or not step.length:
        return step
    start = step.centre - step.length / 2
    end = step.centre + step.length / 2
    month = _month_of(step, None)
    month_start = month.centre - month.length / 2
    month_end = month.centre + month.length / 2
    is_stated = step.source in ("bounds", "coverage")
    starts_on_first_day = 0 <= times.lag(start, month_start) <= 0.5
    ends_on_last_day = 0 <= times.lag(month_end, end) <= _SLACK_DAYS
    if is_stated and starts_on_first_day and ends_on_last_day:
        return month
    if times.INSTANT < np.ceil(end) - end < _MINUTE_DAYS:
        return Step.of_period(step.at, start, float(np.ceil(end)), step.source)
    return step


def _all_at_midnight(stamps: np.ndarray) -> bool:
    return bool(np.all(times.lag(stamps, times.whole_days(stamps)) == 0))


def _all_on_the_first(stamps: np.ndarray) -> bool:
    """Tell whether every stamp is the very start of a month."""
    return _all_at_midnight(stamps) and all(times.to_datetime(moment).day == 1 for moment in stamps)


def _all_on_the_last(stamps: np.ndarray) -> bool:
    """Tell whether every stamp is on the last day of a month, as pandas and xarray stamp monthly means."""
    return all(times.to_date(moment + 1).day == 1 for moment in stamps)
