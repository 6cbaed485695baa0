"""The published pairs of one product and one in situ set: `pairs.parquet`, and the page that explores them.

In situ data may be restricted, so only the setting `publish_pairs` puts them on the site. They cover every region,
whatever the build selects.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reportgen.cache.datasets import AnalysedDataset, CachedDataset
from reportgen.cache.slots import Cache
from reportgen.documents.document import Document
from reportgen.documents.manifest import published_folders
from reportgen.documents.plan import PlanInputs, gets_report, region_content_key
from reportgen.fields import DERIVED, Field, with_declared
from reportgen.keys import fingerprint
from reportgen.regions.region import Region
from reportgen.render.site import Files, Named, Site, explorer_folder, report_folder
from reportgen.stats.conditions import pairs_where
from reportgen.where import Where

if TYPE_CHECKING:
    from reportgen.render.document import Figures


@dataclass(frozen=True, kw_only=True)
class Explorer(Document):
    """The explorer's page, the columns that it loads, and the file of all the pairs."""

    FOLDER_PATTERN = explorer_folder("{product}", "{insitu}")

    product: Named
    insitu: Named
    cached: CachedDataset
    where: Where
    """The pairs that the whole site uses. No other is published."""
    regions: tuple[Region, ...]
    declared: tuple[Field, ...]

    @classmethod
    def plan(cls, inputs: PlanInputs) -> Iterator["Explorer"]:
        """Yield an explorer for each dataset that gets a report, if its pairs may be published."""
        settings = inputs.settings
        if not settings.publish_pairs:
            return
        regions = tuple(inputs.known_regions.values())
        region_keys = [region_content_key(region) for region in regions]
        settings_key = fingerprint(region_keys, settings.where, settings.declared_fields)
        for dataset in inputs.datasets:
            if not gets_explorer(inputs, dataset):
                continue
            product = Named(dataset.product, inputs.product_entries[dataset.product].name)
            insitu = Named(dataset.insitu, inputs.insitu_entries[dataset.insitu].name)
            yield cls(
                folder=explorer_folder(product.id, insitu.id),
                content_key=fingerprint(dataset.cached.key, product, insitu, settings_key),
                product=product,
                insitu=insitu,
                cached=dataset.cached,
                where=settings.where,
                regions=regions,
                declared=settings.declared_fields,
            )

    @classmethod
    def kept_folders(cls, inputs: PlanInputs) -> set[str]:
        """Keep the pairs behind the reports outside the selection, unless the settings no longer publish them."""
        reports = published_folders(inputs.settings.out, report_folder("{product}", "{region}", "{insitu}"))
        folders = set()
        for ids in reports.values():
            if not inputs.selection.covers(**ids) and inputs.settings.publishes_pairs_of(ids["insitu"]):
                folders.add(explorer_folder(ids["product"], ids["insitu"]))
        return folders

    def files(self, cache: Cache, site: Site, figures: "Figures") -> Files:
        """Make the page, its columns and the Parquet file."""
        from reportgen.render.environment import render
        from reportgen.render.explorer import explorer_data
        from reportgen.render.parquet import pairs_parquet

        loaded = self.cached.load()
        loaded = loaded._replace(pairs=pairs_where(loaded.pairs, self.where))
        fields = with_declared(self.declared) | DERIVED
        about = {"product": self.product.id, "insitu": self.insitu.id}
        if self.where:
            about["subset"] = self.where.words
        if loaded.read_report.synthetic:
            about["synthetic"] = "yes"

        description, files = explorer_data(loaded, fields, self.regions)
        files["pairs.parquet"] = pairs_parquet(loaded, fields, about)
        page = render(
            site,
            "explorer.html",
            f"{self.folder}/index.html",
            product=self.product,
            insitu=self.insitu,
            pairs=description | about | {"siteTests": self.where.tests},
            parquet_bytes=len(files["pairs.parquet"]),
            unread=len(self.cached.errors),
            synthetic=loaded.read_report.synthetic,
            subset=self.where.words,
        )
        files["index.html"] = page.encode()
        return files


def gets_explorer(inputs: PlanInputs, dataset: AnalysedDataset) -> bool:
    """Tell whether this build publishes a dataset's pairs, so that its reports can link to them."""
    if not inputs.settings.publishes_pairs_of(dataset.insitu):
        return False
    if explorer_folder(dataset.product, dataset.insitu) in inputs.dropped:
        return False
    return any(gets_report(inputs, dataset, region) for region in inputs.regions)
