"""The scorecard of two versions, on the site, in the terminal and in Python, and the checks that can fail a job."""

import html
import io
import re

import numpy as np
import pandas as pd
import pypdf
import pytest
from errors_like_real_ones import count_cards
from stores import run_here

import reportgen

HEADER = "insitu,region,cond,Nb,Nb_old,Nb_new,Mean_old,Mean_new,RMS_old,RMS_new,change,low,high,verdict"
SETTINGS = """
regions = ["GO", "north", "april"]
region.north.box = { west = -180, east = 180, south = 0, north = 90 }
region.april.where = { month = { eq = 4 } }
product.v2.name = "Version <i>2"

[[source]]
files = "v1.csv"
product = "v1"
insitu = "floats"

[[source]]
files = "v2.csv"
product = "v2"
insitu = "floats"

[[compare]]
products = ["v1", "v2"]
"""


def versions():
    """The second version is quieter far from land and noisier near it. It drops cold water, and fills some gaps."""
    random = np.random.default_rng(0)
    size = 6000
    samples = pd.DataFrame(
        {
            "time": pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(0, 365 * 24, size), "h"),
            "lat": random.uniform(-60, 60, size).round(3),
            "lon": random.uniform(-180, 180, size).round(3),
            "sss_insitu": random.normal(35, 0.3, size).round(3),
            "sst_insitu": random.uniform(0, 30, size).round(2),
            "distance_to_coast": random.choice([100, 500, 1000], size),
        }
    )
    noise = random.normal(0, 0.2, size)
    old = samples.assign(sss_satellite=samples.sss_insitu + noise * np.where(samples.sst_insitu < 5, 3, 1))
    factor = samples.distance_to_coast.map({100: 1.5, 500: 1.001, 1000: 0.7})
    new = samples.assign(sss_satellite=samples.sss_insitu + noise * factor + random.normal(0, 0.005, size))
    return old[200:], new[new.sst_insitu >= 5]


def write_project(folder, settings=SETTINGS):
    for name, pairs in zip(("v1", "v2"), versions(), strict=True):
        pairs.to_csv(folder / f"{name}.csv", index=False)
    (folder / "reportgen.toml").write_text(settings)
    return folder


def words(path):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", path.read_text())).split())


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return write_project(tmp_path_factory.mktemp("versions"))


@pytest.fixture(scope="module")
def published(project):
    """The scorecard's folder, from a build of one report."""
    assert run_here("build", "--product", "v2", "--region", "GO", cwd=project).returncode == 0
    return project / "site/compare/v1/v2"


def test_the_cells_equal_a_plain_computation(published):
    assert (published / "scorecard.csv").read_text().splitlines()[0] == HEADER
    card = pd.read_csv(published / "scorecard.csv").merge(pd.read_csv(published / "coverage.csv"))
    regions = {"GO": "lat == lat", "north": "lat >= 0", "april": "time.dt.month == 4"}
    conditions = {"all": "lat == lat", "C7a": "distance_to_coast < 150", "C8a": "sst_insitu < 5"}
    cells = card.set_index(["region", "cond"])
    for region, in_region in regions.items():
        for cond, meets in conditions.items():
            old, new = (
                pairs.query(f"{in_region} and {meets}").eval("sss_satellite - sss_insitu") for pairs in versions()
            )
            both = old.index.intersection(new.index)
            rms_old, rms_new, rms_lost = (
                np.sqrt((delta**2).mean()) for delta in (old[both], new[both], old.drop(both))
            )
            cell = cells.loc[region, cond]
            assert cell[["Nb", "Nb_old", "Nb_new"]].tolist() == [len(both), len(old), len(new)]
            assert cell[["lost", "gained"]].tolist() == [len(old) - len(both), len(new) - len(both)]
            found = cell[["Mean_old", "Mean_new", "RMS_old", "RMS_new", "change", "RMS_lost"]].astype(float)
            expected = [old[both].mean(), new[both].mean(), rms_old, rms_new, rms_new / rms_old - 1, rms_lost]
            np.testing.assert_allclose(found, expected, atol=2e-5)
    assert cells.verdict["GO"][["C7a", "C7b", "C7c", "C8a"]].tolist() == ["worse", "same", "better", "undecided"]


def test_the_interval_is_that_of_the_reports(published, project):
    cell = pd.read_csv(published / "scorecard.csv").iloc[0]
    pairwise = pd.read_csv(project / "site/reports/v2/GO/floats/tables/products-pairwise.csv").iloc[0]
    assert [cell.low + 1, cell.high + 1] == pytest.approx([pairwise.ratio_low, pairwise.ratio_high], abs=1e-5)


