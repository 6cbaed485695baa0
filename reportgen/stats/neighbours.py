"""Tell which platforms disagree with the others, without blaming one for the product's errors in its waters.

A platform is *suspect* if its ΔSSS differs from that of other platforms at nearly the same places and times, over its
whole record or over the last third. One that seldom meets such neighbours can only *stand out* from the fleet. Both
limits allow for the platform's own noise and for the number of platforms tested.
"""

from collections.abc import Iterator
from math import sqrt
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage
from scipy.special import ndtri as normal_quantile
from scipy.special import stdtrit as student_t_quantile

from reportgen.sphere import chord_to_km, km_to_chord, tree_of, unit_vectors
from reportgen.stats.bootstrap import CONFIDENCE, UPPER_QUANTILE, Interval
from reportgen.stats.summary import ROBUST_SCALE
from reportgen.stats.visits import STANDARD_ERROR_OF_MEDIAN, Visits, noise_of_platforms

NEIGHBOUR_KM = 400
NEIGHBOUR_DAYS = 180
"""Two visits are neighbours if (distance / NEIGHBOUR_KM)² + (time apart / NEIGHBOUR_DAYS)² is under 1."""

MAX_NEIGHBOURS = 64
MAX_VISITS = 36
"""Only the nearest neighbours of a visit are used, and of a long record only so many visits, evenly spread."""

MIN_PAIRS = 10
MIN_VISITS = 4
"""A test takes so many pairs of the platform, and so many visits both of its own and of its neighbours."""

MIN_OFFSET = 0.1

ERROR_PER_100_KM = 0.02
"""The Std by which the product's own error is taken to differ between places, for each 100 km between them."""

WITNESS_VISITS = 4
WITNESS_STANDARD_ERRORS = 2.5
"""A neighbour clears a platform if its nearest few visits show half of the same offset, and so many standard errors."""

MIN_SHARE_EXPLAINED = 1 / 3
"""So does a place where the product has half of that offset, if this share of the platform's visits are near it."""

MIN_PLATFORMS_IN_MONTH = 10

MIN_PLATFORMS_FOR_SCATTER = 10
HEALTHY_SHARE = 0.8
"""In a fleet of so many judged platforms, this share is taken to be healthy, and shows how far healthy ones differ."""

MIN_OFFSET_TO_STAND_OUT = 0.2
NEAREST_PLATFORMS = 4
"""A platform stands out only if none of so many nearest ones, however far they are, shows half of its offset."""


class Disagreement(NamedTuple):
    """How one platform differs from the others."""

    verdict: Literal["suspect", "stands out"]
    offset: float
    """Its median ΔSSS less theirs. A negative offset means that the platform reads too salty."""
    interval: Interval
    late: bool = False
    """Whether this is of the last third of its record."""


class FleetCheck(NamedTuple):
    """The result for a fleet. Platforms have the numbers that their visits give them."""

    long_enough: int
    """How many platforms have `MIN_PAIRS` pairs and `MIN_VISITS` visits."""
    judged: int
    """How many of those met neighbours often enough."""
    named: dict[int, Disagreement]


class _Offset(NamedTuple):
    """A difference of two medians of ΔSSS."""

    size: float
    standard_error: float

    def disagreement(self, verdict: Literal["suspect", "stands out"], *, late: bool = False) -> Disagreement:
        margin = float(normal_quantile(UPPER_QUANTILE)) * self.standard_error
        return Disagreement(verdict, self.size, Interval(self.size - margin, self.size + margin), late)


class _Comparison(NamedTuple):
    """Some visits of one platform against their neighbours."""

    platform: int
    late: bool
    median: float
    offset: _Offset
    own: np.ndarray
    """The indices of its visits that have a neighbour."""
    neighbours: np.ndarray
    """The indices of the neighbouring visits, nearest first."""


