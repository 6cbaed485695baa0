"""Does the product's error change in time: by a trend, by a step, or only because the platforms move?

The verdict rests on ΔSSS at the same places (`stats/same_places.py`). A trend and a step at each month are fitted to
it, allowing for the seasonal cycle and for correlated noise (see `stats/trends.py`), and the likelier is kept if it is
significant. A few platforms with slowly wandering errors can mimic either, so the sectors of the ocean must also
agree on it. "Trends and steps" in `docs/drift.md` gives how often each verdict is right in simulations.
"""

from math import log, nan, sqrt
from typing import Literal, NamedTuple

import numpy as np

from reportgen import times
from reportgen.errors import InsufficientDataError
from reportgen.figures import ticks
from reportgen.figures.charts import TrendLine
from reportgen.sections.section import OwnPairs, Section, Table
from reportgen.stats.bootstrap import UPPER_QUANTILE, Interval
from reportgen.stats.groups import cells_of, months_of
from reportgen.stats.results import Series
from reportgen.stats.same_places import MonthlyLevels, box_means, levels_at_same_places
from reportgen.stats.trends import MIN_MONTHS, MONTHS_PER_YEAR, Drift, Fit, differs_from_seasons, fit_shape, log_odds

MIN_MONTHS_BESIDE_STEP = 6
"""A step has at least this many months with a value on each side."""

MIN_TREND_ODDS = 3
MIN_STEP_ODDS = 10
"""The least Bayes factors against noise alone. The step's is higher, as a wandering error often looks like a step."""

STEP_QUANTILE = 0.9975
"""A step's month is searched for, which makes many tests of one. So the sectors must agree at this stricter level."""

MIN_SECTORS = 5
"""Fewer sectors, as with a few moorings, say too little of their own scatter. The series is then judged alone."""

Verdict = Literal["trend", "step", "sampling", "none", "undecided"]


class Change(NamedTuple):
    """How ΔSSS changes in time at the same places."""

    verdict: Verdict
    """With "sampling", the monthly series changes because the places do. With "undecided", too few places were
    sampled again to tell."""
    per_year: float = nan
    """The slope, in PSS-78 per year."""
    interval: Interval = Interval()
    """The 95 % interval of `step` if there is one, and else of `per_year`."""
    step: float = nan
    """The level after the step minus that before."""
    step_month: str = ""
    """The first month of the new level, such as "2018-07"."""
    drift: Drift | None = None
    """The slope of the monthly series as it is plotted, wherever its pairs were."""


def change_in_time(own: OwnPairs) -> Change:
    """Follow ΔSSS at the same places, and give the verdict. Raises `InsufficientDataError`."""
    drift = own.analysis.drift
    if drift is None:
        raise InsufficientDataError(f"the pairs fall in fewer than {MIN_MONTHS} months")
    pairs = own.pairs
    months = months_of(pairs)
    delta = np.subtract(pairs["sss_satellite"], pairs["sss_insitu"], dtype=float)
    means = box_means(delta, pairs["lat"], pairs["lon"], cells_of(pairs), months)
    same_places = levels_at_same_places(means, months.first)

    monthly = own.analysis.results["monthly-delta"]
    assert isinstance(monthly, Series)
    change = find_change(monthly.bins, monthly.columns[own.analysis.average], same_places)
    return change._replace(drift=drift)


def find_change(months: np.ndarray, values: np.ndarray, same_places: MonthlyLevels) -> Change:
    """Give the verdict on a monthly series of ΔSSS, from its levels at the same places.

    `months` are ascending month numbers that include those of `same_places`, and `values` is ΔSSS in each.
    """
    if len(same_places.months) < MIN_MONTHS:
        return Change("undecided")

    change = classify_series(same_places.months, same_places.levels, same_places.influences)
    if change.verdict != "none":
        return change

    values = values[np.isin(months, same_places.months)].astype(float)
    effect_of_places = values - same_places.levels
    if _changes(same_places.months, values) and _changes(same_places.months, effect_of_places):
        return change._replace(verdict="sampling")
    return change


