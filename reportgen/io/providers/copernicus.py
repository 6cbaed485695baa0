"""State the rules of Copernicus In Situ and OceanSITES files, and of the Copernicus Marine toolbox's subsets of them.

The NetCDF files follow the CF conventions. The toolbox also makes a long table, with a row for each value of each
variable. Each salinity becomes one record, with the temperature of the same platform, time, position and depth.

    variable,platform_id,time,longitude,latitude,depth,value,value_qc
    PSAL,X1,2021-02-10T03:00:00Z,-40.369,9.631,3,35.11,1
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from reportgen.io.contents import Header
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.providers.base import Provider
from reportgen.io.quality import USUAL
from reportgen.io.tables.table import Batch, FlagColumn, Heading, Table, TableError

_SALINITY = Heading("value of PSAL")
_SALINITY_FLAG = Heading("value_qc of PSAL")
_TEMPERATURE = Heading("value of TEMP")
_TEMPERATURE_FLAG = Heading("value_qc of TEMP")
_OWN_COLUMNS = ("variable", "value", "value_qc")
_PLACE_COLUMNS = ("platform_id", "time", "latitude", "longitude", "depth", "elevation", "pressure")


class Copernicus(Provider):
    """An adjusted value counts wherever there is one, even in a profile that is marked as real time."""

    format = "OceanSITES or Copernicus In Situ NetCDF"
    table_format = "Copernicus Marine toolbox table"
    qc_scheme = USUAL
    coded_columns = ("platform_type",)
    raw_modes = ()

    def recognises(self, header: Header) -> bool:
        if header.file is None:
            return _SALINITY.name in header.names
        return _is_from_toolbox(header.file) or "oceansites" in header.attribute("data_type").lower()

    def format_of(self, file: NetcdfFile) -> str:
        return "Copernicus Marine Toolbox NetCDF" if _is_from_toolbox(file) else self.format


def _is_from_toolbox(file: NetcdfFile) -> bool:
    """Tell whether a file is a subset that the toolbox wrote."""
    return bool(file.attribute("copernicusmarine_toolbox_version")) or file.has_axis("depth_level")


def is_long_table(table: Table) -> bool:
    """Tell whether a table has the toolbox's columns of variables, values and flags."""
    return len(table.find_all(*_OWN_COLUMNS)) == len(_OWN_COLUMNS)


def one_record_for_each_sample(table: Table) -> Table:
    """Present the salinities as records, each with its flag, its temperature and that temperature's flag."""
    own_columns = table.find_all(*_OWN_COLUMNS)
    headings = [heading for heading in table.headings if heading not in own_columns]
    return replace(
        table,
        headings=[*headings, _SALINITY, _SALINITY_FLAG, _TEMPERATURE, _TEMPERATURE_FLAG],
        batches=partial(_batches, table),
        columns={
            "sss_insitu": [_SALINITY],
            "sst_insitu": [_TEMPERATURE],
            "depth": table.find_all("depth", "elevation", "pressure")[:1],
        },
        flags={
            _SALINITY_FLAG: FlagColumn(_SALINITY, USUAL),
            _TEMPERATURE_FLAG: FlagColumn(_TEMPERATURE, USUAL),
        },
    )


def _batches(table: Table, _wanted: Collection[Heading]) -> Iterator[Batch]:
    """Yield the salinities, after a first pass that collects the temperatures. Raises `TableError`."""
    _, values, flags = table.find_all(*_OWN_COLUMNS)
    places, temperatures, temperature_flags = _temperatures(table)
    has_salinity = False
    for batch in _rows_of(table, "PSAL"):
        has_salinity = True
        index = pc.index_in(_places(table, batch), places)
        added = {
            _SALINITY: batch.cells[values],
            _SALINITY_FLAG: batch.cells[flags],
            _TEMPERATURE: temperatures.take(index),
            _TEMPERATURE_FLAG: temperature_flags.take(index),
        }
        yield Batch({**batch.cells, **added}, batch.place)
    if not has_salinity:
        raise TableError("no row has the variable PSAL. Download the salinity too, or leave the file out.")


def _temperatures(table: Table) -> list[pa.Array]:
    """Collect three columns of text: the place of each temperature, its value and its flag."""
    _, value_column, flag_column = table.find_all(*_OWN_COLUMNS)
    places = []
    values = []
    flags = []
    for batch in _rows_of(table, "TEMP"):
        places.append(_places(table, batch))
        values.append(batch.cells[value_column].cast(pa.string()))
        flags.append(batch.cells[flag_column].cast(pa.string()))
    return [pa.chunked_array(pieces, pa.string()).combine_chunks() for pieces in (places, values, flags)]


def _rows_of(table: Table, variable: str) -> Iterator[Batch]:
    """Yield the rows of one variable."""
    (variables,) = table.find_all("variable")
    for batch in table.batches(table.headings):
        names = pc.utf8_upper(pc.utf8_trim_whitespace(batch.cells[variables]))
        rows = pc.indices_nonzero(pc.equal(names, variable))
        if len(rows):
            cells = {heading: column.take(rows) for heading, column in batch.cells.items()}
            yield Batch(cells, partial(_place_in_file, batch, rows))


def _place_in_file(batch: Batch, rows: pa.Array, row: int) -> str:
    """Say where in the file one of the selected `rows` is."""
    return batch.place(rows[row].as_py())


def _places(table: Table, batch: Batch) -> pa.Array:
    """Join each row's platform, time, position and depth into one text."""
    columns = [batch.cells[heading].cast(pa.string()).fill_null("") for heading in table.find_all(*_PLACE_COLUMNS)]
    return pc.binary_join_element_wise(*columns, ",")
