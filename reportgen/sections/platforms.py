"""Is one in situ platform spoiling the result?

Each platform gets its statistics and its share of ΣΔSSS². `stats/neighbours.py` tells which ones disagree with the
rest. They are named, and never dropped.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import nan, sqrt
from typing import NamedTuple

import numpy as np

from reportgen.errors import InsufficientDataError
from reportgen.figures import ticks
from reportgen.figures.charts import salinities
from reportgen.figures.panel import Panel
from reportgen.figures.scales import whole_salinity_scale
from reportgen.figures.style import HALF, STRIP
from reportgen.io.decode import id_text
from reportgen.pairs import Pairs, once_for_pairs
from reportgen.sections.place import biased_places
from reportgen.sections.section import CsvTable, OwnPairs, Section, Verdict
from reportgen.stats import neighbours
from reportgen.stats.groups import MAX_PLATFORMS, Groups, platforms_of
from reportgen.stats.neighbours import Disagreement, FleetCheck, check_fleet
from reportgen.stats.summary import STATISTICS, Summary, summarise
from reportgen.stats.visits import visits_of
from reportgen.times import to_datetime64

MAX_SERIES = 4
PLATFORMS_TRIED_FOR_SERIES = 20
"""Series are made for the first few that allow one, among the platforms that have the most pairs."""

MIN_TIMES = 10
"""A platform that measured at fewer times than this has no series."""

MAX_STEP_DAYS = 1.5
"""A mooring or a ship usually measures at least this often, and a profiling float does not."""

BIN_DAYS = (1 / 24, 1 / 4, 1, 5, 10, 30, 90)
MAX_BINS = 1500
"""The series are averaged in the narrowest of these bins that cover the record with no more than so many."""

PANEL_SIZE = (HALF, 1.95)

MAX_DAYS_ON_AXIS = 120
"""A longer series has an axis of months."""

MAX_PLATFORMS_LISTED = 12
MIN_PLATFORMS_LISTED = 5
"""The page lists a small fleet whole, and of a larger one those that it names, within these limits. The CSV has all."""


@dataclass(frozen=True)
class PlatformSeries:
    """The mean salinities of one platform in bins of time. Bins that hold no pair are left out."""

    platform: str
    Nb: int
    bin_days: float
    time: np.ndarray
    """The mean time of each bin's pairs, in days since 1990, ascending."""
    satellite: np.ndarray
    insitu: np.ndarray


class PlatformRow(NamedTuple):
    """One platform's part in a report."""

    platform: str
    """Its id as the files give it. This is the user's text."""
    summary: Summary
    share: float
    """Its share of the report's ΣΔSSS², from 0 to 1."""
    disagreement: Disagreement | None

    @property
    def suspect(self) -> bool:
        return self.disagreement is not None and self.disagreement.verdict == "suspect"


@dataclass(frozen=True)
class PlatformCheck:
    """The platforms of one report."""

    rows: tuple[PlatformRow, ...]
    """Every platform, by falling share."""
    long_enough: int
    """The number of platforms whose own record is long enough for a test."""
    judged: int
    """The number of those that met neighbours often enough to be judged by them."""
    unnamed: int
    """The number of pairs whose platform is unknown. They are in no row, but count in the shares and the RMS."""
    rms_without_suspects: float
    """It is NaN if the suspects hold every pair."""
    series: tuple[PlatformSeries, ...]
    """Both salinities in time, for the largest platforms that measure about daily or more often."""

    @property
    def suspects(self) -> tuple[PlatformRow, ...]:
        """The rows of the suspects, by falling share."""
        return tuple(row for row in self.rows if row.suspect)

    @property
    def standing_out(self) -> tuple[PlatformRow, ...]:
        """The rows of the platforms that differ from the fleet, but met neighbours too seldom to be judged."""
        return tuple(row for row in self.rows if row.disagreement and not row.suspect)

    @property
    def found(self) -> bool:
        """Tell whether any platform is suspect."""
        return bool(self.suspects)

    @property
    def why_untested(self) -> str:
        """Say why no platform could be judged, as a clause that can follow "because"."""
        if len(self.rows) == 1:
            return "only one platform is named"
        if not self.long_enough:
            return (
                f"no platform has {neighbours.MIN_PAIRS} pairs from {neighbours.MIN_VISITS} visits, "
                "a visit being one 1° cell in one month"
            )
        if self.long_enough < len(self.rows):
            return "each platform has too short a record, or met neighbours too seldom"
        return "each platform met neighbours too seldom"