def check_fleet(visits: Visits, local_bias: np.ndarray) -> FleetCheck:
    """Find the platforms that disagree. `local_bias` is the product's known offset near each visit, or 0."""
    if len(visits.delta) < MIN_VISITS:
        return FleetCheck(0, 0, {})
    visits = _without_fleet_changes(visits)
    noise = noise_of_platforms(visits)
    starts = np.flatnonzero(np.diff(visits.platform)) + 1
    records = np.split(np.arange(len(visits.delta)), starts)
    records = [rows for rows in records if len(rows) >= MIN_VISITS and visits.counts[rows].sum() >= MIN_PAIRS]
    if not records:
        return FleetCheck(0, 0, {})

    medians = np.array([np.median(visits.delta[rows]) for rows in records])
    fleet_median = float(np.median(visits.delta if len(records) < 3 else medians))
    comparisons = list(_compare_with_neighbours(visits, noise, records))
    judged = {comparison.platform for comparison in comparisons}

    named = _suspects(comparisons, visits, noise, fleet_median, local_bias)
    for platform, offset in _far_from_fleet(visits, noise, records, medians):
        if platform not in judged:
            named[platform] = offset.disagreement("stands out")
    return FleetCheck(len(records), len(judged), named)


def _without_fleet_changes(visits: Visits) -> Visits:
    """Subtract each month's median, so that a step of the whole product is charged to no platform.

    A month with few platforms, which could make its median themselves, takes that of the whole record.
    """
    months, month_of_visit = np.unique(visits.month, return_inverse=True)
    medians = np.array(ndimage.median(visits.delta, labels=visits.month, index=months))
    months_by_platform = np.unique(visits.platform * len(months) + month_of_visit) % len(months)
    medians[np.bincount(months_by_platform) < MIN_PLATFORMS_IN_MONTH] = np.median(visits.delta)
    return visits._replace(delta=visits.delta - medians[month_of_visit])


