"""One rule says which pairs hold the same in situ sample, for the comparison and for the in situ report."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from reportgen.config import Settings
from reportgen.mdb.dataset import read_dataset
from reportgen.mdb.find import find_datasets
from reportgen.pairs import Pairs
from reportgen.stats.comparison import compare, join_products
from reportgen.stats.same_sample import distinct_samples

N = 3000
SECOND = 1 / 86_400


def pairs_of(columns):
    """Scalars are repeated, and required columns have a default."""
    columns = {"time": 9600.0, "lat": 0.0, "lon": -30.0, "sss_insitu": 35.0, "sss_satellite": 35.0} | columns
    arrays = np.broadcast_arrays(*(np.atleast_1d(values) * 1.0 for values in columns.values()))
    return Pairs.of(dict(zip(columns, arrays, strict=True)))


def loaders(products):
    return {name: partial(pairs_of, columns) for name, columns in zip("abc", products, strict=False)}


def joined(*products):
    """Join products given as columns, and check that the in situ report would count as many samples."""
    samples = join_products(loaders(products))
    assert distinct_samples([pairs_of(columns) for columns in products]).columns.size == samples.places.size
    return samples


def compared(*products):
    return compare(loaders(products), {"GO": lambda places: np.ones(places.size, bool)})["GO"]


def mooring(precision, seconds=30):
    """A perfect product's pairs with 600 samples at one place. Its times were stored with this precision."""
    time = 9600 + np.arange(600) * seconds * SECOND
    salinity = np.random.default_rng(0).normal(35, 0.3, 600)
    return {"time": time.astype(precision).astype(float), "sss_insitu": salinity, "sss_satellite": salinity}


