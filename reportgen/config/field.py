"""The `[field.<id>]` tables of the settings, which declare fields of the user's own."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints

from reportgen import fields
from reportgen.config.base import SettingsTable

_RESERVED = ("day", "delta", "delta_sss", "pair", "platform", "sample_id", "sea_ice_undecided")
"""Further names that have a meaning of their own in the pairs or in the panels."""

Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


def _check_field_id(id: str) -> str:
    """Check that an id can stand in a test and in the name of a file, and has no other meaning."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,49}", id):
        raise ValueError("a field's id starts with a letter, and has up to 50 letters, digits, '_' and '-'")
    if id in (*fields.REQUIRED, *fields.DERIVED, *_RESERVED):
        raise ValueError("this name is built in, and cannot be changed. Choose another id.")
    return id


FieldId = Annotated[str, AfterValidator(_check_field_id)]


class FieldSettings(SettingsTable):
    """A number that files give for each pair. The id of a built-in field gives that one a variable or a panel."""

    label: Text | None = None
    unit: str = ""
    variable: Text | None = None
    """Its name in MDB files; by default the id."""
    bin: float | None = Field(default=None, ge=1e-12, le=1e12)
    """The width of the bins in which section 3.6 shows ΔSSS against it."""

    def as_field(self, id: str) -> fields.Field:
        """Make the field, from the built-in one of this id if there is one."""
        field = fields.FIELDS.get(id) or fields.own_field(id, self.unit.strip(), self.variable or id)
        if self.variable and id in fields.FIELDS:
            field = replace(field, variables=(self.variable, *field.variables))
        return replace(field, label=self.label or field.label, bin_width=self.bin or field.bin_width)


def check_declared(tables: Mapping[str, FieldSettings]) -> Mapping[str, FieldSettings]:
    """Check that built-in fields keep their units, and that no two fields would give their panels one file name."""
    ids_by_spelling = {_spelling(name): name for name in (*fields.FIELDS, *fields.DERIVED)}
    for id, table in tables.items():
        first = ids_by_spelling.setdefault(_spelling(id), id)
        if first != id:
            raise ValueError(f"{id} is too like the field {first}. Choose another id.")
        built_in = fields.FIELDS.get(id)
        if built_in and table.unit not in ("", built_in.unit):
            raise ValueError(f"{id} is built in, with the unit '{built_in.unit}'. Remove `unit`, or choose another id.")
    return tables


def _spelling(id: str) -> str:
    return id.lower().replace("_", "-")
