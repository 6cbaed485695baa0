"""Grids whose values tell the time and the node that they came from."""

import netCDF4
import numpy as np
import pytest
from matchup.making import DAY, TIME, haversine, write_map, write_netcdf, write_table

from reportgen.errors import SettingsError
from reportgen.io.grid import Nodes
from reportgen.matchup.grids import nearest_node

GRID = {"lat": ("lat", [1.0, 0]), "lon": ("lon", [329.0, 330])}


def field(path, time, values, units):
    values = np.multiply.outer(np.array(values, float), np.ones((2, 2)))
    return write_netcdf(path, time=("time", time, TIME), v=("time lat lon", values, {"units": units}), **GRID)


@pytest.fixture
def sampled(tmp_path, match):
    def run(time, **fields):
        auxiliary = {name: {"variable": "v"} | table for name, table in fields.items()}
        inputs = [write_map(tmp_path / "map.nc", DAY)], [write_table(tmp_path / "a.csv", time)]
        return match(*inputs, period_days=99, settings={"auxiliary": auxiliary})

    return run


def test_wind_of_the_same_day_and_the_ten_before(tmp_path, sampled):
    for day in {*range(-10, 2)} - {-3}:
        field(tmp_path / f"wind{day}.nc", [DAY + day], [20 + day], "m s-1")
    summary, pairs = sampled([DAY + 0.99, DAY + 2], wind_ascat={"files": tmp_path / "wind*.nc"})
    np.testing.assert_array_equal(pairs["Ascat_daily_wind_at_@"], [20, np.nan])
    np.testing.assert_array_equal(pairs["Ascat_10_prior_days_wind_at_@"][0], [*range(10, 17), np.nan, 18, 19])
    assert summary.warnings == ["wind_ascat has no value at 1 of 2 pairs."]


def test_rain_nearest_in_time_and_the_ten_days_before(tmp_path, sampled):
    step = np.arange(-90, 3)
    rain = field(tmp_path / "rain.nc", DAY + step / 8, 3 * (100 + step), "mm/3h")
    _, pairs = sampled(DAY + np.array([1.5, 1.6, 7.6]) / 24, rain_cmorph={"files": rain})
    np.testing.assert_array_equal(pairs["CMORPH_3h_Rain_Rate_at_@"], [100, 101, np.nan])
    np.testing.assert_array_equal(
        list(pairs["CMORPH_10_prior_days_Rain_Rate_at_@"][:2]), [range(20, 100), range(21, 101)]
    )


def test_months_climatologies_levels_and_units(tmp_path, sampled):
    levels = np.multiply.outer([[30.0, 31, 32], [33, 34, 35], [36, 37, 38]], np.ones((2, 2)))
    time = ("time", [DAY - 365, DAY - 13, DAY + 17], TIME)  # April 2015, 1 April 2016, 1 May 2016
    isas = write_netcdf(
        tmp_path / "isas.nc", time=time, depth=("depth", [1, 5, 10]), v=("time depth lat lon", levels), **GRID
    )
    for month in (4, 5):
        field(tmp_path / f"woa18_decav_s{month:02}_01.nc", [0.0], [month / 10], "1e-3")
    _, pairs = sampled(
        [DAY + 16.9],
        sss_isas={"files": isas},
        sss_std_woa={"files": tmp_path / "woa*"},
        sst_cmc={"files": field(tmp_path / "sst.nc", [DAY + 16.5], [293.15], "kelvin")},
        sea_ice={"files": field(tmp_path / "ice.nc", [DAY + 16.5], [0.25], "1")},
    )
    names = ["SSS_ISAS_at_@", "SSS_STD_WOA18_at_@", "SST_CMC_at_@", "SEA_ICE_CONCENTRATION_at_@"]
    np.testing.assert_allclose(pairs[names], [[34, 0.4, 20, 25]])


