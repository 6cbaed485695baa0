"""Intervals when the whole product shares an error that changes each month."""

import numpy as np
import pytest

from reportgen.stats.blocks import Clusters
from reportgen.stats.intervals import intervals
from reportgen.stats.pairwise import compare_two_products, shared_sums

BIAS = 0.3
TRUTH = np.array([BIAS, 1, np.hypot(BIAS, 1)])
PAIRS = 3000
BLOCKS = 30
PLATFORMS = 90


def fleet(rng, month_count):
    """Each pair's platform and month, and the clusters. Three platforms share a block."""
    platforms = rng.integers(PLATFORMS, size=PAIRS)
    months = rng.integers(month_count, size=PAIRS)
    return platforms, months, Clusters.of(platforms % BLOCKS, months)


def errors(rng, platforms, months, in_time, in_space, persistence=0):
    """Errors of unit variance. The share `in_space` is split between the platforms and their patches."""
    count = months.max() + 1
    lags = abs(np.subtract.outer(np.arange(count), np.arange(count)))
    monthly = (np.linalg.cholesky(float(persistence) ** lags) @ rng.normal(size=count))[months]
    local = rng.normal(size=PLATFORMS)[platforms] + rng.normal(size=BLOCKS)[platforms % BLOCKS]
    own = rng.normal(size=PAIRS)
    return np.sqrt(in_time) * monthly + np.sqrt(in_space / 2) * local + np.sqrt(1 - in_time - in_space) * own


def coverage(month_count, in_time, in_space, trials, persistence=0):
    """Percent of the intervals that hold the true Mean, STD and RMS."""
    rng = np.random.default_rng(0)
    platforms, months, clusters = fleet(rng, month_count)
    samples = (BIAS + errors(rng, platforms, months, in_time, in_space, persistence) for _ in range(trials))
    ends = [intervals(sample, clusters)[:3] for sample in samples]
    low, high = np.array(ends).T
    return 100 * ((low <= TRUTH[:, None]) & (TRUTH[:, None] <= high)).mean(axis=1)


@pytest.mark.parametrize(
    ("month_count", "in_time", "in_space"), [(6, 0.3, 0), (6, 0.1, 0.4), (24, 0.1, 0.4), (120, 0.3, 0), (12, 0, 0.5)]
)
def test_coverage(month_count, in_time, in_space):
    mean, *spreads = coverage(month_count, in_time, in_space, trials=1000)
    assert spreads == pytest.approx([94] * 2, abs=4)
    assert mean >= 93


@pytest.mark.parametrize("month_count", [6, 24, 120])
def test_the_mean_is_covered_when_errors_last_for_months(month_count):
    mean, _, _ = coverage(month_count, 0.3, 0, trials=300, persistence=0.8)
    assert 91 <= mean <= 99


def test_equal_products_with_monthly_errors_are_seldom_called_different():
    rng = np.random.default_rng(1)
    platforms, months, clusters = fleet(rng, 12)
    significant = []
    for _ in range(300):
        a, b = (errors(rng, platforms, months, 0.3, 0.1) for _ in "ab")
        comparison, _ = compare_two_products(clusters.sum(a, a**2, b, b**2))
        significant.append(comparison.significant)
    assert 0.02 <= np.mean(significant) <= 0.1


def test_shared_sums_equal_those_of_the_shared_samples():
    rng = np.random.default_rng(2)
    _, _, clusters = fleet(rng, 5)
    a, b = rng.normal(size=(2, PAIRS))
    a[::3] = np.nan
    b[::5] = np.nan
    both = ~np.isnan(a + b)
    expected = clusters.subset(both).sum(a[both], a[both] ** 2, b[both], b[both] ** 2)
    found = shared_sums([a, b], np.zeros(PAIRS), np.arange(PAIRS), clusters).of_products(0, 1)
    for found_array, expected_array in zip(found, expected, strict=True):
        assert found_array == pytest.approx(expected_array, abs=1e-3)


def test_skill_in_both_orders():
    rng = np.random.default_rng(3)
    _, _, clusters = fleet(rng, 12)
    a = rng.normal(0, 1, PAIRS)
    b = rng.normal(0, 2, PAIRS)
    better, worse = compare_two_products(clusters.sum(a, a**2, b, b**2))
    assert better.skill == pytest.approx(1 - np.mean(a**2) / np.mean(b**2))
    assert 0.7 < better.skill_interval.low < 0.75 < better.skill_interval.high < 0.8
    assert -4 < worse.skill_interval.low < -3 < worse.skill_interval.high < -2


@pytest.mark.parametrize(("month_count", "included"), [(1, False), (2, False), (3, True), (4, True)])
def test_a_short_record_says_what_it_leaves_out(month_count, included):
    rng = np.random.default_rng(4)
    _, _, clusters = fleet(rng, month_count)
    evidence = intervals(rng.normal(size=PAIRS), clusters).evidence
    assert (evidence.reason, evidence.periods, evidence.includes_time) == ("", month_count, included)
    assert bool(evidence.caveat) != included
