"""Trace the regions and the land as SVG paths, for the maps of the home page and of the regions' pages.

The maps are in degrees: x is the longitude, and y is minus the latitude, since SVG's y runs downwards. The outlines
serve to recognise and choose a region. Its exact cells are in its `mask.nc`.
"""

from collections.abc import Iterable
from functools import cache
from math import ceil
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import affine_transform, translate
from shapely.ops import polylabel

from reportgen.errors import FileError
from reportgen.regions.box import Box
from reportgen.regions.coast import shores
from reportgen.regions.region import Region
from reportgen.sphere import longitude_from

WORLD = shapely.box(-180, -90, 180, 90)

TRACE_CELLS = 180
"""A polygon or a mask is traced on a grid with this many cells along its longer side."""
COASTAL_STEP_DEGREES = 2.0
STAIR_TOLERANCE_CELLS = 0.8
SMALL_DEGREES = 15
"""A region that is no wider and no taller than this is marked by a dot."""
LOCAL_DEGREES = 45
"""A region that is no wider and no taller than this is drawn over the land, so that all of it can be chosen."""
FRAME_MARGIN = 1.4
"""A region's own map is this many times as wide or as tall as the region."""
NARROWEST_FRAME_DEGREES = 70
SMALLEST_ISLAND_KM2 = 5_000
COAST_TOLERANCE_DEGREES = 0.25
SMALLEST_OBSTACLE_KM2 = 500_000
"""A label keeps off land of this size."""
LABEL_STEP_DEGREES = 3
"""Labels are placed on a grid of this step."""


class MapRegion(NamedTuple):
    """A region as it is drawn."""

    id: str
    path: str
    """SVG path data, cut at the date line."""
    area: float
    """In square degrees of the map."""
    belt: bool
    """Whether it goes all round the globe."""
    local: bool
    """Whether it is drawn over the land."""
    dot: tuple[float, float] | None
    """The x and y of its mark, if it is too small for a finger."""
    frame: str
    """The SVG viewBox of its own map, which may reach past the date line."""
    heart: tuple[float, float]
    """The x and y of the point inside it that is farthest from its edges."""


def map_regions(regions: Iterable[Region]) -> list[MapRegion]:
    """Trace regions in the order of drawing: belts first, and otherwise the larger under the smaller.

    A region is left off the map if it is too scattered to trace, or if its file cannot be read. The build reports such
    a file where it needs the region.
    """
    traced = []
    for region in sorted(regions, key=_subsets_first):
        try:
            traced.append(_map_region(region))
        except FileError:
            continue
    visible = [region for region in traced if region.path or region.dot]
    return sorted(visible, key=lambda region: (not region.belt, -region.area))


def _subsets_first(region: Region) -> tuple[int, str]:
    """Order regions so that one with only some of another's pairs is drawn under it."""
    return -len(region.where.limits), region.id


def place_labels(regions: Iterable[MapRegion], width: float, height: float) -> dict[str, tuple[int, int]]:
    """Give the x and y of the middle of each region's label: the free place that is nearest to its heart.

    Small regions choose first. A region gets no label once the map is full.
    """
    x, y = np.meshgrid(np.arange(-180, 180, LABEL_STEP_DEGREES), np.arange(-90, 90, LABEL_STEP_DEGREES))
    free = (abs(x) <= 180 - width / 2) & (abs(y) <= 90 - height / 2)
    places = {}
    for region in sorted(regions, key=lambda region: region.area):
        if not free.any():
            break
        heart_x, heart_y = region.heart
        nearest = np.hypot(x[free] - heart_x, y[free] - heart_y).argmin()
        label_x, label_y = places[region.id] = int(x[free][nearest]), int(y[free][nearest])
        free &= (abs(x - label_x) >= width) | (abs(y - label_y) >= height)
    return places


def land_svg() -> bytes:
    """Draw the land as a picture that all the maps share."""
    polygons = [shapely.Polygon(shore.points) for shore in shores("c") if shore.area_km2 >= SMALLEST_ISLAND_KM2]
    path = _path_data(shapely.simplify(polygons, COAST_TOLERANCE_DEGREES), decimals=1)
    drawing = f'<path fill="#d3d0c7" d="{path}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="-180 -90 360 180">{drawing}</svg>\n'.encode()


