import numpy as np
import pytest

from reportgen.stats import triple_collocation as collocation
from reportgen.stats.blocks import Clusters

SYSTEMS = [(-7, 1.2, 0.5), (10.5, 0.7, 0.2), (0, 1, 0.15)]
"""Offset, gain and error Std."""
TRUTH = np.array([0.5 / 1.2, 0.2 / 0.7, 0.15])


def triple_collocation(a, b, insitu, blocks):
    return collocation.triple_collocation(a, b, insitu, Clusters.of(blocks, np.zeros_like(blocks)))


def measure(rng, n):
    truth = rng.normal(35, 1, n)
    return [offset + gain * truth + rng.normal(0, error, n) for offset, gain, error in SYSTEMS]


def test_against_pytesmo():
    """The values are `pytesmo.metrics.tcol_metrics(a, b, insitu, ref_ind=2)[1]` in pytesmo 0.18.1."""
    result = triple_collocation(*measure(np.random.default_rng(7), 2000), np.arange(2000) % 50)
    assert (result.n, result.blocks) == (2000, 50)
    expected = [0.41394971810328096, 0.2796487293262338, 0.15090871543447465]
    assert [error.std for error in result[2:]] == pytest.approx(expected, rel=1e-9)


def test_errors_of_known_size():
    result = triple_collocation(*measure(np.random.default_rng(0), 200_000), np.arange(200_000) % 500)
    assert [error.std for error in result[2:]] == pytest.approx(TRUTH, rel=0.02)


def test_coverage_with_errors_shared_within_blocks():
    rng = np.random.default_rng(1)
    blocks = np.arange(900) % 30
    covered = []
    for _ in range(80):
        series = [(a[blocks] + b) / np.sqrt(2) for a, b in zip(measure(rng, 30), measure(rng, 900), strict=True)]
        errors = triple_collocation(*series, blocks)[2:]
        covered += [e.interval.low <= t <= e.interval.high for e, t in zip(errors, TRUTH, strict=True) if not e.reason]
    print(100 * np.mean(covered), len(covered))
    assert len(covered) > 220
    assert 0.9 <= np.mean(covered) <= 0.98


def reasons(a, b, insitu, blocks=40):
    errors = triple_collocation(a, b, insitu, np.arange(len(a)) % blocks)[2:]
    assert all(np.isnan([error.std, *error.interval]).all() for error in errors if error.reason)
    return [error.reason for error in errors]


@pytest.mark.parametrize("n", [0, 1, 2, 99])
def test_too_few_samples(n):
    assert reasons(*measure(np.random.default_rng(2), n)) == [collocation.TOO_FEW] * 3


def test_too_few_blocks():
    reason = "there are too few independent places (5)"
    assert reasons(*measure(np.random.default_rng(2), 1000), blocks=5) == [reason] * 3


def test_errors_that_rest_on_one_block():
    a, b, insitu = measure(np.random.default_rng(2), 1000)
    a[::40] += 8
    assert all(reason.startswith("one place makes") for reason in reasons(a, b, insitu))


def test_no_common_signal():
    rng = np.random.default_rng(3)
    a, b, insitu = measure(rng, 1000)
    for unrelated in (rng.permutation(b), np.full(1000, 35.1), 70 - b):
        assert reasons(a, unrelated, insitu) == [collocation.NO_SIGNAL] * 3


def test_a_slightly_negative_variance_voids_that_system_alone():
    rng = np.random.default_rng(4)
    truth, error_a, error_b = rng.normal(size=(3, 2000))
    error_b -= (np.cov(error_a, error_b)[0, 1] + 0.03) * error_a
    assert reasons(truth + error_a, truth + error_b, truth) == ["", "", collocation.NEGATIVE]


def test_errors_that_are_plainly_dependent_void_all_three():
    truth, error = np.random.default_rng(5).normal(size=(2, 2000))
    for a, b in [(truth + error / 2, truth - error / 2), (truth + error, truth + error)]:
        assert reasons(a, b, truth) == [collocation.DEPENDENT] * 3
