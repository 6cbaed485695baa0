"""Do the morning and the evening passes of a swath product agree?

A sun-synchronous satellite sees each place at two local solar times, twelve hours apart, so the pairs' own times tell
the passes apart. The two may see different waters. So their difference is taken in each box and month that holds both,
and the verdict rests on the 95 % interval of the mean of those differences.
"""

import re
from math import ceil
from typing import NamedTuple

import numpy as np

from reportgen import times
from reportgen.catalog.entries import CatalogEntry
from reportgen.errors import InsufficientDataError
from reportgen.figures import scales
from reportgen.figures.charts import Curve, curves
from reportgen.figures.panel import Panel
from reportgen.figures.style import CHART, DELTA, HALF
from reportgen.pairs import Pairs
from reportgen.sections.section import CsvTable, OwnPairs, Section, Verdict
from reportgen.stats.blocks import assign_clusters
from reportgen.stats.bootstrap import INTERVAL_IN_WORDS, SYMMETRIC
from reportgen.stats.boxes import BoxGrid
from reportgen.stats.chunks import select
from reportgen.stats.groups import Groups, by_bin, by_month, months_of
from reportgen.stats.intervals import estimate, mean_of_totals
from reportgen.stats.results import Series
from reportgen.stats.summary import STATISTICS, Summary, summarise

MIN_PAIRS = 15
"""Each pass needs so many."""

MIN_CONCENTRATION = 0.6
"""The least length of the mean of exp(2πi·hour / 12). It is 1 for two hours twelve apart, and 0 for any hour alike."""

MAX_PAIRS_TO_FIND_HOURS = 100_000

BOXES_KM = (500, 1500, 4000)
"""The passes are compared in the smallest of these boxes in which half of the pairs meet the other pass."""

MIN_DIFFERENCE = 0.03

BAND_DEGREES = 10

MORNING_DIRECTIONS = {"smos": "ascending", "smap": "descending", "aquarius": "descending"}
"""Which way each mission flies at 06:00 local solar time."""

NO_PASSES = "the satellite’s times do not fall into a morning and an evening group"


class Passes(NamedTuple):
    """The morning and the evening passes of one report."""

    summaries: dict[str, Summary]
    """The statistics of "morning" and of "evening"."""
    morning_hour: float
    """The local solar hour on which the morning passes are centred."""
    box_km: int
    box_months: int
    """How many box-months hold both passes."""
    test: Verdict
    """The verdict on the mean of morning minus evening, over those box-months."""
    by_month: Series
    by_latitude: Series

    @property
    def found(self) -> bool:
        return self.test.verdict == "differ"


class _Differences(NamedTuple):
    """The mean ΔSSS of the morning less that of the evening, in each box and month that holds both."""

    values: np.ndarray
    places: Pairs
    counts: np.ndarray
    """The number of pairs behind each."""


def compare_passes(own: OwnPairs) -> Passes:
    """Tell the passes apart, and compare them. Raises `InsufficientDataError`."""
    if "time_lag" not in own.pairs:
        raise InsufficientDataError("the files do not say when the satellite measured")
    if "solar_time" not in own.pairs:
        raise InsufficientDataError("the product’s times are those of maps")
    morning_hour = _morning_hour(own.pairs)
    hours = own.pairs["solar_time"]
    pairs = own.pairs.subset(~np.isnan(hours))
    is_evening = (hours[~np.isnan(hours)] - morning_hour + 6) % 24 >= 12

    salinities = (pairs["sss_satellite"], pairs["sss_insitu"])
    summaries = {
        "morning": summarise(*select(~is_evening, *salinities)),
        "evening": summarise(*select(is_evening, *salinities)),
    }
    if min(summary.Nb for summary in summaries.values()) < MIN_PAIRS:
        raise InsufficientDataError(NO_PASSES)

    for box_km in BOXES_KM:
        differences = _differences(pairs, is_evening, box_km)
        if differences.counts.sum() >= pairs.size / 2:
            break
    if not differences.places.size:
        raise InsufficientDataError("the morning and the evening passes never see the same waters in one month")
    return Passes(
        summaries=summaries,
        morning_hour=morning_hour,
        box_km=box_km,
        box_months=differences.places.size,
        test=_judge(differences),
        by_month=_series("time", 1, by_month(differences.places["time"]), differences),
        by_latitude=_series("lat", BAND_DEGREES, by_bin(differences.places["lat"], BAND_DEGREES), differences),
    )


