"""The kinds of panel with two axes: histograms, curves, zonal means, and the salinities of one platform.

The first three draw a `Series`, which has a row for each bin that holds pairs and a column for each statistic. Their
limits leave outliers out, so a triangle on the frame marks whatever lies past them, and the legend says so.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from reportgen.figures import ticks
from reportgen.figures.sheet import LegendEntry, Rectangle, Sheet
from reportgen.figures.style import BARS, DELTA, INK, INSITU, MUTED, PALE, POINTS_PER_INCH, SATELLITE
from reportgen.figures.ticks import Scale
from reportgen.stats.results import Series
from reportgen.stats.summary import STATISTICS

# Lengths in inches.
LEFT_MARGIN = 0.54
BOTTOM_MARGIN = 0.52
TOP_MARGIN = 0.39
RIGHT_MARGIN = 0.2
ROOM_FOR_RIGHT_SCALE = 0.47

MIN_PAIRS = 10
"""A bin with fewer pairs gets an open marker."""
COUNTS_HEIGHT = 0.3
"""The share of a chart's height that the bars of counts behind its curves may take."""
MAX_SEPARATE_BARS = 70
"""From this many bins on, bars touch."""
BAR_GAP = 0.06
"""Otherwise each side of a bar leaves this share of its bin empty."""
TRANSLUCENT_DELTA = DELTA + "40"
GAP_IN_STEPS = 4
"""A platform's line breaks where two of its positions are more than so many of its usual steps apart."""


Columns = dict[str, np.ndarray]
"""Arrays of one length, by name. Readers download those very columns as the CSV file of a panel that draws them."""


class Bars(NamedTuple):
    """A column of a series to draw as bars. Without a meaning, it stays out of the legend."""

    column: str
    meaning: str
    colour: str


class Curve(NamedTuple):
    """A column of a series to draw as a line, and perhaps the column that holds its Std."""

    column: str
    meaning: str
    colour: str
    std_column: str | None = None


SALINITIES = (Curve("insitu", "in situ", INSITU), Curve("satellite", "satellite", SATELLITE))


class TrendLine(NamedTuple):
    """A slope per unit of the x axis, and its text in the legend."""

    slope: float
    meaning: str


def legend_of(lines: Sequence[Curve]) -> list[LegendEntry]:
    """Make a legend with a dot for each curve."""
    return [LegendEntry("●", line.colour, line.meaning) for line in lines]


def lay_out_chart(sheet: Sheet, x: Scale, y: Scale, *, right_margin: float = RIGHT_MARGIN, grid: bool = True) -> Axes:
    """Place the axes with the usual margins, give them their two scales, and return them."""
    bounds = Rectangle(LEFT_MARGIN, BOTTOM_MARGIN, sheet.width - right_margin, sheet.height - TOP_MARGIN)
    sheet.place(sheet.axes, bounds)
    sheet.scale(sheet.axes, "bottom", x, grid=grid)
    sheet.scale(sheet.axes, "left", y, grid=grid)
    return sheet.axes


def histogram(sheet: Sheet, series: Series, *, x: Scale, y: Scale, stack: Sequence[Bars]) -> None:
    """Draw the columns in `stack` as bars, each on top of the one before."""
    axes = lay_out_chart(sheet, x, y)
    legend = []
    bottoms = np.zeros(len(series.bins))
    for bars in stack:
        heights = series.columns[bars.column]
        tops = bottoms + heights
        _draw_bars(axes, series, x, bottoms, tops, bars.colour)
        bottoms = tops
        if bars.meaning and heights.any():
            legend.append(LegendEntry("■", bars.colour, bars.meaning))
    legend += _mark_bins_off_scale(axes, series, x, y)
    sheet.legend(legend)


