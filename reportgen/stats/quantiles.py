"""Find exact quantiles of millions of values without sorting them.

A sample of the values gives two bounds between which the quantile almost surely lies. One pass counts the values below
those bounds and collects the few between them, and only these are put in order (Floyd and Rivest's selection). If the
counts show that the bounds missed, all the values are used. The sample thus affects the speed, but never the result.
"""

from math import ceil, floor, sqrt

import numpy as np

from reportgen.stats.chunks import apply_in_chunks, chunks

MIN_VALUES_TO_SAMPLE = 5000
"""Fewer values than this are ordered faster than they are sampled."""

SAMPLE_EXPONENT = 2 / 3
"""Of n values, about n to this power are sampled, which balances the sample's cost with that of the candidates."""

MARGIN_STANDARD_ERRORS = 4
"""How far each bound is from the sample's own quantile."""

BYTE_LEVELS = 256
"""The number of levels that `quantise` gives: as many as fit in a byte."""

LEVELS_SAMPLE_SIZE = 1000
LEVELS_TAIL_SHARE = 0.05
MIN_LEVELS_SPAN = 1e-6
"""The levels span a sample of about so many values, less this share at each end, and never less than this."""


def quantile(values: np.ndarray, probability: float) -> float:
    """Interpolate linearly at the rank probability·(n − 1), as `np.quantile` does. No value may be NaN."""
    rank = probability * (len(values) - 1)
    below, above = _values_around(values, rank)
    fraction = rank - floor(rank)
    return below + fraction * (above - below)


def median_absolute_deviation(values: np.ndarray, median: float) -> float:
    """Compute median(|value − median|). To spare memory, `values` is overwritten with those distances."""
    values -= median
    np.abs(values, out=values)
    below, above = _values_around(values, (len(values) - 1) / 2)
    return (below + above) / 2


def quantise(values: np.ndarray) -> np.ndarray:
    """Turn values into levels from 0 to 255 that keep their order, for the medians of many groups at once.

    A histogram of the levels shows which of them hold a median, so only the few values there need to be put in order.
    How evenly the levels are filled affects the speed of that search, but never its result.
    """
    stride = len(values) // LEVELS_SAMPLE_SIZE + 1
    ascending = np.sort(values[::stride])
    tail = int(LEVELS_TAIL_SHARE * len(ascending))
    low = float(ascending[tail])
    high = float(ascending[-1 - tail])
    levels_per_unit = BYTE_LEVELS / max(high - low, MIN_LEVELS_SPAN)

    def levels(chunk: np.ndarray) -> np.ndarray:
        return np.clip((chunk - low) * levels_per_unit, 0, BYTE_LEVELS - 1)

    return apply_in_chunks(levels, values, dtype=np.uint8)


def _values_around(values: np.ndarray, position: float) -> tuple[float, float]:
    """Find the values whose ranks, counted from 0, are `position` rounded down and rounded up."""
    lower_rank = floor(position)
    upper_rank = ceil(position)

    if len(values) >= MIN_VALUES_TO_SAMPLE:
        low, high = _likely_bounds(values, position / len(values))
        count_below, candidates = _split_at_bounds(values, low, high)
        if count_below <= lower_rank and upper_rank < count_below + len(candidates):
            values = candidates
            lower_rank -= count_below
            upper_rank -= count_below

    ordered = np.partition(values, [lower_rank, upper_rank])
    return float(ordered[lower_rank]), float(ordered[upper_rank])


def _likely_bounds(values: np.ndarray, probability: float) -> tuple[float, float]:
    """Bracket a quantile from a sample of m values, in which its rank has the standard error √(m·p·(1 − p))."""
    stride = len(values) // round(len(values) ** SAMPLE_EXPONENT)
    sample = values[::stride]
    rank = probability * len(sample)
    margin = MARGIN_STANDARD_ERRORS * sqrt(rank * (1 - probability))
    low_rank = max(floor(rank - margin), 0)
    high_rank = min(ceil(rank + margin), len(sample) - 1)
    ordered = np.partition(sample, [low_rank, high_rank])
    return ordered[low_rank], ordered[high_rank]


def _split_at_bounds(values: np.ndarray, low: float, high: float) -> tuple[int, np.ndarray]:
    """Count the values below `low`, and collect those from `low` to `high`, both included."""
    count_below = 0
    candidates = []
    for (chunk,) in chunks(values):
        reaches_low = chunk >= low
        count_below += len(chunk) - int(np.count_nonzero(reaches_low))
        candidates.append(chunk.compress(reaches_low & (chunk <= high)))
    return count_below, np.concatenate(candidates)
