"""Present the binary containers as tables: Parquet, NetCDF, and workbooks (.xlsx, .xls, .xlsb or .ods)."""

import csv
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from reportgen.config.source import TableSettings
from reportgen.errors import suggest
from reportgen.fields import ATTRIBUTES
from reportgen.io.checks import check_size, signature
from reportgen.io.compressed import check_expansion, zip_members
from reportgen.io.contents import Header
from reportgen.io.identify import guess_column
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.tables import vocabulary
from reportgen.io.tables.cells import EXAMPLE_RECORDS, pick_example
from reportgen.io.tables.columns import stated_names
from reportgen.io.tables.preamble import PLATFORM_ATTRIBUTES
from reportgen.io.tables.table import Batch, Heading, Table, TableError, record_place
from reportgen.io.tables.text import open_text, read_start
from reportgen.io.variable import as_text

_BATCH_RECORDS = 500_000
_TEXT_TYPES = (pa.string(), pa.large_string(), pa.string_view())

_EXAMPLE_LENGTH = 100

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PARTS_OF_WORKBOOKS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def open_parquet(path: Path, stream: BinaryIO) -> Table:
    """Describe the columns of the Parquet file at `path`, which is open as `stream` and is read a batch at a time."""
    file = pq.ParquetFile(stream)
    check_size(path, "the table", (file.metadata.num_rows,))
    examples = _parquet_examples(file)
    headings = []
    for column in file.schema_arrow:
        headings.append(Heading(column.name, _parquet_attributes(column), examples.get(column.name, "")))
    return Table(headings, partial(_parquet_batches, file), Interpretation("Parquet table"))


def _parquet_batches(file: pq.ParquetFile, wanted: Collection[Heading]) -> Iterator[Batch]:
    """Yield the records, reading only the wanted columns."""
    names = list({heading.name for heading in wanted})
    records_before = 0
    for records in file.iter_batches(_BATCH_RECORDS, columns=names, use_threads=False):
        cells = {heading: _plain_cells(records[heading.name]) for heading in wanted}
        yield Batch(cells, partial(record_place, records_before))
        records_before += len(records)


def _parquet_examples(file: pq.ParquetFile) -> dict[str, str]:
    """Pick an example from each column that may hold times, by name."""
    names = [column.name for column in file.schema_arrow if _may_hold_times(column.type)]
    if not names:
        return {}
    first_records = next(file.iter_batches(EXAMPLE_RECORDS, columns=names), None)
    if not first_records:
        return {}
    examples = {}
    for name in names:
        cells = _plain_cells(first_records[name]).drop_null()
        examples[name] = pick_example(cells.cast(pa.string()).to_pylist())
    return examples


def _may_hold_times(column_type: pa.DataType) -> bool:
    """Tell whether a type is one of text, dates or times."""
    if pa.types.is_dictionary(column_type):
        return column_type.value_type in _TEXT_TYPES
    return column_type in _TEXT_TYPES or pa.types.is_temporal(column_type)


def _parquet_attributes(column: pa.Field) -> dict[str, str]:
    """Return the unit and the standard name of a column, where its type or its metadata give them."""
    if pa.types.is_duration(column.type):
        return {"units": column.type.unit}
    metadata = column.metadata or {}
    attributes = {}
    for name in (b"units", b"standard_name"):
        if name in metadata:
            attributes[name.decode()] = metadata[name].decode(errors="replace")
    return attributes


def _plain_cells(cells: pa.Array) -> pa.Array:
    """Replace categories by their values, and durations by counts of their unit."""
    if pa.types.is_dictionary(cells.type):
        return cells.dictionary_decode()
    if pa.types.is_duration(cells.type):
        return cells.cast(pa.int64())
    return cells


def open_variables(file: NetcdfFile) -> Table:
    """Describe as columns the variables of a NetCDF file, each of which has one value for each record, or for all."""
    headings = [Heading(name, file.variable_attributes(name), _netcdf_example(file, name)) for name in file.names]
    table = Table(headings, partial(_netcdf_batches, file), Interpretation("NetCDF table"), _quoted_attributes(file))
    platforms = [f"platform: {name}" for name in map(file.attribute, PLATFORM_ATTRIBUTES) if name]
    return replace(table, description=Header.of_netcdf(file).description, preamble=platforms[:1])


