"""Read the synthesis and cruise files of SOCAT, the Surface Ocean CO₂ Atlas.

A list of cruises and an explanation of the columns come first, and may fill thousands of lines. The flags judge the
CO₂ and not the salinity. All samples are from the surface, though most state no depth.
"""

import re
from dataclasses import replace

from reportgen.io.tables.table import Heading, Table, TableError
from reportgen.io.tables.text import TextFile, read_table

_HEADINGS = re.compile(r"\W*Expocode\b.*\byr\W+mon\W+day\W", re.IGNORECASE)
_TIME = ("yr", "mon", "day", "hh", "mm", "ss")
_FLAGS_OF_CO2 = ("QC_Flag", "QC_ID", "fCO2rec_flag")
_NAMES = {
    "lat": "latitude",
    "lon": "longitude",
    "sss_insitu": "sal",
    "sst_insitu": "SST",
    "depth": "sample_depth",
    "platform": "Expocode",
}


def recognises(text: TextFile) -> bool:
    """Tell whether a file starts as SOCAT's reports do, or with their headings."""
    first_line = text.first_lines[0]
    return first_line.lstrip('"').lower().startswith("socat data report") or bool(_HEADINGS.match(first_line))


def open_table(text: TextFile) -> Table:
    """Present the measurements. Raises `TableError`."""
    header_indices = (index for index, line in enumerate(text.lines()) if _HEADINGS.match(line))
    header_index = next(header_indices, None)
    layout = None if header_index is None else text.layout_at(header_index)
    if layout is None:
        raise TableError("it is a SOCAT report with no columns Expocode, yr, mon and day. Download a synthesis file.")
    headings = [_in_degrees(heading) for heading in layout.headings]
    table = read_table(text, replace(layout, headings=headings), "SOCAT text")
    columns = {field: table.find_all(name) for field, name in _NAMES.items()}
    columns["time"] = table.find_all(*_TIME)

    flags = table.find_all(*_FLAGS_OF_CO2)
    table.interpretation.flags_not_applied.extend(flag.name for flag in flags)
    table.warnings.append("SOCAT does not check its salinities. Its flags judge the CO₂, and are not applied.")
    others = [heading for heading in headings if heading not in flags]
    return replace(table, headings=others, columns=columns, is_at_surface=True, description="underway, from an intake")


def _in_degrees(heading: Heading) -> Heading:
    """Spell the unit of a position, which SOCAT writes as dec.deg.E, in the usual way."""
    unit = re.search(r"\[dec\.?deg\.?([NE])\]", heading.name, re.IGNORECASE)
    return replace(heading, attributes={"units": f"°{unit[1]}"}) if unit else heading
