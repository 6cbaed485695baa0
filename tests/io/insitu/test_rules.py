"""The rules for depth, flags, validity and meaning, on NetCDF files with names of their own."""

import re
import tomllib

import netCDF4
import numpy as np
import pytest
from insitu_files import read
from matchup.making import DAY, TIME, characters, write_netcdf

from reportgen.errors import FileError
from reportgen.io.units import UNCHANGED, conversion, is_unit

SALINITY = {"standard_name": "sea_water_practical_salinity"}
QARTOD = {"flag_values": np.int8([1, 2, 3, 4, 9]), "flag_meanings": "PASS NOT_EVALUATED SUSPECT FAIL MISSING"}
MINUTE = 1 / 1440


def write_records(path, days=(0, 1, 2), about=None, feature="trajectory", **more):
    """Records at 20° N 30° W, whose salinities are 31, 32, 33 and so on."""
    count = len(days)
    variables = {
        "time": ("n", DAY + np.array(days, float), TIME),
        "lat": ("n", np.full(count, 20.0)),
        "lon": ("n", np.full(count, -30.0)),
        "salt": ("n", 31.0 + np.arange(count), SALINITY | (about or {})),
    }
    return write_netcdf(path / "a.nc", {"featureType": feature}, **variables | more)


def kept(path, column="sss_insitu", **settings):
    return read(path, **settings).samples.query("cause == ''")[column].tolist()


@pytest.mark.parametrize(
    "name, sign, about",
    [
        ("k", 1, {"positive": "down", "units": "m"}),
        ("k", -1, {"positive": "down", "units": "m"}),
        ("k", -1, {"positive": "UP", "units": "m"}),
        ("k", 1, {"axis": "Z"}),
        ("k", 1, {"units": "decibars"}),
        ("k", 1e4, {"standard_name": "sea_water_pressure_due_to_sea_water", "units": "Pa"}),
        ("elevation", -1, {"standard_name": "elevation", "positive": "up", "units": "m"}),
        ("k", 1, {"standard_name": "depth", "long_name": "Depth, corrected for air pressure"}),
        ("Pressure", 1, {}),
        ("CTDPRS", 1, {}),
        ("Z", -1, {}),
    ],
)
def test_the_vertical_coordinate_is_found_whatever_its_name_and_sign(tmp_path, name, sign, about):
    path = write_records(tmp_path, [0, 0, 0], **{name: ("n", sign * np.array([30.0, 2, 7]), about)})
    assert (kept(path), kept(path, "depth")) == ([32], [2])


@pytest.mark.parametrize(
    "name, about",
    [
        ("depth", {"standard_name": "sea_floor_depth_below_sea_surface", "positive": "down"}),
        ("depth", {"long_name": "Bottom depth", "units": "m"}),
        ("pressure", {"units": "hPa"}),
        ("pres", {"standard_name": "air_pressure", "units": "Pa"}),
        ("height", {"standard_name": "height", "positive": "up", "units": "m"}),
        ("cable", {"units": "m"}),
    ],
)
def test_other_depths_and_pressures_are_not_the_samples(tmp_path, name, about):
    path = write_records(tmp_path, **{name: ("n", np.full(3, 1020.0), about)})
    assert kept(path) == [31, 32, 33]
    assert "depth" not in read(path).interpretation.variables


def test_a_measured_depth_wins_over_a_nominal_one(tmp_path):
    path = write_records(tmp_path, nominal=("", 5.0, {"axis": "Z"}), p=("n", [4.0, 25, 6], {"units": "dbar"}))
    assert kept(path) == [31, 33]


def test_pressure_fills_the_gaps_of_depth(tmp_path):
    path = write_records(tmp_path, DEPH=("n", [2, np.nan, np.nan]), PRES=("n", [np.nan, 3, 50]))
    assert kept(path, "depth") == [2, 3]


def test_a_level_whose_depth_is_flagged_bad_is_no_sample(tmp_path):
    assert kept(write_records(tmp_path, depth=("n", [2.0, 2, 2]), depth_qc=("n", np.int8([1, 4, 0])))) == [31, 33]


