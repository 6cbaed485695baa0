"""Count and word what a run of `reportgen matchup` did: what became of every sample, and which files it wrote."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from reportgen.io.interpretation import Interpretation
from reportgen.workers import Messages

REPEATED = "a copy of another sample"
NO_FILE_IN_WINDOW = "no satellite file within the time window"
NO_VALUE_NEARBY = "no valid satellite value near enough"
PAIRED = "paired"


@dataclass
class MatchupSummary(Messages):
    """What a run did. `read` is the sum of `rejected`, `unpaired` and `paired`, and each error is a skipped file."""

    folder: Path
    read: int = 0
    rejected: Counter[str] = field(default_factory=Counter)
    """The records that are not good samples, by cause."""
    unpaired: Counter[str] = field(default_factory=Counter)
    """The good samples that have no satellite value, by cause."""
    paired: int = 0
    stored: int = 0
    """The pairs in the folder, with those of earlier runs."""
    stored_before: int = 0
    files: int = 0
    """The MDB files in the folder, of which this run wrote `written`."""
    written: int = 0
    removed: int = 0
    not_replaced: bool = False
    """Whether --replace made no pair, so that the earlier files stay. `stored` is then 0."""
    insitu_layouts: list[tuple[Interpretation, int]] = field(default_factory=list)
    """Each way in which this run's in situ files were understood, with its number of files, the commonest first."""
    satellite_layouts: list[tuple[Interpretation, int]] = field(default_factory=list)

    def __str__(self) -> str:
        lines = self.sample_lines()
        lines.append(self._folder_line())
        if self.errors:
            skipped = counted(len(self.errors), "file")
            lines.append(f"Skipped {skipped}.")
        return "\n".join(lines)

    def sample_lines(self) -> list[str]:
        """Word what became of the samples, with the counts in a column."""
        rows = [(self.read, "in situ samples read")]
        rows += _rows_by_cause("rejected", self.rejected)
        rows += _rows_by_cause("not paired", self.unpaired)
        rows.append((self.paired, "paired"))
        width = len(f"{self.read:,}")
        return [f"{count:>{width},} {text}" for count, text in rows]

    def _folder_line(self) -> str:
        """Word what the folder now holds."""
        files = counted(self.files, "file")
        if self.not_replaced:
            return f"Nothing was replaced, since no pair was made: {self.folder} still holds its earlier {files}."
        pairs = counted(self.stored, "pair")
        if self.stored_before:
            pairs += f" ({self.stored_before:,} before this run)"
        changes = f"{self.written:,} written"
        if self.removed:
            changes += f", {self.removed:,} removed"
        return f"{self.folder} holds {pairs} in {files}: {changes}."


def count_layouts(interpretations: Iterable[Interpretation]) -> list[tuple[Interpretation, int]]:
    """List the distinct layouts of some files, without their warnings, each with its number of files."""
    counts: Counter[tuple[str, ...]] = Counter()
    examples: dict[tuple[str, ...], Interpretation] = {}
    for interpretation in interpretations:
        lines = tuple(interpretation.lines())
        counts[lines] += 1
        examples.setdefault(lines, interpretation)
    return [(replace(examples[lines], warnings=[]), count) for lines, count in counts.most_common()]


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 pair" or "1,200 pairs"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"


def _rows_by_cause(heading: str, causes: Counter[str]) -> list[tuple[int, str]]:
    """List the count and the label of each cause that occurred, the commonest first."""
    return [(count, f"{heading}: {cause}") for cause, count in causes.most_common() if count > 0]
