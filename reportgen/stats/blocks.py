"""Group the pairs by block and by period, the two ways in which they share errors, and sum over the groups.

Pairs share errors along a track, within a platform and within a region, so they are not independent. *Blocks* nearly
are. Each platform's track is cut into stretches, and a block is all the stretches whose mean position is in one
square of latitude and longitude. Large blocks hide the least shared error, so the largest that are numerous enough
are used. Where a track is cut in time, a platform's error that outlasts a stretch is only partly in the interval.

The sizes follow real measurements of March to June 2016. This is the standard error of the mean ΔSSS with each kind of
block, as a multiple of the one that assumes independence (SMOS / WOA18). Blocks that are too small give a low multiple.

    Blocks         Argo         One cruise            Five moorings
    1 day          1.1 / 1.1    25 / 24               0.8 / 1.2
    3 days         1.5 / 1.3    32 / 32               1.2 / 2.0
    10 days        2.3 / 1.9    29 / 21 (4 blocks)    1.7 / 3.1
    1° squares     2.8 / 2.2    17 / 23               2.7 / 4.3
    10° squares    3.2 / 5.4    one block             2.7 / 4.3
    Platforms      2.6 / 2.3    one block             2.7 / 4.3

The pairs of a *period* share the errors of the whole product at that time. A period is a calendar month, or a few
months in a long record. A *cluster* is the pairs of one block in one period. Every interval is computed from sums
over these groups alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

import numpy as np

from reportgen.pairs import Pairs
from reportgen.stats.chunks import count_keys, keyed_chunks, look_up, select
from reportgen.stats.groups import Groups, dense_ranks, months_of, platforms_of
from reportgen.times import DAYS_PER_YEAR, MONTHS_PER_YEAR

BLOCKS_IN_WORDS = (
    "the whole tracks of neighbouring platforms or, where these are too few, stretches of track of 3 or 30 days, "
    "or else each place’s years"
)

MIN_BLOCKS = 8
"""Fewer effective blocks than this give no interval."""

ENOUGH_BLOCKS = 12
"""With this many effective blocks, no smaller size is tried."""

MIN_YEARS_AS_BLOCKS = 3
"""Where the places are too few and the record is this long, each place's years are its blocks."""

WHOLE_TRACK_SQUARES_DEGREES = (10.0, 5.0, 2.0)
LONG_STRETCH_DAYS = 30.0
LONG_STRETCH_SQUARE_DEGREES = 2.0
SHORT_STRETCH_DAYS = 3.0
SHORT_STRETCH_SQUARE_DEGREES = 0.5

MIN_PAIRS_PER_SHORT_STRETCH = 20
"""Short stretches are for ships and drifters. They would make a block of each profile of a float."""

UNKNOWN_PLATFORM_SQUARE_DEGREES = 10.0
"""The pairs of unknown platform in one square of this side count as one platform."""

SQUARE_OFFSET_DEGREES = 0.25
"""The edges of the squares are this far off the whole degrees, around which moorings swing."""

POSITION_DECIMALS = 3
"""Mean positions are rounded, so that the order of the pairs cannot move a stretch across an edge."""

MAX_PERIODS = 24
"""A longer record has periods of several months, which also hold the errors that outlast one month."""


class _Stretches(NamedTuple):
    """Pieces of track. `of_pair` gives each pair's stretch, and the other arrays have one element per stretch."""

    of_pair: np.ndarray
    pair_counts: np.ndarray
    lat: np.ndarray
    lon: np.ndarray


def assign_blocks(pairs: Pairs) -> np.ndarray:
    """Return the block of each pair. Blocks are numbered from 0, and from south to north.

    The first size that gives enough effective blocks is used, or else the last. A mooring is always in one block.
    """
    if not pairs.size:
        return np.zeros(0, np.intp)

    for stretches, square_degrees in _block_sizes(pairs):
        squares = _square_numbers(stretches.lat, stretches.lon, square_degrees)
        block_of_stretch = dense_ranks(squares)
        pairs_per_block = np.bincount(block_of_stretch, weights=stretches.pair_counts)
        if effective_count(pairs_per_block) >= ENOUGH_BLOCKS:
            break

    smallest_dtype = np.min_scalar_type(block_of_stretch.max())
    return look_up(block_of_stretch.astype(smallest_dtype), stretches.of_pair)


