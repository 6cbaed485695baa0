"""Gather the further diagnostics of one report, with the reason for each that its pairs do not allow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from reportgen.pairs import Pairs
from reportgen.stats.further import InsufficientDataError
from reportgen.stats.further.platforms import PlatformCheck, check_platforms
from reportgen.stats.further.resolution import EffectiveResolution, effective_resolution
from reportgen.stats.further.seasonal import SeasonalBias, seasonal_bias
from reportgen.stats.further.uncertainty import UncertaintyCheck, check_uncertainty
from reportgen.stats.groupings import months_of

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class FurtherDiagnostics:
    """The parts of section 6 that need one product alone. A part that the pairs do not allow is None."""

    seasonal: SeasonalBias | None
    uncertainty: UncertaintyCheck | None
    platforms: PlatformCheck | None
    resolution: EffectiveResolution | None
    omitted: dict[str, str]
    """Why each missing part is missing, by the name of its field, as a clause that can follow "because"."""

    @property
    def resolution_km(self) -> float | None:
        """The effective resolution, if the spectra give one."""
        if self.resolution is None or not self.resolution.found:
            return None
        return self.resolution.wavelength_km


def compute_further_diagnostics(pairs: Pairs, labels: Mapping[float, str], *, smoothed: bool) -> FurtherDiagnostics:
    """Compute the diagnostics of one pair or more.

    Parameters
    ----------
    pairs
        The report's pairs.
    labels
        The text behind the codes in id columns.
    smoothed
        Whether the in situ salinity of any file is a running median. The spectra then use `sss_before_median`.
    """
    pairs = pairs.load("time", "lon", "lat", "sss_satellite", "sss_insitu")
    delta = np.subtract(pairs["sss_satellite"], pairs["sss_insitu"], dtype=float)
    omitted: dict[str, str] = {}
    seasonal = _attempt(omitted, "seasonal", seasonal_bias, delta, pairs["lat"], months_of(pairs))
    uncertainty = _attempt(omitted, "uncertainty", check_uncertainty, pairs, delta)
    del delta
    platforms = _attempt(omitted, "platforms", check_platforms, pairs, labels)
    resolution = _attempt(omitted, "resolution", _resolution, pairs, smoothed)
    return FurtherDiagnostics(seasonal, uncertainty, platforms, resolution, omitted)


def _attempt(omitted: dict[str, str], name: str, compute: Callable[..., _Result], *arguments: Any) -> _Result | None:
    """Compute one part. If the pairs do not allow it, note why in `omitted` and return None."""
    try:
        return compute(*arguments)
    except InsufficientDataError as error:
        omitted[name] = str(error)
        return None


def _resolution(pairs: Pairs, smoothed: bool) -> EffectiveResolution:
    """Estimate the effective resolution from in situ values that are known to be raw."""
    field = "sss_before_median" if smoothed else "sss_insitu"
    if field not in pairs:
        raise InsufficientDataError("the files give no unfiltered in situ salinity")
    return effective_resolution(pairs, pairs[field])
