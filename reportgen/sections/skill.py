"""Does the product beat a baseline, such as a climatology, on the in situ samples that both hold?

The skill is 1 − MSE / MSE of the baseline: 1 for a perfect product, 0 for one as good as the baseline, and negative for
a worse one. The anomaly correlation is that of product − baseline with in situ − baseline. It shows whether the product
sees what the baseline misses, while the raw r² mostly measures geography.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan
from typing import Literal

from reportgen.errors import InsufficientDataError
from reportgen.sections.section import CsvTable, OtherProducts, Section, Verdict
from reportgen.stats.bootstrap import INTERVAL_IN_WORDS, Interval
from reportgen.stats.pairwise import PairwiseComparison, RegionalSplit


@dataclass(frozen=True)
class Skill:
    """One product against one baseline, on one shared sample or more."""

    baseline: str
    """The baseline's product id."""
    Nb: int
    skill: float
    interval: Interval
    anomaly_r: float
    """It is NaN if either anomaly is constant."""
    rms: float
    baseline_rms: float
    verdict: Literal["better", "worse", "undecided"]
    """What the product is, if the interval excludes 0 and the area-weighted result agrees."""
    reason: str
    """Why it is undecided, as a clause that can follow "because". It is empty for the other verdicts."""
    split: RegionalSplit | None
    """The result inside and outside the region that decides it, if one does."""

    @property
    def found(self) -> bool:
        """Tell whether the product is shown to be better or worse than the baseline."""
        return self.verdict != "undecided"


def measure_skills(others: OtherProducts) -> tuple[Skill, ...]:
    """Measure the skill against each other baseline that shares a sample. Raises `InsufficientDataError`."""
    baselines = sorted(set(others.baselines) - {others.product})
    if not baselines:
        raise InsufficientDataError("no other product in this report is marked as a baseline")
    if others.comparison is None:
        raise InsufficientDataError("the comparison of the products could not be computed")

    skills = []
    for baseline in baselines:
        pairwise = others.comparison.pairwise_comparisons[others.product, baseline]
        if pairwise.n:
            anomaly_r = others.comparison.anomaly_correlations[others.product, baseline]
            skills.append(_skill(baseline, pairwise, anomaly_r))
    if not skills:
        raise InsufficientDataError("no baseline shares an in situ sample with this product")
    return tuple(skills)


def _skill(baseline_id: str, comparison: PairwiseComparison, anomaly_r: float) -> Skill:
    """Give the verdict from the comparison of the product with one baseline."""
    interval = comparison.skill_interval

    verdict: Literal["better", "worse", "undecided"] = "undecided"
    reason = ""
    if comparison.significant:
        verdict = "better" if comparison.difference < 0 else "worse"
    elif comparison.split:
        split = comparison.split
        reason = f"the region “{split.region}” decides it, and elsewhere the skill is {split.skill_outside:+.2f}"
    elif comparison.depends_on_weighting:
        reason = "it does not hold when every area weighs the same"
    else:
        reason = comparison.evidence.reason or f"its {INTERVAL_IN_WORDS} includes 0"

    return Skill(
        baseline=baseline_id,
        Nb=comparison.n,
        skill=comparison.skill,
        interval=interval,
        anomaly_r=anomaly_r,
        rms=comparison.rms_a,
        baseline_rms=comparison.rms_b,
        verdict=verdict,
        reason=reason,
        split=comparison.split,
    )


def verdicts(skills: Sequence[Skill]) -> list[Verdict]:
    rows = []
    for skill in skills:
        no_claim = "untested" if isnan(skill.interval.low) else "none"
        word = skill.verdict if skill.found else no_claim
        rows.append(Verdict("skill", skill.baseline, word, skill.skill, *skill.interval, skill.reason))
    return rows


def tables(skills: Sequence[Skill]) -> dict[str, CsvTable]:
    rows = [(skill.baseline, skill.Nb, skill.skill, *skill.interval, skill.anomaly_r) for skill in skills]
    return {"skill": CsvTable(["baseline", "Nb", "skill", "low", "high", "anomaly_r"], rows)}


SECTION = Section(
    id="skill",
    title="The skill against a baseline",
    question="skill",
    verdicts=verdicts,
    compute=measure_skills,
    compares_products=True,
    tables=tables,
)
