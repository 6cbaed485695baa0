"""The `[[source]]` tables of the settings: where the user's own files of pairs are, and how to read them."""

import re
from collections.abc import Mapping
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, PrivateAttr, ValidationInfo, field_validator, model_validator

from reportgen.config.base import FieldName, Id, Location, SettingsTable, known_fields
from reportgen.fields import FIELDS, Field

_UTC_OFFSET = re.compile(
    r"(?:UTC|GMT)? \s* (?P<sign>[+-]) (?P<hours>[01]?\d) (?: :? (?P<minutes>[0-5]\d) )?",
    re.IGNORECASE | re.VERBOSE,
)
_MOST_TIME_COLUMNS = 6
"""Year, month, day, hour, minute and second."""

ColumnNames = str | tuple[str, ...]
"""The name of one column, or of the several that a time or a position is spread over."""


def parse_zone(text: str) -> tzinfo:
    """Parse a time zone's name, such as "Europe/Paris", or its offset, such as "-03:00". Raises `ValueError`."""
    match = _UTC_OFFSET.fullmatch(text)
    if match:
        offset = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        return timezone(-offset if match["sign"] == "-" else offset)
    if text.upper() in ("UTC", "GMT", "Z"):
        return UTC
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{text!r} is no time zone. Write it as 'UTC', '-03:00' or 'Europe/Paris'") from None


def _check_zone(text: str) -> str:
    """Check that the text names a time zone or an offset from UTC."""
    parse_zone(text)
    return text


def _check_encoding(name: str) -> str:
    """Check that Python can decode bytes to text with this encoding."""
    try:
        b"time".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is no encoding. Write it as 'utf-8', 'cp1251' or 'shift_jis'") from None
    return name


def _check_column_names(names: object) -> ColumnNames:
    """Check for one name or a short list of names. This gives one message, where pydantic would give one for each."""
    if isinstance(names, str):
        return names
    if isinstance(names, list | tuple):
        all_text = all(isinstance(name, str) for name in names)
        if all_text and 1 <= len(names) <= _MOST_TIME_COLUMNS:
            return tuple(names)
    raise ValueError('give the name of a column, in quotes; or for time, lat and lon a list, such as ["date", "hour"]')


class ReaderSettings(SettingsTable):
    """How to read some files. It knows the fields that the settings declare, so that a reader needs nothing else."""

    _fields: Mapping[str, Field] | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _remember_fields(self, info: ValidationInfo) -> Self:
        fields = known_fields(info)
        if fields != FIELDS:
            self._fields = fields
        return self

    @property
    def fields(self) -> Mapping[str, Field]:
        """Give the built-in fields and the declared ones, by name."""
        return self._fields or FIELDS


class TableSettings(ReaderSettings):
    """How to read a table or a NetCDF file whose layout is the user's."""

    columns: dict[FieldName, Annotated[ColumnNames, BeforeValidator(_check_column_names)]] = {}
    """The column or variable that holds each field. A time or a position may have several; "" leaves it out."""
    units: dict[FieldName, str] = {}
    """The unit of each field, where the file states none or a wrong one."""
    constants: dict[Literal["time", "lat", "lon", "platform"], Annotated[str, BeforeValidator(str)]] = {}
    """The time, the position or the platform of all the records of a file that has no column for it."""
    missing: tuple[str, ...] = ()
    """Further words and numbers that stand for no value."""
    day_first: bool | None = None
    """Whether 01/02/2024 is in February, for files whose dates do not show it."""
    timezone: Annotated[str, AfterValidator(_check_zone)] | None = None
    """The zone of dates and times that state none; by default UTC."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for files that also group thousands."""
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    """The encoding of text that is neither Unicode nor Western European."""
    sheet: str | None = None
    """The sheet of a workbook that is read, where several hold salinities."""
    flag: str | None = None
    """The column or variable that holds the salinity's quality flag. "" applies none."""
    good_flags: tuple[int | str, ...] | None = None
    """The values of that flag which are accepted, in place of those that the file or its format calls good."""

    @field_validator("columns")
    @classmethod
    def _check_fields_with_parts(cls, columns: dict[str, ColumnNames]) -> dict[str, ColumnNames]:
        """Check that no field but the time and the position is spread over several columns."""
        with_lists = [field for field, names in columns.items() if not isinstance(names, str)]
        with_lists = [field for field in with_lists if field not in ("time", "lat", "lon")]
        if with_lists:
            raise ValueError(f"give one column for {' and '.join(with_lists)}; only time, lat and lon can have a list")
        return columns

    @field_validator("missing", mode="before")
    @classmethod
    def _markers_as_text(cls, markers: object) -> object:
        """Turn numbers such as 9999 into text. What is not a list is left for pydantic to refuse."""
        if isinstance(markers, list | tuple):
            return [str(marker) for marker in markers]
        return markers


class SourceSettings(TableSettings):
    """Files of pairs for one product and one in situ set."""

    files: Location
    product: Id
    insitu: Id
