"""A publisher's site from a CSV of their own, with awkward text wherever text can go."""

import html

import pandas as pd
import pypdf
import pytest
from PIL import Image
from stores import granule, required, run_here

from reportgen.render.outline import markdown

NASTY = "</script><b>$x$ & {{ 7*7 }}"
SETTINGS = f"""
store = "mdb"
regions = ["my-box"]
title = '{NASTY}'
author = '{NASTY}'
logo = "logo.png"
base_url = "https://example.org/sss"
average = "mean"

[region.my-box]
name = '{NASTY}'
box = {{ west = 170, east = -170, south = -5, north = 5 }}

[product.mine]
name = '{NASTY}'
description = "mine.md"

[condition.warm]
where = {{ sst_insitu = {{ gt = 27 }} }}

[[source]]
files = "*.csv"
product = "mine"
insitu = "ship"
columns = {{ sss_insitu = "psal", sss_satellite = "<i>sat" }}
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "reportgen.toml").write_text(SETTINGS)
    (folder / "mine.md").write_text(f"Our *own* product [@boutin2020]. {NASTY}")
    Image.new("RGB", (80, 40), "navy").save(folder / "logo.png")
    rows = ["2016-03-01,1,179.5,34,34.69,28", "2016-03-02,-1,-179.5,35,36.215,26", "9999-01-01,0,180,35,35,26"]
    (folder / "=sum(1).csv").write_text("\n".join(["date,latitude,longitude,psal,<i>sat,sst", *rows, ""]))
    place = {"LATITUDE_TSG": [0], "LONGITUDE_TSG": [180], "DISTANCE_TO_COAST_TSG": [1e30], "odd<u>": [0]}
    granule(folder / "mdb", required(1) | place, Satellite_product_name="<u>alpha", Satellite_product_filters=NASTY)
    result = run_here("build", cwd=folder)
    assert result.returncode == 0, result.stderr
    assert "Warning" not in result.stderr and "1 with no valid time" in result.stderr
    return folder / "site"


def test_the_numbers(site):
    table = pd.read_csv(site / "reports/mine/my-box/ship/tables/insitu.csv", index_col="cond")
    assert table.loc["all"].round(2).tolist() == [2, 0.95, 0.95, 0.37, 0.99, 0.26, 1.0, 0.39]
    assert (table.Nb["warm"], table.Mean["warm"]) == (1, 0.69)
    assert "C7a" not in table.index
    assert (site / "reports/mine/my-box/ship/tables/products-c1.csv").read_text().endswith("mine,0" + ",NaN" * 7 + "\n")


def test_text_stays_text(site):
    for path in site.rglob("*.html"):
        text = path.read_text()
        assert not any(raw in text for raw in ("<b>$x$", "<i>sat", "<u>")), path
    page = (site / "reports/mine/my-box/ship/index.html").read_text()
    assert html.escape(NASTY) in page and "<em>own</em>" in page and "10.1109/TGRS.2020".lower() in page.lower()
    assert "'=sum(1).csv,2" in (site / "reports/mine/my-box/ship/data/input-files.csv").read_text()


def test_the_pdf_has_the_logo_the_author_and_links_to_the_published_site(site):
    pdf = pypdf.PdfReader(site / "reports/mine/my-box/ship/report.pdf")
    assert pdf.metadata.author == NASTY and b" Do" in pdf.pages[0].get_contents().get_data()
    links = {note.get_object().get("/A", {}).get("/URI") for page in pdf.pages for note in page.annotations or ()}
    assert "https://example.org/sss/reports/mine/my-box/ship/tables/insitu.csv" in links


def test_the_report_of_one_pair_claims_no_more_than_it_can(site):
    page = (site / "reports/alpha/my-box/ship/index.html").read_text()
    assert "A single pair says nothing" in page and "1 of distance to coast" in page and ">nan<" not in page.lower()


@pytest.mark.parametrize(
    "text", ["[x](javascript:go())", "[x](&#106;avascript:go())", "![x](https://example.org/a.png)", "<img src=a>"]
)
def test_markdown_runs_nothing_and_loads_nothing(text):
    assert not any(raw in markdown(text) for raw in ("avascript", "<img"))