@pytest.mark.parametrize("days, feature", [([0, 0, 0], "trajectory"), ([0, MINUTE, 2 * MINUTE], "profile")])
def test_casts_with_no_depth_stop_and_the_advice_works(tmp_path, days, feature):
    path = write_records(tmp_path, days, feature=feature, wire=("n", [9.0, 1, 80]))
    with pytest.raises(FileError, match=r'columns = \{ depth = "…" \}.*columns = \{ depth = "" \}'):
        read(path)
    assert kept(path, columns={"depth": "wire"}) == [32]
    assert kept(path, columns={"depth": ""}) == [31, 32, 33]


def test_a_glider_gives_one_sample_for_each_profile(tmp_path):
    path = write_records(
        tmp_path,
        np.arange(6) * MINUTE,
        lat=("n", 20 + np.arange(6) / 1000),
        depth=("n", [2.0, 6, 60, 55, 8, 1]),
        leg=("n", [1, 1, 1, 2, 2, 2], {"cf_role": "profile_id"}),
    )
    assert kept(path) == [31, 36]


def test_a_steady_downcast_needs_no_id(tmp_path):
    assert kept(write_records(tmp_path, np.arange(4) * MINUTE, depth=("n", [2.0, 5, 9, 60]))) == [31]


@pytest.mark.parametrize(
    "minutes, depths, expected",
    [
        ([0, 10, 20], [1.0, 1.4, 0.9], [31, 32, 33]),
        ([0, 0, 10, 10], [1.0, 40, 1, 40], [31, 33]),
        ([0, 0, 30, 30], [2.0, 90, 6, 90], [31, 33]),
        ([0, 1, 600, 601], [2.0, 8, 9, 3], [31, 34]),
    ],
    ids=["one sensor", "a line of sensors", "repeated casts", "two visits"],
)
def test_a_station_is_not_one_cast(tmp_path, minutes, depths, expected):
    path = write_records(tmp_path, np.array(minutes) * MINUTE, depth=("n", depths), station=("", 5))
    assert kept(path) == expected


def test_a_profile_in_metres_is_stored_in_decibars(tmp_path):
    path = write_records(tmp_path, [0, 0], depth=("n", [0.0, 1000], {"units": "m"}), temp=("n", [20.0, 4]))
    (profile,) = kept(path, "profile")
    assert np.frombuffer(profile, "<f4")[3] == pytest.approx(1008.5, abs=0.7)  # Saunders (1981), at 20°


@pytest.mark.parametrize(
    "values, about",
    [
        ([2, 0, 1], {"flag_values": [2, 1, 0], "flag_meanings": "Good_data not_good outside_valid_range"}),
        ([2, 1, 3], {"flag_values": "1, 2, 3", "flag_meanings": "not calibrated, acceptable measurement, bad"}),
        ([0, 1, 6], {"flag_masks": [1, 2, 4], "flag_meanings": "low_flow bubbles in_port"}),
        ([1, 0, 3], {"flag_masks": [1, 2], "flag_meanings": "good spike"}),
        ([0, 4, 8], {"flag_masks": [12, 12, 12], "flag_values": [0, 4, 8], "flag_meanings": "ok offline cleaning"}),
        (characters("GBB")[0], {"flag_values": "G B", "flag_meanings": "good bad"}),
    ],
)
@pytest.mark.parametrize("name", ["salt_QC", "verdict"])
def test_stated_meanings_decide(tmp_path, name, values, about):
    path = write_records(tmp_path, about={"ancillary_variables": name}, **{name: ("n", values, about)})
    assert kept(path) == [31]
    assert read(path).interpretation.warnings == []


