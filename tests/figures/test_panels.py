"""Every panel of awkward datasets. A warning from NumPy or matplotlib fails a test."""

import io
from dataclasses import replace

import numpy as np
import pytest
from drawings import CREDIT, analysis, native, panels, png
from PIL import Image

from reportgen.config import Settings
from reportgen.figures import scales, ticks
from reportgen.figures.comparisons import bias_maps, ranking_panels
from reportgen.figures.quick import QuickSheet
from reportgen.regions.region import load_regions
from reportgen.render.downloads import panel_numbers
from reportgen.render.report import omissions
from reportgen.sections.change import Change, marks


@pytest.mark.parametrize(
    ("n", "fixed"),
    [
        (1, {}),
        (2, {}),
        (2000, {"sss_insitu": 35, "sss_satellite": 35, "distance_to_coast": 0, "time_lag": 0}),
        (30, {"time": 9000.5, "lat": 90, "lon": -180}),
        (9, {"sss_insitu": [0, 100], "sss_satellite": [100, 0, 0], "time": [-32000, 40000], "time_lag": [-400, 400]}),
    ],
    ids=["one pair", "two pairs", "constant", "one month at the pole", "extremes"],
)
def test_awkward_data_come_out_clean(n, fixed):
    sheet, found = QuickSheet(), panels(analysis(n, **fixed))
    assert {"region", "map-mean-delta", "monthly-delta", "histogram-C4", "ranking-r2"} <= found.keys()
    for panel in found.values():
        image = Image.open(io.BytesIO(png(panel, sheet)))
        assert image.size == tuple(round(300 * inches) for inches in panel.size)
        pixels = np.asarray(image.convert("RGB"))
        assert (pixels < 200).any() and (pixels[[0, -1]] == 255).all() and (pixels[:, [0, -1]] == 255).all(), panel.name
    assert "maps.nc" in panel_numbers(list(found.values()), CREDIT)


def test_one_outlier_flattens_no_axis_and_is_marked():
    found = panels(
        analysis(200, sss_satellite=[0, *np.linspace(34, 36, 199)], time=[-30000, *np.linspace(9000, 9900, 199)])
    )
    sheet = native(found["histogram-sss-satellite"])
    assert sheet.axes.get_xlim()[0] > 33
    assert "1 off scale" in [text.get_text() for text in sheet.figure.texts]
    assert np.ptp(native(found["monthly-delta"]).axes.get_xlim()) < 40
    assert found["map-mean-satellite"].options["palette"].scale.low > 33


def test_an_empty_month_is_a_gap():
    sheet = native(panels(analysis(60, time=[9131, 9165, 9230]))["monthly-std"])  # January, February and April
    months = sheet.axes.lines[0].get_xdata()
    np.testing.assert_equal(months, [540.5, 541.5, np.nan, 543.5])


def test_compared_panels_share_their_scales():
    found = panels(analysis(300, sss_satellite=np.linspace(30, 40, 300)))
    assert found["map-mean-satellite"].options["palette"] == found["map-mean-insitu"].options["palette"]
    assert found["histogram-sss-satellite"].options["x"] == found["histogram-sss-insitu"].options["x"]


def test_a_panel_does_not_depend_on_what_was_drawn_before():
    found, sheet = list(panels(analysis(2000)).values()), QuickSheet()
    assert [png(panel, sheet) for panel in found] == [png(panel, sheet) for panel in reversed(found)][::-1]


def test_what_is_left_out_is_explained():
    result = analysis(50)
    text = " ".join(omissions(result))
    assert "delta-by-wind-ascat" not in panels(result)
    assert (
        "ISAS SSS, wind speed, rain rate" in text
        and "C5 and C6, which cannot be tested: the files hold no WOA SSS Std" in text
        and "40–60°" in text
    )
    assert "C4" not in text


def texts(panel):
    return [text.get_text() for text in native(panel).figure.texts]


def test_a_short_record_is_also_shown_by_day():
    # 1 and 3 January 2015. In float32, the second time would fall on 2 January.
    result = analysis(3, time=[9131.2, 9131.9999, 9133], sss_insitu=35, sss_satellite=[35.5, 36.5, 34])
    found = panels(result)
    files = panel_numbers(list(found.values()), CREDIT)
    assert files["pairs-per-day.csv"].decode().split() == ["day,count", "2015-01-01,2", "2015-01-03,1"]
    assert files["pairs-per-month.csv"].decode().split() == ["month,count", "2015-01,3"]
    assert found["daily-delta"].data.columns["median"].tolist() == [1, -1]
    assert found["daily-0-20"].data.columns["median"].tolist() == [1, -1]
    scale = found["daily-delta"].options["x"]
    assert dict(zip(scale.texts, scale.ticks, strict=True))["3 Jan"] == 9133.5
    assert "daily-delta" not in panels(analysis(3, time=[9131, 9160, 9224]))


