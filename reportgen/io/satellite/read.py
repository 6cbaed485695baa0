"""Read the granules of a satellite file, whatever its product. A swath is one granule, and so is each map."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from types import EllipsisType
from typing import NamedTuple

import numpy as np

from reportgen import times
from reportgen.errors import FileError
from reportgen.fields import FIELDS, Field
from reportgen.io.decode import unit_warnings, value_warnings
from reportgen.io.grid import Nodes, Step, fixed_indices, position_names, read_nodes
from reportgen.io.identify import find_coordinate
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.salinity import practical_salinity, salinity_scale, salinity_units
from reportgen.io.satellite.file import SatelliteFile
from reportgen.io.satellite.filters import in_words, may_have_lost_zeros, passes
from reportgen.io.satellite.periods import are_alike, is_month_long, map_steps
from reportgen.io.satellite.products import ROW_TIME, image_nodes, is_image, row_times
from reportgen.io.units import UnitError, plain
from reportgen.io.variable import Variable

Where = tuple[np.ndarray, np.ndarray] | EllipsisType
"""The rows and the columns of some nodes of a map, or `...` for all the values of a granule."""


class Granule(NamedTuple):
    """What is remembered of a map or a swath. `matchup.ledger` stores these fields, in this order."""

    time: float
    """The centre of a map, or the start of a swath."""
    footprint: str
    """A digest of its positions. With the time, it tells a copy from another granule."""
    file: str
    window_days: float
    """How far in time a sample may be from it."""
    variable: str
    filters: str
    synthetic: str
    """What the file says of itself if its data are invented."""

    @property
    def identity(self) -> tuple[float, str, str]:
        """Return what tells this granule from every other, across runs."""
        return self.time, self.footprint, self.file


class _Part(NamedTuple):
    """The stored values of a whole granule, or of a rectangle of a map."""

    variable: Variable
    window: tuple[slice, ...] = ()
    """The rows and the columns of the rectangle."""

    def holds(self, where: Where) -> bool:
        if not self.window or where is ...:
            return not self.window
        spans = zip(self.window, where, strict=True)
        return all(((span.start <= indices) & (indices < span.stop)).all() for span, indices in spans)

    def at(self, where: Where) -> Variable:
        if self.window and where is not ...:
            rows, columns = where
            where = (rows - self.window[0].start, columns - self.window[1].start)
        return replace(self.variable, values=self.variable.values[where])


def _read_part(file: NetcdfFile, name: str, axes: tuple[str, ...], at: dict[str, int], where: Where) -> _Part:
    """Read a granule's variable. Of a lazy dataset, only the rectangle around the nodes is fetched."""
    if where is not ...:
        window = tuple(slice(indices.min(), indices.max() + 1) if indices.size else slice(0, 0) for indices in where)
        rectangle = file.within(dict(zip(axes, window, strict=False)))
        if rectangle is not None:
            return _Part(rectangle.broadcast_to(name, axes, at), window)
    return _Part(file.broadcast_to(name, axes, at))


