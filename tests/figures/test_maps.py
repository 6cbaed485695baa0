"""Maps, judged by their pixels."""

import io

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from reportgen.figures import scales, ticks
from reportgen.figures.basemap import graticule
from reportgen.figures.colourbar import FittedPalette
from reportgen.figures.frames import Frame, frame_around, frame_for
from reportgen.figures.maps import cell_map, map_size
from reportgen.figures.quick import QuickSheet
from reportgen.figures.sheet import Sheet
from reportgen.figures.style import LAND, SEA
from reportgen.stats.pairwise import shared_sample_detail
from reportgen.stats.results import CellStatistics, Grid

DARK_BLUE, DARK_RED = (24, 28, 67), (60, 9, 18)  # the ends of cmocean's balance


def cell(lon, lat):
    return int(lat + 90) * 360 + int(lon + 180)


def drawn(frame, values, native=False):
    grid = Grid(np.array([cell(*place) for place in values]), np.array(list(values.values())))
    return drawn_grid(frame, grid, native)


def drawn_grid(frame, grid, native=False):
    """A function that gives the map's colour at a longitude and a latitude."""
    size = map_size(frame, 5.2)
    sheet = Sheet(size) if native else QuickSheet()
    if not native:
        sheet.start(size)
    cell_map(sheet, grid, frame=frame, palette=FittedPalette("balance", ticks.numbers("", -1, 1)))
    content = io.BytesIO(b"" if native else sheet.png())
    if native:
        sheet.figure.savefig(content)
    image = Image.open(content).convert("RGB")

    def colour(lon, lat):
        x, y = sheet.axes.transData.transform(np.ravel(frame.project(np.array([lon]), np.array([lat]))))
        return pytest.approx(image.getpixel((x, image.height - y)), abs=2)

    return colour


def rgb(name):
    return tuple(255 * part for part in to_rgb(name))


@pytest.mark.parametrize("native", [False, True])
def test_a_map_across_the_date_line_is_continuous_and_has_coasts(native, monkeypatch, tmp_path):
    monkeypatch.setenv("CARTOPY_DATA_DIR", str(tmp_path))
    frame = frame_around((135, 210, -30, 10))
    colour = drawn(frame, {(179.5, 0.5): -1, (-179.5, 0.5): 1}, native)
    assert [colour(lon, 0.5) for lon in (178.5, 179.5, -179.5, -178.5, 145)] == [
        rgb(SEA),
        DARK_BLUE,
        DARK_RED,
        rgb(SEA),
        rgb(SEA),
    ]
    assert colour(143, -25) == rgb(LAND)  # Queensland
    assert {"160°E", "180°", "160°W"} <= set(graticule(frame)[0].texts)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("extent", "pole", "land"), [((-180, 180, 66, 90), 1, (-42, 74)), ((-180, 180, -90, -60), -1, (75, -77))]
)
def test_a_polar_map_shows_all_of_its_region(extent, pole, land):
    frame = frame_around(extent)
    x, y = frame.project(np.arange(-180.0, 180), np.full(360, float(extent[2] if pole > 0 else extent[3])))
    assert frame.pole == pole and np.hypot(x, y).max() < 1
    everywhere = {
        (lon + 0.5, pole * (lat + 0.5)): np.sign(lon + 0.5) for lon in range(-180, 180) for lat in range(66, 69)
    }
    colour = drawn(frame, everywhere)
    assert [colour(5, pole * 67.5), colour(-10, pole * 67.5), colour(*land)] == [DARK_RED, DARK_BLUE, rgb(LAND)]


def test_a_small_patch_is_framed_closely_even_on_the_date_line():
    world = (-180, 180, -90, 90)
    frame = frame_for(world, np.array([cell(178, 0), cell(-178, 2)]))
    assert 160 < frame.west < 178 and 183 < frame.east < 200
    assert frame_for(world, np.array([cell(-100, -40), cell(60, 10)])).limits == world


def test_a_larger_cell_is_filled_to_its_edges_but_not_over_land():
    frame = frame_around((-40, 10, 0, 30))
    statistics = CellStatistics(np.array([cell(-29, 11), cell(-19, 16)]), np.array([1, 1]), np.array([1.0, -1.0]))
    colour = drawn_grid(frame, Grid.from_statistics(statistics, "mean", 5))
    assert [colour(-29.5, 10.5), colour(-25.5, 14.5), colour(-24.5, 14.5)] == [DARK_RED, DARK_RED, rgb(SEA)]
    assert [colour(-19.5, 19.5), colour(-15.3, 17.5)] == [DARK_BLUE, rgb(LAND)]  # off Mauritania, and in it


def test_a_map_of_the_difference_in_rms_fills_its_larger_cells():
    lat, lon = np.random.default_rng(0).uniform(0, 40, (2, 300))
    shared = shared_sample_detail(np.ones(300), np.zeros(300), np.full(300, 9500.0), lat - 50, lon - 140)
    frame = Frame(-140, -100, -50, -10)
    palette = scales.palette("balance", "", [shared.rms_difference], centred=True)
    sheet = Sheet((3.3, 2.8))
    cell_map(sheet, shared.rms_difference, frame=frame, palette=palette)
    (image,) = sheet.axes.images
    coloured = np.all(image.get_array() == palette.rgba(np.ones(1)), axis=-1)
    assert coloured.mean() > 0.9  # 300 cells of 1° would cover under a fifth


@pytest.mark.parametrize("place", [(90.5, 86.5), (-20.5, 89.5)])
def test_a_cell_near_the_pole_keeps_its_colour_even_under_a_label(place):
    colour = drawn(frame_around((-180, 180, 84, 90)), {place: 1})
    assert colour(*place) == DARK_RED
