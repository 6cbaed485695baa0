"""A panel is what to draw, kept apart from the drawing, so that it can be listed, cached and downloaded."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reportgen.figures.sheet import TEXT_MARGIN, Sheet
from reportgen.figures.style import MUTED, TINY, TITLE, WARNING, shorten, text_width
from reportgen.regions.region import Region
from reportgen.stats.results import Grid

# Lengths in inches.
TITLE_BELOW_TOP = 0.12
SYNTHETIC_MARK_WIDTH = 0.5
SYNTHETIC_MARK_MARGIN = 0.06
TWO_LINE_HEIGHTS = (0.12, 0.05)

LONG_CREDIT_SIZE = 4.2
"""The font size, in points, of a credit line that would not fit at the usual size."""


class CreditLine(NamedTuple):
    """The line at the foot of a panel, by which it can be traced once it is in a paper or a talk."""

    text: str
    synthetic: bool
    subset: str = ""
    """The tests that the pairs had to pass, in words, if the document uses only some of them."""

    @classmethod
    def of(cls, product: str, insitu: str, region: Region, *, synthetic: bool) -> "CreditLine":
        """Make the credit line of a report from the names of its product and in situ set, and its region."""
        return cls(f"{product} against {insitu} · {region.name}", synthetic, region.where.words)

    def draw(self, sheet: Sheet, width: float) -> None:
        """Write it within a width in inches. If that is too little, the subset gets a line of its own."""
        lines = [self.text, f"Subset: {self.subset}"] if self.subset else [self.text]
        one_line = " · ".join(lines)
        size = TINY if text_width(one_line, TINY) <= width else LONG_CREDIT_SIZE
        if not self.subset or text_width(one_line, size) <= width:
            sheet.text(TEXT_MARGIN, TEXT_MARGIN, shorten(one_line, size, width), size, MUTED)
            return
        for line, height in zip(lines, TWO_LINE_HEIGHTS, strict=True):
            sheet.text(TEXT_MARGIN, height, shorten(line, size, width), size, MUTED)


@dataclass(frozen=True)
class Panel:
    """One picture of a document. The cache is keyed on all its fields, so they must be picklable."""

    name: str
    """The stem of its files, and the name by which templates ask for it."""
    title: str
    size: tuple[float, float]
    """Its width and height in inches."""
    kind: Callable[..., None]
    """The function that draws it, called as `kind(sheet, data, **options)`."""
    data: Any
    """The numbers that it shows, which readers can download."""
    options: dict[str, Any] = field(default_factory=dict)
    synthetic: bool = False
    """Whether it shows synthetic data besides those of its document."""
    same_as: str = ""
    """The name of an earlier panel that shows the very same pairs, if there is one. A page needs only that one."""

    @property
    def cell_degrees(self) -> int:
        """The size of the cells of a map of values, or 0 for any other panel."""
        return self.data.degrees if isinstance(self.data, Grid) else 0

    def draw(self, sheet: Sheet, credit: CreditLine) -> None:
        """Draw the data, the title and the credit line, and mark the panel if any of its data are synthetic."""
        self.kind(sheet, self.data, **self.options)

        line_width = sheet.width - 2 * TEXT_MARGIN
        title = shorten(self.title, TITLE, line_width)
        sheet.text(TEXT_MARGIN, sheet.height - TITLE_BELOW_TOP, title, TITLE)

        synthetic = credit.synthetic or self.synthetic
        if synthetic:
            line_width -= SYNTHETIC_MARK_WIDTH
        credit.draw(sheet, line_width)
        if synthetic:
            right = sheet.width - SYNTHETIC_MARK_MARGIN
            sheet.text(right, TEXT_MARGIN, "SYNTHETIC", size=5.5, colour=WARNING, align="right", bold=True)
