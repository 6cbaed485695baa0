"""Satellite products under their providers' names and under others, with invented values."""

import bz2
import gzip
import json
from zipfile import ZipFile

import h5py
import numpy as np
import pytest
from matchup.making import DAY, TIME, read_pairs, write_map, write_netcdf, write_table
from matchup.products import coverage, day, grid, read, recipe_for

from reportgen.errors import SettingsError
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import open_netcdf
from reportgen.io.satellite.read import read_swath
from reportgen.matchup.ledger.state import stored_terms
from reportgen.matchup.recipe import describe_satellite_file
from reportgen.matchup.run import match_up
from reportgen.workers.in_process import InProcessPool

TOOLBOX = {"copernicusmarine_version": "2.0.1"}


@pytest.fixture
def run(tmp_path):
    def matchup(paths, time=(DAY,) * 3, lon=(0, 1, 2), satellite=None, replace=False, **flags):
        earlier = None if replace else stored_terms(tmp_path / "store/product/ship")
        recipe = recipe_for(paths, satellite, earlier_terms=earlier, **flags)
        table = write_table(tmp_path / f"ship-{time[0]}.csv", np.array(time), lon=lon, platform=range(len(time)))
        summary = match_up(recipe, paths, [table], tmp_path / "store", InProcessPool(), replace=replace)
        return recipe, summary, read_pairs(summary.folder)

    return matchup


@pytest.mark.parametrize(
    "name, attributes, salinity, error, resolution, days",
    [
        ("RSS_smap_SSS_L3_8day_running_2016_105_FNL_v04.0.nc", {}, "sss_smap", "sss_smap_uncertainty", 70, 8),
        ("RSS_smap_SSS_L3_8day_running_40km_2016_105_FNL_v03.0.nc", {}, "sss_smap", "sss_smap_unc", 40, 8),
        ("for-monthly-plots.nc", {"time_coverage_duration": "P8D"}, "sss_smap", "sss_smap_unc", 70, 8),
        ("SMAP_L3_SSS_20160414_8DAYS_V4.3.nc", {}, "smap_sss", "smap_sss_uncertainty", 60, 8),
        ("SMOS_L3_DEBIAS_LOCEAN_AD_20160414_EASE_18d_25km_v09.nc", {}, "SSS", "eSSS", 50, 18),
        ("a.nc", {"title": "ESA CCI SSS", "time_coverage_duration": "P1M"}, "sss", "sss_random_error", 50, 30),
        ("BEC_SSS___SMOS__GLO_L3__B_20160414T120000_0.25d_9d_REP_v2.0.nc", {}, "sss", "sss_error", 25, 9),
        ("OISSS_L4_multimission_global_7d_v2.0_2016-04-14.nc", {}, "sss", "sss_empirical_uncertainty", 50, 7),
        ("dataset-sss-ssd-nrt-weekly_20160414T1200Z_P20200101T0000Z.nc", {}, "sos", "sos_error", 25, 7),
    ],
)
def test_a_known_map_needs_no_flag(tmp_path, name, attributes, salinity, error, resolution, days):
    path = grid(tmp_path / name, DAY, attributes, salinity=30.0, **{salinity: 35.0, error: 0.25})
    recipe = recipe_for([path])
    assert (recipe.method, recipe.resolution_km, recipe.period_days) == ("nearest", resolution, days)
    (only,), _ = read(path)
    assert only["period"] == (DAY - days / 2, DAY + days / 2)
    assert only["sss"].tolist() == [35] * 3 and only["error"].tolist() == [0.25] * 3


@pytest.mark.parametrize("units, settings", [(TIME["units"], None), ("dd", {"time_units": TIME["units"]})])
def test_catds_nodes_have_their_own_times_with_the_method_l2(tmp_path, run, units, settings):
    path = grid(
        tmp_path / "CATDS_CSF2QA_20160414T000000_20160414T235959_334_1.nc",
        Sea_Surface_Salinity=[34.0, 35.0, 36.0],
        Sea_Surface_Salinity_QC=[0, 0, 1],
        Mean_Acq_Time=([DAY + 0.25, DAY + 0.75, DAY], {"units": units}),
    )
    _, _, pairs = run([path], method="l2", satellite=settings)
    assert pairs["SSS_Satellite_product"].tolist() == [34]  # the second node is 18 hours late; the third is flagged
    assert pairs["Time_lags"].tolist() == [0.25]


