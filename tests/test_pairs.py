"""The columns that `Pairs` derives from the stored ones."""

from concurrent.futures import ThreadPoolExecutor
from time import sleep

import numpy as np

from reportgen.pairs import Pairs, once_for_pairs


def test_solar_time_is_the_local_hour_of_the_satellite():
    pairs = Pairs.of(
        {
            "time": np.array([9000.5, 9000.5, 9000.0, 9000.1, 9000.0]),  # 12:00, 12:00, 00:00, 02:24 and 00:00 UTC
            "time_lag": np.array([0, 0.25, -0.125, -0.1, np.nan], np.float32),
            "lon": np.array([-90, 120, -150, 0, 0], np.float32),
        }
    )
    np.testing.assert_array_equal(pairs["solar_time"], [6, 2, 11, 0, np.nan])
    assert pairs.subset(np.arange(5) == 1)["solar_time"].tolist() == [2]


def test_a_derived_column_needs_its_fields_and_is_not_listed():
    pairs = Pairs.of({"time": np.array([364.99, 365.0]), "lon": np.zeros(2)})
    assert pairs["year"].tolist() == [1990, 1991]
    assert pairs["month"].tolist() == [12, 1]
    assert "month" in pairs
    assert "solar_time" not in pairs
    assert list(pairs) == ["time", "lon"]


def test_the_stamps_of_maps_give_no_solar_time_to_any_subset():
    time = 9000 + np.arange(40) / 7
    noon = np.floor(time) + 0.5
    pairs = Pairs.of({"time": time, "time_lag": (noon - time).astype(np.float32), "lon": np.zeros(40)})
    assert pairs.derived == ["year", "month"]
    assert "solar_time" not in pairs.subset(np.arange(40) < 3).load()


def test_one_overpass_at_midnight_keeps_its_solar_time():
    time = np.concatenate([np.full(40, 9000.0), 9000.1 + np.arange(40)])
    pairs = Pairs.of({"time": time, "time_lag": np.zeros(80), "lon": np.full(80, 90)})
    overpass = pairs.subset(time == 9000)
    assert "solar_time" in overpass
    assert set(overpass["solar_time"]) == {6}


def test_threads_share_a_result_that_is_computed_once():
    calls = []

    @once_for_pairs
    def slow(pairs):
        calls.append(pairs.size)
        sleep(0.05)
        return object()

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(slow, 2 * [Pairs.of({"time": np.zeros(3)})])
    assert (calls, first) == ([3], second)
