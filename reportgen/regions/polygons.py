"""Outlines made of polygons, whose edges are straight in longitude and latitude: basins, and those of GeoJSON files.

Testing a position against a polygon is slow. So a coarse grid settles most positions, and only those in the cells along
an edge get the exact test.

In GeoJSON, longitudes may count from −180° or from 0°. A ring may cross the date line, go round a pole, or cross
itself.

An edge from −180 to 180 draws a belt. One whose ends differ by more than 180° and less than 270° is refused, since it
could go either way round.
"""

import json
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from reportgen.catalog import table
from reportgen.errors import FileError
from reportgen.limits import MAX_GEOJSON_BYTES
from reportgen.regions.box import ROUNDING, Box, Extent
from reportgen.regions.grid import cells, centres, grid_shape

GRID_STEP = 0.5
WORLD = shapely.box(-180, -90, 180, 90)

DATE_LINE_JUMP = 270
"""A step in longitude this large goes the short way round the globe. One between 180° and this is ambiguous."""

Ring = list[Any]
"""Positions as the file gives them, each [longitude, latitude] and perhaps a height."""


class Polygons:
    """The area that some polygons cover, edges included."""

    def __init__(self, shapes: Iterable[shapely.Geometry]) -> None:
        """Join the shapes. The longitudes of each must be continuous, and may run past 180°."""
        area = _repeat_round_globe(shapes, turns=2)
        self._frame = _frame_of(area)
        self._area = area.buffer(ROUNDING, join_style="mitre")
        shapely.prepare(self._area)

        self._cells_inside = self._test_cell_centres()
        edges = self._area.boundary & WORLD.buffer(GRID_STEP)
        self._cells_on_edge = _cells_along(edges)

    def contains(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Test which positions are inside."""
        inside = self._frame.padded().contains(lon, lat)
        in_frame = np.flatnonzero(inside)
        cell = cells(lon[in_frame], lat[in_frame], GRID_STEP)
        inside[in_frame] = self._cells_inside.take(cell)
        near_edge = in_frame[self._cells_on_edge.take(cell)]
        inside[near_edge] = shapely.intersects_xy(self._area, lon[near_edge], lat[near_edge])
        return inside

    def extent(self) -> Extent:
        """Return the west, east, south and north of the narrowest box round the area."""
        return self._frame.extent()

    def _test_cell_centres(self) -> np.ndarray:
        """Test the centre of each cell of the grid, in order of cell number. Only those in the frame can be inside."""
        lon_grid, lat_grid = np.meshgrid(*centres(GRID_STEP))
        lon = lon_grid.ravel()
        lat = lat_grid.ravel()
        inside = self._frame.padded().contains(lon, lat)
        in_frame = np.flatnonzero(inside)
        inside[in_frame] = shapely.intersects_xy(self._area, lon[in_frame], lat[in_frame])
        return inside


@cache
def basin(name: str, south: float, north: float) -> Polygons:
    """Cut an outline of the catalog's basins.toml to the part between two latitudes."""
    outline = shapely.Polygon(table("basins")[name])
    belt = shapely.box(-360, south, 360, north)
    return Polygons([outline & belt])


def _repeat_round_globe(shapes: Iterable[shapely.Geometry], *, turns: int) -> shapely.Geometry:
    """Join the shapes with their copies up to `turns` × 360° east and west, to suit any convention of longitude."""
    copies = []
    for shape in shapes:
        for turn in range(-turns, turns + 1):
            copies.append(translate(shape, xoff=360 * turn))
    return shapely.union_all(copies)


def _frame_of(area: shapely.Geometry) -> Box:
    """Find the narrowest box that holds an area that is repeated round the globe."""
    parts = shapely.get_parts(area & WORLD)
    polygons = parts[shapely.area(parts) > 0]
    wests, souths, easts, norths = shapely.bounds(polygons).T
    return Box.around(wests, easts, souths.min(), norths.max())


def _cells_along(lines: shapely.Geometry) -> np.ndarray:
    """Mark every cell of the grid that the lines touch, and some beside them."""
    spacing = GRID_STEP / 4
    dense_lines = shapely.segmentize(lines, spacing)
    lon, lat = shapely.get_coordinates(dense_lines).T
    touched = np.zeros(grid_shape(GRID_STEP), bool)
    # A line can clip a cell between two of its points, so mark the corners of a small square round each point.
    for east in (-spacing, spacing):
        for north in (-spacing, spacing):
            touched.put(cells(lon + east, lat + north, GRID_STEP), True)
    return touched


def read_geojson(path: Path) -> Polygons:
    """Read all the polygons of a file as one outline, ignoring its points and lines. Raises `FileError`."""
    try:
        document = _read_json(path)
        shapes = [_polygon(path, rings) for rings in _polygons_in(path, document) if rings]
    except OSError as error:
        raise FileError(path, f"it cannot be read ({error.strerror}). Check its permissions and links.") from None
    except KeyError as error:
        raise FileError(path, f"it is not valid GeoJSON ({error} is missing). Export the outline again.") from None
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise FileError(path, f"it is not valid GeoJSON ({error}). Export the outline again.") from None
    if not any(shape.area for shape in shapes):
        raise FileError(path, "it encloses no area. Give the outline as a Polygon or a MultiPolygon.")
    return Polygons(shapes)


def _read_json(path: Path) -> Any:
    """Parse a JSON file. Bytes that cannot be decoded are replaced, since names and properties are not used."""
    if path.stat().st_size > MAX_GEOJSON_BYTES:
        raise FileError(path, f"it is over the limit of {MAX_GEOJSON_BYTES:,} bytes. Simplify the outline.")
    content = path.read_bytes()
    encoding = json.detect_encoding(content)
    return json.loads(content.decode(encoding, errors="replace"))


def _polygons_in(path: Path, node: Any) -> Iterator[list[Ring]]:
    """Yield the rings of each polygon in a GeoJSON object, however deeply it is nested.

    Raises `FileError` for a type that GeoJSON does not define, and `KeyError` for a missing member, since either
    may hide a part of the outline.
    """
    if node is None:  # a feature with no location
        return
    match node["type"]:
        case "Polygon":
            yield _list_member(node, "coordinates")
        case "MultiPolygon":
            yield from _list_member(node, "coordinates")
        case "Feature":
            yield from _polygons_in(path, node["geometry"])
        case "FeatureCollection":
            for feature in _list_member(node, "features"):
                yield from _polygons_in(path, feature)
        case "GeometryCollection":
            for geometry in _list_member(node, "geometries"):
                yield from _polygons_in(path, geometry)
        case "Point" | "MultiPoint" | "LineString" | "MultiLineString":
            return
        case unknown:
            raise FileError(
                path,
                f"GeoJSON has no type {unknown!r:.60}. "
                "Write an area as 'Polygon' or 'MultiPolygon', with those capitals, or export the outline again.",
            )


def _list_member(node: dict[str, Any], name: str) -> list[Any]:
    """Return a member that GeoJSON requires to be a list. Raises `KeyError` or `TypeError`."""
    member = node[name]
    if not isinstance(member, list):
        raise TypeError(f"the '{name}' of a {node['type']} is not a list")
    return member


def _polygon(path: Path, rings: list[Ring]) -> shapely.Geometry:
    """Make the area inside the first ring, less the holes that the other rings enclose."""
    areas = []
    for ring in rings:
        lon, lat = _closed_positions(ring)
        _check_positions(path, lon, lat)
        areas.append(_enclosed_area(lon, lat))
    outer, *holes = areas
    return outer - _repeat_round_globe(holes, turns=1)


def _closed_positions(ring: Ring) -> tuple[np.ndarray, np.ndarray]:
    """List a ring's longitudes and latitudes, with the first position repeated at the end."""
    if len(ring) < 3:
        raise ValueError("a ring has fewer than three points")
    closed_ring = [*ring, ring[0]]
    positions = [(lon, lat) for lon, lat, *_height in closed_ring]
    lon, lat = np.array(positions, float).T
    return lon, lat


def _check_positions(path: Path, lon: np.ndarray, lat: np.ndarray) -> None:
    """Raise `FileError` unless a ring is in degrees, and each of its edges clearly goes one way round the globe."""
    in_degrees = (abs(lon) <= 360) & (abs(lat) <= 90)
    if not in_degrees.all():
        raise FileError(path, "its positions are not [longitude, latitude] in degrees. Export it in WGS 84.")
    for start, end in pairwise(lon):
        if 180 < abs(end - start) < DATE_LINE_JUMP:
            raise FileError(
                path, f"the edge from {start:g}° to {end:g}° could go either way round the globe. Add a point along it."
            )


def _enclosed_area(lon: np.ndarray, lat: np.ndarray) -> shapely.Geometry:
    """Make the area inside a ring. Edges go the short way round, except those that draw a belt from −180° to 180°."""
    unwrapped_lon = np.unwrap(lon, period=360)
    circles_pole = abs(unwrapped_lon[-1] - unwrapped_lon[0]) > 180
    has_full_turn_edge = np.any(abs(np.diff(lon)) == 360)
    has_height = np.ptp(lat) > 0
    unwraps_to_a_line = np.ptp(unwrapped_lon) == 0
    is_belt = has_full_turn_edge and has_height and (circles_pole or unwraps_to_a_line)

    if not is_belt:
        lon = unwrapped_lon
    if circles_pole and not is_belt:
        # Close the cap along the nearer pole.
        pole = np.copysign(90, lat.mean())
        lon = np.append(lon, [lon[-1], lon[0]])
        lat = np.append(lat, [pole, pole])
    polygon = shapely.Polygon(np.column_stack([lon, lat]))
    return shapely.make_valid(polygon, method="structure", keep_collapsed=False)
