"""A run that fails leaves the store as it was, and one that is killed is marked, and finished by the next."""

import os
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from matchup.making import DAY, contents, write_float, write_map, write_table

from reportgen.errors import OutputError, SettingsError
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.run import match_up
from reportgen.workers import Failure
from reportgen.workers.in_process import InProcessPool

FOLDER = "store/product/ship"


@pytest.fixture(scope="module")
def first_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    maps = [write_map(folder / "0.nc", DAY), write_map(folder / "8.nc", DAY + 8)]
    tables = [write_table(folder / "a.csv", DAY + np.arange(6))]
    match_up(Recipe("product", "ship", "nearest", 50, 9), maps, tables, folder / "store", InProcessPool())
    return folder / "store"


@pytest.fixture
def later_run(tmp_path, first_store):
    """Fill a store, and give the files of a run that changes one match-up file, adds one and removes one."""
    shutil.copytree(first_store, tmp_path / "store")
    return [write_map(tmp_path / "4.nc", DAY + 4)], [write_table(tmp_path / "b.csv", DAY + 6)]


def fail_with(error):
    def fail(*arguments, **keywords):
        raise error

    return fail


@pytest.mark.parametrize(
    "place",
    [
        "ledger.spool.read_insitu",
        "ledger.merge.coincidence_ids",
        "ledger.satellite.read_maps",
        "ledger.pairing.choose_pairs",
        "ledger.output.write_mdb",
        "ledger.output.plan_files",  # this and the next two are in the main process
        "run.account_for_run",
        "ledger.state.TypeAdapter.dump_python",
    ],
)
def test_memory_runs_out(tmp_path, match, monkeypatch, later_run, place):
    before = contents(tmp_path / FOLDER)
    monkeypatch.setattr(f"reportgen.matchup.{place}", fail_with(MemoryError()))
    with pytest.raises(OutputError, match=r"memory.* Give the job more.* The store is as it was\.$"):
        match(*later_run)
    assert contents(tmp_path / FOLDER) == before


def test_a_killed_worker_is_not_taken_for_a_bad_file(tmp_path, match, later_run):
    class LosingPool(InProcessPool):
        def run(self, tasks):
            for task, result in super().run(tasks):
                yield task, Failure("its worker was killed.", killed=True) if "4.nc" in task.name else result

    before = contents(tmp_path / FOLDER)
    with pytest.raises(OutputError, match=r"4.nc: its worker was killed. The store is as it was"):
        match(*later_run, pool=LosingPool())
    assert contents(tmp_path / FOLDER) == before


def test_a_full_disk_does_not_spoil_a_replacement(tmp_path, match, monkeypatch, later_run):
    before = contents(tmp_path / FOLDER)
    monkeypatch.setattr("reportgen.matchup.ledger.output.write_mdb", fail_with(OutputError("The disk is full.")))
    with pytest.raises(OutputError, match=r"The disk is full. The store is as it was"):
        match(*later_run, replace=True)
    assert contents(tmp_path / FOLDER) == before


def test_a_run_that_is_killed_at_any_moment_is_marked_and_then_finished(tmp_path, match, monkeypatch, later_run):
    folder = tmp_path / FOLDER
    before = {path.name: path.read_bytes() for path in folder.glob("*.nc")}
    moments = []
    rename = Path.replace

    def copy_the_store_first(path, target):
        """A copy shows what a kill would leave, since no code gets to tidy it."""
        if target.parent == folder or "pairs" in target.name:
            moments.append(shutil.copytree(tmp_path / "store", tmp_path / f"killed-{len(moments)}"))
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_the_store_first)
        match(*later_run)
    assert not (folder / "matchup.unfinished").exists()

    marked = 0
    for store in moments:
        left = store / "product/ship"
        if (left / "matchup.unfinished").exists():
            marked += 1
        else:
            assert {path.name: path.read_bytes() for path in left.glob("*.nc")} == before
        _, pairs = match(*later_run, store=store)
        assert pairs["Time_lags"].tolist() == [0, -1, -2, 1, 0, -1, -2]
        assert not (left / "matchup.unfinished").exists() and not (left / ".scratch").exists()
        assert len(list(left.glob(".ledger/*"))) == len(list(folder.glob(".ledger/*")))
    assert 3 == marked < len(moments)


