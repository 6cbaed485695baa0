"""The rows of a table equal what NumPy finds for each condition alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen.catalog.conditions import Condition
from reportgen.fields import FIELDS
from reportgen.pairs import Pairs
from reportgen.stats.conditions import ConditionMasks, ReferenceSalinity
from reportgen.where import parse_table

ERRORS = {
    "normal": lambda random, n: random.normal(0.1, 0.3, n),
    "heavy tails": lambda random, n: random.standard_t(1.5, n).clip(-30, 30),
    "skewed": lambda random, n: random.exponential(0.5, n),
    "ties": lambda random, n: random.normal(0, 0.3, n).round(1),
    "two modes": lambda random, n: random.choice([-1, 1], n) + random.normal(0, 0.05, n),
}


def by_numpy(satellite, reference):
    satellite = satellite.astype(float)
    reference = reference.astype(float)
    delta = satellite - reference
    lower, median, upper = np.quantile(delta, [0.25, 0.5, 0.75])
    r = np.corrcoef(satellite, reference)[0, 1]
    rms = np.sqrt(np.mean(delta**2))
    robust_std = np.median(abs(delta - median)) / 0.67
    return len(delta), median, delta.mean(), delta.std(ddof=1), rms, upper - lower, r**2, robust_std


@given(
    errors=st.sampled_from(list(ERRORS)),
    size=st.sampled_from([40, 41, 500, 3000, 70_000]),
    dtype=st.sampled_from([np.float32, np.float64]),
    seed=st.integers(0, 10_000),
)
def test_every_row_is_right_whatever_the_errors(errors, size, dtype, seed):
    random = np.random.default_rng(seed)
    wind = random.choice(6, size, p=[0.5, 0.2, 0.15, 0.1, 0.04, 0.01])
    reference = random.normal(35, 1, size).round(1).astype(dtype)
    offsets = random.choice([0, 0, 0.3, 5], 6)
    satellite = (reference + offsets[wind] + ERRORS[errors](random, size)).astype(dtype)

    masks = ConditionMasks(Pairs.of({"time": wind, "wind": wind}), [below("wind", limit) for limit in range(1, 7)])
    table = masks.summarise(satellite, ReferenceSalinity(reference, np.ones(size, bool)))
    for limit in range(1, 7):
        expected = by_numpy(satellite[wind < limit], reference[wind < limit])
        assert table[f"wind<{limit}"] == pytest.approx(expected, rel=1e-9, abs=1e-12)


def below(field, limit):
    return Condition(f"{field}<{limit}", parse_table({field: {"lt": limit}}, FIELDS))


def test_a_table_of_many_conditions_with_missing_references():
    random = np.random.default_rng(1)
    columns = {name: random.uniform(0, 12, 9000).astype(np.float32) for name in ("time", "wind", "rain")}
    columns["wind"][::9] = np.nan
    reference = random.normal(35, 1, 9000).astype(np.float32)
    satellite = reference + random.normal(0, 0.1 + columns["rain"] / 10).astype(np.float32)
    reference[::5] = np.nan
    usable = ~np.isnan(reference)
    limits = [(field, limit) for field in ("wind", "rain") for limit in range(1, 11)]

    rows = ConditionMasks(Pairs.of(columns), [below(*limit) for limit in limits])
    table = rows.summarise(satellite, ReferenceSalinity(reference, usable))
    assert list(table) == [f"{field}<{limit}" for field, limit in limits]
    for (field, limit), summary in zip(limits, table.values(), strict=True):
        keep = usable & (columns[field] < limit)
        assert summary == pytest.approx(by_numpy(satellite[keep], reference[keep]), rel=1e-9)

    no_reference = rows.summarise(satellite, ReferenceSalinity(reference, np.zeros(9000, bool)))
    assert {summary.Nb for summary in no_reference.values()} == {0}


def test_conditions_that_hold_no_pair_one_pair_or_constant_values():
    random = np.random.default_rng(2)
    wind = np.arange(9000, dtype=np.float32)
    reference = random.normal(35, 1, 9000).astype(np.float32)
    satellite = reference + random.normal(0, 0.3, 9000).astype(np.float32)
    reference[:3000] = 31.1
    satellite[:3000] = 31.3
    rows = ConditionMasks(Pairs.of({"time": wind, "wind": wind}), [below("wind", limit) for limit in (0, 1, 3000)])

    none, one, constant = rows.summarise(satellite, ReferenceSalinity(reference, np.ones(9000, bool))).values()
    assert (none.Nb, one.Nb, constant.Nb) == (0, 1, 3000)
    assert np.isnan([none.Mean, one.STD, constant.R2]).all()
    assert (constant.STD, constant.IQR, constant.RSTD) == (0, 0, 0)


@pytest.mark.parametrize("offset", [-6, -0.7, 0.7, 6])
def test_a_rare_condition_whose_differences_lie_beyond_those_of_the_rest(offset):
    """As in a river plume, its median is among the outliers of all the pairs, or near them."""
    random = np.random.default_rng(3)
    coast = np.arange(50_000, dtype=np.float32)
    reference = random.normal(35, 1, 50_000)
    satellite = reference + random.normal(0, 0.3, 50_000)
    satellite[:101] += random.normal(offset, 2, 101)
    rows = ConditionMasks(Pairs.of({"time": coast, "distance_to_coast": coast}), [below("distance_to_coast", 101)])

    (plume,) = rows.summarise(satellite, ReferenceSalinity(reference, np.ones(50_000, bool))).values()
    assert plume == pytest.approx(by_numpy(satellite[:101], reference[:101]), rel=1e-9)
