"""Compute the numbers of an in situ report: when, where and by what the samples were taken, and their salinity.

No product's value enters them. Where the files hold the ISAS analysis, it is compared with the samples under each
condition, as a product is in a report. Columns are read when needed, so that millions of samples take little memory.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from reportgen import times
from reportgen.catalog.conditions import Condition
from reportgen.io.decode import id_text
from reportgen.pairs import Pairs
from reportgen.stats.chunks import chunks, select
from reportgen.stats.conditions import ConditionMasks, ReferenceSalinity, find_isas, testable_conditions
from reportgen.stats.groups import MAX_PLATFORMS, Groups, by_bin, by_cell, by_day, by_month, by_platform
from reportgen.stats.panels import (
    MAX_DAILY_RECORD_DAYS,
    SSS_HISTOGRAM_WIDTH,
    TYPICAL_SSS,
    Results,
    counts_by_mode,
    field_histogram,
    panel_name,
)
from reportgen.stats.results import CellStatistics, Grid, Series, choose_cell_degrees
from reportgen.stats.same_sample import distinct_samples
from reportgen.stats.summary import Summary

PRODUCT_FIELDS = {"sss_satellite", "sss_uncertainty", "sss_sampling_error", "spatial_lag", "time_lag", "solar_time"}
"""The fields that describe a product or its pairing. A condition on one of them says nothing of a sample."""


class PlatformRecord(NamedTuple):
    """What one platform measured, under the names of the CSV columns."""

    platform: str
    samples: int
    first: date
    last: date
    mean_sss: float
    std_sss: float


@dataclass(frozen=True)
class InsituAnalysis:
    """The results for one in situ set."""

    samples: int
    differing: int
    """The number of samples to which the products' files give different salinities."""
    first: date
    last: date
    lowest_sss: float
    highest_sss: float
    pair_counts: tuple[int, ...]
    """The number of pairs that each product brought."""
    platforms: tuple[PlatformRecord, ...]
    """Every platform, by falling number of samples. It is empty if the files name none, or too many to list."""
    isas: dict[str, Summary]
    """ISAS − in situ under each condition that can be tested, by id. It is empty without a usable ISAS value."""
    results: Results
    """The numbers behind each panel, by its name. A panel with nothing to show has no entry."""


def analyse_insitu(
    products: Sequence[Pairs],
    labels: Mapping[float, str],
    conditions: Sequence[Condition],
    average: str,
    *,
    threads: int = 1,
) -> InsituAnalysis:
    """Describe the samples that any of the products paired, counting each once.

    Parameters
    ----------
    products
        The pairs of each product, in order of precedence. At least one has a pair.
    labels
        The text behind coded platform ids.
    conditions
        The rows of the table of ISAS − in situ.
    average
        Whether the time series shows the "median" or the "mean".
    threads
        How many threads share the work. The results do not depend on it.
    """
    samples, differing = distinct_samples([pairs for pairs in products if pairs.size])
    samples = samples.load("sss_insitu", "time", threads=threads)
    salinity = samples["sss_insitu"]
    time = samples["time"]
    cells = by_cell(samples["lon"], samples["lat"])

    with ThreadPoolExecutor(threads) as pool:
        time_series = pool.submit(_time_series, samples, average)
        maps = pool.submit(_maps, samples, cells)
        histograms = pool.submit(_histograms, samples)
        platforms = pool.submit(_platforms, samples, labels)
        isas_table, isas_panels = _compare_with_isas(samples, cells, conditions, pool)
    results = time_series.result() | maps.result() | histograms.result() | isas_panels

    return InsituAnalysis(
        samples=samples.size,
        differing=differing,
        first=times.to_date(time.min()),
        last=times.to_date(time.max()),
        lowest_sss=float(salinity.min()),
        highest_sss=float(salinity.max()),
        pair_counts=tuple(pairs.size for pairs in products),
        platforms=platforms.result(),
        isas=isas_table,
        results={name: result for name, result in results.items() if not result.empty},
    )


def _time_series(samples: Pairs, average: str) -> Results:
    """Count the samples and average their salinity by month, or by day if the record is short."""
    time = samples["time"]
    if time.max() - time.min() <= MAX_DAILY_RECORD_DAYS:
        by = "day"
        periods = by_day(time)
    else:
        by = "time"
        periods = by_month(time)

    salinity = samples["sss_insitu"]
    mean, std = periods.mean_and_std(salinity, typical=TYPICAL_SSS)
    averages = {"median": periods.median(salinity)} if average == "median" else {"mean": mean}
    return {
        "samples-in-time": Series.from_groups(by, 1, periods, **counts_by_mode(samples, periods)),
        "sss-in-time": Series.from_groups(by, 1, periods, **averages, std=std),
    }


