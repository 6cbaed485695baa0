"""Longitudes and distances on a spherical Earth.

Positions become unit vectors, so that the date line and the poles are ordinary places. The straight line between two
unit vectors is their chord. It grows with the great-circle distance, so a k-d tree of vectors finds true neighbours.
"""

from typing import TYPE_CHECKING, TypeVar

import numpy as np

if TYPE_CHECKING:
    from scipy.spatial import KDTree

EARTH_RADIUS_KM = 6371.0
_CHORD_ROUNDING = 1e-12
"""More than the rounding error of a chord, and under 0.01 mm on the ground."""

_Degrees = TypeVar("_Degrees", float, np.ndarray)


def longitude_from(west: float, lon: _Degrees) -> _Degrees:
    """Bring longitudes into the 360° that start at `west`. The arithmetic may round those that are there already."""
    return (lon - west) % 360 + west


def wrap_longitude(lon: np.ndarray) -> np.ndarray:
    """Bring longitudes, or differences of longitude, into [−180, 180), leaving those already in it untouched."""
    outside = (lon < -180) | (lon >= 180)
    return np.where(outside, longitude_from(-180, lon), lon)


def unit_vectors(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Convert positions in degrees to points on the unit sphere, with x, y and z along a new last axis."""
    lon = np.radians(lon, dtype=float)
    lat = np.radians(lat, dtype=float)
    cos_lat = np.cos(lat)
    x = cos_lat * np.cos(lon)
    y = cos_lat * np.sin(lon)
    z = np.sin(lat)
    return np.stack([x, y, z], axis=-1)


def lon_lat(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Convert rows of x, y and z, of any length, to longitudes and latitudes in degrees."""
    x, y, z = vectors.T
    lon = np.arctan2(y, x)
    lat = np.arctan2(z, np.hypot(x, y))
    return np.degrees(lon), np.degrees(lat)


def chord_to_km(chord: np.ndarray) -> np.ndarray:
    """Convert the chord between unit vectors to a great-circle distance: 2 R arcsin(chord / 2)."""
    half_chord = np.minimum(chord / 2, 1)
    return 2 * EARTH_RADIUS_KM * np.arcsin(half_chord)


def km_to_chord(km: float) -> float:
    """Convert a search radius to a chord, 2 sin(km / 2R), rounded up so that a point on the limit is found."""
    angle = km / EARTH_RADIUS_KM
    return float(2 * np.sin(angle / 2) + _CHORD_ROUNDING)


def km_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Measure the great-circle distances between two arrays of unit vectors."""
    chord = np.linalg.norm(first - second, axis=-1)
    return chord_to_km(chord)


def tree_of(vectors: np.ndarray, leaf_size: int = 10) -> "KDTree":
    """Index unit vectors for a search of neighbours. The tree is quick to build, since most are searched once."""
    from scipy.spatial import KDTree

    return KDTree(vectors, leafsize=leaf_size, balanced_tree=False, compact_nodes=False)
