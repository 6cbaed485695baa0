"""Fit a shape, such as a trend or a step, to a monthly series whose noise is correlated from month to month.

The model is value = b·shape + a level for each calendar month + noise. The levels keep a seasonal cycle from passing
for the shape, and b is the least-squares coefficient.

Successive months are correlated, which makes the textbook interval of b too narrow (Santer et al. 2000, J. Geophys.
Res. 105, 7337–7356). The noise is taken here as AR(1), or "red", plus white. A short series cannot tell how much
there is of each, so the interval averages over a grid of such noise models, each weighted by its restricted
likelihood.

This is how often, in percent, the 95 % interval held the true slope. "Naive" takes the months as independent.

    Months                  AR(1) coefficient            Coverage    Naive    Simulations
    24                      0.6                          96          68       200
    60, a fifth missing     0.8                          98          57       200
    120                     0.9, and half white noise    94          46       200
    24 or 60                0                            over 99              500
    24                      0.9                          84                   500
"""

from math import atan2, floor, hypot, pi
from typing import NamedTuple

import numpy as np

from reportgen.stats.bootstrap import CONFIDENCE, Interval
from reportgen.times import MONTHS_PER_YEAR

NEGLIGIBLE_RESIDUAL = 1e-9
"""With no residual above this, the fit is exact and the interval has no width."""

BISECTION_STEPS = 20
BISECTION_REACH = 3
"""The search for the half-width starts this many standard errors beyond every noise model's coefficient."""

_AR1_CHOICES = np.sin(np.linspace(0, 1.45, 12))  # From 0 to 0.99, and closer together near 1.
_RED_SHARE_CHOICES = np.array([1.0, 0.65, 0.3])

AR1_COEFFICIENT = np.tile(_AR1_CHOICES, len(_RED_SHARE_CHOICES))
"""For each noise model, the correlation of its red part from one month to the next."""

RED_SHARE = np.repeat(_RED_SHARE_CHOICES, len(_AR1_CHOICES))
"""For each noise model, the share of the variance that is red. The rest is white."""

MIN_MONTHS = 24


class Fit(NamedTuple):
    """The coefficient of a shape, and its 95 % interval."""

    size: float
    interval: Interval
    month_weights: np.ndarray
    """The coefficient is the sum of the values times these."""


class Harmonic(NamedTuple):
    """An annual cycle, A·cos(2π(t − t₀)), with t in years."""

    amplitude: float
    peak_month: int
    """The month that holds t₀, from 1 to 12."""

    @classmethod
    def of(cls, cosine: float, sine: float) -> "Harmonic":
        """Convert the coefficients of cos 2πt and sin 2πt."""
        peak_in_years = atan2(sine, cosine) / (2 * pi)
        return cls(hypot(cosine, sine), floor(MONTHS_PER_YEAR * peak_in_years) % MONTHS_PER_YEAR + 1)


class _NoiseModelFits(NamedTuple):
    """The generalised least-squares fits of the coefficient. Each array has one element per noise model."""

    size_shifts: np.ndarray
    """The model's coefficient minus the ordinary least-squares coefficient."""
    standard_errors: np.ndarray
    weights: np.ndarray
    """The restricted likelihood, relative to that of the best model."""
    degrees_of_freedom: int


def fit_shape(months: np.ndarray, values: np.ndarray, shape: np.ndarray) -> Fit:
    """Fit one shape to a series. `months` are ascending month numbers, and no value is missing.

    The coefficient is b = Σ x′·y′ / Σ x′², where x′ and y′ are the shape and the value, each less its mean over the
    same calendar month.
    """
    indicators = _calendar_month_indicators(months)
    shape = _remove_seasonal_cycle(shape, indicators)
    anomalies = _remove_seasonal_cycle(values, indicators)
    month_weights = shape / np.sum(shape**2)
    size = float(np.sum(month_weights * anomalies))
    residuals = anomalies - size * shape

    half_width = 0.0
    if abs(residuals).max() > NEGLIGIBLE_RESIDUAL:
        fits = _fit_noise_models(months, indicators, shape, residuals)
        half_width = _half_width(fits)
    return Fit(size, Interval(size - half_width, size + half_width), month_weights)


