"""Section 6 states the result of each part that the data allow, and the Python API gives the same tables."""

import html
import re

import numpy as np
import pandas as pd
import pypdf
import pytest
from stores import granule

import reportgen

SMOS = "smos-l3-catds-locean-v8-9d"
HEADERS = {
    "seasonal": "south,north,Nb,amplitude,peak_month",
    "uncertainty": "Nb,Mean,STD,RSTD,within1,within2",
    "platforms": "platform,Nb,Median,Mean,STD,RMS,IQR,R2,RSTD,share,suspect",
    "skill": "baseline,Nb,skill,low,high,anomaly_r",
    "resolution": "wavelength_km,segments",
}
AWKWARD_NAME = r"=1+$\x$<b>"
SETTINGS = """
store = "mdb"
regions = ["GO"]

[product.alpha]
name = "Product Alpha"

[product.atlas]
baseline = true

[[triplet]]
products = ["alpha", "atlas"]
insitu = "floats"
"""


def words(folder):
    """Give a page's text on one line."""
    text = re.sub("<[^>]*>", "", (folder / "index.html").read_text())
    return " ".join(html.unescape(text).split())


def floats(*, noise, amplitude=0, stated=None):
    """Make two years of monthly pairs at 1,000 floats near 35°N and 35°S. The first 20 floats read 2 too fresh.

    The seasonal error peaks in mid-March in the north, and is opposite in the south.
    """
    month, platform = [grid.ravel() for grid in np.meshgrid(np.arange(24), np.arange(1000))]
    north = np.where(platform % 2, 1, -1)
    truth = np.random.default_rng(0).normal(35, 0.5, len(month))
    error = np.random.default_rng(round(100 * noise)).normal(0, noise, len(month))
    variables = {
        "DATE_ARGO": 9131 + 15 + 30.4 * month,
        "LATITUDE_ARGO": 35.5 * north,
        "LONGITUDE_ARGO": -179 + 0.358 * (platform * 37 % 1000),
        "PLATFORM_NUMBER_ARGO": 5000 + platform,
        "SSS_ARGO": truth - np.where(platform < 20, 2, 0),
        "SSS_Satellite_product": truth + error + amplitude * north * np.cos(2 * np.pi * (month - 2) / 12),
    }
    if stated:
        variables["SSS_UNCERTAINTY_Satellite_product"] = np.full(len(month), stated)
        variables["SSS_STD_GLORYS_AT_Satellite_product_resolution"] = np.full(len(month), 0.01)
    return variables


def moorings():
    """Make 120 daily pairs at each of four close moorings. The one with the awkward name reads 1 too fresh."""
    names = np.array([AWKWARD_NAME, "NA", "7", "8"], object).repeat(120)
    return {
        "DATE_MOORING": np.tile(9131 + np.arange(120), 4),
        "LATITUDE_MOORING": np.zeros(480),
        "LONGITUDE_MOORING": np.repeat([-140, -139.5, -139, -138.5], 120),
        "PLATFORM_NUMBER_MOORING": (names, {"dtype": str}),
        "SSS_MOORING": np.where(names == AWKWARD_NAME, 34, 35),
        "SSS_Satellite_product": np.full(480, 35),
        "SSS_UNCERTAINTY_Satellite_product": np.resize([0.2, np.nan], 480),
    }


def thin_months():
    """Make twelve years of one pair a month, too few for any single month. Every other has a sampling error."""
    month = np.arange(144)
    return {
        "DATE_ARGO": 7305 + 15 + 365.25 / 12 * month,
        "LATITUDE_ARGO": np.full(144, 35.5),
        "LONGITUDE_ARGO": np.full(144, -40),
        "SSS_ARGO": np.full(144, 35),
        "SSS_Satellite_product": np.random.default_rng(0).normal(35, 0.2, 144),
        "SSS_UNCERTAINTY_Satellite_product": np.full(144, 0.2),
        "SSS_STD_GLORYS_AT_Satellite_product_resolution": np.resize([0.1, np.nan], 144),
    }


