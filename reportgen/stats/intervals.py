"""Compute 95 % confidence intervals that allow for shared errors, or say why the pairs cannot support one.

Every interval of a statistic of the pairs comes from `estimate`, so one rule holds for all of them. Nothing is
estimable with too few effective blocks, when one block holds most of the squared error, or when the blocks are all
alike. Otherwise the interval is that of a block bootstrap, widened for the errors that all the blocks share in one
period. This is two-way clustering. `intervals` applies it to the Mean, STD and RMS, which all follow from n, ΣΔ and
ΣΔ².

The standard error in time is multiplied by Student's t, with one degree of freedom fewer than the effective periods,
and added in quadrature to each side. A product's bias wanders over many months, so the scatter of a short record
understates it, and cannot show by how much. A mean therefore assumes a persistence at the high end of what is
plausible, and its interval is wider than it need be where errors do not last. The STD and the RMS take the periods as
independent, so theirs are too narrow for other years if much of the variance lasts.

This is the coverage in percent, from 1,000 simulations a row of the model in `tests/stats/test_errors_in_time.py`. It
has 3,000 pairs from 90 platforms in 30 blocks, and Gaussian errors.

    Months    Variance shared in a month    Its AR(1)    In a platform or a block    Mean    STD    RMS
    12        none                                       50 %                        96      97     96
    4         30 %                          0            none                        100     88     96
    6         10 %                          0            40 %                        100     96     98
    24        30 %                          0            none                        100     95     98
    120       30 %                          0            none                        100     98     98
    12        30 %                          0.6          none                        100     79     83
    24        30 %                          0.8          none                        95      59     63
    120       30 %                          0.8          none                        95      90     89
"""

from collections.abc import Sequence
from math import floor, hypot, isnan, sqrt
from typing import NamedTuple

import numpy as np

from reportgen.stats.blocks import MIN_BLOCKS, Clusters, ClusterSums, Design, effective_count
from reportgen.stats.bootstrap import MEAN, SKEWED, Interval, Reach, Statistic, bootstrap, gradient

MAX_SHARE_OF_ONE_BLOCK = 2 / 3
"""If one block holds more than this of ΣΔ², the statistics rest on it alone, and have no interval."""

MIN_PERIODS = 2.5
"""It takes this many effective periods, or three that are not too unequal, to measure errors shared in time."""

NO_PAIRS = "there are no pairs"
BLOCKS_ALIKE = "the differences are alike in all places, so they show nothing of the uncertainty"
TIME_LEFT_OUT = "The record is too short to show errors that last for weeks, so the interval leaves them out."
YEARS_AS_BLOCKS = "The places are few, so the interval rests on their years, and holds for these places alone."

_SQUARES_ROW = 2


class Evidence(NamedTuple):
    """What an interval rests on, or why there is none."""

    blocks: int = 0
    """The number of blocks that hold a pair."""
    effective_blocks: float = 0.0
    """(Σn)² / Σn² over the blocks."""
    periods: int = 0
    """The number of periods that hold a pair."""
    includes_time: bool = False
    """Whether the periods are enough for an interval to include the errors shared in time."""
    reason: str = NO_PAIRS
    """Why nothing is estimable, as a clause. It is empty if there is an interval."""
    by_year: bool = False
    """Whether each block is one year at one place."""

    @property
    def caveat(self) -> str:
        """A sentence on what the interval leaves out for lack of periods or of places, or else an empty string."""
        if self.reason:
            return ""
        if self.by_year:
            return YEARS_AS_BLOCKS
        return "" if self.includes_time else TIME_LEFT_OUT


