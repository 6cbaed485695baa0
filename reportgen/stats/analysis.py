"""Compute every number of one report, from the pairs of one product, in situ set and region.

`analyse` gathers the summary tables, the confidence intervals, the drift and the numbers behind the panels into an
`Analysis`, which is all that the figures and the templates see of the pairs.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reportgen import times
from reportgen.catalog.conditions import MAPPED_CONDITIONS, Condition
from reportgen.pairs import Pairs
from reportgen.regions.region import Region
from reportgen.stats.change import Change, find_change
from reportgen.stats.chunks import select
from reportgen.stats.clusters import Clusters, assign_clusters
from reportgen.stats.diagnostics import Diagnostics, Results
from reportgen.stats.drift import MIN_MONTHS, Drift, drift
from reportgen.stats.headline import HeadlineStatistics
from reportgen.stats.intervals import Intervals, intervals
from reportgen.stats.references import ConditionMasks, find_references, testable_conditions
from reportgen.stats.results import Series
from reportgen.stats.same_places import MonthlyLevels, box_means, levels_at_same_places
from reportgen.stats.summary import Summary


@dataclass(frozen=True)
class Analysis:
    """The results for one product, in situ set and region."""

    headline: HeadlineStatistics
    origins: dict[str, str]
    """The dataset's fields, each with the stored field behind it: `wind` may be `wind_ascat`."""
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
    change: Change | None
    """Whether that is a trend, a step or the effect of the sampling. It is None when `drift` is."""
    results: Results
    """The numbers behind each panel, by its name. A panel with nothing to show has no entry."""


class _ConditionResults(NamedTuple):
    """The results for the pairs that meet one condition."""

    intervals: Intervals
    panels: Results


def is_in_region(region: Region, pairs: Pairs) -> np.ndarray:
    """Return a boolean array that is true for the pairs whose in situ position is in the region."""
    distance_to_coast = pairs.get("distance_to_coast") if region.needs_coast else None
    return region.contains(pairs["lon"], pairs["lat"], distance_to_coast)


def analyse(pairs: Pairs, conditions: Sequence[Condition], *, average: str = "median", threads: int = 1) -> Analysis:
    """Compute every number of a report.

    Parameters
    ----------
    pairs
        One pair or more, all in the report's region.
    conditions
        The rows of the tables. They must include the condition "all".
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
        diagnostics_job = pool.submit(Diagnostics, pairs, average)
        masks_job = pool.submit(ConditionMasks, pairs, testable)
        references = pool.submit(find_references, pairs).result()
        diagnostics = diagnostics_job.result()
        masks = masks_job.result()
        clusters = clusters_job.result()
        table_jobs = {
            table: pool.submit(masks.summarise, diagnostics.satellite, reference)
            for table, reference in references.items()
        }
        condition_jobs = {
            condition.id: pool.submit(_analyse_condition, condition, masks, diagnostics, clusters)
            for condition in testable
        }
        same_places_job = pool.submit(_follow_same_places, pairs, diagnostics)
        panel_jobs = [pool.submit(step) for step in diagnostics.steps()]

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
    change = None
    same_places = same_places_job.result()
    if same_places is not None:
        change = find_change(monthly_delta.bins, monthly_delta.columns[average], same_places)

    return Analysis(
        headline=pick_headline(pairs, tables["insitu"], intervals_by_condition["all"]),
        origins=pairs.origins,
        average=average,
        conditions=tuple(conditions),
        tables=tables,
        intervals=intervals_by_condition,
        drift=drift(monthly_delta.bins, monthly_delta.columns[average]),
        change=change,
        results={name: result for name, result in panels.items() if not result.empty},
    )


def _analyse_condition(
    condition: Condition, masks: ConditionMasks, diagnostics: Diagnostics, clusters: Clusters
) -> _ConditionResults:
    """Compute one condition's intervals and panels. `clusters` has the cluster of every pair."""
    keep = masks.keep(condition.id)
    delta, cluster_keys = select(keep, diagnostics.delta, clusters.keys)
    panels: Results = {}
    if condition.id in MAPPED_CONDITIONS:
        panels = diagnostics.under_condition(condition.id, keep, delta)
    return _ConditionResults(intervals(delta, clusters.with_keys(cluster_keys)), panels)


def _follow_same_places(pairs: Pairs, diagnostics: Diagnostics) -> MonthlyLevels | None:
    """Compute monthly ΔSSS at the same places, or return None if the months are too few for a drift."""
    months = diagnostics.months
    if len(months.occupied) < MIN_MONTHS:
        return None
    means = box_means(diagnostics.delta, pairs["lat"], pairs["lon"], diagnostics.cells, months)
    return levels_at_same_places(means, months.first)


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