def check_platforms(own: OwnPairs) -> PlatformCheck:
    """Summarise the pairs by platform. Raises `InsufficientDataError`."""
    pairs = own.pairs
    if "platform" not in pairs:
        raise InsufficientDataError("the files name no platform")
    ids, groups = platforms_of(pairs)
    satellite = pairs["sss_satellite"]
    insitu = pairs["sss_insitu"]
    indices_by_name = _indices_by_name(ids, groups, own.labels)
    summaries = {name: summarise(satellite[indices], insitu[indices]) for name, indices in indices_by_name.items()}

    fleet = _check_fleet(pairs)
    is_unnamed = groups.keys == len(ids)
    unnamed = summarise(satellite[is_unnamed], insitu[is_unnamed])
    total_squares = _sum_of_squares([*summaries.values(), unnamed])

    rows = []
    for number, (name, summary) in enumerate(summaries.items()):
        share = _sum_of_squares([summary]) / total_squares if total_squares else nan
        rows.append(PlatformRow(name, summary, share, fleet.named.get(number)))
    rows.sort(key=lambda row: row.share, reverse=True)

    trusted = [row.summary for row in rows if not row.suspect]
    trusted.append(unnamed)
    trusted_count = sum(summary.Nb for summary in trusted)
    return PlatformCheck(
        rows=tuple(rows),
        long_enough=fleet.long_enough,
        judged=fleet.judged,
        unnamed=unnamed.Nb,
        rms_without_suspects=sqrt(_sum_of_squares(trusted) / trusted_count) if trusted_count else nan,
        series=_largest_series(pairs, indices_by_name),
    )


def _indices_by_name(ids: np.ndarray, groups: Groups, labels: Mapping[float, str]) -> dict[str, np.ndarray]:
    """Find the indices of each platform's pairs, by its id as the files write it. Raises `InsufficientDataError`."""
    if not len(ids):
        raise InsufficientDataError("no pair of this report names its platform")
    if len(ids) > MAX_PLATFORMS:
        raise InsufficientDataError(f"the files name over {MAX_PLATFORMS:,} platforms, too many to list")

    order = groups.keys.argsort(kind="stable")  # NumPy sorts small integers in linear time.
    *indices, _unnamed = np.split(order, groups.counts.cumsum())
    names = [id_text(id, labels) for id in ids.tolist()]
    return dict(zip(names, indices, strict=True))


def from_suspects(pairs: Pairs) -> np.ndarray:
    """Mark the pairs of the suspect platforms."""
    if "platform" not in pairs:
        return np.zeros(pairs.size, bool)
    _, platforms = platforms_of(pairs)
    suspects = [number for number, found in _check_fleet(pairs).named.items() if found.verdict == "suspect"]
    return np.isin(platforms.keys, suspects)


@once_for_pairs
def _check_fleet(pairs: Pairs) -> FleetCheck:
    """Judge the named platforms, which the result numbers as `platforms_of` does."""
    _, platforms = platforms_of(pairs)
    visits = visits_of(pairs)
    visits = visits._replace(platform=platforms.keys[visits.pair].astype(np.int64))
    visits = visits.where(visits.platform < platforms.size)

    local_bias = np.zeros(len(visits.delta))
    with suppress(InsufficientDataError):
        for place in sorted(biased_places(pairs).found, key=lambda place: abs(place.offset)):
            is_near = place.km_to(visits.lon, visits.lat) < place.radius_km + neighbours.NEIGHBOUR_KM
            local_bias[is_near] = place.offset
    return check_fleet(visits, local_bias)


def _sum_of_squares(summaries: Sequence[Summary]) -> float:
    """Add up ΣΔSSS² = Nb·RMS² over some sets of pairs."""
    return sum(summary.Nb * summary.RMS**2 for summary in summaries if summary.Nb)


def _largest_series(pairs: Pairs, indices_by_name: Mapping[str, np.ndarray]) -> tuple[PlatformSeries, ...]:
    """Make the series of the moorings or tracks that have the most pairs."""
    largest_first = sorted(indices_by_name, key=lambda name: len(indices_by_name[name]), reverse=True)
    all_series = []
    for name in largest_first[:PLATFORMS_TRIED_FOR_SERIES]:
        series = _platform_series(name, pairs, indices_by_name[name])
        if series is not None:
            all_series.append(series)
        if len(all_series) == MAX_SERIES:
            break
    return tuple(all_series)


def _platform_series(name: str, pairs: Pairs, indices: np.ndarray) -> PlatformSeries | None:
    """Make the series of the platform whose pairs have these indices, or None if it measures too seldom."""
    time = pairs["time"][indices]
    distinct_times = np.unique(time)
    if len(distinct_times) < MIN_TIMES or np.median(np.diff(distinct_times)) > MAX_STEP_DAYS:
        return None

    span = distinct_times[-1] - distinct_times[0]
    bin_days = next(days for days in BIN_DAYS if span <= MAX_BINS * days)
    bin_numbers = np.floor(time / bin_days).astype(np.intp)
    bin_numbers -= bin_numbers.min()
    bins = Groups(bin_numbers, int(bin_numbers.max()) + 1)
    return PlatformSeries(
        platform=name,
        Nb=len(indices),
        bin_days=bin_days,
        time=bins.mean(time),
        satellite=bins.mean(pairs["sss_satellite"][indices]),
        insitu=bins.mean(pairs["sss_insitu"][indices]),
    )