def test_codes_for_land_among_ice_fractions_and_rain_in_metres(tmp_path, sampled):
    about = {"units": "1", "scale_factor": 0.01, "flag_values": np.uint8([251, 254])}
    ice = write_netcdf(tmp_path / "ice.nc", time=("time", [DAY], TIME), **GRID)
    with netCDF4.Dataset(ice, "a") as file:
        variable = file.createVariable("v", "u1", ("time", "lat", "lon"))
        variable[:] = [[[254, 251], [40, 40]]]
        variable.setncatts(about)
    rain = field(tmp_path / "rain.nc", [DAY], [0.002], "m")
    _, pairs = sampled([DAY], sea_ice={"files": ice}, rain_cmorph={"files": rain, "units": "m/h"})
    np.testing.assert_allclose(pairs[["SEA_ICE_CONCENTRATION_at_@", "CMORPH_3h_Rain_Rate_at_@"]], [[40, 2]])


def test_a_bad_grid_is_named_and_costs_no_pair(tmp_path, sampled):
    (tmp_path / "wind.nc").write_text("not NetCDF")
    ice = field(tmp_path / "ice.nc", [DAY], [25], "1")
    summary, pairs = sampled([DAY], wind_ccmp={"files": tmp_path / "wind.nc"}, sea_ice={"files": ice})
    assert len(pairs) == 1 and "is no fraction" in summary.errors[0] and "wind.nc" in summary.errors[1]


def test_two_maps_of_one_time_are_refused(tmp_path, sampled):
    for orbit in ("ascending", "descending"):
        field(tmp_path / f"wind-{orbit}.nc", [DAY], [5], "m/s")
    with pytest.raises(SettingsError, match="maps of the same time"):
        sampled([DAY], wind_ascat={"files": tmp_path / "wind*"})


def test_a_later_run_does_not_drop_a_field(tmp_path, sampled):
    sampled([DAY], wind_ascat={"files": field(tmp_path / "wind.nc", [DAY], [5], "m/s")})
    with pytest.raises(SettingsError, match="wind_ascat, which this run would lose"):
        sampled([DAY])


@pytest.mark.parametrize("two_dimensional", [False, True])
def test_the_nearest_node_against_brute_force(two_dimensional):
    random = np.random.default_rng(0)
    nodes = Nodes(np.linspace(85, -85, 35), np.arange(10.0, 360, 20), ("y", "x"))
    lats, lons = nodes.mesh()
    lat, lon = random.uniform(-87, 87, 2000), random.uniform(-180, 180, 2000)
    found = nearest_node(Nodes(lats, lons, nodes.axes) if two_dimensional else nodes, lat, lon)
    np.testing.assert_array_equal(
        found, haversine(lat[:, None], lon[:, None], lats.ravel(), lons.ravel()).argmin(axis=1)
    )


@pytest.mark.parametrize("two_dimensional", [False, True])
def test_nothing_is_taken_from_beyond_the_edge(two_dimensional):
    nodes = Nodes(np.array([58.0, 59, 60]), np.array([179.0, -180, -179]), ("y", "x"))
    nodes = Nodes(*nodes.mesh(), nodes.axes) if two_dimensional else nodes
    assert nearest_node(nodes, np.array([60.4, 61, 59]), np.array([-178.6, 180, 0])).tolist() == [8, -1, -1]


def uniform(value, **attributes):
    return "time lat lon", np.full((1, 2, 2), value), attributes


@pytest.mark.parametrize(
    "east, north, variable",
    [
        ("a", "b", ["b", "a"]),
        ("U10M", "V10M", "V10M"),
        ("eastward_wind", "northward_wind", "northward_wind"),
        ("wind_u", "wind_v", "wind_u"),
    ],
)
def test_a_wind_speed_from_its_components(tmp_path, sampled, east, north, variable):
    components = {east: uniform(-500.0, units="cm/s"), north: uniform(-12.0, units="m/s")}
    path = write_netcdf(tmp_path / "wind.nc", time=("time", [DAY], TIME), **GRID, **components)
    _, pairs = sampled([DAY], wind_ascat={"files": path, "variable": variable})
    assert pairs["Ascat_daily_wind_at_@"].tolist() == [13]


