"""Notice positions whose latitude and longitude have changed places."""

from functools import cache

import numpy as np
import shapely

from reportgen.regions.coast import shores
from reportgen.sphere import longitude_from

_MOST_POSITIONS = 200
_INLAND_DEGREES = 0.5
"""Nearer to the coarse coastline than this, a position on land may be in a fjord or an estuary."""
_LEAST_SHARE_AT_SEA = 0.9


def look_swapped(lon: np.ndarray, lat: np.ndarray) -> bool:
    """Tell whether most positions are inland or beyond the poles, while nearly all would be at sea if swapped.

    Give the values in degrees, before any range is applied. A swap that leaves them at sea cannot be seen.
    """
    rows = np.flatnonzero(np.isfinite(lon) & np.isfinite(lat))
    if len(rows) == 0:
        return False
    rows = rows[:: len(rows) // _MOST_POSITIONS + 1]
    if _could_be_at_sea(lon[rows], lat[rows]).mean() >= 0.5:
        return False
    return bool(_could_be_at_sea(lat[rows], lon[rows]).mean() >= _LEAST_SHARE_AT_SEA)


def _could_be_at_sea(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Mark the positions that are on the globe and not well inland."""
    is_possible = (np.abs(lat) <= 90) & (np.abs(lon) <= 360)
    points = shapely.points(longitude_from(-180, lon), lat)
    land = _land()
    point_index, land_index = land.query(points, predicate="within")
    to_shore = shapely.distance(points[point_index], shapely.boundary(land.geometries[land_index]))
    is_possible[point_index[to_shore > _INLAND_DEGREES]] = False
    return is_possible


@cache
def _land() -> shapely.STRtree:
    """Index the coarsest outlines of the land."""
    return shapely.STRtree([shapely.Polygon(shore.points) for shore in shores("c")])
