"""The second stage of a build: analyse each dataset in each region.

One task loads a dataset once for all its regions, and leaves the results in the cache. Beside each large result it
stores a small one, which is all that the main process reads. The small slot is emptied first and filled last, so a
build that is killed in between leaves nothing that passes for current.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from reportgen.build.runner import threads_per_task, warm_up_task
from reportgen.cache.datasets import (
    AnalysedDataset,
    CachedDataset,
    analysis_slot,
    findings_slot,
    read_report_slot,
    region_key,
)
from reportgen.cache.segments import file_size
from reportgen.cache.slots import Cache
from reportgen.config import Settings
from reportgen.criteria import Criteria
from reportgen.keys import analysis_code_key, fingerprint
from reportgen.regions.region import Region
from reportgen.stats.analysis import HeadlineStatistics, analyse, is_in_region
from reportgen.stats.conditions import pairs_where, platform_codes, platforms_among
from reportgen.workers import StageRunner, Task

MOST_PAIRS_IN_MEMORY = 4_000_000
"""A dataset of up to so many pairs is held whole while its regions are analysed."""


class _RegionResult(NamedTuple):
    """The small result for one region."""

    headline: HeadlineStatistics | None = None
    """It is None if the region holds no pair."""
    resolution_km: float | None = None
    """The effective resolution, if the tracks give one."""
    limited_by_noise: bool = False
    named_platforms: Collection[str] = ()
    """Those of the platforms that a `where` names from which the dataset has a pair, here or elsewhere."""


def analyse_datasets(
    runner: StageRunner,
    cache: Cache,
    datasets: Sequence[CachedDataset],
    regions: Sequence[Region],
    criteria: Criteria,
    settings: Settings,
) -> list[AnalysedDataset]:
    """Analyse each dataset in the regions where its results are not current, and return them all in order of name."""
    outline_keys = [region_key(region) for region in criteria.regions]
    settings_key = fingerprint(analysis_code_key(), criteria, outline_keys, settings.average)
    method_keys = {region.id: fingerprint(region.id, region_key(region), settings_key) for region in regions}
    analysed = []
    for cached in sorted(datasets, key=_task_name):
        keys = {region_id: fingerprint(cached.key, key) for region_id, key in method_keys.items()}
        analysed.append(AnalysedDataset(cached, analysis_keys=keys))

    work = []
    for dataset in analysed:
        stale_regions = _stale_regions(cache, dataset, regions)
        if stale_regions or not _has_read_reports(cache, dataset):
            work.append((dataset, stale_regions))
    work.sort(key=lambda item: _input_bytes(item[0]), reverse=True)  # the longest task should not start last

    threads = threads_per_task(runner.pool, len(work))
    tasks = []
    for dataset, stale_regions in work:
        arguments = (cache, dataset, stale_regions, criteria, settings.average, threads)
        tasks.append(Task(_task_name(dataset.cached), _analyse_dataset, arguments))
    runner.run("Analysing", tasks, warm_up=warm_up_task(pdf=settings.pdf))

    for dataset in analysed:
        if _task_name(dataset.cached) not in runner.failed:
            _load_small_results(cache, dataset)
    return analysed


def _analyse_dataset(
    cache: Cache,
    dataset: AnalysedDataset,
    regions: Sequence[Region],
    criteria: Criteria,
    average: str,
    threads: int,
) -> None:
    """Analyse a dataset in each of these regions, and store the results. This runs in a worker."""
    from reportgen.sections import OwnPairs, compute_findings

    cached = dataset.cached
    pairs, read_report, labels = cached.load()
    short_read_report = replace(read_report, files=(), unread=(), origins=())
    cache.drop(_short_read_report_slot(cached))
    cache.put(read_report_slot(dataset.product, dataset.insitu), cached.key, read_report)
    cache.put(_short_read_report_slot(cached), cached.key, short_read_report)

    smoothed = any(read_report.smoothed)
    if pairs.size <= MOST_PAIRS_IN_MEMORY:
        pairs = pairs.load()
    subset_of = lru_cache(maxsize=1)(partial(pairs_where, pairs))  # Most regions have the same `where`.
    for region in regions:
        key = dataset.analysis_keys[region.id]
        cache.drop(_headline_slot(cached, region.id))
        named = criteria.platforms([region])
        small_result = _RegionResult(named_platforms=platforms_among(named, platform_codes(pairs)) if named else ())
        subset = subset_of(region.where)
        pairs_in_region = subset.subset(is_in_region(region, subset))
        if not pairs_in_region.size:
            cache.put(_headline_slot(cached, region.id), key, small_result)
            continue

        pairs_in_region = pairs_in_region.load("sss_satellite", "sss_insitu", "lat", threads=threads)
        analysis = analyse(
            pairs_in_region, criteria.conditions, declared=criteria.fields, average=average, threads=threads
        )
        own = OwnPairs(pairs_in_region, region, analysis, criteria, labels, smoothed, read_report.resolution_km)
        findings = compute_findings(own, threads=threads)
        resolution = findings["resolution"]
        cache.put(analysis_slot(dataset.product, region.id, dataset.insitu), key, analysis)
        cache.put(findings_slot(dataset.product, region.id, dataset.insitu), key, findings)
        small_result = small_result._replace(headline=analysis.headline)
        if resolution:
            is_noisy = resolution.outcome == "noise"
            small_result = small_result._replace(resolution_km=resolution.km, limited_by_noise=is_noisy)
        cache.put(_headline_slot(cached, region.id), key, small_result)


def _stale_regions(cache: Cache, dataset: AnalysedDataset, regions: Sequence[Region]) -> list[Region]:
    """List the regions for which the cache has no current analysis of a dataset."""
    return [region for region in regions if not _has_results(cache, dataset, region.id)]


def _has_results(cache: Cache, dataset: AnalysedDataset, region_id: str) -> bool:
    """Tell whether the cache has all the current results of a dataset in a region."""
    key = dataset.analysis_keys[region_id]
    small_result = cache.get(_headline_slot(dataset.cached, region_id), key)
    if small_result is None:
        return False
    if small_result.headline is None:
        return True
    slots = [slot(dataset.product, region_id, dataset.insitu) for slot in (analysis_slot, findings_slot)]
    return all(cache.holds(slot, key) for slot in slots)


def _has_read_reports(cache: Cache, dataset: AnalysedDataset) -> bool:
    """Tell whether the cache has a dataset's current read report, both whole and short."""
    slots = [read_report_slot(dataset.product, dataset.insitu), _short_read_report_slot(dataset.cached)]
    return all(cache.holds(slot, dataset.cached.key) for slot in slots)


def _load_small_results(cache: Cache, dataset: AnalysedDataset) -> None:
    """Fill in a dataset's read report, headline statistics and resolutions from the cache."""
    cached = dataset.cached
    dataset.read_report = cache.load(_short_read_report_slot(cached), cached.key)
    for region_id, key in dataset.analysis_keys.items():
        headline, resolution_km, limited_by_noise, named_platforms = cache.load(_headline_slot(cached, region_id), key)
        dataset.named_platforms.update(named_platforms)
        if headline is not None:
            dataset.headlines[region_id] = headline
        if resolution_km is not None:
            dataset.resolutions_km[region_id] = resolution_km
        if limited_by_noise:
            dataset.limited_by_noise.add(region_id)


def _input_bytes(dataset: AnalysedDataset) -> int:
    return sum(file_size(file) for file in dataset.cached.dataset.files)


def _task_name(cached: CachedDataset) -> str:
    return f"Analysing {cached.dataset}"


def _short_read_report_slot(cached: CachedDataset) -> str:
    return cached.slot("short_read_report")


def _headline_slot(cached: CachedDataset, region_id: str) -> str:
    return cached.slot(f"headlines/{region_id}")
