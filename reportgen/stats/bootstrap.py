"""Confidence intervals by the studentised block bootstrap.

Pairs that share errors form a block, and whole blocks are drawn with replacement (Künsch 1989, Annals of Statistics
17, 1217–1241). Every statistic here is a smooth function of sums, such as n, ΣΔ and ΣΔ². A resample is therefore a
weighted total of the blocks' sums, and its cost does not depend on the number of pairs.

With θ the statistic and s its standard error, each resample gives a pivot t = (θ − θ*) / s*, where * marks the
resample's values. The interval runs from θ + t_low·s to θ + t_high·s, for two percentiles of the pivots.
Call `intervals.estimate` for an interval: it checks that the blocks are enough, and adds the errors shared in time.

This is the coverage in percent, from 2,000 simulations a row of the cases in `tests/stats/test_intervals.py`. Blocks
average 30 pairs, and tracks have 100. Unequal sizes are exponential, and heavy tails are Student's t with 5 degrees of
freedom; with heavier ones, the STD and the RMS are covered less often. "Naive" is the Mean ± 1.96 STD / √n.

    Variance shared    Blocks                           Tails       Mean    STD    RMS    Naive
    none               8                                Gaussian    96      97     97     95
    none               40 unequal                       heavy       96      97     97     96
    half               8                                Gaussian    96      96     96     35
    half               8                                heavy       96      93     94     38
    half               16 unequal, 8.7 effective        heavy       96      91     93     31
    90 %               30                               heavy       96      96     96     28
    half               from 40 tracks, many squares     Gaussian    95      97     97     22
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import nan, sqrt
from typing import NamedTuple

import numpy as np

CONFIDENCE = 0.95
"""The level of every confidence interval and prediction band. The percentiles below must change with it."""

CONFIDENCE_PERCENT = round(100 * CONFIDENCE)

INTERVAL_IN_WORDS = f"{CONFIDENCE_PERCENT} % interval"

UPPER_QUANTILE = (1 + CONFIDENCE) / 2

PERSISTENCE = 0.8
"""The correlation of a product's shared error from one month to the next. A short record cannot measure it,
so this is an assumption, at the high end of what is plausible."""

MAX_BLOCKS = 100
"""More blocks than this are merged with their neighbours before they are resampled."""

RESAMPLES = 999
SEED = 1990

COMPLEX_STEP = 1e-30
"""The h of the complex-step derivative. Nothing is subtracted there, so it can be tiny."""

RELATIVE_ROUNDING_ERROR = 1e-7
"""A standard error under this share of the terms that it was summed from is rounding error alone."""

Statistic = Callable[[np.ndarray], np.ndarray]
"""Computes a value from totals, which lie along the first axis. It is also given complex numbers: use arithmetic."""

PivotLimits = Callable[[np.ndarray], tuple[float, float]]
"""Chooses t_low and t_high from the pivots."""


class Interval(NamedTuple):
    """A 95 % confidence interval. Both ends are NaN when it is not estimable."""

    low: float = nan
    high: float = nan

    @property
    def excludes_zero(self) -> bool:
        """Whether the interval is estimable, and lies wholly on one side of zero."""
        return self.low > 0 or self.high < 0

    def square_root(self) -> "Interval":
        """Turn the interval of a variance into that of the standard deviation. A negative end becomes 0."""
        low = 0.0 if self.low < 0 else sqrt(self.low)
        high = 0.0 if self.high < 0 else sqrt(self.high)
        return Interval(low, high)


def _symmetric_limits(pivots: np.ndarray) -> tuple[float, float]:
    """Choose the limits for a mean or a difference: ± the 95th percentile of |t|."""
    ascending = np.sort(abs(pivots))
    limit = _percentile(ascending, 95)
    return -limit, limit


def _skewed_limits(pivots: np.ndarray) -> tuple[float, float]:
    """Choose the limits for a variance: percentiles 2.5 and 99.5 of t.

    A sample that misses the rare bad blocks understates both the variance and its error, so 97.5 would fall short.
    """
    ascending = np.sort(pivots)
    return _percentile(ascending, 2.5), _percentile(ascending, 99.5)


def _symmetric_period_limits(degrees_of_freedom: float) -> tuple[float, float]:
    """Give Student's t on both sides."""
    from scipy.special import stdtrit as student_t_quantile  # slow to import, and planning a build does not need it

    limit = float(student_t_quantile(degrees_of_freedom, UPPER_QUANTILE))
    return limit, limit


def _skewed_period_limits(degrees_of_freedom: float) -> tuple[float, float]:
    """Give Student's t below a variance, and above it the χ² limit in standard errors: (ν / χ² − 1) / √(2 / ν)."""
    below, _ = _symmetric_period_limits(degrees_of_freedom)
    from scipy.special import chdtri as chi_square_exceeded

    ratio = degrees_of_freedom / chi_square_exceeded(degrees_of_freedom, UPPER_QUANTILE)
    relative_error = sqrt(2 / degrees_of_freedom)
    return below, float(ratio - 1) / relative_error