def _morning_hour(pairs: Pairs) -> float:
    """Find the hour before noon around which, or around twelve hours after which, the pairs gather."""
    step = ceil(pairs.size / MAX_PAIRS_TO_FIND_HOURS)
    time, lag, lon = (pairs[name][::step] for name in ("time", "time_lag", "lon"))
    time, lag, lon = select(~np.isnan(lag), time, lag, lon)
    if len(time) < 2 * MIN_PAIRS:
        raise InsufficientDataError("too few pairs say when the satellite measured")

    resultant = np.exp(2j * np.pi * times.solar_hours(time, lag, lon) / 12).mean()
    if abs(resultant) < MIN_CONCENTRATION:
        raise InsufficientDataError(NO_PASSES)
    return float(12 * np.angle(resultant) / (2 * np.pi) % 12)


def _differences(pairs: Pairs, is_evening: np.ndarray, box_km: int) -> _Differences:
    """Compare the passes in each box and calendar month that holds both."""
    grid = BoxGrid(box_km)
    months = months_of(pairs)
    shape = (months.size, grid.size, 2)
    keys = np.ravel_multi_index((months.keys, grid.numbers(pairs["lon"], pairs["lat"]), is_evening), shape)

    def total(values: np.ndarray | None) -> np.ndarray:
        return np.bincount(keys, values, minlength=np.prod(shape)).reshape(-1, 2)

    counts = total(None)
    both = counts.all(axis=1)
    counts = counts[both]
    morning, evening = (total(pairs["sss_satellite"] - pairs["sss_insitu"])[both] / counts).T
    pair_counts = counts.sum(axis=1)
    places = {name: total(pairs[name])[both].sum(axis=1) / pair_counts for name in ("time", "lon", "lat")}
    return _Differences(morning - evening, Pairs.of(places), pair_counts)


def _judge(differences: _Differences) -> Verdict:
    """Give the verdict on the mean difference."""
    values = differences.values
    sums = assign_clusters(differences.places).sum(values, with_squares=True)
    (interval,), evidence = estimate(sums, [(mean_of_totals, SYMMETRIC)], square_rows=[2])
    no_claim = Verdict("passes", "", "none", float(values.mean()), *interval)
    if evidence.reason:
        return no_claim._replace(verdict="untested", reason=evidence.reason)
    if not interval.excludes_zero:
        return no_claim._replace(reason=f"the {INTERVAL_IN_WORDS} includes zero")
    if abs(no_claim.value) < MIN_DIFFERENCE:
        return no_claim._replace(reason=f"the difference is under {MIN_DIFFERENCE}")
    return no_claim._replace(verdict="differ")


def _series(by: str, width: float, groups: Groups, differences: _Differences) -> Series:
    """Average the box-months' differences in some bins, and count the pairs behind them."""
    counts = np.rint(groups.mean(differences.counts) * groups.counts).astype(int)
    return Series(by, width, groups.numbers, {"count": counts, "difference": groups.mean(differences.values)})


def panels(passes: Passes) -> list[Panel]:
    all_series = {"month": passes.by_month, "latitude": passes.by_latitude}
    differences = np.concatenate([series.columns["difference"] for series in all_series.values()])
    y = scales.value_scale("Difference (PSS-78)", differences, centred=True)
    lines = [Curve("difference", "mean at the same places", DELTA)]
    made = []
    for name, series in all_series.items():
        options = {"x": scales.bin_scale([series], HALF), "y": y, "lines": lines}
        made.append(Panel(f"passes-by-{name}", f"Morning − evening, by {name}", CHART, curves, series, options))
    return made


def tables(passes: Passes) -> dict[str, CsvTable]:
    rows = [(name, *summary) for name, summary in passes.summaries.items()]
    return {"passes": CsvTable(["pass", *STATISTICS], rows)}


def pass_name(name: str, product: CatalogEntry) -> str:
    """Add its direction to "morning" or "evening", if the product's id or name tells of one known mission."""
    words = re.findall("[a-z]+", f"{product.id} {product.name}".lower())
    missions = MORNING_DIRECTIONS.keys() & words
    if len(missions) != 1:
        return name
    ascends = (MORNING_DIRECTIONS[missions.pop()] == "ascending") == (name == "morning")
    return f"{name} ({'ascending' if ascends else 'descending'})"


def clock(hour: float) -> str:
    """Write an hour to the nearest quarter, as in 06:15."""
    hours, quarters = divmod(round(4 * hour), 4)
    return f"{hours % 24:02d}:{15 * quarters:02d}"


SECTION = Section(
    id="passes",
    title="Morning against evening passes",
    compute=compare_passes,
    question="passes",
    verdicts=lambda passes: [passes.test],
    weight=lambda passes: passes.test.value**2 / 4 if passes.found else 0,
    panels=panels,
    tables=tables,
    constants={"MIN_PASS_DIFFERENCE": MIN_DIFFERENCE},
    filters=[pass_name, clock],
)
