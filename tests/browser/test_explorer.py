"""The explorer, opened from disk, against `reportgen stats` and pandas."""

import io
import re
import shlex
from unittest import mock
from urllib.parse import quote, unquote

import numpy as np
import pandas as pd
import pytest
from builds.projects import Project
from playwright.sync_api import expect
from stores import run_here

FOLDER = "pairs/alpha/ship"
NAME = '</script><img src=x onerror="alert(1)"> & co'
PLATFORMS = ["6900417", "007", "-5", "Lé $(ship) d'or", '+SUM(1,"2")', "", "withheld"]
SETTINGS = f"""
cache = "cache"
regions = ["NPO"]
publish_pairs = true
where = {{ platform = {{ not_in = ["withheld"] }}, chl = {{ not_in = [0.7] }}, sst_insitu = {{ lt = 28 }} }}
product.alpha.name = '{NAME}'
field.chl = {{ label = "<b>Chl</b>", unit = "mg m-3" }}
region.summer = {{ within = "NPO", where = {{ month = {{ in = [7, 8, 9] }} }} }}
source = [{{ files = "pairs.csv", product = "alpha", insitu = "ship" }}]
"""


@pytest.fixture(scope="module")
def table():
    """Pairs whose values are round, so that many lie on a limit."""
    random = np.random.default_rng(1)
    n = 1500
    insitu = random.normal(35, 1, n).round(1)
    table = pd.DataFrame(
        {
            "time": pd.Timestamp("2015-12-20") + pd.to_timedelta(6 * random.integers(0, 1600, n), "h"),
            "lat": random.uniform(-30, 50, n).round(1),
            "lon": random.integers(-180, 180, n),
            "sss_insitu": insitu,
            "sss_satellite": (insitu + 0.1 + 0.3 * random.standard_t(4, n)).round(3),
            "sst_insitu": random.uniform(0, 30, n).round(1),
            "time_lag": random.uniform(-0.5, 0.5, n),
            "wind_ccmp": random.integers(0, 12, n).astype(float),
            "chl": random.integers(0, 10, n) / 10,
            "platform": random.choice(PLATFORMS, n),
        }
    )
    table.loc[::7, "wind_ccmp"] = np.nan
    table.loc[::5, "chl"] = np.nan
    return table


@pytest.fixture(scope="module")
def published(table):
    kept = table[(table.platform != "withheld") & (table.chl != 0.7) & (table.sst_insitu < 28)]
    return kept.assign(delta=kept.sss_satellite - kept.sss_insitu)


@pytest.fixture(scope="module")
def project(browser, tmp_path_factory, table):
    project = Project(tmp_path_factory.mktemp("explorer"))
    table.to_csv(project.folder / "pairs.csv", index=False)
    (project.folder / "reportgen.toml").write_text(SETTINGS)
    assert not project.build().errors
    return project


@pytest.fixture
def explore(visit, project):
    def explore(choices="", site=project.site, **options):
        page = visit(f"{site.as_uri()}/", f"{FOLDER}/index.html#{choices}", **options)
        page.wait_for_selector("#results[aria-busy=false]")
        return page

    return explore


def go_to(page, choices):
    """Change the address, and wait until the page has followed."""
    page.evaluate(
        "hash => new Promise(done => { addEventListener('hashchange', done); location.hash = hash; })", choices
    )
    page.wait_for_selector("#results[aria-busy=false]")


def shown(page):
    cells = page.eval_on_selector_all("[data-statistic]", "cells => cells.map(cell => ({...cell.dataset}))")
    return {cell["statistic"]: float(cell["value"]) for cell in cells}


def expect_pairs(page, pairs):
    assert len(pairs) > 0
    expect(page.locator("[data-statistic=Nb]")).to_have_attribute("data-value", str(len(pairs)))
    assert shown(page)["Mean"] == pytest.approx(pairs.delta.mean(), abs=1e-12)


def stats(project, *flags):
    result = run_here(*flags, "--csv", cwd=project.folder)
    assert result.returncode == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout), index_col="cond").loc["all"].to_dict()


