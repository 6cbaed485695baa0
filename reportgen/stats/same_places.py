"""Follow ΔSSS from month to month at the same places, so that a move of the platforms does not look like a change.

The pairs are averaged in each 5° box and month. Weighted least squares then fits

    mean ΔSSS = a level for the month + a plane in latitude and longitude for the box

The planes take up any bias that is fixed in space, and the levels are what is left: the change in time. A second fit
gives less weight to the means that the first one missed by far, such as those of a river plume or a faulty float.
"""

from typing import NamedTuple

import numpy as np

from reportgen.stats.groups import dense_ranks
from reportgen.stats.results import corner_cells
from reportgen.stats.visits import Visits

BOX_DEGREES = 5

SECTOR_DEGREES = 15
"""Few platforms leave a sector of this side, so the sectors' errors are nearly independent."""

HALF_WEIGHT_PAIRS = 3
"""A mean of n pairs has the weight n / (n + 3). Pairs in one box share errors, so a great many count as one box."""

SLOPE_DAMPING = 0.01
"""Moves within a box that are under the root of this, in degrees, are too small to tilt its plane."""

LEVEL_DAMPING = 1e-6
"""The levels are known only up to a constant. This tiny pull towards zero chooses it."""

OUTLIER_RESIDUALS = 3
"""A mean that is missed by more than this many median residuals has its weight cut in proportion."""

MIN_SHARE_OF_MEDIAN_WEIGHT = 0.2
"""A month with less weight than this share of the median month's has too noisy a level, and is left out."""

MIN_SHARE_OF_TIME_VARIANCE = 0.05
"""If the places explain all but this share of the variance of time, a change in time cannot be told from them."""

LEVEL_DECIMALS = 6
"""The levels are rounded, since the last digits of a matrix product depend on the number of threads."""


class MonthlyLevels(NamedTuple):
    """ΔSSS at the same places, up to a constant, in ascending months since January 1970."""

    months: np.ndarray
    levels: np.ndarray
    influences: np.ndarray
    """How far the residuals of each 15° sector (row) pull the level of each month (column)."""


class _BoxMeans(NamedTuple):
    """The pairs' number and means, with a row for each box that holds a pair and a column for each month."""

    counts: np.ndarray
    delta: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    sectors: np.ndarray
    """The sector of each box, numbered from 0."""


class _LevelFit(NamedTuple):
    """The levels, their normal matrix once the planes are eliminated, and the residual of each mean."""

    levels: np.ndarray
    normal_matrix: np.ndarray
    residuals: np.ndarray


def _box_means(visits: Visits) -> _BoxMeans:
    """Average ΔSSS and the position in each box and month. Where there is no pair, the means are 0."""
    boxes, box_of_visit = np.unique(corner_cells(visits.cell, BOX_DEGREES), return_inverse=True)
    months = visits.month - visits.month.min()
    shape = (len(boxes), months.max() + 1)

    def total(values: np.ndarray | int) -> np.ndarray:
        sums = np.zeros(shape)
        np.add.at(sums, (box_of_visit, months), visits.counts * values)
        return sums

    counts = total(1)
    divisors = np.maximum(counts, 1)
    return _BoxMeans(
        counts=counts,
        delta=total(visits.delta) / divisors,
        lat=total(visits.lat) / divisors,
        lon=total(visits.lon) / divisors,
        sectors=dense_ranks(corner_cells(boxes, SECTOR_DEGREES)),
    )


def levels_at_same_places(visits: Visits) -> MonthlyLevels:
    """Fit the monthly levels. No month is returned if too few places were sampled again to compare the months."""
    means = _box_means(visits)
    weights = means.counts / (means.counts + HALF_WEIGHT_PAIRS)
    fit = _fit_levels(means, weights)
    weights = weights * _outlier_weights(fit.residuals, means.counts > 0)
    fit = _fit_levels(means, weights)

    month_weights = weights.sum(axis=0)
    if _share_of_time_variance(fit.normal_matrix, month_weights) < MIN_SHARE_OF_TIME_VARIANCE:
        return MonthlyLevels(np.zeros(0, int), np.zeros(0), np.zeros((0, 0)))

    comparable_weights = fit.normal_matrix.diagonal()
    median_weight = np.median(comparable_weights[month_weights > 0])
    well_sampled = comparable_weights > MIN_SHARE_OF_MEDIAN_WEIGHT * median_weight
    kept = np.flatnonzero(well_sampled & _linked_months(fit.normal_matrix))

    sector_residuals = np.zeros((means.sectors.max() + 1, len(month_weights)))
    np.add.at(sector_residuals, means.sectors, weights * fit.residuals)
    influences = _solve(fit.normal_matrix, sector_residuals.T).T
    return MonthlyLevels(
        months=visits.month.min() + kept,
        levels=fit.levels[kept].round(LEVEL_DECIMALS),
        influences=influences[:, kept].round(LEVEL_DECIMALS),
    )


