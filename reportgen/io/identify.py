"""Say which variable or column of a file holds which field, from the names in `reportgen.fields`.

Providers name NetCDF variables with care, so those must match a known name exactly, in any letter case. People head
their columns freely, so a heading is first reduced to its words by `io.tables.vocabulary`, and then looked up here.
"""

import re
from collections.abc import Collection, Iterable
from enum import IntEnum
from typing import NamedTuple

from reportgen.fields import ASSUMED_UNITS, FIELDS, PRESSURE_NAMES, Names
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.tables import vocabulary
from reportgen.io.units import is_unit

SALINITIES = ("sss_insitu", "sss_satellite")

_BY_PRODUCT = re.compile(r"(_STDDEV|_STD|_ERROR|_ADJUSTED|_QC)$", re.IGNORECASE)
_INSITU_ONLY = ("time", "lat", "lon", "sst_insitu")
"""Fields that a table of pairs may also give for the satellite, in columns that must not be taken."""


def variables_named(file: NetcdfFile, names: Collection[str]) -> list[str]:
    """List the variables that have one of these lower-case names, in any letter case."""
    return [name for name in file.names if name.lower() in names]


def first_named(file: NetcdfFile, names: Iterable[str]) -> list[str]:
    """List the variable that has the first of these names that the file uses, in any letter case, or else nothing."""
    for name in names:
        found = variables_named(file, [name.lower()])
        if found:
            return found[:1]
    return []


def is_by_product(name: str) -> bool:
    """Tell from its name whether a variable is the error, the flag or the adjusted copy of another."""
    return bool(_BY_PRODUCT.search(name))


def variables_meaning(file: NetcdfFile, standard_names: Collection[str]) -> list[str]:
    """List the variables that have one of these CF standard names."""
    return [name for name in file.names if file.attribute("standard_name", name) in standard_names]


def find_variables(file: NetcdfFile, known_as: Names, *, skip_by_products: bool = False) -> list[str]:
    """List the variables that fit best: by usual name, else by standard name, else by loose name.

    `skip_by_products` passes over errors, flags and adjusted copies that carry their parent's standard name.
    """
    found = variables_named(file, known_as.usual)
    if found:
        return found
    found = variables_meaning(file, known_as.standard)
    if skip_by_products:
        found = [name for name in found if not is_by_product(name)]
    return found or variables_named(file, known_as.loose)


def find_coordinate(file: NetcdfFile, field: str) -> str | None:
    """Return the variable of "lat", "lon" or "time", or None unless exactly one fits."""
    found = find_variables(file, FIELDS[field].known_as)
    return found[0] if len(found) == 1 else None


class Rank(IntEnum):
    """How sure a guess is. Lower is surer."""

    OWN_NAME = 0
    COMMON_NAME = 1
    LAST_RESORT = 2


class Guess(NamedTuple):
    """A field that a column may hold."""

    field: str
    rank: Rank


def _guesses_by_stem() -> dict[str, Guess]:
    """Index the fields by the stems of their names. A surer guess replaces a vaguer one."""
    guesses = {}
    for field in FIELDS.values():
        clear_names = [field.name, *field.variables]
        if field.name not in SALINITIES:  # whose salinity a column holds is told from all its words
            for name in (*field.known_as.usual, *field.known_as.vague_headings):
                guesses[vocabulary.key(name)] = Guess(field.name, Rank.LAST_RESORT)
            clear_names += [*field.known_as.loose, *field.known_as.headings]
        for name in clear_names:
            stem = vocabulary.stem(name)
            if stem not in ("sss", "date"):  # what is left of SSS_@ and DATE_@ says too little
                guesses[stem] = Guess(field.name, Rank.COMMON_NAME)
    return guesses


def _fields_by_standard_name() -> dict[str, str]:
    fields = {vocabulary.key(name): "depth" for name in PRESSURE_NAMES.standard}
    for field in FIELDS.values():
        if field.name not in SALINITIES:
            for name in field.known_as.standard:
                fields[vocabulary.key(name)] = field.name
    return fields


