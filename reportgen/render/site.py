"""What the site's pages know: the publisher's settings, the folders to link to, and what the reports published."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from reportgen.stats.bootstrap import Interval
from reportgen.stats.summary import Summary

if TYPE_CHECKING:
    from reportgen.render.standings import Standing

Files = dict[str, bytes]
"""The contents of files, by their paths relative to one folder of the site."""

TABLES = ("insitu", "isas", "insitu-dm", "isas-dm")
"""The tables of statistics that a report's section 4 may have."""


@dataclass(frozen=True)
class Site:
    """The settings that show in pages. Templates see it as `site`."""

    title: str
    author: str | None = None
    logo: Path | None = None
    base_url: str | None = None
    templates: Path | None = None
    """The folder of the user's template overrides."""
    pdf: bool = True
    standalone: bool = False
    """Whether it is one report saved by itself, with no other page to link to."""
    today: date = field(default_factory=date.today, repr=False)
    style_key: str = ""
    """A key that changes with these settings, the templates and the style sheets."""

    @property
    def logo_path(self) -> str | None:
        """Where the site holds its copy of the logo."""
        if self.logo is None:
            return None
        return f"static/logo{self.logo.suffix.lower()}"


class Named(NamedTuple):
    """The id and the display name of a product, a region or an in situ set."""

    id: str
    name: str


class IndexEntry(NamedTuple):
    """What the index pages say of a published report.

    It is stored as a JSON list in the report's `.reportgen` file, so the order of the fields must not change.
    """

    product: Named
    region: Named
    insitu: Named
    first: str
    """The ISO date of the first pair."""
    last: str
    """The ISO date of the last pair."""
    all: Summary
    """The statistics of all the pairs."""
    synthetic: bool
    subset: str = ""
    """The tests that its pairs had to pass, in words. Lists from earlier releases end before it."""
    description: str = ""
    """The product's description, if only its files led to one."""
    unread: int = 0
    """How many of its files could not be read."""
    unread_in_ranking: int = 0
    """The same, of all the products against its in situ set."""

    @classmethod
    def from_json(cls, stored: list[Any]) -> "IndexEntry":
        """Rebuild an entry from the list that JSON made of it."""
        product, region, insitu, first, last, summary, *rest = stored[: len(cls._fields)]
        return cls(Named(*product), Named(*region), Named(*insitu), first, last, Summary(*summary), *rest)

    @property
    def folder(self) -> str:
        """The report's folder."""
        return report_folder(self.product.id, self.region.id, self.insitu.id)


def report_folder(product: str, region: str, insitu: str) -> str:
    """Name the folder of a report. Templates call this function, and those that follow, to make links."""
    return f"reports/{product}/{region}/{insitu}"


def summary_folder(product: str, region: str) -> str:
    """Name the folder of a product's summary for a region."""
    return f"reports/{product}/{region}"


def scorecard_folder(old: str, new: str) -> str:
    """Name the folder of the scorecard of two versions."""
    return f"compare/{old}/{new}"


def product_pair_folder(a: str, b: str, region: str, insitu: str) -> str:
    """Name the folder of the page that shows products `a` and `b` side by side."""
    return f"compare/{a}/{b}/{region}/{insitu}"


def insitu_report_folder(insitu: str) -> str:
    """Name the folder of the report on an in situ set."""
    return f"insitu/{insitu}/report"


def explorer_folder(product: str, insitu: str) -> str:
    """Name the folder of a dataset's published pairs."""
    return f"pairs/{product}/{insitu}"


def mask_folder(region: str) -> str:
    """Name the folder of a region's mask."""
    return f"masks/{region}"


def resource(name: str) -> Path:
    """Find the folder `templates` or `static`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    if (package / name).is_dir():
        return package / name
    return package.parent / name


class PublishedVerdict(NamedTuple):
    """A row of a report's `tables/verdicts.csv`. A requirement or a baseline is given by its name."""

    question: str
    subject: str
    verdict: str
    value: float


class RequirementVerdict(NamedTuple):
    """A requirement's name, and whether it is "met", "exceeded", "undecided" or "untested"."""

    name: str
    verdict: str


class Highlight(NamedTuple):
    """The findings and the bias map of one report, for its product's page. What the report lacks is empty."""

    index_entry: IndexEntry
    bias_map: str | None
    """The path of the map of mean ΔSSS in the site."""
    intervals: Mapping[str, Interval]
    """The intervals of all the pairs' statistics, by CSV name, where they are estimable."""
    area_rms: float | None
    requirements: Sequence[RequirementVerdict]
    bias: str = ""
    """The verdict on the bias."""


@dataclass(frozen=True)
class Published:
    """What the index pages learn from the published reports' own files, beyond their index entries."""

    standings: Mapping[tuple[str, str], "Standing"] = field(default_factory=dict)
    """By the ids of the region and the in situ set."""
    highlights: Mapping[str, Sequence[Highlight]] = field(default_factory=dict)
    """By product id."""
    insitu_reports: Collection[str] = ()
    """The ids of the in situ sets that have a report of their own."""
    verdicts: Callable[[IndexEntry], Sequence[PublishedVerdict]] = lambda report: ()
    """Reads a report's verdicts. Those of a whole site are too many to hold at once."""
