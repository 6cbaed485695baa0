"""Write a table of statistics for a paper: its rows named in words, and its numbers rounded as the report has them."""

from collections.abc import Mapping
from math import isnan
from typing import NamedTuple

from reportgen.render.peers import Peers
from reportgen.render.wording import effective_blocks, limits, statistic
from reportgen.stats.analysis import Analysis
from reportgen.stats.bootstrap import CONFIDENCE_PERCENT, Interval
from reportgen.stats.intervals import Intervals
from reportgen.stats.summary import STATISTICS, Summary

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "|": r"\textbar{}",
        "[": "{[}",  # at the start of a row, it would be taken for an argument of the line break before it
        "]": "{]}",
        "*": "{*}",
        "<": "$<$",
        ">": "$>$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "−": "$-$",
        "°": r"$^\circ$",
        "²": "$^2$",
        "Δ": r"$\Delta$",
        "–": "--",
        "—": "---",
        "\xa0": "~",
        "\n": " ",
    }
)


class PaperTable(NamedTuple):
    """A table of text, whose first column names its rows."""

    header: list[str]
    rows: list[list[str]]

    def as_latex(self) -> "PaperTable":
        """Write every cell so that LaTeX prints it as it reads."""
        header = [text.translate(_LATEX) for text in self.header]
        return PaperTable(header, [[text.translate(_LATEX) for text in row] for row in self.rows])


def conditions_table(analysis: Analysis, name: str, subset: str) -> PaperTable:
    """Write a table of section 4. Only "insitu" has intervals. `subset` is the report's `where`, in words."""
    labels = {condition.id: f"{condition.id}: {condition.words}" for condition in analysis.conditions}
    labels["all"] = f"All pairs with {subset}" if subset else "All pairs"
    intervals = analysis.intervals if name == "insitu" else {}
    return _table("Condition", labels, analysis.tables[name], intervals)


def peers_table(peers: Peers, heading: str, *, under_c1: bool) -> PaperTable:
    """Write a table of section 5.1 or 5.2. Under C1 there are no intervals."""
    labels = {row.id: f"{row.name} (baseline)" if row.baseline else row.name for row in peers.rows}
    if under_c1:
        return _table(heading, labels, {row.id: row.headline.c1 or Summary() for row in peers.rows}, {})
    summaries = {row.id: row.headline.all for row in peers.rows}
    return _table(heading, labels, summaries, {row.id: row.headline.intervals for row in peers.rows})


def _table(
    heading: str, labels: Mapping[str, str], summaries: Mapping[str, Summary], intervals: Mapping[str, Intervals]
) -> PaperTable:
    """Write a row for each summary. With intervals, a last column counts the effective blocks behind them."""
    header = [heading]
    for name, display in STATISTICS.items():
        has_interval = intervals and name in Intervals._fields
        header.append(f"{display.label} ({CONFIDENCE_PERCENT}\xa0% interval)" if has_interval else display.label)
    if intervals:
        header.append("Effective blocks")

    rows = []
    for id, summary in summaries.items():
        row = [labels[id]]
        for name in STATISTICS:
            value = statistic(summary, name)
            interval = getattr(intervals.get(id), name, Interval())
            row.append(value if isnan(interval.low) else f"{value} ({limits(interval)})")
        if intervals:
            row.append(effective_blocks(intervals[id].evidence))
        rows.append(row)
    return PaperTable(header, rows)
