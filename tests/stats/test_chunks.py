"""Sums by key equal those of pandas, whether the keys are scattered or come in runs, as along a track."""

import numpy as np
import pandas as pd
import pytest

from reportgen.pairs import Pairs
from reportgen.stats.groups import Groups, months_of


@pytest.mark.parametrize("longest_run", [1, 12, 30, 100_000])
@pytest.mark.parametrize("size", [1, 8, 9, 140_000])
def test_statistics_by_group(size, longest_run):
    random = np.random.default_rng(size)
    run_ends = random.integers(1, longest_run + 1, size).cumsum()
    keys = random.integers(20, size=size)[run_ends.searchsorted(np.arange(size), side="right")].astype(np.uint8)
    values = random.normal(35, 1, size).astype(np.float32)
    by_key = pd.Series(values, dtype=float).groupby(keys)
    expected = by_key.agg(["size", "mean", "std", "median"]).drop(19, errors="ignore")

    groups = Groups(keys, size=19)  # The key 19 is no group.
    assert groups.counts.tolist() == expected["size"].tolist()
    np.testing.assert_allclose(groups.mean(values), expected["mean"], rtol=1e-12)
    np.testing.assert_allclose(groups.mean_and_std(values, typical=35)[1], expected["std"], rtol=1e-9)

    median_first = Groups(keys, size=19)
    np.testing.assert_array_equal(median_first.median(values), expected["median"])
    assert median_first.counts.tolist() == expected["size"].tolist()


def test_a_grouping_is_shared_by_the_same_pairs_but_not_by_a_subset():
    pairs = Pairs.of({"time": np.array([0.0, 31, 59])})
    assert months_of(pairs.load()) is months_of(pairs)
    assert months_of(pairs.subset(np.array([False, True, True]))).numbers.tolist() == [241, 242]
