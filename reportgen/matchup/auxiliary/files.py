"""List the maps in a NetCDF file of an auxiliary field, such as wind or rain, and read them in the field's unit.

A wind speed is made from its eastward and northward components where a file has only those, as ERA5 and CCMP 2 do.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from reportgen import times
from reportgen.config.matchup import AuxiliarySettings, Stamp
from reportgen.fields import FIELDS, Field
from reportgen.io.decode import has_doubtful_range, is_fill, outside_stated_range, value_warnings
from reportgen.io.grid import Nodes, Step, grid_axes, position_names, read_nodes, read_steps, with_group_coordinates
from reportgen.io.identify import find_coordinate
from reportgen.io.netcdf import NetcdfFile, open_netcdf
from reportgen.io.quality import stated_codes
from reportgen.io.units import FRACTION, UnitError, conversion, plain
from reportgen.io.variable import Variable, blanked
from reportgen.matchup.auxiliary.rules import OTHER_FIELDS, RULES

Hemisphere = Literal["north", "south", ""]
LARGEST_FRACTION = 1.5
_NO_PERIOD = (0.0, 0.0)
_WIND_COMPONENT = replace(FIELDS["wind"], low=-FIELDS["wind"].high)
_LARGEST_PERCENTAGE = 100
"""A larger value shows that a variable which claims to be a fraction is a percentage."""
_EXPERIMENT_AXIS = "expver"
"""ERA5 puts its final and its preliminary data along this axis. Each time has values under only one."""
_OISST = re.compile(r"oisst|avhrr-only", re.IGNORECASE)
_STAMPED_AT_START = re.compile(r"IMERG|CMORPH.*(CDR|Climate Data Record|V1\.0_ADJ)", re.IGNORECASE)
_OTHER_WORD = {
    "eastward": "northward",
    "northward": "eastward",
    "zonal": "meridional",
    "meridional": "zonal",
    "x_wind": "y_wind",
    "y_wind": "x_wind",
}
_COMPONENT_WORD = re.compile(r"eastward|northward|zonal|meridional|(?<![a-z])[xy]_wind", re.IGNORECASE)
_COMPONENT_LETTER = re.compile(r"^[uv](?=$|\d|_|wnd|wind|as$|grd)|(?<=[_\d])[uv]$", re.IGNORECASE)
"""The letter that marks a component in a name such as u10, vwnd, uas or wind_v."""
_DESCRIBED_AS_COMPONENT = re.compile(r"\b[uv][ -](wind|component)", re.IGNORECASE)


class AuxiliaryMap(NamedTuple):
    """Where one map is stored, and its time."""

    path: Path
    variables: tuple[str, ...]
    """The field's variable, or the two components of a wind."""
    step: Step
    synthetic: str
    """What the file says of itself if its data are invented."""
    hemisphere: Hemisphere
    lacks_component: bool
    """Whether it is one component of a wind, whose other component was not found."""
    stamp: Stamp | None
    """Which moment of its period its time is, if the user or its product says."""
    lost_bounds: bool
    """Whether its time names bounds that the file lacks, as a subset by variable does."""
    largest_percentage: float
    """The largest value of a file whose percentages could be fractions, or else 0."""
    units: str
    warnings: tuple[str, ...]
    """The doubts about its file's valid range and fills."""


def list_maps(path: Path, field: str, settings: AuxiliarySettings) -> list[AuxiliaryMap]:
    """List the maps of a file. Raises `FileError`."""
    if settings.depth_m is None:
        settings = settings.model_copy(update={"depth_m": RULES.get(field, OTHER_FIELDS).depth_m})
    settings = settings.model_copy(update={"select": {_EXPERIMENT_AXIS: 0, **settings.select}})
    quantity = settings.fields[field].quantity
    named = [settings.variable] if isinstance(settings.variable, str) else settings.variable
    with open_netcdf(path, holding=named[0]) as file:
        variables = tuple(file.require(name) for name in named)
        variable = variables[0]
        if quantity == "rain" and not settings.units and not file.attribute("units", variable):
            raise file.error(f"{variable} has no units. Set units, under [matchup.auxiliary.{field}].")
        lacks_component = False
        if quantity == "speed" and len(variables) == 1 and _is_component(file, variable):
            other = _other_component(file, variable)
            lacks_component = other is None
            if other:
                variables = (variable, other)

        settings = with_group_coordinates(file, settings, variable)
        axes = grid_axes(file, settings)
        steps = _read_steps(file, field, settings, variable, axes)
        units = settings.units or file.attribute("units", variable)
        synthetic = file.attribute("synthetic")
        hemisphere = _hemisphere(file, settings)
        stamp = settings.stamp or _product_stamp(file, field, steps)
        lost_bounds = _has_lost_bounds(file, settings)
        largest = 0.0
        if quantity == "percent" and not settings.units:
            largest = _largest_percentage(file, variable, axes, steps)
        stored_field = _WIND_COMPONENT if len(variables) == 2 else settings.fields[field]
        doubts = _doubts_of_values(file, variables, axes, steps, stored_field, settings.units)
        about_file = (synthetic, hemisphere, lacks_component, stamp, lost_bounds, largest, units, doubts)
        return [AuxiliaryMap(path, variables, step, *about_file) for step in steps]


