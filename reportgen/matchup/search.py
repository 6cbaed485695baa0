"""Find the satellite value for each in situ sample. The radius and time window follow Guimbard et al. (2021).

First each granule is searched for its candidates, by one of four methods:

    nearest        `nearest_valid_node`   for maps
    bilinear       `interpolate`          for maps
    l2             `closest_pixel`        for swaths
    l2-averaged    `mean_of_pixels`       for swaths

Each gives tables with a row for each sample that has a candidate, whose column `sample` is an index into the points.
They carry the uncertainty u that the product states, which is NaN where it states none for a value that is used.
They also carry any further fields. Distances are along great circles.

Then `choose_pairs` takes each sample's candidate nearest in time, or for l2-averaged, the mean over all swaths. Every
tie is broken by a rule, so the order in which the granules come changes nothing.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from reportgen import times
from reportgen.config.matchup import FURTHER_PREFIX, Method
from reportgen.io.satellite.read import Granule, Map, Pixels
from reportgen.matchup.file_versions import in_version_order, versions_in
from reportgen.matchup.grids import locate, nodes_around
from reportgen.sphere import chord_to_km, km_between, km_to_chord, lon_lat, tree_of, unit_vectors, wrap_longitude

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_SAMPLES_AT_ONCE = 10_000
_NODES_COMPARED = 5
"""One more than tie in the middle of a cell."""
_TIED_CHORD = 1e-11
"""Nodes whose distances differ by less than this, under 0.1 mm, are equally near."""
_LATITUDE_FIRST = 1e9
"""A weight that makes latitude count before longitude in one sort key."""
_LAG_DECIMALS = 8
_COLUMN_TYPES = {
    "sample": "i8",  # the sample's row in its table of records
    "granule": "i4",  # the id of the map or swath
    "sss_satellite": "f8",
    "sss_uncertainty": "f4",
    "satellite_lat": "f4",
    "satellite_lon": "f4",
    "spatial_lag": "f8",  # km
    "time_lag": "f8",  # days
    "pixels": "i4",  # how many pixels the value averages
}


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


def nearest_valid_node(points: SamplePoints, one_map: Map, radius_km: float) -> pd.DataFrame:
    """Take the nearest valid node within the radius: of equally near ones, the southernmost, then the westernmost."""
    nodes = one_map.nodes
    node_lat, node_lon = nodes.mesh()
    # A regular grid is searched for a few samples at a time, which bounds the memory however fine it is.
    at_once = _SAMPLES_AT_ONCE if nodes.lat.ndim == 1 else len(points.time)
    tables = []
    for start in range(0, len(points.time), at_once):
        some = points.subset(slice(start, start + at_once))
        rows, columns = nodes_around(nodes, some.lat, some.lon, radius_km)
        sss = one_map.read((rows, columns))
        valid = np.isfinite(sss)
        rows = rows[valid]
        columns = columns[valid]
        lat = node_lat[rows, columns]
        lon = wrap_longitude(node_lon[rows, columns])

        sample, node, km = _nearest_within(some, lat, lon, radius_km)
        uncertainty = one_map.read_uncertainty((rows[node], columns[node]))
        table = _candidate_table(start + sample, sss[valid][node], uncertainty, lat[node], lon[node], km)
        tables.append(table.assign(**one_map.values.further((rows[node], columns[node]))))
    return pd.concat(tables, ignore_index=True)


def interpolate(points: SamplePoints, one_map: Map) -> pd.DataFrame:
    """Interpolate bilinearly: Σ w SSS over the four nodes around a sample, with the weights w of `cells`.

    The value is NaN unless all four nodes are valid. Its position and its further fields, which may be flags, are those
    of the nearest of them. Its uncertainty is Σ w u, which takes the errors of neighbouring nodes as fully correlated.
    """
    rows, columns, weights = locate(one_map.nodes, points.lat, points.lon)
    sample = np.flatnonzero(np.isfinite(weights[:, 0]))
    corners = (rows[sample], columns[sample])
    values = np.sum(one_map.read(corners) * weights[sample], axis=1)
    uncertainties = np.sum(one_map.read_uncertainty(corners) * weights[sample], axis=1)

    node_lat, node_lon = one_map.nodes.mesh()
    lat = node_lat[corners]
    lon = node_lon[corners]
    vectors = unit_vectors(points.lon[sample], points.lat[sample])
    km = km_between(unit_vectors(lon, lat), vectors[:, np.newaxis])
    nearest = (np.arange(len(sample)), np.argmin(km, axis=1))
    table = _candidate_table(sample, values, uncertainties, lat[nearest], lon[nearest], km[nearest])
    further = one_map.values.further(corners)
    return table.assign(**{name: at_corners[nearest] for name, at_corners in further.items()})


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
        further = {name: values[pixel] for name, values in pixels.further.items()}
        yield table.assign(time_lag=near.lag[best], **further)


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
        further = {name: np.bincount(group, values[near.pixel]) / count for name, values in pixels.further.items()}
        yield table.assign(time_lag=lag, pixels=count.astype(np.int32), **further)


def choose_pairs(candidates: pd.DataFrame, granules: pd.DataFrame, method: Method) -> pd.DataFrame:
    """Return one row for each sample that has a satellite value, in order of sample.

    `granules` is a `granule_table`.
    """
    if len(candidates) == 0:
        return candidates
    if method == "l2-averaged":
        one_per_swath = _best_by_rank(candidates, granules, method)
        return _average_swaths(one_per_swath)
    winners = _nearest_in_time(candidates, granules, method)
    return winners.dropna(subset="sss_satellite").sort_values("sample")


def granule_table(granules: Mapping[int, Granule], paths: Mapping[int, str]) -> pd.DataFrame:
    """Tabulate, by id, what decides between granules: their files' names, then any versions in their `paths`."""
    rows = []
    for granule_id, granule in granules.items():
        versions = " ".join(versions_in(paths[granule_id]))
        rows.append((in_version_order(granule.file), in_version_order(versions), granule.time, granule.footprint))
    return pd.DataFrame(rows, index=list(granules), columns=["name", "versions", "time", "footprint"])


