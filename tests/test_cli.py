"""The commands other than build and matchup, and the flags that all commands share."""

import io
import logging
import re
import subprocess
from unittest import mock
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pandas as pd
import pytest
from matchup.making import DAY, write_map, write_table
from stores import COMMAND, granule, required, run, run_here

from reportgen import __version__
from reportgen.cli import main
from reportgen.config import load_settings

STATS = "stats", "--store", ".", "--product", "alpha", "--insitu", "ship"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run a command in this process, with its workers unless the test says otherwise. Give its status and output."""
    monkeypatch.chdir(tmp_path)
    logger = logging.getLogger("reportgen")
    monkeypatch.setattr(logger, "handlers", [])

    def run_main(*arguments):
        with mock.patch("sys.argv", ["reportgen", *arguments]), pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    yield run_main
    logger.setLevel(logging.NOTSET)


@pytest.mark.parametrize("name", ["build", "stats", "check", "serve", "init", "sample", "matchup"])
def test_every_command_takes_h_and_verbose(command, name):
    status, output = command(name, "-h")
    assert status == 0 and f"Usage: reportgen {name}" in output and "--verbose" in output


def test_a_bug_is_one_message_unless_verbose(command):
    with mock.patch("reportgen.cli.commands.write_bytes", side_effect=ValueError("a bug")):
        status, quiet = command("init")
        verbose_status, verbose = command("init", "--verbose")
    assert status == verbose_status == 2
    assert quiet.count("\n") == 1 and "unexpected ValueError" in quiet and "--verbose" in quiet
    assert "Traceback" in verbose and "in init\n" in verbose


def test_verbose_logs_the_stages_and_tasks_of_a_build(command, tmp_path, monkeypatch):
    monkeypatch.setenv("REPORTGEN_IN_PROCESS", "1")
    granule(tmp_path / "mdb")
    with mock.patch("reportgen.build.analyse.analyse", side_effect=MemoryError):
        _, quiet = command("build", "--store", "mdb", "--no-pdf", "--cache", "first")
        _, verbose = command("build", "--store", "mdb", "--no-pdf", "--cache", "second", "--verbose")
    for text in ("Reading: 1 to do", "Reading alpha × ship: done", "Analysing alpha × ship: failed\nTraceback"):
        assert text in verbose and text not in quiet


def test_in_process_a_bug_in_a_matchup_task_reaches_the_debugger(command, tmp_path, monkeypatch):
    monkeypatch.setenv("REPORTGEN_IN_PROCESS", "1")
    write_map(tmp_path / "map.nc", DAY)
    write_table(tmp_path / "ship.csv", DAY + np.array([0]), [0], salinity=[34])
    flags = "--product p --insitu ship --satellite-files map.nc --insitu-files ship.csv --store mdb"
    with mock.patch("numpy.load", side_effect=ZeroDivisionError), pytest.raises(ZeroDivisionError):
        command("matchup", *flags.split(), "--resolution-km", "50", "--period-days", "9")


def test_version_and_help(tmp_path):
    assert run("--version", cwd=tmp_path).stdout == f"reportgen {__version__}\n"
    assert "reportgen build --sample" in run_here("build", "--help", cwd=tmp_path).stdout


def test_stats_prints_the_table_and_writes_nothing(tmp_path):
    path, columns = granule(tmp_path), pd.DataFrame(required())
    tropics = columns[columns.LATITUDE_TSG.abs() <= 10]
    result = run_here(*STATS, "--region", "EO-10", "--csv", cwd=tmp_path)
    row = pd.read_csv(io.StringIO(result.stdout), index_col="cond").loc["all"]
    assert (row.Nb, row.Mean) == pytest.approx(
        (len(tropics), (tropics.SSS_Satellite_product - tropics.SSS_TSG).mean()), abs=1e-5
    )
    assert run_here(*STATS, cwd=tmp_path).stdout.splitlines()[1].split()[:2] == ["all", "60"]
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*STATS, "--region", "bob"), "Did you mean 'BoB'?"),
        (("stats", "--store", ".", "--product", "alpah", "--insitu", "ship"), "Did you mean 'alpha'?"),
        (("check", "--store", "absent"), "no such folder"),
        (("serve",), "holds no site"),
    ],
)
def test_a_mistake_gets_advice_and_status_2(tmp_path, arguments, message):
    granule(tmp_path)
    result = run_here(*arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr and "Traceback" not in result.stderr


def test_check_lists_fields_and_problems(tmp_path):
    granule(tmp_path, required() | {"MLD_TSG": [10] * 60})
    granule(tmp_path, time="2").write_bytes(b"")
    result = run_here("check", "--store", ".", cwd=tmp_path)
    assert result.returncode == 1 and "_2_v01.nc: it is empty" in result.stderr
    assert "files read: 1 of 2; pairs: 60" in result.stdout and "mld=MLD_TSG" in result.stdout
    assert "missing: sst_insitu" in result.stdout


def test_init_writes_settings_whose_examples_work_and_overwrites_none(tmp_path):
    path = tmp_path / "reportgen.toml"
    assert run_here("init", cwd=tmp_path).returncode == 0
    path.write_text(edited := re.sub(r"(?m)^# (?=\[|\w+ =)", "", path.read_text()))
    assert load_settings(path).source[0].product == "my-product"
    assert run_here("init", cwd=tmp_path).returncode == 2
    assert path.read_text() == edited


def test_serve_listens_on_localhost(tmp_path):
    (tmp_path / "index.html").write_text("hello")
    with subprocess.Popen(
        [*COMMAND, "serve", "--out", tmp_path, "--port", "0"], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            assert build_opener(ProxyHandler({})).open(address, timeout=60).read() == b"hello"
        finally:
            server.terminate()
