"""Read the spreadsheet format of Ocean Data View, which SeaDataNet, EMODnet and ICES also publish.

Lines that start with // are comments. A station's name, time and position may stand on its first row only. A column
of flags, headed QV:SCHEME or QF, belongs to the column before it unless it names another. "Bot. Depth" is the sea
floor.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reportgen.io.quality import ODV
from reportgen.io.tables import vocabulary
from reportgen.io.tables.table import Batch, FlagColumn, Heading, Table, TableError
from reportgen.io.tables.text import TextFile, read_table

_OWN_HEADING = re.compile(r"yyyy-mm-dd ?Thh|mon/day/yr|\bQV:", re.IGNORECASE)
_COMMENT = re.compile(rb'^"?//.*', re.MULTILINE)
_DECLARATION = re.compile(r":(METAVAR|PRIMARYVAR|INDEXED_TEXT|TEXT|DOUBLE|FLOAT|INTEGER|SHORT|BYTE)\b.*")
_PARAMETER_CODE = re.compile(r" \([A-Z0-9]{8}_[A-Z]{4}\)")  # the (PSALPR01_UUUU) that ICES adds
_FLAG = re.compile(r"(QF|QV:[^:]+)(:(?P<subject>.+))?", re.IGNORECASE)
_MAX_TITLE_LINES = 20
_JULIAN_DATE = "chronologicaljuliandate"

# These are matched against the key of a heading, without its unit.
_DATE = "yyyymmdd.*|mondayyr"
_CLOCK = "hhmm(ss)?"
_STATION_COLUMNS = ("cruise", "station", _DATE, _CLOCK, "lat(itude)?", "lon(gitude)?")
_TEMPERATURE = "(its90)?(water|waterbody)?temp(erature)?"


def recognises(text: TextFile) -> bool:
    """Tell whether an early line has a station, and one of ODV's own headings."""
    return _header_index(text) is not None


def open_table(text: TextFile) -> Table:
    """Present the samples, each with the time and the position of its station. Raises `TableError`."""
    header_index = _header_index(text) or 0
    layout = text.layout_at(header_index, comment="//")
    if layout is None:
        raise TableError("it has no table. Replace or remove it.")
    headings, flags = _name_flags([_plain_heading(heading) for heading in layout.headings])
    table = read_table(text, replace(layout, headings=headings), "ODV spreadsheet", _without_comments)

    station_columns = []
    for pattern in _STATION_COLUMNS:
        station_columns += _matching(headings, pattern)[:1]
    batches = partial(_batches, table, station_columns)
    return replace(table, batches=batches, columns=_columns(headings), flags=flags)


def _header_index(text: TextFile) -> int | None:
    """Find the line of headings, which may follow any number of comments and a short title."""
    title_length = 0
    for index, line in enumerate(text.lines()):
        if line.lstrip('"').startswith(("//", "#")):
            continue
        if "station" in line.lower() and _OWN_HEADING.search(line):
            return index
        title_length += 1
        if title_length > _MAX_TITLE_LINES:
            break
    return None


def _without_comments(block: bytes) -> bytes:
    """Empty the lines that are comments."""
    return _COMMENT.sub(b"", block)


def _plain_heading(heading: Heading) -> Heading:
    """Strip a heading of its data type and its parameter code, and spell its unit in the usual way."""
    name = _PARAMETER_CODE.sub("", _DECLARATION.sub("", heading.name))
    bare_name, units = vocabulary.split_brackets(name)
    if vocabulary.key(bare_name) == "timeiso8601":
        return replace(heading, name=bare_name)  # its unit is the one in which ODV would plot it
    if vocabulary.key(name) == "mondayyr":
        return replace(heading, name=name, attributes={"units": "mm/dd/yyyy"})
    if vocabulary.key(bare_name) == _JULIAN_DATE:
        units = "days since -4713-01-01"
    return replace(heading, name=name, attributes={"units": units})


def _name_flags(headings: list[Heading]) -> tuple[list[Heading], dict[Heading, FlagColumn]]:
    """Name each flag after the column that it belongs to. Return all the headings, and the flags among them."""
    named: list[Heading] = []
    flags = {}
    for heading in headings:
        parts = _FLAG.fullmatch(heading.name)
        if parts is None or parts["subject"] or not named:
            named.append(heading)
            continue
        subject = named[-1]
        flag = Heading(f"{heading.name}:{vocabulary.split_brackets(subject.name)[0]}")
        scheme = ODV if heading.name.upper() == "QF" else None  # the name of any other states its scheme
        flags[flag] = FlagColumn(subject, scheme)
        named.append(flag)
    return named, flags


def _columns(headings: list[Heading]) -> dict[str, list[Heading]]:
    """Find the columns of time and position. Those of each sample, in a series or a track, win over the station's."""
    station_time = _matching(headings, _DATE)[:1] + _matching(headings, _CLOCK)[:1]
    columns = {
        "time": _with_values(_matching(headings, f"timeiso8601|{_JULIAN_DATE}"))[:1] or station_time,
        "lat": _with_values(_matching(headings, "lat(itude)?"))[-1:],
        "lon": _with_values(_matching(headings, "lon(gitude)?"))[-1:],
        "sst_insitu": _matching(headings, _TEMPERATURE)[:1],
    }
    return {field: found for field, found in columns.items() if found}


def _matching(headings: list[Heading], pattern: str) -> list[Heading]:
    """List the columns whose keys match a pattern."""
    return [heading for heading in headings if re.fullmatch(pattern, vocabulary.key_without_unit(heading.name))]


def _with_values(headings: list[Heading]) -> list[Heading]:
    """List the columns that have a value among their first records."""
    return [heading for heading in headings if heading.example]


def _batches(table: Table, station_columns: list[Heading], wanted: Collection[Heading]) -> Iterator[Batch]:
    """Yield the records. A row whose station columns are all empty takes those of the row before it."""
    last_station = {heading: pa.array([""]) for heading in station_columns}
    for batch in table.batches([*wanted, *station_columns]):
        cells = dict(batch.cells)
        station_rows = _station_rows([cells[heading] for heading in station_columns])
        for heading in station_columns:
            cells[heading] = pa.concat_arrays([last_station[heading], cells[heading]]).take(station_rows)
            last_station[heading] = cells[heading][-1:]
        yield Batch(cells, batch.place)


def _station_rows(columns: list[pa.Array]) -> np.ndarray:
    """Give each row the number, from 1, of the last row that names a station, or 0 if there is none yet."""
    joined = pc.utf8_trim_whitespace(pc.binary_join_element_wise(*columns, ""))
    names_station = pc.not_equal(joined, "").to_numpy(zero_copy_only=False)
    row_numbers = np.arange(1, len(joined) + 1)
    return np.maximum.accumulate(np.where(names_station, row_numbers, 0))
