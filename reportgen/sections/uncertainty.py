"""Does the uncertainty that the product states match its differences from the in situ values?

Each difference is normalised: z = ΔSSS / √(u² + s²), with u the stated uncertainty and s the sampling error, or 0 where
the files give none. If both are right, z has a Std of 1 (Thouvenin-Masson et al. 2022, doi:10.3390/rs14081878).

Without s, the in situ data's own error would be charged to the product, so the uncertainty is never called too small.
"""

from dataclasses import dataclass
from math import ceil, isnan, nan
from typing import Literal, NamedTuple

import numpy as np

from reportgen.errors import InsufficientDataError
from reportgen.figures import ticks
from reportgen.figures.builders import HEADROOM
from reportgen.figures.charts import Columns, lay_out_chart
from reportgen.figures.panel import Panel
from reportgen.figures.scales import MIN_SPAN
from reportgen.figures.sheet import LegendEntry, Sheet
from reportgen.figures.style import (
    CHART,
    DELTA,
    INK,
    MUTED,
    PALE,
)
from reportgen.figures.ticks import Scale
from reportgen.sections.platforms import from_suspects
from reportgen.sections.section import CsvTable, OwnPairs, Section, Verdict
from reportgen.stats.blocks import assign_clusters
from reportgen.stats.bootstrap import INTERVAL_IN_WORDS
from reportgen.stats.chunks import apply_in_chunks, select
from reportgen.stats.groups import Groups
from reportgen.stats.intervals import Interval, intervals
from reportgen.stats.summary import summarise

MIN_PAIRS = 10

TOLERANCE = 1.25
"""An uncertainty that is right within this factor, either way, counts as right."""

MAX_PAIRS_TO_SOLVE = 200_000

HISTOGRAM_LIMIT = 5
HISTOGRAM_BARS = 40

MAX_CLASSES = 10
MIN_PAIRS_PER_CLASS = 20
"""The pairs are divided at the quantiles of u into as many classes as these two allow."""

Judgement = Literal["too small", "too large", "about right", "undecided"]

MIN_SHARE_WITH_SAMPLING_ERROR = 0.9
"""The uncertainty can be called too small only if this share of the pairs have a sampling error."""


class NormalisedStatistics(NamedTuple):
    """The statistics of z, under their CSV names."""

    Nb: int
    Mean: float
    STD: float
    RSTD: float
    within1: float
    within2: float
    """The shares with |z| ≤ 1 and |z| ≤ 2. A unit Gaussian has 0.683 and 0.954."""


class UncertaintyClasses(NamedTuple):
    """The pairs in classes of rising stated uncertainty. Each array has an element for each class."""

    counts: np.ndarray
    stated: np.ndarray
    """The mean of u."""
    expected: np.ndarray
    """√mean(u² + s²), the Std that ΔSSS should have."""
    observed: np.ndarray
    """The Std that it has."""


@dataclass(frozen=True)
class UncertaintyCheck:
    """How the stated uncertainty compares with the differences."""

    statistics: NormalisedStatistics
    interval: Interval
    """The 95 % interval of the Std of z."""
    verdict: Judgement
    """What the stated uncertainty is."""
    reason: str
    """Why it is undecided, as a clause that can follow "because". It is empty for the other verdicts."""
    left_out: int
    """The number of pairs that have no z, since their u is missing or both u and s are 0."""
    with_sampling_error: int
    """How many of the others have an s. Without it, the in situ sampling error counts against the product."""
    missing_error: float
    """The sampling error that would bring the Std of z to 1, if its lack is all that withholds a verdict. Else NaN."""
    edges: np.ndarray
    density: np.ndarray
    """The histogram of z, per unit of z. Its area falls short of 1 by the share that lies beyond the edges."""
    classes: UncertaintyClasses

    @property
    def found(self) -> bool:
        """Tell whether the stated uncertainty is shown to be wrong."""
        return self.verdict in ("too small", "too large")