def test_a_lone_component_is_refused_but_a_speed_named_u10_is_not(tmp_path, sampled):
    lone = {"w": uniform(3.0, long_name="10 metre U wind component"), "U10": uniform(7.0)}
    path = write_netcdf(tmp_path / "wind.nc", time=("time", [DAY], TIME), **GRID, **lone)
    with pytest.raises(SettingsError, match="one component of the wind"):
        sampled([DAY], wind_ascat={"files": path, "variable": "w"})
    assert sampled([DAY], wind_ascat={"files": path, "variable": "U10"})[1]["Ascat_daily_wind_at_@"].tolist() == [7]


def test_each_time_is_taken_from_the_expver_that_has_it(tmp_path, sampled):
    sst = np.multiply.outer([[np.nan, 21], [20, np.nan]], np.ones((2, 2)))
    path = write_netcdf(tmp_path / "e.nc", time=("time", [DAY, DAY + 1], TIME), v=("expver time lat lon", sst), **GRID)
    assert sampled([DAY, DAY + 1], sst_era5={"files": path})[1]["ERA5_SST_at_@"].tolist() == [20, 21]


@pytest.mark.parametrize(
    "name, ice, expected",
    [
        ("ice.nc", uniform(np.int16(50), scale_factor=0.01, valid_max=np.int16(100)), 50),
        ("ice.nc", uniform(np.int16(50), scale_factor=0.01, valid_max=np.int16(10_000)), 0.5),
        ("ice.nc", uniform(0.5, valid_range=[0.0, 1.0]), 50),
        ("ice.nc", uniform(0.5), 0.5),
        ("oisst-avhrr.nc", uniform(0.5), 50),
    ],
)
def test_ice_that_says_percent_and_holds_fractions(tmp_path, sampled, name, ice, expected):
    path = write_netcdf(tmp_path / name, time=("time", [DAY], TIME), v=(*ice[:2], ice[2] | {"units": "%"}), **GRID)
    assert sampled([DAY], sea_ice={"files": path})[1]["SEA_ICE_CONCENTRATION_at_@"].tolist() == [expected]


def test_each_hemisphere_has_its_own_file(tmp_path, match):
    for name, lat, ice in [("ice-a.nc", [-70.0, -71], 10.0), ("ice-b.nc", [70.0, 71], 90.0)]:
        grid = GRID | {"lat": ("lat", lat)}
        write_netcdf(tmp_path / name, time=("time", [DAY], TIME), v=uniform(ice, units="%"), **grid)
    inputs = (
        [write_map(tmp_path / "map.nc", DAY, lat=[-70, 70])],
        [write_table(tmp_path / "a.csv", [DAY] * 2, [-70, 70])],
    )
    _, pairs = match(*inputs, settings={"auxiliary": {"sea_ice": {"files": tmp_path / "ice-*", "variable": "v"}}})
    assert pairs["SEA_ICE_CONCENTRATION_at_@"].tolist() == [10, 90]


def test_the_year_and_the_seasons_of_an_atlas_are_passed_over(tmp_path, sampled):
    for period in (0, 4, 14):
        field(tmp_path / f"woa18_decav_s{period:02}_01.nc", [DAY], [period], "1e-3")
    with pytest.raises(SettingsError, match="only the year or the seasons"):
        sampled([DAY], sss_std_woa={"files": tmp_path / "woa*s00*"})
    summary, pairs = sampled([DAY], sss_std_woa={"files": tmp_path / "woa*"})
    assert pairs["SSS_STD_WOA18_at_@"].tolist() == [4] and not summary.errors


@pytest.mark.parametrize("variable", ["rain", "/data/surface/rain"])
def test_a_grid_within_groups(tmp_path, sampled, variable):
    with netCDF4.Dataset(tmp_path / "rain.nc", "w") as file:
        for name, values in {"time": [DAY], "latitude": [0, 1], "longitude": [-30, -29]}.items():
            file.createDimension(name, len(values))
            file.createVariable(f"/axes/{name}", float, name)[:] = values
        file["axes/time"].setncatts(TIME)
        file.createVariable("/data/surface/rain", float, ("longitude", "latitude"))[:] = [[1, 2], [3, 4]]
    _, pairs = sampled([DAY], rain_imerg={"files": tmp_path / "rain.nc", "variable": variable, "units": "mm/h"})
    assert pairs["IMERG_30min_Rain_Rate_at_@"].tolist() == [1]


