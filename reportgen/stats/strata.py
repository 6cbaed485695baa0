"""Compute the eight statistics of many overlapping subsets of the pairs, in two passes for all of them.

A stratum is the pairs that are in exactly the same subsets, so each subset is a union of strata. The first pass sums
the pairs by stratum, and counts them by stratum and by level of ΔSSS. Adding up a subset's strata gives its moments,
and a histogram that shows which few levels hold its quantiles. The second pass collects the values at those levels.

The results are those of `summary.summarise`, up to rounding. Where that is not certain, a subset gets no result.
"""

from functools import partial
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from reportgen.stats.chunks import apply_in_chunks, chunks, look_up, select
from reportgen.stats.groups import Groups
from reportgen.stats.key_sums import KeyedChunk, count_keys
from reportgen.stats.levels import LevelScale, sample_of
from reportgen.stats.quantiles import value_at_rank
from reportgen.stats.summary import Moments, Summary, Sums

LEVEL_COUNT = 4096
TAIL_SHARE = 0.005
"""The levels span all but this share of the pairs at each end."""

MIN_SHARE_OF_SQUARES = 1e-4
"""Squared deviations that are a smaller share of the squares from which they are computed have lost too many digits."""


class _StrataTotals(NamedTuple):
    """What the first pass gives."""

    origin_x: float
    origin_y: float
    sums: dict[str, np.ndarray]
    """Each field of `Sums`, by stratum."""
    histogram: np.ndarray
    """The number of pairs, with a row for each stratum and a column for each level."""
    flat_indices: np.ndarray
    """Each pair's place in the flattened histogram."""


