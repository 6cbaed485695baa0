import gc
import tempfile
import threading
import tracemalloc
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr
from matchup.making import write_netcdf
from stores import run_here

import reportgen
from reportgen.config.matchup import InsituSettings
from reportgen.io.insitu.read import read_insitu
from reportgen.io.objects import holding

START = pd.Timestamp("2016-04-01 12:00")
TERMS = {"resolution_km": 100, "period_days": 1}
validate = partial(reportgen.validate, **TERMS)


@pytest.fixture(autouse=True)
def in_process(monkeypatch, tmp_path):
    monkeypatch.setenv("REPORTGEN_IN_PROCESS", "1")
    monkeypatch.chdir(tmp_path)


def salinity(day, lat, lon):
    """Every node of every map has a value of its own."""
    return 30 + day % 5 + lat / 10 + (lon + 40) / 1000


def maps(days=4):
    time = START + pd.to_timedelta(np.arange(days), "D")
    lat = np.arange(10.0)
    lon = np.arange(-40.0, -20)
    values = salinity(*np.meshgrid(np.arange(days), lat, lon, indexing="ij"))
    return xr.Dataset({"sss": (("time", "lat", "lon"), values)}, {"time": time, "lat": lat, "lon": lon})


def cruise():
    time = START + pd.to_timedelta([-11, 11, 49], "h")
    return pd.DataFrame({"time": time, "lat": [2.1, 3.1, 5.9], "lon": [-35.1, -33.9, -31.1], "salinity": 34.0})


EXPECTED = pytest.approx([salinity(0, 2, -35), salinity(0, 3, -34), salinity(2, 6, -31)], abs=1e-5)


def satellite_values(report):
    return report.pairs.sss_satellite.tolist()


def as_zarr(dataset, store="maps.zarr", **options):
    dataset.to_zarr(store, consolidated=False, **options)
    return store


def grouped():
    return xr.DataTree.from_dict({"Coarse": xr.Dataset({"cells": ("lat", [1, 2])}), "Grid": maps()})


SATELLITES = {
    "Dataset": maps,
    "DataArray of any name": lambda: maps().sss.rename("mine"),
    "nameless DataArray": lambda: maps().sss.rename(None),
    "dask": lambda: maps().chunk(time=1, lon=7),
    "transposed and reversed": lambda: maps().transpose("lon", "time", "lat").sortby("lat", ascending=False),
    "from 0 to 360": lambda: maps().assign_coords(lon=maps().lon + 360),
    "cftime": lambda: maps().convert_calendar("standard", use_cftime=True),
    "single maps": lambda: [maps().isel(time=day) for day in range(4)],
    "Zarr 2": lambda: as_zarr(maps(), zarr_format=2),
    "Zarr 3": lambda: as_zarr(maps(), zarr_format=3),
    "Zarr in memory": lambda: as_zarr(maps(), zarr.storage.MemoryStore()),
    "Zarr group": lambda: zarr.open_group(as_zarr(maps(), group="daily"))["daily"],
    "DataTree": grouped,
    "Zarr with groups": lambda: as_zarr(grouped()),
    "an object and a store": lambda: [maps().isel(time=[0, 1]), as_zarr(maps().isel(time=[2, 3]))],
}
INSITU = {
    "indexed by time": lambda: cruise().set_index("time").rename_axis(None),
    "MultiIndex": lambda: cruise().set_index(["time", "lat", "lon"]),
    "in another time zone": lambda: cruise().assign(
        time=cruise().time.dt.tz_localize("UTC").dt.tz_convert("Etc/GMT-13")
    ),
    "times as text": lambda: cruise().astype({"time": str}),
    "nullable types": lambda: cruise().convert_dtypes(),
    "with odd columns": lambda: cruise().assign(note=[1, "a", {}], ship=pd.Categorical(["A", "A", None])),
    "Dataset": lambda: cruise().assign(platform="FNCM").to_xarray(),
    "Dataset of nullable types": lambda: cruise().convert_dtypes().to_xarray(),
    "DataArray": lambda: cruise().set_index("time").to_xarray().set_coords(["lat", "lon"]).salinity,
    "Zarr": lambda: as_zarr(cruise().assign(platform="FNCM").to_xarray(), "cruise.zarr", zarr_format=2),
}


