"""Group pairs by bin, day, month, map cell or platform, and compute the count, mean, Std and median of each group.

This does the work of a pandas `groupby`, with exact results, but without sorting millions of pairs. Each `by_`
function gives every pair a small integer key, and `Groups` then sums by key. `months_of`, `cells_of` and
`platforms_of` make the groupings that several parts of a report need, once for a set of pairs.
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from reportgen import times
from reportgen.pairs import Pairs, once_for_pairs
from reportgen.stats.chunks import apply_in_chunks, chunks, count_keys, keyed_chunks, look_up, select
from reportgen.stats.quantiles import BYTE_LEVELS, quantise

MAP_COLUMNS = 360
MAP_ROWS = 180
"""The map has `MAP_ROWS` × `MAP_COLUMNS` cells of 1° × 1°."""
MAP_CELL_DEGREES = 360 // MAP_COLUMNS

MAX_PLATFORMS = 100_000
"""More ids than this are those of samples or stations, and not of platforms."""

RELATIVE_ROUNDING_ERROR = 1e-12
"""A sum of squared deviations under this share of the sum of squares is rounding error alone."""

FLOAT64_EXACT_LIMIT = 2**53
"""Below this, float64 holds every whole number."""

MAX_TABLE_ENTRIES_PER_VALUE = 4
"""A look-up table that is longer than this, for each value to rank, is not worth its memory."""


class Band(NamedTuple):
    """A band of latitude, between whole degrees."""

    south: int
    north: int

    @property
    def name(self) -> str:
        """What a table calls it, as in "-60..-30"."""
        return f"{self.south}..{self.north}"

    @classmethod
    def named(cls, name: str) -> "Band | None":
        """Read a band's name. Any other text gives None."""
        edges = re.fullmatch(r"(-?\d+)\.\.(-?\d+)", name)
        return cls(int(edges[1]), int(edges[2])) if edges else None


