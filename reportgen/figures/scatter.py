"""The kind of panel that plots satellite against in situ salinity."""

from math import isnan

import numpy as np

from reportgen.figures import ticks
from reportgen.figures.charts import BOTTOM_MARGIN
from reportgen.figures.colourbar import FittedPalette, colour_bar
from reportgen.figures.sheet import TEXT_MARGIN, LegendEntry, Rectangle, Sheet
from reportgen.figures.style import INK, INSITU, SMALL
from reportgen.figures.ticks import number
from reportgen.stats.bootstrap import CONFIDENCE_PERCENT
from reportgen.stats.results import Scatter
from reportgen.stats.summary import STATISTICS

# Lengths in inches.
SIDE = 1.8
PLOT_LEFT = 0.7
PLOT = Rectangle(PLOT_LEFT, BOTTOM_MARGIN, PLOT_LEFT + SIDE, BOTTOM_MARGIN + SIDE)
COLOUR_BAR = Rectangle(PLOT.right + 0.06, PLOT.bottom, PLOT.right + 0.15, PLOT.top)
STATISTICS_BELOW_TOP = 0.41

DIAGONAL = "#f08c1e"
"""The colour of x = y, which must show over the darkest density."""
DENSITY_BANDS = 9
FEW_POINTS = 100
"""Fewer points than this are drawn large and opaque."""


def scatter(sheet: Sheet, result: Scatter, *, max_density: int) -> None:
    """Draw the pairs as density contours, or as points if they are few, with x = y, the fit and its statistics.

    `max_density` is the number of pairs per cell at the top of the colour scale, which panels may share.
    """
    low = result.edges[0]
    high = result.edges[-1]
    sheet.place(sheet.axes, PLOT)
    sheet.scale(sheet.axes, "bottom", ticks.numbers("In situ SSS (PSS-78)", low, high, max_steps=6))
    sheet.scale(sheet.axes, "left", ticks.numbers("Satellite SSS (PSS-78)", low, high, max_steps=6))
    if result.points is None:
        _draw_density(sheet, result, max_density)
    else:
        _draw_points(sheet, result.points)

    legend = _draw_lines(sheet, result)
    pairs_off_scale = result.moments.n - int(result.density.sum())
    if pairs_off_scale:
        legend.append(LegendEntry("", INK, f"{pairs_off_scale:,} off scale"))
    sheet.legend(legend)
    sheet.text(TEXT_MARGIN, sheet.height - STATISTICS_BELOW_TOP, _statistics_text(result), SMALL)


def _draw_points(sheet: Sheet, points: np.ndarray) -> None:
    """Draw each pair as a dot."""
    insitu, satellite = points.T
    few = len(points) < FEW_POINTS
    size = 3.5 if few else 2
    opacity = 1 if few else 0.5
    sheet.axes.plot(insitu, satellite, "o", color=INSITU, markersize=size, markeredgewidth=0, alpha=opacity)


def _draw_density(sheet: Sheet, result: Scatter, max_density: int) -> None:
    """Fill contours of the pairs per cell at logarithmic levels, and draw their colour bar."""
    scale = ticks.log_counts("Pairs per cell", max(max_density, 10))
    palette = FittedPalette("dense", scale, log=True)
    levels = np.logspace(0, scale.high, DENSITY_BANDS + 1)
    band_middles = np.sqrt(levels[1:] * levels[:-1])
    colours = palette.rgba(band_middles) / 255
    # The outer levels are widened to take in the cells with one pair, and the fullest cell.
    contour_levels = [0.5, *levels[1:-1], levels[-1] + 1]
    centres = (result.edges[1:] + result.edges[:-1]) / 2
    sheet.axes.contourf(
        centres,
        centres,
        result.density,
        contour_levels,
        colors=colours,
        algorithm="serial",
        antialiased=False,
    )
    colour_bar(sheet, palette, band_middles, COLOUR_BAR)


def _draw_lines(sheet: Sheet, result: Scatter) -> list[LegendEntry]:
    """Draw x = y, the least-squares line and its 95 % prediction band. Return legend entries for those defined."""
    x = np.linspace(result.edges[0], result.edges[-1], 30)
    fit = result.line(x)
    half_width = result.prediction(x)
    pen_up = [np.nan]
    band_x = np.concatenate([x, pen_up, x])
    band_y = np.concatenate([fit - half_width, pen_up, fit + half_width])
    sheet.axes.plot(x, x, color=DIAGONAL, linewidth=0.8)
    sheet.axes.plot(x, fit, color=INK, linewidth=0.8)
    sheet.axes.plot(band_x, band_y, color=INK, linewidth=0.6, dashes=(4, 3))

    legend = [LegendEntry("━", DIAGONAL, "x = y")]
    if not isnan(result.slope):
        legend.append(LegendEntry("━", INK, "fit"))
    if not isnan(half_width[0]):
        legend.append(LegendEntry("╌", INK, f"{CONFIDENCE_PERCENT} % prediction"))
    return legend


def _statistics_text(result: Scatter) -> str:
    """Write the number of pairs and the statistics of the fit on one line."""
    moments = result.moments
    statistics = [f"{STATISTICS['Nb'].label} {moments.n:,}", f"slope {number(result.slope)}"]
    for name, value in (("R2", moments.r2), ("RMS", moments.rms), ("Mean", moments.bias)):
        display = STATISTICS[name]
        statistics.append(f"{display.label} {number(value, display.decimals)}")
    return "   ".join(statistics)