class _Window(NamedTuple):
    """The levels that are sure to hold a quantile of one subset."""

    holds: np.ndarray
    """True for each of those levels."""
    rank: float
    """The quantile's rank among the subset's values at those levels."""

    def select(self, levels: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Keep the values whose level is in the window."""
        return values[look_up(self.holds, levels)]


class _Plan(NamedTuple):
    """A subset's moments, and where to find its quantiles."""

    moments: Moments
    quartiles: list[_Window]
    absolute_deviation: _Window

    @property
    def wanted_levels(self) -> np.ndarray:
        """List the levels of all the windows."""
        windows = [*self.quartiles, self.absolute_deviation]
        return np.concatenate([np.flatnonzero(window.holds) for window in windows])


def summarise_subsets(
    satellite: np.ndarray, reference: np.ndarray, strata: Groups, members: dict[str, np.ndarray]
) -> dict[str, Summary]:
    """Compute the statistics of those subsets that allow it, by name.

    There is one pair or more, each in a stratum and with no missing value. `members` has a boolean array for each
    subset, which is true for its strata.
    """
    totals = _sum_strata(satellite, reference, strata)
    plans = {}
    is_wanted = np.zeros(totals.histogram.shape, bool)
    for name, is_member in members.items():
        plan = _plan(totals, is_member)
        if plan is not None:
            plans[name] = plan
            is_wanted[np.ix_(is_member, plan.wanted_levels)] = True

    is_candidate = apply_in_chunks(partial(look_up, is_wanted), totals.flat_indices, dtype=bool)
    satellite, reference, flat_indices = select(is_candidate, satellite, reference, totals.flat_indices)
    delta = np.subtract(satellite, reference, dtype=float)
    candidate_strata, levels = np.divmod(flat_indices.astype(np.intp), LEVEL_COUNT)

    summaries = {}
    for name, plan in plans.items():
        in_subset = look_up(members[name], candidate_strata)
        summaries[name] = _summary(plan, *select(in_subset, levels, delta))
    return summaries


def _sum_strata(satellite: np.ndarray, reference: np.ndarray, strata: Groups) -> _StrataTotals:
    """Sum the pairs by stratum, and count them by stratum and by level of ΔSSS. As in `Moments`, x is the reference."""
    sample_x = sample_of(reference).astype(float)
    sample_y = sample_of(satellite).astype(float)
    origin_x = float(np.median(sample_x))
    origin_y = origin_x + float(np.median(sample_y - sample_x))
    scale = LevelScale.fit(sample_y - sample_x, LEVEL_COUNT, tail_share=TAIL_SHARE)

    sums = {name: np.zeros(strata.size) for name in Sums._fields}
    histogram_size = strata.size * LEVEL_COUNT
    flat_indices = np.empty(len(reference), np.min_scalar_type(histogram_size))
    for keys, x_chunk, y_chunk, indices in chunks(strata.keys, reference, satellite, flat_indices):
        u = x_chunk.astype(float)
        v = y_chunk.astype(float)
        indices[:] = scale.levels(v - u)
        indices += np.multiply(keys, LEVEL_COUNT, dtype=flat_indices.dtype)

        u -= origin_x
        v -= origin_y
        keyed = KeyedChunk(keys, strata.size)
        sums["u"] += keyed.sum(u)
        sums["v"] += keyed.sum(v)
        sums["uu"] += keyed.sum(u * u)
        sums["vv"] += keyed.sum(v * v)
        sums["dd"] += keyed.sum(np.square(v - u))
        sums["uv"] += keyed.sum(u * v)
    histogram = count_keys(flat_indices, histogram_size).reshape(strata.size, LEVEL_COUNT)
    return _StrataTotals(origin_x, origin_y, sums, histogram, flat_indices)


def _plan(totals: _StrataTotals, is_member: np.ndarray) -> _Plan | None:
    """Add up a subset's strata. Return None if it is empty, nearly constant, or too far out among the levels."""
    counts = totals.histogram[is_member].sum(axis=0)
    n = int(counts.sum())
    if n == 0:
        return None
    sums_by_name = {}
    for name, by_stratum in totals.sums.items():
        sums_by_name[name] = float(by_stratum[is_member].sum())
    sums = Sums(**sums_by_name)
    moments = Moments.from_sums(n, sums, totals.origin_x, totals.origin_y)
    for deviations, squares in [(moments.sxx, sums.uu), (moments.syy, sums.vv), (moments.sdd, sums.dd)]:
        if deviations <= MIN_SHARE_OF_SQUARES * squares:
            return None

    levels = np.arange(LEVEL_COUNT)
    quartiles = [_window(counts, levels, probability, margin=0) for probability in (0.25, 0.5, 0.75)]

    # Counted in levels, a value's distance from the median is known to within the width of the median's window.
    # So is the median of those distances, and one more level allows for rounding.
    median_levels = np.flatnonzero(quartiles[1].holds)
    distances = abs(levels - median_levels[0])
    absolute_deviation = _window(counts, distances, 0.5, margin=2 * len(median_levels))
    if distances[absolute_deviation.holds].max() >= min(distances[0], distances[-1]):
        return None  # The first and the last level have no width by which to bound a distance.
    return _Plan(moments, quartiles, absolute_deviation)


def _window(counts: np.ndarray, sort_keys: np.ndarray, probability: float, margin: int) -> _Window:
    """Find the levels of a quantile, when the levels are ranked by whole `sort_keys`, and `margin` keys each way."""
    end_ranks = np.bincount(sort_keys, weights=counts).cumsum()
    rank = probability * (end_ranks[-1] - 1)
    first, last = end_ranks.searchsorted([floor(rank), ceil(rank)], side="right")
    is_before = sort_keys < first - margin
    is_after = sort_keys > last + margin
    return _Window(~is_before & ~is_after, float(rank - counts[is_before].sum()))


def _summary(plan: _Plan, levels: np.ndarray, delta: np.ndarray) -> Summary:
    """Finish a subset's statistics, given the level and the ΔSSS of at least all its pairs in the plan's windows."""
    lower, median, upper = [value_at_rank(window.select(levels, delta), window.rank) for window in plan.quartiles]
    distances = abs(plan.absolute_deviation.select(levels, delta) - median)
    absolute_deviation = value_at_rank(distances, plan.absolute_deviation.rank)
    return Summary.of(plan.moments, median, upper - lower, absolute_deviation)
