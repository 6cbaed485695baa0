"""Section 6: each part recovers a planted truth, stays silent without one, and gives the values computed apart."""

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, signal, stats
from stores import granule

from reportgen.config import Settings
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.run import match_up
from reportgen.pairs import Pairs
from reportgen.session import Session
from reportgen.stats.comparison import compare
from reportgen.stats.further import segments
from reportgen.stats.further.compute import compute_further_diagnostics
from reportgen.stats.further.resolution import welch
from reportgen.workers.in_process import InProcessPool

SMOS = "smos-l3-catds-locean-v8-9d"
NEW_YEAR_2015 = 9131
KM_PER_DEGREE = 111.195


def floats(seed=0, count=200, profiles=100, noise=0.2):
    """Make a table of floats that each profile every 11 days at one place. The product has only white noise."""
    random = np.random.default_rng(seed)
    size = count * profiles
    insitu = random.normal(35, 1, size)
    first_times = NEW_YEAR_2015 + random.uniform(0, 11, (count, 1))
    return pd.DataFrame(
        {
            "platform": np.repeat(6_900_000.0 + np.arange(count), profiles),
            "time": (first_times + 11 * np.arange(profiles)).ravel(),
            "lon": np.repeat(random.uniform(-180, 180, count), profiles),
            "lat": np.repeat(random.uniform(-40, 40, count), profiles),
            "sss_insitu": insitu,
            "sss_satellite": insitu + random.normal(0, noise, size),
        }
    )


def ship(seed=0, step_km=5, sigma_km=0, insitu_noise=0, satellite_noise=0, km=36_000, white=False):
    """Make a table of a ship on the equator, in an ocean with a spectrum of k⁻², or a white one, down to 1 km."""
    random = np.random.default_rng(seed)
    truth = random.normal(0, 0.02, km)
    if not white:
        truth = truth.cumsum()
    seen = ndimage.gaussian_filter1d(truth, sigma_km) if sigma_km else truth
    distance = np.arange(0, km, step_km)
    return pd.DataFrame(
        {
            "time": NEW_YEAR_2015 + distance / 600,
            "lon": distance / KM_PER_DEGREE - 180,
            "lat": 0.0,
            "sss_insitu": 35 + truth[distance] + random.normal(0, insitu_noise, len(distance)),
            "sss_satellite": 35 + seen[distance] + random.normal(0, satellite_noise, len(distance)),
        }
    )


def pairs_of(table):
    return Pairs.of({name: column.to_numpy() for name, column in table.items()})


def diagnose(table, labels=None, smoothed=False):
    return compute_further_diagnostics(pairs_of(table), labels or {}, smoothed=smoothed)


@pytest.mark.parametrize("seed", range(5))
def test_nothing_is_found_where_nothing_is_wrong(seed):
    result = diagnose(floats(seed).assign(sss_uncertainty=0.2))
    assert not result.seasonal.found
    assert not result.platforms.found
    assert result.platforms.series == ()
    assert result.uncertainty.verdict == "about right"
    assert list(result.omitted) == ["resolution"]


@pytest.mark.parametrize("size", [1, 2, 40])
def test_a_few_bare_pairs_give_a_reason_for_every_part(size):
    result = diagnose(floats().drop(columns="platform").head(size))
    assert (result.seasonal, result.uncertainty, result.platforms, result.resolution) == (None, None, None, None)
    assert list(result.omitted) == ["seasonal", "uncertainty", "platforms", "resolution"]


def test_opposite_seasonal_errors_are_recovered_though_they_cancel_when_folded():
    table = floats()
    years_from_mid_march = (table.time - NEW_YEAR_2015 - 74) / 365.25
    table["sss_satellite"] += 0.3 * np.sign(table.lat) * np.cos(2 * np.pi * years_from_mid_march)
    seasonal = diagnose(table).seasonal
    assert [cycle.south for cycle in seasonal.cycles] == list(range(-40, 40, 10))
    assert [cycle.peak_month for cycle in seasonal.cycles] == [9, 9, 9, 9, 3, 3, 3, 3]
    assert all(cycle.significant for cycle in seasonal.cycles)
    np.testing.assert_allclose([cycle.amplitude for cycle in seasonal.cycles], 0.3, atol=0.025)

    table["delta"] = table.sss_satellite - table.sss_insitu
    table["month"] = pd.to_datetime(table.time, unit="D", origin="1990-01-01").dt.to_period("M")
    assert table.groupby("month").delta.median().std() < 0.05

    table["row"] = table.lat // 5
    by_element = table.groupby(["row", "month"]).delta
    expected = by_element.median().where(by_element.size() >= 10).unstack()
    np.testing.assert_allclose(seasonal.medians, expected)
    np.testing.assert_array_equal(seasonal.lat_edges, np.arange(-40, 41, 5))


