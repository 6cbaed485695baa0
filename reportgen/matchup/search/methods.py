"""Find the satellite value, or candidate, that one granule has for each sample in its time window.

    nearest        `nearest_valid_node`   for maps
    bilinear       `interpolate`          for maps
    l2             `closest_pixel`        for swaths
    l2-averaged    `mean_of_pixels`       for swaths

The search radius and time window follow Guimbard et al. (2021). Distances are along great circles. Each method gives
tables with a row for each sample that has a candidate, whose column `sample` is an index into the points.

Each also carries the uncertainty u that the product states, which is NaN where it states none for a value that is used.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from reportgen import times
from reportgen.io.decode import wrap_longitude
from reportgen.io.grid import Nodes
from reportgen.io.satellite.read import Pixels
from reportgen.matchup.search.cells import locate
from reportgen.sphere import (
    EARTH_RADIUS_KM,
    chord_to_km,
    km_between,
    km_to_chord,
    lon_lat,
    tree_of,
    unit_vectors,
)

_SAMPLES_AT_ONCE = 10_000
_DEGREES_ROUNDING = 1e-4
"""More than the rounding of a position in float32."""
_MOST_TIED_NODES = 4
_TIED_CHORD = 1e-11
"""Nodes whose distances differ by less than this, under 0.1 mm, are equally near."""
_LATITUDE_FIRST = 1e9
"""A weight that makes latitude count before longitude in one sort key."""
_LAG_DECIMALS = 8


class SamplePoints(NamedTuple):
    """The times and positions of samples, in order of time."""

    time: np.ndarray
    lat: np.ndarray
    lon: np.ndarray

    def subset(self, rows: slice) -> "SamplePoints":
        """Select a run of samples."""
        return SamplePoints(self.time[rows], self.lat[rows], self.lon[rows])


class _Neighbours(NamedTuple):
    """A row for each sample and pixel that are close enough in space and time."""

    sample: np.ndarray
    pixel: np.ndarray
    km: np.ndarray
    lag: np.ndarray


def nearest_valid_node(
    points: SamplePoints, nodes: Nodes, sss: np.ndarray, uncertainty: np.ndarray, radius_km: float
) -> pd.DataFrame:
    """Take the nearest valid node within the radius: of equally near ones, the southernmost, then the westernmost."""
    usable = np.isfinite(sss) & _near_points(nodes, points, radius_km)
    lat, lon = nodes.mesh()
    lat = lat[usable]
    lon = wrap_longitude(lon[usable])
    sss = sss[usable]
    uncertainty = uncertainty[usable]

    tree = tree_of(unit_vectors(lon, lat))
    vectors = unit_vectors(points.lon, points.lat)
    longest_chord = km_to_chord(radius_km)
    chords, two_nearest = tree.query(vectors, k=2, distance_upper_bound=longest_chord)
    sample = np.flatnonzero(np.isfinite(chords[:, 0]))
    nearest_chord, second_chord = chords[sample].T
    node = two_nearest[sample, 0]

    has_tie = second_chord <= nearest_chord + _TIED_CHORD
    chords, near_nodes = tree.query(vectors[sample[has_tie]], k=_MOST_TIED_NODES, distance_upper_bound=longest_chord)
    node[has_tie] = _break_ties(chords, near_nodes, lat, lon)
    km = chord_to_km(nearest_chord)
    return _candidate_table(sample, sss[node], uncertainty[node], lat[node], lon[node], km)


def _near_points(nodes: Nodes, points: SamplePoints, radius_km: float) -> np.ndarray:
    """Mark the nodes in a box around the points, which takes in all those within the radius of any.

    A circle of angular radius r at latitude φ reaches arcsin(sin r / cos φ) to the east and the west, unless it holds
    a pole.
    """
    margin = np.degrees(radius_km / EARTH_RADIUS_KM) + _DEGREES_ROUNDING
    node_lat = nodes.lat[:, np.newaxis] if nodes.lat.ndim == 1 else nodes.lat
    in_latitude = (node_lat >= points.lat.min() - margin) & (node_lat <= points.lat.max() + margin)
    highest_lat = np.abs(points.lat).max()
    if highest_lat + margin >= 90:
        return in_latitude & np.isfinite(nodes.lon)

    lon_margin = np.degrees(np.arcsin(np.sin(np.radians(margin)) / np.cos(np.radians(highest_lat))))
    east_of_first = wrap_longitude(points.lon - points.lon[0])
    west = points.lon[0] + east_of_first.min() - lon_margin
    width = np.ptp(east_of_first) + 2 * lon_margin
    in_longitude = (nodes.lon - west) % 360 <= width
    return in_latitude & in_longitude


def _break_ties(chords: np.ndarray, near_nodes: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Choose from each row of nodes, nearest first, the southernmost of the nearest, and then the westernmost."""
    # Nodes that do not tie with the nearest are replaced by it, so that only ties are left to choose from.
    tied = chords <= chords[:, :1] + _TIED_CHORD
    tied_nodes = np.where(tied, near_nodes, near_nodes[:, :1])
    south_then_west = lat[tied_nodes] * _LATITUDE_FIRST + lon[tied_nodes]
    choice = np.argmin(south_then_west, axis=1)
    return tied_nodes[np.arange(len(choice)), choice]