def salinities(sheet: Sheet, columns: Columns, *, x: Scale, y: Scale, positions: np.ndarray) -> None:
    """Draw both salinities of one platform, with a break at each gap. `positions` are in the unit of `x`."""
    axes = lay_out_chart(sheet, x, y)
    steps = np.diff(positions)
    after_gaps = np.zeros(0, int)
    if len(steps):
        after_gaps = np.flatnonzero(steps > GAP_IN_STEPS * np.median(steps)) + 1

    broken_positions = np.insert(positions, after_gaps, np.nan)
    # The in situ line is wider, so that it still shows where the satellite's lies on top of it.
    for line, width in zip(SALINITIES, (1.1, 0.5), strict=True):
        values = np.insert(columns[line.column], after_gaps, np.nan)
        axes.plot(
            broken_positions,
            values,
            "o-",
            color=line.colour,
            linewidth=width,
            markersize=1.5 * width,
            markeredgewidth=0,
        )
    sheet.legend(legend_of(SALINITIES))


def curves(
    sheet: Sheet,
    series: Series,
    *,
    x: Scale,
    y: Scale,
    lines: Sequence[Curve],
    counts: bool = False,
    trend: TrendLine | None = None,
    step_at: float | None = None,
) -> None:
    """Draw lines with a gap at each empty bin, and ±1 Std as error bars.

    With `counts`, the number of pairs in each bin is drawn behind them. `trend` is that of the first line, and
    `step_at` is the x at which that line changes its level.
    """
    right_margin = ROOM_FOR_RIGHT_SCALE if counts else RIGHT_MARGIN
    axes = lay_out_chart(sheet, x, y, right_margin=right_margin)
    if counts:
        _draw_counts(sheet, series, x)
    if y.low < 0:
        axes.plot([x.low, x.high], [0, 0], color=INK, linewidth=0.5)

    points_per_bin = POINTS_PER_INCH * sheet.width * series.width / (x.high - x.low)
    legend = []
    marked_off_scale = 0
    for line in lines:
        values = series.columns[line.column]
        legend.append(LegendEntry("●", line.colour, line.meaning))
        if line.std_column and np.isfinite(series.columns[line.std_column]).any():
            std = series.columns[line.std_column]
            centres, ends = segments(series.centres, values - std, values + std)
            line_width = np.clip(points_per_bin / 4, 0.4, 0.8)
            axes.plot(centres, ends, color=MUTED, linewidth=line_width, solid_capstyle="butt")
            marked_off_scale += _mark_values_off_scale(axes, centres, ends, x, y, MUTED)
            legend.append(LegendEntry("┃", MUTED, "±1 Std"))
        _draw_curve(axes, series, line, marker_size=np.clip(points_per_bin / 1.5, 1.4, 3))
        marked_off_scale += _mark_values_off_scale(axes, series.centres, values, x, y, line.colour)

    if trend:
        _draw_trend(axes, series.centres, series.columns[lines[0].column], trend.slope)
        legend.append(LegendEntry("╌", INK, trend.meaning))
    if step_at is not None:
        axes.plot([step_at, step_at], [y.low, y.high], color=INK, linewidth=0.8, dashes=(4, 2))
        legend.append(LegendEntry("╎", INK, "step"))
    legend += _thin_bins_legend(series)
    if counts:
        legend.append(LegendEntry("■", BARS, "pairs"))
    bins_off_scale = _mark_bins_off_scale(axes, series, x, y)
    if bins_off_scale:
        legend += bins_off_scale
    elif marked_off_scale:
        legend.append(LegendEntry("▲", MUTED, "off scale"))
    sheet.legend(legend)


