"""Choose the limits of axes and colour scales from the data, so that no outlier flattens a panel.

Each function takes the data of all the panels that are to share the scale. The limits come from `robust_range`,
which sets a `tail` of the values aside at each end, takes back those within `reach` times the span of the rest, and
keeps the limits at least `min_span` apart.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from reportgen.fields import FIELDS
from reportgen.figures import ticks
from reportgen.figures.colourbar import FittedPalette
from reportgen.figures.style import FULL
from reportgen.figures.ticks import Scale
from reportgen.stats.results import Grid, Series, robust_range

DELTA_LABEL = "ΔSSS (PSS-78)"
STD_LABEL = "Std (PSS-78)"
SSS_LABEL = "SSS (PSS-78)"

MIN_SPAN = 0.1
"""The least range of an axis of values, or of a colour scale."""
MIN_COLOUR_LIMIT = 0.2
"""A colour scale of differences reaches at least this far from zero, so that a negligible one stays pale."""
MIN_BINS = 5
MIN_MONTHS = 3
LATITUDE_PADDING = 1.5
FEW_VALUES = 24
"""Among no more values than this, none can be called an outlier, so an axis shows them all."""


def field_label(series: Series) -> str:
    """Write the label of the axis of the field that a series bins, with its unit."""
    field = series.declared or FIELDS[series.by]
    return f"{field.label} ({field.unit})" if field.unit else field.label


def bin_scale(all_series: Sequence[Series], panel_width: float, *, label: str = "") -> Scale:
    """Make the axis of the field by which the series are binned. `label` replaces the field's own."""
    field = all_series[0].by
    bin_width = all_series[0].width
    centres = np.concatenate([series.centres for series in all_series])
    counts = np.concatenate([series.counts for series in all_series])
    if field == "lat":
        return _latitude_scale(centres)
    if field == "delta":
        return _delta_scale(centres, counts, bin_width)
    if field == "day":
        return _day_scale(centres, panel_width)
    low, high = _outer_edges(centres, counts, bin_width)
    if field == "time":
        return _month_scale(low, high, panel_width)
    return _field_scale(label or field_label(all_series[0]), low, high, bin_width)


def _latitude_scale(centres: np.ndarray) -> Scale:
    """Make an axis that shows every bin of latitude."""
    south = max(centres.min() - LATITUDE_PADDING, -90)
    north = min(centres.max() + LATITUDE_PADDING, 90)
    return ticks.degrees("Latitude", south, north, ticks.latitude_text, max_steps=8)


def _delta_scale(centres: np.ndarray, counts: np.ndarray, bin_width: float) -> Scale:
    """Make an axis of bins of ΔSSS that is centred on zero."""
    low, high = robust_range(centres, counts, min_span=0, reach=0.15)
    last_centre = max(-low, high, 0.45)
    limit = last_centre + bin_width / 2
    return ticks.numbers(DELTA_LABEL, -limit, limit)


def _outer_edges(centres: np.ndarray, counts: np.ndarray, bin_width: float) -> tuple[float, float]:
    """Find where the first bin to show starts, and where the last one ends."""
    low, high = robust_range(centres, counts, min_span=12 * bin_width)
    shown = centres[(centres >= low) & (centres <= high)]
    return shown.min() - bin_width / 2, shown.max() + bin_width / 2


def _month_scale(low: float, high: float, panel_width: float) -> Scale:
    """Make an axis of months, with one more at each end if they are few."""
    if high - low < MIN_MONTHS:
        low -= 1
        high += 1
    max_steps = 8 if panel_width == FULL else 4
    return ticks.months(low, high, max_steps=max_steps)


def _day_scale(centres: np.ndarray, panel_width: float) -> Scale:
    """Make an axis that shows every day, and one more at each end."""
    max_steps = 10 if panel_width == FULL else 5
    return ticks.days(centres.min() - 1.5, centres.max() + 1.5, max_steps=max_steps)


def _field_scale(label: str, low: float, high: float, bin_width: float) -> Scale:
    """Make an axis that is widened by whole bins if it has too few, but not so as to start below zero."""
    missing_bins = MIN_BINS - (high - low) / bin_width
    padding = bin_width * max(0, np.ceil(missing_bins / 2))
    padded_low = low - padding
    if low >= 0:
        padded_low = max(padded_low, 0)
    return ticks.numbers(label, padded_low, high + padding, max_steps=6)


def error_bar_ends(all_series: Iterable[Series], column: str, std_column: str) -> np.ndarray:
    """Collect the values of a column less and plus their Std. A Std that is undefined counts as zero."""
    ends = []
    for series in all_series:
        values = series.columns[column]
        std = np.nan_to_num(series.columns[std_column])
        ends.append(values - std)
        ends.append(values + std)
    return np.concatenate(ends)


def value_scale(label: str, values: np.ndarray, *, centred: bool = False, from_zero: bool = False) -> Scale:
    """Make an axis for the values of curves.

    With `centred`, zero is in the middle, unless that would leave nearly half of the panel empty: a side that the
    values hardly use is cut to a quarter. With `from_zero`, the axis starts at zero.
    """
    is_few = np.count_nonzero(np.isfinite(values)) <= FEW_VALUES
    reach = np.inf if is_few else 0.6
    low, high = robust_range(values, min_span=MIN_SPAN, tail=0.03, reach=reach)
    if centred:
        limit = max(-low, high)
        quarter = limit / 4
        low = -limit if low < -quarter else -quarter
        high = limit if high > quarter else quarter
    if from_zero:
        return ticks.numbers(label, 0, 1.08 * high)
    padding = 0.06 * (high - low)
    return ticks.numbers(label, low - padding, high + padding)


def whole_salinity_scale(satellite: np.ndarray, insitu: np.ndarray) -> Scale:
    """Make an axis for one platform's salinities that leaves no value out, since a spike may be a fault or a plume."""
    values = np.concatenate([satellite, insitu])
    padding = 0.06 * max(np.ptp(values), MIN_SPAN)
    return ticks.numbers(SSS_LABEL, values.min() - padding, values.max() + padding, max_steps=5)


def palette(
    name: str, label: str, grids: Sequence[Grid], *, centred: bool = False, from_zero: bool = False
) -> FittedPalette:
    """Fit one colour scale with round ends to several maps, from the cmocean colour map `name`.

    With `centred`, zero is in the middle. With `from_zero`, the scale starts at zero.
    """
    values = np.concatenate([grid.as_drawn()[1] for grid in grids])
    low, high = robust_range(values, min_span=MIN_SPAN, tail=0.02, reach=0.1)
    if centred:
        high = max(-low, high, MIN_COLOUR_LIMIT)
        low = -high
    elif from_zero:
        low = 0
    step = ticks.round_step((high - low) / 12)
    low = step * np.floor(low / step)
    high = step * np.ceil(high / step)
    return FittedPalette(name, ticks.numbers(label, low, high, max_steps=6))