@dataclass
class _Values:
    """The variables of one granule. Each is read when it is first needed, and decoded only where it is asked for."""

    satellite: SatelliteFile
    axes: tuple[str, ...]
    at: dict[str, int]
    lat: np.ndarray
    lon: np.ndarray
    _stored: dict[str, _Part] = field(default_factory=dict)

    def salinity(self, where: Where) -> np.ndarray:
        """Read the practical salinity, with NaN where it is not valid or fails a filter."""
        name = self.satellite.salinity
        try:
            stored = self._stored_at(name, where)
            sss = practical_salinity(stored, self.lon[where], self.lat[where])
        except UnitError as error:
            reason = f"{name} cannot be used: {error}. Correct the file or the settings."
            raise self.satellite.file.error(reason) from None
        self.satellite.warn(*value_warnings(stored, FIELDS["sss_satellite"]))
        has_salinity = ~np.isnan(sss)
        for test in self.satellite.settings.filters or ():
            tested = self._stored_at(test.variable, where, may_have_parts=True)
            passed = passes(test, tested)
            parts = tuple(range(sss.ndim, passed.ndim))
            sss[~passed.all(axis=parts)] = np.nan
            if may_have_lost_zeros(test, self._stored[test.variable].variable, tested.values[has_salinity]):
                self.satellite.warn(
                    f"pixels that have a salinity are rejected because {test.variable} is NaN, and it holds no 0. "
                    "If xarray has masked a fill of 0, which means that no flag is raised, restore it with fillna(0)."
                )
        return sss

    def uncertainty(self, where: Where) -> np.ndarray:
        """Read the stated uncertainty. If it cannot be read it is all NaN, so that the salinity is kept."""
        satellite = self.satellite
        if "sss_uncertainty" in satellite.interpretation.variables:
            try:
                stored = self._stored_at(str(satellite.settings.uncertainty), where)
                if plain(stored.units) in ("g/kg", "gkg1"):  # as an error, this differs from PSS-78 by only 0.5 %
                    stored = stored.with_units("1")
                return self._convert(stored, FIELDS["sss_uncertainty"])
            except (FileError, OSError, RuntimeError) as error:
                satellite.warn(f"its pairs get no uncertainty: {getattr(error, 'reason', error)}")
                del satellite.interpretation.variables["sss_uncertainty"]
        return np.full(self.lat[where].shape, np.nan)

    def further(self, where: Where) -> dict[str, np.ndarray]:
        """Read the further fields, by their columns. One that cannot be read is all NaN."""
        satellite = self.satellite
        values = {}
        for further in satellite.settings.further:
            try:
                stored = self._stored_at(further.variable, where)
                values[further.column] = self._convert(stored, further.field)
            except FileError as error:
                satellite.warn(f"its pairs get no {further.field.name}: {error.reason}")
                values[further.column] = np.full(self.lat[where].shape, np.nan)
        return values

    def _convert(self, stored: Variable, field: Field) -> np.ndarray:
        """Decode stored values, and warn of any that are in doubt. Raises `FileError`."""
        values = self.satellite.file.convert(stored, field)
        self.satellite.warn(*value_warnings(stored, field))
        return values

    def _stored_at(self, name: str, where: Where, *, may_have_parts: bool = False) -> Variable:
        """Take some stored values. A flag may have several parts for each pixel, which then lie along the last axes."""
        if name not in self._stored or not self._stored[name].holds(where):
            file = self.satellite.file
            axes = self.axes
            own_axes = file.axes(name)
            at = self.satellite.settings.select | self.at
            if may_have_parts and set(axes) < set(own_axes):
                axes += tuple(axis for axis in own_axes if axis not in axes and axis not in at)
            elif is_image(file, self.satellite.settings) and file.shape(name) == self.lat.shape:
                axes = own_axes  # OPeNDAP gives each variable of an image its own dimensions
            self._stored[name] = _read_part(file, name, axes, at, where)
        return self._stored[name].at(where)


class Map(NamedTuple):
    """One map, whose values are read only if a sample needs them."""

    granule: Granule
    nodes: Nodes
    values: _Values
    excludes_end: bool = False
    """Whether its window stops short of its end, as a stated period does: 1 May at midnight is not in April."""

    def read(self, where: Where = ...) -> np.ndarray:
        """Give the salinity, with NaN where it is not valid or fails a filter. Raises `FileError`."""
        return self.values.salinity(where)

    def read_uncertainty(self, where: Where = ...) -> np.ndarray:
        """Give the stated uncertainty, with NaN where it is unknown."""
        return self.values.uncertainty(where)


class Pixels(NamedTuple):
    """The valid pixels of a swath."""

    time: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    sss: np.ndarray
    uncertainty: np.ndarray
    """The stated uncertainty, with NaN where it is unknown."""
    further: Mapping[str, np.ndarray] = {}
    """The further fields, by their columns."""


