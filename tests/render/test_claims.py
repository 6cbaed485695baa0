"""A report says of its data only what the files' attributes, their variables or their values make true."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from stores import granule

import reportgen

SETTINGS = """
store = "mdb"
regions = ["GO"]
pdf = false

[product.atlas]
baseline = true

[[source]]
files = "pairs.csv"
product = "gamma"
insitu = "table"
"""
PAIRS = 40
FIRST_DAY = 9500


def variables(suffix, lon, **others):
    """Make daily pairs on the equator, 900 km from land, whose ΔSSS is 0.5 and −0.1 in turn."""
    sss = np.linspace(34, 36, PAIRS)
    columns = {
        "DATE": FIRST_DAY + np.arange(PAIRS),
        "LATITUDE": np.full(PAIRS, 0.5),
        "LONGITUDE": np.broadcast_to(lon, PAIRS),
        "PLATFORM_NUMBER": np.ones(PAIRS),
        "DISTANCE_TO_COAST": np.full(PAIRS, 900),
        "SSS": sss,
    }
    for name, value in others.items():
        columns[name] = np.full(PAIRS, value)
    named = {f"{name}_{suffix}": values for name, values in columns.items()}
    return named | {"SSS_Satellite_product": sss + np.resize([0.5, -0.1], PAIRS)}


def array_with_a_step():
    """Make monthly pairs at 24 equatorial moorings from 2016 to 2019, whose ΔSSS rises by 0.3 in July 2018."""
    months = pd.date_range("2016-01-01", periods=48, freq="MS")
    days = (months - pd.Timestamp("1990-01-01")).days + 14
    day, mooring = np.meshgrid(days, np.arange(24))
    step = np.where(months >= "2018-07-01", 0.3, 0)
    delta = step + np.random.default_rng(0).normal(0, 0.02, day.shape)
    return {
        "DATE_MOORING": day.ravel(),
        "LATITUDE_MOORING": np.zeros(day.size),
        "LONGITUDE_MOORING": -175 + 15 * mooring.ravel(),
        "PLATFORM_NUMBER_MOORING": mooring.ravel(),
        "SSS_MOORING": np.full(day.size, 35),
        "SSS_Satellite_product": 35 + delta.ravel(),
    }


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("claims")
    store = folder / "mdb"
    (folder / "reportgen.toml").write_text(SETTINGS)
    (folder / "pairs.csv").write_text("time,lat,lon,sss_insitu,sss_satellite,remark\n2016-03-01,1,-140,34,34.5,calm\n")

    mooring = variables("MOORING", -140)
    recorded = {
        "Match-Up_method": "nearest",
        "In_situ_sampling": "fixed",
        "In_situ_flags_applied": "none",
        "In_situ_flags_not_applied": "QS_5041",
        "In_situ_adjusted_values": "no",
        "history": "made from /home/ann/secret cruise/raw.nc and C:\\Users\\ann\\b.nc, in m/s, see https://example.org/a/b",
    }
    granule(store, mooring, insitu="mooring", **recorded)
    granule(store, mooring, insitu="mooring", product="atlas")

    cruise = variables("TSG", np.linspace(-140, -139, PAIRS))
    granule(store, cruise | {"SSS_TSG_FILTERED": cruise["SSS_TSG"]}, insitu="cruise")

    hourly = {"DATE_TSG": FIRST_DAY + np.arange(PAIRS) / 24, "LATITUDE_TSG": np.full(PAIRS, -36)}
    voyage = variables("TSG", np.linspace(-50, -45, PAIRS)) | hourly
    del voyage["PLATFORM_NUMBER_TSG"]
    recorded = {"Satellite_product_format": "SMOS LOCEAN L3", "Satellite_product_spatial_resolution": "70 km"}
    granule(store, voyage, product="mine", insitu="voyage", **recorded)

    floats = variables("ARGO", np.linspace(-170, -100, PAIRS), BLT=5, TTD=30, N2=0, Ascat_10_prior_days_wind_at=5)
    recorded = {
        "Match-Up_method": "l2",
        "In_situ_sampling": "profile",
        "In_situ_flags_applied": "PSAL_QC is 1 or 2 | none",
        "In_situ_adjusted_values": "yes | no",
    }
    granule(store, floats, insitu="floats", **recorded)

    granule(store, array_with_a_step(), product="stepping", insitu="array")

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REPORTGEN_IN_PROCESS", "1")
        outcome = reportgen.build_site(config=folder / "reportgen.toml")
    assert not outcome.errors
    return folder / "site/reports"


def words(folder):
    """Give a page's text on one line."""
    text = re.sub("<[^>]*>", "", (folder / "index.html").read_text())
    return " ".join(html.unescape(text).split())


