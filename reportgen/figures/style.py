"""Sizes, colours and lettering. Panels are drawn at the size at which they are printed on A4."""

import contextlib
import warnings
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

DPI = 300
POINTS_PER_INCH = 72

# Widths of panels, in inches.
HALF = 3.3
FULL = 6.7
WIDE_MAP = 4.6

MAX_HEIGHT = 2.83
"""Three rows of panels this high fit a page. Only the main map and long rankings are higher."""

# Widths and heights of charts, in inches.
CHART = (HALF, 2.3)
STRIP = (FULL, 1.95)
TALL = (HALF, MAX_HEIGHT)
SQUARE = (HALF, MAX_HEIGHT)

# Font sizes, in points.
TITLE = 8.0
TEXT = 7.0
SMALL = 6.0
TINY = 5.0

# Colours of text, frames and backgrounds.
INK = "#1b2631"
MUTED = "#566270"
GRID = "#e3e7eb"
BARS = "#cdd5dc"
WARNING = "#b3261e"
SEA = "#c6c6c6"  # grey, so that a cell with no pair differs from one with no bias
LAND = "#e3dcc8"

# Colours of data.
SATELLITE = "#c8580a"
INSITU = "#14679e"
DELTA = "#a3203a"
PALE = "#9cc3de"

COLOUR_MAP_LENGTH = 256

OPACITY_STEP = 51
"""The edges of letters and coasts have six opacities. At 300 dpi more cannot be seen, and they compress badly."""


def rgba_bytes(colour: str) -> np.ndarray:
    """Convert a matplotlib colour to its red, green, blue and alpha, each from 0 to 255."""
    return np.multiply(to_rgba(colour), 255).round().astype(np.uint8)


def round_opacity(opacity: np.ndarray) -> np.ndarray:
    """Round opacities from 0 to 255 to the nearest multiple of `OPACITY_STEP`."""
    steps = np.rint(np.arange(256) / OPACITY_STEP)
    rounded = steps.astype(np.uint8) * OPACITY_STEP
    return rounded.take(opacity)


@cache
def colour_map(name: str) -> np.ndarray:
    """Load a cmocean colour map as 256 rows of RGBA bytes. As in cmocean, "_r" after its name reverses it.

    This reads the map's data file, because importing cmocean would build all of its 88 maps.
    """
    if name.endswith("_r"):
        return colour_map(name.removesuffix("_r"))[::-1]
    package = find_spec("cmocean")
    assert package and package.origin
    folder = Path(package.origin).with_name("rgb")
    rgb = np.loadtxt(folder / f"{name}-rgb.txt")
    rows = np.linspace(0, len(rgb) - 1, COLOUR_MAP_LENGTH).round().astype(int)
    opaque = np.full(COLOUR_MAP_LENGTH, 255)
    rgba = np.column_stack([rgb[rows] * 255, opaque])
    return rgba.round().astype(np.uint8)


@cache
def font(size: float, bold: bool = False) -> FontProperties:
    """Return DejaVu Sans at a size in points. It comes with matplotlib, so it is the same on every machine."""
    weight = "bold" if bold else "normal"
    return FontProperties(family="DejaVu Sans", size=size, weight=weight)


@contextlib.contextmanager
def missing_letters_ignored() -> Iterator[None]:
    """Silence matplotlib's warning for each letter that the font lacks. The build gives a clearer one."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def one_line(text: str) -> str:
    """Replace line breaks, for which the fixed layout has no room, by spaces."""
    return text.replace("\n", " ")


def text_width(text: str, size: float) -> float:
    """Estimate the width in inches of text at a size in points, as the sum of its characters' widths."""
    return size * sum(_character_width(character) for character in one_line(text))


def shorten(text: str, size: float, width: float) -> str:
    """Replace as much of the middle of the text by "…" as it takes to fit a width in inches."""
    shortened = text
    kept_at_each_end = len(text) // 2
    while text_width(shortened, size) > width and kept_at_each_end > 1:
        kept_at_each_end -= 1
        shortened = f"{text[:kept_at_each_end]}…{text[-kept_at_each_end:]}"
    return shortened


def wrap(text: str, size: float, width: float) -> list[str]:
    """Fit text into a width in inches on one line, or else on two, the second of which may be shortened."""
    words = text.split()
    for count in range(len(words), 0, -1):
        first_line = " ".join(words[:count])
        if text_width(first_line, size) <= width:
            if count == len(words):
                return [first_line]
            return [first_line, shorten(" ".join(words[count:]), size, width)]
    return [shorten(text, size, width)]


@cache
def _character_width(character: str) -> float:
    """Measure a character in inches per point of font size. It is set between bars so that its margins count."""
    ems = _ink_width(f"|{character}|") - _ink_width("||")
    return ems / POINTS_PER_INCH


def _ink_width(text: str) -> float:
    """Measure text from its first ink to its last, as a multiple of the font size."""
    size = 72
    with missing_letters_ignored():
        width, _, _ = text_to_path.get_text_width_height_descent(text, font(size), ismath=False)
    return width / size
