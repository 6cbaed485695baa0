"""Show whether ΔSSS follows season and latitude.

Seasonal errors are often opposite in the two hemispheres, and cancel in bands of |latitude|. So latitude keeps its sign
here. In each 10° band, the medians of the calendar months are fitted by least squares with a + A·cos(2π(t − t₀)),
where t is the middle of the month in years. A is the amplitude, and the month that holds t₀ is the peak.
"""

from dataclasses import dataclass
from math import atan2, floor, hypot, pi
from typing import NamedTuple

import numpy as np

from reportgen.stats.chunks import look_up
from reportgen.stats.further import InsufficientDataError
from reportgen.stats.groups import Groups, by_bin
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


def seasonal_bias(delta: np.ndarray, lat: np.ndarray, months: Groups) -> SeasonalBias:
    """Compute the diagram and the annual cycles of one pair or more. Raises `InsufficientDataError`."""
    month_numbers = months.first + np.arange(months.size)
    calendar_month_of_key = (month_numbers % MONTHS_IN_YEAR).astype(np.uint8)
    calendar_months = Groups(look_up(calendar_month_of_key, months.keys), MONTHS_IN_YEAR)

    lat = np.minimum(lat, JUST_SOUTH_OF_POLE)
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
