"""Does ΔSSS follow season and latitude?

Seasonal errors are often opposite in the two hemispheres, and cancel in bands of |latitude|. So latitude keeps its sign
here. In each 10° band, the medians of the calendar months are fitted by least squares with a + A·cos(2π(t − t₀)),
where t is the middle of the month in years. A is the amplitude, and the month that holds t₀ is the peak.

One year cannot show that a cycle repeats, and errors that last for months can mimic one. So the verdict comes from the
band's series of monthly medians, of which it takes 24, fitted with a trend, a harmonic and correlated noise.
A drift gives the calendar months a cycle of its own, so the text and the bars show this second fit where there is one.
"""

from dataclasses import dataclass
from math import pi
from typing import NamedTuple

import numpy as np

from reportgen.errors import InsufficientDataError
from reportgen.figures import ticks
from reportgen.figures.charts import BOTTOM_MARGIN, TOP_MARGIN, Columns, lay_out_chart
from reportgen.figures.colourbar import Palette, colour_bar
from reportgen.figures.colours import BIAS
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
from reportgen.figures.ticks import Scale
from reportgen.sections.section import CsvTable, OwnPairs, Section, Verdict
from reportgen.stats.chunks import look_up
from reportgen.stats.groups import Band, Groups, by_bin, months_of
from reportgen.stats.quantiles import quantise
from reportgen.stats.trends import MIN_MONTHS, Harmonic, annual_harmonic
from reportgen.times import MONTHS_PER_YEAR

ROW_DEGREES = 5
BAND_DEGREES = 10

MIN_PAIRS = 10
"""A median of fewer pairs is neither shown nor fitted."""

MIN_CALENDAR_MONTHS = 9
"""A harmonic that is fitted to fewer can have any size in the seasons that were not sampled."""

MIN_PAIRS_IN_SERIES = 5
"""A month with fewer pairs in a band is left out of its series."""

TOO_FEW_MONTHS = (
    f"it takes {MIN_MONTHS} months, each with {MIN_PAIRS_IN_SERIES} pairs in one band of latitude, "
    f"and spread over {MIN_CALENDAR_MONTHS} calendar months, to show that a cycle repeats"
)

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
    """The annual harmonic of ΔSSS in one band of latitude."""

    south: int
    north: int
    Nb: int
    """The number of pairs in the calendar months that were fitted."""
    of_calendar_months: Harmonic
    """The fit to the medians of the calendar months, which keep any drift. The CSV has this one."""
    amplitude: float
    """That of the fit that was tested, or else of the calendar months."""
    peak_month: int
    """The month in which that fit is highest, from 1 to 12."""
    significant: bool
    """Whether the cycle is large enough to matter, and stands clear of the scatter of the months."""
    test: Verdict
    """The verdict on the band's series of months."""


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
    def tested(self) -> list[AnnualCycle]:
        """The cycles of the bands whose series are long enough for a verdict."""
        return [cycle for cycle in self.cycles if cycle.test.verdict != "untested"]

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
    delta = pairs.delta_sss()
    months = months_of(pairs)
    month_numbers = months.first + np.arange(months.size)
    calendar_month_of_key = (month_numbers % MONTHS_PER_YEAR).astype(np.uint8)
    calendar_months = Groups(look_up(calendar_month_of_key, months.keys), MONTHS_PER_YEAR)

    lat = np.minimum(pairs["lat"], JUST_SOUTH_OF_POLE)
    levels = quantise(delta)
    bands = by_bin(lat, BAND_DEGREES)
    by_calendar_month = _median_table(bands, calendar_months, delta, levels, MIN_PAIRS)
    by_month = _median_table(bands, months, delta, levels, MIN_PAIRS_IN_SERIES)
    cycles = _annual_cycles(by_calendar_month, by_month, bands.first, month_numbers)
    if not cycles:
        raise InsufficientDataError(
            f"no {BAND_DEGREES}° band of latitude has {MIN_PAIRS} pairs in each of "
            f"{MIN_CALENDAR_MONTHS} calendar months"
        )

    rows = by_bin(lat, ROW_DEGREES)
    return SeasonalBias(
        months=month_numbers,
        lat_edges=ROW_DEGREES * (rows.first + np.arange(rows.size + 1)),
        medians=_median_table(rows, months, delta, levels, MIN_PAIRS).medians,
        cycles=cycles,
    )


def _median_table(rows: Groups, columns: Groups, delta: np.ndarray, levels: np.ndarray, min_pairs: int) -> _MedianTable:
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
    medians[counts < min_pairs] = np.nan
    shape = (rows.size, columns.size)
    return _MedianTable(medians.reshape(shape), counts.reshape(shape))