class Reach(NamedTuple):
    """How many standard errors an interval reaches below and above the estimate."""

    pivot_limits: PivotLimits
    period_limits: Callable[[float], tuple[float, float]]
    """The reach for errors shared in time, from the degrees of freedom. Periods are often too few to resample."""
    persistence: float
    """The correlation, after one month, of the part of the statistic that all the blocks share."""


MEAN = Reach(_symmetric_limits, _symmetric_period_limits, PERSISTENCE)
"""For a mean. The first three rows of its sums must be n, Σx and Σx²."""

SYMMETRIC = Reach(_symmetric_limits, _symmetric_period_limits, persistence=0)
"""For a difference or a ratio of mean squares."""

SKEWED = Reach(_skewed_limits, _skewed_period_limits, persistence=0)
"""For a variance or a mean square."""


def bootstrap(block_sums: np.ndarray, statistics: Sequence[tuple[Statistic, Reach]]) -> list[Interval]:
    """Compute an interval for each statistic, all from the same resamples.

    `block_sums` has a row for each kind of sum and a column for each block. Its first row is the number of pairs.
    """
    pair_counts = block_sums[0]
    block_sums = _merge_neighbours(block_sums[:, pair_counts > 0])
    draw_counts = _draw_counts(block_sums.shape[1])

    # The indices are i and j for the kinds of sum, b for the block and r for the resample.
    # A matrix product would go through BLAS, whose rounding depends on its number of threads.
    totals = np.einsum("ib,br->ir", block_sums, draw_counts)
    block_products = block_sums[:, np.newaxis] * block_sums
    products = np.einsum("ijb,br->ijr", block_products, draw_counts)
    return [_studentised_interval(statistic, reach.pivot_limits, totals, products) for statistic, reach in statistics]


def _percentile(ascending: np.ndarray, percent: float) -> float:
    """Pick a percentile of the sorted pivots. A NaN sorts last, so it can only widen the interval or void it."""
    rank = round(percent / 100 * (RESAMPLES + 1))
    return ascending[rank - 1]


def _merge_neighbours(block_sums: np.ndarray) -> np.ndarray:
    """Add consecutive blocks together, leaving at most `MAX_BLOCKS` with similar numbers of pairs."""
    pair_counts = block_sums[0]
    if len(pair_counts) <= MAX_BLOCKS:
        return block_sums

    pairs_to_middle = pair_counts.cumsum() - pair_counts / 2
    merged_block = pairs_to_middle * MAX_BLOCKS // pair_counts.sum()
    starts = np.flatnonzero(np.diff(merged_block, prepend=-1))
    return np.add.reduceat(block_sums, starts, axis=1)


@lru_cache(maxsize=16)
def _draw_counts(block_count: int) -> np.ndarray:
    """Count how often each block (row) is drawn in each resample (column). Column 0 is the sample itself."""
    column_count = RESAMPLES + 1
    random = np.random.default_rng(SEED)
    drawn_blocks = random.integers(block_count, size=(block_count, column_count))
    drawn_blocks[:, 0] = np.arange(block_count)

    flat_indices = drawn_blocks * column_count + np.arange(column_count)
    counts = np.bincount(flat_indices.ravel(), minlength=drawn_blocks.size)
    return counts.reshape(drawn_blocks.shape).astype(float)


def _studentised_interval(
    statistic: Statistic, pivot_limits: PivotLimits, totals: np.ndarray, products: np.ndarray
) -> Interval:
    """Compute one interval. On the last axis of the arrays, index 0 is the sample and the rest are the resamples.

    The standard error comes from the delta method: s² = Σᵢⱼ gᵢ·Pᵢⱼ·gⱼ, where g is the statistic's gradient with
    respect to the `totals`, and Pᵢⱼ, in `products`, adds up sum i times sum j over the blocks.
    """
    with np.errstate(all="ignore"):
        values = statistic(totals)
        slopes = gradient(statistic, totals)
        errors = np.sqrt(np.einsum("ir,ijr,jr->r", slopes, products, slopes))

        estimate = values[0]
        standard_error = errors[0]
        pivots = (estimate - values[1:]) / errors[1:]
        ends = estimate + standard_error * np.array(pivot_limits(pivots))

        sum_magnitudes = np.sqrt(products[..., 0].diagonal())
        terms = abs(slopes[:, 0]) * sum_magnitudes
        rounding_error = RELATIVE_ROUNDING_ERROR * terms.sum()

    blocks_differ = standard_error > rounding_error  # Blocks that are all alike say nothing of the spread.
    if not blocks_differ or not np.isfinite(ends).all():
        return Interval()
    low, high = ends.tolist()
    return Interval(low, high)


def gradient(statistic: Statistic, totals: np.ndarray) -> np.ndarray:
    """Differentiate by each total with a complex step: f′(x) = Im f(x + ih) / h, which is exact to rounding."""
    steps = 1j * COMPLEX_STEP * np.eye(len(totals))
    stepped_totals = totals[:, np.newaxis] + steps[..., np.newaxis]
    return statistic(stepped_totals).imag / COMPLEX_STEP
