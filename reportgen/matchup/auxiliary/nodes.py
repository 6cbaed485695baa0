"""Find the node of a grid that is nearest to each position, along a great circle."""

import numpy as np

from reportgen.io.decode import wrap_longitude
from reportgen.io.grid import Nodes
from reportgen.matchup.search.cells import eastwards
from reportgen.sphere import tree_of, unit_vectors

OUTSIDE = -1
_ROUNDING_DEGREES = 1e-5
_FURTHEST_DIAGONALS = 0.6
"""A position inside a curvilinear grid is within about half a cell's diagonal of a node."""


def nearest_node(nodes: Nodes, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Return the flat index of the node nearest to each position, or `OUTSIDE` beyond the edge of the grid."""
    if nodes.lat.ndim == 2:
        return _nearest_curvilinear(nodes, lat, lon)
    meridians, column_indices = eastwards(nodes.lon)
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
