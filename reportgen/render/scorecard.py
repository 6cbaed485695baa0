"""Put a scorecard in words, for its page and for the terminal, and write its tables."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from math import isnan, sqrt

from reportgen.catalog.conditions import Condition
from reportgen.figures.ticks import number
from reportgen.regions.region import Region
from reportgen.render.tables import to_csv
from reportgen.render.wording import contrasted, count, listed, percent, signed_percent
from reportgen.stats.bootstrap import INTERVAL_IN_WORDS
from reportgen.stats.pairwise import MIN_SAMPLES
from reportgen.stats.scorecard import COLUMNS, Cell, Scorecard

MARKS = {"better": "▼", "worse": "▲", "same": "=", "undecided": "?"}
"""The triangles show which way the RMS went."""

PREFERENCE_FOR_ALL = 1.25


def scorecard_csv(card: Scorecard) -> bytes:
    return to_csv(COLUMNS, (cell[: len(COLUMNS)] for cell in card.cells))


def coverage_csv(card: Scorecard) -> bytes:
    rows = ((cell.insitu, cell.region, cell.cond, cell.lost, cell.gained, cell.RMS_lost) for cell in card.cells)
    return to_csv(["insitu", "region", "cond", "lost", "gained", "RMS_lost"], rows)


class CardInWords:
    """A scorecard, with the names of what its cells stand for."""

    marks = MARKS
    min_samples = MIN_SAMPLES

    def __init__(
        self,
        card: Scorecard,
        old: str,
        new: str,
        insitu_names: Mapping[str, str],
        regions: Iterable[Region],
        conditions: Iterable[Condition],
    ) -> None:
        self.card = card
        self._old = old
        self._new = new
        self.insitu_names = insitu_names
        self.regions = {region.id: region for region in regions}
        self.conditions = {condition.id: condition for condition in conditions}

    @property
    def columns(self) -> dict[tuple[str, str], dict[str, Cell]]:
        """The cells by in situ set and region, and then by condition."""
        columns: dict[tuple[str, str], dict[str, Cell]] = {}
        for cell in self.card.cells:
            columns.setdefault((cell.insitu, cell.region), {})[cell.cond] = cell
        return columns

    def name(self, cell: Cell) -> str:
        """Name a cell, as in "wind speed < 4 m/s (Argo, Global Ocean)"."""
        return f"{self.conditions[cell.cond].words} ({self._column_name(cell)})"

    def opening(self) -> list[str]:
        """Say what got better, what got worse, and what coverage was gained or lost, in a short paragraph each."""
        cells = self.card.cells
        if not any(cell.Nb for cell in cells):
            return ["The two versions share no sample, so they cannot be compared.", self._coverage()]
        if all(cell.untested for cell in cells):
            return [" ".join(self._untested_sets()), self._coverage()]
        tested = count(sum(not cell.untested for cell in cells), "cell")
        return [
            f"Of the {tested} that could be tested, the new version is {self._claims('better')}",
            " ".join([f"It is {self._claims('worse')}", *self._untested_sets()]),
            self._coverage(),
        ]

    def notes(self, left_out: Collection[str]) -> list[str]:
        """Say which in situ sets and conditions the card lacks."""
        notes = []
        if left_out:
            names = listed([self.insitu_names.get(id, id) for id in left_out])
            notes.append(f"Left out, since only one version has match-ups with it: {names}.")
        for insitu, scores in self.card.sets.items():
            if scores.skipped:
                notes.append(
                    f"Against {self.insitu_names[insitu]}, the card lacks {listed(scores.skipped)}, "
                    "since only one version’s files have the fields."
                )
        return notes

    def caveats(self) -> list[str]:
        """Say what the intervals of each in situ set's widest cell leave out."""
        cells = [scores.widest for scores in self.card.sets.values() if scores.widest]
        return [f"{self._column_name(cell)}: {cell.caveat}" for cell in cells if cell.caveat]

    def worse_cells(self) -> list[str]:
        """Write a sentence for each cell that is worse."""
        sentences = []
        for cell in self.card.with_verdict("worse"):
            ids = f"{cell.insitu}, {cell.region}, {cell.cond}"
            condition = self.conditions[cell.cond].words
            change = f"{self._change(cell)} ({signed_percent(cell.change)})"
            sentences.append(f"{ids} ({condition}) is worse: the RMS {change}.")
        return sentences

    def text(self) -> str:
        """Lay the card out for a terminal."""
        lines = [f"Old: {self._old}", f"New: {self._new}", "", *self.opening(), *self.caveats()]
        header = ["Nb", "lost", "gained", "RMS old", "RMS new", "change", INTERVAL_IN_WORDS, "verdict", "condition"]
        for cells in self.columns.values():
            rows = [header]
            rows += [self._row(cell) for cell in cells.values()]
            lines += ["", self._column_name(next(iter(cells.values()))), *_aligned(rows, text_columns=2)]
        return "\n".join(lines).replace("\N{NO-BREAK SPACE}", " ") + "\n"

    def _row(self, cell: Cell) -> list[str]:
        row = [f"{samples:,}" for samples in (cell.Nb, cell.lost, cell.gained)]
        row += [number(rms, 3) if cell.Nb else "" for rms in (cell.RMS_old, cell.RMS_new)]
        row.append("" if isnan(cell.change) else signed_percent(cell.change))
        row.append(
            "cannot be tested" if cell.untested else f"{signed_percent(cell.low)} to {signed_percent(cell.high)}"
        )
        return [*row, cell.verdict, f"{cell.cond}: {self.conditions[cell.cond].words}"]

    def _column_name(self, cell: Cell) -> str:
        return f"{self.insitu_names[cell.insitu]}, {self.regions[cell.region].name}"

    def _change(self, cell: Cell) -> str:
        return "goes from " + contrasted(cell.RMS_old, cell.RMS_new, word="to")

    def _claims(self, verdict: str) -> str:
        """Count the cells that have a verdict, and name the one whose interval is furthest from no change."""
        found = self.card.with_verdict(verdict)
        if not found:
            return f"shown to be {verdict} in none."
        clearest = max(found, key=_clearness)
        which = "in one:" if len(found) == 1 else f"in {len(found):,}, most clearly"
        return f"{verdict} {which} for {self.name(clearest)}, where the RMS {self._change(clearest)}."

    def _untested_sets(self) -> list[str]:
        """Describe the in situ sets against which no cell can be tested, whose changes no verdict would show."""
        sentences = []
        for insitu, name in self.insitu_names.items():
            cells = [cell for cell in self.card.cells if cell.insitu == insitu and cell.Nb]
            if cells and all(cell.untested for cell in cells):
                largest = max(cells, key=lambda cell: cell.Nb)
                sentences.append(
                    f"Against {name}, the RMS {self._change(largest)} ({self.regions[largest.region].name}), "
                    f"which cannot be tested, because {largest.untested}."
                )
        return sentences

    def _coverage(self) -> str:
        """Describe the samples lost and gained in the widest region of each in situ set, and the heaviest loss."""
        widest = [scores.widest for scores in self.card.sets.values() if scores.widest]
        if not widest:
            return "Neither has a sample in these regions."
        overall = self._lost_and_gained(widest)
        heaviest = self._heaviest_loss()
        already_told = all((cell.lost, cell.Nb_old) == (heaviest.lost, heaviest.Nb_old) for cell in widest)
        if not heaviest.lost or already_told:
            return overall
        return (
            f"{overall} The new version’s heaviest loss is for {self.name(heaviest)}: "
            f"{heaviest.lost:,} of {count(heaviest.Nb_old, 'sample')}."
        )

    def _heaviest_loss(self) -> Cell:
        """Find the cell that loses the largest share, or take its whole region if that loses nearly as much."""
        cell = max(self.card.cells, key=_weight_of_loss)
        whole = self.columns[cell.insitu, cell.region]["all"]
        return whole if PREFERENCE_FOR_ALL * _share_lost(whole) >= _share_lost(cell) else cell

    def _lost_and_gained(self, cells: Sequence[Cell]) -> str:
        """Add up the samples lost and gained in cells that do not overlap."""
        lost = sum(cell.lost for cell in cells)
        gained = sum(cell.gained for cell in cells)
        held = sum(cell.Nb_old for cell in cells)
        where = listed(list(dict.fromkeys(self.regions[cell.region].name for cell in cells)))
        if not lost and not gained:
            return f"Both versions hold the same {count(held, 'sample')} ({where})."

        gains = f"It gains {count(gained, 'sample') if gained else 'no sample'}"
        if not lost:
            return f"{gains}, and loses none of the old version’s {held:,} ({where})."
        rms = sqrt(sum(cell.lost * cell.RMS_lost**2 for cell in cells if cell.lost) / lost)
        loses = f"loses {lost:,}, or {percent(lost / held)} ({where})"
        return f"{gains} and {loses}, on which the old RMS was {number(rms, 2)}."


def _share_lost(cell: Cell) -> float:
    return cell.lost / cell.Nb_old if cell.lost else 0


def _weight_of_loss(cell: Cell) -> tuple[bool, float, int]:
    """Order cells by the share of their samples that is lost. A cell of few samples counts only if no other loses."""
    return cell.lost > 0 and cell.Nb_old >= MIN_SAMPLES, _share_lost(cell), cell.lost


def _clearness(cell: Cell) -> float:
    """Measure how far a cell's interval is from no change. A condition must clearly outdo "all" to come before it."""
    distance = min(abs(cell.low), abs(cell.high))
    return distance * (PREFERENCE_FOR_ALL if cell.cond == "all" else 1)


def _aligned(rows: Sequence[Sequence[str]], text_columns: int) -> list[str]:
    """Align the columns to the right, apart from the last few."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    signs = [">"] * (len(widths) - text_columns) + ["<"] * text_columns
    template = "  ".join(f"{{:{sign}{width}}}" for sign, width in zip(signs, widths, strict=True))
    return [template.format(*row).rstrip() for row in rows]
