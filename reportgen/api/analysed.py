"""Analyse one report in this process. Its tables, panels and pages are made by the code that makes the site's."""

from base64 import b64encode
from dataclasses import replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import matplotlib.style

from reportgen.build.request import site_from_settings
from reportgen.catalog.entries import CatalogEntry
from reportgen.documents.plan import dataset_names, name_insitu_sets, name_products
from reportgen.documents.report import Report as ReportDocument
from reportgen.documents.report import ReportResults
from reportgen.errors import SettingsError
from reportgen.figures.export import SCREEN_DPI
from reportgen.figures.panel import CreditLine, Panel
from reportgen.figures.quick import QuickSheet
from reportgen.figures.report import report_panels
from reportgen.mdb.dataset import LoadedDataset, ReadReport
from reportgen.mdb.find import InputFile
from reportgen.regions.region import Region
from reportgen.render.document import Figures
from reportgen.render.downloads import mask_netcdf
from reportgen.render.environment import render
from reportgen.render.index import static_files
from reportgen.render.outline import Outline
from reportgen.render.peers import Peer, Peers
from reportgen.render.report_tables import own_tables
from reportgen.render.site import Files, mask_folder
from reportgen.sections import OtherProducts, change
from reportgen.session import Session
from reportgen.stats.analysis import HeadlineStatistics

NOTEBOOK_MAP = "map-mean-delta"

_Rows = dict[str, tuple[HeadlineStatistics, ReadReport]]
"""What is kept of each product, or each in situ set, by id."""


class Compared(NamedTuple):
    """A report set beside the other products and in situ sets, and what went wrong in reading their files."""

    document: ReportDocument
    results: ReportResults
    problems: list[str]


