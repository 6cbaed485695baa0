"""Where is the product biased, and by how much?

Circles of a few sizes are tried all over the region, as in a spatial scan. In each, every platform gives one mean of
ΔSSS, so that no platform can make a place by itself. A circle is named if several platforms agree that ΔSSS there is
far both from zero and from what is typical of the region.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri as normal_quantile

from reportgen.errors import InsufficientDataError
from reportgen.figures.ticks import latitude_text, longitude_text
from reportgen.pairs import Pairs, once_for_pairs
from reportgen.sections.section import OwnPairs, Section, Verdict
from reportgen.sphere import km_between, km_to_chord, tree_of, unit_vectors
from reportgen.stats.bootstrap import UPPER_QUANTILE, Interval
from reportgen.stats.boxes import by_box
from reportgen.stats.groups import Groups
from reportgen.stats.visits import Visits, noise_of_platforms, visits_of

RADII_KM = (200, 400, 800)
BOX_KM = 200
"""A circle is centred on the visits of each box of this side."""

MIN_BOXES = 10
"""Fewer boxes leave no rest of the region to compare with."""

MIN_OFFSET = 0.2
MIN_STANDARD_ERRORS = 5
"""A place's offset must reach both. The second is high because thousands of circles are tried."""

MIN_PLATFORMS = 3
MIN_SHARE_AGREEING = 0.6
"""So many platforms, with this share of the weight, must each show half of `MIN_OFFSET` and two standard errors."""

PLATFORM_ERROR = 0.05
"""The Std of the error that all of a platform's visits to one circle share."""

MAX_NAMED = 3

CIRCLES_AT_A_TIME = 1000
CIRCLES_AT_A_GLANCE = 50
"""One circle with enough platforms shows that the search is possible, and it is usually among the first few."""


class BiasedPlace(NamedTuple):
    """A circle in which several platforms agree that the product is off."""

    lon: float
    lat: float
    radius_km: int
    offset: float
    """ΔSSS there, less that which is typical of the region."""
    interval: Interval
    """It takes no account of the search, which favours circles whose offset is high by chance."""
    platforms: int
    """How many platforms agree."""
    share: float
    """Its share of the pairs."""

    @property
    def centre(self) -> str:
        """The centre to the nearest degree, as in "10°S 130°W"."""
        return f"{latitude_text(round(self.lat))} {longitude_text(round(self.lon))}"

    @property
    def verdict(self) -> str:
        return "saltier" if self.offset > 0 else "fresher"

    def km_to(self, lon: np.ndarray | float, lat: np.ndarray | float) -> np.ndarray:
        """Measure the distance of positions from the centre."""
        return km_between(
            unit_vectors(np.asarray(lon), np.asarray(lat)), unit_vectors(np.array(self.lon), np.array(self.lat))
        )


class BiasedPlaces(NamedTuple):
    """The result of the search."""

    typical: float
    """The median, over the boxes, of each box's mean ΔSSS."""
    found: list[BiasedPlace]
    """Circles that do not overlap, the clearest first."""

    @property
    def named(self) -> list[BiasedPlace]:
        """The few that a report names."""
        return self.found[:MAX_NAMED]


@once_for_pairs
def biased_places(pairs: Pairs) -> BiasedPlaces:
    """Search the pairs for biased places. Raises `InsufficientDataError`."""
    if "platform" not in pairs:
        raise InsufficientDataError("the files name no platform, and it takes several that agree")
    visits = visits_of(pairs)
    visits = visits.where(~np.isnan(pairs["platform"][visits.pair]))
    if len(np.unique(visits.platform)) < MIN_PLATFORMS:
        raise InsufficientDataError(f"it takes {MIN_PLATFORMS} platforms that agree")
    boxes = by_box(visits.lon, visits.lat, BOX_KM)
    if len(boxes.occupied) < MIN_BOXES:
        raise InsufficientDataError("the pairs come from too few places")
    noise = noise_of_platforms(visits)
    if np.isnan(noise).any():
        raise InsufficientDataError("no platform measured twice, so their noise is unknown")

    typical = float(np.median(boxes.mean(visits.delta)))
    circles = _Circles(visits, noise, boxes)
    if not circles.any_testable():
        raise InsufficientDataError(f"no {MIN_PLATFORMS} platforms came within {max(RADII_KM)} km of one place")
    candidates = [candidate for radius_km in RADII_KM for candidate in circles.biased(radius_km, typical)]

    found: list[BiasedPlace] = []
    for candidate in sorted(candidates, key=_standard_errors, reverse=True):
        if all(place.km_to(candidate.lon, candidate.lat) > place.radius_km + candidate.radius_km for place in found):
            found.append(candidate)
    return BiasedPlaces(typical, found)


def _standard_errors(place: BiasedPlace) -> float:
    """Measure how clear a place is, in proportion to its offset over its standard error."""
    return abs(place.offset) / (place.interval.high - place.interval.low)


