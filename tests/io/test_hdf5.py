"""Variables that are read through h5py must be what was written, however they are stored."""

import h5py
import netCDF4
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reportgen.errors import FileError
from reportgen.io.netcdf import open_netcdf


def write(path, values, attributes=None, *, unlimited=False, form="NETCDF4", **storage):
    """Write a variable `a`, beside another."""
    values = np.asarray(values)
    with netCDF4.Dataset(path, "w", format=form) as dataset:
        dataset.createDimension("n", None if unlimited else len(values))
        variable = dataset.createVariable("a", values.dtype, "n", **storage)
        variable[:] = values
        dataset.createVariable("b", "f4", "n")[:] = np.zeros(len(values))
        variable.setncatts(attributes or {})
    return path


def read(path):
    with open_netcdf(path, quick=True) as opened:
        return opened.whole_variables(["a"])["a"]


@settings(max_examples=120)
@given(
    dtype=st.sampled_from(["f4", "f8", "i1", "i2", "u2", "i4", "i8", ">f4", ">i2"]),
    length=st.sampled_from([1, 2, 40, 257, 6000]),
    compression=st.sampled_from([None, "zlib"]),
    shuffle=st.booleans(),
    units=st.sampled_from(["K", "degC", "x" * 150]),
    comments=st.integers(0, 2),
    scale=st.sampled_from([0.5, 2.0]),
)
def test_simple_columns_equal_what_was_written(
    tmp_path_factory, dtype, length, compression, shuffle, units, comments, scale
):
    values = np.random.default_rng(length).uniform(0, 100, length).astype(dtype)
    attributes = {"units": units, "scale_factor": scale} | {f"comment{k}": "y" * 300 for k in range(comments)}
    endian = "big" if dtype.startswith(">") else "native"
    path = tmp_path_factory.mktemp("column") / "a.nc"
    write(path, values, attributes, compression=compression, shuffle=shuffle, fill_value=101, endian=endian)

    variable = read(path)
    np.testing.assert_array_equal(variable.values, values, strict=True)
    assert variable.units == units
    np.testing.assert_array_equal(variable.attributes["scale_factor"], scale)
    np.testing.assert_array_equal(variable.attributes["_FillValue"], 101)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF4_CLASSIC"])
def test_a_second_file_of_another_length_is_read_without_the_netcdf4_library(tmp_path, monkeypatch, form):
    read(write(tmp_path / "1.nc", [1.0, 2.0], {"units": "K", "comment": "one"}, form=form, zlib=True))
    second = write(tmp_path / "2.nc", [3.0, 4.0, 5.0], {"units": "K", "comment": "another"}, form=form, zlib=True)
    monkeypatch.delattr(netCDF4, "Dataset")
    assert read(second).values.tolist() == [3, 4, 5]


@pytest.mark.parametrize(
    "storage", [{"chunksizes": [2]}, {"fletcher32": True}, {"unlimited": True}, {"unlimited": True, "chunksizes": [5]}]
)
@pytest.mark.parametrize("length", [5, 6000])
def test_other_storage_gives_the_same_values(tmp_path, storage, length):
    path = write(tmp_path / "a.nc", np.arange(float(length)), zlib=True, **storage)
    assert read(path).values.tolist() == list(range(length))


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_a_column_that_was_never_written_is_missing(tmp_path, compression):
    read(write(tmp_path / "written.nc", np.float32([1, 2]), compression=compression, fill_value=-999))
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        dataset.createDimension("n", 2)
        dataset.createVariable("a", "f4", "n", compression=compression, fill_value=-999)
    assert np.isnan(read(tmp_path / "a.nc").unpacked()).tolist() == [True, True]


@pytest.mark.parametrize("kind", ["characters", "string", "among many"])
def test_each_file_has_its_own_units_wherever_it_keeps_them(tmp_path, kind):
    many = {f"comment{k}": "text" for k in range(12)} if kind == "among many" else {}
    for units in ("km", "cm"):
        path = write(tmp_path / f"{units}.nc", [1.0], many)
        with netCDF4.Dataset(path, "a") as dataset:
            set_attribute = dataset["a"].setncattr_string if kind == "string" else dataset["a"].setncattr
            set_attribute("units", units)
        assert read(path).units == units


