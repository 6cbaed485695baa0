"""Reads the settings file, and says at once everything that is wrong with it."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from reportgen.config.base import SettingsTable
from reportgen.config.field import FieldSettings
from reportgen.config.settings import Settings
from reportgen.errors import SettingsError, suggest
from reportgen.fields import Field, with_declared
from reportgen.limits import MAX_SETTINGS_BYTES
from reportgen.where import Where

DEFAULT_FILE = Path("reportgen.toml")

KeyPath = list[str | int]
"""The keys, and indices into lists, that lead to one value of the settings."""


def load_settings(config: Path | Mapping[str, Any] | None = None, **flags: Any) -> Settings:
    """Read the settings in a file or a dict, or else in ./reportgen.toml if it exists. Raises `SettingsError`.

    Each of `flags` that is not None replaces the setting of its name. A path in a flag or a dict is relative to the
    working folder, and a path in the file is relative to the file.
    """
    if config is None and DEFAULT_FILE.exists():
        config = DEFAULT_FILE
    if isinstance(config, Path):
        values = _read_toml(config)
        source = str(config)
    else:
        values = dict(config or {})
        source = "config" if config else "The arguments"
    for key, value in flags.items():
        if isinstance(value, Path):
            values[key] = value.absolute()
        elif value is not None:
            values[key] = value

    try:
        context = {"folder": settings_folder(config), "fields": with_declared(_declared_fields(values.get("field")))}
        return Settings.model_validate(values, context=context)
    except ValidationError as error:
        heading = f"{source} cannot be used:"
        faults = [_explain(fault) for fault in error.errors()]
        raise SettingsError("\n  ".join([heading, *faults])) from None
    except OSError as error:
        raise SettingsError(f"{source}: it names a path that cannot be used ({error}). Correct that path.") from None


def settings_folder(config: Path | Mapping[str, Any] | None) -> Path:
    """Return the folder of the settings file, or the working folder if the settings are in no file."""
    return config.absolute().parent if isinstance(config, Path) else Path.cwd()


def with_subset(settings: Settings, where: Where) -> Settings:
    """Add the limits of flags or arguments to the settings' `where`. Where both set the same limit, these win."""
    return settings.model_copy(update={"where": settings.where.overridden_by(where)})


def read_text(path: Path) -> str:
    """Read a small text file of the user's, in UTF-8 or, with a byte-order mark, UTF-16. Raises `SettingsError`.

    Windows and old Mac line ends become newlines.
    """
    try:
        with path.open("rb") as file:
            content = file.read(MAX_SETTINGS_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(content) > MAX_SETTINGS_BYTES:
        raise SettingsError(f"{path}: over the limit of {MAX_SETTINGS_BYTES:,} bytes. Check that it is the right file.")

    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line_number = content.count(b"\n", 0, error.start) + 1
        raise SettingsError(f"{path}: line {line_number} is not UTF-8 text. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _declared_fields(tables: object) -> Iterator[Field]:
    """Read the fields first, since other settings may name them. A faulty one still counts, to spare false errors."""
    if not isinstance(tables, Mapping):
        return
    for id, table in tables.items():
        try:
            yield FieldSettings.model_validate(table).as_field(str(id))
        except ValidationError:
            yield FieldSettings().as_field(str(id))


def _read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file. A syntax error is shown with its line, and with the usual causes."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        fault = str(error)
        line = _line_at_fault(text, fault)
        if line:
            fault += f" in {line[:100]!r}"
        raise SettingsError(
            f"{path}: not valid TOML: {fault}. "
            "Text goes in straight quotes, a Windows path in single ones, and spaces must be plain ones."
        ) from None


def _line_at_fault(text: str, message: str) -> str:
    """Find the line of `text` that tomllib's message points to, or "" if it names none."""
    place = re.search(r"at line (\d+), column \d+\)$", message)
    if place is None:
        return ""
    line_number = int(place[1])
    lines = text.split("\n")
    return lines[line_number - 1]


def _explain(fault: ErrorDetails) -> str:
    """Put one of pydantic's errors in the terms of the settings file."""
    key_path = [step for step in fault["loc"] if step != "[key]"]  # pydantic's mark for a fault in a key itself
    where = _format_key_path(key_path)
    match fault["type"]:
        case "extra_forbidden":
            *table_path, key = key_path
            known_keys = _section_at(table_path).model_fields
            return f"{where}: unknown key. {suggest(str(key), known_keys)}"
        case "missing":
            return f"{where}: is required. Add it."
        case "value_error":
            return f"{where}: {fault['ctx']['error']}"
        case "tuple_type":
            return f"{where}: must be a list, in [ ]; a repeated table is headed [[{where}]]"
        case _:
            return f"{where}: {fault['msg']}, not {fault['input']!r:.60}"


def _format_key_path(key_path: KeyPath) -> str:
    """Write the way to a value as in "source[1].columns", counting from 1."""
    text = ""
    for step in key_path:
        if isinstance(step, int):
            text += f"[{step + 1}]"
        else:
            text += f".{step}"
    return text.lstrip(".")


def _section_at(key_path: KeyPath) -> type[SettingsTable]:
    """Find the class of the table that these keys lead to. Steps that are ids or indices stay in the same class."""
    section: type[SettingsTable] = Settings
    for step in key_path:
        field = section.model_fields.get(str(step))
        if field is not None:
            section = _section_in(field.annotation) or section
    return section


def _section_in(annotation: Any) -> type[SettingsTable] | None:
    """Find the class of table inside a type, such as `RegionSettings` in `dict[Id, RegionSettings]`."""
    if isinstance(annotation, type) and issubclass(annotation, SettingsTable):
        return annotation
    for argument in get_args(annotation):
        section = _section_in(argument)
        if section is not None:
            return section
    return None
