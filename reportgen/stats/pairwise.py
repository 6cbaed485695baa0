"""Compare two products, a and b, on the in situ samples that both hold.

The test is of RMS(ΔSSS of a) / RMS(ΔSSS of b). Its interval treats both products together, block by block and period
by period, so that the errors they share cancel. One crowded sea can decide that ratio, so a product is called better
only if the ratio agrees when every area weighs the same. See "Comparing products" in `docs/methods.md`.

Series and a map then show when and where each product is better. As in a report, a short record also has series by
day, and a sparse map is drawn in cells larger than 1°.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isnan, log, nan, sqrt
from typing import NamedTuple

import numpy as np

from reportgen.stats.blocks import Clusters, ClusterSums, Design
from reportgen.stats.bootstrap import SYMMETRIC, UPPER_QUANTILE, Interval
from reportgen.stats.chunks import chunks
from reportgen.stats.groups import Groups, by_cell, by_month
from reportgen.stats.intervals import Evidence, estimate
from reportgen.stats.panels import TimeStep, group_by_time
from reportgen.stats.ranking import RmsOutcome
from reportgen.stats.results import CellStatistics, Grid, Series, choose_cell_degrees

SAMPLES_PER_CHUNK = 2**12
FIXED_POINT_STEP = 2.0**-26
"""ΔSSS and ΔSSS² are summed as whole multiples of this. ΔSSS² is under 2¹⁴, so a chunk's sum is under
2¹⁴·2²⁶·2¹² = 2⁵² steps. That is exact in float64, in whatever order the threads of BLAS add it up."""

FALSE_DISCOVERY_RATE = 0.05
MIN_SAMPLES = 30
"""Two products are not tested under a condition if they share fewer samples there."""

_SUM_COUNT = 5
_SQUARE_ROWS = (2, 4)
"""The rows of two products' sums are n, ΣΔa, ΣΔa², ΣΔb and ΣΔb²."""

MIN_SAMPLES_IN_MAP_CELL = 25
"""With fewer, the difference between two products in a cell is mostly noise."""


class RegionalSplit(NamedTuple):
    """The RMS of products a and b inside the region that makes most of their difference, and outside it."""

    region: str
    """The region's name."""
    inside: tuple[float, float]
    outside: tuple[float, float]

    def reversed(self) -> "RegionalSplit":
        return RegionalSplit(self.region, self.inside[::-1], self.outside[::-1])

    @property
    def skill_outside(self) -> float:
        """1 − MSE(a) / MSE(b) outside the region."""
        return _skill(*self.outside)


class PairwiseComparison(NamedTuple):
    """The RMS of the ΔSSS of products a and b, on their n shared samples."""

    n: int = 0
    rms_a: float = nan
    rms_b: float = nan
    interval: Interval = Interval()
    """The 95 % interval of `difference`."""
    skill_interval: Interval = Interval()
    """The 95 % interval of `skill`."""
    evidence: Evidence = Evidence()
    ratio_interval: Interval = Interval()
    """The 95 % interval of `ratio`."""
    area_ratio: float = nan
    """The ratio when each box of 500 km counts once."""
    area_agrees: bool = True
    """Whether that shows the same product to be better."""
    split: RegionalSplit | None = None
    """Where the two disagree, the region that makes the plain ratio, if one does."""

    @property
    def ratio(self) -> float:
        """The RMS of a over that of b. It is NaN if b has no error."""
        return self.rms_a / self.rms_b if self.rms_b else nan

    @property
    def depends_on_weighting(self) -> bool:
        """Whether the plain ratio differs from 1, but the area-weighted one does not confirm it."""
        return self._plain_differs and not self.area_agrees

    @property
    def _plain_differs(self) -> bool:
        if not self.rms_a or not self.rms_b:  # A product with no error has no ratio.
            return self.interval.excludes_zero
        return self.ratio_interval.low > 1 or self.ratio_interval.high < 1

    @property
    def blocks(self) -> int:
        """The number of blocks that hold a shared sample."""
        return self.evidence.blocks

    @property
    def skill(self) -> float:
        """1 − MSE(a) / MSE(b), which is positive if a is better than b. It is NaN if b has no error."""
        return _skill(self.rms_a, self.rms_b)

    @property
    def difference(self) -> float:
        """The RMS of a minus that of b. A negative difference favours a."""
        return self.rms_a - self.rms_b

    @property
    def significant(self) -> bool | None:
        """Whether one product is shown to be better, or None if there is no interval."""
        if isnan(self.interval.low):
            return None
        return self._plain_differs and self.area_agrees

    @property
    def outcome(self) -> RmsOutcome:
        """How the RMS of a stands to that of b."""
        return RmsOutcome.of(self.n, self.difference, significant=self.significant)


