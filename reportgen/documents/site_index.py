"""The top of the site: the pages that lead to the reports, the shared styles and scripts, and `statistics.csv`.

It is not a `Document`, because it is planned last and from the site itself. It lists the reports that are really
there, including those that earlier builds published and this one did not select.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from reportgen.catalog.entries import insitu_entry, product_entry
from reportgen.config import Settings
from reportgen.documents.highlights import FINDINGS_TABLES, read_highlights
from reportgen.documents.insitu_report import InsituReport
from reportgen.documents.manifest import MANIFEST, file_stamps, published_folders, read_manifest
from reportgen.documents.product_pair import ProductPairPage
from reportgen.documents.report import Report
from reportgen.documents.standings import PAIRWISE_TABLE, read_standings
from reportgen.files import file_stamp
from reportgen.keys import fingerprint
from reportgen.regions.region import Region
from reportgen.render.site import TABLES, Files, IndexEntry, Published, Site
from reportgen.stats.summary import Summary

HOME_PAGE = "index.html"
STATISTICS = "statistics.csv"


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

    @classmethod
    def plan(cls, settings: Settings, regions: Mapping[str, Region], failed: Iterable[str]) -> "SiteIndex":
        """Look at what the site holds, and work out the key of all that the index would say."""
        out = settings.out
        files_read = [MANIFEST, PAIRWISE_TABLE, *FINDINGS_TABLES] + [_table_path(table) for table in TABLES]
        report_keys = {}
        for folder in published_folders(out, Report.FOLDER_PATTERN):
            report_keys[folder] = fingerprint(file_stamps(out / folder, files_read))

        product_pairs = []
        for ids in published_folders(out, ProductPairPage.FOLDER_PATTERN).values():
            product_pairs.append((ids["a"], ids["b"], ids["region"], ids["insitu"]))

        insitu_reports = [ids["insitu"] for ids in published_folders(out, InsituReport.FOLDER_PATTERN).values()]
        outline_stamps = [file_stamp(region.file) for region in regions.values() if region.file]

        description_stamps = []
        for entry in (*settings.product.values(), *settings.insitu.values()):
            if entry.description:
                description_stamps.append(file_stamp(entry.description))

        failed = sorted(failed)
        site_part = fingerprint(report_keys, product_pairs, insitu_reports, failed)
        settings_part = fingerprint(regions, settings.product, settings.insitu, settings.requirement)
        content_key = fingerprint(site_part, settings_part, outline_stamps, description_stamps)
        return cls(content_key, settings, regions, product_pairs, failed, insitu_reports)

    def tables(self, entries: Sequence[IndexEntry]) -> Files:
        """Join the tables of all the reports into `statistics.csv`."""
        header = ",".join(["product", "region", "insitu", "table", "cond", *Summary._fields])
        lines = [f"{header}\n".encode()]
        for entry in entries:
            for table in TABLES:
                path = self.settings.out / entry.folder / _table_path(table)
                if not path.is_file():
                    continue
                ids = f"{entry.product.id},{entry.region.id},{entry.insitu.id},{table},".encode()
                rows = path.read_bytes().splitlines(keepends=True)[1:]
                lines += [ids + row for row in rows]
        return {STATISTICS: b"".join(lines)}

    def pages(self, entries: Sequence[IndexEntry], site: Site) -> Files:
        """Make the index pages, which call each product and in situ set what its reports call it."""
        from reportgen.render.index import index_files

        product_names = {entry.product.id: entry.product.name for entry in entries}
        products = {}
        for product, name in product_names.items():
            products[product] = replace(product_entry(product, self.settings), name=name)

        insitu_names = {entry.insitu.id: entry.insitu.name for entry in entries}
        insitu_sets = {}
        for insitu, name in insitu_names.items():
            insitu_sets[insitu] = replace(insitu_entry(insitu, self.settings), name=name)

        published = Published(
            standings=read_standings(entries, self.settings),
            highlights=read_highlights(entries, self.settings),
            insitu_reports=self.insitu_reports,
        )
        return index_files(
            site,
            entries,
            products=products,
            insitu=insitu_sets,
            regions=self.regions,
            product_pairs=self.product_pairs,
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
