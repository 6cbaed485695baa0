"""List the panels of sections 1 to 3 of a report, with one function for each group of them.

An analysis holds each result under the name of its panel. The functions here give each result a title, a kind and
scales. To add a panel, append it in the function of its group, or write a new function and call it in
`report_panels`. A template then shows it by its name.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby

import numpy as np

from reportgen.catalog.conditions import MAPPED_CONDITIONS
from reportgen.fields import FIELDS, Field
from reportgen.figures import scales, ticks
from reportgen.figures.builders import Results, delta_panels, histogram_panels, map_panels, scatter_panels
from reportgen.figures.charts import Curve, curves, zonal_means
from reportgen.figures.colourbar import FittedPalette
from reportgen.figures.colours import BIAS, SPREAD
from reportgen.figures.frames import CIRCUMPOLAR_SPAN, Extent, Frame, extent_of_cells, frame_around, frame_for
from reportgen.figures.maps import ROOM_FOR_LEGEND, cell_map, locator_map, map_size
from reportgen.figures.panel import Panel
from reportgen.figures.scales import DELTA_LABEL, SSS_LABEL, STD_LABEL
from reportgen.figures.style import DELTA, FULL, HALF, INSITU, SATELLITE, STRIP, TALL, WIDE_MAP
from reportgen.regions.region import Region
from reportgen.stats.analysis import Analysis
from reportgen.stats.panels import (
    BANDS,
    DAILY,
    HISTOGRAM_WIDTHS,
    MONTHLY,
    SSS_HISTOGRAM_WIDTH,
    TimeStep,
    binned_fields,
    panel_name,
)
from reportgen.stats.summary import STATISTICS

LOCATOR_WIDTH = 4.4
"""In inches."""
SMALL_SPAN = 60
"""An extent with fewer degrees of longitude is located on a wider map, to bring a coast into view."""
FILLS_REGION = 0.7
"""Pairs nearly fill a region if their map would be over this share of the width of its map."""
LEAST_COUNT_LIMIT = 5
"""The colour scale of counts reaches at least this far."""


def report_panels(analysis: Analysis, region: Region, monthly_marks: dict[str, object]) -> list[Panel]:
    """List every panel for which the analysis has a result. `monthly_marks` mark a trend or a step in monthly ΔSSS."""
    results: Results = analysis.results
    cells_with_pairs = results["map-count"].cells
    frame = frame_for(region.extent(), cells_with_pairs)
    panels = [
        _locator(region, cells_with_pairs),
        *_histograms(results),
        *_coverage_maps(results, frame),
        *_salinity_maps(results, frame),
        *histogram_panels(
            results, {"histogram-delta": f"ΔSSS of all pairs, per {SSS_HISTOGRAM_WIDTH}"}, column="density"
        ),
        *_time_series(results, MONTHLY, analysis.average, monthly_marks),
        *_time_series(results, DAILY, analysis.average, {}),
        *_zonal_means(results),
        *_latitude_bands(results, analysis.average),
        *_delta_by_field(results, analysis.average, analysis.declared),
        *_conditions(analysis, frame),
    ]
    repeats = _repeated_bands(results) | _repeated_conditions(results)
    return [replace(panel, same_as=repeats.get(panel.name, "")) for panel in panels]


def _repeated_bands(results: Results) -> dict[str, str]:
    """Match the panels of a band of latitude to those of the widest band, if the two hold the very same pairs."""
    widest, *inner_bands = [f"{low}-{high}" for low, high in BANDS]
    repeats = {}
    for band in inner_bands:
        scatter = results.get(f"scatter-{band}")
        # The widest band contains the others, so an equal count means the same pairs.
        if scatter and scatter.moments.n == results[f"scatter-{widest}"].moments.n:
            for kind in ("scatter", MONTHLY.adjective, DAILY.adjective):
                repeats[f"{kind}-{band}"] = f"{kind}-{widest}"
    return repeats


def _repeated_conditions(results: Results) -> dict[str, str]:
    """Match the panels of a condition to those of all the pairs, or of an earlier condition, with the same pairs."""
    first_panels = {results["histogram-delta"].pairs_key: ("map-mean-delta", "histogram-delta")}
    repeats: dict[str, str] = {}
    for condition in MAPPED_CONDITIONS:
        names = (f"map-{condition}", f"histogram-{condition}")
        histogram = results.get(f"histogram-{condition}")
        if histogram is None:
            continue
        if histogram.pairs_key in first_panels:
            repeats.update(zip(names, first_panels[histogram.pairs_key], strict=True))
        else:
            first_panels[histogram.pairs_key] = names
    return repeats


def _locator(region: Region, cells_with_pairs: np.ndarray) -> Panel:
    """Make the map that shows where the pairs are. It shows the whole region only if they nearly fill it."""
    frame = _frame_with_surroundings(extent_of_cells(cells_with_pairs))
    whole = _frame_with_surroundings(region.extent())
    if frame.degrees_across > FILLS_REGION * whole.degrees_across:
        frame = whole
    modified = region.file.stat().st_mtime if region.file else 0
    mask = _region_mask(region, modified)
    size = map_size(frame, LOCATOR_WIDTH, bottom_margin=ROOM_FOR_LEGEND)
    options = {"frame": frame, "cells": cells_with_pairs}
    return Panel("region", "The region and its pairs", size, locator_map, mask, options)


def _frame_with_surroundings(extent: Extent) -> Frame:
    """Frame an extent with a wide margin, or the globe if the extent goes round it."""
    west, east, _, _ = extent
    margin = 0.8 if east - west < SMALL_SPAN else 0.15
    frame = frame_around(extent, margin)
    if east - west > CIRCUMPOLAR_SPAN and not frame.pole:
        return Frame(frame.west, frame.west + 360, -90, 90)
    return frame


@lru_cache(maxsize=32)
def _region_mask(region: Region, modified: float) -> np.ndarray:
    """Compute a region's global mask once. `modified`, the time of its file, only keys the cache."""
    _, _, mask = region.grid()
    return mask


