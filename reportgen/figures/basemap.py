"""Sea, land, coastline and graticule as pixels, made once for all the maps of a frame.

Drawing the coast is the slow part of a map, and a report has some twenty maps of one frame. So the basemap is
rendered once and cached, together with the 1° cell under each pixel. A map is then a look-up of each pixel's colour.

Images have their bottom row first. A packed colour is its four RGBA bytes seen as one uint32, so that NumPy moves a
pixel in one step. The packed colour 0 is transparent.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.transforms import Bbox, BboxTransform, Transform

from reportgen.figures import ticks
from reportgen.figures.frames import Frame
from reportgen.figures.style import DPI, LAND, SEA, rgba_bytes, round_opacity
from reportgen.figures.ticks import Scale
from reportgen.regions.coast import Resolution, shores
from reportgen.sphere import longitude_from
from reportgen.stats.groups import cell_numbers

TRANSPARENT = np.uint32(0)
WHITE = np.uint32(0xFFFFFFFF)
COAST_DARKNESS = 0.5
"""The share of its light that a pixel loses when the coastline covers it."""
CACHED_BASEMAPS = 16
"""A region needs up to four, so those of a few regions last from one product to the next."""


class Basemap(NamedTuple):
    """The pixels that all maps of one frame and size have in common."""

    ground: np.ndarray
    """The packed colour of the sea, the graticule or the land at each pixel."""
    cells: np.ndarray
    """The 1° cell under each pixel."""
    outside: np.ndarray
    """The flat indices of the pixels around a polar disc."""
    coast: np.ndarray
    """The flat indices of the pixels that the coastline touches."""
    coast_brightness: np.ndarray
    """The share of its light that each of those keeps, as a column."""

    def paint(self, colours: np.ndarray) -> np.ndarray:
        """Lay an image of packed colours over the ground and under the coastline, and return RGBA bytes."""
        packed = np.where(colours != TRANSPARENT, colours, self.ground).ravel()
        rgba = unpack(packed)  # the same memory
        rgba[self.coast, :3] = rgba[self.coast, :3] * self.coast_brightness
        packed[self.outside] = WHITE
        return rgba.reshape(*self.ground.shape, 4)

    def is_sea(self) -> np.ndarray:
        """Tell which pixels are sea. The sea is a neutral grey, and the land has more red than blue."""
        rgba = unpack(self.ground)
        red = rgba[..., 0]
        blue = rgba[..., 2]
        return blue >= red


class _Shorelines(NamedTuple):
    """All the closed shores of the world. Positions are rows of longitude and latitude."""

    points: np.ndarray
    """The points of one shore after another."""
    lengths: np.ndarray
    """The number of points of each shore."""
    south_west: np.ndarray
    north_east: np.ndarray


def pack(rgba: np.ndarray) -> np.ndarray:
    """View RGBA bytes, along the last axis, as packed colours."""
    return rgba.view(np.uint32)[..., 0]


def unpack(packed: np.ndarray) -> np.ndarray:
    """View packed colours as RGBA bytes along a new last axis."""
    return packed.view(np.uint8).reshape(*packed.shape, 4)


def graticule(frame: Frame) -> tuple[Scale, Scale]:
    """Choose the meridians and the parallels to draw."""
    meridians = ticks.degrees("", frame.west, frame.east, ticks.longitude_text)
    max_steps = 4 if frame.pole else 6
    parallels = ticks.degrees("", frame.south, frame.north, ticks.latitude_text, max_steps=max_steps)
    return meridians, parallels


@lru_cache(maxsize=CACHED_BASEMAPS)
def basemap(frame: Frame, width: int, height: int) -> Basemap:
    """Render the basemap of a frame at a size in pixels."""
    left, right, bottom, top = frame.limits
    map_corners = Bbox([[left, bottom], [right, top]])
    pixel_corners = Bbox([[0, 0], [width, height]])
    to_pixels = BboxTransform(map_corners, pixel_corners)
    renderer = RendererAgg(width, height, DPI)
    land, coastline = _land_and_coastline(frame)
    ground = _render_ground(renderer, _graticule_path(frame), land, to_pixels)

    opacity = _render_opacity(renderer, coastline, to_pixels).ravel()
    coast = np.flatnonzero(opacity)
    coast_opacity = round_opacity(opacity[coast, np.newaxis]).astype(np.float32)
    coast_brightness = 1 - COAST_DARKNESS / 255 * coast_opacity

    lon, lat = frame.pixel_positions(width, height)
    wrapped_lon = longitude_from(-180, np.floor(lon))
    cells = cell_numbers(wrapped_lon, lat).astype(int)
    outside = np.zeros(0, int)
    if frame.pole:
        outside = np.flatnonzero(lat == frame.rim)
    return Basemap(ground, cells, outside, coast, coast_brightness)


def _render_ground(renderer: RendererAgg, lines: Path, land: Path, to_pixels: Transform) -> np.ndarray:
    """Render the sea, white lines on it and the land over both, as packed colours."""
    rgba = np.asarray(renderer.buffer_rgba())
    rgba[:] = rgba_bytes(SEA)
    pen = renderer.new_gc()
    pen.set_foreground("white")
    pen.set_linewidth(0.4)
    renderer.draw_path(pen, lines, to_pixels)
    pen.set_linewidth(0)
    pen.set_antialiased(False)  # The coastline covers the land's edge, and blends there would compress badly.
    renderer.draw_path(pen, land, to_pixels, to_rgba(LAND))
    return pack(rgba[::-1].copy())


def _render_opacity(renderer: RendererAgg, line: Path, to_pixels: Transform) -> np.ndarray:
    """Render a thin line alone, and return how much of each pixel it covers, from 0 to 255."""
    renderer.clear()
    pen = renderer.new_gc()
    pen.set_linewidth(0.3)
    renderer.draw_path(pen, line, to_pixels)
    rgba = np.asarray(renderer.buffer_rgba())
    return rgba[::-1, :, 3]


def _graticule_path(frame: Frame) -> Path:
    """Join the meridians and the parallels into one path, with a NaN to lift the pen after each."""
    meridians, parallels = graticule(frame)
    fractions = np.linspace(0, 1, 120)
    south_to_north = frame.south + (frame.north - frame.south) * fractions
    west_to_east = frame.west + (frame.east - frame.west) * fractions
    pen_up = np.full((1, 2), np.nan)
    pieces = []
    for lon in meridians.ticks:
        pieces.append(np.column_stack([np.full_like(fractions, lon), south_to_north]))
        pieces.append(pen_up)
    for lat in parallels.ticks:
        pieces.append(np.column_stack([west_to_east, np.full_like(fractions, lat)]))
        pieces.append(pen_up)
    return Path(_vertices(frame, np.concatenate(pieces)))


def _land_and_coastline(frame: Frame) -> tuple[Path, Path]:
    """Make the land to fill, and its outline without the cuts along which GSHHG splits continents."""
    points, lengths = _visible_shores(frame)
    if not len(points):
        nothing = Path(np.zeros((1, 2)))
        return nothing, nothing
    vertices = _vertices(frame, points)
    land_codes = np.full(len(points), Path.LINETO)
    starts = lengths.cumsum() - lengths
    land_codes[starts] = Path.MOVETO

    lon, lat = points.T
    on_cut = (lon % 180 == 0) | (abs(lat) > 89.9)
    along_cut = on_cut & np.roll(on_cut, 1)
    coastline_codes = np.where(along_cut, Path.MOVETO, land_codes)
    return Path(vertices, land_codes), Path(vertices, coastline_codes)


def _visible_shores(frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """Select the shores that may reach into the frame. Return their points, and the number of points of each."""
    world = _shorelines(_resolution(frame))
    west, south = world.south_west.T
    east, north = world.north_east.T
    in_latitudes = (north > frame.south) & (south < frame.north)
    if frame.pole:
        return world.points[in_latitudes.repeat(world.lengths)], world.lengths[in_latitudes]
    points = []
    lengths = []
    for shift in (-360, 0, 360):  # a frame may run past the date line on either side
        visible = in_latitudes & (east + shift > frame.west) & (west + shift < frame.east)
        shores_points = world.points[visible.repeat(world.lengths)]
        points.append(shores_points + np.array([shift, 0]))
        lengths.append(world.lengths[visible])
    return np.concatenate(points), np.concatenate(lengths)


def _resolution(frame: Frame) -> Resolution:
    """Choose GSHHG's crude, low or intermediate shoreline to suit the map's scale."""
    if frame.degrees_across > 110:
        return "c"
    if frame.degrees_across > 25:
        return "l"
    return "i"


@cache
def _shorelines(resolution: Resolution) -> _Shorelines:
    """Load the shores of the world at one resolution, with the corners of the box around each."""
    rings = [shore.points for shore in shores(resolution)]
    points = np.concatenate(rings)
    lengths = np.array([len(ring) for ring in rings])
    starts = lengths.cumsum() - lengths
    south_west = np.minimum.reduceat(points, starts)
    north_east = np.maximum.reduceat(points, starts)
    return _Shorelines(points, lengths, south_west, north_east)


def _vertices(frame: Frame, points: np.ndarray) -> np.ndarray:
    """Convert rows of longitude and latitude to the map's x and y, without wrapping lines at a rectangle's edge."""
    if not frame.pole:
        return points
    lon, lat = points.T
    return np.column_stack(frame.project(lon, lat))
