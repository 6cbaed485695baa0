"""Satellite files that users and services have subset, renamed, joined or averaged, with invented values."""

import numpy as np
import pytest
from matchup.making import DAY, TIME, write_netcdf
from matchup.products import coverage, day, grid, read, recipe_for

from reportgen.errors import FileError, SettingsError
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import open_netcdf
from reportgen.io.satellite.read import read_swath
from reportgen.matchup.recipe import describe_satellite_file

WEEKLY = {"TITLE": "Multi-Mission Optimally Interpolated Sea Surface Salinity, 7-day"}
DAILY_PORTAL = {"subset:datasetId": "cmems_mod_arc_phy_my_topaz4_P1D-m_202211"}
FEBRUARY = (day("2016-02-01"), day("2016-03-01"))


def days(*texts):
    return [day(text) for text in texts]


def pixels_of(path, satellite=None, **flags):
    with open_netcdf(path) as file:
        return read_swath(recipe_for([path], satellite, **flags).read_satellite(file, Interpretation()), 1)[1]


@pytest.mark.parametrize(
    "name, attributes, variable, product, resolution, period",
    [
        ("cut_RSS_smap_SSS_L3_8day_running_2016_105.nc", {}, "sss_smap", "RSS SMAP L3", 70, 8),
        ("a.nc", {"title": "SMAP ocean surface salinity", "id": "8day"}, "sss_smap_40km", "RSS SMAP L3", 40, 8),
        ("77_SMAP_L3_SSS_20160414_8DAYS_V5.0.nc4", {}, "smap_sss", "JPL SMAP L3", 60, 8),
        ("med-BEC_SSS___SMOS__GLO_L3__B_20160414T120000_0.25d_9d_.nc", {}, "sss", "SMOS BEC", 25, 9),
        ("mine.SMOS_L3_DEBIAS_LOCEAN_AD_20160414_EASE_18d_.nc", {}, "SSS", "SMOS LOCEAN L3", 50, 18),
        ("a.nc", {"SHORT_NAME": "OISSS_L4", "time_coverage_resolution": "P7D"}, "sss", "OISSS L4", 50, 7),
        ("a.nc", {"id": "ESACCI-SSS-L4-SSS-MERGED-OI-7DAY-20160414-fv5.5.nc"}, "sss", "ESA CCI L4", 50, 7),
        ("a.nc", {"Title": "ESA SSS CCI, weekly", "product_version": "1.8"}, "sss", "ESA CCI L4, version 1", 50, 7),
    ],
)
def test_a_product_with_a_prefix_or_one_variable(tmp_path, name, attributes, variable, product, resolution, period):
    path = grid(tmp_path / name, DAY, attributes, **{variable: 35.0})
    recipe = recipe_for([path])
    assert (recipe.expected.product, recipe.resolution_km, recipe.period_days) == (product, resolution, period)
    (only,), interpretation = read(path)
    assert only["sss"].tolist() == [35] * 3
    assert ["sss_qc" in warning for warning in interpretation.warnings] == [True] * ("CCI" in product)


def test_the_model_beside_a_product_is_not_taken_for_it(tmp_path):
    path = grid(tmp_path / "RSS_smap_SSS_L3_8day.nc", sss_ref=(35.0, {"standard_name": "sea_surface_salinity"}))
    with pytest.raises(SettingsError, match="no product whose resolution is known"):
        recipe_for([path])


def test_flags_of_maps_that_the_provider_has_selected_get_no_warning(tmp_path):
    path = grid(tmp_path / "RSS_smap_SSS_L3_monthly_v06.nc", sss_smap=35.0, rain_flag=1)
    assert not read(path)[1].warnings


@pytest.mark.parametrize("dataset, end", [("x_P1D-m_202211", "2016-02-02"), ("x_P1M-m_202211", "2016-03-01")])
def test_a_subset_from_the_web_portal_is_stamped_at_the_start(tmp_path, dataset, end):
    path = grid(tmp_path / "renamed.nc", day("2016-02-01"), {"subset:datasetId": dataset}, sss=35.0)
    (only,), interpretation = read(path, resolution_km=12)
    assert only["period"] == (day("2016-02-01"), day(end)) and not interpretation.warnings


