"""Does ΔSSS follow season and latitude?

Seasonal errors are often opposite in the two hemispheres, and cancel in bands of |latitude|. So latitude keeps its sign
here. In each 10° band, the medians of the calendar months are fitted by least squares with a + A·cos(2π(t − t₀)),
where t is the middle of the month in years. A is the amplitude, and the month that holds t₀ is the peak.
"""

from dataclasses import dataclass
from math import atan2, floor, hypot, pi
from typing import NamedTuple

import numpy as np

from reportgen.errors import InsufficientDataError
from reportgen.figures import scales, ticks
from reportgen.figures.charts import BOTTOM_MARGIN, TOP_MARGIN, Columns, lay_out_chart
from reportgen.figures.colourbar import Palette, colour_bar
from reportgen.figures.panel import Panel
from reportgen.figures.scales import DELTA_LABEL
from reportgen.figures.sheet import LegendEntry, Rectangle, Sheet
from reportgen.figures.style import (
    BARS,
    DELTA,
    INK,
    SEA,
    SMALL,
    rgba_bytes,
)
from reportgen.figures.ticks import Scale, latitude_text
from reportgen.sections.section import OwnPairs, Section, Table
from reportgen.stats.chunks import look_up
from reportgen.stats.groups import Groups, by_bin, months_of
from reportgen.stats.quantiles import quantise

ROW_DEGREES = 5
BAND_DEGREES = 10
MONTHS_IN_YEAR = 12

MIN_PAIRS = 10
"""A median of fewer pairs is neither shown nor fitted."""

MIN_CALENDAR_MONTHS = 9

MIN_AMPLITUDE = 0.05
FALSE_ALARM_RATE = 0.01
"""A cycle is a finding if it has `MIN_AMPLITUDE`, and noise would fit as well in any band less often than this."""

JUST_SOUTH_OF_POLE = 89.9
"""The North Pole is moved here, into the last row."""

# Widths and heights, in inches. The two panels share a row of the page.
DIAGRAM = (4.4, 2.7)
CYCLES = (2.2, 2.7)

# Lengths in inches.
ROOM_FOR_COLOUR_BAR = 0.72
COLOUR_BAR_GAP = 0.08
COLOUR_BAR_WIDTH = 0.1

ROOM_FOR_PEAKS = 1.3
"""The end of the axis of amplitudes, over the largest of them."""


class AnnualCycle(NamedTuple):
    """The annual harmonic of ΔSSS in one band of latitude. The first five fields are the CSV columns."""

    south: int
    north: int
    Nb: int
    """The number of pairs in the calendar months that were fitted."""
    amplitude: float
    peak_month: int
    """The month in which the fitted ΔSSS is highest, from 1 to 12."""
    significant: bool
    """Whether the cycle is large enough to matter, and stands clear of the scatter of the months."""


@dataclass(frozen=True)
class SeasonalBias:
    """A diagram of ΔSSS by latitude and time, and the annual cycle of each band that has enough months."""

    months: np.ndarray
    """The diagram's columns: every month from the first to the last, numbered from January 1970."""
    lat_edges: np.ndarray
    """The edges of its rows, from south to north."""
    medians: np.ndarray
    """The median ΔSSS by [row, column], which is NaN under `MIN_PAIRS` pairs."""
    cycles: tuple[AnnualCycle, ...]
    """One or more, from south to north."""

    @property
    def strongest(self) -> AnnualCycle:
        """The largest of the significant cycles, or of all if none is significant."""
        return max(self.cycles, key=lambda cycle: (cycle.significant, cycle.amplitude))

    @property
    def found(self) -> bool:
        """Tell whether any band has a significant annual cycle."""
        return self.strongest.significant


class _MedianTable(NamedTuple):
    """The median ΔSSS and the number of pairs, by [row, column]."""

    medians: np.ndarray
    counts: np.ndarray


def seasonal_bias(own: OwnPairs) -> SeasonalBias:
    """Compute the diagram and the annual cycles. Raises `InsufficientDataError`."""
    pairs = own.pairs
    delta = np.subtract(pairs["sss_satellite"], pairs["sss_insitu"], dtype=float)
    months = months_of(pairs)
    month_numbers = months.first + np.arange(months.size)
    calendar_month_of_key = (month_numbers % MONTHS_IN_YEAR).astype(np.uint8)
    calendar_months = Groups(look_up(calendar_month_of_key, months.keys), MONTHS_IN_YEAR)

    lat = np.minimum(pairs["lat"], JUST_SOUTH_OF_POLE)
    levels = quantise(delta)
    bands = by_bin(lat, BAND_DEGREES)
    cycles = _annual_cycles(_median_table(bands, calendar_months, delta, levels), bands.first)
    if not cycles:
        raise InsufficientDataError(
            f"no {BAND_DEGREES}° band of latitude has {MIN_PAIRS} pairs in each of "
            f"{MIN_CALENDAR_MONTHS} calendar months"
        )

    rows = by_bin(lat, ROW_DEGREES)
    return SeasonalBias(
        months=month_numbers,
        lat_edges=ROW_DEGREES * (rows.first + np.arange(rows.size + 1)),
        medians=_median_table(rows, months, delta, levels).medians,
        cycles=cycles,
    )


