import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen.catalog.conditions import load_conditions
from reportgen.config import Settings
from reportgen.errors import SettingsError
from reportgen.pairs import Pairs
from reportgen.stats.conditions import ConditionMasks, find_references, meets_condition
from reportgen.stats.conditions import testable_conditions as answerable
from reportgen.stats.summary import summarise

CONDITIONS = {condition.id: condition for condition in load_conditions(Settings())}


def pairs(**columns):
    size = len(next(iter(columns.values())))
    return Pairs.of({"time": np.zeros(size), **{name: np.float32(values) for name, values in columns.items()}})


def test_the_published_row_of_two_pairs():
    row = summarise(np.array([34.69, 36.215]), np.array([34.0, 35.0]))
    assert (row.Nb, *(round(value, 2) for value in row[2:])) == (2, 0.95, 0.37, 0.99, 0.26, 1.00, 0.39)


@given(n=st.sampled_from([3, 4, 5, 6, 7, 50, 51, 70_000]), seed=st.integers(0, 1000), decimals=st.integers(1, 6))
def test_against_pandas(n, seed, decimals):
    random = np.random.default_rng(seed)
    insitu = np.float32(random.normal(35, 2, n).round(decimals))
    satellite = np.float32((insitu + random.standard_t(3, n)).round(decimals))
    x, y = pd.Series(insitu, dtype=float), pd.Series(satellite, dtype=float)
    d = y - x
    expected = [
        *(n, d.median(), d.mean(), d.std(), (d**2).mean() ** 0.5, d.quantile(0.75) - d.quantile(0.25)),
        *(x.corr(y) ** 2, (d - d.median()).abs().median() / 0.67),
    ]
    assert summarise(satellite, insitu) == pytest.approx(expected, abs=1e-9)


def test_undefined_values_are_nan():
    nan = np.nan
    np.testing.assert_equal(tuple(summarise(np.zeros(0), np.zeros(0))), (0, *[nan] * 7))
    np.testing.assert_equal(tuple(summarise(np.array([35.5]), np.array([35.0]))), (1, 0.5, 0.5, nan, 0.5, 0, nan, 0))
    constant = summarise(np.full(7, 35.3), np.full(7, 35.1))
    np.testing.assert_equal((constant.STD, constant.IQR, constant.R2), (0, 0, nan))


@pytest.mark.parametrize(
    ("columns", "met"),
    [
        ({"mld": 20}, ""),
        ({"mld": 19.99}, "C4"),
        ({"mld": np.nan}, ""),
        ({"sss_std_woa": 0.2}, ""),
        ({"sss_std_woa": 0.199}, "C5"),
        ({"sss_std_woa": 0.201}, "C6"),
        ({"distance_to_coast": 149.9}, "C7a"),
        ({"distance_to_coast": 150}, "C7b"),
        ({"distance_to_coast": 800}, "C7b"),
        ({"sst_insitu": 4.99}, "C8a"),
        ({"sst_insitu": 5}, "C8b"),
        ({"sst_insitu": 15}, "C8b"),
        ({"sst_insitu": 15.01}, "C8c"),
        ({"sss_insitu": 32.99}, "C9a"),
        ({"sss_insitu": 33}, "C9b"),
        ({"sss_insitu": 37}, "C9b"),
        ({"sss_insitu": 37.01}, "C9c"),
        ({"rain": 0, "wind": 3}, "C2"),
        ({"rain": 0, "wind": 12}, "C2"),
        ({"rain": 0, "wind": 12.01}, ""),
        ({"rain": 0.01, "wind": 5}, ""),
        ({"rain": np.nan, "wind": 5}, ""),
        ({"rain": 1, "wind": 2}, ""),
        ({"rain": 1.01, "wind": 4}, ""),
        ({"rain": 1.01, "wind": 3.99}, "C3"),
        ({"rain": 0, "wind": 5, "sst_insitu": 5, "distance_to_coast": 801}, "C2 C7c C8b"),
        ({"rain": 0, "wind": 5, "sst_insitu": 6, "distance_to_coast": 800}, "C2 C7b C8b"),
        ({"rain": 0, "wind": 5, "sst_insitu": 6, "distance_to_coast": 801}, "C1 C2 C7c C8b"),
    ],
)
def test_values_on_each_threshold(columns, met):
    one = pairs(**{name: [value] for name, value in columns.items()})
    assert [c.id for c in answerable(one, CONDITIONS.values()) if meets_condition(one, c)[0]] == ["all", *met.split()]


def test_the_isas_and_delayed_mode_tables():
    four = pairs(
        sss_satellite=[36, 36, 36, 36],
        sss_insitu=[32, 32, 32, 35],
        sss_isas=[35, 34, 30, np.nan],
        pctvar_isas=[10, 79.9, 80, 10],
        delayed_mode=[1, 0, np.nan, 1],
    )
    fresh = ConditionMasks(four, [CONDITIONS["C9a"]])
    references = find_references(four)
    rows = {table: fresh.summarise(four["sss_satellite"], references[table])["C9a"] for table in references}
    expected = {"insitu": (3, 4), "isas": (2, 1.5), "insitu-dm": (1, 4), "isas-dm": (1, 1)}
    assert {table: (row.Nb, row.Mean) for table, row in rows.items()} == expected


def test_a_condition_of_the_users():
    own = load_conditions(Settings(condition={"calm": {"where": {"wind": {"lt": 3}, "lat": {"ge": -10, "le": 10}}}}))[
        -1
    ]
    assert meets_condition(pairs(wind=[2, 3, 2], lat=[10, 0, 11]), own).tolist() == [True, False, False]
    assert own.words.replace("\xa0", " ") == "wind speed < 3 m/s, latitude −10 to 10 °N"
    with pytest.raises(SettingsError, match="built in"):
        load_conditions(Settings(condition={"C1": {"where": {"wind": {"lt": 3}}}}))
