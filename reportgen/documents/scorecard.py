"""The scorecard of two versions of a product: its page, its PDF and its tables. `[[compare]]` asks for one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from reportgen.cache.slots import Cache
from reportgen.documents.document import Document
from reportgen.documents.manifest import published_folders
from reportgen.documents.plan import PlanInputs, ScoredPair, Selection
from reportgen.documents.product_pair import ProductPairPage
from reportgen.keys import fingerprint
from reportgen.render.site import Files, Named, Site, scorecard_folder

if TYPE_CHECKING:
    from reportgen.render.document import Figures

SUBFOLDER_PREFIX = "scorecard_"
"""The side-by-side pages are subfolders too, named by region id. No id has an underscore, so the names cannot clash."""


@dataclass(frozen=True, kw_only=True)
class ScorecardPage(Document):
    """A scorecard's page, PDF, maps and tables."""

    FOLDER_PATTERN = scorecard_folder("{a}", "{b}")

    scored: ScoredPair
    old: Named
    new: Named
    has_baseline: bool
    """Whether either of the two is a baseline."""
    insitu_names: Mapping[str, str]
    side_by_side: tuple[str, ...]
    """The folders of its side-by-side pages."""
    unread: int
    """How many files of the two versions could not be read, among those of the in situ sets that are scored."""
    synthetic: bool
    subset: str

    @classmethod
    def plan(cls, inputs: PlanInputs) -> Iterator["ScorecardPage"]:
        """Yield a scorecard for each pair of versions that was scored."""
        if not inputs.scored:
            return
        pages = {page.folder for page in ProductPairPage.plan(inputs)}
        pages |= ProductPairPage.unselected_folders(inputs.settings.out, inputs.selection) - inputs.dropped
        for (old, new), scored in inputs.scored.items():
            folder = scorecard_folder(old, new)
            datasets = [*inputs.by_product[old], *inputs.by_product[new]]
            datasets = [dataset for dataset in datasets if dataset.insitu in scored.keys]
            reports = [dataset.read_report for dataset in datasets if dataset.read_report]
            page = cls(
                folder=folder,
                content_key="",
                scored=scored,
                old=Named(old, inputs.product_entries[old].name),
                new=Named(new, inputs.product_entries[new].name),
                has_baseline=inputs.product_entries[old].baseline or inputs.product_entries[new].baseline,
                insitu_names={id: inputs.insitu_entries[id].name for id in (*scored.keys, *scored.left_out)},
                side_by_side=tuple(sorted(page for page in pages if page.startswith(f"{folder}/"))),
                unread=sum(len(report.errors) for report in reports),
                synthetic=any(report.synthetic for report in reports),
                subset=inputs.settings.where.words,
            )
            yield replace(page, content_key=fingerprint(page))

    @classmethod
    def unselected_folders(cls, out: Path, selection: Selection) -> set[str]:
        """Find the scorecards for which neither version is selected."""
        folders = published_folders(out, cls.FOLDER_PATTERN)
        return {folder for folder, ids in folders.items() if not selection.covers_either(ids.values())}

    def figures(self, cache: Cache) -> "Figures":
        """Describe a map of the change in coverage for each in situ set in which there is any."""
        from reportgen.figures.comparisons import coverage_map
        from reportgen.figures.panel import CreditLine
        from reportgen.render.document import Figures

        regions = {region.id: region for region in self.scored.regions}
        panels = []
        for insitu, scores in self.scored.load(cache).sets.items():
            if scores.widest and scores.coverage and (scores.widest.lost or scores.widest.gained):
                region = regions[scores.widest.region]
                panels.append(coverage_map(scores.coverage, insitu, self.insitu_names[insitu], region))
        return Figures(panels, CreditLine(f"{self.new.name} against {self.old.name}", self.synthetic, self.subset))

    def files(self, cache: Cache, site: Site, figures: "Figures") -> Files:
        """Make the page, the PDF and the CSV tables."""
        from reportgen.render.document import document_files
        from reportgen.render.scorecard import CardInWords, coverage_csv, scorecard_csv

        card = self.scored.load(cache)
        words = CardInWords(
            card, self.old.name, self.new.name, self.insitu_names, self.scored.regions, self.scored.conditions
        )
        context = {
            "old": self.old,
            "new": self.new,
            "has_baseline": self.has_baseline,
            "card": card,
            "words": words,
            "notes": words.notes(self.scored.left_out),
            "side_by_side": self.side_by_side,
            "unread": self.unread,
        }
        files = document_files(
            site, self.folder, "scorecard.html", context, figures, pdf_name="scorecard.pdf", prefix=SUBFOLDER_PREFIX
        )
        return files | {"scorecard.csv": scorecard_csv(card), "coverage.csv": coverage_csv(card)}