def ship(west=-51.0):
    """A sample every 10 s, each with a satellite value of its own."""
    step = np.arange(N)
    lon = (west + step * 4.1e-4 + 180) % 360 - 180
    return {"time": 9600.8 + step / 8640, "lat": -35.0 + step // 50 * 1e-3, "lon": lon, "sss_satellite": step / 64}


def take(columns, rows):
    return {name: values[rows] for name, values in columns.items()}


def assert_matched(samples, count):
    a, b = samples.satellite.values()
    assert len(a) == N
    assert (a == b).sum() == (~np.isnan(a + b)).sum() == count


@pytest.mark.parametrize("west", [-51.0, 179.5, 179.999995, -0.5])
@pytest.mark.parametrize("direction", [1, -1])
def test_float32_storage_and_longitudes_to_360(west, direction, monkeypatch):
    monkeypatch.setattr("reportgen.stats.same_sample.ROWS_PER_BATCH", 1000)
    exact = ship(west)
    stored = {name: values.astype(np.float32) for name, values in (exact | {"lon": exact["lon"] % 360}).items()}
    stored["lon"] = np.where(stored["lon"] >= 180, stored["lon"] - 360, stored["lon"])
    assert len(np.unique(stored["time"])) < N / 5
    products = exact | {"platform": 7}, take(stored, np.random.default_rng(0).permutation(N)[:2000])
    assert_matched(joined(*products[::direction]), 2000)


def test_a_ship_on_station_keeps_its_samples():
    station = ship() | {"lon": -51 + np.arange(N) * 1e-5}
    assert_matched(joined(station, station), N)


def test_sample_ids_decide_where_positions_were_rounded():
    exact = ship() | {"sample_id": 2**24 + np.arange(N)}
    assert_matched(joined(exact, take(exact | {"lon": exact["lon"].round(1)}, slice(1000, None))), 2000)


def test_ids_that_float32_has_rounded_are_not_used():
    product = ship() | {"sample_id": (2**24 + np.arange(N)).astype(np.float32)}
    assert_matched(joined(product, take(product, slice(1000, None))), 2000)


def test_ids_that_mean_different_samples_are_not_used():
    product = ship() | {"time": 9600 + np.arange(N), "sample_id": np.arange(N)}
    assert_matched(joined(product, take(product, slice(1000, None)) | {"sample_id": np.arange(2000)}), 2000)


@pytest.mark.parametrize("direction", [1, -1])
def test_ids_in_one_product_only(direction):
    assert_matched(joined(*(ship(), ship() | {"sample_id": np.arange(N)})[::direction]), N)


@pytest.mark.parametrize("field", ["depth", "platform"])
def test_sensors_at_one_place(field):
    a, b = joined({field: [1, 5], "sss_satellite": [31, 35]}, {field: [9, 5], "sss_satellite": 36}).satellite.values()
    np.testing.assert_array_equal([a, b], [[31, 35, np.nan], [np.nan, 36, 36]])


@pytest.mark.parametrize("direction", [1, -1])
def test_a_product_without_depths_matches_one_sensor_only(direction):
    a, b = joined(*({"depth": [1, 5]}, {"sss_satellite": [35, 35]})[::direction]).satellite.values()
    assert (len(a), (a == b).sum()) == (2, 1)


@pytest.mark.parametrize(
    ("lags", "kept"),
    [
        ({"time_lag": [0.4, -0.3, 0.1]}, 33),
        ({"time_lag": [np.nan, -0.1, 0.1], "spatial_lag": [1, 5, 9]}, 32),
        ({"time_lag": np.nan}, 31),
        ({}, 31),
    ],
)
@pytest.mark.parametrize("ids", [{}, {"sample_id": 4}])
def test_of_a_swath_products_repeats_the_nearest_counts(lags, kept, ids):
    assert joined({"sss_satellite": [31, 32, 33]} | lags | ids).satellite["a"].tolist() == [kept]


@pytest.mark.parametrize("direction", [1, -1])
def test_one_in_situ_value_per_sample(direction):
    products = [{"lat": [1, 2], "sss_insitu": [value, 30]} for value in (34, 35, 34)]
    samples = joined(*products[::direction])
    assert (samples.insitu.tolist(), samples.insitu_differs.tolist()) == ([34.5, 30], [True, False])


def test_the_distance_to_coast_comes_from_any_product():
    places = joined({"lat": [1, 2]}, {"lat": [2], "distance_to_coast": 70}).places
    np.testing.assert_array_equal(places["distance_to_coast"], [np.nan, 70])
    assert "platform" not in places


@pytest.mark.parametrize("seconds", [1, 30])
@pytest.mark.parametrize("first", [np.float32, np.float64])
@pytest.mark.parametrize("second", [np.float32, np.float64])
def test_a_perfect_product_has_no_error_on_samples_seconds_apart(first, second, seconds):
    shuffled = np.random.default_rng(1).permutation(600)
    products = mooring(first, seconds), take(mooring(second, seconds), shuffled)
    comparison = compared(*products)
    assert [(row.Nb, row.RMS) for row in comparison.common.values()] == [(600, 0), (600, 0)]
    assert comparison.pairwise_comparisons["a", "b"][:3] == (600, 0, 0)
    assert (joined(*products).places.size, comparison.differing) == (600, 0)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_product_with_some_of_the_samples_is_matched_with_those(precision, direction):
    some = np.random.default_rng(2).permutation(600)[:250]
    products = [mooring(precision), take(mooring(np.float32), some)][::direction]
    assert [(row.Nb, row.RMS) for row in compared(*products).common.values()] == [(250, 0), (250, 0)]
    assert joined(*products).places.size == 600


def test_exact_times_keep_apart_samples_that_measured_the_same():
    time = mooring(np.float64)["time"]
    a, b = joined({"time": time[::2]}, {"time": time[1::2]}).satellite.values()
    assert (len(a), (a == b).sum()) == (600, 0)


def test_exact_times_need_not_agree_to_the_last_digit():
    exact = mooring(np.float64)
    assert joined(exact, exact | {"time": exact["time"] + 0.01 * SECOND}).places.size == 600


def test_one_products_files_can_differ_in_precision():
    mixed = mooring(np.float64)
    mixed["time"][:300] = mooring(np.float32)["time"][:300]
    assert [(row.Nb, row.RMS) for row in compared(mixed, mooring(np.float64)).common.values()] == [(600, 0), (600, 0)]


@pytest.mark.parametrize("raw_is_kept", [True, False])
def test_a_track_on_station_is_matched_however_it_was_smoothed(raw_is_kept):
    raw = mooring(np.float32)
    smoothed = raw | {"sss_insitu": raw["sss_insitu"] + 5}
    if raw_is_kept:
        smoothed |= {"sss_insitu": 40, "sss_before_median": raw["sss_insitu"]}
    a, b = joined(raw, smoothed).satellite.values()
    assert len(a) == (a == b).sum() == 600


def test_where_some_salinities_agree_the_others_are_other_samples():
    assert joined({"sss_insitu": [29, 31]}, {"sss_insitu": [31, 33]}).insitu.tolist() == [29, 31, 33]


def test_a_product_without_depths_is_matched_with_each_sensor_by_salinity():
    samples = joined({"depth": [1, 5], "sss_insitu": [34, 35]}, {"sss_insitu": [35, 34], "sss_satellite": [5, 1]})
    assert samples.satellite["b"].tolist() == samples.places["depth"].tolist() == [1, 5]


@pytest.mark.parametrize(
    ("columns", "kept"),
    [
        ({"time_lag": [0.2, 0.2 - 30 * SECOND]}, [35, 35]),
        ({"time_lag": [0.2, 0.2]}, [35]),
        ({"time_lag": [0.2, 0.3]}, [35]),
        ({"time_lag": [0.2, 0.2 - 5 * SECOND], "spatial_lag": [3, 20]}, [35]),
        ({"time_lag": [0.2, 0.2 - 5 * SECOND], "sss_satellite": [31, 32]}, [32]),
        ({"time_lag": [0.2, 0.2 - 30 * SECOND], "time": 9600.1}, [35]),
        ({"time_lag": [0.2, 0.2 - 30 * SECOND], "sample_id": 4}, [35]),
        ({"time_lag": [0.3, 0.3 - 30 * SECOND, 0.1, 0.1 - 30 * SECOND], "sss_satellite": [31, 31, 32, 32]}, [32, 32]),
    ],
    ids=["in turn", "a copy", "two passes", "two pixels", "two values", "an exact time", "one id", "two seen twice"],
)
def test_time_lags_tell_apart_the_samples_of_one_rounded_time(columns, kept):
    assert joined(columns).satellite["a"].tolist() == kept


@pytest.mark.parametrize("copies", [1, 2, 300])
def test_a_sample_is_counted_once_however_often_it_repeats(copies):
    rows = np.append(np.arange(N), np.zeros(copies - 1, int))
    assert joined(take(ship(), rows)).places.size == N


def test_the_real_cruise_has_as_many_samples_as_its_own_table_has_rows(real_data):
    measured = len(pd.read_csv(real_data / "raw/tsg-swatl/TSG.csv"))
    datasets = find_datasets(Settings(store=real_data / "store")).datasets
    smos, woa = (read_dataset(dataset).pairs for dataset in datasets if dataset.insitu == "tsg-swatl")
    assert smos.size == measured == 37_832
    for products in ([smos], [smos, woa], [woa, smos]):
        assert distinct_samples(products).columns.size == measured
    comparison = compared(dict(smos), dict(woa))
    assert comparison.samples == {"a": measured, "b": woa.size}
    assert comparison.common["a"].Nb == woa.size
