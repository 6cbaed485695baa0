"""Find the maps in a gridded NetCDF file, satellite or auxiliary: their nodes, their level and their times.

A map is dated by the first of these that applies: the setting `time_in_name`, the name of a known climatology's file,
the time axis with its bounds, and the global attributes `time_coverage_start` and `time_coverage_end`.
"""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from math import prod
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from reportgen import times
from reportgen.config.matchup import GridSettings, Stamp
from reportgen.fields import FIELDS, Names
from reportgen.io.identify import find_coordinate, variables_meaning, variables_named
from reportgen.io.netcdf import NetcdfFile

Settings = TypeVar("Settings", bound=GridSettings)

TimeSource = Literal["stamp", "bounds", "coverage", "name", "day in name", "climatology", "season", "none"]
"""What dates a map. A "season" is a climatology of several months, which no sample takes. "none" is for an
auxiliary map that holds for all times."""

_DIGITS_OF_CODE = {"%Y": r"(?:19|20)\d\d", "%m": r"\d\d", "%d": r"\d\d", "%j": r"\d{3}", "%H": r"\d\d", "%M": r"\d\d"}

_ATLAS_FILE = re.compile(r"woa\d\d_.+_s(?P<period>0\d|1[0-6])_", re.IGNORECASE)
"""A file of the World Ocean Atlas, whose time axis holds no real date. 01 to 12 are months, 00 is the year, and 13 to
16 are the seasons."""
_ORDINAL_DATE = re.compile(r"\d{4}-\d{3}(?!\d)")
"""A year and a day of the year, as in "2021-244T12:00:00"."""

_CLIMATOLOGY_YEAR = 1990
"""The year in which a climatology's months are placed until they are repeated. Any would do."""

_STAMP_TOLERANCE_DAYS = 1
"""Bounds are believed only if the map's own time lies within this of them."""


class Nodes(NamedTuple):
    """The positions of a grid: two 1-D axes, or two 2-D arrays. Maps are read along `axes`."""

    lat: np.ndarray
    lon: np.ndarray
    axes: tuple[str, ...]

    def mesh(self) -> tuple[np.ndarray, ...]:
        """Return the latitude and the longitude of every node, as 2-D arrays."""
        if self.lat.ndim == 1:
            return tuple(np.broadcast_arrays(self.lat[:, None], self.lon))
        return self.lat, self.lon


class Step(NamedTuple):
    """One map of a file."""

    at: dict[str, int]
    """Its index along each dimension other than the grid's two."""
    centre: float
    length: float = 0
    """The days that it averages, or 0 if the file does not say."""
    source: TimeSource = "stamp"
    is_bounded: bool = False
    """Whether its start and its end are known. It then includes the start, and stops short of the end."""

    @property
    def has_only_stamp(self) -> bool:
        """Tell whether the file gives it a moment, and does not say which period that stands for."""
        return self.source in ("stamp", "day in name") and not self.length

    @property
    def every_year(self) -> bool:
        """Tell whether it is a month of a climatology."""
        return self.source == "climatology"

    def placed(self, stamp: Stamp, days: float) -> "Step":
        """Give a map that has only a stamp a period of some days after, around or before it."""
        if stamp == "centre":
            return self._replace(length=days)
        half_day = 0.5 if self.source == "day in name" else 0  # a day in a name is stamped at its noon
        if stamp == "start":
            start = self.centre - half_day
            return Step.of_period(self.at, start, start + days, self.source)
        end = self.centre + half_day
        return Step.of_period(self.at, end - days, end, self.source)

    def whole_month(self, stamp: Stamp | None = None) -> "Step":
        """Give a map the calendar month that its stamp is in, or that it ends."""
        moment = self.centre - 1 if stamp == "end" else self.centre
        date = times.to_datetime(moment)
        return Step.of_month(self.at, date.year, date.month, self.source)

    @classmethod
    def of_period(cls, at: dict[str, int], start: float, end: float, source: TimeSource) -> "Step":
        """Make the step of a map that averages the time from `start` to `end`."""
        return cls(at, centre=(start + end) / 2, length=end - start, source=source, is_bounded=True)

    @classmethod
    def of_month(cls, at: dict[str, int], year: int, month: int, source: TimeSource) -> "Step":
        """Make the step of a map that averages a calendar month."""
        number = times.month_number(year, month)
        return cls.of_period(at, times.month_start(number), times.month_start(number + 1), source)

    @classmethod
    def of_climatology(cls, at: dict[str, int], month: int) -> "Step":
        """Make the step of a map that stands for this month of every year."""
        return cls.of_month(at, _CLIMATOLOGY_YEAR, month, "climatology")


def find_in_groups(file: NetcdfFile, known_as: Names) -> list[str]:
    """List the paths of the variables within groups that have a usual name, or else a standard name."""
    paths = [path for path in file.paths if "/" in path]
    named = [path for path in paths if path.rpartition("/")[2].lower() in known_as.usual]
    return named or [path for path in paths if file.attribute("standard_name", path) in known_as.standard]


