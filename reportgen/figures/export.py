"""Hand a panel to the user as a figure that shows in a notebook, and whose text can be edited once it is saved."""

import io
from typing import Any

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from reportgen.figures.panel import CreditLine, Panel
from reportgen.figures.sheet import Sheet

SCREEN_DPI = 150
"""The pixels to an inch at which a notebook shows a figure. Its PNG has more, for sharp screens."""

_TEXT_AS_TEXT: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}
"""By default matplotlib writes outlines in SVG, and in PDF the Type 3 fonts that journals refuse."""


class PaperFigure(Figure):
    """A matplotlib figure that needs neither pyplot to be shown, nor a change of `rcParams` to keep its text."""

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save as matplotlib does, with real text in PDF, EPS and SVG."""
        # PdfPages embeds its fonts when it closes, under the user's settings, and the text must match them.
        with matplotlib.rc_context({} if isinstance(fname, PdfPages) else _TEXT_AS_TEXT):
            super().savefig(fname, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Give a notebook the picture, and the width at which to show it."""
        png = io.BytesIO()
        self.savefig(png, format="png", dpi="figure")
        return png.getvalue(), {"width": round(self.get_figwidth() * SCREEN_DPI)}


class _PaperSheet(Sheet):
    FIGURE_CLASS = PaperFigure


def to_figure(panel: Panel, credit: CreditLine) -> PaperFigure:
    """Draw a panel on a new figure."""
    sheet = _PaperSheet(panel.size)
    panel.draw(sheet, credit)
    assert isinstance(sheet.figure, PaperFigure)
    return sheet.figure
