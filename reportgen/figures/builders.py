"""Make groups of panels that share their scales, so that a reader can compare them by eye.

Each function takes an analysis's `results` and the `titles` of the panels wanted, both by panel name. It makes a
panel for each title that has a result, and none for the others, since a dataset may lack a field.
"""

from collections.abc import Mapping
from typing import Any

from reportgen.figures import scales, ticks
from reportgen.figures.charts import Bars, Curve, curves, histogram
from reportgen.figures.colourbar import Palette
from reportgen.figures.colours import FixedPalette
from reportgen.figures.frames import Frame
from reportgen.figures.maps import cell_map, map_size
from reportgen.figures.panel import Panel
from reportgen.figures.scatter import scatter
from reportgen.figures.style import BARS, CHART, DELTA, HALF, INSITU, PALE, SQUARE

Results = Mapping[str, Any]
Titles = Mapping[str, str]

DATA_MODES = (
    Bars("delayed", "delayed mode", INSITU),
    Bars("real_time", "real time", PALE),
    Bars("unknown", "mode unknown", BARS),
)
HEADROOM = 1.05
"""The top of a histogram's axis, over the height of its tallest bar."""


def map_panels(
    results: Results,
    titles: Titles,
    frame: Frame,
    colours: FixedPalette | str,
    label: str,
    *,
    from_zero: bool = False,
    width: float = HALF,
) -> list[Panel]:
    """Make maps `width` inches wide, on one colour scale.

    `colours` is a fixed scale, or else names a cmocean colour map for `scales.palette` to fit to the data.
    The maps must be drawn in cells of one size, which the scale's label states.
    """
    grids = _available(results, titles)
    if not grids:
        return []
    (degrees,) = {grid.degrees for grid in grids.values()}
    label = f"{label} in {degrees}° cells"
    palette: Palette
    if isinstance(colours, FixedPalette):
        palette = colours._replace(label=label)
    else:
        palette = scales.palette(colours, label, list(grids.values()), from_zero=from_zero)
    size = map_size(frame, width)
    options = {"frame": frame, "palette": palette}
    return [Panel(name, titles[name], size, cell_map, grid, options) for name, grid in grids.items()]


def histogram_panels(
    results: Results,
    titles: Titles,
    *,
    label: str = "",
    column: str = "count",
    colours: Mapping[str, str] | None = None,
) -> list[Panel]:
    """Make histograms on the same two axes. One that counts the pairs of each data mode stacks them.

    `label` replaces that of the binned field. `column` is "count" or "density". `colours` gives, by panel name, any
    colour other than that of in situ data.
    """
    all_series = _available(results, titles)
    if not all_series:
        return []
    x = scales.bin_scale(list(all_series.values()), HALF, label=label)
    top = HEADROOM * max(series.columns[column].max() for series in all_series.values())
    y = ticks.counts("Pairs", top) if column == "count" else ticks.numbers("Probability density", 0, top)
    colours = colours or {}
    panels = []
    for name, series in all_series.items():
        stack = [Bars(column, "", colours.get(name, INSITU))]
        if "delayed" in series.columns:
            stack = list(DATA_MODES)
        options = {"x": x, "y": y, "stack": stack}
        panels.append(Panel(name, titles[name], CHART, histogram, series, options))
    return panels


def delta_panels(results: Results, titles: Titles, average: str, *, counts: bool = False) -> list[Panel]:
    """Make curves of ΔSSS ±1 Std by month, by day or by a binned field, on the same two axes.

    `average` is "median" or "mean". With `counts`, the number of pairs in each bin is drawn too.
    """
    all_series = _available(results, titles)
    if not all_series:
        return []
    x = scales.bin_scale(list(all_series.values()), HALF)
    ends = scales.error_bar_ends(all_series.values(), average, "std")
    y = scales.value_scale(scales.DELTA_LABEL, ends, centred=True)
    lines = [Curve(column=average, meaning=average, colour=DELTA, std_column="std")]
    panels = []
    for name, series in all_series.items():
        if series.by not in ("time", "day"):
            x = x._replace(label=scales.field_label(series))
        options = {"x": x, "y": y, "lines": lines, "counts": counts}
        panels.append(Panel(name, titles[name], CHART, curves, series, options))
    return panels


def scatter_panels(results: Results, titles: Titles) -> list[Panel]:
    """Make plots of satellite against in situ SSS, on one colour scale of density."""
    scatters = _available(results, titles)
    if not scatters:
        return []
    max_density = max(int(result.density.max()) for result in scatters.values())
    options = {"max_density": max_density}
    return [Panel(name, titles[name], SQUARE, scatter, result, options) for name, result in scatters.items()]


def _available(results: Results, titles: Titles) -> dict[str, Any]:
    """Select the results that have a title, in the titles' order."""
    return {name: results[name] for name in titles if name in results}
