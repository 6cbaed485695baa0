"""The invented satellite products: which samples each one sees, and with what error.

An error is a bias plus noise. The noise grows in cold water, in rain and near coasts, and part of it persists along a
track. The constants are chosen to give plausible figures, and describe no real product.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reportgen.fields import ATTRIBUTES
from reportgen.sample.insitu import DAYS, FIRST_DAY, Measurements
from reportgen.sample.ocean import Patch
from reportgen.times import DAYS_PER_YEAR, solar_hours

_TRACK_MEMORY = 0.95
_MEMORY_DAYS = 5
"""The correlation of the persistent noise from one sample of a track to the next, and the time in which it fades."""
_INDEPENDENT_WEIGHT = 0.8
_PERSISTENT_WEIGHT = 0.6
"""The squares of the two weights add up to 1, so the mixed noise has unit variance."""


class NoiseGrowth(NamedTuple):
    """The multiples of a product's noise that freezing water, heavy rain and the shore each add."""

    cold: float
    rain: float
    coast: float


@dataclass(frozen=True, kw_only=True)
class Product:
    """A product's sampling, and its errors in PSS-78."""

    id: str
    name: str
    method: str
    resolution_km: int
    period: str
    window_days: float
    """The greatest time lag of a pair."""
    lifetime: tuple[int, int] = (0, DAYS)
    """Its first day and the day after its last, counted from the start of the sample."""
    coverage: float
    """The share of samples that it sees."""
    max_ice_percent: float
    noise: float
    """The error's Std in warm, dry, open ocean."""
    noise_growth: NoiseGrowth
    bias: float = 0
    rain_bias: float = 0
    coast_bias: float = 0
    drift_per_year: float = 0
    seasonal_bias: float = 0
    """How much too salty it reads at the end of summer, away from the equator. In winter it is as much too fresh."""
    morning_bias: float = 0
    """How much saltier a swath product reads on its morning passes than on its evening ones."""
    biased_patches: tuple[Patch, ...] = ()
    """Where it is biased, as by radio interference."""
    version_of: str = ""
    """The id of an earlier version, whose passes and random errors it shares."""
    coldest: float = -np.inf
    """It gives no value in water that is colder than this, in °C."""
    smoothing_km: float = 0
    """The Std of the Gaussian filter through which it sees the ocean."""
    stated_share_of_noise: float = 1
    """The uncertainty that it states, as a share of its true noise."""

    @property
    def attributes(self) -> dict[str, str | float]:
        """Give the global attributes of its MDB files."""
        values: dict[str, str | float] = {
            "title": f"Synthetic match-ups of {self.id}",
            "product_name": self.name,
            "resolution": f"{self.resolution_km} km",
            "period": self.period,
            "radius_km": self.resolution_km / 2,
            "window_days": self.window_days,
            "method": self.method,
            "filters": f"sea ice concentration of {self.max_ice_percent:g} % or less",
            "synthetic": "Invented by reportgen. No value was measured.",
        }
        return {ATTRIBUTES[key]: value for key, value in values.items()}


PRODUCTS: tuple[Product, ...] = (
    Product(
        id="synthetic-swath",
        name="Synthetic swath product",
        method="l2",
        resolution_km=40,
        period="instantaneous",
        window_days=0.5,
        coverage=0.7,
        max_ice_percent=40,
        noise=0.45,
        noise_growth=NoiseGrowth(cold=1.6, rain=0.8, coast=1.0),
        bias=0.04,
        rain_bias=-0.6,
        seasonal_bias=0.2,
        morning_bias=0.1,
    ),
    Product(
        id="synthetic-gridded",
        name="Synthetic gridded product",
        method="nearest",
        resolution_km=50,
        period="8 days",
        window_days=4,
        lifetime=(90, DAYS),
        coverage=0.92,
        max_ice_percent=60,
        noise=0.21,
        noise_growth=NoiseGrowth(cold=1.3, rain=0.6, coast=0.8),
        coast_bias=-0.2,
        drift_per_year=0.04,
        biased_patches=(Patch(-150, 30, 8, 7, -0.7),),
        stated_share_of_noise=0.5,
    ),
    Product(
        id="synthetic-analysis",
        name="Synthetic analysis",
        method="nearest",
        resolution_km=60,
        period="7 days",
        window_days=3.5,
        lifetime=(0, 911),
        coverage=1,
        max_ice_percent=90,
        noise=0.13,
        noise_growth=NoiseGrowth(cold=1.2, rain=0.5, coast=4.0),
        bias=-0.03,
        smoothing_km=70,
    ),
)

