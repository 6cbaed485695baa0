"""Choose which part of the world a map shows, and project positions onto it.

A map is either a rectangle of longitude and latitude, or a disc around a pole in Lambert's azimuthal equal-area
projection. Positions are in degrees.
"""

from dataclasses import dataclass
from functools import cache
from math import cos, radians
from typing import Any

import numpy as np

from reportgen.sphere import longitude_from
from reportgen.stats.groups import MAP_COLUMNS

Extent = tuple[float, float, float, float]
"""West, east, south and north. East exceeds 180 if the extent crosses the date line."""

# The limits of a rectangular map's height over its width.
MIN_ASPECT = 0.4
MAX_ASPECT = 0.62

CIRCUMPOLAR_SPAN = 200
"""An extent with more degrees of longitude than this is taken to go round the globe."""
POLAR_LATITUDE = 30
"""Such an extent gets a polar view if all of it lies poleward of this."""
HIGH_LATITUDE = 60
NEAR_POLE = 85
WIDE_SECTOR_SPAN = 90
"""So does a narrower one wholly at high latitudes, if it comes near the pole or spans a wide sector of longitude."""
LEAST_ZOOM = 3
"""A map of values is framed on the pairs if that enlarges them by more than this."""
PADDING = 2
"""Degrees added to an extent, so that its edge is not the map's."""