@pytest.mark.parametrize(
    ("report", "said", "unsaid"),
    [
        (
            "alpha/GO/mooring",
            ["No quality flag was applied", "not applied: QS_5041", "fixed sites", "nearest valid node"],
            ["platforms move", "adjusted", "profile", "swath", "running median", "barrier"],
        ),
        (
            "alpha/GO/cruise",
            ["do not record how the in situ", "do not record the rule", "smoothed along the track"],
            ["flag", "adjusted", "profile", "swath", "valid node", "fixed site"],
        ),
        (
            "alpha/GO/floats",
            ["PSAL_QC is 1 or 2. In the rest, no quality flag", "adjusted salinity", "vertical profile", "swath"],
            ["valid node", "running median", "history of the rain"],
        ),
        (
            "gamma/GO/table",
            ["ready-made", "No quality flag was applied in reading", "A single pair says nothing", "cannot be tested"],
            ["flagged", "passed these tests", "adjusted", "profile", "swath", "valid node", "small islands"],
        ),
        (
            "mine/GO/voyage",
            ["means over 70 km, the product’s resolution", "along 450 km of track near 36°S", "LOCEAN and ACRI-ST map"],
            ["hemispheres", "PCTVAR", "ASCAT", "IMERG", "Künsch", "is a gap", "A dash marks", "other products and"],
        ),
        ("mine/GO", ["the one in situ dataset"], ["Mean and RMS of", "ffective blocks", "passes"]),
        ("../insitu/voyage/report", ["40 samples"], ["ISAS", "PCTVAR"]),
        ("alpha/GO/mooring", ["atlas (baseline)"], ["in order of each statistic", "hemispheres", "km of track"]),
        (
            "atlas/GO/mooring",
            ["This product is a baseline", "atlas (baseline)"],
            ["swath", "valid node", "top centimetre", "emission", "is a climatology", "a climatology or a model"],
        ),
    ],
)
def test_a_report_describes_only_what_was_done(site, report, said, unsaid):
    text = words(site / report)
    assert [phrase for phrase in said if phrase not in text] == []
    assert [phrase for phrase in unsaid if phrase in text] == []


def test_layers_and_histories_are_explained_where_the_files_hold_them(site):
    text = words(site / "alpha/GO/floats")
    for phrase in ("barrier layer thickness", "top of the thermocline", "N²", "history of the wind"):
        assert phrase in text


@pytest.mark.parametrize("page", ["alpha/GO/mooring", "alpha/GO"])
def test_the_findings_come_first_and_give_no_verdict_without_an_interval(site, page):
    findings = words(site / page).split("(PSS-78).")[1]
    assert "The RMS of ΔSSS is 0.36." in findings  # √((0.5² + 0.1²) / 2)
    assert "40 pairs from 1 platform, in 1 box of 500 km on the equator" in findings
    assert "they have no interval, because there are too few independent places (1 mooring)" in findings
    assert "the limit" not in findings.split("Overview")[0]


def test_the_map_of_the_pairs_is_among_the_findings_and_nowhere_else(site):
    findings, rest = (site / "alpha/GO/mooring/index.html").read_text().split('<h2 id="overview">')
    assert findings.count('<img src="figures/region.png"') == 1
    assert "figures/region.png" not in rest


