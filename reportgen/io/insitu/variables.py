"""Find the variables of an in situ NetCDF file that hold each field and its depth.

The setting `columns` wins, then the names that the provider defines, then the usual names and CF's standard names.
"""

import re
from math import prod

import numpy as np

from reportgen.config.matchup import InsituSettings
from reportgen.fields import FIELDS
from reportgen.io import depth
from reportgen.io.contents import Header
from reportgen.io.identify import find_variables, first_named, guess_column, is_by_product, variables_meaning
from reportgen.io.insitu.flatten import Geometry
from reportgen.io.insitu.level_reader import COORDINATES
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.providers.base import Provider

_UNITS_OF_COORDINATES = {
    "time": re.compile(r"\ssince\s"),
    "lat": re.compile(r"^degrees?_?(north|N)$"),
    "lon": re.compile(r"^degrees?_?(east|E)$"),
}
_OTHER_SALINITIES = ("sea_water_absolute_salinity", "sea_water_reference_salinity")


def choose_variables(
    file: NetcdfFile, header: Header, provider: Provider, settings: InsituSettings, interpretation: Interpretation
) -> dict[str, str]:
    """Choose the variable of each field. Between two sensors, the user must choose. Raises `FileError`."""
    names = {}
    for field, name in settings.columns.items():
        if name and isinstance(name, str):
            names[field] = file.require(name)

    for field in (*COORDINATES, "sss_insitu", "sst_insitu"):
        is_optional = field == "sst_insitu"
        is_turned_off = is_optional and field in settings.columns
        if field in names or is_turned_off:
            continue
        found = provider.columns_of(header, field)
        if found is None:
            found = candidates(file, field)
        if field == "sst_insitu":
            found = _of_same_sensor(found, names["sss_insitu"])

        doubt = f"{field} could be {' or '.join(found)}" if found else f"no variable is clearly {field}"
        advice = f'Name it under [matchup.insitu]: columns = {{ {field} = "…" }}.'
        if len(found) == 1:
            names[field] = found[0]
        elif not is_optional:
            raise file.error(f"{doubt}. {advice}")
        elif found:
            interpretation.warnings.append(f"{doubt}, so it is left out. {advice}")
    return names


def candidates(file: NetcdfFile, field: str) -> list[str]:
    """List the variables that could hold a field, by the surest kind of evidence that finds any."""
    known_as = FIELDS[field].known_as
    found = find_variables(file, known_as, skip_by_products=True)
    if not found:
        found = first_named(file, [f"{name}_adjusted" for name in known_as.usual + known_as.loose])
    if not found and field in COORDINATES:
        found = [name for name in file.names if _UNITS_OF_COORDINATES[field].search(file.attribute("units", name))]
    if not found and field == "sss_insitu":
        found = [name for name in variables_meaning(file, _OTHER_SALINITIES) if not is_by_product(name)]
    if not found:
        found = [name for name in file.names if _is_headed_as(file, name, field)]
    return found


def _is_headed_as(file: NetcdfFile, name: str, field: str) -> bool:
    """Tell whether a variable of numbers would be taken for a field if it were the column of a table."""
    if is_by_product(name) or file.holds_characters(name) or file.holds_strings(name):
        return False
    guess = guess_column(file.described(name))
    return guess is not None and guess.field == field


def _of_same_sensor(temperatures: list[str], salinity: str) -> list[str]:
    """Keep the temperature that is named like the salinity, or else the CTD's: Saildrones name both after a sensor."""
    same_sensor = salinity.replace("SAL", "TEMP")
    if same_sensor in temperatures:
        return [same_sensor]
    return [name for name in temperatures if "CTD" in name.upper()] or temperatures


def vertical_names(geometry: Geometry, header: Header, salinity: str, warnings: list[str]) -> list[str]:
    """List the variables that give a salinity's depth: the best, and perhaps one for its gaps. Raises `FileError`."""
    found = vertical_candidates(geometry, salinity)
    vertical = depth.find_vertical(found, warnings)
    if len(vertical.best) > 1:
        rivals = " or ".join(found[place].name for place in vertical.best)
        raise geometry.file.error(f"depth could be {rivals}. {depth.ASK_FOR_DEPTH}")
    return [header.raw_name(found[place].name) for place in (*vertical.best, *vertical.for_gaps)]


def vertical_candidates(geometry: Geometry, salinity: str) -> list[depth.Candidate]:
    """List the variables that may be the depth of a salinity."""
    file = geometry.file
    attached = [*geometry.salinity_axes, *file.attribute("coordinates", salinity).split()]
    found = []
    for name in file.names:
        is_attached = name in attached
        if not depth.may_be_vertical(file.described(name), is_attached=is_attached):
            continue
        variable = file.stored(name)
        numbers = np.empty(0) if variable.is_text else variable.unpacked()
        numbers = numbers[np.isfinite(numbers)]
        if len(numbers) and geometry.fits(name):
            found.append(depth.Candidate(name, variable.attributes, numbers, prod(file.shape(name)), is_attached))
    return found