def _histograms(results: Results) -> list[Panel]:
    """Count the pairs by month or day, by salinity, and by each field that describes the match-ups."""
    panels = histogram_panels(results, {"pairs-per-month": "Pairs per month"})
    panels += histogram_panels(results, {"pairs-per-day": "Pairs per day"})
    titles = {
        "histogram-sss-insitu": f"In situ SSS, per {SSS_HISTOGRAM_WIDTH}",
        "histogram-sss-satellite": f"Satellite SSS, per {SSS_HISTOGRAM_WIDTH}",
    }
    panels += histogram_panels(results, titles, label=SSS_LABEL, colours={"histogram-sss-satellite": SATELLITE})
    for field in HISTOGRAM_WIDTHS:
        name = panel_name("histogram", field)
        if name in results:
            bin_width = _bin_width_text(results[name].width, FIELDS[field].unit)
            title = f"Pairs by {FIELDS[field].noun}, per {bin_width}"
            panels += histogram_panels(results, {name: title})
    return panels


def _bin_width_text(width: float, unit: str) -> str:
    """Write a bin's width with its unit, in hours if it is a day or less."""
    if unit == "days" and width <= 1:
        return f"{width * 24:g} h"
    return f"{width:g} {unit}"


def _coverage_maps(results: Results, frame: Frame) -> list[Panel]:
    """Map the depth of the in situ measurements, and the number of pairs."""
    titles = {"map-depth": "Mean measurement depth"}
    panels = map_panels(results, titles, frame, "deep", "Depth (dbar)", from_zero=True)

    counts = results["map-count"]
    scale = ticks.log_counts("Pairs", max(counts.values.max(), LEAST_COUNT_LIMIT))
    size = map_size(frame, HALF if frame.pole else WIDE_MAP)
    options = {"frame": frame, "palette": FittedPalette("matter", scale, log=True)}
    panels.append(Panel("map-count", "Pairs per 1° cell", size, cell_map, counts, options))
    return panels


def _salinity_maps(results: Results, frame: Frame) -> list[Panel]:
    """Map the mean and the Std of each salinity and of their difference."""
    titles = {"map-mean-delta": "Mean ΔSSS"}
    panels = map_panels(results, titles, frame, BIAS, DELTA_LABEL, width=FULL)
    titles = {
        "map-mean-satellite": "Mean satellite SSS",
        "map-mean-insitu": "Mean in situ SSS",
    }
    panels += map_panels(results, titles, frame, "haline", SSS_LABEL)
    titles = {
        "map-std-satellite": "Std of satellite SSS",
        "map-std-insitu": "Std of in situ SSS",
        "map-std-delta": "Std of ΔSSS",
    }
    panels += map_panels(results, titles, frame, SPREAD, STD_LABEL)
    return panels


def _time_series(results: Results, step: TimeStep, average: str, marks: Mapping[str, object]) -> list[Panel]:
    """Plot both salinities, their difference and its Std, on one axis of months or of days.

    `marks` are further options of `curves`, for the panel of the difference.
    """
    prefix = step.adjective
    if f"{prefix}-delta" not in results:
        return []
    heading = prefix.capitalize()
    sss = results[f"{prefix}-sss"]
    delta = results[f"{prefix}-delta"]
    x = scales.bin_scale([delta], FULL)

    lines = [
        Curve(f"{average}_satellite", "satellite", SATELLITE),
        Curve(f"{average}_insitu", "in situ", INSITU),
    ]
    values = np.concatenate([sss.columns[line.column] for line in lines])
    y = scales.value_scale(SSS_LABEL, values)
    options: dict[str, object] = {"x": x, "y": y, "lines": lines}
    panels = [Panel(f"{prefix}-sss", f"{heading} {average} SSS", STRIP, curves, sss, options)]

    y = scales.value_scale(DELTA_LABEL, delta.columns[average], centred=True)
    options = {"x": x, "y": y, "lines": [Curve(average, average, DELTA)], **marks}
    panels.append(Panel(f"{prefix}-delta", f"{heading} {average} ΔSSS", STRIP, curves, delta, options))

    if f"{prefix}-std" in results:
        std = results[f"{prefix}-std"]
        y = scales.value_scale(STD_LABEL, std.columns["std"], from_zero=True)
        options = {"x": x, "y": y, "lines": [Curve("std", "Std", DELTA)]}
        panels.append(Panel(f"{prefix}-std", f"{heading} Std of ΔSSS", STRIP, curves, std, options))
    return panels