class _Circles:
    """The visits, summed by 1° cell and platform so that sparse products can sum them by circle and platform."""

    def __init__(self, visits: Visits, noise: np.ndarray, boxes: Groups) -> None:
        self._lon = boxes.mean(visits.lon)
        self._lat = boxes.mean(visits.lat)
        self._centres = unit_vectors(self._lon, self._lat)

        distinct_cells, cell_of_visit = np.unique(visits.cell, return_inverse=True)
        cells = Groups(cell_of_visit, len(distinct_cells))
        self._cells = tree_of(unit_vectors(cells.mean(visits.lon), cells.mean(visits.lat)))
        self._pair_shares = np.bincount(cell_of_visit, visits.counts) / visits.counts.sum()

        # One complex sum holds both totals, so that they keep the same pattern of stored elements.
        self._sums = sparse.csr_array((1 + 1j * visits.delta, (cell_of_visit, visits.platform)))
        self._noise = np.zeros(visits.platform.max() + 1)
        self._noise[visits.platform] = noise
        self._visit_counts = cells.counts
        self._delta_sums = np.bincount(cell_of_visit, visits.delta)

    def any_testable(self) -> bool:
        """Tell whether any of the largest circles holds enough platforms."""
        for _, holds_cell in self._batches(max(RADII_KM), CIRCLES_AT_A_GLANCE):
            platform_counts = np.diff((holds_cell.tocsr() @ self._sums).indptr)
            if platform_counts.max() >= MIN_PLATFORMS:
                return True
        return False

    def biased(self, radius_km: int, typical: float) -> list[BiasedPlace]:
        """List the circles of one size that pass every test, among those whose plain mean has half the offset."""
        places = []
        for centres, holds_cell in self._batches(radius_km, CIRCLES_AT_A_TIME):
            plain_means = (holds_cell @ self._delta_sums) / np.maximum(holds_cell @ self._visit_counts, 1)
            worth_trying = np.flatnonzero(abs(plain_means - typical) >= MIN_OFFSET / 2)
            if len(worth_trying):
                places += self._passing(centres[worth_trying], holds_cell.tocsr()[worth_trying], radius_km, typical)
        return places

    def _batches(self, radius_km: int, size: int) -> Iterator[tuple[np.ndarray, sparse.coo_array]]:
        """Yield the numbers of `size` circles at a time, with a row for each that marks the cells which it holds."""
        for first in range(0, len(self._centres), size):
            tree = tree_of(self._centres[first : first + size])
            near = tree.sparse_distance_matrix(self._cells, km_to_chord(radius_km), output_type="ndarray")
            circle_and_cell = (near["i"], near["j"])
            shape = (tree.n, self._cells.n)
            holds_cell = sparse.coo_array((np.ones(len(near)), circle_and_cell), shape)
            yield first + np.arange(tree.n), holds_cell

    def _passing(
        self, centres: np.ndarray, holds_cell: sparse.csr_array, radius_km: int, typical: float
    ) -> list[BiasedPlace]:
        """Test some circles, platform by platform."""
        sums = (holds_cell @ self._sums).tocoo()
        circle = sums.row

        def by_circle(values: np.ndarray) -> np.ndarray:
            return np.bincount(circle, values, minlength=len(centres))

        # These have an element for each platform in each circle.
        visit_counts = sums.data.real
        offsets = sums.data.imag / visit_counts - typical
        weights = 1 / (self._noise[sums.col] ** 2 / visit_counts + PLATFORM_ERROR**2)

        # These have one for each circle. Where the platforms scatter more than their errors allow, the error grows.
        platform_counts = by_circle(np.ones(len(circle)))
        total_weights = np.maximum(by_circle(weights), np.finfo(float).tiny)
        mean_offsets = by_circle(weights * offsets) / total_weights
        scatter = by_circle(weights * (offsets - mean_offsets[circle]) ** 2) / np.maximum(platform_counts - 1, 1)
        standard_errors = np.sqrt(np.maximum(scatter, 1)) / np.sqrt(total_weights)

        signs = np.sign(mean_offsets)
        agrees = offsets * signs[circle] >= np.maximum(MIN_OFFSET / 2, 2 / np.sqrt(weights))
        agreeing = by_circle(agrees)
        passes = abs(mean_offsets) >= np.maximum(MIN_OFFSET, MIN_STANDARD_ERRORS * standard_errors)
        passes &= (typical + mean_offsets) * signs >= MIN_OFFSET
        passes &= agreeing >= MIN_PLATFORMS
        passes &= by_circle(weights * agrees) >= MIN_SHARE_AGREEING * total_weights

        margins = normal_quantile(UPPER_QUANTILE) * standard_errors
        shares = holds_cell @ self._pair_shares
        places = []
        for index in np.flatnonzero(passes):
            offset = float(mean_offsets[index])
            place = BiasedPlace(
                lon=float(self._lon[centres[index]]),
                lat=float(self._lat[centres[index]]),
                radius_km=radius_km,
                offset=offset,
                interval=Interval(offset - float(margins[index]), offset + float(margins[index])),
                platforms=int(agreeing[index]),
                share=float(shares[index]),
            )
            places.append(place)
        return places


def find_places(own: OwnPairs) -> BiasedPlaces:
    return biased_places(own.pairs)


def verdicts(places: BiasedPlaces) -> list[Verdict]:
    if not places.found:
        reason = f"nowhere do {MIN_PLATFORMS} platforms agree on an offset of {MIN_OFFSET} or more"
        return [Verdict("place", "", "none", reason=reason)]
    rows = []
    for place in places.named:
        reason = f"{place.platforms} platforms within {place.radius_km} km agree"
        rows.append(Verdict("place", place.centre, place.verdict, place.offset, *place.interval, reason))
    return rows


SECTION = Section(
    id="place",
    title="The bias by place",
    compute=find_places,
    question="place",
    verdicts=verdicts,
    constants={"MIN_PLACE_OFFSET": MIN_OFFSET},
    weight=lambda places: sum(place.share * place.offset**2 for place in places.found),
)
