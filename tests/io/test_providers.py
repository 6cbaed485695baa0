"""Files laid out as their providers lay them out, with invented values."""

import numpy as np
import pytest
from matchup.making import DAY, TIME, characters, write_netcdf

from reportgen.config.matchup import InsituSettings, MatchupSettings, SatelliteSettings
from reportgen.errors import FileError
from reportgen.io.insitu.read import read_insitu
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import open_netcdf
from reportgen.io.satellite.file import read_satellite
from reportgen.io.satellite.read import read_maps
from reportgen.matchup.recipe import make_recipe

SINCE_1950 = {"units": "days since 1950-01-01T00:00:00Z"}
DAY_SINCE_1950 = DAY + 14_610
ABSENT = 1e35


def samples_of(path):
    return read_insitu(path, InsituSettings()).samples


def write_tao(path, salinity, quality, source, lon=(220,)):
    """The three arrays have a row for each day, of the values at 1, 5 and 20 m. Every site has the same."""
    variables = {
        "time": ("time", np.arange(len(salinity), dtype="f4"), {"units": "days since 2016-04-14 12:00:00"}),
        "depth": ("depth", np.float32([1, 5, 20]), {"units": "m"}),
        "lat": ("lat", np.float32([2]), {"units": "degree_north"}),
        "lon": ("lon", np.float32(lon), {"units": "degree_east"}),
    }
    for name, values, units in [("S_41", salinity, "PSU"), ("QS_5041", quality, " "), ("SS_6041", source, " ")]:
        at_sites = np.float32(values)[:, :, None, None].repeat(len(lon), axis=3)
        variables[name] = ("time depth lat lon", at_sites, {"units": units, "missing_value": np.float32(ABSENT)})
    return write_netcdf(path, {"platform_code": "2n140w", "wmo_platform_code": "99001"}, "NETCDF3_CLASSIC", **variables)


def test_a_tao_mooring_gives_its_shallowest_good_level_each_day(tmp_path):
    path = write_tao(
        tmp_path / "sss2n140w_dy.cdf",
        salinity=[[34, 34.5, 35], [34, 34.5, 35], [34, ABSENT, 35], [34, 34.5, 35], [ABSENT] * 3],
        quality=[[1, 2, 2], [4, 3, 2], [4, 0, 2], [5, 4, 4], [0, 0, 0]],
        source=[[5, 1, 1], [5, 2, 5], [0, 0, 5], [5, 5, 5], [0, 0, 0]],
    )
    samples = samples_of(path)
    assert samples["cause"].tolist() == [
        "",
        "",
        "no good salinity at 10 dbar or less",
        "salinity not flagged good",
        "no valid salinity",
    ]
    good = samples[:2]
    assert good["time"].tolist() == [DAY + 0.5, DAY + 1.5]
    assert good[["sss_insitu", "depth", "delayed_mode"]].to_numpy().tolist() == [[34, 1, 1], [34.5, 5, 0]]
    assert good.iloc[0][["lat", "lon", "platform", "suffix", "track"]].tolist() == [2, -140, "99001", "MOORING", False]


def test_the_sites_of_a_tao_array_do_not_share_a_platform_code(tmp_path):
    path = write_tao(tmp_path / "sss_xyt_dy.cdf", [[34, 35, 36]], [[2, 2, 2]], [[5, 5, 5]], lon=(165, 190))
    samples = samples_of(path)
    assert samples[["lon", "sss_insitu", "platform"]].to_numpy().tolist() == [[165, 34, ""], [-170, 34, ""]]


def test_meop_takes_adjusted_values_where_a_profile_has_them(tmp_path):
    fill = {"_FillValue": np.float32(99999)}
    variables = {
        "PLATFORM_NUMBER": ("N_PROF STRING8", characters(*["00099001"] * 3)),
        "CYCLE_NUMBER": ("N_PROF", np.int32([1, 1, 1])),
        "DIRECTION": ("N_PROF", characters("AAA")[0]),
        "DATA_MODE": ("N_PROF", characters("DDD")[0]),
        "JULD": ("N_PROF", DAY_SINCE_1950 + np.arange(3), SINCE_1950),
        "JULD_QC": ("N_PROF", characters("111")[0]),
        "LATITUDE": ("N_PROF", np.full(3, -60.0)),
        "LONGITUDE": ("N_PROF", np.full(3, 70.0)),
        "POSITION_QC": ("N_PROF", characters("111")[0]),
    }
    parameters = {
        "PRES": ([[4, 20]] * 3, ["11"] * 3),
        "TEMP": ([[1.5, 1]] * 3, ["11"] * 3),
        "PSAL": ([[33, 34]] * 3, ["11"] * 3),
        "PSAL_ADJUSTED": ([[33.5, 34.5], [99999, 99999], [99999, 99999]], ["11", "  ", "44"]),
    }
    for name, (values, flags) in parameters.items():
        variables[name] = ("N_PROF N_LEVELS", np.float32(values), fill)
        variables[f"{name}_QC"] = ("N_PROF N_LEVELS", characters(*flags))
    # In delayed mode Argo requires adjusted values of every parameter.
    for name in ("PRES", "TEMP", "PRES_QC", "TEMP_QC"):
        variables[f"{name[:4]}_ADJUSTED{name[4:]}"] = variables[name]
    path = write_netcdf(tmp_path / "a_prof.nc", {"source": "Marine mammal observation"}, "NETCDF3_CLASSIC", **variables)

    samples = samples_of(path)
    assert samples["cause"].tolist() == ["", "", "no valid salinity"]
    assert samples["sss_insitu"][:2].tolist() == [33.5, 33]
    first = samples.iloc[0]
    assert first[["time", "depth", "sst_insitu", "platform", "suffix"]].tolist() == [DAY, 4, 1.5, "00099001", "MAMMAL"]
    assert np.frombuffer(first["profile"], "<f4").tolist() == [4, 33.5, 1.5, 20, 34.5, 1]


