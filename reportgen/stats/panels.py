"""Compute the numbers behind a report's panels: its histograms, maps, time series, zonal means and scatter plots.

Each result is stored under the name of its panel, such as `map-mean-delta`, by which the figures and the templates
find it. The panels follow Pi-MEP's reports (Guimbard et al. 2021, Remote Sensing 13, 4600).
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from reportgen.fields import FIELDS, Field, with_declared
from reportgen.pairs import Pairs
from reportgen.stats.chunks import apply_in_chunks, chunks, select
from reportgen.stats.groups import Groups, by_bin, by_day, by_occupied_bin, cells_of, months_of
from reportgen.stats.quantiles import quantise
from reportgen.stats.results import CellStatistics, Grid, Result, Scatter, Series, choose_cell_degrees, robust_range
from reportgen.stats.summary import compute_moments

BANDS = ((0, 80), (0, 20), (20, 40), (40, 60))
"""The bands of |latitude|, in degrees. Each includes its lower bound."""

_CURVE_ORDER = (
    "sss_insitu",
    "sss_isas",
    "wind_ascat",
    "wind_ccmp",
    "wind",
    "rain_cmorph",
    "rain_imerg",
    "rain",
    "sst_insitu",
    "sst_cmc",
    "sst_era5",
    "sst_avhrr",
    "distance_to_coast",
    "distance_to_ice",
    "sea_ice",
    "depth",
)
_HISTOGRAM_ORDER = ("distance_to_coast", "depth", "spatial_lag", "time_lag")

MAX_HISTOGRAM_BARS = 60
SSS_HISTOGRAM_WIDTH = 0.1
ZONAL_WIDTH_DEGREES = 1

LAST_ZONAL_CENTRE = 89.5
"""Latitudes are capped at the centre of the last bin, so that the North Pole gets no bin of its own."""

MAX_DAILY_RECORD_DAYS = 92
"""A record no longer than this would fill only a few months, so each of its time series is also computed by day."""

TYPICAL_SSS = 35
"""Salinities are summed as departures from this, which loses fewer digits."""

Results = dict[str, Result]
"""Results by the name of their panel."""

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


def _fields_in_order(first: tuple[str, ...], declared: Iterable[Field] = ()) -> list[Field]:
    """List every field, starting with those named in `first`."""
    fields = with_declared(declared)
    others = [name for name in fields if name not in first]
    return [fields[name] for name in (*first, *others)]


def binned_fields(declared: Iterable[Field]) -> list[Field]:
    """List the fields against which ΔSSS is plotted, in the report's order, which ends with the `declared` ones."""
    return [field for field in _fields_in_order(_CURVE_ORDER, declared) if field.bin_width]


HISTOGRAM_WIDTHS = {
    field.name: field.histogram_width for field in _fields_in_order(_HISTOGRAM_ORDER) if field.histogram_width
}
"""The fields that have a histogram, in the report's order, with the widths that its bars may have, narrowest first."""


class TimeStep(NamedTuple):
    """The step of a time series, as the panels' names and titles say it."""

    noun: str
    adjective: str
    by: str
    """The `by` of its series."""


MONTHLY = TimeStep("month", "monthly", "time")
DAILY = TimeStep("day", "daily", "day")


def panel_name(kind: str, field: str) -> str:
    """Name the panel of a field: "histogram" and "time_lag" give "histogram-time-lag"."""
    hyphenated = field.replace("_", "-")
    return f"{kind}-{hyphenated}"


