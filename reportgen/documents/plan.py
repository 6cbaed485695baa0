"""What the kinds of document plan from: the selection, the analysed datasets, their names and their peers.

Reports, summaries and side-by-side pages all show tables of peers, whose rows link to the reports that the site has.

The name of a product or an in situ set comes from the settings, else from the catalog, else from a global attribute of
the files, else from the id. Synthetic data always says so in its name, and no two names are the same.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from reportgen.cache.datasets import AnalysedDataset, region_key, scores_slot
from reportgen.cache.slots import Cache
from reportgen.catalog.conditions import Condition
from reportgen.catalog.entries import CatalogEntry, insitu_entry, product_entry, recognised_description
from reportgen.config import Settings
from reportgen.keys import analysis_code_key, fingerprint
from reportgen.mdb.dataset import ReadReport
from reportgen.regions.region import Region
from reportgen.render.peers import Peer, Peers
from reportgen.render.site import report_folder

if TYPE_CHECKING:
    from reportgen.stats.scorecard import Scorecard

LONGEST_NAME = 120
"""A name from a file is cut to so many characters."""

_DatasetGroups = Mapping[str, Sequence[AnalysedDataset]]


@dataclass(frozen=True)
class Selection:
    """The ids given to --product, --insitu and --region. An empty list selects all. The rest of the site is left."""

    products: Sequence[str] = ()
    insitu: Sequence[str] = ()
    regions: Sequence[str] = ()

    def covers(self, product: str | None = None, region: str | None = None, insitu: str | None = None) -> bool:
        """Tell whether these ids are selected. An id that is left out stands for all the ids of its kind."""
        if self.products and product not in self.products:
            return False
        if self.insitu and insitu not in self.insitu:
            return False
        return not self.regions or region in self.regions

    def covers_either(self, products: Iterable[str]) -> bool:
        """Tell whether any of some products is selected, in any region and against any in situ set."""
        return not self.products or any(product in self.products for product in products)


class ScoredPair(NamedTuple):
    """An old and a new version, whose scorecard's cells are in the cache."""

    old: str
    new: str
    tolerance: float
    keys: Mapping[str, str]
    """The key of the cells of each in situ set."""
    left_out: tuple[str, ...]
    """The in situ sets that only one version has."""
    regions: Sequence[Region]
    conditions: Sequence[Condition]

    @property
    def slots(self) -> list[str]:
        return [scores_slot(self.old, self.new, insitu) for insitu in self.keys]

    def load(self, cache: Cache) -> "Scorecard":
        """Load the cells, and judge them."""
        from reportgen.stats.scorecard import judge_card  # It needs SciPy, and planning does not.

        return judge_card(dict(zip(self.keys, map(cache.load, self.slots), strict=True)), self.tolerance)


@dataclass
class PlanInputs:
    """Everything that is known once the datasets have been analysed and the products compared."""

    settings: Settings
    selection: Selection
    regions: Sequence[Region]
    """The regions to build."""
    known_regions: Mapping[str, Region]
    """Every region, by id, whether or not it is built."""
    datasets: Sequence[AnalysedDataset]
    """The selected datasets, and those that share a product or an in situ set with one of them."""
    insitu_sets: Collection[str]
    """The in situ sets that have a selected pair. `datasets` has all the products of these."""
    comparison_keys: Mapping[tuple[str, str], str]
    """The key of each comparison of products, by region and in situ set. A comparison that failed is absent."""
    unselected_reports: Collection[str]
    """The folders of the whole reports that the site holds outside the selection, which pages can link to."""
    scored: Mapping[tuple[str, str], ScoredPair] = field(default_factory=dict)
    """The scorecards to publish, by old and new version."""
    dropped: set[str] = field(default_factory=set)
    """The folders that could not be written. The build leaves them out, and no page may link to them."""

    @cached_property
    def by_product(self) -> dict[str, list[AnalysedDataset]]:
        """The datasets of each product."""
        groups = defaultdict(list)
        for dataset in self.datasets:
            groups[dataset.product].append(dataset)
        return dict(groups)

    @cached_property
    def by_insitu(self) -> dict[str, list[AnalysedDataset]]:
        """The datasets of each in situ set."""
        groups = defaultdict(list)
        for dataset in self.datasets:
            groups[dataset.insitu].append(dataset)
        return dict(groups)

    @cached_property
    def product_entries(self) -> dict[str, CatalogEntry]:
        """The name and description of each product, unless all its analyses failed."""
        return name_products(_read_reports(self.by_product), self.settings)

    @cached_property
    def insitu_entries(self) -> dict[str, CatalogEntry]:
        """The name and description of each in situ set, unless all its analyses failed."""
        return name_insitu_sets(_read_reports(self.by_insitu), self.settings)


