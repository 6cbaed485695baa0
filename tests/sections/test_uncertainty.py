"""The test of the stated uncertainty, against planted truths and values computed apart."""

import numpy as np
import pytest
from findings import findings_of, floats, stored_findings
from scipy import stats

from reportgen.config import Settings
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.run import match_up
from reportgen.session import Session
from reportgen.workers.in_process import InProcessPool


@pytest.mark.parametrize(("factor", "verdict"), [(0.5, "too small"), (1, "about right"), (2, "too large")])
def test_a_misstated_uncertainty_is_recovered(factor, verdict):
    random = np.random.default_rng(1)
    table = floats(noise=0)
    true_std = random.uniform(0.1, 0.5, len(table))
    table["sss_satellite"] += random.normal(0, true_std)
    check = findings_of(table.assign(sss_uncertainty=factor * true_std, sss_sampling_error=0.0))["uncertainty"]

    assert check.verdict == verdict
    assert check.interval.low < 1 / factor < check.interval.high
    assert check.statistics.within1 == pytest.approx(2 * stats.norm.cdf(factor) - 1, abs=0.01)
    assert check.statistics.within2 == pytest.approx(2 * stats.norm.cdf(2 * factor) - 1, abs=0.01)
    np.testing.assert_allclose(check.density * 0.25, np.diff(stats.norm.cdf(factor * check.edges)), atol=0.006)
    np.testing.assert_array_equal(check.classes.counts, 2000)
    np.testing.assert_allclose(check.classes.observed, np.linspace(0.12, 0.48, 10), rtol=0.06)
    np.testing.assert_allclose(check.classes.expected, factor * np.linspace(0.12, 0.48, 10), rtol=0.03)


def test_the_sampling_error_adds_in_quadrature_and_pairs_without_an_uncertainty_are_counted():
    table = floats(noise=0.5).assign(sss_uncertainty=0.3, sss_sampling_error=0.4)
    table.loc[:99, "sss_uncertainty"] = np.nan
    table.loc[100:149, ["sss_uncertainty", "sss_sampling_error"]] = [0, np.nan]
    table.loc[150:199, ["sss_uncertainty", "sss_sampling_error"]] = [0.5, np.nan]
    check = findings_of(table)["uncertainty"]
    z = (table.sss_satellite - table.sss_insitu)[150:] / 0.5
    np.testing.assert_allclose(check.statistics[:4], [len(z), z.mean(), z.std(), stats.median_abs_deviation(z) / 0.67])
    assert (check.left_out, check.with_sampling_error) == (150, 19_800)


def test_one_platform_cannot_judge_an_uncertainty():
    check = findings_of(floats(count=1).assign(sss_uncertainty=0.01, sss_sampling_error=0.0))["uncertainty"]
    assert (check.verdict, check.found) == ("undecided", False)
    assert "too few independent places" in check.reason


def test_without_a_sampling_error_the_report_says_which_one_would_account_for_the_excess():
    check = findings_of(floats(noise=0.5).assign(sss_uncertainty=0.3))["uncertainty"]
    assert check.verdict == "undecided"
    assert check.missing_error == pytest.approx(0.4, abs=0.01)


def test_smos_maps_against_moorings_give_the_normalised_differences_computed_apart(real_data, tmp_path):
    maps = sorted(real_data.glob("raw/smos-l3/*.nc"))
    moorings = sorted(real_data.glob("raw/tao/*"))
    recipe = Recipe("smos", "tao", "nearest", resolution_km=25, period_days=9, radius_km=25)
    match_up(recipe, maps, moorings, tmp_path, InProcessPool())

    session = Session(Settings(store=tmp_path))
    z = stored_findings(session, "smos", "tao")["uncertainty"].statistics
    np.testing.assert_allclose([z.Nb, z.Mean, z.STD], [92, 0.0117, 0.7090], atol=1e-4)
    assert z.within1 == pytest.approx(0.891, abs=5e-4)


def test_a_suspect_float_does_not_make_the_uncertainty_too_small():
    table = floats(count=100).assign(sss_uncertainty=0.2, sss_sampling_error=0.0)
    table[["lon", "lat"]] /= [18, 4]  # They have neighbours.
    table.loc[table.platform.isin(table.platform.unique()[:10]), "sss_insitu"] += 0.6
    check = findings_of(table)["uncertainty"]
    assert check.statistics.STD > 1.3
    assert (check.verdict, check.reason) == ("undecided", "suspect platforms make the excess")
