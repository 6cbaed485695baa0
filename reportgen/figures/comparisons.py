"""List the panels that set products, or in situ sets, side by side."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from math import inf, isnan, nan
from typing import Literal

import numpy as np

from reportgen.figures import scales, ticks
from reportgen.figures.builders import map_panels
from reportgen.figures.charts import Curve, curves
from reportgen.figures.colourbar import FittedPalette
from reportgen.figures.colours import BIAS
from reportgen.figures.frames import frame_for
from reportgen.figures.maps import cell_map, map_size
from reportgen.figures.panel import Panel
from reportgen.figures.ranking import Place, ranking, ranking_height
from reportgen.figures.scales import DELTA_LABEL
from reportgen.figures.style import FULL, HALF, INSITU, SATELLITE, SMALL, STRIP, TITLE, WIDE_MAP, shorten
from reportgen.regions.region import Region
from reportgen.stats.analysis import HeadlineStatistics
from reportgen.stats.pairwise import SharedSampleDetail
from reportgen.stats.panels import TimeStep
from reportgen.stats.results import Grid, Series
from reportgen.stats.summary import STATISTICS

RANKED_STATISTICS = ("Median", "Mean", "IQR", "RMS", "STD", "R2")

MAX_LEGEND_NAME_WIDTH = 2.5
"""In inches."""
TITLE_WORDS_WIDTH = 1.25
"""The inches that the title of a map of two products takes, with its margins but without their names."""

_FIRST_IN_WORDS = {"low": "lowest", "high": "highest", "zero": "nearest zero"}


def ranking_panels(
    headlines: Mapping[str, HeadlineStatistics],
    marked: str,
    *,
    names: Mapping[str, str] | None = None,
    baselines: Collection[str] = (),
    under_c1: bool = False,
    statistics: Iterable[str] = RANKED_STATISTICS,
    synthetic: bool = False,
) -> list[Panel]:
    """Rank products, or in situ sets, by each of the statistics.

    Parameters
    ----------
    headlines, names
        Their statistics and their names, by id.
    marked
        The id to pick out in colour.
    baselines
        The ids to show apart, as a yardstick, and not to rank.
    under_c1
        Whether to rank by the pairs under condition C1 alone. Those without such pairs are then left out.
    synthetic
        Whether any of them is synthetic.
    """
    prefix = "ranking"
    heading = "By"
    if under_c1:
        headlines = {key: headline for key, headline in headlines.items() if headline.c1 and headline.c1.Nb > 0}
        prefix = "ranking-c1"
        heading = "Under C1, by"
    if not headlines:
        return []

    size = (HALF, ranking_height(len(headlines)))
    shared_options = {"marked": marked, "names": dict(names or {}), "baselines": sorted(baselines)}
    panels = []
    for statistic in statistics:
        display = STATISTICS[statistic]
        places = [_place(product, headline, statistic, under_c1) for product, headline in headlines.items()]
        ranked = [place for place in places if place.product not in baselines]
        ranked.sort(key=partial(_ranking_key, best=display.best))
        unranked = [place for place in places if place.product in baselines]
        name = f"{prefix}-{statistic.lower()}"
        title = f"{heading} {display.noun}, {_FIRST_IN_WORDS[display.best]} first"
        options = {"label": display.axis_label, "decimals": display.decimals, **shared_options}
        panels.append(Panel(name, title, size, ranking, ranked + unranked, options, synthetic))
    return panels


def _place(product: str, headline: HeadlineStatistics, statistic: str, under_c1: bool) -> Place:
    """Look up a product's value of a statistic, with its interval if the headline has one."""
    if under_c1:
        return Place(product, getattr(headline.c1, statistic), nan, nan)
    low, high = getattr(headline.intervals, statistic, (nan, nan))
    return Place(product, getattr(headline.all, statistic), low, high)


