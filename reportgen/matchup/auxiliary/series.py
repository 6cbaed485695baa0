"""Put the maps of an auxiliary field in order of time, and sample them.

A sample takes the value at the nearest node, in the map that the field's rule chooses. The result is one table, with a
row for each sample and a column for each step of its history, then one for the present. The cells that each map fills
are worked out first, so that every map is read once.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reportgen import times
from reportgen.config.matchup import AuxiliarySettings
from reportgen.errors import FileError, SettingsError
from reportgen.fields import Field
from reportgen.io.decode import unit_warnings
from reportgen.io.grid import Nodes
from reportgen.matchup.auxiliary.files import LARGEST_FRACTION, AuxiliaryMap, Hemisphere, read_grids
from reportgen.matchup.auxiliary.rules import HISTORY_DAYS, OTHER_FIELDS, RULES, SamplingRule
from reportgen.matchup.grids import OUTSIDE, nearest_node

_NO_MAP = -1
_MORE_THAN_A_MONTH_DAYS = 32
_NOON = 0.5
_STEP_DECIMALS = 6


@dataclass(frozen=True)
class MapSeries:
    """The maps of one auxiliary field, in order of time."""

    field: str
    mdb_variable: str
    """The field's name in MDB files."""
    settings: AuxiliarySettings
    maps: list[AuxiliaryMap]
    rule: SamplingRule

    @property
    def definition(self) -> Field:
        """Return the field's label, unit and range."""
        return self.settings.fields[self.field]

    def centres(self) -> np.ndarray:
        """List the central time of each map."""
        return np.array([auxiliary_map.step.centre for auxiliary_map in self.maps])

    def lengths(self) -> np.ndarray:
        """List the days that each map averages, or 0 where its file does not say."""
        return np.array([auxiliary_map.step.length for auxiliary_map in self.maps], float)

    @cached_property
    def has_periods(self) -> bool:
        """Tell whether each map has a start, which belongs to it, and an end, which belongs to the next."""
        return all(auxiliary_map.step.is_bounded for auxiliary_map in self.maps)

    def warnings(self) -> list[str]:
        """Word what the files leave in doubt, with the setting that settles it."""
        table = f"[matchup.auxiliary.{self.field}]"
        warnings = []
        names_by_unit = {auxiliary_map.units: auxiliary_map.variables[0] for auxiliary_map in self.maps}
        for units, name in names_by_unit.items():
            warnings += unit_warnings(name, units, self.definition)
        doubts = {warning for auxiliary_map in self.maps for warning in auxiliary_map.warnings}
        warnings += [f"{table}: {warning}" for warning in sorted(doubts)]
        largest = max((auxiliary_map.largest_percentage for auxiliary_map in self.maps), default=0)
        if 0 < largest <= LARGEST_FRACTION:
            warnings.append(
                f"{table}: its values are taken as percentages, but none is above {largest:.2g}. "
                'If they are fractions, set units = "1"; if not, set units = "%".'
            )
        unplaced = [each for each in self.maps if each.step.source == "stamp" and each.step.has_only_stamp]
        centres = np.array([auxiliary_map.step.centre for auxiliary_map in unplaced])
        are_days = len(centres) > 1 and not times.lag(centres, times.whole_days(centres)).any()
        may_be_starts = are_days or any(auxiliary_map.lost_bounds for auxiliary_map in unplaced)
        if may_be_starts and self.rule.when == "nearest":  # by the other rules, a start takes the same samples
            warnings.append(
                f"{table}: its maps have no time bounds, and each stamp is taken as the centre of its map. "
                'Say which it is: stamp = "start", "centre" or "end".'
            )
        return warnings

    def around(self, start: float, end: float) -> "MapSeries":
        """Keep the maps that samples from `start` to `end` can need, with their history."""
        when = self.rule.when
        if when in ("climatology", "always"):
            return self
        margin_days = _MORE_THAN_A_MONTH_DAYS if when == "month" else max(1, self.rule.step_hours / 24)
        if when == "period":
            margin_days = self.lengths().max(initial=1)
        first = start - margin_days - HISTORY_DAYS
        last = end + margin_days
        maps = [auxiliary_map for auxiliary_map in self.maps if first <= auxiliary_map.step.centre <= last]
        return replace(self, maps=maps)

    def by_hemisphere(self) -> dict[Hemisphere, "MapSeries"]:
        """Split the series if it is made of northern and southern maps. Any other is returned whole, under ""."""
        hemispheres = {auxiliary_map.hemisphere for auxiliary_map in self.maps}
        if hemispheres != {"north", "south"}:
            return {"": self}
        parts = {}
        for hemisphere in sorted(hemispheres):
            maps = [auxiliary_map for auxiliary_map in self.maps if auxiliary_map.hemisphere == hemisphere]
            parts[hemisphere] = replace(self, maps=maps)
        return parts

    def choose(self, moments: np.ndarray) -> np.ndarray:
        """Return the index of each time's map, or `_NO_MAP`: the nearest that the rule allows.

        A tie goes to the map that starts then, or if the maps have only stamps, to the earlier.
        """
        rule = self.rule
        centres = self.centres()
        if rule.when == "climatology":
            map_of_month = np.full(12, _NO_MAP)
            map_of_month[_calendar_months(centres)] = np.arange(len(centres))
            return map_of_month[_calendar_months(moments)]

        chosen = np.full(moments.shape, _NO_MAP)
        if not self.maps:
            return chosen
        if rule.when == "always":
            return np.zeros_like(chosen)
        least_gap = np.full(moments.shape, np.inf)
        is_nearer = np.less_equal if self.has_periods else np.less
        following = np.searchsorted(centres, moments)
        for neighbour in (following - 1, following):
            index = np.clip(neighbour, 0, len(centres) - 1)
            gap = np.abs(times.lag(centres[index], moments))
            if rule.when == "nearest":
                half_step_days = rule.step_hours / 24 / 2
                allowed = gap <= half_step_days + times.INSTANT
            elif rule.when == "month":
                allowed = times.month_numbers(centres[index]) == times.month_numbers(moments)
            else:
                allowed = times.whole_days(centres[index]) == times.whole_days(moments)
            if rule.when == "period":
                half_length = self.lengths()[index] / 2
                has_begun = times.lag(moments, centres[index] - half_length) >= 0
                allowed |= has_begun & (times.lag(moments, centres[index] + half_length) < 0)
            better = allowed & is_nearer(gap, least_gap)
            chosen = np.where(better, index, chosen)
            least_gap = np.where(better, gap, least_gap)
        return chosen


