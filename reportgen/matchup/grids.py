"""Find where positions lie in a grid: the nearest node, the nodes around, or the cell with its bilinear weights.

A regular grid has an axis of latitude and one of longitude. A curvilinear grid gives both for every node.

A position lies a fraction `down` (u) of the way from its cell's first row to its second, and a fraction `across` (v)
from its first column to its second. The corners, and their weights, always come in this order:

    a  (1 − u)(1 − v)      b  (1 − u) v
    c  u (1 − v)           d  u v
"""

from typing import NamedTuple

import numpy as np

from reportgen.io.grid import Nodes
from reportgen.sphere import EARTH_RADIUS_KM, longitude_from, tree_of, unit_vectors, wrap_longitude

_CORNER_ROWS = np.array([0, 0, 1, 1])
_CORNER_COLUMNS = np.array([0, 1, 0, 1])
_ROUNDING = 1e-9
_WIDEST_SEAM_STEPS = 1.5
"""A grid goes round the globe if its last and first columns are no more than this many steps apart."""
_WIDEST_INNER_STEPS = 5
"""A gap between neighbouring columns is part of the grid if it is at most this many times the next widest."""
_MOST_CELLS_TRIED = 9
_NEWTON_STEPS = 6
OUTSIDE = -1
_ROUNDING_DEGREES = 1e-5
_MARGIN_DEGREES = 1e-4
"""More than the rounding of a position in float32."""
_FURTHEST_DIAGONALS = 0.6
"""A position inside a curvilinear grid is within about half a cell's diagonal of a node."""


class CellCorners(NamedTuple):
    """The four corners around each position, as arrays of shape (positions, 4). Weights are NaN outside the grid."""

    rows: np.ndarray
    columns: np.ndarray
    weights: np.ndarray


