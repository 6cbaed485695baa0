"""One colour means one value, in a map's PNG, a matrix, the scorecard, the explorer and the home page."""

import re

import numpy as np
import pandas as pd
import pytest
from builds.projects import Project
from PIL import Image

from reportgen.figures.style import colour_map

BIASES = {"exact": 0, "salty": 0.07, "fresh": -0.3, "plume": 3}
SPREAD = 0.4
SETTINGS = "publish_pairs = true\n" + "".join(
    f'[[source]]\nfiles = "{product}.csv"\nproduct = "{product}"\ninsitu = "ship"\n'
    + (f'[[compare]]\nproducts = ["exact", "{product}"]\n' if bias else "")
    for product, bias in BIASES.items()
)


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    """Each product has the same mean ΔSSS and the same spread in every cell of a patch of the Pacific."""
    project = Project(tmp_path_factory.mktemp("colours"), settings=SETTINGS)
    project.store.mkdir()
    lon, lat, noise = (axis.ravel() for axis in np.meshgrid(range(-150, -140), range(5), [-SPREAD, SPREAD] * 2))
    times = pd.date_range("2020-01-01", periods=len(lon), freq="h")
    samples = pd.DataFrame({"time": times, "lon": lon + 0.5, "lat": lat + 0.5, "sss_insitu": 35.0})
    for product, bias in BIASES.items():
        samples.assign(sss_satellite=35 + bias + noise).to_csv(project.folder / f"{product}.csv", index=False)
    assert not project.build().errors
    return project.site


def middle_of_map(site, product, panel):
    """The commonest colour round the middle of a report's map."""
    image = Image.open(site / f"reports/{product}/GO/ship/figures/{panel}.png").convert("RGB")
    x, y = image.width // 2, image.height * 2 // 5
    _, rgb = max(image.crop((x - 30, y - 30, x + 30, y + 30)).getcolors())
    return rgb


def background(element):
    css = element.evaluate("element => getComputedStyle(element).backgroundColor")
    return tuple(map(int, re.findall(r"\d+", css)))


def matrix_cell(page, statistic):
    page.get_by_label("Statistic").select_option(statistic)
    return background(page.locator("#matrix td"))


@pytest.mark.parametrize("product", ["salty", "fresh", "plume"])
def test_a_bias_has_one_colour(site, visit, product):
    top = f"{site.as_uri()}/"
    rgb = middle_of_map(site, product, "map-mean-delta")
    assert matrix_cell(visit(top, f"products/{product}/index.html"), "Mean") == rgb

    scorecard = visit(top, f"compare/exact/{product}/index.html")
    assert background(scorecard.locator("#table-bias-1 td").first) == rgb

    explorer = visit(top, f"pairs/{product}/ship/index.html")
    explorer.wait_for_selector("#results[aria-busy=false]")
    read = "canvas => [...canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data]"
    pixels = np.reshape(explorer.eval_on_selector("canvas", read), (-1, 4))
    assert {tuple(pixel[:3]) for pixel in pixels if pixel[3]} == {rgb}


def test_biases_lie_in_order_along_cmoceans_balance(site):
    balance = colour_map("balance")[:, :3].astype(int)
    rows = {}
    for product in BIASES:
        distances = abs(balance - middle_of_map(site, product, "map-mean-delta")).max(axis=1)
        assert distances.min() <= 1
        rows[product] = distances.argmin()
    assert rows["fresh"] < rows["exact"] < rows["salty"] < rows["plume"]
    assert rows["exact"] in (127, 128)


def test_a_spread_has_one_colour(site, visit):
    top = f"{site.as_uri()}/"
    rgb = middle_of_map(site, "exact", "map-std-delta")
    product = visit(top, "products/exact/index.html")
    assert matrix_cell(product, "STD") == matrix_cell(product, "RMS") == rgb
    assert background(visit(top).locator(".leaders .rms")) == rgb