def effective_count(sizes: np.ndarray) -> float:
    """Compute (Σn)² / Σn², the number of equal blocks whose mean is as steady as that of blocks of sizes n."""
    if not sizes.any():
        return 0.0
    sum_of_squares = np.square(sizes, dtype=float).sum()
    return sizes.sum() ** 2 / sum_of_squares


def _block_sizes(pairs: Pairs) -> Iterator[tuple[_Stretches, float]]:
    """Yield the stretches and the side of the square, in degrees, of each size of block, largest first."""
    lat = pairs["lat"]
    lon = pairs["lon"]
    platforms = platform_numbers(pairs)

    whole_tracks = _locate_stretches(platforms, lat, lon)
    for square_degrees in WHOLE_TRACK_SQUARES_DEGREES:
        yield whole_tracks, square_degrees

    stretch_of_pair = _cut_tracks(platforms, pairs["time"], LONG_STRETCH_DAYS)
    yield _locate_stretches(stretch_of_pair, lat, lon), LONG_STRETCH_SQUARE_DEGREES

    stretch_of_pair = _cut_tracks(platforms, pairs["time"], SHORT_STRETCH_DAYS)
    if np.bincount(stretch_of_pair).mean() >= MIN_PAIRS_PER_SHORT_STRETCH:
        yield _locate_stretches(stretch_of_pair, lat, lon), SHORT_STRETCH_SQUARE_DEGREES


def platform_numbers(pairs: Pairs) -> np.ndarray:
    """Number the platforms from 0. Pairs of unknown platform are grouped by square instead."""
    lat = pairs["lat"]
    lon = pairs["lon"]
    if "platform" not in pairs:
        return dense_ranks(_square_numbers(lat, lon, UNKNOWN_PLATFORM_SQUARE_DEGREES))

    ids, groups = platforms_of(pairs)
    known = groups.keys < len(ids)
    if known.all():
        return groups.keys

    numbers = _square_numbers(lat, lon, UNKNOWN_PLATFORM_SQUARE_DEGREES)
    if known.any():
        first_unused = numbers.max() + 1
        numbers[known] = first_unused + groups.keys[known].astype(np.intp)
    return dense_ranks(numbers)


def _cut_tracks(platforms: np.ndarray, time: np.ndarray, days: float) -> np.ndarray:
    """Cut every platform's track at intervals of `days`, and return the stretch of each pair, numbered from 0."""
    periods = ((time - time.min()) / days).astype(np.intp)
    period_count = periods.max() + 1
    return dense_ranks(platforms.astype(np.intp) * period_count + periods)


