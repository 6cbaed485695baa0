"""A run that fails leaves the store as it was, and one that is killed is marked, and finished by the next."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from matchup.making import DAY, contents, write_map, write_table

from reportgen.errors import OutputError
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
