"""Compute the stratification of a profile by TEOS-10, with the criteria of de Boyer Montégut et al. (2007).

With θ the potential temperature, S the absolute salinity, and ₁₀ marking a value at 10 m:

    mixed layer depth (MLD)         the first depth where σ0 = σ0₁₀ + σ0(S₁₀, θ₁₀ − 0.2 °C) − σ0(S₁₀, θ₁₀)
    top of the thermocline (TTD)    the first depth where θ = θ₁₀ − 0.2 °C

Both are sought below 10 m, and are interpolated linearly between levels. TTD uses every level that has a temperature,
since θ hardly depends on the salinity: an error of 1 in S changes it by under 0.001 °C in the top 200 m.
"""

from typing import NamedTuple

import gsw
import numpy as np

REFERENCE_DEPTH_M = 10.0
COOLING_CELSIUS = 0.2
_STANDARD_SALINITY = 35.0


class Stratification(NamedTuple):
    """The density and layers of a profile. Depths are in metres, and NaN where the profile does not reach them."""

    sigma0: np.ndarray
    """The potential density anomaly at each level, in kg m⁻³."""
    n2: np.ndarray
    """The squared buoyancy frequency between each level and the next one that has a density, in s⁻²."""
    mld: float
    ttd: float


def stratification(
    pressure: np.ndarray, salinity: np.ndarray, temperature: np.ndarray, lon: float, lat: float
) -> Stratification:
    """Compute density and layers from practical salinity and in situ temperature, which are NaN where missing.

    `pressure` is in dbar, and ascends.
    """
    ttd = _top_of_thermocline(pressure, salinity, temperature, lat)
    sigma0 = np.full(len(pressure), np.nan)
    n2 = np.full(len(pressure), np.nan)
    with np.errstate(all="ignore"):
        absolute_salinity = gsw.SA_from_SP(salinity, pressure, lon, lat)
        levels = np.flatnonzero(np.isfinite(absolute_salinity) & np.isfinite(temperature))
        pressure = pressure[levels]
        absolute_salinity = absolute_salinity[levels]
        theta = gsw.pt0_from_t(absolute_salinity, temperature[levels], pressure)
        conservative_temperature = gsw.CT_from_pt(absolute_salinity, theta)
        sigma0[levels] = gsw.sigma0(absolute_salinity, conservative_temperature)
        if len(levels) < 2:
            return Stratification(sigma0, n2, mld=np.nan, ttd=ttd)

        between_levels, _ = gsw.Nsquared(absolute_salinity, conservative_temperature, pressure, lat)
        n2[levels[:-1]] = between_levels
        depth = -gsw.z_from_p(np.maximum(pressure, 0), lat)
        salinity_10 = _at_reference_depth(depth, absolute_salinity)
        theta_10 = _at_reference_depth(depth, theta)
        sigma0_10 = _at_reference_depth(depth, sigma0[levels])
        density_step = _sigma0_of(salinity_10, theta_10 - COOLING_CELSIUS) - _sigma0_of(salinity_10, theta_10)

    mld = _crossing_depth(depth, sigma0[levels] - sigma0_10, density_step)
    return Stratification(sigma0, n2, mld, ttd)


def _top_of_thermocline(pressure: np.ndarray, salinity: np.ndarray, temperature: np.ndarray, lat: float) -> float:
    """Find TTD. A missing salinity is interpolated, or is that of standard seawater if the profile has none."""
    has_salinity = np.isfinite(salinity)
    levels = np.flatnonzero(np.isfinite(temperature))
    if len(levels) < 2:
        return np.nan
    filled = np.full(len(levels), _STANDARD_SALINITY)
    if has_salinity.any():
        filled = np.interp(pressure[levels], pressure[has_salinity], salinity[has_salinity])
    with np.errstate(all="ignore"):
        theta = gsw.pt0_from_t(gsw.SR_from_SP(filled), temperature[levels], pressure[levels])
        depth = -gsw.z_from_p(np.maximum(pressure[levels], 0), lat)
    return _crossing_depth(depth, _at_reference_depth(depth, theta) - theta, COOLING_CELSIUS)


def _at_reference_depth(depth: np.ndarray, values: np.ndarray) -> float:
    """Interpolate a profile to 10 m. One that starts below it or ends above it gives NaN."""
    return float(np.interp(REFERENCE_DEPTH_M, depth, values, left=np.nan, right=np.nan))


def _sigma0_of(absolute_salinity: float, theta: float) -> float:
    """Compute the potential density anomaly from the potential temperature."""
    conservative_temperature = gsw.CT_from_pt(absolute_salinity, theta)
    return float(gsw.sigma0(absolute_salinity, conservative_temperature))


def _crossing_depth(depth: np.ndarray, change: np.ndarray, threshold: float) -> float:
    """Find the first depth at which the change since 10 m reaches the threshold, or NaN if none does."""
    if not threshold > 0:  # cooling makes cold brackish water lighter
        return np.nan
    below = depth > REFERENCE_DEPTH_M
    depth = np.append(REFERENCE_DEPTH_M, depth[below])
    change = np.append(0, change[below])
    reached = np.flatnonzero(change >= threshold)
    if len(reached) == 0:
        return np.nan
    first = reached[0]
    either_side = [first - 1, first]
    return float(np.interp(threshold, change[either_side], depth[either_side]))
