"""How the products stand against one in situ set in one region, as the index pages tell it and chart it.

The products are ranked on shared samples alone. The first of them is set against each other one, on the samples that
the two share, so every number here belongs to two products.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import isfinite, nan
from string import ascii_uppercase
from typing import NamedTuple

from reportgen.render.site import IndexEntry, Named
from reportgen.stats.bootstrap import Interval
from reportgen.stats.ranking import NOT_COMPARED, RmsOutcome

NARROWEST_AXIS_PERCENT = 5
AXIS_MARGIN = 0.1
"""The room at each end of an axis, as a share of what it must show."""


class Contrast(NamedTuple):
    """The RMS of one product and that of another, on the samples that they share."""

    outcome: RmsOutcome = RmsOutcome.UNKNOWN
    samples: int = 0
    rms: float = nan
    rms_other: float = nan
    ratio_interval: Interval = Interval()
    """The 95 % interval of `rms` over `rms_other`. Earlier releases did not publish it."""

    def reversed(self) -> "Contrast":
        """Give the comparison as the other product sees it."""
        low, high = self.ratio_interval
        inverse = Interval(1 / high, 1 / low) if low > 0 else Interval()
        return Contrast(self.outcome.reversed(), self.samples, self.rms_other, self.rms, inverse)

    def agrees_with(self, other: "Contrast") -> bool:
        """Tell whether another report gives the same outcome, from the same numbers."""
        if (self.outcome, self.samples) != (other.outcome, other.samples):
            return False
        return not self.samples or (self.rms, self.rms_other) == (other.rms, other.rms_other)

    @property
    def significant(self) -> bool:
        return self.outcome in (RmsOutcome.LOWER, RmsOutcome.HIGHER)

    @property
    def difference(self) -> float:
        return self.rms - self.rms_other

    @property
    def excess(self) -> float:
        """By how many percent the other's RMS is the higher. It is NaN if this product has no error."""
        return 100 * (self.rms_other / self.rms - 1) if self.rms else nan

    @property
    def excess_interval(self) -> Interval:
        low, high = self.reversed().ratio_interval
        return Interval(100 * (low - 1), 100 * (high - 1)) if isfinite(high) else Interval()

    @property
    def decimals(self) -> int:
        """Enough to show which RMS is the lower."""
        from reportgen.render.wording import decimals_apart  # loads matplotlib, which planning a build does not need

        return decimals_apart(self.rms, self.rms_other)


class Rival(NamedTuple):
    """Another product, and how the first one compares with it."""

    product: Named
    rank: int | None
    """A baseline has none, nor has a product that is compared with no other ranked one."""
    baseline: bool
    contrast: Contrast


class UnderCondition(NamedTuple):
    """How the first product compares with its nearest rival under one condition."""

    id: str
    words: str
    contrast: Contrast


class Yardstick(NamedTuple):
    """How many ranked products have a significantly lower RMS than a baseline, and how many a higher one."""

    baseline: Named
    lower: int
    higher: int