def test_stamps_on_the_last_days_of_months_get_advice_that_gives_calendar_months(tmp_path):
    path = grid(tmp_path / "resampled.nc", [day("2016-01-31"), day("2016-02-29")], sss=35.0)
    _, interpretation = read(path, resolution_km=50, period_days=30)
    assert 'stamp = "end"' in interpretation.warnings[0]
    maps, interpretation = read(path, {"stamp": "end"}, resolution_km=50, period_days=30)
    assert maps[1]["period"] == (day("2016-02-01"), day("2016-03-01"))
    assert not interpretation.warnings


def test_flags_and_settings_win(tmp_path):
    path = grid(tmp_path / "RSS_smap_SSS_L3_8day.nc", sss_smap=35.0, sss_smap_40km=34.0, sss_smap_unc=0.5)
    recipe = recipe_for([path], method="bilinear", resolution_km=25, period_days=2)
    assert (recipe.method, recipe.resolution_km, recipe.window_days) == ("bilinear", 25, 1)
    assert recipe_for([path], {"variable": "sss_smap_40km"}).resolution_km == 40
    (only,), _ = read(path, {"variable": "sss_smap_40km"})
    assert only["sss"][0] == 34 and np.isnan(only["error"]).all()
    assert np.isnan(read(path, {"uncertainty": ""})[0][0]["error"]).all()


@pytest.mark.parametrize(
    "name, attributes, long_name, kept",
    [
        ("ESACCI-SEASURFACESALINITY-L4-SSS-MERGED_OI_7DAY-20160414-fv5.5.nc", {}, "", 0),
        ("ESACCI-SSS-L4-SSS-MERGED-OI-7DAY-20160414-fv1.8.nc", {}, "", 1),
        ("ESACCI-SSS-L4-SSS-MERGED-OI-7DAY-20160414-fv1.8.nc", {}, "Quality, 0=Good; 1=Bad", 0),
        ("ESACCI-SSS-L4-SSS-MERGED-OI-7DAY-20160414-fv10.1.nc", {}, "", 0),
        ("a.nc", {"product_version": "01.5"}, "", 1),
        ("a.nc", {}, "Quality, 1=Good; 0=Bad", 1),
        ("a.nc", {}, "Quality, 0=Good; 1=Bad", 0),
    ],
)
def test_the_first_version_of_cci_reverses_its_flag(tmp_path, name, attributes, long_name, kept):
    flags = {"sss_qc": ([0, 1, kept], {"long_name": long_name}), "lsc_qc": ([0, 0, 1], {"_FillValue": 0}), "isc_qc": 0}
    path = grid(tmp_path / name, DAY, attributes, sss=35.0, sss_random_error=0.1, **flags)
    (only,), interpretation = read(path, period_days=7)
    assert np.flatnonzero(np.isfinite(only["sss"])).tolist() == [kept]
    assert interpretation.flags_applied == [f"sss_qc is {kept}", "lsc_qc is 0", "isc_qc is 0"]


def test_the_selection_of_rss_swaths(tmp_path):
    path = write_netcdf(
        tmp_path / "orbit.nc",
        time=("n", [DAY] * 5, TIME),
        cellat=("n", np.zeros(5)),
        cellon=("n", np.arange(5.0)),
        sss_smap=("n", np.full(5, 35.0)),
        sss_smap_unc=("n", [0.5, 1, 1, 1, np.nan]),
        iqc_flag=("n", [0, 1 << 16, 1 << 10, 0, 1 << 8]),
        winspd=("n", [20, 5, 5, 20.5, 5]),
    )
    recipe = recipe_for([path])
    with open_netcdf(path) as file:
        _, pixels = read_swath(recipe.read_satellite(file, Interpretation()), 1)
    assert recipe.method == "l2" and pixels.lon.tolist() == [0, 4]
    np.testing.assert_array_equal(pixels.uncertainty, [0.5, np.nan])