def join_candidates(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Put any number of tables of candidates into one, in order of sample."""
    filled = [table for table in tables if len(table) > 0]
    if not filled:
        return pd.DataFrame({name: np.empty(0, dtype) for name, dtype in _COLUMN_TYPES.items()})
    table = pd.concat(filled, ignore_index=True)
    types = _COLUMN_TYPES | dict.fromkeys(_further_columns(table), "f4")
    table = table[list(types)].astype(types)
    return table.sort_values("sample", kind="stable", ignore_index=True)


def candidates_of(candidates: pd.DataFrame, samples: np.ndarray) -> pd.DataFrame:
    """Take the candidates of each of `samples`, and number the samples anew by their index in that array.

    `candidates` are in order of sample.
    """
    numbers = candidates["sample"].to_numpy()
    starts = np.searchsorted(numbers, samples, side="left")
    counts = np.searchsorted(numbers, samples, side="right") - starts
    new_number = np.repeat(np.arange(len(samples)), counts)
    new_starts = np.cumsum(counts) - counts
    rows = starts[new_number] + np.arange(len(new_number)) - new_starts[new_number]
    return candidates.iloc[rows].assign(sample=new_number).reset_index(drop=True)


def _further_columns(candidates: pd.DataFrame) -> list[str]:
    return sorted(name for name in candidates.columns if name.startswith(FURTHER_PREFIX))


def _nearest_within(
    points: SamplePoints, lat: np.ndarray, lon: np.ndarray, radius_km: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """List the samples that have one of these nodes within the radius, with the nearest node and its distance."""
    tree = tree_of(unit_vectors(lon, lat), leaf_size=32)
    vectors = unit_vectors(points.lon, points.lat)
    longest_chord = km_to_chord(radius_km)
    chords, two_nearest = tree.query(vectors, k=2, distance_upper_bound=longest_chord)
    sample = np.flatnonzero(np.isfinite(chords[:, 0]))
    nearest_chord, second_chord = chords[sample].T
    node = two_nearest[sample, 0]

    has_tie = second_chord <= nearest_chord + _TIED_CHORD
    if has_tie.any():
        south_then_west = lat * _LATITUDE_FIRST + lon
        node[has_tie] = _break_ties(tree, vectors[sample[has_tie]], longest_chord, south_then_west)
    return sample, node, chord_to_km(nearest_chord)


def _break_ties(
    tree: "KDTree", vectors: np.ndarray, longest_chord: float, rank: np.ndarray, count: int = _NODES_COMPARED
) -> np.ndarray:
    """Choose for each vector, of its equally near nodes, the one of the lowest rank."""
    chords, near_nodes = tree.query(vectors, k=count, distance_upper_bound=longest_chord)
    # Nodes that do not tie with the nearest are replaced by it, so that only ties are left to choose from.
    tied = chords <= chords[:, :1] + _TIED_CHORD
    tied_nodes = np.where(tied, near_nodes, near_nodes[:, :1])
    choice = np.argmin(rank[tied_nodes], axis=1)
    chosen = tied_nodes[np.arange(len(choice)), choice]

    may_have_more = tied[:, -1]  # at a pole, a whole row ties
    if may_have_more.any():
        chosen[may_have_more] = _break_ties(tree, vectors[may_have_more], longest_chord, rank, count * _NODES_COMPARED)
    return chosen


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
        "pixels": np.ones(len(sample), np.int32),
    }
    return pd.DataFrame(columns, copy=False)


def _nearest_in_time(table: pd.DataFrame, granules: pd.DataFrame, method: Method) -> pd.DataFrame:
    """Keep each sample's candidate nearest in time. Ties are few, and only they need the slow ranking."""
    sample = table["sample"].to_numpy()
    gap = np.abs(table["time_lag"].to_numpy())
    least_gap = np.full(sample.max() + 1, np.inf)
    np.minimum.at(least_gap, sample, gap)
    nearest = gap == least_gap[sample]
    nearest_per_sample = np.bincount(sample, nearest)
    tied = nearest_per_sample[sample] > 1
    clear_winners = table[nearest & ~tied]
    tie_winners = _best_by_rank(table[nearest & tied], granules, method)
    return pd.concat([clear_winners, tie_winners], ignore_index=True)


def _best_by_rank(table: pd.DataFrame, granules: pd.DataFrame, method: Method) -> pd.DataFrame:
    """Sort by sample and merit, and keep the first of each sample, or for l2-averaged, of each sample and swath."""
    granule = granules.index.get_indexer(pd.Index(table["granule"]))
    lag = table["time_lag"].to_numpy()
    km = table["spatial_lag"].to_numpy()
    sss = table["sss_satellite"].to_numpy()
    name_rank = granules.groupby(["name", "versions", "time", "footprint"]).ngroup().to_numpy()

    sort_keys = [table["sample"].to_numpy(), np.abs(lag)]
    if method == "l2":
        sort_keys += [km, lag]  # the nearer pixel, then the earlier
    else:
        sort_keys += [lag, np.isnan(sss), km]  # the earlier granule, then one with a value, then the nearer
    sort_keys += [-name_rank[granule], sss]  # the last name or version, then the lower value
    order = np.lexsort(sort_keys[::-1])

    ranked = pd.DataFrame({"sample": table["sample"].to_numpy()[order]})
    if method == "l2-averaged":
        swath_ids = granules.groupby(["time", "footprint"]).ngroup().to_numpy()
        ranked["swath"] = swath_ids[granule[order]]
    winners = order[~ranked.duplicated()]
    return table.iloc[winners].reset_index(drop=True)


def _average_swaths(table: pd.DataFrame) -> pd.DataFrame:
    """Average each sample's candidates x, weighted by their pixel counts n: Σ n x / Σ n, the mean of all the pixels.

    Positions are averaged as unit vectors. The mean keeps the granule of the first candidate, the nearest in time.
    The errors of the pixels are taken as independent, so the uncertainty is √(Σ (n u)²) / Σ n.
    """
    _, first_rows, group = np.unique(table["sample"], return_index=True, return_inverse=True)
    pixels = table["pixels"].to_numpy()
    total_pixels = np.bincount(group, pixels)

    means = {}
    for name in ("sss_satellite", "spatial_lag", "time_lag", *_further_columns(table)):
        weighted = table[name].to_numpy() * pixels
        means[name] = np.bincount(group, weighted) / total_pixels
    variance_of_sum = (table["sss_uncertainty"].to_numpy() * pixels) ** 2
    means["sss_uncertainty"] = np.sqrt(np.bincount(group, variance_of_sum)) / total_pixels
    vectors = unit_vectors(table["satellite_lon"].to_numpy(), table["satellite_lat"].to_numpy())
    centre = [np.bincount(group, component * pixels) / total_pixels for component in vectors.T]
    lon, lat = lon_lat(np.transpose(centre))
    return table.iloc[first_rows].assign(**means, satellite_lat=lat, satellite_lon=lon, pixels=total_pixels.astype(int))