def _quoted_attributes(file: NetcdfFile) -> dict[str, str]:
    """Return the global attributes that reports quote, whatever their letter case."""
    spellings = {name.lower(): name for name in file.attribute_names()}
    attributes = {}
    for key, name in ATTRIBUTES.items():
        if name.lower() in spellings:
            attributes[key] = file.attribute(spellings[name.lower()])
    return attributes


def _netcdf_batches(file: NetcdfFile, wanted: Collection[Heading]) -> Iterator[Batch]:
    """Yield all the records as one batch."""
    record_axes: set[str] = set()
    for heading in wanted:
        if not file.holds_characters(heading.name):
            record_axes.update(file.axes(heading.name))
    cells = {heading: _netcdf_cells(file, heading.name, record_axes) for heading in wanted}
    yield Batch(cells, partial(record_place, 0))


def _netcdf_cells(file: NetcdfFile, name: str, record_axes: Collection[str]) -> pa.Array:
    """Read a variable as a column. One with several values for each record, such as a profile, gives empty lists."""
    values = as_text(file.stored(name).values)
    axes = file.axes(name)
    is_one_word = file.holds_characters(name) and len(axes) == 1 and axes[0] not in record_axes
    if is_one_word:
        values = np.array("".join(values))
    values = np.atleast_1d(values.squeeze())
    has_levels = values.ndim > 1 and values.size > 0
    if has_levels or values.dtype.kind not in "fiuU":
        return pa.nulls(len(values), pa.list_(pa.null()))
    native = values.astype(values.dtype.newbyteorder("="), copy=False)
    cells = pa.array(native.ravel())
    if isinstance(cells, pa.ChunkedArray):
        return cells.combine_chunks()
    return cells


def _netcdf_example(file: NetcdfFile, name: str) -> str:
    """Return the first value of a text variable, or an empty string."""
    axes = file.axes(name)
    if 0 in file.shape(name):
        return ""
    if file.holds_strings(name):
        return str(file.stored(name, dict.fromkeys(axes, 0)).values)
    if file.holds_characters(name) and len(axes) == 2:
        first_row = file.stored(name, {axes[0]: 0}).values.ravel()
        return first_row[:_EXAMPLE_LENGTH].tobytes().decode(errors="replace").strip("\0 ")
    return ""


def is_workbook(path: Path) -> bool:
    """Tell whether a file is a workbook. All but the oldest are zip archives. Raises `FileError`."""
    return signature(path).startswith(_OLD_EXCEL) or not _PARTS_OF_WORKBOOKS.isdisjoint(zip_members(path))


def open_workbook(path: Path, settings: TableSettings, scratch: Path) -> Table:
    """Open the sheets that hold the data, using the folder `scratch` for their text. Raises `TableError`.

    Each sheet is written out as CSV, with its dates in ISO 8601, and is then read like any other text. So titles,
    units and comments work as they do there, and the line that a message names is the sheet's row.

    The setting `sheet` chooses a sheet. Without it, the sheets that hold salinities are read. Several are joined only
    if they have the same headings and no record in common, as when each holds one cruise.
    """
    check_expansion(path, path.stat().st_size, sum(zip_members(path).values()))
    as_utf8 = settings.model_copy(update={"encoding": None})
    sheets = {}
    for name, text_path in _write_sheets(path, settings.sheet, scratch).items():
        try:
            sheets[name] = open_text(read_start(text_path, as_utf8), as_utf8)
        except TableError as error:
            raise TableError(f"sheet {name!r}: {error}") from None
    if not sheets:
        raise TableError("it is empty. Replace or remove it.")
    if len(sheets) > 1:
        sheets = _data_sheets(sheets, settings)

    first_sheet = next(iter(sheets.values()))
    first_sheet.interpretation.format = "workbook"
    if len(sheets) > 1:
        first_sheet.warnings.append(f"The sheets {_quoted(sheets)} are all read. To read one, name it in `sheet`.")
    return replace(first_sheet, batches=partial(_sheet_batches, sheets, first_sheet.headings))


