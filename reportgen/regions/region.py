"""The regions that reports are cut to: built in, from masks in the store, and from the settings.

A `Region` is small and can be sent to a worker. Polygons and masks, and the libraries that they need, are loaded only
when a position is first tested against them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, Protocol

import numpy as np

from reportgen.catalog import table
from reportgen.config.settings import RegionSettings, Settings
from reportgen.errors import FileError, SettingsError, suggest
from reportgen.regions.box import Box, Extent
from reportgen.regions.coast import CoastalZone
from reportgen.regions.grid import centres
from reportgen.where import EVERY_PAIR, Where

GLOBAL_OCEAN = "GO"

CHUNK_SIZE = 2**17
"""Positions tested at a time: few enough that the work stays in the processor's cache."""


class LoadedOutline(Protocol):
    """An outline that is loaded and ready for use."""

    def contains(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Test which positions are inside. The arrays are flat and finite."""

    def extent(self) -> Extent:
        """Return the west, east, south and north of the narrowest box round the outline."""


@dataclass(frozen=True)
class Basin:
    """The part of an outline in the catalog's basins.toml that lies between two latitudes."""

    name: str
    south: float = -90
    north: float = 90

    def load(self) -> LoadedOutline:
        """Make the basin's polygons, or reuse them."""
        from reportgen.regions.polygons import basin

        return basin(self.name, self.south, self.north)


@dataclass(frozen=True)
class OutlineFile:
    """An outline on disk."""

    path: Path
    format: Literal["geojson", "mask"]

    def load(self) -> LoadedOutline:
        """Read the file on first use, and again if it has changed. Raises `FileError`."""
        try:
            status = self.path.stat()
        except OSError as error:
            raise FileError(self.path, f"it cannot be opened ({error.strerror}). Check the path.") from None
        return _read_outline(self, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=64)
def _read_outline(file: OutlineFile, _modified_ns: int, _size: int) -> LoadedOutline:
    """Read an outline. The file's time and size are passed only so that a changed file misses the cache."""
    if file.format == "mask":
        from reportgen.regions.mask import read_mask

        return read_mask(file.path)

    from reportgen.regions.polygons import read_geojson

    return read_geojson(file.path)


@dataclass(frozen=True)
class Region:
    """A part of the ocean. Its methods raise `FileError` if its outline is in a file that cannot be used."""

    id: str
    name: str
    origin: Literal["exact", "own", "mask", "user"]
    """Pi-MEP's bounds, reportgen's own outline, a Pi-MEP mask in the store, or the user's settings."""
    definition: str
    """A phrase that says what is inside, such as "10°S to 10°N, all longitudes, bounds included"."""
    outline: Box | CoastalZone | Basin | OutlineFile
    where: Where = EVERY_PAIR
    """Which of the pairs inside the outline its reports use. The methods below know only the outline."""

    @property
    def file(self) -> Path | None:
        """Give the file that holds the outline, if there is one."""
        if isinstance(self.outline, OutlineFile):
            return self.outline.path
        return None

    @property
    def needs_coast(self) -> bool:
        """Tell whether `contains` has a use for distances to the coast."""
        return isinstance(self.outline, CoastalZone)

    def contains(self, lon: np.ndarray, lat: np.ndarray, distance_to_coast: np.ndarray | None = None) -> np.ndarray:
        """Test which positions are inside, bounds included. A missing position is outside.

        Only a coastal zone uses `distance_to_coast`, in km. It measures the distances that are not given.
        """
        outline = self._loaded_outline()
        columns = [np.ravel(lon), np.ravel(lat)]
        if self.needs_coast and distance_to_coast is not None:
            columns.append(np.ravel(distance_to_coast))

        inside = np.zeros(columns[0].size, bool)
        for start in range(0, inside.size, CHUNK_SIZE):
            rows = slice(start, start + CHUNK_SIZE)
            chunk = [column[rows] for column in columns]
            inside[rows] = _contains_where_known(outline, chunk)
        return inside.reshape(np.shape(lon))

    def extent(self) -> Extent:
        """Find the tightest frame: west, in [−180, 180); east, above west and perhaps above 180; south; north."""
        return self._loaded_outline().extent()

    def grid(self, step: float = 0.25) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Mark the region on a global grid of `step` degrees.

        Returns the longitudes and latitudes of the cells' centres, and which [lat, lon] are inside, land or not.
        """
        lon, lat = centres(step)
        if isinstance(self.outline, CoastalZone):
            return lon, lat, self.outline.grid(step)
        cell_lon, cell_lat = np.meshgrid(lon, lat)
        return lon, lat, self.contains(cell_lon, cell_lat)

    def _loaded_outline(self) -> LoadedOutline:
        """Load the outline, if it is of a kind that needs loading."""
        if isinstance(self.outline, Basin | OutlineFile):
            return self.outline.load()
        return self.outline


def _contains_where_known(outline: LoadedOutline, columns: list[np.ndarray]) -> np.ndarray:
    """Test the positions that are not missing. `columns` are longitudes, latitudes and perhaps distances to coast."""
    lon, lat, *_ = columns
    known = np.isfinite(lon) & np.isfinite(lat)
    if known.all():
        return outline.contains(*columns)
    known_columns = [column[known] for column in columns]
    inside = np.zeros(known.size, bool)
    inside[known] = outline.contains(*known_columns)
    return inside


def load_regions(settings: Settings, masks: Mapping[str, Path]) -> dict[str, Region]:
    """List every region by id, the built-in ones first. `masks` are the store's mask files, by region id.

    A mask replaces the built-in outline of the same id, and the settings replace either. Each region's `where`
    includes that of the whole site. Raises `SettingsError`.
    """
    regions = {}
    built_in_names = {}
    for id, row in table("regions").items():
        regions[id] = _built_in_region(id, **row)
        built_in_names[id] = row["name"]
    for id, path in sorted(masks.items()):
        name = built_in_names.get(id, id)
        regions[id] = _mask_region(id, name, path, origin="mask")

    for id, region_settings in settings.region.items():
        if id in regions and (region_settings.where or region_settings.within):
            raise SettingsError(
                f"region.{id} is already a region, whose reports use all its pairs. "
                f'Choose another id for the subset, and give it within = "{id}".'
            )
    for id, region_settings in settings.region.items():
        if _has_outline(region_settings):
            name = region_settings.name or built_in_names.get(id, id)
            regions[id] = replace(_user_region(id, name, region_settings), where=region_settings.where)
    for id in settings.region:
        regions[id] = _resolve_within(id, settings.region, regions)
    return {id: replace(region, where=settings.where & region.where) for id, region in regions.items()}


def _has_outline(settings: RegionSettings) -> bool:
    return bool(settings.box or settings.geojson or settings.mask)


def _resolve_within(
    id: str, tables: Mapping[str, RegionSettings], regions: Mapping[str, Region], inner: tuple[str, ...] = ()
) -> Region:
    """Make a region from the one that it is `within`, unless it is among the `regions` already made.

    `inner` are the regions that wait for this one.
    """
    if id in regions:
        return regions[id]
    if id in inner:
        raise SettingsError(f"region.{id} is within itself: {' within '.join([*inner, id])}. Change `within`.")
    outer_id = tables[id].within or GLOBAL_OCEAN
    if outer_id not in regions and outer_id not in tables:
        raise SettingsError(
            f"region.{id}.within: there is no region '{outer_id}'. {suggest(outer_id, {**regions, **tables})}"
        )
    outer = _resolve_within(outer_id, tables, regions, (*inner, id))
    return replace(outer, id=id, name=tables[id].name or id, where=outer.where & tables[id].where)


def _built_in_region(
    id: str, name: str, exact: bool = False, definition: str = "", basin: str = "", coast_km: float = 0, **bounds: Any
) -> Region:
    """Make a region from the keys of its table in the catalog's regions.toml."""
    outline: Box | CoastalZone | Basin
    if coast_km:
        outline = CoastalZone(Box.eastwards(**bounds), coast_km)
    elif basin:
        outline = Basin(basin, **bounds)
    else:
        outline = Box.eastwards(**bounds)
    return Region(
        id=id,
        name=name,
        origin="exact" if exact else "own",
        definition=definition or f"{outline}, bounds included",
        outline=outline,
    )


def _mask_region(id: str, name: str, path: Path, *, origin: Literal["mask", "user"]) -> Region:
    """Make a region whose outline is a NetCDF mask."""
    definition = f"the cells marked 1 in {path.name}"
    return Region(id, name, origin, definition, OutlineFile(path, "mask"))


def _user_region(id: str, name: str, settings: RegionSettings) -> Region:
    """Make a region from its `[region.<id>]` table, which gives exactly one kind of outline."""
    if settings.geojson:
        definition = f"the polygons of {settings.geojson.name}, edges included"
        return Region(id, name, "user", definition, OutlineFile(settings.geojson, "geojson"))
    if settings.mask:
        return _mask_region(id, name, settings.mask, origin="user")
    assert settings.box is not None
    box = Box.eastwards(**settings.box.model_dump())
    return Region(id, name, "user", f"{box}, bounds included", box)
