"""Subsets, from the settings, the flags and Python. Each is held to the same filter in pandas."""

import io
import operator
import re
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.text import Text
from pypdf import PdfReader
from stores import granule, run_here

import reportgen
from reportgen.fields import FIELDS
from reportgen.where import parse_period, parse_table

PLATFORMS = [6900417, 6900418, 17]
SIGNS = {"lt": "<", "le": "<=", "eq": "=", "ge": ">=", "gt": ">"}


def invent(seed, size=400):
    """Pairs on coarse steps, so that many lie exactly on a limit. Products of any seed share their samples."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"time": pd.Timestamp("2015-11-01") + pd.to_timedelta(random.integers(0, 800, size) * 6, "h")})
    frame["lat"] = random.integers(-60, 61, size).astype(float)
    frame["lon"] = random.integers(-12, 12, size) * 15.0
    frame["sss_insitu"] = 35 + random.integers(-64, 64, size) / 64
    frame["wind"] = np.where(random.random(size) < 0.1, np.nan, random.integers(0, 12, size) / 5)
    frame["platform"] = random.choice([*map(str, PLATFORMS), ""], size)
    random = np.random.default_rng(seed)
    frame["sss_satellite"] = frame.sss_insitu + random.integers(-64, 64, size) / 64
    frame["lag"] = random.integers(-11, 12, size)
    seen = frame.time + pd.to_timedelta(frame.lag + frame.lon / 15, "h")
    return frame.assign(year=frame.time.dt.year, month=frame.time.dt.month, solar_time=seen.dt.hour)


PAIRS = invent(1)
RIVAL = invent(2)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mdb")
    for product, frame in (("alpha", PAIRS), ("beta", RIVAL)):
        variables = {
            "DATE_TSG": ((frame.time - pd.Timestamp("1990-01-01")) / pd.Timedelta(days=1), {"dtype": "f8"}),
            "LATITUDE_TSG": frame.lat,
            "LONGITUDE_TSG": frame.lon,
            "SSS_TSG": frame.sss_insitu,
            "SSS_Satellite_product": frame.sss_satellite,
            "Time_lags": frame.lag / 24,
            "Ascat_daily_wind_at_TSG": frame.wind,
            "PLATFORM_NUMBER_TSG": frame.platform.replace("", "-999").astype(float),
        }
        granule(folder, variables, product=product)
    return folder


VALUES = {
    "time": st.sampled_from(sorted(PAIRS.time)).flatmap(lambda time: st.sampled_from([time, time.date()])),
    "year": st.integers(2015, 2016),
    "month": st.integers(1, 12),
    "solar_time": st.integers(0, 23),
    "wind": st.integers(0, 11).map(lambda fifths: fifths / 5),
    "lat": st.integers(-60, 60),
    "platform": st.sampled_from([*PLATFORMS, *map(str, PLATFORMS), "another"]),
}


@st.composite
def wheres(draw):
    where = {}
    for name in draw(st.lists(st.sampled_from(list(VALUES)), min_size=1, max_size=2, unique=True)):
        limits = ["eq", "in", "not_in"] if name == "platform" else [*SIGNS, "in", "not_in"]
        where[name] = {
            limit: draw(VALUES[name] if limit in SIGNS else st.lists(VALUES[name], min_size=1, max_size=5))
            for limit in draw(st.lists(st.sampled_from(limits), min_size=1, max_size=2, unique=True))
        }
    return where


def in_pandas(frame, where):
    for name, limits in where.items():
        convert = {"time": pd.Timestamp, "platform": str}.get(name, float)
        for limit, operand in limits.items():
            if limit in SIGNS:
                frame = frame[getattr(operator, limit)(frame[name], convert(operand))]
            else:
                is_listed = frame[name].isin([convert(value) for value in operand])
                frame = frame[is_listed if limit == "in" else ~is_listed]
    return frame


def assert_summarises(row, frame):
    assert row["Nb"] == len(frame)
    assert row["Mean"] == pytest.approx((frame.sss_satellite - frame.sss_insitu).mean(), abs=1e-6, nan_ok=True)


@pytest.mark.filterwarnings("ignore:A `where` names the platform 'another'")
@settings(max_examples=100)
@given(wheres(), wheres())
def test_each_kind_of_subset_is_the_same_filter_in_pandas(folder, where, other):
    regions = {"some": {"within": "MLL-45", "where": where}, "fewer": {"within": "some", "where": other}}
    store = reportgen.open_store(folder, config={"region": regions, "condition": {"mine": {"where": where}}})
    narrow_store = reportgen.open_store(config={"store": folder, "where": where})
    expected = in_pandas(PAIRS, where)
    in_belt = expected[expected.lat.abs() <= 45]

    for found, wanted in [
        (store.dataframe("alpha", "ship", where=where), expected),
        (store.dataframe("alpha", "ship", "some"), in_belt),
        (store.dataframe("alpha", "ship", "fewer"), in_pandas(in_belt, other)),
        (narrow_store.dataframe("alpha", "ship", where=other), in_pandas(expected, other)),
    ]:
        assert found.time.tolist() == wanted.time.tolist()
        assert found.sss_satellite.tolist() == wanted.sss_satellite.tolist()
    assert_summarises(store.statistics("alpha", "ship").loc["mine"], expected)


@given(wheres(), st.dates(date(2015, 11, 1), date(2016, 2, 1)), st.integers(0, 120))
def test_flags_are_the_same_filter_in_pandas(folder, where, first, days):
    last = first + timedelta(days)
    flags = ["--from", first, "--to", last]
    for name, limits in where.items():
        limits.pop("in", None)
        for limit, operand in limits.items():
            for value in operand if limit == "not_in" else [operand]:
                flags += ["--where", f"{name} {SIGNS.get(limit, '!=')} {value}"]
    done = run_here("stats", "--store", ".", "--product", "alpha", "--insitu", "ship", "--csv", *flags, cwd=folder)
    expected = in_pandas(PAIRS[PAIRS.time.dt.date.between(first, last)], where)
    assert_summarises(pd.read_csv(io.StringIO(done.stdout)).iloc[0], expected)
    assert "Subset: only the pairs with " in done.stderr


@settings(max_examples=8)
@given(wheres())
def test_a_requirement_is_judged_on_the_same_filter_in_pandas(folder, where):
    store = reportgen.open_store(folder, config={"requirement": {"mine": {"rms": 1, "where": where}}})
    row = store.table("requirements", "alpha", "ship").set_index("requirement").loc["mine"]
    expected = in_pandas(PAIRS, where)
    rms = ((expected.sss_satellite - expected.sss_insitu) ** 2).mean() ** 0.5
    assert row["RMS"] == pytest.approx(rms, abs=1e-6, nan_ok=True)


def test_ids_written_as_text_can_be_tested(tmp_path):
    table = PAIRS[["time", "lat", "lon", "sss_insitu", "sss_satellite"]].head(6)
    table.assign(platform=["Thalassa", "Tara", "007", "", "Tara", "1.5"]).to_csv(tmp_path / "a.csv", index=False)
    store = reportgen.open_store(config={"source": [{"files": tmp_path / "a.csv", "product": "a", "insitu": "b"}]})
    kept = store.dataframe("a", "b", where={"platform": {"not_in": ["Tara", "007", "1.5"]}})
    assert kept.platform.tolist() == ["Thalassa", ""]


TYPO = "names the platform '690417', but no pair that was read comes from it"


@pytest.mark.parametrize("limits", [{"not_in": [690417, "17.0"]}, {"in": ["690417", 6900418]}])
def test_python_warns_of_a_platform_that_no_pair_has(folder, limits):
    store = reportgen.open_store(folder)
    for method in (store.pairs, store.dataframe, store.statistics, store.report):
        with pytest.warns(UserWarning, match=TYPO) as caught:
            method("alpha", "ship", where={"platform": limits})
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("command", ["stats --product alpha --insitu ship", "compare alpha beta --region GO", "check"])
def test_commands_warn_of_a_platform_that_no_pair_has(folder, tmp_path, command):
    (tmp_path / "reportgen.toml").write_text(f"store = '{folder}'\nwhere.platform.not_in = [17, 690417]")
    assert TYPO in run_here(*command.split(), cwd=tmp_path).stderr


def test_a_build_warns_only_of_a_platform_that_no_dataset_has(tmp_path, monkeypatch):
    monkeypatch.setenv("REPORTGEN_IN_PROCESS", "1")
    monkeypatch.chdir(tmp_path)
    table = PAIRS[["time", "lat", "lon", "sss_insitu", "sss_satellite"]].head(4)
    table.assign(platform="Tara").to_csv("ship.csv", index=False)
    table.assign(platform=17).to_csv("argo.csv", index=False)
    config = {
        "source": [{"files": f"{id}.csv", "product": f"with-{id}", "insitu": id} for id in ("ship", "argo")],
        "regions": ["GO"],
        "where": {"platform": {"not_in": ["Tara", 690417]}},
        "condition": {"mine": {"where": {"platform": {"eq": 17}}}},
    }
    for _ in ("analysed", "from the cache"):
        (warning,) = reportgen.build_site(config=config, pdf=False).warnings
        assert TYPO in warning
    selective = reportgen.build_site(config=config, pdf=False, insitu="argo")
    assert not selective.warnings
    assert "platforms '690417', 'Tara', but" in selective.notes[-1]


def test_a_flag_replaces_only_the_same_limit_of_the_file(folder, tmp_path):
    where = 'where = { time.ge = 2016-03-01, wind.gt = 0.4, platform.not_in = ["17"] }'
    (tmp_path / "reportgen.toml").write_text(f"store = '{folder}'\n{where}")
    flags = ["--from", "2016-01-01", "--where", "wind<2", "--where", "platform != 6900417"]
    done = run_here("stats", "--product", "alpha", "--insitu", "ship", "--csv", *flags, cwd=tmp_path)
    expected = PAIRS.query("time >= '2016-01-01' and 0.4 < wind < 2 and platform not in ['17', '6900417']")
    assert_summarises(pd.read_csv(io.StringIO(done.stdout)).iloc[0], expected)


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"wind": {"le": 12, "ge": 3}, "rain": {"eq": 0}}, "wind speed 3 to 12 m/s, rain rate = 0 mm/h"),
        ({"month": {"in": np.arange(7, 10)}, "year": {"gt": 2015}}, "month = July, August or September; year > 2015"),
        ({"platform": {"not_in": [6900417.0]}}, "platform other than 6900417"),
        ({"time": {"ge": "2016-04-01", "lt": np.datetime64("2016-05-01")}}, "date 2016-04-01 to 2016-04-30"),
        ({"time": {"le": date(2016, 4, 30)}}, "time ≤ 2016-04-30 00:00:00 UTC"),
        ({"time": {"gt": datetime(2016, 4, 1, tzinfo=timezone(timedelta(hours=2)))}}, "time > 2016-03-31 22:00:00 UTC"),
        ({"platform": {"not_in": []}}, ""),
    ],
)
def test_words(where, words):
    assert parse_table(where, FIELDS).words.replace("\xa0", " ") == words


def test_a_period_may_end_at_a_moment():
    assert parse_period(None, "2016-04-30T12:00", FIELDS).words == "time ≤\xa02016-04-30 12:00:00 UTC"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--where", "wnd < 4"], "Did you mean 'wind'[?] These can be tested: .*month, .*platform.*solar_time"),
        (["--where", "wind ~ 4"], "one of < <= = != >= >.*These can be tested"),
        (["--where", "platform = a and wind < 4"], "Repeat the flag"),
        (["--where", "wind < 0,5"], "give a number, not '0,5'"),
        (["--where", "wind < nan"], "give a finite number"),
        (["--where", "lon > 200"], "write 200 as -160"),
        (["--where", "month = 13"], "from 1 to 12"),
        (["--where", "platform < 3"], "Choose from: eq, in, not_in"),
        (["--where", "mld < 20"], "files give no mixed layer depth. These can be tested in its files: lat, lon, month"),
        (["--from", "01/04/2016"], "is no date"),
        (["--from", "2016-05-01", "--to", "2016-04-30"], "2016-05-01 is after 2016-04-30"),
    ],
)
def test_a_wrong_flag_is_explained(folder, flags, message):
    done = run_here("stats", "--store", ".", "--product", "alpha", "--insitu", "ship", *flags, cwd=folder)
    assert done.returncode == 2
    assert re.search(message, done.stderr)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"where": {"month": 4}}, "month needs a table with at least one of"),
        ({"where": {"month": {"in": 4}}}, "month.in: give a list"),
        ({"where": {"month": {"ne": 4}, "time": {"ge": 2016}}}, "(?s)no limit 'ne'.*2016 is no date"),
        ({"region": {"ARCO": {"where": {"month": {"eq": 4}}}}}, 'give it within = "ARCO"'),
        ({"region": {"a": {"within": "ARC"}}}, "Did you mean 'ARCO'"),
        ({"region": {"a": {"within": "b"}, "b": {"within": "a"}}}, "a within b within a"),
        ({"were": {}}, "config cannot be used:\n  were: unknown key. Did you mean 'where'"),
    ],
)
def test_wrong_settings_are_explained(folder, config, message):
    with pytest.raises(reportgen.ReportgenError, match=message):
        reportgen.open_store(folder, config=config)


def test_a_figure_keeps_its_subset_beside_long_names(folder):
    store = reportgen.open_store(folder, config={"product": {"alpha": {"name": "A long name " * 20}}})
    figure = store.draw("zonal-delta", "alpha", "ship", where={"month": {"eq": 4}})
    assert any(text.get_text().endswith("Subset: month =\xa0April") for text in figure.findobj(Text))


def test_a_site_of_subsets(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("REPORTGEN_IN_PROCESS", "1")
    monkeypatch.chdir(tmp_path)
    morning = {"solar_time": {"lt": 12}}
    config = {"store": folder, "region": {"am": {"where": morning}}, "compare": [{"products": ["alpha", "beta"]}]}
    where = {"platform": {"not_in": [17]}, "month": {"eq": 4}}
    outcome = reportgen.build_site(config=config, regions=["GO", "am"], where=where, pdf=False)
    assert (outcome.errors, outcome.files_read) == ([], 2)

    site = tmp_path / "site"
    for page in site.rglob("*.html"):
        assert "only the pairs with platform other than 17, month = April" in " ".join(page.read_text().split()), page
    statistics = pd.read_csv(site / "statistics.csv").query("cond == 'all'").set_index(["product", "region"])
    assert_summarises(statistics.loc["alpha", "GO"], in_pandas(PAIRS, where))
    assert_summarises(statistics.loc["beta", "am"], in_pandas(RIVAL, where | morning))
    assert statistics.columns[-1] == "subset"
    assert statistics.subset["alpha", "GO"] == "platform other than 17, month =\xa0April"
    assert "solar time <\xa012" in statistics.subset["beta", "am"]
    shared = in_pandas(PAIRS.loc[in_pandas(RIVAL, morning).index], where | morning)
    common = pd.read_csv(site / "reports/alpha/am/ship/tables/products-common.csv", index_col="product")
    assert_summarises(common.loc["alpha"], shared)
    platforms = pd.read_csv(site / "insitu/ship/report/tables/platforms.csv", dtype=str, index_col="platform")
    assert platforms.samples.astype(int).to_dict() == in_pandas(PAIRS, where).platform.value_counts().drop("").to_dict()

    outcome = reportgen.build_site(config=config, products="alpha", regions="GO", where={"month": {"eq": 3}})
    assert outcome.files_read == 0
    assert "made from another subset" in outcome.warnings[-1]
    assert "some reports use only" in (site / "index.html").read_text()
    for path in ("reports/alpha/GO/ship/report.pdf", "reports/alpha/GO/summary.pdf", "insitu/ship/report/report.pdf"):
        assert all("March" in page.extract_text() for page in PdfReader(site / path).pages), path


def test_a_build_says_why_a_subset_is_empty(folder, tmp_path):
    done = run_here("build", "--store", folder, "--region", "GO", "--where", "mld < 20", cwd=tmp_path)
    assert done.returncode == 2
    assert "alpha × ship has no pair with mixed layer depth < 20 m, since its files give no" in done.stderr