@dataclass(frozen=True)
class Frame:
    """The part of the world that a map shows. `east` exceeds 180 if it crosses the date line."""

    west: float
    east: float
    south: float
    north: float
    pole: int = 0
    """1 for a disc around the North Pole, −1 for one around the South Pole, and 0 for a rectangle."""

    @property
    def aspect(self) -> float:
        """The map's height over its width, which keeps shapes true at its middle latitude."""
        if self.pole:
            return 1
        aspect_in_degrees = (self.north - self.south) / (self.east - self.west)
        return aspect_in_degrees / _longitude_scale(self.south, self.north)

    @property
    def degrees_across(self) -> float:
        """The map's width: in degrees of longitude for a rectangle, and of latitude for a disc."""
        if self.pole:
            return 2 * (self.north - self.south)
        return self.east - self.west

    @property
    def rim(self) -> float:
        """The latitude at the edge of a disc."""
        return self.south if self.pole > 0 else self.north

    @property
    def limits(self) -> tuple[float, float, float, float]:
        """The left, right, bottom and top of the map, in the x and y that `project` gives."""
        if self.pole:
            return (-1, 1, -1, 1)
        return (self.west, self.east, self.south, self.north)

    def project(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Convert positions to the map's x and y: degrees on a rectangle, and radii on a disc."""
        if not self.pole:
            return longitude_from(self.west, lon), lat
        projection, geodetic = _polar_projection(self.pole)
        # A point on the rim goes first, to give the disc's radius in metres.
        lon = np.append(0, lon)
        lat = np.append(self.rim, lat)
        metres = projection.transform_points(geodetic, lon, lat)
        radius = abs(metres[0, 1])
        return metres[1:, 0] / radius, metres[1:, 1] / radius

    def pixel_positions(self, width: int, height: int) -> tuple[np.ndarray, np.ndarray]:
        """Find the longitude, in [−180, 180), and the latitude of each pixel's centre.

        The two arrays broadcast to (height, width), bottom row first. Pixels outside a disc get the rim's latitude.
        """
        left, right, bottom, top = self.limits
        x = _pixel_centres(left, right, width)
        y = _pixel_centres(bottom, top, height)[:, np.newaxis]
        if self.pole:
            lon = np.degrees(np.arctan2(x, -self.pole * y))
            lat = self._latitude_at(np.hypot(x, y))
        else:
            lon = x
            lat = y
        return longitude_from(-180, lon), lat

    def _latitude_at(self, radius: np.ndarray) -> np.ndarray:
        """Interpolate the latitude at distances from a disc's centre, which is faster than projecting each back."""
        latitudes = np.linspace(90 * self.pole, self.rim, 200)
        x, y = self.project(np.zeros_like(latitudes), latitudes)
        return np.interp(radius, np.hypot(x, y), latitudes)


def frame_around(extent: Extent, margin: float = 0.04) -> Frame:
    """Frame an extent: in a disc if it is polar, and otherwise in a rectangle neither very flat nor tall.

    `margin` is the fraction of the extent's width and height to add on each side of a rectangle.
    """
    west, east, south, north = extent
    if _needs_disc(extent):
        if south > 0:
            return Frame(-180, 180, south - PADDING, 90, pole=1)
        return Frame(-180, 180, -90, north + PADDING, pole=-1)

    width = _with_margin(east - west, margin)
    height = _with_margin(north - south, margin)
    longitude_scale = _longitude_scale(south, north)
    width = max(width, height / longitude_scale / MAX_ASPECT)
    width = min(width, 360)
    height = max(height, width * longitude_scale * MIN_ASPECT)
    height = min(height, 180)

    left = (west + east - width) / 2
    if east - west >= 360:
        left = -180
    bottom = (south + north - height) / 2
    bottom = min(max(bottom, -90), 90 - height)
    return Frame(left, left + width, bottom, bottom + height)


def frame_for(region: Extent, cells: np.ndarray) -> Frame:
    """Frame a region, or only its map cells with pairs if those would be a speck in it."""
    whole = frame_around(region)
    close_up = frame_around(extent_of_cells(cells), margin=0.1)
    return close_up if close_up.degrees_across < whole.degrees_across / LEAST_ZOOM else whole


def extent_of_cells(cells: np.ndarray) -> Extent:
    """Find the narrowest extent that holds these 1° cells, with `PADDING` on each side."""
    rows, columns = np.divmod(cells, MAP_COLUMNS)
    west, east, south, north = extent_of(columns - 180, rows - 90)
    east += 1  # So far, the extent ends at the south-west corners of the last cells.
    north += 1
    return west - PADDING, east + PADDING, max(south - PADDING, -90), min(north + PADDING, 90)


def extent_of(lon: np.ndarray, lat: np.ndarray) -> Extent:
    """Find the narrowest extent that holds these positions: it leaves out the widest gap in their longitudes."""
    lon = np.unique(lon)
    gaps = np.diff(lon, append=lon[0] + 360)
    after_widest_gap = (gaps.argmax() + 1) % len(lon)
    west = float(lon[after_widest_gap])
    return west, west + 360 - float(gaps.max()), float(lat.min()), float(lat.max())


def _needs_disc(extent: Extent) -> bool:
    """Tell whether an extent goes round a pole, or lies so near one that a rectangle would distort it."""
    west, east, south, north = extent
    nearest_equator = max(south, -north)
    nearest_pole = max(north, -south)
    if east - west > CIRCUMPOLAR_SPAN:
        return nearest_equator >= POLAR_LATITUDE
    return nearest_equator >= HIGH_LATITUDE and (nearest_pole >= NEAR_POLE or east - west > WIDE_SECTOR_SPAN)


def _with_margin(span: float, margin: float) -> float:
    """Widen a span by a fraction on each side, and by `PADDING` in all at least."""
    return max(span * (1 + 2 * margin), span + PADDING)


def _longitude_scale(south: float, north: float) -> float:
    """Give the length on the map of a degree of longitude, over that of a degree of latitude.

    It is the cosine of the middle latitude, but no less than 0.25, and 1 for a map of 100° of latitude or more.
    """
    if north - south >= 100:
        return 1
    middle = (south + north) / 2
    return max(cos(radians(middle)), 0.25)


def _pixel_centres(start: float, end: float, pixels: int) -> np.ndarray:
    """Divide a length into pixels, and return their centres."""
    fractions = (np.arange(pixels) + 0.5) / pixels
    return start + fractions * (end - start)


@cache
def _polar_projection(pole: int) -> tuple[Any, Any]:
    """Make cartopy's equal-area projection of the sphere, centred on a pole, and that sphere's system of degrees."""
    import cartopy.crs  # slow to import, and only polar maps need it

    sphere = cartopy.crs.Globe(ellipse="sphere")
    projection = cartopy.crs.LambertAzimuthalEqualArea(central_latitude=90 * pole, globe=sphere)
    return projection, projection.as_geodetic()
