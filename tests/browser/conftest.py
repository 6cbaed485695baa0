import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import sync_playwright

from reportgen.catalog.entries import CatalogEntry
from reportgen.render.index import index_files
from reportgen.render.site import IndexEntry, Named, Site
from reportgen.stats.summary import Summary

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def saving_pdfs(browser, tmp_path):
    """A profile that saves PDFs. By default, Chromium shows one that is already on disk in its viewer."""
    (tmp_path / "Default").mkdir()
    (tmp_path / "Default" / "Preferences").write_text('{"plugins": {"always_open_pdf_externally": true}}')
    return browser.browser_type.launch_persistent_context(tmp_path, executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a page of a site. The test fails on a script error, a missing file or a request outside that site."""
    contexts, faults = [], []

    def visit(top, path="index.html", context=None, **options):
        def refuse(route):
            faults.append(f"outside the site: {route.request.url}")
            route.abort()

        contexts.append(context or browser.new_context(**options))
        contexts[-1].route(lambda url: not url.startswith(top), refuse)
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.goto(top + path)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture(scope="module")
def sample(browser, sample_site):
    """The address of the sample site on disk."""
    return f"{sample_site.as_uri()}/"


@pytest.fixture(scope="module")
def served_sample(browser, sample_site):
    """Its address under a sub-path of a server."""
    handler = partial(SimpleHTTPRequestHandler, directory=sample_site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{sample_site.name}/"
        server.shutdown()


@pytest.fixture(scope="session")
def named():
    """Gives a subject the id that is made of its name's plain letters and digits."""
    return lambda name: Named("".join(filter(str.isalnum, name.encode("ascii", "ignore").decode())), name)


@pytest.fixture(scope="session")
def index_of(named):
    """Makes the index pages of invented reports, each (product, region, in situ set, statistics), named as given."""

    def index_of(reports, site=None, description="", baselines=(), regions=None, **options):
        entries = [
            IndexEntry(*map(named, names), "2015-01-01", "2016-12-31", Summary(**({"Nb": 100} | statistics)), False)
            for *names, statistics in reports
        ]
        catalog = {}
        for entry in entries:
            for id, name in (entry.product, entry.insitu):
                catalog[id] = CatalogEntry(id, name, description, baseline=id in baselines)
        site = site or Site("Salinity")
        return index_files(site, entries, products=catalog, insitu=catalog, regions=regions or {}, **options)

    return index_of


@pytest.fixture(scope="session")
def on_disk(tmp_path_factory):
    """Writes files as a site, and gives its address."""

    def on_disk(files):
        folder = tmp_path_factory.mktemp("index")
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return f"{folder.as_uri()}/"

    return on_disk