class PanelNumbers:
    """The arrays that the panels share, and a method for each family of panels.

    `average` is "median" or "mean", and says which the curves show. ΔSSS is plotted against the fields that are
    `binned`. The methods may run in parallel threads.
    """

    def __init__(self, pairs: Pairs, average: str, binned: Iterable[Field]) -> None:
        self.binned = binned
        self.pairs = pairs
        self.average = average
        self.satellite = pairs["sss_satellite"]
        self.insitu = pairs["sss_insitu"]
        self.delta = np.subtract(self.satellite, self.insitu, dtype=float)
        self.delta_levels = quantise(self.delta)  # Every median of ΔSSS needs these.
        self.periods = group_by_time(pairs["time"], months_of(pairs))
        self.months = self.periods[MONTHLY]
        self.cells = cells_of(pairs)
        self.cell_degrees = choose_cell_degrees(self.cells.numbers, self.cells.counts)
        self.insitu_histogram = _histogram("sss_insitu", self.insitu, SSS_HISTOGRAM_WIDTH)
        self.satellite_histogram = _histogram("sss_satellite", self.satellite, SSS_HISTOGRAM_WIDTH)

    def steps(self) -> list[Callable[[], Results]]:
        """List independent pieces of work that together give every panel but those of `under_condition`."""
        steps: list[Callable[[], Results]] = [self.zonal, self.coverage, self.delta_histogram]
        for step in self.periods:
            steps.append(partial(self.time_series, step))
        for low, high in BANDS:
            steps.append(partial(self.latitude_band, low, high))
        steps.append(partial(self.maps, "satellite", self.satellite, TYPICAL_SSS))
        steps.append(partial(self.maps, "insitu", self.insitu, TYPICAL_SSS))
        steps.append(partial(self.maps, "delta", self.delta, 0))
        for field in self.binned:
            # Where `wind` only stands for `wind_ascat`, its panel would repeat that one.
            if self.pairs.origins.get(field.name) == field.name:
                steps.append(partial(self.delta_by_field, field))
        for name in HISTOGRAM_WIDTHS:
            if name in self.pairs:
                steps.append(partial(self.histogram, name))
        return steps

    def time_series(self, step: TimeStep) -> Results:
        """Compute each month's or day's count of pairs, averages of both salinities and of ΔSSS, and Std of ΔSSS."""
        periods = self.periods[step]
        average = periods.median if self.average == "median" else periods.mean
        salinities = {
            f"{self.average}_satellite": average(self.satellite),
            f"{self.average}_insitu": average(self.insitu),
        }
        delta = self._delta_curve(step.by, 1, periods, self.delta, self.delta_levels)
        return {
            f"pairs-per-{step.noun}": Series.from_groups(step.by, 1, periods, **counts_by_mode(self.pairs, periods)),
            f"{step.adjective}-sss": Series.from_groups(step.by, 1, periods, **salinities),
            f"{step.adjective}-delta": delta,
            f"{step.adjective}-std": Series.from_groups(step.by, 1, periods, std=delta.columns["std"]),
        }

    def delta_histogram(self) -> Results:
        """Compute the probability density of all ΔSSS."""
        every_pair = np.ones(len(self.delta), bool)
        return {"histogram-delta": _delta_density(self.delta, every_pair)}

    def zonal(self) -> Results:
        """Compute the mean and Std of both salinities and of ΔSSS in each degree of latitude."""
        zones = by_bin(np.minimum(self.pairs["lat"], LAST_ZONAL_CENTRE), ZONAL_WIDTH_DEGREES)
        mean_satellite, std_satellite = zones.mean_and_std(self.satellite, typical=TYPICAL_SSS)
        mean_insitu, std_insitu = zones.mean_and_std(self.insitu, typical=TYPICAL_SSS)
        mean_delta, std_delta = zones.mean_and_std(self.delta)
        salinities = Series.from_groups(
            "lat",
            ZONAL_WIDTH_DEGREES,
            zones,
            mean_satellite=mean_satellite,
            std_satellite=std_satellite,
            mean_insitu=mean_insitu,
            std_insitu=std_insitu,
        )
        delta = Series.from_groups("lat", ZONAL_WIDTH_DEGREES, zones, mean=mean_delta, std=std_delta)
        return {"zonal-sss": salinities, "zonal-delta": delta}

    def coverage(self) -> Results:
        """Count the pairs by map cell and by salinity, and map their mean depth."""
        results: Results = {
            "map-count": Grid.from_groups(self.cells, self.cells.counts),
            "histogram-sss-insitu": self.insitu_histogram,
            "histogram-sss-satellite": self.satellite_histogram,
        }
        if "depth" in self.pairs:
            depth = self.pairs["depth"]
            cell_keys, depth = select(~np.isnan(depth), self.cells.keys, depth)
            cells = self.cells.with_keys(cell_keys)
            results["map-depth"] = Grid.from_groups(cells, cells.mean(depth))
        return results

    def latitude_band(self, low: int, high: int) -> Results:
        """Compute the scatter plot and the time series of ΔSSS of the pairs with low ≤ |latitude| < high."""
        in_band = partial(_in_latitude_band, low=low, high=high)
        lat = self.pairs["lat"]
        keep = apply_in_chunks(in_band, lat, dtype=bool)
        if not keep.any():
            return {}

        insitu, satellite, levels = select(keep, self.insitu, self.satellite, self.delta_levels)
        delta = np.subtract(satellite, insitu, dtype=float)
        edges = scatter_edges([self.insitu_histogram, self.satellite_histogram])  # The same for every band.
        scatter = replace(compute_scatter(insitu, satellite, edges), hemispheres=_hemispheres(lat, keep))
        results: Results = {f"scatter-{low}-{high}": scatter}
        for step, periods in self.periods.items():
            (keys,) = select(keep, periods.keys)
            curve = self._delta_curve(step.by, 1, periods.with_keys(keys), delta, levels)
            results[f"{step.adjective}-{low}-{high}"] = curve
        return results

    def maps(self, name: str, values: np.ndarray, typical: float) -> Results:
        """Map the mean and the Std of values that lie around `typical`. `name` ends the panels' names."""
        mean, std = self.cells.mean_and_std(values, typical=typical)
        statistics = CellStatistics(self.cells.numbers, self.cells.counts, mean, std)
        return {
            f"map-mean-{name}": Grid.from_statistics(statistics, "mean", self.cell_degrees),
            f"map-std-{name}": Grid.from_statistics(statistics, "std", self.cell_degrees),
        }

    def delta_by_field(self, field: Field) -> Results:
        """Compute the average and the Std of ΔSSS in bins of a field."""
        width = field.bin_width
        assert width is not None
        values = self.pairs[field.name]
        if field.name == "sea_ice":  # 100 % gets no bin of its own.
            values = np.minimum(values, np.nextafter(np.float32(field.high), np.float32(0)))
        if field == FIELDS.get(field.name):
            curve = self._delta_curve(field.name, width, by_bin(values, width), self.delta, self.delta_levels)
        else:
            bins, groups = by_occupied_bin(values, width)
            curve = self._delta_curve(field.name, width, groups, self.delta, self.delta_levels)
            curve = replace(curve, bins=bins, declared=field)
        return {panel_name("delta-by", field.name): curve}

    def histogram(self, field: str) -> Results:
        """Count the pairs in bins of a field."""
        return {panel_name("histogram", field): field_histogram(field, self.pairs[field])}

    def under_condition(self, condition_id: str, keep: np.ndarray, delta: np.ndarray) -> Results:
        """Compute the map of mean ΔSSS, and its probability density, for the pairs that meet a condition.

        The boolean array `keep` marks those among all the pairs, and `delta` is their ΔSSS alone.
        """
        (cell_keys,) = select(keep, self.cells.keys)
        cells = self.cells.with_keys(cell_keys)
        statistics = CellStatistics(cells.numbers, cells.counts, cells.mean(delta))
        return {
            f"map-{condition_id}": Grid.from_statistics(statistics, "mean", self.cell_degrees),
            f"histogram-{condition_id}": _delta_density(delta, keep),
        }

    def _delta_curve(self, by: str, width: float, groups: Groups, delta: np.ndarray, levels: np.ndarray) -> Series:
        """Compute the average and the Std of ΔSSS in each group. `levels` is ΔSSS quantised, for the median."""
        if self.average == "median":
            median = groups.median(delta, levels)  # First, since it also counts the groups' pairs.
            _, std = groups.mean_and_std(delta)
            return Series.from_groups(by, width, groups, median=median, std=std)
        mean, std = groups.mean_and_std(delta)
        return Series.from_groups(by, width, groups, mean=mean, std=std)