def _locate_stretches(stretch_of_pair: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> _Stretches:
    """Find each stretch's mean position. Longitude is the circular mean atan2(Σ sin λ, Σ cos λ), right across 180°."""
    stretches = Groups(stretch_of_pair, size=int(stretch_of_pair.max()) + 1)
    mean_lat = stretches.mean(lat)

    radians = np.radians(lon, dtype=np.float32)
    sines = stretches.mean(np.sin(radians))
    cosines = stretches.mean(np.cos(radians))
    mean_lon = np.degrees(np.arctan2(sines, cosines))

    return _Stretches(
        of_pair=stretch_of_pair,
        pair_counts=stretches.counts,
        lat=mean_lat.round(POSITION_DECIMALS),
        lon=mean_lon.round(POSITION_DECIMALS),
    )


def _square_numbers(lat: np.ndarray, lon: np.ndarray, degrees: float) -> np.ndarray:
    """Return the square of side `degrees` that holds each position, numbered eastwards and then northwards."""
    south_edge = -90 - SQUARE_OFFSET_DEGREES
    west_edge = -180 - SQUARE_OFFSET_DEGREES
    squares_per_row = round(360 / degrees)

    numbers = ((lat - south_edge) / degrees).astype(np.intp)
    numbers *= squares_per_row
    columns = ((lon - west_edge) / degrees).astype(np.intp)
    columns %= squares_per_row
    numbers += columns
    return numbers


class Design(NamedTuple):
    """What the blocks and the periods of some pairs stand for."""

    months_per_period: int = 1
    by_year: bool = False
    """Whether a block is one year at one place, because the places are too few."""
    moored: bool = False
    """Whether the blocks are too few, and are all moorings."""


class ClusterSums(NamedTuple):
    """Sums over the pairs, with a row for each kind of sum. The first row is the number of pairs."""

    by_block: np.ndarray
    """A column for each block."""
    by_period: np.ndarray
    """A column for each period."""
    cluster_products: np.ndarray
    """Element [i, j] adds up sum i times sum j over the clusters."""
    design: Design

    @property
    def totals(self) -> np.ndarray:
        """Each sum over all the pairs."""
        return self.by_block.sum(axis=1)


@dataclass(frozen=True)
class Clusters:
    """The cluster of each pair."""

    keys: np.ndarray
    """For each pair, block × `period_count` + period."""
    block_count: int
    period_count: int
    design: Design = Design()  # noqa: RUF009 (it cannot be changed)

    @classmethod
    def of(cls, blocks: np.ndarray, months: np.ndarray) -> "Clusters":
        """Form the clusters from each pair's block, numbered from 0, and its month, numbered from any origin."""
        if not len(blocks):
            return cls(np.zeros(0, np.uint8), block_count=1, period_count=1)

        months = months - months.min()
        month_count = int(months.max()) + 1
        months_per_period = ceil(month_count / MAX_PERIODS)
        period_count = ceil(month_count / months_per_period)
        block_count = int(blocks.max()) + 1

        keys = blocks.astype(np.min_scalar_type(block_count * period_count))
        keys *= period_count
        keys += (months // months_per_period).astype(keys.dtype)
        return cls(keys, block_count, period_count, Design(months_per_period))

    @property
    def size(self) -> int:
        """The number of clusters, empty ones included."""
        return self.block_count * self.period_count

    @property
    def blocks(self) -> np.ndarray:
        """The block of each pair."""
        return self.keys // self.period_count

    def with_keys(self, keys: np.ndarray) -> "Clusters":
        """Return the same clusters for other pairs, given their keys."""
        return replace(self, keys=keys)

    def subset(self, keep: np.ndarray) -> "Clusters":
        """Keep the pairs for which the boolean array `keep` is true."""
        (keys,) = select(keep, self.keys)
        return self.with_keys(keys)

    def sum(self, *terms: np.ndarray, with_squares: bool = False) -> ClusterSums:
        """Count the pairs and sum each array of `terms`. `with_squares` adds further rows, for the terms' squares."""
        row_count = 1 + len(terms)
        if with_squares:
            row_count += len(terms)
        sums = np.zeros((row_count, self.size))

        for keyed, values in keyed_chunks(self.keys, self.size, *terms):
            if with_squares:
                values += [np.square(term, dtype=float) for term in values]
            sums[0] += keyed.count()
            for row, term in enumerate(values, start=1):
                sums[row] += keyed.sum(term)

        table = sums.reshape(row_count, self.block_count, self.period_count)
        return ClusterSums(
            by_block=table.sum(axis=2),
            by_period=table.sum(axis=1),
            cluster_products=np.einsum("ic,jc->ij", sums, sums),
            design=self.design,
        )


def assign_clusters(pairs: Pairs) -> Clusters:
    """Find the cluster of each pair, from its platform, position and time."""
    blocks = assign_blocks(pairs)
    if not pairs.size:
        return Clusters.of(blocks, months=np.zeros(0, int))
    months = months_of(pairs)
    clusters = Clusters.of(blocks, months.keys)
    if effective_count(count_keys(blocks, clusters.block_count)) >= MIN_BLOCKS:
        return clusters

    if months.size >= MIN_YEARS_AS_BLOCKS * MONTHS_PER_YEAR:
        years_at_places = _cut_tracks(blocks, pairs["time"], DAYS_PER_YEAR)
        by_year = Clusters.of(years_at_places, months.keys)
        if effective_count(count_keys(years_at_places, by_year.block_count)) >= MIN_BLOCKS:
            return replace(by_year, design=by_year.design._replace(by_year=True))

    from reportgen.io.mooring_or_track import observed_sampling  # It needs pandas, and planning a build does not.

    moored = observed_sampling(pairs["time"], pairs["lat"], pairs["lon"], platform_numbers(pairs)) == "fixed"
    return replace(clusters, design=clusters.design._replace(moored=moored))