def faithful_track():
    """Make a track of 10,000 km in steps of 5 km, along which the product follows the ship almost exactly."""
    step = np.arange(2000)
    truth = 35 + np.random.default_rng(0).normal(0, 0.02, 2000).cumsum()
    return {
        "DATE_TSG": 9131 + step / 100,
        "LATITUDE_TSG": np.zeros(2000),
        "LONGITUDE_TSG": -179 + step * 5 / 111.2,
        "PLATFORM_NUMBER_TSG": np.ones(2000),
        "SSS_TSG": truth,
        "SSS_Satellite_product": truth + np.random.default_rng(1).normal(0, 0.001, 2000),
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("further")
    (folder / "reportgen.toml").write_text(SETTINGS)
    granule(folder / "mdb", floats(noise=0.1, amplitude=0.3, stated=0.1), insitu="floats")
    granule(folder / "mdb", floats(noise=0.6), product="atlas", insitu="floats")
    granule(folder / "mdb", moorings(), insitu="moorings")
    granule(folder / "mdb", insitu="ship")
    granule(folder / "mdb", thin_months(), insitu="station")
    granule(folder / "mdb", faithful_track(), insitu="track")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REPORTGEN_IN_PROCESS", "1")
        outcome = reportgen.build_site(config=folder / "reportgen.toml", pdf=False)
    assert not outcome.errors
    return folder


def test_planted_faults_are_stated_in_the_findings_and_in_their_parts(folder):
    text = words(folder / "site/reports/alpha/GO/floats")
    for finding in [
        "ΔSSS has an annual cycle in 2 of the 2 bands",
        "The stated uncertainty is too small",
        "20 platforms are suspect",
        "this product is better than that baseline",
    ]:
        assert text.count(finding) == 2
    assert "amplitude of 0.30 from 30°N to 40°N, with ΔSSS highest in March" in text
    assert "amplitude of 0.30 from 40°S to 30°S, with ΔSSS highest in September" in text


def test_the_summary_states_the_planted_faults_too(folder):
    text = words(folder / "site/reports/alpha/GO")
    for finding in ["has an annual cycle in 2 of the 2", "uncertainty is too small", "20 platforms are suspect"]:
        assert text.count(finding) == 1


def test_a_blank_diagram_by_latitude_and_time_is_left_out(folder):
    report = folder / "site/reports/alpha/GO/station"
    assert "No single month has enough pairs for a diagram" in words(report)
    assert not (report / "figures/latitude-time.png").exists()
    assert (report / "figures/annual-cycles.png").is_file()


def test_the_pairs_with_a_sampling_error_are_counted(folder):
    text = words(folder / "site/reports/alpha/GO/station")
    assert "Only 72 of the pairs can be given a sampling error, so for the others z also holds the difference" in text


def test_a_product_finer_than_the_track_gets_a_bound_and_no_resolution(folder):
    text = words(folder / "site/reports/alpha/GO/track")
    assert re.search(r"resolves wavelengths down to \d+ km at least", text)
    assert "down to about" not in text


def test_many_platforms_are_all_in_the_file_and_few_on_the_page(folder):
    report = folder / "site/reports/alpha/GO/floats"
    table = pd.read_csv(report / "tables/platforms.csv")
    assert len(table) == 1000
    assert sorted(table.platform[table.suspect == "yes"]) == list(range(5000, 5020))
    assert words(report).count("(suspect)") == 12
    assert "and 14 others" in words(report)


def test_nothing_is_found_where_nothing_was_planted(folder):
    text = words(folder / "site/reports/atlas/GO/floats")
    assert "No annual cycle is shown in the 2 bands" in text
    assert "has an annual cycle" not in text


def test_four_moorings_give_no_verdict_on_the_uncertainty(folder):
    text = words(folder / "site/reports/alpha/GO/moorings")
    assert "where 1 is expected. The stated uncertainty cannot be tested, because" in text
    assert "for 240 pairs (it is undefined for 240 more)" in text
    assert "No pair has a sampling error, so z also holds the difference" in text
    assert "The stated uncertainty is" not in text


def test_parts_that_the_data_do_not_allow_are_left_out_with_their_reasons(folder):
    report = folder / "site/reports/alpha/GO/ship"
    text = words(report)
    assert "Further diagnostics" not in text
    for reason in [
        "The annual cycle: no 10° band",
        "The stated uncertainty: the files give no uncertainty",
        "Faults of platforms: the files name no platform",
        "The skill against a baseline: no other product in this report is marked as a baseline",
        "The effective resolution: ",
    ]:
        assert reason in text
    assert not {path.stem for path in (report / "tables").iterdir()} & set(HEADERS)


def test_a_platforms_name_stays_text(folder):
    report = folder / "site/reports/alpha/GO/moorings"
    assert f"Platform {AWKWARD_NAME} is suspect" in words(report)
    assert AWKWARD_NAME not in (report / "index.html").read_text()

    store = reportgen.open_store(config=folder / "reportgen.toml")
    assert set(store.table("platforms", "alpha", "moorings").platform) == {f"'{AWKWARD_NAME}", "NA", "7", "8"}
    (panel,) = [name for name, title in store.panels("alpha", "moorings").items() if AWKWARD_NAME in title]
    assert pd.read_csv(report / f"data/{panel}.csv").platform[0] == f"'{AWKWARD_NAME}"
    figure = store.draw(panel, "alpha", "moorings")
    figure.savefig(folder / "platform.png", dpi=30)  # As mathematics, the name would raise an error.
    assert any(text.get_text().startswith("Product Alpha against") for text in figure.texts)


@pytest.mark.parametrize(("product", "insitu"), [("alpha", "floats"), ("atlas", "floats"), ("alpha", "ship")])
def test_the_api_gives_every_published_table(folder, product, insitu):
    store = reportgen.open_store(config=folder / "reportgen.toml")
    paths = list((folder / f"site/reports/{product}/GO/{insitu}/tables").iterdir())
    assert store.tables(product, insitu) == sorted(path.stem for path in paths)
    for path in paths:
        published = pd.read_csv(path, dtype={"platform": str, "subject": str})
        if "subject" in published:
            published["subject"] = published["subject"].fillna("")
        pd.testing.assert_frame_equal(store.table(path.stem, product, insitu), published, check_dtype=False)


def test_the_sample_shows_every_part_within_five_pages(sample_site):
    report = sample_site / "reports/synthetic-gridded/GO/synthetic-ships"
    for name, header in HEADERS.items():
        first_line, *rows = (report / f"tables/{name}.csv").read_text().splitlines()
        assert first_line == header
        assert rows
    text = words(report)
    titles = ["Season and latitude", "Stated uncertainty", "Platforms", "Skill against a", "Effective resolution"]
    for number, title in enumerate(titles, start=1):
        assert f"6.{number} {title}" in text
    wavelength = pd.read_csv(report / "tables/resolution.csv").wavelength_km[0]
    assert re.search(rf"has an RMS of [\d.]+ and resolves {wavelength:,.0f} km", text)

    pdf = pypdf.PdfReader(report / "report.pdf")
    chapters = [item for item in pdf.outline if not isinstance(item, list)]
    (start,) = [item for item in chapters if "Further diagnostics" in item.title]
    end = chapters[chapters.index(start) + 1]
    assert pdf.get_destination_page_number(end) - pdf.get_destination_page_number(start) < 5


def test_the_real_stores_tables_hold_the_values_computed_apart(real_data, tmp_path):
    settings = tmp_path / "reportgen.toml"
    settings.write_text("[product.woa18-1m]\nbaseline = true\n")
    store = reportgen.open_store(real_data / "store", config=settings)
    shares = store.table("platforms", SMOS, "argo").set_index("platform").share
    np.testing.assert_allclose(shares[["6900417", "6900377"]], [0.1502, 0.1079], atol=5e-5)
    skill = store.table("skill", SMOS, "argo").set_index("baseline").loc["woa18-1m"]
    np.testing.assert_allclose(skill[["Nb", "skill", "anomaly_r"]], [1218, -1.651, 0.261], atol=5e-4)