def _median_table(rows: Groups, columns: Groups, delta: np.ndarray, levels: np.ndarray) -> _MedianTable:
    """Cross two groupings of the pairs, and take the median of each element. `levels` is `quantise(delta)`."""
    size = rows.size * columns.size
    keys = rows.keys.astype(np.min_scalar_type(size))
    keys *= columns.size
    keys += columns.keys
    elements = Groups(keys, size)

    medians = np.full(size, np.nan)
    medians[elements.occupied] = elements.median(delta, levels)
    counts = np.zeros(size, int)
    counts[elements.occupied] = elements.counts
    medians[counts < MIN_PAIRS] = np.nan
    shape = (rows.size, columns.size)
    return _MedianTable(medians.reshape(shape), counts.reshape(shape))


def _annual_cycles(table: _MedianTable, first_band: int) -> tuple[AnnualCycle, ...]:
    """Fit each band that has enough months. The table has a row for each band and a column for each calendar month."""
    has_median = ~np.isnan(table.medians)
    fitted_rows = np.flatnonzero(has_median.sum(axis=1) >= MIN_CALENDAR_MONTHS).tolist()

    cycles = []
    for row in fitted_rows:
        months = np.flatnonzero(has_median[row])
        amplitude, peak_month, p_value = _fit_harmonic(months, table.medians[row, months])
        south = BAND_DEGREES * (first_band + row)
        cycle = AnnualCycle(
            south=south,
            north=south + BAND_DEGREES,
            Nb=int(table.counts[row, months].sum()),
            amplitude=amplitude,
            peak_month=peak_month,
            significant=amplitude >= MIN_AMPLITUDE and p_value < FALSE_ALARM_RATE / len(fitted_rows),
        )
        cycles.append(cycle)
    return tuple(cycles)


def _fit_harmonic(months: np.ndarray, medians: np.ndarray) -> tuple[float, int, float]:
    """Return the amplitude, the peak month from 1 to 12, and the p-value. `months` count from 0 for January.

    The p-value is that of the F test against a constant. For m months it is (RSS / TSS)^((m − 3) / 2), where RSS and
    TSS are the sums of squares about the fit and about the mean.
    """
    angles = 2 * pi * (months + 0.5) / MONTHS_IN_YEAR
    terms = np.column_stack([np.ones(len(months)), np.cos(angles), np.sin(angles)])
    coefficients = np.linalg.lstsq(terms, medians, rcond=None)[0]
    _, cosine, sine = coefficients
    peak_in_years = atan2(sine, cosine) / (2 * pi)
    peak_month = floor(MONTHS_IN_YEAR * peak_in_years) % MONTHS_IN_YEAR + 1

    about_fit = np.square(medians - terms @ coefficients).sum()
    about_mean = np.square(medians - medians.mean()).sum()
    p_value = 1.0
    if about_fit < about_mean:
        degrees_of_freedom = len(months) - len(coefficients)
        p_value = float(about_fit / about_mean) ** (degrees_of_freedom / 2)
    return hypot(cosine, sine), peak_month, p_value


def tables(seasonal: SeasonalBias) -> dict[str, Table]:
    rows = [(cycle.south, cycle.north, cycle.Nb, cycle.amplitude, cycle.peak_month) for cycle in seasonal.cycles]
    return {"seasonal": Table(["south", "north", "Nb", "amplitude", "peak_month"], rows)}


def panels(seasonal: SeasonalBias) -> list[Panel]:
    """Make the diagram, unless it would be blank, and the chart of annual cycles, on one axis of latitude."""
    south = BAND_DEGREES * np.floor(seasonal.lat_edges[0] / BAND_DEGREES)
    north = BAND_DEGREES * np.ceil(seasonal.lat_edges[-1] / BAND_DEGREES)
    latitude = ticks.degrees("Latitude", south, north, ticks.latitude_text, max_steps=8)
    if np.isnan(seasonal.medians).all():
        return [_cycles_panel(seasonal, latitude)]
    return [_latitude_time_panel(seasonal, latitude), _cycles_panel(seasonal, latitude)]


