"""Compute the numbers of a report's sections 2 to 4, from the pairs of one product, in situ set and region.

`analyse` gathers the summary tables, the confidence intervals, the drift and the numbers behind the panels into an
`Analysis`. The findings and section 6 are computed afterwards, by `reportgen.sections`.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from reportgen import times
from reportgen.catalog.conditions import MAPPED_CONDITIONS, Condition
from reportgen.fields import Field
from reportgen.pairs import Pairs
from reportgen.regions.region import Region
from reportgen.stats.blocks import Clusters, assign_clusters
from reportgen.stats.chunks import select
from reportgen.stats.conditions import ConditionMasks, find_references, testable_conditions
from reportgen.stats.intervals import Intervals, intervals
from reportgen.stats.panels import PanelNumbers, Results, binned_fields
from reportgen.stats.results import Series
from reportgen.stats.summary import Summary
from reportgen.stats.trends import Drift, drift


@dataclass(frozen=True)
class HeadlineStatistics:
    """The few numbers of a report that other pages quote: its period, and its statistics against the in situ set."""

    first: date
    """The day of the earliest pair, in UTC."""
    last: date
    """The day of the latest pair, in UTC."""
    all: Summary
    """The statistics of all the pairs."""
    c1: Summary | None
    """The statistics under condition C1 (no rain, moderate wind, SST over 5 °C, far from the coast), or None if the
    dataset lacks a field that C1 needs."""
    intervals: Intervals
    """The 95 % confidence intervals for all the pairs."""


@dataclass(frozen=True)
class Analysis:
    """The results for one product, in situ set and region."""

    headline: HeadlineStatistics
    origins: dict[str, str]
    """The dataset's fields, each with the stored field behind it: `wind` may be `wind_ascat`."""
    derived: list[str]
    """The further fields that can be computed from those, such as `month`."""
    declared: tuple[Field, ...]
    """The fields of the settings, whether or not the dataset has them."""
    average: str
    """What the curves show: "median" or "mean"."""
    conditions: tuple[Condition, ...]
    """All the conditions that were asked for. One that needs a field that the dataset lacks has no row."""
    tables: dict[str, dict[str, Summary]]
    """The statistics by table, such as "insitu" or "isas", and then by condition id."""
    intervals: dict[str, Intervals]
    """The confidence intervals of the in situ table, by condition id."""
    drift: Drift | None
    """The trend of monthly ΔSSS, or None if there are too few months."""
    results: Results
    """The numbers behind each panel, by its name. A panel with nothing to show has no entry."""


class _ConditionResults(NamedTuple):
    """The results for the pairs that meet one condition."""

    intervals: Intervals
    panels: Results


def is_in_region(region: Region, pairs: Pairs) -> np.ndarray:
    """Return a boolean array that is true for the pairs whose in situ position is in the region's outline."""
    distance_to_coast = pairs.get("distance_to_coast") if region.needs_coast else None
    return region.contains(pairs["lon"], pairs["lat"], distance_to_coast)


def analyse(
    pairs: Pairs,
    conditions: Sequence[Condition],
    *,
    declared: tuple[Field, ...] = (),
    average: str = "median",
    threads: int = 1,
) -> Analysis:
    """Compute every number of a report.

    Parameters
    ----------
    pairs
        One pair or more, all in the report's region.
    conditions
        The rows of the tables. They must include the condition "all".
    declared
        The fields of the settings.
    average
        Whether the curves, and so the drift, use the "median" or the "mean".
    threads
        How many threads share the work. The results do not depend on it.
    """
    testable = testable_conditions(pairs, conditions)
    pairs = pairs.load("sss_satellite", "sss_insitu", "lat")  # Many steps read these. Others are fetched and let go.

    # All the heavy work goes through the pool, so that no more than `threads` steps hold temporary arrays at once.
    with ThreadPoolExecutor(threads) as pool:
        clusters_job = pool.submit(assign_clusters, pairs)
        numbers_job = pool.submit(PanelNumbers, pairs, average, binned_fields(declared))
        masks_job = pool.submit(ConditionMasks, pairs, testable)
        references = pool.submit(find_references, pairs).result()
        numbers = numbers_job.result()
        masks = masks_job.result()
        clusters = clusters_job.result()
        table_jobs = {
            table: pool.submit(masks.summarise, numbers.satellite, reference) for table, reference in references.items()
        }
        condition_jobs = {
            condition.id: pool.submit(_analyse_condition, condition, masks, numbers, clusters) for condition in testable
        }
        panel_jobs = [pool.submit(step) for step in numbers.steps()]

    tables = {table: table_job.result() for table, table_job in table_jobs.items()}
    panels: Results = {}
    for panel_job in panel_jobs:
        panels.update(panel_job.result())

    intervals_by_condition = {}
    for condition_id, condition_job in condition_jobs.items():
        outcome = condition_job.result()
        intervals_by_condition[condition_id] = outcome.intervals
        panels.update(outcome.panels)

    monthly_delta = panels["monthly-delta"]
    assert isinstance(monthly_delta, Series)

    return Analysis(
        headline=pick_headline(pairs, tables["insitu"], intervals_by_condition["all"]),
        origins=pairs.origins,
        derived=pairs.derived,
        declared=declared,
        average=average,
        conditions=tuple(conditions),
        tables=tables,
        intervals=intervals_by_condition,
        drift=drift(monthly_delta.bins, monthly_delta.columns[average]),
        results={name: result for name, result in panels.items() if not result.empty},
    )


def _analyse_condition(
    condition: Condition, masks: ConditionMasks, numbers: PanelNumbers, clusters: Clusters
) -> _ConditionResults:
    """Compute one condition's intervals and panels. `clusters` has the cluster of every pair."""
    keep = masks.keep(condition.id)
    delta, cluster_keys = select(keep, numbers.delta, clusters.keys)
    panels: Results = {}
    if condition.id in MAPPED_CONDITIONS:
        panels = numbers.under_condition(condition.id, keep, delta)
    return _ConditionResults(intervals(delta, clusters.with_keys(cluster_keys)), panels)


def pick_headline(pairs: Pairs, insitu_table: dict[str, Summary], overall_intervals: Intervals) -> HeadlineStatistics:
    """Pick out the numbers that other pages quote."""
    time = pairs["time"]
    return HeadlineStatistics(
        first=times.to_date(time.min()),
        last=times.to_date(time.max()),
        all=insitu_table["all"],
        c1=insitu_table.get("C1"),
        intervals=overall_intervals,
    )