def interpolate(points: SamplePoints, nodes: Nodes, sss: np.ndarray, uncertainty: np.ndarray) -> pd.DataFrame:
    """Interpolate bilinearly: Σ w SSS over the four nodes around a sample, with the weights w of `cells`.

    The value is NaN unless all four nodes are valid. Its position is that of the nearest of them. Its uncertainty is
    Σ w u, which takes the errors of neighbouring nodes as fully correlated.
    """
    rows, columns, weights = locate(nodes, points.lat, points.lon)
    sample = np.flatnonzero(np.isfinite(weights[:, 0]))
    corners = (rows[sample], columns[sample])
    values = np.sum(sss[corners] * weights[sample], axis=1)
    uncertainties = np.sum(uncertainty[corners] * weights[sample], axis=1)

    node_lat, node_lon = nodes.mesh()
    lat = node_lat[corners]
    lon = node_lon[corners]
    vectors = unit_vectors(points.lon[sample], points.lat[sample])
    km = km_between(unit_vectors(lon, lat), vectors[:, np.newaxis])
    nearest = (np.arange(len(sample)), np.argmin(km, axis=1))
    return _candidate_table(sample, values, uncertainties, lat[nearest], lon[nearest], km[nearest])


def closest_pixel(points: SamplePoints, pixels: Pixels, radius_km: float, window_days: float) -> Iterator[pd.DataFrame]:
    """Take, of the pixels within the radius and the window, the nearest in time, then in space, then the earlier."""
    for near in _neighbours(points, pixels, radius_km, window_days):
        # np.lexsort sorts by its last key first.
        order = np.lexsort((near.pixel, near.lag, near.km, np.abs(near.lag), near.sample))
        first_of_sample = np.diff(near.sample[order], prepend=-1) > 0
        best = order[first_of_sample]
        pixel = near.pixel[best]
        sample = near.sample[best]
        table = _candidate_table(
            sample, pixels.sss[pixel], pixels.uncertainty[pixel], pixels.lat[pixel], pixels.lon[pixel], near.km[best]
        )
        yield table.assign(time_lag=near.lag[best])


def mean_of_pixels(
    points: SamplePoints, pixels: Pixels, radius_km: float, window_days: float
) -> Iterator[pd.DataFrame]:
    """Average the n pixels within the radius and the window: Σ x / n, of salinity, lags and unit vectors alike.

    The uncertainty is √(Σ u²) / n, which takes the errors of the pixels as independent.
    """
    variance = pixels.uncertainty**2
    vectors = unit_vectors(pixels.lon, pixels.lat)
    for near in _neighbours(points, pixels, radius_km, window_days):
        sample, group, count = np.unique(near.sample, return_inverse=True, return_counts=True)
        sss = np.bincount(group, pixels.sss[near.pixel]) / count
        uncertainty = np.sqrt(np.bincount(group, variance[near.pixel])) / count
        km = np.bincount(group, near.km) / count
        lag = np.bincount(group, near.lag) / count
        centre = [np.bincount(group, component) / count for component in vectors[near.pixel].T]
        lon, lat = lon_lat(np.transpose(centre))
        table = _candidate_table(sample, sss, uncertainty, lat, lon, km)
        yield table.assign(time_lag=lag, pixels=count.astype(np.int32))


def _neighbours(points: SamplePoints, pixels: Pixels, radius_km: float, window_days: float) -> Iterator[_Neighbours]:
    """Find the pixels within the radius and the window of each sample, some samples at a time to bound memory."""
    pixel_tree = tree_of(unit_vectors(pixels.lon, pixels.lat))
    longest_chord = km_to_chord(radius_km)
    longest_lag = round(window_days, _LAG_DECIMALS)
    for start in range(0, len(points.time), _SAMPLES_AT_ONCE):
        some = points.subset(slice(start, start + _SAMPLES_AT_ONCE))
        sample_tree = tree_of(unit_vectors(some.lon, some.lat))
        in_radius = sample_tree.sparse_distance_matrix(pixel_tree, longest_chord, output_type="ndarray")
        sample = start + in_radius["i"]
        pixel = in_radius["j"]
        lag = times.lag(pixels.time[pixel], points.time[sample])
        in_window = np.abs(lag) <= longest_lag
        km = chord_to_km(in_radius["v"][in_window])
        yield _Neighbours(sample[in_window], pixel[in_window], km, lag[in_window])


def _candidate_table(
    sample: np.ndarray, sss: np.ndarray, uncertainty: np.ndarray, lat: np.ndarray, lon: np.ndarray, km: np.ndarray
) -> pd.DataFrame:
    """Make a table of candidates of one pixel each, from the satellite's values, positions and distances."""
    columns = {
        "sample": sample,
        "sss_satellite": sss,
        "sss_uncertainty": uncertainty.astype(np.float32),
        "satellite_lat": lat.astype(np.float32),
        "satellite_lon": wrap_longitude(lon).astype(np.float32),
        "spatial_lag": km,
    }
    return pd.DataFrame(columns).assign(pixels=np.int32(1))