PRODUCTS += (
    # It is quieter in warm water, noisier in the rain, and drops cold water.
    replace(
        PRODUCTS[1],
        id="synthetic-gridded-v2",
        name="Synthetic gridded product, version 2",
        noise=0.16,
        noise_growth=NoiseGrowth(cold=2.0, rain=2.2, coast=1.1),
        version_of="synthetic-gridded",
        coldest=5,
    ),
)


def observe(product: Product, samples: Measurements, random: np.random.Generator) -> dict[str, np.ndarray]:
    """Draw the product's salinity, uncertainty and lags at every sample, whether it sees that sample or not."""
    size = samples.truth.time.size
    radius_km = product.resolution_km / 2
    seen = samples.truth.smoothed_salinity(sigma_km=product.smoothing_km)
    bias, noise_std = _bias_and_noise(product, samples)
    noise = noise_std * _unit_noise(samples.truth.time.reshape(samples.shape), random)
    spatial_lag = radius_km * np.sqrt(random.beta(1, 1.6, size))
    phase = random.uniform(-1, 1, size)
    time_lag = product.window_days * phase
    if product.method == "l2":
        is_morning = phase < 0
        time_lag = _lag_of_pass(samples, np.where(is_morning, 6.5, 17.5) + phase)
        bias += product.morning_bias * np.where(is_morning, 0.5, -0.5)
    return {
        "sss_satellite": seen + bias + noise,
        "sss_uncertainty": product.stated_share_of_noise * noise_std,
        "spatial_lag": spatial_lag,
        "time_lag": time_lag,
    }


def _lag_of_pass(samples: Measurements, solar_hour: np.ndarray) -> np.ndarray:
    """Find the days from each sample to the nearest moment at which its local solar time is `solar_hour`."""
    own_hour = solar_hours(samples.truth.time, np.zeros(1), samples.truth.lon)
    return ((solar_hour - own_hour + 12) % 24 - 12) / 24


def rows_seen(product: Product, samples: Measurements, random: np.random.Generator) -> np.ndarray:
    """Draw the indices of the samples that the product sees, in order of time."""
    day = samples.truth.time - FIRST_DAY
    start, end = product.lifetime
    in_lifetime = (start <= day) & (day < end)
    clear_of_ice = samples.fields["sea_ice"] <= product.max_ice_percent
    covered = random.random(day.size) < product.coverage
    rows = np.flatnonzero(in_lifetime & clear_of_ice & covered & (samples.truth.temperature >= product.coldest))
    return rows[np.argsort(day[rows], kind="stable")]


def _bias_and_noise(product: Product, samples: Measurements) -> tuple[np.ndarray, np.ndarray]:
    """Compute the product's bias, and the Std of its noise, at every sample."""
    truth = samples.truth
    # Each of these three runs from 0, where it does no harm, to 1.
    cold = np.clip((20 - truth.temperature) / 22, 0, 1) ** 1.5
    rain = np.tanh(samples.fields["rain_cmorph"] / 3)
    coast = np.exp(-truth.coast_km / 200)

    years_from_middle = (truth.time - FIRST_DAY - DAYS / 2) / DAYS_PER_YEAR
    drift = product.drift_per_year * years_from_middle
    bias = product.bias + product.rain_bias * rain + product.coast_bias * coast + drift
    bias += product.seasonal_bias * truth.summer
    bias += truth.sum_of(product.biased_patches)

    growth = np.dot(product.noise_growth, [cold, rain, coast])
    return bias, product.noise * (1 + growth)


def _unit_noise(time: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Draw noise of unit variance at every sample, part of which persists along each track (a row of `time`)."""
    independent = random.normal(size=time.size)
    persistent = _persistent_noise(time, random)
    return _INDEPENDENT_WEIGHT * independent + _PERSISTENT_WEIGHT * persistent


def _persistent_noise(time: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Draw noise of unit variance that changes slowly along each track.

    It is a first-order autoregression: x[k] = r x[k − 1] + √(1 − r²) e[k], with e white and r the track's memory.
    """
    memories = _TRACK_MEMORY * np.exp(-np.diff(time) / _MEMORY_DAYS)
    noise = random.normal(size=time.shape)
    for step, memory in enumerate(memories.T, start=1):
        noise[:, step] = memory * noise[:, step - 1] + np.sqrt(1 - memory**2) * noise[:, step]
    return noise.ravel()
