"""What all settings share: no unknown keys, safe ids, and paths relative to the settings file.

A check raises `ValueError` with the cure. The loader adds the key's name, and shows all the faults together.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, PlainValidator, ValidationInfo

from reportgen.errors import suggest
from reportgen.fields import FIELDS, Field
from reportgen.where import Where, parse_subset, parse_table

ID_PATTERN = r"[A-Za-z0-9](?:[A-Za-z0-9.+-]{0,98}[A-Za-z0-9+-])?"
"""Up to 100 letters, digits, ".", "+" and "-". An id starts with a letter or digit, and does not end in "."."""


class SettingsTable(BaseModel):
    """A table of the settings file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def check_id(text: str) -> str:
    """Check that an id is plain enough to become the name of a folder or a file."""
    if not re.fullmatch(ID_PATTERN, text):
        raise ValueError(f"{text!r} cannot be an id: use up to 100 letters and digits, with '-' or '.' between them")
    return text


def _resolve_path(path: Path, info: ValidationInfo) -> Path:
    """Expand "~", and take a relative path from the folder of the settings file, which the context gives."""
    if "\0" in str(path):
        raise ValueError("a path cannot hold a null character")
    try:
        path = path.expanduser()
    except RuntimeError:
        raise ValueError(f"{path} names the home folder of an unknown user") from None
    context = info.context or {}
    settings_folder = context.get("folder", Path())
    return settings_folder / path


def _check_file(path: Path) -> Path:
    """Check that the path is that of an existing file."""
    if not path.is_file():
        raise ValueError(f"there is no file {path}; paths are relative to the settings file")
    return path


def _check_folder(path: Path) -> Path:
    """Check that the path is that of an existing folder."""
    if not path.is_dir():
        raise ValueError(f"there is no folder {path}; paths are relative to the settings file")
    return path


def known_fields(info: ValidationInfo) -> Mapping[str, Field]:
    """Return the built-in fields and those that the settings declare, which the context gives."""
    context = info.context or {}
    return context.get("fields", FIELDS)


def _check_field(name: str, info: ValidationInfo) -> str:
    """Check that a field has this name, and suggest a close one if none has."""
    fields = known_fields(info)
    if name not in fields:
        raise ValueError(f"unknown field. {suggest(name, fields)} A new one needs a table [field.{name}].")
    return name


def _parse_where(table: object, info: ValidationInfo) -> Where:
    return parse_table(table, known_fields(info))


def _parse_subset(table: object, info: ValidationInfo) -> Where:
    return parse_subset(table, known_fields(info))


FieldName = Annotated[str, AfterValidator(_check_field)]
WhereTable = Annotated[Where, PlainValidator(_parse_where, json_schema_input_type=dict)]
"""A table of limits, such as `{ wind = { lt = 4 } }`."""
SubsetTable = Annotated[Where, PlainValidator(_parse_subset, json_schema_input_type=dict)]
"""Such a table for a site or a region."""
Id = Annotated[str, AfterValidator(check_id)]
Location = Annotated[Path, AfterValidator(_resolve_path)]
"""A path or glob that need not exist."""
File = Annotated[Location, AfterValidator(_check_file)]
"""The path of a file that exists."""
Folder = Annotated[Location, AfterValidator(_check_folder)]
"""The path of a folder that exists."""
