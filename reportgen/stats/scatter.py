"""Reduce any number of pairs to what a scatter plot of satellite (y) against in situ (x) SSS needs.

That is the sums for its least-squares line, a two-dimensional histogram to contour, and the points if they are few.
"""

from collections.abc import Iterable

import numpy as np

from reportgen.stats.chunks import chunks
from reportgen.stats.results import Scatter, Series, robust_range
from reportgen.stats.summary import compute_moments

MAX_POINTS = 1500
"""Up to this many pairs are drawn one by one."""

DENSITY_CELLS = 70
"""The number of cells along each side of the histogram."""

MIN_SPAN = 0.4
OUTLIER_REACH = 0.3
"""The `min_span` and the `reach` of each axis's `robust_range`."""

FIXED_MARGIN = 0.05
RELATIVE_MARGIN = 0.03
"""The margin around the values is `FIXED_MARGIN`, in PSS-78, plus this share of their span."""


def scatter_edges(histograms: Iterable[Series]) -> np.ndarray:
    """Choose the cell edges of both axes, so that they span the given histograms of SSS without their outliers."""
    lows = []
    highs = []
    for histogram in histograms:
        low, high = robust_range(histogram.centres, histogram.counts, min_span=MIN_SPAN, reach=OUTLIER_REACH)
        lows.append(low)
        highs.append(high)

    low = min(lows)
    high = max(highs)
    margin = FIXED_MARGIN + RELATIVE_MARGIN * (high - low)
    return np.linspace(low - margin, high + margin, DENSITY_CELLS + 1)


def compute_scatter(x: np.ndarray, y: np.ndarray, edges: np.ndarray) -> Scatter:
    """Compute the scatter plot of one pair or more. The line uses every pair, within the `edges` or not."""
    points = None
    if len(x) <= MAX_POINTS:
        order = np.lexsort([y, x])  # The picture then does not depend on the order of the pairs.
        points = np.column_stack([x, y])[order]
    return Scatter(
        moments=compute_moments(x, y),
        edges=edges,
        density=_density(x, y, edges),
        points=points,
    )


def _density(x: np.ndarray, y: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Count the pairs in each cell, indexed [y, x]. Unlike `np.histogram2d`, this needs no search of the edges."""
    side = DENSITY_CELLS + 2  # A border of one cell collects the pairs beyond the edges, and is cut off at the end.
    cells_per_unit = 1 / (edges[1] - edges[0])
    offset = 1 - edges[0] * cells_per_unit

    counts = np.zeros(side * side, int)
    for x_chunk, y_chunk in chunks(x, y):
        x_in_cells = np.multiply(x_chunk, cells_per_unit, dtype=float) + offset
        y_in_cells = np.multiply(y_chunk, cells_per_unit, dtype=float) + offset
        column = np.clip(x_in_cells, 0, side - 1).astype(np.int16)
        row = np.clip(y_in_cells, 0, side - 1).astype(np.int16)
        counts += np.bincount(row * side + column, minlength=counts.size)
    return counts.reshape(side, side)[1:-1, 1:-1]