class SharedSums(NamedTuple):
    """The arrays of `ClusterSums` for every two products, with two leading axes for products a and b."""

    by_block: np.ndarray
    by_period: np.ndarray
    cluster_products: np.ndarray
    design: Design

    def of_products(self, a: int, b: int) -> ClusterSums:
        """Pick the sums of two products, given their indices."""
        return ClusterSums(self.by_block[a, b], self.by_period[a, b], self.cluster_products[a, b], self.design)


def shared_sums(
    satellites: Sequence[np.ndarray], insitu: np.ndarray, rows: np.ndarray, clusters: Clusters
) -> SharedSums:
    """Compute n, ΣΔa, ΣΔa², ΣΔb and ΣΔb² for every two products a and b, over the samples that both hold.

    Parameters
    ----------
    satellites
        Each product's SSS at every sample, with NaN where it lacks the sample.
    insitu
        The in situ SSS of every sample.
    rows, clusters
        The indices of the samples to use, and the cluster of each of these.
    """
    cluster_sizes = np.bincount(clusters.keys, minlength=clusters.size)
    rows_by_cluster = np.split(rows[clusters.keys.argsort(kind="stable")], cluster_sizes.cumsum()[:-1])

    shape = (len(satellites), len(satellites), _SUM_COUNT)
    by_block = np.zeros((*shape, clusters.block_count))
    by_period = np.zeros((*shape, clusters.period_count))
    cluster_products = np.zeros((*shape, _SUM_COUNT))
    # One block at a time, since the sums of every cluster for every two products would not fit in memory.
    for block in range(clusters.block_count):
        first = block * clusters.period_count
        rows_by_period = rows_by_cluster[first : first + clusters.period_count]
        sums = _sums_in_block(satellites, insitu, rows_by_period)
        by_block[..., block] = sums.sum(axis=-1)
        by_period += sums
        cluster_products += np.einsum("abip,abjp->abij", sums, sums)
    return SharedSums(by_block, by_period, cluster_products, clusters.design)


def compare_two_products(sums: ClusterSums) -> tuple[PairwiseComparison, PairwiseComparison]:
    """Compare a with b, and b with a, from their sums over the shared samples."""
    n, _, squares_a, _, squares_b = sums.totals
    if not n:
        return PairwiseComparison(), PairwiseComparison()

    statistics = [(_rms_difference, SYMMETRIC), (_log_mse_ratio, SYMMETRIC)]
    (difference, log_ratio), evidence = estimate(sums, statistics, square_rows=_SQUARE_ROWS)
    rms_a = sqrt(squares_a / n)
    rms_b = sqrt(squares_b / n)
    a_with_b = PairwiseComparison(
        n=int(n),
        rms_a=rms_a,
        rms_b=rms_b,
        interval=difference,
        skill_interval=_skill_interval(log_ratio),
        evidence=evidence,
        ratio_interval=_ratio_interval(log_ratio),
    )
    b_with_a = a_with_b._replace(
        rms_a=rms_b,
        rms_b=rms_a,
        interval=_negated(difference),
        skill_interval=_skill_interval(_negated(log_ratio)),
        ratio_interval=_ratio_interval(_negated(log_ratio)),
    )
    return a_with_b, b_with_a