def with_group_coordinates(file: NetcdfFile, settings: Settings, variable: str) -> Settings:
    """Name the coordinates that the settings leave out, where they lie in the variable's group or in one other."""
    group, _, _ = variable.rpartition("/")
    chosen = {}
    for field in ("lat", "lon", "time"):
        found = find_in_groups(file, FIELDS[field].known_as)
        if getattr(settings, field) or not found:
            continue
        beside = [path for path in found if path.rpartition("/")[0] == group]
        if len(beside) == 1:
            chosen[field] = beside[0]
        elif len(found) == 1 and not find_coordinate(file, field):
            chosen[field] = found[0]
    return settings.model_copy(update=chosen)


def position_names(file: NetcdfFile, settings: GridSettings) -> tuple[str, str]:
    """Return the variables of latitude and longitude."""
    lat = settings.lat or find_coordinate(file, "lat")
    lon = settings.lon or find_coordinate(file, "lon")
    if not lat or not lon:
        raise file.error("its latitude and longitude were not recognised. Name them with the settings lat and lon.")
    return lat, lon


def grid_axes(file: NetcdfFile, settings: GridSettings) -> tuple[str, ...]:
    """Return the two dimensions that the positions lie along."""
    lat, lon = position_names(file, settings)
    axes = tuple(dict.fromkeys(file.axes(lat) + file.axes(lon)))
    if len(axes) > 2:
        axes = tuple(axis for axis in axes if file.size(axis) > 1)
    if len(axes) != 2:
        raise file.error("it is not a grid. For a swath, use --method l2 or l2-averaged.")
    return axes


def read_nodes(file: NetcdfFile, settings: GridSettings) -> Nodes:
    """Read the grid's positions. 2-D positions that only repeat two axes are reduced to those axes."""
    axes = grid_axes(file, settings)
    lat_name, lon_name = position_names(file, settings)
    if len(file.axes(lat_name)) == 1 and len(file.axes(lon_name)) == 1:
        lat = file.read(lat_name, "lat")
        lon = file.read(lon_name, "lon")
        if np.isnan(lat).any() or np.isnan(lon).any():
            raise file.error(f"{lat_name} or {lon_name} has values that are missing or off the globe. Correct them.")
        return Nodes(lat, lon, axes)

    lat = file.convert(file.broadcast_to(lat_name, axes), "lat")
    lon = file.convert(file.broadcast_to(lon_name, axes), "lon")
    if _rows_are_parallels(lat, lon):
        return Nodes(lat[:, 0], lon[0], axes)
    if _rows_are_parallels(lat.T, lon.T):
        return Nodes(lat[0], lon[:, 0], axes[::-1])
    return Nodes(lat, lon, axes)


def fixed_indices(file: NetcdfFile, settings: GridSettings, variable: str, free: tuple[str, ...]) -> dict[str, int]:
    """Choose the index to take along each of the variable's axes that is not `free`."""
    return {axis: _index_along(file, settings, variable, axis) for axis in file.axes(variable) if axis not in free}


def _index_along(file: NetcdfFile, settings: GridSettings, variable: str, axis: str) -> int:
    """Take the index that the settings select, else the only one, else the level nearest to the wanted depth."""
    size = file.size(axis)
    selected = settings.select.get(axis)
    if size == 1:
        return selected or 0
    if selected is not None and selected < size:
        return selected
    if selected is None and _is_depth(file, axis):
        depths = np.abs(file.stored(axis).unpacked())
        distances = np.abs(depths - (settings.depth_m or 0))
        return int(np.nanargmin(distances))
    raise file.error(
        f"{variable} has {size} values along '{axis}'. "
        f"Choose one, counting from 0, with the setting select = {{ {axis} = 0 }}."
    )


def _is_depth(file: NetcdfFile, axis: str) -> bool:
    known_as = FIELDS["depth"].known_as
    return axis in variables_named(file, known_as.usual) or axis in variables_meaning(file, known_as.standard)


def _rows_are_parallels(lat: np.ndarray, lon: np.ndarray) -> bool:
    """Tell whether each row has one latitude and each column one longitude."""
    return bool((lat == lat[:, :1]).all() and (lon == lon[:1]).all())


def read_steps(
    file: NetcdfFile,
    settings: GridSettings,
    variable: str,
    axes: tuple[str, ...],
    named_period: tuple[float, float] | None = None,
) -> list[Step]:
    """List the maps of a variable, with their times. Raises `FileError`.

    `axes` are the grid's two. `named_period` is the start and the end to take if the file holds no time at all.
    """
    if not set(axes) <= set(file.axes(variable)):
        raise file.error(f"{variable} is not on the grid ({', '.join(axes)}). Correct the setting variable.")

    atlas = None if settings.time else _ATLAS_FILE.search(file.path.name)
    if atlas and not 1 <= int(atlas["period"]) <= 12:
        return [Step({}, centre=0, source="season")]
    time_name = settings.time or find_coordinate(file, "time")
    if time_name and not settings.time_in_name and not atlas:
        return _steps_on_axis(file, settings, variable, file.require(time_name), axes)

    at = fixed_indices(file, settings, variable, axes)
    if settings.time_in_name:
        return [_step_in_name(file, settings.time_in_name, at)]
    if atlas:
        return [Step.of_climatology(at, int(atlas["period"]))]
    coverage = stated_coverage(file)
    if coverage:
        return [Step.of_period(at, *coverage, "coverage")]
    if named_period:
        return [Step.of_period(at, *named_period, "name")]
    raise file.error("it has no time axis. Name the time with the setting time, or set time_in_name.")