@dataclass(frozen=True)
class Groups:
    """The group of each pair. Statistics have one element for each group that holds a pair, in order of key."""

    keys: np.ndarray
    """For each pair, its group, from 0 to `size` − 1. A pair in no group, for lack of a value, has the key `size`."""
    size: int
    """The number of groups, empty ones included."""
    first: int = 0
    """The number of the bin or month that has the key 0."""

    def with_keys(self, keys: np.ndarray) -> "Groups":
        """Return the same groups for other pairs, usually a subset, given their keys."""
        return replace(self, keys=keys)

    @cached_property
    def _counts_by_key(self) -> np.ndarray:
        return count_keys(self.keys, self.size + 1)[: self.size]

    @cached_property
    def occupied(self) -> np.ndarray:
        """The keys of the groups that hold a pair."""
        return np.flatnonzero(self._counts_by_key)

    @property
    def numbers(self) -> np.ndarray:
        """The bin, month or cell number of each group that holds a pair."""
        return self.first + self.occupied

    @property
    def counts(self) -> np.ndarray:
        """The number of pairs in each group that holds a pair."""
        return self._counts_by_key[self.occupied]

    def count_where(self, keep: np.ndarray) -> np.ndarray:
        """Count each group's pairs for which the boolean array `keep` is true."""
        (keys,) = select(keep, self.keys)
        return count_keys(keys, self.size + 1)[self.occupied]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Compute each group's mean, summing in float64."""
        key_count = self.size + 1
        sums = np.zeros(key_count)
        for keyed, (chunk,) in keyed_chunks(self.keys, key_count, values):
            sums += keyed.sum(chunk)
        return sums[self.occupied] / self.counts

    def mean_and_std(self, values: np.ndarray, *, typical: float = 0) -> tuple[np.ndarray, np.ndarray]:
        """Compute each group's mean and sample Std in one pass, in float64. The Std of a single value is NaN.

        With d = value − typical, the mean is typical + Σd / n and the Std is √((Σd² − (Σd)² / n) / (n − 1)).
        `typical`, such as 35 for salinity, keeps that subtraction from losing digits.
        """
        key_count = self.size + 1
        sums = np.zeros(key_count)
        squares = np.zeros(key_count)
        for keyed, (chunk,) in keyed_chunks(self.keys, key_count, values):
            deviations = np.subtract(chunk, typical, dtype=float) if typical else chunk
            sums += keyed.sum(deviations)
            squares += keyed.sum(np.square(deviations, dtype=float))
        sums = sums[self.occupied]
        squares = squares[self.occupied]

        n = self.counts
        squared_deviations = squares - sums**2 / n
        squared_deviations[squared_deviations < RELATIVE_ROUNDING_ERROR * squares] = 0
        degrees_of_freedom = np.where(n > 1, n - 1, np.nan)
        return typical + sums / n, np.sqrt(squared_deviations / degrees_of_freedom)

    def median(self, values: np.ndarray, levels: np.ndarray | None = None) -> np.ndarray:
        """Compute each group's exact median, sorting only the few values that lie near it.

        A histogram of a group's quantised values shows which levels hold its two middle values. Only the values at
        those levels, the candidates, are sorted. `levels` is `quantise(values)`, if the caller already has it.

        The histogram also gives the groups' counts, so it saves a pass to ask for the median before other statistics.
        """
        if levels is None:
            levels = quantise(values)

        # The histogram has a row for each key and a column for each level.
        histogram_size = (self.size + 1) * BYTE_LEVELS
        flat_indices = np.multiply(self.keys, BYTE_LEVELS, dtype=np.min_scalar_type(histogram_size - 1))
        flat_indices += levels
        histogram = count_keys(flat_indices, histogram_size).reshape(-1, BYTE_LEVELS)

        # Rank each group's values from 0. The two middle ranks are equal if the count is odd.
        counts = histogram.sum(axis=1)
        vars(self)["_counts_by_key"] = counts[: self.size]  # This spares that property its own pass over the keys.
        lower_rank = (counts - 1) // 2
        upper_rank = counts // 2
        end_rank = histogram.cumsum(axis=1)
        start_rank = end_rank - histogram
        below_middle = end_rank <= lower_rank[:, np.newaxis]
        above_middle = start_rank > upper_rank[:, np.newaxis]
        holds_middle = ~below_middle & ~above_middle
        holds_middle[self.size] = False  # These are the pairs in no group.

        # Sort the candidates by group, and by value within a group.
        is_candidate = apply_in_chunks(partial(look_up, holds_middle), flat_indices, dtype=bool)
        keys, candidates = select(is_candidate, self.keys, values)
        order = np.lexsort([candidates, keys])
        ascending = candidates[order].astype(float)

        # A value's place in `ascending` is its rank, less its group's values below the candidates, plus the
        # candidates of earlier groups.
        candidate_counts = histogram.sum(axis=1, where=holds_middle)
        earlier_candidates = candidate_counts.cumsum() - candidate_counts
        offsets = earlier_candidates - histogram.sum(axis=1, where=below_middle)
        lower_places = (lower_rank + offsets)[self.occupied]
        upper_places = (upper_rank + offsets)[self.occupied]
        return (ascending[lower_places] + ascending[upper_places]) / 2


def by_bin(values: np.ndarray, width: float) -> Groups:
    """Group values into bins whose edges are the multiples of `width`. A NaN is in no group.

    Every bin from the lowest value to the highest takes memory. The fields' physical ranges keep them under 65,000.
    """
    lowest = np.fmin.reduce(values, initial=np.nan)
    highest = np.fmax.reduce(values, initial=np.nan)
    end_bins = bin_numbers(np.array([lowest, highest]), width)
    first, last = np.nan_to_num(end_bins).astype(int).tolist()
    size = last - first + 1

    bin_keys = partial(_bin_keys, width=width, first=first, size=size)
    keys = apply_in_chunks(bin_keys, values, dtype=np.min_scalar_type(size))
    return Groups(keys, size, first)


def by_occupied_bin(values: np.ndarray, width: float) -> tuple[np.ndarray, Groups]:
    """Do as `by_bin` for any width and any range, and also return the number of each bin that holds a value."""
    values = values.astype(np.float32, copy=False)
    nearest = np.rint(values.astype(float) / width)
    numbers = np.where(values < (nearest * width).astype(np.float32), nearest - 1, nearest)
    occupied = np.unique(numbers[~np.isnan(numbers)]) + 0.0  # Adding zero turns −0 into 0.
    keys = np.searchsorted(occupied, numbers).astype(np.min_scalar_type(len(occupied)))
    return occupied, Groups(keys, len(occupied), 0)


