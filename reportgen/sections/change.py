"""Does the product's error change in time: by a trend, by a step, or only because the platforms move?

The verdict rests on ΔSSS at the same places (`stats/same_places.py`). A trend and a step at each month are fitted to
it, allowing for the seasonal cycle and for correlated noise (see `stats/trends.py`), and the likelier is kept if it is
significant. A few platforms with slowly wandering errors can mimic either, so the sectors of the ocean must also
agree on it, and it must hold without any one platform. Each band of 30° of latitude is tested too, since a change in
one of them is diluted in the whole. `docs/findings.md` gives how often each verdict is right in simulations.

A step's month is the likeliest first month of the new level, and its interval takes that month as known. A bias that
varies sharply within a box is only partly removed from the levels.
"""

from math import log, nan, sqrt
from typing import Literal, NamedTuple

import numpy as np

from reportgen import times
from reportgen.errors import InsufficientDataError
from reportgen.figures import ticks
from reportgen.figures.charts import TrendLine
from reportgen.sections.section import CsvTable, OwnPairs, Section, Verdict
from reportgen.stats.bootstrap import UPPER_QUANTILE, Interval
from reportgen.stats.groups import Band
from reportgen.stats.results import Series
from reportgen.stats.same_places import MonthlyLevels, levels_at_same_places
from reportgen.stats.trends import MIN_MONTHS, MONTHS_PER_YEAR, Drift, Fit, differs_from_seasons, fit_shape, log_odds
from reportgen.stats.visits import Visits, visits_of

MIN_MONTHS_BESIDE_STEP = 6
"""A step has at least this many months with a value on each side."""

MIN_TREND_ODDS = 3
MIN_STEP_ODDS = 10
"""The least Bayes factors against noise alone. The step's is higher, as a wandering error often looks like a step."""

STEP_QUANTILE = 0.9975
"""A step's month is searched for, which makes many tests of one. So the sectors must agree at this stricter level."""

MIN_SECTORS = 5
"""Fewer sectors, as with a few moorings, say too little of their own scatter. The series is then judged alone."""

BAND_DEGREES = 30

PLATFORMS_LEFT_OUT = 6
"""A change is tested again without each of so many platforms, those that pull hardest in its direction."""

ONE_PLATFORM = "the change rests on one platform, and may be its sensor’s or its waters’"


class Change(NamedTuple):
    """How ΔSSS changes in time at the same places."""

    verdict: Literal["trend", "step", "sampling", "none", "undecided"]
    """With "sampling", the monthly series changes because the places do. "undecided" means that no test was made."""
    per_year: float = nan
    """The slope, in PSS-78 per year."""
    interval: Interval = Interval()
    """The 95 % interval of `step` if there is one, and else of `per_year`."""
    step: float = nan
    """The level after the step minus that before."""
    step_month: str = ""
    """The first month of the new level, such as "2018-07"."""
    reason: str = ""
    """Why there is no trend or step, where that needs saying."""
    drift: Drift | None = None
    """The slope of the monthly series as it is plotted, wherever its pairs were."""
    bands: tuple["BandChange", ...] = ()
    """The same test in each band of latitude that allows it, if the pairs lie in more than one."""

    @property
    def found(self) -> bool:
        return self.verdict in ("trend", "step")

    @property
    def changed_bands(self) -> list["BandChange"]:
        return [band for band in self.bands if band.change.found]

    def is_like(self, other: "Change") -> bool:
        """Tell whether two changes are of one kind and one sign, and, if they are steps, at about the same time."""
        if self.verdict != other.verdict or self.size * other.size <= 0:
            return False
        if self.verdict != "step":
            return True
        months_apart = np.datetime64(self.step_month) - np.datetime64(other.step_month)
        return bool(abs(months_apart.astype(int)) < MIN_MONTHS_BESIDE_STEP)

    @property
    def bands_alike(self) -> list["BandChange"]:
        """The bands that show the trend or the step of the whole region."""
        return [band for band in self.changed_bands if band.change.is_like(self)]

    def shape(self, months: np.ndarray) -> np.ndarray:
        """Give the trend or the step, of unit size, at some months since January 1970."""
        if self.verdict == "step":
            return (months >= np.datetime64(self.step_month, "M").astype(int)).astype(float)
        return months / MONTHS_PER_YEAR

    @property
    def size(self) -> float:
        """The step if there is one, and else the slope."""
        return self.step if self.verdict == "step" else self.per_year


class BandChange(NamedTuple):
    """The verdict in one band of latitude."""

    south: int
    north: int
    share: float
    """The band's share of the pairs."""
    change: Change


def change_in_time(own: OwnPairs) -> Change:
    """Follow ΔSSS at the same places, in the whole region and in each band. Raises `InsufficientDataError`."""
    drift = own.analysis.drift
    if drift is None:
        raise InsufficientDataError(f"it takes pairs in {MIN_MONTHS} months")
    visits = visits_of(own.pairs)
    monthly = own.analysis.results["monthly-delta"]
    assert isinstance(monthly, Series)
    change = find_change(monthly.bins, monthly.columns[own.analysis.average], visits)
    return change._replace(drift=drift, bands=_changes_by_band(visits))


