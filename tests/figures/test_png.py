"""PNGs with a palette: as Pillow reads them, and inside a PDF."""

import io

import numpy as np
import pypdf
import pytest
from PIL import Image

from reportgen.figures.png import encode_png
from reportgen.figures.style import colour_map
from reportgen.render.pdf import to_pdf
from reportgen.render.pdf.figure import PdfFigure


def picture(name):
    """A colour bar, a white band, and a row of 256 random colours that the palette cannot also hold."""
    rgba = np.full((40, 256, 4), 255, np.uint8)
    rgba[:20] = colour_map(name)
    rgba[-1, :, :3] = np.random.default_rng(0).integers(0, 256, (256, 3))
    return rgba


@pytest.mark.parametrize("name", ["balance", "haline", "curl", "deep", "matter", "dense"])
def test_a_colour_bar_stays_smooth_and_white_stays_white(name):
    rgba = picture(name)
    image = Image.open(io.BytesIO(encode_png(rgba, 300)))
    assert image.mode == "P"
    pixels = np.asarray(image.convert("RGB")).astype(int)
    assert np.abs(pixels[:20] - rgba[:20, :, :3]).max() <= 3
    assert (pixels[20:-1] == 255).all()


def embedded(png):
    pdf = to_pdf('<img src="file-of-site:figures/a.png">', {"figures/a.png": png})
    (image,) = pypdf.PdfReader(io.BytesIO(pdf)).pages[0].images
    assert image.image.convert("RGB").tobytes() == Image.open(io.BytesIO(png)).convert("RGB").tobytes()
    return image.indirect_reference.get_object()


def test_a_pdf_holds_the_palette_image_as_it_is():
    assert embedded(encode_png(picture("balance"), 300))["/ColorSpace"][0] == "/Indexed"


@pytest.mark.parametrize("method", ["get_intrinsic_size", "draw", "get_x_object"])
def test_a_pdf_is_still_made_if_weasyprint_expects_other_methods(method, monkeypatch):
    monkeypatch.delattr(PdfFigure, method)
    assert embedded(encode_png(picture("balance"), 300))["/ColorSpace"] == "/DeviceRGB"


def test_a_pdf_is_still_made_if_weasyprints_image_class_is_gone(monkeypatch):
    monkeypatch.delattr("weasyprint.images.RasterImage")
    assert embedded(encode_png(picture("balance"), 300))["/Width"] == 256
