"""Read the fields of a file in the user's own layout: open it, choose its columns, and decode them.

A fault in a required field fails the file. A fault in any other field costs only that field, with a warning.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from reportgen.config.source import TableSettings
from reportgen.fields import FIELDS
from reportgen.io.checks import MAX_RECORDS
from reportgen.io.decode import field_values, merged_id_warnings
from reportgen.io.interpretation import Interpretation
from reportgen.io.salinity import practical_salinity, salinity_scale, salinity_units
from reportgen.io.tables import vocabulary
from reportgen.io.tables.cells import Labels, guess_decimal_mark
from reportgen.io.tables.columns import choose_columns
from reportgen.io.tables.decoder import SALINITIES, Decoder
from reportgen.io.tables.depths import is_pressure
from reportgen.io.tables.flags import apply_flags, find_flags
from reportgen.io.tables.formats import open_table
from reportgen.io.tables.table import Batch, Heading, Table, TableError, joined_name
from reportgen.io.units import is_unit
from reportgen.io.variable import Variable

_CAST_NAMES = (
    *("station", "station_id", "station_number", "stn", "stnnbr", "event"),
    *("cast", "cast_id", "cast_number", "castno", "profile", "profile_id", "profile_number", "cycle_number"),
)


@dataclass(frozen=True)
class TableFields:
    """The fields of a file, with NaN for no value, before their units are converted and physical ranges checked.

    Salinities are already on the practical scale.
    """

    variables: dict[str, Variable]
    """By field, all 1-D and of one length."""
    stored_units: dict[str, str]
    """What the file's own cells are in, by field."""
    names: tuple[str, ...]
    """All the columns of the file."""
    attributes: dict[str, str]
    interpretation: Interpretation
    """How the file was understood, with the warnings. The caller adds the sampling."""
    outside_stated_range: dict[str, int]
    """The number of values removed by the valid range that the file states, by field."""
    flagged: dict[str, np.ndarray]
    """Marks the values that quality flags reject, for each field that has flags. The values are still there."""
    cast_ids: np.ndarray | None
    """A number for the station or cast of each record, or NaN. None if the table names none, or holds pairs."""
    depth_in_metres: bool
    is_at_surface: bool
    """See `Table.is_at_surface`."""


def read_fields(path: Path, settings: TableSettings, required: Collection[str]) -> TableFields:
    """Read the fields of a table in any format. Text ids stay text. Raises `FileError`."""
    found, labels_by_field = read_coded_fields(path, settings, required)
    variables = dict(found.variables)
    for field, labels in labels_by_field.items():
        variables[field] = _ids_as_text(variables[field], labels)
    return replace(found, variables=variables)


def read_coded_fields(
    path: Path, settings: TableSettings, required: Collection[str]
) -> tuple[TableFields, dict[str, dict[float, str]]]:
    """Read the fields, with text ids as numeric codes. Also return the text behind the codes, by field."""
    with open_table(path, settings) as table:
        chosen = choose_columns(table, settings, required)
        may_hold_casts = "depth" in chosen and "sss_satellite" not in required
        if may_hold_casts:  # without their depths, deep values would pass for the surface
            required = [*required, "depth"]
        decoders = _make_decoders(table, chosen, settings, required)
        flags = find_flags(table, chosen, settings)
        stations = [Labels(heading) for heading in table.find_all(*_CAST_NAMES) if may_hold_casts]
        _decode_records(table, decoders, [*stations, *(flag.labels for flag in flags)], required)
        variables = {field: decoder.finish() for field, decoder in decoders.items()}
        flagged = apply_flags(flags, variables, table, settings)

    _describe(table, decoders, variables)
    outside_stated_range = {}
    labels_by_field = {}
    for field, decoder in decoders.items():
        if field in SALINITIES:
            variables[field] = _on_practical_scale(variables[field], variables)
        if decoder.outside_stated_range:
            outside_stated_range[field] = decoder.outside_stated_range
        if decoder.labels:
            labels_by_field[field] = decoder.labels

    found = TableFields(
        variables=variables,
        stored_units={field: decoder.stored_units for field, decoder in decoders.items()},
        names=tuple(heading.name for heading in table.headings if heading.name),
        attributes=table.attributes,
        interpretation=table.interpretation,
        outside_stated_range=outside_stated_range,
        flagged=flagged,
        cast_ids=_cast_ids(stations),
        depth_in_metres="depth" in chosen and not is_pressure(chosen["depth"][0]),
        is_at_surface=table.is_at_surface,
    )
    return found, labels_by_field


