"""Choose among the satellite values, or candidates, that different granules (maps or swaths) have for a sample.

The candidate nearest in time wins. The method l2-averaged instead takes the mean over all swaths. Every tie is broken
by a rule, so the order in which the granules come changes nothing.
"""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from reportgen.config.matchup import Method
from reportgen.io.satellite.read import Granule
from reportgen.sphere import lon_lat, unit_vectors

_COLUMN_TYPES = {
    "sample": "i8",  # the sample's row among the records of its partition
    "granule": "i4",  # a key of `MatchupState.granules`
    "sss_satellite": "f8",
    "sss_uncertainty": "f4",
    "satellite_lat": "f4",
    "satellite_lon": "f4",
    "spatial_lag": "f8",  # km
    "time_lag": "f8",  # days
    "pixels": "i4",  # how many pixels the value averages
}


def join_candidates(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Put any number of tables of candidates into one, in order of sample."""
    filled = [table for table in tables if len(table) > 0]
    if not filled:
        return pd.DataFrame({name: np.empty(0, dtype) for name, dtype in _COLUMN_TYPES.items()})
    table = pd.concat(filled, ignore_index=True)
    table = table[list(_COLUMN_TYPES)].astype(_COLUMN_TYPES)
    return table.sort_values("sample", kind="stable", ignore_index=True)


def candidates_of(candidates: pd.DataFrame, samples: np.ndarray) -> pd.DataFrame:
    """Take the candidates of each of `samples`, and number the samples anew by their place in that array.

    `candidates` are in order of sample.
    """
    numbers = candidates["sample"].to_numpy()
    starts = np.searchsorted(numbers, samples, side="left")
    counts = np.searchsorted(numbers, samples, side="right") - starts
    place = np.repeat(np.arange(len(samples)), counts)
    new_starts = np.cumsum(counts) - counts
    rows = starts[place] + np.arange(len(place)) - new_starts[place]
    return candidates.iloc[rows].assign(sample=place).reset_index(drop=True)


def choose_pairs(candidates: pd.DataFrame, granules: Mapping[int, Granule], method: Method) -> pd.DataFrame:
    """Return one row for each sample that has a satellite value, in order of sample."""
    if len(candidates) == 0:
        return candidates
    if method == "l2-averaged":
        one_per_swath = _best_by_rank(candidates, granules, method)
        return _average_swaths(one_per_swath)
    winners = _nearest_in_time(candidates, granules, method)
    return winners.dropna(subset="sss_satellite").sort_values("sample")


def copied_files(granules: Iterable[Granule]) -> set[str]:
    """Name the files that repeat the time and the positions of another."""
    files = set()
    for previous, granule in pairwise(sorted(granules)):
        if granule.time == previous.time and granule.footprint == previous.footprint:
            files.add(granule.file)
    return files


def _nearest_in_time(table: pd.DataFrame, granules: Mapping[int, Granule], method: Method) -> pd.DataFrame:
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


def _best_by_rank(table: pd.DataFrame, granules: Mapping[int, Granule], method: Method) -> pd.DataFrame:
    """Sort by sample and merit, and keep the first of each sample, or for l2-averaged, of each sample and swath."""
    described = pd.DataFrame(list(granules.values()), index=list(granules))
    granule = described.index.get_indexer(pd.Index(table["granule"]))
    lag = table["time_lag"].to_numpy()
    km = table["spatial_lag"].to_numpy()
    sss = table["sss_satellite"].to_numpy()
    name_rank = described.groupby(["file", "time", "footprint"]).ngroup().to_numpy()

    sort_keys = [table["sample"].to_numpy(), np.abs(lag)]
    if method == "l2":
        sort_keys += [km, lag]  # the nearer pixel, then the earlier
    else:
        sort_keys += [lag, np.isnan(sss), km]  # the earlier granule, then one with a value, then the nearer
    sort_keys += [-name_rank[granule], sss]  # the file whose name comes last, then the lower value
    order = np.lexsort(sort_keys[::-1])

    rivals = pd.DataFrame({"sample": table["sample"].to_numpy()[order]})
    if method == "l2-averaged":
        swath_ids = described.groupby(["time", "footprint"]).ngroup().to_numpy()
        rivals["swath"] = swath_ids[granule[order]]
    winners = order[~rivals.duplicated()]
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
    for name in ("sss_satellite", "spatial_lag", "time_lag"):
        weighted = table[name].to_numpy() * pixels
        means[name] = np.bincount(group, weighted) / total_pixels
    variance_of_sum = (table["sss_uncertainty"].to_numpy() * pixels) ** 2
    means["sss_uncertainty"] = np.sqrt(np.bincount(group, variance_of_sum)) / total_pixels
    vectors = unit_vectors(table["satellite_lon"].to_numpy(), table["satellite_lat"].to_numpy())
    centre = [np.bincount(group, component * pixels) / total_pixels for component in vectors.T]
    lon, lat = lon_lat(np.transpose(centre))
    return table.iloc[first_rows].assign(**means, satellite_lat=lat, satellite_lon=lon, pixels=total_pixels.astype(int))