def _annual_cycles(
    by_calendar_month: _MedianTable, by_month: _MedianTable, first_band: int, month_numbers: np.ndarray
) -> tuple[AnnualCycle, ...]:
    """Fit and test each band that has enough calendar months. Both tables have a row for each band."""
    has_median = ~np.isnan(by_calendar_month.medians)
    fitted_rows = np.flatnonzero(has_median.sum(axis=1) >= MIN_CALENDAR_MONTHS).tolist()

    cycles = []
    for row in fitted_rows:
        months = np.flatnonzero(has_median[row])
        of_calendar_months = _fit_harmonic(months, by_calendar_month.medians[row, months])
        south = BAND_DEGREES * (first_band + row)
        north = south + BAND_DEGREES
        test, tested = _test_series(Band(south, north).name, month_numbers, by_month.medians[row], len(fitted_rows))
        amplitude, peak_month = tested or of_calendar_months
        cycle = AnnualCycle(
            south=south,
            north=north,
            Nb=int(by_calendar_month.counts[row, months].sum()),
            of_calendar_months=of_calendar_months,
            amplitude=amplitude,
            peak_month=peak_month,
            significant=test.verdict == "cycle",
            test=test,
        )
        cycles.append(cycle)
    return tuple(cycles)


def _test_series(
    band: str, months: np.ndarray, medians: np.ndarray, band_count: int
) -> tuple[Verdict, Harmonic | None]:
    """Tell whether one band's monthly medians, which are NaN in a gap, have an annual cycle. Give the fit, if any."""
    known = ~np.isnan(medians)
    calendar_months = np.unique(months[known] % MONTHS_PER_YEAR)
    if known.sum() < MIN_MONTHS or len(calendar_months) < MIN_CALENDAR_MONTHS:
        return Verdict("season", band, "untested", reason=TOO_FEW_MONTHS), None

    harmonic, interval, p_value = annual_harmonic(months[known], medians[known])
    reason = ""
    if harmonic.amplitude < MIN_AMPLITUDE:
        reason = f"the amplitude is under {MIN_AMPLITUDE}"
    elif p_value >= FALSE_ALARM_RATE / band_count:
        reason = "errors that last for months could give this amplitude in one of the bands"
    return Verdict("season", band, "none" if reason else "cycle", harmonic.amplitude, *interval, reason), harmonic


def _fit_harmonic(months: np.ndarray, medians: np.ndarray) -> Harmonic:
    """Fit a level and a harmonic to the medians of calendar months, which count from 0 for January."""
    angles = 2 * pi * (months + 0.5) / MONTHS_PER_YEAR
    terms = np.column_stack([np.ones(len(months)), np.cos(angles), np.sin(angles)])
    coefficients = np.linalg.lstsq(terms, medians, rcond=None)[0]
    _, cosine, sine = coefficients
    return Harmonic.of(cosine, sine)


def weight(seasonal: SeasonalBias) -> float:
    """Average A² / 2 over the pairs, where A is the amplitude of a band's cycle if it has one."""
    squares = sum(cycle.Nb * cycle.amplitude**2 / 2 for cycle in seasonal.cycles if cycle.significant)
    return squares / sum(cycle.Nb for cycle in seasonal.cycles)


def tables(seasonal: SeasonalBias) -> dict[str, CsvTable]:
    rows = [(cycle.south, cycle.north, cycle.Nb, *cycle.of_calendar_months) for cycle in seasonal.cycles]
    return {"seasonal": CsvTable(["south", "north", "Nb", "amplitude", "peak_month"], rows)}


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
        "palette": BIAS._replace(label=DELTA_LABEL),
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
        month = ticks.SHORT_MONTHS[columns["peak_month"][band] - 1]
        axes.text(columns["amplitude"][band] + gap, middles[band], month, size=SMALL, color=INK, va="center")
    sheet.legend([LegendEntry("■", DELTA, "cycle and peak"), LegendEntry("■", BARS, "no clear cycle")])


SECTION = Section(
    id="seasonal",
    title="The annual cycle",
    compute=seasonal_bias,
    question="season",
    verdicts=lambda seasonal: [cycle.test for cycle in seasonal.cycles],
    weight=weight,
    panels=panels,
    tables=tables,
    constants={
        "MIN_CALENDAR_MONTHS": MIN_CALENDAR_MONTHS,
        "MIN_SEASONAL_AMPLITUDE": MIN_AMPLITUDE,
        "SEASONAL_BAND_DEGREES": BAND_DEGREES,
    },
)
