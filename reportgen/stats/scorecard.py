"""Is a new version of a product better than the old one?

A *cell* of the scorecard is one condition, in one region, against one in situ set. In each, the two versions are
compared on the samples that both hold, with the paired interval of `pairwise.py`, and the samples that only one holds
are counted. The cells are many and overlap, so a change is claimed only if it passes the false discovery procedure of
Benjamini and Hochberg over the whole card. "The scorecard" in `docs/methods.md` gives the rates in simulations.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import isnan, nan, sqrt
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from reportgen.catalog.conditions import Condition
from reportgen.pairs import Pairs
from reportgen.regions.region import Region
from reportgen.stats.analysis import is_in_region
from reportgen.stats.blocks import Clusters, assign_clusters
from reportgen.stats.chunks import select
from reportgen.stats.comparison import JoinedSamples, join_products
from reportgen.stats.conditions import pairs_where
from reportgen.stats.groups import by_cell
from reportgen.stats.pairwise import MIN_SAMPLES, MIN_SAMPLES_IN_MAP_CELL, compare_two_products, discoveries, p_value
from reportgen.stats.results import CellStatistics, Grid, choose_cell_degrees
from reportgen.where import Where

COLUMNS = (
    *("insitu", "region", "cond", "Nb", "Nb_old", "Nb_new", "Mean_old", "Mean_new", "RMS_old", "RMS_new"),
    *("change", "low", "high", "verdict"),
)

_OLD = "old"
_NEW = "new"


class Cell(NamedTuple):
    """The two versions under one condition, in one region, against one in situ set. It starts with `COLUMNS`."""

    insitu: str
    region: str
    cond: str
    Nb: int
    """The number of samples that both versions hold. The means and the RMS are of these."""
    Nb_old: int
    Nb_new: int
    Mean_old: float = nan
    Mean_new: float = nan
    RMS_old: float = nan
    RMS_new: float = nan
    change: float = nan
    """RMS_new / RMS_old − 1."""
    low: float = nan
    high: float = nan
    """The 95 % interval of `change`, for this cell taken alone."""
    verdict: Literal["better", "worse", "same", "undecided"] = "undecided"
    RMS_lost: float = nan
    """The old version's RMS on the samples that the new one lacks."""
    p_value: float = nan
    untested: str = ""
    """Why there is no interval, as a clause that can follow "because"."""
    caveat: str = ""
    """A sentence on what the interval leaves out, if anything."""

    @property
    def lost(self) -> int:
        return self.Nb_old - self.Nb

    @property
    def gained(self) -> int:
        return self.Nb_new - self.Nb


class SetScores(NamedTuple):
    """The cells of one in situ set, which have no verdict yet."""

    cells: list[Cell]
    skipped: list[str]
    """The ids of the conditions that the files of only one version can test."""
    widest: Cell | None
    """The cell that has the most samples."""
    coverage: Grid | None
    """In the region of that cell, the samples gained less those lost, in percent of all that either version holds."""


@dataclass(frozen=True)
class Scorecard:
    """The cells with their verdicts, by in situ set, then region, then condition."""

    cells: list[Cell]
    tolerance: float
    sets: Mapping[str, SetScores]

    def with_verdict(self, verdict: str) -> list[Cell]:
        return [cell for cell in self.cells if cell.verdict == verdict]

    def column(self, insitu: str, region: str) -> list[Cell]:
        """List the cells of one in situ set in one region."""
        return [cell for cell in self.cells if (cell.insitu, cell.region) == (insitu, region)]


def score_insitu_set(
    insitu: str,
    load_old: Callable[[], Pairs],
    load_new: Callable[[], Pairs],
    regions: Sequence[Region],
    conditions: Sequence[Condition],
    scratch: Path | None = None,
) -> SetScores:
    """Compute the cells that hold a sample. `scratch` is the folder for temporary files, by default the system's."""
    cells_by_region = {}
    skipped: set[str] = set()
    widest = None
    coverage = None
    for where in dict.fromkeys(region.where for region in regions):
        loaders = {_OLD: partial(_load_where, load_old, where), _NEW: partial(_load_where, load_new, where)}
        samples = join_products(loaders, scratch, conditions)
        skipped |= set(samples.meets[_OLD].ids) ^ set(samples.meets[_NEW].ids)
        for region in regions:
            if region.where != where or not samples.places.size:
                continue
            in_region = _SamplesInRegion(samples, region)
            cells = cells_by_region[region.id] = in_region.cells(insitu)
            if cells and (widest is None or _held_by_either(cells[0]) > _held_by_either(widest)):
                widest = cells[0]
                coverage = in_region.coverage()

    in_order = [cell for region in regions for cell in cells_by_region.get(region.id, ())]
    return SetScores(in_order, [condition.id for condition in conditions if condition.id in skipped], widest, coverage)