def weigh_by_area(
    a_with_b: PairwiseComparison, b_with_a: PairwiseComparison, by_box: np.ndarray, box_clusters: Clusters
) -> tuple[PairwiseComparison, PairwiseComparison]:
    """Add the ratio with each box counted once, and whether it shows the same product to be better.

    Its interval must exclude 1. Where the boxes are too few for an interval, the ratio need only lie on the same side.
    `by_box` has the rows of the shared sums and a column for each box, and `box_clusters` has the cluster of each box.
    """
    if not a_with_b.n:
        return a_with_b, b_with_a
    held = by_box[0] > 0
    means = by_box[1:, held] / by_box[0, held]
    sums = box_clusters.subset(held).sum(*means)
    _, _, squares_a, _, squares_b = sums.totals
    if not squares_a or not squares_b:
        return a_with_b, b_with_a

    ratio = sqrt(squares_a / squares_b)
    (log_ratio,), evidence = estimate(sums, [(_log_mse_ratio, SYMMETRIC)], square_rows=_SQUARE_ROWS)
    same_side = (ratio < 1) == (a_with_b.difference < 0)
    agrees = same_side and (bool(evidence.reason) or log_ratio.excludes_zero)
    return (
        a_with_b._replace(area_ratio=ratio, area_agrees=agrees),
        b_with_a._replace(area_ratio=1 / ratio, area_agrees=agrees),
    )


def _ratio_interval(log_ratio: Interval) -> Interval:
    """Turn the interval of log(MSE(a) / MSE(b)) into that of RMS(a) / RMS(b)."""
    with np.errstate(over="ignore"):
        return Interval(*np.exp(np.divide(log_ratio, 2)).tolist())


def _sums_in_block(
    satellites: Sequence[np.ndarray], insitu: np.ndarray, rows_by_period: Sequence[np.ndarray]
) -> np.ndarray:
    """Sum one block's samples. The axes are product a, product b, the kind of sum and the period."""
    sums = np.zeros((3, len(satellites), len(satellites), len(rows_by_period)))
    for period, rows in enumerate(rows_by_period):
        for (chunk,) in chunks(rows, size=SAMPLES_PER_CHUNK):
            satellite = np.array([sss[chunk] for sss in satellites])
            sums[..., period] += _fixed_point_sums(satellite - insitu[chunk])
    sums[1:] *= FIXED_POINT_STEP

    counts, totals_a, squares_a = sums
    _, totals_b, squares_b = sums.swapaxes(1, 2)
    return np.stack([counts, totals_a, squares_a, totals_b, squares_b], axis=2)


def _fixed_point_sums(delta: np.ndarray) -> np.ndarray:
    """Compute n, ΣΔ and ΣΔ² for every two products, the last two in steps of `FIXED_POINT_STEP`.

    `delta` has a row per product and a column per sample, with NaN where the product lacks the sample. A matrix
    product with the table of who holds what (1 or 0) sums over the shared samples of all the products at once.
    """
    held = ~np.isnan(delta)
    delta = np.where(held, delta, 0)
    delta_steps = np.rint(delta / FIXED_POINT_STEP)
    square_steps = np.rint(delta * delta / FIXED_POINT_STEP)
    terms = np.array([held, delta_steps, square_steps])
    held_as_float = terms[0]
    return terms @ held_as_float.T


def _negated(interval: Interval) -> Interval:
    """Turn the interval of x into that of −x."""
    return Interval(-interval.high, -interval.low)


def _skill(rms_a: float, rms_b: float) -> float:
    return 1 - (rms_a / rms_b) ** 2 if rms_b else nan


def _skill_interval(log_ratio: Interval) -> Interval:
    """Turn the interval of log(MSE(a) / MSE(b)) into that of the skill."""
    with np.errstate(over="ignore"):
        lowest_ratio, highest_ratio = np.exp(log_ratio).tolist()
    return Interval(1 - highest_ratio, 1 - lowest_ratio)


def _rms_difference(totals: np.ndarray) -> np.ndarray:
    """Compute √(ΣΔa² / n) − √(ΣΔb² / n)."""
    n, _, squares_a, _, squares_b = totals
    return np.sqrt(squares_a / n) - np.sqrt(squares_b / n)


