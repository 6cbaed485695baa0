"""Read PANGAEA's tab-delimited text: a description between /* and */, and then a table.

"Depth water" is the depth of the sample, and "Elevation" that of the sea floor. A table may leave its times and
positions to the description, which gives them for each event:

    Event(s):   PS1/2-1 * LATITUDE: 9.631 * LONGITUDE: -40.369 * DATE/TIME: 2021-02-10T03:00:00
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile

import pyarrow as pa
import pyarrow.compute as pc

from reportgen.io.tables import vocabulary
from reportgen.io.tables.cells import any_match
from reportgen.io.tables.table import Batch, Heading, Table, TableError, with_column, with_constant
from reportgen.io.tables.text import TextFile, read_table

_SHORT_NAMES = {
    "time": ("Date/Time",),
    "lat": ("Latitude",),
    "lon": ("Longitude",),
    "depth": ("Press", "Depth water"),
    "sst_insitu": ("Temp",),
}
_MARKED = r"^\s*[?/*#<>]\s*-?[\d.]"  # ?35.1: a sign before a value qualifies it
_HEADING = re.compile(r"(?P<name>.*?) (?:\s\[(?P<units>.*?)\])? (?:\s\(.*\))?  # Temp [°C] (a comment)", re.VERBOSE)


def recognises(text: TextFile) -> bool:
    """Tell whether a file starts with PANGAEA's description."""
    return text.first_lines[0].lstrip('"').upper().startswith("/* DATA DESCRIPTION")


def open_table(text: TextFile) -> Table:
    """Present the table below the description. Raises `TableError`."""
    description = list(takewhile(_is_description, text.lines()))
    layout = text.layout_at(len(description) + 1)
    if layout is None:
        raise TableError("it has PANGAEA's description, but no table below a line */. Download it again.")
    headings = [_with_units(heading) for heading in layout.headings]
    table = read_table(text, replace(layout, headings=headings), "PANGAEA text")

    columns = {}
    for field, names in _SHORT_NAMES.items():
        found = _first_named(headings, names)
        if found is None and field in ("time", "lat", "lon"):
            table, found = _with_event_column(table, names[0], description)
        if found:
            columns[field] = [found]
    measured = [heading for heading in headings if vocabulary.is_salinity(heading)]
    measured += columns.get("sst_insitu", [])
    return replace(table, columns=columns, batches=partial(_batches_without_marked, table, measured))


def _batches_without_marked(table: Table, measured: list[Heading], wanted: Collection[Heading]) -> Iterator[Batch]:
    """Yield the table's batches, with no value where a `measured` one has a quality mark. Warn of those."""
    for batch in table.batches(wanted):
        cells = dict(batch.cells)
        for heading in measured:
            if heading in wanted and any_match(cells[heading], _MARKED):
                is_marked = pc.match_substring_regex(cells[heading], _MARKED)
                cells[heading] = pc.if_else(is_marked, None, cells[heading])
                table.warnings.append(f"Values of {heading.name} that have a quality mark, such as ?, are left out.")
        yield Batch(cells, batch.place)


def _is_description(line: str) -> bool:
    """Tell whether a line is not the one that closes the description."""
    return not line.lstrip('"').startswith("*/")


def _with_units(heading: Heading) -> Heading:
    """Take a heading's unit from its square brackets. What stands in round ones is a comment."""
    parts = _HEADING.fullmatch(heading.name)
    if parts is None or parts["name"] == heading.name:
        return heading
    no_unit = "1" if parts["name"] == "Sal" else ""
    return replace(heading, attributes={"units": parts["units"] or no_unit})


def _first_named(headings: list[Heading], short_names: tuple[str, ...]) -> Heading | None:
    """Find the first column that has the best of these names, whatever its unit and its comment."""
    for short_name in short_names:
        for heading in headings:
            parts = _HEADING.fullmatch(heading.name)
            if parts and parts["name"].lower() == short_name.lower():
                return heading
    return None


def _with_event_column(table: Table, name: str, description: list[str]) -> tuple[Table, Heading | None]:
    """Add a column of the times, latitudes or longitudes that the description gives. Also return its heading."""
    pattern = re.compile(rf"(?:Event\(s\):)?\t(?P<event>.+?)(?: \(.*?\))? \* (?:.*?\* )?{name}(?: START)?: (\S+)", re.I)
    matches = filter(None, map(pattern.match, description))
    values_by_event = {match["event"]: match[2] for match in matches}
    heading = Heading(f"{name} of the event", example=next(iter(values_by_event.values()), ""))
    events = table.find("Event")
    if events and values_by_event:
        return with_column(table, heading, [events], partial(_look_up, values_by_event)), heading
    if len(values_by_event) == 1:
        return with_constant(table, heading), heading
    return table, None


def _look_up(values_by_event: dict[str, str], events: pa.Array) -> pa.Array:
    """Give each record the value of its event, or null."""
    index = pc.index_in(events, pa.array(list(values_by_event)))
    return pa.array(list(values_by_event.values())).take(index)