class AnalysedReport:
    """The results of one product against one in situ set in one region. It keeps no pair in memory.

    What is called "own" needs no other dataset. The others are read only when `compared` is first used.
    """

    def __init__(self, session: Session, product: str, insitu: str, region: Region) -> None:
        """Analyse the report's own pairs. Raises if an id is unknown, or if the region holds no pair."""
        self.session = session
        self.product = product
        self.insitu = insitu
        self.region = region

        loaded = session.load(product, insitu, region)
        self.problems = reading_problems(loaded) + session.subset_warnings(product, insitu, region)
        if not loaded.pairs.size:
            message = f"{product} × {insitu} has no pair in {region.id}. Choose another region."
            if region.where:
                message = (
                    f"{product} × {insitu} has no pair in {region.id} with {region.where.words}. Widen the subset."
                )
            raise SettingsError("\n  ".join([message, *self.problems]))

        self.analysis, self._findings = session.analyse(loaded, region)
        self._read_report = loaded.read_report
        product_name, insitu_name = dataset_names(product, insitu, loaded.read_report, session.settings)
        self.credit = CreditLine.of(product_name, insitu_name, region, synthetic=loaded.read_report.synthetic)

    @cached_property
    def own_tables(self) -> dict[str, bytes]:
        """The CSV of the tables of sections 4 and 6, by name."""
        tables = _by_name(own_tables(self.analysis, self._findings))
        del tables["verdicts"]  # It also holds the skill, for which the other products have to be read.
        return tables

    @cached_property
    def all_tables(self) -> dict[str, bytes]:
        """The CSV of every table, by name."""
        return _by_name(self.compared.document.tables(self.compared.results))

    @cached_property
    def own_panels(self) -> dict[str, Panel]:
        """The panels of sections 1 to 3 and 6, by name."""
        panels = report_panels(self.analysis, self.region, change.marks(self._findings["change"]))
        return {panel.name: panel for panel in panels + self._findings.panels()}

    @cached_property
    def all_panels(self) -> dict[str, Panel]:
        """Every panel, by name."""
        figures = self.compared.document.figures_of(self.compared.results)
        return {panel.name: panel for panel in figures.panels}

    @cached_property
    def compared(self) -> Compared:
        """Read every dataset that shares the product or the in situ set, and complete the report."""
        session = self.session
        products, databases, problems = self._peers()
        product_entries = name_products({id: [report] for id, (_, report) in products.items()}, session.settings)
        insitu_entries = name_insitu_sets({id: [report] for id, (_, report) in databases.items()}, session.settings)
        comparison = session.comparison(self.insitu, self.region) if len(products) > 1 else None
        document = ReportDocument(
            folder=".",
            content_key="",
            product=product_entries[self.product],
            region=self.region,
            insitu=insitu_entries[self.insitu],
            products=_table(products, product_entries),
            databases=_table(databases, insitu_entries),
            compared=comparison is not None,
            product_pairs=(),
            has_insitu_report=False,
            has_explorer=False,
            listed_file=self._first_readable_file(),
            insitu_values=session.settings.insitu_values,
        )
        findings = self._findings.with_other_products(
            OtherProducts(self.product, document.products.baselines, comparison)
        )
        return Compared(document, ReportResults(self.analysis, findings, self._read_report, comparison), problems)

    def files(self, *, pdf: bool | None) -> Files:
        """Make the report as a folder that needs no site around it."""
        document, results, _ = self.compared
        rows = tuple(self._with_resolution(row) for row in document.products.rows)
        document = replace(document, products=document.products._replace(rows=rows))
        site = replace(site_from_settings(self.session.settings), base_url=None, standalone=True)
        if pdf is not None:
            site = replace(site, pdf=pdf)

        panels = list(self.all_panels.values())
        files = document.files_of(results, site, Figures(panels, self.credit, self._pngs(panels)))
        files[f"{mask_folder(self.region.id)}/mask.nc"] = mask_netcdf(self.region)
        return files | static_files(site)

    def notebook_html(self, pairing: str, skipped_files: int) -> str:
        """Write the findings and the map of ΔSSS. `pairing` tells how the pairs were made, if that is known."""
        document, results, _ = self.compared
        panel = self.own_panels[NOTEBOOK_MAP]
        width_inches, _ = panel.size
        variables: dict[str, Any] = document.context(results) | {
            "doc": Outline(),  # It holds no section, so the findings refer to none.
            "pictures": {},
            "synthetic": self.credit.synthetic,
            "subset": self.credit.subset,
            "unreadable": len(self._read_report.errors) + skipped_files,
            "map_base64": b64encode(self._pngs([panel])[panel.name]).decode(),
            "map_width": round(width_inches * SCREEN_DPI),
            "map_title": panel.title,
            "pairing": pairing,
        }
        return render(site_from_settings(self.session.settings), "notebook.html", "notebook.html", **variables)

    def _peers(self) -> tuple[_Rows, _Rows, list[str]]:
        """Summarise the products of this in situ set and the in situ sets of this product. List the problems too."""
        products = {}
        databases = {}
        problems = []
        for dataset in sorted(self.session.inventory.datasets, key=str):
            if dataset.product != self.product and dataset.insitu != self.insitu:
                continue
            loaded = self.session.read_region(dataset, self.region)
            if (dataset.product, dataset.insitu) != (self.product, self.insitu):
                problems += reading_problems(loaded)
            if not loaded.pairs.size:
                continue
            row = (self.session.headline(loaded.pairs), loaded.read_report)
            if dataset.insitu == self.insitu:
                products[dataset.product] = row
            if dataset.product == self.product:
                databases[dataset.insitu] = row
        return products, databases, problems

    def _with_resolution(self, product: Peer) -> Peer:
        """Add a product's effective resolution, which only the page quotes, and which takes its whole analysis."""
        findings = self._findings
        if product.id != self.product:
            _, findings = self.session.analyse(self.session.load(product.id, self.insitu, self.region), self.region)
        resolution = findings["resolution"]
        if not resolution:
            return product
        return product._replace(resolution_km=resolution.km, limited_by_noise=resolution.outcome == "noise")

    def _first_readable_file(self) -> InputFile:
        unreadable = {error.path for error in self._read_report.errors}
        files = self.session.dataset(self.product, self.insitu).files
        return next(file for file in files if Path(file.path) not in unreadable)

    def _pngs(self, panels: list[Panel]) -> dict[str, bytes]:
        """Draw panels as a build does, whatever the user's own style of plotting."""
        pngs = {}
        with matplotlib.style.context("default"):
            sheet = QuickSheet()
            for panel in panels:
                sheet.start(panel.size)
                panel.draw(sheet, self.credit)
                pngs[panel.name] = sheet.png()
        return pngs


def reading_problems(loaded: LoadedDataset) -> list[str]:
    """List the files that could not be read, the doubts about the others, and the records dropped."""
    report = loaded.read_report
    problems = [*report.errors, *report.warnings, *report.counts.sentences()]
    return [str(problem) for problem in problems]


def _table(rows: _Rows, entries: dict[str, CatalogEntry]) -> Peers:
    """Make a table of section 5, whose rows link to no other report."""
    peers = []
    for id, (headline, read_report) in rows.items():
        peer = Peer(
            id=id,
            name=entries[id].name,
            headline=headline,
            folder=None,
            unread=len(read_report.errors),
            synthetic=read_report.synthetic,
            baseline=entries[id].baseline,
        )
        peers.append(peer)
    return Peers(tuple(peers), failed=())


def _by_name(files: Files) -> dict[str, bytes]:
    """Key tables by the stems of their paths, such as "seasonal" for "tables/seasonal.csv"."""
    return {PurePosixPath(path).stem: content for path, content in files.items()}
