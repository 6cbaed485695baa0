"""NetCDF and Parquet files in the user's own layout."""

from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import netCDF4
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen.errors import FileError
from reportgen.io.netcdf import open_netcdf

CLASSIC = ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA")
VARIABLES = {
    "time": ("obs", np.array([2.5, 1.0]), {"units": "days since 1990-01-01"}),
    "lat": ("obs", np.array([1.0, 2.0]), {}),
    "lon": ("obs", np.array([3.0, 4.0]), {}),
    "sss_insitu": ("obs", np.array([35.0, 36.0]), {}),
    "sss_satellite": ("obs", np.array([35.5, 36.5]), {}),
}


@pytest.fixture
def netcdf(tmp_path):
    def netcdf(version="NETCDF4", **changes):
        with netCDF4.Dataset(path := tmp_path / "pairs.nc", "w", format=version) as file:
            file.Satellite_product_name = "Mine"
            for name, entry in (VARIABLES | changes).items():
                if entry:
                    dimensions, values, attributes = entry
                    for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                        if dimension not in file.dimensions:
                            file.createDimension(dimension, size)
                    variable = file.createVariable(name, values.dtype, dimensions.split())
                    variable[...] = values
                    variable.setncatts(attributes)
        return path

    return netcdf


@pytest.fixture
def parquet(tmp_path):
    def parquet(**changes):
        columns = {name: values for name, (_, values, _) in VARIABLES.items()} | {"time": [date(1990, 1, 2)] * 2}
        pq.write_table(pa.table(columns | changes), path := tmp_path / "pairs.parquet")
        return path

    return parquet


def characters(*texts):
    return np.array(texts, "S20").view("S1").reshape(len(texts), 20)


@pytest.mark.parametrize("version", [*CLASSIC, "NETCDF4"])
def test_packed_values_standard_names_and_text(read, netcdf, version):
    packing = {"scale_factor": np.float32(0.001), "add_offset": np.float32(30)}
    records = read(
        netcdf(
            version,
            lat=None,
            y=("obs", np.array([1.0, 2.0]), {"standard_name": "latitude"}),
            sss_insitu=None,
            s=("obs", np.array([5125, -999], "i2"), {"standard_name": "sea_water_practical_salinity", **packing}),
            TEMP=("obs", np.array([278.15, 1e35], "f4"), {"units": "K", "missing_value": np.float32(1e35)}),
            platform=("obs letters", characters("Thalassa", "Atalante "), {}),
            DATA_MODE=("obs", np.array(["D", "R"], "S1"), {}),
        )
    )
    assert [records.labels[code] for code in records.columns["platform"]] == ["Thalassa", "Atalante"]
    expected = {"time": [2.5, 1], "lat": [1, 2], "sss_insitu": [35.125, 29.001], "sst_insitu": [5, np.nan]}
    np.testing.assert_equal({name: records.columns[name] for name in expected}, expected)
    assert records.columns["delayed_mode"].tolist() == [1, 0]
    assert dict(records.header.attributes)["product_name"] == "Mine"


@pytest.mark.parametrize(
    "times",
    [
        ("obs", np.array([631_368_000 * 10**9, 631_238_400 * 10**9]), {"units": "nanoseconds since 1970-01-01"}),
        ("obs", np.array([48, 12], "i4"), {"units": "hours since 1990-01-01T14:00:00+02:00"}),
        ("obs", np.array(["1990-01-03T12:00Z", "1990-01-02T00:00Z"]), {}),
        ("obs letters", characters("19900103120000", "19900102000000"), {}),
    ],
)
def test_netcdf_times(read, netcdf, times):
    assert read(netcdf(time=times)).columns["time"].tolist() == [2.5, 1]


@pytest.mark.parametrize("name", [("", np.array("T0N140W"), {}), ("letters", characters("T0N140W")[0], {})])
def test_a_mooring_has_one_position_for_all(read, netcdf, name):
    records = read(
        netcdf(
            lat=("", np.array(0.0), {}),
            lon=("x", np.array([220.0]), {}),
            sss_insitu=("obs z x", np.array([[[35.0]], [[36.0]]]), {}),
            platform=name,
        )
    )
    assert [records.columns[name].tolist() for name in ("lat", "lon", "sss_insitu")] == [[0, 0], [-140] * 2, [35, 36]]
    assert [records.labels[code] for code in records.columns["platform"]] == ["T0N140W"] * 2


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"sss_insitu": ("obs level", np.full((2, 3), 35.0), {})}, "several values for each record"),
        ({"lat": ("other", np.zeros(3), {})}, "3 values for 2 records"),
        ({"sss_satellite": ("", np.array(35.0), {})}, "1 values for 2 records"),
        ({"time": ("obs", np.array([2.5, 1.0]), {})}, "no stated unit"),
        ({"time": ("obs", np.ones(2), {"units": "months since 1990-01-01"})}, "not a time unit"),
        ({"time": ("obs", np.ones(2), {"units": "days since 1990-01-01", "calendar": "360_day"})}, "calendar"),
    ],
)
def test_netcdf_faults_are_named(refusal, netcdf, changes, said):
    assert said in refusal(netcdf(**changes))


