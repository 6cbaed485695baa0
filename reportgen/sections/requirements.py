"""Does the product meet each requirement, such as an RMS of 0.2 for monthly means in boxes of 150 km?

ΔSSS is averaged in each box and calendar month, over the pairs that meet the requirement's condition. The result is
the RMS of those means. The requirement is met if the whole 95 % interval of that RMS is under the limit, exceeded if
the whole interval is over it, and otherwise undecided.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import nan, sqrt
from typing import Literal

import numpy as np

from reportgen.catalog.requirements import Requirement
from reportgen.pairs import Pairs
from reportgen.sections.section import OwnPairs, Section, Table
from reportgen.stats.blocks import assign_clusters
from reportgen.stats.boxes import box_month_means
from reportgen.stats.chunks import select
from reportgen.stats.conditions import lacking_fields, meets_condition
from reportgen.stats.groups import months_of
from reportgen.stats.intervals import Interval, Intervals, intervals

Verdict = Literal["met", "exceeded", "undecided"]


@dataclass(frozen=True)
class RequirementResult:
    """How the pairs of one report stand against one requirement."""

    requirement: Requirement
    verdict: Verdict
    reason: str
    """Why it is undecided, as a clause that can follow "because". It is empty for the other verdicts."""
    RMS: float = nan
    interval: Interval = field(default_factory=Interval)
    caveat: str = ""
    """A sentence on what the interval leaves out, if anything."""
    Nb: int = 0
    """The number of pairs that meet the requirement's condition."""
    boxes: int = 0
    """The number of box-months that hold them, or of pairs if the requirement has no boxes."""

    @property
    def tested(self) -> bool:
        """Tell whether there was a pair to judge."""
        return self.Nb > 0

    @property
    def pairs_per_box(self) -> float:
        """The mean number of pairs in a box-month. With few, much of the RMS is the in situ sampling error."""
        if not self.tested:
            return nan
        return self.Nb / self.boxes


def judge_requirements(own: OwnPairs) -> tuple[RequirementResult, ...]:
    """Judge the pairs against each requirement."""
    delta = own.pairs["sss_satellite"] - own.pairs["sss_insitu"]
    return tuple(_judge(own.pairs, delta, requirement) for requirement in own.criteria.requirements)


def _judge(pairs: Pairs, delta: np.ndarray, requirement: Requirement) -> RequirementResult:
    """Judge pairs, whose ΔSSS is `delta`, against a requirement."""
    condition = requirement.condition
    lacking = [field.noun for field in lacking_fields(pairs, condition.where)]
    if lacking:
        return RequirementResult(requirement, "undecided", "the files give no " + " and no ".join(lacking))
    keep = meets_condition(pairs, condition)
    pair_count = int(np.count_nonzero(keep))
    if pair_count == 0:
        return RequirementResult(requirement, "undecided", f"no pair has {condition.words}")

    if requirement.box_km is None:
        (values,) = select(keep, delta)
        places = pairs.subset(keep)
    else:
        columns = (delta, pairs["lon"], pairs["lat"], months_of(pairs))
        values, lon, lat, time = box_month_means(*columns, keep=keep, side_km=requirement.box_km)
        places = Pairs.of({"time": time, "lon": lon, "lat": lat})

    confidence = intervals(values, assign_clusters(places))
    verdict, reason = _verdict(confidence, requirement.rms)
    return RequirementResult(
        requirement=requirement,
        verdict=verdict,
        reason=reason,
        RMS=sqrt(np.square(values, dtype=float).mean()),
        interval=confidence.RMS,
        caveat=confidence.evidence.caveat,
        Nb=pair_count,
        boxes=len(values),
    )


def _verdict(confidence: Intervals, limit: float) -> tuple[Verdict, str]:
    """Compare the interval of an RMS with its limit, and give the reason if that decides nothing."""
    if confidence.evidence.reason:
        return "undecided", f"the 95 % interval cannot be estimated: {confidence.evidence.reason}"
    interval = confidence.RMS
    if interval.high < limit:
        return "met", ""
    if interval.low > limit:
        return "exceeded", ""
    return "undecided", "the 95 % interval includes the limit"


def tables(results: Sequence[RequirementResult]) -> dict[str, Table]:
    header = ["requirement", "limit", "RMS", "low", "high", "boxes", "verdict"]
    rows = []
    for result in results:
        requirement = result.requirement
        low, high = result.interval
        rows.append((requirement.id, float(requirement.rms), result.RMS, low, high, result.boxes, result.verdict))
    return {"requirements": Table(header, rows)}


SECTION = Section(id="requirements", title="The requirements", compute=judge_requirements, tables=tables)
