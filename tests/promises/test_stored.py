"""What users stored with release b9c8dd0 opens whole."""

import shutil
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import pytest
from matchup.making import read_pairs
from stores import run_here

REPORT = "site/reports/synthetic-a/GO/synthetic-ship"
FLAGS = ["--product", "synthetic-a", "--resolution-km", "50", "--period-days", "9"]


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    """One cache for all the builds, so that each picture is drawn once."""
    return tmp_path_factory.mktemp("cache")


def succeed(*arguments, cwd):
    result = run_here(*arguments, cwd=cwd)
    assert result.returncode == 0, result.stderr
    return result


def test_settings_and_an_override_still_shape_the_site(project, cache):
    shutil.rmtree(project / "site")
    succeed("build", "--cache", cache, "--product", "synthetic-a", "--insitu", "synthetic-ship", cwd=project)

    page = (project / REPORT / "index.html").read_text()
    for text in ("Synthetic product A", "Our team", "<em>synthetic</em>", "The ocean team", "Funded by our agency"):
        assert text in page
    table = pd.read_csv(project / REPORT / "tables/insitu.csv", index_col="cond")
    assert table.loc["all", "Nb"] == 6
    assert table.loc["all", "Mean"] == pytest.approx(35.05 - 34.25, abs=1e-5)
    assert table.loc["calm-tropics", "Nb"] == 4
    assert (project / REPORT / "tables/triple-collocation.csv").is_file()
    assert (project / "site/compare/synthetic-a/synthetic-b/GO/synthetic-ship/index.html").is_file()


def test_a_site_is_brought_up_to_date_by_its_lists(project, cache):
    withdrawn = project / "site/reports/synthetic-a/south/synthetic-ship"
    (withdrawn / "figures/mine.txt").write_text("not reportgen's")
    succeed("build", "--cache", cache, "--product", "synthetic-a", "--insitu", "synthetic-ship", cwd=project)

    assert (project / REPORT / "index.html").stat().st_size > 0
    assert [path.name for path in withdrawn.rglob("*") if path.is_file()] == ["mine.txt"]
    statistics = pd.read_csv(project / "site/statistics.csv").query("cond == 'all' and table == 'insitu'")
    unselected = statistics.query("product == 'synthetic-b'").set_index("region")
    assert unselected["Nb"].to_dict() == {"GO": 6, "south": 2}


def test_copies_of_all_the_templates_work_as_overrides(project, cache):
    with ZipFile(Path(__file__).with_name("b9c8dd0-templates.zip")) as archive:
        archive.extractall(project / "templates")
    succeed("build", "--cache", cache, cwd=project)

    assert "It rests on 6 pairs" in (project / REPORT / "index.html").read_text()


def test_a_store_takes_new_files_without_the_earlier_ones(project):
    files = ["--satellite-files", "raw/synthetic-a/map2.nc", "--insitu-files", "raw/ship-late.csv"]
    succeed("matchup", *FLAGS, "--insitu", "synthetic-ship", *files, cwd=project)

    pairs = read_pairs(project / "mdb/synthetic-a/synthetic-ship")
    assert pairs["SSS_@"].tolist() == pytest.approx([34.0, 34.1, 34.2, 34.3, 34.4, 34.5, 34.6, 34.7])
    assert pairs["SSS_Satellite_product"].tolist() == pytest.approx([35.0] * 3 + [35.1] * 3 + [35.2] * 2)
    assert pairs["Ascat_daily_wind_at_@"].tolist() == [7] * 8


def test_files_given_again_count_once(project):
    folder = project / "mdb/synthetic-a/synthetic-floats"
    before = read_pairs(folder)
    files = ["--satellite-files", "raw/synthetic-a", "--insitu-files", "raw/floats.nc"]
    succeed("matchup", *FLAGS, "--insitu", "synthetic-floats", *files, cwd=project)

    after = read_pairs(folder)
    assert after["SSS_@"].tolist() == [35.0, 34.0]
    pd.testing.assert_frame_equal(after[before.columns], before)
