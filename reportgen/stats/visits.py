"""Reduce the pairs to visits, so that a ship's thousands of samples weigh no more than a float's few.

A *visit* is the pairs of one platform in one 1° cell and one calendar month. The tests for a faulty platform, a biased
place and a change in time all work on the visits' means.
"""

from math import ceil
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from reportgen.pairs import Pairs, once_for_pairs
from reportgen.stats.blocks import platform_numbers
from reportgen.stats.groups import MAP_COLUMNS, MAP_ROWS, Groups, cells_of, months_of
from reportgen.stats.summary import ROBUST_SCALE

MAX_PAIRS = 1_000_000
"""Of more pairs than this, about so many are taken, at even steps."""

STANDARD_ERROR_OF_MEDIAN = 1.25
"""The standard error of a median is this many times that of a mean, for Gaussian noise."""


class Visits(NamedTuple):
    """Arrays with one element per visit, in order of platform and then of time."""

    platform: np.ndarray
    """The number that `blocks.platform_numbers` gives. Pairs of unknown platform have one for each 10° square."""
    month: np.ndarray
    """Months since January 1970."""
    cell: np.ndarray
    counts: np.ndarray
    time: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    delta: np.ndarray
    pair: np.ndarray
    """The index of one of its pairs."""

    def where(self, keep: np.ndarray) -> "Visits":
        """Keep the visits that a boolean array marks, or that an array of indices names."""
        return Visits(*(values[keep] for values in self))


@once_for_pairs
def visits_of(pairs: Pairs) -> Visits:
    """Average one pair or more by visit."""
    step = ceil(pairs.size / MAX_PAIRS)
    months = months_of(pairs)
    platform = platform_numbers(pairs)[::step].astype(np.int64)
    month = months.keys[::step].astype(np.int64)
    cell = cells_of(pairs).keys[::step].astype(np.int64)
    keys = np.ravel_multi_index((platform, month, cell), (platform.max() + 1, months.size, MAP_ROWS * MAP_COLUMNS))
    _, first_pairs, visit_of_pair = np.unique(keys, return_index=True, return_inverse=True)
    groups = Groups(visit_of_pair, len(first_pairs))

    delta = np.subtract(pairs["sss_satellite"][::step], pairs["sss_insitu"][::step], dtype=float)
    visits = Visits(
        platform=platform[first_pairs],
        month=months.first + month[first_pairs],
        cell=cell[first_pairs],
        counts=groups.counts,
        time=groups.mean(pairs["time"][::step]),
        lat=groups.mean(pairs["lat"][::step]),
        lon=groups.mean(pairs["lon"][::step]),
        delta=groups.mean(delta),
        pair=first_pairs * step,
    )
    return visits.where(np.lexsort([visits.time, visits.platform]))


def noise_of_platforms(visits: Visits) -> np.ndarray:
    """Estimate the Std of each visit's noise, from the steps between its platform's successive visits.

    A step of white noise has √2 times its Std, and an offset or a slow change adds nothing. No platform is taken to be
    quieter than the whole fleet, since a few steps can be small by chance. With no step at all, the result is NaN.
    """
    same_platform = np.diff(visits.platform) == 0
    if not same_platform.any():
        return np.full(len(visits.delta), np.nan)
    sizes = abs(np.diff(visits.delta))[same_platform] / (ROBUST_SCALE * np.sqrt(2))
    platform_of_step = visits.platform[1:][same_platform]
    with_steps = np.unique(platform_of_step)
    noise = np.zeros(visits.platform.max() + 1)
    noise[with_steps] = ndimage.median(sizes, labels=platform_of_step, index=with_steps)
    return np.maximum(noise, np.median(sizes))[visits.platform]
