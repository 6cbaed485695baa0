"""Follow docs/tutorial.md and then docs/recipes.md, and hold each command to the output that the page shows.

A `console` block holds commands, each after "$ ", and their output, in which "..." stands for any text. A `toml` block
is written as reportgen.toml, and a `python` block is run. Other blocks are not, nor is the recipe that needs a network.
A command must succeed, unless `echo $?` shows its status next.

When a message changes, this rewrites each output that no longer fits, in full. Then read the page's diff:

    REPORTGEN_REFRESH_TUTORIAL=1 pytest tests/test_tutorial.py
"""

import doctest
import io
import os
import re
import shlex
import shutil
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pandas as pd
import pytest
import xarray as xr
from pypdf import PdfReader
from stores import COMMAND

from reportgen.cli import app
from reportgen.errors import OutputError
from reportgen.sample.raw import write_raw_sample

TUTORIAL = Path(__file__).parents[1] / "docs/tutorial.md"
RECIPES = Path(__file__).parents[1] / "docs/recipes.md"
NEEDS_A_NETWORK = "## Getting data"
FOLDER_ON_PAGE = "/home/you/salinity"
STEP = re.compile(
    r"""
    ^```toml\n (?P<settings>(?s:.*?)) ^```
    | ^```python\n (?P<python>(?s:.*?)) ^```
    | ^\$[ ] (?P<command>(?:.*\\\n)*.*\n) (?P<output>(?:(?!\$[ ]|```).*\n)*)
    """,
    re.MULTILINE | re.VERBOSE,
)
PROGRESS_LINE = re.compile(r"^[A-Z][a-z ]+: [\d,]+ of [\d,]+\n", re.MULTILINE)


def run_reportgen(arguments):
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        status = app(arguments, prog_name="reportgen", standalone_mode=False)
    return printed.getvalue(), status or 0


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


class Reader:
    """Someone who follows pages in one folder. `names` holds what their Python blocks have defined."""

    def __init__(self, folder):
        self.folder = folder
        self.names = {}
        self._unseen_status = 0

    def follow(self, page):
        """Do the steps of a page, and return it with the real outputs."""
        steps, heading, rest = page.read_text("utf-8").partition(NEEDS_A_NETWORK)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(self.folder)
            patch.setenv("REPORTGEN_IN_PROCESS", "1")
            steps = STEP.sub(self._do, steps)
        assert not self._unseen_status
        return steps + heading + rest

    def _do(self, step):
        """Do a step, and return its text as it should be on the page."""
        if step["settings"]:
            Path("reportgen.toml").write_text(step["settings"], "utf-8")
        elif step["python"]:
            exec(step["python"], self.names)
        else:
            output = self._output_of(step["command"])
            if not doctest.OutputChecker().check_output(step["output"], output, doctest.ELLIPSIS):
                return f"$ {step['command']}{output}"
        return step[0]

    def _output_of(self, command):
        words = shlex.split(command.replace("\\\n", ""))
        status, self._unseen_status = self._unseen_status, 0
        if words == ["echo", "$?"]:
            return f"{status}\n"
        assert not status, f"The command before this one failed: {command}"
        if words == ["reportgen", "serve"]:
            printed = run_server()
        elif words[0] == "reportgen":
            printed, self._unseen_status = run_reportgen(words[1:])
        else:
            printed = subprocess.check_output(words, text=True)
        return PROGRESS_LINE.sub("", printed).replace(str(Path.cwd()), FOLDER_ON_PAGE)


def check_page(page, true_text):
    if os.environ.get("REPORTGEN_REFRESH_TUTORIAL"):
        page.write_text(true_text, "utf-8")
    assert page.read_text("utf-8") == true_text, "To refresh the page, see this file's docstring."


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("salinity")


@pytest.fixture(scope="module")
def true_page(folder):
    return Reader(folder).follow(TUTORIAL)


@pytest.fixture(scope="module")
def reader(folder, true_page, tmp_path_factory):
    """A reader with a copy of the tutorial's folder, for the recipes to change."""
    return Reader(shutil.copytree(folder, tmp_path_factory.mktemp("recipes"), dirs_exist_ok=True))


@pytest.fixture(scope="module")
def true_recipes(reader):
    return reader.follow(RECIPES)


def test_each_command_prints_what_the_page_shows(true_page):
    check_page(TUTORIAL, true_page)


def test_each_recipe_prints_what_the_page_shows(true_recipes):
    check_page(RECIPES, true_recipes)


@pytest.mark.usefixtures("true_recipes")
def test_the_notebook_gives_the_numbers_of_the_commands(reader):
    from_objects = pd.read_csv(reader.folder / "alpha-ship/tables/insitu.csv")
    from_files = pd.read_csv(reader.folder / "site/reports/alpha/BoB/ship/tables/insitu.csv")
    pd.testing.assert_frame_equal(from_objects, from_files)
    assert reader.names["by_month"].index.tolist() == [5, 6, 7, 8, 9, 10]


@pytest.mark.usefixtures("true_recipes")
def test_the_season_holds_the_profiles_of_its_months(reader):
    with xr.open_dataset(reader.folder / "raw/synthetic-floats.nc") as floats:
        in_season = floats.time.dt.month.isin([6, 7, 8, 9]).sum().item()
    table = pd.read_csv(reader.folder / "site/reports/alpha/monsoon/floats/tables/insitu.csv", index_col="cond")
    assert table.Nb["all"] == in_season


@pytest.mark.usefixtures("true_recipes")
def test_the_paper_gets_a_figure_with_text_and_a_table(reader):
    assert "SSS" in PdfReader(reader.folder / "fresh-water.pdf").pages[0].extract_text()
    assert "All pairs & 720 &" in (reader.folder / "statistics.tex").read_text("utf-8")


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
