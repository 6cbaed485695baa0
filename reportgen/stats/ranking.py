"""Rank products from their comparisons two at a time, and name the best if these show one.

No sample is needed here, so a report and the index pages, which have only the published tables, rank alike.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from enum import Enum
from itertools import combinations
from math import inf
from typing import NamedTuple

# Why no product is named the best.
TOO_FEW_PRODUCTS = "fewer than two ranked products have pairs here"
NOTHING_SHARED = "no two ranked products share a sample"
NOT_ESTIMABLE = "no difference in RMS between the ranked products is estimable"
SOME_NOT_ESTIMABLE = (
    "no product is shown to have a lower RMS than every other, and some of the differences are not estimable"
)
NOT_SIGNIFICANT = "no product has a significantly lower RMS than every other on the samples that they share"
NOT_COMPARED = "the published reports lack a comparison of some of the products, or disagree on it"

ProductPair = tuple[str, str]
"""The names of two products, a and b."""


class Ranking(NamedTuple):
    """The order of the products, whether or not their differences are significant."""

    ranks: dict[str, int | None]
    """From the first down, each product that is no baseline. One that shares no sample with another has no rank."""
    duel: ProductPair | None
    """The first product, and the next that shares a sample with it: the runner-up, or else a baseline."""

    @property
    def has_leader(self) -> bool:
        """Whether one product alone has rank 1."""
        return list(self.ranks.values()).count(1) == 1


def rank_products(
    products: Iterable[str], baselines: Collection[str], differences: Mapping[ProductPair, float]
) -> Ranking:
    """Give each product the rank of 1 plus the number of others that have a lower RMS on the samples shared with it.

    `differences` has the RMS of a minus that of b, in both orders, for the products that share a sample. Among equal
    ranks, a product that is compared with more others comes first.
    """
    products = sorted(products)
    ranked = [product for product in products if product not in baselines]
    against = {a: [differences[a, b] for b in ranked if (a, b) in differences] for a in ranked}
    ranks = {product: 1 + sum(difference > 0 for difference in own) for product, own in against.items() if own}
    ranked.sort(key=lambda product: (ranks.get(product, inf), -len(against[product])))

    duels = [(ranked[0], other) for other in ranked + products] if ranked else []
    duel = next((duel for duel in duels if duel in differences), None)
    return Ranking({product: ranks.get(product) for product in ranked}, duel)


class RmsOutcome(Enum):
    """How one product's RMS stands to another's, on the samples that they share."""

    LOWER = "significantly lower"
    HIGHER = "significantly higher"
    NOT_SIGNIFICANT = "not significantly different"
    NOT_ESTIMABLE = "not estimable"
    NOTHING_SHARED = "no shared sample"
    UNKNOWN = "not compared"

    @classmethod
    def of(cls, shared_samples: int, difference: float, *, significant: bool | None) -> "RmsOutcome":
        """Classify the first product's RMS minus the second's. `significant` is None if there is no interval."""
        if not shared_samples:
            return cls.NOTHING_SHARED
        if significant is None:
            return cls.NOT_ESTIMABLE
        if not significant:
            return cls.NOT_SIGNIFICANT
        return cls.LOWER if difference < 0 else cls.HIGHER

    def reversed(self) -> "RmsOutcome":
        """Give the outcome as the other product sees it."""
        if self is RmsOutcome.LOWER:
            return RmsOutcome.HIGHER
        if self is RmsOutcome.HIGHER:
            return RmsOutcome.LOWER
        return self


class BestProduct(NamedTuple):
    """The id of the best product, or else None and the reason, as a clause."""

    product: str | None
    reason: str = ""


def best_of(ranked: Sequence[str], outcomes: Mapping[ProductPair, RmsOutcome]) -> BestProduct:
    """Find the product that beats every other, given the outcome for every two of them, in both orders.

    A product is named only if its RMS is significantly lower than that of every other, on the samples that the two
    share. Since it must pass every one of these tests, no correction for their number is needed.
    """
    if len(ranked) < 2:
        return BestProduct(None, TOO_FEW_PRODUCTS)
    for product in ranked:
        if all(outcomes[product, other] is RmsOutcome.LOWER for other in ranked if other != product):
            return BestProduct(product)
    return BestProduct(None, _why_none({outcomes[products] for products in combinations(ranked, 2)}))


def _why_none(outcomes: set[RmsOutcome]) -> str:
    """Say why the comparisons of every two ranked products show no best one."""
    untested = {RmsOutcome.NOTHING_SHARED, RmsOutcome.NOT_ESTIMABLE}
    if RmsOutcome.UNKNOWN in outcomes:
        return NOT_COMPARED
    if outcomes == {RmsOutcome.NOTHING_SHARED}:
        return NOTHING_SHARED
    if outcomes <= untested:
        return NOT_ESTIMABLE
    if outcomes & untested:
        return SOME_NOT_ESTIMABLE
    return NOT_SIGNIFICANT
