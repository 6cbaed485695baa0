"""What is the smallest scale that the product resolves, by the spectra along in situ tracks?

The effective resolution is the wavelength at which the spectrum of ΔSSS reaches half of the in situ spectrum (after
Ballarotta et al. 2019, doi:10.5194/os-15-1091-2019). For a Gaussian filter of Std σ, that is 4.01 σ. The in situ values
must be raw, since a running median has already lost the scales in question.

Noise in the in situ values would make the spectra cross even for a perfect product. So a crossing counts only where the
in situ spectrum is well above its own noise, which withholds most wavelengths under about eight steps. Where a swath
product pairs one sample with several passes, they are averaged, which hides some of its noise.
"""

from dataclasses import dataclass
from math import nan, sqrt
from typing import Literal, NamedTuple

import numpy as np

from reportgen.errors import InsufficientDataError
from reportgen.figures import ticks
from reportgen.figures.charts import Columns, Curve, lay_out_chart, legend_of
from reportgen.figures.panel import Panel
from reportgen.figures.sheet import LegendEntry, Sheet
from reportgen.figures.style import (
    DELTA,
    INK,
    INSITU,
    SATELLITE,
    WIDE_MAP,
)
from reportgen.figures.ticks import Scale
from reportgen.sections.section import CsvTable, OwnPairs, Section, Verdict
from reportgen.stats.groups import Groups
from reportgen.stats.tracks import TrackSegments, cut_segments

ERROR_SHARE = 0.5

MIN_CYCLES_PER_SEGMENT = 2
MIN_STEPS_PER_WAVELENGTH = 3
"""Detrending distorts longer waves than these two allow, and resampling distorts shorter ones."""

BANDS_PER_OCTAVE = 4

MIN_RATIO_TO_NOISE = 4
"""Noise in the in situ values alone makes the spectra cross, where theirs is twice that noise. This is well above."""

MIN_WAVENUMBERS_FOR_NOISE = 3

NO_VARIANCE = 1e-12
"""A spectral density under this, in (PSS-78)² km, is rounding error."""

Crossing = Literal["smoothing", "noise", "finer", "unresolved"]

PANEL_SIZE = (WIDE_MAP, 2.6)


class Spectra(NamedTuple):
    """One-sided spectral densities in (PSS-78)² km, at wavenumbers in cycles per km, ascending."""

    wavenumbers: np.ndarray
    satellite: np.ndarray
    insitu: np.ndarray
    delta: np.ndarray


@dataclass(frozen=True)
class EffectiveResolution:
    """The spectra along tracks, and the wavelength that they give, if any."""

    outcome: Crossing
    """There is a wavelength for "smoothing" and "noise", where the product has less and more variance than the in situ
    values at that scale. "finer" means that the product resolves waves of `bound_km`, and that the tracks' step or
    noise hides shorter ones. "unresolved" means that ΔSSS has half the in situ variance already at `bound_km`, the
    longest wavelength that the segments show."""
    wavelength_km: float
    bound_km: float
    """Of this and `wavelength_km`, exactly one is NaN."""
    segments: int
    segment_km: float
    step_km: float
    spectra: Spectra
    """They are averaged in bands of a quarter of an octave."""

    @property
    def found(self) -> bool:
        """Tell whether the spectra give a wavelength."""
        return self.outcome in ("smoothing", "noise")

    @property
    def km(self) -> float | None:
        """The wavelength, or None if the spectra give none."""
        return self.wavelength_km if self.found else None


def effective_resolution(own: OwnPairs) -> EffectiveResolution:
    """Estimate the effective resolution along the pairs' tracks. Raises `InsufficientDataError`."""
    raw_field = "sss_before_median" if own.smoothed else "sss_insitu"
    if raw_field not in own.pairs:
        raise InsufficientDataError("the files give no unfiltered in situ salinity")
    segments = cut_segments(own.pairs, own.pairs[raw_field])
    spectra = _usable_spectra(segments)
    bands = _average_in_bands(spectra)
    if bands.insitu.min() < NO_VARIANCE:
        raise InsufficientDataError("the in situ salinity does not vary along the tracks")

    outcome, km = _find_crossing(bands, spectra, segments)
    is_bound = outcome in ("finer", "unresolved")
    segment_count, step_count = segments.insitu.shape
    return EffectiveResolution(
        outcome=outcome,
        wavelength_km=nan if is_bound else km,
        bound_km=km if is_bound else nan,
        segments=segment_count,
        segment_km=step_count * segments.step_km,
        step_km=segments.step_km,
        spectra=bands,
    )