@pytest.mark.parametrize("kind", ["satellite", "insitu", "auxiliary"])
def test_a_replacement_stops_at_a_file_that_cannot_be_read(tmp_path, match, later_run, kind):
    maps, tables = later_run
    winds = [write_map(tmp_path / "wind/1.nc", DAY + 6)]
    settings = {"auxiliary": {"wind_ascat": {"files": str(tmp_path / "wind"), "variable": "sss"}}}
    broken = tmp_path / ("wind" if kind == "auxiliary" else "") / "broken.nc"
    broken.write_bytes(maps[0].read_bytes()[:500])
    {"satellite": maps, "insitu": tables, "auxiliary": winds}[kind].append(broken)

    before = contents(tmp_path / FOLDER)
    with pytest.raises(SettingsError, match=r"The store is as it was.* leave them out:\n.*broken.nc: it is cut short"):
        match(maps, tables, replace=True, settings=settings)
    assert contents(tmp_path / FOLDER) == before

    summary, pairs = match(maps, tables, replace=True, settings=settings, store="with-nothing-to-lose")
    assert (len(summary.errors), len(pairs)) == (1, 1)


def test_the_new_state_is_on_the_disk_before_the_old_goes(tmp_path, match, monkeypatch, later_run):
    folder = tmp_path / FOLDER
    fsync, rename, unlink = os.fsync, Path.replace, Path.unlink
    flushed = set()
    unflushed_folders = set()
    removed = []

    def note_flush(descriptor):
        fsync(descriptor)
        flushed.add(os.fstat(descriptor).st_ino)
        unflushed_folders.discard(os.fstat(descriptor).st_ino)

    def checked_rename(path, target):
        if ".scratch" not in target.parts:
            assert path.stat().st_ino in flushed
            flushed.remove(path.stat().st_ino)  # its number may be used again
            if target.name == "matchup.ledger":
                assert not unflushed_folders
            unflushed_folders.add(target.parent.stat().st_ino)
        return rename(path, target)

    def checked_unlink(path, missing_ok=False):
        if ".scratch" not in path.parts and path.exists():
            assert not unflushed_folders
            removed.append(path.suffix)
        return unlink(path, missing_ok)

    monkeypatch.setattr(os, "fsync", note_flush)
    monkeypatch.setattr(Path, "replace", checked_rename)
    monkeypatch.setattr(Path, "unlink", checked_unlink)
    match(*later_run)
    assert set(removed) == {".nc", ".unfinished", ".parquet"}
    assert folder.stat().st_ino in flushed


def test_a_file_that_declares_a_vast_dimension_fails_alone(tmp_path, match, later_run):
    maps, tables = later_run
    for vast in (tmp_path / "vast-map.nc", tmp_path / "vast-track.nc"):
        with netCDF4.Dataset(vast, "w") as file:
            file.featureType = "trajectory"
            file.createDimension("n", 2_000_000_000)
            for name in ("time", "lat", "lon", "sss"):
                file.createVariable(name, "f4", "n", chunksizes=[1000])
    summary, pairs = match([*maps, tmp_path / "vast-map.nc"], [*tables, tmp_path / "vast-track.nc"])
    assert len(pairs) == 7
    assert [Path(error.partition(":")[0]).name for error in summary.errors] == ["vast-map.nc", "vast-track.nc"]
    assert all("declares 2,000,000,000 values" in error for error in summary.errors)


def test_the_file_at_which_memory_runs_out_is_the_one_named(tmp_path, match, monkeypatch, later_run):
    maps, tables = later_run
    monkeypatch.setattr("reportgen.io.insitu.read.open_netcdf", fail_with(MemoryError()))
    with pytest.raises(OutputError, match=r"float.nc: it ran out of memory"):
        match(maps, [*tables, write_float(tmp_path / "float.nc", [DAY], [1])])


def test_a_lost_worker_is_named(match, later_run):
    pool = InProcessPool()
    pool.lost.append("node-7")
    summary, pairs = match(*later_run, pool=pool)
    assert "The worker node-7 was lost, and others did its work." in summary.warnings
    assert len(pairs) == 7
