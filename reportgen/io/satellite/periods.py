"""Say which period each map of a satellite file averages.

The first of these that applies decides:

1. the bounds of its time;
2. the setting `stamp`, or the convention of its product;
3. the coverage that the file states in its attributes, or for some products in its name;
4. its time stamp, taken as the centre.

A monthly map covers its calendar month exactly. Maps that a user has averaged keep the name and the attributes of their
source, so a product's convention holds only while the stamps and the user's flags do not belie it:

- `stamp`, with a period that is not the product's, describes the maps.
- Maps a month apart, at 00:00 of the 1st or the last day, or in mid-month with a period of a month, cover their
  calendar months, with a warning.
- Maps of one file that are a longer period apart are read like those of an unknown product.
- Otherwise, a much longer period only widens the window, with a warning.
"""

import re
from datetime import datetime

import numpy as np

from reportgen import times
from reportgen.catalog.presets import Period
from reportgen.config.matchup import Stamp
from reportgen.io.grid import Step, dates_in_name, read_steps, stated_coverage
from reportgen.io.satellite.file import SatelliteFile
from reportgen.io.satellite.products import known_period

_SHORTEST_MONTH_DAYS = 28
_LONGEST_MONTH_DAYS = 31
_LONGEST_COVERAGE_DAYS = 93
"""Beside one time stamp, a coverage of more than a season is taken for that of the series that it was cut from."""
_SLACK_DAYS = 1.001
"""Providers end a period at the start of its last day or at the end of it, so their times may differ by a day."""
_MINUTE_DAYS = 1 / 1440
_ORBIT_DAYS = 0.1
"""A month of whole orbits may begin or end this long beyond the month."""
_MID_MONTH_DAYS = {14, 15, 16, 17}
_SAME_PERIOD_RATIO = 1.4
"""Maps whose periods differ by less are of one kind: a month has thirds of 8 to 11 days."""
_ASK_FOR_STAMP = 'under [matchup.satellite]: stamp = "start", "centre" or "end".'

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


def are_alike(days: float, other_days: float) -> bool:
    """Tell whether two periods are so nearly equal that their maps are of one kind."""
    return max(days / other_days, other_days / days) <= _SAME_PERIOD_RATIO


def label_months(stamps: np.ndarray, period_days: float | None) -> bool:
    """Tell whether stamps are like those of monthly means, and no two are in the same month.

    They are all at the very start of a month, all at the start of its last day, or all in its middle. The last kind
    counts only if the run's period is a month, since a user may have picked the map of each 15th.
    """
    if len(set(times.month_numbers(stamps).tolist())) < len(stamps):
        return False
    if is_month_long(period_days):
        return _all_on_the_first(stamps) or _all_on_the_last(stamps) or _all_in_mid_month(stamps)
    return _all_on_the_first(stamps) or (_all_on_the_last(stamps) and _all_at_midnight(stamps))


def stated_steps(satellite: SatelliteFile, axes: tuple[str, ...]) -> list[Step]:
    """List the maps of a file with the times that it gives them. `axes` are the grid's two. Raises `FileError`."""
    return read_steps(satellite.file, satellite.settings, satellite.salinity, axes, _days_in_name(satellite))


def map_steps(satellite: SatelliteFile, axes: tuple[str, ...], period_days: float | None) -> list[Step]:
    """List the maps of a file with their periods, and note the convention. Raises `FileError`.

    `axes` are the grid's two. `period_days` is the run's period, if it has one.
    """
    steps = stated_steps(satellite, axes)
    source = steps[0].source
    if source == "season":
        raise satellite.file.error("it holds a year or a season of the atlas. Name only the monthly files, 01 to 12.")
    words = _WORDS.get(source, "the stamp is taken as the centre of the period")
    if not satellite.before_presets:
        if steps[0].has_only_stamp:
            steps, words = _place_stamps(satellite, steps, period_days, words)
        steps = [_tidied(step) for step in steps]
        _warn_of_longer_period(satellite, steps[0], period_days)

    if "time" in satellite.preset.inferred and source != "bounds" and not satellite.settings.stamp:
        words += " (inferred for this product, and not confirmed on a provider's file)"
    satellite.interpretation.time_convention = words
    return steps


