"""Cut tracks into segments of one length, with no gap, and resample them at even steps of distance for spectra.

Each platform's pairs are put in order of time and averaged over five minutes. A track is broken at each gap in time or
in distance. Each unbroken stretch is resampled, and cut into segments that overlap by half.
"""

from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from reportgen.errors import InsufficientDataError
from reportgen.io.mooring_or_track import is_gap
from reportgen.pairs import Pairs
from reportgen.sphere import km_between, unit_vectors
from reportgen.stats.chunks import apply_in_chunks

MAX_PAIRS = 500_000
THINNING_DAYS = 30
"""Of more pairs than `MAX_PAIRS`, about that many are used, in whole pieces of track of this duration."""

AVERAGING_DAYS = 5 / (24 * 60)
"""Averaging over five minutes keeps rounded times and wavering positions from lengthening a track."""

MAX_GAP_KM = 25
MAX_GAP_STEPS = 3.5
"""A track breaks where its leg ends in time, or at a gap of over both `MAX_GAP_KM` and `MAX_GAP_STEPS` steps."""

MIN_STEP_KM = 2

LENGTHS_KM = (2000, 1000, 500, 250)
MIN_SEGMENTS = 8
MIN_STEPS_PER_SEGMENT = 32
"""The longest of these lengths that gives enough segments, of enough steps, is used."""

MAX_SEGMENT_DAYS = 30
MIN_STRAIGHTNESS = 0.5
"""A segment is a section through the ocean only if it is quick, and its ends are this share of its length apart."""

_TOO_FEW_SEGMENTS = (
    f"the in situ samples give fewer than {MIN_SEGMENTS} segments of track that are long enough, "
    "fairly straight and free of gaps"
)


class TrackSegments(NamedTuple):
    """Both salinities along tracks, with a row for each segment and a column for each step."""

    satellite: np.ndarray
    insitu: np.ndarray
    step_km: float
    insitu_noise: float
    """An upper limit on the spectral density of white noise in the in situ values, in (PSS-78)² km."""


class _Track(NamedTuple):
    """Samples in order along a track, or along several tracks one after another."""

    time: np.ndarray
    position: np.ndarray
    """A unit vector for each sample."""
    satellite: np.ndarray
    insitu: np.ndarray


def cut_segments(pairs: Pairs, insitu: np.ndarray) -> TrackSegments:
    """Cut the pairs' tracks into segments. `insitu` may have NaN. Raises `InsufficientDataError`."""
    platforms, track = _ordered_samples(pairs, insitu)
    spacings = km_between(track.position[1:], track.position[:-1])
    continues = (np.diff(platforms) == 0) & ~is_gap(np.diff(track.time))
    if not continues.any():
        raise InsufficientDataError("the in situ samples do not follow one another along tracks")

    step_km = max(float(np.median(spacings[continues])), MIN_STEP_KM)
    if _steps_in(max(LENGTHS_KM), step_km) < MIN_STEPS_PER_SEGMENT:
        raise InsufficientDataError(_TOO_FEW_SEGMENTS)

    continues &= spacings <= max(MAX_GAP_KM, MAX_GAP_STEPS * step_km)
    km = np.append(0, spacings.cumsum())
    starts = np.append(0, np.flatnonzero(~continues) + 1)
    ends = np.append(starts[1:], len(km))
    is_long = km[ends - 1] - km[starts] >= min(LENGTHS_KM)
    stretches = [slice(start, end) for start, end in zip(starts[is_long], ends[is_long], strict=True)]

    averaged = [_average_by_step(track, km, stretch, step_km) for stretch in stretches]
    resampled = [_interpolate(samples, sample_km, step_km) for samples, sample_km in averaged]
    for length_km in LENGTHS_KM:
        step_count = _steps_in(length_km, step_km)
        if step_count < MIN_STEPS_PER_SEGMENT:
            break
        satellite_rows, insitu_rows = _cut(resampled, step_count, step_km)
        if len(insitu_rows) >= MIN_SEGMENTS:
            noise = _white_noise_limit([samples.insitu for samples, _ in averaged], step_km)
            return TrackSegments(np.array(satellite_rows), np.array(insitu_rows), step_km, noise)
    raise InsufficientDataError(_TOO_FEW_SEGMENTS)


def _steps_in(length_km: float, step_km: float) -> int:
    """Count the whole steps in a length, rounding down to an even number."""
    return 2 * int(length_km / step_km / 2)


