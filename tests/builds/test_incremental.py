"""A build does only what a change calls for, and gives the site that a clean build gives."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from builds.projects import ALPHA, BETA, EPOCH, Project, broken_links, contents, differences, times
from stores import run

import reportgen
from reportgen.keys import code_key
from reportgen.render.site import resource

SIDE_BY_SIDE = '[[compare]]\nproducts = ["alpha", "beta"]\n'


@pytest.fixture(scope="module")
def shared(tmp_path_factory, drawn_single):
    return Project(tmp_path_factory.mktemp("shared"), "alpha").take_pictures_from(drawn_single)


@pytest.fixture
def built(shared):
    """One report, up to date with whatever earlier tests have left."""
    assert not shared.build().errors
    return shared


def work(outcome):
    return outcome.files_read, outcome.figures_drawn, outcome.written


def test_nothing_changed_does_nothing(built):
    before = times(built.site / "reports") | times(built.cache / "reportgen-results/documents")
    outcome = built.build()
    assert (work(outcome), outcome.unchanged) == ((0, 0, 0), 1)
    assert times(built.site / "reports") | times(built.cache / "reportgen-results/documents") == before


def test_nothing_changed_loads_no_large_library_even_with_own_files(tmp_path):
    source = 'files = "*.csv"\nproduct = "alpha"\ninsitu = "ship"\ncolumns = { sss_insitu = "psal" }\n'
    project = Project(tmp_path, settings=f"[[source]]\n{source}")
    project.store.mkdir()
    (tmp_path / "pairs.csv").write_text("time,lat,lon,psal,sss_satellite\n2020-01-01,0,-20,35,35.2\n")
    project.build()
    for seed in "12":  # sets are ordered differently in each process
        result = project.run("--no-pdf", env={"PYTHONPROFILEIMPORTTIME": "1", "PYTHONHASHSEED": seed})
        assert "Wrote 0 reports" in result.stdout
        imported = set(re.findall(r"\| +(\w+)", result.stderr))  # workers would show here too
        assert "numpy" in imported
        assert not imported & {"matplotlib", "pandas", "scipy", "netCDF4", "h5py", "shapely", "weasyprint", "xarray"}


def test_new_changed_and_removed_files(single):
    paths = [single.add("alpha", day=day) for day in (2, 3, 5)]
    assert single.build().files_read == 4
    single.add("alpha", day=4)
    assert single.build().files_read == 1

    status = paths[0].stat()
    single.add("alpha", day=2, error=2)
    os.utime(paths[0], ns=(status.st_atime_ns, status.st_mtime_ns))  # as `rsync -t` or `cp -p` would leave it
    assert single.build().files_read == 1
    paths[1].unlink()
    assert single.build().files_read == 0
    assert "\nall,48," in (single.site / ALPHA / "tables/insitu.csv").read_text()
    assert not differences(single.site, single.clean())


def test_a_template_edit_redraws_no_figure(built):
    template = built.override("<p>Our own words</p>")
    assert work(built.build()) == (0, 0, 1)
    assert "Our own words" in (built.site / ALPHA / "index.html").read_text()
    template.rename(built.folder / "templates" / template.name)
    assert work(built.build()) == (0, 0, 1)
    assert "Our own words" not in (built.site / ALPHA / "index.html").read_text()


def test_a_product_comes_and_goes(single):
    single.configure(SIDE_BY_SIDE)
    single.build()
    alone, drawn = contents(single.site), times(single.cache)
    added = single.add("beta")
    assert single.build().files_read == 1
    redrawn = [path.name for path, time in drawn.items() if ".png" in path.name and path.stat().st_ctime_ns != time]
    assert redrawn and all(name.startswith("ranking-") for name in redrawn)
    assert "\nbeta,12," in (single.site / ALPHA / "tables/products-all.csv").read_text()
    assert (single.site / "compare/alpha/beta/GO/ship/index.html").exists()
    assert not differences(single.site, single.clean())

    added.unlink()
    assert single.build().removed == 1
    assert not differences(single.site, alone)
    assert not [*single.site.rglob("*beta*"), *single.cache.rglob("*beta*")]


def test_a_change_of_settings_is_noticed(single):
    description = single.folder / "alpha.md"
    description.write_text("First words")
    described = '[product.alpha]\ndescription = "alpha.md"\n'
    single.configure(described)
    single.build()
    description.write_text("Second words")
    assert work(single.build()) == (0, 0, 1)
    assert "Second words" in (single.site / ALPHA / "index.html").read_text()

    single.configure(f'title = "Ours"\naverage = "mean"\n{described}[condition.N]\nwhere.lat.gt = 0\n')
    assert single.build().files_read == 0
    assert "\nN," in (single.site / ALPHA / "tables/insitu.csv").read_text()
    assert not differences(single.site, single.clean())


def test_a_change_of_code_is_noticed(built, tmp_path):
    shutil.copytree(Path(reportgen.__file__).parent, tmp_path / "reportgen")
    for name in ("templates", "static"):
        shutil.copytree(resource(name), tmp_path / name, dirs_exist_ok=True)

    def rebuild():
        environment = EPOCH | {"PYTHONPATH": str(tmp_path), "REPORTGEN_IN_PROCESS": "1"}
        return run("build", "--no-pdf", cwd=built.folder, env=environment).stdout

    assert "Wrote 0 reports" in rebuild()
    with (tmp_path / "reportgen/stats/summary.py").open("a") as file:
        file.write("# changed\n")
    assert "Wrote 1 report" in rebuild()


def test_the_key_of_the_code_is_the_same_in_a_notebook():
    script = "from reportgen.keys import code_key; print(code_key())"  # with "" in sys.path
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == code_key()


def test_deleted_and_edited_output_comes_back(built):
    before = contents(built.site)
    (built.site / ALPHA / "tables/insitu.csv").write_text("cond,Nb\nall,1\n")
    (built.site / "statistics.csv").unlink()
    shutil.rmtree(built.site / "masks")
    assert work(built.build()) == (0, 0, 1)
    assert not differences(built.site, before)


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("pattern", "harm"),
    [
        ("*.pickle", Path.unlink),
        ("*.pickle", lambda path: os.truncate(path, 40)),
        ("*.png.pickle", flip),
        ("analyses/*", flip),
    ],
)
def test_a_damaged_cache_does_no_harm(built, pattern, harm):
    before = contents(built.site)
    for path in list(built.cache.rglob(pattern)):
        harm(path)
    (built.site / ALPHA / "index.html").unlink()
    assert not built.build().errors
    assert not differences(built.site, before)


def test_one_wrong_bit_in_the_cached_pairs_is_noticed(built):
    before = contents(built.site)
    for path in built.cache.rglob("*.columns"):
        flip(path)
    for path in list(built.cache.rglob("headlines/*")):
        path.unlink()
    outcome = built.build()
    assert not outcome.errors and "damaged" in outcome.warnings[0]
    assert not differences(built.site, before)


def test_a_selection_changes_no_number_and_removes_no_report(product_pair):
    product_pair.add("alpha", "buoy")
    product_pair.configure("[region.tropics]\nbox = { west = -180, east = 180, south = -30, north = 30 }\n")
    assert product_pair.build(products="alpha", insitu="ship").written == 1
    assert not broken_links(product_pair.site)
    tables = contents(product_pair.site / ALPHA / "tables")
    assert b"\nbeta," in tables["products-common.csv"] and b"\nbuoy," in tables["databases-all.csv"]
    assert product_pair.build().written == 3
    assert not differences(product_pair.site / ALPHA / "tables", tables)

    whole = contents(product_pair.site)
    for selection in ({"products": "beta"}, {"insitu": "buoy"}, {"regions": "GO"}):
        assert work(product_pair.build(**selection)) == (0, 0, 0)
        assert not differences(product_pair.site, whole)
    outcome = product_pair.build(products="beta", regions="tropics")
    assert (outcome.written, outcome.removed) == (1, 0)
    assert not differences(
        product_pair.site / BETA, {n[len(BETA) + 1 :]: c for n, c in whole.items() if n.startswith(BETA)}
    )
    assert not broken_links(product_pair.site)


def test_the_gallery_shows_rankings_once_there_are_two_products(single):
    gallery = single.site / ALPHA / "figures/index.html"
    single.build()
    assert "ranking-" not in gallery.read_text()
    single.add("beta")
    single.build()
    assert "ranking-rms.png" in gallery.read_text()
