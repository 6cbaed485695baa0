"""Small cached images of text and of straight lines, which the quick sheet copies onto a panel.

Positions and lengths are in pixels from the lower left corner. Images are RGBA bytes with the bottom row first.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg

from reportgen.figures.sheet import Align
from reportgen.figures.style import (
    DPI,
    INK,
    POINTS_PER_INCH,
    TEXT,
    font,
    missing_letters_ignored,
    rgba_bytes,
    round_opacity,
)

LINE_WIDTH = 2


class Stamp(NamedTuple):
    """An image, and where its lower left corner goes."""

    x: int
    y: int
    rgba: np.ndarray


def horizontal_line(left: int, y: int, length: int, colour: str) -> Stamp:
    """Make a line that runs to the right, centred on `y`."""
    return Stamp(left, y - LINE_WIDTH // 2, _rectangle(length, LINE_WIDTH, colour))


def vertical_line(x: int, bottom: int, length: int, colour: str) -> Stamp:
    """Make a line that runs upwards, centred on `x`."""
    return Stamp(x - LINE_WIDTH // 2, bottom, _rectangle(LINE_WIDTH, length, colour))


def text(
    x: int,
    y: int,
    line: str,
    align: Align,
    *,
    size: float = TEXT,
    colour: str = INK,
    bold: bool = False,
    upwards: bool = False,
) -> Stamp:
    """Make a line of text, aligned on `x` and centred on `y`. With `upwards`, it reads from bottom to top."""
    rgba = _render_text(line, size, colour, bold)
    if upwards:
        rgba = np.rot90(rgba, -1)
    height, width, _ = rgba.shape
    if align == "center":
        x -= width // 2
    elif align == "right":
        x -= width
    return Stamp(x, y - height // 2, rgba)


@lru_cache(maxsize=256)
def _rectangle(width: int, height: int, colour: str) -> np.ndarray:
    """Make an image of one colour."""
    return np.full((height, width, 4), rgba_bytes(colour), np.uint8)


@lru_cache(maxsize=1024)
def _render_text(line: str, size: float, colour: str, bold: bool) -> np.ndarray:
    """Render a line of text, with the middle of its digits at half the image's height."""
    em = size * DPI / POINTS_PER_INCH
    ample_width = round(em * (1.2 * len(line) + 1))
    height = 2 * round(0.7 * em)
    baseline_below_top = round(1.06 * em)
    renderer = RendererAgg(ample_width, height, DPI)
    pen = renderer.new_gc()
    pen.set_foreground(colour)
    with missing_letters_ignored():
        renderer.draw_text(pen, 1, baseline_below_top, line, font(size, bold), 0)

    rgba = np.asarray(renderer.buffer_rgba())
    alpha = rgba[..., 3]
    inked_columns = np.flatnonzero(alpha.any(axis=0))
    width = inked_columns.max(initial=0) + 2  # with one blank column after the last
    image = rgba[::-1, :width].copy()
    image[..., 3] = round_opacity(image[..., 3])
    return image
