import numpy as np
import pytest

from reportgen.stats.trends import drift


def test_the_slope_is_that_of_least_squares_with_a_level_per_calendar_month():
    rng = np.random.default_rng(0)
    months, values = np.arange(500, 560), rng.normal(size=60)
    values[rng.random(60) < 0.2] = np.nan
    known = ~np.isnan(values)
    design = np.column_stack([months / 12, np.eye(12)[months % 12]])
    result = drift(months, values)
    assert result.per_year == pytest.approx(np.linalg.lstsq(design[known], values[known])[0][0])
    assert result.months == known.sum()


def test_a_seasonal_cycle_is_no_drift():
    months = np.arange(30)
    values = np.cos(2 * np.pi * months / 12) + (months % 12 == 0)
    assert np.polyfit(months / 12, values, 1)[0] < -0.05
    assert drift(months, values)[:3] == pytest.approx([0, 0, 0], abs=1e-12)


def test_a_real_drift_is_found_in_summers_alone():
    months = np.arange(120)
    values = np.where(months % 12 < 4, 0.02 * months / 12 + np.random.default_rng(1).normal(0, 0.03, 120), np.nan)
    result = drift(months, values)
    assert 0.01 < result.low < 0.02 < result.high < 0.03


def test_two_years_of_values_are_needed():
    assert drift(np.arange(0), np.zeros(0)) is None
    assert drift(np.arange(60), np.where(np.arange(60) < 23, 1.0, np.nan)) is None
    assert drift(np.arange(24), np.ones(24)) == (0, 0, 0, 24)


@pytest.mark.parametrize(
    ("count", "persistence", "white", "gaps"), [(24, 0.6, 0, 0), (60, 0.8, 0, 0.2), (120, 0.9, 0.5, 0)]
)
def test_coverage_where_the_naive_interval_fails(count, persistence, white, gaps):
    rng = np.random.default_rng(2)
    months = np.arange(count)
    mixer = np.linalg.cholesky((1 - white) * persistence ** abs(months[:, None] - months) + white * np.eye(count))
    covered, naive = [], []
    for _ in range(200):
        values = 0.01 * months / 12 + 0.05 * np.cos(2 * np.pi * months / 12) + 0.1 * mixer @ rng.normal(size=count)
        kept = rng.random(count) >= gaps
        result = drift(months, np.where(kept, values, np.nan))
        covered.append(result.low < 0.01 < result.high)
        (slope, _), covariance = np.polyfit(months[kept] / 12, values[kept], 1, cov=True)
        naive.append(abs(slope - 0.01) < 2 * np.sqrt(covariance[0, 0]))
    print(100 * np.mean(covered), 100 * np.mean(naive))
    assert 0.9 <= np.mean(covered) <= 0.98
    assert np.mean(naive) < 0.8