def test_a_drift_is_no_annual_cycle_and_eight_months_give_none():
    table = floats(profiles=33)
    table["sss_satellite"] += 0.5 * (table.time - NEW_YEAR_2015) / 365.25
    assert not diagnose(table).seasonal.found
    assert "9 calendar months" in diagnose(table[table.time < NEW_YEAR_2015 + 243]).omitted["seasonal"]


@pytest.mark.parametrize(("factor", "verdict"), [(0.5, "too small"), (1, "about right"), (2, "too large")])
def test_a_misstated_uncertainty_is_recovered(factor, verdict):
    random = np.random.default_rng(1)
    table = floats(noise=0)
    true_std = random.uniform(0.1, 0.5, len(table))
    table["sss_satellite"] += random.normal(0, true_std)
    check = diagnose(table.assign(sss_uncertainty=factor * true_std)).uncertainty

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
    check = diagnose(table).uncertainty
    z = (table.sss_satellite - table.sss_insitu)[150:] / 0.5
    np.testing.assert_allclose(check.statistics[:4], [len(z), z.mean(), z.std(), stats.median_abs_deviation(z) / 0.67])
    assert (check.left_out, check.with_sampling_error) == (150, 19_800)


def test_one_platform_cannot_judge_an_uncertainty():
    check = diagnose(floats(count=1).assign(sss_uncertainty=0.01)).uncertainty
    assert (check.verdict, check.found) == ("undecided", False)
    assert "blocks" in check.reason


def test_a_faulty_platform_is_named_and_kept():
    table = floats(count=30)
    table.loc[table.platform == 6_900_003, "platform"] = -7
    table.loc[table.platform == -7, "sss_satellite"] += 0.5
    table.loc[table.platform == 6_900_004, "platform"] = np.nan
    table.loc[:8, "platform"] = 1  # Further off, but with too few pairs to judge.
    table.loc[:8, "sss_satellite"] += 1
    check = diagnose(table.sample(frac=1, random_state=0), labels={-7.0: "Faulty <b>"}).platforms

    delta = table.sss_satellite - table.sss_insitu
    faulty = delta[table.platform == -7]
    (suspect,) = check.suspects
    assert suspect == check.rows[0]
    assert suspect.platform == "Faulty <b>"
    np.testing.assert_allclose(suspect.summary[:4], [100, faulty.median(), faulty.mean(), faulty.std()])
    assert suspect.share == pytest.approx((faulty**2).sum() / (delta**2).sum())
    assert check.rms_without_suspects == pytest.approx(np.sqrt((delta.drop(faulty.index) ** 2).mean()))
    assert (len(check.rows), check.judged, check.unnamed) == (30, 29, 100)


def test_the_series_of_a_ship_are_its_hourly_means():
    table = ship(sigma_km=20, km=3000).assign(platform=5.0)
    table["time"] += 1e-4  # No sample is on the hour.
    (series,) = diagnose(table).platforms.series
    expected = table.groupby(np.floor(table.time * 24)).mean()
    np.testing.assert_allclose(series.insitu, expected.sss_insitu)
    np.testing.assert_allclose(series.satellite, expected.sss_satellite)
    np.testing.assert_allclose(series.time, expected.time)


@pytest.mark.parametrize(("noise", "verdict"), [(0.1, "better"), (0.3, "undecided"), (0.6, "worse")])
def test_skill_recovers_the_planted_errors(noise, verdict):
    product = floats(noise=noise)
    baseline = product.assign(sss_satellite=product.sss_insitu + np.random.default_rng(2).normal(0, 0.3, len(product)))
    loaders = {"product": lambda: pairs_of(product[1000:]), "climate": lambda: pairs_of(baseline[:-1000])}
    regions = {"all": lambda pairs: np.ones(pairs.size, bool)}
    skills = compare(loaders, regions, baselines=["climate"])["all"].skills

    assert skills["climate"] == ()
    (skill,) = skills["product"]
    assert (skill.Nb, skill.verdict) == (18_000, verdict)
    assert skill.interval.low < 1 - (noise / 0.3) ** 2 < skill.interval.high
    assert skill.anomaly_r == pytest.approx(0.3 / np.hypot(0.3, noise), abs=0.015)


def test_spectra_agree_with_scipy():
    values = np.random.default_rng(0).normal(size=1000).cumsum()
    rows = np.lib.stride_tricks.sliding_window_view(values, 200)[::100]
    _, expected = signal.welch(values, fs=1 / 3, nperseg=200, detrend="linear")
    np.testing.assert_allclose(welch(rows, step_km=3), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("sigma_km", "step_km", "white"), [(10, 1, False), (25, 5, False), (100, 20, False), (25, 1, True)]
)
def test_a_gaussian_filter_gives_four_times_its_std(sigma_km, step_km, white):
    result = diagnose(ship(sigma_km=sigma_km, step_km=step_km, white=white)).resolution
    assert result.outcome == "smoothing"
    assert result.wavelength_km == pytest.approx(4.01 * sigma_km, rel=0.06)