@pytest.mark.parametrize("name", ["qartod_salt_primary_flag", "salt_qc_agg"])
def test_an_aggregate_flag_wins(tmp_path, name):
    flags = {"salt_spike_flag": ("n", [2, 1, 1], QARTOD), name: ("n", [1, 3, 1], QARTOD)}
    path = write_records(tmp_path, **flags)
    assert kept(path) == [31, 33]
    assert read(path).interpretation.flags_applied == [f"{name} is 1"]
    assert read(path).interpretation.flags_not_applied == ["salt_spike_flag"]


def test_without_an_aggregate_all_flags_must_pass(tmp_path):
    flags = {"spike": ("n", [1, 4, 1], QARTOD), "flat": ("n", [1, 1, 3], QARTOD), "error": ("n", [0.5, 0.5, 0.5])}
    assert kept(write_records(tmp_path, about={"ancillary_variables": "error spike flat"}, **flags)) == [31]


def test_the_flag_of_another_sensor_is_not_applied(tmp_path):
    assert kept(write_records(tmp_path, salt_2=("n", np.zeros(3)), salt_2_qc=("n", [4, 4, 4]))) == [31, 32, 33]


@pytest.mark.parametrize(
    "flag",
    [
        ("n", np.int8([0, 4, 0]), {"conventions": "OceanSITES reference table 2"}),
        ("n", np.int8([-127, 4, -127]), {"_FillValue": np.int8(-127)}),
        ("n", characters(" 4 ")[0]),
        ("n", np.int8([2, 4, 2]), QARTOD),
    ],
)
def test_a_flag_that_was_never_set_is_not_good_and_the_advice_works(tmp_path, flag):
    path = write_records(tmp_path, salt_qc=flag)
    assert kept(path) == []
    (warning,) = read(path).interpretation.warnings
    advice = tomllib.loads(re.search(r"good_flags = \[.*?\]", warning)[0])
    assert kept(path, **advice) == [31, 33]


def test_in_a_file_of_oceansites_a_zero_was_never_set(tmp_path):
    path = write_records(tmp_path, salt_qc=("n", np.int8([0, 1, 0])))
    with netCDF4.Dataset(path, "a") as file:
        file.data_type = "OceanSITES trajectory data"
    assert kept(path) == [32]


@pytest.mark.parametrize("name", ["salt_flag", "quality"])
def test_a_flag_of_unknown_meaning_warns_until_the_settings_explain_it(tmp_path, name):
    path = write_records(tmp_path, **{name: ("n", [0, 1, 0])})
    interpretation = read(path).interpretation
    assert (kept(path), interpretation.flags_not_applied) == ([31, 32, 33], [name])
    assert f'flag = "{name}"' in interpretation.warnings[0]
    with pytest.raises(FileError, match="good_flags"):
        read(path, flag=name)
    assert kept(path, flag=name, good_flags=[0]) == [31, 33]
    assert read(path, flag=name, good_flags=[0]).interpretation.warnings == []


def test_flags_can_be_turned_off_with_a_warning(tmp_path):
    path = write_records(tmp_path, salt_qc=("n", [1, 4, 4]))
    assert kept(path, flag="") == [31, 32, 33]
    assert "salt_qc are not applied" in read(path, flag="").interpretation.warnings[0]


def test_times_flagged_5_or_8_are_good(tmp_path):
    assert kept(write_records(tmp_path, Time_QC=("n", [5, 4, 8]))) == [31, 33]


def test_adjusted_values_win_and_never_fall_back_once_judged(tmp_path):
    path = write_records(
        tmp_path,
        range(5),
        salt_qc=("n", [4, 1, 1, 1, 1]),
        Salt_Adjusted=("n", [35, np.nan, np.nan, 45, 500], {"valid_max": 41.0}),
        Salt_Adjusted_QC=("n", [1, 9, 4, 1, 1]),
    )
    reading = read(path)
    assert kept(path) == [35, 32]
    assert reading.samples["cause"].tolist()[2:] == [
        "no valid salinity",
        "salinity outside the range that its file states",
        "salinity outside the range that its file states",
    ]
    assert reading.interpretation.adjusted
    assert reading.interpretation.variables["sss_insitu"] == "Salt_Adjusted, else salt"


