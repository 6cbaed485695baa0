"""Group the pairs by block and by period, the two ways in which they share errors, and sum over the groups.

The pairs of a block (see `blocks.py`) share the errors of their platforms and their region. The pairs of a period
share the errors of the whole product at that time. A period is a calendar month, or a few months in a long record.
A cluster is the pairs of one block in one period. Every interval is computed from sums over these groups alone.
"""

from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

import numpy as np

from reportgen.pairs import Pairs
from reportgen.stats.blocks import assign_blocks
from reportgen.stats.chunks import select
from reportgen.stats.groupings import months_of
from reportgen.stats.key_sums import keyed_chunks

MAX_PERIODS = 24
"""A longer record has periods of several months, which also hold the errors that outlast one month."""


class ClusterSums(NamedTuple):
    """Sums over the pairs, with a row for each kind of sum. The first row is the number of pairs."""

    by_block: np.ndarray
    """A column for each block."""
    by_period: np.ndarray
    """A column for each period."""
    cluster_products: np.ndarray
    """Element [i, j] adds up sum i times sum j over the clusters."""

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
        return cls(keys, block_count, period_count)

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
        )


def assign_clusters(pairs: Pairs) -> Clusters:
    """Find the cluster of each pair, from its platform, position and time."""
    blocks = assign_blocks(pairs)
    if not pairs.size:
        return Clusters.of(blocks, months=np.zeros(0, int))
    return Clusters.of(blocks, months_of(pairs).keys)
