"""The summary of one product in one region, against every in situ set."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from reportgen.cache.datasets import analysis_slot, findings_slot
from reportgen.cache.slots import Cache
from reportgen.catalog.entries import CatalogEntry
from reportgen.documents.document import Document
from reportgen.documents.manifest import published_folders
from reportgen.documents.plan import PlanInputs, Selection, gets_report, insitu_peers, region_content_key
from reportgen.documents.report import Report
from reportgen.keys import fingerprint
from reportgen.regions.region import Region
from reportgen.render.peers import Peers, peer_tables
from reportgen.render.site import Files, Site, summary_folder

if TYPE_CHECKING:
    from reportgen.render.document import Figures

SUBFOLDER_PREFIX = "summary_"
"""The reports are subfolders too, named by in situ id. No id has an underscore, so the names cannot clash."""


@dataclass(frozen=True, kw_only=True)
class ProductSummary(Document):
    """A summary's page, PDF, figures and tables."""

    FOLDER_PATTERN = summary_folder("{product}", "{region}")

    product: CatalogEntry
    region: Region
    databases: Peers
    """The product against each in situ set."""

    @classmethod
    def plan(cls, inputs: PlanInputs) -> Iterator["ProductSummary"]:
        """Yield a summary for each product and region that gets a report."""
        for region in inputs.regions:
            region_part = region_content_key(region)
            for product, datasets in inputs.by_product.items():
                if not any(gets_report(inputs, dataset, region) for dataset in datasets):
                    continue
                entry = inputs.product_entries[product]
                databases = insitu_peers(inputs, region, product)
                analysis_keys = [dataset.analysis_keys[region.id] for dataset in datasets]
                yield cls(
                    folder=summary_folder(product, region.id),
                    content_key=fingerprint(region_part, entry, databases, analysis_keys),
                    product=entry,
                    region=region,
                    databases=databases,
                )

    @classmethod
    def unselected_folders(cls, out: Path, selection: Selection) -> set[str]:
        """Find the summaries of the reports that lie outside the selection."""
        folders = set()
        for ids in published_folders(out, Report.FOLDER_PATTERN).values():
            if not selection.covers(**ids):
                folders.add(summary_folder(ids["product"], ids["region"]))
        return folders

    def figures(self, cache: Cache) -> "Figures":
        """Describe the rankings of the in situ sets, and a map of the mean ΔSSS against each."""
        from reportgen.figures.comparisons import bias_maps, ranking_panels
        from reportgen.figures.panel import CreditLine
        from reportgen.render.document import Figures

        mean_deltas = {}
        for row in self.databases.rows:
            analysis = cache.load(analysis_slot(self.product.id, self.region.id, row.id))
            mean_deltas[row.id] = analysis.results["map-mean-delta"]
        names = self.databases.names
        rankings = ranking_panels(self.databases.headlines, "", names=names, statistics=("Mean", "RMS"))
        maps = bias_maps(mean_deltas, self.region, names=names)
        credit = CreditLine(
            f"{self.product.name} · {self.region.name}", self.databases.synthetic, self.region.where.words
        )
        return Figures(rankings + maps, credit)

    def files(self, cache: Cache, site: Site, figures: "Figures") -> Files:
        """Make the page, the PDF and the CSV tables."""
        from reportgen.render.document import document_files
        from reportgen.stats.blocks import BLOCKS_IN_WORDS

        analyses = {}
        findings = {}
        for row in self.databases.rows:
            analyses[row.id] = cache.load(analysis_slot(self.product.id, self.region.id, row.id))
            findings[row.id] = cache.load(findings_slot(self.product.id, self.region.id, row.id))
        context = {
            "analyses": analyses,
            "findings_by_insitu": findings,
            "product": self.product,
            "region": self.region,
            "databases": self.databases,
            "blocks_in_words": BLOCKS_IN_WORDS,
        }
        files = document_files(
            site, self.folder, "summary.html", context, figures, pdf_name="summary.pdf", prefix=SUBFOLDER_PREFIX
        )
        files |= peer_tables(self.databases, stem=f"{SUBFOLDER_PREFIX}tables/databases", first_column="insitu")
        return files