def numbers_of(page, chart):
    rows = page.eval_on_selector_all(
        f"#{chart} tbody tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return {name: [float(cell.replace("−", "-")) for cell in cells] for name, *cells in rows}


SUBSETS = [
    [("region", "NPO")],
    [("region", "summer"), ("where", "wind<4")],
    [("region", "SMOS-C-800-60")],
    [("from", "2016-02-29"), ("to", "2016-03-31")],
    [("from", "2016-03-01T06:00"), ("to", "2016-06-01T14:00:00+02:00")],
    [("where", "time > 2016-06-01"), ("where", "year = 2016"), ("where", "month != 7")],
    [("where", "solar_time >= 6"), ("where", "solar_time < 9.5")],
    [("where", "lon > -180"), ("where", "lon <= 180")],
    [("where", "chl <= 0.2")],
    [("where", "chl > 0.1"), ("where", "chl != 0.3")],
    [("where", "wind != 3"), ("where", "lat >= -1e1"), ("where", "lat < 1e300")],
    [("where", "sss_insitu == 35.1")],
    [("where", "sss_insitu > 34.9"), ("where", "sst_insitu < 40")],
    [("where", "platform = 007")],
    [("where", "platform = '-5'")],
    [("where", "platform != 06900417"), ("where", "platform != -5")],
    [("where", "platform != 6900417"), ("where", "platform != 7")],
    [("where", f"platform = {PLATFORMS[3]}")],
]


def test_the_numbers_are_those_of_the_command_that_the_page_shows(explore, project, published):
    page = explore()
    for subset in SUBSETS:
        go_to(page, "&".join(f"{key}={quote(value)}" for key, value in subset))
        program, *flags = shlex.split(page.inner_text("#command"))
        assert program == "reportgen"
        assert {(f"--{key}", value) for key, value in subset} <= set(zip(flags[1::2], flags[2::2], strict=True))
        assert shown(page) == pytest.approx(stats(project, *flags), abs=5.1e-7, nan_ok=True), subset
        assert 0 < shown(page)["Nb"] < len(published), subset
    assert "--where 'platform = Lé $(ship)" in page.inner_text("#command"), "a shell would run it in double quotes"


def test_the_statistics_of_none_to_five_pairs(explore, published):
    page = explore("where=wind>99")
    assert np.isnan(list(shown(page).values())[1:]).all()
    assert page.inner_text("#status") == f"None of {len(published):,} pairs"
    assert page.is_hidden("#take-away")

    ordered = published.sort_values("time_lag")
    for n in range(1, 6):
        go_to(page, f"where=time_lag<={ordered.time_lag.iloc[n - 1]}")
        pairs = ordered[:n]
        delta = pairs.delta
        expected = {
            "Nb": n,
            "Median": delta.median(),
            "Mean": delta.mean(),
            "STD": delta.std(),
            "RMS": np.sqrt((delta**2).mean()),
            "IQR": delta.quantile(0.75) - delta.quantile(0.25),
            "R2": pairs.sss_insitu.corr(pairs.sss_satellite) ** 2 if pairs.sss_insitu.nunique() > 1 else np.nan,
            "RSTD": (delta - delta.median()).abs().median() / 0.67,
        }
        assert shown(page) == pytest.approx(expected, abs=1e-12, nan_ok=True)


def test_numbers_are_rounded_as_python_rounds_them(explore):
    values = [0.125, 0.375, 1.005, 2.675, -0.004, -0.5]
    texts = explore().evaluate("values => values.map(value => formatNumber(value, 2))", values)
    assert texts == [f"{value:z.2f}".replace("-", "−") for value in values]


def test_the_charts_count_and_rank_as_pandas_does(explore, published):
    page = explore("by=wind")
    groupings = {
        "series": published.time.dt.strftime("%Y-%m"),
        "by-field": published.wind_ccmp.dropna().map(lambda wind: f"{wind:g} to {wind + 1:g}"),
    }
    for chart, names in groupings.items():
        expected = published.delta.groupby(names).describe()[["count", "25%", "50%", "75%"]]
        found = pd.DataFrame(numbers_of(page, chart)).T
        assert set(found.index) == set(expected.index)
        np.testing.assert_allclose(found.loc[expected.index], expected, atol=0.00501)
    assert f"Not shown: {published.wind_ccmp.isna().sum()} pairs" in page.inner_text("#by-field")

    bars = numbers_of(page, "histogram")
    delta = published.delta.round(6)
    for name, (count,) in bars.items():
        low, high = map(float, name.replace("−", "-").split(" to "))
        assert count == delta.between(low, high, "left").sum()
    beyond = len(published) - sum(count for (count,) in bars.values())
    assert f"Not shown: {beyond:.0f} pair" in page.inner_text("#histogram")


def test_a_short_period_is_shown_day_by_day(explore, published):
    chosen = published[(published.time >= "2016-02-10") & (published.time < "2016-03-10")]
    expected = chosen.delta.groupby(chosen.time.dt.strftime("%Y-%m-%d")).describe()[["count", "25%", "50%", "75%"]]
    found = pd.DataFrame(numbers_of(explore("from=2016-02-10&to=2016-03-09"), "series")).T
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, atol=0.00501)


