"""One rule of validity: it agrees with netCDF4's own masking, and every reader follows it."""

import netCDF4
import numpy as np
import pytest
from matchup.making import DAY, TIME, write_map, write_netcdf

from reportgen.config.matchup import AuxiliarySettings, InsituSettings, SatelliteSettings
from reportgen.config.source import SourceSettings
from reportgen.errors import FileError
from reportgen.fields import FIELDS, own_field
from reportgen.io.decode import valid_values, value_warnings
from reportgen.io.insitu.read import read_insitu
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import open_netcdf
from reportgen.io.satellite.file import read_satellite
from reportgen.io.satellite.read import read_maps, read_swath
from reportgen.io.variable import Variable
from reportgen.matchup.auxiliary.files import list_maps
from reportgen.matchup.auxiliary.series import build_series, sample_series
from reportgen.mdb.read import read_mdb
from reportgen.mdb.source import read_source
from reportgen.regions.mask import read_mask

SALINITY = np.array([35.1, 35.1, 98.5, 60])
LON = np.arange(4.0)
ZEROS = np.zeros(4)
PACKING = {"scale_factor": 0.001, "add_offset": 20.0}


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        (SALINITY, {"valid_max": 45.0}),
        (SALINITY, {"valid_min": 60.0}),
        (SALINITY, {"valid_range": [36.0, 70.0], "valid_max": 45.0}),
        (SALINITY, {"missing_value": [60.0, 98.5]}),
        (np.float32([35.1, 35.2, 9.969209968386869e36]), {"valid_max": np.float32(35.1)}),
        (np.float32([10, 20, 30]), {"scale_factor": 2.0, "valid_max": np.float32(25)}),
        (np.int16([-1, 0, 20_000, 20_001, 7]), {**PACKING, "valid_range": np.int16([0, 20_000]), "_FillValue": 7}),
        (np.int16([-5000, 5000]), {"scale_factor": -0.001, "add_offset": 30.0, "valid_min": np.int16(0)}),
        (
            np.int8([5, -100, -3]),
            {"_Unsigned": "true", "scale_factor": 0.2, "valid_range": np.int8([10, -6]), "_FillValue": -1},
        ),
    ],
)
def test_against_the_masking_of_netcdf4(tmp_path, stored, attributes, quick):
    path = write_netcdf(tmp_path / "a.nc", sss=("n", stored, attributes))
    with netCDF4.Dataset(path) as dataset:
        expected = dataset["sss"][:].astype(float).filled(np.nan)
    with open_netcdf(path, quick=quick) as file:
        variable = file.whole_variables(["sss"])["sss"]
    assert 0 < np.isnan(expected).sum() < len(expected)
    np.testing.assert_allclose(valid_values(variable, FIELDS["sss_insitu"]).values, expected, rtol=1e-6)


@pytest.mark.parametrize(
    "attributes",
    [{"valid_range": [45.0, 2.0]}, {"valid_min": 45, "valid_max": 2}, {"valid_max": "45"}, {"valid_range": "2, 45"}],
)
def test_a_reversed_or_textual_range_is_ignored(attributes):
    valid = valid_values(Variable("sss", SALINITY, attributes), FIELDS["sss_insitu"])
    np.testing.assert_array_equal(valid.values, SALINITY)


def test_float_limits_on_packed_integers_are_unpacked_values():
    variable = Variable("sss", np.int16([15_000, 26_000]), {**PACKING, "valid_max": np.float32(45)})
    np.testing.assert_array_equal(valid_values(variable, FIELDS["sss_insitu"]).values, [35, np.nan])


@pytest.mark.parametrize("field", ["time", "lat", "lon", "depth"])
def test_times_positions_and_pressures_are_judged_by_the_physical_range_alone(field):
    valid = valid_values(Variable(field, np.array([-0.2, 1e6]), {"valid_min": 0.0}), FIELDS[field])
    np.testing.assert_allclose(valid.values, [-0.2, np.nan])


def test_each_value_is_counted_once_and_a_fill_never():
    variable = Variable("sss", np.array([35, 60, 200, -1, -999, 1e20]), {"valid_max": 45.0, "_FillValue": 1e20})
    valid = valid_values(variable, FIELDS["sss_insitu"])
    assert valid.outside_stated_range == 2
    assert valid.outside_physical_range == 1