def _ordered_samples(pairs: Pairs, insitu: np.ndarray) -> tuple[np.ndarray, _Track]:
    """Average each platform's pairs over five minutes, in order of time. Return each average's platform too."""
    time = pairs["time"]
    platforms = pairs["platform"] if "platform" in pairs else np.broadcast_to(0.0, pairs.size)
    indices = np.flatnonzero(_thin(platforms, time) & ~np.isnan(insitu))
    if not len(indices):
        raise InsufficientDataError("the files give no unfiltered in situ salinity")

    platforms = np.nan_to_num(platforms[indices], nan=-1)  # The pairs of unknown platform count as one platform.
    order = np.lexsort([time[indices], platforms])
    indices = indices[order]
    platforms = platforms[order]
    position = unit_vectors(pairs["lon"][indices], pairs["lat"][indices])
    track = _Track(time[indices], position, pairs["sss_satellite"][indices], insitu[indices])

    periods = np.floor(track.time / AVERAGING_DAYS)
    is_new = (np.diff(platforms) != 0) | (np.diff(periods) != 0)
    starts = np.append(0, np.flatnonzero(is_new) + 1)
    return platforms[starts], _Track(*(run_means(values, starts) for values in track))


def _thin(platforms: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Choose about `MAX_PAIRS` pairs at most: one piece in every few, staggered from platform to platform."""
    one_in = ceil(len(time) / MAX_PAIRS)
    if one_in == 1:
        return np.ones(len(time), bool)
    turns = apply_in_chunks(partial(_turns, turn_count=one_in), platforms, time, dtype=np.uint16)
    return turns == turns[time.argmin()]


def _turns(platforms: np.ndarray, time: np.ndarray, turn_count: int) -> np.ndarray:
    """Number each pair's month-long piece of track from 0 to `turn_count` − 1, so that one number can be kept.

    Successive pieces of a track get successive numbers, and each platform starts at a different one.
    """
    pieces = np.floor(time / THINNING_DAYS) + np.nan_to_num(platforms)
    return pieces.astype(np.int64) % turn_count


def run_means(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Average each run of consecutive rows, given the first row of each run."""
    ends = np.append(starts[1:], len(values))
    counts = ends - starts
    sums = np.add.reduceat(values, starts, dtype=float)
    return (sums.T / counts).T


def _average_by_step(track: _Track, km: np.ndarray, stretch: slice, step_km: float) -> tuple[_Track, np.ndarray]:
    """Average a stretch's samples within each step, so that finer scales do not alias. Return their distances too."""
    km = km[stretch] - km[stretch.start]
    steps = np.rint(km / step_km)
    starts = np.flatnonzero(np.diff(steps, prepend=-1))
    means = _Track(*(run_means(values[stretch], starts) for values in track))
    return means, run_means(km, starts)


def _interpolate(samples: _Track, km: np.ndarray, step_km: float) -> _Track:
    """Interpolate samples, which lie at the distances `km`, linearly to even steps."""
    even_km = step_km * np.arange(round(km[-1] / step_km) + 1)
    coordinates = [np.interp(even_km, km, coordinate) for coordinate in samples.position.T]
    return _Track(
        time=np.interp(even_km, km, samples.time),
        position=np.column_stack(coordinates),
        satellite=np.interp(even_km, km, samples.satellite),
        insitu=np.interp(even_km, km, samples.insitu),
    )


def _cut(stretches: list[_Track], step_count: int, step_km: float) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """List the satellite and the in situ values of each quick, straight segment of `step_count` steps."""
    satellite_rows = []
    insitu_rows = []
    for stretch in stretches:
        firsts = np.arange(0, len(stretch.time) - step_count + 1, step_count // 2)
        lasts = firsts + step_count - 1
        is_quick = stretch.time[lasts] - stretch.time[firsts] <= MAX_SEGMENT_DAYS
        end_to_end_km = km_between(stretch.position[firsts], stretch.position[lasts])
        is_straight = end_to_end_km >= MIN_STRAIGHTNESS * step_count * step_km
        for first in firsts[is_quick & is_straight]:
            satellite_rows.append(stretch.satellite[first : first + step_count])
            insitu_rows.append(stretch.insitu[first : first + step_count])
    return satellite_rows, insitu_rows


def _white_noise_limit(stretches: list[np.ndarray], step_km: float) -> float:
    """Bound the density of white noise by taking all the second differences of the samples for noise.

    Noise of variance σ² gives second differences a variance of 6σ², and has a one-sided density of 2σ² times the step.
    """
    second_differences = np.concatenate([np.diff(values, n=2) for values in stretches])
    variance = np.square(second_differences).mean() / 6
    return float(2 * variance * step_km)
