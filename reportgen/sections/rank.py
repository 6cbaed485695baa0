"""How does the product rank among the others, on the samples that it shares with each?

Baselines are yardsticks, and are not ranked. `stats/pairwise.py` says when one product is better than another.
"""

from typing import NamedTuple

from reportgen.errors import InsufficientDataError
from reportgen.sections.section import OtherProducts, Section
from reportgen.stats.pairwise import PairwiseComparison
from reportgen.stats.ranking import RmsOutcome, rank_products


class Rank(NamedTuple):
    """The product against each other ranked product that shares a sample with it, by the other's id."""

    against: dict[str, PairwiseComparison]
    place: int
    """1, plus the number of products that have a lower RMS on the shared samples, significantly or not."""

    @property
    def beats(self) -> list[str]:
        return [id for id, comparison in self.against.items() if comparison.outcome is RmsOutcome.LOWER]

    @property
    def beaten_by(self) -> list[str]:
        return [id for id, comparison in self.against.items() if comparison.outcome is RmsOutcome.HIGHER]


def rank_product(others: OtherProducts) -> Rank:
    """Gather the comparisons with the other ranked products. Raises `InsufficientDataError`."""
    if others.comparison is None or others.product in others.baselines:
        raise InsufficientDataError("the product is not ranked")
    against = {}
    for (product, other), comparison in sorted(others.comparison.pairwise_comparisons.items()):
        if product == others.product and other not in others.baselines and comparison.n:
            against[other] = comparison
    if not against:
        raise InsufficientDataError("no other ranked product shares a sample with this one")
    differences = {(others.product, other): comparison.difference for other, comparison in against.items()}
    place = rank_products([others.product, *against], (), differences).ranks[others.product]
    assert place is not None
    return Rank(against, place)


SECTION = Section(id="rank", title="The rank", compute=rank_product, compares_products=True)
