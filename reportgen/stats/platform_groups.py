"""Group pairs by their in situ platform.

Ids are usually whole numbers in a short range, such as WMO numbers. A table with an entry for each number in that range
then replaces the sorting and the searching that other ids need.
"""

from functools import partial

import numpy as np

from reportgen.stats.chunks import apply_in_chunks, chunks
from reportgen.stats.groups import Groups, by_integer


def by_platform(platforms: np.ndarray) -> tuple[np.ndarray, Groups]:
    """List the distinct ids of one pair or more in ascending order, and group the pairs by them. A NaN is no id."""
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
