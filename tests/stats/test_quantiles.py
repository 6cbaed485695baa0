"""Quantiles found by selection, and platforms grouped by table, equal what NumPy finds by sorting."""

import numpy as np
import pytest

from reportgen.stats.groups import by_platform
from reportgen.stats.quantiles import median_absolute_deviation, quantile

RANDOM = np.random.default_rng(0)
VALUES = {
    "one": np.array([0.3]),
    "few": RANDOM.normal(size=10),
    "several chunks": RANDOM.standard_t(3, size=140_000),
    "odd count": RANDOM.normal(size=9001),
    "ties": RANDOM.integers(3, size=9000).astype(float),
    "constant": np.full(9000, 0.1),
    "ascending": np.arange(9000.0),
    "sample too low": np.tile(np.arange(20.0), 400),  # Every twentieth of 8,000 values is sampled.
    "sample too high": np.tile(-np.arange(20.0), 400),
}


@pytest.mark.parametrize("name", VALUES)
def test_quantiles_are_those_of_numpy(name):
    values = VALUES[name]
    for probability in (0, 0.25, 0.5, 0.75, 1):
        assert quantile(values, probability) == pytest.approx(np.quantile(values, probability), rel=1e-14, abs=0)
    median = np.median(values)
    assert median_absolute_deviation(values.copy(), median) == np.median(abs(values - median))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    "ids", [[7], [-3, 0, 12], [6901234, 6901240], [1, 1.5, 2], [1, 1e12], [4, 5, np.nan], [np.nan], range(300)]
)
def test_platforms_are_grouped_as_numpy_ranks_them(ids, dtype):
    platforms = np.random.default_rng(1).choice(np.array(ids, dtype), 70_000)
    expected_ids, expected_keys = np.unique(platforms, return_inverse=True)
    found_ids, groups = by_platform(platforms)
    assert found_ids.tolist() == expected_ids[~np.isnan(expected_ids)].tolist()
    assert groups.size == len(found_ids)
    assert np.array_equal(groups.keys, expected_keys)
