"""Under which conditions does the product do best and worst?"""

from operator import attrgetter
from typing import NamedTuple

from reportgen.catalog.conditions import Condition
from reportgen.sections.section import OwnPairs, Section

MIN_PAIRS = 30
"""The RMS of this many independent Gaussian differences is known to about 13 %. Fewer pairs make no finding."""

MIN_DIFFERENCE = 1e-5
"""Two RMS that are closer than this differ only by the rounding of salinities in single precision."""


class ConditionRms(NamedTuple):
    """The RMS of ΔSSS over the pairs that meet a condition."""

    condition: Condition
    Nb: int
    RMS: float


class Extremes(NamedTuple):
    """The conditions with the lowest and the highest RMS."""

    lowest: ConditionRms
    highest: ConditionRms


def extreme_conditions(own: OwnPairs) -> Extremes | None:
    """Pick the conditions with the lowest and the highest RMS from the in situ table, the earlier on a tie.

    A condition counts if it holds `MIN_PAIRS` pairs or more, but not all of them. The result is None unless two
    such conditions differ.
    """
    table = own.analysis.tables["insitu"]
    candidates = []
    for condition in own.criteria.conditions:
        row = table.get(condition.id)
        if row and MIN_PAIRS <= row.Nb < table["all"].Nb:
            candidates.append(ConditionRms(condition, row.Nb, row.RMS))
    if not candidates:
        return None

    lowest = min(candidates, key=attrgetter("RMS"))
    highest = max(candidates, key=attrgetter("RMS"))
    if highest.RMS - lowest.RMS < MIN_DIFFERENCE:
        return None
    return Extremes(lowest, highest)


SECTION = Section(
    id="extremes",
    title="The best and worst conditions",
    compute=extreme_conditions,
    constants={"MIN_CONDITION_PAIRS": MIN_PAIRS},
)