def _place_stamps(
    satellite: SatelliteFile, steps: list[Step], period_days: float | None, words: str
) -> tuple[list[Step], str]:
    """Give periods to maps that have only a stamp. Return them with the convention, which is `words` by default."""
    stamps = np.array([step.centre for step in steps])
    stamp = satellite.settings.stamp
    if stamp is None:
        named = _step_of_two_dates(satellite, steps[0], period_days)
        if named:
            return [named], "the map covers the days from the first date in the file's name to the second"

    period, product_stamp = _convention(satellite, stamps, period_days)
    stamp = stamp or product_stamp
    if stamp is None and period is None and len(steps) == 1 and steps[0].source == "stamp":
        covering = _step_of_coverage(satellite, steps[0], period_days)
        if covering:
            return [covering], _WORDS[covering.source]

    if period is None:
        if _are_calendar_months(satellite, stamps, stamp, period_days):
            period = "month"
        if stamp is None:
            _warn_of_doubtful_stamps(satellite, stamps, period, period_days)
    if period == "month":
        return [step.whole_month(stamp) for step in steps], "each map covers the calendar month that its stamp marks"
    if stamp is None:
        return steps, words
    if period == 1 and not satellite.settings.stamp:
        return [_day_of(step) for step in steps], "each map covers the UTC day of its stamp"
    days = period or period_days or 0
    return [step.placed(stamp, days) for step in steps], f"the stamp is the {stamp} of the period"


def _convention(
    satellite: SatelliteFile, stamps: np.ndarray, period_days: float | None
) -> tuple[Period | None, Stamp | None]:
    """Return the product's period, and the moment of it that a stamp marks. What is unknown or belied is None."""
    period = known_period(satellite.file, satellite.preset)
    marks_start = satellite.preset.stamp == "start" and _all_at_midnight(stamps)
    if period is None:
        return None, "start" if marks_start else None

    days = _LONGEST_MONTH_DAYS if period == "month" else period
    is_the_runs_period = is_month_long(period_days) if period == "month" else period_days == period
    if not is_the_runs_period:
        if period_days and satellite.settings.stamp:  # the user has described the maps
            return None, None
        if days < _SHORTEST_MONTH_DAYS and _seem_monthly(satellite, stamps, period_days):
            if not satellite.settings.stamp:
                satellite.warn(
                    f"it names {days:g}-day maps, but its stamps are those of monthly means, so each is taken to cover "
                    f"the calendar month that it is in. If they are {days:g}-day maps, give --period-days {days:g}. "
                    f"Otherwise say what a stamp marks, {_ASK_FOR_STAMP}"
                )
            return "month", None
        if period_days and _is_longer(period_days, days) and _follow_at(stamps, period_days):
            return None, None
    return period, "start" if marks_start else "centre"


def _seem_monthly(satellite: SatelliteFile, stamps: np.ndarray, period_days: float | None) -> bool:
    """Tell whether the stamps of a file, or of the run's files, show that its maps are monthly means."""
    if period_days and not is_month_long(period_days):
        return False
    if not label_months(stamps, period_days):
        return False
    if len(stamps) == 1:
        return satellite.expected.has_monthly_files
    return bool(period_days) or _one_a_month(stamps)


def _warn_of_doubtful_stamps(
    satellite: SatelliteFile, stamps: np.ndarray, period: Period | None, period_days: float | None
) -> None:
    """Warn if the stamps of maps whose convention is not known may be their starts or their ends."""
    taken_as = "start" if period == "month" else "centre"
    in_sequence = stamps if len(stamps) > 1 else np.array(satellite.expected.first_stamps)
    # Running means, which overlap, are stamped at their centres.
    lie_end_to_end = period_days == 1 or _follow_at(in_sequence, period_days)
    choices = _ASK_FOR_STAMP
    if _all_on_the_first(stamps) and (len(stamps) > 1 or period or is_month_long(period_days)):
        moment = "on the 1st at 00:00"
    elif period is None and _all_on_the_last(stamps) and is_month_long(period_days):
        moment = "on the last day of a month"
        choices = 'under [matchup.satellite]: stamp = "end" for monthly means, or "centre".'
    elif period is None and _all_at_midnight(stamps) and lie_end_to_end:
        moment = "at 00:00"
    else:
        return
    satellite.warn(
        f"its maps are stamped {moment}, with no bounds, and that is taken as the {taken_as} of each. "
        f"Say which it is, {choices}"
    )


def _warn_of_longer_period(satellite: SatelliteFile, step: Step, period_days: float | None) -> None:
    """Warn if the run's period suggests that a map was averaged from those that its name or attributes describe."""
    if step.source == "bounds" or not step.length or not period_days or not _is_longer(period_days, step.length):
        return
    if step.source in ("stamp", "day in name"):
        cure = f"say what its stamp marks, {_ASK_FOR_STAMP}"
    else:
        cure = "give it a time with bounds, or date it with the setting time_in_name."
    satellite.warn(
        f"it names {step.length:.3g}-day maps, and is dated as such, but --period-days is {period_days:g}. "
        f"If it was averaged from such maps, {cure}"
    )