class AuxiliaryValues(NamedTuple):
    """An auxiliary field at each sample."""

    values: np.ndarray
    history: np.ndarray
    """The steps of the ten days before, oldest first. It has no columns for a field without a history."""
    has_map: np.ndarray
    """Whether a map covers the sample at each step of the history, and then at the present."""
    errors: list[str]
    """The files that could not be read."""


class _MapUse(NamedTuple):
    """Some cells of the result that one map fills."""

    rows: np.ndarray
    column: int


def build_series(field: str, settings: AuxiliarySettings, maps: list[AuxiliaryMap]) -> MapSeries:
    """Sort a field's maps into a series. Raises `SettingsError` if they cannot give the field."""
    table = f"[matchup.auxiliary.{field}]"
    usable = [auxiliary_map for auxiliary_map in maps if auxiliary_map.step.source != "season"]
    if maps and not usable:
        raise SettingsError(f"{table}: its files hold only the year or the seasons. Add the monthly ones, 01 to 12.")
    for auxiliary_map in usable:
        if auxiliary_map.lacks_component:
            raise SettingsError(
                f"{table}: in {auxiliary_map.path}, {auxiliary_map.variables[0]} is one component of the wind, not its "
                'speed. Name a speed, or both components in one file, as in variable = ["uwnd", "vwnd"].'
            )

    in_order = sorted(usable, key=lambda auxiliary_map: (auxiliary_map.step.centre, auxiliary_map.path))
    rule = _rule(field, settings, in_order)
    series = MapSeries(field, _mdb_variable(field, settings, usable), settings, in_order, rule)
    series = _with_stamps_placed(series)
    for part in series.by_hemisphere().values():
        _check_distinct_times(part)
    return series


