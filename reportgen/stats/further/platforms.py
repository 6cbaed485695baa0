"""Give the statistics of each in situ platform, and name those that disagree with the rest.

Among the platforms with 10 pairs or more, one is suspect if its median ΔSSS is further from the median of their medians
than both 0.1 and 3.5 times the robust Std of their medians. A suspect is named and never dropped: the fault may be the
product's, in the waters where that platform happens to be.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import nan, sqrt
from typing import NamedTuple

import numpy as np

from reportgen.pairs import Pairs
from reportgen.stats.further import InsufficientDataError
from reportgen.stats.further.platform_series import PlatformSeries, platform_series
from reportgen.stats.groupings import platforms_of
from reportgen.stats.groups import Groups
from reportgen.stats.summary import ROBUST_SCALE, Summary, summarise

MIN_PAIRS = 10
MIN_OFFSET = 0.1
MIN_OFFSET_IN_ROBUST_STDS = 3.5

MAX_PLATFORMS = 100_000
"""More ids than this are those of samples or stations, and not of platforms."""

MAX_SERIES = 4
PLATFORMS_TRIED_FOR_SERIES = 20
"""Series are made for the first few that allow one, among the platforms that have the most pairs."""


class PlatformRow(NamedTuple):
    """One platform's part in a report."""

    platform: str
    """Its id as the files give it. This is the user's text."""
    summary: Summary
    share: float
    """Its share of the report's ΣΔSSS², from 0 to 1."""
    suspect: bool


@dataclass(frozen=True)
class PlatformCheck:
    """The platforms of one report."""

    rows: tuple[PlatformRow, ...]
    """Every platform, by falling share."""
    judged: int
    """The number of platforms with `MIN_PAIRS` pairs or more. With fewer than three, none can be suspect."""
    unnamed: int
    """The number of pairs whose platform is unknown. They are in no row, but count in the shares and the RMS."""
    rms_without_suspects: float
    series: tuple[PlatformSeries, ...]
    """Both salinities in time, for the largest platforms that measure about daily or more often."""

    @property
    def suspects(self) -> tuple[PlatformRow, ...]:
        """The rows of the suspects, by falling share."""
        return tuple(row for row in self.rows if row.suspect)

    @property
    def found(self) -> bool:
        """Tell whether any platform is suspect."""
        return bool(self.suspects)


def check_platforms(pairs: Pairs, labels: Mapping[float, str]) -> PlatformCheck:
    """Summarise the pairs by platform. `labels` has the text behind coded ids. Raises `InsufficientDataError`."""
    if "platform" not in pairs:
        raise InsufficientDataError("the files name no platform")
    ids, groups = platforms_of(pairs)
    satellite = pairs["sss_satellite"]
    insitu = pairs["sss_insitu"]
    indices_by_name = _indices_by_name(ids, groups, labels)
    summaries = {name: summarise(satellite[indices], insitu[indices]) for name, indices in indices_by_name.items()}

    judged = {name: summary.Median for name, summary in summaries.items() if summary.Nb >= MIN_PAIRS}
    suspects = _find_suspects(judged)
    is_unnamed = groups.keys == len(ids)
    unnamed = summarise(satellite[is_unnamed], insitu[is_unnamed])
    total_squares = _sum_of_squares([*summaries.values(), unnamed])

    rows = []
    for name, summary in summaries.items():
        share = _sum_of_squares([summary]) / total_squares if total_squares else nan
        rows.append(PlatformRow(name, summary, share, name in suspects))
    rows.sort(key=lambda row: row.share, reverse=True)

    trusted = [row.summary for row in rows if not row.suspect]
    trusted.append(unnamed)
    return PlatformCheck(
        rows=tuple(rows),
        judged=len(judged),
        unnamed=unnamed.Nb,
        rms_without_suspects=sqrt(_sum_of_squares(trusted) / sum(summary.Nb for summary in trusted)),
        series=_largest_series(pairs, indices_by_name),
    )


def _indices_by_name(ids: np.ndarray, groups: Groups, labels: Mapping[float, str]) -> dict[str, np.ndarray]:
    """Find the indices of each platform's pairs, by its id as the files write it. Raises `InsufficientDataError`."""
    if not len(ids):
        raise InsufficientDataError("no pair in this region names its platform")
    if len(ids) > MAX_PLATFORMS:
        raise InsufficientDataError(f"the files name over {MAX_PLATFORMS:,} platforms, too many to list")

    order = groups.keys.argsort(kind="stable")  # NumPy sorts small integers in linear time.
    *indices, _unnamed = np.split(order, groups.counts.cumsum())
    names = [labels.get(id, f"{id:.15g}") for id in ids.tolist()]
    return dict(zip(names, indices, strict=True))


def _find_suspects(medians: Mapping[str, float]) -> set[str]:
    """Name the platforms whose median is far from the median of all the medians."""
    if not medians:
        return set()
    values = np.array(list(medians.values()))
    offsets = abs(values - np.median(values))
    robust_std = np.median(offsets) / ROBUST_SCALE
    limit = max(MIN_OFFSET, MIN_OFFSET_IN_ROBUST_STDS * robust_std)
    return {name for name, offset in zip(medians, offsets, strict=True) if offset > limit}


def _sum_of_squares(summaries: Sequence[Summary]) -> float:
    """Add up ΣΔSSS² = Nb·RMS² over some sets of pairs."""
    return sum(summary.Nb * summary.RMS**2 for summary in summaries if summary.Nb)


def _largest_series(pairs: Pairs, indices_by_name: Mapping[str, np.ndarray]) -> tuple[PlatformSeries, ...]:
    """Make the series of the moorings or tracks that have the most pairs."""
    largest_first = sorted(indices_by_name, key=lambda name: len(indices_by_name[name]), reverse=True)
    all_series = []
    for name in largest_first[:PLATFORMS_TRIED_FOR_SERIES]:
        series = platform_series(name, pairs, indices_by_name[name])
        if series is not None:
            all_series.append(series)
        if len(all_series) == MAX_SERIES:
            break
    return tuple(all_series)