def test_gaps_stations_and_the_order_of_the_pairs_do_not_change_the_resolution():
    table = ship(sigma_km=25, step_km=1).sample(frac=0.3, random_state=0).sort_index()
    table = table[table.index % 5000 > 300]
    after_station = table.index > 17_000
    table.loc[after_station, "time"] += 3
    table.loc[after_station, ["sss_insitu", "sss_satellite"]] += [5, 9]
    result = diagnose(table.sample(frac=1, random_state=1)).resolution
    assert result.wavelength_km == pytest.approx(100, rel=0.06)


def test_thinning_keeps_whole_pieces_of_track(monkeypatch):
    table = pd.concat([ship(seed, sigma_km=25).assign(platform=float(seed)) for seed in range(6)])
    whole = diagnose(table).resolution
    monkeypatch.setattr(segments, "MAX_PAIRS", len(table) // 3)
    thinned = diagnose(table).resolution
    assert 0.2 < thinned.segments / whole.segments < 0.4
    assert thinned.wavelength_km == pytest.approx(100, rel=0.06)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "plant",
    [
        {},
        {"insitu_noise": 0.05},
        {"insitu_noise": 0.2, "km": 10_000},
        {"sigma_km": 10, "step_km": 30},
        {"sigma_km": 5, "step_km": 25},
    ],
)
def test_in_situ_noise_or_the_sampling_step_is_no_resolution(plant, seed):
    result = diagnose(ship(seed, **plant))
    assert (result.resolution.outcome, result.resolution_km) == ("finer", None)


def test_the_noise_of_a_product_is_told_from_smoothing():
    # The walk's density is 2q / k², with q = 0.02² per km and k in radians per km. The noise's is 2σ² times the step.
    expected_km = 2 * np.pi * np.sqrt(2 * 0.2**2 * 5 / 0.02**2)
    result = diagnose(ship(satellite_noise=0.2)).resolution
    assert result.outcome == "noise"
    assert result.wavelength_km == pytest.approx(expected_km, rel=0.15)
    assert diagnose(ship(sigma_km=1000)).resolution.outcome == "unresolved"


def test_a_platform_that_circles_or_a_constant_salinity_gives_no_spectra():
    circling = ship(sigma_km=25)
    angle = circling.index / 10
    assert "straight" in diagnose(circling.assign(lon=np.cos(angle) / 2, lat=np.sin(angle) / 2)).omitted["resolution"]
    assert "does not vary" in diagnose(circling.assign(sss_insitu=35.0)).omitted["resolution"]


def test_spectra_use_raw_values_when_the_report_uses_filtered_ones(tmp_path):
    table = ship(sigma_km=25)
    variables = {
        "DATE_TSG": (table.time, {"dtype": "f8"}),
        "LATITUDE_TSG": table.lat,
        "LONGITUDE_TSG": table.lon,
        "SSS_TSG": table.sss_insitu,
        "SSS_TSG_FILTERED": table.sss_satellite,
        "SSS_Satellite_product": table.sss_satellite,
    }
    granule(tmp_path, variables)
    session = Session(Settings(store=tmp_path))
    loaded = session.load("alpha", "ship", "GO")
    assert session.table(loaded.pairs, "insitu")["all"].RMS == 0
    assert session.further_diagnostics(loaded).resolution_km == pytest.approx(100, rel=0.06)
    assert "unfiltered" in diagnose(table, smoothed=True).omitted["resolution"]


def test_the_real_store_gives_the_values_computed_apart(real_data):
    session = Session(Settings(store=real_data / "store", product={"woa18-1m": {"baseline": True}}))
    first, second, *_ = session.further_diagnostics(session.load(SMOS, "argo", "GO")).platforms.rows
    assert (first.platform, first.share) == ("6900417", pytest.approx(0.1502, abs=5e-5))
    assert (second.platform, second.share) == ("6900377", pytest.approx(0.1079, abs=5e-5))

    (skill,) = session.skills(SMOS, "argo", "GO")
    assert (skill.baseline, skill.Nb) == ("woa18-1m", 1218)
    np.testing.assert_allclose([skill.skill, skill.anomaly_r], [-1.651, 0.261], atol=5e-4)


def test_smos_maps_against_moorings_give_the_normalised_differences_computed_apart(real_data, tmp_path):
    maps = sorted(real_data.glob("raw/smos-l3/*.nc"))
    moorings = sorted(real_data.glob("raw/tao/*"))
    recipe = Recipe("smos", "tao", "nearest", resolution_km=25, period_days=9, radius_km=25)
    match_up(recipe, maps, moorings, tmp_path, InProcessPool())

    session = Session(Settings(store=tmp_path))
    z = session.further_diagnostics(session.load("smos", "tao", "GO")).uncertainty.statistics
    np.testing.assert_allclose([z.Nb, z.Mean, z.STD], [92, 0.0117, 0.7090], atol=1e-4)
    assert z.within1 == pytest.approx(0.891, abs=5e-4)