def test_the_page_and_the_pdf_say_what_was_gained_and_lost(published):
    pdf = " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(published / "scorecard.pdf").pages).split())
    cold = sum(versions()[0].sst_insitu < 5)
    for text in (words(published / "index.html"), pdf):
        assert re.search(r"is better in \d+, most clearly for distance to coast > 800 km", text)
        assert re.search(r"is worse in \d+, most clearly for distance to coast < 150 km", text)
        assert re.search(r"old RMS was 0\.6\d\. The new version’s heaviest loss is for in situ SST < 5 °C", text)
        assert f"(floats, Global Ocean): {cold} of {cold} samples." in text
        assert "Version <i>2" in text
    assert (published / "scorecard_figures/coverage-floats.png").is_file()


def test_cells_lead_to_their_numbers_and_pages_lead_to_the_card(published, project):
    links = re.findall(r'href="([^"]+)#(row-\w+)"', (published / "index.html").read_text())
    assert links
    for path, anchor in links:
        assert f'id="{anchor}"' in (published / path).read_text()
    for page in ("reports/v2/GO/floats", "products/v2", "compare", "compare/v1/v2/GO/floats"):
        assert 'compare/v1/v2/index.html"' in (project / "site" / page / "index.html").read_text()


def test_the_command_and_python_give_the_published_card(published, project):
    result = run_here("compare", "v1", "v2", "--csv", cwd=project)
    assert (result.returncode, result.stdout) == (0, (published / "scorecard.csv").read_text())
    card = reportgen.open_store(config=project / "reportgen.toml").scorecard("v1", "v2")
    pd.testing.assert_frame_equal(card, pd.read_csv(io.StringIO(result.stdout)), atol=1e-6)


def test_a_worse_cell_fails_the_check_and_is_named(project):
    result = run_here("compare", "v1", "v2", "--region", "GO", "--fail-if-worse", cwd=project)
    assert result.returncode == 3
    assert "floats, GO, C7a (distance to coast < 150 km) is worse" in result.stderr.replace("\xa0", " ")
    assert re.search(r"better +C7c: distance to coast > 800 km", result.stdout)
    offshore = run_here("compare", "v1", "v2", "--where", "distance_to_coast > 200", "--fail-if-worse", cwd=project)
    assert offshore.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["v1", "v3"], "v3"),
        (["v1", "v1"], "both versions"),
        (["v1", "v2", "--insitu", "ship"], "ship"),
        (["v1", "v2", "--from", "2030-01-01", "--fail-if-worse"], "share no in situ sample"),
    ],
)
def test_what_cannot_be_compared_never_passes_the_check(project, arguments, message):
    result = run_here("compare", *arguments, cwd=project)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_copy_is_the_same_and_a_tolerance_hides_small_changes(tmp_path):
    write_project(tmp_path, SETTINGS + "tolerance = 0.4\n")
    card = reportgen.open_store(config=tmp_path / "reportgen.toml").scorecard("v1", "v2", regions="GO")
    assert card.set_index("cond").verdict[["C7a", "C7c"]].tolist() == ["worse", "same"]

    (tmp_path / "v2.csv").write_bytes((tmp_path / "v1.csv").read_bytes())
    assert set(reportgen.open_store(config=tmp_path / "reportgen.toml").scorecard("v1", "v2").verdict) == {"same"}


def test_a_condition_that_only_one_version_can_test_is_named(tmp_path):
    write_project(tmp_path)
    pd.read_csv(tmp_path / "v2.csv").drop(columns="sst_insitu").to_csv(tmp_path / "v2.csv", index=False)
    assert "the card lacks C8a, C8b and C8c" in run_here("compare", "v1", "v2", cwd=tmp_path).stderr


def test_an_enforced_requirement_fails_the_build_even_when_nothing_is_written(tmp_path):
    requirements = """
    requirement.loose = { rms = 1, enforce = true }
    requirement.tight = { rms = 0.1, enforce = true }
    requirement.advice = { rms = 0.1 }
    requirement.rainy = { rms = 1, enforce = true, where = { rain = { gt = 1 } } }
    """
    write_project(tmp_path, requirements + SETTINGS.split("[[compare]]")[0])
    for written in ("Wrote 1 report", "Wrote 0 reports"):
        result = run_here("build", "--product", "v2", "--region", "april", "--no-pdf", cwd=tmp_path)
        assert result.returncode == 3
        assert written in result.stdout
        failures = re.findall(r"v2, april, floats: the RMS of the requirement (\w+) (is 0\.2|cannot)", result.stderr)
        assert sorted(failures) == [("rainy", "cannot"), ("tight", "is 0.2")]
        assert re.search(r"is 0\.2\d, over its limit of 0\.1\.", result.stderr)


def test_an_rms_just_over_its_limit_does_not_read_as_the_limit(tmp_path):
    old, _ = versions()
    old.head(4).assign(sss_insitu=35, sss_satellite=35.5004).to_csv(tmp_path / "v1.csv", index=False)
    source = "source = [{ files = 'v1.csv', product = 'v1', insitu = 'floats' }]"
    (tmp_path / "reportgen.toml").write_text(source + "\nrequirement.tight = { rms = 0.5, enforce = true }")
    result = run_here("build", "--region", "GO", "--no-pdf", cwd=tmp_path)
    assert "is 0.5004, over its limit of 0.5." in result.stderr