def verdicts(check: PlatformCheck) -> list[Verdict]:
    rows = []
    for row in (*check.suspects, *check.standing_out):
        assert row.disagreement is not None
        verdict, offset, interval, late = row.disagreement
        reason = "it differs from the fleet, and met neighbours too seldom to be judged by them"
        if row.suspect:
            reason = "it disagrees with its neighbours" + (" in the last third of its record" if late else "")
        rows.append(Verdict("platform", row.platform, verdict, offset, *interval, reason))
    if rows:
        return rows
    if not check.judged:
        return [Verdict("platform", "", "untested", reason=check.why_untested)]
    reason = (
        f"{check.judged} of the {len(check.rows)} platforms could be judged, and none disagrees with its neighbours"
    )
    return [Verdict("platform", "", "none", reason=reason)]


def weight(check: PlatformCheck) -> float:
    """Measure by how much the named platforms raise the mean of ΔSSS²."""
    pair_count = check.unnamed + sum(row.summary.Nb for row in check.rows)
    return sum(row.summary.Nb * row.disagreement.offset**2 for row in check.rows if row.disagreement) / pair_count


def tables(check: PlatformCheck) -> dict[str, CsvTable]:
    rows = []
    for row in check.rows:
        suspect = "yes" if row.suspect else "no"
        rows.append((row.platform, *row.summary, row.share, suspect))
    return {"platforms": CsvTable(["platform", *STATISTICS, "share", "suspect"], rows)}


def panels(check: PlatformCheck) -> list[Panel]:
    size = STRIP if len(check.series) == 1 else PANEL_SIZE
    return [_platform_panel(f"platform-{rank}", series, size) for rank, series in enumerate(check.series, start=1)]


def _platform_panel(name: str, series: PlatformSeries, size: tuple[float, float]) -> Panel:
    """Plot both salinities of a platform in time."""
    times = to_datetime64(series.time)
    columns = {
        "platform": np.full(len(times), series.platform, object),
        "time": np.datetime_as_string(times, unit="m"),
        "satellite": series.satellite,
        "insitu": series.insitu,
    }
    if np.ptp(series.time) <= MAX_DAYS_ON_AXIS:
        positions = series.time
        x = ticks.days(np.floor(positions[0]), np.floor(positions[-1]) + 1, max_steps=5)
    else:
        positions = _fractional_months(times)
        x = ticks.months(np.floor(positions[0]), np.floor(positions[-1]) + 1, max_steps=4)

    y = whole_salinity_scale(series.satellite, series.insitu)
    title = f"Platform {series.platform}, means over {_duration(series.bin_days)}"
    return Panel(name, title, size, salinities, columns, {"x": x, "y": y, "positions": positions})


def _fractional_months(times: np.ndarray) -> np.ndarray:
    """Convert datetime64 to months since January 1970, with the part of its own month that has passed."""
    months = times.astype("M8[M]")
    starts = months.astype(times.dtype)
    ends = (months + 1).astype(times.dtype)
    return months.astype(int) + (times - starts) / (ends - starts)


def _duration(days: float) -> str:
    """Write a duration in hours if it is a day or less."""
    if days <= 1:
        return f"{24 * days:g} h"
    return f"{days:g} days"


def listed_platforms(platforms: PlatformCheck) -> list[PlatformRow]:
    """Choose the rows of the page's table: those that are named, then the others, each by falling share."""
    suspects_first = sorted(platforms.rows, key=lambda row: (not row.suspect, not row.disagreement))
    if len(suspects_first) <= MAX_PLATFORMS_LISTED:
        return suspects_first
    named_count = len(platforms.suspects) + len(platforms.standing_out)
    return suspects_first[: np.clip(named_count, MIN_PLATFORMS_LISTED, MAX_PLATFORMS_LISTED)]


SECTION = Section(
    id="platforms",
    title="Faults of platforms",
    compute=check_platforms,
    question="platform",
    verdicts=verdicts,
    weight=weight,
    panels=panels,
    tables=tables,
    constants={
        "MIN_PLATFORM_OFFSET": neighbours.MIN_OFFSET,
        "MIN_PLATFORM_PAIRS": neighbours.MIN_PAIRS,
        "NEIGHBOUR_DAYS": neighbours.NEIGHBOUR_DAYS,
        "NEIGHBOUR_KM": neighbours.NEIGHBOUR_KM,
    },
    filters=[listed_platforms],
)
