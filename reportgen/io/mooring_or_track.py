"""Tell a mooring from a track, and both from profiles. Only tracks get a running median.

A file that says what it holds is believed: see `stated_sampling`. Otherwise the positions decide, stay by stay.

    stay   a time for which a platform keeps within 15 km of where it was when that time began
    leg    a part of a platform's record that has no gap of over 12 hours

A stay of a day or more is a mooring, so a buoy may swing round its anchor and be laid again elsewhere. There are two
exceptions. A stay in which the platform gets steadily farther from its start is a slow drift. And a stay of under 30
days, in a leg in which the platform also travels, is a ship's stop on station or in port.

The rule sees a record as one row for each platform and half of a UTC day. The median position of such a row is free of
most of the tide and of stray fixes, and the rows are the same however the days are divided for reading.
"""

from __future__ import annotations

from math import dist
from typing import TYPE_CHECKING

import numpy as np

from reportgen import times
from reportgen.io.interpretation import Sampling
from reportgen.sphere import km_between, km_to_chord, unit_vectors

if TYPE_CHECKING:
    import pandas as pd  # slow to import, and most builds need only the rules for gaps and speeds

LONGEST_GAP_DAYS = 0.5
"""A longer gap ends a leg."""
MOBILE_SUFFIXES = ("TSG", "DRIFTER", "SAILDRONE")
"""The kinds of platform that are never moored, although they may stop."""

_WATCH_CIRCLE_KM = 15.0
"""A moored buoy stays within this distance of any one of its positions."""
_SHORTEST_MOORING_DAYS = 1 - times.INSTANT
_LONGEST_STOP_DAYS = 30
_LEAST_DRIFT_KM = 4.0
_STEADY_SHARE = 0.8
_LEAST_PACE = 0.3
"""A drift is steady if, for `_STEADY_SHARE` of the time, it gains ground at over this fraction of its mean rate."""
_FASTEST_KM_PER_DAY = 100 * 24
_POSITION_ERROR_KM = 5
_XYZ = ["x", "y", "z"]


def stated_sampling(feature: str, suffix: str) -> Sampling:
    """Tell how a file says that it was sampled, from its feature type in lower case and its kind of platform."""
    if "profile" in feature:
        return "profile"
    if suffix == "MOORING":
        return "fixed"
    if suffix in MOBILE_SUFFIXES or "trajectory" in feature:
        return "track"
    return "fixed" if "timeseries" in feature.replace("-", "") else ""


def may_be_track(sampling: Sampling, suffix: str = "") -> bool:
    """Tell whether it is left to the positions to decide on a running median. Drifters too are called time series."""
    return sampling != "profile" and suffix != "MOORING"


def observed_sampling(
    time: np.ndarray, lat: np.ndarray, lon: np.ndarray, platforms: np.ndarray | str, casts: np.ndarray | None = None
) -> Sampling:
    """Describe the records of one file. `platforms` names or numbers their platforms, and `casts` numbers their casts.

    They are "profile" if most are levels of casts, and "fixed" if all are of moorings. They are "track" if most follow
    their platform's last record within a leg, at a distance that a ship could sail. Otherwise each is a "point".
    """
    if casts is not None and np.count_nonzero(np.bincount(casts)[casts] > 1) > len(casts) / 2:
        return "profile"
    numbers = np.zeros(len(time), int)
    if np.ndim(platforms):
        import pandas as pd

        numbers, _ = pd.factorize(np.asarray(platforms), use_na_sentinel=False)
    order = np.lexsort((time, numbers))
    order = order[np.isfinite(time + lat + lon)[order]]
    if len(order) == 0:
        return ""
    numbers = numbers[order]
    is_same_platform = np.diff(numbers) == 0
    if np.count_nonzero(is_same_platform) < len(order) / 2:
        return "point"

    time = time[order]
    vectors = unit_vectors(lon[order], lat[order])
    step_km = km_between(vectors[1:], vectors[:-1])[is_same_platform]
    step_days = np.diff(time)[is_same_platform]
    mostly_stays = np.median(step_km) <= _WATCH_CIRCLE_KM
    if mostly_stays and is_moored(half_days(time, vectors, numbers)).all():
        return "fixed"
    could_be_sailed = ~is_gap(step_days) & ~too_fast(step_km, step_days)
    return "track" if could_be_sailed.mean() > 0.5 else "point"


def is_gap(days: np.ndarray) -> np.ndarray:
    """Mark the pauses that end a leg."""
    return days > LONGEST_GAP_DAYS + times.INSTANT


