"""The validation report: one product against one in situ set in one region."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from reportgen.cache.datasets import (
    AnalysedDataset,
    analysis_slot,
    comparison_slot,
    findings_slot,
    read_report_slot,
)
from reportgen.cache.slots import Cache
from reportgen.catalog.entries import CatalogEntry, product_entry
from reportgen.documents.document import Document
from reportgen.documents.explorer import gets_explorer
from reportgen.documents.insitu_report import gets_insitu_report
from reportgen.documents.plan import PlanInputs, gets_report, insitu_peers, product_group, region_content_key
from reportgen.documents.product_pair import pairs_with_pages
from reportgen.keys import fingerprint
from reportgen.mdb.dataset import ReadReport
from reportgen.mdb.find import InputFile
from reportgen.regions.region import Region
from reportgen.render.peers import Peers
from reportgen.render.site import Files, IndexEntry, Named, Site, report_folder

if TYPE_CHECKING:
    from reportgen.render.document import Figures
    from reportgen.sections import Findings
    from reportgen.stats.analysis import Analysis
    from reportgen.stats.comparison import ProductComparison


class ReportResults(NamedTuple):
    """The large results that a report shows. A build keeps them in its cache, and the Python API in memory."""

    analysis: "Analysis"
    findings: "Findings"
    read_report: ReadReport
    comparison: "ProductComparison | None"


@dataclass(frozen=True, kw_only=True)
class Report(Document):
    """A report's page, PDF, figures and tables."""

    FOLDER_PATTERN = report_folder("{product}", "{region}", "{insitu}")
    IS_REPORT = True

    product: CatalogEntry
    region: Region
    insitu: CatalogEntry
    products: Peers
    """All the products against this in situ set."""
    databases: Peers
    """This product against all the in situ sets."""
    compared: bool
    """Whether the cache holds a current comparison of the products."""
    product_pairs: tuple[tuple[str, str], ...]
    """The pairs of products, this one among them, that have a side-by-side page."""
    has_insitu_report: bool
    """Whether the site holds the report on the in situ set, to link to."""
    has_explorer: bool
    """Whether the site holds the pairs, to link to."""
    listed_file: InputFile
    """The file whose variables are listed for download."""
    insitu_values: str
    """The setting of that name."""

    @classmethod
    def plan(cls, inputs: PlanInputs) -> Iterator["Report"]:
        """Yield a report for each selected dataset and region that holds a pair."""
        for region in inputs.regions:
            yield from _plan_region(inputs, region)

    def figures(self, cache: Cache) -> "Figures":
        return self.figures_of(self._load_results(cache))

    def files(self, cache: Cache, site: Site, figures: "Figures") -> Files:
        return self.files_of(self._load_results(cache), site, figures)

    def figures_of(self, results: ReportResults) -> "Figures":
        """Describe the panels of the analysis, those that rank the products, and those of section 6."""
        from reportgen.figures.comparisons import ranking_panels
        from reportgen.figures.panel import CreditLine
        from reportgen.figures.report import report_panels
        from reportgen.render.document import Figures
        from reportgen.sections import change

        analysis, findings, read_report, _ = results
        panels = report_panels(analysis, self.region, change.marks(findings["change"]))
        for under_c1 in (False, True):
            panels += ranking_panels(
                self.products.headlines,
                self.product.id,
                names=self.products.names,
                baselines=self.products.baselines,
                under_c1=under_c1,
                synthetic=self.products.synthetic,
            )
        panels += findings.panels()
        credit = CreditLine.of(self.product.name, self.insitu.name, self.region, synthetic=read_report.synthetic)
        return Figures(panels, credit)

    def files_of(self, results: ReportResults, site: Site, figures: "Figures") -> Files:
        """Make the page, the PDF, the gallery and the CSV tables."""
        from reportgen.documents.variable_listing import variable_listing
        from reportgen.render.document import document_files
        from reportgen.render.report_tables import input_files_csv

        context = self.context(results)
        files = document_files(site, self.folder, "report.html", context, figures, pdf_name="report.pdf", gallery=True)
        files |= self.tables(results)
        files["data/input-files.csv"] = input_files_csv(results.read_report)
        files["data/variables.txt"] = variable_listing(self.listed_file, results.read_report)
        return files

    def tables(self, results: ReportResults) -> Files:
        """Make the CSV tables."""
        from reportgen.render.report_tables import comparison_tables, extract_comparison, own_tables

        extract = extract_comparison(results.comparison, self.product.id, self.products)
        files = own_tables(results.analysis, results.findings)
        return files | comparison_tables(self.products, self.databases, extract, self.insitu.id)

    def context(self, results: ReportResults) -> dict[str, Any]:
        """Gather the variables of the templates."""
        from reportgen.render.method import describe_method
        from reportgen.render.report import analysis_variables
        from reportgen.render.report_tables import extract_comparison
        from reportgen.stats.comparison import best_product

        analysis, findings, read_report, comparison = results
        best = comparison and best_product(comparison, self.products.baselines)
        extract = extract_comparison(comparison, self.product.id, self.products)

        variables = analysis_variables(analysis)
        variables["omissions"] += findings.omissions()
        return variables | {
            "product": self.product,
            "region": self.region,
            "insitu": self.insitu,
            "findings": findings,
            "products": self.products,
            "databases": self.databases,
            "product_pairs": self.product_pairs,
            "has_insitu_report": self.has_insitu_report,
            "has_explorer": self.has_explorer,
            "own_files": self.listed_file.source is not None,
            "method": describe_method(read_report, self.product),
            "insitu_values": self.insitu_values,
            "read_report": read_report,
            "comparison": comparison,
            "pairwise_comparisons": extract.pairwise_comparisons,
            "best": best,
            "triplets": extract.triplets,
        }

    def _load_results(self, cache: Cache) -> ReportResults:
        from reportgen.sections import OtherProducts

        ids = (self.product.id, self.region.id, self.insitu.id)
        comparison = cache.load(comparison_slot(self.region.id, self.insitu.id)) if self.compared else None
        others = OtherProducts(self.product.id, self.products.baselines, comparison)
        return ReportResults(
            analysis=cache.load(analysis_slot(*ids)),
            findings=cache.load(findings_slot(*ids)).with_other_products(others),
            read_report=cache.load(read_report_slot(self.product.id, self.insitu.id)),
            comparison=comparison,
        )


