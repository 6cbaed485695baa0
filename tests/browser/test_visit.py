"""A visitor's way through the sample site."""

import pytest
from playwright.sync_api import expect

REPORT = "reports/synthetic-gridded/NPO/synthetic-profiles/"
PHONE = {"width": 360, "height": 740}


@pytest.fixture(params=["sample", "served_sample"])
def top(request):
    return request.getfixturevalue(request.param)


def choose(page, **choices):
    for kind, id in choices.items():
        page.locator(f"select[name={kind}]").select_option(id)


def test_from_the_home_page_to_a_sorted_table_and_the_downloads(visit, top, sample_site, saving_pdfs):
    page = visit(top, context=saving_pdfs)
    choose(page, product="synthetic-gridded", region="NPO", insitu="synthetic-profiles")
    page.get_by_role("button", name="Open the report").click()
    page.wait_for_url(f"{top}{REPORT}index.html")

    table = page.locator("#table-insitu")
    head = table.get_by_role("columnheader", name="Nb")
    head.click()
    expect(head).to_have_attribute("aria-sort", "ascending")
    counts = [int(text.replace(",", "")) for text in table.locator("td:nth-child(2)").all_inner_texts()]
    assert counts == sorted(counts) and counts[-1] > 1000

    for label, name in [("Statistics (CSV)", "tables/insitu.csv"), ("Download the PDF", "report.pdf")]:
        with page.expect_download() as download:
            page.get_by_role("link", name=label).click()
        assert download.value.path().read_bytes() == (sample_site / REPORT / name).read_bytes()


def test_the_switch_leads_to_another_report_and_to_the_summary(visit, top):
    page = visit(top, f"{REPORT}index.html")
    choose(page, product="synthetic-swath", region="GO")
    page.get_by_role("button", name="Switch").click()
    page.wait_for_url(f"{top}reports/synthetic-swath/GO/synthetic-profiles/index.html")
    choose(page, insitu="")
    page.get_by_role("button", name="Switch").click()
    page.wait_for_url(f"{top}reports/synthetic-swath/GO/index.html")
    page.go_back()
    expect(page.locator("select[name=insitu]")).to_have_value("synthetic-profiles")


def test_the_switch_offers_only_reports_that_exist(visit, sample_site, index_of, on_disk):
    files = index_of([("A", "GO", "x", {}), ("B", "GO", "x", {}), ("B", "NPO", "x", {}), ("C", "GO", "y", {})])
    html = (sample_site / REPORT / "index.html").read_text(encoding="utf-8")
    for old, new in [("synthetic-gridded", "A"), ("NPO", "GO"), ("synthetic-profiles", "x")]:
        html = html.replace(f'="{old}"', f'="{new}"')
    files["reports/A/GO/x/index.html"] = html.replace('<img src="figures', '<img data-src="figures').encode()
    page = visit(on_disk(files), "reports/A/GO/x/index.html")
    expect(page.locator("#switch option")).to_have_text(["A", "B", "GO", "All (summary)", "x"])
    choose(page, product="B")
    expect(page.locator("select[name=region] option")).to_have_text(["GO", "NPO"])


def test_by_keyboard_alone(visit, sample):
    page = visit(sample)
    skip_header = ["Tab", "Enter"]
    go_to_finder = ["Tab", "Enter"]
    for key in [*skip_header, *go_to_finder, "Tab"]:
        page.keyboard.press(key)
    page.keyboard.type("profiles pacific swath\n")
    page.wait_for_url(f"{sample}reports/synthetic-swath/NPO/synthetic-profiles/index.html")
    head = page.locator("#table-insitu").get_by_role("columnheader", name="RMS")
    for key, direction in [("Enter", "ascending"), ("Space", "descending")]:
        head.get_by_role("button").press(key)
        expect(head).to_have_attribute("aria-sort", direction)


def test_a_figure_opens_full_size(visit, sample):
    page = visit(sample, f"{REPORT}index.html")
    first, second = (page.locator("a.panel").nth(n) for n in (0, 1))
    first.press("Enter")
    picture = page.get_by_role("dialog").get_by_role("img")
    expect(picture).to_have_attribute("src", sample + REPORT + first.get_attribute("href"))
    assert picture.bounding_box()["width"] > first.bounding_box()["width"]
    page.keyboard.press("ArrowRight")
    expect(picture).to_have_attribute("src", sample + REPORT + second.get_attribute("href"))
    page.keyboard.press("Escape")
    expect(first).to_be_focused()


def test_the_contents_fit_a_laptop_s_screen_in_every_chapter(visit, sample):
    page = visit(sample, f"{REPORT}index.html", viewport={"width": 1280, "height": 720})
    for chapter, section in [("datasets", "method"), ("comparisons", "common"), ("analyses", "zonal")]:
        link = page.locator(f".contents a[href='#{section}']")
        expect(link).to_be_hidden()
        page.locator(f".contents a[href='#{chapter}']").click()
        expect(link).to_be_visible()
        assert page.locator(".contents").evaluate("nav => nav.scrollHeight <= nav.clientHeight")


def test_the_contents_are_folded_on_a_phone(visit, sample):
    page = visit(sample, f"{REPORT}index.html", viewport=PHONE)
    link = page.locator(".contents a[href='#summary']")
    expect(link).to_be_hidden()
    page.locator(".contents summary").click()
    link.click()
    expect(page.locator("#summary")).to_be_in_viewport()
    expect(link).to_be_hidden()
    expect(link).to_have_attribute("aria-current", "location")


@pytest.mark.parametrize("name", ["North Pacific Ocean", "Synthetic gridded product", "Synthetic profiles"])
def test_without_javascript(visit, sample, name):
    page = visit(sample, java_script_enabled=False)
    expect(page.get_by_role("search")).to_be_hidden()
    page.locator(".leaders, .directory").get_by_role("link", name=name, exact=True).click()
    page.locator(f"#matrix a[href$='{REPORT}index.html']").click()
    expect(page.get_by_role("link", name="Download the PDF")).to_be_visible()
    expect(page.locator("#switch")).to_be_hidden()