@pytest.mark.parametrize("kind", SATELLITES)
def test_every_kind_of_satellite_input_gives_the_nearest_nodes(kind):
    assert satellite_values(validate(SATELLITES[kind](), cruise())) == EXPECTED


@pytest.mark.parametrize("kind", INSITU)
def test_every_kind_of_in_situ_input_gives_its_samples(kind):
    report = validate(maps(), INSITU[kind]())
    assert satellite_values(report) == EXPECTED
    assert report.pairs.time.dt.round("s").tolist() == cruise().time.tolist()


def test_a_rectangle_of_a_lazy_map_is_interpolated_as_the_whole_would_be(monkeypatch):
    monkeypatch.setattr("reportgen.matchup.search._SAMPLES_AT_ONCE", 1)  # so that one map needs two rectangles
    lazy = maps().chunk(time=1)
    assert satellite_values(validate(lazy, cruise())) == EXPECTED
    on_the_plane = salinity(np.array([0, 0, 2]), cruise().lat, cruise().lon).tolist()
    assert satellite_values(validate(lazy, cruise(), method="bilinear")) == pytest.approx(on_the_plane, abs=1e-5)


def test_a_packed_range_on_a_dataset_that_has_lost_its_encoding_is_ignored():
    unpacked = maps()
    for variable in unpacked.data_vars.values():
        variable.attrs["valid_range"] = np.int16([1000, 7001])
    with pytest.warns(UserWarning, match="valid range of .* is ignored"):
        assert satellite_values(validate(unpacked, cruise())) == EXPECTED


def test_a_decoded_dataset_keeps_its_files_valid_range_and_flags(tmp_path):
    """The range is in packed units, and xarray turns the flag 0, which is also its fill, into NaN."""
    packing = {"scale_factor": np.float32(0.001), "add_offset": np.float32(30), "_FillValue": np.int16(-9999)}
    limits = {"valid_min": np.int16(1000), "valid_max": np.int16(7001)}
    write_netcdf(
        tmp_path / "map.nc",
        time=("time", [0.0], {"units": f"days since {START}"}),
        lat=("lat", [0.0]),
        lon=("lon", np.arange(-30.0, -24)),
        sss=("time lat lon", np.int16([[[5000, 7001, 7002, 999, -9999, 5000]]]), packing | limits),
        flags=("time lat lon", np.uint8([[[0, 2, 0, 0, 0, 1]]]), {"_FillValue": np.uint8(0)}),
    )
    samples = pd.DataFrame(
        {"time": START, "lat": 0, "lon": np.arange(-30, -24), "salinity": 35, "platform": list("ABCDEF")}
    )
    config = {"matchup": {"satellite": {"filters": [{"variable": "flags", "bits_clear": [0]}]}}}
    with xr.open_dataset("map.nc") as decoded:
        for satellite in ("map.nc", decoded):
            assert sorted(satellite_values(validate(satellite, samples, config=config))) == pytest.approx([35, 37.001])


@pytest.mark.parametrize("test", [{"bits_clear": [0]}, {"one_of": [0, 2]}])
def test_a_flag_whose_zeros_xarray_has_masked_for_good_gets_a_cure_that_works(test):
    stored = maps().assign(
        flags=lambda grid: (2 * (grid.lat > 2) + 0 * grid.sss).astype("u1").assign_attrs(_FillValue=0)
    )
    masked = xr.decode_cf(stored).where(stored.lat < 9)
    config = {"matchup": {"satellite": {"filters": [{"variable": "flags", **test}]}}}
    with pytest.warns(UserWarning, match=r"flags is NaN.*fillna\(0\)"):
        assert len(validate(masked, cruise(), config=config).pairs) == 2
    restored = masked.assign(flags=masked.flags.fillna(0))
    assert satellite_values(validate(restored, cruise(), config=config)) == EXPECTED
    with pytest.warns(UserWarning, match="fillna"), pytest.raises(reportgen.ReportgenError):
        validate(masked, cruise()[:1], config=config)


def test_a_product_is_recognised_and_named_as_in_a_file():
    smos = xr.Dataset({"SSS": maps().sss, "eSSS": maps().sss * 0 + 0.5})
    report = reportgen.validate(smos, cruise(), period_days=1)
    assert report.pairs.sss_uncertainty.tolist() == [0.5] * 3
    assert "SMOS LOCEAN L3 against In situ data" in report._repr_html_()