def _plan_region(inputs: PlanInputs, region: Region) -> Iterator[Report]:
    """Yield a region's reports. What several of them share is tabulated and hashed once."""
    region_part = region_content_key(region)
    groups = {insitu: product_group(inputs, region, insitu) for insitu in inputs.insitu_sets}

    for product, datasets in inputs.by_product.items():
        reported = [dataset for dataset in datasets if gets_report(inputs, dataset, region)]
        if not reported:
            continue
        entry = inputs.product_entries[product]
        databases = insitu_peers(inputs, region, product)
        product_part = fingerprint(entry, databases)

        for dataset in reported:
            group = groups[dataset.insitu]
            all_pairs = pairs_with_pages(inputs, region, dataset.insitu, group)
            product_pairs = tuple(pair for pair in all_pairs if product in pair)
            analysis_part = dataset.analysis_keys[region.id]
            has_insitu_report = gets_insitu_report(inputs, dataset.insitu)
            has_explorer = gets_explorer(inputs, dataset)
            yield Report(
                folder=report_folder(product, region.id, dataset.insitu),
                content_key=fingerprint(
                    region_part, product_part, analysis_part, group.key, has_insitu_report, has_explorer, product_pairs
                ),
                index_entry=_index_entry(inputs, dataset, region, group.unread),
                product=entry,
                region=region,
                insitu=inputs.insitu_entries[dataset.insitu],
                products=group.products,
                databases=databases,
                compared=group.compared,
                product_pairs=product_pairs,
                has_insitu_report=has_insitu_report,
                has_explorer=has_explorer,
                listed_file=_first_readable_file(dataset),
                insitu_values=inputs.settings.insitu_values,
            )


def _first_readable_file(dataset: AnalysedDataset) -> InputFile:
    """Find the first of a dataset's files that was read. A dataset that has a report has one."""
    cached = dataset.cached
    return next(file for file in cached.dataset.files if file.path not in cached.errors)


def _index_entry(inputs: PlanInputs, dataset: AnalysedDataset, region: Region, unread_in_ranking: int) -> IndexEntry:
    assert dataset.read_report is not None
    headline = dataset.headlines[region.id]
    is_described = bool(product_entry(dataset.product, inputs.settings).description)
    return IndexEntry(
        product=Named(dataset.product, inputs.product_entries[dataset.product].name),
        region=Named(region.id, region.name),
        insitu=Named(dataset.insitu, inputs.insitu_entries[dataset.insitu].name),
        first=headline.first.isoformat(),
        last=headline.last.isoformat(),
        all=headline.all,
        synthetic=dataset.read_report.synthetic,
        subset=region.where.words,
        description="" if is_described else inputs.product_entries[dataset.product].description,
        unread=len(dataset.read_report.errors),
        unread_in_ranking=unread_in_ranking,
    )
