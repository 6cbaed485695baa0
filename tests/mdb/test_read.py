"""Names, units and fills, as the reader of MDB files finds them."""

import gc

import h5py
import netCDF4
import numpy as np
import pytest
from stores import granule, required, write

from reportgen.config import load_settings
from reportgen.errors import FileError
from reportgen.mdb.dataset import read_dataset
from reportgen.mdb.find import find_datasets
from reportgen.mdb.read import read_mdb


def read(tmp_path, extra, *, suffix="_TSG", filtered=True, **options):
    """Three pairs, with these variables besides the required ones or in their place."""
    return read_mdb(
        write(tmp_path / "file.nc", required(3, suffix=suffix) | extra, **options), filtered=filtered
    ).records()


def dataset(store):
    return read_dataset(find_datasets(load_settings(store=store)).datasets[0])


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("suffix", ["", "_MAMMAL", "_SAIL_DRONE", "_glider"])
def test_any_suffix_and_format(tmp_path, suffix, format):
    records = read(
        tmp_path, {f"sst{suffix}": [1, 2, 3], "DATE_Satellite_product": [0, 0, 0]}, suffix=suffix, format=format
    )
    assert records.columns["sss_insitu"] == pytest.approx(required(3)["SSS_TSG"])
    assert records.columns["sst_insitu"].tolist() == [1, 2, 3]
    assert "records" not in records.header.variables


@pytest.mark.parametrize(
    ("name", "units", "stored", "field", "expected"),
    [
        ("CMORPH_3h_Rain_Rate_at_TSG", "mm/3h", 3, "rain_cmorph", 1),
        ("CMORPH_3h_Rain_Rate_at_TSG", None, 3, "rain_cmorph", 1),
        ("CMORPH_3h_Rain_Rate_at_TSG", "mm h-1", 3, "rain_cmorph", 3),
        ("RAIN_RATE_CMORPH_3h_TSG", None, 3, "rain_cmorph", 3),
        ("Ascet_daily_wind_at_TSG", "m/s", 7, "wind_ascat", 7),
        ("WIND_SPEED_CCMP_6h_at_TSG", "km/h", 36, "wind_ccmp", 10),
        ("ERA5_SST_at_TSG", "K", 278.15, "sst_era5", 5),
        ("ERA5_SST_at_TSG", None, 288.15, "sst_era5", 15),
        ("MLD_TSG", "m", -20, "mld", 20),
        ("DISTANCE_TO_COAST_TSG", "m", 150_000, "distance_to_coast", 150),
        ("Time_lags", "days", -1.5, "time_lag", -1.5),
        ("Time_lags", "hours", 12, "time_lag", 0.5),
        ("LONGITUDE_TSG", "degrees_east", 220, "lon", -140),
        ("LONGITUDE_TSG", "degrees_east", 180, "lon", -180),
    ],
)
def test_units(tmp_path, name, units, stored, field, expected):
    records = read(tmp_path, {name: ([stored] * 3, {"units": units} if units else {})})
    assert records.columns[field].tolist() == [expected] * 3


def test_float32_days_are_widened_before_any_arithmetic(tmp_path):
    days = np.float32([9600.25, 9600.251, 9600.999])
    time = read(tmp_path, {"DATE_TSG": (days, {"units": "days since 1950-01-01"})}).columns["time"]
    assert time.dtype == np.float64
    assert time == pytest.approx(days.astype(float) - 14610, abs=1e-9)


@pytest.mark.parametrize(
    ("value", "attributes"),
    [
        (9, {"_FillValue": 9}),
        (9.1, {"missing_value": 9.1}),
        (9, {"FillValue": np.float32(9)}),
        (9, {"missing_value": [8, 9]}),
        (-999, {}),
        (np.nan, {}),
        (np.inf, {}),
        (netCDF4.default_fillvals["f4"], {}),
        (100.5, {}),
        (-0.1, {}),
    ],
)
def test_every_kind_of_missing_value_drops_the_pair_and_is_counted(tmp_path, value, attributes):
    records = read(tmp_path, {"SSS_TSG": ([34, value, 36], attributes)})
    assert records.columns["sss_insitu"].tolist() == [34, 36]
    assert (records.counts.read, records.counts.dropped) == (3, {"sss_insitu": 1})


def test_packed_integers_stay_on_their_round_values(tmp_path):
    packing = {"dtype": "i2", "_FillValue": -1, "scale_factor": np.float32(0.001), "add_offset": np.float32(20)}
    assert read(tmp_path, {"SSS_TSG": ([13000, -1, 17000], packing)}).columns["sss_insitu"].tolist() == [33, 37]


def test_attributes_in_the_forms_that_other_libraries_write(tmp_path):
    path = write(tmp_path / "file.nc", required(3) | {"SST_TSG": [278.15, 5, 288.15], "MLD_TSG": [1, 2, 3]})
    with h5py.File(path, "a") as file:
        file["SST_TSG"].attrs.update({"units": "K", "_FillValue": np.float32(5)})
        file["MLD_TSG"].attrs["units"] = np.array(["km"], h5py.string_dtype())
    columns = read_mdb(path).records().columns
    np.testing.assert_equal(columns["sst_insitu"], [5, np.nan, 15])
    assert columns["mld"].tolist() == [1000, 2000, 3000]


def test_an_unknown_unit_leaves_an_optional_field_out_and_refuses_a_required_one(tmp_path):
    records = read(tmp_path, {"MLD_TSG": ([1, 2, 3], {"units": "fathoms"})})
    assert "mld" not in records.columns
    assert "MLD_TSG is left out: 'fathoms'" in records.header.warnings[0]
    with pytest.raises(FileError, match=r"SSS_TSG.*'g/kg'"):
        read(tmp_path, {"SSS_TSG": ([1, 2, 3], {"units": "g/kg"})})