def zonal_means(sheet: Sheet, series: Series, *, x: Scale, y: Scale, lines: Sequence[Curve]) -> None:
    """Draw means in 1° bins against latitude, which runs up the page, each line in a band of ±1 Std."""
    axes = lay_out_chart(sheet, x, y)
    if x.low < 0:
        axes.plot([0, 0], [y.low, y.high], color=INK, linewidth=0.5)

    marker_size = 2.2 if len(series.bins) > 30 else 3
    legend = []
    marked_off_scale = 0
    for line in lines:
        assert line.std_column, "A zonal mean needs the column of its Std."
        mean = series.columns[line.column]
        std = np.nan_to_num(series.columns[line.std_column])
        outline = _outline_of_bars(series.bins, series.bins + 1, mean - std, mean + std)
        band = PolyCollection([np.fliplr(outline)], facecolor=line.colour, alpha=0.2, linewidth=0)
        axes.add_collection(band, autolim=False)
        _draw_curve(axes, series, line, marker_size, sideways=True)
        for edge in (mean - std, mean + std):
            marked_off_scale += _mark_values_off_scale(axes, series.centres, edge, y, x, line.colour, sideways=True)
        legend.append(LegendEntry("●", line.colour, line.meaning))

    if np.any(series.counts > 1):
        band_colour = PALE if len(lines) > 1 else TRANSLUCENT_DELTA
        legend.append(LegendEntry("■", band_colour, "±1 Std"))
    legend += _thin_bins_legend(series)
    if marked_off_scale:
        legend.append(LegendEntry("▶", MUTED, "off scale"))
    sheet.legend(legend)


