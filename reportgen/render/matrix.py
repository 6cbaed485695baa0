"""Lay out reports in rows and columns, for the page of a region, a product or an in situ set."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reportgen.render.site import IndexEntry, Named
from reportgen.render.wording import statistic
from reportgen.stats.summary import STATISTICS

FEW_PAIRS = 30
"""Below this, a report is marked, takes no part in colours, and makes no remark on outliers."""


class Cell(NamedTuple):
    """A report, with its statistics rounded as it shows them."""

    index_entry: IndexEntry
    folder: str
    rms: str
    pairs: str
    values: str
    """All eight statistics with spaces between them, which the page's script reads."""
    few: bool

    @classmethod
    def from_entry(cls, entry: IndexEntry) -> "Cell":
        """Round the statistics of a report's index entry."""
        texts = {name: statistic(entry.all, name) for name in STATISTICS}
        return cls(
            index_entry=entry,
            folder=entry.folder,
            rms=texts["RMS"],
            pairs=texts["Nb"],
            values=" ".join(texts.values()),
            few=entry.all.Nb < FEW_PAIRS,
        )

    def subject(self, kind: str) -> Named:
        """Return the report's "product", "region" or "insitu"."""
        return getattr(self.index_entry, kind)


class Matrix(NamedTuple):
    """A table of reports. Each row has a cell for each column, or None where there is no report."""

    columns: list[Named]
    rows: list[tuple[Named, list[Cell | None]]]

    @classmethod
    def from_cells(cls, cells: Sequence[Cell], row_kind: str, column_kind: str) -> "Matrix":
        """Arrange cells by two of "product", "region" and "insitu"."""
        by_position = {}
        for cell in cells:
            by_position[cell.subject(row_kind).id, cell.subject(column_kind).id] = cell

        columns = alphabetical(cell.subject(column_kind) for cell in cells)
        rows = []
        for row in alphabetical(cell.subject(row_kind) for cell in cells):
            row_cells = [by_position.get((row.id, column.id)) for column in columns]
            rows.append((row, row_cells))
        return cls(columns, rows)


def alphabetical(subjects: Iterable[Named]) -> list[Named]:
    """Sort subjects by name, keeping each id once."""
    distinct = {subject.id: subject for subject in subjects}
    return sorted(distinct.values(), key=lambda subject: (subject.name.casefold(), subject.id))
