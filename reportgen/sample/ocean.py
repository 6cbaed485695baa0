"""An invented ocean, as smooth functions of place and season.

Each quantity is a profile along latitude plus some Gaussian patches. The constants are chosen so that the maps look
familiar. None comes from a measurement.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reportgen.regions.coast import distance_to_coast
from reportgen.sphere import EARTH_RADIUS_KM, unit_vectors, wrap_longitude
from reportgen.times import DAYS_PER_YEAR

_END_OF_NORTHERN_SUMMER = 235
"""A day of the year, in late August."""
_FREEZING_POINT = -1.8
_KM_PER_DEGREE = 111
_WAVE_COUNT = 24

_MESOSCALE_KM = np.geomspace(120, 1100, 48)
"""The wavelengths of the mesoscale. Their amplitudes grow as their square roots, which gives a spectrum of k⁻²."""
_MESOSCALE_STD = 0.3
_MESOSCALE_SEED = 6


class Patch(NamedTuple):
    """A Gaussian bump that adds `amount` at its centre, and 1/e of that one half-width away. Sizes are in degrees."""

    lon: float
    lat: float
    half_width: float
    half_height: float
    amount: float


# Values by latitude, which are interpolated.
_ZONAL_SALINITY = {-70: 33.9, -52: 34.0, -35: 35.1, -10: 35.1, 15: 34.8, 35: 34.6, 50: 33.6, 68: 32.8, 85: 31.0}
_ZONAL_TEMPERATURE = {-66: -1, -55: 4, -42: 13, -25: 23, -8: 27, 10: 27.5, 25: 24.5, 38: 17, 48: 9, 62: 3, 78: -1}
_ZONAL_SEASONAL_WARMING = {-65: 1, -35: 2.5, 0: 1, 40: 4.5, 80: 2}

# These add salinity.
_BASINS = (
    Patch(-42, 25, 34, 13, 2.3),  # the five subtropical maxima
    Patch(-24, -18, 24, 12, 2.2),
    Patch(178, 25, 48, 9, 0.7),
    Patch(-125, -18, 38, 11, 1.6),
    Patch(90, -30, 32, 9, 1.0),
    Patch(-15, 56, 36, 20, 1.7),  # the North Atlantic Drift
    Patch(-172, 50, 58, 13, -1.0),  # the subarctic Pacific
    Patch(-128, 40, 13, 14, -0.9),  # the California Current
    Patch(-85, 6, 14, 7, -1.9),  # the Panama Bight
    Patch(115, 3, 24, 14, -1.3),  # the Indonesian seas
    Patch(61, 17, 13, 11, 1.8),  # the Arabian Sea
    Patch(19, 35, 19, 6, 3.9),  # the Mediterranean
    Patch(38, 21, 6, 8, 4.0),  # the Red Sea
)
_PLUMES = (
    Patch(-51, 6, 6, 4, -5.0),  # Amazon
    Patch(10, -6, 5, 3, -3.5),  # Congo
    Patch(89, 19, 7, 7, -4.0),  # Ganges
    Patch(124, 32, 4, 3, -3.5),  # Yangtze
    Patch(-125, 46, 2.5, 2.5, -2.0),  # Columbia
    Patch(-90, 29, 3, 2, -3.5),  # Mississippi
    Patch(-55, -36, 3, 2.5, -4.0),  # Plata
)

# These add to the Std of salinity.
_FRONTS = (
    Patch(152, 38, 22, 5, 0.25),  # the Kuroshio Extension
    Patch(-58, 41, 18, 4, 0.35),  # the Gulf Stream
    Patch(-48, -42, 12, 5, 0.25),  # the Brazil–Malvinas Confluence
)

# These add degrees Celsius.
_WARM_AND_COLD_POOLS = (
    Patch(150, 0, 55, 18, 2),  # the western Pacific warm pool
    Patch(-100, -2, 32, 5, -3.5),  # the equatorial cold tongue
    Patch(-5, 60, 30, 14, 5.5),  # the North Atlantic Drift
)

# These give the strength of a convergence zone, from 0 to 1.
_RAIN_BELTS = (
    Patch(-150, 8, 90, 5, 1),  # North Pacific
    Patch(-25, 5, 30, 5, 0.8),  # Atlantic
    Patch(175, -9, 32, 7, 0.8),  # South Pacific
    Patch(88, -3, 24, 8, 0.7),  # Indian Ocean
)

# These move the northern ice edge in winter, in degrees of latitude.
_ICE_SEAS = (
    Patch(178, 60, 45, 20, -21),  # the Bering Sea
    Patch(-65, 62, 25, 20, -16),  # the Labrador Sea
)


@dataclass(frozen=True)
class Ocean:
    """The true state of the invented ocean at some positions and times, given as flat arrays."""

    lon: np.ndarray
    lat: np.ndarray
    time: np.ndarray

    @cached_property
    def summer(self) -> np.ndarray:
        """Give the season: 1 at the end of the local summer and −1 at the end of winter, fading towards the equator."""
        hemisphere = np.tanh(self.lat / 12)
        phase = 2 * np.pi * (self.time - _END_OF_NORTHERN_SUMMER) / DAYS_PER_YEAR
        return hemisphere * np.cos(phase)

    @cached_property
    def coast_km(self) -> np.ndarray:
        """Measure the distance to the real coast."""
        return distance_to_coast(self.lon, self.lat)

    @cached_property
    def rain_belt(self) -> np.ndarray:
        """Give the strength of the tropical convergence zones, from 0 to about 1."""
        return self.sum_of(_RAIN_BELTS)

    @cached_property
    def variability(self) -> np.ndarray:
        """Give the Std of salinity over the years, which is higher under rain, at fronts and in river plumes."""
        fronts = self.sum_of(_FRONTS)
        plumes = self.sum_of(_PLUMES)
        return 0.1 + 0.2 * self.rain_belt + fronts - 0.2 * plumes

    @cached_property
    def climate(self) -> np.ndarray:
        """Give the salinity without its eddies. Rivers and rain freshen it most in summer."""
        background = self._zonal(_ZONAL_SALINITY) + self.sum_of(_BASINS)
        freshening = self.sum_of(_PLUMES) - 0.8 * self.rain_belt
        return background + freshening * (1 + 0.4 * self.summer) - 0.12 * self.summer

    @cached_property
    def salinity(self) -> np.ndarray:
        """Give the true salinity, eddies included."""
        return self.smoothed_salinity(sigma_km=0)

    def smoothed_salinity(self, *, sigma_km: float) -> np.ndarray:
        """Give the salinity as a Gaussian filter of this Std leaves it. Only the mesoscale is fine enough to change."""
        return self.climate + self.variability * self.eddies(seed=1) + self._mesoscale(sigma_km)

    @cached_property
    def temperature(self) -> np.ndarray:
        """Give the true temperature in °C, which falls to the freezing point across the ice edge."""
        zonal = self._zonal(_ZONAL_TEMPERATURE)
        regional = self.sum_of(_WARM_AND_COLD_POOLS)
        seasonal = self.summer * self._zonal(_ZONAL_SEASONAL_WARMING)
        open_water = zonal + regional + seasonal + 0.5 * self.eddies(seed=2)
        above_freezing = np.maximum(open_water, _FREEZING_POINT) - _FREEZING_POINT
        clear_of_ice = np.clip((self.ice_edge_km + 100) / 500, 0, 1)
        return _FREEZING_POINT + above_freezing * clear_of_ice

    @cached_property
    def ice_edge_km(self) -> np.ndarray:
        """Give the distance along the meridian to the nearer ice edge, negative within the ice."""
        winter_advance = self.sum_of(_ICE_SEAS) * (1 - self.summer) / 2.4
        northern_edge = 81 + 6 * self.summer + winter_advance
        southern_edge = -65 - 4 * self.summer
        degrees = np.minimum(northern_edge - self.lat, self.lat - southern_edge)
        return _KM_PER_DEGREE * degrees

    def eddies(self, *, seed: int) -> np.ndarray:
        """Draw a smooth random field of unit variance: a sum of slow plane waves through the globe."""
        random = np.random.default_rng(seed)
        wave_vectors = random.normal(0, 12, (3, _WAVE_COUNT))
        radians_per_day = random.normal(0, 0.02, _WAVE_COUNT)
        phases = random.uniform(0, 7, _WAVE_COUNT)

        positions = unit_vectors(self.lon, self.lat)
        angle_in_space = np.einsum("ij,jk", positions, wave_vectors)
        angle_in_time = np.outer(self.time, radians_per_day)
        waves = np.cos(angle_in_space + angle_in_time + phases)
        variance_of_sum = _WAVE_COUNT / 2
        return waves.sum(axis=1) / np.sqrt(variance_of_sum)

    def _mesoscale(self, sigma_km: float) -> np.ndarray:
        """Add up short plane waves, each damped by exp(−σ²k² / 2) for its wavenumber k in radians per km."""
        variances = _MESOSCALE_STD**2 * _MESOSCALE_KM / _MESOSCALE_KM.sum()
        wavenumbers = 2 * np.pi / _MESOSCALE_KM
        damping = np.exp(-((sigma_km * wavenumbers) ** 2) / 2)
        return np.einsum("ij,j", self._mesoscale_waves, np.sqrt(2 * variances) * damping)

    @cached_property
    def _mesoscale_waves(self) -> np.ndarray:
        """Give each wave of the mesoscale, with an amplitude of 1, as a column. Their directions are random."""
        random = np.random.default_rng(_MESOSCALE_SEED)
        directions = random.normal(size=(3, len(_MESOSCALE_KM)))
        directions /= np.linalg.norm(directions, axis=0)
        wave_vectors = directions * 2 * np.pi * EARTH_RADIUS_KM / _MESOSCALE_KM
        radians_per_day = random.normal(0, 0.1, len(_MESOSCALE_KM))

        angle_in_space = np.einsum("ij,jk", unit_vectors(self.lon, self.lat), wave_vectors)
        return np.cos(angle_in_space + np.outer(self.time, radians_per_day))

    def _zonal(self, by_latitude: dict[int, float]) -> np.ndarray:
        """Interpolate a profile along latitude to each position."""
        return np.interp(self.lat, list(by_latitude), list(by_latitude.values()))

    def sum_of(self, patches: tuple[Patch, ...]) -> np.ndarray:
        """Add up the patches at each position."""
        lon, lat, half_width, half_height, amount = np.reshape(patches, (-1, len(Patch._fields))).T
        east = wrap_longitude(self.lon[:, np.newaxis] - lon) / half_width
        north = (self.lat[:, np.newaxis] - lat) / half_height
        bumps = amount * np.exp(-(east**2) - north**2)
        return bumps.sum(axis=1)
