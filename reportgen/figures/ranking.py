"""The kind of panel that ranks products, or in situ sets, by one statistic."""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from reportgen.figures import ticks
from reportgen.figures.charts import BOTTOM_MARGIN, TOP_MARGIN, segments
from reportgen.figures.sheet import TEXT_MARGIN, LegendEntry, Rectangle, Sheet
from reportgen.figures.style import BARS, INK, MUTED, POINTS_PER_INCH, SATELLITE, SMALL, TINY, shorten, text_width, wrap
from reportgen.figures.ticks import Scale
from reportgen.stats.bootstrap import INTERVAL_IN_WORDS

# Lengths in inches.
MAX_WRAPPED_NAME_WIDTH = 1.5
MAX_NAME_WIDTH = 1.9
LINE_HEIGHT = 0.095
TWO_LINE_ROW_HEIGHT = 0.23
ONE_LINE_ROW_HEIGHT = 0.11
NAME_TO_FRAME = 0.05
ROOM_FOR_VALUES = 0.42
HEIGHT_WITHOUT_ROWS = 0.95

MAX_TWO_LINE_ROWS = 8
"""A ranking with more rows has each name on one line, in smaller letters. Up to 16 then fit a third of a page."""
TICKS_PER_INCH = 2.6
BAR_THICKNESS = 0.62
"""As a share of a row's height."""
UNMARKED = "#7fb0d1"


class Place(NamedTuple):
    """A row of a ranking: a product's value, and the ends of its 95 % interval, which are NaN if it has none."""

    product: str
    value: float
    low: float
    high: float


def ranking_height(row_count: int) -> float:
    """Work out the height in inches of a ranking. The rows of a long one are closer."""
    row_height = TWO_LINE_ROW_HEIGHT if row_count <= MAX_TWO_LINE_ROWS else ONE_LINE_ROW_HEIGHT
    return round(HEIGHT_WITHOUT_ROWS + row_count * row_height, 2)


def ranking(
    sheet: Sheet,
    places: Sequence[Place],
    *,
    label: str,
    marked: str,
    decimals: int,
    names: Mapping[str, str],
    baselines: Collection[str],
) -> None:
    """Draw a bar for each place, from the top down, with its interval, its name and its value.

    `label` is that of the axis, and `marked` is the id to pick out in colour. An id that is not in `names` stands for
    its name. The places whose ids are in `baselines` must come last, and are drawn in grey below a rule.
    """
    font_size = SMALL if len(places) <= MAX_TWO_LINE_ROWS else TINY
    row_names = _fit_names(places, names, font_size)
    name_width = max(text_width(line, font_size) for line in chain.from_iterable(row_names))
    bounds = Rectangle(
        left=2 * TEXT_MARGIN + name_width,
        bottom=BOTTOM_MARGIN,
        right=sheet.width - ROOM_FOR_VALUES,
        top=sheet.height - TOP_MARGIN,
    )
    axes = sheet.axes
    sheet.place(axes, bounds)
    sheet.scale(axes, "bottom", _value_scale(label, places, bounds.width))
    axes.set_ylim(len(places), 0)

    rows = np.arange(len(places)) + 0.5
    row_height = bounds.height / len(places)
    values = np.array([place.value for place in places])
    is_baseline = np.array([place.product in baselines for place in places])
    is_marked = np.array([place.product == marked for place in places]) & ~is_baseline
    thickness = BAR_THICKNESS * POINTS_PER_INCH * row_height
    for chosen, colour in ((~is_marked & ~is_baseline, UNMARKED), (is_marked, SATELLITE), (is_baseline, BARS)):
        if chosen.any():
            y, x = segments(rows[chosen], np.zeros(chosen.sum()), values[chosen])
            axes.plot(x, y, color=colour, linewidth=thickness, solid_capstyle="butt")
    axes.plot([0, 0], [0, len(places)], color=INK, linewidth=0.5)
    ranked_count = np.count_nonzero(~is_baseline)
    if 0 < ranked_count < len(places):
        axes.plot(axes.get_xlim(), [ranked_count, ranked_count], color=MUTED, linewidth=0.5, dashes=(4, 2))

    lows = np.array([place.low for place in places])
    highs = np.array([place.high for place in places])
    y, x = segments(rows, lows, highs)
    axes.plot(x, y, "|-", color=INK, linewidth=0.6, markersize=3, markeredgewidth=0.6)

    for row, lines, place in zip(rows, row_names, places, strict=True):
        colour = SATELLITE if place.product == marked else INK
        text_y = bounds.top - row * row_height
        line_y = text_y + LINE_HEIGHT * (len(lines) - 1) / 2
        for line in lines:
            sheet.text(bounds.left - NAME_TO_FRAME, line_y, line, font_size, colour, "right")
            line_y -= LINE_HEIGHT
        sheet.text(sheet.width - TEXT_MARGIN, text_y, ticks.number(place.value, decimals), font_size, colour, "right")

    legend = []
    if is_marked.any():
        legend.append(LegendEntry("■", SATELLITE, "this product"))
    if is_baseline.any():
        legend.append(LegendEntry("■", BARS, "baseline, not ranked"))
    if np.isfinite(lows).any():
        legend.append(LegendEntry("━", INK, INTERVAL_IN_WORDS))
    sheet.legend(legend)


def _fit_names(places: Sequence[Place], names: Mapping[str, str], font_size: float) -> list[list[str]]:
    """Fit each place's name to its row, as one or two lines. Names that would then read alike give way to the ids."""
    fitted = []
    for place in places:
        name = names.get(place.product, place.product)
        if len(places) <= MAX_TWO_LINE_ROWS:
            fitted.append(wrap(name, font_size, MAX_WRAPPED_NAME_WIDTH))
        else:
            fitted.append([shorten(name, font_size, MAX_NAME_WIDTH)])

    distinct = []
    for place, lines in zip(places, fitted, strict=True):
        if fitted.count(lines) > 1:
            distinct.append([shorten(place.product, font_size, MAX_NAME_WIDTH)])
        else:
            distinct.append(lines)
    return distinct


def _value_scale(label: str, places: Sequence[Place], width: float) -> Scale:
    """Make an axis, `width` inches long, that holds zero and every value and interval."""
    values = [place.value for place in places]
    lows = [place.low for place in places]
    highs = [place.high for place in places]
    low = np.nanmin([0, *values, *lows])
    high = np.nanmax([0.01, *values, *highs])
    padding = 0.04 * (high - low)
    if low < 0:
        low -= padding
    high += padding
    return ticks.numbers(label, low, high, max_steps=int(TICKS_PER_INCH * width) + 1)