def test_an_adjusted_salinity_goes_with_the_adjusted_pressure(tmp_path):
    path = write_records(
        tmp_path,
        depth=("n", [12.0, 8, 5], {"standard_name": "depth"}),
        pres=("n", [12.0, 8, 5]),
        pres_adjusted=("n", [9.0, 11, 5], {"units": "dbar"}),
        pres_adjusted_qc=("n", [1, 1, 4]),
        salt_adjusted=("n", [35.0, 36, 37]),
    )
    assert (kept(path), kept(path, "depth")) == ([35], [9])


@pytest.mark.parametrize(
    "about",
    [{"standard_name": "sea_water_absolute_salinity"}, {"long_name": "Absolute Salinity"}, {"units": "g kg-1"}],
)
def test_absolute_salinity_is_converted(tmp_path, about):
    variables = {"time": ("n", [DAY], TIME), "lat": ("n", [30.0]), "lon": ("n", [-40.0])}
    path = write_netcdf(tmp_path / "a.nc", {"featureType": "trajectory"}, sal=("n", [35.16504], about), **variables)
    # Standard seawater comes from the surface of the North Atlantic, and has a practical salinity of 35.
    assert kept(path) == pytest.approx([35], abs=0.002)
    assert "converted" in read(path).interpretation.variables["sss_insitu"]


def test_a_practical_salinity_in_grams_is_not_converted(tmp_path):
    assert kept(write_records(tmp_path, about={"units": "g/kg"})) == [31, 32, 33]


def test_units_that_are_numbers_compare_as_numbers():
    for units in (".001", "0.0010", "1.0E-3", "1e-03", "1.", "1.0"):
        assert conversion("salinity", units) == UNCHANGED
    assert not is_unit("salinity", "1e3")
    assert not is_unit("percent", "0.1")


def test_the_setting_missing_applies_to_series(tmp_path):
    assert kept(write_records(tmp_path), missing=[32]) == [31, 33]


def test_counts_that_exceed_the_levels_are_refused(tmp_path):
    path = write_records(tmp_path, lat=("cast", [1.0, 2]), size=("cast", [2, 2], {"sample_dimension": "n"}))
    with pytest.raises(FileError, match="its dimension cast does not fit its 3 salinities"):
        read(path)


def test_stations_that_share_their_times(tmp_path):
    path = write_netcdf(
        tmp_path / "a.nc",
        {"featureType": "timeSeries"},
        buoy=("station letters", characters("A", "B"), {"cf_role": "timeseries_id"}),
        time=("time", DAY + np.arange(2), TIME),
        lat=("station", [1.0, 2]),
        lon=("station", [3.0, 4]),
        alt=("station", [-1.0, -3], {"positive": "up"}),
        salt=("time station", [[31.0, 32], [33, 34]], SALINITY),
    )
    reading = read(path)
    rows = reading.samples[["platform", "lat", "depth", "sss_insitu"]].to_numpy().tolist()
    assert rows == [["A", 1, 1, 31], ["B", 2, 3, 32], ["A", 1, 1, 33], ["B", 2, 3, 34]]
    assert (reading.interpretation.format, reading.interpretation.sampling) == ("CF timeSeries NetCDF", "fixed")


def test_coordinates_are_found_by_their_units(tmp_path):
    path = write_netcdf(
        tmp_path / "a.nc",
        {"featureType": "trajectory"},
        t=("n", [DAY], TIME),
        y=("n", [1.0], {"units": "degrees_north"}),
        x=("n", [2.0], {"units": "degree_E"}),
        psal=("n", [35.0]),
    )
    assert read(path).samples[["time", "lat", "lon"]].to_numpy().tolist() == [[DAY, 1, 2]]


def test_a_flag_of_another_shape_gets_a_warning(tmp_path):
    interpretation = read(write_records(tmp_path, salt_qc=("m", [1, 4]))).interpretation
    assert interpretation.flags_not_applied == ["salt_qc"]
    assert "salt_qc are not applied" in interpretation.warnings[0]
