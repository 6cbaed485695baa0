import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reportgen.pairs import Pairs
from reportgen.stats.blocks import assign_blocks, effective_count
from reportgen.stats.groups import dense_ranks


def blocks_of(**columns):
    arrays = np.broadcast_arrays(*(np.asarray(values, float) for values in columns.values()))
    return assign_blocks(Pairs.of(dict(zip(columns, arrays, strict=True))))


def floats(rng, count=200, profiles=30):
    platform = np.repeat(np.arange(count), profiles)
    lat, lon = (rng.uniform(-edge, edge, count)[platform] + rng.normal(0, 3, len(platform)) for edge in (60, 160))
    return {"time": np.tile(np.arange(profiles) * 10.0, count), "lat": lat, "lon": lon, "platform": platform + 1.9e6}


def test_a_float_stays_in_one_block_wherever_it_drifts():
    keys = blocks_of(**floats(np.random.default_rng(0))).reshape(200, 30)
    assert (keys == keys[:, :1]).all()
    assert 100 < len(np.unique(keys)) < 200  # neighbours share a block


@pytest.mark.parametrize("unknown", [0, 0.3, 1])
def test_row_order_does_not_matter(unknown):
    rng = np.random.default_rng(1)
    columns = floats(rng)
    columns["platform"][rng.random(6000) < unknown] = np.nan
    order = rng.permutation(6000)
    assert (blocks_of(**{name: values[order] for name, values in columns.items()}) == blocks_of(**columns)[order]).all()


@pytest.mark.parametrize("identified", [True, False])
def test_years_of_hourly_data_from_three_moorings_are_three_blocks(identified):
    rng = np.random.default_rng(2)
    mooring = np.repeat([0, 1, 2], 20_000)
    lon = (np.array([180, -170, -110])[mooring] + rng.normal(0, 0.03, 60_000) + 180) % 360 - 180
    platform = mooring if identified else np.nan
    keys = blocks_of(time=np.arange(60_000) % 20_000 / 24, lat=rng.normal(0, 0.03, 60_000), lon=lon, platform=platform)
    assert np.bincount(keys).tolist() == [20_000] * 3


def test_a_lone_cruise_is_cut_into_legs_of_three_days():
    time = np.arange(30 * 96) / 96
    assert (blocks_of(time=time, lat=10 + time / 4, lon=-30, platform=1) == time // 3).all()


def test_the_profiles_of_a_lone_float_are_not_blocks():
    time = np.arange(15) * 10.0
    assert blocks_of(time=time, lat=10 + time / 15, lon=-30, platform=1).max() < 5


def test_without_platforms_blocks_are_squares():
    lat, lon = (grid.ravel() for grid in np.meshgrid(np.arange(1, 40, 2), np.arange(1, 40, 2)))
    assert (blocks_of(time=0, lat=lat, lon=lon) == lat // 10 * 4 + lon // 10).all()


@pytest.mark.parametrize("n", [0, 1, 2])
def test_tiny_sets_at_the_pole(n):
    assert blocks_of(time=np.zeros(n), lat=90, lon=-180).tolist() == [0] * n


def test_effective_count():
    assert [effective_count(np.array(sizes)) for sizes in ([5, 5, 0, 5], [3, 1], [0])] == [3, 1.6, 0]


@given(st.lists(st.sampled_from([-2, 0, 1, 3, 2.5, 1e300, -(2.0**48)]), min_size=1))
def test_dense_ranks(values):
    assert dense_ranks(np.array(values)).tolist() == [sorted(set(values)).index(value) for value in values]
