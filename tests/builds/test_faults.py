"""Bad files, failing reports, and a disk that refuses."""

import resource
import shutil
from unittest import mock

import pytest
from builds.projects import ALPHA, BETA, broken_links, contents, differences, times
from stores import granule, run_here

import reportgen

FAILS_FOR_BETA = '{% if product.id == "beta" %}{{ no_such_thing }}{% endif %}'


def test_bad_files_are_named_on_every_build_and_the_rest_is_published(single):
    cut, empty, unreadable, text = (single.add("alpha", day=day) for day in range(2, 6))
    cut.write_bytes(cut.read_bytes()[:2000])
    empty.write_bytes(b"")
    unreadable.unlink()
    unreadable.symlink_to("nowhere")
    text.write_text("<html>404</html>")
    foreign = granule(single.store, {"temperature": [1, 2]}, time="20150106")
    hopeless = single.add("beta")
    hopeless.write_bytes(b"")

    for summary in ("Wrote 1 report", "Wrote 0 reports"):
        result = single.run_here("--no-pdf")
        assert result.returncode == 1 and summary in result.stdout
        page = (single.site / ALPHA / "index.html").read_text()
        for path in (cut, empty, unreadable, text, foreign):
            assert f"Error: {path}" in result.stderr and path.name in page
        assert f"Error: {hopeless}" in result.stderr
    assert "\nall,12," in (single.site / ALPHA / "tables/insitu.csv").read_text()


def test_exit_statuses(single):
    (single.store / "notes.nc").touch()
    single.build()
    lenient, strict, unknown = (
        single.run_here("--no-pdf", *flags) for flags in ([], ["--strict"], ["--product", "alfa"])
    )
    assert (lenient.returncode, strict.returncode, unknown.returncode) == (0, 1, 2)
    assert "Warning" in strict.stderr and "Did you mean 'alpha'?" in unknown.stderr


def test_a_failing_report_stays_only_while_its_numbers_hold(product_pair):
    product_pair.build()
    earlier = contents(product_pair.site / BETA)
    template = product_pair.override(FAILS_FOR_BETA)
    outcome = product_pair.build()
    assert (outcome.written, outcome.removed) == (1, 0)
    assert len(outcome.errors) == 1 and BETA in outcome.errors[0] and "no_such_thing" in outcome.errors[0]
    assert not differences(product_pair.site / BETA, earlier)

    product_pair.add("beta", day=2)
    for _ in range(2):
        assert len(product_pair.build().errors) == 1
        assert (
            not (product_pair.site / BETA).exists() and "beta" not in (product_pair.site / "statistics.csv").read_text()
        )
        assert "\nbeta,24," in (product_pair.site / ALPHA / "tables/products-all.csv").read_text()
        assert not broken_links(product_pair.site)

    template.unlink()
    assert not product_pair.build().errors
    assert not differences(product_pair.site, product_pair.clean())


def test_a_failing_index_page_does_not_hold_back_the_statistics(single):
    single.build()
    single.override("{{ no_such_thing }}", "index.html")
    single.add("alpha", day=2)
    (error,) = single.build().errors
    assert "index pages" in error and ",all,24," in (single.site / "statistics.csv").read_text()


def test_a_failed_analysis_leaves_no_earlier_numbers(product_pair):
    from reportgen.stats.analysis import analyse

    def fails_for_many(pairs, *arguments, **options):
        if pairs.size > 12:
            raise MemoryError
        return analyse(pairs, *arguments, **options)

    product_pair.build()
    product_pair.add("beta", day=2)
    with mock.patch("reportgen.build.analyse.analyse", fails_for_many):
        (error,) = product_pair.build().errors
    assert "beta × ship" in error and "memory" in error
    assert not (product_pair.site / BETA).exists() and "beta" not in (product_pair.site / "statistics.csv").read_text()
    assert "failed for beta" in (product_pair.site / ALPHA / "index.html").read_text()
    assert not broken_links(product_pair.site)


def test_the_site_can_be_the_parent_of_the_store(product_pair, tmp_path_factory):
    shutil.rmtree(product_pair.cache)
    home = tmp_path_factory.mktemp("home")
    (product_pair.folder / "reportgen.toml").write_text('store = "mdb"\nout = "."\nregions = ["GO"]\n')
    theirs, store = contents(product_pair.folder), times(product_pair.store)
    with mock.patch.dict("os.environ", XDG_CACHE_HOME=str(home)):
        assert product_pair.build().written == 2
        assert theirs.items() <= contents(product_pair.folder).items()
        assert times(product_pair.store) == store, "the store must not be written to"
        assert list(home.rglob("*.pickle")) and not list(product_pair.folder.rglob("*.pickle"))

        (product_pair.folder / BETA / "figures/mine.png").write_bytes(b"mine")
        next(product_pair.store.glob("*beta*")).unlink()
        assert product_pair.build().removed == 1
    assert contents(product_pair.folder / "reports/beta") == {"GO/ship/figures/mine.png": b"mine"}


def test_the_cache_cannot_be_put_in_the_site(single):
    with pytest.raises(reportgen.ReportgenError, match="would be published"):
        single.build(cache=single.site / "cache")


@pytest.mark.parametrize("name", ["index.html", f"{ALPHA}/index.html"])
def test_a_page_of_somebody_else_is_not_replaced(single, name):
    page = single.site / name
    page.parent.mkdir(parents=True)
    page.write_text("mine")
    try:
        (message,) = single.build().errors
    except reportgen.ReportgenError as error:
        message = str(error)
    assert f"{page} is in the way" in message and page.read_text() == "mine"


def test_a_disk_that_fills_leaves_the_earlier_page_whole(single):
    single.build()
    before = contents(single.site / ALPHA)
    single.add("alpha", day=2)
    single.build(out=single.folder / "elsewhere")  # This leaves only the writing to the worker.
    result = single.run("--no-pdf", "--jobs", "1", env={"REFUSE_AT": f"*/{ALPHA}/tables/.*", "REFUSE_WITH": "ENOSPC"})
    assert result.returncode == 2 and "Free some space" in result.stderr and str(single.site) in result.stderr
    assert not differences(single.site / ALPHA, before)


def test_a_read_only_folder(single):
    result = single.run(env={"REFUSE_AT": f"{single.site}/*", "REFUSE_WITH": "EROFS"})
    assert result.returncode == 2 and f"{single.site}: cannot write (Read-only file system)" in result.stderr


def test_a_cache_that_cannot_grow(single):
    result = single.run("--no-pdf", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))
    assert result.returncode == 2 and "Free some space" in result.stderr
    assert not list(single.folder.rglob("*.part"))


def test_a_folder_that_cannot_be_made(single):
    result = single.run_here("--out", "reportgen.toml/site")
    assert result.returncode == 2 and "reportgen.toml/site: cannot write" in result.stderr


def test_missing_pango_is_said_before_the_long_work(single, tmp_path_factory):
    stubs = tmp_path_factory.mktemp("stubs")
    (stubs / "weasyprint.py").write_text("raise OSError('cannot load library libpango-1.0-0')")
    result = single.run("--jobs", "1", env={"PYTHONPATH": str(stubs)})
    assert result.returncode == 2 and "apt-get install" in result.stderr and "--no-pdf" in result.stderr
    assert not list(single.cache.rglob("analyses"))


def test_an_empty_store(tmp_path):
    result = run_here("build", "--store", ".", cwd=tmp_path)
    assert result.returncode == 2 and "No match-ups were found" in result.stderr
