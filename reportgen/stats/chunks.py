"""Work through long arrays in chunks.

A NumPy expression on 20 million values makes a temporary array of that length at each step. On a chunk, the
temporaries stay in the processor's cache, which is faster and takes almost no memory.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import DTypeLike

CHUNK_SIZE = 65_536
"""Elements in a chunk. Sums are taken chunk by chunk, so their last digits depend on this."""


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
