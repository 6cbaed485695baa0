"""If the pairs are those of a single cruise, where did it go, and what did each side see along the way?

Cells of 1° hide a cruise, so its map and its series are averaged at the product's own resolution. The pairs are a
cruise if they name one platform or none, span a year at most, and follow one another along a track.
"""

from dataclasses import dataclass

import numpy as np

from reportgen.errors import InsufficientDataError
from reportgen.figures import scales, ticks
from reportgen.figures.charts import Columns, salinities
from reportgen.figures.colours import BIAS
from reportgen.figures.frames import extent_of, frame_around
from reportgen.figures.maps import map_size, track_map
from reportgen.figures.panel import Panel
from reportgen.figures.style import HALF
from reportgen.io.mooring_or_track import is_gap, observed_sampling, too_fast
from reportgen.pairs import Pairs
from reportgen.sections.section import OwnPairs, Section
from reportgen.sphere import km_between, lon_lat, unit_vectors
from reportgen.stats.boxes import BoxGrid
from reportgen.stats.groups import Groups, platforms_of
from reportgen.stats.tracks import AVERAGING_DAYS, run_means
from reportgen.times import to_datetime64

DEFAULT_STEP_KM = 50
"""About what a satellite resolves. It serves where the files state no resolution."""

MAX_DAYS = 366
MAX_PAIRS = 2_000_000
MIN_STEPS = 3
"""A track that crosses fewer steps is no more than a place."""

MAX_SHARE_OF_JUMPS = 0.01
"""If more of the moves than this are too fast for a ship, the pairs are of several unnamed platforms."""


@dataclass(frozen=True)
class Track:
    """A cruise, averaged over `step_km`."""

    step_km: float
    is_resolution: bool
    """Whether `step_km` is the resolution that the files state for the product."""
    length_km: float
    """The distance that was sampled, without the gaps."""
    gaps_km: float
    """The distance across the gaps, in straight lines. The distances in `steps` include it."""
    path: np.ndarray
    """Rows of longitude and latitude in order of time, with a row of NaN at each gap."""
    boxes: Columns
    """The centre, the count and the mean ΔSSS of each box of equal area that holds a pair."""
    steps: Columns
    """The distance, the time, the count and both mean salinities of each step along the track that holds a pair."""


def follow_track(own: OwnPairs) -> Track:
    """Average a cruise in boxes and along its way. Raises `InsufficientDataError`."""
    pairs = own.pairs
    order = _order_along_track(pairs)
    time, lon, lat, satellite, insitu = (
        pairs[name][order] for name in ("time", "lon", "lat", "sss_satellite", "sss_insitu")
    )

    # The distance is measured between means of five minutes, since wavering positions would lengthen it.
    starts = _run_starts(np.floor(time / AVERAGING_DAYS))
    fix_times = run_means(time, starts)
    fixes = run_means(unit_vectors(lon, lat), starts)
    moves_km = km_between(fixes[1:], fixes[:-1])
    fix_km = np.append(0, moves_km.cumsum())
    km = np.interp(time, fix_times, fix_km)

    step_km = own.resolution_km or DEFAULT_STEP_KM
    starts = _run_starts(np.floor(km / step_km))
    if len(starts) < MIN_STEPS:
        raise InsufficientDataError("the track is too short")
    steps = {
        "km": run_means(km, starts),
        "time": np.datetime_as_string(to_datetime64(run_means(time, starts)), unit="m"),
        "count": np.diff(starts, append=len(km)),
        "satellite": run_means(satellite, starts),
        "insitu": run_means(insitu, starts),
    }

    moves_days = np.diff(fix_times)
    gaps = is_gap(moves_days) | too_fast(moves_km, moves_days)
    after_gaps = np.flatnonzero(gaps) + 1
    return Track(
        step_km=step_km,
        is_resolution=own.resolution_km is not None,
        length_km=float(moves_km[~gaps].sum()),
        gaps_km=float(moves_km[gaps].sum()),
        path=np.insert(np.column_stack(lon_lat(fixes)), after_gaps, np.nan, axis=0).astype(np.float32),
        boxes=_box_means(lon, lat, np.subtract(satellite, insitu, dtype=float), step_km),
        steps=steps,
    )


def _order_along_track(pairs: Pairs) -> np.ndarray:
    """Sort the pairs' indices by time. Raises `InsufficientDataError` unless they are of a single cruise."""
    not_a_cruise = InsufficientDataError("the pairs are not those of a single cruise")
    time = pairs["time"]
    if pairs.size > MAX_PAIRS or np.ptp(time) > MAX_DAYS:
        raise not_a_cruise
    if "platform" in pairs:
        ids, _ = platforms_of(pairs)
        if len(ids) > 1:
            raise not_a_cruise
    if observed_sampling(time, pairs["lat"], pairs["lon"], platforms="") != "track":
        raise not_a_cruise

    order = time.argsort(kind="stable")
    positions = unit_vectors(pairs["lon"][order], pairs["lat"][order])
    jumps = too_fast(km_between(positions[1:], positions[:-1]), np.diff(time[order]))
    if jumps.mean() > MAX_SHARE_OF_JUMPS:
        raise not_a_cruise
    return order


def _run_starts(values: np.ndarray) -> np.ndarray:
    """Find where each run of equal values starts."""
    return np.append(0, np.flatnonzero(np.diff(values)) + 1)


def _box_means(lon: np.ndarray, lat: np.ndarray, delta: np.ndarray, side_km: float) -> Columns:
    """Average ΔSSS in each box of equal area that holds a pair."""
    grid = BoxGrid(side_km)
    numbers, keys = np.unique(grid.numbers(lon, lat), return_inverse=True)
    boxes = Groups(keys, len(numbers))
    box_lon, box_lat = grid.centres(numbers.astype(np.int64))
    return {"lon": box_lon, "lat": box_lat, "count": boxes.counts, "mean": boxes.mean(delta)}


def panels(track: Track) -> list[Panel]:
    """Map ΔSSS on the track, and plot both salinities along it in a panel of the same height."""
    step = f"{track.step_km:g} km"
    frame = frame_around(extent_of(track.boxes["lon"], track.boxes["lat"]), margin=0.1)
    size = map_size(frame, HALF)
    palette = BIAS._replace(label=scales.DELTA_LABEL)
    map_options = {"frame": frame, "palette": palette, "box_km": track.step_km, "path": track.path}
    series_options = {
        "x": ticks.numbers("Distance along the track (km)", 0, track.length_km + track.gaps_km, max_steps=5),
        "y": scales.whole_salinity_scale(track.steps["satellite"], track.steps["insitu"]),
        "positions": track.steps["km"],
    }
    return [
        Panel("track-delta", f"Mean ΔSSS in boxes of {step}", size, track_map, track.boxes, map_options),
        Panel("track-sss", f"SSS along the track, means over {step}", size, salinities, track.steps, series_options),
    ]


SECTION = Section(id="track", title="The track", compute=follow_track, panels=panels)
