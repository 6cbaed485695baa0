"""The side-by-side page of two products, on the samples of one in situ set that they share in one region.

The settings ask for these pages with `[[compare]]`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from reportgen.cache.datasets import comparison_slot
from reportgen.cache.slots import Cache
from reportgen.documents.document import Document
from reportgen.documents.manifest import published_folders
from reportgen.documents.plan import PlanInputs, ProductGroup, ScoredPair, Selection, product_group, region_content_key
from reportgen.keys import fingerprint
from reportgen.regions.region import Region
from reportgen.render.peers import Peer
from reportgen.render.site import Files, Named, Site, product_pair_folder, scorecard_folder

if TYPE_CHECKING:
    from reportgen.render.document import Figures


@dataclass(frozen=True, kw_only=True)
class ProductPairPage(Document):
    """A side-by-side page and its figures."""

    FOLDER_PATTERN = product_pair_folder("{a}", "{b}", "{region}", "{insitu}")

    a: Peer
    b: Peer
    region: Region
    insitu: Named
    scored: ScoredPair

    @classmethod
    def plan(cls, inputs: PlanInputs) -> Iterator["ProductPairPage"]:
        """Yield a page for each chosen pair of products, wherever both have pairs."""
        if not inputs.scored:
            return
        for region in inputs.regions:
            region_part = region_content_key(region)
            for insitu in inputs.insitu_sets:
                group = product_group(inputs, region, insitu)
                rows = {row.id: row for row in group.products.rows}
                for a, b in pairs_with_pages(inputs, region, insitu, group):
                    yield cls(
                        folder=product_pair_folder(a, b, region.id, insitu),
                        content_key=fingerprint(region_part, group.key, inputs.scored[a, b]),
                        scored=inputs.scored[a, b],
                        a=rows[a],
                        b=rows[b],
                        region=region,
                        insitu=Named(insitu, inputs.insitu_entries[insitu].name),
                    )

    @classmethod
    def unselected_folders(cls, out: Path, selection: Selection) -> set[str]:
        """Find the pages for which neither product is selected."""
        folders = set()
        for folder, ids in published_folders(out, cls.FOLDER_PATTERN).items():
            if not _is_selected(selection, **ids):
                folders.add(folder)
        return folders

    def figures(self, cache: Cache) -> "Figures":
        """Describe the panels of the shared samples. There is none if the products share no sample."""
        from reportgen.figures.comparisons import product_pair_panels
        from reportgen.figures.panel import CreditLine
        from reportgen.render.document import Figures

        a = self.a.id
        b = self.b.id
        comparison = cache.load(comparison_slot(self.region.id, self.insitu.id))
        panels = []
        if comparison.pairwise_comparisons[a, b].n > 0:
            panels = product_pair_panels(comparison.shared[a, b], self.a.name, self.b.name, self.region)
        synthetic = self.a.synthetic or self.b.synthetic
        names = f"{self.a.name} · {self.b.name} · {self.insitu.name} · {self.region.name}"
        return Figures(panels, CreditLine(names, synthetic, self.region.where.words))

    def files(self, cache: Cache, site: Site, figures: "Figures") -> Files:
        """Make the page."""
        from reportgen.render.document import document_files

        comparison = cache.load(comparison_slot(self.region.id, self.insitu.id))
        context = {
            "a": self.a,
            "b": self.b,
            "region": self.region,
            "insitu": self.insitu,
            "pairwise": comparison.pairwise_comparisons[self.a.id, self.b.id],
            "cells": self.scored.load(cache).column(self.insitu.id, self.region.id),
            "conditions": {condition.id: condition for condition in self.scored.conditions},
        }
        return document_files(site, self.folder, "couple.html", context, figures)


def pairs_with_pages(inputs: PlanInputs, region: Region, insitu: str, group: ProductGroup) -> list[tuple[str, str]]:
    """List the pairs of products in a group that get a page from this build, each once."""
    if not group.compared:
        return []
    present = {row.id for row in group.products.rows}
    pairs = []
    for a, b in inputs.scored:
        if a not in present or b not in present:
            continue
        if not _is_selected(inputs.selection, a, b, region.id, insitu):
            continue
        if inputs.dropped.isdisjoint([scorecard_folder(a, b), product_pair_folder(a, b, region.id, insitu)]):
            pairs.append((a, b))
    return pairs


def _is_selected(selection: Selection, a: str, b: str, region: str, insitu: str) -> bool:
    return selection.covers(a, region, insitu) or selection.covers(b, region, insitu)
