import base64
import io
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from builds.projects import broken_links
from matplotlib.backends.backend_pdf import PdfPages
from PIL import Image
from pypdf import PdfReader
from stores import granule

import reportgen

COUNT = 900
SETTINGS = {"product": {"beta": {"name": "<b>R&D</b> 100% v_2"}}}


@pytest.fixture(scope="module")
def samples():
    """Samples all over the Pacific in 2015. Alpha is too salty by 0.3, and beta is noisier."""
    random = np.random.default_rng(0)
    table = pd.DataFrame({"day": random.uniform(9131, 9495, COUNT), "insitu": random.normal(35, 1, COUNT)})
    table["lat"] = random.uniform(-40, 40, COUNT)
    table["lon"] = random.uniform(-175, -125, COUNT)
    table["alpha"] = table.insitu + random.normal(0.3, 0.2, COUNT)
    table["beta"] = table.insitu + random.normal(0, 0.8, COUNT)
    return table


@pytest.fixture(scope="module")
def folder(tmp_path_factory, samples):
    folder = tmp_path_factory.mktemp("mdb")
    shared = {"DATE_TSG": "day", "LATITUDE_TSG": "lat", "LONGITUDE_TSG": "lon", "SSS_TSG": "insitu"}
    for product in ("alpha", "beta"):
        columns = shared | {"SSS_Satellite_product": product}
        granule(folder, {name: samples[column].to_numpy() for name, column in columns.items()}, product=product)
    return folder


@pytest.fixture(scope="module")
def store(folder):
    return reportgen.open_store(folder, config=SETTINGS)


@pytest.fixture(scope="module")
def report(store):
    return store.report("alpha", "ship")


@pytest.fixture(scope="module")
def saved(report, tmp_path_factory):
    return report.save(tmp_path_factory.mktemp("saved")).parent


def text_of(html):
    return " ".join(re.sub("<[^>]*>", "", html).split())


def test_a_subset_has_the_pairs_that_pandas_chooses_and_says_so(store, samples):
    april = store.report("alpha", "ship", where={"month": {"eq": 4}})
    expected = samples[pd.to_datetime(samples.day, unit="D", origin="1990-01-01").dt.month == 4]
    assert sorted(april.pairs.lat) == pytest.approx(sorted(expected.lat), abs=1e-4)
    assert april.table().Mean[0] == pytest.approx((expected.alpha - expected.insitu).mean(), abs=1e-5)
    assert april.table(style="text").index[0].startswith("All pairs with month")
    assert "Subset: only the pairs with month" in text_of(april._repr_html_())
    assert any("Subset: month" in text.get_text() for text in april.draw("histogram-delta").texts)


def test_a_saved_report_is_the_sites_report(saved, folder, tmp_path, monkeypatch):
    monkeypatch.setenv("REPORTGEN_IN_PROCESS", "1")
    options = {"config": SETTINGS, "products": "alpha", "regions": "GO", "pdf": False, "cache": tmp_path / "cache"}
    reportgen.build_site(folder, tmp_path / "site", **options)
    published = tmp_path / "site/reports/alpha/GO/ship"
    names = [path.relative_to(published) for path in published.glob("*/*") if path.suffix != ".html"]
    assert {"ranking-rms.png", "products-common.csv"} <= {name.name for name in names}
    assert [name for name in names if (saved / name).read_bytes() != (published / name).read_bytes()] == []

    findings = [(page / "index.html").read_text().split('id="findings"')[1] for page in (saved, published)]
    assert findings[0].split('id="overview"')[0] == findings[1].split('id="overview"')[0]


def test_a_saved_report_stands_alone(saved):
    assert not broken_links(saved)
    assert "saltier" in "".join(page.extract_text() for page in PdfReader(saved / "report.pdf").pages[:3])


