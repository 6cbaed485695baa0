"""A stage of a build: compute the cells of each scorecard, with one task for each in situ set.

A verdict allows for the number of cells, so a scorecard is always whole, whatever the build selects.
"""

from collections.abc import Sequence

from reportgen.build.request import Request, chosen_regions
from reportgen.cache.datasets import AnalysedDataset, CachedDataset, region_key, scores_slot
from reportgen.cache.slots import Cache
from reportgen.catalog.conditions import Condition
from reportgen.documents.plan import ScoredPair
from reportgen.keys import analysis_code_key, fingerprint
from reportgen.regions.region import Region
from reportgen.workers import StageRunner, Task


def score_versions(
    runner: StageRunner, cache: Cache, analysed: Sequence[AnalysedDataset], request: Request
) -> dict[tuple[str, str], ScoredPair]:
    """Bring the cache up to date for each `[[compare]]` that names a selected product, and say what it holds."""
    chosen = [pair for pair in request.settings.compare if request.selection.covers_either(pair.products)]
    if not chosen:
        return {}
    regions = chosen_regions(request.settings.regions, request.known_regions)
    conditions = request.criteria.conditions
    settings_key = fingerprint(analysis_code_key(), conditions, regions, [region_key(region) for region in regions])

    scored = {}
    tasks = {}
    for pair in chosen:
        old, new = (
            {dataset.insitu: dataset.cached for dataset in analysed if dataset.product == id and dataset.read_report}
            for id in pair.products
        )
        keys = {}
        for insitu in sorted(old.keys() & new.keys()):
            keys[insitu] = fingerprint(settings_key, old[insitu].key, new[insitu].key)
            slot = scores_slot(*pair.products, insitu)
            if not cache.holds_intact(slot, keys[insitu]):
                arguments = (cache, slot, keys[insitu], old[insitu], new[insitu], regions, conditions)
                name = f"Scoring {' and '.join(pair.products)} against {insitu}"
                tasks[slot] = Task(name, _score, arguments)
        left_out = tuple(sorted(old.keys() ^ new.keys()))
        scored[pair.products] = ScoredPair(*pair.products, pair.tolerance, keys, left_out, regions, conditions)
    runner.run("Scoring", list(tasks.values()))

    failed = {slot for slot, task in tasks.items() if task.name in runner.failed}
    return {products: pair for products, pair in scored.items() if pair.keys and failed.isdisjoint(pair.slots)}


def _score(
    cache: Cache,
    slot: str,
    key: str,
    old: CachedDataset,
    new: CachedDataset,
    regions: Sequence[Region],
    conditions: Sequence[Condition],
) -> None:
    """Compute the cells of one in situ set, and store them. This runs in a worker."""
    from reportgen.stats.scorecard import score_insitu_set

    loaders = (lambda: old.load().pairs, lambda: new.load().pairs)
    cache.put(slot, key, score_insitu_set(old.dataset.insitu, *loaders, regions, conditions, cache.root))