def estimate(
    sums: ClusterSums, statistics: Sequence[tuple[Statistic, Reach]], *, square_rows: Sequence[int]
) -> tuple[list[Interval], Evidence]:
    """Compute the 95 % interval of each statistic. Either all of them are estimable, or none is.

    Parameters
    ----------
    sums
        The sums that the statistics are functions of.
    statistics
        Each function of the totals, with the reach of its interval: `MEAN`, `SYMMETRIC` or `SKEWED`.
    square_rows
        The rows of `sums` that are sums of squared errors, such as ΣΔ². No one block may hold most of any of them.
    """
    evidence = weigh_evidence(sums, square_rows)
    not_estimable = [Interval() for _ in statistics]
    if evidence.reason:
        return not_estimable, evidence

    block_intervals = bootstrap(sums.by_block, statistics)
    if any(isnan(interval.low) for interval in block_intervals):
        return not_estimable, evidence._replace(reason=BLOCKS_ALIKE)
    if not evidence.includes_time:
        return block_intervals, evidence

    widened = []
    for interval, (statistic, reach) in zip(block_intervals, statistics, strict=True):
        widened.append(_widen_for_time(interval, sums, statistic, reach))
    return widened, evidence


def weigh_evidence(sums: ClusterSums, square_rows: Sequence[int]) -> Evidence:
    """Count the blocks and the periods, and tell whether they can support an interval."""
    pairs_per_block = sums.by_block[0]
    pairs_per_period = sums.by_period[0]
    if not pairs_per_block.any():
        return Evidence()

    effective_blocks = float(effective_count(pairs_per_block))
    largest_share = max(_largest_share(sums.by_block[row]) for row in square_rows)
    reason = ""
    if effective_blocks < MIN_BLOCKS:
        reason = _too_few_places(int(np.count_nonzero(pairs_per_block)), effective_blocks, sums.design)
    elif largest_share > MAX_SHARE_OF_ONE_BLOCK:
        place = "one year at one place" if sums.design.by_year else "one place"
        reason = f"{place} makes {floor(100 * largest_share):.0f}\N{NO-BREAK SPACE}% of the sum of squared differences"

    return Evidence(
        blocks=int(np.count_nonzero(pairs_per_block)),
        effective_blocks=effective_blocks,
        periods=int(np.count_nonzero(pairs_per_period)),
        includes_time=bool(effective_count(pairs_per_period) >= MIN_PERIODS),
        reason=reason,
        by_year=sums.design.by_year,
    )


def _too_few_places(blocks: int, effective_blocks: float, design: Design) -> str:
    """Say, in the reader's words, that the effective blocks are too few."""
    if design.by_year:
        return "there are too few independent places and years"
    if blocks >= MIN_BLOCKS:
        return f"most pairs come from too few independent places (about {floor(effective_blocks)})"
    if not design.moored:
        return f"there are too few independent places ({blocks})"
    return f"there are too few independent places ({blocks} {'mooring' if blocks == 1 else 'moorings'})"


def _largest_share(squares: np.ndarray) -> float:
    """Find the largest share that one block has of a sum of squares."""
    if not squares.any():
        return 0.0
    return float(squares.max() / squares.sum())


def _widen_for_time(interval: Interval, sums: ClusterSums, statistic: Statistic, reach: Reach) -> Interval:
    """Add in quadrature, to each side of the blocks' interval, the margin of the errors shared in time."""
    value = float(statistic(sums.totals))
    inflation, degrees_of_freedom = _allow_for_persistence(sums, reach.persistence)
    standard_error = _standard_error_in_time(sums, statistic, reach) * sqrt(inflation)
    errors_below, errors_above = reach.period_limits(degrees_of_freedom)
    return Interval(
        low=value - hypot(value - interval.low, errors_below * standard_error),
        high=value + hypot(interval.high - value, errors_above * standard_error),
    )