def _far_from_fleet(
    visits: Visits, noise: np.ndarray, records: list[np.ndarray], medians: np.ndarray
) -> Iterator[tuple[int, _Offset]]:
    """Yield the platforms whose median is far from all the medians, and from those of the nearest platforms too."""
    if len(records) <= NEAREST_PLATFORMS:
        return
    offsets = medians - np.median(medians)
    spread = float(np.median(abs(offsets))) / ROBUST_SCALE
    limit = _critical_value(len(records), degrees_of_freedom=len(records) / 2)
    middles = [rows[len(rows) // 2] for rows in records]
    positions = unit_vectors(visits.lon[middles], visits.lat[middles])
    _, nearest = tree_of(positions).query(positions, NEAREST_PLATFORMS + 1)

    for index, rows in enumerate(records):
        offset = _Offset(float(offsets[index]), sqrt(spread**2 + _variance_of_median(noise[rows])))
        if abs(offset.size) <= max(MIN_OFFSET_TO_STAND_OUT, limit * offset.standard_error):
            continue
        others = nearest[index][nearest[index] != index]
        if (offsets[others] / offset.size < 1 / 2).all():
            yield int(visits.platform[rows[0]]), offset


def _compare_with_neighbours(visits: Visits, noise: np.ndarray, records: list[np.ndarray]) -> Iterator[_Comparison]:
    """Compare each record, and its last third, with the neighbouring visits of other platforms, if they are enough."""
    positions = unit_vectors(visits.lon, visits.lat)
    points = np.column_stack([positions / km_to_chord(NEIGHBOUR_KM), visits.time / NEIGHBOUR_DAYS])
    tree = tree_of(points)
    for rows in records:
        platform = int(visits.platform[rows[0]])
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), MAX_VISITS)).astype(int)]
        distances, found = tree.query(points[rows], MAX_NEIGHBOURS, distance_upper_bound=1)
        found = np.where(np.isfinite(distances), found, rows[0])
        is_neighbour = visits.platform[found] != platform
        if not is_neighbour.any():
            continue
        km = chord_to_km(np.linalg.norm(positions[found] - positions[rows, np.newaxis], axis=2))
        km[~is_neighbour] = np.inf

        for late, first in ((False, 0), (True, 2 * len(rows) // 3)):
            used = first + np.flatnonzero(is_neighbour[first:].any(axis=1))
            nearest_first = np.argsort(km[used], axis=None, kind="stable")[: np.count_nonzero(is_neighbour[used])]
            with_repeats = found[used].ravel()[nearest_first]
            _, first_places = np.unique(with_repeats, return_index=True)
            neighbours = with_repeats[np.sort(first_places)]
            if min(len(used), len(neighbours)) < MIN_VISITS:
                continue

            median = float(np.median(visits.delta[rows[used]]))
            between_places = ERROR_PER_100_KM * km[used].min(axis=1).mean() / 100
            # In noisy waters, a platform that seems quieter than its neighbours is so by chance.
            own_noise = np.maximum(noise[rows[used]], np.median(noise[neighbours]))
            variance = _variance_of_median(own_noise) + _variance_of_median(noise[neighbours])
            offset = _Offset(median - float(np.median(visits.delta[neighbours])), sqrt(variance + between_places**2))
            yield _Comparison(platform, late, median, offset, rows[used], neighbours)


def _suspects(
    comparisons: list[_Comparison], visits: Visits, noise: np.ndarray, fleet_median: float, local_bias: np.ndarray
) -> dict[int, Disagreement]:
    """Pick the platforms that differ from their neighbours, and that no neighbour clears."""
    limit = _critical_value(max(len(comparisons), 1)) * _excess_scatter(comparisons)
    suspects: dict[int, Disagreement] = {}
    for comparison in comparisons:
        offset = comparison.offset
        if abs(offset.size) <= max(MIN_OFFSET, limit * offset.standard_error):
            continue
        # Where two disagree, the fault is with the one that is also far from the fleet.
        if (comparison.median - fleet_median) / offset.size < 1 / 2:
            continue
        is_explained = local_bias[comparison.own] / offset.size > 1 / 2
        if is_explained.mean() >= MIN_SHARE_EXPLAINED or _has_witness(comparison, visits, noise):
            continue
        whole_record = suspects.get(comparison.platform)
        if whole_record is None or abs(offset.size) > 2 * abs(whole_record.offset):
            suspects[comparison.platform] = offset.disagreement("suspect", late=comparison.late)
    return suspects


def _excess_scatter(comparisons: list[_Comparison]) -> float:
    """Find how many times more the fleet's offsets scatter than their standard errors allow, or 1 if they do not.

    Errors that follow a platform for months, as in an eddy, do not show in the steps between its visits.
    """
    ratios = [
        abs(comparison.offset.size) / comparison.offset.standard_error
        for comparison in comparisons
        if comparison.offset.standard_error and not comparison.late
    ]
    if len(ratios) < MIN_PLATFORMS_FOR_SCATTER:
        return 1
    expected = normal_quantile((1 + HEALTHY_SHARE) / 2)
    return max(float(np.quantile(ratios, HEALTHY_SHARE) / expected), 1)


def _has_witness(comparison: _Comparison, visits: Visits, noise: np.ndarray) -> bool:
    """Tell whether another platform shows the same offset nearby, in which case it is likely to be the product's."""
    offset = comparison.offset.size
    usual = comparison.median - offset
    platforms = visits.platform[comparison.neighbours]
    for platform in np.unique(platforms):
        nearest = comparison.neighbours[platforms == platform][:WITNESS_VISITS]
        if len(nearest) < 2:
            continue
        shown = (np.median(visits.delta[nearest]) - usual) * np.sign(offset)
        if shown > max(abs(offset) / 2, WITNESS_STANDARD_ERRORS * noise[nearest[0]] / sqrt(len(nearest))):
            return True
    return False


def _variance_of_median(noise: np.ndarray) -> float:
    """Compute the variance of the median of some visits, from the Std of each one's noise."""
    return STANDARD_ERROR_OF_MEDIAN**2 * float(np.mean(noise**2)) / len(noise)


def _critical_value(test_count: int, degrees_of_freedom: float = 1000) -> float:
    """Give the number of standard errors that any of so many tests exceeds by chance in 5 % of reports (Bonferroni)."""
    return float(student_t_quantile(degrees_of_freedom, 1 - (1 - CONFIDENCE) / 2 / test_count))