@pytest.mark.parametrize(("smooth", "filtered", "expected"), [(31, True, 31), (31, False, 30), (-999, True, 30)])
def test_filtered_values(tmp_path, smooth, filtered, expected):
    records = read(tmp_path, {"SSS_TSG": [30] * 3, "SSS_TSG_FILTERED": [smooth] * 3}, filtered=filtered)
    assert records.columns["sss_insitu"].tolist() == [expected] * 3


@pytest.mark.parametrize(("second", "expected"), [(1.0, [50, 100]), (40, [0.5, 40])])
def test_the_whole_dataset_decides_whether_sea_ice_is_a_fraction(tmp_path, second, expected):
    for time, ice in (("1", 0.5), ("2", second)):
        granule(tmp_path, required(1) | {"SEA_ICE_CONCENTRATION_at_TSG": ([ice], {"units": "1"})}, time=time)
    assert dataset(tmp_path).pairs["sea_ice"].tolist() == expected


def test_wind_is_chosen_once_for_the_dataset_and_missing_where_a_file_lacks_it(tmp_path):
    granule(tmp_path, required(1) | {"CCMP_6h_Wind_Speed_at_TSG": [9], "CMORPH_3h_Rain_Rate_at_TSG": [-999]}, time="1")
    granule(tmp_path, required(1) | {"Ascat_daily_wind_at_TSG": [4], "IMERG_30min_Rain_Rate_at_TSG": [2]}, time="2")
    pairs = dataset(tmp_path).pairs
    np.testing.assert_equal(pairs["wind"], [np.nan, 4])
    assert (pairs.origins["wind"], pairs.origins["rain"]) == ("wind_ascat", "rain_imerg")


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("kept", [0, 0.001, 0.3, 0.99])
def test_a_cut_file_is_refused(tmp_path, format, kept):
    path = write(tmp_path / "file.nc", required(500), format=format)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(FileError, match=r"file\.nc: .*Replace or remove it"):
        read_mdb(path).records()


@pytest.mark.parametrize("storage", [{}, {"shuffle": False}, {"chunksizes": [4000]}, {"fletcher32": True}])
def test_long_compressed_variables_are_read_exactly_or_not_at_all(tmp_path, storage):
    path, columns = tmp_path / "file.nc", required(9000)
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("n", 9000)
        file.createVariable("MLD_TSG", "f4", "n", "zlib", **storage)  # never written
        for name, values in columns.items():
            file.createVariable(name, "f4", "n", "zlib", **storage)[:] = values
    found = read_mdb(path).records().columns
    np.testing.assert_array_equal(found["sss_insitu"], np.float32(columns["SSS_TSG"]))
    assert "mld" not in found

    with h5py.File(path) as file:
        place = file["SSS_TSG"].id.get_chunk_info(0).byte_offset + 1000
    content = bytearray(path.read_bytes())
    content[place] ^= 1
    path.write_bytes(content)
    with pytest.raises(FileError, match="damaged"):
        read_mdb(path).records()


def test_a_foreign_file_is_refused(tmp_path):
    with pytest.raises(FileError, match="not a match-up file"):
        read_mdb(write(tmp_path / "file.nc", {"temperature": [1, 2]}))


@pytest.mark.parametrize(("records", "reason"), [(10**11, "the limit is"), (10**8, "more than the file can hold")])
def test_a_tiny_file_that_declares_too_many_records_is_refused(tmp_path, records, reason):
    with netCDF4.Dataset(tmp_path / "file.nc", "w") as file:
        file.createDimension("n", records)
        for name in required():
            file.createVariable(name, "f4", "n", chunksizes=[1000])
    with pytest.raises(FileError, match=reason):
        read_mdb(tmp_path / "file.nc").records()


def test_files_are_closed_whether_or_not_they_can_be_read(tmp_path):
    gc.collect()  # what earlier tests left open must not be closed in the middle of this one
    before = h5py.h5f.get_obj_count(types=h5py.h5f.OBJ_ALL & ~h5py.h5f.OBJ_DATATYPE)
    read(tmp_path, {})
    with pytest.raises(FileError) as _kept:
        read_mdb(write(tmp_path / "other.nc", {"temperature": [1, 2]}))
    assert h5py.h5f.get_obj_count(types=h5py.h5f.OBJ_ALL & ~h5py.h5f.OBJ_DATATYPE) == before


def test_text_ids_that_differ_only_in_leading_zeros_are_two_platforms(tmp_path):
    path = write(tmp_path / "file.nc", required(3))
    with netCDF4.Dataset(path, "a") as file:
        ids = file.createVariable("PLATFORM_NUMBER_TSG", str, file["SSS_TSG"].dimensions)
        ids[:] = np.array(["007", "7", "8"], object)
    records = read_mdb(path, filtered=True).records()
    code, *numbers = records.columns["platform"].tolist()
    assert (records.labels[code], numbers) == ("007", [7, 8])


def test_files_that_are_read_ahead_keep_their_order_and_their_errors(tmp_path, monkeypatch):
    monkeypatch.setattr("reportgen.mdb.dataset._FILES_READ_AHEAD", 2)
    paths = [tmp_path / f"pimep-mdb_p_tsg_2020010{day}_v01.nc" for day in range(1, 6)]
    for salinity, path in enumerate(paths, start=31):
        write(path, required(1) | {"SSS_TSG": [salinity]})
    paths[2].write_bytes(b"")
    loaded = dataset(tmp_path)
    assert loaded.pairs["sss_insitu"].tolist() == [31, 32, 34, 35]
    assert [error.path for error in loaded.read_report.errors] == [paths[2]]
