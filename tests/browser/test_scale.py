"""The index of a site as large as Pi-MEP's."""

import re
from dataclasses import replace
from itertools import combinations, product

import pytest
from playwright.sync_api import expect

from reportgen.config import Settings
from reportgen.regions.region import load_regions
from reportgen.render.site import IndexEntry, Published, PublishedVerdict
from reportgen.render.standings import Contrast, Rival, Standing, UnderCondition
from reportgen.stats.bootstrap import Interval
from reportgen.stats.ranking import RmsOutcome
from reportgen.stats.summary import Summary

PRODUCTS = [f"Product p{n:02}" for n in range(47)]
REGIONS = ["Bay of Bengal", "Río de la Plata", *(f"Region r{n:02}" for n in range(28))]
SETS = [f"Set s{n:02}" for n in range(24)]
REPORTS = [
    (PRODUCTS[p], REGIONS[r], SETS[s], {"RMS": 0.2 + abs(p - 20) / 100})
    for p, r, s in product(range(47), range(30), range(24))
    if (p + r + s) % 9
]


def standing(named, region, insitu, products):
    """The first of the products leads, by 1 % more over each next one."""
    first, *others = map(named, products)
    rivals = []
    for n, other in enumerate(others, start=1):
        ratio = 1 / (1 + n / 100)
        contrast = Contrast(RmsOutcome.LOWER, 1000, 0.2, 0.2 / ratio, Interval(ratio - 0.005, ratio + 0.005))
        rivals.append(Rival(other, n + 1, False, contrast))
    report = IndexEntry(first, named(region), named(insitu), "", "", Summary(Nb=100), False)
    conditions = [UnderCondition(f"C{n}", "wind speed 3 to 12 m/s", rivals[n].contrast) for n in range(15)]
    return Standing(
        *(first, "", len(products), [], report.folder, report.region, report.insitu),
        boxes=10,
        pairs=100,
        unread=0,
        first=first,
        first_rank=1,
        leads=True,
        report=report,
        rivals=rivals,
        nearest=rivals[0],
        conditions=conditions,
    )


@pytest.fixture(scope="module")
def files(index_of, named):
    groups = {}
    for name, region, insitu, _ in REPORTS:
        groups.setdefault((region, insitu), []).append(name)
    standings = {tuple(named(name).id for name in key): standing(named, *key, own) for key, own in groups.items()}
    verdicts = [PublishedVerdict("bias", "", "fresher", -0.1)]
    published = Published(standings, verdicts=lambda report: verdicts)
    built_in = load_regions(Settings(), {}).values()
    regions = {
        named(name).id: replace(region, id=named(name).id) for name, region in zip(REGIONS, built_in, strict=True)
    }
    return index_of(REPORTS, regions=regions, published=published)


@pytest.fixture(scope="module")
def top(files, on_disk):
    return on_disk(files)


def test_the_home_page_and_its_index_are_small(files):
    assert len(REPORTS) > 30_000
    assert len(files["index.html"]) < 70_000
    assert len(files["static/reports.js"]) < 120_000
    assert max(map(len, files.values())) < 300_000


@pytest.mark.parametrize("folder", ["regions", "products", "insitu"])
def test_plain_links_reach_every_report(files, folder):
    pages = re.findall(rf'href="({folder}/[^"]+)"', files["index.html"].decode())
    links = {link for page in pages for link in re.findall(rb"reports/\w+/\w+/\w+/index.html", files[page])}
    assert len(links) == len(REPORTS)


def test_the_lists_offer_only_what_exists(visit, top):
    page = visit(top)
    expect(page.get_by_role("status")).to_have_text(f"{len(REPORTS):,} reports")
    assert page.locator("*").count() < 1500
    page.locator("[name=product]").select_option(label=PRODUCTS[3])
    page.locator("[name=region]").select_option(label=REGIONS[0])
    existing = [s for p, r, s, _ in REPORTS if (p, r) == (PRODUCTS[3], REGIONS[0])]
    assert len(existing) < len(SETS)
    expect(page.locator("[name=insitu] option")).to_have_text(["Any in situ data", *existing])
    page.get_by_role("button", name="Show more").click()
    expect(page.locator(".results a")).to_have_count(len(existing))


def test_search_ignores_order_case_and_accents_and_survives_a_reload(visit, top):
    page = visit(top)
    page.get_by_label("Search").fill("S05 rio p07")
    page.reload()
    expect(page.locator(".results a")).to_have_text(["Product p07 Río de la Plata Set s05"])
    page.get_by_label("Search").fill("atlantis")
    expect(page.get_by_role("status")).to_contain_text("No report")
    page.get_by_role("button", name="Clear").click()
    expect(page.get_by_role("status")).to_have_text(f"{len(REPORTS):,} reports")
    assert page.locator("*").count() < 1500


def test_comparing_the_products_in_the_bay_of_bengal(visit, top):
    page = visit(top)
    page.get_by_label("Search").fill("bengal")
    page.get_by_role("link", name="compare the products there").click()
    expect(page.locator("#matrix tbody th")).to_have_text(PRODUCTS)
    assert page.locator("*").count() < 7 * len(PRODUCTS) * len(SETS)

    page.locator(".scroll").evaluate("box => { box.scrollIntoView(); box.scrollTo(1e5, 1e5) }")
    expect(page.locator("td").last).to_be_in_viewport()
    expect(page.locator("tbody th").last).to_be_in_viewport()
    expect(page.locator("thead th").last).to_be_in_viewport()


def test_every_region_has_a_label_on_the_map_and_none_hides_another(visit, top):
    page = visit(top, java_script_enabled=False)
    boxes = [label.bounding_box() for label in page.locator(".labels a").all()]
    assert len(boxes) == len(REGIONS)
    for a, b in combinations(boxes, 2):
        assert abs(a["x"] - b["x"]) >= max(a["width"], b["width"]) or abs(a["y"] - b["y"]) >= a["height"]


def test_the_list_of_reports_starts_with_the_leaders(visit, top):
    page = visit(top)
    page.get_by_label("Search").fill("bengal s00")
    leader = "Product p01 Bay of Bengal Set s00 RMS 0.200 on shared samples: lead shown"
    expect(page.locator(".results a").first).to_have_text(leader)


def test_a_products_verdicts_are_one_link_away(files):
    pages = re.findall(r'href="(verdicts-[^"]+)"', files["products/Productp03/index.html"].decode())
    verdicts = sum(files[f"products/Productp03/{page}"].count(b"<b>fresher</b>") for page in pages)
    assert verdicts == sum(report[0] == "Product p03" for report in REPORTS)