def _maps(samples: Pairs, cells: Groups) -> Results:
    """Map the number of samples, the mean and the Std of their salinity, and their mean depth."""
    degrees = choose_cell_degrees(cells.numbers, cells.counts)
    mean, std = cells.mean_and_std(samples["sss_insitu"], typical=TYPICAL_SSS)
    salinity = CellStatistics(cells.numbers, cells.counts, mean, std)
    results: Results = {
        "map-count": Grid.from_groups(cells, cells.counts),
        "map-mean-sss": Grid.from_statistics(salinity, "mean", degrees),
        "map-std-sss": Grid.from_statistics(salinity, "std", degrees),
    }
    if "depth" in samples:
        depth = samples["depth"]
        cell_keys, depth = select(~np.isnan(depth), cells.keys, depth)
        results["map-depth"] = _mean_map(cells.with_keys(cell_keys), depth)
    return results


def _mean_map(cells: Groups, values: np.ndarray) -> Grid:
    """Map the mean of some values, given the cell of each."""
    statistics = CellStatistics(cells.numbers, cells.counts, cells.mean(values))
    degrees = choose_cell_degrees(cells.numbers, cells.counts) if len(values) else 1
    return Grid.from_statistics(statistics, "mean", degrees)


def _histograms(samples: Pairs) -> Results:
    """Count the samples by salinity, by distance to the coast and by depth."""
    salinity_bins = by_bin(samples["sss_insitu"], SSS_HISTOGRAM_WIDTH)
    results: Results = {"histogram-sss": Series.from_groups("sss_insitu", SSS_HISTOGRAM_WIDTH, salinity_bins)}
    for field in ("distance_to_coast", "depth"):
        if field in samples:
            results[panel_name("histogram", field)] = field_histogram(field, samples[field])
    return results


def _compare_with_isas(
    samples: Pairs, cells: Groups, conditions: Sequence[Condition], pool: Executor
) -> tuple[dict[str, Summary], Results]:
    """Compute the table and the panels of ISAS − in situ, where observations constrain ISAS."""
    reference = find_isas(samples)
    if reference is None or not reference.usable.any():
        return {}, {}
    isas, usable = reference
    salinity = samples["sss_insitu"]

    testable = testable_conditions(samples, conditions)
    of_samples = [condition for condition in testable if not _tests_the_product(condition)]
    panels = pool.submit(_isas_panels, cells, isas, salinity, usable)
    table = ConditionMasks(samples, of_samples).summarise(isas, ReferenceSalinity(salinity, usable))
    return table, panels.result()


def _tests_the_product(condition: Condition) -> bool:
    return any(field.name in PRODUCT_FIELDS for field in condition.where.fields)


def _isas_panels(cells: Groups, isas: np.ndarray, salinity: np.ndarray, usable: np.ndarray) -> Results:
    """Compute the map and the histogram of ISAS − in situ over the usable samples."""
    cell_keys, isas, salinity = select(usable, cells.keys, isas, salinity)
    difference = np.subtract(isas, salinity, dtype=float)
    bins = by_bin(difference, SSS_HISTOGRAM_WIDTH)
    return {
        "map-isas": _mean_map(cells.with_keys(cell_keys), difference),
        "histogram-isas": Series.from_groups("delta", SSS_HISTOGRAM_WIDTH, bins),
    }


def _platforms(samples: Pairs, labels: Mapping[float, str]) -> tuple[PlatformRecord, ...]:
    """Describe what each platform measured, starting with the one that has the most samples."""
    if "platform" not in samples:
        return ()
    ids, groups = by_platform(samples["platform"])
    if not 0 < len(ids) <= MAX_PLATFORMS:
        return ()

    counts = groups.counts
    mean, std = groups.mean_and_std(samples["sss_insitu"], typical=TYPICAL_SSS)
    first = np.full(len(ids) + 1, np.inf)
    last = np.full(len(ids) + 1, -np.inf)
    for keys, chunk in chunks(groups.keys, samples["time"]):
        time = chunk.astype(float)  # `at` is many times slower on an array whose dtype came from a pickle.
        np.minimum.at(first, keys, time)
        np.maximum.at(last, keys, time)

    records = []
    for rank, id in enumerate(ids.tolist()):
        record = PlatformRecord(
            platform=id_text(id, labels),
            samples=int(counts[rank]),
            first=times.to_date(first[rank]),
            last=times.to_date(last[rank]),
            mean_sss=float(mean[rank]),
            std_sss=float(std[rank]),
        )
        records.append(record)
    return tuple(sorted(records, key=lambda record: record.samples, reverse=True))
