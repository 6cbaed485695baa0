import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

from reportgen.catalog.conditions import load_conditions
from reportgen.config import Settings
from reportgen.mdb.dataset import read_dataset
from reportgen.mdb.find import find_datasets
from reportgen.pairs import Pairs
from reportgen.stats import pairwise as pairwise_module
from reportgen.stats.blocks import Clusters
from reportgen.stats.comparison import best_product, compare
from reportgen.stats.pairwise import discoveries, shared_sample_detail
from reportgen.stats.panels import DAILY, MONTHLY
from reportgen.stats.ranking import NOT_ESTIMABLE, NOT_SIGNIFICANT, NOTHING_SHARED, SOME_NOT_ESTIMABLE, TOO_FEW_PRODUCTS

N = 3000
EVERY = slice(None)
REGIONS = {"all": lambda pairs: np.ones(pairs.size, bool), "north": lambda pairs: pairs["lat"] > 0}


def loaders(frames):
    return {name: lambda f=frame: Pairs.of({c: f[c].to_numpy() for c in f}) for name, frame in frames.items()}


def rms(values):
    return np.sqrt((values**2).mean())


def simulate(errors, n=4000, seed=0):
    """Products that each hold 80 % of the samples, in an order of their own."""
    rng = np.random.default_rng(seed)
    ranges = {"time": (9500, 9800), "lat": (-20, 20), "lon": (-30, 30), "sss_insitu": (33, 37)}
    base = pd.DataFrame({name: rng.uniform(*ends, n).astype(np.float32).astype(float) for name, ends in ranges.items()})
    return {
        name: base.assign(sss_satellite=(base.sss_insitu + rng.normal(0, error, n)).astype(np.float32)).sample(
            frac=0.8, random_state=rng
        )
        for name, error in errors.items()
    }


def deltas(frames, names):
    return pd.concat({k: frames[k].sss_satellite - frames[k].sss_insitu for k in names}, axis=1, join="inner")


def test_against_pandas(monkeypatch):
    monkeypatch.setattr(pairwise_module, "SAMPLES_PER_CHUNK", 50)
    frames = simulate({"c": 0.2, "a": 0.4, "b": 0.3})
    result = pickle.loads(pickle.dumps(compare(loaders(frames), REGIONS, triplets=[("a", "b")])))["north"]
    frames = {name: frame[frame.lat > 0] for name, frame in frames.items()}
    assert result.samples == {name: len(frame) for name, frame in frames.items()}
    assert result.differing == 0
    for name, delta in deltas(frames, "abc").items():
        assert result.common[name][:5] == pytest.approx(
            [len(delta), delta.median(), delta.mean(), delta.std(), rms(delta)]
        )
    assert len(result.pairwise_comparisons) == 6
    for (a, b), pairwise in result.pairwise_comparisons.items():
        both = deltas(frames, (a, b))
        assert pairwise[:3] == pytest.approx([len(both), *rms(both)])
        assert np.mean(pairwise.interval) == pytest.approx(rms(both[a]) - rms(both[b])) == pairwise.difference
        assert pairwise.significant
    assert result.triplets["a", "b"].n == result.pairwise_comparisons["a", "b"].n
    assert result.triplets["a", "b"].a.std == pytest.approx(0.4, rel=0.1)


def test_months_and_cells_of_a_chosen_product_pair():
    frames = simulate({"a": 0.4, "b": 0.3, "c": 0.2})
    chosen = compare(loaders(frames), REGIONS, chosen=[("b", "a"), ("b", "absent")])["all"].shared
    assert list(chosen) == [("b", "a")]
    result, both = chosen["b", "a"], deltas(frames, "ba")
    places = frames["a"].loc[both.index]
    dates = pd.to_datetime(places.time, unit="D", origin="1990-01-01").dt
    months = both.groupby((dates.year - 1970) * 12 + dates.month - 1)
    expected = [months.size().index, months.size(), *months.median().T.values, *months.agg(rms).T.values]
    assert list(result.series) == [MONTHLY]
    monthly = result.series[MONTHLY]
    np.testing.assert_allclose([monthly.bins, *monthly.columns.values()], expected)
    cells = (both**2).groupby(np.floor(places.lat + 90) * 360 + np.floor(places.lon + 180))
    by_cell = np.sqrt(cells.mean())
    grid = result.rms_difference
    found = [grid.cells, grid.squares_a.counts, grid.values]
    np.testing.assert_allclose(found, [by_cell.index, cells.size(), by_cell.b - by_cell.a])


