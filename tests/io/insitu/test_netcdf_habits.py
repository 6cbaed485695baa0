"""What only a NetCDF file can do: describe its platform, and give a flag or a time further dimensions."""

import numpy as np
import pytest
from insitu_files import kept, place, read
from matchup.making import DAY, TIME, characters, write_netcdf

from reportgen.errors import FileError

SALINITY = ("n", [31.0, 32, 33])


def write(tmp_path, attributes=None, **more):
    return write_netcdf(tmp_path / "a.nc", attributes or {}, **place("n", 3) | {"psal": SALINITY} | more)


@pytest.mark.parametrize(
    ("attributes", "suffix"),
    [
        ({"featureType": "timeSeries", "title": "Coastal mooring"}, "MOORING"),
        ({"featureType": "timeSeries", "title": "Sensor drift at Moorea"}, ""),
        ({"featureType": "timeSeries", "source": "moored by a research vessel"}, "MOORING"),
        ({"featureType": "timeSeries", "title": "Drifters near a mooring"}, ""),
        ({"featureType": "trajectory", "title": "Mooring recovery", "platform": "research vessel"}, "TSG"),
        ({"featureType": "trajectory", "title": "Saildrone near a drifter"}, "SAILDRONE"),
        ({"featureType": "trajectory", "title": "Thermosalinograph", "id": "MO_TS_DB_61001"}, "DRIFTER"),
        ({"featureType": "timeSeries", "title": "Drifting buoy", "platform_type": "MO"}, "MOORING"),
    ],
)
def test_codes_and_the_feature_type_come_before_whole_words(tmp_path, attributes, suffix):
    assert set(read(write(tmp_path, attributes)).samples["suffix"]) == {suffix}


@pytest.mark.parametrize("feature", [{}, {"featureType": "trajectory"}])
def test_a_global_attribute_names_the_platform(tmp_path, feature):
    assert set(read(write(tmp_path, feature | {"ship_name": "Aurora"})).samples["platform"]) == {"Aurora"}


def test_a_flag_with_one_more_dimension_fails_where_any_element_does(tmp_path):
    path = write(tmp_path, psal_qc=("test n", np.int8([[1, 1, 4], [1, 3, 1]])))
    assert kept(read(path), "sss_insitu") == [[31]]


def test_the_meanings_of_a_flag_may_have_a_prefix(tmp_path):
    meanings = {"ship_flag_values": "G X", "ship_flag_meanings": "passed_all_tests failed_range_test"}
    path = write(tmp_path, psal_flag=("n one", characters("X", "G", "G"), meanings))
    assert kept(read(path), "sss_insitu") == [[32], [33]]


def test_a_temperature_in_an_unknown_unit_costs_only_itself(tmp_path):
    path = write(tmp_path, {"featureType": "trajectory"}, temp=("n", [20.0, 21, 22], {"units": "volts"}))
    reading = read(path)
    assert kept(reading, "sss_insitu") == [[31], [32], [33]]
    assert 'columns = { sst_insitu = "temp" }' in reading.interpretation.warnings[0]
    cured = read(path, columns={"sst_insitu": "temp"}, units={"sst_insitu": "degC"})
    assert kept(cured, "sst_insitu") == [[20], [21], [22]]


def test_of_several_temperatures_that_of_the_ctd_is_read(tmp_path):
    about = {"standard_name": "sea_water_temperature"}
    sensors = {"TEMP_OPTODE": ("n", [5.0, 5, 5], about), "TEMP_CTD": ("n", [20.0, 21, 22], about)}
    path = write(tmp_path, {"featureType": "trajectory"}, **sensors)
    assert kept(read(path), "sst_insitu") == [[20], [21], [22]]


def staged_casts(tmp_path, days):
    return write_netcdf(
        tmp_path / "a.nc",
        time=("cast end", DAY + np.array(days), TIME),
        lat=("end cast", [[1.0, 2], [1.01, 2.01]]),
        lon=("cast", [-30.0, -30]),
        depth=("level", [30.0, 3]),
        psal=("cast level", [[36.0, 31], [36, 32]]),
    )


def test_a_cast_with_a_start_and_an_end_is_placed_at_its_start(tmp_path):
    reading = read(staged_casts(tmp_path, [[0, 0.1], [1, 1.1]]))
    assert kept(reading, "time", "lat", "sss_insitu") == [[DAY, 1, 31], [DAY + 1, 2, 32]]


def test_times_that_are_days_apart_are_not_those_of_one_cast(tmp_path):
    with pytest.raises(FileError, match="dimension end does not fit"):
        read(staged_casts(tmp_path, [[0, 5], [10, 15]]))


def test_a_setting_gives_the_position_that_a_series_lacks(tmp_path):
    time = place("n", 3)["time"]
    path = write_netcdf(tmp_path / "a.nc", {"featureType": "timeSeries"}, time=time, psal=SALINITY)
    assert kept(read(path, constants={"lat": 5, "lon": -20.5}), "lat", "lon") == [[5, -20.5]] * 3
