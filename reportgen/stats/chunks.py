"""Work through long arrays in chunks: map them, select from them, and count and sum them by key.

A NumPy expression on 20 million values makes a temporary array of that length at each step. On a chunk, the
temporaries stay in the processor's cache, which is faster and takes almost no memory.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import DTypeLike

CHUNK_SIZE = 65_536
"""Elements in a chunk. Sums are taken chunk by chunk, so their last digits depend on this."""

MIN_MEAN_RUN = 8
"""Runs of one key that are shorter than this on average are not worth adding up first."""


def chunks(*arrays: np.ndarray, size: int = CHUNK_SIZE) -> Iterator[list[np.ndarray]]:
    """Yield matching slices of arrays of equal length, `size` elements at a time. The slices are views."""
    length = len(arrays[0])
    for start in range(0, length, size):
        rows = slice(start, start + size)
        yield [array[rows] for array in arrays]


def apply_in_chunks(function: Callable[..., np.ndarray], *arrays: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """Compute `function(*arrays).astype(dtype)` chunk by chunk. The function must work element by element."""
    result = np.empty(len(arrays[0]), dtype)
    for output, *inputs in chunks(result, *arrays):
        output[:] = function(*inputs)
    return result


def select(keep: np.ndarray, *arrays: np.ndarray) -> list[np.ndarray]:
    """Return `array[keep]` for each array, several times faster than NumPy does when the mask is scattered.

    If the boolean array `keep` is true everywhere, the arrays themselves are returned, not copies.
    """
    count = np.count_nonzero(keep)
    if count == len(keep):
        return list(arrays)

    results = [np.empty(count, array.dtype) for array in arrays]
    start = 0
    for mask, *inputs in chunks(keep, *arrays):
        rows = np.flatnonzero(mask)
        end = start + len(rows)
        for chunk, result in zip(inputs, results, strict=True):
            # The rows are in range. With "clip", NumPy writes straight to `out` instead of through a buffer.
            chunk.take(rows, out=result[start:end], mode="clip")
        start = end
    return results


def look_up(table: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Return `table[indices]` for indices that are known to be in range, which is faster than checking them."""
    return table.take(indices, mode="clip")


class KeyedChunk:
    """The keys of some consecutive pairs, each from 0 to `key_count` − 1.

    `np.bincount` is slow when a key repeats, as the month or the map cell does along a track, so such runs are first
    added up by themselves.
    """

    def __init__(self, keys: np.ndarray, key_count: int) -> None:
        self._key_count = key_count
        self._pair_count = len(keys)
        self._run_starts = None
        changes = keys[1:] != keys[:-1]
        if np.count_nonzero(changes) < len(keys) // MIN_MEAN_RUN:
            self._run_starts = np.append(0, np.flatnonzero(changes) + 1)
            keys = keys[self._run_starts]
        self._indices = keys.astype(np.intp, copy=False)

    def count(self) -> np.ndarray:
        """Count the pairs of each key."""
        if self._run_starts is None:
            return np.bincount(self._indices, minlength=self._key_count)
        run_lengths = np.diff(self._run_starts, append=self._pair_count)
        return np.bincount(self._indices, weights=run_lengths, minlength=self._key_count).astype(int)

    def sum(self, values: np.ndarray) -> np.ndarray:
        """Sum the values of each key, in float64."""
        if self._run_starts is not None:
            values = np.add.reduceat(values, self._run_starts, dtype=float)
        return np.bincount(self._indices, weights=values, minlength=self._key_count)


def keyed_chunks(
    keys: np.ndarray, key_count: int, *arrays: np.ndarray
) -> Iterator[tuple[KeyedChunk, list[np.ndarray]]]:
    """Yield the keys of each chunk, with the matching slices of the arrays."""
    for chunk_keys, *values in chunks(keys, *arrays, size=chunk_size_for(key_count)):
        yield KeyedChunk(chunk_keys, key_count), values


def chunk_size_for(key_count: int) -> int:
    """Choose how many pairs to sum at a time: no fewer than `key_count`, as each chunk gives that many sums."""
    return max(CHUNK_SIZE, key_count)


def count_keys(keys: np.ndarray, key_count: int) -> np.ndarray:
    """Count each key from 0 to `key_count` − 1."""
    counts = np.zeros(key_count, int)
    for keyed, _ in keyed_chunks(keys, key_count):
        counts += keyed.count()
    return counts
