"""Quantise values to a few levels, keeping their order.

A histogram of the levels shows which of them hold a quantile, so only the few values there need to be put in order.
How evenly the levels are filled affects the speed of that search, but never its result.
"""

from typing import NamedTuple

import numpy as np

from reportgen.stats.chunks import apply_in_chunks

BYTE_LEVELS = 256
"""The number of levels that `quantise` gives: as many as fit in a byte."""

SAMPLE_SIZE = 1000
"""About so many values choose the span of the levels."""

MIN_SPAN = 1e-6
"""The levels never span less than this, even if the sample is constant."""


class LevelScale(NamedTuple):
    """Levels of equal width. The first and the last also take all the values beyond them."""

    low: float
    levels_per_unit: float
    level_count: int

    @classmethod
    def fit(cls, sample: np.ndarray, level_count: int, *, tail_share: float) -> "LevelScale":
        """Span a sample of the values, less a share of it at each end."""
        ascending = np.sort(sample)
        tail = int(tail_share * len(sample))
        low = float(ascending[tail])
        high = float(ascending[-1 - tail])
        return cls(low, level_count / max(high - low, MIN_SPAN), level_count)

    def levels(self, values: np.ndarray) -> np.ndarray:
        """Give the level of each value, as a float that a cast to integers rounds down."""
        return np.clip((values - self.low) * self.levels_per_unit, 0, self.level_count - 1)


def sample_of(values: np.ndarray) -> np.ndarray:
    """Take about `SAMPLE_SIZE` values at even steps. Arrays of one length give the same rows."""
    stride = len(values) // SAMPLE_SIZE + 1
    return values[::stride]


def quantise(values: np.ndarray) -> np.ndarray:
    """Quantise values to 0–255, over the central 90 % of a sample of them."""
    scale = LevelScale.fit(sample_of(values), BYTE_LEVELS, tail_share=0.05)
    return apply_in_chunks(scale.levels, values, dtype=np.uint8)
