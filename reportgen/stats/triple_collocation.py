"""Triple collocation: the random errors of three systems that measure the same salinity, none of them perfect.

The systems are two products and the in situ set. Each is assumed linear in the true salinity, with an error that is
independent of the truth and of the others' errors. With C their covariances, system i has the error variance

    Cii − Cij·Cik / Cjk

where j and k are the other two (Stoffelen 1998, J. Geophys. Res. 103, 7755–7766; Gruber et al. 2016, Int. J. Appl.
Earth Obs. Geoinf. 45, 200–211). The errors are given in the in situ scale, as pytesmo's `tcol_metrics` gives them,
with intervals that allow for shared errors (see `intervals.py`).
"""

from functools import partial
from itertools import combinations, combinations_with_replacement
from math import nan, sqrt
from typing import NamedTuple

import numpy as np

from reportgen.stats.blocks import Clusters, ClusterSums
from reportgen.stats.bootstrap import SKEWED, Interval
from reportgen.stats.intervals import BLOCKS_ALIKE, Evidence, estimate, weigh_evidence

MIN_SAMPLES = 100
MIN_CORRELATION = 0.2

# The reasons that a report gives for a missing estimate.
TOO_FEW = f"the three share fewer than {MIN_SAMPLES} samples"
NO_SIGNAL = f"the three show no common signal: two of them correlate by less than {MIN_CORRELATION}"
NEGATIVE = "the error variance comes out negative: the error is too small to resolve, or the errors are not independent"
DEPENDENT = "one error variance is zero or significantly negative, so the errors are not independent"

_SYSTEMS = (0, 1, 2)
"""The indices of product a, product b and the in situ set."""
_INSITU = 2

_CROSS_TERMS = list(combinations_with_replacement(_SYSTEMS, 2))
_FIRST_SUM_ROW = 1
_FIRST_CROSS_TERM_ROW = _FIRST_SUM_ROW + len(_SYSTEMS)
_SQUARE_ROWS = (-2, -1)
"""The rows of the sums are n, Σxᵢ for each system, Σxᵢxⱼ for each (i, j) of `_CROSS_TERMS`, and each product's ΣΔ²."""


class ErrorStd(NamedTuple):
    """One system's error Std in the in situ scale with its 95 % interval, or else NaN and the reason."""

    std: float = nan
    interval: Interval = Interval()
    reason: str = ""


class TripleCollocation(NamedTuple):
    """The errors of products a and b and of the in situ set, on the n samples that all three hold."""

    n: int
    evidence: Evidence
    a: ErrorStd
    b: ErrorStd
    insitu: ErrorStd

    @property
    def blocks(self) -> int:
        """The number of blocks that hold a sample."""
        return self.evidence.blocks


def triple_collocation(a: np.ndarray, b: np.ndarray, insitu: np.ndarray, clusters: Clusters) -> TripleCollocation:
    """Estimate the three systems' errors from their SSS at the same samples, and each sample's cluster."""
    n = len(insitu)
    if not n:
        return _not_estimable(n, Evidence(), TOO_FEW)

    sums = _sums(a, b, insitu, clusters)
    statistics = [(partial(_error_variance, system), SKEWED) for system in _SYSTEMS]
    any_constant = any(np.ptp(sss) == 0 for sss in (a, b, insitu))
    if n < MIN_SAMPLES:
        return _not_estimable(n, weigh_evidence(sums, _SQUARE_ROWS), TOO_FEW)
    if any_constant or _weakest_correlation(sums.totals) < MIN_CORRELATION:
        return _not_estimable(n, weigh_evidence(sums, _SQUARE_ROWS), NO_SIGNAL)

    intervals, evidence = estimate(sums, statistics, square_rows=_SQUARE_ROWS)
    is_zero = evidence.reason == BLOCKS_ALIKE  # Only a variance of zero is the same in every block.
    if is_zero or any(interval.high < 0 for interval in intervals):
        return _not_estimable(n, evidence, DEPENDENT)
    if evidence.reason:
        return _not_estimable(n, evidence, evidence.reason)

    errors = []
    for system, interval in zip(_SYSTEMS, intervals, strict=True):
        variance = _error_variance(system, sums.totals)
        if variance >= 0:
            errors.append(ErrorStd(sqrt(variance), interval.square_root()))
        else:
            errors.append(ErrorStd(reason=NEGATIVE))
    return TripleCollocation(n, evidence, *errors)


def _not_estimable(n: int, evidence: Evidence, reason: str) -> TripleCollocation:
    """Give all three systems the same reason for having no estimate."""
    error = ErrorStd(reason=reason)
    return TripleCollocation(n, evidence._replace(reason=reason), a=error, b=error, insitu=error)


def _sums(a: np.ndarray, b: np.ndarray, insitu: np.ndarray, clusters: Clusters) -> ClusterSums:
    """Compute n, each Σxᵢ, each Σxᵢxⱼ and each product's ΣΔ². Here x is a system's SSS less its mean."""
    anomalies = [sss - sss.mean(dtype=float) for sss in (a, b, insitu)]
    cross_terms = [anomalies[i] * anomalies[j] for i, j in _CROSS_TERMS]
    return clusters.sum(*anomalies, *cross_terms, (a - insitu) ** 2, (b - insitu) ** 2)


def _covariance(totals: np.ndarray, i: int, j: int) -> np.ndarray:
    """Compute Cij = (Σxᵢxⱼ − Σxᵢ·Σxⱼ / n) / (n − 1) from the totals."""
    n = totals[0]
    sum_i = totals[_FIRST_SUM_ROW + i]
    sum_j = totals[_FIRST_SUM_ROW + j]
    cross_term = _CROSS_TERMS.index((min(i, j), max(i, j)))
    sum_ij = totals[_FIRST_CROSS_TERM_ROW + cross_term]
    return (sum_ij - sum_i * sum_j / n) / (n - 1)


def _weakest_correlation(totals: np.ndarray) -> float:
    """Find the lowest Pearson correlation, Cij / √(Cii·Cjj), between two of the systems."""
    correlations = []
    for i, j in combinations(_SYSTEMS, 2):
        c_ij = _covariance(totals, i, j)
        c_ii = _covariance(totals, i, i)
        c_jj = _covariance(totals, j, j)
        correlations.append(float(c_ij / np.sqrt(c_ii * c_jj)))
    return min(correlations)


def _error_variance(i: int, totals: np.ndarray) -> np.ndarray:
    """Compute system i's error variance in the in situ scale: (Cii − Cij·Cik / Cjk)·(Crk / Cik)².

    Here r is the in situ set, and k is a product other than i. For the in situ set itself, the last factor is 1.
    """
    k, j = (system for system in _SYSTEMS if system != i)
    c_ii = _covariance(totals, i, i)
    c_ij = _covariance(totals, i, j)
    c_ik = _covariance(totals, i, k)
    c_jk = _covariance(totals, j, k)
    c_rk = _covariance(totals, _INSITU, k)

    variance = c_ii - c_ij * c_ik / c_jk
    to_insitu_scale = c_rk / c_ik
    return variance * to_insitu_scale**2