def _write_sheets(path: Path, wanted: str | None, scratch: Path) -> dict[str, Path]:
    """Write the `wanted` sheet, or else each sheet that is not empty, as CSV. Return the files by sheet."""
    from python_calamine import CalamineError, CalamineWorkbook

    text_paths = {}
    try:
        with path.open("rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        names = workbook.sheet_names
        if wanted and wanted not in names:
            raise TableError(f"it has no sheet {wanted!r}, which `sheet` names. {suggest(wanted, names)}")
        for index, name in enumerate([wanted] if wanted else names):
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            if rows:
                text_paths[name] = scratch / f"{index}.csv"
                _write_rows(rows, text_paths[name])
    except CalamineError as error:
        raise TableError(f"it cannot be read as a workbook ({error}). Save the sheet as CSV.") from None
    return text_paths


def _write_rows(rows: list[list], path: Path) -> None:
    """Write the rows of a sheet as CSV."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        for row in rows:
            writer.writerow(map(_as_text, row))


def _as_text(cell: object) -> str:
    """Write a cell on one line. A workbook stores the year 2016 as 2016.0, which is written without its decimal."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return " ".join(str(cell).splitlines())


def _data_sheets(sheets: Mapping[str, Table], settings: TableSettings) -> dict[str, Table]:
    """Leave out notes and summaries. Refuse to choose between the other sheets, unless they continue one another."""
    data_sheets = {name: sheet for name, sheet in sheets.items() if _holds_salinities(sheet, settings)}
    if not data_sheets:
        cause = f"none of its sheets, {_quoted(sheets)}, has columns of position and salinity"
        raise TableError(f'{cause}. Name one in the settings, as in sheet = "{next(iter(sheets))}".')
    if len(data_sheets) > 1 and not _continue_one_another(data_sheets.values()):
        cause = f"its sheets {_quoted(data_sheets)} all hold salinities, in other columns or of the same samples"
        raise TableError(f'{cause}. Name one in the settings, as in sheet = "{next(iter(data_sheets))}".')
    return data_sheets


def _holds_salinities(sheet: Table, settings: TableSettings) -> bool:
    """Tell whether a sheet has columns of latitude and salinity, by their headings or by the settings."""
    fields = {_guessed_field(heading) for heading in sheet.headings}
    keys = {vocabulary.key_without_unit(heading.name) for heading in sheet.headings}
    for field, names in stated_names(settings).items():
        if vocabulary.key_without_unit(names[0]) in keys:
            fields.add(field)
    return "lat" in fields and not fields.isdisjoint({"sss_insitu", "sss_satellite"})


def _guessed_field(heading: Heading) -> str | None:
    """Return the field that a heading suggests, or None."""
    guess = guess_column(heading)
    return guess.field if guess else None


def _continue_one_another(sheets: Collection[Table]) -> bool:
    """Tell whether sheets have the same headings, and no time and place is in two of them."""
    layouts = {_labels(sheet) for sheet in sheets}
    if len(layouts) > 1:
        return False
    seen: set[str] = set()
    for sheet in sheets:
        places = _times_and_places(sheet)
        if not places or not seen.isdisjoint(places):
            return False
        seen |= places
    return True


def _labels(sheet: Table) -> tuple[tuple[str, str], ...]:
    """List the name and the unit of each column."""
    return tuple((heading.name, heading.attributes.get("units", "")) for heading in sheet.headings)


def _times_and_places(sheet: Table) -> set[str]:
    """Join the cells that give each record's time and place, and return the distinct texts."""
    headings = [heading for heading in sheet.headings if _guessed_field(heading) in ("time", "lat", "lon")]
    places: set[str] = set()
    if headings:
        for batch in sheet.batches(headings):
            columns = [batch.cells[heading] for heading in headings]
            places.update(pc.binary_join_element_wise(*columns, ",").to_pylist())
    return places


def _sheet_batches(
    sheets: Mapping[str, Table], headings: list[Heading], _wanted: Collection[Heading]
) -> Iterator[Batch]:
    """Yield the records of each sheet in turn, under the `headings` of the first."""
    for name, sheet in sheets.items():
        for batch in sheet.batches(sheet.headings):
            columns = [batch.cells[heading] for heading in sheet.headings]
            yield Batch(dict(zip(headings, columns, strict=True)), partial(_place_in_sheet, name, batch))


def _place_in_sheet(sheet_name: str, batch: Batch, row: int) -> str:
    """Say where a row of a batch is in the workbook."""
    return f"sheet {sheet_name!r}, {batch.place(row)}"


def _quoted(names: Collection[str]) -> str:
    """List the names of sheets for a message."""
    return ", ".join(map(repr, names))
