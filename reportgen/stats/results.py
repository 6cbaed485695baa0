"""The numbers behind each kind of panel, as the figures and the CSV downloads receive them.

A `Series` is a curve or a histogram, a `Grid` is a map, and a `Scatter` is satellite against in situ SSS. Their size
does not grow with the number of pairs. `robust_range` chooses the limits within which such numbers are shown.
"""

from dataclasses import dataclass
from math import nan
from typing import Literal

import numpy as np

from reportgen.fields import Field
from reportgen.stats.bootstrap import CONFIDENCE
from reportgen.stats.groups import MAP_COLUMNS, Groups
from reportgen.stats.summary import Moments

LARGER_CELL_DEGREES = (2, 5)
LARGEST_CELL_DEGREES = 10

MAX_SHARE_OF_THIN_CELLS = 1 / 3
"""The largest share of a map's cells that may hold too few pairs before the next size is tried."""

MIN_LARGER_CELLS = 20
"""Fewer cells than this show no pattern either, and would only blur where the pairs are."""

MIN_PAIRS_FOR_PREDICTION = 3
"""A line through fewer pairs leaves no residual from which to estimate their spread."""

MIN_VALUES_TO_TRIM = 5
"""From this many values on, `robust_range` may leave out at least one at each end."""


@dataclass(frozen=True)
class CellStatistics:
    """The count, the mean and perhaps the sample Std of some values, in each map cell that holds any.

    Where many 1° cells hold a single pair, a map shows noise rather than a pattern, so it is drawn in larger cells.
    These have their edges at multiples of their size, and take the number of the 1° cell in their south-west corner.
    """

    cells: np.ndarray
    counts: np.ndarray
    mean: np.ndarray
    std: np.ndarray | None = None
    """NaN in a cell with a single value."""

    def pooled(self, degrees: int) -> "CellStatistics":
        """Compute the statistics of all the values in each cell of `degrees` × `degrees`.

        From 1° cells with counts nᵢ, means mᵢ and Stds sᵢ, the count is N = Σnᵢ, the mean is M = Σnᵢmᵢ / N, and the
        Std is √((Σ(nᵢ − 1)sᵢ² + Σnᵢ(mᵢ − M)²) / (N − 1)).
        """
        if degrees == 1:
            return self
        cells, parents = np.unique(corner_cells(self.cells, degrees), return_inverse=True)
        counts = np.bincount(parents, weights=self.counts).astype(int)
        mean = np.bincount(parents, weights=self.counts * self.mean) / counts
        if self.std is None:
            return CellStatistics(cells, counts, mean)

        within_cells = (self.counts - 1) * np.nan_to_num(self.std) ** 2
        between_cells = self.counts * (self.mean - mean[parents]) ** 2
        squared_deviations = np.bincount(parents, weights=within_cells + between_cells)
        degrees_of_freedom = np.where(counts > 1, counts - 1, np.nan)
        return CellStatistics(cells, counts, mean, np.sqrt(squared_deviations / degrees_of_freedom))


def corner_cells(cells: np.ndarray, degrees: int) -> np.ndarray:
    """Find the south-west 1° cell of the cell of `degrees` × `degrees` in which each 1° cell lies."""
    rows, columns = np.divmod(cells, MAP_COLUMNS)
    rows -= rows % degrees
    columns -= columns % degrees
    return rows * MAP_COLUMNS + columns


def choose_cell_degrees(cells: np.ndarray, counts: np.ndarray, enough: int = 2) -> int:
    """Choose the size of a map's cells, given the 1° cells that hold pairs and the number of pairs in each.

    Most cells should hold `enough` pairs. A map that needs more than two may have cells of `LARGEST_CELL_DEGREES`.
    """
    sizes = LARGER_CELL_DEGREES if enough <= 2 else (*LARGER_CELL_DEGREES, LARGEST_CELL_DEGREES)
    chosen = 1
    chosen_counts = counts
    for degrees in sizes:
        if np.mean(chosen_counts < enough) <= MAX_SHARE_OF_THIN_CELLS:
            break
        pooled_counts = np.bincount(corner_cells(cells, degrees), weights=counts)
        pooled_counts = pooled_counts[pooled_counts > 0]
        if len(pooled_counts) < MIN_LARGER_CELLS:
            break
        chosen = degrees
        chosen_counts = pooled_counts
    return chosen


@dataclass(frozen=True)
class Series:
    """Statistics in bins of one field. Bins that hold no pair are left out."""

    by: str
    """The name of the field that is binned, or "day"."""
    width: float
    bins: np.ndarray
    """The bin numbers, ascending. Bin k starts at k·width. For `time` they are months since January 1970, and for
    `day` they are days since 1 January 1990."""
    columns: dict[str, np.ndarray]
    """Each statistic by name, with one value per bin. The first is `count`."""
    pairs_key: str = ""
    """For a histogram of ΔSSS, a checksum of which pairs it counts."""
    declared: Field | None = None
    """The field that is binned, if the settings declare it."""

    @classmethod
    def from_groups(cls, by: str, width: float, groups: Groups, **statistics: np.ndarray) -> "Series":
        """Build a series from the groups' counts and any statistics of those groups."""
        columns = {"count": groups.counts, **statistics}
        return cls(by, width, groups.numbers, columns)

    @property
    def empty(self) -> bool:
        """Whether there is nothing to draw: a histogram has no bin, or a curve has no defined value."""
        statistics = [values for name, values in self.columns.items() if name != "count"]
        if not statistics:
            return len(self.counts) == 0
        return not np.isfinite(statistics).any()

    @property
    def counts(self) -> np.ndarray:
        """The number of pairs in each bin."""
        return self.columns["count"]

    @property
    def centres(self) -> np.ndarray:
        """The middle of each bin, in the field's unit."""
        return (self.bins + 0.5) * self.width


