"""What does the sample cover, and does one region or condition weigh on it out of proportion?

The plain RMS is that of wherever the platforms happen to be. RMS_area = √(mean over boxes of each box's mean ΔSSS²)
counts every box of 500 km that holds a pair once, however many pairs it holds.

A "global" RMS may be mostly that of one sea. A share is outsized if it is at least a third, and

- for the pairs in a region, at least three times that region's share of the report's area;
- for ΣΔSSS² in a region or under a condition, at least twice its share of the pairs.

Of those that qualify, the smallest is the one whose pairs lie in the fewest boxes of 500 km.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import ceil, floor, inf, nan, sqrt
from typing import Literal, NamedTuple

import numpy as np

from reportgen.catalog.conditions import Condition
from reportgen.figures.ticks import latitude_text
from reportgen.pairs import Pairs
from reportgen.regions.region import Region
from reportgen.sections.extremes import MIN_PAIRS
from reportgen.sections.section import CsvTable, OwnPairs, Section
from reportgen.stats.boxes import AREA_BOX_KM, MIN_BOXES_FOR_AREA, BoxGrid, by_box
from reportgen.stats.chunks import chunks
from reportgen.stats.conditions import meets_condition
from reportgen.stats.groups import Groups, cells_of, platforms_of
from reportgen.stats.quantiles import quantile
from reportgen.stats.summary import Summary

TAIL = 0.05
MIN_SHARE_OF_TAIL = 0.6
"""The largest 5 % of Gaussian differences make 28 % of ΣΔSSS²."""

MIN_SHARE = 1 / 3
MIN_RATIO_OF_PAIRS_TO_AREA = 3
MIN_RATIO_OF_SQUARES_TO_PAIRS = 2

FINE_BOX_KM = 100
"""Areas, land included, are measured by counting the centres of boxes of this side."""


@dataclass(frozen=True)
class Concentration:
    """A region or a condition that weighs on a report's statistics out of proportion."""

    kind: Literal["region", "condition"]
    id: str
    name: str
    """The region's name, or the condition in words."""
    Nb: int
    pair_share: float
    squares_share: float
    """Its share of ΣΔSSS², from 0 to 1."""
    rms_inside: float
    rms_outside: float
    """It is NaN if no pair is outside."""


class Coverage(NamedTuple):
    """What the pairs cover. The first four fields are the CSV columns."""

    Nb: int
    platforms: int | None
    """The number of platforms that the pairs name, or None if they name none."""
    boxes: int
    """The number of boxes of `AREA_BOX_KM` that hold a pair."""
    RMS_area: float
    unnamed: int
    """The number of pairs that name no platform."""
    concentration: Concentration | None
    """It is None if no region or condition holds an outsized share."""
    south: float
    north: float
    tail_share: float
    """The share of ΣΔSSS² that the `TAIL` of the pairs with the largest differences make."""

    @property
    def has_heavy_tail(self) -> bool:
        """Tell whether a few pairs make most of the RMS."""
        return self.Nb >= MIN_PAIRS and self.tail_share >= MIN_SHARE_OF_TAIL


class _Candidate(NamedTuple):
    """A region or a condition whose share seems outsized, before its pairs are counted exactly."""

    kind: Literal["region", "condition"]
    id: str
    name: str
    inside: np.ndarray
    """True for each pair that it holds."""
    area_share: float = inf
    """A region's share of the report's area. A condition has no area, so its share of the pairs is never outsized."""


def describe_sampling(own: OwnPairs) -> Coverage:
    """Count the platforms and the boxes, and look for a part that holds an outsized share."""
    pairs = own.pairs
    squares = np.square(pairs["sss_satellite"] - pairs["sss_insitu"], dtype=float)
    boxes = by_box(pairs["lon"], pairs["lat"], AREA_BOX_KM)
    mean_squares = boxes.mean(squares)
    platform_count = 0
    unnamed = pairs.size
    if "platform" in pairs:
        ids, platforms = platforms_of(pairs)
        platform_count = len(ids)
        unnamed -= int(platforms.counts.sum())
    return Coverage(
        Nb=pairs.size,
        platforms=platform_count or None,
        boxes=len(mean_squares),
        RMS_area=sqrt(mean_squares.mean()),
        unnamed=unnamed,
        concentration=_find_concentration(own, squares, boxes),
        south=float(pairs["lat"].min()),
        north=float(pairs["lat"].max()),
        tail_share=_tail_share(squares),
    )


def _tail_share(squares: np.ndarray) -> float:
    """Find the share of ΣΔSSS² that the largest `TAIL` of them make. The pair on the boundary counts in part."""
    if not squares.any():
        return 0.0
    tail_count = TAIL * len(squares)
    boundary_rank = len(squares) - ceil(tail_count)
    boundary = quantile(squares, boundary_rank / max(len(squares) - 1, 1))
    above = squares > boundary
    in_tail = squares.sum(where=above) + (tail_count - np.count_nonzero(above)) * boundary
    return float(in_tail / squares.sum())


def _find_concentration(own: OwnPairs, squares: np.ndarray, boxes: Groups) -> Concentration | None:
    """Find the smallest region or condition with an outsized share, given the ΔSSS² and the box of each pair."""
    pairs = own.pairs
    if pairs.size < MIN_PAIRS or not squares.any():
        return None

    smallest = None
    smallest_size = (inf, inf)
    for candidates in (
        _region_candidates(pairs, squares, own.region, own.criteria.regions),
        _condition_candidates(pairs, own.criteria.conditions, own.analysis.tables["insitu"]),
    ):
        for candidate in candidates:
            found = _measure(candidate, squares)
            if not _is_outsized(found.pair_share, found.squares_share, candidate.area_share):
                continue
            box_count = np.count_nonzero(boxes.count_where(candidate.inside))
            size = (float(box_count), candidate.area_share)
            if size < smallest_size:
                smallest = found
                smallest_size = size
    return smallest


