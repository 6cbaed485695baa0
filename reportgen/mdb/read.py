"""Read MDB files, whether of one granule or reduced, and decode them: one by one, or many small ones together.

The names of in situ variables end in a platform suffix, such as the TSG of SSS_TSG, or in none. `fields` writes that
suffix as "@", and may give a field several names. The first variable that holds a value is read. Case is ignored.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from reportgen.errors import FileError
from reportgen.fields import ASSUMED_UNITS, ATTRIBUTES, FIELDS, FILTERED, REQUIRED, Field, with_declared
from reportgen.io.decode import FILL
from reportgen.io.netcdf import open_netcdf
from reportgen.io.units import UnitError
from reportgen.io.variable import Variable
from reportgen.keys import fingerprint
from reportgen.mdb.records import RecordCounts, Records, clean_records

MAX_VALUES_TO_JOIN = 5000
"""Joining files that have a longer variable than this would save no time."""

_MAX_ATTRIBUTE_LENGTH = 1000
_SUFFIX_IN_PATTERN = re.compile("(?:_at)?_@")


class _Choice(NamedTuple):
    """A variable of the file from which a field could be read."""

    name: str
    assumed_units: str
    """The unit to take if the variable states none, or "" for the field's own."""


class MdbFile(NamedTuple):
    """What was read from one MDB file, as the file stores it."""

    path: Path
    choices_by_field: dict[str, list[_Choice]]
    variables: dict[str, Variable]
    variable_names: tuple[str, ...]
    """All the file's variables, whether or not they were read."""
    attributes: dict[str, Any]
    declared: tuple[Field, ...]
    """The fields of the settings."""

    def records(self) -> Records:
        """Decode the variables into usable pairs. Raises `FileError`."""
        found = self.variable_of_each_field()
        fields = with_declared(self.declared)
        return clean_records(
            self.path, found, fields, variable_names=self.variable_names, attributes=self.attribute_texts()
        )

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


def read_mdb(path: Path, *, filtered: bool = True, declared: tuple[Field, ...] = ()) -> MdbFile:
    """Read the variables of one file that a report may use. Raises `FileError`.

    With `filtered`, the along-track running medians stand for the in situ values, where the file has them.
    """
    with open_netcdf(path, quick=True) as file:
        choices_by_field = _choices_by_field(file.names, filtered, declared)
        _check_required_fields(path, choices_by_field)
        all_choices = chain.from_iterable(choices_by_field.values())
        variables = file.whole_variables(choice.name for choice in all_choices)
        attributes = file.global_attributes(ATTRIBUTES.values())
        return MdbFile(path, choices_by_field, variables, file.names, attributes, declared)


def numbers_of_each_record(path: Path, names: Collection[str]) -> dict[str, str | None]:
    """Give the units of each of these variables that a file has, or None unless it holds one number for each record.

    Raises `FileError`.
    """
    with open_netcdf(path) as file:
        time = _choices_by_field(file.names, filtered=False, declared=())["time"][0]
        record_shape = _squeezed(file.shape(time.name))
        found: dict[str, str | None] = {}
        for name in set(names).intersection(file.names):
            is_text = file.holds_characters(name) or file.holds_strings(name)
            is_column = _squeezed(file.shape(name)) == record_shape and not is_text
            found[name] = file.attribute("units", name) if is_column else None
        return found


def _squeezed(shape: Sequence[int]) -> list[int]:
    return [length for length in shape if length != 1]


def _check_required_fields(path: Path, choices_by_field: dict[str, list[_Choice]]) -> None:
    """Raise `FileError` unless the file has a variable for each field that a pair needs."""
    lacking = [FIELDS[name].variables[0] for name in REQUIRED if name not in choices_by_field]
    if lacking:
        names = ", ".join(lacking).replace("@", "<platform>")
        raise FileError(path, f"it is not a match-up file: it lacks {names}. Move it out of the store.")


