"""The page that a panel is drawn on: a matplotlib figure with a fixed layout.

Positions and lengths are in inches from the lower left corner. Nothing moves to make room for anything else, so
panels of one kind line up on the report's page.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reportgen.figures.style import DPI, GRID, INK, MUTED, SMALL, TEXT, font, one_line, text_width
from reportgen.figures.ticks import Scale

Edge = Literal["left", "right", "bottom"]
Align = Literal["left", "center", "right"]

TEXT_MARGIN = 0.08
"""From the edge of the sheet to its title, legend and credit line."""
LEGEND_BELOW_TOP = 0.28
LEGEND_GAP = 0.09


class Rectangle(NamedTuple):
    """The four sides of a rectangle on the sheet."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom


class LegendEntry(NamedTuple):
    """A character that looks like a mark of the panel, such as "●", with its colour and its meaning."""

    symbol: str
    colour: str
    meaning: str


class Sheet:
    """A figure with two axes, each hidden until it is placed.

    Data go on `axes`. A colour bar or a second scale goes on `side_axes`, which lie under them.
    """

    FIGURE_CLASS: type[Figure] = Figure

    def __init__(self, size: tuple[float, float]) -> None:
        self.width, self.height = size
        self._make_figure()

    def _make_figure(self) -> None:
        """Make a new, empty figure and its two axes."""
        self.figure = self.FIGURE_CLASS((self.width, self.height), dpi=DPI, facecolor="white")
        self.side_axes = self._add_hidden_axes()
        self.axes = self._add_hidden_axes()

    def _add_hidden_axes(self) -> Axes:
        axes = self.figure.add_axes((0, 0, 1, 1), facecolor="none", visible=False)
        axes.set_autoscale_on(False)
        return axes

    def place(self, axes: Axes, bounds: Rectangle, *, framed: bool = True) -> None:
        """Show the axes within these bounds, rounded to whole pixels."""
        lengths = [round(length * DPI) / DPI for length in bounds]
        bounds = Rectangle(*lengths)
        fractions_of_sheet = (
            bounds.left / self.width,
            bounds.bottom / self.height,
            bounds.width / self.width,
            bounds.height / self.height,
        )
        axes.set_position(fractions_of_sheet)
        axes.set_visible(True)
        self._draw_frame(axes, framed)

    def scale(self, axes: Axes, edge: Edge, scale: Scale, *, grid: bool = True) -> None:
        """Set the limits, ticks and label along one edge of axes that have been placed."""
        if edge == "bottom":
            axes.set_xlim(scale.low, scale.high)
        else:
            axes.set_ylim(scale.low, scale.high)
        self._draw_ticks(axes, edge, scale, grid)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = TEXT,
        colour: str = INK,
        align: Align = "left",
        *,
        bold: bool = False,
    ) -> None:
        """Write plain text on one line, centred on the height `y`. A "$" is not read as mathematics."""
        self._draw_text(x, y, one_line(text), size, colour, align, bold)

    def legend(self, entries: Sequence[LegendEntry], *, x: float = TEXT_MARGIN, y: float | None = None) -> None:
        """Write a legend in one row that starts at `x` and `y`, by default under the title."""
        if y is None:
            y = self.height - LEGEND_BELOW_TOP
        for entry in entries:
            self.text(x, y, entry.symbol, SMALL, entry.colour)
            x += text_width(f"{entry.symbol} ", SMALL)
            self.text(x, y, entry.meaning, SMALL)
            x += text_width(entry.meaning, SMALL) + LEGEND_GAP

    def size_in_pixels(self, axes: Axes) -> tuple[int, int]:
        """Return the width and the height of axes that have been placed."""
        return round(axes.bbox.width), round(axes.bbox.height)

    def background(self, axes: Axes, rgba: np.ndarray) -> None:
        """Fill the axes with an opaque image, under all else. Set their limits first.

        `rgba` has the axes' `size_in_pixels`, with its bottom row first.
        """
        extent = (*axes.get_xlim(), *axes.get_ylim())
        axes.imshow(rgba, extent=extent, origin="lower", aspect="auto", zorder=0)

    # `QuickSheet` replaces `background` and the three methods below.

    def _draw_frame(self, axes: Axes, framed: bool) -> None:
        """Draw the frame of the axes, if they have one, without ticks."""
        axes.set(xticks=[], yticks=[], frame_on=framed, axisbelow=True)
        axes.spines[:].set(color=MUTED, linewidth=0.5)

    def _draw_ticks(self, axes: Axes, edge: Edge, scale: Scale, grid: bool) -> None:
        """Draw the ticks, their texts, the label and perhaps the grid of one edge."""
        axis = axes.xaxis if edge == "bottom" else axes.yaxis
        axis.set_ticks(scale.ticks, scale.texts, parse_math=False)
        axis.set_tick_params(labelsize=scale.text_size, length=2.5, width=0.5, pad=2, color=MUTED, labelcolor=INK)
        axis.set_label_text(scale.label, size=TEXT, color=INK, parse_math=False)
        axis.labelpad = 2
        if edge == "right":
            axes.yaxis.tick_right()
            axes.yaxis.set_label_position("right")
        if grid:
            axis.grid(color=GRID, linewidth=0.5)

    def _draw_text(self, x: float, y: float, text: str, size: float, colour: str, align: Align, bold: bool) -> None:
        """Draw one line of text."""
        self.figure.text(
            x / self.width,
            y / self.height,
            text,
            fontproperties=font(size, bold),
            color=colour,
            horizontalalignment=align,
            verticalalignment="center",
            parse_math=False,
        )
