"""Is the product saltier or fresher than the in situ data?

It is if the 95 % interval of the mean ΔSSS excludes zero. That interval allows for errors that last for months (see
`stats/intervals.py`). A record of a month or two cannot show such errors, so its interval must clear zero by a margin.
"""

from math import sqrt

from reportgen.sections.section import OwnPairs, Section, Verdict
from reportgen.stats.bootstrap import INTERVAL_IN_WORDS

SHORT_RECORD_MARGIN = 0.1
"""An error that a whole product shares for a few weeks is taken to be under this."""

MOST_STANDARD_ERRORS = 5
"""An interval that reaches further than this, were each block a single pair, owes its width to the months."""

WANDERS = "ΔSSS moves from month to month, and the record is too short to show where it would settle"
MAY_PASS = (
    f"the interval comes within {SHORT_RECORD_MARGIN} of zero, and so short a record cannot rule out a passing error"
)


def judge_bias(own: OwnPairs) -> Verdict:
    """Give the verdict on the mean of ΔSSS."""
    headline = own.analysis.headline
    interval = headline.intervals.Mean
    evidence = headline.intervals.evidence
    no_claim = Verdict("bias", "", "none", headline.all.Mean, interval.low, interval.high)
    if evidence.reason:
        return no_claim._replace(verdict="untested", reason=evidence.reason)

    margin = 0 if evidence.includes_time else SHORT_RECORD_MARGIN
    if interval.low > margin:
        return no_claim._replace(verdict="saltier")
    if interval.high < -margin:
        return no_claim._replace(verdict="fresher")
    if interval.excludes_zero:
        return no_claim._replace(reason=MAY_PASS)
    reach_of_places = MOST_STANDARD_ERRORS * headline.all.STD / sqrt(evidence.effective_blocks)
    if interval.high - headline.all.Mean > reach_of_places:
        return no_claim._replace(reason=WANDERS)
    return no_claim._replace(reason=f"the {INTERVAL_IN_WORDS} includes zero")


SECTION = Section(
    id="bias",
    title="The bias",
    compute=judge_bias,
    question="bias",
    verdicts=lambda bias: [bias],
    constants={"WANDERS": WANDERS},
)