def read_grids(
    path: Path, maps: dict[int, AuxiliaryMap], field: Field, settings: AuxiliarySettings
) -> Iterator[tuple[int, Nodes, np.ndarray]]:
    """Read some maps of one file, one at a time, and yield each one's key, nodes and flattened values.

    Raises `FileError`.
    """
    variables = next(iter(maps.values())).variables
    with open_netcdf(path, holding=variables[0]) as file:
        nodes = read_nodes(file, with_group_coordinates(file, settings, variables[0]))
        for key, auxiliary_map in maps.items():
            at = auxiliary_map.step.at
            values = _read_values(file, variables, nodes, at, field, settings.units)
            if _EXPERIMENT_AXIS in at and _EXPERIMENT_AXIS not in settings.select:
                for index in range(1, file.size(_EXPERIMENT_AXIS)):
                    other_at = {**at, _EXPERIMENT_AXIS: index}
                    other_values = _read_values(file, variables, nodes, other_at, field, settings.units)
                    values = np.where(np.isnan(values), other_values, values)
            yield key, nodes, values


def _read_steps(
    file: NetcdfFile, field: str, settings: AuxiliarySettings, variable: str, axes: tuple[str, ...]
) -> list[Step]:
    """List the times of a file's maps. One map may have none, unless the field has a rule that needs it."""
    may_lack_time = settings.when == "always" or (field not in RULES and settings.when is None)
    steps = read_steps(file, settings, variable, axes, _NO_PERIOD if may_lack_time else None)
    if steps == [Step.of_period(steps[0].at, *_NO_PERIOD, "name")]:
        return [Step(steps[0].at, centre=0, source="none")]
    return steps


def _description(file: NetcdfFile) -> str:
    """Join the texts that may name a file's product."""
    return " ".join([file.path.name, *(file.attribute(key) for key in ("title", "id", "FileHeader"))])


def _product_stamp(file: NetcdfFile, field: str, steps: list[Step]) -> Stamp | None:
    """Return "start" for IMERG and for CMORPH's climate record, unless the stamps belie it."""
    if field != "rain_imerg" and not _STAMPED_AT_START.search(_description(file)):
        return None
    moments = [times.to_datetime(step.centre) for step in steps]
    return "start" if all(moment.minute in (0, 30) for moment in moments) else None


def _has_lost_bounds(file: NetcdfFile, settings: AuxiliarySettings) -> bool:
    time_name = settings.time or find_coordinate(file, "time")
    bounds = file.attribute("bounds", time_name) if time_name else ""
    return bool(bounds) and not any(path.rpartition("/")[2] == bounds for path in file.paths)


def _doubts_of_values(
    file: NetcdfFile, names: tuple[str, ...], axes: tuple[str, ...], steps: list[Step], field: Field, units: str | None
) -> tuple[str, ...]:
    """Warn of a valid range that may be left from packing, or of an undeclared fill, as the first map shows them."""
    warnings = []
    for name, step in product(names, steps[:1]):
        stated_units = units or file.attribute("units", name)
        described = file.described(name).with_units(stated_units)
        if has_doubtful_range(described, field) or (field.is_own and not described.declares_fill()):
            warnings += value_warnings(file.broadcast_to(name, axes, step.at).with_units(stated_units), field)
    return tuple(warnings)


def _largest_percentage(file: NetcdfFile, name: str, axes: tuple[str, ...], steps: list[Step]) -> float:
    """Read maps that say "%" until one is too large for a fraction. Give 0 if the file leaves no doubt of its unit."""
    described = file.described(name)
    is_settled_by_range = described.states_range() and _range_shows_unit(described)
    if plain(described.units) in FRACTION or is_settled_by_range or _OISST.search(_description(file)):
        return 0
    largest = 0.0
    for step in steps:
        stored = _with_codes_as_missing(file.broadcast_to(name, axes, step.at))
        largest = np.nanmax(file.convert(stored, "sea_ice"), initial=largest)
        if largest > LARGEST_FRACTION:
            break
    return float(largest)


def _hemisphere(file: NetcdfFile, settings: AuxiliarySettings) -> Hemisphere:
    """Name the hemisphere that has over three quarters of a grid's nodes, or return "".

    Not all are asked for, because the corners of a square polar grid may cross the equator.
    """
    lat_name, _ = position_names(file, settings)
    lat = file.read(lat_name, "lat")
    northern = np.count_nonzero(lat > 0)
    southern = np.count_nonzero(lat < 0)
    if northern > 3 * southern:
        return "north"
    if southern > 3 * northern:
        return "south"
    return ""