def _linked_months(normal_matrix: np.ndarray) -> np.ndarray:
    """Mark the largest set of months that shared boxes link. Where one mooring follows another, two sets form."""
    from scipy.sparse.csgraph import connected_components  # slow to import, and only a long record needs it

    _, set_of_month = connected_components(abs(normal_matrix) > LEVEL_DAMPING, directed=False)
    return set_of_month == np.bincount(set_of_month).argmax()


def _solve(normal_matrix: np.ndarray, right_sides: np.ndarray) -> np.ndarray:
    """Solve the normal equations of the levels."""
    damping = LEVEL_DAMPING * np.eye(len(normal_matrix))
    return np.linalg.solve(normal_matrix + damping, right_sides)


def _fit_levels(means: _BoxMeans, weights: np.ndarray) -> _LevelFit:
    """Solve for the levels, having eliminated each box's plane from the normal equations."""
    # The indices are b for the box, m for the month and k for the term of the plane.
    terms = _orthonormal_planes(means, weights)
    weighted_terms = weights[:, np.newaxis] * terms
    stacked = weighted_terms.reshape(-1, weights.shape[1])
    normal_matrix = np.diag(weights.sum(axis=0)) - stacked.T @ stacked

    planes = np.einsum("bkm,bm->bk", weighted_terms, means.delta)
    departures = means.delta - np.einsum("bk,bkm->bm", planes, terms)
    levels = _solve(normal_matrix, (weights * departures).sum(axis=0))

    in_space = means.delta - levels
    planes = np.einsum("bkm,bm->bk", weighted_terms, in_space)
    residuals = in_space - np.einsum("bk,bkm->bm", planes, terms)
    return _LevelFit(levels, normal_matrix, residuals)


def _orthonormal_planes(means: _BoxMeans, weights: np.ndarray) -> np.ndarray:
    """Make each box's three terms (1, latitude, longitude) orthonormal under the weights, by Gram–Schmidt."""
    box_weights = weights.sum(axis=1, keepdims=True)
    terms = [np.ones_like(weights) / np.sqrt(box_weights)]
    for coordinate in (means.lat, means.lon):
        remainder = coordinate
        for term in terms:
            overlap = np.sum(weights * term * remainder, axis=1, keepdims=True)
            remainder = remainder - overlap * term
        squared_norm = np.sum(weights * remainder**2, axis=1, keepdims=True)
        terms.append(remainder / np.sqrt(squared_norm + SLOPE_DAMPING))
    return np.stack(terms, axis=1)


def _outlier_weights(residuals: np.ndarray, sampled: np.ndarray) -> np.ndarray:
    """Compute min(1, limit / |residual|). Boxes with too few months to leave a residual do not set the limit."""
    term_count = 3
    has_residuals = sampled.sum(axis=1, keepdims=True) > term_count
    sizes = abs(residuals)
    typical = sizes[sampled & has_residuals]
    if not typical.size:
        return np.ones_like(sizes)
    limit = max(OUTLIER_RESIDUALS * np.median(typical), 10.0**-LEVEL_DECIMALS)
    return limit / np.maximum(sizes, limit)


def _share_of_time_variance(normal_matrix: np.ndarray, month_weights: np.ndarray) -> float:
    """Find the share of the variance of the means' times that the boxes and their planes do not explain."""
    time = np.arange(len(month_weights), dtype=float)
    time -= np.average(time, weights=month_weights)
    return float(time @ normal_matrix @ time / np.sum(month_weights * time**2))