def read_maps(satellite: SatelliteFile, window_days: float | None, years: range) -> Iterator[Map]:
    """Yield the maps of a file. A month of a climatology is repeated in each of `years`.

    Without `window_days`, a map's window is half of the period that its file or its product states.
    """
    nodes, steps = nodes_and_steps(satellite, window_days)
    if steps[0].every_year:
        month = times.to_date(steps[0].centre).month
        steps = [Step.of_month(steps[0].at, year, month, "climatology") for year in years]

    footprint = _footprint(nodes.lat, nodes.lon)
    lat, lon = nodes.mesh()
    for step in steps:
        own_window = _keeps_own_period(satellite, step, window_days)
        window = step.length / 2 if own_window else window_days
        if not window:
            raise satellite.file.error("it does not say how many days a map averages. Give --period-days.")
        granule = _granule(satellite, step.centre, footprint, window)
        yield Map(granule, nodes, _Values(satellite, nodes.axes, step.at, lat, lon), excludes_end=own_window)


def nodes_and_steps(satellite: SatelliteFile, window_days: float | None) -> tuple[Nodes, list[Step]]:
    """Read where and when the maps of a file lie, and complete its interpretation. Raises `FileError`."""
    file = satellite.file
    settings = satellite.settings
    if satellite.preset.is_swath:
        raise file.error("it is a swath, not a map. Use --method l2 or l2-averaged.")
    _note_salinity(satellite)
    if is_image(file, settings):
        nodes = image_nodes(file, satellite.salinity)
        satellite.interpretation.use("lat", "the grid in the global attributes, from north to south")
        satellite.interpretation.use("lon", "the grid in the global attributes")
    else:
        nodes = read_nodes(file, settings)
        _note_positions(satellite)

    period_days = 2 * window_days if window_days else None
    steps = map_steps(satellite, nodes.axes, period_days)
    time_name = settings.time or find_coordinate(file, "time")
    if time_name and not settings.time_in_name and steps[0].source in ("stamp", "bounds"):
        satellite.interpretation.use("time", time_name, settings.time_units or file.attribute("units", time_name))

    length = steps[0].length
    expected = satellite.expected.period_days
    if length and expected and not are_alike(length, expected):
        satellite.report_mixture(f"{length:.3g}-day maps", f"{expected:.3g}-day maps")
    return nodes, steps


def read_swath(satellite: SatelliteFile, window_days: float) -> tuple[Granule, Pixels]:
    """Read the pixels that have a time, a position and a salinity, and that pass the filters."""
    file = satellite.file
    settings = satellite.settings
    lat_name, lon_name = position_names(file, settings)
    time_name = _pixel_time_name(satellite)
    _note_salinity(satellite)
    _note_positions(satellite)

    # Pixels lie along the axes on which the time or the position varies, unless the settings select one index.
    located = {*file.axes(lat_name), *file.axes(lon_name), *file.axes(time_name)} - set(settings.select)
    axes = tuple(axis for axis in file.axes(satellite.salinity) if axis in located)
    at = fixed_indices(file, settings, satellite.salinity, axes)

    lat = file.convert(file.broadcast_to(lat_name, axes, at), "lat")
    lon = file.convert(file.broadcast_to(lon_name, axes, at), "lon")
    time = _pixel_times(satellite, file.broadcast_to(time_name, axes, at))
    values = _Values(satellite, axes, at, lat, lon)
    sss = values.salinity(...)
    uncertainty = values.uncertainty(...)

    valid = np.isfinite(time) & np.isfinite(lat) & np.isfinite(lon) & np.isfinite(sss)
    granule = _granule(satellite, np.nanmin(time), _footprint(lat, lon), window_days)
    further = {column: stored[valid] for column, stored in values.further(...).items()}
    return granule, Pixels(time[valid], lat[valid], lon[valid], sss[valid], uncertainty[valid], further)


