"""The settings, templates and site of release 4bb3cc1 keep working, and its output keeps its paths and columns."""

import html
import json
import re

import pandas as pd
import pytest
from promises.conftest import unpack_project
from promises.overrides import Pages, loaded_templates, no_missing_attribute, released_templates, write_templates

import reportgen

RELEASED = released_templates("4bb3cc1")
REGIONS = ["GO", "station"]
EMPTY_FILE = "mdb/synthetic-b/synthetic-cruise/pimep-mdb_synthetic-b_synthetic-cruise_20150102_v01.nc"

# What the released templates say of the faults that README.md lists. Each phrase shows that a branch ran.
PHRASES = {
    "reports/synthetic-a/GO/synthetic-fleet": [
        "Weighted by area",
        "the RMS is lowest for",
        "A drift. At the same places, ΔSSS drifts by +0.1",
        "Our loose goal: Our synthetic plan.",
        "Season. ΔSSS has an annual cycle in 2 of the 2 bands",
        "The largest in the other hemisphere",
        "the files give no sampling error, and one of",
        "No platform can be judged",
        "this product is better than that baseline",
        "The product minus ISAS, where PCTVAR < 80 %, delayed mode only",
        "Synthetic product A has a significantly lower RMS than each of the others",
        "Error Std by triple collocation",
    ],
    "reports/synthetic-b/GO/synthetic-fleet": [
        "A step. At the same places, ΔSSS steps by +0.7",
        "in about July 2016",
        "No verdict is given, because",
        "The skill shows neither to be better, because",
    ],
    "reports/synthetic-atlas/GO/synthetic-fleet": ["This product is a baseline", "No annual cycle of ΔSSS is shown"],
    "reports/synthetic-a/GO/synthetic-cruise": [
        "It is uneven: 25 % of the pairs lie",
        "Resolution. Along these tracks the product resolves wavelengths down to about",
        "No product is named the best",
    ],
    "reports/synthetic-b/GO/synthetic-cruise": ["km at least", "_20150102_v01.nc: it is empty"],
    "reports/synthetic-a/GO/synthetic-surface": ["The files give a search radius of 25 km"],
    "reports/synthetic-b/GO/synthetic-station": ["The one pair has a ΔSSS of +0.25"],
    "reports/synthetic-a/GO": ["A drift.", "Season.", "Resolution."],
    "compare/synthetic-a/synthetic-b/GO/synthetic-fleet": ["A agrees significantly better"],
    "insitu/synthetic-fleet/report": ["describes 1,440 samples", "name 40 platforms", "give ISAS − in situ"],
    "products/synthetic-a": ["Our loose goal: met", "tight: limit exceeded"],
    "regions/GO": [
        "Synthetic product A has a significantly lower RMS than the other ranked product",
        "Against the baseline Synthetic atlas",
        "None is named:",
    ],
}

pytestmark = pytest.mark.filterwarnings("ignore:.*_20150102_v01.nc. it is empty")


def build(config, **options):
    """Build with the project's one cache, so that only the first build analyses and draws."""
    outcome = reportgen.build_site(config=config, **{"pdf": False} | options)
    assert [error for error in outcome.errors if EMPTY_FILE not in error] == []


def words(folder):
    text = re.sub("<[^>]*>", "", (folder / "index.html").read_text())
    return " ".join(html.unescape(text).split())


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The user's folder, with an unreadable file for the templates to report."""
    folder = unpack_project(tmp_path_factory.mktemp("project"), "4bb3cc1")
    (folder / EMPTY_FILE).touch()
    return folder


@pytest.fixture(scope="module")
def released_paths(project):
    paths = []
    for listing in (project / "site").rglob(".reportgen"):
        folder = listing.parent.relative_to(project / "site")
        paths += [folder / name for name in json.loads(listing.read_text())["files"]]
    return paths


@pytest.fixture(scope="module")
def pages(project):
    pages = Pages()
    with pages.recording():
        build(project / "reportgen.toml", out=project / "today", regions=REGIONS)
    return pages


@pytest.fixture(scope="module")
def today(project, pages):
    """The site that today's code and templates make of the project."""
    return project / "today"


