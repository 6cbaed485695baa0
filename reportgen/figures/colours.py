"""The fixed colour scales, by which one colour means one value across a site.

Maps, matrices, scorecards and the explorer all take their colours from here. The levels grow by ratios, so that a bias
of 0.05 in the open ocean and one of 3 in a river's plume can be read on the same scale. A quantity that has no scale
here gets one fitted to its data, by `scales.palette`, from some other colour map.
"""

from typing import NamedTuple

import numpy as np

from reportgen.figures.style import COLOUR_MAP_LENGTH, SMALL, colour_map
from reportgen.figures.ticks import MINUS, Scale


class FixedPalette(NamedTuple):
    """A flat colour for each band between two levels, and one beyond each end, from the cmocean colour map `name`."""

    name: str
    levels: tuple[float, ...]
    shades: tuple[float, ...]
    """Where the colour of each band lies along the colour map, from 0 to 1."""
    label: str = ""

    @property
    def colours(self) -> np.ndarray:
        """The RGBA bytes of each band."""
        rows = np.multiply(self.shades, COLOUR_MAP_LENGTH - 1).round().astype(int)
        return colour_map(self.name)[rows]

    @property
    def starts(self) -> np.ndarray:
        """The least value of each band but the first. A level belongs to the band that is further from zero."""
        levels = np.array(self.levels, float)
        return np.where(levels < 0, np.nextafter(levels, 0), levels)

    @property
    def scale(self) -> Scale:
        """The axis of its colour bar, on which the levels are evenly spaced."""
        texts = [f"{level:,g}".replace("-", MINUS) for level in self.levels]
        return Scale(self.label, 0, len(texts) - 1, range(len(texts)), texts, text_size=SMALL)

    def bands(self, values: np.ndarray | float) -> np.ndarray:
        """Number the band of each value, with 0 for those below the first level."""
        return np.asarray(self.starts.searchsorted(values, side="right"))

    def rgba(self, values: np.ndarray) -> np.ndarray:
        """Colour each value with RGBA bytes."""
        return self.colours[self.bands(values)]

    def bar(self, length: int) -> np.ndarray:
        """Colour each pixel along a colour bar, from the first level to the last."""
        between_levels = self.colours[1:-1]
        return between_levels[np.arange(length) * len(between_levels) // length]

    def overruns(self, values: np.ndarray) -> tuple[bool, bool]:
        """Tell whether any value runs past the low end of the bar, and whether any runs past the high end."""
        is_below = values < self.starts[0]
        is_above = values >= self.starts[-1]
        return bool(is_below.any()), bool(is_above.any())


BIAS = FixedPalette(
    "balance",
    levels=(-2, -1, -0.5, -0.2, -0.1, -0.05, 0.05, 0.1, 0.2, 0.5, 1, 2),
    shades=(0.04, 0.11, 0.18, 0.26, 0.33, 0.4, 0.5, 0.6, 0.67, 0.74, 0.82, 0.89, 0.96),
)
"""A mean or a median of ΔSSS, or of any other difference of two salinities. Red is saltier and blue is fresher."""

SPREAD = FixedPalette(
    "turbid",
    levels=(0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 2),
    shades=(0, 0.06, 0.13, 0.2, 0.28, 0.38, 0.54, 0.66, 0.8, 0.95),
)
"""An RMS, a Std, a Std* or an IQR of ΔSSS, and the Stds of salinity that are compared with them."""

CORRELATION = FixedPalette("tempo", levels=(0.25, 0.5, 0.75, 0.9), shades=(0.02, 0.12, 0.22, 0.32, 0.42))
"""The r² of a report."""

PAIR_COUNT = FixedPalette("dense", levels=(100, 1000, 10_000, 100_000), shades=(0.02, 0.14, 0.26, 0.38, 0.5))
"""The Nb of a report."""