def region_content_key(region: Region) -> str:
    """Hash all that a document can say of a region: its name and definition, as well as its outline."""
    return fingerprint(analysis_code_key(), region, region_key(region))


# Which datasets get a report, and the tables that compare them


class ProductGroup(NamedTuple):
    """All the products against one in situ set in one region."""

    products: Peers
    compared: bool
    """Whether the cache holds a current comparison of them."""
    unread: int
    """How many files of any product could not be read. One that has no pair in the region may owe that to them."""
    key: str
    """The key of all these, and of the in situ set's name and description."""


def gets_report(inputs: PlanInputs, dataset: AnalysedDataset, region: Region) -> bool:
    """Tell whether this build publishes a dataset's report for a region."""
    if region.id not in dataset.headlines:
        return False
    if not inputs.selection.covers(dataset.product, region.id, dataset.insitu):
        return False
    return report_folder(dataset.product, region.id, dataset.insitu) not in inputs.dropped


def product_group(inputs: PlanInputs, region: Region, insitu: str) -> ProductGroup:
    """Tabulate the products that have pairs with an in situ set in a region."""
    datasets = {dataset.product: dataset for dataset in inputs.by_insitu[insitu]}
    products = _peers(inputs, region, datasets, inputs.product_entries)

    comparison_key = inputs.comparison_keys.get((region.id, insitu))
    unread = sum(len(dataset.cached.errors) for dataset in inputs.by_insitu[insitu])
    key = fingerprint(products, comparison_key, unread, inputs.insitu_entries.get(insitu))
    return ProductGroup(products, compared=comparison_key is not None, unread=unread, key=key)


def insitu_peers(inputs: PlanInputs, region: Region, product: str) -> Peers:
    """Tabulate the in situ sets that have pairs with a product in a region."""
    datasets = {dataset.insitu: dataset for dataset in inputs.by_product[product]}
    return _peers(inputs, region, datasets, inputs.insitu_entries)


def _peers(
    inputs: PlanInputs, region: Region, datasets: Mapping[str, AnalysedDataset], entries: Mapping[str, CatalogEntry]
) -> Peers:
    """Tabulate some datasets. They and their `entries` are by the id of their product, or of their in situ set."""
    rows = []
    failed = []
    unread = []
    for id, dataset in datasets.items():
        if dataset.read_report is None:
            failed.append(id)
        elif region.id in dataset.headlines:
            rows.append(_row(inputs, dataset, region, entries[id]))
        elif dataset.read_report.errors:
            unread.append(id)
    return Peers(tuple(rows), tuple(failed), tuple(unread))


def _row(inputs: PlanInputs, dataset: AnalysedDataset, region: Region, entry: CatalogEntry) -> Peer:
    """Make a dataset's row, named after `entry`, which is its product or its in situ set."""
    assert dataset.read_report is not None
    folder = report_folder(dataset.product, region.id, dataset.insitu)
    is_on_site = gets_report(inputs, dataset, region) or folder in inputs.unselected_reports
    return Peer(
        id=entry.id,
        name=entry.name,
        headline=dataset.headlines[region.id],
        folder=folder if is_on_site else None,
        unread=len(dataset.read_report.errors),
        synthetic=dataset.read_report.synthetic,
        baseline=entry.baseline,
        resolution_km=dataset.resolutions_km.get(region.id),
        limited_by_noise=region.id in dataset.limited_by_noise,
    )


