"""Each kind of page, at desktop and phone width."""

import pytest
from axe_playwright_python.sync_playwright import Axe

FOLDERS = [
    "",
    "regions/NPO/",
    "products/synthetic-swath/",
    "insitu/synthetic-ships/",
    "insitu/synthetic-ships/report/",
    "reports/synthetic-gridded/NPO/",
    "reports/synthetic-gridded/NPO/synthetic-profiles/",
    "reports/synthetic-gridded/NPO/synthetic-profiles/figures/",
    "pairs/synthetic-gridded/synthetic-profiles/",
    "compare/",
    "compare/synthetic-gridded/synthetic-analysis/NPO/synthetic-profiles/",
]


def serious_findings(page):
    violations = Axe().run(page).response["violations"]
    return [(v["id"], v["nodes"][0]["html"]) for v in violations if v["impact"] in ("serious", "critical")]


@pytest.mark.parametrize("width", [1280, 360])
@pytest.mark.parametrize("folder", FOLDERS)
def test_a_page_fits_the_screen_and_passes_axe(visit, served_sample, folder, width):
    page = visit(served_sample, f"{folder}index.html", viewport={"width": width, "height": 740})
    page.wait_for_selector("[aria-busy=true]", state="detached")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert not serious_findings(page)


def test_the_open_viewer_passes_axe(visit, served_sample):
    page = visit(served_sample, f"{FOLDERS[-1]}index.html", viewport={"width": 360, "height": 740})
    page.locator("a.panel").first.click()
    assert not serious_findings(page)