def stated_coverage(file: NetcdfFile) -> tuple[float, float] | None:
    """Return the start and the end that the global attributes state, or None unless both can be read."""
    start = _attribute_time(file, "time_coverage_start")
    end = _attribute_time(file, "time_coverage_end")
    if start is None or end is None or start > end:
        return None
    return start, end


def dates_in_name(file: NetcdfFile, pattern: str) -> list[float]:
    """List the days in a file's name that are written like the date in `pattern`, whatever stands around them."""
    date_codes = re.search(r"%[Ymdj].*%[Ymdj]", pattern)
    if date_codes is None or not re.search("%[dj]", pattern):
        return []
    dates = []
    for text in re.findall(_as_expression(date_codes[0]), file.path.name):
        with suppress(ValueError):
            dates.append(times.from_datetime(datetime.strptime(text, date_codes[0])))
    return dates


def _steps_on_axis(
    file: NetcdfFile, settings: GridSettings, variable: str, time_name: str, axes: tuple[str, ...]
) -> list[Step]:
    """List a step for each time. `axes` are the grid's two."""
    time_axes = tuple(axis for axis in file.axes(time_name) if file.size(axis) != 1)
    other_axes = set(file.axes(variable)) - set(axes)
    if len(time_axes) > 1 or not set(time_axes) <= other_axes:
        raise file.error(
            f"{time_name} is not a time axis of {variable}. For a swath, use --method l2; for a map, set time_in_name."
        )
    fixed = fixed_indices(file, settings, variable, axes + time_axes)
    stamps = file.read(time_name, "time", settings.time_units).ravel()
    bounds = _read_bounds(file, settings, time_name, stamps.size)
    if not stamps.size or np.isnan(stamps).any():
        raise file.error(f"{time_name} has a time that is missing or outside 1900 to 2099. Check its units.")

    steps = []
    for index, stamp in enumerate(stamps):
        at = fixed | dict.fromkeys(time_axes, index)
        start, end = bounds[index]
        if start < end and start - _STAMP_TOLERANCE_DAYS <= stamp <= end + _STAMP_TOLERANCE_DAYS:
            steps.append(Step.of_period(at, start, end, "bounds"))
        else:
            steps.append(Step(at, stamp))
    return steps


def _read_bounds(file: NetcdfFile, settings: GridSettings, time_name: str, count: int) -> np.ndarray:
    """Read the start and end of each of `count` times, as rows. They are NaN if the file gives none."""
    name = file.attribute("bounds", time_name)
    group, _, _ = time_name.rpartition("/")
    if f"{group}/{name}" in file:
        name = f"{group}/{name}"
    if name not in file or prod(file.shape(name)) != 2 * count:
        return np.full((count, 2), np.nan)
    bounds = file.stored(name)
    inherited = {key: file.attribute(key, time_name) for key in ("units", "calendar")}
    bounds = replace(bounds, attributes={**inherited, **bounds.attributes})
    return file.convert(bounds, "time", settings.time_units).reshape(count, 2)


def _step_in_name(file: NetcdfFile, pattern: str, at: dict[str, int]) -> Step:
    """Date a map by the part of its file's name that fits a `strptime` pattern."""
    found = re.search(_as_expression(pattern), file.path.name)
    try:
        start = datetime.strptime(found[0] if found else "", pattern)
    except ValueError:
        raise file.error(f"its name holds no date like '{pattern}'. Correct the setting time_in_name.") from None

    if "%H" in pattern:
        return Step(at, times.from_datetime(start))
    if "%d" in pattern or "%j" in pattern:
        noon = times.from_datetime(start) + 0.5
        return Step(at, noon, source="day in name")
    if "%Y" in pattern:
        return Step.of_month(at, start.year, start.month, "name")
    return Step.of_climatology(at, start.month)


def _as_expression(pattern: str) -> str:
    """Turn a `strptime` pattern into a regular expression."""
    expression = re.escape(pattern)
    for code, digits in _DIGITS_OF_CODE.items():
        expression = expression.replace(code, digits)
    return expression


def _attribute_time(file: NetcdfFile, key: str) -> float | None:
    """Read a global attribute as an ISO 8601 time, or return None."""
    text = file.attribute(key)
    if not text:
        return None

    import pandas as pd

    ordinal = _ORDINAL_DATE.match(text)
    try:
        if ordinal:
            date = datetime.strptime(ordinal[0], "%Y-%j")
            text = f"{date:%Y-%m-%d}{text[ordinal.end() :]}"
        moment = pd.to_datetime(text, format="ISO8601", utc=True)
    except ValueError:
        return None
    if pd.isna(moment):
        return None
    return times.from_datetime(moment.tz_localize(None).to_pydatetime(warn=False))