def _load_where(load: Callable[[], Pairs], where: Where) -> Pairs:
    return pairs_where(load(), where)


def _held_by_either(cell: Cell) -> int:
    return cell.Nb_old + cell.gained


class _SamplesInRegion:
    """The ΔSSS of both versions at the samples in one region, which is NaN where a version lacks one."""

    def __init__(self, samples: JoinedSamples, region: Region) -> None:
        self._samples = samples
        self._region = region.id
        self._inside = is_in_region(region, samples.places)
        self._places = samples.places.subset(self._inside)
        insitu, old, new = select(self._inside, samples.insitu, samples.satellite[_OLD], samples.satellite[_NEW])
        self._old = np.subtract(old, insitu, dtype=np.float32)
        self._new = np.subtract(new, insitu, dtype=np.float32)

    def cells(self, insitu: str) -> list[Cell]:
        """Make a cell for each condition that both versions can test, and under which either has a sample."""
        if not self._places.size:
            return []
        clusters = assign_clusters(self._places)
        cells = []
        for cond in self._samples.meets[_OLD].ids:
            if cond not in self._samples.meets[_NEW].ids:
                continue
            in_old, in_new = select(self._inside, self._samples.meeting(_OLD, cond), self._samples.meeting(_NEW, cond))
            shared = in_old & in_new
            both, of_old, of_new = (int(np.count_nonzero(held)) for held in (shared, in_old, in_new))
            if of_old or of_new:
                cell = self._compared(Cell(insitu, self._region, cond, both, of_old, of_new), shared, clusters)
                cells.append(cell._replace(RMS_lost=_rms(self._old[in_old & ~in_new])))
        return cells

    def _compared(self, cell: Cell, shared: np.ndarray, clusters: Clusters) -> Cell:
        """Add the statistics of the shared samples to a cell."""
        if not cell.Nb:
            return cell._replace(untested="the versions share no sample")
        new, old = select(shared, self._new, self._old)
        sums = clusters.subset(shared).sum(new, new**2, old, old**2)
        _, total_new, _, total_old, _ = sums.totals.tolist()
        comparison, _ = compare_two_products(sums)
        cell = cell._replace(
            Mean_old=total_old / cell.Nb,
            Mean_new=total_new / cell.Nb,
            RMS_old=comparison.rms_b,
            RMS_new=comparison.rms_a,
            change=comparison.ratio - 1,
        )
        if np.array_equal(new, old):
            return cell._replace(change=0.0, low=0.0, high=0.0)
        if cell.Nb < MIN_SAMPLES:
            return cell._replace(untested=f"the versions share fewer than {MIN_SAMPLES} samples")
        if isnan(comparison.ratio_interval.low):
            return cell._replace(untested=comparison.evidence.reason)
        low, high = comparison.ratio_interval
        caveat = comparison.evidence.caveat
        return cell._replace(low=low - 1, high=high - 1, p_value=p_value(comparison), caveat=caveat)

    def coverage(self) -> Grid:
        """Map the samples gained less those lost, in percent of those that either version holds."""
        cells = by_cell(self._places["lon"], self._places["lat"])
        gains = np.subtract(np.isnan(self._old), np.isnan(self._new), dtype=np.int8)
        degrees = choose_cell_degrees(cells.numbers, cells.counts, MIN_SAMPLES_IN_MAP_CELL)
        statistics = CellStatistics(cells.numbers, cells.counts, 100 * cells.mean(gains))
        return Grid.from_statistics(statistics, "mean", degrees)


def _rms(delta: np.ndarray) -> float:
    return sqrt(np.square(delta, dtype=float).mean()) if len(delta) else nan


def judge_card(sets: Mapping[str, SetScores], tolerance: float) -> Scorecard:
    """Give each cell its verdict, allowing for the number of cells in all the in situ sets."""
    cells = [cell for scores in sets.values() for cell in scores.cells]
    judged = []
    for cell, significant in zip(cells, discoveries([cell.p_value for cell in cells]), strict=True):
        if significant and abs(cell.change) > tolerance:
            cell = cell._replace(verdict="worse" if cell.change > 0 else "better")
        elif -tolerance <= cell.low and cell.high <= tolerance:
            cell = cell._replace(verdict="same")
        judged.append(cell)
    return Scorecard(judged, tolerance, sets)
