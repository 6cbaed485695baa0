"""Give a table the time, the position or the platform for which it has no column.

The setting `constants` states them, or else the lines above the table do:

    % Cast time (UTC),2021-02-10 06:00:00
    Start latitude: 10.25

A time is taken from those lines only for a cast, since the start of a track or a series is not the time of its records.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

from reportgen.config.source import TableSettings
from reportgen.io import depth
from reportgen.io.identify import guess_column
from reportgen.io.tables import positions, time_columns, vocabulary
from reportgen.io.tables.cells import MISSING_WORDS
from reportgen.io.tables.table import Heading, Table, with_constant

PLATFORM_ATTRIBUTES = (
    *("platform_code", "wmo_platform_code", "wmo_id", "platform_id", "platform_number"),
    *("ship_call_sign", "platform_name", "ship_name"),
)
"""The global attributes that name the platform of a NetCDF file, best first."""

_KEY_AND_VALUE = re.compile(
    r"""
    [\s\#%*/!"]*                            # what marks a comment
    (?P<key> [^\W\d] [^:=,;\t"]{0,60}? )
    "? [ ]* [:=,;\t] [\s:=,;"]*
    (?P<value> [^"]{1,100}? ) [\s,;"]*      # and the empty cells that a spreadsheet adds
    """,
    re.VERBOSE,
)
_QUALIFIER = re.compile(r"start|begin|initial|cast|station|site|mooring|nmea|gps|sample|sampling|of|in|decimal")
_NO_NAME = re.compile(r"(research )?(vessel|ship)|mooring|buoy|glider|drifter|unknown", re.IGNORECASE)
_POSITION_IN_NAME = re.compile(r"\b(lat|lon|lng|northing|easting|position)")
"""A column that is named so may hold each record's own position, though it is not recognised."""


def with_constants(table: Table, settings: TableSettings) -> Table:
    """Add a column for each of the time, the position and the platform that the table lacks and that is stated."""
    stated = _stated_values(table.preamble)
    constants: dict[str, list[Heading]] = {}
    for field in ("lat", "lon", "time", "platform"):
        if (field not in settings.constants and field not in stated) or _has_column(table, field, settings):
            continue
        if field in settings.constants:
            constants[field] = [Heading(f"{field} in `constants`", example=settings.constants[field])]
        elif _is_for_all_records(table, field, settings, is_in_one_place="lat" in constants):
            constants[field] = stated[field]
    for headings in constants.values():
        for heading in headings:
            table = with_constant(table, heading)
    return replace(table, columns={**table.columns, **constants})


def _has_column(table: Table, field: str, settings: TableSettings) -> bool:
    """Tell whether the settings, the format or a heading give a field a column."""
    if field in settings.columns:
        return bool(settings.columns[field])
    if field in table.columns:
        return bool(table.columns[field])
    guesses = {heading: guess for heading in table.headings if (guess := guess_column(heading))}
    found = [heading for heading, guess in guesses.items() if guess.field == field]
    if field == "time":
        dates = filter(time_columns.may_hold_dates, found)
        return any(dates) or bool(time_columns.find_split_date(table.headings, guesses))
    return bool(found) or (field != "platform" and bool(positions.find_degrees(field, table.headings)))


def _is_for_all_records(table: Table, field: str, settings: TableSettings, *, is_in_one_place: bool) -> bool:
    """Tell whether a value above the table can be that of every record."""
    if field == "platform":
        return field not in settings.columns
    if field == "time":
        return is_in_one_place and (
            bool(settings.columns.get("depth")) or any(map(depth.may_be_vertical, table.headings))
        )
    defined = [heading for headings in table.columns.values() for heading in headings]
    unknown = [heading for heading in table.headings if heading not in defined and guess_column(heading) is None]
    names = [" ".join(vocabulary.words(heading.name)) for heading in unknown]
    return not any(map(_POSITION_IN_NAME.search, names))


def _stated_values(lines: Iterable[str]) -> dict[str, list[Heading]]:
    """Describe as columns the values that lines state. A field that they give in two ways is left out."""
    found: dict[str, list[Heading]] = {}
    for line in lines:
        parts = _KEY_AND_VALUE.fullmatch(line)
        if parts is None or parts["value"].lower() in MISSING_WORDS:
            continue
        key, units = vocabulary.split_brackets(parts["key"])
        guess = guess_column(
            Heading(" ".join(word for word in vocabulary.words(key) if not _QUALIFIER.fullmatch(word)))
        )
        if guess is None or vocabulary.mentions_satellite(vocabulary.words(parts["value"])):
            continue
        found.setdefault(guess.field, []).append(Heading(f"{key} in the header", {"units": units}, parts["value"]))

    stated = {field: _one_value(found.get(field, [])) for field in ("lat", "lon")}
    stated["platform"] = [one for one in found.get("platform", []) if not _NO_NAME.fullmatch(one.example)][:1]
    stated["time"] = _one_time(found.get("time", []))
    return {field: headings for field, headings in stated.items() if headings}


def _one_value(headings: list[Heading]) -> list[Heading]:
    """List the first of some headings if they all have one value, and otherwise none."""
    return headings[:1] if len({heading.example for heading in headings}) == 1 else []


def _one_time(headings: list[Heading]) -> list[Heading]:
    """List the one date, and its time of day if that is apart. Where there are several, those in UTC are meant."""

    def preferred(times: list[Heading]) -> list[Heading]:
        in_utc = [one for one in times if "utc" in vocabulary.words(f"{one.name} {one.attributes['units']}")]
        return _one_value(in_utc or times)

    clocks = [heading for heading in headings if time_columns.holds_clock(heading)]
    dates = preferred([heading for heading in headings if heading not in clocks])
    if not dates or re.search(r"\d:\d", dates[0].example):
        return dates
    return dates + preferred(clocks)