def by_day(time: np.ndarray) -> Groups:
    """Group times by day in UTC. The days are numbered as times are, from 1 January 1990."""
    first = int(np.floor(time.min()))
    size = int(np.floor(time.max())) - first + 1
    keys = apply_in_chunks(partial(_day_keys, first_day=first), time, dtype=np.min_scalar_type(size))
    return Groups(keys, size, first)


def by_month(time: np.ndarray) -> Groups:
    """Group times by calendar month in UTC. The months are numbered from January 1970."""
    # Calendar arithmetic is slow, so it is done once for each day, and the pairs look up their day.
    first_day = int(np.floor(time.min()))
    last_day = int(np.floor(time.max()))
    month_of_day = times.month_numbers(np.arange(first_day, last_day + 1, dtype=float))
    first = int(month_of_day[0])
    size = int(month_of_day[-1]) - first + 1
    key_of_day = (month_of_day - first).astype(np.min_scalar_type(size))

    month_keys = partial(_month_keys, first_day=first_day, key_of_day=key_of_day)
    keys = apply_in_chunks(month_keys, time, dtype=key_of_day.dtype)
    return Groups(keys, size, first)


def by_cell(lon: np.ndarray, lat: np.ndarray) -> Groups:
    """Group positions by 1° map cell. The keys are the `cell_numbers`."""
    keys = apply_in_chunks(cell_numbers, lon, lat, dtype=np.uint16)
    return Groups(keys, MAP_ROWS * MAP_COLUMNS)


def by_integer(integers: np.ndarray, table_size: int) -> tuple[np.ndarray, Groups]:
    """List the integers in [0, table_size) that occur, in ascending order, and give each a group."""
    occurs = np.zeros(table_size, bool)
    for (chunk,) in chunks(integers):
        occurs[chunk.astype(np.intp)] = True
    distinct = np.flatnonzero(occurs)

    key_of_integer = np.zeros(table_size, np.min_scalar_type(len(distinct)))
    key_of_integer[distinct] = np.arange(len(distinct))
    keys = apply_in_chunks(partial(look_up, key_of_integer), integers, dtype=key_of_integer.dtype)
    return distinct, Groups(keys, len(distinct))