def too_fast(km: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Mark the steps that no ship could sail."""
    return km > _POSITION_ERROR_KM + _FASTEST_KM_PER_DAY * days


def half_days(
    time: np.ndarray, vectors: np.ndarray, platforms: np.ndarray, is_mobile: np.ndarray | bool = False
) -> pd.DataFrame:
    """Sum up samples by platform and half day. They come platform by platform, each in order of time.

    `vectors` are their positions as unit vectors, and `is_mobile` marks those of the `MOBILE_SUFFIXES`. A row has:

        platform, is_mobile
        start, end     the times of its first and last samples
        x, y, z        its median position
        reach_km       the greatest distance from its first sample
        is_under_way   whether it leaves the watch circle by way of other positions, and not by a single jump
    """
    import pandas as pd

    is_first = _starts_run(platforms) | _starts_run(np.floor(2 * time))
    first = np.flatnonzero(is_first)
    last = np.append(first[1:], len(time)) - 1
    row = np.cumsum(is_first) - 1

    km_from_first = km_between(vectors, vectors[first[row]])
    km_from_last = km_between(vectors, vectors[last[row]])
    reach_km = np.maximum.reduceat(km_from_first, first)
    is_on_the_way = np.minimum(km_from_first, km_from_last) > _WATCH_CIRCLE_KM / 2
    samples_on_the_way = np.bincount(row, is_on_the_way)
    positions = pd.DataFrame(vectors, columns=_XYZ).groupby(row).median()
    return positions.assign(
        platform=platforms[first],
        is_mobile=np.broadcast_to(is_mobile, len(time))[first],
        start=time[first],
        end=time[last],
        reach_km=reach_km,
        is_under_way=(reach_km > _WATCH_CIRCLE_KM) & (samples_on_the_way > 1),  # one alone may be a stray fix
    )


def is_moored(rows: pd.DataFrame) -> np.ndarray:
    """Mark the `half_days` that are spent on a mooring. They come platform by platform, each in order of time."""
    platforms = np.cumsum(_starts_run(rows["platform"].to_numpy()))
    stays = _stays(rows, platforms)
    legs = _legs(rows, platforms)
    stay_days = _duration(rows, stays)
    is_brief = stay_days < _SHORTEST_MOORING_DAYS

    is_moving = rows["is_under_way"].to_numpy() | _is_drifting(rows, stays)
    passes_through = is_brief & np.roll(is_brief, 1) & _starts_run(stays) & ~_starts_run(legs)
    is_in_voyage = np.isin(legs, legs[is_moving | passes_through])
    days_at_rest = np.zeros(len(rows))
    days_at_rest[~is_in_voyage] = _duration(rows[~is_in_voyage], stays[~is_in_voyage])
    is_mooring = days_at_rest >= _SHORTEST_MOORING_DAYS
    is_mooring |= (stay_days >= _LONGEST_STOP_DAYS) & ~is_moving

    # A brief stay next to a mooring is the first hours at a new site, the move between two sites, or a stray fix.
    starts_next_stay = _starts_run(stays) & ~_starts_run(platforms)
    follows_mooring = np.isin(stays, stays[starts_next_stay & np.roll(is_mooring, 1)])
    precedes_mooring = np.isin(stays, stays[starts_next_stay & is_mooring] - 1)
    is_at_rest = rows["reach_km"].to_numpy() <= _WATCH_CIRCLE_KM / 2
    joins_mooring = np.where(is_at_rest, follows_mooring | precedes_mooring, follows_mooring & precedes_mooring)
    return is_mooring | (joins_mooring & ~is_in_voyage) | _never_moves(rows, platforms)


def _stays(rows: pd.DataFrame, platforms: np.ndarray) -> np.ndarray:
    """Number the stays. A half day under way is a stay of its own."""
    is_under_way = rows["is_under_way"].to_numpy()
    is_first = _starts_run(platforms) | is_under_way | np.roll(is_under_way, 1)
    widest_chord = km_to_chord(_WATCH_CIRCLE_KM)
    positions = rows[_XYZ].to_numpy().tolist()
    origin = positions[0]
    for index, position in enumerate(positions):
        if is_first[index] or dist(position, origin) > widest_chord:
            is_first[index] = True
            origin = position
    return np.cumsum(is_first)


def _legs(rows: pd.DataFrame, platforms: np.ndarray) -> np.ndarray:
    """Number the legs. No gap ends that of a platform which is known to be mobile, since it was not laid anew."""
    pause_days = rows["start"].to_numpy() - np.roll(rows["end"].to_numpy(), 1)
    is_mobile = rows["is_mobile"].to_numpy()
    stays_mobile = is_mobile & np.roll(is_mobile, 1)
    return np.cumsum(_starts_run(platforms) | (is_gap(pause_days) & ~stays_mobile))


def _is_drifting(rows: pd.DataFrame, stays: np.ndarray) -> np.ndarray:
    """Mark the stays in which the platform gets steadily farther from its start. A moored buoy turns back."""
    positions = rows[_XYZ].to_numpy()
    first, last = _ends(stays)
    km = km_between(positions, positions[first])
    farthest_km = rows.assign(km=km).groupby(stays)["km"].cummax().to_numpy()
    step_count = last - first
    mean_km_a_day = 2 * farthest_km[last] / np.maximum(step_count, 1)
    day_before = np.maximum(np.arange(len(rows)) - 2, first)
    keeps_pace = farthest_km - farthest_km[day_before] > _LEAST_PACE * mean_km_a_day
    is_steady = np.bincount(stays, keeps_pace)[stays] > _STEADY_SHARE * step_count
    return is_steady & (km[last] > _LEAST_DRIFT_KM)


def _never_moves(rows: pd.DataFrame, platforms: np.ndarray) -> np.ndarray:
    """Mark the platforms that give one and the same position at several times, for however short a time."""
    positions = rows[_XYZ].to_numpy()
    first, _ = _ends(platforms)
    has_moved = (rows["reach_km"].to_numpy() > 0) | (positions != positions[first]).any(axis=1)
    return ~np.isin(platforms, platforms[has_moved]) & (_duration(rows, platforms) > 0)


def _duration(rows: pd.DataFrame, groups: np.ndarray) -> np.ndarray:
    """Give each row the days from the first sample of its group to the last. `groups` ascend."""
    first, last = _ends(groups)
    return rows["end"].to_numpy()[last] - rows["start"].to_numpy()[first]


def _ends(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each of some ascending numbers the indices of the first and of the last that equal it."""
    return np.searchsorted(groups, groups, side="left"), np.searchsorted(groups, groups, side="right") - 1


def _starts_run(values: np.ndarray) -> np.ndarray:
    """Mark the first value, and each that differs from the one before."""
    return np.append(True, values[1:] != values[:-1])
