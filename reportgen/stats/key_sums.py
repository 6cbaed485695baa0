"""Count pairs and sum their values by a small integer key, chunk by chunk.

On a whole array, `np.bincount` would copy the keys to 8 bytes each. It is also slow when a key repeats, as the month or
the map cell does along a track, so such runs are first added up by themselves.
"""

from collections.abc import Iterator

import numpy as np

from reportgen.stats.chunks import CHUNK_SIZE, chunks

MIN_MEAN_RUN = 8
"""Runs of one key that are shorter than this on average are not worth adding up first."""


class KeyedChunk:
    """The keys of some consecutive pairs, each from 0 to `key_count` − 1."""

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