@pytest.mark.parametrize("attributes", [WEEKLY, DAILY_PORTAL])
@pytest.mark.parametrize(
    "stamps, flag",
    [
        (["2016-02-01", "2016-01-01"], None),
        (["2016-02-29", "2016-03-31"], None),
        (["2016-02-01", "2016-07-01"], 31),
        (["2016-02-15 12:00", "2016-03-16"], 30),
        (["2016-02-29"], 30),
    ],
)
@pytest.mark.parametrize("in_one_file", [True, False])
def test_monthly_means_that_keep_the_title_of_their_source(tmp_path, attributes, stamps, flag, in_one_file):
    groups = [days(*stamps)] if in_one_file else days(*stamps)
    paths = [grid(tmp_path / f"{n}.nc", time, attributes, sss=35.0) for n, time in enumerate(groups)]
    recipe = recipe_for(paths, resolution_km=50, period_days=flag)
    interpretation = describe_satellite_file(paths[0], recipe)
    assert recipe.period_days == flag and recipe.expected.period_days == 29
    assert "calendar month" in interpretation.time_convention
    assert len(interpretation.warnings) == 1 and "stamp =" in interpretation.warnings[0]


def test_the_advice_about_monthly_means_works(tmp_path):
    path = grid(tmp_path / "a.nc", days("2016-03-01", "2016-04-01"), WEEKLY, sss=35.0)
    assert "give --period-days 7" in read(path)[1].warnings[0]
    maps, interpretation = read(path, period_days=7)
    assert maps[0]["period"] == (day("2016-02-26 12:00"), day("2016-03-04 12:00")) and not interpretation.warnings
    for flag in (None, 30):
        maps, interpretation = read(path, {"stamp": "end"}, period_days=flag)
        assert maps[0]["period"] == FEBRUARY and not interpretation.warnings


def test_a_map_of_the_1st_among_daily_files_is_no_monthly_mean(tmp_path):
    dates = ["2016-01-01", "2016-02-01", "2016-03-01", "2016-01-02", "2016-02-02", "2016-03-02"]
    paths = [grid(tmp_path / f"{date}.nc", day(date), WEEKLY, sss=35.0) for date in dates]
    assert recipe_for(paths).period_days == 7
    (warning,) = describe_satellite_file(paths[0], recipe_for(paths, period_days=30)).warnings
    assert "is dated as such, but --period-days is 30" in warning


@pytest.mark.parametrize("attributes, period", [({}, 1), ({}, 8), (DAILY_PORTAL, 5)])
def test_maps_end_to_end_at_midnight_get_advice_that_works(tmp_path, attributes, period):
    path = grid(tmp_path / "a.nc", DAY + period * np.array([2, 1, 0]), attributes, sss=35.0)
    (warning,) = read(path, resolution_km=50, period_days=period)[1].warnings
    assert 'stamp = "start"' in warning
    maps, interpretation = read(path, {"stamp": "start"}, resolution_km=50, period_days=period)
    assert maps[2]["period"] == (DAY, DAY + period) and not interpretation.warnings


@pytest.mark.parametrize("step, warnings", [(7, 1), (4, 0)])
def test_files_of_one_map_each_may_lie_end_to_end(tmp_path, step, warnings):
    paths = [grid(tmp_path / f"{number}.nc", DAY + step * number, sss=35.0) for number in range(4)]
    recipe = recipe_for(paths, resolution_km=50, period_days=7)
    assert len(describe_satellite_file(paths[-1], recipe).warnings) == warnings


@pytest.mark.parametrize("stamps, period", [([0, 1, 2], 9), ([0.5, 1.5], 1)])
def test_running_means_and_maps_at_noon_get_none(tmp_path, stamps, period):
    path = grid(tmp_path / "a.nc", DAY + np.array(stamps), sss=35.0)
    assert not read(path, resolution_km=50, period_days=period)[1].warnings


def timeless(path, attributes=None):
    return write_netcdf(path, attributes, lat=("lat", [0.0]), lon=("lon", [0.0]), sss=("lat lon", [[35.0]]))


def test_a_mean_that_keeps_the_coverage_of_its_first_map_gets_advice_that_works(tmp_path):
    path = timeless(tmp_path / "mean-201602.nc", coverage("2016-01-28", "2016-02-05"))
    assert "time_in_name" in read(path, resolution_km=50, period_days=30)[1].warnings[0]
    (only,), interpretation = read(path, {"time_in_name": "-%Y%m"}, resolution_km=50, period_days=30)
    assert only["period"] == FEBRUARY and not interpretation.warnings