def find_change(months: np.ndarray, values: np.ndarray, visits: Visits) -> Change:
    """Give the verdict on a monthly series of ΔSSS, from the visits behind it. `months` are ascending month numbers."""
    same_places = levels_at_same_places(visits)
    change = _judge(visits, same_places)
    if change.verdict != "none" or change.reason:
        return change

    values = values[np.isin(months, same_places.months)].astype(float)
    effect_of_places = values - same_places.levels
    if _changes(same_places.months, values) and _changes(same_places.months, effect_of_places):
        return change._replace(verdict="sampling")
    return change


def _changes_by_band(visits: Visits) -> tuple[BandChange, ...]:
    """Test each band that has enough months, allowing for the number of bands."""
    souths = BAND_DEGREES * (np.minimum(visits.lat, 89) // BAND_DEGREES).astype(int)
    by_band = {south: visits.where(souths == south) for south in np.unique(souths).tolist()}
    if len(by_band) == 1:
        return ()

    long_enough = {south: band for south, band in by_band.items() if len(np.unique(band.month)) >= MIN_MONTHS}
    bands = []
    for south, band in long_enough.items():
        change = _judge(band, levels_at_same_places(band), test_count=len(long_enough) + 1)
        share = float(band.counts.sum() / visits.counts.sum())
        bands.append(BandChange(south, south + BAND_DEGREES, share, change))
    return tuple(bands)


def _judge(visits: Visits, same_places: MonthlyLevels, test_count: int = 1) -> Change:
    """Classify the levels of some visits, and withdraw a change that one platform makes."""
    if len(same_places.months) < MIN_MONTHS:
        return Change(
            "undecided", reason="too few places were sampled again to tell a change from a move of the platforms"
        )

    change = classify_series(same_places.months, same_places.levels, same_places.influences, test_count)
    if change.found and _rests_on_one_platform(change, visits):
        trend = fit_shape(same_places.months, same_places.levels, same_places.months / MONTHS_PER_YEAR)
        interval = _widest_interval(trend, same_places.influences, UPPER_QUANTILE)
        return Change("none", trend.size, interval, reason=ONE_PLATFORM)
    return change


def _rests_on_one_platform(change: Change, visits: Visits) -> bool:
    """Tell whether a trend or a step loses its significance, or half its size, when some one platform is left out."""
    shape = change.shape(visits.month)
    pulls = np.sign(change.size) * (shape - shape.mean()) * (visits.delta - visits.delta.mean())
    platforms, platform_of_visit = np.unique(visits.platform, return_inverse=True)
    if len(platforms) == 1:
        return True

    hardest_first = platforms[np.argsort(-np.bincount(platform_of_visit, pulls))]
    for platform in hardest_first[:PLATFORMS_LEFT_OUT]:
        others = levels_at_same_places(visits.where(visits.platform != platform))
        if len(others.months) < MIN_MONTHS - MIN_MONTHS_BESIDE_STEP:
            return True
        shape = change.shape(others.months)
        if not differs_from_seasons(others.months, shape[:, np.newaxis]).all():
            return True
        fit = fit_shape(others.months, others.levels, shape)
        if not fit.interval.excludes_zero or fit.size / change.size < 1 / 2:
            return True
    return False


def classify_series(
    months: np.ndarray, values: np.ndarray, influences: np.ndarray | None = None, test_count: int = 1
) -> Change:
    """Find a trend, a step or neither in a series of 24 ascending months or more, with no value missing.

    `influences` are those of `MonthlyLevels`, if the series has any. Where it is one of `test_count` series, the odds
    must be that many times higher.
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
    if trend_odds >= max(step_odds, log(MIN_TREND_ODDS * test_count)) and slope_interval.excludes_zero:
        return Change("trend", trend.size, slope_interval)

    if step_odds > max(trend_odds, log(MIN_STEP_ODDS * test_count)):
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
        return {"trend": TrendLine(slope=per_year / MONTHS_PER_YEAR, meaning=meaning)}
    if change.verdict == "step":
        month_number = np.datetime64(change.step_month, "M").astype(int)
        return {"step_at": float(month_number)}
    return {}


def verdicts(change: Change) -> list[Verdict]:
    rows = [_verdict("", change)]
    rows += [_verdict(Band(band.south, band.north).name, band.change) for band in change.bands]
    return rows


def _verdict(subject: str, change: Change) -> Verdict:
    word = "untested" if change.verdict == "undecided" else change.verdict
    reason = f"the new level starts in about {change.step_month}" if word == "step" else change.reason
    return Verdict("change", subject, word, change.size, *change.interval, reason)


def weight(change: Change) -> float:
    """Estimate the variance in time of the trend or the step, or else of those in the bands."""
    assert change.drift is not None
    years = change.drift.months / MONTHS_PER_YEAR

    def variance(found: Change) -> float:
        return found.step**2 / 4 if found.verdict == "step" else (found.per_year * years) ** 2 / 12

    if change.found:
        return variance(change)
    return sum(band.share * variance(band.change) for band in change.changed_bands)


def tables(change: Change) -> dict[str, CsvTable]:
    """Give the slope of the monthly series, and the size and month of a step, which are empty if none is found."""
    assert change.drift is not None
    step = change.step if change.verdict == "step" else ""
    return {"drift": CsvTable([*Drift._fields, "step", "step_month"], [(*change.drift, step, change.step_month)])}


SECTION = Section(
    id="change",
    title="A drift or a step",
    question="change",
    verdicts=verdicts,
    weight=weight,
    compute=change_in_time,
    tables=tables,
    constants={"MIN_DRIFT_MONTHS": MIN_MONTHS},
)
