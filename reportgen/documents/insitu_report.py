"""The in situ report: the samples of one in situ set that any product paired, described without the products.

It covers every product and every region, whatever the build selects, so all builds of one store write the same report.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from reportgen.cache.datasets import CachedDataset, read_report_slot
from reportgen.cache.slots import Cache
from reportgen.catalog.conditions import Condition, load_conditions
from reportgen.catalog.entries import CatalogEntry
from reportgen.documents.document import Document
from reportgen.documents.plan import PlanInputs
from reportgen.keys import fingerprint
from reportgen.render.site import Files, Site, insitu_report_folder
from reportgen.render.tables import summaries_csv, to_csv
from reportgen.stats.conditions import pairs_where
from reportgen.where import Where

if TYPE_CHECKING:
    from reportgen.render.document import Figures
    from reportgen.stats.insitu_analysis import InsituAnalysis


class PairedProduct(NamedTuple):
    """A product whose files hold samples of the in situ set."""

    entry: CatalogEntry
    cached: CachedDataset
    pair_count: int
    synthetic: bool


@dataclass(frozen=True, kw_only=True)
class InsituReport(Document):
    """An in situ report's page, PDF, figures and tables."""

    FOLDER_PATTERN = insitu_report_folder("{insitu}")

    insitu: CatalogEntry
    products: tuple[PairedProduct, ...]
    """By falling number of pairs. A sample takes its values from the first that holds it."""
    failed: tuple[str, ...]
    """The ids of the products whose analysis failed, and whose files are left out."""
    unread: int
    """The number of files that could not be read."""
    conditions: tuple[Condition, ...]
    average: str
    where: Where
    """The pairs that the whole site uses."""

    @classmethod
    def plan(cls, inputs: PlanInputs) -> Iterator["InsituReport"]:
        """Yield a report for each in situ set that has a selected pair."""
        conditions = load_conditions(inputs.settings)
        average = inputs.settings.average
        where = inputs.settings.where
        for insitu in inputs.insitu_sets:
            entry = inputs.insitu_entries[insitu]
            datasets = inputs.by_insitu[insitu]
            products = _paired_products(inputs, insitu)
            failed = tuple(dataset.product for dataset in datasets if dataset.read_report is None)
            unread = sum(len(dataset.cached.errors) for dataset in datasets)
            analysis_key = fingerprint([product.cached.key for product in products], conditions, average, where)
            names = [product.entry.name for product in products]
            yield cls(
                folder=insitu_report_folder(insitu),
                content_key=fingerprint(analysis_key, entry, names, failed, unread),
                analysis_key=analysis_key,
                insitu=entry,
                products=products,
                failed=failed,
                unread=unread,
                conditions=conditions,
                average=average,
                where=where,
            )

    def analyse(self, threads: int) -> "InsituAnalysis":
        """Merge the products' samples, and describe them."""
        from reportgen.stats.insitu_analysis import analyse_insitu

        all_pairs = []
        labels: dict[float, str] = {}
        for product in self.products:
            loaded = product.cached.load()
            all_pairs.append(pairs_where(loaded.pairs, self.where))
            labels.update(loaded.labels)
        return analyse_insitu(all_pairs, labels, self.conditions, self.average, threads=threads)

    def figures(self, cache: Cache) -> "Figures":
        """Describe the panels of the sampling, of the salinity and of ISAS − in situ."""
        from reportgen.figures.insitu_report import insitu_panels
        from reportgen.figures.panel import CreditLine
        from reportgen.render.document import Figures

        panels = insitu_panels(self.load_analysis(cache).results, self.average)
        synthetic = any(product.synthetic for product in self.products)
        credit = CreditLine(f"{self.insitu.name} · samples paired with a product", synthetic, self.where.words)
        return Figures(panels, credit)

    def files(self, cache: Cache, site: Site, figures: "Figures") -> Files:
        """Make the page, the PDF and the CSV tables."""
        from reportgen.render.document import document_files
        from reportgen.render.method import describe_method
        from reportgen.stats.insitu_analysis import PlatformRecord

        analysis = self.load_analysis(cache)
        counted = zip(self.products, analysis.pair_counts, strict=True)
        products = [product._replace(pair_count=count) for product, count in counted if count]
        methods = {}
        smoothed = {}
        holds_isas = False
        for product in products:
            read_report = cache.load(read_report_slot(product.entry.id, self.insitu.id))
            methods[product.entry.name] = describe_method(read_report, product.entry)
            smoothed[product.entry.name] = any(read_report.smoothed)
            holds_isas |= "sss_isas" in read_report.available

        context = {
            "insitu": self.insitu,
            "analysis": analysis,
            "paired_products": products,
            "failed": self.failed,
            "unread": self.unread,
            "methods": methods,
            "holds_isas": holds_isas,
            "smoothed_for": [name for name in smoothed if smoothed[name]],
            "conditions": self.conditions,
            "average": self.average,
        }
        files = document_files(site, self.folder, "insitu-report.html", context, figures, pdf_name="report.pdf")
        if analysis.platforms:
            files["tables/platforms.csv"] = to_csv(PlatformRecord._fields, analysis.platforms)
        if analysis.isas:
            files["tables/isas.csv"] = summaries_csv("cond", analysis.isas)
        return files


def gets_insitu_report(inputs: PlanInputs, insitu: str) -> bool:
    """Tell whether this build publishes an in situ set's report, so that other documents can link to it."""
    return insitu in inputs.insitu_sets and insitu_report_folder(insitu) not in inputs.dropped


def _paired_products(inputs: PlanInputs, insitu: str) -> tuple[PairedProduct, ...]:
    """List the products that have a pair with an in situ set, starting with the one that has the most."""
    products = []
    for dataset in inputs.by_insitu[insitu]:
        read_report = dataset.read_report
        if read_report and read_report.counts.kept:
            entry = inputs.product_entries[dataset.product]
            products.append(PairedProduct(entry, dataset.cached, read_report.counts.kept, read_report.synthetic))
    return tuple(sorted(products, key=lambda product: product.pair_count, reverse=True))