def group_by_time(time: np.ndarray, months: Groups) -> dict[TimeStep, Groups]:
    """Give the grouping by month, and also one by day if the record is short."""
    periods = {MONTHLY: months}
    if time.max() - time.min() <= MAX_DAILY_RECORD_DAYS:
        periods[DAILY] = by_day(time)
    return periods


def counts_by_mode(pairs: Pairs, periods: Groups) -> dict[str, np.ndarray]:
    """Count each period's pairs in delayed mode, in real time and of unknown mode, if the dataset tells them."""
    if "delayed_mode" not in pairs:
        return {}

    flag = pairs["delayed_mode"]
    modes = {"delayed": flag == 1, "real_time": flag < 1, "unknown": np.isnan(flag)}
    return {mode: periods.count_where(in_mode) for mode, in_mode in modes.items()}


def field_histogram(field: str, values: np.ndarray) -> Series:
    """Count a field's values in bins of the narrowest width that gives about 60 bars or fewer."""
    widths = HISTOGRAM_WIDTHS[field]
    histogram = _histogram(field, values, widths[0])

    low, high = robust_range(histogram.centres, histogram.counts, min_span=0)
    wide_enough = [width for width in widths if high - low <= MAX_HISTOGRAM_BARS * width]
    width = min(wide_enough, default=widths[-1])
    if width == histogram.width:
        return histogram
    return _histogram(field, values, width)


def _delta_density(delta: np.ndarray, keep: np.ndarray) -> Series:
    """Compute the probability density of `delta`, the ΔSSS of the pairs that the boolean array `keep` marks."""
    bins = by_bin(delta, SSS_HISTOGRAM_WIDTH)
    pair_count = max(len(delta), 1)
    density = bins.counts / (SSS_HISTOGRAM_WIDTH * pair_count)
    series = Series.from_groups("delta", SSS_HISTOGRAM_WIDTH, bins, density=density)
    return replace(series, pairs_key=sha256(np.packbits(keep).tobytes()).hexdigest())


def _histogram(field: str, values: np.ndarray, width: float) -> Series:
    """Count the values in bins of one width."""
    return Series.from_groups(field, width, by_bin(values, width))


def _in_latitude_band(lat: np.ndarray, low: int, high: int) -> np.ndarray:
    """Tell where low ≤ |latitude| < high."""
    from_equator = abs(lat)
    return (from_equator >= low) & (from_equator < high)


def _hemispheres(lat: np.ndarray, keep: np.ndarray) -> str:
    """Name the hemispheres of the pairs that the boolean array `keep` marks."""
    north = "N" if np.any(keep & (lat > 0)) else ""
    south = "S" if np.any(keep & (lat < 0)) else ""
    return north + south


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
