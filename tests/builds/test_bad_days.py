"""A disk that is away, a damaged cache, an upgrade and a partial build each cost as little as they can."""

import errno
import os
from unittest import mock

import pytest
from builds.projects import ALPHA, BETA, Project, broken_links, contents, differences, times
from pypdf import PdfReader

from reportgen import keys

SETTINGS = """
[[compare]]
products = ["alpha", "beta"]
"""
SOURCE = """
[[source]]
files = "own/*.csv"
product = "gamma"
insitu = "buoy"
"""


@pytest.fixture(scope="module")
def shared(tmp_path_factory, drawn_pair):
    """Alpha in the store, and beta partly there and partly on a linked disk."""
    project = Project(tmp_path_factory.mktemp("bad-days"), "alpha", "beta", settings=SETTINGS)
    disk = project.folder / "disk"
    disk.mkdir()
    second_day = project.add("beta", day=2)
    second_day.rename(disk / second_day.name)
    (project.store / "linked").symlink_to(disk)
    return project.take_pictures_from(drawn_pair)


@pytest.fixture
def built(shared):
    assert not shared.build().errors
    return shared


def assert_nothing_is_lost(project, before, culprit):
    """Build twice, since the first build must not forget what the second needs."""
    for _ in range(2):
        outcome = project.build()
        assert any(str(culprit) in error for error in outcome.errors), outcome.errors
        assert (outcome.removed, outcome.written) == (0, 0)
        assert not differences(project.site, before)


def assert_nothing_is_done(project, before):
    outcome = project.build()
    assert (outcome.errors, outcome.files_read, outcome.figures_drawn, outcome.written) == ([], 0, 0, 0)
    assert not differences(project.site, before)


@pytest.mark.parametrize("leaves_empty_folder", [False, True])
def test_a_disk_that_is_not_mounted(built, leaves_empty_folder):
    before = contents(built.site)
    disk = built.folder / "disk"
    away = disk.rename(built.folder / "away")
    if leaves_empty_folder:
        disk.mkdir()
    assert_nothing_is_lost(built, before, built.store / "linked")
    away.replace(disk)
    assert_nothing_is_done(built, before)


def test_a_whole_store_that_is_away_gives_status_1(built):
    before = contents(built.site)
    away = built.store.rename(built.folder / "away")
    result = built.run_here("--no-pdf")
    away.rename(built.store)
    assert result.returncode == 1 and "left as it was" in result.stderr
    assert_nothing_is_done(built, before)


def test_a_folder_that_cannot_be_listed(built):
    scandir = os.scandir

    def refuse(path):
        if str(path) == str(built.store / "linked"):
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return scandir(path)

    before = contents(built.site)
    with mock.patch("os.scandir", refuse):
        assert_nothing_is_lost(built, before, built.store / "linked")
    assert_nothing_is_done(built, before)


@pytest.mark.parametrize("product", ["alpha", "beta"], ids=["all its files", "one of its files"])
def test_a_dataset_whose_files_can_no_longer_be_read(built, product):
    before = contents(built.site)
    (path,) = built.store.glob(f"*{product}*.nc")
    content = path.read_bytes()
    path.write_bytes(content[:100])
    assert_nothing_is_lost(built, before, path)
    path.write_bytes(content)
    assert built.build().files_read == 1
    assert not differences(built.site, before)


def test_with_no_cache_to_stand_in_the_site_is_left_alone(built, tmp_path):
    before = contents(built.site)
    away = (built.folder / "disk").rename(built.folder / "away")
    without_cache = built.build(cache=tmp_path)
    with mock.patch("reportgen.build.read.reading_code_key", lambda: "another version"):
        upgraded = built.build()
    away.rename(built.folder / "disk")
    assert "left as it was" in without_cache.errors[-1] and "left as it was" in upgraded.errors[-1]
    assert not differences(built.site, before)


def test_the_rest_is_brought_up_to_date_while_a_disk_is_away(built):
    away = (built.folder / "disk").rename(built.folder / "away")
    built.add("alpha", day=2)
    outcome = built.build()
    away.rename(built.folder / "disk")
    assert outcome.errors and outcome.files_read == 1
    assert "\nbeta,24," in (built.site / ALPHA / "tables/products-common.csv").read_text()
    assert not broken_links(built.site)
    outcome = built.build()
    assert (outcome.files_read, outcome.written) == (0, 2)


def test_a_source_that_is_away(tmp_path):
    project = Project(tmp_path, settings=SOURCE + SOURCE.replace("own/", "").replace("gamma", "delta"))
    project.store.mkdir()
    (tmp_path / "own").mkdir()
    (tmp_path / "own/pairs.csv").write_text("time,lat,lon,sss_insitu,sss_satellite\n2020-01-01,0,-20,35,35.2\n")
    (tmp_path / "pairs.csv").write_text("time,lat,lon,sss_insitu,sss_satellite\n2020-01-01,0,-20,35,35.1\n")
    assert not project.build().errors
    before = contents(project.site)
    (tmp_path / "own").rename(tmp_path / "away")
    assert_nothing_is_lost(project, before, "no file matches")
    (tmp_path / "away").rename(tmp_path / "own")
    assert_nothing_is_done(project, before)