def test_a_short_sparse_record_of_a_product_pair_has_days_and_larger_cells():
    random = np.random.default_rng(0)
    deltas = pd.DataFrame({"a": random.normal(0, 0.4, 300), "b": random.normal(0, 0.2, 300)})
    time = random.uniform(9500, 9530, 300)
    lat, lon = random.uniform(0, 40, (2, 300))
    result = shared_sample_detail(deltas.a.values, deltas.b.values, time, lat, lon)

    by_day = np.sqrt((deltas**2).groupby(np.floor(time)).mean())
    daily = result.series[DAILY]
    np.testing.assert_allclose([daily.bins, daily.columns["rms_a"]], [by_day.index, by_day.a])
    corners = (lat // 5 * 5 + 90) * 360 + lon // 5 * 5 + 180
    by_cell = np.sqrt((deltas**2).groupby(corners).mean())
    np.testing.assert_allclose(result.rms_difference.as_drawn(), [by_cell.index, by_cell.a - by_cell.b])


def test_products_of_different_periods_and_regions():
    frames = simulate({"early": 0.3, "late": 0.3, "south": 0.3})
    kept = {"early": "time < 9600 and lat > 0", "late": "time > 9700", "south": "lat < 0"}
    frames = {name: frames[name].query(rule) for name, rule in kept.items()}
    result = compare(loaders(frames), REGIONS)["all"]
    assert [summary.Nb for summary in result.common.values()] == [0, 0, 0]
    assert (
        result.pairwise_comparisons["early", "late"].n,
        result.pairwise_comparisons["early", "late"].significant,
    ) == (0, None)
    assert result.pairwise_comparisons["late", "south"].n == len(deltas(frames, ["late", "south"])) > 0
    del frames["early"]
    north = compare(loaders(frames), REGIONS)["north"]
    assert (north.common["late"].Nb, north.common["south"].Nb) == ((frames["late"].lat > 0).sum(), 0)


def test_equal_products_are_seldom_called_different():
    """Half the variance of each product's error is shared within each of 12 blocks."""
    rng = np.random.default_rng(1)
    rows = np.arange(600)
    significant = []
    for _ in range(500):
        errors = rng.normal(size=(2, 12))[:, rows % 12] + rng.normal(size=(2, 600))
        sums = pairwise_module.shared_sums(errors, rng.normal(size=600), rows, Clusters.of(rows % 12, rows * 0))
        significant.append(pairwise_module.compare_two_products(sums.of_products(0, 1))[0].significant)
    assert 0.02 <= np.mean(significant) <= 0.1


def test_a_difference_that_rests_on_one_block_is_not_estimable():
    rng, rows = np.random.default_rng(1), np.arange(600)
    errors = rng.normal(size=(2, 600)) * np.where(rows % 12, 1, 30) * [[1], [1.2]]
    sums = pairwise_module.shared_sums(errors, np.zeros(600), rows, Clusters.of(rows % 12, rows * 0))
    assert pairwise_module.compare_two_products(sums.of_products(0, 1))[0].significant is None


def test_a_product_and_its_copy_do_not_differ():
    frame = simulate({"a": 0.3})["a"]
    pairwise = compare(loaders({"a": frame, "b": frame}), REGIONS)["all"].pairwise_comparisons["a", "b"]
    assert (pairwise.difference, pairwise.significant) == (0, None)


@pytest.mark.parametrize("sizes", [(0, 0), (0, 2), (1, 1), (2, 2)])
def test_tiny_products(sizes):
    frame = simulate({"a": 0.3})["a"]
    products = loaders({"a": frame[: sizes[0]], "b": frame[: sizes[1]]})
    result = compare(products, REGIONS, chosen=[("a", "b")], triplets=[("a", "b")])["all"]
    in_details = sum(detail.series[MONTHLY].counts.sum() for detail in result.shared.values())
    counts = result.pairwise_comparisons["a", "b"].n, in_details, result.triplets["a", "b"].n
    assert counts == (min(sizes),) * 3


def test_each_product_and_column_is_read_once():
    reads = Counter()

    def load(name, frame):
        reads[name] += 1
        return Pairs(len(frame), list(frame), lambda column: reads.update([(name, column)]) or frame[column].to_numpy())

    frames = simulate({"a": 0.3, "b": 0.3})
    products = {name: lambda name=name: load(name, frames[name]) for name in frames}
    compare(products, REGIONS, chosen=[("a", "b")], triplets=[("a", "b")])
    assert set(reads.values()) == {1}


@pytest.mark.parametrize(("insitu", "n"), [("argo", 1218), ("tsg-swatl", 37_800), ("mooring-tao", 566)])
def test_real_measurements_against_a_pandas_merge(real_data, insitu, n):
    datasets = [
        dataset for dataset in find_datasets(Settings(store=real_data / "store")).datasets if dataset.insitu == insitu
    ]
    frames = {dataset.product: pd.DataFrame(dict(read_dataset(dataset).pairs)) for dataset in datasets}
    result = compare(loaders(frames), REGIONS)["all"]
    # No sample repeats in these files, and those of one time and place are in the same order in both products.
    place = ["platform", "time", "lat", "lon"]
    smos, woa = (frame.astype(float).assign(turn=frame.groupby(place).cumcount()) for frame in frames.values())
    both = smos.merge(woa, on=[*place, "turn"])
    assert len(both) == n
    for name, satellite in zip(frames, (both.sss_satellite_x, both.sss_satellite_y), strict=True):
        delta = satellite - (both.sss_insitu_x + both.sss_insitu_y) / 2
        expected = [n, delta.median(), delta.mean(), delta.std(), rms(delta)]
        assert result.common[name][:5] == pytest.approx(expected, abs=1e-5)
    assert result.pairwise_comparisons[tuple(frames)].rms_b == pytest.approx(rms(delta), abs=1e-5)
    assert (result.differing > 0) == (insitu == "tsg-swatl")


def comparison_of(**products):
    """Each product is its error's Std, and the samples that it holds."""
    rng = np.random.default_rng(0)
    samples = {
        "time": 9600 + np.arange(N) / 10,
        "lat": rng.uniform(-50, 50, N),
        "lon": rng.uniform(-170, 170, N),
        "sss_insitu": rng.normal(35, 1, N),
    }
    loaders = {}
    for name, (error, rows) in products.items():
        columns = samples | {"sss_satellite": samples["sss_insitu"] + rng.normal(0, error, N)}
        pairs = Pairs.of({field: values[rows] for field, values in columns.items()})
        loaders[name] = lambda pairs=pairs: pairs
    return compare(loaders, {"all": lambda places: np.ones(places.size, bool)})["all"]


def test_the_product_that_beats_every_other_is_named_unless_it_is_a_baseline():
    result = comparison_of(climatology=(0.1, EVERY), good=(0.2, EVERY), poor=(0.4, slice(2000)))
    assert best_product(result) == ("climatology", "")
    assert best_product(result, {"climatology"}) == ("good", "")
    assert best_product(result, {"climatology", "poor"}) == (None, TOO_FEW_PRODUCTS)


@pytest.mark.parametrize(
    ("products", "reason"),
    [
        ({"a": (0.2, EVERY), "b": (0.2, EVERY), "c": (0.5, EVERY)}, NOT_SIGNIFICANT),
        ({"a": (0.1, slice(1000)), "b": (0.5, slice(1000, N))}, NOTHING_SHARED),
        ({"a": (0.1, slice(1005)), "b": (0.5, slice(1000, N))}, NOT_ESTIMABLE),
        ({"a": (0.1, slice(1000)), "b": (0.5, slice(1000, N)), "c": (0.5, EVERY)}, SOME_NOT_ESTIMABLE),
    ],
)
def test_why_none_is_named(products, reason):
    assert best_product(comparison_of(**products)) == (None, reason)


def test_the_first_two_ranked_products_are_compared_under_each_condition():
    frames = simulate({"atlas": 0.1, "noisy": 0.9, "second": 0.3, "best": 0.2})
    for frame in frames.values():
        frame["sst_insitu"] = 12 + frame.lat  # Under 5 °C, the best product is the worse of the two.
    cold = frames["best"].sst_insitu < 5
    frames["best"].loc[cold, "sss_satellite"] += np.float32(0.3)
    conditions = load_conditions(Settings())

    result = compare(loaders(frames), REGIONS, baselines=["atlas"], conditions=conditions)["all"]
    assert list(result.by_condition) == [("best", "second")]
    rows = {row.condition.id: row for row in result.by_condition["best", "second"]}
    assert list(rows) == ["C8a", "C8b", "C8c", "C9b"]
    for id, test, lower in [("C8a", "sst_insitu < 5", False), ("C8c", "sst_insitu > 15", True)]:
        shared = deltas({name: frame.query(test) for name, frame in frames.items()}, ["best", "second"])
        comparison = rows[id].comparison
        assert comparison.n == len(shared)
        assert [comparison.rms_a, comparison.rms_b] == pytest.approx(rms(shared).tolist(), rel=1e-5)
        assert rows[id].significant and (comparison.difference < 0) == lower


def test_products_with_the_same_values_are_tested_under_no_condition():
    (frame,) = simulate({"a": 0.3}).values()
    result = compare(loaders({"a": frame, "b": frame}), REGIONS, conditions=load_conditions(Settings()))["all"]
    assert [row.significant for row in result.by_condition["a", "b"]] == [None]


def test_discoveries_are_those_of_scipy():
    rng = np.random.default_rng(5)
    for count in (1, 2, 7, 40) * 25:
        p = rng.random(count) ** rng.integers(1, 9)
        found = discoveries([np.nan, *p])
        assert found.tolist() == [False, *(false_discovery_control(p) <= 0.05)]
    assert discoveries([np.nan]).tolist() == [False]
    assert discoveries([]).tolist() == []