def test_many_text_ids(read, netcdf):
    size, name = 200_000, "R/V " + "Thalassa" * 12
    columns = {key: ("obs", np.resize(values, size), attributes) for key, (_, values, attributes) in VARIABLES.items()}
    letters = np.full(size, name, "S100").view("S1").reshape(size, 100)
    records = read(netcdf(**columns, platform=("obs letters", letters, {})))
    assert (len(records.columns["platform"]), list(records.labels.values())) == (size, [name])


def test_a_tiny_file_that_declares_too_much_is_refused(refusal, tmp_path):
    with netCDF4.Dataset(path := tmp_path / "pairs.nc", "w") as file:
        file.createDimension("obs", 10**11)
        for name in VARIABLES:
            file.createVariable(name, "f8", ("obs",), chunksizes=(1000,))
    assert "100,000,000,000 values" in refusal(path)


@pytest.mark.parametrize("version", CLASSIC)
@pytest.mark.parametrize(("length", "names"), [(3, "ab"), (None, "a"), (None, "ab")])
def test_classic_files_open_whole_and_never_cut(tmp_path, version, length, names):
    path = tmp_path / "small.nc"
    for header in (0, 170, 301, 1000, 4000, 4100, 9000):
        with netCDF4.Dataset(path, "w", format=version) as file:
            file.history = "x" * header
            file.createDimension("obs", length)
            for name in names:
                file.createVariable(name, "i2", ("obs",))[:] = [1, 2, 0x7A7B]
        content = path.read_bytes()
        end = content.rindex(b"\x7a\x7b") + 2
        path.write_bytes(content[:end])
        with open_netcdf(path) as dataset:
            assert dataset.stored(names[-1]).values.tolist() == [1, 2, 0x7A7B]
        for cut in (3, 20, end // 2, end - 1):
            path.write_bytes(content[:cut])
            with pytest.raises(FileError, match="cut short"), open_netcdf(path):
                pass


def test_parquet_types(read, parquet):
    records = read(
        parquet(
            time=pa.array([datetime(1990, 1, 2, 12, tzinfo=UTC)] * 2, pa.timestamp("ns", "Asia/Tokyo")),
            lat=[Decimal("1.25"), Decimal("-2.50")],
            sst=pa.array([None, 5], pa.int16()),
            platform=pa.array(["Thalassa", None]).dictionary_encode(),
            delayed_mode=[True, None],
            time_lag=[timedelta(hours=-12), timedelta(days=2)],
            sample_id=[2**60, 2**60 + 1],
        )
    )
    expected = {
        "time": [1.5, 1.5],
        "lat": [1.25, -2.5],
        "sst_insitu": [np.nan, 5],
        "delayed_mode": [1, np.nan],
        "time_lag": [-0.5, 2],
    }
    np.testing.assert_equal({name: records.columns[name] for name in expected}, expected)
    assert [records.labels.get(code) for code in records.columns["platform"]] == ["Thalassa", None]
    assert len(set(records.columns["sample_id"])) == 2


@pytest.mark.parametrize("day", [date(1990, 1, 2), datetime(1990, 1, 2), 19900102, "2 Jan 1990"])
def test_parquet_date_and_time_apart(read, parquet, day):
    records = read(parquet(date=[day, day], time=[time(6), None]))
    assert (records.columns["time"].tolist(), records.counts.dropped) == ([1.25], {"time": 1})


def test_parquet_faults_are_named(refusal, parquet, monkeypatch):
    assert "record 2: 'north'" in refusal(parquet(lat=["1", "north"]))
    assert "several values" in refusal(parquet(lat=[[1], [2]]))
    (path := parquet()).write_bytes(path.read_bytes()[:-20])
    assert "cut short" in refusal(path)
    monkeypatch.setattr("reportgen.io.checks.MAX_RECORDS", 1)
    assert "the limit is 1" in refusal(parquet())


@given(classic=st.booleans(), edits=st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 255)), max_size=4))
def test_damaged_files_end_in_pairs_or_a_message(read, netcdf, parquet, classic, edits):
    path = netcdf("NETCDF3_CLASSIC") if classic else parquet()
    content = bytearray(path.read_bytes())
    for place, byte in edits:
        content[place % len(content)] = byte
    path.write_bytes(content)
    with suppress(FileError):
        read(path)
