"""Give the fixed colour scales of `figures/colours.py` to pages and to their scripts."""

from typing import Any

import numpy as np
from markupsafe import Markup

from reportgen.figures.colours import BIAS, CORRELATION, PAIR_COUNT, SPREAD, FixedPalette

PALETTES = {"zero": BIAS, "low": SPREAD, "high": CORRELATION, "none": PAIR_COUNT}
"""The scale of a statistic, by where its best value lies."""

LUMINANCE_WEIGHTS = (0.2126, 0.7152, 0.0722)
DARK_LUMINANCE = 0.179
"""On a colour darker than this, white text has more contrast than black (WCAG 2)."""


def coloured(value: float, palette: FixedPalette, decimals: int = 2) -> str:
    """Write the `style` of an element that shows a value. The colour is that of the value as it is printed."""
    band = palette.bands(round(float(value), decimals))
    return _style(palette.colours[band])


def colour_bar(palette: FixedPalette) -> Markup:
    """Write a colour bar in HTML. Each band but the first holds the level at which it starts."""
    texts = ["", *palette.scale.texts]
    band = Markup('<span style="border-color:{}"><span>{}</span></span>')
    bands = [band.format(_hex(rgba), text) for rgba, text in zip(palette.colours, texts, strict=True)]
    bar = Markup('<span class="colour-bar" role="img" aria-label="Colour scale from {} to {}">{}</span>')
    return bar.format(texts[1], texts[-1], Markup().join(bands))


def scale_for_script(palette: FixedPalette) -> dict[str, Any]:
    """Describe a scale for JavaScript, in which a value's band is the number of `starts` that it reaches."""
    return {
        "starts": palette.starts.tolist(),
        "rgba": palette.colours.tolist(),
        "styles": [_style(rgba) for rgba in palette.colours],
        "bar": colour_bar(palette),
    }


def _hex(rgba: np.ndarray) -> str:
    return f"#{rgba[:3].tobytes().hex()}"


def _style(rgba: np.ndarray) -> str:
    """Write CSS for a background of this colour, with text in black or white."""
    srgb = rgba[:3] / 255
    linear = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    is_dark = linear @ LUMINANCE_WEIGHTS < DARK_LUMINANCE
    return f"background-color:{_hex(rgba)};color:{'#fff' if is_dark else '#000'}"
