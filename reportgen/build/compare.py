"""The third stage of a build: compare the products of each in situ set on the samples that they share.

One task compares an in situ set's products in all the regions that have the same `where`, and leaves each comparison in
the cache. Beside it, the task stores a hash of the comparison's numbers. Documents are keyed by that hash, so a new
file that changes no number in a region rewrites none of that region's pages on this account.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from reportgen.cache.datasets import AnalysedDataset, CachedDataset, comparison_slot, region_key
from reportgen.cache.slots import Cache
from reportgen.catalog.conditions import Condition, load_conditions
from reportgen.catalog.entries import product_entry
from reportgen.config import Settings
from reportgen.keys import analysis_code_key, fingerprint
from reportgen.pairs import Pairs
from reportgen.regions.region import Region
from reportgen.stats.conditions import pairs_where
from reportgen.where import Where
from reportgen.workers import StageRunner, Task


def compare_products(
    runner: StageRunner,
    cache: Cache,
    analysed: Sequence[AnalysedDataset],
    insitu_sets: Sequence[str],
    regions: Sequence[Region],
    seas: Sequence[Region],
    settings: Settings,
) -> dict[tuple[str, str], str]:
    """Compare the products wherever more than one has pairs, unless the cache's comparison is current.

    `seas` may be named as making a difference. Return the hash of each comparison by region and in situ set. One that
    failed is absent.
    """
    chosen_pairs = [chosen.products for chosen in settings.compare]
    conditions = load_conditions(settings)
    criteria_key = fingerprint(conditions, seas, [region_key(sea) for sea in seas])
    input_keys = {}
    tasks = []
    for insitu in insitu_sets:
        datasets = [dataset for dataset in analysed if dataset.insitu == insitu and dataset.read_report]
        triplets = [triplet.products for triplet in settings.triplet if triplet.insitu == insitu]
        dataset_keys = [dataset.cached.key for dataset in datasets]
        baselines = [dataset.product for dataset in datasets if product_entry(dataset.product, settings).baseline]
        insitu_key = fingerprint(analysis_code_key(), dataset_keys, chosen_pairs, triplets, baselines, criteria_key)

        stale_regions = defaultdict(list)
        for region in regions:
            with_pairs = [dataset for dataset in datasets if region.id in dataset.headlines]
            if len(with_pairs) < 2:
                continue
            key = fingerprint(insitu_key, region_key(region))
            input_keys[region.id, insitu] = key
            has_hash = cache.holds_intact(_hash_slot(region.id, insitu), key)
            if not has_hash or not cache.holds(comparison_slot(region.id, insitu), key):
                stale_regions[region.where].append((region, key))

        for where, regions_and_keys in stale_regions.items():
            products = {dataset.product: partial(_load_pairs, dataset.cached, where) for dataset in datasets}
            arguments = (cache, insitu, products, regions_and_keys, chosen_pairs, triplets, baselines, seas, conditions)
            tasks.append(Task(f"Comparing the products against {insitu}", _compare_in_regions, arguments))
    runner.run("Comparing", tasks)

    hashes = {}
    for (region_id, insitu), key in input_keys.items():
        comparison_hash = cache.get(_hash_slot(region_id, insitu), key)
        if comparison_hash is not None:
            hashes[region_id, insitu] = comparison_hash
    return hashes


def _compare_in_regions(
    cache: Cache,
    insitu: str,
    loaders: Mapping[str, Callable[[], Pairs]],
    regions_and_keys: Sequence[tuple[Region, str]],
    chosen_pairs: Sequence[tuple[str, str]],
    triplets: Sequence[tuple[str, str]],
    baselines: Sequence[str],
    seas: Sequence[Region],
    conditions: Sequence[Condition],
) -> None:
    """Compare the products of one in situ set, and store each region's result under its key. This runs in a worker."""
    from reportgen.stats.analysis import is_in_region
    from reportgen.stats.comparison import compare

    region_tests = {region.id: partial(is_in_region, region) for region, _ in regions_and_keys}
    comparisons = compare(
        loaders,
        region_tests,
        chosen=chosen_pairs,
        triplets=triplets,
        baselines=baselines,
        seas=seas,
        conditions=conditions,
        scratch=cache.root,
    )
    for region, key in regions_and_keys:
        comparison = comparisons[region.id]
        cache.drop(_hash_slot(region.id, insitu))  # first, in case the build is killed between the next two lines
        cache.put(comparison_slot(region.id, insitu), key, comparison)
        cache.put(_hash_slot(region.id, insitu), key, fingerprint(comparison))


def _load_pairs(cached: CachedDataset, where: Where) -> Pairs:
    return pairs_where(cached.load().pairs, where)


def _hash_slot(region_id: str, insitu: str) -> str:
    return f"{comparison_slot(region_id, insitu)}.hash"
