"""Put the rows of a report's `tables/verdicts.csv` in words, for the page of its product."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import isnan
from typing import NamedTuple

from reportgen.figures.ticks import number
from reportgen.render import wording
from reportgen.render.site import IndexEntry, PublishedVerdict
from reportgen.sections.requirements import WORDS as REQUIREMENT_WORDS
from reportgen.stats.groups import Band

QUESTIONS = {
    "bias": "Bias",
    "place": "Biased places",
    "change": "Drift or step",
    "season": "Annual cycle",
    "passes": "Morning and evening",
    "skill": "Against a baseline",
    "requirement": "Requirements",
    "uncertainty": "Stated uncertainty",
    "resolution": "Resolution",
    "platform": "In situ platforms",
}
"""The heading of each question, in the page's order. Any other question comes last, under its own word."""

WORDS = REQUIREMENT_WORDS | {
    "none": "none shown",
    "sampling": "a change of sampling",
    "smoothing": "set by smoothing",
    "noise": "set by noise",
    "unresolved": "no wavelength is resolved",
}
"""What the page says for the verdicts that do not speak for themselves."""

NO_CLAIM = ("none", "undecided", "untested")

MOST_BANDS_NAMED = 3
"""More bands of latitude that have no claim are only counted."""


class VerdictLine(NamedTuple):
    """One verdict, with all the subjects of one question that have it."""

    words: str
    claim: bool
    subjects: str


class VerdictTable(NamedTuple):
    """The verdicts of some reports."""

    reports: list[IndexEntry]
    """Those that have verdicts, each of which is a column."""
    rows: dict[str, list[list[VerdictLine]]]
    """By the question's heading, the lines of each report."""
    lacking: list[IndexEntry]


def verdict_table(verdicts: Mapping[IndexEntry, Sequence[PublishedVerdict]]) -> VerdictTable:
    """Arrange the verdicts of some reports by question."""
    reports = [report for report, own in verdicts.items() if own]
    by_question: dict[str, dict[int, list[PublishedVerdict]]] = {question: {} for question in QUESTIONS}
    for column, report in enumerate(reports):
        for verdict in verdicts[report]:
            by_question.setdefault(verdict.question, {}).setdefault(column, []).append(verdict)

    rows = {}
    for question, columns in by_question.items():
        if columns:
            heading = QUESTIONS.get(question, question.capitalize())
            rows[heading] = [_lines(columns.get(column, ())) for column in range(len(reports))]
    return VerdictTable(reports, rows, lacking=[report for report, own in verdicts.items() if not own])


def _lines(verdicts: Sequence[PublishedVerdict]) -> list[VerdictLine]:
    """Gather the verdicts on one question by their word, with the claims first."""
    by_word = defaultdict(list)
    for verdict in verdicts:
        by_word[verdict.verdict].append(verdict)

    lines = []
    for word, own in by_word.items():
        claim = word not in NO_CLAIM
        bands = [verdict for verdict in own if _band(verdict)]
        counted = bands if not claim and len(bands) > MOST_BANDS_NAMED else []
        subjects = [_subject(verdict, alone=len(verdicts) == 1) for verdict in own if verdict not in counted]
        if counted:
            subjects.append(f"{len(counted)} bands of latitude")
        words = "no difference shown" if (own[0].question, word) == ("skill", "none") else WORDS.get(word, word)
        lines.append(VerdictLine(words, claim, "; ".join(subjects)))
    return sorted(lines, key=lambda line: not line.claim)


def _subject(verdict: PublishedVerdict, *, alone: bool) -> str:
    """Write what a verdict is about, and its size. `alone` means that its question has no other verdict."""
    subject = _band(verdict) or verdict.subject or ("" if alone else "the whole region")
    size = _size(verdict)
    return f"{subject} ({size})" if subject and size else subject or size


def _band(verdict: PublishedVerdict) -> str:
    """Write the verdict's band of latitude, if that is its subject."""
    band = Band.named(verdict.subject)
    if band is None or verdict.question not in ("change", "season"):
        return ""
    return wording.band(band)


def _size(verdict: PublishedVerdict) -> str:
    """Write the value behind a claim, if it can be read without the report."""
    if isnan(verdict.value):
        return ""
    signed = number(verdict.value, wording.decimals_apart(verdict.value, 0), sign=True)
    match verdict.verdict:
        case "saltier" | "fresher" | "step":
            return signed
        case "suspect" | "stands out":
            return f"reads {number(abs(verdict.value))} {'saltier' if verdict.value < 0 else 'fresher'}"
        case "trend":
            return f"{signed} a year"
        case "cycle":
            return f"amplitude {number(verdict.value)}"
        case "differ":
            return f"morning minus evening {signed}"
        case "better" | "worse":
            return f"skill {signed}"
        case "smoothing" | "noise":
            return f"about {verdict.value:,.0f}\xa0km"
    return ""