def test_a_cruise_has_its_track_among_the_findings(site):
    findings, rest = (site / "mine/GO/voyage/index.html").read_text().split('<h2 id="overview">')
    assert re.findall(r'<img src="figures/(.*?)\.png"', findings) == ["track-delta", "track-sss"]
    assert rest.count('<img src="figures/region.png"') == 1
    assert pd.read_csv(site / "mine/GO/voyage/data/track-sss.csv")["count"].sum() == PAIRS


def test_what_cannot_be_tested_takes_one_line(site):
    findings = words(site / "gamma/GO/table").split("(PSS-78).")[1].split("Overview")[0]
    assert findings.lower().count("cannot be tested") == 1
    assert re.search(r"Cannot be tested with these data: the bias;[^.]*the requirements", findings)


def test_one_mooring_is_not_said_to_be_biased_or_unbiased(site):
    text = words(site / "alpha/GO/mooring")
    assert "the product is saltier than" not in text and "told from zero" not in text


def test_the_findings_are_written_as_tables(site):
    tables = site / "alpha/GO/mooring/tables"
    assert pd.read_csv(tables / "sampling.csv").round(3).to_dict("records") == [
        {"Nb": 40, "platforms": 1, "boxes": 1, "RMS_area": 0.361}
    ]
    requirements = pd.read_csv(tables / "requirements.csv")
    assert ",".join(requirements) == "requirement,limit,RMS,low,high,boxes,verdict,shared,shared_low,shared_high"
    assert requirements[["requirement", "limit", "boxes", "verdict"]].to_numpy().tolist() == [
        ["aquarius", 0.2, 2, "undecided"],
        ["smos", 0.1, 2, "undecided"],
    ]
    assert (site / "gamma/GO/table/tables/sampling.csv").read_text().endswith("1,NaN,1,0.500000\n")


def test_a_step_is_a_finding_with_its_size_and_month(site):
    for page in ("stepping/GO/array", "stepping/GO"):
        assert re.search(
            r"A step\. At the same places, ΔSSS steps by \+0\.30 .*? in about July 2018", words(site / page)
        )
    (drift,) = pd.read_csv(site / "stepping/GO/array/tables/drift.csv").to_dict("records")
    assert list(drift) == ["per_year", "low", "high", "months", "step", "step_month"]
    assert drift["step"] == pytest.approx(0.3, abs=0.01)
    assert drift["step_month"] == "2018-07"


def test_a_condition_that_cannot_be_tested_differs_from_one_that_no_pair_meets(site):
    folder = site / "alpha/GO/mooring"
    text = words(folder)
    assert "C7a: distance to coast < 150 km0No pair is known to meet it" in text
    assert "C1 cannot be tested for any row" in text
    assert 'id="table-products-c1"' not in (folder / "index.html").read_text()
    assert (folder / "tables/products-c1.csv").is_file()


def test_a_panel_that_repeats_another_leaves_the_page_and_keeps_its_file(site):
    folder = site / "alpha/GO/mooring"
    assert "scatter-0-20.png" not in (folder / "index.html").read_text()
    assert (folder / "figures/scatter-0-20.png").is_file()


def test_the_listing_of_variables_has_types_and_attributes_but_no_path(site):
    listing = (site / "alpha/GO/mooring/data/variables.txt").read_text()
    assert "    records = 40\n" in listing
    assert "    float32 DATE_MOORING(records)\n        units = days since 1990-01-01 00:00:00\n" in listing
    assert "history = made from …/raw.nc and …/b.nc, in m/s, see https://example.org/a/b\n" in listing
    assert str(site.parents[1]) not in listing
    assert "remark" in (site / "gamma/GO/table/data/variables.txt").read_text().split()


def test_the_text_of_a_report_cites_each_of_its_figures(site):
    pages = [*site.glob("*/*/*/index.html"), *site.parent.glob("insitu/*/report/index.html")]
    assert pages
    for path in pages:
        page = path.read_text("utf-8")
        figures = set(re.findall('<figure id="(.*?)"', page))
        cited = set(re.findall('<a href="#([^"]*)">Figure', page))
        assert figures <= cited, path