@pytest.mark.parametrize(
    "name, pattern, period, start, end",
    [
        ("sss.2016-02-03.to.2016-02-09.nc", "sss.%Y-%m-%d", 7, "2016-02-03", "2016-02-10"),
        ("sss.2016-02-03.to.2016-02-09.nc", "%Y-%m-%d.nc", 7, "2016-02-03", "2016-02-10"),
        ("A20160342016041.nc", "A%Y%j", 8, "2016-02-03", "2016-02-11"),
        ("s_20160203T00_20160210T00.nc", "_%Y%m%dT%H", 7, "2016-02-03", "2016-02-10"),
        ("s_20160201_20160229.nc", "s_%Y%m%d", 28, "2016-02-01", "2016-03-01"),
        ("s_20160203_made_20230101.nc", "s_%Y%m%d", 3, "2016-02-02", "2016-02-05"),
    ],
)
def test_two_dates_in_a_name(tmp_path, name, pattern, period, start, end):
    (only,), interpretation = read(
        timeless(tmp_path / name), {"time_in_name": pattern}, resolution_km=50, period_days=period
    )
    assert only["period"] == (day(start), day(end)) and not interpretation.warnings


def test_two_dates_that_do_not_fit_the_period_get_advice_that_works(tmp_path):
    path = timeless(tmp_path / "s_20160203_20160220.nc")
    settings = {"time_in_name": "s_%Y%m%d"}
    assert "stamp =" in read(path, settings, resolution_km=50, period_days=3)[1].warnings[0]
    (only,), interpretation = read(path, settings | {"stamp": "start"}, resolution_km=50, period_days=3)
    assert only["period"] == (day("2016-02-03"), day("2016-02-06")) and not interpretation.warnings


def test_an_image_of_whole_orbits_whose_variables_have_their_own_dimensions(tmp_path):
    attributes = {"northernmost_latitude": 2.0, "southernmost_latitude": 0.0, "latitude_step": 1.0}
    attributes |= {"westernmost_longitude": 0.0, "easternmost_longitude": 1.0, "longitude_step": 1.0}
    attributes |= {"title": "Aquarius Level-3 Standard Mapped Image"} | coverage("2016-01-31T23:10", "2016-03-01T00:50")
    path = write_netcdf(tmp_path / "a.nc", attributes, SSS_sys_unc=("a b", [[0.25], [0.5]]), SSS=("c d", [[34], [35]]))
    (only,), _ = read(path, {"uncertainty": "SSS_sys_unc"})
    assert only["period"] == FEBRUARY
    assert only["sss"].tolist() == [34, 35] and only["error"].tolist() == [0.25, 0.5]


def revolutions(path, seconds, units="UTC seconds of day"):
    values = {name: ("rows", np.full(len(seconds), 30.0)) for name in ("lat", "lon", "smap_sss")}
    attributes = {"REV_START_TIME": "2016-105T23:30:00.000"}
    return write_netcdf(path, attributes, row_time=("rows", seconds, {"units": units}), **values)


@pytest.mark.parametrize("seconds", [[84_600, 86_000, 20_000], [60_000, 84_600], [84_600, 86_000, 84_700, 86_100]])
def test_joined_revolutions_are_refused_with_advice_that_works(tmp_path, seconds):
    with pytest.raises(FileError, match="several revolutions"):
        pixels_of(revolutions(tmp_path / "a.h5", seconds))
    dated = pixels_of(revolutions(tmp_path / "b.h5", seconds, "seconds since 2016-04-14"))
    np.testing.assert_allclose((dated.time - DAY) * 86_400, seconds)


def test_one_revolution_may_pass_midnight(tmp_path):
    time = pixels_of(revolutions(tmp_path / "a.h5", [84_600, 86_000, 3000])).time
    np.testing.assert_allclose((time - DAY) * 86_400, [84_600, 86_000, 89_400])


@pytest.mark.parametrize("select, kept", [({}, [0]), ({"word": 1}, [0, 1])])
def test_a_flag_with_one_more_dimension_fails_where_any_part_does(tmp_path, select, kept):
    settings = {"filters": [{"variable": "words", "bits_clear": [2]}], "select": select}
    words = np.array([[1, 4, 0], [2, 0, 4]])
    swath = {"time": ("n", [DAY] * 3, TIME), "lat": ("n", [0.0] * 3), "lon": ("n", [0.0, 1, 2])}
    path = write_netcdf(tmp_path / "a.nc", sss=("n", [35.0] * 3), words=("word n", words), **swath)
    assert pixels_of(path, settings, method="l2", resolution_km=50).lon.tolist() == kept

    axes = {"time": ("time", [DAY], TIME), "lat": ("lat", [0.0]), "lon": ("lon", [0.0, 1, 2])}
    path = write_netcdf(tmp_path / "b.nc", sss=("lat lon", [[35.0] * 3]), words=("lat word lon", [words]), **axes)
    (only,), _ = read(path, settings, resolution_km=50, period_days=9)
    assert np.flatnonzero(only["sss"] > 0).tolist() == kept
