"""Read Sea-Bird's converted data (.cnv): a header that ends in *END*, and then columns 11 characters wide.

    * NMEA Latitude = 25 27.85 S
    # name 1 = prDM: Pressure, Digiquartz [db]
    # start_time = Aug 28 2008 12:33:46

A file from a profiling CTD is one cast, with one time and one position. A file from a thermosalinograph or a moored
instrument is a series, in which each scan has its own time. Of two sensors, the primary one is read, but the
thermometer at a ship's intake (SBE 38) is preferred to that of the thermosalinograph.

A cast is at the header's NMEA time and position. With no NMEA time, the instrument's clock is taken to be in UTC. A
start that is years from the upload gets a warning, and one that is a century early is corrected.
"""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from itertools import islice, takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reportgen.io.quality import Scheme
from reportgen.io.tables.cells import to_floats
from reportgen.io.tables.layout import TextLayout
from reportgen.io.tables.table import FlagColumn, Heading, Table, TableError, with_column, with_constant
from reportgen.io.tables.text import TextFile, read_table

_CELL_WIDTH = 11
_HALF_A_YEAR_DAYS = 183
_LONGEST_DEPLOYMENT_YEARS = 5
_SCAN_FLAG = Scheme(good=(0,))
_COLUMN = re.compile(r"^# name \d+ = (?P<name>[^:\n]+):(?P<description>.*)", re.MULTILINE)
_SERIES_INSTRUMENT = re.compile(r"SBE ?(16|21|37|39|45)|thermosalinograph", re.IGNORECASE)
_DATE = r"(\w{3} +\d\d? +\d{4} +\d\d:\d\d:\d\d)"
_POSITION = r"[ =:]+(\d+[ °]+[\d.]+[ ']*[NSEW]|[NSEW] *\d+ +[\d.]+|-?\d+\.\d+ *[NSEW]?) *$"

_TIME_UNITS = {
    "timeY": "seconds since 1970-01-01",
    "timeN": "seconds since 1970-01-01",
    "timeQ": "seconds since 2000-01-01",
    "timeK": "seconds since 2000-01-01",
}
_ELAPSED_UNITS = {"timeS": "seconds", "timeM": "minutes", "timeH": "hours"}
# What the descriptions of the columns start with, and the units that they end in, in any case and best first.
_DESCRIPTIONS = {
    "sss_insitu": (r"Salinity.*\[(PSU|PSS-78)\]", r"Absolute Salinity.*\[g/kg\]"),
    "sst_insitu": (r"Temperature, SBE 38.*\]", r"Temperature.*deg C\]", r"Temperature.*deg F\]"),
    "depth": (r"Pressure(?! Temp).*\[db\]", r"Depth.*\bm\]", r"Pressure(?! Temp).*\[psi\]", r"Depth.*\bft\]"),
    "lat": (r"Latitude",),
    "lon": (r"Longitude",),
}


def recognises(text: TextFile) -> bool:
    """Tell whether a file starts as those of Sea-Bird's instruments do."""
    return re.match(r"\* ?Sea-?Bird", text.first_lines[0], re.IGNORECASE) is not None


def open_table(text: TextFile) -> Table:
    """Present the scans or the bins. Raises `TableError`."""
    header_lines = list(takewhile(lambda line: not line.startswith("*END*"), text.lines()))
    header = "\n".join(header_lines)
    layout = _layout(text, header, lines_before_records=len(header_lines) + 1)
    width = len(layout.headings)
    table = read_table(text, layout, "Sea-Bird .cnv", partial(_separate_cells, width))

    columns = {field: _described(layout.headings, patterns) for field, patterns in _DESCRIPTIONS.items()}
    if not columns["sss_insitu"]:
        raise TableError("it has no salinity. Add it with Derive in Sea-Bird's SBE Data Processing, and save it again.")
    is_cast = bool(columns["depth"]) and not _SERIES_INSTRUMENT.search(header_lines[0])
    if is_cast and re.search(r"^# interval = seconds", header, re.MULTILINE):
        raise TableError(
            "it is a cast of raw scans, whose shallowest were taken in the air or during the soak. "
            "Run Loop Edit and Bin Average in Sea-Bird's SBE Data Processing, and save it again."
        )

    if is_cast:
        table, columns["time"] = _with_cast_time(table, header)
    else:
        table, columns["time"] = _with_scan_times(table, header)
    for field, name in (("lat", "Latitude"), ("lon", "Longitude")):
        if is_cast or not columns[field]:
            position = _position(name, header, columns[field])
            table = with_constant(table, position) if position else table
            columns[field] = [position] if position else []
    flags = {heading: FlagColumn(None, _SCAN_FLAG) for heading in table.find_all("flag") if _is_scan_flag(heading)}
    return replace(table, columns=columns, flags=flags)


def _is_scan_flag(heading: Heading) -> bool:
    """Tell whether a flag is Sea-Bird's own, which is 0 or the tiny `bad_flag`. Institutes may write others."""
    return re.fullmatch(r"(0[.0]*(e\+0+)?|-9\.990*e-0*29)?", heading.example, re.IGNORECASE) is not None