# Names


def name_products(read_reports: Mapping[str, list[ReadReport]], settings: Settings) -> dict[str, CatalogEntry]:
    """Give the named catalog entry of each product, from the read reports of its datasets. Both are by id."""
    return _with_distinct_names([_name_product(id, reports, settings) for id, reports in read_reports.items()])


def name_insitu_sets(read_reports: Mapping[str, list[ReadReport]], settings: Settings) -> dict[str, CatalogEntry]:
    """Give the named catalog entry of each in situ set, from the read reports of its datasets. Both are by id."""
    return _with_distinct_names([_name_insitu(id, reports, settings) for id, reports in read_reports.items()])


def dataset_names(product: str, insitu: str, read_report: ReadReport, settings: Settings) -> tuple[str, str]:
    """Name the product and the in situ set of one dataset, without reading any other."""
    return _name_product(product, [read_report], settings).name, _name_insitu(insitu, [read_report], settings).name


def _name_product(product: str, read_reports: list[ReadReport], settings: Settings) -> CatalogEntry:
    name_in_files = _name_in_files(read_reports, "product_name", "(.+)")
    entry = product_entry(product, settings)
    if not entry.description and not any(read_report.synthetic for read_report in read_reports):
        formats = _values_in_files(read_reports, "satellite_format")
        names = _values_in_files(read_reports, "product_name")
        entry = replace(entry, description=recognised_description(formats, names))
    return _with_name(entry, name_in_files, read_reports)


def _name_insitu(insitu: str, read_reports: list[ReadReport], settings: Settings) -> CatalogEntry:
    name_in_files = _name_in_files(read_reports, "title", "(.+) Match-Up Database")
    return _with_name(insitu_entry(insitu, settings), name_in_files, read_reports)


def _read_reports(groups: _DatasetGroups) -> dict[str, list[ReadReport]]:
    """List the read reports of each product, or each in situ set, unless all its analyses failed."""
    read_reports = {}
    for id, datasets in groups.items():
        analysed = [dataset.read_report for dataset in datasets if dataset.read_report]
        if analysed:
            read_reports[id] = analysed
    return read_reports


def _name_in_files(read_reports: list[ReadReport], attribute: str, pattern: str) -> str | None:
    """Find the first value of a global attribute that fits a pattern, and return the pattern's group."""
    for text in _values_in_files(read_reports, attribute):
        match = re.fullmatch(pattern, text, re.IGNORECASE)
        if match:
            return match[1][:LONGEST_NAME]
    return None


def _values_in_files(read_reports: list[ReadReport], attribute: str) -> list[str]:
    return [text for read_report in read_reports for text in read_report.attributes.get(attribute, ())]


def _with_name(entry: CatalogEntry, name_in_files: str | None, read_reports: list[ReadReport]) -> CatalogEntry:
    name = entry.name
    if not entry.named and name_in_files:
        name = name_in_files
    synthetic = all(read_report.synthetic for read_report in read_reports)
    if synthetic and "synthetic" not in name.lower():
        name += " (synthetic)"
    return replace(entry, name=name)


def _with_distinct_names(entries: list[CatalogEntry]) -> dict[str, CatalogEntry]:
    """Add its id to the name of each entry that shares its name with another."""
    uses = Counter(entry.name for entry in entries)
    distinct = {}
    for entry in entries:
        if uses[entry.name] == 1:
            distinct[entry.id] = entry
        else:
            distinct[entry.id] = replace(entry, name=f"{entry.name} [{entry.id}]")
    return distinct
