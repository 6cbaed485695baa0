"""Divide the globe into boxes of equal area, and group pairs by box or by box and month.

For a side of L km, rows are h = L / 111.195 degrees high, from the equator. The row centred on the latitude φ is cut
into max(1, round(360·cos φ / h)) boxes, from 180°W.
"""

from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from reportgen import times
from reportgen.stats.chunks import apply_in_chunks, look_up, select
from reportgen.stats.groups import Groups

KM_PER_DEGREE = 111.195

AREA_BOX_KM = 500
"""The side of the boxes that each count once, where a result is weighted by area."""

MIN_BOXES_FOR_AREA = 10
"""A handful of boxes is no area, so a page gives RMS_area only from so many on."""

PARTS_OF_MONTH = 3

MAX_GROUPS_PER_PAIR = 4
"""With more possible groups than this for each pair, sorting the pairs is quicker than counting every group."""


class BoxGrid:
    """The boxes of one size, numbered eastwards from 180°W and then northwards from the South Pole."""

    def __init__(self, side_km: float) -> None:
        self._row_height = side_km / KM_PER_DEGREE
        self._rows_per_hemisphere = ceil(90 / self._row_height)
        rows = np.arange(-self._rows_per_hemisphere, self._rows_per_hemisphere)
        self._row_centres = (rows + 0.5) * self._row_height

        row_lengths = 360 * np.cos(np.radians(self._row_centres))
        self._boxes_in_row = np.maximum(1, np.rint(row_lengths / self._row_height))
        self._first_in_row = self._boxes_in_row.cumsum() - self._boxes_in_row
        self.size = int(self._boxes_in_row.sum())
        """The number of boxes on the globe."""

    def numbers(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Return the box of each position. `lon` is in [−180, 180)."""
        return apply_in_chunks(self._numbers, lon, lat, dtype=np.min_scalar_type(self.size))

    def centres(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the longitudes and the latitudes of the centres of these boxes."""
        rows = np.searchsorted(self._first_in_row, numbers, side="right") - 1
        columns = numbers - self._first_in_row[rows]
        lon = (columns + 0.5) * 360 / self._boxes_in_row[rows] - 180
        lat = np.clip(self._row_centres[rows], -90, 90)
        return lon, lat

    def _numbers(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Compute the box numbers of one chunk of positions, as floats."""
        rows_from_equator = np.floor(np.divide(lat, self._row_height, dtype=float))
        rows = rows_from_equator.astype(np.intp) + self._rows_per_hemisphere
        boxes_in_row = look_up(self._boxes_in_row, rows)
        degrees_east = np.add(lon, 180, dtype=float)
        columns = np.floor(degrees_east * boxes_in_row / 360)
        return look_up(self._first_in_row, rows) + np.minimum(columns, boxes_in_row - 1)


class BoxMonths(NamedTuple):
    """The mean of some values in each box and calendar month that holds a pair, with its place and time."""

    means: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    time: np.ndarray
    """The start of the month, in days since 1990."""
    products: np.ndarray
    """The mean product of the means of two different parts of the month, or NaN where only one part holds a pair."""


def by_box(lon: np.ndarray, lat: np.ndarray, side_km: float) -> Groups:
    """Group positions by box."""
    grid = BoxGrid(side_km)
    return Groups(grid.numbers(lon, lat), grid.size)


def box_month_means(
    values: np.ndarray,
    lon: np.ndarray,
    lat: np.ndarray,
    months: Groups,
    *,
    keep: np.ndarray,
    side_km: float,
    parts: np.ndarray,
) -> BoxMonths:
    """Average values in each box and calendar month, over the one pair or more that the boolean array `keep` marks.

    `parts` gives each pair's part of its month, from 0 to `PARTS_OF_MONTH` − 1, or `PARTS_OF_MONTH` for none.
    """
    grid = BoxGrid(side_km)
    key_count = months.size * grid.size
    to_keys = partial(_box_month_keys, box_count=grid.size)
    keys = apply_in_chunks(to_keys, grid.numbers(lon, lat), months.keys, dtype=np.min_scalar_type(key_count))
    # The keys take far less memory than the positions and months would.
    keys, values, parts = select(keep, keys, values, parts)

    if key_count > MAX_GROUPS_PER_PAIR * len(keys):
        occupied, ranks = np.unique(keys, return_inverse=True)
        groups = Groups(ranks, len(occupied))
    else:
        groups = Groups(keys, key_count)
        occupied = groups.occupied

    month_keys, boxes = np.divmod(occupied.astype(np.int64), grid.size)
    box_lon, box_lat = grid.centres(boxes)
    month_starts = np.array([times.month_start(months.first + key) for key in range(months.size)])
    return BoxMonths(
        groups.mean(values), box_lon, box_lat, month_starts[month_keys], _mean_products(groups, values, parts)
    )


def _mean_products(groups: Groups, values: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Compute ((Σm)² − Σm²) / (k(k − 1)) in each group, from the means m of its k parts that hold a pair."""
    held, sums, squares = np.zeros((3, len(groups.occupied)))
    for part in range(PARTS_OF_MONTH):
        keys, part_values = select(parts == part, groups.keys, values)
        in_part = groups.with_keys(keys)
        means = in_part.mean(part_values)
        rows = groups.occupied.searchsorted(in_part.occupied)
        held[rows] += 1
        sums[rows] += means
        squares[rows] += means**2
    return (sums**2 - squares) / np.where(held > 1, held * (held - 1), np.nan)


def _box_month_keys(boxes: np.ndarray, months: np.ndarray, box_count: int) -> np.ndarray:
    """Give each box and month a number of its own."""
    return months.astype(np.int64) * box_count + boxes.astype(np.int64)