def _is_outsized(pair_share: float, squares_share: float, area_share: float = inf) -> bool:
    """Apply the module's rule to three shares, each from 0 to 1."""
    if pair_share >= max(MIN_SHARE, MIN_RATIO_OF_PAIRS_TO_AREA * area_share):
        return True
    return squares_share >= max(MIN_SHARE, MIN_RATIO_OF_SQUARES_TO_PAIRS * pair_share)


def _region_candidates(
    pairs: Pairs, squares: np.ndarray, region: Region, other_regions: Sequence[Region]
) -> Iterator[_Candidate]:
    """Yield the regions whose share seems outsized when the pairs of each 1° cell are put at their mean position.

    That spares testing millions of pairs against every outline.
    """
    lon = pairs["lon"]
    lat = pairs["lat"]
    cells = cells_of(pairs)
    cell_lon = cells.mean(lon)
    cell_lat = cells.mean(lat)
    cell_squares = cells.mean(squares) * cells.counts

    for other in other_regions:
        if other.id == region.id:
            continue
        holds_cell = other.contains(cell_lon, cell_lat)
        pair_share = cells.counts[holds_cell].sum() / pairs.size
        squares_share = cell_squares[holds_cell].sum() / cell_squares.sum()
        if max(pair_share, squares_share) < MIN_SHARE:
            continue
        area_share = _area_share(other, region)
        if _is_outsized(pair_share, squares_share, area_share):
            yield _Candidate("region", other.id, other.name, other.contains(lon, lat), area_share)


def _condition_candidates(
    pairs: Pairs, conditions: Sequence[Condition], table: Mapping[str, Summary]
) -> Iterator[_Candidate]:
    """Yield the conditions whose share is outsized. A row of the table has ΣΔSSS² = Nb·RMS²."""
    total_squares = table["all"].Nb * table["all"].RMS ** 2
    for condition in conditions:
        row = table.get(condition.id)
        if row is None or row.Nb == 0:
            continue
        if _is_outsized(row.Nb / pairs.size, row.Nb * row.RMS**2 / total_squares):
            yield _Candidate("condition", condition.id, condition.words, meets_condition(pairs, condition))


def _area_share(part: Region, whole: Region) -> float:
    """Measure the share of the area of `whole` that is in `part`. It is 1 if `whole` is too small to measure."""
    lon, lat = _evenly_spread_positions()
    in_whole = _outline_contains(whole, lon, lat)
    if not in_whole.any():
        return 1.0
    in_part = part.contains(lon[in_whole], lat[in_whole])
    return float(in_part.mean())


def _outline_contains(region: Region, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Test positions against a region. A coastal zone counts as its whole belt, to spare measuring the coast."""
    return region.contains(lon, lat, distance_to_coast=np.zeros(len(lon)))


@cache
def _evenly_spread_positions() -> tuple[np.ndarray, np.ndarray]:
    """Return longitudes and latitudes that each stand for the same area."""
    grid = BoxGrid(FINE_BOX_KM)
    return grid.centres(np.arange(grid.size))


def _measure(candidate: _Candidate, squares: np.ndarray) -> Concentration:
    """Count a candidate's pairs and sum their ΔSSS², inside and outside."""
    sums = np.zeros(2)
    for inside, chunk in chunks(candidate.inside, squares):
        sums += np.bincount(inside, weights=chunk, minlength=2)
    squares_outside, squares_inside = sums.tolist()
    count_inside = int(np.count_nonzero(candidate.inside))
    return Concentration(
        kind=candidate.kind,
        id=candidate.id,
        name=candidate.name,
        Nb=count_inside,
        pair_share=count_inside / len(squares),
        squares_share=squares_inside / (squares_inside + squares_outside),
        rms_inside=_rms(squares_inside, count_inside),
        rms_outside=_rms(squares_outside, len(squares) - count_inside),
    )


def _rms(sum_of_squares: float, count: int) -> float:
    """Compute √(ΣΔSSS² / n), which is NaN for no pair."""
    if count == 0:
        return nan
    return sqrt(sum_of_squares / count)


def tables(sampling: Coverage) -> dict[str, CsvTable]:
    platforms = nan if sampling.platforms is None else sampling.platforms
    row = (sampling.Nb, platforms, sampling.boxes, sampling.RMS_area)
    return {"sampling": CsvTable(["Nb", "platforms", "boxes", "RMS_area"], [row])}


def latitude_span(coverage: Coverage) -> str:
    """Say where the pairs are, as in "between 38°S and 34°S", "near 36°S" or "on the equator"."""
    south = round(coverage.south)
    north = round(coverage.north)
    if south != north:
        return f"between {latitude_text(floor(coverage.south))} and {latitude_text(ceil(coverage.north))}"
    return f"near {latitude_text(south)}" if south else "on the equator"


SECTION = Section(
    id="sampling",
    title="The sample",
    compute=describe_sampling,
    tables=tables,
    constants={"TAIL": TAIL, "MIN_BOXES_FOR_AREA": MIN_BOXES_FOR_AREA, "SAMPLING_BOX_KM": f"{AREA_BOX_KM:g}"},
    filters=[latitude_span],
)
