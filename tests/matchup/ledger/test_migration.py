"""A ledger of format 1, as release b9c8dd0 wrote it, becomes one of format 2 and loses nothing."""

import json
from zipfile import ZipFile

import netCDF4
import pandas as pd
import pytest
from matchup.making import contents, read_pairs
from promises.conftest import unpack_project

from reportgen.config import load_settings
from reportgen.errors import OutputError
from reportgen.io.insitu.read import read_insitu
from reportgen.matchup.ledger import output, resume
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.run import match_up
from reportgen.workers.in_process import InProcessPool

SHIP = "mdb/synthetic-a/synthetic-ship"


@pytest.fixture
def project(tmp_path):
    return unpack_project(tmp_path / "project")


def run(project, maps=(), tables=(), insitu="synthetic-ship"):
    settings = load_settings(project / "reportgen.toml").matchup
    recipe = Recipe("synthetic-a", insitu, "nearest", 50, 9, settings=settings)
    satellite = [project / "raw/synthetic-a" / name for name in maps]
    summary = match_up(recipe, satellite, [project / "raw" / name for name in tables], project / "mdb", InProcessPool())
    return summary, read_pairs(summary.folder)


def ledger_format(folder):
    with ZipFile(folder / "matchup.ledger") as archive:
        return json.loads(archive.read("about.json"))["format"]


def move_second_row(project):
    table = pd.read_csv(project / "raw/ship-early.csv")
    table["lat"] += 0.01 * (table.index == 1)
    table.to_csv(project / "raw/ship-early.csv", index=False)


@pytest.mark.usefixtures("daily_partitions")
@pytest.mark.parametrize("insitu", ["synthetic-ship", "synthetic-floats"])
def test_the_ledger_alone_gives_the_same_pairs(project, monkeypatch, insitu):
    monkeypatch.setattr(resume, "_ROWS_AT_ONCE", 4)
    folder = project / "mdb/synthetic-a" / insitu
    before = read_pairs(folder)
    for path in folder.glob("*.nc"):
        path.unlink()
    _, after = run(project, insitu=insitu)
    pd.testing.assert_frame_equal(after[before.columns], before)
    assert ledger_format(folder) == 2
    with netCDF4.Dataset(next(folder.glob("*.nc"))) as file:
        assert "In_situ_format" not in file.ncattrs()


def test_a_migration_that_fails_changes_nothing(project, monkeypatch):
    def run_out(*arguments):
        raise MemoryError

    before = contents(project / SHIP)
    with monkeypatch.context() as patch, pytest.raises(OutputError, match="as it was"):
        patch.setattr(output, "plan_batches", run_out)
        run(project, ["map2.nc"], ["ship-late.csv"])
    assert contents(project / SHIP) == before
    assert len(run(project, ["map2.nc"], ["ship-late.csv"])[1]) == 8


def test_a_file_at_its_old_path_replaces_its_samples(project):
    path = project / "raw/ship-early.csv"
    ledger = project / SHIP / "matchup.ledger"
    with ZipFile(ledger) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
        samples = pd.read_parquet(archive.open("samples.parquet"))
    here = read_insitu(path, load_settings(project / "reportgen.toml").matchup.insitu).samples["source"].iloc[0]
    members["samples.parquet"] = samples.assign(source=here).to_parquet()
    with ZipFile(ledger, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)

    move_second_row(project)
    summary, pairs = run(project, ["map0.nc"], ["ship-early.csv"])
    assert (len(pairs), summary.warnings) == (6, [])


def test_a_moved_file_is_taken_over_when_it_is_given_again(project):
    run(project, ["map0.nc"], ["ship-early.csv"])
    move_second_row(project)
    summary, pairs = run(project, ["map0.nc"], ["ship-early.csv"])
    assert (len(pairs), summary.warnings) == (6, [])


def test_a_file_both_moved_and_corrected_says_what_was_kept(project):
    move_second_row(project)
    summary, pairs = run(project, ["map0.nc"], ["ship-early.csv"])
    assert len(pairs) == 7
    assert "ship-early.csv: it repeats samples of an earlier file" in summary.warnings[0]


def test_a_file_both_moved_and_shifted_in_time_says_what_was_kept(project):
    table = pd.read_csv(project / "raw/ship-early.csv", parse_dates=["time"])
    table["time"] += pd.Timedelta(hours=2)
    table.to_csv(project / "raw/ship-early.csv", index=False)
    summary, _ = run(project, ["map0.nc"], ["ship-early.csv"])
    assert "ship-early.csv: it repeats samples of an earlier file" in summary.warnings[0]


def test_the_variables_keep_their_names(project):
    def date_variables():
        with netCDF4.Dataset(min((project / SHIP).glob("*.nc"))) as file:
            return [name for name in file.variables if name.startswith("DATE_")]

    before = date_variables()
    run(project, ["map0.nc"], ["floats.nc"])  # alone, these would be named ARGO
    assert date_variables() == before
    run(project, ["map2.nc"], ["ship-late.csv"])
    assert date_variables() == before