@pytest.mark.parametrize("name", ["absent", "in_kelvin"])
def test_a_bad_uncertainty_costs_no_salinity(tmp_path, name):
    path = grid(tmp_path / "a.nc", sss=35.0, in_kelvin=(1.0, {"units": "K"}))
    (only,), interpretation = read(path, {"uncertainty": name}, resolution_km=50, period_days=9)
    assert only["sss"].tolist() == [35] * 3
    assert np.isnan(only["error"]).all()
    assert "no uncertainty" in interpretation.warnings[0] and "sss_uncertainty" not in interpretation.variables


@pytest.mark.parametrize(
    "name, stamps, attributes, stamp, flag, start, end",
    [
        ("cmems_mod_P1M-m.nc", ["2016-02-01"], TOOLBOX, None, None, "2016-02-01", "2016-03-01"),
        ("cmems_mod_P1D-m.nc", ["2016-02-03"], TOOLBOX, None, None, "2016-02-03", "2016-02-04"),
        ("cmems_mod_P1D-m.nc", ["2016-02-03 12:00"], TOOLBOX, None, 1, "2016-02-03", "2016-02-04"),
        ("cmems_mod_P1D-m.nc", ["2016-02-03"], TOOLBOX, "centre", None, "2016-02-02 12:00", "2016-02-03 12:00"),
        ("a.nc", ["2016-02-01", "2016-01-01"], TOOLBOX, None, None, "2016-02-01", "2016-03-01"),
        ("a.nc", ["2016-02-01"], {}, "start", 30, "2016-02-01", "2016-03-01"),
        ("a.nc", ["2016-03-01"], {}, "end", 31, "2016-02-01", "2016-03-01"),
        ("a.nc", ["2016-02-29", "2016-03-31"], {}, "end", None, "2016-02-01", "2016-03-01"),
        ("a.nc", ["2016-02-15", "2016-03-15"], {}, None, 30, "2016-02-01", "2016-03-01"),
        ("a.nc", ["2016-02-03"], {}, "start", 7, "2016-02-03", "2016-02-10"),
        ("a.nc", ["2016-02-10"], {}, "end", 7, "2016-02-03", "2016-02-10"),
        ("a.nc", ["2016-02-03"], coverage("2016-034T00:00", "2016-040T23:59:59"), None, 7, "2016-02-03", "2016-02-10"),
        ("a.nc", ["2016-02-01"], coverage("2016-02-01", "2016-02-29"), None, None, "2016-02-01", "2016-03-01"),
        ("a.nc", ["2016-02-03"], coverage("2016-02-03", "2016-03-30"), None, 2, "2016-02-02", "2016-02-04"),
        ("OISSS_L4_multimission_global_monthly.nc", ["2016-02-16"], {}, None, None, "2016-02-01", "2016-03-01"),
    ],
)
def test_the_time_of_a_map(tmp_path, name, stamps, attributes, stamp, flag, start, end):
    path = grid(tmp_path / name, [day(text) for text in stamps], attributes, sss=35.0)
    maps, interpretation = read(path, {"stamp": stamp}, resolution_km=50, period_days=flag)
    assert maps[0]["period"] == (day(start), day(end))
    assert not interpretation.warnings


def test_months_are_exact_and_the_advice_about_stamps_is_right(tmp_path, run):
    path = grid(
        tmp_path / "a.nc", [day("2015-01-01"), day("2015-02-01"), day("2015-03-01")], sss=[[[31]], [[32]], [[33]]]
    )
    time = [day("2015-01-31 23:00"), day("2015-02-01"), day("2015-03-01")]
    _, summary, _ = run([path], time, resolution_km=50, period_days=31)
    assert any('stamp = "start"' in warning for warning in summary.warnings)
    _, summary, pairs = run([path], time, satellite={"stamp": "start"}, replace=True, resolution_km=50, period_days=31)
    assert pairs["SSS_Satellite_product"].tolist() == [31, 32, 33]
    assert not any("stamp" in warning for warning in summary.warnings)


