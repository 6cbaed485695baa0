"""Does the product meet each requirement, such as an RMS of 0.2 for monthly means in boxes of 150 km?

ΔSSS is averaged in each box and calendar month, over the pairs that meet the requirement's condition. Most box-months
hold a pair or two, whose noise does not average out, so the RMS of those means is an upper bound. It can show that a
limit is met, but not that it is exceeded.

That takes the error which a whole box-month shares. Pairs from different thirds of the month have different samples
and different maps, so their noise is independent, and the mean of their products is the square of the shared error.

A limit with no boxes is on the differences themselves, so their RMS decides both ways.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import isnan, nan, sqrt
from typing import Literal

import numpy as np

from reportgen import times
from reportgen.catalog.requirements import Requirement
from reportgen.pairs import Pairs
from reportgen.sections.section import CsvTable, OwnPairs, Section, Verdict
from reportgen.stats.blocks import Clusters, assign_clusters
from reportgen.stats.bootstrap import INTERVAL_IN_WORDS, MEAN
from reportgen.stats.boxes import PARTS_OF_MONTH, box_month_means
from reportgen.stats.chunks import apply_in_chunks, look_up, select
from reportgen.stats.conditions import lacking_fields, meets_condition
from reportgen.stats.groups import months_of
from reportgen.stats.intervals import Interval, Intervals, estimate, intervals, mean_of_totals

Judgement = Literal["met", "exceeded", "undecided"]

WORDS = {
    "met": "within the limit",
    "exceeded": "over the limit",
    "undecided": "undecided",
    "untested": "cannot be tested",
}
"""What pages say for each verdict, since a goal that is exceeded sounds beaten."""

DAYS_PER_PART = 10


@dataclass(frozen=True)
class RequirementResult:
    """How the pairs of one report stand against one requirement."""

    requirement: Requirement
    verdict: Judgement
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
    shared: float = nan
    """The RMS of the error that a box-month shares. It is NaN with no boxes, or with no box-month sampled twice."""
    shared_interval: Interval = field(default_factory=Interval)

    @property
    def tested(self) -> bool:
        """Tell whether there was a pair to judge."""
        return self.Nb > 0

    @property
    def judged(self) -> bool:
        """Tell whether the RMS has an interval to compare with the limit."""
        return not isnan(self.interval.low)

    @property
    def pairs_per_box(self) -> float:
        """The mean number of pairs in a box-month. With few, much of the RMS is the in situ sampling error."""
        if not self.tested:
            return nan
        return self.Nb / self.boxes


def judge_requirements(own: OwnPairs) -> tuple[RequirementResult, ...]:
    """Judge the pairs against each requirement."""
    delta = own.pairs["sss_satellite"] - own.pairs["sss_insitu"]
    parts = _thirds_of_month(own.pairs)
    return tuple(_judge(own.pairs, delta, parts, requirement) for requirement in own.criteria.requirements)


def _thirds_of_month(pairs: Pairs) -> np.ndarray:
    """Give each pair's third of its month, or `PARTS_OF_MONTH` if its two times lie in different thirds."""
    time = pairs["time"]
    lag = pairs["time_lag"] if "time_lag" in pairs else np.broadcast_to(0.0, pairs.size)
    first_day = np.floor(time.min()) - 1
    dates = times.to_datetime64(np.arange(first_day, time.max() + 2)).astype("M8[D]")
    months = dates.astype("M8[M]")
    thirds = np.minimum((dates - months).astype(int) // DAYS_PER_PART, PARTS_OF_MONTH - 1)
    third_of_day = PARTS_OF_MONTH * months.astype(int) + thirds

    def third(time: np.ndarray, lag: np.ndarray) -> np.ndarray:
        of_sample = look_up(third_of_day, (time - first_day).astype(int))
        of_satellite = look_up(third_of_day, (time + np.nan_to_num(lag) - first_day).astype(int))
        return np.where(of_sample == of_satellite, of_sample % PARTS_OF_MONTH, PARTS_OF_MONTH)

    return apply_in_chunks(third, time, lag, dtype=np.uint8)


def _judge(pairs: Pairs, delta: np.ndarray, parts: np.ndarray, requirement: Requirement) -> RequirementResult:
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
        values, lon, lat, time, products = box_month_means(*columns, keep=keep, side_km=requirement.box_km, parts=parts)
        places = Pairs.of({"time": time, "lon": lon, "lat": lat})

    clusters = assign_clusters(places)
    confidence = intervals(values, clusters)
    shared, shared_interval = nan, Interval()
    if requirement.box_km is not None:
        shared, shared_interval = _shared_error(products, clusters)
    verdict, reason = _verdict(requirement, confidence, shared, shared_interval)
    return RequirementResult(
        requirement=requirement,
        verdict=verdict,
        reason=reason,
        RMS=sqrt(np.square(values, dtype=float).mean()),
        interval=confidence.RMS,
        caveat=confidence.evidence.caveat,
        Nb=pair_count,
        boxes=len(values),
        shared=shared,
        shared_interval=shared_interval,
    )


def _shared_error(products: np.ndarray, clusters: Clusters) -> tuple[float, Interval]:
    """Take the root of the mean of the box-months' products, with its interval. A negative mean gives 0."""
    known = ~np.isnan(products)
    if not known.any():
        return nan, Interval()
    products = products[known]
    sums = clusters.subset(known).sum(products, products**2, abs(products))
    (mean_product,), _ = estimate(sums, [(mean_of_totals, MEAN)], square_rows=[3])
    return sqrt(max(products.mean(), 0)), mean_product.square_root()


def _verdict(
    requirement: Requirement, rms: Intervals, shared: float, shared_interval: Interval
) -> tuple[Judgement, str]:
    """Compare the two intervals with the limit, and give the reason if they decide nothing."""
    if rms.evidence.reason:
        return "undecided", rms.evidence.reason
    if rms.RMS.high < requirement.rms:
        return "met", ""
    lower_bound = rms.RMS.low if requirement.box_km is None else shared_interval.low
    if lower_bound > requirement.rms:
        return "exceeded", ""

    if requirement.box_km is None:
        return "undecided", f"the {INTERVAL_IN_WORDS} includes the limit"
    if isnan(shared):
        return "undecided", "no box was sampled under different maps in one month, so noise cannot be told from error"
    if isnan(shared_interval.low):
        return "undecided", "too few places were sampled twice in a month to tell noise from error"
    return "undecided", "the limit lies between the bounds that the pairs give"


def verdicts(results: Sequence[RequirementResult]) -> list[Verdict]:
    """Give each requirement's verdict, with the shared error where that decided it, and else with the RMS."""
    rows = []
    for result in results:
        word = result.verdict if result.judged else "untested"
        numbers = (result.RMS, *result.interval)
        if word == "exceeded" and result.requirement.box_km is not None:
            numbers = (result.shared, *result.shared_interval)
        rows.append(Verdict("requirement", result.requirement.id, word, *numbers, result.reason))
    return rows


def tables(results: Sequence[RequirementResult]) -> dict[str, CsvTable]:
    header = ["requirement", "limit", "RMS", "low", "high", "boxes", "verdict", "shared", "shared_low", "shared_high"]
    rows = []
    for result in results:
        requirement = result.requirement
        low, high = result.interval
        row = (requirement.id, float(requirement.rms), result.RMS, low, high, result.boxes, result.verdict)
        rows.append((*row, result.shared, *result.shared_interval))
    return {"requirements": CsvTable(header, rows)}


SECTION = Section(
    id="requirements",
    title="The requirements",
    question="requirement",
    verdicts=verdicts,
    constants={"REQUIREMENT_WORDS": WORDS},
    compute=judge_requirements,
    tables=tables,
)
