"""Compute 95 % confidence intervals that allow for shared errors, or say why the pairs cannot support one.

Every interval of a statistic of the pairs comes from `estimate`, so one rule holds for all of them. Nothing is
estimable with too few effective blocks, when one block holds most of the squared error, or when the blocks are all
alike. Otherwise the interval is that of a block bootstrap, widened for the errors that all the blocks share in one
period. This is two-way clustering. `intervals` applies it to the Mean, STD and RMS, which all follow from n, ΣΔ and
ΣΔ². "Intervals" in `docs/uncertainty.md` gives the coverage in simulations.
"""

from collections.abc import Sequence
from math import floor, hypot, isnan, sqrt
from typing import NamedTuple

import numpy as np

from reportgen.stats.blocks import Clusters, ClusterSums, effective_count
from reportgen.stats.bootstrap import SKEWED, SYMMETRIC, Interval, Reach, Statistic, bootstrap, gradient

MIN_BLOCKS = 8
"""Fewer effective blocks than this give no interval."""

MAX_SHARE_OF_ONE_BLOCK = 2 / 3
"""If one block holds more than this of ΣΔ², the statistics rest on it alone, and have no interval."""

MIN_PERIODS = 2.5
"""It takes this many effective periods, or three that are not too unequal, to measure errors shared in time."""

NO_PAIRS = "there are no pairs"
BLOCKS_ALIKE = "the blocks are all alike, so they show nothing of the uncertainty"
TIME_LEFT_OUT = (
    "The pairs fall in too short a time to show errors that the whole product shares from month to month, "
    "so the interval does not include them."
)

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

    @property
    def caveat(self) -> str:
        """A sentence on what the interval leaves out for lack of periods, or else an empty string."""
        if self.reason or self.includes_time:
            return ""
        return TIME_LEFT_OUT


def estimate(
    sums: ClusterSums, statistics: Sequence[tuple[Statistic, Reach]], *, square_rows: Sequence[int]
) -> tuple[list[Interval], Evidence]:
    """Compute the 95 % interval of each statistic. Either all of them are estimable, or none is.

    Parameters
    ----------
    sums
        The sums that the statistics are functions of.
    statistics
        Each function of the totals, with the reach of its interval: `SYMMETRIC` or `SKEWED`.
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
        rounded_down = floor(10 * effective_blocks) / 10  # 7.96 must not read as 8.0.
        reason = f"the effective number of independent blocks is {rounded_down:g}, and {MIN_BLOCKS} are needed"
    elif largest_share > MAX_SHARE_OF_ONE_BLOCK:
        reason = f"one block holds {100 * largest_share:.0f} % of the sum of squared differences"

    return Evidence(
        blocks=int(np.count_nonzero(pairs_per_block)),
        effective_blocks=effective_blocks,
        periods=int(np.count_nonzero(pairs_per_period)),
        includes_time=bool(effective_count(pairs_per_period) >= MIN_PERIODS),
        reason=reason,
    )


def _largest_share(squares: np.ndarray) -> float:
    """Find the largest share that one block has of a sum of squares."""
    if not squares.any():
        return 0.0
    return float(squares.max() / squares.sum())


def _widen_for_time(interval: Interval, sums: ClusterSums, statistic: Statistic, reach: Reach) -> Interval:
    """Add in quadrature, to each side of the blocks' interval, the margin of the errors shared in time."""
    value = float(statistic(sums.totals))
    standard_error = _standard_error_in_time(sums, statistic)
    degrees_of_freedom = effective_count(sums.by_period[0]) - 1
    errors_below, errors_above = reach.period_limits(degrees_of_freedom)
    return Interval(
        low=value - hypot(value - interval.low, errors_below * standard_error),
        high=value + hypot(interval.high - value, errors_above * standard_error),
    )


def _standard_error_in_time(sums: ClusterSums, statistic: Statistic) -> float:
    """Compute the standard error that the periods show beyond what the blocks already hold.

    A group's influence u is its sums times the statistic's gradient. The variance is Σ u² / (1 − w) over the periods,
    less Σ u² over the clusters, or 0 if that is negative. Here w is a period's share of the pairs, which makes up for
    its pull on the estimate.
    """
    totals = sums.totals
    slopes = gradient(statistic, totals[:, np.newaxis])[:, 0]
    influences = np.einsum("i,ip->p", slopes, sums.by_period)
    shares = sums.by_period[0] / totals[0]
    between_periods = np.sum(influences**2 / (1 - shares))
    between_clusters = np.einsum("i,ij,j->", slopes, sums.cluster_products, slopes)
    return sqrt(max(between_periods - between_clusters, 0))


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


def intervals(delta: np.ndarray, clusters: Clusters) -> Intervals:
    """Compute the intervals from ΔSSS, which has no missing value, and the cluster of each pair."""
    sums = clusters.sum(delta, with_squares=True)
    statistics = [(_mean, SYMMETRIC), (_variance, SKEWED), (_mean_square, SKEWED)]
    (mean, variance, mean_square), evidence = estimate(sums, statistics, square_rows=[_SQUARES_ROW])
    return Intervals(Mean=mean, STD=variance.square_root(), RMS=mean_square.square_root(), evidence=evidence)


def _mean(totals: np.ndarray) -> np.ndarray:
    """Compute ΣΔ / n."""
    n, total, _ = totals
    return total / n


def _variance(totals: np.ndarray) -> np.ndarray:
    """Compute (ΣΔ² − (ΣΔ)² / n) / (n − 1)."""
    n, total, squares = totals
    return (squares - total**2 / n) / (n - 1)


def _mean_square(totals: np.ndarray) -> np.ndarray:
    """Compute ΣΔ² / n."""
    n, _, squares = totals
    return squares / n