def test_files_stamped_in_one_mid_month_after_another_are_calendar_months(tmp_path, run):
    paths = [grid(tmp_path / f"{month}.nc", day(f"2015-{month}-15"), sss=30.0 + month) for month in (1, 2, 3)]
    time = [day("2015-01-31 18:00"), day("2015-02-28 23:00"), day("2015-03-31 18:00")]
    run(paths[:2], time, resolution_km=50, period_days=30)
    assert run(paths[2:], time)[2]["SSS_Satellite_product"].tolist() == [31, 32, 33]

    running_means = [paths[0], grid(tmp_path / "next.nc", day("2015-01-16"), sss=35.0)]
    assert not recipe_for(running_means, resolution_km=50, period_days=30).expected.has_monthly_files


def test_a_period_in_the_name_is_said_to_be_inferred(tmp_path):
    path = write_netcdf(
        tmp_path / "SM_RE07_MIR_CSF3B__20160121T000000_20160131T235959_330_001_7.DBL.nc",
        lat=("lat", [0.0]),
        lon=("lon", [0.0]),
        Mean_Sea_Surface_Salinity=("lat lon", [[35.0]]),
    )
    (only,), interpretation = read(path)
    assert only["period"] == (day("2016-01-21"), day("2016-02-01"))
    assert "inferred" in interpretation.time_convention
    assert "inferred to be 50 km" in recipe_for([path]).warnings()[0]


def test_an_unknown_product_is_asked_about_and_its_flags_are_named(tmp_path):
    path = grid(tmp_path / "a.nc", sss=(35.0, {"units": "psu"}), sss_QC=0, mask=(0, {"flag_meanings": "sea land"}))
    with pytest.raises(SettingsError, match="--resolution-km"):
        recipe_for([path])
    assert "--resolution-km 28" in recipe_for([path], resolution_km=0.25).warnings()[0]
    interpretation = describe_satellite_file(path, recipe_for([path], resolution_km=50, period_days=1))
    assert interpretation.variables["sss_satellite"] == "sss (psu)"
    assert interpretation.flags_not_applied == ["sss_QC", "mask"]
    assert "none of its flags is applied" in interpretation.warnings[0]
    assert not read(path, {"filters": []}, resolution_km=50, period_days=9)[1].warnings


@pytest.mark.parametrize(
    "other, variable",
    [("SMOS_L3_DEBIAS_LOCEAN_AD_20160415_EASE_18d_25km.nc", "SSS"), ("SMAP_L3_SSS_20160415_8DAYS.nc", "smap_sss")],
)
def test_products_and_periods_are_not_mixed_in_silence(tmp_path, run, other, variable):
    first = grid(tmp_path / "SMOS_L3_DEBIAS_LOCEAN_AD_20160414_EASE_09d_25km.nc", DAY + 1, SSS=35.0)
    paths = [first, grid(tmp_path / other, DAY, **{variable: 36.0})]
    _, summary, pairs = run(paths)
    assert "the first satellite file holds" in summary.errors[0] and set(pairs["SSS_Satellite_product"]) == {35}
    _, summary, pairs = run(paths, replace=True, resolution_km=50, period_days=9)
    assert any("mixed" in warning for warning in summary.warnings) and set(pairs["SSS_Satellite_product"]) == {36}


