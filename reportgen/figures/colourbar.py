"""A colour scale that is fitted to its data, and the bar that explains any colour scale."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from reportgen.figures.colours import FixedPalette
from reportgen.figures.sheet import Rectangle, Sheet
from reportgen.figures.style import COLOUR_MAP_LENGTH, colour_map
from reportgen.figures.ticks import ROUNDING_ERROR, Scale

TIP_LENGTH = 0.04
"""The length of a pointed end, as a fraction of the bar's."""


class FittedPalette(NamedTuple):
    """The cmocean colour map `name`, laid along a scale. With `log`, the scale is of log10(value)."""

    name: str
    scale: Scale
    log: bool = False

    @property
    def colours(self) -> np.ndarray:
        """The RGBA bytes of the whole colour map."""
        return colour_map(self.name)

    def fractions(self, values: np.ndarray) -> np.ndarray:
        """Locate values on the scale, with 0 at its low end and 1 at its high end."""
        if self.log:
            values = np.log10(values)
        return (values - self.scale.low) / (self.scale.high - self.scale.low)

    def rgba(self, values: np.ndarray) -> np.ndarray:
        """Colour each value with RGBA bytes. A value past an end of the scale gets that end's colour."""
        rows = self.fractions(values) * COLOUR_MAP_LENGTH
        rows = np.clip(rows, 0, COLOUR_MAP_LENGTH - 1).astype(int)
        return self.colours[rows]

    def bar(self, length: int) -> np.ndarray:
        """Colour each pixel along a colour bar."""
        rows = np.linspace(0, COLOUR_MAP_LENGTH - 0.01, length).astype(int)
        return self.colours[rows]

    def overruns(self, values: np.ndarray) -> tuple[bool, bool]:
        """Tell whether any value runs past the low end of the bar, and whether any runs past the high end."""
        fractions = self.fractions(values)
        return bool(np.any(fractions < -ROUNDING_ERROR)), bool(np.any(fractions > 1 + ROUNDING_ERROR))


Palette = FittedPalette | FixedPalette


def colour_bar(sheet: Sheet, palette: Palette, values: np.ndarray, bounds: Rectangle) -> None:
    """Draw a colour bar along the longer side of `bounds`, pointed at each end that the values run past."""
    axes = sheet.side_axes
    scale = palette.scale
    upright = bounds.height > bounds.width
    sheet.place(axes, bounds)
    if upright:
        axes.set_xlim(0, 1)
        sheet.scale(axes, "right", scale, grid=False)
    else:
        axes.set_ylim(0, 1)
        sheet.scale(axes, "bottom", scale, grid=False)

    width, height = sheet.size_in_pixels(axes)
    gradient = palette.bar(max(width, height))
    if upright:
        gradient = gradient[:, np.newaxis]
    sheet.background(axes, np.broadcast_to(gradient, (height, width, 4)).copy())

    runs_below, runs_above = palette.overruns(values)
    tip_length = TIP_LENGTH * (scale.high - scale.low)
    if runs_below:
        _draw_tip(axes, scale.low, scale.low - tip_length, palette.colours[0], upright)
    if runs_above:
        _draw_tip(axes, scale.high, scale.high + tip_length, palette.colours[-1], upright)


def _draw_tip(axes: Axes, base: float, apex: float, rgba: np.ndarray, upright: bool) -> None:
    """Draw a triangle outside the bar. `base` and `apex` are positions on its scale."""
    along = [base, apex, base]
    across = [0, 0.5, 1]
    corners = np.column_stack([across, along] if upright else [along, across])
    triangle = PolyCollection([corners], facecolor=rgba / 255, edgecolor="0.4", linewidth=0.4, clip_on=False)
    axes.add_collection(triangle, autolim=False)