def _log_mse_ratio(totals: np.ndarray) -> np.ndarray:
    """Compute log(ΣΔa² / ΣΔb²), which is more nearly symmetric than the skill."""
    _, _, squares_a, _, squares_b = totals
    return np.log(squares_a / squares_b)


# Many tests at once


def p_value(comparison: PairwiseComparison) -> float:
    """Find the two-sided p-value of equal RMS, from the interval of the log of the ratio, with Student's tails.

    It is NaN if the products cannot be tested.
    """
    from scipy.special import stdtr as student_t_distribution  # slow to import, and planning a build does not need it
    from scipy.special import stdtrit as student_t_quantile

    low, high = comparison.ratio_interval
    if comparison.n < MIN_SAMPLES or isnan(low):
        return nan
    if low == 0:
        return 1.0
    degrees_of_freedom = comparison.evidence.effective_blocks - 1
    standard_error = log(high / low) / 2 / student_t_quantile(degrees_of_freedom, UPPER_QUANTILE)
    return float(2 * student_t_distribution(degrees_of_freedom, -abs(log(comparison.ratio)) / standard_error))


def discoveries(p_values: Iterable[float]) -> np.ndarray:
    """Mark the tests that are significant by the procedure of Benjamini and Hochberg (1995). A NaN is no test.

    Of m p-values in ascending order, the first k are significant, where k is the last rank with p ≤ rate · k / m.
    """
    p = np.fromiter(p_values, float)
    ascending = np.sort(p[~np.isnan(p)])
    ranks = np.arange(1, len(ascending) + 1)
    passing = ascending[ascending <= FALSE_DISCOVERY_RATE * ranks / len(ascending)]
    return p <= passing.max(initial=-1)


# When and where each product is better


@dataclass(frozen=True, kw_only=True)
class RmsDifferenceMap(Grid):
    """A map of the RMS of a minus that of b. In a larger cell, each RMS is that of all the cell's samples."""

    squares_a: CellStatistics
    squares_b: CellStatistics
    """The mean of ΔSSS² in each 1° cell."""

    def as_drawn(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells of `degrees`, each as its south-west 1° cell, and their values."""
        a = self.squares_a.pooled(self.degrees)
        b = self.squares_b.pooled(self.degrees)
        return a.cells, np.sqrt(a.mean) - np.sqrt(b.mean)


class SharedSampleDetail(NamedTuple):
    """The series and the map of two products. Periods and cells without a shared sample are left out."""

    series: dict[TimeStep, Series]
    """Each has the columns `count`, `median_a`, `median_b`, `rms_a` and `rms_b`, which describe ΔSSS."""
    rms_difference: RmsDifferenceMap


def shared_sample_detail(
    delta_a: np.ndarray, delta_b: np.ndarray, time: np.ndarray, lat: np.ndarray, lon: np.ndarray
) -> SharedSampleDetail:
    """Compute the series and the map from the ΔSSS of two products on the same samples, one or more."""
    series = {}
    for step, periods in group_by_time(time, by_month(time)).items():
        series[step] = Series.from_groups(
            step.by,
            1,
            periods,
            median_a=periods.median(delta_a),
            median_b=periods.median(delta_b),
            rms_a=np.sqrt(periods.mean(delta_a**2)),
            rms_b=np.sqrt(periods.mean(delta_b**2)),
        )
    return SharedSampleDetail(series, _rms_difference_map(by_cell(lon, lat), delta_a, delta_b))


def _rms_difference_map(cells: Groups, delta_a: np.ndarray, delta_b: np.ndarray) -> RmsDifferenceMap:
    squares_a = CellStatistics(cells.numbers, cells.counts, cells.mean(delta_a**2))
    squares_b = CellStatistics(cells.numbers, cells.counts, cells.mean(delta_b**2))
    return RmsDifferenceMap(
        cells=cells.numbers,
        values=np.sqrt(squares_a.mean) - np.sqrt(squares_b.mean),
        degrees=choose_cell_degrees(cells.numbers, cells.counts, MIN_SAMPLES_IN_MAP_CELL),
        squares_a=squares_a,
        squares_b=squares_b,
    )