@dataclass(frozen=True)
class Grid:
    """A map, as one value in each of some 1° cells. A map of a mean or a Std may be drawn in larger cells."""

    cells: np.ndarray
    """The cell numbers, 360·floor(lat + 90) + floor(lon + 180), ascending."""
    values: np.ndarray
    degrees: int = 1
    """The size of the cells in which the map is drawn. `cells` and `values` stay at 1° whatever it is."""
    source: CellStatistics | None = None
    """The statistics from which the larger cells are computed. Without them, `degrees` must be 1."""
    statistic: Literal["mean", "std"] = "mean"
    """Which of those statistics the map shows."""

    @classmethod
    def from_statistics(cls, source: CellStatistics, statistic: Literal["mean", "std"], degrees: int) -> "Grid":
        """Build a map of the mean or the Std, to be drawn in cells of `degrees`."""
        cells, values = _defined(source.cells, getattr(source, statistic))
        return cls(cells, values, degrees, source, statistic)

    @classmethod
    def from_groups(cls, cells: Groups, values: np.ndarray) -> "Grid":
        """Build a map from a statistic of each cell that holds a pair, leaving out the cells where it is NaN."""
        return cls(*_defined(cells.numbers, values))

    def as_drawn(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells of `degrees` that have a value, each as its south-west 1° cell, and their values."""
        if self.source is None:
            return self.cells, self.values
        pooled = self.source.pooled(self.degrees)
        return _defined(pooled.cells, getattr(pooled, self.statistic))

    @property
    def empty(self) -> bool:
        """Whether no cell is drawn."""
        cells, _ = self.as_drawn()
        return len(cells) == 0


def _defined(cells: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Leave out the cells whose value is NaN."""
    defined = ~np.isnan(values)
    return cells[defined].astype(np.int32), values[defined]


@dataclass(frozen=True)
class Scatter:
    """Satellite (y) against in situ (x) SSS, with the ordinary least-squares line through all the pairs."""

    moments: Moments
    edges: np.ndarray
    """The edges of the square cells of `density`, which are the same on both axes."""
    density: np.ndarray
    """The number of pairs in each cell, indexed [y, x]. Pairs beyond the edges are in none."""
    points: np.ndarray | None
    """The pairs themselves as rows of x and y, or None if they are too many to draw."""
    hemispheres: str = ""
    """Where the pairs lie, if that is known: "N", "S" or "NS". The equator is in neither."""
    empty = False

    @property
    def slope(self) -> float:
        """The slope of the line, Sxy / Sxx. It is NaN if x is constant."""
        if self.moments.sxx > 0:
            return self.moments.sxy / self.moments.sxx
        return nan

    def line(self, x: np.ndarray) -> np.ndarray:
        """Evaluate the line: ȳ + slope·(x − x̄)."""
        return self.moments.mean_y + self.slope * (x - self.moments.mean_x)

    def prediction(self, x: np.ndarray) -> np.ndarray:
        """Compute the half-width of the line's 95 % prediction band, or NaN with under 3 pairs or a constant x.

        It is t·s·√(1 + 1/n + (x − x̄)² / Sxx), where s² = (Syy − Sxy² / Sxx) / (n − 2) is the residual variance and t
        is the 97.5th percentile of Student's t with n − 2 degrees of freedom.
        """
        from scipy.special import stdtrit as student_t_quantile  # SciPy is slow to import, and seldom needed here.

        moments = self.moments
        if moments.n < MIN_PAIRS_FOR_PREDICTION or not moments.sxx > 0:
            return np.full(len(x), nan)

        degrees_of_freedom = moments.n - 2
        explained = moments.sxy**2 / moments.sxx
        residual_variance = max(moments.syy - explained, 0) / degrees_of_freedom
        inflation = 1 + 1 / moments.n + (x - moments.mean_x) ** 2 / moments.sxx
        t = student_t_quantile(degrees_of_freedom, (1 + CONFIDENCE) / 2)
        return t * np.sqrt(residual_variance * inflation)


Result = Series | Grid | Scatter


def robust_range(
    values: np.ndarray, weights: np.ndarray | None = None, *, min_span: float, tail: float = 0.005, reach: float = 1.0
) -> tuple[float, float]:
    """Choose limits for an axis or a colour scale that no outlier can stretch.

    The core is the values without a tail at each end. The limits are the extremes of the values in or near the core.

    Parameters
    ----------
    values
        Those that are not finite are ignored.
    weights
        How many times each value counts, as when the values are the centres of a histogram's bins.
    min_span
        The smallest distance between the limits.
    tail
        The share of the values that is left out of the core at each end.
    reach
        How far from the core a value is still near it, as a multiple of the core's span.
    """
    finite = np.isfinite(values)
    if not finite.any():
        return -min_span / 2, min_span / 2
    order = np.argsort(values[finite])
    ascending = values[finite][order]

    if weights is None:
        weights = np.ones(len(values), int)
    ranks = np.cumsum(weights[finite][order])
    count = ranks[-1]
    left_out = int(tail * count)
    if count >= MIN_VALUES_TO_TRIM:
        left_out = max(left_out, 1)
    core_low = ascending[np.searchsorted(ranks, left_out + 1)]
    core_high = ascending[np.searchsorted(ranks, count - left_out)]

    margin = reach * max(core_high - core_low, min_span)
    near_core = (ascending >= core_low - margin) & (ascending <= core_high + margin)
    low = ascending[near_core][0]
    high = ascending[near_core][-1]
    padding = max(min_span - (high - low), 0) / 2
    return float(low - padding), float(high + padding)