def _latitude_time_panel(seasonal: SeasonalBias, latitude: Scale) -> Panel:
    rows, months = np.nonzero(~np.isnan(seasonal.medians))
    columns = {
        "month": seasonal.months[months].astype("M8[M]").astype(str),
        "lat_from": seasonal.lat_edges[rows],
        "lat_to": seasonal.lat_edges[rows + 1],
        "median": seasonal.medians[rows, months],
    }
    options = {
        "x": ticks.months(seasonal.months[0], seasonal.months[-1] + 1, max_steps=5),
        "y": latitude,
        "palette": scales.palette_for_values("balance", DELTA_LABEL, columns["median"], centred=True),
    }
    title = f"Median ΔSSS by month and {ROW_DEGREES}° of latitude"
    return Panel("latitude-time", title, DIAGRAM, _draw_latitude_time, columns, options)


def _cycles_panel(seasonal: SeasonalBias, latitude: Scale) -> Panel:
    columns = {}
    for name in ("south", "north", "Nb", "amplitude", "peak_month", "significant"):
        columns[name] = np.array([getattr(cycle, name) for cycle in seasonal.cycles])
    columns["significant"] = np.where(columns["significant"], "yes", "no")

    largest = max(columns["amplitude"].max(), MIN_AMPLITUDE)
    x = ticks.numbers("Amplitude (PSS-78)", 0, ROOM_FOR_PEAKS * largest, max_steps=4)
    options = {"x": x, "y": latitude}
    return Panel("annual-cycles", "Annual cycle of ΔSSS", CYCLES, _draw_cycles, columns, options)


def _draw_latitude_time(sheet: Sheet, columns: Columns, *, x: Scale, y: Scale, palette: Palette) -> None:
    """Colour a rectangle for each month and row of latitude that has a median, and leave the rest grey."""
    axes = lay_out_chart(sheet, x, y, right_margin=ROOM_FOR_COLOUR_BAR, grid=False)
    width, height = sheet.size_in_pixels(axes)
    months = columns["month"].astype("M8[M]").astype(int)
    rectangles = zip(
        _pixels(months, x, width),
        _pixels(months + 1, x, width),
        _pixels(columns["lat_from"], y, height),
        _pixels(columns["lat_to"], y, height),
        palette.rgba(columns["median"]),
        strict=True,
    )
    image = np.full((height, width, 4), rgba_bytes(SEA))
    for left, right, bottom, top, colour in rectangles:
        image[bottom:top, left:right] = colour
    sheet.background(axes, image)

    bar_left = sheet.width - ROOM_FOR_COLOUR_BAR + COLOUR_BAR_GAP
    bar = Rectangle(bar_left, BOTTOM_MARGIN, bar_left + COLOUR_BAR_WIDTH, sheet.height - TOP_MARGIN)
    colour_bar(sheet, palette, columns["median"], bar)
    sheet.legend([LegendEntry("■", SEA, f"under {MIN_PAIRS} pairs")])


def _pixels(values: np.ndarray, scale: Scale, length: int) -> np.ndarray:
    """Find the nearest pixel to each value, on an axis that is `length` pixels long."""
    fractions = (values - scale.low) / (scale.high - scale.low)
    return np.rint(fractions * length).astype(int)


def _draw_cycles(sheet: Sheet, columns: Columns, *, x: Scale, y: Scale) -> None:
    """Draw the amplitude of each band of latitude as a bar. One that is significant is dark, and names its peak."""
    axes = lay_out_chart(sheet, x, y)
    significant = columns["significant"] == "yes"
    middles = (columns["south"] + columns["north"]) / 2
    heights = 0.8 * (columns["north"] - columns["south"])
    axes.barh(middles, columns["amplitude"], heights, color=np.where(significant, DELTA, BARS))

    gap = 0.02 * x.high
    for band in np.flatnonzero(significant):
        month = ticks.MONTH_NAMES[columns["peak_month"][band] - 1]
        axes.text(columns["amplitude"][band] + gap, middles[band], month, size=SMALL, color=INK, va="center")
    sheet.legend([LegendEntry("■", DELTA, "cycle and peak"), LegendEntry("■", BARS, "no clear cycle")])


def band(cycle: AnnualCycle) -> str:
    """Write the latitudes of an annual cycle, as in "40°S to 30°S"."""
    return f"{latitude_text(cycle.south)} to {latitude_text(cycle.north)}"


SECTION = Section(
    id="seasonal",
    title="The annual cycle by latitude",
    compute=seasonal_bias,
    panels=panels,
    tables=tables,
    constants={
        "MIN_CALENDAR_MONTHS": MIN_CALENDAR_MONTHS,
        "MIN_SEASONAL_AMPLITUDE": MIN_AMPLITUDE,
        "SEASONAL_BAND_DEGREES": BAND_DEGREES,
    },
    filters=[band],
)