def test_saving_spares_the_users_files_and_sites(report, tmp_path, monkeypatch):
    monkeypatch.setattr(report._analysed, "files", lambda pdf: {"index.html": b"new"})
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(reportgen.ReportgenError, match="is in the way"):
        report.save(tmp_path)
    (tmp_path / ".reportgen").write_text('{"files": ["index.html", "static/screen.css"]}')
    with pytest.raises(reportgen.ReportgenError, match="part of a site"):
        report.save(tmp_path)
    assert (tmp_path / "index.html").read_text() == "mine"


def test_a_notebook_gets_the_findings_and_the_map(report, saved):
    html = report._repr_html_()
    assert "the product is saltier than the in situ data" in text_of(html)
    assert base64.b64decode(re.search('base64,([^"]*)', html)[1]) == (saved / "figures/map-mean-delta.png").read_bytes()
    assert "href" not in html and "<b>R&D" not in html


def test_every_published_panel_can_be_drawn(report, saved):
    assert set(report.panels()) == {path.stem for path in saved.glob("figures/*.png")}
    png, _ = report.draw("ranking-rms")._repr_png_()
    assert Image.open(io.BytesIO(png)).size == Image.open(saved / "figures/ranking-rms.png").size


@pytest.mark.parametrize("panel", ["ranking-rms", "map-mean-delta", "monthly-delta"])
def test_pdf_and_svg_have_real_text(report, panel, tmp_path):
    figure = report.draw(panel)
    figure.savefig(tmp_path / "panel.svg")
    figure.savefig(tmp_path / "panel.pdf")
    title = report.panels()[panel]
    assert title in [text.text for text in ElementTree.parse(tmp_path / "panel.svg").findall(".//{*}text")]
    (page,) = PdfReader(tmp_path / "panel.pdf").pages
    assert title in page.extract_text()
    assert {font.get_object()["/Subtype"] for font in page["/Resources"]["/Font"].values()} == {"/Type0"}
    assert matplotlib.rcParams["pdf.fonttype"] == matplotlib.rcParamsDefault["pdf.fonttype"]


def test_a_figure_keeps_its_text_in_a_pdf_of_many_pages(report, tmp_path):
    with PdfPages(tmp_path / "all.pdf") as pages:
        pages.savefig(report.draw("ranking-rms"))
    assert "lowest first" in PdfReader(tmp_path / "all.pdf").pages[0].extract_text()


def test_a_table_for_a_paper_has_its_conditions_and_intervals(report, samples):
    table = report.table("insitu", style="text")
    low, high = report.table("intervals").set_index(["cond", "statistic"]).loc[("all", "Mean"), ["low", "high"]]
    mean = (samples.alpha - samples.insitu).mean()
    assert table.loc["All pairs", "Mean (95\xa0% interval)"] == f"{mean:.2f} ({low:.2f} to {high:.2f})"
    (salty,) = [label for label in table.index if label.startswith("C9c")]
    assert salty.endswith(">\xa037") and table.Nb[salty] == str((samples.insitu > 37).sum())


def test_a_table_in_latex_has_its_numbers_to_the_right(report):
    table = report.table("insitu", style="latex")
    assert table.to_latex().startswith(r"\begin{tabular}{lrrrrrrrrr}")
    assert table[["Nb", "Median"]].head(2).to_latex(index=False).startswith(r"\begin{tabular}{rr}")
    assert table.to_latex(columns=["Nb"]).startswith(r"\begin{tabular}{lr}")
    assert table[["Nb"]].to_latex(column_format="lc").startswith(r"\begin{tabular}{lc}")


def test_a_table_in_latex_has_nothing_that_latex_would_misread(report):
    latex = report.table("products-all", style="latex").to_latex()
    assert r"$<$b$>$R\&D$<$/b$>$ 100\% v\_2 & 900 &" in latex
    latex += report.table("insitu", style="latex").to_latex()
    assert latex.isascii() and not re.search(r"(?<!\\)%", latex)
    with pytest.raises(reportgen.ReportgenError, match="has no style"):
        report.table("sampling", style="latex")
