"""The numbers behind each kind of panel, against plain pandas."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reportgen.catalog.conditions import load_conditions
from reportgen.config import Settings
from reportgen.keys import fingerprint
from reportgen.pairs import Pairs
from reportgen.stats.analysis import analyse
from reportgen.stats.groups import bin_numbers, cell_numbers
from reportgen.stats.results import robust_range

N = 80_000  # more than one chunk
CONDITIONS = load_conditions(Settings())


@pytest.fixture(scope="module")
def pairs():
    random = np.random.default_rng(1)
    sss, time = random.normal(35, 1, N).round(2), random.uniform(9000, 9400, N)
    columns = {
        "lat": random.uniform(-70, 70, N).round(1),
        "lon": random.uniform(-20, 20, N),
        "sss_insitu": sss,
        "sss_satellite": 3 + 0.9 * sss + random.standard_t(4, N) / 4,
        "wind_ascat": np.where(random.random(N) < 0.1, np.nan, random.uniform(0, 15, N).round(1)),
        "depth": np.where(random.random(N) < 0.5, np.nan, random.uniform(0, 10, N)),
        "mld": random.uniform(0, 60, N),
        "delayed_mode": random.choice([0, 1, np.nan], N),
    }
    return Pairs.of({"time": np.where(time > 9200, time + 70, time), **{k: np.float32(v) for k, v in columns.items()}})


@pytest.fixture(scope="module")
def table(pairs):
    table = pd.DataFrame(dict(pairs)).astype(float)
    dates = pd.Timestamp("1990-01-01") + pd.to_timedelta(table.time, "D")
    return table.assign(
        delta=table.sss_satellite - table.sss_insitu,
        month=(dates.dt.year - 1970) * 12 + dates.dt.month - 1,
        cell=(table.lat // 1 + 90) * 360 + table.lon // 1 + 180,
        hundredths=(table.sss_insitu * 100).round(),
    )


@pytest.fixture(scope="module")
def results(pairs):
    return analyse(pairs, CONDITIONS).results


def assert_series(series, expected):
    np.testing.assert_array_equal(series.bins, expected.index)
    for name in expected:
        np.testing.assert_allclose(series.columns[name], expected[name], rtol=0, atol=1e-9)


def test_histograms(results, table):
    assert_series(results["histogram-sss-insitu"], table.groupby(table.hundredths // 10).delta.agg(["count"]))
    assert_series(results["histogram-depth"], table.groupby(table.depth // 1).delta.agg(["count"]))
    modes = pd.crosstab(table.month, table.delayed_mode.map({1: "delayed", 0: "real_time"}).fillna("unknown"))
    assert_series(results["pairs-per-month"], modes)
    shallow = table[table.mld < 20].delta
    assert_series(
        results["histogram-C4"], (shallow.groupby(shallow // 0.1).count() / len(shallow) / 0.1).to_frame("density")
    )


@pytest.mark.parametrize(
    ("name", "rows", "column", "how"),
    [
        ("map-count", "lat < 99", "delta", "count"),
        ("map-depth", "lat < 99", "depth", "mean"),
        ("map-mean-satellite", "lat < 99", "sss_satellite", "mean"),
        ("map-std-insitu", "lat < 99", "sss_insitu", "std"),
        ("map-std-delta", "lat < 99", "delta", "std"),
        ("map-C4", "mld < 20", "delta", "mean"),
    ],
)
def test_maps(results, table, name, rows, column, how):
    expected = table.query(rows).groupby("cell")[column].agg(how).dropna()
    np.testing.assert_array_equal(results[name].cells, expected.index)
    np.testing.assert_allclose(results[name].values, expected, rtol=0, atol=1e-9)


def test_curves(results, table):
    three = ["count", "median", "std"]
    assert np.diff(results["monthly-delta"].bins).max() > 1
    assert_series(results["monthly-delta"], table.groupby("month").delta.agg(three))
    assert_series(
        results["monthly-sss"],
        table.groupby("month").agg(
            median_satellite=("sss_satellite", "median"), median_insitu=("sss_insitu", "median")
        ),
    )
    assert_series(results["monthly-20-40"], table.query("20 <= abs(lat) < 40").groupby("month").delta.agg(three))
    assert_series(results["zonal-delta"], table.groupby(table.lat // 1).delta.agg(["mean", "std"]))
    assert_series(
        results["zonal-sss"],
        table.groupby(table.lat // 1).agg(mean_insitu=("sss_insitu", "mean"), std_satellite=("sss_satellite", "std")),
    )
    assert_series(results["delta-by-wind-ascat"], table.groupby(table.wind_ascat // 1).delta.agg(three))
    assert_series(results["delta-by-sss-insitu"], table.groupby(table.hundredths // 20).delta.agg(three))


def test_the_mean_as_average(pairs, table):
    results = analyse(pairs, CONDITIONS, average="mean").results
    assert_series(results["monthly-delta"], table.groupby("month").delta.agg(["mean"]))
    assert_series(results["delta-by-depth"], table.groupby(table.depth // 1).delta.agg(["mean"]))


def test_scatter(results, table):
    band, result = table.query("40 <= abs(lat) < 60"), results["scatter-40-60"]
    x, y, at = band.sss_insitu, band.sss_satellite, np.array([30.0, 35.0])
    fit = stats.linregress(x, y)
    found = result.moments.n, result.slope, result.moments.r2, result.moments.bias, result.moments.rms
    assert found == pytest.approx(
        (len(band), fit.slope, fit.rvalue**2, band.delta.mean(), (band.delta**2).mean() ** 0.5)
    )
    assert result.line(at) == pytest.approx(fit.intercept + fit.slope * at)
    design, new = np.vander(x, 2), np.vander(at, 2)
    leverage = np.diag(new @ np.linalg.inv(design.T @ design) @ new.T)
    residual = np.std(y - fit.intercept - fit.slope * x, ddof=2)
    assert result.prediction(at) == pytest.approx(stats.t.ppf(0.975, len(x) - 2) * residual * np.sqrt(1 + leverage))
    np.testing.assert_array_equal(result.density, np.histogram2d(y, x, result.edges)[0])


def test_threads_change_nothing(pairs, results):
    assert fingerprint(analyse(pairs, CONDITIONS, threads=3).results) == fingerprint(results)


@pytest.mark.parametrize("width", ["0.1", "0.2", "0.125", "1", "50"])
def test_a_stored_value_on_an_edge_goes_to_the_upper_bin(width):
    numbers = np.arange(-400, 400)
    edges = np.float32([float(k * Decimal(width)) for k in numbers.tolist()])
    np.testing.assert_array_equal(bin_numbers(edges, float(width)), numbers)
    np.testing.assert_array_equal(bin_numbers(np.nextafter(edges, np.float32(-1e9)), float(width)), numbers - 1)


def test_limits_leave_out_an_outlier_and_keep_a_tail():
    assert robust_range(np.array([1, 2, 3, 4, 5, 6, 1000.0]), min_span=0.1) == (1, 6)
    assert robust_range(np.array([1, 2, 3, 4, 5, 6, 8.0]), min_span=0.1) == (1, 8)
    assert robust_range(np.array([5.0, 5.0]), min_span=1) == (4.5, 5.5)


def test_cell_numbers_at_the_corners_of_the_map():
    lon = np.array([-180, -0.5, 179.5, 180])
    lat = np.array([[-90], [0], [90]])
    expected = [[0, 179, 359, 359], [32_400, 32_579, 32_759, 32_759], [64_440, 64_619, 64_799, 64_799]]
    assert cell_numbers(lon, lat).tolist() == expected