@pytest.mark.parametrize("field", ["mld", "blt", "platform"])
def test_a_customary_fill_is_missing_within_the_physical_range_too(field):
    valid = valid_values(Variable(field, np.array([30, -9999, np.float32(-999.9)])), FIELDS[field])
    np.testing.assert_array_equal(valid.values, [30, np.nan, np.nan])


@pytest.mark.parametrize(
    ("values", "attributes", "verdict"),
    [
        ([0.5, 2, -9999], {}, ""),
        ([0.5, 2, 9999], {}, "holds 9999, which looks like a fill"),
        (np.float32([0.5, 2, -99.9]), {}, "holds -99.9, which looks like a fill"),
        (np.int16([50, 200, -9999]), {"scale_factor": 0.01}, "holds -9999, which looks like a fill"),
        ([0.5, 2, 9999], {"missing_value": 9999}, ""),
        ([0.5, 2, 9999], {"valid_max": 100.0}, ""),
        ([10, 80, 99], {}, ""),
        ([999, 1012, 1013], {}, ""),
        ([-4000, -999, -20], {}, "holds -999, which is taken as missing"),
    ],
)
def test_what_cannot_be_told_from_a_fill_is_told(values, attributes, verdict):
    warnings = value_warnings(Variable("v", np.array(values), attributes), own_field("v", "", "v"))
    assert [verdict in warning for warning in warnings] == ([True] if verdict else [])


def write_track(path, attributes=None, **variables):
    place = {"time": ("n", DAY + ZEROS, TIME), "lat": ("n", ZEROS), "lon": ("n", LON)}
    return write_netcdf(path, attributes, **place, **variables)


def mdb_records(path, stored, attributes, form="NETCDF4"):
    write_netcdf(
        path,
        form=form,
        DATE_TSG=("n", DAY + ZEROS, TIME),
        LATITUDE_TSG=("n", ZEROS),
        LONGITUDE_TSG=("n", LON),
        SSS_TSG=("n", stored, attributes),
        SSS_Satellite_product=("n", ZEROS + 35),
    )
    return read_mdb(path).records()


def source_records(path, stored, attributes):
    write_track(path, sss_insitu=("n", stored, attributes), sss_satellite=("n", ZEROS + 35))
    return read_source(path, SourceSettings(files=path, product="p", insitu="i"))


def from_mdb(path, stored, attributes):
    return mdb_records(path, stored, attributes).columns["sss_insitu"]


def from_classic_mdb(path, stored, attributes):
    return mdb_records(path, stored, attributes, "NETCDF3_CLASSIC").columns["sss_insitu"]


def from_source(path, stored, attributes):
    return source_records(path, stored, attributes).columns["sss_insitu"]


def from_series(path, stored, attributes):
    write_track(path, {"featureType": "trajectory"}, PSAL=("n", stored, attributes))
    return read_insitu(path, InsituSettings()).samples.query("cause == ''")["sss_insitu"]


def from_insitu_table(path, stored, attributes):
    write_track(path, salinity=("n", stored, attributes))
    return read_insitu(path, InsituSettings()).samples.query("cause == ''")["sss_insitu"]


def from_swath(path, stored, attributes):
    write_track(path, sss=("n", stored, attributes))
    with open_netcdf(path) as file:
        _, pixels = read_swath(read_satellite(file, SatelliteSettings(), Interpretation()), window_days=1)
    return pixels.sss


def write_grid(path, stored, attributes):
    write_map(path, DAY, lat=[0], lon=LON, salt=("time lat lon", stored.reshape(1, 1, 4), attributes))


def from_map(path, stored, attributes):
    write_grid(path, stored, attributes)
    with open_netcdf(path) as file:
        (only,) = read_maps(read_satellite(file, SatelliteSettings(variable="salt"), Interpretation()), 1, range(0))
        values = only.read()
    return values[np.isfinite(values)]


def from_auxiliary_grid(path, stored, attributes):
    write_grid(path, stored, attributes)
    settings = AuxiliarySettings(files=path, variable="salt")
    maps = build_series("sss_isas", settings, list_maps(path, "sss_isas", settings))
    values = sample_series(maps, DAY + ZEROS, ZEROS, LON).values
    return values[np.isfinite(values)]