def test_percentages_that_never_pass_1_get_advice_that_works(tmp_path, sampled):
    files = {"files": tmp_path / "conc*"}
    field(tmp_path / "conc-a.nc", [DAY, DAY + 1], [0.0, 0.9], "percent")
    assert 'units = "1"' in sampled([DAY + 1], sea_ice=files)[0].warnings[0]
    for units, expected in [("1", 90), ("%", 0.9)]:
        summary, pairs = sampled([DAY + 1], sea_ice=files | {"units": units})
        assert pairs["SEA_ICE_CONCENTRATION_at_@"][0] == pytest.approx(expected) and not summary.warnings
    field(tmp_path / "conc-b.nc", [DAY + 2], [40], "percent")
    assert not sampled([DAY + 1], sea_ice=files)[0].warnings


@pytest.mark.parametrize(
    "setting, offset, expected",
    [
        ({}, 0, [1, 1, 2]),
        ({}, 15, [1, 1, 2]),  # the user has moved the stamps to the centres
        ({"stamp": "end"}, 0, [2, 2, 3]),
        ({"stamp": "centre"}, 0, [1, 2, 2]),
    ],
)
def test_imerg_is_stamped_at_the_start(tmp_path, sampled, setting, offset, expected):
    rain = field(tmp_path / "renamed.nc", DAY + (np.arange(4) * 30 + offset) / 1440, range(4), "mm/h")
    summary, pairs = sampled(DAY + np.array([31, 59, 61]) / 1440, rain_imerg={"files": rain} | setting)
    assert pairs["IMERG_30min_Rain_Rate_at_@"].tolist() == expected and not summary.warnings


def test_an_hourly_climate_record_and_a_sample_at_the_start_of_a_map(tmp_path, sampled):
    rain = field(tmp_path / "x_CMORPH_V1.0_ADJ_0.25deg-HLY.nc", DAY + np.arange(9) / 24, range(9), "mm/h")
    _, pairs = sampled(DAY + np.array([5, 5.9]) / 24, rain_cmorph={"files": rain})
    assert pairs["CMORPH_3h_Rain_Rate_at_@"].tolist() == [5, 5]


def test_the_history_of_a_sample_at_the_start_of_a_map(tmp_path, sampled):
    rain = field(tmp_path / "rain.nc", DAY + np.arange(4) / 48, range(4), "mm/h")
    _, pairs = sampled([DAY + 2 / 48], rain_imerg={"files": rain})
    assert [*pairs["IMERG_10_prior_days_Rain_Rate_at_@"][0][-2:], *pairs["IMERG_30min_Rain_Rate_at_@"]] == [0, 1, 2]


def test_maps_that_have_lost_their_bounds_get_advice_that_works(tmp_path, sampled):
    time = ("time", [DAY, DAY + 0.25], TIME | {"bounds": "t_bnds"})
    wind = write_netcdf(tmp_path / "w.nc", time=time, v=("time lat lon", [[[4.0] * 2] * 2, [[9.0] * 2] * 2]), **GRID)
    assert 'stamp = "start"' in sampled([DAY + 0.2], wind_ccmp={"files": wind})[0].warnings[0]
    summary, pairs = sampled([DAY + 0.2], wind_ccmp={"files": wind, "stamp": "start"})
    assert pairs["CCMP_6h_Wind_Speed_at_@"].tolist() == [4] and not summary.warnings


def test_days_and_months_that_are_stamped_at_their_end(tmp_path, sampled):
    _, pairs = sampled(
        [DAY + 0.5],
        sst_cmc={"files": field(tmp_path / "t.nc", [DAY, DAY + 1], [10, 11], "degC"), "stamp": "end"},
        sss_isas={"files": field(tmp_path / "s.nc", [DAY - 13, DAY + 17], [33, 34], "1"), "stamp": "end"},
    )
    assert pairs[["SST_CMC_at_@", "SSS_ISAS_at_@"]].to_numpy().tolist() == [[11, 34]]