def segments(positions: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Join a segment from start to end at each position into one line, with a NaN to lift the pen after each.

    matplotlib draws one such line much faster than many short ones. Return its positions and its values.
    """
    pen_up = np.full(len(positions), np.nan)
    values = np.column_stack([starts, ends, pen_up]).ravel()
    return positions.repeat(3), values


def _draw_curve(axes: Axes, series: Series, line: Curve, marker_size: float, *, sideways: bool = False) -> None:
    """Draw a line with a marker in each bin, which is open if the bin has few pairs.

    With `sideways`, the bins run up the page and the values across it.
    """
    values = series.columns[line.column]
    thin = series.counts < MIN_PAIRS
    curve = _with_gaps(series, values)
    thin_points = (series.centres[thin], values[thin])
    if sideways:
        curve = curve[::-1]
        thin_points = thin_points[::-1]
    axes.plot(*curve, "o-", color=line.colour, linewidth=0.9, markersize=marker_size, markeredgewidth=0)
    if thin.any():
        axes.plot(
            *thin_points, "o", color=line.colour, markerfacecolor="white", markersize=marker_size, markeredgewidth=0.5
        )


def _thin_bins_legend(series: Series) -> list[LegendEntry]:
    """Explain the open markers, if there are any."""
    if np.all(series.counts >= MIN_PAIRS):
        return []
    return [LegendEntry("○", MUTED, f"{STATISTICS['Nb'].label} < {MIN_PAIRS}")]


def _with_gaps(series: Series, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the bins' centres and the values, with a NaN wherever bins are missing, so that a line breaks there."""
    after_gaps = np.flatnonzero(np.diff(series.bins) > 1) + 1
    centres = np.insert(series.centres, after_gaps, np.nan)
    values = np.insert(values, after_gaps, np.nan)
    return centres, values


def _draw_trend(axes: Axes, centres: np.ndarray, values: np.ndarray, slope: float) -> None:
    """Draw a dashed line of this slope through the mean of the points."""
    x = centres[[0, -1]]
    y = values.mean() + slope * (x - centres.mean())
    axes.plot(x, y, color=INK, linewidth=0.8, dashes=(4, 2))


def _draw_counts(sheet: Sheet, series: Series, x: Scale) -> None:
    """Draw the number of pairs in each bin as low bars, with their scale on the right."""
    axes = sheet.side_axes
    chart_height = sheet.height - (BOTTOM_MARGIN + TOP_MARGIN)
    top = BOTTOM_MARGIN + COUNTS_HEIGHT * chart_height
    bounds = Rectangle(LEFT_MARGIN, BOTTOM_MARGIN, sheet.width - ROOM_FOR_RIGHT_SCALE, top)
    sheet.place(axes, bounds, framed=False)
    axes.set_xlim(x.low, x.high)
    scale = ticks.counts("Pairs", series.counts.max(), max_steps=3)
    sheet.scale(axes, "right", scale, grid=False)
    _draw_bars(axes, series, x, np.zeros(len(series.bins)), series.counts, BARS)


def _draw_bars(axes: Axes, series: Series, x: Scale, bottoms: np.ndarray, tops: np.ndarray, colour: str) -> None:
    """Draw a bar in each bin, all as one polygon, which is much faster than a rectangle each."""
    separate = x.high - x.low < MAX_SEPARATE_BARS * series.width
    gap = BAR_GAP if separate else 0
    lefts = (series.bins + gap) * series.width
    rights = (series.bins + 1 - gap) * series.width
    outline = _outline_of_bars(lefts, rights, bottoms, tops)
    polygon = PolyCollection([outline], facecolor=colour, linewidth=0, snap=False)
    axes.add_collection(polygon, autolim=False)


def _outline_of_bars(lefts: np.ndarray, rights: np.ndarray, bottoms: np.ndarray, tops: np.ndarray) -> np.ndarray:
    """Trace one outline around bars, as rows of x and y: rightwards along their tops, and back along their bottoms.

    Where two bars do not touch, both ways pass through the bars' middles, so the outline has no area between them.
    """
    touching = lefts[1:] == rights[:-1]
    touches_previous = np.append(False, touching)
    touches_next = np.append(touching, False)
    middles = (bottoms + tops) / 2
    x = np.column_stack([lefts, lefts, rights, rights]).ravel()
    ways = []
    for level in (tops, bottoms):
        arrival = np.where(touches_previous, level, middles)
        departure = np.where(touches_next, level, middles)
        y = np.column_stack([arrival, level, level, departure]).ravel()
        ways.append(np.column_stack([x, y]))
    along_tops, along_bottoms = ways
    return np.concatenate([along_tops, along_bottoms[::-1]])


def _mark_values_off_scale(
    axes: Axes,
    centres: np.ndarray,
    values: np.ndarray,
    bin_scale: Scale,
    value_scale: Scale,
    colour: str,
    *,
    sideways: bool = False,
) -> int:
    """Put a triangle on the frame wherever a value lies past it, and return the number of triangles.

    With `sideways`, the bins run up the page and the values across it.
    """
    shown = (centres >= bin_scale.low) & (centres <= bin_scale.high)
    too_low = centres[shown & (values < value_scale.low)]
    too_high = centres[shown & (values > value_scale.high)]
    if sideways:
        _draw_triangles(axes, value_scale.low, too_low, "<", colour)
        _draw_triangles(axes, value_scale.high, too_high, ">", colour)
    else:
        _draw_triangles(axes, too_low, value_scale.low, "v", colour)
        _draw_triangles(axes, too_high, value_scale.high, "^", colour)
    return len(too_low) + len(too_high)


def _mark_bins_off_scale(axes: Axes, series: Series, x: Scale, y: Scale) -> list[LegendEntry]:
    """Mark each end of the x axis past which there are pairs. Return a legend entry that counts them, if any."""
    before = series.centres < x.low
    after = series.centres > x.high
    middle = (y.low + y.high) / 2
    symbols = ""
    if before.any():
        _draw_triangles(axes, x.low, middle, "<", INK, size=4)
        symbols += "◀"
    if after.any():
        _draw_triangles(axes, x.high, middle, ">", INK, size=4)
        symbols += "▶"
    pair_count = int(series.counts[before | after].sum())
    if not pair_count:
        return []
    return [LegendEntry(symbols, INK, f"{pair_count:,} off scale")]


def _draw_triangles(
    axes: Axes, x: np.ndarray | float, y: np.ndarray | float, marker: str, colour: str, size: float = 3
) -> None:
    """Draw markers that may overlap the frame. One of `x` and `y` may be a single number for all."""
    x, y = np.broadcast_arrays(x, y)
    if x.size:
        axes.plot(x, y, marker, color=colour, markersize=size, markeredgewidth=0, clip_on=False)
