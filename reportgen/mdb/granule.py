"""Read one MDB file, whether a granule or a reduced file.

The names of in situ variables end in a platform suffix, such as the TSG of SSS_TSG, or in none. `fields` writes that
suffix as "@", and may give a field several names. The first variable that holds a value is read. Case is ignored.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from reportgen.errors import FileError
from reportgen.fields import ASSUMED_UNITS, ATTRIBUTES, FIELDS, FILTERED, REQUIRED, Field
from reportgen.io.decode import FILL
from reportgen.io.netcdf import open_netcdf
from reportgen.io.units import UnitError
from reportgen.io.variable import Variable
from reportgen.mdb.records import Records, clean_records

_MAX_ATTRIBUTE_LENGTH = 1000
_SUFFIX_IN_PATTERN = re.compile("(?:_at)?_@")


class _Choice(NamedTuple):
    """A variable of the file from which a field could be read."""

    name: str
    assumed_units: str
    """The unit to take if the variable states none, or "" for the field's own."""


class Granule(NamedTuple):
    """What was read from one MDB file, as the file stores it."""

    path: Path
    choices_by_field: dict[str, list[_Choice]]
    variables: dict[str, Variable]
    variable_names: tuple[str, ...]
    """All the file's variables, whether or not they were read."""
    attributes: dict[str, Any]

    def records(self) -> Records:
        """Decode the variables into usable pairs. Raises `FileError`."""
        found = self.variable_of_each_field()
        return clean_records(self.path, found, variable_names=self.variable_names, attributes=self.attribute_texts())

    def variable_of_each_field(self) -> dict[str, Variable]:
        """Choose the variable to decode for each field that the file has."""
        found = {}
        for field_name, choices in self.choices_by_field.items():
            choice = _first_with_values(choices, self.variables)
            found[field_name] = _as_column(self.variables[choice.name], choice.assumed_units)
        if "sss_before_median" in found and found["sss_before_median"].name == found["sss_insitu"].name:
            del found["sss_before_median"]  # No running median was read, so it would only repeat the in situ values.
        return found

    def attribute_texts(self) -> dict[str, str]:
        """Give the global attributes as text, under the keys of `fields.ATTRIBUTES`."""
        stated = self.attributes
        return {key: _attribute_text(stated[name]) for key, name in ATTRIBUTES.items() if name in stated}


def read_granule(path: Path, *, filtered: bool = True) -> Granule:
    """Read the variables of one file that a report may use. Raises `FileError`.

    With `filtered`, the along-track running medians stand for the in situ values, where the file has them.
    """
    with open_netcdf(path, quick=True) as file:
        choices_by_field = _choices_by_field(file.names, filtered)
        _check_required_fields(path, choices_by_field)
        all_choices = chain.from_iterable(choices_by_field.values())
        variables = file.whole_variables(choice.name for choice in all_choices)
        attributes = file.global_attributes(ATTRIBUTES.values())
        return Granule(path, choices_by_field, variables, file.names, attributes)


def _check_required_fields(path: Path, choices_by_field: dict[str, list[_Choice]]) -> None:
    """Raise `FileError` unless the file has a variable for each field that a pair needs."""
    lacking = [FIELDS[name].variables[0] for name in REQUIRED if name not in choices_by_field]
    if lacking:
        names = ", ".join(lacking).replace("@", "<platform>")
        raise FileError(path, f"it is not a match-up file: it lacks {names}. Move it out of the store.")


@lru_cache(maxsize=32)  # A dataset's thousands of files mostly have the same variables.
def _choices_by_field(variable_names: tuple[str, ...], filtered: bool) -> dict[str, list[_Choice]]:
    """List the variables of each field that the file has, best first."""
    as_written = {name.lower(): name for name in variable_names}
    suffix = _platform_suffix(as_written)
    choices_by_field = {}
    for field in FIELDS.values():
        choices = []
        for pattern in _name_patterns(field, filtered):
            assumed_units = ASSUMED_UNITS.get(pattern, "")
            for name in _spellings(pattern, suffix):
                if name in as_written:
                    choices.append(_Choice(as_written[name], assumed_units))
        if choices:
            choices_by_field[field.name] = choices
    return choices_by_field


def _platform_suffix(lower_case_names: Collection[str]) -> str:
    """Find the suffix that the in situ date and latitude share, or "" if there is none."""
    for name in lower_case_names:
        if not name.startswith("date_"):
            continue
        suffix = name.removeprefix("date_")
        if suffix != "satellite_product" and f"latitude_{suffix}" in lower_case_names:
            return suffix
    return ""


def _name_patterns(field: Field, filtered: bool) -> tuple[str, ...]:
    """List a field's names in MDB files, best first, with "@" for the platform suffix."""
    if filtered and field.name in FILTERED:
        return (FILTERED[field.name], *field.variables)
    return field.variables


def _spellings(pattern: str, suffix: str) -> list[str]:
    """Spell a name in lower case, best first: "SSS_@" gives "sss_at_tsg", "sss_tsg" and "sss"."""
    marked = _SUFFIX_IN_PATTERN.sub("@", pattern.lower())
    stem, _marker, tail = marked.partition("@")
    if not suffix:
        return [stem + tail]
    return [f"{stem}_at_{suffix}{tail}", f"{stem}_{suffix}{tail}", stem + tail]


def _first_with_values(choices: list[_Choice], variables: dict[str, Variable]) -> _Choice:
    """Choose the first variable that is not all missing. The last needs no check, as nothing can replace it."""
    for choice in choices[:-1]:
        if _has_values(variables[choice.name]):
            return choice
    return choices[-1]


def _has_values(variable: Variable) -> bool:
    """Tell whether a variable holds anything but fills. One that cannot be unpacked, such as text, always counts."""
    try:
        values = variable.unpacked()
    except UnitError:
        return True
    present = np.isfinite(values) & (values != FILL)
    return bool(present.any())


def _as_column(variable: Variable, assumed_units: str) -> Variable:
    """Give a variable its assumed unit if it states none, and make it 1-D if it is a scalar or has axes of length 1."""
    if assumed_units and not variable.units:
        variable = variable.with_units(assumed_units)
    if variable.values.ndim != 1:
        values = np.atleast_1d(variable.values.squeeze())
        variable = replace(variable, values=values)
    return variable


def _attribute_text(value: Any) -> str:
    """Write a global attribute, whether text or numbers, as one line of limited length."""
    if not isinstance(value, str):
        numbers = np.ravel(value).tolist()
        value = " ".join(f"{number:g}" for number in numbers)
    line = " ".join(value.split())
    return line[:_MAX_ATTRIBUTE_LENGTH]
