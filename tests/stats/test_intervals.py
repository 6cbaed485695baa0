import os
import subprocess
import sys

import numpy as np
import pytest

from reportgen.pairs import Pairs
from reportgen.stats.blocks import Clusters, assign_blocks
from reportgen.stats.intervals import intervals

BIAS = 0.3
TRUTH = np.array([BIAS, 1, np.hypot(BIAS, 1)])
TRIALS = 1000


def in_one_month(blocks):
    return Clusters.of(blocks, np.zeros_like(blocks))


def noise(rng, size, heavy):
    """Of unit variance: Gaussian, or Student's t with 5 degrees of freedom."""
    return rng.standard_t(5, size) * np.sqrt(3 / 5) if heavy else rng.normal(size=size)


def unequal(count):
    """Block sizes at the quantiles of an exponential distribution of mean 30."""
    return np.ceil(-30 * np.log((np.arange(count) + 0.5) / count)).astype(int)


def coverage(tracks, blocks, share, heavy):
    """Percent of the intervals given that hold the true Mean, STD and RMS, and of naive ones that hold the Mean."""
    rng = np.random.default_rng(0)
    ends, naive = [], []
    for _ in range(TRIALS):
        offsets = noise(rng, tracks.max() + 1, heavy)[tracks]
        delta = BIAS + np.sqrt(share) * offsets + np.sqrt(1 - share) * noise(rng, len(tracks), heavy)
        ends.append(intervals(delta, in_one_month(blocks))[:3])
        naive.append(abs(delta.mean() - BIAS) < 1.96 * delta.std(ddof=1) / np.sqrt(len(delta)))
    low, high = np.array(ends).T
    given = np.isfinite(low).sum(axis=1)
    assert given.min() > 0.9 * TRIALS
    percent = 100 * ((low <= TRUTH[:, None]) & (TRUTH[:, None] <= high)).sum(axis=1) / given
    print(percent.round(1), 100 * np.mean(naive))
    return percent, 100 * np.mean(naive)


@pytest.mark.parametrize(
    ("sizes", "share", "heavy"),
    [
        pytest.param([30] * 8, 0, False, id="independent, fewest blocks"),
        pytest.param(unequal(40), 0, True, id="independent, unequal blocks, heavy tails"),
        pytest.param([30] * 8, 0.5, False, id="shared, fewest blocks"),
        pytest.param([30] * 8, 0.5, True, id="shared, fewest blocks, heavy tails"),
        pytest.param(unequal(16), 0.5, True, id="shared, fewest unequal blocks, heavy tails"),
        pytest.param([30] * 30, 0.9, True, id="mostly shared, heavy tails"),
    ],
)
def test_coverage(sizes, share, heavy):
    blocks = np.repeat(np.arange(len(sizes)), sizes)
    percent, naive = coverage(blocks, blocks, share, heavy)
    assert percent == pytest.approx([94] * 3, abs=4)
    assert naive < 50 if share else naive > 90


def test_coverage_along_tracks_that_cross_many_squares():
    rng = np.random.default_rng(1)
    tracks, days = np.repeat(np.arange(40), 100), np.tile(np.arange(100.0), 40)
    lat, lon = (rng.uniform(-edge, edge, 40)[tracks] + days * rng.uniform(-0.3, 0.3, 40)[tracks] for edge in (40, 140))
    blocks = assign_blocks(Pairs.of({"time": days, "lat": lat, "lon": lon, "platform": tracks.astype(float)}))
    percent, naive = coverage(tracks, blocks, 0.5, heavy=False)
    assert percent == pytest.approx([94] * 3, abs=4)
    assert naive < 50


def test_independent_errors_give_the_textbook_interval():
    delta = np.random.default_rng(2).normal(0.1, 0.5, 200_000)
    result = intervals(delta, in_one_month(np.arange(200_000) % 5000 * 2))
    assert result.blocks == 5000
    assert np.mean(result.Mean) == pytest.approx(delta.mean())
    assert np.ptp(result.Mean) / 2 == pytest.approx(1.96 * 0.5 / np.sqrt(200_000), rel=0.2)


@pytest.mark.parametrize("sizes", [[], [1], [2], [1, 1], [100] * 7, [1000] + [10] * 50])
def test_too_few_blocks_or_one_that_dominates(sizes):
    blocks = np.repeat(np.arange(len(sizes)), np.array(sizes, int))
    result = intervals(np.random.default_rng(3).normal(size=len(blocks)), in_one_month(blocks))
    assert np.isnan(result[:3]).all()
    assert result.blocks == len(sizes)
    assert result.evidence.reason


def test_a_spread_that_comes_from_one_block_has_no_interval():
    blocks = np.arange(2000) % 20
    result = intervals(np.random.default_rng(4).normal(0, np.where(blocks, 0.2, 10)), in_one_month(blocks))
    assert np.isnan(result[:3]).all()
    assert result.evidence.effective_blocks == 20
    assert result.evidence.reason == "one place makes 99\xa0% of the sum of squared differences"


@pytest.mark.parametrize("value", [0, 0.1, -33.3])
def test_constant_values_have_no_interval(value):
    blocks = np.repeat(np.arange(40), unequal(40))
    assert np.isnan(intervals(np.full(len(blocks), float(value)), in_one_month(blocks))[:3]).all()


def test_the_same_interval_in_every_run_with_any_number_of_threads():
    code = (
        "import numpy as np; from reportgen.stats.intervals import intervals;"
        "from reportgen.stats.blocks import Clusters; rows = np.arange(100_000);"
        "print(intervals(np.sin(rows**2), Clusters.of(rows % 700, rows // 5000)))"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"OPENBLAS_NUM_THREADS": threads})
        for threads in "14"
    )
    assert first == second
    assert b"nan" not in first
