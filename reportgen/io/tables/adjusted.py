"""Prefer a table's adjusted salinity, together with its adjusted pressure and temperature and their own flags.

With a column of data modes, each record takes the adjusted values unless it is in real time (R), as Argo prescribes.
Without one, a column of adjusted values is taken whole if it holds any. A missing adjusted value is never replaced by
the raw one, since that is how providers mark a salinity that cannot be corrected.
"""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from reportgen.config.source import TableSettings
from reportgen.io.identify import guess_column
from reportgen.io.tables import vocabulary
from reportgen.io.tables.cells import trimmed_text
from reportgen.io.tables.table import FlagColumn, Heading, Table, with_column

_FIELDS = ("sss_insitu", "depth", "sst_insitu")


def prefer_adjusted(table: Table, settings: TableSettings) -> Table:
    """Give the table's fields their adjusted columns, unless the settings name the salinity."""
    if "sss_insitu" in settings.columns:
        return table
    columns_by_field = _raw_and_adjusted(table)
    if "sss_insitu" not in columns_by_field:
        return table

    raw_salinity, adjusted_salinity = columns_by_field["sss_insitu"]
    modes = table.find(f"{vocabulary.key_without_unit(raw_salinity.name)}_data_mode", "data_mode")
    is_adjusted = _has_a_value(table, adjusted_salinity)
    table.interpretation.adjusted = is_adjusted
    for field, (raw, adjusted) in columns_by_field.items():
        if modes:
            table = _by_data_mode(table, field, raw, adjusted, modes)
        elif is_adjusted and _has_a_value(table, adjusted):
            table = replace(table, columns={**table.columns, field: [adjusted]})
        else:
            table = replace(table, columns={**table.columns, field: [raw]})
    return table


def _raw_and_adjusted(table: Table) -> dict[str, tuple[Heading, Heading]]:
    """Find the raw and the adjusted column of each field that has exactly one such couple."""
    found: dict[str, list[tuple[Heading, Heading]]] = {field: [] for field in _FIELDS}
    for adjusted in table.headings:
        key = vocabulary.key_without_unit(adjusted.name)
        raw = table.find(key.replace("adjusted", "")) if "adjusted" in key else None
        guess = guess_column(raw) if raw else None
        if raw and guess and guess.field in found:
            found[guess.field].append((raw, adjusted))
    return {field: couples[0] for field, couples in found.items() if len(couples) == 1}


def _has_a_value(table: Table, heading: Heading) -> bool:
    """Look through a column until a cell has a value."""
    for batch in table.batches([heading]):
        cells = trimmed_text(batch.cells[heading], missing=())
        if cells.null_count < len(cells):
            return True
    return False


def _by_data_mode(table: Table, field: str, raw: Heading, adjusted: Heading, modes: Heading) -> Table:
    """Give a field a column, and a flag, that take the raw or the adjusted cell according to each record's mode."""
    values = _merged_heading(raw, adjusted)
    table = with_column(table, values, [modes, raw, adjusted], _choose_cells)
    table = replace(table, columns={**table.columns, field: [values]})

    raw_flag = _flag_of(table, raw)
    adjusted_flag = _flag_of(table, adjusted)
    if raw_flag and adjusted_flag:
        flag = _merged_heading(raw_flag, adjusted_flag)
        table = with_column(table, flag, [modes, raw_flag, adjusted_flag], _choose_cells)
        return replace(table, flags={**table.flags, flag: FlagColumn(values, table.flag_scheme)})
    lone_flag = raw_flag or adjusted_flag
    if lone_flag:
        return replace(table, flags={**table.flags, lone_flag: FlagColumn(values, table.flag_scheme)})
    return table


def _flag_of(table: Table, heading: Heading) -> Heading | None:
    """Find the flag that is named after a column."""
    key = vocabulary.key_without_unit(heading.name)
    return table.find(f"{key}_qc", f"{key}_flag")


def _merged_heading(raw: Heading, adjusted: Heading) -> Heading:
    """Name a merged column, as in "psal_adjusted or psal", keeping the unit."""
    raw_name, _ = vocabulary.split_brackets(raw.name)
    adjusted_name, units = vocabulary.split_brackets(adjusted.name)
    return Heading(f"{adjusted_name} or {raw_name}", {"units": units, **adjusted.attributes}, raw.example)


def _choose_cells(modes: pa.Array, raw: pa.Array, adjusted: pa.Array) -> pa.Array:
    """Take the raw cells of the records in real time, and the adjusted cells of all others."""
    letters = pc.utf8_upper(trimmed_text(modes, missing=()))
    is_real_time = pc.is_in(letters, pa.array(["R"]))
    return pc.if_else(is_real_time, raw.cast(pa.string()), adjusted.cast(pa.string()))