def _ranking_key(place: Place, best: str) -> float:
    """Order places from the best to the worst, and then those without a value."""
    if isnan(place.value):
        return inf
    if best == "high":
        return -place.value
    if best == "zero":
        return abs(place.value)
    return place.value


def bias_maps(grids: Mapping[str, Grid], region: Region, *, names: Mapping[str, str]) -> list[Panel]:
    """Map the mean ΔSSS against each in situ set, with one frame, one scale and the largest of their cell sizes.

    `grids` and `names` are by in situ id.
    """
    degrees = max(grid.degrees for grid in grids.values())
    cells = np.concatenate([grid.cells for grid in grids.values()])
    frame = frame_for(region.extent(), cells)
    results = {}
    titles = {}
    for insitu, grid in grids.items():
        name = f"map-{insitu}"
        results[name] = replace(grid, degrees=degrees)
        titles[name] = f"Mean ΔSSS against {names[insitu]}"
    return map_panels(results, titles, frame, BIAS, DELTA_LABEL)


def product_pair_panels(shared: SharedSampleDetail, a: str, b: str, region: Region) -> list[Panel]:
    """Compare the products named `a` and `b` on the samples that they share: in time, and on a map."""
    panels = []
    for step, series in shared.series.items():
        panels.append(_pair_in_time(series, step, a, b, "median"))
        panels.append(_pair_in_time(series, step, a, b, "rms"))
    panels.append(_rms_difference_map(shared.rms_difference, a, b, region))
    return panels


def _pair_in_time(both: Series, step: TimeStep, a: str, b: str, statistic: Literal["median", "rms"]) -> Panel:
    """Plot one statistic of ΔSSS for both products, by month or by day."""
    lines = [
        Curve(f"{statistic}_a", shorten(a, SMALL, MAX_LEGEND_NAME_WIDTH), INSITU),
        Curve(f"{statistic}_b", shorten(b, SMALL, MAX_LEGEND_NAME_WIDTH), SATELLITE),
    ]
    columns = {"count": both.counts}
    for line in lines:
        columns[line.column] = both.columns[line.column]
    series = replace(both, columns=columns)
    values = np.concatenate([columns[line.column] for line in lines])
    x = scales.bin_scale([series], FULL)
    y = scales.value_scale(DELTA_LABEL, values, centred=statistic == "median", from_zero=statistic == "rms")
    options = {"x": x, "y": y, "lines": lines}
    subject = "median ΔSSS" if statistic == "median" else "RMS of ΔSSS"
    title = f"{step.adjective.capitalize()} {subject}"
    return Panel(f"{step.adjective}-{statistic}", title, STRIP, curves, series, options)


def _rms_difference_map(grid: Grid, a: str, b: str, region: Region) -> Panel:
    """Map where each of the two products has the lower RMS."""
    frame = frame_for(region.extent(), grid.cells)
    label = f"Difference in RMS (PSS-78) in {grid.degrees}° cells"
    palette = scales.palette("curl", label, [grid], centred=True)
    width, height = map_size(frame, WIDE_MAP)
    a, b = (shorten(name, TITLE, (width - TITLE_WORDS_WIDTH) / 2) for name in (a, b))
    title = f"RMS of {a} − RMS of {b}"
    options = {"frame": frame, "palette": palette}
    return Panel("map-rms-difference", title, (width, height), cell_map, grid, options)


def coverage_map(grid: Grid, insitu_id: str, insitu_name: str, region: Region) -> Panel:
    """Map where a new version gained or lost the samples of one in situ set, on a scale from −100 to 100 %."""
    frame = frame_for(region.extent(), grid.cells)
    palette = FittedPalette("curl_r", ticks.numbers(f"Gained − lost (%) in {grid.degrees}° cells", -100, 100))
    options = {"frame": frame, "palette": palette}
    return Panel(
        f"coverage-{insitu_id}", f"{insitu_name}, {region.name}", map_size(frame, HALF), cell_map, grid, options
    )