def check_uncertainty(own: OwnPairs) -> UncertaintyCheck:
    """Compare ΔSSS with the uncertainty stated for each pair. Raises `InsufficientDataError`."""
    pairs = own.pairs
    if "sss_uncertainty" not in pairs:
        raise InsufficientDataError("the files give no uncertainty of the product")
    stated = pairs["sss_uncertainty"]
    sampling_error = np.full(pairs.size, np.nan, np.float32)
    if "sss_sampling_error" in pairs:
        sampling_error = pairs["sss_sampling_error"]
    combined = np.hypot(stated, np.nan_to_num(sampling_error))

    usable = combined > 0
    delta = pairs.delta_sss()
    delta, stated, sampling_error, combined = select(usable, delta, stated, sampling_error, combined)
    if len(delta) < MIN_PAIRS:
        raise InsufficientDataError(f"fewer than {MIN_PAIRS} pairs have a stated uncertainty")

    z = np.divide(delta, combined, dtype=float)
    confidence = intervals(z, assign_clusters(pairs.subset(usable)))
    counts, edges = np.histogram(z, HISTOGRAM_BARS, range=(-HISTOGRAM_LIMIT, HISTOGRAM_LIMIT))
    statistics = _describe(z)
    verdict, reason = _verdict(statistics.STD, confidence.STD, confidence.evidence.reason)
    if verdict == "too small" and _is_right_without(z, from_suspects(pairs)[usable]):
        verdict = "undecided"
        reason = "suspect platforms make the excess"
    lacks_error = np.isnan(sampling_error)
    missing_error = nan
    if statistics.STD > TOLERANCE and np.mean(~lacks_error) < MIN_SHARE_WITH_SAMPLING_ERROR:
        missing_error = _error_that_accounts(delta, combined, lacks_error)
    if not isnan(missing_error):
        verdict = "undecided"
        files = "the files give no sampling error" if lacks_error.all() else "many pairs have no sampling error"
        reason = f"{files}, and one of {missing_error:.2f} would account for the excess"
    return UncertaintyCheck(
        statistics=statistics,
        interval=confidence.STD,
        verdict=verdict,
        reason=reason,
        left_out=pairs.size - len(z),
        with_sampling_error=int(np.count_nonzero(~lacks_error)),
        missing_error=missing_error,
        edges=edges,
        density=counts / (len(z) * np.diff(edges)),
        classes=_classes(delta, stated, combined),
    )


def _is_right_without(z: np.ndarray, left_out: np.ndarray) -> bool:
    """Tell whether the Std of z is no longer too large once some pairs are left out."""
    return bool(left_out.all() or z[~left_out].std() <= TOLERANCE)


def _error_that_accounts(delta: np.ndarray, combined: np.ndarray, lacks_error: np.ndarray) -> float:
    """Find the sampling error which, given to the pairs that lack one, brings the Std of z to 1. NaN if none does."""
    from scipy.optimize import brentq  # slow to import, and few reports need it

    step = ceil(len(delta) / MAX_PAIRS_TO_SOLVE)
    delta = delta[::step]
    combined = combined[::step]
    lacks_error = lacks_error[::step]

    def excess(error: float) -> float:
        return float(np.std(delta / np.hypot(combined, np.where(lacks_error, error, 0)), ddof=1)) - 1

    largest = 2 * float(abs(delta).max())
    if not excess(largest) < 0 < excess(0):
        return nan
    return brentq(excess, 0, largest, xtol=1e-4)


def _describe(z: np.ndarray) -> NormalisedStatistics:
    """Compute the statistics of the normalised differences."""
    summary = summarise(z, reference=np.broadcast_to(0.0, len(z)))
    magnitudes = abs(z)
    return NormalisedStatistics(
        Nb=summary.Nb,
        Mean=summary.Mean,
        STD=summary.STD,
        RSTD=summary.RSTD,
        within1=float(np.mean(magnitudes <= 1)),
        within2=float(np.mean(magnitudes <= 2)),
    )


def _verdict(std: float, interval: Interval, why_no_interval: str) -> tuple[Judgement, str]:
    """Judge the stated uncertainty by the Std of z and its interval, and give the reason if they decide nothing."""
    if why_no_interval:
        return "undecided", why_no_interval
    if std > TOLERANCE and interval.low > 1:
        return "too small", ""
    if std < 1 / TOLERANCE and interval.high < 1:
        return "too large", ""
    if interval.low >= 1 / TOLERANCE and interval.high <= TOLERANCE:
        return "about right", ""
    allowed = f"both a right uncertainty and one {TOLERANCE:g} times off"
    return "undecided", f"the {INTERVAL_IN_WORDS} of the Std allows {allowed}"


