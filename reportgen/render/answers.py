"""Lay out the results that open the index pages: the leader of each region, and the axis of a ranking's chart."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import isfinite
from string import ascii_uppercase
from typing import NamedTuple

from reportgen.figures import ticks
from reportgen.render.site import Named
from reportgen.render.standings import Contrast, Standing

NARROWEST_AXIS_PERCENT = 5
AXIS_MARGIN = 0.1
"""The room at each end of an axis, as a share of what it must show."""


class RegionAnswer(NamedTuple):
    """What the home page says of a region."""

    standing: Standing
    """That against the in situ set that covers the most of it."""
    others: Sequence[Standing]

    @property
    def dissenting(self) -> list[Standing]:
        """List the other standings that another product leads."""
        return [other for other in self.others if other.leads and other.first != self.standing.first]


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
