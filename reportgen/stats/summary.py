"""The eight statistics of ΔSSS that make a row of a report's tables: how they are computed, named and rounded.

The definitions are Pi-MEP's (Guimbard et al. 2021, Remote Sensing 13, 4600). Quantiles are exact, never sampled,
and sums are in float64.
"""

from math import nan, sqrt
from typing import Literal, NamedTuple

import numpy as np

from reportgen.stats.chunks import chunks
from reportgen.stats.quantiles import median_absolute_deviation, quantile

ROBUST_SCALE = 0.67
"""Divides the median absolute deviation to estimate a Std. It is Pi-MEP's value; a Gaussian's is 0.6745."""


class Summary(NamedTuple):
    """Statistics of ΔSSS = satellite − reference, under their CSV names. An undefined one is NaN."""

    Nb: int = 0
    """The number of pairs, n."""
    Median: float = nan
    Mean: float = nan
    STD: float = nan
    """√(Σ(ΔSSS − Mean)² / (n − 1))."""
    RMS: float = nan
    """√(ΣΔSSS² / n)."""
    IQR: float = nan
    """The third quartile minus the first, each interpolated linearly."""
    R2: float = nan
    """The squared Pearson correlation of satellite with reference SSS."""
    RSTD: float = nan
    """The robust Std: median(|ΔSSS − Median|) / 0.67."""


class Moments(NamedTuple):
    """The means and the sums of squared deviations of x, y and their difference d = y − x."""

    n: int
    mean_x: float
    mean_y: float
    bias: float
    """The mean of d."""
    sxx: float
    """Σ(x − x̄)². `syy` and `sdd` are the same for y and d."""
    syy: float
    sdd: float
    sxy: float
    """Σ(x − x̄)(y − ȳ)."""

    @property
    def r2(self) -> float:
        """The squared Pearson correlation, Sxy² / (Sxx·Syy). It is NaN if x or y is constant."""
        denominator = self.sxx * self.syy
        if denominator > 0:
            return min(self.sxy**2 / denominator, 1.0)
        return nan

    @property
    def std(self) -> float:
        """The sample standard deviation of the difference, √(Sdd / (n − 1)). It is NaN for a single pair."""
        if self.n > 1:
            return sqrt(self.sdd / (self.n - 1))
        return nan

    @property
    def rms(self) -> float:
        """The root mean square of the difference, √(Sdd / n + bias²)."""
        return sqrt(self.sdd / self.n + self.bias**2)


def summarise(satellite: np.ndarray, reference: np.ndarray) -> Summary:
    """Compute the eight statistics of pairs that have no missing value."""
    if not len(satellite):
        return Summary()

    moments = compute_moments(reference, satellite)
    delta = np.subtract(satellite, reference, dtype=float)
    median = quantile(delta, 0.5)
    interquartile_range = quantile(delta, 0.75) - quantile(delta, 0.25)
    absolute_deviation = median_absolute_deviation(delta, median)
    return Summary(
        Nb=moments.n,
        Median=median,
        Mean=moments.bias,
        STD=moments.std,
        RMS=moments.rms,
        IQR=interquartile_range,
        R2=moments.r2,
        RSTD=absolute_deviation / ROBUST_SCALE,
    )


def compute_moments(x: np.ndarray, y: np.ndarray) -> Moments:
    """Compute the moments of one pair or more in a single pass, in float64.

    The sums are of u = x − x[0] and v = y − y[0], so that few digits are lost and constant values have exactly no
    spread.
    """
    first_x = float(x[0])
    first_y = float(y[0])

    sums = dict.fromkeys(("u", "v", "uu", "vv", "dd", "uv"), 0.0)
    for x_chunk, y_chunk in chunks(x, y):
        u = np.subtract(x_chunk, first_x, dtype=float)
        v = np.subtract(y_chunk, first_y, dtype=float)
        d = v - u
        sums["u"] += float(u.sum())
        sums["v"] += float(v.sum())
        sums["uu"] += _dot(u, u)
        sums["vv"] += _dot(v, v)
        sums["dd"] += _dot(d, d)
        sums["uv"] += _dot(u, v)

    n = len(x)
    sum_d = sums["v"] - sums["u"]
    return Moments(
        n=n,
        mean_x=first_x + sums["u"] / n,
        mean_y=first_y + sums["v"] / n,
        bias=first_y - first_x + sum_d / n,
        sxx=squared_deviations(n, sums["u"], sums["uu"]),
        syy=squared_deviations(n, sums["v"], sums["vv"]),
        sdd=squared_deviations(n, sum_d, sums["dd"]),
        sxy=sums["uv"] - sums["u"] * sums["v"] / n,
    )


def squared_deviations(n: float, total: float, squares: float) -> float:
    """Compute Σ(x − x̄)² = Σx² − (Σx)² / n from n, Σx and Σx². A result that rounding made negative becomes 0."""
    return max(squares - total**2 / n, 0.0)


def _dot(a: np.ndarray, b: np.ndarray) -> float:
    """Compute Σab. `np.dot` would go through BLAS, whose rounding depends on its number of threads."""
    return float(np.einsum("i,i", a, b))


class StatisticDisplay(NamedTuple):
    """The words and the rounding with which a statistic is shown."""

    name: str
    """Its CSV column, which is also its field of `Summary`."""
    label: str
    """What heads its column in a page."""
    noun: str
    """What a sentence calls it."""
    meaning: str
    decimals: int
    best: Literal["low", "high", "zero", "none"]
    """Which values are better: the lower, the higher, those nearer zero, or none."""
    axis_label: str


_ROWS = (
    StatisticDisplay("Nb", "Nb", "Nb", "number of pairs", 0, "none", "Nb"),
    StatisticDisplay("Median", "Median", "median", "robust bias", 2, "zero", "Median ΔSSS (PSS-78)"),
    StatisticDisplay("Mean", "Mean", "mean", "bias", 2, "zero", "Mean ΔSSS (PSS-78)"),
    StatisticDisplay("STD", "Std", "Std", "spread", 2, "low", "Std (PSS-78)"),
    StatisticDisplay("RMS", "RMS", "RMS", "bias and spread together", 2, "low", "RMS (PSS-78)"),
    StatisticDisplay("IQR", "IQR", "IQR", "interquartile range", 2, "low", "IQR (PSS-78)"),
    StatisticDisplay("R2", "r²", "r²", "squared correlation", 3, "high", "r²"),
    StatisticDisplay("RSTD", "Std*", "Std*", "robust spread", 2, "low", "Std* (PSS-78)"),
)

STATISTICS = {row.name: row for row in _ROWS}
"""The statistics by CSV name, in the order of the tables' columns. Pages, figures and the terminal all use it."""
