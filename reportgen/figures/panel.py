"""A panel is what to draw, kept apart from the drawing, so that it can be listed, cached and downloaded."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reportgen.figures.sheet import TEXT_MARGIN, Sheet
from reportgen.figures.style import MUTED, TINY, TITLE, WARNING, shorten, text_width
from reportgen.stats.results import Grid

# Lengths in inches.
TITLE_BELOW_TOP = 0.12
SYNTHETIC_MARK_WIDTH = 0.5
SYNTHETIC_MARK_MARGIN = 0.06

LONG_CREDIT_SIZE = 4.2
"""The font size, in points, of a credit line that would not fit at the usual size."""


class CreditLine(NamedTuple):
    """The line at the foot of a panel, by which it can be traced once it is in a paper or a talk."""

    text: str
    synthetic: bool

    @classmethod
    def of(cls, product: str, insitu: str, region: str, *, synthetic: bool) -> "CreditLine":
        """Make the credit line of a report from the names of its product, in situ set and region."""
        return cls(f"{product} against {insitu} · {region}", synthetic)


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
        fits = text_width(credit.text, TINY) <= line_width
        credit_size = TINY if fits else LONG_CREDIT_SIZE
        credit_text = shorten(credit.text, credit_size, line_width)
        sheet.text(TEXT_MARGIN, TEXT_MARGIN, credit_text, credit_size, MUTED)
        if synthetic:
            right = sheet.width - SYNTHETIC_MARK_MARGIN
            sheet.text(right, TEXT_MARGIN, "SYNTHETIC", size=5.5, colour=WARNING, align="right", bold=True)