def _read_values(
    file: NetcdfFile, names: tuple[str, ...], nodes: Nodes, at: dict[str, int], field: Field, units: str | None
) -> np.ndarray:
    """Read one map in the field's unit. `units` is the user's setting, which overrides the file's own."""
    stored = [file.broadcast_to(name, nodes.axes, at) for name in names]
    if len(stored) == 2:
        try:
            return file.convert(_wind_speed(stored, units), field).ravel()
        except UnitError as error:
            raise file.error(f"{error}. Correct the file or the settings.") from None

    (variable,) = stored
    if field.quantity == "percent":
        variable = _with_codes_as_missing(variable)
        if plain(units or variable.units) in FRACTION:
            if _exceeds_fraction(variable):
                raise file.error(f"{variable.name} has units '{variable.units}' but is no fraction. Set units = \"%\".")
        elif not units and _is_mislabelled_fraction(file, variable):
            units = "1"
    return file.convert(variable, field, units).ravel()


def _with_codes_as_missing(variable: Variable) -> Variable:
    """Mark as missing the `flag_values` above 100, with which maps of sea ice code land, coasts and the pole."""
    stated = stated_codes(variable.attributes, "flag_values")
    codes = [code for code in stated if isinstance(code, int) and code > _LARGEST_PERCENTAGE]
    if not codes:
        return variable
    missing = np.append(variable.attributes.get("missing_value", []), codes)
    return replace(variable, attributes={**variable.attributes, "missing_value": missing})


def _exceeds_fraction(variable: Variable) -> bool:
    """Tell whether any valid value is too large for a fraction."""
    values = variable.unpacked()[~variable.outside_stated_range()]
    return bool(np.any(values > LARGEST_FRACTION))


def _is_mislabelled_fraction(file: NetcdfFile, variable: Variable) -> bool:
    """Tell whether a variable that says "%" holds fractions, as OISST's ice does.

    Small values alone do not show it, since a map may have little ice. Its valid range must end at 1, or the file
    must be OISST's.
    """
    _, highest = variable.stated_limits()
    if highest is not None and _range_shows_unit(variable):
        is_in_stored_units = isinstance(highest, int) or variable.values.dtype.kind == "f"
        if is_in_stored_units:
            highest = Variable(variable.name, np.array([float(highest)]), _packing(variable)).unpacked().item()
        return highest <= LARGEST_FRACTION
    is_oisst = _OISST.search(_description(file))
    return bool(is_oisst) and not _exceeds_fraction(variable)


def _range_shows_unit(ice: Variable) -> bool:
    """Tell whether a range of sea ice cannot be left from packing. One that ends at 1 is of fractions in any case."""
    _, highest = ice.stated_limits()
    return highest == 1 or not ice.may_have_lost_packing()


def _packing(variable: Variable) -> dict[str, object]:
    return {key: value for key, value in variable.attributes.items() if key in ("scale_factor", "add_offset")}


def _is_component(file: NetcdfFile, name: str) -> bool:
    """Tell whether a variable is one component of the wind, by its standard name, its long name or its name."""
    for key in ("standard_name", "long_name"):
        text = file.attribute(key, name)
        if _COMPONENT_WORD.search(text) or _DESCRIBED_AS_COMPONENT.search(text):
            return True
        if "speed" in text.lower():
            return False
    bare_name = name.rpartition("/")[2]
    if _COMPONENT_WORD.search(bare_name):
        return True
    # Some files call the speed itself U10, so a letter counts only beside the other letter.
    return _other_component(file, name) is not None or bare_name.lower() in ("uwnd", "vwnd")


def _other_component(file: NetcdfFile, name: str) -> str | None:
    """Find the variable whose name differs from a component's only in its direction, such as v10 for u10."""
    group, slash, bare_name = name.rpartition("/")
    other = _COMPONENT_WORD.sub(_other_word, bare_name)
    if other == bare_name:
        other = _COMPONENT_LETTER.sub(_other_letter, bare_name, count=1)
    wanted = f"{group}{slash}{other}".lower()
    return next((path for path in file.paths if path.lower() == wanted and path != name), None)


def _wind_speed(components: list[Variable], units: str | None) -> Variable:
    """Compute √(u² + v²) in m/s. `units`, if given, replaces the components' own. Raises `UnitError`."""
    eastward, northward = (_in_metres_per_second(component, units) for component in components)
    return Variable("the wind speed", np.hypot(eastward, northward), {"units": "m/s"})


def _in_metres_per_second(component: Variable, units: str | None) -> np.ndarray:
    component = component.with_units(units or component.units)
    values = component.unpacked()
    values = blanked(values, is_fill(values, _WIND_COMPONENT) | outside_stated_range(component, _WIND_COMPONENT))
    try:
        return values * conversion("speed", component.units).scale
    except UnitError as error:
        raise UnitError(f"{component.name} cannot be used: {error}") from None


def _other_word(found: re.Match[str]) -> str:
    return _OTHER_WORD[found[0].lower()]


def _other_letter(found: re.Match[str]) -> str:
    return "v" if found[0].lower() == "u" else "u"
