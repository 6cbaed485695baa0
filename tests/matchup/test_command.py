"""What the command prints, returns and writes."""

import re
from contextlib import nullcontext

import netCDF4
import numpy as np
import pytest
import xarray as xr
from matchup.making import DAY, write_map, write_table
from typer.testing import CliRunner

from reportgen.cli import app
from reportgen.config import load_settings
from reportgen.errors import ReportgenError
from reportgen.fields import ATTRIBUTES
from reportgen.mdb.find import find_datasets
from reportgen.workers.in_process import InProcessPool


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REPORTGEN_IN_PROCESS", "1")
    write_map(tmp_path / "maps/good.nc", DAY)
    write_table(tmp_path / "a.csv", DAY + np.array([0, 1, 2, 30]), [0, 0, 0.5, 0], salinity=[34, np.nan, 34, 34])
    usual = "--product p --insitu tsg-x --satellite-files maps/*.nc --insitu-files a.csv --store mdb --resolution-km 50"
    return lambda more: CliRunner().invoke(app, f"matchup {usual} {more}".split())


def test_bad_files_are_named_and_every_sample_is_accounted_for(tmp_path, command, monkeypatch):
    monkeypatch.delenv("REPORTGEN_IN_PROCESS")  # the failures must come back from real workers
    (tmp_path / "maps/cut.nc").write_bytes((tmp_path / "maps/good.nc").read_bytes()[:2000])
    (tmp_path / "empty.csv").touch()
    done = command("--period-days 9 --insitu-files empty.csv --jobs 2")
    assert done.exit_code == 1
    assert "cut.nc: it is cut short" in done.stderr and "empty.csv: it is empty" in done.stderr
    assert done.stdout.replace(f"{tmp_path}/", "").splitlines() == [
        "4 in situ samples read",
        "1 rejected: no valid salinity",
        "1 not paired: no satellite file within the time window",
        "1 not paired: no valid satellite value near enough",
        "1 paired",
        "mdb/p/tsg-x holds 1 pair in 1 file: 1 written.",
        "Skipped 2 files.",
    ]
    inventory = find_datasets(load_settings(store=tmp_path / "mdb"))
    assert [file.name for file in inventory.datasets[0].files] == ["pimep-mdb_p_tsg-x_20160414_v01.nc"]
    assert not inventory.errors and not inventory.warnings


@pytest.mark.parametrize(
    "more, message",
    [
        ("--product ../up", "cannot be an id"),
        ("--radius-km nan", "--radius-km must be above 0"),
        ("--insitu-files nothing*", "no file matches nothing"),
        ("--satellite-files maps/a.nc maps/b.nc", "maps/b.nc follows no flag.*put the glob in quotes"),
        ("--jobs 1", "No pair was made"),
    ],
)
def test_when_nothing_can_be_done(command, more, message):
    error = command(more).exception
    assert isinstance(error, ReportgenError) and re.search(message, str(error))


def test_the_files_describe_themselves(tmp_path, match):
    grid = write_map(tmp_path / "map.nc", DAY, attributes={"synthetic": "invented"})
    summary, pairs = match([grid], [write_table(tmp_path / "a.csv", DAY + 1 / 86_400, platform="Ève", sst=20)])
    (path,) = summary.folder.glob("*.nc")
    with netCDF4.Dataset(path) as file:
        attributes = {key: file.getncattr(name) for key, name in ATTRIBUTES.items() if name in file.ncattrs()}
        assert (file.data_model, file["DATE_INSITU"].dtype) == ("NETCDF4", np.float64)
        assert all("long_name" in variable.ncattrs() for variable in file.variables.values())
    assert (
        attributes.items()
        >= {
            "title": "Match-ups of product with ship",
            "product_name": "product",
            "resolution": "50 km",
            "period": "9 days",
            "radius_km": 25,
            "window_days": 4.5,
            "method": "nearest",
            "filters": "none",
            "synthetic": "invented",
        }.items()
    )
    data = xr.load_dataset(path, decode_timedelta=False)
    assert data["SSS_INSITU"]["DATE_INSITU"].dt.round("ms") == np.datetime64("2016-04-14T00:00:01")
    assert pairs["PLATFORM_NUMBER_@"].tolist() == ["Ève"]
    assert pairs["DISTANCE_TO_COAST_@"][0] == pytest.approx(830, abs=15)  # to Brazil, past two small archipelagos


def test_a_dry_run_describes_a_few_files_and_writes_nothing(tmp_path, command):
    for day in range(1, 8):
        write_map(tmp_path / f"maps/later{day}.nc", DAY + day)
    before = sorted(tmp_path.rglob("*"))
    done = command("--period-days 9 --dry-run")

    assert done.exit_code == 0
    assert sorted(tmp_path.rglob("*")) == before
    assert "read 3 of 8 satellite files and 1 of 1 in situ files" in done.stderr
    lines = done.stdout.splitlines()
    assert lines.count("3 satellite files, read as:") == 1
    assert lines[-6:] == [
        "a.csv has 3 good samples:",
        "  2016-04-14 to 2016-05-14",
        "  latitude 0.00 to 0.50; longitude -30.00 to -30.00",
        "  salinity 34.00 to 34.00",
        "  1 rejected: no valid salinity",
        "Method: nearest; resolution: 50 km; time window: ±4.5 days; radius: 25 km",
    ]


def test_a_dry_run_fails_where_the_run_would(tmp_path, command):
    (tmp_path / "empty.csv").touch()
    assert command("--period-days 9 --dry-run --insitu-files empty.csv").exit_code == 1
    done = command("--dry-run")
    assert done.exit_code == 2
    assert "--period-days" in done.stderr


def test_jobs_in_the_settings_is_obeyed(tmp_path, command, monkeypatch):
    asked = []

    def open_pool(jobs, **_):
        asked.append(jobs)
        return nullcontext(InProcessPool())

    monkeypatch.setattr("reportgen.matchup.command.open_pool", open_pool)
    (tmp_path / "reportgen.toml").write_text("jobs = 7")
    command("--period-days 9")
    command("--period-days 9 --jobs 3")
    assert asked == [7, 3]


def test_each_layout_is_described_once(tmp_path, command):
    write_table(tmp_path / "b.csv", DAY + 0.5)
    write_table(tmp_path / "c.csv", DAY + 0.7, salinity_qc=1)
    lines = command("--period-days 9 --jobs 1 --insitu-files b.csv --insitu-files c.csv").stderr.splitlines()
    assert lines.count("1 satellite file, read as:") == 1
    assert lines.count("2 in situ files, read as:") == 1
    assert lines.count("1 in situ file, read as:") == 1
    assert sum(line.startswith("  flags applied: salinity_qc") for line in lines) == 1


@pytest.mark.parametrize("lat, lon", [(15, 65), (-20, 160)])  # swapped: in Sweden, and beyond the pole
def test_the_advice_on_swapped_positions_leads_to_the_pair(tmp_path, command, lat, lon):
    write_map(tmp_path / "maps/good.nc", DAY, lat=[lat, lat + 1], lon=[lon, lon + 1])
    write_table(tmp_path / "a.csv", DAY, lat=lon + 0.1, lon=lat + 0.1)
    assert "swapped" in command("--period-days 9 --dry-run").stderr
    said = command("--period-days 9").stderr
    advice = re.search(r"swapped.*(columns = {.*}) and (units = {.*})", said)
    (tmp_path / "reportgen.toml").write_text(f"[matchup.insitu]\n{advice[1]}\n{advice[2]}")
    done = command("--period-days 9")
    assert "1 paired" in done.stdout
    assert "swapped" not in done.stderr