def _describe(table: Table, decoders: dict[str, Decoder], variables: dict[str, Variable]) -> None:
    """Complete the table's interpretation with the column and the unit of each field, and the last warnings."""
    interpretation = table.interpretation
    for field, decoder in decoders.items():
        units = decoder.stated_units
        if field in SALINITIES and salinity_scale(variables[field]) != "practical":
            units = salinity_units(variables[field])
        is_in_name = units and vocabulary.split_brackets(decoder.name)[1] == units
        interpretation.use(field, decoder.name, "" if is_in_name else units)
        table.warnings.extend(merged_id_warnings(decoder.name, decoder.platform_spellings))

    salinity = decoders.get("sss_insitu")
    if salinity and not table.columns.get("sss_insitu"):
        interpretation.adjusted = "adjusted" in vocabulary.words(salinity.name)
    ice = variables.get("sea_ice")
    if ice is not None and _may_be_fraction(ice):
        table.warnings.append(f'{ice.name} is read as %. If it is a fraction, set units = {{ sea_ice = "1" }}.')
    interpretation.warnings = list(dict.fromkeys(table.warnings))


def _on_practical_scale(salinity: Variable, variables: dict[str, Variable]) -> Variable:
    """Convert an absolute salinity at the positions and depths in `variables`. A practical one keeps its values."""
    if salinity_scale(salinity) == "practical":
        return salinity if is_unit("salinity", salinity.units) else salinity.with_units("")
    lon = field_values(variables["lon"], "lon")
    lat = field_values(variables["lat"], "lat")
    depth = field_values(variables["depth"], "depth") if "depth" in variables else 0.0
    return Variable(salinity.name, practical_salinity(salinity, lon, lat, depth))


def _cast_ids(stations: list[Labels]) -> np.ndarray | None:
    """Number the records so that those which agree in all these columns share a number. Give NaN if all are empty."""
    columns = [labels.codes() for labels in stations if labels.is_usable]
    if not columns:
        return None
    codes = np.column_stack(columns)
    _, numbers = np.unique(codes, axis=0, return_inverse=True)
    return np.where(codes.any(axis=1), numbers.ravel(), np.nan)


def _make_decoders(
    table: Table, chosen: dict[str, list[Heading]], settings: TableSettings, required: Collection[str]
) -> dict[str, Decoder]:
    """Make a decoder for each field that has a usable column."""
    decoders = {}
    for field, headings in chosen.items():
        try:
            decoders[field] = Decoder(FIELDS[field], headings, table, settings)
        except TableError as error:
            _fail_or_warn(table, joined_name(headings), str(error), is_required=field in required)
    return decoders


def _decode_records(
    table: Table, decoders: dict[str, Decoder], others: list[Labels], required: Collection[str]
) -> None:
    """Pass every batch to the decoders and the `others`. Optional decoders that meet a fault leave `decoders`."""
    wanted = [labels.heading for labels in others]
    for decoder in decoders.values():
        wanted.extend(decoder.headings)

    total = 0
    for batch in table.batches(wanted):
        record_count = _count_records(batch, decoders)
        total += record_count
        if total > MAX_RECORDS:
            raise TableError(f"it has more records than the limit of {MAX_RECORDS:,}. Split the file.")
        for labels in others:
            labels.add(batch, record_count)
        decimal_mark = _decimal_mark(batch, decoders)
        for field, decoder in list(decoders.items()):
            try:
                decoder.add(batch, record_count, decimal_mark)
            except TableError as error:
                cause = str(error)
                if error.row is not None:
                    cause = f"{batch.place(error.row)}: {cause}"
                _fail_or_warn(table, decoder.name, cause, is_required=field in required)
                del decoders[field]


def _count_records(batch: Batch, decoders: dict[str, Decoder]) -> int:
    """Count the in situ salinities of a batch, or else its longest column. In NetCDF the lengths may differ."""
    lengths = {}
    for field, decoder in decoders.items():
        lengths[field] = len(batch.cells[decoder.headings[0]])
    if "sss_insitu" in lengths:
        return lengths["sss_insitu"]
    return max(lengths.values(), default=0)


def _decimal_mark(batch: Batch, decoders: dict[str, Decoder]) -> str:
    """Guess a batch's decimal mark from the fields in which a comma cannot mark thousands."""
    columns = []
    for decoder in decoders.values():
        if decoder.field.high < 1000:
            columns.append(batch.cells[decoder.headings[0]])
    return guess_decimal_mark(columns)


def _fail_or_warn(table: Table, column_name: str, cause: str, *, is_required: bool) -> None:
    """Raise `TableError` for a fault in a required column, and warn of one in any other."""
    if is_required:
        raise TableError(f"column {column_name!r} cannot be used: {cause}") from None
    table.warnings.append(f"{column_name} is left out: {cause}")


def _may_be_fraction(percentages: Variable) -> bool:
    """Tell whether a column states no unit, and has values above 0 but none above 1."""
    if percentages.units:
        return False
    largest = np.fmax.reduce(percentages.values, initial=0)
    return bool(0 < largest <= 1)


def _ids_as_text(ids: Variable, labels: dict[float, str]) -> Variable:
    """Replace the codes of ids by their text, which is empty for no value."""
    codes, code_index = np.unique(ids.values, return_inverse=True)
    texts = []
    for code in codes.tolist():
        if np.isnan(code):
            texts.append("")
        else:
            texts.append(labels.get(code, f"{code:.0f}"))
    return replace(ids, values=np.array(texts, str)[code_index])
