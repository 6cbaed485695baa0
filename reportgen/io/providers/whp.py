"""Read WHP-Exchange files of bottles or of a CTD cast, as CCHDO publishes them (https://exchange-format.readthedocs.io).

CTDPRS is the pressure of the sample, and DEPTH that of the sea floor. A CTD file gives its time and position in lines
such as "LATITUDE = 32.5068" above the headings. END_DATA closes the table. The flags are WOCE's; see `io.quality`.
"""

import re
from dataclasses import replace

import pyarrow.compute as pc

from reportgen.io.tables.table import Heading, Table, TableError, with_column, with_constant
from reportgen.io.tables.text import TextFile, read_table

_STAMP = re.compile(r"(BOTTLE|CTD)([,;\t] *\d{6}.*)?", re.IGNORECASE)  # BOTTLE,20210301SIO
_HEADER_LINE = re.compile(r"(?P<name>\w+)\s*=\s*(?P<value>.*)")
_END = re.compile(rb'^\s*"?END_DATA.*', re.MULTILINE | re.DOTALL)
_NAMES = {
    "lat": ("LATITUDE",),
    "lon": ("LONGITUDE",),
    "sss_insitu": ("CTDSAL", "SALNTY"),
    "sst_insitu": ("CTDTMP",),
    "depth": ("CTDPRS", "CTDDEPTH"),
    "platform": ("EXPOCODE",),
}
_NO_TABLE = "it has the stamp of a WHP-Exchange file, but no headings such as CTDPRS. Replace or remove it."
_KNOWN_HEADING = re.compile(r"\b(EXPOCODE|CTDPRS|CTDSAL|SALNTY|LATITUDE)\b", re.IGNORECASE)


def recognises(text: TextFile) -> bool:
    """Tell whether a file starts with the stamp of a bottle or CTD file, such as "BOTTLE,20210301SIO"."""
    return _STAMP.fullmatch(_bare(text.first_lines[0])) is not None


def open_table(text: TextFile) -> Table:
    """Present the bottles, or the levels of the cast. Raises `TableError`."""
    header_index, constants = _read_header(text)
    layout = text.layout_at(header_index, has_units=True)
    if layout is None:
        raise TableError(_NO_TABLE)
    kind = "CTD" if _bare(text.first_lines[0]).upper().startswith("CTD") else "bottle"
    table = read_table(text, layout, f"WHP-Exchange {kind} file", _before_end)
    if not any("END_DATA" in line for line in text.lines()):
        table.warnings.append("It has no line END_DATA: check that the file is not cut.")
    for name, value in constants.items():
        table = with_constant(table, Heading(name, example=value))

    columns = {field: _first_with_values(table.find_all(*names)) for field, names in _NAMES.items()}
    columns["time"] = table.find_all("DATE")
    clock = table.find("TIME")
    if clock and clock.example:
        padded = Heading("TIME as HHMM")
        table = with_column(table, padded, [clock], pc.utf8_trim_whitespace)
        columns["time"].append(padded)
    return replace(table, columns=columns)


def _bare(line: str) -> str:
    """Strip a line of the quotes and the empty cells that a spreadsheet adds."""
    return line.replace('"', "").strip(" \t,;")


def _read_header(text: TextFile) -> tuple[int, dict[str, str]]:
    """Return the index of the line of headings, and the values that the lines above it state. Raises `TableError`."""
    constants = {}
    for index, line in enumerate(map(_bare, text.lines())):
        stated = _HEADER_LINE.fullmatch(line)
        if stated:
            constants[stated["name"]] = stated["value"]
        elif _KNOWN_HEADING.search(line) and not line.startswith("#"):
            return index, constants
    raise TableError(_NO_TABLE)


def _first_with_values(headings: list[Heading]) -> list[Heading]:
    """List the first column that has an example, or else the first of all."""
    with_values = [heading for heading in headings if heading.example]
    return (with_values or headings)[:1]


def _before_end(block: bytes) -> bytes:
    """Remove END_DATA and whatever follows it."""
    return _END.sub(b"", block)