def nearest_node(nodes: Nodes, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Return the flat index of the node nearest to each position, or `OUTSIDE` beyond the edge of the grid."""
    if nodes.lat.ndim == 2:
        return _nearest_curvilinear(nodes, lat, lon)
    meridians, column_indices = _eastwards(nodes.lon)
    middle = (meridians[0] + meridians[-1]) / 2
    lon_on_axis = wrap_longitude(lon - middle) + middle
    column = _nearest_on_axis(meridians, column_indices, lon_on_axis)

    parallels, row_indices = np.unique(nodes.lat, return_index=True)
    nearest_lat = _nearest_latitude_on_meridian(lat, lon - nodes.lon[column])
    nearest_lat = np.clip(nearest_lat, parallels[0], parallels[-1])
    row = _nearest_on_axis(parallels, row_indices, nearest_lat)

    beyond_rows = _nearest_on_axis(parallels, row_indices, lat) == OUTSIDE
    outside = beyond_rows | (column == OUTSIDE)
    return np.where(outside, OUTSIDE, row * len(nodes.lon) + column)


def nodes_around(nodes: Nodes, lat: np.ndarray, lon: np.ndarray, radius_km: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and the columns of some nodes, each once, among which are all within the radius of a position.

    On a regular grid they are those in a box around each position, so the work does not grow with the grid.
    """
    lat_reach = np.degrees(radius_km / EARTH_RADIUS_KM) + _MARGIN_DEGREES
    lon_reach = _reach_in_longitude(lat, lat_reach)
    if nodes.lat.ndim == 2:
        rows, columns = np.nonzero(_in_one_box(nodes, lat, lon, lat_reach, lon_reach.max()))
        return rows, columns

    row_order = np.argsort(nodes.lat)
    parallels = nodes.lat[row_order]
    first_row = np.searchsorted(parallels, lat - lat_reach)
    end_row = np.searchsorted(parallels, lat + lat_reach)

    # Two turns of the globe lie side by side, so that no box is cut at the end of the axis.
    column_order = np.argsort(nodes.lon % 360)
    meridians = nodes.lon[column_order] % 360
    two_turns = np.concatenate([meridians, meridians + 360])
    west = (lon - lon_reach) % 360
    first_column = np.searchsorted(two_turns, west)
    end_column = np.searchsorted(two_turns, west + 2 * lon_reach, side="right")

    # Each row of each box is a range of the nodes, when they are numbered row after row.
    box_rows = _ranges(first_row, end_row)
    box = np.repeat(np.arange(len(lat)), end_row - first_row)
    row_start = box_rows * len(two_turns)
    numbers = _union_of_ranges(row_start + first_column[box], row_start + end_column[box])
    rows, columns = np.divmod(numbers, len(two_turns))

    width = len(meridians)
    numbers = np.sort(rows * width + columns % width)
    is_first_turn = np.diff(numbers, prepend=-1) > 0
    rows, columns = np.divmod(numbers[is_first_turn], width)
    return row_order[rows], column_order[columns]


def locate(nodes: Nodes, lat: np.ndarray, lon: np.ndarray) -> CellCorners:
    """Find the corners of the cell around each position, and their weights."""
    if nodes.lat.ndim == 2:
        return _locate_curvilinear(nodes, lat, lon)
    parallels, row_indices = np.unique(nodes.lat, return_index=True)
    rows, down = _bracket(parallels, row_indices, lat)
    meridians, column_indices = _eastwards(nodes.lon)
    lon_on_axis = longitude_from(meridians[0], lon)
    columns, across = _bracket(meridians, column_indices, lon_on_axis)
    return CellCorners(rows[:, _CORNER_ROWS], columns[:, _CORNER_COLUMNS], _weights(down, across))


def _reach_in_longitude(lat: np.ndarray, radius: float) -> np.ndarray:
    """Find how far to the east and the west a circle reaches, in degrees: arcsin(sin r / cos φ), or 180 over a pole."""
    sine = np.sin(np.radians(radius)) / np.cos(np.radians(lat))
    holds_pole = np.abs(lat) + radius >= 90
    return np.where(holds_pole, 180, np.degrees(np.arcsin(np.minimum(sine, 1))))


def _in_one_box(nodes: Nodes, lat: np.ndarray, lon: np.ndarray, lat_reach: float, lon_reach: float) -> np.ndarray:
    """Mark the nodes of a curvilinear grid in a box that reaches some degrees beyond all the positions."""
    in_latitude = (nodes.lat >= lat.min() - lat_reach) & (nodes.lat <= lat.max() + lat_reach)
    east_of_first = wrap_longitude(lon - lon[0])
    west = lon[0] + east_of_first.min() - lon_reach
    width = np.ptp(east_of_first) + 2 * lon_reach
    in_longitude = (nodes.lon - west) % 360 <= width
    return in_latitude & in_longitude


def _ranges(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Join the ranges from each start to just before its end: [2, 7] and [5, 9] give [2, 3, 4, 7, 8]."""
    lengths = ends - starts
    places = np.cumsum(lengths) - lengths
    return np.arange(lengths.sum()) + np.repeat(starts - places, lengths)


def _union_of_ranges(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """List once each number that is in any of the ranges: [3, 2] and [6, 5] give [2, 3, 4, 5]."""
    # Sorting the starts apart from the ends changes the ranges, but not what they cover together.
    starts = np.sort(starts)
    ends = np.sort(ends)
    starts[1:] = np.maximum(starts[1:], ends[:-1])
    return _ranges(starts, ends)


def _eastwards(lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort a longitude axis from west to east, and return its values with their indices in `lon`.

    The values ascend, past 360° if need be. A global axis ends with its first meridian again.
    """
    meridians, indices = np.unique(lon % 360, return_index=True)
    count = len(meridians)
    gaps = np.diff(meridians, append=meridians[0] + 360)
    # The widest gap is the outside of a regional grid, unless it is much like the other steps.
    west = (int(np.argmax(gaps)) + 1) % count
    length = count
    if count > 2:
        at_seam = abs(indices[west] - indices[west - 1]) > 1
        most_steps = _WIDEST_SEAM_STEPS if at_seam else _WIDEST_INNER_STEPS
        second_widest, widest = np.sort(gaps)[-2:]
        if widest <= second_widest * most_steps:
            length = count + 1
    turns, order = np.divmod(west + np.arange(length), count)
    return meridians[order] + 360 * turns, indices[order]


def _bracket(axis: np.ndarray, indices: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the `indices` on either side of each value on an ascending axis, and its fraction of the way between."""
    if len(axis) < 2:
        return np.zeros((len(values), 2), int), np.full(len(values), np.nan)
    low = np.searchsorted(axis, values, side="right") - 1
    low = np.clip(low, 0, len(axis) - 2)
    high = low + 1
    either_side = np.stack([indices[low], indices[high]], axis=1)
    fraction = (values - axis[low]) / (axis[high] - axis[low])
    return either_side, fraction


def _is_fraction(values: np.ndarray) -> np.ndarray:
    """Mark the values from 0 to 1, allowing for rounding."""
    return np.abs(values - 0.5) <= 0.5 + _ROUNDING


def _weights(down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """Compute the weights of the four corners, or NaN for a position outside its cell."""
    inside = _is_fraction(down) & _is_fraction(across)
    down = np.where(inside, down, np.nan)
    across = np.where(inside, across, np.nan)
    weights = [
        (1 - down) * (1 - across),
        (1 - down) * across,
        down * (1 - across),
        down * across,
    ]
    return np.stack(weights, axis=-1)


def _locate_curvilinear(nodes: Nodes, lat: np.ndarray, lon: np.ndarray) -> CellCorners:
    """Try the cells whose centres are nearest to each position, in turn, until one holds it."""
    points = unit_vectors(lon, lat)
    vectors = unit_vectors(nodes.lon, nodes.lat)
    width = vectors.shape[1]
    if _circles_globe(vectors):
        vectors = np.concatenate([vectors, vectors[:, :1]], axis=1)
    upper = vectors[:-1]
    lower = vectors[1:]
    centres = (upper[:, :-1] + upper[:, 1:] + lower[:, :-1] + lower[:, 1:]) / 4
    top, left = np.nonzero(np.isfinite(centres[..., 0]))
    tree = tree_of(centres[top, left])

    shape = (len(lat), 4)
    found = CellCorners(np.zeros(shape, int), np.zeros(shape, int), np.full(shape, np.nan))
    tries = min(len(top), _MOST_CELLS_TRIED)
    for rank in range(1, tries + 1):
        unplaced = np.flatnonzero(np.isnan(found.weights[:, 0]))
        _, cell = tree.query(points[unplaced], k=[rank])
        rows = top[cell] + _CORNER_ROWS
        columns = left[cell] + _CORNER_COLUMNS
        down, across = _fractions_in_cell(vectors[rows, columns], points[unplaced])
        found.rows[unplaced] = rows
        found.columns[unplaced] = columns % width
        found.weights[unplaced] = _weights(down, across)
    return found


def _circles_globe(vectors: np.ndarray) -> bool:
    """Tell whether, in most rows of a curvilinear grid, the first column follows on from the last."""
    if vectors.shape[1] <= 3:
        return False
    last_column = vectors[:, -1]
    seam = np.linalg.norm(last_column - vectors[:, 0], axis=-1)
    step = np.linalg.norm(last_column - vectors[:, -2], axis=-1)
    closed = seam <= _WIDEST_SEAM_STEPS * step + _ROUNDING
    return bool(closed.mean() > 0.5)


def _fractions_in_cell(corners: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solve for the fractions u and v at which a cell's surface lies straight under a point.

    The surface is P(u, v) = a + v (b − a) + u (c − a) + u v (a − b − c + d). Newton's method starts from the middle
    of the cell, and each step is solved by Cramer's rule in the plane tangent at the point.
    """
    a, b, c, d = np.moveaxis(corners, 1, 0)
    twist = a - b - c + d
    down = np.full((len(points), 1), 0.5)
    across = np.full((len(points), 1), 0.5)
    with np.errstate(all="ignore"):  # a cell without area holds no point
        for _ in range(_NEWTON_STEPS):
            slope_down = c - a + across * twist
            slope_across = b - a + down * twist
            surface = a + across * (b - a) + down * slope_down
            miss = surface - points
            determinant = _area_from_above(slope_down, slope_across, points)
            down = down - _area_from_above(miss, slope_across, points) / determinant
            across = across - _area_from_above(slope_down, miss, points) / determinant
        # The antipode solves the same equations, but misses by far more than the cell's size.
        diagonal = np.linalg.norm(d - a, axis=-1)
        solved = np.linalg.norm(miss, axis=-1) < diagonal / 4
    return np.where(solved, down[:, 0], np.nan), across[:, 0]


def _area_from_above(first: np.ndarray, second: np.ndarray, up: np.ndarray) -> np.ndarray:
    """Compute (first × second) · up, the signed area that two vectors span as seen from above."""
    normal = np.cross(first, second)
    return (normal * up).sum(axis=-1, keepdims=True)


def _nearest_latitude_on_meridian(lat: np.ndarray, lon_difference: np.ndarray) -> np.ndarray:
    """Find where a meridian Δλ away passes nearest to latitude φ: at arctan(tan φ / cos Δλ), a little poleward."""
    phi = np.radians(lat)
    delta_lambda = np.radians(lon_difference)
    nearest = np.arctan2(np.sin(phi), np.cos(phi) * np.cos(delta_lambda))
    return np.degrees(nearest)


def _nearest_on_axis(axis: np.ndarray, indices: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the nearest of `indices` on an ascending axis, or `OUTSIDE` more than half a step beyond its ends."""
    low = axis[0]
    high = axis[-1]
    if len(axis) > 1:
        steps = np.diff(axis)
        low = low - steps[0] / 2
        high = high + steps[-1] / 2
    inside = (values >= low - _ROUNDING_DEGREES) & (values <= high + _ROUNDING_DEGREES)
    midpoints = (axis[1:] + axis[:-1]) / 2
    nearest = indices[np.searchsorted(midpoints, values)]
    return np.where(inside, nearest, OUTSIDE)


def _nearest_curvilinear(nodes: Nodes, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Search a grid that gives a latitude and a longitude for every node, some of which may be missing."""
    vectors = unit_vectors(nodes.lon, nodes.lat)
    row_step, column_step = np.gradient(vectors, axis=(0, 1))
    cell_height = np.linalg.norm(row_step, axis=-1)
    cell_width = np.linalg.norm(column_step, axis=-1)
    diagonal = np.hypot(cell_height, cell_width).ravel()
    vectors = vectors.reshape(-1, 3)

    usable = np.flatnonzero(np.isfinite(diagonal) & np.isfinite(vectors[:, 0]))
    chord, found = tree_of(vectors[usable]).query(unit_vectors(lon, lat))
    node = usable[found]
    inside = chord <= _FURTHEST_DIAGONALS * diagonal[node]
    return np.where(inside, node, OUTSIDE)
