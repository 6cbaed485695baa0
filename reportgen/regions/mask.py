"""Read a region from a NetCDF mask, whose cells hold 1 inside the region, and tell which positions lie in it.

A position takes its nearest cell, and is outside if it lies beyond the outer cells. The axes may come in any order and
direction, and are found by their names, standard names or units.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reportgen.errors import FileError
from reportgen.fields import FIELDS
from reportgen.io.netcdf import NetcdfFile, open_netcdf
from reportgen.io.variable import Variable
from reportgen.limits import MAX_MASK_CELLS
from reportgen.regions.box import ROUNDING, Box, Extent

VARIABLE = "PIMEP_REGION_MASK"

_CELLS_AT_ONCE = 1_000_000
"""A mask is decoded in blocks of about this many cells, since its floats take eight times the memory of its bytes."""

_CF_UNITS = {"lon": "degrees_east", "lat": "degrees_north"}


@dataclass(frozen=True)
class Mask:
    """Cells between ascending edges. A position is in its nearest cell, or beyond the grid and so outside."""

    lon_edges: np.ndarray
    lat_edges: np.ndarray
    inside: np.ndarray
    """A row for each latitude and a column for each longitude."""

    def contains(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Mark the positions that lie in the region."""
        nearby = self._frame.padded().contains(lon, lat)
        lon = lon[nearby].astype(float)
        lat = lat[nearby].astype(float)

        # Bring the longitudes into the turn of 360° that the grid lies in.
        middle = (self.lon_edges[0] + self.lon_edges[-1]) / 2
        west = min(self.lon_edges[0], middle - 180)
        lon -= 360 * np.floor((lon - west) / 360)

        rows = _cell_indices(self.lat_edges, lat)
        columns = _cell_indices(self.lon_edges, lon)
        contained = np.zeros_like(nearby)
        contained[nearby] = self.inside[rows, columns]
        return contained

    def extent(self) -> Extent:
        """Return the bounds of the cells that are inside."""
        return self._frame.extent()

    @cached_property
    def _frame(self) -> Box:
        """Find the smallest box around the cells that are inside."""
        rows = np.flatnonzero(self.inside.any(axis=1))
        columns = np.flatnonzero(self.inside.any(axis=0))
        south = self.lat_edges[rows[0]]
        north = self.lat_edges[rows[-1] + 1]
        return Box.around(self.lon_edges[columns], self.lon_edges[columns + 1], south, north)


class _Cells(NamedTuple):
    """A mask in the order of its file: the centres of its cells, and which of them are inside."""

    lon: np.ndarray
    lat: np.ndarray
    inside: np.ndarray


def read_mask(path: Path) -> Mask:
    """Read a mask whose axes may come in any order and direction. Raises `FileError`."""
    with open_netcdf(path) as file:
        cells = _read_cells(file)
    lon, columns = _eastwards(cells.lon)
    lat, rows = np.unique(cells.lat, return_index=True)
    inside = cells.inside[np.ix_(rows, columns)]
    if min(inside.shape) < 2:
        raise FileError(path, "the size of its cells cannot be told. Give at least two longitudes and two latitudes.")
    if not inside.any():
        raise FileError(path, "no cell of the mask is 1. Set the cells inside the region to 1.")

    lon_edges = _edges(lon)
    width = lon_edges[-1] - lon_edges[0]
    is_global = width > 360 - np.diff(lon).min() / 2
    if is_global:  # the last cell meets the first
        middle = (lon[0] + lon[-1]) / 2
        lon_edges[0] = middle - 180
        lon_edges[-1] = middle + 180
    return Mask(lon_edges, _edges(lat), inside)