def test_a_store_older_than_the_presets_keeps_its_terms(tmp_path, run):
    def cci(time):
        name = f"ESACCI-SEASURFACESALINITY-L4-SSS-MERGED_OI_7DAY-{time}-fv3.21.nc"
        return grid(tmp_path / name, time, sss=35.0, sss_random_error=0.1, sss_qc=[0, 1, 0], lsc_qc=0, isc_qc=0)

    run([cci(DAY)], satellite={"filters": []}, resolution_km=25, period_days=6, radius_km=20)
    released_terms = {
        "the method": "nearest",
        "the resolution in km": 25.0,
        "the radius in km": 20.0,
        "the time window in days": 3.0,
        "[matchup.satellite]": {},
    }
    ledger = tmp_path / "store/product/ship/matchup.ledger"
    with ZipFile(ledger) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for name in ("about.json", "state.json"):
        members[name] = json.dumps(json.loads(members[name]) | {"terms": released_terms})
    with ZipFile(ledger, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)

    same_flags = {"resolution_km": 25, "period_days": 6, "radius_km": 20}
    later_runs = [same_flags, {}, {"satellite": {"uncertainty": "sss_random_error"}}]
    for number, flags in enumerate(later_runs, start=1):
        time = DAY + 10 * number
        recipe, _, pairs = run([cci(time)], [time] * 3, **flags)
        assert len(pairs) == 3 + 3 * number
        assert stored_terms(ledger.parent) == released_terms
        assert any("selection of pixels" in text and "--replace" in text for text in recipe.warnings())

    recipe, _, pairs = run([cci(DAY)], replace=True)
    assert len(pairs) == 2 and not recipe.warnings()


def test_plain_hdf5_groups_compressed_with_bzip2(tmp_path, run):
    seconds = (DAY - day("1980-01-06")) * 86_400
    with h5py.File(tmp_path / "plain.h5", "w") as file:
        file["Aquarius Data/SSS"] = [[34.0, 35, 36], [1, 2, 3]]
        file["Block Attributes/secGPS"] = [seconds, seconds + 86_400]
        file["Navigation/beam_clat"] = np.zeros((2, 3))
        file["Navigation/beam_clon"] = [[0.0, 1, 2], [0, 1, 2]]
    path = tmp_path / "orbit.bz2"
    path.write_bytes(bz2.compress((tmp_path / "plain.h5").read_bytes()))
    pairs = run([path])[2].sort_values("LONGITUDE_@")
    assert pairs["SSS_Satellite_product"].tolist() == [34, 35, 36]


def test_an_image_whose_grid_is_in_its_attributes(tmp_path, run):
    edges = {"Northernmost Latitude": 1.5, "Southernmost Latitude": -0.5, "Latitude Step": 1.0}
    edges |= {"Westernmost Longitude": -0.5, "Easternmost Longitude": 2.5, "Longitude Step": 1.0}
    image = ("rows columns", [[30.0, 30, 30], [34, 35, 36]])
    path = write_netcdf(tmp_path / "Q2016105.L3m_DAY_SCI_V5.0_SSS_1deg", edges, l3m_data=image)
    pairs = run([path])[2].sort_values("LONGITUDE_@")
    assert pairs["SSS_Satellite_product"].tolist() == [34, 35, 36] and set(pairs["Time_lags"]) == {0.5}


def test_gzip_is_opened_and_a_cut_copy_is_named(tmp_path, run):
    packed = gzip.compress(write_map(tmp_path / "a.nc", DAY, lon=[0, 1, 2]).read_bytes())
    (tmp_path / "a.gz").write_bytes(packed)
    (tmp_path / "cut.gz").write_bytes(packed[:-40])
    _, summary, pairs = run([tmp_path / "cut.gz", tmp_path / "a.gz"], resolution_km=50, period_days=1)
    assert len(pairs) == 3 and "cut.gz: it cannot be unpacked" in summary.errors[0]


def test_absolute_salinity_is_converted(tmp_path):
    path = grid(tmp_path / "a.nc", sss=(35.16504, {"units": "g kg-1"}))
    (only,), interpretation = read(path, resolution_km=50, period_days=1)
    assert only["sss"] == pytest.approx([35] * 3, abs=0.002)  # the Standard Ocean of TEOS-10
    assert "converted" in interpretation.variables["sss_satellite"]