@pytest.mark.parametrize(
    "reader",
    [
        from_mdb,
        from_classic_mdb,
        from_source,
        from_series,
        from_insitu_table,
        from_swath,
        from_map,
        from_auxiliary_grid,
    ],
)
@pytest.mark.parametrize(
    ("stored", "attributes", "kept"),
    [
        (SALINITY, {"valid_max": 45.0}, [35.1, 35.1]),
        (np.int16([15_100, -1, 25_000, 25_001]), {**PACKING, "valid_range": np.int16([0, 25_000])}, [35.1, 45]),
        (np.float32([35.1, 99.99, 99, 60]), {}, [35.1, 60]),
        (np.array([35.1, -999, 101, 60]), {"valid_range": [45.0, 2.0]}, [35.1, 60]),
        (SALINITY, {"valid_range": np.int16([2, 45])}, [35.1, 35.1]),
        (SALINITY, {"valid_range": np.int16([-5, 45])}, [35.1, 35.1]),
        (np.array([35.1, -999, 101, 33]), {"valid_range": np.int16([1000, 7001])}, [35.1, 33]),
        (np.array([35.1, -999, 101, 33]), {"valid_min": np.int16(-30_000), "valid_max": np.int16(0)}, [35.1, 33]),
        (np.array([35.1, -999, 101, 33]), {"valid_min": 1000.0}, [35.1, 33]),
    ],
)
def test_every_reader_keeps_the_same_values(tmp_path, reader, stored, attributes, kept):
    np.testing.assert_allclose(reader(tmp_path / "a.nc", stored, attributes), kept, rtol=1e-6)


@pytest.mark.parametrize("reader", [mdb_records, source_records])
def test_a_range_that_is_ignored_is_told(tmp_path, reader):
    (warning,) = reader(tmp_path / "a.nc", SALINITY, {"valid_min": np.int16(1000)}).header.warnings
    assert "is ignored" in warning


@pytest.mark.parametrize("reader", [mdb_records, source_records])
def test_values_removed_by_a_stated_range_are_told(tmp_path, reader):
    counts = reader(tmp_path / "a.nc", np.array([35.1, 35.1, 50, 60]), {"valid_max": 45.0}).counts
    assert counts.sentences() == [
        "Records dropped: 2 with no valid in situ SSS.",
        "Values outside the valid range that their file states, taken as missing: 2 of in situ SSS.",
    ]


@pytest.mark.parametrize(
    ("field", "values", "units", "limits", "kept", "verdict"),
    [
        ("sst_insitu", [271.15, 303.15], "K", np.int8([-127, 127]), [-2, 30], "is ignored"),
        ("sst_insitu", [-2, 30], "degC", np.float32([270, 320]), [-2, 30], "is ignored"),
        ("sst_insitu", [-2, 30], "degC", np.int16([-300, 4500]), [-2, 30], ""),
        ("sst_insitu", [-2, 45], "degC", np.int16([-3, 40]), [-2, np.nan], ""),
        ("sss_uncertainty", [0.5, 2], "1", np.int16([1, 32_767]), [0.5, 2], "is ignored"),
        ("wind", [0.5, 7], "m/s", np.uint8([1, 254]), [0.5, 7], "is ignored"),
        ("wind", [0.5, 7], "m/s", np.uint8([1, 100]), [np.nan, 7], "may be"),
        ("wind", [0.5, 7], "m/s", np.float32([1, 100]), [np.nan, 7], ""),
        ("sea_ice", [40, 251], "%", np.uint8([0, 100]), [40, np.nan], ""),
    ],
)
def test_a_range_that_may_be_left_from_packing(field, values, units, limits, kept, verdict):
    variable = Variable("v", np.array(values, float), {"units": units, "valid_range": limits})
    np.testing.assert_allclose(valid_values(variable, FIELDS[field]).values, kept)
    warnings = value_warnings(variable, FIELDS[field])
    assert [verdict in warning for warning in warnings] == ([True] if verdict else [])


@pytest.mark.parametrize("attributes", [{"valid_max": np.int8(0)}, {"_FillValue": 1}])
def test_an_invalid_one_is_not_inside_a_mask(tmp_path, attributes):
    ones = np.ones((4, 4), np.int8)
    path = write_netcdf(tmp_path / "a.nc", lat=("lat", LON), lon=("lon", LON), mask=("lat lon", ones, attributes))
    with pytest.raises(FileError, match="no cell of the mask is 1"):
        read_mask(path)
