"""Follow docs/tutorial.md, and hold each command to the output that the page shows.

A `console` block holds commands, each after "$ ", and their output, in which "..." stands for any text. A `toml` block
is written as reportgen.toml. Other blocks are not run.

When a message changes, this rewrites each output that no longer fits, in full. Then read the page's diff:

    REPORTGEN_REFRESH_TUTORIAL=1 pytest tests/test_tutorial.py
"""

import doctest
import io
import os
import re
import shlex
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pandas as pd
import pytest
from stores import COMMAND

from reportgen.cli import app
from reportgen.errors import OutputError
from reportgen.sample.raw import write_raw_sample

PAGE = Path(__file__).parents[1] / "docs" / "tutorial.md"
FOLDER_ON_PAGE = "/home/you/salinity"
STEP = re.compile(
    r"""
    ^```toml\n (?P<settings>(?s:.*?)) ^```
    | ^\$[ ] (?P<command>(?:.*\\\n)*.*\n) (?P<output>(?:(?!\$[ ]|```).*\n)*)
    """,
    re.MULTILINE | re.VERBOSE,
)
PROGRESS_LINE = re.compile(r"^[A-Z][a-z ]+: [\d,]+ of [\d,]+\n", re.MULTILINE)


def run_reportgen(arguments):
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        status = app(arguments, prog_name="reportgen", standalone_mode=False)
    assert not status, printed.getvalue()
    return printed.getvalue()


def run_server():
    """Serve on a free port, fetch the home page, and return what the default port would have printed."""
    with subprocess.Popen([*COMMAND, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            line = server.stdout.readline()
            address = re.search(r"http://127\.0\.0\.1:\d+/", line)[0]
            with build_opener(ProxyHandler({})).open(address, timeout=60) as response:
                assert response.read() == Path("site/index.html").read_bytes()
        finally:
            server.kill()
    return line.replace(address, "http://127.0.0.1:8000/")


def output_of(command):
    words = shlex.split(command.replace("\\\n", ""))
    if words == ["reportgen", "serve"]:
        printed = run_server()
    elif words[0] == "reportgen":
        printed = run_reportgen(words[1:])
    else:
        printed = subprocess.check_output(words, text=True)
    return PROGRESS_LINE.sub("", printed).replace(str(Path.cwd()), FOLDER_ON_PAGE)


def follow(step):
    """Do a step, and return its text as it should be on the page."""
    if step["settings"]:
        Path("reportgen.toml").write_text(step["settings"], "utf-8")
        return step[0]
    output = output_of(step["command"])
    if doctest.OutputChecker().check_output(step["output"], output, doctest.ELLIPSIS):
        return step[0]
    return f"$ {step['command']}{output}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("salinity")


@pytest.fixture(scope="module")
def true_page(folder):
    """The page with the real outputs, after following it in `folder`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("REPORTGEN_IN_PROCESS", "1")
        return STEP.sub(follow, PAGE.read_text("utf-8"))


def test_each_command_prints_what_the_page_shows(true_page):
    if os.environ.get("REPORTGEN_REFRESH_TUTORIAL"):
        PAGE.write_text(true_page, "utf-8")
    assert PAGE.read_text("utf-8") == true_page, "To refresh the page, see this file's docstring."


@pytest.mark.usefixtures("true_page")
def test_the_reports_find_the_planted_faults(folder):
    rows = pd.read_csv(folder / "site/statistics.csv").query("table == 'insitu'")
    mean = rows.set_index(["product", "insitu", "cond"]).rename(columns=str.lower)["mean"]
    for insitu in ("floats", "ship"):
        assert mean["alpha", insitu, "C9a"] > 0.4
        assert mean["alpha", insitu, "C9b"] == pytest.approx(0, abs=0.05)
    assert mean["beta", "floats", "C9a"] == pytest.approx(-0.2, abs=0.03)
    assert mean["beta", "floats", "C9b"] == pytest.approx(-0.2, abs=0.03)
    assert "Rank 1 of 2.</b>" in (folder / "site/reports/beta/BoB/floats/index.html").read_text()


@pytest.mark.usefixtures("true_page")
def test_every_report_says_that_it_is_synthetic(folder):
    pages = list(folder.glob("site/reports/*/BoB/*/index.html"))
    assert len(pages) == 3
    assert all("Synthetic data" in page.read_text("utf-8") for page in pages)


def test_raw_files_replace_none_of_the_users(tmp_path):
    own = tmp_path / "synthetic-ship.csv"
    own.write_text("mine")
    with pytest.raises(OutputError, match="would be overwritten"):
        write_raw_sample(tmp_path)
    assert list(tmp_path.iterdir()) == [own]
    assert own.read_text() == "mine"
