"""List the panels of an in situ report. They are a report's kinds of panel, counting samples in place of pairs."""

from dataclasses import replace
from typing import Any

from reportgen.figures import scales, ticks
from reportgen.figures.builders import Results, histogram_panels, map_panels
from reportgen.figures.charts import Curve, curves
from reportgen.figures.colourbar import FittedPalette
from reportgen.figures.colours import BIAS, SPREAD
from reportgen.figures.frames import Frame, frame_for
from reportgen.figures.maps import cell_map, map_size
from reportgen.figures.panel import Panel
from reportgen.figures.report import LEAST_COUNT_LIMIT
from reportgen.figures.scales import SSS_LABEL, STD_LABEL
from reportgen.figures.style import FULL, HALF, INSITU, STRIP
from reportgen.stats.panels import SSS_HISTOGRAM_WIDTH

GLOBE = (-180, 180, -90, 90)
ISAS_LABEL = "ISAS − in situ (PSS-78)"


def insitu_panels(results: Results, average: str) -> list[Panel]:
    """List every panel for which an in situ analysis has a result. `average` is "median" or "mean"."""
    frame = frame_for(GLOBE, results["map-count"].cells)
    period = "day" if results["samples-in-time"].by == "day" else "month"
    return [
        *_histogram(results, "samples-in-time", f"Samples per {period}"),
        *_histogram(results, "histogram-distance-to-coast", "Samples by distance to the coast"),
        *_histogram(results, "histogram-depth", "Samples by depth"),
        *_histogram(results, "histogram-sss", f"Samples by SSS, per {SSS_HISTOGRAM_WIDTH}", SSS_LABEL),
        *_histogram(results, "histogram-isas", f"Samples by ISAS − in situ, per {SSS_HISTOGRAM_WIDTH}", ISAS_LABEL),
        _count_map(results, frame),
        *map_panels(results, {"map-depth": "Mean measurement depth"}, frame, "deep", "Depth (dbar)", from_zero=True),
        *map_panels(results, {"map-mean-sss": "Mean SSS"}, frame, "haline", SSS_LABEL),
        *map_panels(results, {"map-std-sss": "Std of SSS"}, frame, SPREAD, STD_LABEL),
        *map_panels(results, {"map-isas": "Mean of ISAS − in situ"}, frame, BIAS, ISAS_LABEL),
        _salinity_in_time(results, average, period),
    ]


def _histogram(results: Results, name: str, title: str, x_label: str = "") -> list[Panel]:
    """Make a histogram of samples, if it has a result. `x_label` replaces the label of the binned field."""
    panels = []
    for panel in histogram_panels(results, {name: title}):
        options: dict[str, Any] = dict(panel.options)
        options["y"] = options["y"]._replace(label="Samples")
        if x_label:
            options["x"] = options["x"]._replace(label=x_label)
        panels.append(replace(panel, options=options))
    return panels


def _count_map(results: Results, frame: Frame) -> Panel:
    """Map the number of samples on a logarithmic scale."""
    counts = results["map-count"]
    scale = ticks.log_counts("Samples", max(counts.values.max(), LEAST_COUNT_LIMIT))
    options = {"frame": frame, "palette": FittedPalette("matter", scale, log=True)}
    return Panel("map-count", "Samples per 1° cell", map_size(frame, HALF), cell_map, counts, options)


def _salinity_in_time(results: Results, average: str, period: str) -> Panel:
    """Plot the average salinity of each day or month, ±1 Std."""
    series = results["sss-in-time"]
    options = {
        "x": scales.bin_scale([series], FULL),
        "y": scales.value_scale(SSS_LABEL, scales.error_bar_ends([series], average, "std")),
        "lines": [Curve(average, average, INSITU, "std")],
    }
    return Panel("sss-in-time", f"{average.capitalize()} SSS by {period}", STRIP, curves, series, options)