def cell_numbers(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Return the 1° map cell of each position, as uint16: 360·floor(lat + 90) + floor(lon + 180).

    Cells are numbered eastwards from 180°W, then northwards from the South Pole. The North Pole is in the top row,
    and 180°E in the last column. `lon` is in [−180, 180], and the two arrays may broadcast against each other.
    """
    row = np.minimum(np.floor(lat) + 90, MAP_ROWS - 1)
    column = np.minimum(np.floor(lon) + 180, MAP_COLUMNS - 1)
    return (row * MAP_COLUMNS + column).astype(np.uint16)


def bin_numbers(values: np.ndarray, width: float) -> np.ndarray:
    """Return the k for which k·width ≤ value < (k + 1)·width, as a float that is NaN where the value is.

    Files store float32, so edges are judged in float32: a stored 35.1 is on the edge 35.1, where floor(value / width)
    might put it below. `width` must be a whole number, or one over a whole number.
    """
    values = values.astype(np.float32, copy=False)
    if width == 1:
        return np.floor(values)

    if width > 1:
        nearest = np.rint(values / width)
        nearest_edge = nearest * width
    else:
        bins_per_unit = round(1 / width)
        nearest = np.rint(values * bins_per_unit)
        nearest_edge = nearest / bins_per_unit
    # A value below its nearest edge is one bin down. Subtracting 0 or 1 is faster than np.where.
    bins_down = (values < nearest_edge).astype(np.float32)
    return nearest - bins_down


def _bin_keys(values: np.ndarray, width: float, first: int, size: int) -> np.ndarray:
    """Return each value's bin, counted from the bin `first`, or `size` for a NaN."""
    keys = bin_numbers(values, width) - first
    keys[np.isnan(keys)] = size
    return keys


def _day_keys(time: np.ndarray, first_day: int) -> np.ndarray:
    """Count the whole days from `first_day` to each time."""
    return np.floor(time) - first_day


def _month_keys(time: np.ndarray, first_day: int, key_of_day: np.ndarray) -> np.ndarray:
    """Look up each time's month in a table of the days from `first_day` on."""
    days = _day_keys(time, first_day)
    return look_up(key_of_day, days.astype(int))


@once_for_pairs
def months_of(pairs: Pairs) -> Groups:
    """Group one pair or more by calendar month."""
    return by_month(pairs["time"])


@once_for_pairs
def cells_of(pairs: Pairs) -> Groups:
    """Group the pairs by 1° map cell."""
    return by_cell(pairs["lon"], pairs["lat"])


@once_for_pairs
def platforms_of(pairs: Pairs) -> tuple[np.ndarray, Groups]:
    """List the platforms of one pair or more, which must have that field, and group the pairs by them."""
    return by_platform(pairs["platform"])


def by_platform(platforms: np.ndarray) -> tuple[np.ndarray, Groups]:
    """List the distinct ids of one pair or more in ascending order, and group the pairs by them. A NaN is no id.

    Ids are usually whole numbers in a short range, such as WMO numbers. A table with an entry for each number in that
    range then replaces the sorting and the searching that other ids need.
    """
    lowest = float(platforms.min())
    span = float(platforms.max()) - lowest
    if span < len(platforms) and _are_whole_numbers(platforms):  # A NaN makes the span NaN.
        return _group_by_table(platforms, lowest, int(span) + 1)

    ids_by_chunk = [np.unique(chunk) for (chunk,) in chunks(platforms)]
    ids = np.unique(np.concatenate(ids_by_chunk))
    ids = ids[~np.isnan(ids)]
    keys = apply_in_chunks(ids.searchsorted, platforms, dtype=np.min_scalar_type(len(ids)))  # A NaN ranks last.
    return ids, Groups(keys, len(ids))


def _are_whole_numbers(platforms: np.ndarray) -> bool:
    return all(np.array_equal(chunk, np.floor(chunk)) for (chunk,) in chunks(platforms))


def _group_by_table(platforms: np.ndarray, lowest: float, table_size: int) -> tuple[np.ndarray, Groups]:
    """Do as `by_platform` for whole-number ids, through a table of their offsets from the lowest."""
    from_lowest = partial(_offsets, lowest=lowest)
    offsets = apply_in_chunks(from_lowest, platforms, dtype=np.min_scalar_type(table_size))
    id_offsets, groups = by_integer(offsets, table_size)
    ids = (lowest + id_offsets).astype(platforms.dtype)
    return ids, groups


def _offsets(ids: np.ndarray, lowest: float) -> np.ndarray:
    """Count ids from the lowest, in float64, which is exact."""
    return np.subtract(ids, lowest, dtype=float)


def dense_ranks(values: np.ndarray) -> np.ndarray:
    """Replace each value with its place among the distinct values: [70, 5, 70, 9] gives [2, 0, 2, 1].

    This is the inverse that `np.unique` returns. Whole numbers in a short range get it without a sort.
    """
    low = float(values.min())
    high = float(values.max())
    short_range = high - low < MAX_TABLE_ENTRIES_PER_VALUE * len(values)
    exact = max(abs(low), abs(high)) < FLOAT64_EXACT_LIMIT
    if short_range and exact:
        integers = values.astype(np.intp)
        if (integers == values).all():
            integers -= int(low)
            return ranks_by_table(integers, int(high - low) + 1)

    _, ranks = np.unique(values, return_inverse=True)
    return ranks


def ranks_by_table(integers: np.ndarray, table_size: int) -> np.ndarray:
    """Rank integers in [0, table_size) by marking those that occur, and numbering the marks."""
    occurs = np.zeros(table_size, bool)
    occurs[integers] = True
    distinct = np.flatnonzero(occurs)
    rank_of_integer = np.empty(table_size, np.intp)
    rank_of_integer[distinct] = np.arange(len(distinct))
    return look_up(rank_of_integer, integers)