def _is_longer(days: float, other_days: float) -> bool:
    return days > other_days and not are_alike(days, other_days)


def _are_calendar_months(
    satellite: SatelliteFile, stamps: np.ndarray, stamp: Stamp | None, period_days: float | None
) -> bool:
    """Tell whether maps of no known period are monthly means: they are a month long, and their stamps fit."""
    if period_days and not is_month_long(period_days):
        return False
    one_a_month = _one_a_month(stamps)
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
    are_in_mid_months = _all_in_mid_month(stamps) and label_months(stamps, _LONGEST_MONTH_DAYS)
    return are_in_mid_months and (one_a_month or says_monthly or has_monthly_maps or stamp == "centre")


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


def _step_of_two_dates(satellite: SatelliteFile, step: Step, period_days: float | None) -> Step | None:
    """Give a map that `time_in_name` dates the days between two dates in its name, if they fit the run's period.

    If they do not, the second may be the day on which the file was made, and the user is asked.
    """
    dates = dates_in_name(satellite.file, satellite.settings.time_in_name or "")
    if len(dates) < 2 or not period_days:
        return None
    first, last = dates[:2]
    if not 0 < last - first <= max(_LONGEST_COVERAGE_DAYS, period_days):
        return None
    ends_at_last_date = last - first == period_days and (times.to_date(last).day == 1 or not is_month_long(period_days))
    end = last if ends_at_last_date else last + 1
    if abs(end - first - period_days) <= _SLACK_DAYS or (is_month_long(end - first) and is_month_long(period_days)):
        return Step.of_period(step.at, first, end, "name")
    satellite.warn(
        f"its name holds two dates that do not span {period_days:g} days, and the one that time_in_name finds is "
        f"taken as the centre of the map. Correct --period-days, or say what that date marks, {_ASK_FOR_STAMP}"
    )
    return None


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


def _day_of(step: Step) -> Step:
    """Make the step of the UTC day that a stamp is in."""
    midnight = float(times.whole_days(np.array(step.centre)))
    return Step.of_period(step.at, midnight, midnight + 1, step.source)


def _tidied(step: Step) -> Step:
    """End at midnight a period that ends at 23:59:59, and make a calendar month of one that is within a day of it."""
    if not step.is_bounded or step.every_year or not step.length:
        return step
    start = step.centre - step.length / 2
    end = step.centre + step.length / 2
    month = step.whole_month()
    month_start = month.centre - month.length / 2
    month_end = month.centre + month.length / 2
    is_stated = step.source in ("bounds", "coverage")
    starts_on_first_day = -_ORBIT_DAYS <= times.lag(start, month_start) <= 0.5
    ends_on_last_day = -_ORBIT_DAYS <= times.lag(month_end, end) <= _SLACK_DAYS
    if is_stated and starts_on_first_day and ends_on_last_day:
        return month
    if times.INSTANT < np.ceil(end) - end < _MINUTE_DAYS:
        return Step.of_period(step.at, start, float(np.ceil(end)), step.source)
    return step


def _follow_at(stamps: np.ndarray, days: float | None) -> bool:
    """Tell whether there are several stamps, and the usual step between them is within a tenth of so many days."""
    steps = np.diff(np.unique(stamps))
    if not days or len(steps) == 0:
        return False
    return bool(abs(np.median(steps) - days) < days / 10)


def _one_a_month(stamps: np.ndarray) -> bool:
    """Tell whether there are several stamps, in one month after another."""
    months_apart = np.diff(np.sort(times.month_numbers(stamps)))
    return set(months_apart.tolist()) == {1}


def _all_in_mid_month(stamps: np.ndarray) -> bool:
    return {times.to_date(moment).day for moment in stamps} <= _MID_MONTH_DAYS


def _all_at_midnight(stamps: np.ndarray) -> bool:
    return bool(np.all(times.lag(stamps, times.whole_days(stamps)) == 0))


def _all_on_the_first(stamps: np.ndarray) -> bool:
    """Tell whether every stamp is the very start of a month."""
    return _all_at_midnight(stamps) and all(times.to_datetime(moment).day == 1 for moment in stamps)


def _all_on_the_last(stamps: np.ndarray) -> bool:
    """Tell whether every stamp is on the last day of a month, as pandas and xarray stamp monthly means."""
    return all(times.to_date(moment + 1).day == 1 for moment in stamps)