def _zonal_means(results: Results) -> list[Panel]:
    """Plot both salinities and their difference, on one axis of latitude."""
    sss = results["zonal-sss"]
    delta = results["zonal-delta"]
    y = scales.bin_scale([sss], HALF)

    lines = [
        Curve("mean_satellite", "satellite", SATELLITE, "std_satellite"),
        Curve("mean_insitu", "in situ", INSITU, "std_insitu"),
    ]
    satellite_ends = scales.error_bar_ends([sss], "mean_satellite", "std_satellite")
    insitu_ends = scales.error_bar_ends([sss], "mean_insitu", "std_insitu")
    x = scales.value_scale(SSS_LABEL, np.concatenate([satellite_ends, insitu_ends]))
    options = {"x": x, "y": y, "lines": lines}
    panels = [Panel("zonal-sss", "Zonal mean SSS", TALL, zonal_means, sss, options)]

    delta_ends = scales.error_bar_ends([delta], "mean", "std")
    x = scales.value_scale(DELTA_LABEL, delta_ends, centred=True)
    options = {"x": x, "y": y, "lines": [Curve("mean", "mean", DELTA, "std")]}
    panels.append(Panel("zonal-delta", "Zonal mean ΔSSS", TALL, zonal_means, delta, options))
    return panels


def _latitude_bands(results: Results, average: str) -> list[Panel]:
    """Make a scatter plot and the time series of ΔSSS for each band of latitude."""
    panels = scatter_panels(results, _band_titles(results, "scatter", "Satellite against in situ"))
    panels += delta_panels(results, _band_titles(results, MONTHLY.adjective, "Monthly ΔSSS"), average)
    panels += delta_panels(results, _band_titles(results, DAILY.adjective, "Daily ΔSSS"), average)
    return panels


def _band_titles(results: Results, kind: str, heading: str) -> dict[str, str]:
    """Give a title to the panel of each band of latitude, by its name, which starts with `kind`."""
    titles = {}
    for low, high in BANDS:
        if f"scatter-{low}-{high}" in results:
            titles[f"{kind}-{low}-{high}"] = f"{heading}, {_band_name(results, low, high)}"
    return titles


def _band_name(results: Results, low: int, high: int) -> str:
    """Name a band of latitude by the hemispheres in which it has pairs."""
    scatter = results[f"scatter-{low}-{high}"]
    if (low, high) == BANDS[0] and scatter.moments.n == results["zonal-sss"].counts.sum():
        return "all pairs"
    if not scatter.hemispheres:
        return "on the equator"
    if len(scatter.hemispheres) == 1:
        return f"{low}–{high}°{scatter.hemispheres}"
    return f"{high}°S to {high}°N" if low == 0 else f"{low}–{high}°N and S"


def _delta_by_field(results: Results, average: str, declared: Sequence[Field]) -> list[Panel]:
    """Plot ΔSSS against each binned field. Neighbours that measure one quantity, such as wind, share their axes."""
    panels = []
    for _, fields in groupby(binned_fields(declared), key=_quantity):
        titles = {}
        for field in fields:
            titles[panel_name("delta-by", field.name)] = f"ΔSSS by {field.noun}"
        panels += delta_panels(results, titles, average, counts=True)
    return panels


def _quantity(field: Field) -> str:
    """Tell fields apart by their unit, except that distances, and those that the settings declare, are never alike."""
    stands_alone = field.unit == "km" or field != FIELDS.get(field.name)
    return field.name if stands_alone else field.unit


def _conditions(analysis: Analysis, frame: Frame) -> list[Panel]:
    """Make a map and a histogram of ΔSSS under each of the conditions that have them."""
    map_titles = {}
    histogram_titles = {}
    for condition, summary in analysis.tables["insitu"].items():
        if condition in MAPPED_CONDITIONS:
            subset = f"{condition}, {STATISTICS['Nb'].label} = {summary.Nb:,}"
            map_titles[f"map-{condition}"] = f"Mean ΔSSS under {subset}"
            histogram_titles[f"histogram-{condition}"] = f"ΔSSS under {subset}"
    panels = map_panels(analysis.results, map_titles, frame, BIAS, DELTA_LABEL)
    panels += histogram_panels(analysis.results, histogram_titles, column="density")
    return panels
