"""A region's matrix, which shows and sorts the reports' numbers but ranks nothing."""

import pytest
from playwright.sync_api import expect

WHITE = "rgb(255, 255, 255)"
REPORTS = [
    ("Biased", "Bay", "Argo", {"Nb": 12_000, "Mean": -0.4, "RMS": 0.5, "R2": 0.9}),
    ("Biased", "Bay", "Ships", {"Nb": 900, "Mean": -0.3, "RMS": 0.6, "R2": 0.9}),
    ("Close", "Bay", "Argo", {"Nb": 2_000, "Mean": -0.1, "RMS": 0.2, "R2": 0.8}),
    ("Close", "Bay", "Ships", {"Nb": 800, "Mean": 0.2, "RMS": 0.3, "R2": 0.8}),
    ("Lucky", "Bay", "Argo", {"Nb": 1, "Mean": 0.01, "RMS": 0.01}),
    ("Noisy", "Bay", "Argo", {"Nb": 300, "Mean": 0.05, "RMS": 10.0, "R2": 0.1}),
]


@pytest.fixture
def page(visit, index_of, on_disk):
    return visit(on_disk(index_of(REPORTS)), "regions/Bay/index.html")


def cell(page, product, insitu):
    return page.locator(f"td:has(a[href$='/{product}/Bay/{insitu}/index.html'])")


def colour(element):
    return element.evaluate("element => getComputedStyle(element).backgroundColor")


def test_unequal_samples_are_not_ranked(page):
    expect(page.locator("tbody th")).to_have_text(["Biased", "Close", "Lucky", "Noisy"])
    expect(page.locator("thead th")).to_have_text(["Product", "Argo", "Ships"])
    expect(page.locator("td.few")).to_have_text(["0.01 1"])
    expect(page.get_by_text("This table is no ranking")).to_be_visible()


def test_a_baseline_stays_last_and_out_of_the_colours(visit, index_of, on_disk):
    page = visit(on_disk(index_of(REPORTS, baselines={"Close"})), "regions/Bay/index.html")
    page.get_by_role("button", name="Argo").click()
    expect(page.locator("tbody th")).to_have_text(["Lucky", "Biased", "Noisy", "Close Baseline"])
    assert colour(cell(page, "Close", "Argo")) == WHITE


@pytest.mark.parametrize(
    ("statistic", "text", "legend"),
    [
        ("Mean", "−0.40", "−2 −1 −0.5 −0.2 −0.1 −0.05 0.05 0.1 0.2 0.5 1 2"),
        ("R2", "0.900", "0.25 0.5 0.75 0.9"),
    ],
)
def test_the_visitor_chooses_the_statistic(page, statistic, text, legend):
    page.get_by_label("Statistic").select_option(statistic)
    expect(cell(page, "Biased", "Argo")).to_have_text(f"{text} 12,000")
    assert page.inner_text("#legend").split() == legend.split()


def bands(page):
    """The colours of the legend, by the level at which each starts."""
    read = "bands => bands.map(band => [band.textContent, getComputedStyle(band).borderTopColor])"
    return dict(page.eval_on_selector_all(".colour-bar > span", read))


def test_cells_have_the_colours_of_the_legend_and_no_two_scales_share_one(page):
    legend = bands(page)
    colours = [colour(cell(page, product, "Argo")) for product in ("Close", "Biased", "Noisy", "Lucky")]
    assert colours == [legend["0.2"], legend["0.5"], legend["2"], WHITE]

    every_colour = list(legend.values())
    for statistic in ("Mean", "R2", "Nb"):
        page.get_by_label("Statistic").select_option(statistic)
        every_colour += bands(page).values()
    assert len(set(every_colour)) == len(every_colour)


def test_a_level_belongs_to_the_band_further_from_zero(page):
    page.get_by_label("Statistic").select_option("Mean")
    legend = bands(page)
    assert colour(cell(page, "Close", "Argo")) == legend["−0.2"]  # Its mean is −0.1.
    assert colour(cell(page, "Close", "Ships")) == legend["0.2"]  # Its mean is 0.2.


def test_an_undefined_statistic_has_no_legend(page):
    page.get_by_label("Statistic").select_option("IQR")
    expect(page.locator("#legend")).to_be_hidden()


@pytest.mark.parametrize(
    ("statistic", "ascending", "descending"),
    [
        ("Mean", "Biased Close Lucky Noisy", "Noisy Lucky Close Biased"),
        ("Nb", "Lucky Noisy Close Biased", "Biased Close Noisy Lucky"),
        ("R2", "Noisy Close Biased Lucky", "Biased Close Noisy Lucky"),
    ],
)
def test_sorting_reads_minus_signs_and_commas_and_puts_dashes_last(page, statistic, ascending, descending):
    page.get_by_label("Statistic").select_option(statistic)
    for order in (ascending, descending):
        page.get_by_role("button", name="Argo").click()
        expect(page.locator("tbody th")).to_have_text(order.split())
    expect(page.locator("[aria-sort]")).to_have_text(["Argo"])