def test_the_histogram_of_all_differences_is_a_density():
    histogram = panels(analysis(4, sss_insitu=35, sss_satellite=[35.25, 35.25, 35.25, 34.75]))["histogram-delta"].data
    assert histogram.centres == pytest.approx([-0.25, 0.25])
    assert histogram.columns["density"] == pytest.approx([2.5, 7.5])


def test_thin_zonal_bins_are_open():
    panel = panels(analysis(13, lat=[0.5] * 10 + [5.5] * 3))["zonal-delta"]
    (open_markers,) = [line for line in native(panel).axes.lines if line.get_markerfacecolor() == "white"]
    assert open_markers.get_ydata().tolist() == [5.5]
    assert "Nb < 10" in texts(panel)


def test_a_panel_with_the_same_pairs_as_another_names_it():
    found = panels(analysis(20))  # all in the tropics, and all with the shallow mixed layer of C4
    assert {name: panel.same_as for name, panel in found.items() if panel.same_as} == {
        "scatter-0-20": "scatter-0-80",
        "monthly-0-20": "monthly-0-80",
        "map-C4": "map-mean-delta",
        "histogram-C4": "histogram-delta",
    }
    assert not any(panel.same_as for panel in panels(analysis(20, lat=[5, 30], mld=[5, 50])).values())


def test_compared_maps_share_the_largest_cell_size():
    grids = {"sparse": analysis(200), "moored": analysis(200, lat=0, lon=0)}
    grids = {name: result.results["map-mean-delta"] for name, result in grids.items()}
    assert [grid.degrees for grid in grids.values()] == [5, 1]
    maps = bias_maps(grids, load_regions(Settings(), {})["GO"], names={"sparse": "Floats", "moored": "Moorings"})
    assert [panel.cell_degrees for panel in maps] == [5, 5]
    assert maps[1].title == "Mean ΔSSS against Moorings"
    assert maps[1].options["palette"].scale.label == "ΔSSS (PSS-78) in 5° cells"


def headline_with_bias(bias):
    return analysis(2, sss_insitu=35, sss_satellite=35 + bias).headline


def test_a_baseline_is_last_however_good_and_names_replace_ids():
    headlines = {"clim": headline_with_bias(0), "b": headline_with_bias(0.5), "a": headline_with_bias(-0.25)}
    names = {"a": "Alpha", "b": "Beta", "clim": "Atlas"}
    (panel,) = ranking_panels(headlines, "b", names=names, baselines={"clim"}, statistics=["RMS"])
    assert [(place.product, place.value) for place in panel.data] == [("a", 0.25), ("b", 0.5), ("clim", 0)]
    assert {"Alpha", "Beta", "Atlas", "baseline, not ranked"} <= set(texts(panel))


def test_rankings_under_c1_use_only_its_pairs():
    without_c1 = headline_with_bias(0.25)
    with_c1 = replace(without_c1, c1=headline_with_bias(0.5).all)
    (panel,) = ranking_panels({"a": without_c1, "b": with_c1}, "b", under_c1=True, statistics=["Mean"])
    assert panel.name == "ranking-c1-mean"
    assert [(place.product, place.value) for place in panel.data] == [("b", 0.5)]
    assert ranking_panels({"a": without_c1}, "a", under_c1=True) == []


def test_names_that_would_read_alike_give_way_to_ids():
    headlines = dict.fromkeys([f"p{number}" for number in range(47)], headline_with_bias(0.25))
    names = {key: f"{'Long ' * 12}{key}{' name' * 12}" for key in headlines}
    (panel,) = ranking_panels(headlines, "", names=names, statistics=["RMS"])
    assert set(headlines) <= set(texts(panel))


def test_only_a_trend_or_a_step_that_was_found_is_marked():
    result = analysis(300)

    def dashed_lines(change):
        sheet = native(panels(result, marks(change._replace(drift=result.drift)))["monthly-delta"])
        return [line for line in sheet.axes.lines if line.is_dashed()]

    assert dashed_lines(Change("none")) == dashed_lines(Change("sampling")) == []
    assert len(dashed_lines(Change("trend"))) == 1
    (step,) = dashed_lines(Change("step", step_month="2015-07"))
    assert list(step.get_xdata()) == [546, 546]  # 45 years and 6 months after January 1970


def test_an_axis_shows_all_of_a_few_values():
    scale = scales.value_scale("ΔSSS", np.array([0.01, 0.02, 0.0, 0.01, np.nan, 0.02, -0.9]), centred=True)
    assert scale.low < -0.9


@pytest.mark.parametrize(
    ("low", "high", "texts"),
    [
        (-3e-9, 4e-9, ["−2×10⁻⁹", "0", "2×10⁻⁹", "4×10⁻⁹"]),
        (1e9, 5e9, ["1×10⁹", "2×10⁹", "3×10⁹", "4×10⁹", "5×10⁹"]),
        (35, 35.00002, ["35.000000", "35.000005", "35.000010", "35.000015", "35.000020"]),
        (101290, 101310, ["101290", "101295", "101300", "101305", "101310"]),
    ],
)
def test_the_ticks_of_tiny_and_huge_values_are_short(low, high, texts):
    assert ticks.numbers("", low, high).texts == texts