def sample_series(series: MapSeries, time: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> AuxiliaryValues:
    """Sample a field at each time and position, with NaN where it has no map, no node or no value."""
    parts = series.by_hemisphere()
    if len(parts) == 1:
        return _sample_maps(series, time, lat, lon)
    north = _sample_maps(parts["north"], time, lat, lon)
    south = _sample_maps(parts["south"], time, lat, lon)
    is_north = lat >= 0
    return AuxiliaryValues(
        values=np.where(is_north, north.values, south.values),
        history=np.where(is_north[:, None], north.history, south.history),
        has_map=np.where(is_north[:, None], north.has_map, south.has_map),
        errors=north.errors + south.errors,
    )


def _rule(field: str, settings: AuxiliarySettings, maps: list[AuxiliaryMap]) -> SamplingRule:
    """Give a field's rule, as changed by the settings or by files that hold a climatology or no time."""
    rule = RULES.get(field, OTHER_FIELDS)
    gaps = np.diff(np.unique([auxiliary_map.step.centre for auxiliary_map in maps]))
    if field not in RULES and settings.when == "nearest" and len(gaps):
        # One short gap, as 8-day maps have at the end of a year, must not set the step.
        rule = rule._replace(step_hours=24 * float(np.quantile(gaps, 0.5, method="lower")))
    if any(auxiliary_map.step.source == "none" for auxiliary_map in maps):
        return rule._replace(when="always", history=None)
    if any(auxiliary_map.step.every_year for auxiliary_map in maps):
        return rule._replace(when="climatology")
    return rule._replace(when=settings.when or rule.when)


def _with_stamps_placed(series: MapSeries) -> MapSeries:
    """Give a period to each map whose stamp is known to mark its start, its centre or its end.

    The period is the rule's month, day or step, or the step between the maps if that is shorter.
    """
    rule = series.rule
    longest_days = rule.step_hours / 24 if rule.when == "nearest" else 1
    days = float(np.diff(np.unique(series.centres())).min(initial=longest_days))
    if series.field not in RULES and rule.when == "nearest":  # Its step is already that of its maps.
        days = longest_days
    days = round(days * times.SECONDS_PER_DAY) / times.SECONDS_PER_DAY
    maps = []
    for auxiliary_map in series.maps:
        step = auxiliary_map.step
        stamp = auxiliary_map.stamp
        if stamp and step.has_only_stamp and rule.when != "always":
            step = step.whole_month(stamp) if rule.when in ("month", "climatology") else step.placed(stamp, days)
        maps.append(auxiliary_map._replace(step=step))
    return replace(series, maps=sorted(maps, key=lambda auxiliary_map: auxiliary_map.step.centre))


def _check_distinct_times(series: MapSeries) -> None:
    """Raise `SettingsError` where two maps could be taken for one time."""
    if series.rule.when == "always" and len(series.maps) > 1:
        raise SettingsError(
            f"[matchup.auxiliary.{series.field}]: {series.maps[0].path} would hold for all times, but is one of "
            f"{len(series.maps)} maps. Name only one, or date them with the setting time or time_in_name."
        )
    map_times = series.centres()
    if series.rule.when == "climatology":
        map_times = _calendar_months(map_times)
    by_time: dict[float, AuxiliaryMap] = {}
    for time, auxiliary_map in zip(map_times, series.maps, strict=True):
        if time in by_time:
            raise SettingsError(
                f"[matchup.auxiliary.{series.field}]: {by_time[time].path} and {auxiliary_map.path} hold maps of the "
                "same time. Narrow the setting files, so that it names one of them."
            )
        by_time[time] = auxiliary_map


def _mdb_variable(field: str, settings: AuxiliarySettings, maps: list[AuxiliaryMap]) -> str:
    """Name a field's variable in MDB files. That of the World Ocean Atlas includes its edition."""
    if field != "sss_std_woa" or not maps:
        return settings.fields[field].variables[0]
    if settings.edition:
        return f"SSS_STD_WOA{settings.edition}_at_@"
    in_file_name = re.search(r"woa(13|18|23)", maps[0].path.name, re.IGNORECASE)
    if not in_file_name:
        raise SettingsError(f"[matchup.auxiliary.{field}]: say which atlas it is, with edition = 13, 18 or 23.")
    return f"SSS_STD_WOA{in_file_name[1]}_at_@"


def _calendar_months(moments: np.ndarray) -> np.ndarray:
    """Convert times to months of the year, from 0 for January."""
    return times.month_numbers(moments) % 12


def _sample_maps(series: MapSeries, time: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> AuxiliaryValues:
    """Sample a series that has one map for each time."""
    rule = series.rule
    step_days = rule.step_hours / 24
    history_steps = round(HISTORY_DAYS / step_days) if rule.history else 0
    uses = _plan_uses(series, time, step_days, history_steps)
    maps_by_file: dict[Path, dict[int, AuxiliaryMap]] = defaultdict(dict)
    for index in uses:
        auxiliary_map = series.maps[index]
        maps_by_file[auxiliary_map.path][index] = auxiliary_map

    table = np.full((len(time), history_steps + 1), np.nan, np.float32)
    has_map = np.zeros(table.shape, bool)
    errors = []
    previous_nodes = None
    node_of_sample = np.empty(0, int)
    for path in sorted(maps_by_file):
        try:
            for index, nodes, grid in read_grids(path, maps_by_file[path], series.definition, series.settings):
                if not _same_nodes(nodes, previous_nodes):
                    node_of_sample = nearest_node(nodes, lat, lon)
                previous_nodes = nodes
                for rows, column in uses[index]:
                    node = node_of_sample[rows]
                    table[rows, column] = np.where(node == OUTSIDE, np.nan, grid[node])
                    has_map[rows, column] = node != OUTSIDE
        except FileError as error:
            errors.append(str(error))
    return AuxiliaryValues(values=table[:, -1], history=table[:, :-1], has_map=has_map, errors=errors)


def _same_nodes(nodes: Nodes, other: Nodes | None) -> bool:
    """Tell whether two maps are on the same grid, so that the search for nearest nodes need not be repeated."""
    if other is None:
        return False
    if nodes is other:
        return True
    return np.array_equal(nodes.lat, other.lat) and np.array_equal(nodes.lon, other.lon)


def _plan_uses(series: MapSeries, time: np.ndarray, step_days: float, history_steps: int) -> dict[int, list[_MapUse]]:
    """List the cells of the result that each map fills, by the map's index in the series."""
    uses = defaultdict(list)
    for present_map, rows in _rows_by_value(series.choose(time)):
        uses[int(present_map)].append(_MapUse(rows, column=history_steps))

    if history_steps > 0 and series.maps:
        days_back = step_days * np.arange(history_steps, 0, -1)
        # Samples that share a step of time share the maps of their history.
        for step_time, rows in _rows_by_value(_round_to_step(series, time, step_days)):
            earlier_maps = series.choose(step_time - days_back)
            for column, index in enumerate(earlier_maps.tolist()):
                uses[index].append(_MapUse(rows, column))
    uses.pop(_NO_MAP, None)
    return uses


def _round_to_step(series: MapSeries, time: np.ndarray, step_days: float) -> np.ndarray:
    """Move each time to noon of its day for a daily rule, or else to the nearest step. Ties go as in `choose`."""
    if series.rule.when == "day":
        return times.whole_days(time) + _NOON
    origin = series.maps[0].step.centre
    steps = np.round((time - origin) / step_days, _STEP_DECIMALS)
    whole_steps = np.floor(steps + 0.5) if series.has_periods else np.ceil(steps - 0.5)
    return origin + whole_steps * step_days


def _rows_by_value(values: np.ndarray) -> list[tuple[float, np.ndarray]]:
    """List each distinct value with the rows that have it."""
    order = np.argsort(values, kind="stable")
    distinct, starts = np.unique(values[order], return_index=True)
    groups = np.split(order, starts[1:])
    return list(zip(distinct.tolist(), groups, strict=False))