def _layout(text: TextFile, header: str, lines_before_records: int) -> TextLayout:
    """Describe the columns that the header lists. Raises `TableError`."""
    columns = list(_COLUMN.finditer(header))
    if not columns or "file_type = binary" in header:
        raise TableError("it is not converted to text. Convert it to an ASCII .cnv in Sea-Bird's SBE Data Processing.")
    first_record = next(islice(text.lines(), lines_before_records, None), "")
    examples = _separate_cells(len(columns), first_record.encode()).decode().split()
    examples += [""] * len(columns)

    headings = []
    for column, example in zip(columns, examples, strict=False):
        name = column["name"].strip()
        description = column["description"].strip()
        units = re.search(r"\[(?:.*, )?(.*?)\]", description)  # the deg C of [ITS-90, deg C]
        attributes = {"long_name": description, "units": _TIME_UNITS.get(name, units[1] if units else "")}
        headings.append(Heading(name, attributes, example))
    return TextLayout(" ", headings, padding=0, header_rows=[], lines_before_records=lines_before_records)


def _separate_cells(width: int, block: bytes) -> bytes:
    """Put spaces between values that fill their 11 characters and so touch. `width` is the number of columns."""
    lines = block.split(b"\n")
    for index, line in enumerate(lines):
        if len(line.rstrip()) == width * _CELL_WIDTH and len(line.split()) != width:
            cells = [line[start : start + _CELL_WIDTH] for start in range(0, len(line), _CELL_WIDTH)]
            lines[index] = b" ".join(cells)
    return b"\n".join(lines)


def _described(headings: list[Heading], patterns: tuple[str, ...]) -> list[Heading]:
    """List the one column whose description fits best, or none. That of a secondary sensor has ", 2"."""
    for pattern in patterns:
        found = [heading for heading in headings if re.match(pattern, heading.attributes["long_name"], re.I)]
        primary = [heading for heading in found if ", 2" not in heading.attributes["long_name"]]
        if found:
            return (primary or found)[:1]
    return []


def _header_time(label: str, header: str) -> datetime | None:
    """Read the time that follows a label in the header, such as "Aug 28 2008 12:33:46"."""
    match = re.search(rf"{re.escape(label)} *= *{_DATE}", header)
    try:
        return datetime.strptime(match[1], "%b %d %Y %H:%M:%S") if match else None
    except ValueError:
        return None


def _start_time(header: str, warnings: list[str]) -> datetime | None:
    """Read `start_time`, and warn if it is years from the upload. Old software wrote 1903 for 2003."""
    start = _header_time("start_time", header)
    upload = _header_time("System UpLoad Time", header)
    if start is None or upload is None or abs(upload.year - start.year) <= _LONGEST_DEPLOYMENT_YEARS:
        return start
    doubt = f"Its start_time is in {start.year}, but it was uploaded in {upload.year}"
    if 0 <= upload.year - (start.year + 100) <= _LONGEST_DEPLOYMENT_YEARS:
        warnings.append(f"{doubt}, so the year is taken to be {start.year + 100}.")
        return start.replace(year=start.year + 100)
    warnings.append(f"{doubt}. If the instrument's clock was wrong, correct start_time in the header.")
    return start


def _with_cast_time(table: Table, header: str) -> tuple[Table, list[Heading]]:
    """Add a column with the time of a cast, and list it. The GPS's time is best: a computer may be on local time."""
    label = "NMEA UTC (Time)"
    moment = _header_time(label, header)
    if moment is None:
        label = "start_time"
        moment = _start_time(header, table.warnings)
    if moment:
        heading = Heading(label, {"units": "UTC"}, moment.isoformat())
        return with_constant(table, heading), [heading]
    table, (scan_times,) = _with_scan_times(table, header)
    first_scan = replace(scan_times, name=f"first {scan_times.name}")
    return with_constant(table, first_scan), [first_scan]


def _with_scan_times(table: Table, header: str) -> tuple[Table, list[Heading]]:
    """List the column of each scan's time, adding it if it is counted from the header's start. Raises `TableError`."""
    absolute = table.find(*_TIME_UNITS)
    if absolute:
        return table, [absolute]
    start = _start_time(header, table.warnings)
    days = table.find("timeJ", "timeJV2", "timeSCP")
    elapsed = table.find(*_ELAPSED_UNITS)
    if start and days:
        day_zero = datetime(start.year, 1, 1) - timedelta(days=1)
        heading = Heading(f"{days.name} from start_time", {"units": f"days since {day_zero:%Y-%m-%d}"})
        return with_column(table, heading, [days], partial(_past_new_year, start)), [heading]
    if start and elapsed:
        units = f"{_ELAPSED_UNITS[elapsed.name]} since {start}"
        heading = Heading(f"{elapsed.name} from start_time", {"units": units})
        return with_column(table, heading, [elapsed], pc.utf8_trim_whitespace), [heading]
    raise TableError("it has no time for its scans. Add one in Sea-Bird's SBE Data Processing, and save it again.")


def _past_new_year(start: datetime, cells: pa.Array) -> pa.Array:
    """Count days of the year on past 31 December, where the instrument starts again from 1."""
    days = to_floats(cells)
    days = np.where(days > 0, days, np.nan)  # the fill is −9.99e-29
    days_in_year = datetime(start.year, 12, 31).timetuple().tm_yday
    is_next_year = days < start.timetuple().tm_yday - _HALF_A_YEAR_DAYS
    return pa.array(np.where(is_next_year, days + days_in_year, days))


def _position(name: str, header: str, columns: list[Heading]) -> Heading | None:
    """Describe the one latitude or longitude of a file: the header's, else the first scan's."""
    match = re.search(rf"^\*+ *(?:NMEA )?{name}{_POSITION}", header, re.IGNORECASE | re.MULTILINE)
    if match:
        return Heading(f"{name} in the header", example=match[1])
    return replace(columns[0], name=f"first {columns[0].name}") if columns else None