def _classes(delta: np.ndarray, stated: np.ndarray, combined: np.ndarray) -> UncertaintyClasses:
    """Divide the pairs at the quantiles of the stated uncertainty. Equal values stay in one class."""
    class_count = int(np.clip(len(delta) // MIN_PAIRS_PER_CLASS, 1, MAX_CLASSES))
    boundaries = np.quantile(stated, np.arange(1, class_count) / class_count)
    classes = Groups(apply_in_chunks(boundaries.searchsorted, stated, dtype=np.uint8), class_count)
    _, observed = classes.mean_and_std(delta)
    return UncertaintyClasses(
        counts=classes.counts,
        stated=classes.mean(stated),
        expected=np.sqrt(classes.mean(combined**2)),
        observed=observed,
    )


def verdicts(check: UncertaintyCheck) -> list[Verdict]:
    word = "untested" if isnan(check.interval.low) else check.verdict
    return [Verdict("uncertainty", "", word, check.statistics.STD, *check.interval, check.reason)]


def tables(check: UncertaintyCheck) -> dict[str, CsvTable]:
    return {"uncertainty": CsvTable(check.statistics._fields, [check.statistics])}


def panels(check: UncertaintyCheck) -> list[Panel]:
    return [_histogram_panel(check), _classes_panel(check)]


def _histogram_panel(check: UncertaintyCheck) -> Panel:
    edges = check.edges
    columns = {"z_from": edges[:-1], "z_to": edges[1:], "density": check.density}
    pair_count = check.statistics.Nb
    pairs_on_scale = round(pair_count * np.sum(check.density * np.diff(edges)))
    top = max(check.density.max(), _unit_gaussian(np.zeros(1)).item())
    options = {
        "x": ticks.numbers("z, ΔSSS over its stated uncertainty", edges[0], edges[-1]),
        "y": ticks.numbers("Probability density", 0, HEADROOM * top),
        "pairs_off_scale": pair_count - pairs_on_scale,
    }
    return Panel("histogram-z", "Normalised differences", CHART, _draw_histogram, columns, options)


def _classes_panel(check: UncertaintyCheck) -> Panel:
    classes = check.classes
    columns = {
        "count": classes.counts,
        "stated": classes.stated,
        "expected": classes.expected,
        "observed": classes.observed,
    }
    largest_stated = max(classes.stated.max(), MIN_SPAN)
    largest_std = np.nanmax([classes.expected, classes.observed])
    options = {
        "x": ticks.numbers("Stated uncertainty (PSS-78)", 0, 1.1 * largest_stated, max_steps=6),
        "y": ticks.numbers("Std of ΔSSS (PSS-78)", 0, 1.1 * largest_std),
    }
    title = "Std of ΔSSS by stated uncertainty"
    return Panel("std-by-uncertainty", title, CHART, _draw_classes, columns, options)


def _draw_histogram(sheet: Sheet, columns: Columns, *, x: Scale, y: Scale, pairs_off_scale: int) -> None:
    """Draw the histogram of the normalised differences, under the density of a unit Gaussian."""
    axes = lay_out_chart(sheet, x, y)
    edges = np.append(columns["z_from"], columns["z_to"][-1])
    axes.stairs(columns["density"], edges, fill=True, color=PALE)
    z = np.linspace(x.low, x.high, 201)
    axes.plot(z, _unit_gaussian(z), color=INK, linewidth=0.9)

    legend = [LegendEntry("■", PALE, "pairs"), LegendEntry("━", INK, "Gaussian of Std 1")]
    if pairs_off_scale:
        legend.append(LegendEntry("", MUTED, f"{pairs_off_scale:,} off scale"))
    sheet.legend(legend)


def _unit_gaussian(z: np.ndarray) -> np.ndarray:
    """Evaluate the probability density exp(−z² / 2) / √(2π)."""
    return np.exp(-np.square(z) / 2) / np.sqrt(2 * np.pi)


def _draw_classes(sheet: Sheet, columns: Columns, *, x: Scale, y: Scale) -> None:
    """Draw the Std that ΔSSS has, and the one that it should have, in each class of stated uncertainty."""
    axes = lay_out_chart(sheet, x, y)
    stated = columns["stated"]
    axes.plot(stated, columns["expected"], "s", color=INK, markersize=2, markeredgewidth=0)
    axes.plot(stated, columns["expected"], color=INK, linewidth=0.8, dashes=(4, 2))
    axes.plot(stated, columns["observed"], "o-", color=DELTA, linewidth=0.9, markersize=3, markeredgewidth=0)
    sheet.legend([LegendEntry("●", DELTA, "observed"), LegendEntry("╌", INK, "if the uncertainty were right")])


SECTION = Section(
    id="uncertainty",
    title="The stated uncertainty",
    question="uncertainty",
    constants={"UNCERTAINTY_TOLERANCE": TOLERANCE},
    verdicts=verdicts,
    compute=check_uncertainty,
    panels=panels,
    tables=tables,
)