_BY_OWN_NAME = {vocabulary.key(name): name for name in FIELDS}
_BY_STEM = _guesses_by_stem()
_BY_STANDARD_NAME = _fields_by_standard_name()
_ASSUMED_UNITS = {vocabulary.stem(name): units for name, units in ASSUMED_UNITS.items()}


def guess_column(heading: vocabulary.Labelled) -> Guess | None:
    """Guess the field that a column holds. A salinity of unclear origin is offered as the in situ one."""
    name, _ = vocabulary.split_brackets(heading.name)
    guess = _guess_by_name(name)
    if guess:
        return guess
    words = vocabulary.words(name)
    if vocabulary.is_salinity(heading):
        return _guess_salinity(words, is_absolute=vocabulary.is_absolute_salinity(heading))
    error_field = vocabulary.salinity_error_field(heading)
    if error_field:
        return Guess(error_field, Rank.COMMON_NAME)
    if words == ["insitu"]:
        return Guess("sss_insitu", Rank.COMMON_NAME)
    if len(words) == 1 and vocabulary.mentions_satellite(words):
        return Guess("sss_satellite", Rank.LAST_RESORT)

    stated = heading.attributes.get("standard_name") or heading.attributes.get("cf_role") or name
    field = _field_of_standard_name(str(stated))
    if field is None:
        return None
    if field in _INSITU_ONLY and vocabulary.mentions_satellite(words):
        return None
    return Guess(field, Rank.COMMON_NAME)


def column_units(heading: vocabulary.Labelled, field: str) -> str:
    """Return the unit that a column states in its attributes, in its brackets or at the end of its name."""
    stated = str(heading.attributes.get("units", "")).strip()
    if stated:
        return stated
    name, bracketed = vocabulary.split_brackets(heading.name)
    if bracketed:
        return bracketed
    stem = vocabulary.stem(name)
    if stem not in _BY_STEM and field in FIELDS:
        for _, ending in vocabulary.cuts(name):
            if _is_unit_ending(field, ending):
                return ending
    return _ASSUMED_UNITS.get(stem, "")


def _guess_by_name(name: str) -> Guess | None:
    """Look up a whole name, or else a name that ends in a unit, such as "wind_speed_knots"."""
    own = _BY_OWN_NAME.get(vocabulary.key(name))
    if own:
        return Guess(own, Rank.OWN_NAME)
    guess = _BY_STEM.get(vocabulary.stem(name))
    if guess:
        return guess
    for start, ending in vocabulary.cuts(name):
        guess = _BY_STEM.get(vocabulary.stem(start))
        if guess and _is_unit_ending(guess.field, ending):
            if vocabulary.key(start) in _BY_OWN_NAME:
                return Guess(guess.field, Rank.OWN_NAME)
            return guess
    return None


def _guess_salinity(words: list[str], *, is_absolute: bool) -> Guess | None:
    """Tell from a heading's words whose salinity it is. A model's or a climatology's is no field."""
    if vocabulary.mentions_model(words):
        return None
    rank = Rank.LAST_RESORT if is_absolute else Rank.COMMON_NAME
    if vocabulary.mentions_satellite(words) and "insitu" not in words:
        return Guess("sss_satellite", rank)
    return Guess("sss_insitu", rank)


def _field_of_standard_name(standard_name: str) -> str | None:
    key = vocabulary.key(standard_name)
    if key in _BY_STANDARD_NAME:
        return _BY_STANDARD_NAME[key]
    if key in _BY_STEM:
        return _BY_STEM[key].field
    return None


def _is_unit_ending(field: str, ending: str) -> bool:
    """Tell whether the end of a heading is a unit of the field."""
    if ending.isdigit():  # sst_1 is the first of two sensors
        return False
    if field == "lat" and ending.lower() == "s":  # lat_s is as likely the satellite's latitude as a southern one
        return False
    return is_unit(FIELDS[field].quantity, ending)
