from collections import Counter

import numpy as np
import pytest
from findings import NEW_YEAR_2015, pairs_of

from reportgen import times
from reportgen.sections.change import classify_series, find_change
from reportgen.stats.groups import Groups
from reportgen.stats.trends import drift
from reportgen.stats.visits import visits_of

FIRST_MONTH = times.month_number(2016, 1)
PAIRS = 6000


def series_noise(rng, count, persistence=0.0, seasonal=0.0):
    """AR(1) noise of Std 0.03, and a seasonal cycle."""
    months = np.arange(count)
    mixer = np.linalg.cholesky(persistence ** abs(months[:, None] - months))
    return 0.03 * mixer @ rng.normal(size=count) + seasonal * np.cos(2 * np.pi * months / 12)


def verdict_on_pairs(delta, lat, lon, months):
    time = NEW_YEAR_2015 + 365 + 15 + 30.44 * months.keys
    columns = {"time": time, "lat": lat, "lon": lon, "sss_insitu": np.full(len(lat), 35.0), "sss_satellite": 35 + delta}
    return find_change(months.numbers, months.median(delta), visits_of(pairs_of(columns)))


def simulate(rng, error, *, northward=0.0, width=30.0, count=60):
    """A fleet `width` degrees across that moves north, in degrees a year. `error` takes the month and the latitude."""
    month = rng.integers(count, size=PAIRS)
    lat = rng.uniform(0, width, PAIRS) + northward * month / 12 - 30
    lon = rng.uniform(0, width, PAIRS)
    delta = error(month, lat) + series_noise(rng, count, seasonal=0.1)[month] + rng.normal(0, 0.2, PAIRS)
    months = Groups(month.astype(np.uint8), count, FIRST_MONTH)
    return verdict_on_pairs(delta, lat, lon, months), drift(months.numbers, months.median(delta))


def trend(month, lat):
    return 0.04 * month / 12


def step(month, lat):
    return np.where(month >= 30, 0.2, 0)


def gradient(month, lat):
    return 0.02 * lat


def front(month, lat):
    return 0.3 * np.tanh((lat + 7) / 2)


def run(error, trials=20, **fleet):
    rng = np.random.default_rng(0)
    return [simulate(rng, error, **fleet) for _ in range(trials)]


def test_a_trend_is_called_a_trend():
    found = [change for change, _ in run(trend) if change.verdict == "trend"]
    assert len(found) >= 18
    assert np.mean([change.per_year for change in found]) == pytest.approx(0.04, abs=0.003)


def test_a_step_is_called_a_step_with_its_month_and_size():
    changes = [change for change, _ in run(step)]
    assert {change.verdict for change in changes} == {"step"}
    assert Counter(change.step_month for change in changes)["2018-07"] >= 18
    assert [change.step for change in changes] == pytest.approx([0.2] * 20, abs=0.04)


@pytest.mark.parametrize("bias", [gradient, front])
def test_a_fleet_that_moves_through_a_fixed_bias_shows_no_change_in_the_product(bias):
    results = run(bias, northward=4)
    assert all(raw.low > 0 for _, raw in results)
    assert Counter(change.verdict for change, _ in results)["sampling"] >= 18


def test_a_trend_that_the_sampling_hides_is_found():
    results = run(lambda month, lat: trend(month, lat) - 0.01 * lat, northward=4)
    assert np.mean([raw.per_year for _, raw in results]) == pytest.approx(0, abs=0.005)
    assert Counter(change.verdict for change, _ in results)["trend"] >= 18


def test_a_fleet_that_never_returns_leaves_it_undecided():
    assert {change.verdict for change, _ in run(gradient, trials=3, northward=10, width=2)} == {"undecided"}


@pytest.mark.parametrize(("stepping", "verdict"), [(1, "none"), (4, "step")])
def test_a_step_must_not_rest_on_one_mooring(stepping, verdict):
    month = np.tile(np.arange(600) // 10, 4)
    mooring = np.repeat(np.arange(4), 600)
    delta = 3 * step(month, 0) * (mooring < stepping) + np.random.default_rng(1).normal(0, 0.1, 2400)
    months = Groups(month.astype(np.uint8), 60, FIRST_MONTH)
    assert verdict_on_pairs(delta, np.zeros(2400), -170.0 + 20 * mooring, months).verdict == verdict


def test_moorings_that_replace_others_make_no_step():
    month = np.tile(np.arange(900) // 10, 3)
    replaced = month >= 54
    delta = trend(month, 0) + np.where(replaced, 0.5, 0) + np.random.default_rng(1).normal(0, 0.1, 2700)
    months = Groups(month.astype(np.uint8), 90, FIRST_MONTH)
    change = verdict_on_pairs(delta, np.repeat([-15.0, 0, 15], 900), np.where(replaced, -140.0, -110.0), months)
    assert (change.verdict, change.per_year) == ("trend", pytest.approx(0.04, abs=0.01))


def test_a_change_of_season_is_no_step():
    months = np.array([month for month in range(96) if (month < 48) == (month % 12 < 6)])
    values = step(months - 18, 0) + np.random.default_rng(1).normal(0, 0.03, len(months))
    assert classify_series(months, values).verdict == "none"


@pytest.mark.parametrize(("count", "persistence", "seasonal"), [(36, 0, 0), (60, 0.6, 0), (30, 0.3, 0.2)])
def test_noise_is_seldom_called_a_change(count, persistence, seasonal):
    rng = np.random.default_rng(2)
    series = (series_noise(rng, count, persistence, seasonal) for _ in range(100))
    verdicts = Counter(classify_series(np.arange(count), values).verdict for values in series)
    assert verdicts["none"] >= 92


def test_series_without_noise():
    months = np.arange(48)
    assert classify_series(months, np.full(48, 0.1)).verdict == "none"
    assert classify_series(months, months / 100).verdict == "trend"
    assert classify_series(months, step(months, 0))[3:5] == (pytest.approx(0.2), "1972-07")