def test_an_attribute_that_was_changed_or_removed_is_not_read(tmp_path):
    path = write(tmp_path / "a.nc", [1.0], {"units": "km", "scale_factor": 2.0})
    assert read(path).unpacked().tolist() == [2]
    with netCDF4.Dataset(path, "a") as dataset:
        dataset["a"].delncattr("scale_factor")
        dataset["a"].units = "metres"
    assert (read(path).unpacked().tolist(), read(path).units) == ([1], "metres")


def test_files_that_h5py_writes(tmp_path):
    """These have an old header, a user block, a newer index of chunks, times in the header, or 12-bit integers."""
    values = np.int16([-3, 0, 7])
    for number, options in enumerate([{}, {"userblock_size": 512}, {"libver": "latest"}]):
        for track_order in (False, True):
            path = tmp_path / f"{number}-{track_order}.h5"
            with h5py.File(path, "w", **options) as opened:
                opened.create_dataset("a", data=values, compression="gzip", track_order=track_order, track_times=True)
            assert read(path).values.tolist() == [-3, 0, 7]

    twelve_bits = h5py.h5t.STD_I16LE.copy()
    twelve_bits.set_precision(12)
    storage = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    storage.set_attr_creation_order(h5py.h5p.CRT_ORDER_TRACKED)
    with h5py.File(tmp_path / "narrow.h5", "w") as opened:
        h5py.h5d.create(opened.id, b"a", twelve_bits, h5py.h5s.create_simple((3,)), storage)
        opened["a"][:] = values
    assert read(tmp_path / "narrow.h5").values.tolist() == [-3, 0, 7]


def test_a_link_to_another_file_is_not_looked_up_in_this_one(tmp_path):
    write(tmp_path / "other.nc", [1.0, 2.0])
    path = write(tmp_path / "a.nc", [8.0, 9.0])
    with h5py.File(path, "a") as opened:
        opened.move("a", "moved")
        opened["a"] = h5py.ExternalLink("other.nc", "a")
    assert read(path).values.tolist() == [1, 2]


def test_a_virtual_dataset_is_read_from_the_file_beside_it(tmp_path):
    write(tmp_path / "part.nc", [35.0, 36.0])
    layout = h5py.VirtualLayout((2,), "f8")
    layout[:] = h5py.VirtualSource("part.nc", "a", (2,))
    with h5py.File(tmp_path / "a.nc", "w") as opened:
        opened.create_virtual_dataset("a", layout)
    assert read(tmp_path / "a.nc").values.tolist() == [35, 36]


def test_the_error_of_a_cut_file_gives_its_cause(tmp_path):
    path = write(tmp_path / "a.nc", [35.0, 36.0])
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(FileError, match="truncated file"):
        read(path)


@pytest.mark.parametrize("length", [40, 6000])
def test_a_flipped_bit_in_a_header_or_in_the_values_is_refused(tmp_path, length):
    path = write(tmp_path / "a.nc", np.arange(float(length)), {"units": "K"}, zlib=True)
    read(path)
    with h5py.File(path) as opened:
        header = h5py.h5o.get_info(opened["a"].id).addr
        chunk = opened["a"].id.get_chunk_info(0)
    content = path.read_bytes()
    places = [*range(header, header + 150, 3), content.index(b"units"), chunk.byte_offset + chunk.size // 2]
    for place in places:
        damaged = bytearray(content)
        damaged[place] ^= 1
        path.write_bytes(damaged)
        with pytest.raises(FileError, match="damaged"):
            read(path)


def test_a_long_column_gives_the_same_values(tmp_path):
    values = np.arange(6000, dtype="i2")
    path = write(tmp_path / "a.nc", values, zlib=True)
    np.testing.assert_array_equal(read(path).values, values, strict=True)