def differs_from_seasons(months: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Tell, for each column of `shapes`, whether anything of it is left once the seasonal cycle is removed."""
    indicators = _calendar_month_indicators(months)
    return np.array([abs(_remove_seasonal_cycle(shape, indicators)).max() > NEGLIGIBLE_RESIDUAL for shape in shapes.T])


def log_odds(months: np.ndarray, values: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Compute, for each column of `shapes`, the log of the Bayes factor for that shape against noise alone.

    Under one noise model, let r be the correlation of the shape with the values, once both are whitened and rid of
    the seasonal cycle. With n months, ν degrees of freedom, and a normal prior on b that is worth one month of data,
    the factor is (1 + n)^(−1/2)·(1 − r²·n / (1 + n))^(−ν/2). It is averaged over the noise models, each weighted by
    its restricted likelihood.
    """
    indicators = _calendar_month_indicators(months)
    if abs(_remove_seasonal_cycle(values, indicators)).max() <= NEGLIGIBLE_RESIDUAL:
        return np.full(shapes.shape[1], -np.inf)

    n, level_count = indicators.shape
    degrees_of_freedom = n - level_count
    whitened, log_determinant = _whiten(months, np.column_stack([indicators, values, shapes]))

    # The indices are t for the month, m for the noise model, c for the calendar month and s for the series or shape.
    seasons, triangle = np.linalg.qr(whitened[..., :level_count].swapaxes(0, 1))
    series = whitened[..., level_count:].swapaxes(0, 1)
    seasonal_parts = np.einsum("mtc,mts->mcs", seasons, series)
    anomalies = series - np.einsum("mtc,mcs->mts", seasons, seasonal_parts)
    norms = np.linalg.norm(anomalies, axis=1)
    products = np.einsum("mt,mts->ms", anomalies[..., 0], anomalies[..., 1:])
    correlations = products / (norms[:, :1] * norms[:, 1:])

    seasons_term = np.log(abs(triangle.diagonal(axis1=1, axis2=2))).sum(axis=1)
    residual_term = degrees_of_freedom * np.log(norms[:, 0])
    log_likelihood = -log_determinant / 2 - seasons_term - residual_term
    log_weights = log_likelihood - np.logaddexp.reduce(log_likelihood)
    unexplained = 1 - correlations**2 * n / (1 + n)
    penalty = np.log(1 + n) / 2
    log_factors = -penalty - degrees_of_freedom / 2 * np.log(unexplained)
    return np.logaddexp.reduce(log_weights[:, np.newaxis] + log_factors, axis=0)


def annual_harmonic(months: np.ndarray, values: np.ndarray) -> tuple[Harmonic, Interval, float]:
    """Fit a level, a trend and an annual harmonic to a series. Return the harmonic, its interval and a p-value.

    Under each noise model, the p-value is that of the F test of the harmonic's two terms: (RSS / RSS₀)^(ν / 2), where
    RSS₀ is without them. It is averaged over the models, each weighted by its restricted likelihood. The interval is
    that of the harmonic's coefficient at its fitted phase.
    """
    angles = 2 * np.pi * (months + 0.5) / MONTHS_PER_YEAR
    line = np.column_stack([np.ones(len(months)), (months - months.mean()) / MONTHS_PER_YEAR])
    terms = np.column_stack([line, np.cos(angles), np.sin(angles)])
    coefficients = np.linalg.lstsq(terms, values, rcond=None)[0]
    *_, cosine, sine = coefficients
    harmonic = Harmonic.of(cosine, sine)
    amplitude = harmonic.amplitude
    residuals = values - np.einsum("tk,k->t", terms, coefficients)
    if abs(residuals).max() <= NEGLIGIBLE_RESIDUAL:
        return harmonic, Interval(amplitude, amplitude), 0.0 if amplitude > NEGLIGIBLE_RESIDUAL else 1.0

    phase = np.arctan2(sine, cosine)
    others = np.column_stack([line, np.sin(angles - phase)])
    fits = _fit_noise_models(months, others, np.cos(angles - phase), residuals)
    half_width = _half_width(fits)

    # The harmonic's other term is nearly zero at the fitted phase, so RSS₀ / RSS is 1 + t² / ν.
    t = (amplitude + fits.size_shifts) / fits.standard_errors
    p_values = (1 + t**2 / fits.degrees_of_freedom) ** (-fits.degrees_of_freedom / 2)
    interval = Interval(max(amplitude - half_width, 0), amplitude + half_width)
    return harmonic, interval, float(np.average(p_values, weights=fits.weights))


def _calendar_month_indicators(months: np.ndarray) -> np.ndarray:
    """Build a matrix with a row per month, and a column per calendar month that occurs: 1 where they match, else 0."""
    calendar_months = months % MONTHS_PER_YEAR
    matches = calendar_months[:, np.newaxis] == np.unique(calendar_months)
    return matches.astype(float)


def _remove_seasonal_cycle(series: np.ndarray, indicators: np.ndarray) -> np.ndarray:
    """Subtract from each value the mean of its calendar month."""
    sums = np.einsum("t,tc->c", series, indicators)
    means = sums / indicators.sum(axis=0)
    calendar_month = indicators.argmax(axis=1)
    return series - means[calendar_month]


def _fit_noise_models(
    months: np.ndarray, indicators: np.ndarray, shape: np.ndarray, residuals: np.ndarray
) -> _NoiseModelFits:
    """Regress the residuals on the calendar months and the shape, by generalised least squares under each noise model.

    Let W be the whitened columns [indicators, shape, residuals], and L the Cholesky factor of WᵀW. With x the index
    of the shape, r that of the residuals, ν the degrees of freedom and Σ the covariance of the noise:

        size = L[r, x] / L[x, x]
        standard error = L[r, r] / (L[x, x]·√ν)
        log restricted likelihood = −½·log|Σ| − (the sum of log L[i, i] over the regressors) − ν·log L[r, r]
    """
    columns = np.column_stack([indicators, shape, residuals])
    regressor_count = columns.shape[1] - 1
    shape_index = regressor_count - 1
    residuals_index = regressor_count
    degrees_of_freedom = len(months) - regressor_count

    whitened, log_determinant = _whiten(months, columns)
    cross_products = np.einsum("tmi,tmj->mij", whitened, whitened)  # t is the month, and m the noise model.
    factor = np.linalg.cholesky(cross_products)
    diagonal = factor.diagonal(axis1=1, axis2=2)
    shape_norm = diagonal[:, shape_index]
    residuals_norm = diagonal[:, residuals_index]

    regressor_term = np.log(diagonal[:, :regressor_count]).sum(axis=1)
    residual_term = degrees_of_freedom * np.log(residuals_norm)
    log_likelihood = -log_determinant / 2 - regressor_term - residual_term
    return _NoiseModelFits(
        size_shifts=factor[:, residuals_index, shape_index] / shape_norm,
        standard_errors=residuals_norm / shape_norm / np.sqrt(degrees_of_freedom),
        weights=np.exp(log_likelihood - log_likelihood.max()),
        degrees_of_freedom=degrees_of_freedom,
    )


def _whiten(months: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Remove each noise model's autocorrelation from the columns, with a Kalman filter, which can step over gaps.

    Return the standardised innovations, indexed by month, noise model and column, and each model's log|Σ|.
    """
    model_count = len(AR1_COEFFICIENT)
    state = np.zeros((model_count, columns.shape[1]))  # The estimate of the red noise.
    state_variance = RED_SHARE
    log_determinant = np.zeros(model_count)
    whitened = []

    months_elapsed = np.diff(months, prepend=months[0])
    for elapsed, observed in zip(months_elapsed, columns, strict=True):
        # Predict this month's red noise from the last month that had a value.
        correlation = AR1_COEFFICIENT**elapsed
        state = state * correlation[:, np.newaxis]
        state_variance = correlation**2 * state_variance + (1 - correlation**2) * RED_SHARE

        # The innovation is what the prediction missed.
        innovation = observed - state
        innovation_variance = state_variance + 1 - RED_SHARE
        whitened.append(innovation / np.sqrt(innovation_variance)[:, np.newaxis])
        log_determinant += np.log(innovation_variance)

        # Correct the prediction.
        gain = state_variance / innovation_variance
        state = state + gain[:, np.newaxis] * innovation
        state_variance = state_variance * (1 - gain)
    return np.array(whitened), log_determinant


def _half_width(fits: _NoiseModelFits) -> float:
    """Find by bisection the half-width of the interval, centred on the least-squares size, that holds 95 %."""
    reaches = abs(fits.size_shifts) + BISECTION_REACH * fits.standard_errors
    too_narrow = 0.0
    wide_enough = float(reaches.max())
    for _ in range(BISECTION_STEPS):
        middle = (too_narrow + wide_enough) / 2
        if _probability_within(middle, fits) < CONFIDENCE:
            too_narrow = middle
        else:
            wide_enough = middle
    return wide_enough


def _probability_within(half_width: float, fits: _NoiseModelFits) -> float:
    """Compute the probability that the size is within ± `half_width`, from the models' mixture of Student's t."""
    from scipy.special import stdtr as student_t_cdf  # slow to import, and drawing does not need it

    upper = (half_width - fits.size_shifts) / fits.standard_errors
    lower = (-half_width - fits.size_shifts) / fits.standard_errors
    below_upper = student_t_cdf(fits.degrees_of_freedom, upper)
    below_lower = student_t_cdf(fits.degrees_of_freedom, lower)
    return float(np.average(below_upper - below_lower, weights=fits.weights))


class Drift(NamedTuple):
    """A trend in PSS-78 per year, its 95 % interval, and the number of months that have a value."""

    per_year: float
    low: float
    high: float
    months: int


def drift(months: np.ndarray, values: np.ndarray) -> Drift | None:
    """Fit the trend of a monthly series, or return None if fewer than 24 months have a value.

    `months` are month numbers, and `values` is NaN in a gap. This describes the series as it is: a step, or a change
    in where the platforms are, gives a slope too, and `sections/change.py` tells them apart.
    """
    known = np.isfinite(values)
    if known.sum() < MIN_MONTHS:
        return None
    order = np.argsort(months[known])
    months = months[known][order]
    values = values[known][order].astype(float)

    fit = fit_shape(months, values, months / MONTHS_PER_YEAR)
    return Drift(per_year=fit.size, low=fit.interval.low, high=fit.interval.high, months=len(months))