def _map_region(region: Region) -> MapRegion:
    """Trace one region, and work out how to show it."""
    west, east, south, north = region.extent()
    size = max(east - west, north - south)
    small = size <= SMALL_DEGREES
    shape = _trace(region)
    parts = [translate(shape, xoff=turn) & WORLD for turn in (0, -360)]

    dot = None
    if small:
        middle_lon = float(longitude_from(-180, (west + east) / 2))
        dot = (round(middle_lon, 2), round(-(south + north) / 2, 2))
    return MapRegion(
        id=region.id,
        path=_path_data(parts, decimals=2 if small else 1),
        area=shape.area,
        belt=east - west >= 360,
        local=size <= LOCAL_DEGREES,
        dot=dot,
        frame=_frame(west, east, south, north),
        heart=dot or _heart(parts),
    )


def _heart(parts: Iterable[shapely.Geometry]) -> tuple[float, float]:
    """Find the x and y of the middle of the largest circle that a region's polygons hold, apart from the land."""
    largest = max(parts, key=lambda part: part.area)
    at_sea = largest.buffer(0) - _land()
    room = largest if at_sea.is_empty else at_sea
    if room.is_empty:
        return 0, 0
    polygon = max(shapely.get_parts(room), key=lambda part: part.area)
    middle = polylabel(polygon, tolerance=LABEL_STEP_DEGREES)
    return middle.x, -middle.y


@cache
def _land() -> shapely.Geometry:
    """Join the continents and the largest islands."""
    large = [shapely.Polygon(shore.points) for shore in shores("c") if shore.area_km2 >= SMALLEST_OBSTACLE_KM2]
    return shapely.union_all(shapely.buffer(shapely.simplify(large, LABEL_STEP_DEGREES / 2), 0))


def _trace(region: Region) -> shapely.Geometry:
    """Make a region's polygons. Their longitudes run east from its western bound, and so may pass 180°."""
    west, east, south, north = region.extent()
    if isinstance(region.outline, Box):
        return shapely.box(west, south, east, north)
    if region.needs_coast:
        lon, lat, inside = region.grid(COASTAL_STEP_DEGREES)
        return _join_cells(lon, lat, inside, COASTAL_STEP_DEGREES)

    step = max(east - west, north - south) / TRACE_CELLS
    lon = west + step * (np.arange(ceil((east - west) / step)) + 0.5)
    lat = south + step * (np.arange(ceil((north - south) / step)) + 0.5)
    inside = region.contains(*np.meshgrid(longitude_from(-180, lon), lat.clip(max=90)))
    return _join_cells(lon, lat, inside, step)


def _join_cells(lon: np.ndarray, lat: np.ndarray, inside: np.ndarray, step: float) -> shapely.Geometry:
    """Join a grid's marked [lat, lon] cells into polygons without stairs. `lon` and `lat` are their centres."""
    # Cells are joined by their whole-number indices, so that neighbours meet exactly.
    changes = np.diff(inside.astype(int), axis=1, prepend=0, append=0)
    rows, first_columns = np.nonzero(changes == 1)
    _, end_columns = np.nonzero(changes == -1)
    runs = shapely.box(first_columns, rows, end_columns, rows + 1)
    cells = shapely.union_all(runs).simplify(STAIR_TOLERANCE_CELLS)
    return affine_transform(cells, [step, 0, 0, step, lon[0] - step / 2, lat[0] - step / 2])


def _frame(west: float, east: float, south: float, north: float) -> str:
    """Choose a view round a region that is twice as wide as it is tall, and stays between the poles."""
    width = FRAME_MARGIN * max(east - west, 2 * (north - south))
    width = min(max(width, NARROWEST_FRAME_DEGREES), 360)
    height = width / 2
    left = (west + east - width) / 2
    top = min((south + north + height) / 2, 90)
    top = max(top, height - 90)
    return f"{left:.1f} {-top:.1f} {width:.1f} {height:.1f}"


def _path_data(shapes: Iterable[shapely.Geometry], *, decimals: int) -> str:
    """Write polygons as SVG path data. Each ring is a first point and the steps from it, which are short to write."""
    commands = []
    for ring in shapely.get_rings(shapely.get_parts(list(shapes))):
        points = np.round(shapely.get_coordinates(ring)[:-1] * (1, -1), decimals)
        steps = np.round(np.diff(points, axis=0), decimals)
        commands.append(f"M{_numbers(points[0])}l{_numbers(steps)}z")
    return "".join(commands)


def _numbers(values: np.ndarray) -> str:
    """Write numbers for a path, in which a minus sign needs no space before it."""
    return " ".join(f"{value:zg}" for value in values.flat).replace(" -", "-")