def _standard_error_in_time(sums: ClusterSums, statistic: Statistic, reach: Reach) -> float:
    """Compute the standard error that the periods show beyond what the blocks already hold.

    A group's influence u is its sums times the statistic's gradient. The variance is Σ u² / (1 − w) over the periods,
    less Σ u² over the clusters, or 0 if that is negative. Here w is a period's share of the pairs, which makes up for
    its pull on the estimate. An error that persists can link clusters of different blocks, such as two crossings of
    one ship, so for a mean only the pairs' own noise is taken off.
    """
    totals = sums.totals
    slopes = gradient(statistic, totals[:, np.newaxis])[:, 0]
    influences = np.einsum("i,ip->p", slopes, sums.by_period)
    shares = sums.by_period[0] / totals[0]
    between_periods = np.sum(influences**2 / (1 - shares))
    if reach.persistence:
        own_noise = _variance(totals[:3]) / totals[0]
        return sqrt(max(between_periods - own_noise, 0))
    between_clusters = np.einsum("i,ij,j->", slopes, sums.cluster_products, slopes)
    return sqrt(max(between_periods - between_clusters, 0))


def _allow_for_persistence(sums: ClusterSums, persistence: float) -> tuple[float, float]:
    """Find how many times the periods' scatter understates the variance of their mean, and its degrees of freedom.

    Errors are taken as AR(1): months that are k apart have the correlation `persistence` to the power k. With R the
    resulting covariance of the periods and w their shares, the mean has the variance wᵀRw. The scatter is a sum of
    squares with the covariance A, so it has the expectation tr A, and (tr A)² / tr A² degrees of freedom.
    """
    pairs_per_period = sums.by_period[0]
    if not persistence:
        return 1.0, effective_count(pairs_per_period) - 1

    shares = pairs_per_period / pairs_per_period.sum()
    months_by_period = (len(shares), sums.design.months_per_period)
    months = np.arange(np.prod(months_by_period))
    between_months = persistence ** abs(months[:, np.newaxis] - months)
    covariance = between_months.reshape(*months_by_period, *months_by_period).mean(axis=(1, 3))

    with_mean = np.einsum("ij,j->i", covariance, shares)
    of_mean = np.sum(shares * with_mean)
    about_mean = covariance - with_mean - with_mean[:, np.newaxis] + of_mean
    weights = shares / np.sqrt(1 - shares)
    scatter = about_mean * np.outer(weights, weights)
    return float(of_mean / scatter.trace()), float(scatter.trace() ** 2 / np.sum(scatter**2))


class Intervals(NamedTuple):
    """95 % intervals under the CSV names of their statistics, and what they rest on."""

    Mean: Interval = Interval()
    STD: Interval = Interval()
    RMS: Interval = Interval()
    evidence: Evidence = Evidence()

    @property
    def blocks(self) -> int:
        """The number of blocks that hold a pair."""
        return self.evidence.blocks

    @property
    def mean_outreaches_rms(self) -> bool:
        """Whether the Mean's interval allows a bias that the RMS's does not. Only the first assumes lasting errors."""
        return max(-self.Mean.low, self.Mean.high) > self.RMS.high


def intervals(delta: np.ndarray, clusters: Clusters) -> Intervals:
    """Compute the intervals from ΔSSS, which has no missing value, and the cluster of each pair."""
    sums = clusters.sum(delta, with_squares=True)
    statistics = [(mean_of_totals, MEAN), (_variance, SKEWED), (_mean_square, SKEWED)]
    (mean, variance, mean_square), evidence = estimate(sums, statistics, square_rows=[_SQUARES_ROW])
    return Intervals(Mean=mean, STD=variance.square_root(), RMS=mean_square.square_root(), evidence=evidence)


def mean_of_totals(totals: np.ndarray) -> np.ndarray:
    """Compute ΣΔ / n, from the first two of the totals."""
    n, total = totals[:2]
    return total / n


def _variance(totals: np.ndarray) -> np.ndarray:
    """Compute (ΣΔ² − (ΣΔ)² / n) / (n − 1)."""
    n, total, squares = totals
    return (squares - total**2 / n) / (n - 1)


def _mean_square(totals: np.ndarray) -> np.ndarray:
    """Compute ΣΔ² / n."""
    n, _, squares = totals
    return squares / n