def test_the_map_is_red_where_the_satellite_is_saltier_and_empty_where_there_is_no_pair(explore, published):
    page = explore()
    assert "Cells of 3°" in page.inner_text("#map")
    pixels = page.eval_on_selector("canvas", "c => [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data]")
    from_south = np.reshape(pixels, (-1, 120, 4))[::-1]
    means = published.delta.groupby([published.lat // 3 + 30, published.lon // 3 + 60]).mean()
    assert np.count_nonzero(from_south[..., 3]) == len(means)
    for (row, column), mean in means[means.abs() > 0.1].items():
        red, _, blue, _ = from_south[int(row), column]
        assert (red > blue) == (mean > 0)


def fill_in(page, first_input, *values):
    """Type values with Tab between them, and press Enter."""
    page.focus(f"[name={first_input}]")
    for value in values[:-1]:
        page.keyboard.type(value)
        page.keyboard.press("Tab")
    page.keyboard.type(f"{values[-1]}\n")


def test_every_filter_works_by_keyboard_and_the_address_restores_it(explore, published):
    page = explore(viewport={"width": 360, "height": 740})
    page.press("#filters > summary", "Enter")
    page.fill("[name=from]", "2016-03-01")
    pairs = published[published.time >= "2016-03-01"]
    expect_pairs(page, pairs)

    fill_in(page, "west", "-100", "60", "", "20.5")
    pairs = pairs[pairs.lon.between(-100, 60) & (pairs.lat <= 20.5)]
    expect_pairs(page, pairs)

    fill_in(page, "low", "2", "8")
    expect_pairs(page, pairs[pairs.wind_ccmp.between(2, 8)])
    fill_in(page, "test", "month != 7")
    narrowest = pairs[pairs.wind_ccmp.between(2, 8) & (pairs.time.dt.month != 7)]
    expect_pairs(page, narrowest)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.press(".skip", "Enter")
    shared = explore(page.url.partition("#")[2])
    expect_pairs(shared, narrowest)
    assert [shared.input_value(f"[name={name}]") for name in ("from", "west", "high")] == ["2016-03-01", "-100", "8"]

    page.get_by_role("button", name="Remove the filter: Wind speed ≤ 8 m/s").press("Enter")
    expect_pairs(page, pairs[(pairs.wind_ccmp >= 2) & (pairs.time.dt.month != 7)])
    page.go_back()
    expect_pairs(page, narrowest)
    page.get_by_role("button", name="Clear all").press("Enter")
    expect_pairs(page, published)


def drag(page, start, end):
    """Drag between two positions on the map, each a longitude and a latitude."""
    svg = page.locator("#map svg[role=img]")
    svg.scroll_into_view_if_needed()
    frame = svg.bounding_box()
    west, top, width, height = map(float, svg.get_attribute("viewBox").split())
    for (lon, lat), button in [(start, page.mouse.down), (end, page.mouse.up)]:
        x = frame["x"] + frame["width"] * (lon - west) / width
        y = frame["y"] + frame["height"] * (-lat - top) / height
        page.mouse.move(x, y)
        button()


def test_a_box_is_dragged_on_the_map(explore, published):
    page = explore()
    drag(page, (40, 30), (-60, -10))
    expect_pairs(page, published[published.lon.between(-60, 40) & published.lat.between(-10, 30)])
    assert "where=lon >= -60&where=lon <= 40&where=lat >= -10&where=lat <= 30" in unquote(page.url)


def test_a_box_is_dragged_with_a_finger(explore, published):
    page = explore(viewport={"width": 392, "height": 740}, has_touch=True, is_mobile=True)
    svg = page.locator("#map svg[role=img]")
    svg.scroll_into_view_if_needed()
    frame = svg.bounding_box()
    assert frame["width"] == 360, "a pixel is a degree"
    screen = page.context.new_cdp_session(page)
    for event, lon, lat in [("touchStart", -60, 40), ("touchMove", -50, 0), ("touchMove", 40, -20)]:
        finger = {"x": frame["x"] + 180 + lon, "y": frame["y"] + 90 - lat}
        screen.send("Input.dispatchTouchEvent", {"type": event, "touchPoints": [finger]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect_pairs(page, published[published.lon.between(-60, 40) & published.lat.between(-20, 40)])


def test_a_box_across_the_date_line_comes_with_the_settings_that_its_command_needs(explore, project, published):
    page = explore("region=NPO")
    drag(page, (150, 5), (200, 40))
    expect_pairs(page, published[~published.lon.between(-159, 149) & published.lat.between(5, 40)])
    settings = re.sub(r"region.summer.*", "", SETTINGS) + page.inner_text("#box-setting code")
    (project.folder / "box.toml").write_text(settings)
    _, *flags = shlex.split(page.inner_text("#command"))
    assert shown(page) == pytest.approx(stats(project, *flags, "--config", "box.toml"), abs=5.1e-7)


def test_a_faulty_address_shows_its_fault_and_no_number(explore):
    page = explore()
    faults = {
        "where=wnd<4": "no field “wnd”",
        "where=wind": "is no test",
        "where=wind<0x10": "needs a number",
        "where=month=13": "from 1 to 12",
        "where=lon>=100&where=lon<=250": "from -180 to 180, so write 250 as -110.",
        "where=lon!=-180.1": "write -180.1 as 179.9.",
        "where=platform>7": "= or !=",
        "from=2016-02-30": "is no date",
        "from=2016-03-02&to=2016-03-01": "Swap them",
        "form=2016-03-02": "“form”",
        "by=platform": "cannot be shown by",
        "region=<b>Atlantis</b>": "no region “<b>Atlantis</b>”",
    }
    for choices, message in faults.items():
        go_to(page, choices)
        assert message in page.inner_text("#fault")
        assert not page.locator("[data-value]").count()
        assert page.is_hidden("#map")
    go_to(page, "where=wind<4")
    assert page.is_hidden("#fault")


def test_a_platform_that_no_pair_has_is_named_as_the_command_names_it(explore, project, published):
    page = explore("where=platform!=690041&where=platform!=007&where=platform!=-5&where=platform!=07")
    assert "the platforms “690041”, “07”, but no pair on this page comes from them" in page.inner_text("#warning")
    expect_pairs(page, published[~published.platform.isin(["007", "-5"])])
    _, *flags = shlex.split(page.inner_text("#command"))
    assert "the platforms '07', '690041', but" in run_here(*flags, cwd=project.folder).stderr

    go_to(page, "where=platform=6900417&where=wind>99")
    assert page.is_hidden("#warning")


def test_a_column_from_another_build_is_refused(explore, project):
    page = explore()
    page.route("**/chl.js*", lambda route: route.fulfill(path=project.site / FOLDER / "fields/time_lag.js"))
    go_to(page, "where=chl<0.5")
    assert "Reload the page" in page.inner_text("#fault")


def test_names_stay_text(explore):
    page = explore("by=chl&where=chl>0")
    assert page.inner_text("h1") == f"{NAME} against ship"
    assert page.inner_text("#chosen li") == "<b>Chl</b> > 0 mg m-3"
    assert "<b>Chl</b> (mg m-3)" in page.text_content("#by-field svg")
    assert not page.locator("main img, #explorer b, .sample").count()


def test_the_csv_holds_the_subset(explore, published):
    page = explore("where=lat>10")
    with page.expect_download() as download:
        page.click("#csv")
    assert download.value.suggested_filename == "alpha_ship_pairs.csv"
    found = pd.read_csv(download.value.path(), dtype={"platform": str}, parse_dates=["time"])
    assert found.time.is_monotonic_increasing

    found = found.sort_values("time_lag")
    expected = published[published.lat > 10].sort_values("time_lag")
    assert found.time.dt.tz_localize(None).tolist() == expected.time.tolist()
    exact = ["lat", "lon", "sss_insitu", "sss_satellite", "sst_insitu", "wind_ccmp", "chl"]
    np.testing.assert_array_equal(found[exact], expected[exact])
    np.testing.assert_allclose(found.delta_sss, expected.delta, atol=1e-6)
    as_written = {"-5": "'-5", PLATFORMS[4]: f"'{PLATFORMS[4]}"}
    assert found.platform.fillna("").tolist() == expected.platform.replace(as_written).tolist()


def test_a_large_dataset_is_sampled_and_says_so_beside_every_number(explore, project, published, tmp_path):
    with mock.patch("reportgen.render.explorer.MOST_PAIRS", 400):
        project.build(out=tmp_path / "one")
        project.build(out=tmp_path / "two")
    assert (tmp_path / "one" / FOLDER / "index.html").read_text() == (
        tmp_path / "two" / FOLDER / "index.html"
    ).read_text()
    assert len(pd.read_parquet(tmp_path / "one" / FOLDER / "pairs.parquet")) == len(published)

    page = explore(site=tmp_path / "one", viewport={"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert shown(page)["Nb"] == 400
    assert shown(page)["Mean"] == pytest.approx(published.delta.mean(), abs=3 * published.delta.std() / 20)
    texts = page.locator("#status, #statistics dd, figcaption, figure summary").all_inner_texts()
    assert len(texts) == 16
    assert all("sample" in text for text in texts)


def test_a_report_of_the_sample_links_to_its_own_numbers(visit, sample, sample_site):
    folder = "reports/synthetic-gridded/NPO/synthetic-profiles"
    page = visit(sample, f"{folder}/index.html")
    page.get_by_role("link", name="Explore the pairs").click()
    page.wait_for_selector("#results[aria-busy=false]")
    expected = pd.read_csv(sample_site / folder / "tables/insitu.csv", index_col="cond").loc["all"]
    assert shown(page) == pytest.approx(expected.to_dict(), abs=5.1e-7)
    assert page.inner_text("[data-statistic=RMS]") == f"{expected.RMS:.2f}"
    assert "Synthetic data:" in page.inner_text("header")