def welch(rows: np.ndarray, step_km: float) -> np.ndarray:
    """Average the one-sided periodograms of rows of even length, each detrended and tapered with a Hann window.

    Element k is the density at k cycles per row. This is `scipy.signal.welch`, which is slow to import.
    """
    step_count = rows.shape[1]
    from_middle = np.arange(step_count) - (step_count - 1) / 2
    slopes = (rows * from_middle).sum(axis=1, keepdims=True) / np.square(from_middle).sum()
    detrended = rows - rows.mean(axis=1, keepdims=True) - slopes * from_middle

    window = np.hanning(step_count + 1)[:-1]
    power = np.square(abs(np.fft.rfft(detrended * window))).mean(axis=0)
    power[1:-1] *= 2  # These wavenumbers stand for their negatives too.
    return power * step_km / np.square(window).sum()


def _usable_spectra(segments: TrackSegments) -> Spectra:
    """Compute the spectra at the wavenumbers that the segments' length and step allow."""
    step_count = segments.insitu.shape[1]
    step_km = segments.step_km
    cycles = np.arange(MIN_CYCLES_PER_SEGMENT, step_count // MIN_STEPS_PER_WAVELENGTH + 1)
    return Spectra(
        wavenumbers=cycles / (step_count * step_km),
        satellite=welch(segments.satellite, step_km)[cycles],
        insitu=welch(segments.insitu, step_km)[cycles],
        delta=welch(segments.satellite - segments.insitu, step_km)[cycles],
    )


def _average_in_bands(spectra: Spectra) -> Spectra:
    """Average neighbouring wavenumbers, so that the scatter of one does not pass for the crossing."""
    octaves = np.log2(spectra.wavenumbers / spectra.wavenumbers[0])
    band_numbers = np.rint(BANDS_PER_OCTAVE * octaves).astype(int)
    bands = Groups(band_numbers, int(band_numbers[-1]) + 1)
    return Spectra(*(bands.mean(values) for values in spectra))


def _find_crossing(bands: Spectra, spectra: Spectra, segments: TrackSegments) -> tuple[Crossing, float]:
    """Go from long waves to short until ΔSSS has half the in situ variance. Return the outcome and the wavelength."""
    shares = bands.delta / bands.insitu
    reached = np.flatnonzero(shares >= ERROR_SHARE)
    if not len(reached):
        return "finer", float(1 / bands.wavenumbers[-1])
    first = reached[0]
    if first == 0:
        return "unresolved", float(1 / bands.wavenumbers[0])

    around = slice(first - 1, first + 1)
    wavenumber = float(np.interp(ERROR_SHARE, shares[around], bands.wavenumbers[around]))
    insitu_density = np.interp(wavenumber, bands.wavenumbers, bands.insitu)
    satellite_density = np.interp(wavenumber, bands.wavenumbers, bands.satellite)

    if insitu_density < MIN_RATIO_TO_NOISE * _insitu_noise(spectra, segments, wavenumber):
        return "finer", 1 / wavenumber
    if satellite_density > insitu_density:
        return "noise", 1 / wavenumber
    return "smoothing", 1 / wavenumber


def _insitu_noise(spectra: Spectra, segments: TrackSegments, crossing_wavenumber: float) -> float:
    """Bound the density that noise in the in situ values can show, allowing one standard error for the spectra."""
    noise = segments.insitu_noise

    # That noise is part of ΔSSS at every scale, so the spectrum of ΔSSS at long waves bounds it too.
    at_long_waves = spectra.delta[spectra.wavenumbers <= crossing_wavenumber / 2]
    if len(at_long_waves) >= MIN_WAVENUMBERS_FOR_NOISE:
        noise = min(noise, at_long_waves.max())

    relative_standard_error = 1 / sqrt(len(segments.insitu))
    return noise * (1 + relative_standard_error)


def verdicts(resolution: EffectiveResolution) -> list[Verdict]:
    bound = f"{resolution.bound_km:,.0f} km"
    if resolution.outcome == "finer":
        reason = f"the product resolves {bound}, and the tracks cannot show shorter waves"
        return [Verdict("resolution", "", "untested", high=resolution.bound_km, reason=reason)]
    if resolution.outcome == "unresolved":
        reason = f"even {bound}, the longest wavelength that the tracks show, is not resolved"
        return [Verdict("resolution", "", "unresolved", low=resolution.bound_km, reason=reason)]
    return [Verdict("resolution", "", resolution.outcome, resolution.wavelength_km)]


def tables(resolution: EffectiveResolution) -> dict[str, CsvTable]:
    return {"resolution": CsvTable(["wavelength_km", "segments"], [(resolution.wavelength_km, resolution.segments)])}


def panels(resolution: EffectiveResolution) -> list[Panel]:
    """Plot the spectra on logarithmic axes. A density that is only rounding error has no value."""
    spectra = resolution.spectra
    wavelengths = 1 / spectra.wavenumbers
    logarithms = {}
    for name in ("satellite", "insitu", "delta"):
        density = getattr(spectra, name)
        logarithms[f"log10_{name}"] = np.log10(np.where(density < NO_VARIANCE, np.nan, density))

    all_logarithms = np.concatenate(list(logarithms.values()))
    lowest = np.floor(np.nanmin(all_logarithms) + np.log10(ERROR_SHARE))
    highest = np.ceil(np.nanmax(all_logarithms))
    options = {
        "x": ticks.log_numbers("Wavelength (km)", wavelengths.min() / 1.15, wavelengths.max() * 1.15),
        "y": ticks.powers_of_ten("Spectral density (PSS-78² km)", int(lowest), int(highest)),
        "resolution_km": resolution.km,
        "remark": ", limited by noise" if resolution.outcome == "noise" else "",
    }
    columns = {"wavelength_km": wavelengths, **logarithms}
    return [Panel("spectra", "Spectra along the tracks", PANEL_SIZE, _draw_spectra, columns, options)]


def _draw_spectra(
    sheet: Sheet, columns: Columns, *, x: Scale, y: Scale, resolution_km: float | None, remark: str
) -> None:
    """Draw the spectra of both salinities and of ΔSSS, and mark the effective resolution if there is one."""
    axes = lay_out_chart(sheet, x, y)
    log_wavelengths = np.log10(columns["wavelength_km"])
    lines = [
        Curve("log10_insitu", "in situ", INSITU),
        Curve("log10_satellite", "satellite", SATELLITE),
        Curve("log10_delta", "ΔSSS", DELTA),
    ]
    for line in lines:
        values = columns[line.column]
        axes.plot(log_wavelengths, values, "o-", color=line.colour, linewidth=0.9, markersize=2.5, markeredgewidth=0)

    threshold = columns["log10_insitu"] + np.log10(ERROR_SHARE)
    axes.plot(log_wavelengths, threshold, color=INSITU, linewidth=0.7, dashes=(4, 2))
    legend = [*legend_of(lines), LegendEntry("╌", INSITU, "half of in situ")]
    if resolution_km is not None:
        position = np.log10(resolution_km)
        axes.plot([position, position], [y.low, y.high], color=INK, linewidth=0.8)
        legend.append(LegendEntry("┃", INK, f"{resolution_km:,.0f} km{remark}"))
    sheet.legend(legend)


SECTION = Section(
    id="resolution",
    title="The effective resolution",
    question="resolution",
    verdicts=verdicts,
    compute=effective_resolution,
    panels=panels,
    tables=tables,
)