def test_equal_versions_seldom_differ_and_a_noisier_one_is_found():
    false, found = count_cards("the world", runs=10)
    assert false <= 1
    assert found >= 9


def test_a_change_that_cannot_be_tested_is_still_stated(project):
    result = run_here("compare", "v1", "v2", "--region", "GO", "--to", "2020-01-01", cwd=project)
    assert re.search(r"Against floats, the RMS goes from .*cannot be tested, because .* fewer than 30", result.stdout)


def test_a_baseline_is_not_called_a_version(tmp_path, published):
    write_project(tmp_path, "pdf = false\nproduct.v1.baseline = true\n" + SETTINGS)
    assert run_here("build", "--region", "north", cwd=tmp_path).returncode == 0
    assert "A baseline is no version" in words(tmp_path / "site/compare/v1/v2/index.html")
    assert "A baseline is no version" not in words(published / "index.html")


def write_errors(folder, settings, **errors):
    """Give each version the same places, and an error of its own at each: NaN drops the sample."""
    places, _ = versions()
    signs = np.resize([1, -1], len(places))
    for name, error in errors.items():
        pairs = places.assign(sss_satellite=places.sss_insitu + signs * error)
        pairs.dropna().to_csv(folder / f"{name}.csv", index=False)
    (folder / "reportgen.toml").write_text(settings)


def test_a_small_change_does_not_read_as_none(tmp_path):
    write_errors(tmp_path, SETTINGS, v1=0.116, v2=0.124)
    result = run_here("compare", "v1", "v2", "--region", "GO", "--fail-if-worse", cwd=tmp_path)
    assert "where the RMS goes from 0.116 to 0.124." in result.stdout
    assert "is worse: the RMS goes from 0.116 to 0.124" in result.stderr


@pytest.mark.parametrize("north_of_south", [-20, -59.8])
def test_a_loss_outside_the_widest_region_is_named(tmp_path, north_of_south):
    south = f"region.south.box = {{ west = -180, east = 180, south = -90, north = {north_of_south} }}"
    settings = south + SETTINGS.replace('"GO", "north", "april"', '"north", "south"')
    places, _ = versions()
    is_lost = (places.lat < -10) & (places.index % 10 > 0)
    write_errors(tmp_path, settings, v1=0.1, v2=np.where(is_lost, np.nan, 0.1))
    kept = sum(places.lat >= 0)
    lost = is_lost[places.lat <= north_of_south]
    assert (
        f"Both versions hold the same {kept:,} samples (north). "
        f"The new version’s heaviest loss is for every pair (floats, south): {sum(lost):,} of {len(lost):,} samples."
    ) in run_here("compare", "v1", "v2", cwd=tmp_path).stdout


def test_unreadable_files_are_told_of_wherever_their_pairs_would_count(tmp_path):
    left_out = '[[source]]\nfiles = "ship*.csv"\nproduct = "v1"\ninsitu = "ship"\n'
    write_project(tmp_path, "pdf = false\n" + SETTINGS.replace('"v1.csv"', '"v1*.csv"') + left_out)
    for name in ("v1-damaged.csv", "ship-damaged.csv"):
        (tmp_path / name).write_text("no,pairs\n1,2\n")
    versions()[0].head(5).to_csv(tmp_path / "ship.csv", index=False)
    run_here("build", "--product", "v2", "--region", "april", cwd=tmp_path)
    for page in ("compare/v1/v2", "compare/v1/v2/april/floats", "regions/april", "insitu/floats"):
        assert "lacks the pairs of 1 unreadable file" in words(tmp_path / "site" / page / "index.html"), page
    assert "‡" in words(tmp_path / "site/index.html")
    assert "unreadable" not in words(tmp_path / "site/products/v2/index.html")

    run_here("build", "--product", "v1", "--insitu", "floats", "--region", "april", cwd=tmp_path)
    assert "lack the pairs of 1 unreadable file" in words(tmp_path / "site/products/v1/index.html")


def test_a_region_that_a_version_may_lack_for_an_unreadable_file_says_so(tmp_path):
    write_project(tmp_path, "pdf = false\n" + SETTINGS.replace('"v1.csv"', '"v1*.csv"').split("[[compare]]")[0])
    versions()[0].query("lat < 0").to_csv(tmp_path / "v1.csv", index=False)
    (tmp_path / "v1-north.csv").write_text("no,pairs\n1,2\n")
    run_here("build", "--region", "north", cwd=tmp_path)
    text = words(tmp_path / "site/regions/north/index.html")
    assert "is the only ranked product" in text
    assert "This ranking lacks the pairs of 1 unreadable file." in text