AWKWARD_SETTINGS = """
regions = ["GO"]
pdf = false
source = [
    { files = "day.csv", product = "one", insitu = "day" },
    { files = "even.csv", product = "one", insitu = "even" },
    { files = "mooring.csv", product = "one", insitu = "mooring" },
    { files = "close.csv", product = "close", insitu = "fleet" },
    { files = "far.csv", product = "far", insitu = "fleet" },
]
"""


def scattered(count, step):
    """Make in situ samples all over the central Pacific, `step` apart in time."""
    random = np.random.default_rng(0)
    columns = {
        "time": pd.date_range("2016-01-05", periods=count, freq=step),
        "lat": random.uniform(-40, 40, count),
        "lon": random.uniform(-170, -130, count),
        "sss_insitu": 35.0,
    }
    return pd.DataFrame(columns)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    noise = np.random.default_rng(1).normal(size=1100)

    # The three coldest pairs have the lowest RMS of all.
    day = scattered(203, "4min").assign(sst_insitu=np.repeat([2, 10, 20], [3, 100, 100]))
    day["sss_satellite"] = 35 + np.resize([1, -1], 203) * np.repeat([0.01, 0.2, 0.4], [3, 100, 100])

    even = scattered(600, "1D").assign(platform=np.arange(600) % 20, sss_satellite=35.5 + 0.01 * noise[:600])

    mooring = scattered(1100, "1D").assign(lat=0, lon=-140)
    mooring["sss_satellite"] = 35 + 0.3 * np.sin(2 * np.pi * np.arange(1100) / 365) + 0.1 * noise

    # The second product is worse only in one corner, which holds most of the samples and little of the area.
    fleet = scattered(1100, "6h").assign(platform=np.arange(1100) % 200)
    in_corner = fleet.platform >= 20
    fleet.loc[in_corner, "lat"] = 1 + fleet.platform % 9
    fleet.loc[in_corner, "lon"] = -120 + fleet.platform % 10
    close = fleet.assign(sss_satellite=35 + 0.2 * noise)
    far = fleet.assign(sss_satellite=35 + np.where(in_corner, 0.26, 0.2 * np.exp(0.25 * noise[::-1])) * noise)

    for name, table in {"day": day, "even": even, "mooring": mooring, "close": close, "far": far}.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "reportgen.toml").write_text(AWKWARD_SETTINGS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REPORTGEN_IN_PROCESS", "1")
        outcome = reportgen.build_site(config=folder / "reportgen.toml")
    assert not outcome.errors
    return folder / "site/reports"


@pytest.mark.parametrize(
    ("report", "said", "unsaid"),
    [
        ("one/GO/day", "Of the conditions with 30 pairs or more, the RMS is lowest, at 0.20, for", "The RMS is lowest"),
        ("one/GO/day", "The record has only one day", "from day to day"),
        ("one/GO/day", "the pairs of each 10° square count as one", "Each day is made of"),
        ("one/GO/even", "No place is shown to be more biased than the rest of the region", "agree on a local bias"),
        ("one/GO/even", "the whole tracks of neighbouring platforms", "name no platform"),
        ("one/GO/mooring", "ΔSSS has an annual cycle: an amplitude of 0.", "different waters in different seasons"),
        ("close/GO/fleet", "On the samples that it shares with the other product", "that the products share"),
        ("close/GO/fleet", "but its interval includes 1", "other side of 1"),
    ],
)
def test_a_report_of_awkward_pairs_says_what_is_true_of_them(awkward, report, said, unsaid):
    text = words(awkward / report)
    assert said in text
    assert unsaid not in text


def test_synthetic_tracks_are_not_said_to_have_the_filter_of_real_ones(sample_site):
    texts = [words(page.parent) for page in sample_site.glob("reports/*/*/synthetic-ships/index.html")]
    assert texts
    for text in texts:
        assert "running median over three samples" in text
        assert "as wide as the product’s resolution" not in text