@pytest.mark.parametrize(
    ("pattern", "files_read", "figures_drawn"),
    [
        ("documents/*/map-mean-delta.png.pickle", 0, 1),
        ("datasets/alpha_ship/analyses/GO.pickle", 0, 0),
        ("datasets/alpha_ship/read_report.pickle", 0, 0),
        ("comparisons/ship/GO.pickle", 0, 0),
        ("documents/*/receipt.pickle", 0, 0),
    ],
)
def test_an_entry_that_is_cut_short_is_made_again_alone(built, pattern, files_read, figures_drawn):
    before = contents(built.site)
    entry = min((built.cache / "reportgen-results").glob(pattern))
    os.truncate(entry, entry.stat().st_size - 10)
    others = times(built.cache / "reportgen-results/datasets/beta_ship")
    for folder in (ALPHA, BETA):
        (built.site / folder / "index.html").unlink()
    outcome = built.build()
    assert (outcome.errors, outcome.files_read, outcome.figures_drawn) == ([], files_read, figures_drawn)
    assert times(built.cache / "reportgen-results/datasets/beta_ship") == others
    assert not differences(built.site, before)


def test_a_segment_that_is_cut_short_is_read_again_alone(built):
    before = contents(built.site)
    folder = built.cache / "reportgen-results/datasets/alpha_ship"
    for path in folder.glob("segments/*.columns"):
        os.truncate(path, 10)
    (folder / "headlines/GO.pickle").unlink()
    outcome = built.build()
    assert (outcome.errors, outcome.figures_drawn) == ([], 0)
    assert outcome.files_read == len(list(built.store.glob("*alpha*")))
    assert not differences(built.site, before)


def upgraded(library):
    versions = [*keys._installed_versions(), (library, f"{library}-999.dist-info")]
    return mock.patch("reportgen.keys._installed_versions", lambda: versions)


def stage_keys():
    return {
        "reading": keys.reading_code_key(),
        "analysis": keys.analysis_code_key(),
        "drawing": keys.drawing_code_key(),
        "pages": keys.code_key(),
    }


@pytest.mark.parametrize(
    ("library", "stages"),
    [
        ("weasyprint", {"pages"}),
        ("matplotlib", {"drawing", "pages"}),
        ("contourpy", {"drawing", "pages"}),
        ("scipy", {"analysis", "drawing", "pages"}),
        ("tzdata", {"reading", "pages"}),
        ("gsw", {"reading", "pages"}),
        ("python_calamine", {"reading", "pages"}),
        ("rich", set()),
    ],
)
def test_a_library_is_in_the_keys_of_the_stages_that_use_it(library, stages):
    before = stage_keys()
    with upgraded(library):
        after = stage_keys()
    assert {stage for stage in before if before[stage] != after[stage]} == stages


def test_an_upgrade_does_not_read_or_analyse_the_store_again(tmp_path):
    single = Project(tmp_path, "alpha")
    figures = single.build().figures_drawn
    analyses = times(single.cache / "reportgen-results/datasets")
    for library, redrawn in [("weasyprint", 0), ("matplotlib", figures)]:
        with upgraded(library):
            outcome = single.build()
        assert (outcome.files_read, outcome.figures_drawn, outcome.written) == (0, redrawn, 1)
    assert times(single.cache / "reportgen-results/datasets") == analyses


def pdf_links(path):
    links = set()
    for page in PdfReader(path).pages:
        for annotation in page.annotations or ():
            links.add(annotation.get_object().get("/A", {}).get("/URI", ""))
    return links


def test_a_selective_build_that_removes_a_report_names_it_and_leaves_no_link_to_it(built):
    assert built.build(products="alpha", pdf=True).written == 1
    links = pdf_links(built.site / ALPHA / "report.pdf")
    to_beta = {link for link in links if "/beta/" in link}
    tables = contents(built.site / ALPHA / "tables")
    for path in [*built.store.glob("*beta*"), built.store / "linked"]:
        path.unlink()
    built.add("beta", "buoy")
    outcome = built.build(products="beta")

    assert (outcome.errors, outcome.removed) == ([], 1)
    assert any(note.startswith(f"Removed {BETA},") for note in outcome.notes)
    assert not broken_links(built.site)
    assert not differences(built.site / ALPHA / "tables", tables)
    assert to_beta and pdf_links(built.site / ALPHA / "report.pdf") - {""} == links - to_beta - {""}
    built.build()
    assert "(withdrawn)" not in (built.site / ALPHA / "index.html").read_text()