@pytest.fixture(scope="module")
def with_released_templates(project):
    """The project's settings, with a copy of every released template as an override."""
    write_templates(project / "released", RELEASED)
    config = project / "released.toml"
    config.write_text('templates = "released"\n' + (project / "reportgen.toml").read_text())
    return config


def test_every_output_path_is_still_written(today, released_paths):
    assert len(released_paths) > 500
    assert [path for path in released_paths if path.suffix != ".pdf" and not (today / path).is_file()] == []


def test_every_csv_file_still_starts_with_its_columns(today, project):
    headers = json.loads((project / "columns.json").read_text())
    assert len(headers) > 300
    for path, header in headers.items():
        released = header.split(",")
        columns = (today / path).read_text().splitlines()[0].split(",")
        assert columns[: len(released)] == released, path


def test_the_settings_of_requirements_and_baselines(today):
    tables = today / "reports/synthetic-a/GO/synthetic-fleet/tables"
    requirements = pd.read_csv(tables / "requirements.csv", index_col="requirement")
    assert requirements.loc["loose", ["limit", "boxes", "verdict"]].tolist() == [2, 30 * 36, "met"]
    assert requirements.loc["tight", ["limit", "verdict"]].tolist() == [0.01, "exceeded"]
    assert pd.read_csv(tables / "skill.csv")["baseline"].tolist() == ["synthetic-atlas"]


@pytest.mark.filterwarnings("ignore:Records rejected")
def test_the_settings_of_a_workbook(project):
    pairs = reportgen.open_store(config=project / "reportgen.toml").dataframe("synthetic-b", "synthetic-station")
    assert pairs[["lat", "sss_insitu", "sss_satellite"]].to_numpy().tolist() == [[40.5, 36, 36.25]]


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_template_works_as_the_only_override(name, pages, tmp_path):
    pages.try_override(name, RELEASED[name], tmp_path)


def test_copies_of_all_the_templates_work_as_overrides(project, with_released_templates, tmp_path):
    with no_missing_attribute(), loaded_templates() as files:
        build(with_released_templates, out=tmp_path, regions=REGIONS)

    assert [name for name in RELEASED if files.get(name) != project / "released" / name] == []
    for folder, phrases in PHRASES.items():
        text = words(tmp_path / folder)
        assert [phrase for phrase in phrases if phrase not in text] == [], folder


def test_they_also_make_each_kind_of_pdf_at_its_path(with_released_templates, released_paths, tmp_path):
    build(with_released_templates, out=tmp_path, products="synthetic-b", insitu="synthetic-station", pdf=True)

    names = ["reports/synthetic-b/GO/synthetic-station/report.pdf", "reports/synthetic-b/GO/summary.pdf"]
    for name in [*names, "insitu/synthetic-station/report/report.pdf"]:
        assert name in [path.as_posix() for path in released_paths]
        assert (tmp_path / name).read_bytes().startswith(b"%PDF")


def test_a_site_is_brought_up_to_date_by_its_lists(project, tmp_path):
    site = unpack_project(tmp_path, "4bb3cc1") / "site"
    withdrawn = site / "reports/synthetic-b/station"
    (withdrawn / "synthetic-station/figures/mine.txt").write_text("not reportgen's")
    build(project / "reportgen.toml", out=site, products="synthetic-b", insitu="synthetic-station")

    for folder in ("reports/synthetic-b/GO/synthetic-station", "insitu/synthetic-station/report"):
        assert (site / folder / "index.html").stat().st_size > 0
    assert [path.name for path in withdrawn.rglob("*") if path.is_file()] == ["mine.txt"]

    statistics = pd.read_csv(site / "statistics.csv").query("cond == 'all' and table == 'insitu'")
    unselected = statistics.query("product == 'synthetic-a'").set_index("insitu")["Nb"].to_dict()
    assert unselected == {
        "synthetic-cruise": 800,
        "synthetic-fleet": 1440,
        "synthetic-floats": 2,
        "synthetic-surface": 11,
    }
    assert "Our loose goal" in words(site / "products/synthetic-a")
    assert 'href="report/index.html"' in (site / "insitu/synthetic-fleet/index.html").read_text()
