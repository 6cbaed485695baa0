"""Find the variables of an in situ NetCDF file that hold each field, its depth and their flags.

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
from reportgen.io.quality import AGGREGATE_WORDS
from reportgen.io.variable import Variable

_UNITS_OF_COORDINATES = {
    "time": re.compile(r"\ssince\s"),
    "lat": re.compile(r"^degrees?_?(north|N)$"),
    "lon": re.compile(r"^degrees?_?(east|E)$"),
}
_OTHER_SALINITIES = ("sea_water_absolute_salinity", "sea_water_reference_salinity")

_FLAG_WORDS = {"qc", "qf", "flag", "flags", "quality", "qartod", "qcflag", "seadatanet"}
_GENERAL_WORDS = _FLAG_WORDS | AGGREGATE_WORDS | {"control", "data", "code"}
_OTHER_COPIES = {"adjusted", "corrected", "raw"}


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
    guess = guess_column(Variable(name, np.empty(0), file.variable_attributes(name)))
    return guess is not None and guess.field == field


def _of_same_sensor(temperatures: list[str], salinity: str) -> list[str]:
    """Keep the temperature that is named like the salinity, if one is: Saildrones name both after their sensor."""
    same_sensor = salinity.replace("SAL", "TEMP")
    return [same_sensor] if same_sensor in temperatures else temperatures


def vertical_names(geometry: Geometry, header: Header, salinity: str, warnings: list[str]) -> list[str]:
    """List the variables that give the depth of a salinity: the best, and perhaps one more for where it has gaps."""
    file = geometry.file
    attached = [*geometry.salinity_axes, *file.attribute("coordinates", salinity).split()]
    found = []
    for name in file.names:
        attributes = file.variable_attributes(name)
        is_attached = name in attached
        if not depth.may_be_vertical(Variable(name, np.empty(0), attributes), is_attached=is_attached):
            continue
        variable = file.stored(name)
        numbers = np.empty(0) if variable.is_text else variable.unpacked()
        numbers = numbers[np.isfinite(numbers)]
        if len(numbers) and geometry.fits(name):
            found.append(depth.Candidate(name, attributes, numbers, prod(file.shape(name)), is_attached))
    vertical = depth.find_vertical(found, warnings)
    return [header.raw_name(found[place].name) for place in (*vertical.best[:1], *vertical.for_gaps)]


def flag_names(file: NetcdfFile, name: str) -> list[str]:
    """List the flags of a variable: those among its ancillary variables, and those that are named after it."""
    ancillary = []
    if name in file:
        listed = f"{file.attribute('ancillary_variables', name)} {file.attribute('ancillary_variable', name)}"
        ancillary = listed.replace(",", " ").split()
    found = []
    for other in file.names:
        is_listed = other in ancillary and _is_flag(file, other) and not _is_of_other_copy(other, name)
        if is_listed or _is_named_after(file, other, name):
            found.append(other)
    return found


def general_flag_names(geometry: Geometry) -> list[str]:
    """List the flags that belong to no one variable, such as "quality_flag"."""
    file = geometry.file
    claimed = " ".join(file.attribute("ancillary_variables", name) for name in file.names).split()
    names = []
    for name in file.names:
        words = set(_words(name))
        if words & _FLAG_WORDS and words <= _GENERAL_WORDS and name not in claimed and geometry.fits(name):
            names.append(name)
    return names


def _words(name: str) -> list[str]:
    """Split a name into lower-case words and numbers."""
    return re.findall(r"[a-z]+|[0-9]+", name.lower())


def _is_flag(file: NetcdfFile, name: str) -> bool:
    """Tell whether a variable holds quality flags. A data mode has `flag_meanings` too, but is none."""
    words = _words(name)
    if "dm" in words or "mode" in words:
        return False
    has_meanings = "flag_meanings" in file.attribute_names(name)
    words += _words(file.attribute("standard_name", name))
    return has_meanings or not _FLAG_WORDS.isdisjoint(words)


def _is_of_other_copy(flag_name: str, name: str) -> bool:
    """Tell whether a flag belongs to another copy of a variable, as PSAL_ADJUSTED_QC is not the flag of PSAL."""
    return bool(_OTHER_COPIES.intersection(_words(flag_name)) - set(_words(name)))


def _is_named_after(file: NetcdfFile, flag_name: str, name: str) -> bool:
    """Tell whether a flag's name holds a variable's name, and not that of a longer-named one such as "salinity_2"."""
    flag_words = set(_words(flag_name))
    own_words = set(_words(name))
    if not flag_words & _FLAG_WORDS or not own_words < flag_words or _is_of_other_copy(flag_name, name):
        return False
    for other in file.names:
        other_words = set(_words(other))
        if own_words < other_words < flag_words and not other_words & _FLAG_WORDS:
            return False
    return True
