"""Made-up records on which a report could easily say something false, each with what was planted in it."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from findings import NEW_YEAR_2015
from stores import granule, run_here

from reportgen.render.wording import contrasted, limits, within
from reportgen.sections.change import Change
from reportgen.stats.bootstrap import Interval

SETTINGS = 'store = "mdb"\ncache = "cache"\nregions = ["GO"]\npdf = false'


def fleet(count, pairs_each, days, lat=(-60, 60), lon=(-180, 180)):
    """Make the variables of platforms that stay in place, and measure at random times."""
    random = np.random.default_rng(0)
    platform = np.repeat(np.arange(count), pairs_each)
    return {
        "DATE_TSG": NEW_YEAR_2015 + random.uniform(0, days, len(platform)),
        "LATITUDE_TSG": random.uniform(*lat, count)[platform],
        "LONGITUDE_TSG": random.uniform(*lon, count)[platform],
        "PLATFORM_NUMBER_TSG": 100.0 + platform,
        "SSS_TSG": random.normal(35, 0.5, len(platform)),
    }


def years(samples):
    return (samples["DATE_TSG"] - NEW_YEAR_2015) / 365.25


def noise(samples, std):
    return np.random.default_rng(1).normal(0, std, len(samples["SSS_TSG"]))


def add_product(folder, product, samples, delta, insitu="x"):
    variables = samples | {"SSS_Satellite_product": samples["SSS_TSG"] + delta}
    return granule(folder / "mdb", variables, product=product, insitu=insitu)


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page.read_text())).split()).replace(" ,", ",")


def build(folder):
    """Build a site, and give the text of the report on the product "a"."""
    (folder / "reportgen.toml").write_text(SETTINGS)
    run_here("build", "--jobs", "1", "--product", "a", cwd=folder)
    return words(folder / "site/reports/a/GO/x/index.html")


def report_on(folder, samples, delta):
    add_product(folder, "a", samples, delta)
    return build(folder)


@pytest.mark.parametrize(
    ("value", "low", "high", "against", "expected"),
    [
        (0.234, 0.12, 0.34, 0, "0.23, 0.12 to 0.34"),
        (0.0044, 0.0039, 0.0049, 0, "0.004, 0.004 to 0.005"),
        (0.15, 0.0002, 0.3, 0, "0.15, 0.0002 to 0.3000"),
        (0.15, -0.0002, 0.3, 0, "0.15, 0.000 to 0.300"),
        (0.0061, 0.005, 0.007, 0, "0.006, 0.005 to 0.007"),
        (0.9990, 0.9989, 0.9991, 1, "0.9990, 0.9989 to 0.9991"),
        (1.3, 1.004, 1.6, 1, "1.30, 1.004 to 1.600"),
        (0.3, np.nan, np.nan, 0, "0.30, not estimable"),
    ],
)
def test_an_estimate_and_its_interval_are_not_rounded_against_their_verdict(value, low, high, against, expected):
    interval = Interval(low, high)
    assert f"{within(value, interval, against=against)}, {limits(interval, against=against)}" == expected


def test_contrasted_numbers_differ():
    assert contrasted(0.3001, 0.3004, 3) == "0.3001 against 0.3004"


def test_small_differences_that_make_a_verdict_can_be_seen(tmp_path):
    samples = fleet(100, 20, 700)
    samples["SST_TSG"] = np.resize([2.0, 2, 20, 20], 2000)
    size = np.where(samples["SST_TSG"] < 5, 0.301, 0.303)
    delta = 0.004 + np.resize([1, -1], 2000) * size + noise(samples, 0.001)
    samples["DATE_TSG"] = samples["DATE_TSG"][::2].repeat(2)
    samples["DATE_TSG"][1::2] += 0.01  # The two signs then cancel in each month.
    add_product(tmp_path, "b", samples, 1.001 * delta + noise(samples, 0.001)[::-1])
    text = report_on(tmp_path, samples, delta)

    assert re.search(r"The mean is \+0\.004", text) and "the product is saltier" in text
    assert "lowest, at 0.301, for" in text and "highest, at 0.303, for" in text
    assert "(0.3020 against 0.3023)" in text
    assert re.search(r"0\.3020 0\.3023 0\.999\d? 0\.99\d+ to 0\.999\d* this product", text)

    product_page = words(tmp_path / "site/products/a/index.html")
    assert "The mean is +0.004" in product_page and "saltier : +0.004" in product_page


def test_the_cycle_that_is_shown_is_the_one_that_was_tested(tmp_path):
    samples = fleet(20, 150, 1096, lat=(11, 19))
    cycle = 0.1 * np.cos(2 * np.pi * (years(samples) - 3.5 / 12))
    text = report_on(tmp_path, samples, 0.3 * years(samples) + cycle + noise(samples, 0.02))
    assert re.search(r"an amplitude of 0\.10 between \S+ and \S+ with ΔSSS highest in April", text)

    report = tmp_path / "site/reports/a/GO/x"
    bar = pd.read_csv(report / "data/annual-cycles.csv").iloc[0]
    assert (bar.amplitude, bar.peak_month) == (pytest.approx(0.1, abs=0.005), 4)
    # A ramp of 0.3 a year has the first harmonic −(0.3 / π)·sin 2πt, which the calendar months keep.
    with_drift = abs(0.1 * np.exp(2j * np.pi * 3.5 / 12) - 0.3j / np.pi)
    assert pd.read_csv(report / "tables/seasonal.csv").amplitude[0] == pytest.approx(with_drift, abs=0.01)
    assert "calendar months, which keep any drift" in text


def test_a_bound_on_the_cycle_is_rounded_up(tmp_path):
    samples = fleet(20, 150, 730, lat=(11, 19))
    text = report_on(tmp_path, samples, 0.3 * years(samples) + noise(samples, 0.01))
    assert "an amplitude of over 0.01 is unlikely" in text


def test_a_band_that_drifts_the_other_way_is_told_apart(tmp_path):
    samples = fleet(120, 50, 1095, lat=(-29, 59), lon=(-170, -130))
    lat = samples["LATITUDE_TSG"]
    per_year = np.select([lat < 0, lat > 30], [0.8, -0.1], 0.4)
    text = report_on(tmp_path, samples, per_year * years(samples) + noise(samples, 0.02))
    finding = text.split("A drift.")[1][:400]
    assert "it is shown from 30°S to 0° and from 0° to 30°N. From 30°N to 60°N, ΔSSS drifts by −0." in finding


def test_steps_years_apart_are_not_alike():
    step = Change("step", step=0.3, step_month="2018-07")
    assert step.is_like(step._replace(step=0.1, step_month="2018-08"))
    assert not step.is_like(step._replace(step_month="2016-07"))
    assert not step.is_like(Change("trend", per_year=0.1))


def test_one_mooring_is_told_why_its_drift_and_its_seasons_give_no_verdict(tmp_path):
    samples = fleet(1, 183, 1825) | {"DATE_TSG": NEW_YEAR_2015 + np.arange(0, 1825, 10.0)}
    text = report_on(tmp_path, samples, 0.2 * years(samples) + noise(samples, 0.05))
    assert "rests on one platform" in text.split("Tested, and not found.")[1].split("Cannot be tested")[0]
    assert "it takes 24 months, each with 5 pairs" in text  # It has 60 months of three pairs.


def test_passes_that_differ_too_little_are_said_to(tmp_path):
    samples = fleet(100, 60, 90)
    is_morning = np.resize([True, False], 6000)
    local_day = np.floor(samples["DATE_TSG"]) + np.where(is_morning, 0.25, 0.75)
    samples["DATE_TSG"] = local_day - samples["LONGITUDE_TSG"] / 360
    samples["Time_lags"] = noise(samples, 0.01)[::-1]
    text = report_on(tmp_path, samples, 0.028 * is_morning + noise(samples, 0.005))
    assert re.search(r"morning minus evening is \+0\.028\d? \(.*?\), but the difference is under 0\.03\.", text)


def test_the_sample_counts_only_sampled_track_and_named_platforms(tmp_path):
    along_leg = np.tile(np.linspace(0, 1, 500), 2)
    samples = fleet(1, 1000, 1) | {
        "DATE_TSG": NEW_YEAR_2015 + np.repeat([0, 100], 500) + along_leg,
        "LATITUDE_TSG": 2 * along_leg,  # Each leg is 222 km long.
        "LONGITUDE_TSG": np.repeat([-150.0, -30.0], 500),
        "PLATFORM_NUMBER_TSG": np.where(np.arange(1000) < 20, 7, np.nan),
    }
    text = report_on(tmp_path, samples, noise(samples, 0.1))
    assert "1,000 pairs (20 from 1 named platform), along 440 km of track" in text
    assert "The distance includes the gaps" in text


def test_a_peer_whose_files_cannot_be_read_is_not_said_to_have_no_pairs(tmp_path):
    samples = fleet(10, 4, 20)
    for product, insitu in (("b", "x"), ("a", "y")):
        file = add_product(tmp_path, product, samples, 0.1, insitu)
        file.write_bytes(file.read_bytes()[:3000])
    text = report_on(tmp_path, samples, noise(samples, 0.1))
    assert "the only product here that is known to have pairs" in text
    assert "No other in situ dataset here is known to have pairs" in text
    assert "No other product is known to have pairs" in text
    assert "Files of b could not be read" in text and "Files of y could not be read" in text


def test_a_comparison_that_fails_is_not_laid_to_the_publisher(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise MemoryError

    monkeypatch.setattr("reportgen.stats.comparison._compare_in_region", fail)
    samples = fleet(10, 4, 20)
    add_product(tmp_path, "b", samples, 0.1)
    text = report_on(tmp_path, samples, noise(samples, 0.1))
    assert "Triple collocation cannot be done, because the comparison" in text
    assert "publisher has named no" not in text


def test_a_large_but_uncertain_bias_is_not_called_small(tmp_path):
    samples = fleet(200, 2, 20)
    offsets = np.random.default_rng(2).normal(0, 1, 200)
    offsets = 2.5 * (offsets - offsets.mean()) / offsets.std()  # The mean has a standard error of 0.18.
    text = report_on(tmp_path, samples, 0.4 + offsets.repeat(2))
    assert re.search(r"The mean is \+0\.40 \(.*?\), but the interval comes within 0\.1 of zero", text)


def test_an_in_situ_report_admits_that_a_product_chose_its_samples(tmp_path):
    samples = fleet(10, 4, 20)
    add_product(tmp_path, "a", samples, noise(samples, 0.1))
    (tmp_path / "reportgen.toml").write_text(SETTINGS)
    run_here("build", "--jobs", "1", "--where", "sss_satellite > 35", cwd=tmp_path)
    (page,) = tmp_path.glob("site/**/insitu/x/report/index.html")
    assert "Beyond that choice of pairs, no product’s salinity" in words(page)


@pytest.mark.parametrize(("by_month", "is_said"), [([0.6, -0.6, 0.5, -0.5], True), ([0, 0, 0, 0], False)])
def test_a_mean_whose_interval_reaches_beyond_that_of_the_rms_is_explained(tmp_path, by_month, is_said):
    samples = fleet(100, 10, 120)
    month = (12 * years(samples)).astype(int)
    text = report_on(tmp_path, samples, np.take(by_month, month) + noise(samples, 0.3))
    assert ("the RMS of another period may lie above its interval" in text) == is_said


@pytest.mark.parametrize("busy_months", [(6, 7), (6, 7, 8), (4, 5, 6, 7, 8, 9)])
def test_summers_alone_give_no_verdict_on_the_annual_cycle(tmp_path, busy_months):
    months = np.arange(12 * 12)
    months = months.repeat(np.where(np.isin(months % 12, busy_months), 30, 3))
    samples = fleet(1, len(months), 20, lat=(61, 69))
    samples["DATE_TSG"] += 5 + months * 365.25 / 12
    text = report_on(tmp_path, samples, noise(samples, 0.15) - 0.1 * (months % 12 == 7))

    assert "An annual cycle cannot be tested" in text and "spread over 9 calendar months" in text
    assert pd.read_csv(tmp_path / "site/reports/a/GO/x/data/annual-cycles.csv").amplitude[0] < 0.05