def _read_cells(file: NetcdfFile) -> _Cells:
    lon_name = _find_axis(file, "lon")
    lat_name = _find_axis(file, "lat")
    name = _find_mask(file, lon_name, lat_name)
    axes = file.axes(lat_name) + file.axes(lon_name)
    sizes = [file.size(axis) for axis in axes]
    cell_count = prod(file.shape(name))
    if max(cell_count, *sizes) > MAX_MASK_CELLS:
        raise file.error(f"{name} has more than the limit of {MAX_MASK_CELLS:,} cells. Use a coarser grid.")
    if cell_count != prod(sizes):
        raise file.error(f"{name} holds several maps. Keep one.")
    return _Cells(
        lon=_read_degrees(file, lon_name, "lon"),
        lat=_read_degrees(file, lat_name, "lat"),
        inside=_is_valid_one(file.broadcast_to(name, axes)),
    )


def _find_axis(file: NetcdfFile, field: str) -> str:
    """Find the 1-D variable of "lon" or "lat": by its name, else by its standard name or its unit."""
    known_as = FIELDS[field].known_as
    one_dimensional = [name for name in file.names if len(file.axes(name)) == 1]
    found = [name for name in one_dimensional if name.lower() in known_as.usual]
    if not found:
        for name in one_dimensional:
            has_meaning = file.attribute("standard_name", name) in known_as.standard
            if has_meaning or file.attribute("units", name) == _CF_UNITS[field]:
                found.append(name)
    if len(found) != 1:
        noun = FIELDS[field].noun
        raise file.error(f"its {noun} axis cannot be told. Give it one, with one dimension, named {field.title()}.")
    return found[0]


def _find_mask(file: NetcdfFile, lon_name: str, lat_name: str) -> str:
    """Find the only variable on both axes, or of several the one that is named as a mask."""
    plane = {*file.axes(lat_name), *file.axes(lon_name)}
    found = []
    if len(plane) == 2:
        found = [name for name in file.names if plane <= set(file.axes(name))]
    for preferred in (VARIABLE, "MASK"):
        found = [name for name in found if name.upper() == preferred] or found
    if len(found) != 1:
        listed = ", ".join(found) or "none"
        raise file.error(
            f"it needs one variable on {lon_name} and {lat_name}, and has {listed}. Name the mask {VARIABLE}."
        )
    return found[0]


def _read_degrees(file: NetcdfFile, name: str, field: str) -> np.ndarray:
    degrees = file.stored(name).unpacked().astype(float)
    on_globe = np.abs(degrees) <= FIELDS[field].high + ROUNDING
    if not on_globe.all():
        raise file.error(
            f"{name} holds values that are no {FIELDS[field].noun}. Give it in degrees, with none missing."
        )
    return degrees


def _is_valid_one(mask: Variable) -> np.ndarray:
    """Mark the cells that hold 1, unless that is a fill or outside the variable's stated range."""
    if mask.is_text:
        return np.zeros(mask.values.shape, bool)
    block_count = mask.values.size // _CELLS_AT_ONCE + 1
    marked = []
    for rows in np.array_split(mask.values, block_count):
        block = replace(mask, values=rows)
        marked.append((block.unpacked() == 1) & ~block.outside_stated_range())
    return np.concatenate(marked)


def _eastwards(lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort the distinct longitudes eastwards from the end of their widest gap, and say which column each came from."""
    lon, columns = np.unique(lon % 360, return_index=True)
    if not lon.size:
        return lon, columns
    gaps = np.diff(lon, prepend=lon[-1] - 360)
    first = gaps.argmax()
    ascending = np.append(lon[first:] - 360, lon[:first])
    return ascending, np.roll(columns, -first)


def _edges(centres: np.ndarray) -> np.ndarray:
    """Place edges halfway between the centres, and as far beyond the first and the last."""
    middles = (centres[:-1] + centres[1:]) / 2
    first = 2 * centres[0] - middles[0]
    last = 2 * centres[-1] - middles[-1]
    return np.concatenate([[first], middles, [last]])


def _cell_indices(edges: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Find the cell of each value. A value beyond the edges takes the cell at that end."""
    widths = np.diff(edges)
    if np.ptp(widths) == 0:  # dividing is ten times faster than searching
        indices = ((values - edges[0]) / widths[0]).astype(np.int32)
    else:
        indices = edges.searchsorted(values, "right") - 1
    return indices.clip(0, widths.size - 1)