@lru_cache(maxsize=32)  # A dataset's thousands of files mostly have the same variables.
def _choices_by_field(
    variable_names: tuple[str, ...], filtered: bool, declared: tuple[Field, ...]
) -> dict[str, list[_Choice]]:
    """List the variables of each field that the file has, best first."""
    as_written = {name.lower(): name for name in variable_names}
    suffix = _platform_suffix(as_written)
    choices_by_field = {}
    for field in with_declared(declared).values():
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
    stem, marker, tail = marked.partition("@")
    with_suffix = [f"{stem}_at_{suffix}{tail}", f"{stem}_{suffix}{tail}"] if suffix else []
    return [*with_suffix, stem + tail] if marker else [stem, *with_suffix]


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


class _SmallFile(NamedTuple):
    """A file, with the variable that it has for each field and the number of its records."""

    file: MdbFile
    found: dict[str, Variable]
    length: int


def decode_together(files: Sequence[MdbFile]) -> dict[Path, Records]:
    """Decode those files that are small and alike, and return their pairs by path.

    For a file of a few pairs, the calls to NumPy take far longer than their work. Files that store the same variables
    in the same way are therefore joined, decoded as one, and cut apart again. Each value is decoded without regard to
    the others, so the pairs are exactly those of one file at a time.

    The caller must decode the others one by one. They include any group in which something is left out or wrong, since
    each file then needs counts and messages of its own.
    """
    groups = defaultdict(list)
    for file in filter(_is_small, files):
        found = file.variable_of_each_field()
        length = len(found["time"].values)
        if length > 0 and _are_numbers(found, length):
            groups[_storage_key(file, found)].append(_SmallFile(file, found, length))

    records_by_path = {}
    for group in groups.values():
        if len(group) > 1:
            records_by_path.update(_decode_group(group))
    return records_by_path


def _is_small(file: MdbFile) -> bool:
    """Tell whether a file is worth joining, without looking at its values."""
    return all(variable.values.size <= MAX_VALUES_TO_JOIN for variable in file.variables.values())


def _are_numbers(found: Mapping[str, Variable], length: int) -> bool:
    """Tell whether every variable has one number for each record."""
    return all(variable.values.shape == (length,) and not variable.is_text for variable in found.values())


def _storage_key(file: MdbFile, found: Mapping[str, Variable]) -> str:
    """Hash all that bears on the decoding of a file, except its values."""
    storage = [(variable.name, variable.values.dtype.str, variable.attributes) for variable in found.values()]
    return fingerprint(file.variable_names, list(found), storage)


def _decode_group(group: Sequence[_SmallFile]) -> dict[Path, Records]:
    """Decode files that have one storage key, or return nothing if any record or value has to be counted out."""
    first = group[0]
    joined = {}
    for field, variable in first.found.items():
        values = np.concatenate([member.found[field].values for member in group])
        joined[field] = replace(variable, values=values)
    fields = with_declared(first.file.declared)
    try:
        records = clean_records(
            first.file.path, joined, fields, variable_names=first.file.variable_names, attributes={}
        )
    except FileError:
        return {}
    if records.counts.sentences():
        return {}
    return _cut_apart(records, group)


def _cut_apart(records: Records, group: Sequence[_SmallFile]) -> dict[Path, Records]:
    """Give each file its own rows of the joined records, without the columns in which it has no value."""
    lengths = np.array([member.length for member in group])
    starts = lengths.cumsum() - lengths
    has_a_value = {}
    for field, values in records.columns.items():
        has_a_value[field] = np.logical_or.reduceat(~np.isnan(values), starts).tolist()

    records_by_path = {}
    for index, (member, start) in enumerate(zip(group, starts.tolist(), strict=True)):
        rows = slice(start, start + member.length)
        records_by_path[member.file.path] = Records(
            columns={field: values[rows] for field, values in records.columns.items() if has_a_value[field][index]},
            header=replace(records.header, attributes=tuple(member.file.attribute_texts().items())),
            counts=RecordCounts(member.length, dropped={}, out_of_range={}),
            labels={},
        )
    return records_by_path