class Standing(NamedTuple):
    """What the shared samples show of the products against one in situ set in one region."""

    best: Named | None
    """The product whose RMS is significantly lower than that of every other ranked one."""
    reason: str
    """Why there is no best product, as a clause."""
    ranked: int
    """The number of products that are not baselines."""
    yardsticks: Sequence[Yardstick]
    """Only the templates of earlier releases show these."""
    folder: str | None
    """A report whose section 5.3 compares the products, if there is one."""
    region: Named
    insitu: Named
    boxes: int
    """The most boxes of 500 km that the pairs of any one product cover."""
    pairs: int
    """The most pairs that any one product has."""
    unread: int
    """How many files of any product against the in situ set could not be read."""
    first: Named | None = None
    """The product at the head of the ranking. There is none if all are baselines."""
    first_rank: int | None = None
    leads: bool = False
    """Whether it alone has rank 1, significantly or not."""
    report: IndexEntry | None = None
    """Its report, if the site has it."""
    rivals: Sequence[Rival] = ()
    """The other products in the order of the ranking, and then the baselines."""
    nearest: Rival | None = None
    """The first of these that shares a sample with the first product."""
    conditions: Sequence[UnderCondition] = ()

    @property
    def incomplete(self) -> bool:
        """Whether the site lacks the comparisons that would show which product comes first."""
        return self.reason == NOT_COMPARED and not self.leads

    @property
    def status(self) -> str:
        """Say in a few words what the first product's place is worth. It is empty if no product can be named."""
        if self.best:
            return "lead shown"
        if self.leads:
            return "lead not shown"
        return "only ranked product" if self.ranked == 1 and self.report else ""

    @property
    def headline(self) -> Contrast:
        """The leader against the runner-up or, if only one product is ranked, that product on its own pairs."""
        if self.leads and self.nearest:
            return self.nearest.contrast
        if self.ranked == 1 and self.report:
            return Contrast(samples=self.report.all.Nb, rms=self.report.all.RMS)
        return Contrast()

    def rivals_with(self, outcome: str, *, baseline: bool) -> list[Rival]:
        """List the ranked products, or the baselines, against which the first has the outcome of this name."""
        rivals = [rival for rival in self.rivals if rival.baseline == baseline]
        return [rival for rival in rivals if rival.contrast.outcome is RmsOutcome[outcome]]

    def conditions_with(self, outcome: str) -> list[UnderCondition]:
        """List the conditions under which the first has the outcome of this name, from the largest difference."""
        found = [row for row in self.conditions if row.contrast.outcome is RmsOutcome[outcome]]
        return sorted(found, key=lambda row: -abs(row.contrast.difference))


def widest_first(standings: Iterable[Standing]) -> list[Standing]:
    """Put first the standings that rank products, and among them those whose pairs cover the most sea.

    The order owes nothing to which product leads, nor to whether its lead is shown.
    """

    def width(standing: Standing) -> tuple[bool, int, int]:
        return standing.first_rank is not None, standing.boxes, standing.pairs

    return sorted(standings, key=width, reverse=True)


class RegionAnswer(NamedTuple):
    """What the home page says of a region."""

    standing: Standing
    """That against the in situ set that covers the most of it."""
    others: Sequence[Standing]

    @property
    def dissenting(self) -> list[Standing]:
        """List the other standings that have a leader, unless it is the product that the home page names already."""
        named = self.standing.first if self.standing.status else None
        return [other for other in self.others if other.leads and other.first != named]

    @property
    def has_unread(self) -> bool:
        """Whether anything that is said of the region lacks the pairs of an unreadable file."""
        return any(standing.unread for standing in (self.standing, *self.dissenting))


def product_letters(answers: Mapping[str, RegionAnswer]) -> dict[Named, str]:
    """Give a letter to each product that the map names, from the one that it names most. AA follows Z."""
    named = Counter(answer.standing.first for answer in answers.values() if answer.standing.status)
    letters = {}
    for position, product in enumerate(product for product, _ in named.most_common() if product):
        repeats, letter = divmod(position, len(ascii_uppercase))
        letters[product] = ascii_uppercase[letter] * (repeats + 1)
    return letters


class ExcessAxis:
    """An axis of percent that holds zero, and the excess of each contrast with its interval."""

    def __init__(self, contrasts: Iterable[Contrast]) -> None:
        from reportgen.figures import ticks  # loads matplotlib, which planning a build does not need

        values = [0.0]
        for contrast in contrasts:
            values += filter(isfinite, (contrast.excess, *contrast.excess_interval))
        span = max(max(values) - min(values), NARROWEST_AXIS_PERCENT)
        self._low = min(values) - AXIS_MARGIN * span
        self._high = min(values) + (1 + AXIS_MARGIN) * span
        scale = ticks.numbers("", self._low, self._high, max_steps=5)
        self.ticks = dict(zip(scale.ticks, scale.texts, strict=True))

    def x(self, excess: float) -> str:
        """Place a value along the axis, as a share of the chart's width."""
        return f"{(excess - self._low) / (self._high - self._low):.1%}"