def _keeps_own_period(satellite: SatelliteFile, step: Step, window_days: float | None) -> bool:
    """Tell whether a map's window is its own period. A run's period of 28 to 31 days means any calendar month."""
    if not window_days:
        return True
    if satellite.before_presets or not step.is_bounded:
        return False
    period_days = 2 * window_days
    if is_month_long(step.length) and is_month_long(period_days):
        return True
    return bool(times.lag(step.length, period_days) == 0)


def _pixel_time_name(satellite: SatelliteFile) -> str:
    file = satellite.file
    if satellite.settings.time:
        return satellite.settings.time
    preset = satellite.preset
    if preset.pixel_time in file and (preset.is_swath or not satellite.before_presets):
        return str(preset.pixel_time)
    name = find_coordinate(file, "time")
    if not name:
        raise file.error("the time of its pixels was not recognised. Name it with the setting time.")
    return name


def _pixel_times(satellite: SatelliteFile, stored: Variable) -> np.ndarray:
    """Convert the stored times of a swath's pixels to days since 1990, and note how."""
    file = satellite.file
    units = satellite.settings.time_units or satellite.preset.time_units
    time = row_times(file, stored, units) if stored.name == ROW_TIME else file.convert(stored, "time", units)
    if np.isnan(time).all():
        raise file.error(f"{stored.name} holds no time from 1900 to 2099. Check its units, or remove the file.")
    satellite.interpretation.use("time", stored.name, units or stored.units)
    satellite.interpretation.time_convention = "each pixel has its own time"
    return time


def _note_positions(satellite: SatelliteFile) -> None:
    file = satellite.file
    lat_name, lon_name = position_names(file, satellite.settings)
    satellite.interpretation.use("lat", lat_name, file.attribute("units", lat_name))
    satellite.interpretation.use("lon", lon_name, file.attribute("units", lon_name))


def _note_salinity(satellite: SatelliteFile) -> None:
    """Note the variables of the salinity and of its uncertainty. An absent uncertainty is only warned of."""
    file = satellite.file
    described = file.described(satellite.salinity)
    satellite.interpretation.use("sss_satellite", satellite.salinity, salinity_units(described))
    if satellite.before_presets and salinity_scale(described) != "practical":
        satellite.warn("its salinity is converted to the practical scale, but older pairs may not be. Add --replace.")

    _note_further(satellite)
    name = satellite.settings.uncertainty
    if not name:
        return
    try:
        units = file.attribute("units", name)
    except FileError as error:
        satellite.warn(f"its pairs get no uncertainty: {error.reason}")
        return
    satellite.interpretation.use("sss_uncertainty", name, units)
    if "uncertainty" in satellite.preset.inferred and name in satellite.preset.uncertainty:
        satellite.interpretation.variables["sss_uncertainty"] += ", inferred from its name"


def _note_further(satellite: SatelliteFile) -> None:
    """Note the variables of the further fields. An absent one is only warned of."""
    for further in satellite.settings.further:
        try:
            units = satellite.file.attribute("units", further.variable)
        except FileError as error:
            satellite.warn(f"its pairs get no {further.field.name}: {error.reason}")
            continue
        satellite.interpretation.use(further.field.name, further.variable, units)
        satellite.warn(*unit_warnings(further.variable, units, further.field))


def _granule(satellite: SatelliteFile, time: float, footprint: str, window_days: float) -> Granule:
    return Granule(
        time=float(time),
        footprint=footprint,
        file=satellite.file.path.name.encode(errors="replace").decode(),
        window_days=float(window_days),
        variable=satellite.salinity,
        filters=in_words(satellite.settings.filters or ()),
        synthetic=satellite.file.attribute("synthetic"),
    )


def _footprint(lat: np.ndarray, lon: np.ndarray) -> str:
    """Hash the positions of a granule."""
    # NaN has many bit patterns. One is chosen, so that the digest does not depend on how a position came to be missing.
    digest = blake2b(digest_size=8)
    for degrees in (lat, lon):
        digest.update(np.where(np.isnan(degrees), np.nan, degrees).tobytes())
    return digest.hexdigest()
