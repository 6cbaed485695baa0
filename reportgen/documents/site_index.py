"""The top of the site: the pages that lead to the reports, the shared styles and scripts, and `statistics.csv`.

It is not a `Document`, because it is planned last and from the site itself. It lists the reports that are really
there, including those that earlier builds published and this one did not select. For the same reason, it reads their
findings and the standing of their products from the published tables.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from math import isnan
from pathlib import Path

from reportgen.catalog.entries import insitu_entry, product_entry
from reportgen.catalog.requirements import load_requirements
from reportgen.config import Settings
from reportgen.documents.insitu_report import InsituReport
from reportgen.documents.manifest import MANIFEST, file_stamps, published_folders, read_manifest, read_table
from reportgen.documents.product_pair import ProductPairPage
from reportgen.documents.report import Report
from reportgen.documents.scorecard import ScorecardPage
from reportgen.documents.site_standings import CONDITIONS_TABLE, PAIRWISE_TABLE, SAMPLING_TABLE, read_standings
from reportgen.files import file_stamp
from reportgen.keys import fingerprint
from reportgen.regions.region import GLOBAL_OCEAN, Region
from reportgen.render.site import (
    TABLES,
    Files,
    Highlight,
    IndexEntry,
    Published,
    PublishedVerdict,
    RequirementVerdict,
    Site,
)
from reportgen.render.tables import csv_line
from reportgen.stats.bootstrap import Interval
from reportgen.stats.boxes import MIN_BOXES_FOR_AREA
from reportgen.stats.summary import Summary

HOME_PAGE = "index.html"
STATISTICS = "statistics.csv"

BIAS_MAP = "figures/map-mean-delta.png"
INTERVALS_TABLE = "tables/intervals.csv"
VERDICTS_TABLE = "tables/verdicts.csv"
REQUIREMENTS_TABLE = "tables/requirements.csv"
FINDINGS_TABLES = (INTERVALS_TABLE, SAMPLING_TABLE, VERDICTS_TABLE, REQUIREMENTS_TABLE)

_Names = Mapping[str, Callable[[str], str]]
"""By question, the function that names a subject which a table of verdicts gives by id."""


@dataclass(frozen=True)
class SiteIndex:
    """The inputs of the files at the top of the site."""

    content_key: str
    settings: Settings
    regions: Mapping[str, Region]
    product_pairs: Sequence[tuple[str, str, str, str]]
    """The published side-by-side pages, as (product A, product B, region, in situ set)."""
    failed: Sequence[str]
    """The names of the tasks that failed in this build."""
    insitu_reports: Sequence[str]
    """The ids of the in situ sets whose own report is published."""
    scorecards: Sequence[tuple[str, str]]
    """The published scorecards, as (old version, new version)."""

    @classmethod
    def plan(cls, settings: Settings, regions: Mapping[str, Region], failed: Iterable[str]) -> "SiteIndex":
        """Look at what the site holds, and work out the key of all that the index would say."""
        out = settings.out
        files_read = [MANIFEST, PAIRWISE_TABLE, CONDITIONS_TABLE, *FINDINGS_TABLES, *map(_table_path, TABLES)]
        report_keys = {}
        for folder in published_folders(out, Report.FOLDER_PATTERN):
            report_keys[folder] = fingerprint(file_stamps(out / folder, files_read))

        product_pairs = []
        for ids in published_folders(out, ProductPairPage.FOLDER_PATTERN).values():
            product_pairs.append((ids["a"], ids["b"], ids["region"], ids["insitu"]))

        scorecards = [(ids["a"], ids["b"]) for ids in published_folders(out, ScorecardPage.FOLDER_PATTERN).values()]
        insitu_reports = [ids["insitu"] for ids in published_folders(out, InsituReport.FOLDER_PATTERN).values()]
        outline_stamps = [file_stamp(region.file) for region in regions.values() if region.file]

        description_stamps = []
        for entry in (*settings.product.values(), *settings.insitu.values()):
            if entry.description:
                description_stamps.append(file_stamp(entry.description))

        failed = sorted(failed)
        site_part = fingerprint(report_keys, product_pairs, scorecards, insitu_reports, failed)
        settings_part = fingerprint(regions, settings.product, settings.insitu, settings.requirement)
        content_key = fingerprint(site_part, settings_part, outline_stamps, description_stamps)
        return cls(content_key, settings, regions, product_pairs, failed, insitu_reports, scorecards)

    def tables(self, entries: Sequence[IndexEntry]) -> Files:
        """Join the tables of all the reports into `statistics.csv`. If any is of a subset, a last column names it."""
        has_subsets = any(entry.subset for entry in entries)
        header = ["product", "region", "insitu", "table", "cond", *Summary._fields]
        lines = [csv_line([*header, "subset"] if has_subsets else header)]
        for entry in entries:
            ending = csv_line(["", entry.subset]) if has_subsets else b"\n"
            for table in TABLES:
                path = self.settings.out / entry.folder / _table_path(table)
                if not path.is_file():
                    continue
                ids = f"{entry.product.id},{entry.region.id},{entry.insitu.id},{table},".encode()
                rows = path.read_bytes().splitlines()[1:]
                lines += [ids + row + ending for row in rows]
        return {STATISTICS: b"".join(lines)}

    def pages(self, entries: Sequence[IndexEntry], site: Site) -> Files:
        """Make the index pages, which call each product and in situ set what its reports call it."""
        from reportgen.render.index import index_files

        products = {}
        for entry in {entry.product.id: entry for entry in entries}.values():
            known = product_entry(entry.product.id, self.settings)
            description = known.description or entry.description
            products[known.id] = replace(known, name=entry.product.name, description=description)

        for compared in (*self.scorecards, *self.product_pairs):
            for id in set(compared[:2]) - products.keys():  # A selective build may publish the reports of only one.
                products[id] = product_entry(id, self.settings)

        insitu_names = {entry.insitu.id: entry.insitu.name for entry in entries}
        insitu_sets = {}
        for insitu, name in insitu_names.items():
            insitu_sets[insitu] = replace(insitu_entry(insitu, self.settings), name=name)

        @cache
        def product_name(id: str) -> str:
            """Name a product, which may be a baseline that has no report of its own on the site."""
            return (products.get(id) or product_entry(id, self.settings)).name

        requirement_names = {requirement.id: requirement.name for requirement in load_requirements(self.settings)}
        names: _Names = {"requirement": lambda id: requirement_names.get(id, id), "skill": product_name}
        published = Published(
            standings=read_standings(entries, self.settings),
            highlights=_read_highlights(entries, self.settings.out, names),
            verdicts=partial(_read_verdicts, self.settings.out, names),
            insitu_reports=self.insitu_reports,
        )
        return index_files(
            site,
            entries,
            products=products,
            insitu=insitu_sets,
            regions=self.regions,
            product_pairs=self.product_pairs,
            scorecards=self.scorecards,
            failed=self.failed,
            published=published,
        )


def read_index_entries(out: Path) -> list[IndexEntry]:
    """Read the entry of every whole report on a site."""
    entries = []
    for folder in published_folders(out, Report.FOLDER_PATTERN):
        stored = read_manifest(out / folder).index_entry
        if stored:
            entries.append(IndexEntry.from_json(stored))
    return entries


def _table_path(table: str) -> str:
    return f"tables/{table}.csv"


# The findings that a product's page shows


def _read_highlights(entries: Sequence[IndexEntry], out: Path, names: _Names) -> dict[str, list[Highlight]]:
    """Read, by product id, its report with the most pairs against each in situ set."""
    largest: dict[tuple[str, str], IndexEntry] = {}
    for entry in sorted(entries, key=_size, reverse=True):
        largest.setdefault((entry.product.id, entry.insitu.id), entry)

    highlights = defaultdict(list)
    for entry in largest.values():
        highlights[entry.product.id].append(_read_highlight(out, entry, names))
    return highlights


def _size(entry: IndexEntry) -> tuple[int, bool]:
    """Order reports by their number of pairs. Among equals, that of the global ocean is the largest."""
    return entry.all.Nb, entry.region.id == GLOBAL_OCEAN


def _read_highlight(out: Path, entry: IndexEntry, names: _Names) -> Highlight:
    """Read one report's findings. If its tables are damaged, only its index entry and its map are shown."""
    folder = out / entry.folder
    bias_map = f"{entry.folder}/{BIAS_MAP}" if (folder / BIAS_MAP).is_file() else None
    verdicts = _read_verdicts(out, names, entry)
    requirements = [RequirementVerdict(row.subject, row.verdict) for row in verdicts if row.question == "requirement"]
    try:
        return Highlight(
            index_entry=entry,
            bias_map=bias_map,
            intervals=_read_intervals(folder),
            area_rms=_read_area_rms(folder),
            requirements=requirements if verdicts else _read_former_requirements(folder, names["requirement"]),
            bias=next((row.verdict for row in verdicts if row.question == "bias"), ""),
        )
    except (KeyError, ValueError):
        return Highlight(entry, bias_map, intervals={}, area_rms=None, requirements=())