def classify_series(months: np.ndarray, values: np.ndarray, influences: np.ndarray | None = None) -> Change:
    """Find a trend, a step or neither in a series of 24 ascending months or more, with no value missing.

    `influences` are those of `MonthlyLevels`, if the series has any.
    """
    years = (months - months[0]) / MONTHS_PER_YEAR
    step_months = months[MIN_MONTHS_BESIDE_STEP : len(months) - MIN_MONTHS_BESIDE_STEP + 1]
    steps = (months[:, np.newaxis] >= step_months).astype(float)

    testable = differs_from_seasons(months, steps)
    step_months = step_months[testable]
    steps = steps[:, testable]

    odds = log_odds(months, values, np.column_stack([years, steps]))
    trend_odds = odds[0]
    odds_by_month = odds[1:]
    step_odds = np.logaddexp.reduce(odds_by_month) - log(len(step_months))  # Every month is as likely beforehand.

    trend = fit_shape(months, values, years)
    slope_interval = _widest_interval(trend, influences, UPPER_QUANTILE)
    if trend_odds >= max(step_odds, log(MIN_TREND_ODDS)) and slope_interval.excludes_zero:
        return Change("trend", trend.size, slope_interval)

    if step_odds > max(trend_odds, log(MIN_STEP_ODDS)):
        likeliest = odds_by_month.argmax()
        step = fit_shape(months, values, steps[:, likeliest])
        if _widest_interval(step, influences, STEP_QUANTILE).excludes_zero:
            year, month = times.year_and_month(int(step_months[likeliest]))
            step_interval = _widest_interval(step, influences, UPPER_QUANTILE)
            return Change("step", trend.size, step_interval, step.size, f"{year}-{month:02d}")
    return Change("none", trend.size, slope_interval)


def _widest_interval(fit: Fit, influences: np.ndarray | None, quantile: float) -> Interval:
    """Choose the wider of a fit's own interval and ± t·√(Σu²·G / (G − 1)), from the influences u of G sectors."""
    if influences is None:
        return fit.interval
    sector_count = np.count_nonzero(influences.any(axis=1))
    if sector_count < MIN_SECTORS:
        return fit.interval

    from scipy.special import stdtrit as student_t_quantile  # slow to import, and drawing does not need it

    on_size = np.einsum("sm,m->s", influences, fit.month_weights)
    standard_error = sqrt(np.sum(on_size**2) * sector_count / (sector_count - 1))
    half_width = float(student_t_quantile(sector_count - 1, quantile)) * standard_error
    low = min(fit.interval.low, fit.size - half_width)
    high = max(fit.interval.high, fit.size + half_width)
    return Interval(low, high)


def _changes(months: np.ndarray, values: np.ndarray) -> bool:
    """Tell whether a series has a trend or a step."""
    return classify_series(months, values).verdict != "none"


def marks(change: Change | None) -> dict[str, object]:
    """Give the options of `curves` that mark a trend or a step in monthly ΔSSS, if there is one."""
    if change is None or change.drift is None:
        return {}
    if change.verdict == "trend":
        per_year = change.drift.per_year
        meaning = f"fit, {ticks.number(per_year, 3, sign=True)} per year"
        return {"trend": TrendLine(slope=per_year / 12, meaning=meaning)}
    if change.verdict == "step":
        month_number = np.datetime64(change.step_month, "M").astype(int)
        return {"step_at": float(month_number)}
    return {}


def tables(change: Change) -> dict[str, Table]:
    """Give the slope of the monthly series, and the size and month of a step, which are empty if none is found."""
    assert change.drift is not None
    step = change.step if change.verdict == "step" else ""
    return {"drift": Table([*Drift._fields, "step", "step_month"], [(*change.drift, step, change.step_month)])}


SECTION = Section(
    id="change",
    title="The change in time",
    compute=change_in_time,
    tables=tables,
    constants={"MIN_DRIFT_MONTHS": MIN_MONTHS},
)
