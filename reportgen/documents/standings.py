"""Work out which product is best for each region and in situ set, from the published reports' pairwise tables.

Each report compares its product with every other on the samples that they share. After a selective or failed build,
the reports can be of different ages. A comparison on which two reports disagree, or which neither holds, shows nothing.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import permutations
from pathlib import Path

from reportgen.catalog.entries import CatalogEntry, product_entry
from reportgen.config import Settings
from reportgen.documents.manifest import read_table
from reportgen.render.site import IndexEntry, Named, Standing, Yardstick
from reportgen.stats.comparison import RmsOutcome, best_of

PAIRWISE_TABLE = "tables/products-pairwise.csv"

_SIGNIFICANCE = {"yes": True, "no": False}

_Tables = Mapping[str, Mapping[str, RmsOutcome]]
"""For each product that has a report, its outcome against each other product."""


def read_standings(entries: Sequence[IndexEntry], settings: Settings) -> dict[tuple[str, str], Standing]:
    """Find the standing of the products for each (region id, in situ id) that has a report."""
    groups = defaultdict(list)
    for entry in entries:
        groups[entry.region.id, entry.insitu.id].append(entry)

    describe = cache(partial(product_entry, settings=settings))
    standings = {}
    for ids, group in groups.items():
        tables = {entry.product.id: _read_outcomes(settings.out / entry.folder) for entry in group}
        # A product that was compared but has no report here still counts, as it does in section 5.3.
        products = set(tables).union(*tables.values())
        catalog = {product: describe(product) for product in sorted(products)}
        standings[ids] = _standing(group, tables, catalog)
    return standings


def _read_outcomes(folder: Path) -> dict[str, RmsOutcome]:
    """Read how a report's product stands against each other one. A table that is missing or damaged shows nothing."""
    outcomes = {}
    try:
        for row in read_table(folder / PAIRWISE_TABLE):
            significant = _SIGNIFICANCE.get(row["significant"])
            outcomes[row["product"]] = RmsOutcome.of(int(row["Nb"]), float(row["difference"]), significant=significant)
    except (KeyError, ValueError):
        return {}
    return outcomes


def _standing(group: Sequence[IndexEntry], tables: _Tables, catalog: Mapping[str, CatalogEntry]) -> Standing:
    """Judge the products of one region and in situ set. `group` holds their reports."""
    names = {product: Named(product, entry.name) for product, entry in catalog.items()}
    names |= {entry.product.id: entry.product for entry in group}
    ranked = [product for product, entry in catalog.items() if not entry.baseline]
    outcomes = {(a, b): _agreed_outcome(tables, a, b) for a, b in permutations(catalog, 2)}
    best = best_of(ranked, outcomes)

    yardsticks = []
    for product, entry in catalog.items():
        if entry.baseline and ranked:
            against = [outcomes[other, product] for other in ranked]
            yardsticks.append(
                Yardstick(names[product], against.count(RmsOutcome.LOWER), against.count(RmsOutcome.HIGHER))
            )

    folders = {entry.product.id: entry.folder for entry in group if tables[entry.product.id]}
    shown = next((product for product in (best.product, *ranked) if product in folders), None)
    return Standing(
        best=names[best.product] if best.product else None,
        reason=best.reason,
        ranked=len(ranked),
        yardsticks=yardsticks,
        folder=folders[shown] if shown else None,
    )


def _agreed_outcome(tables: _Tables, a: str, b: str) -> RmsOutcome:
    """Give the outcome of a against b, if the reports that these two have all hold it and agree."""
    if a not in tables:
        return tables.get(b, {}).get(a, RmsOutcome.UNKNOWN).reversed()
    outcome = tables[a].get(b, RmsOutcome.UNKNOWN)
    if b in tables and tables[b].get(a) is not outcome.reversed():
        return RmsOutcome.UNKNOWN
    return outcome