def test_a_copernicus_thermosalinograph(tmp_path):
    packing = {"scale_factor": 0.001, "add_offset": 0.0, "_FillValue": -2147483647}
    path = write_netcdf(
        tmp_path / "GL_TS_TS_XXXX.nc",
        {"data_type": "OceanSITES trajectory data", "platform_code": "XXXX", "id": "GL_TS_TS_XXXX", "data_mode": "R"},
        TIME=("TIME", DAY_SINCE_1950 + np.arange(4), SINCE_1950),
        LATITUDE=("LATITUDE", np.float32([10, 11, 12, 13])),
        LONGITUDE=("LONGITUDE", np.float32([-50, -51, -52, -53])),
        POSITION_QC=("POSITION", np.int8([1, 1, 1, 4])),
        DEPH=("TIME DEPTH", np.full((4, 1), 12, "f4"), {"units": "m", "positive": "down"}),
        PSAL=("TIME DEPTH", np.int32([[35_100], [35_200], [35_300], [35_400]]), packing),
        PSAL_QC=("TIME DEPTH", np.int8([[1], [2], [4], [1]])),
        PSAL_DM=("TIME DEPTH", characters("D", " ", "R", "R")),
        SSJT=("TIME DEPTH", np.full((4, 1), 28_000, "i4"), packing),
        TEMP=("TIME DEPTH", np.full((4, 1), 27_000, "i4"), packing),
    )
    samples = samples_of(path)
    assert samples["cause"].tolist() == ["", "", "salinity not flagged good", "time or position not flagged good"]
    numbers = samples[["time", "lat", "lon", "sss_insitu", "sst_insitu", "depth", "delayed_mode"]][:2]
    np.testing.assert_allclose(numbers, [[DAY, 10, -50, 35.1, 27, 12, 1], [DAY + 1, 11, -51, 35.2, 27, 12, 0]])
    assert samples.iloc[0][["platform", "suffix", "track"]].tolist() == ["XXXX", "TSG", True]


def test_a_month_of_the_world_ocean_atlas_is_repeated_each_year(tmp_path):
    path = write_netcdf(
        tmp_path / "woa18_A5B7_s02_01.nc",
        time=("time", np.float32([1.5]), {"units": "months since 2005-01-01 00:00:00"}),
        depth=("depth", np.float32([0, 5])),
        lat=("lat", np.float32([0.5])),
        lon=("lon", np.float32([0.5, 1.5])),
        s_an=("time depth lat lon", np.float32([[[[35, 36]], [[37, 38]]]]), {"units": "1e-3"}),
    )
    with open_netcdf(path) as file:
        maps = list(read_maps(read_satellite(file, SatelliteSettings(), Interpretation()), None, range(1991, 1993)))
        assert maps[0].read().tolist() == [[35, 36]]
    assert [one.granule.time for one in maps] == [365 + 31 + 14, 730 + 31 + 14.5]
    assert [one.granule.window_days for one in maps] == [14, 14.5]


@pytest.mark.parametrize("time_name", ["Mean_acq_time", "row_time"])
def test_a_known_swath_is_not_taken_for_a_map(tmp_path, time_name):
    attributes = {"REV_START_TIME": "2016-105T10:00:00.000"}
    path = write_netcdf(tmp_path / "a.nc", attributes, **{time_name: ("n", [DAY], TIME)})
    flags = dict.fromkeys(["method", "resolution_km", "period_days", "radius_km", "earlier_terms"])
    assert make_recipe("p", "i", [tmp_path / "absent.nc", path], settings=MatchupSettings(), **flags).method == "l2"
    with open_netcdf(path) as file, pytest.raises(FileError, match="it is a swath"):
        list(read_maps(read_satellite(file, SatelliteSettings(), Interpretation()), 1, range(0)))