def test_values_that_the_user_changed_are_not_packed_again():
    dataset = maps()
    dataset.sss.encoding = {"dtype": "int8", "scale_factor": 0.5, "_FillValue": -128}
    assert satellite_values(validate(dataset, cruise())) == EXPECTED


def test_objects_get_the_warnings_and_the_rules_of_files():
    flagged = maps().assign(quality_flag=maps().sss * 0)
    with pytest.warns(UserWarning, match=r"Dataset: none of its flags is applied \(quality_flag\)") as caught:
        report = validate(flagged, cruise().assign(salinity_qc=[1, 4, 1]))
    assert caught[0].filename == __file__
    assert len(report.pairs) == 2 and "1 rejected" in repr(report) and "1 rejected" in report._repr_html_()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"resolution_km": None}, reportgen.ReportgenError, "Give it with resolution_km"),
        ({"satellite": cruise()}, reportgen.ReportgenError, "it is a table, where maps or swaths are needed"),
        ({"satellite": np.zeros((3, 3))}, TypeError, "satellite must be a path or a glob, a Dataset"),
        ({"insitu": cruise().drop(columns="lat")}, reportgen.ReportgenError, "DataFrame: .*lat"),
        ({"insitu": cruise()[["time", "lat", "lat"]]}, reportgen.ReportgenError, "two columns named 'lat'"),
        ({"insitu": cruise().assign(lon=100)}, reportgen.ReportgenError, "3 not paired: no valid satellite value"),
        ({"region": "G0"}, reportgen.ReportgenError, "There is no region 'G0'"),
    ],
)
def test_what_is_wrong_is_said_and_nothing_is_left_behind(change, error, message, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(error, match=message):
        validate(**{"satellite": maps(), "insitu": cruise()} | change)
    assert not list(tmp_path.iterdir())


def test_the_pairs_leave_the_disk_with_their_report(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    report = validate(maps(), cruise(), where={"lat": {"gt": 3}})
    assert len(report.pairs) == 2
    del report
    gc.collect()
    assert not list(tmp_path.iterdir())


def test_a_store_grows_by_objects_and_takes_each_sample_once():
    add = partial(reportgen.match_up, "maps", "ships", store="mdb", **TERMS)
    other_ship = cruise().assign(lat=8.0)
    assert [add(maps(), samples).stored for samples in (cruise(), other_ship, cruise())] == [3, 6, 6]
    assert add(maps() + 1, cruise()).stored == 6
    assert read_pairs_of("mdb").sss_satellite.min() == pytest.approx(salinity(0, 2, -35) + 1)
    with pytest.raises(reportgen.ReportgenError, match="Leave out the scheduler"):
        add(maps(), cruise(), scheduler="unused")


def read_pairs_of(store):
    opened = reportgen.open_store(store)
    return opened.dataframe(*opened.datasets[0])


@pytest.mark.parametrize("pattern", ["data/maps.zarr", "data", "data/*.zarr", "data/**", "data/maps.zarr/*"])
def test_the_command_reads_zarr_and_sees_a_chunk_change(pattern, tmp_path):
    store = as_zarr(maps(), "data/maps.zarr")
    cruise().to_csv("cruise.csv", index=False)
    flags = "--product maps --insitu ship --insitu-files cruise.csv --store mdb --resolution-km 100 --period-days 1"
    run = partial(run_here, "matchup", *flags.split(), "--satellite-files", pattern, cwd=tmp_path)
    assert run().returncode == 0
    assert read_pairs_of("mdb").sss_satellite.tolist() == EXPECTED
    zarr.open_group(store)["sss"][:] = 36
    assert run().returncode == 0
    assert read_pairs_of("mdb").sss_satellite.tolist() == [36] * 3


def test_an_auxiliary_grid_may_be_zarr():
    wind = (maps().sss * 0 + 7).assign_attrs(units="m s-1").to_dataset(name="speed")
    config = {"matchup": {"auxiliary": {"wind_ascat": {"files": as_zarr(wind, "wind.zarr"), "variable": "speed"}}}}
    assert validate(maps(), cruise(), config=config).pairs.wind_ascat.tolist() == [7] * 3


def test_a_damaged_chunk_is_an_error_and_gives_no_pair(tmp_path):
    store = as_zarr(maps(), zarr_format=2)
    (tmp_path / store / "sss/0.0.0").write_bytes(b"damaged")
    with pytest.warns(UserWarning), pytest.raises(reportgen.ReportgenError, match=r"maps\.zarr: sss cannot be read"):
        validate(store, cruise())


class Requests(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        self.server.paths.append(self.path)


@pytest.mark.parametrize("opened", [False, True])
def test_a_remote_store_is_asked_once_for_the_chunks_under_the_samples(opened, tmp_path, monkeypatch):
    monkeypatch.delenv("REPORTGEN_IN_PROCESS")
    monkeypatch.setattr("reportgen.workers.local_workers", lambda jobs: pytest.fail("workers were started"))
    maps(30).to_zarr("maps.zarr", zarr_format=2, encoding={"sss": {"chunks": (1, 10, 10)}})
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Requests, directory=tmp_path)) as server:
        server.paths = []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        address = f"http://127.0.0.1:{server.server_port}/maps.zarr"
        try:
            report = validate(xr.open_zarr(address) if opened else address, cruise(), jobs=4)
        finally:
            server.shutdown()
    assert satellite_values(report) == EXPECTED
    chunks = [path.removeprefix("/maps.zarr/sss/") for path in server.paths if "/sss/" in path]
    assert chunks == ["0.0.0", "2.0.0"]


def test_a_lazy_record_ten_times_as_long_needs_no_more_memory():
    def peak_bytes(days):
        time = START + pd.to_timedelta(np.arange(days), "D")
        grid = {"time": time, "lat": np.linspace(-60, 60, 700), "lon": np.linspace(-179, 179, 1400)}
        values = dask.array.random.default_rng(0).uniform(34, 36, (days, 700, 1400), chunks=(1, -1, -1))
        samples = pd.DataFrame({"time": time.repeat(2), "lat": [-59, 59] * days, "lon": [-178, 178] * days, "psal": 35})
        samples["platform"] = ["one", "two"] * days
        tracemalloc.start()
        try:
            summary = reportgen.match_up("maps", "ship", xr.DataArray(values, grid), samples, f"mdb{days}", **TERMS)
            assert summary.paired == 2 * days
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    one_map = 700 * 1400 * 8
    peak_bytes(1)  # This loads what is loaded only once.
    assert peak_bytes(30) < peak_bytes(3) + one_map / 2


def test_objects_zarr_and_files_give_the_same_pairs_on_the_real_maps_and_cruise(real_data):
    files = sorted((real_data / "raw/smos-l3").glob("*.nc"))
    table = real_data / "raw/tsg-swatl/TSG.csv"
    frame = pd.read_csv(table, parse_dates=["date"], float_precision="round_trip")

    def pairs(satellite, insitu, store):
        reportgen.match_up("smos", "tsg", satellite, insitu, store, resolution_km=50, period_days=9)
        return read_pairs_of(store)

    expected = pairs(files, table, "files")
    assert len(expected) > 25_000
    with xr.open_mfdataset(files, data_vars="all", combine="nested", concat_dim="time") as dataset:
        pd.testing.assert_frame_equal(pairs(dataset, frame, "objects"), expected, check_exact=True)
        pd.testing.assert_frame_equal(pairs(as_zarr(dataset), table, "zarr"), expected, check_exact=True)


@pytest.mark.filterwarnings("ignore")  # xarray has its own doubts about these files
@pytest.mark.parametrize(
    "pattern", ["argo/**/2901746_prof.nc", "meop/*.nc", "copernicus/*.nc", "tao/*140w*", "wod/*.nc"]
)
def test_a_providers_file_gives_the_same_samples_once_xarray_has_decoded_it(real_data, pattern):
    (path,) = (real_data / "raw").glob(pattern)
    with xr.open_dataset(path) as dataset, holding([dataset]) as (held,):
        readings = [read_insitu(source, InsituSettings()) for source in (path, held)]
    pd.testing.assert_frame_equal(*(reading.samples.drop(columns="source") for reading in readings), rtol=2e-7)
