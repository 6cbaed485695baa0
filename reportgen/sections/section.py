"""What a section is, and what it is given to work from."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from math import nan
from typing import Any, NamedTuple

from reportgen.criteria import Criteria
from reportgen.figures.panel import Panel
from reportgen.pairs import Pairs
from reportgen.regions.region import Region
from reportgen.stats.analysis import Analysis
from reportgen.stats.comparison import ProductComparison


class OwnPairs(NamedTuple):
    """The pairs of one report, one or more, and what is already known of them."""

    pairs: Pairs
    region: Region
    analysis: Analysis
    criteria: Criteria
    labels: Mapping[float, str]
    """The text behind the codes in id columns."""
    smoothed: bool
    """Whether the in situ salinity of any file is a running median."""
    resolution_km: float | None = None
    """The product's resolution, if the files state one."""


class OtherProducts(NamedTuple):
    """How one product compares with the others that were paired with the same in situ set in the same region."""

    product: str
    baselines: Collection[str]
    comparison: ProductComparison | None
    """It is None if there is no other product, or if the comparison failed."""


class CsvTable(NamedTuple):
    """The contents of a CSV file in a report's `tables/` folder."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Verdict(NamedTuple):
    """A row of `tables/verdicts.csv`: one claim of the findings, or the reason why none is made."""

    question: str
    subject: str
    verdict: str
    value: float = nan
    low: float = nan
    high: float = nan
    """The ends of the 95 % interval of `value`."""
    reason: str = ""
    """A clause that can follow "because"."""


@dataclass(frozen=True, kw_only=True)
class Section:
    """A finding or a part of section 6. Its functions, apart from `compute`, each take the result of `compute`."""

    id: str
    """The name of its module, of its result in `Findings`, and of its template."""
    title: str
    """What the report calls it, when it says why it is left out."""
    compute: Callable[[Any], Any]
    """Gives a small, picklable result from `OwnPairs`, or raises `InsufficientDataError`."""
    compares_products: bool = False
    """Whether `compute` takes `OtherProducts` instead."""
    question: str = ""
    """Its word in the table of verdicts, if it gives any."""
    verdicts: Callable[[Any], list[Verdict]] = lambda result: []
    weight: Callable[[Any], float] = lambda result: 0
    """About how much of the mean of ΔSSS² its finding explains. The first page starts with the heaviest."""
    panels: Callable[[Any], list[Panel]] = lambda result: []
    tables: Callable[[Any], dict[str, CsvTable]] = lambda result: {}
    """Gives each table by the stem of its file's name."""
    constants: Mapping[str, Any] = field(default_factory=dict)
    """The numbers of its method that templates print, so that the text cannot disagree with the code."""
    filters: Sequence[Callable[..., Any]] = ()
    """Functions that templates can use as filters, under their own names."""