def _read_intervals(folder: Path) -> dict[str, Interval]:
    """Read the intervals of all the pairs that are estimable, by statistic."""
    intervals = {}
    for row in read_table(folder / INTERVALS_TABLE):
        interval = Interval(float(row["low"]), float(row["high"]))
        if row["cond"] == "all" and not isnan(interval.low):
            intervals[row["statistic"]] = interval
    return intervals


def _read_area_rms(folder: Path) -> float | None:
    """Read the area-weighted RMS, unless the pairs lie in a handful of boxes."""
    for row in read_table(folder / SAMPLING_TABLE):
        if int(row["boxes"]) >= MIN_BOXES_FOR_AREA:
            return float(row["RMS_area"])
    return None


def _read_verdicts(out: Path, names: _Names, entry: IndexEntry) -> list[PublishedVerdict]:
    """Read a report's verdicts. It has none if an earlier release wrote it, or if its table is damaged."""
    verdicts = []
    try:
        for row in read_table(out / entry.folder / VERDICTS_TABLE):
            subject = row["subject"].removeprefix("'")  # which keeps a spreadsheet from taking it for a formula
            name = names[row["question"]](subject) if row["question"] in names else subject
            verdicts.append(PublishedVerdict(row["question"], name, row["verdict"], float(row["value"])))
    except (KeyError, ValueError):
        return []
    return verdicts


def _read_former_requirements(folder: Path, name_of: Callable[[str], str]) -> list[RequirementVerdict]:
    """Read the requirements of a report that an earlier release wrote. Its RMS could show only that a limit is met."""
    verdicts = []
    for row in read_table(folder / REQUIREMENTS_TABLE):
        name = name_of(row["requirement"])
        verdicts.append(RequirementVerdict(name, "met" if row["verdict"] == "met" else "undecided"))
    return verdicts
