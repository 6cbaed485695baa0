"""Read from the published reports how the products stand in each region, against each in situ set.

Each report compares its product with every other on the samples that they share. After a selective or failed build,
the reports can be of different ages. A comparison on which two reports disagree, or that neither holds, shows nothing.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import permutations
from pathlib import Path

from reportgen.catalog.entries import CatalogEntry, product_entry
from reportgen.config import Settings
from reportgen.documents.manifest import read_table
from reportgen.render.site import IndexEntry, Named
from reportgen.render.standings import Contrast, Rival, Standing, UnderCondition, Yardstick
from reportgen.stats.bootstrap import Interval
from reportgen.stats.ranking import RmsOutcome, best_of, rank_products

PAIRWISE_TABLE = "tables/products-pairwise.csv"
CONDITIONS_TABLE = "tables/products-conditions.csv"
SAMPLING_TABLE = "tables/sampling.csv"

_SIGNIFICANCE = {"yes": True, "no": False}

_Tables = Mapping[str, Mapping[str, Contrast]]
"""For each product that has a report, its comparison with each other product."""


def read_standings(entries: Sequence[IndexEntry], settings: Settings) -> dict[tuple[str, str], Standing]:
    """Find the standing of the products for each (region id, in situ id) that has a report."""
    groups: dict[tuple[str, str], dict[str, IndexEntry]] = defaultdict(dict)
    for entry in entries:
        groups[entry.region.id, entry.insitu.id][entry.product.id] = entry

    describe = cache(partial(product_entry, settings=settings))
    standings = {}
    for ids, reports in groups.items():
        tables = {product: _read_contrasts(settings.out / entry.folder) for product, entry in reports.items()}
        # A product that was compared but has no report here still counts, as it does in section 5.3.
        products = set(tables).union(*tables.values())
        catalog = {product: describe(product) for product in sorted(products)}
        boxes = max(_read_boxes(settings.out / entry.folder) for entry in reports.values())
        standing = _standing(reports, tables, catalog, boxes)
        if standing.report:
            standing = standing._replace(conditions=_read_conditions(settings.out / standing.report.folder, standing))
        standings[ids] = standing
    return standings


def _standing(
    reports: Mapping[str, IndexEntry], tables: _Tables, catalog: Mapping[str, CatalogEntry], boxes: int
) -> Standing:
    """Rank the products of one region and in situ set. `reports` holds their reports, by product id."""
    names = {product: Named(product, entry.name) for product, entry in catalog.items()}
    names |= {product: entry.product for product, entry in reports.items()}
    baselines = [product for product, entry in catalog.items() if entry.baseline]
    contrasts = {(a, b): _agreed_contrast(tables, a, b) for a, b in permutations(catalog, 2)}
    outcomes = {products: contrast.outcome for products, contrast in contrasts.items()}
    differences = {products: contrast.difference for products, contrast in contrasts.items() if contrast.samples}
    ranking = rank_products(catalog, baselines, differences)
    ranked = list(ranking.ranks)
    best = best_of(ranked, outcomes)

    yardsticks = []
    for baseline in baselines:
        against = [outcomes[product, baseline] for product in ranked]
        yardsticks.append(Yardstick(names[baseline], against.count(RmsOutcome.LOWER), against.count(RmsOutcome.HIGHER)))

    any_report = next(iter(reports.values()))
    standing = Standing(
        best=names[best.product] if best.product else None,
        reason=best.reason,
        ranked=len(ranked),
        yardsticks=yardsticks if ranked else [],
        folder=next((reports[product].folder for product in ranked if tables.get(product)), None),
        region=any_report.region,
        insitu=any_report.insitu,
        boxes=boxes,
        pairs=max(report.all.Nb for report in reports.values()),
        unread=max(report.unread_in_ranking for report in reports.values()),
    )
    if not ranked:
        return standing

    first, *others = ranked
    rivals = {}
    for other in others + baselines:
        rivals[other] = Rival(names[other], ranking.ranks.get(other), other in baselines, contrasts[first, other])
    all_known = all(outcomes[first, other] is not RmsOutcome.UNKNOWN for other in others)
    return standing._replace(
        first=names[first],
        first_rank=ranking.ranks[first],
        leads=ranking.has_leader and all_known,
        report=reports.get(first),
        rivals=list(rivals.values()),
        nearest=rivals[ranking.duel[1]] if ranking.duel else None,
    )


def _agreed_contrast(tables: _Tables, a: str, b: str) -> Contrast:
    """Give the comparison of a with b, if the reports that these two have all hold it and agree on it."""
    if a not in tables:
        return tables.get(b, {}).get(a, Contrast()).reversed()
    if b not in tables[a]:
        return Contrast()
    contrast = tables[a][b]
    if b in tables and (a not in tables[b] or not contrast.agrees_with(tables[b][a].reversed())):
        return Contrast()
    return contrast


# A table that is missing or damaged shows nothing.


def _read_contrasts(folder: Path) -> dict[str, Contrast]:
    """Read how a report's product compares with each other one."""
    try:
        return {row["product"]: _contrast(row) for row in read_table(folder / PAIRWISE_TABLE)}
    except (KeyError, ValueError):
        return {}


def _read_conditions(folder: Path, standing: Standing) -> list[UnderCondition]:
    """Read how the first product compares with its nearest rival under each condition."""
    if not standing.nearest:
        return []
    try:
        rows = [row for row in read_table(folder / CONDITIONS_TABLE) if row["product"] == standing.nearest.product.id]
        return [UnderCondition(row["cond"], row["condition"], _contrast(row)) for row in rows]
    except (KeyError, ValueError):
        return []


def _read_boxes(folder: Path) -> int:
    try:
        return max((int(row["boxes"]) for row in read_table(folder / SAMPLING_TABLE)), default=0)
    except (KeyError, ValueError):
        return 0


def _contrast(row: Mapping[str, str]) -> Contrast:
    samples = int(row["Nb"])
    outcome = RmsOutcome.of(samples, float(row["difference"]), significant=_SIGNIFICANCE.get(row["significant"]))
    interval = Interval(float(row.get("ratio_low", "NaN")), float(row.get("ratio_high", "NaN")))
    return Contrast(outcome, samples, float(row["RMS_this"]), float(row["RMS_other"]), interval)
