"""Show when and where each of two products, a and b, is better, on the in situ samples that both hold.

As in a report, a short record also has series by day, and a sparse map is drawn in cells larger than 1°.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reportgen.stats.cells import CellStatistics, choose_cell_degrees
from reportgen.stats.diagnostics import TimeStep, group_by_time
from reportgen.stats.groups import Groups, by_cell, by_month
from reportgen.stats.results import Grid, Series


@dataclass(frozen=True, kw_only=True)
class RmsDifferenceMap(Grid):
    """A map of the RMS of a minus that of b. In a larger cell, each RMS is that of all the cell's samples."""

    squares_a: CellStatistics
    squares_b: CellStatistics
    """The mean of ΔSSS² in each 1° cell."""

    def as_drawn(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells of `degrees`, each as its south-west 1° cell, and their values."""
        a = self.squares_a.pooled(self.degrees)
        b = self.squares_b.pooled(self.degrees)
        return a.cells, np.sqrt(a.mean) - np.sqrt(b.mean)


class SharedSampleDetail(NamedTuple):
    """The series and the map of two products. Periods and cells without a shared sample are left out."""

    series: dict[TimeStep, Series]
    """Each has the columns `count`, `median_a`, `median_b`, `rms_a` and `rms_b`, which describe ΔSSS."""
    rms_difference: RmsDifferenceMap


def shared_sample_detail(
    delta_a: np.ndarray, delta_b: np.ndarray, time: np.ndarray, lat: np.ndarray, lon: np.ndarray
) -> SharedSampleDetail:
    """Compute the series and the map from the ΔSSS of two products on the same samples, one or more."""
    series = {}
    for step, periods in group_by_time(time, by_month(time)).items():
        series[step] = Series.from_groups(
            step.by,
            1,
            periods,
            median_a=periods.median(delta_a),
            median_b=periods.median(delta_b),
            rms_a=np.sqrt(periods.mean(delta_a**2)),
            rms_b=np.sqrt(periods.mean(delta_b**2)),
        )
    return SharedSampleDetail(series, _rms_difference_map(by_cell(lon, lat), delta_a, delta_b))


def _rms_difference_map(cells: Groups, delta_a: np.ndarray, delta_b: np.ndarray) -> RmsDifferenceMap:
    squares_a = CellStatistics(cells.numbers, cells.counts, cells.mean(delta_a**2))
    squares_b = CellStatistics(cells.numbers, cells.counts, cells.mean(delta_b**2))
    return RmsDifferenceMap(
        cells=cells.numbers,
        values=np.sqrt(squares_a.mean) - np.sqrt(squares_b.mean),
        degrees=choose_cell_degrees(cells.numbers, cells.counts),
        squares_a=squares_a,
        squares_b=squares_b,
    )
