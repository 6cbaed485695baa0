"""Fields that `matchup` takes from a grid, from the product or from the in situ files, read back as a user does."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from matchup.making import DAY, TIME, write_float, write_map, write_netcdf, write_swath, write_table

import reportgen

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

GRID = {"lat": ("lat", [-1.0, 0, 1]), "lon": ("lon", [-31.0, -30, -29])}
ACROSS = {"field": {"across": {"unit": "km"}}, "matchup": {"satellite": {"columns": {"across": "X"}}}}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("REPORTGEN_IN_PROCESS", "1")
    monkeypatch.chdir(tmp_path)

    def run(satellite, insitu, config, **options):
        options = {"resolution_km": 100} | (options or {"period_days": 99})
        summary = reportgen.match_up("a", "b", satellite, insitu, "mdb", config=config, **options)
        pairs = reportgen.open_store("mdb", config=config).dataframe("a", "b")
        return summary.warnings, pairs.sort_values("time")

    return run


def grid(path, time, values, units="1", **more):
    values = np.multiply.outer(np.array(values, float), np.ones((3, 3)))
    about = TIME | ({"bounds": "bounds"} if more else {})
    write_netcdf(
        path, time=("time", np.array(time, float), about), v=("time lat lon", values, {"units": units}), **GRID, **more
    )
    return {"files": path, "variable": "v"}


@pytest.fixture
def inputs(tmp_path):
    return write_map(tmp_path / "map.nc", DAY), write_table(tmp_path / "a.csv", DAY + np.array([0.1, 3.9, 8, 30]))


@pytest.mark.parametrize(
    ("when", "bounds", "expected"),
    [
        (None, None, [1, np.nan, 2, np.nan]),
        (None, [[DAY - 4, DAY + 4], [DAY + 4, DAY + 12]], [1, 1, 2, np.nan]),
        ("nearest", None, [1, 1, 2, np.nan]),
        ("month", None, [1, 1, 2, np.nan]),
    ],
)
def test_the_map_that_a_declared_field_takes(tmp_path, run, inputs, when, bounds, expected):
    more = {"bounds": ("time two", bounds)} if bounds else {}
    table = grid(tmp_path / "chl.nc", [DAY, DAY + 8], [1, 2], "mg/m3", **more) | {
        "when": when,
        "stamp": "centre" if when == "nearest" else None,
    }
    field = {"unit": "mg m-3", "variable": "CHL1"}
    warnings, pairs = run(*inputs, {"field": {"chl": field}, "matchup": {"auxiliary": {"chl": table}}})
    np.testing.assert_array_equal(pairs.chl, expected)
    assert len(warnings) == 1
    assert ("set `when`" in warnings[0]) == (when is None)


def test_a_grid_gives_any_field_to_an_existing_store(tmp_path, run, inputs):
    run(*inputs, {})
    timeless = write_netcdf(tmp_path / "error.nc", v=("lat lon", np.arange(9).reshape(3, 3) / 8), **GRID)
    always = {"when": "always"}
    auxiliary = {
        "sss_sampling_error": {"files": timeless, "variable": "v"},
        "distance_to_coast": grid(tmp_path / "coast.nc", [0], [7000], "m") | always,
        "wind": grid(tmp_path / "wind.nc", [0], [500], "cm/s") | always,
        "sst": grid(tmp_path / "sst.nc", [0], [300], "K") | always,
    }
    warnings, pairs = run(*inputs, {"field": {"sst": {"unit": "°C"}}, "matchup": {"auxiliary": auxiliary}})
    np.testing.assert_allclose(pairs[list(auxiliary)], [[0.5, 7, 5, 26.85]] * 4, 1e-6)
    assert "sst_insitu" not in pairs
    assert warnings == []


@pytest.mark.parametrize("method", ["nearest", "bilinear"])
def test_from_the_nearest_node_of_a_map(tmp_path, run, method):
    metres = ("lat lon", 1000 * np.arange(9.0).reshape(3, 3), {"units": "m"})
    insitu = write_table(tmp_path / "a.csv", [DAY, DAY + 1], lat=[0.2, -0.8], lon=[-29.1, -30.1])
    _, pairs = run(write_map(tmp_path / "map.nc", DAY, X=metres), insitu, ACROSS, method=method, period_days=9)
    assert pairs.across.tolist() == [5, 1]


@pytest.mark.parametrize(("method", "expected"), [("l2", -300), ("l2-averaged", (-300 + 30 + 600) / 3)])
def test_from_the_pixels_of_swaths(tmp_path, run, method, expected):
    across = ("n", [999, -300, 30, 999])
    first = write_swath(tmp_path / "1.nc", DAY, [0, 0.1, 0.2, 9], -30, [np.nan, 35, 35, 35], X=across)
    second = write_swath(tmp_path / "2.nc", DAY + 0.2, 0, -30, 35, X=("n", [600]))
    _, pairs = run([first, second], write_table(tmp_path / "a.csv", DAY), ACROSS, method=method)
    assert pairs.across.tolist() == [expected]


def test_an_existing_store_is_told_which_satellite_files_to_give_again(tmp_path, run):
    nodes = np.ones((3, 3))
    maps = [
        write_map(tmp_path / f"map{day}.nc", DAY + day, X=("lat lon", day * nodes), Y=("lat lon", -day * nodes))
        for day in (1, 20, 300)
    ]
    insitu = write_table(tmp_path / "a.csv", [DAY + 1, DAY + 20])
    run(maps, insitu, {})
    warnings, pairs = run(maps[0], insitu, ACROSS)
    np.testing.assert_array_equal(pairs.across, [1, np.nan])
    assert warnings == [
        "across has no value at 1 of 2 pairs. "
        f"To fill it, give again the satellite files that earlier runs read without it: {maps[1]}."
    ]
    warnings, pairs = run(maps[1], insitu, ACROSS)
    assert (warnings, pairs.across.tolist()) == ([], [1, 20])

    warnings, pairs = run(maps[1], insitu, ACROSS | {"matchup": {"satellite": {"columns": {"across": "Y"}}}})
    np.testing.assert_array_equal(pairs.across, [np.nan, -20])
    assert warnings[0].endswith(f"{maps[0]}.")

    warnings, _ = run(maps[1], insitu, {})
    assert warnings == ["across is no longer in `columns`, so it has left the match-up files."]


def test_a_product_that_lacks_the_variable_is_still_paired(run, inputs):
    warnings, pairs = run(*inputs, ACROSS)
    assert len(pairs) == 4
    assert "its pairs get no across" in warnings[0]
    assert warnings[1] == "across has no value at 4 of 4 pairs."


def test_an_existing_store_is_told_which_in_situ_files_to_give_again(tmp_path, run):
    config = {"field": {"chl": {}}, "matchup": {"insitu": {"columns": {"chl": "fluo", "wind": "ff"}}}}
    satellite = write_map(tmp_path / "map.nc", DAY)
    tables = [write_table(tmp_path / f"{day}.csv", DAY + day, fluo=day / 2, ff=day) for day in (1, 2, 300)]
    run(satellite, tables, {})
    warnings, pairs = run(satellite, tables[0], config)
    np.testing.assert_array_equal(pairs[["chl", "wind"]], [[0.5, 1], [np.nan, np.nan]])
    assert warnings[0] == (
        "chl has no value at 1 of 2 pairs. "
        f"To fill it, give again the in situ files that earlier runs read without it: {tables[1]}."
    )
    warnings, pairs = run(satellite, tables[1], config)
    assert (warnings, pairs.chl.tolist()) == ([], [0.5, 1])


def test_from_the_level_of_a_cast_that_gives_the_salinity(tmp_path, run):
    config = {"field": {"oxygen": {"unit": "umol/kg"}}, "matchup": {"insitu": {"columns": {"oxygen": "DOXY"}}}}
    cast = write_table(tmp_path / "cast.csv", [DAY] * 3, salinity=[36, 34, 35], depth=[50, 2, 20], DOXY=[1, 210, 3])
    floats = [write_float(tmp_path / f"{day}.nc", [DAY + day], [day]) for day in (1, 2)]
    with netCDF4.Dataset(floats[0], "a") as file:
        file.createVariable("DOXY", "f4", ("N_PROF", "N_LEVELS"))[:] = [[220, 5]]
        file["DOXY"].units = "micromole/kg"
    warnings, pairs = run(write_map(tmp_path / "map.nc", DAY), [cast, *floats], config)
    np.testing.assert_array_equal(pairs.oxygen, [210, 220, np.nan])
    assert warnings == ["oxygen has no value at 1 of 3 pairs."]


@pytest.mark.parametrize(
    ("described", "salinity", "variable", "flag", "codes"),
    [
        ({"JULD": [0.0] * 3, "PLATFORM_NUMBER": [1, 2, 3]}, "PSAL", "DOXY", "DOXY_QC", [1, 0, 0]),
        ({"QS_5041": [1] * 3}, "S_41", "RN_485", "QRN_5485", [3, 4, 5]),
        ({"wod_unique_cast": [1, 2, 3]}, "Salinity", "Oxygen", "Oxygen_WODflag", [0, 1, 2]),
    ],
    ids=["Argo", "TAO", "WOD"],
)
def test_a_flag_has_its_providers_meaning(tmp_path, run, described, salinity, variable, flag, codes):
    config = {"field": {"own": {}}, "matchup": {"insitu": {"columns": {"own": variable}}}}
    depth = "PRES" if salinity == "PSAL" else "z"
    columns = described | {salinity: [34.0] * 3, depth: [2.0] * 3, variable: [7.0, 8, 9], flag: codes}
    variables = {name: ("n", values) for name, values in columns.items()}
    variables["JULD" if "JULD" in described else "time"] = ("n", DAY + np.arange(3), TIME)
    variables |= {"lat": ("n", [0.0] * 3), "lon": ("n", [-30.0] * 3)}
    _, pairs = run(write_map(tmp_path / "map.nc", DAY), write_netcdf(tmp_path / "a.nc", **variables), config)
    np.testing.assert_array_equal(pairs.own, [7, np.nan, np.nan])


@pytest.mark.parametrize("side", ["satellite", "insitu", "auxiliary"])
def test_a_range_that_xarray_may_have_left_packed_gets_a_cure_that_works(tmp_path, run, side):
    packed = {"scale_factor": 0.01, "valid_range": np.int16([1, 5000])}
    write_map(tmp_path / "packed.nc", DAY, chl=("time lat lon", np.full((1, 3, 3), 25, np.int16), packed))
    grid = xr.load_dataset(tmp_path / "packed.nc").drop_encoding()
    table = {"files": "map.nc", "variable": "chl"}
    config = {
        "field": {"chl": {}},
        "matchup": {side: {"chl": table} if side == "auxiliary" else {"columns": {"chl": "chl"}}},
    }

    def match():
        grid.to_netcdf("map.nc")
        grid.isel(lat=1, lon=1).rename(sss="psal").assign_attrs(featureType="timeSeries").to_netcdf("site.nc")
        return run("map.nc", "site.nc", config)

    warnings, _ = match()
    assert sum("remove valid_range" in warning for warning in warnings) == 1
    del grid.chl.attrs["valid_range"]
    warnings, pairs = match()
    assert (warnings, pairs.chl.tolist()) == ([], [0.25])


@pytest.mark.parametrize("side", ["satellite", "insitu", "table", "auxiliary"])
@pytest.mark.parametrize(("fill", "is_doubtful"), [(-9999, False), (-999.9, False), (9999, True)])
def test_an_undeclared_fill_in_a_field_of_ones_own(tmp_path, run, side, fill, is_doubtful):
    write_map(tmp_path / "map.nc", DAY, chl=("time lat lon", np.tile(np.float32([0.25, fill, 0.5]), (1, 3, 1))))
    time = DAY + np.arange(3.0)
    columns = {"lat": [0.0] * 3, "lon": [-31.0, -30, -29], "salinity": [35.0] * 3, "chl": [0.25, fill, 0.5]}
    if side == "table":
        insitu = write_table(tmp_path / "a.csv", time, **columns)
    else:
        variables = {name: ("n", np.float32(values)) for name, values in columns.items()}
        insitu = write_netcdf(tmp_path / "a.nc", {"featureType": "point"}, time=("n", time, TIME), **variables)
    named = {"columns": {"chl": "chl"}}
    grids = {"chl": {"files": "map.nc", "variable": "chl", "when": "always"}}
    matchup = {"satellite": {"satellite": named}, "auxiliary": {"auxiliary": grids}}.get(side, {"insitu": named})
    warnings, pairs = run("map.nc", insitu, {"field": {"chl": {}}, "matchup": matchup})
    np.testing.assert_array_equal(pairs.chl, [0.25, fill if is_doubtful else np.nan, 0.5])
    assert sum("looks like a fill" in warning for warning in warnings) == is_doubtful


@pytest.mark.parametrize("is_source", [False, True])
def test_undeclared_fills_in_a_file_of_pairs(tmp_path, is_source):
    mdb_names = ("DATE_TSG", "LATITUDE_TSG", "LONGITUDE_TSG", "SSS_TSG", "SSS_Satellite_product")
    time, *others = ("time", "lat", "lon", "sss_insitu", "sss_satellite") if is_source else mdb_names
    variables = {name: ("n", np.full(3, value)) for name, value in zip(others, [0.0, -30.0, 35.0, 36.0], strict=True)}
    variables |= {time: ("n", DAY + np.arange(3.0), TIME), "chl": ("n", [0.25, -9999, 9999])}
    path = write_netcdf(tmp_path / ("pairs.nc" if is_source else "pimep-mdb_a_b_20160410_v01.nc"), **variables)
    where = {"source": [{"files": str(path), "product": "a", "insitu": "b"}]} if is_source else {"store": str(tmp_path)}
    with pytest.warns(UserWarning, match="9999, which looks like a fill"):
        pairs = reportgen.open_store(config={"field": {"chl": {}}, **where}).dataframe("a", "b")
    np.testing.assert_array_equal(pairs.chl, [0.25, np.nan, 9999])


def test_fractions_of_ice_whose_range_is_stated_in_integers(tmp_path, run, inputs):
    ice = ("time lat lon", np.full((1, 3, 3), 0.5), {"units": "%", "valid_range": np.int32([0, 1])})
    table = {"files": write_map(tmp_path / "ice.nc", DAY, ice=ice), "when": "always", "variable": "ice"}
    warnings, pairs = run(*inputs, {"matchup": {"auxiliary": {"sea_ice": table}}})
    assert (warnings, pairs.sea_ice.tolist()) == ([], [50] * 4)


def test_winds_and_ice_that_xarray_has_unpacked(tmp_path, run, inputs):
    def unpacked(value, units, limits):
        return "time lat lon", np.full((1, 3, 3), value), {"units": units, "valid_range": np.int16(limits)}

    grids = write_map(
        tmp_path / "oisst.nc",
        DAY,
        u=unpacked(-3.0, "m/s", [0, 30_000]),
        v=unpacked(4.0, "m/s", [0, 30_000]),
        ice=unpacked(0.5, "%", [0, 100]),
    )
    always = {"files": grids, "when": "always"}
    auxiliary = {"wind": always | {"variable": "u"}, "sea_ice": always | {"variable": "ice"}}
    _, pairs = run(*inputs, {"matchup": {"auxiliary": auxiliary}})
    assert pairs[["wind", "sea_ice"]].to_numpy().tolist() == [[5, 50]] * 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"matchup": {"satellite": {"columns": {"time_lag": "X"}}}}, "describes the pair itself"),
        ({"matchup": {"auxiliary": {"chl": {"files": "a", "variable": "v"}}}}, r"needs a table \[field.chl\]"),
        ({"matchup": ACROSS["matchup"] | {"auxiliary": {"across": {"files": "a", "variable": "v"}}}}, "two inputs"),
        ({"field": {"across": {"variable": "a/b"}}}, "cannot hold a variable 'a/b'"),
        ({"field": {"across": {"variable": "date_satellite_product"}}}, "two variables date_satellite_product"),
    ],
)
def test_wrong_settings_are_explained(run, inputs, change, message):
    with pytest.raises(reportgen.ReportgenError, match=message):
        run(*inputs, ACROSS | change)
