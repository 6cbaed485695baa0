"""Read the fields of a file in the user's own layout: open it, choose its columns, and decode them.

A fault in a required field fails the file. A fault in any other field costs only that field, with a warning.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from reportgen.config.source import TableSettings
from reportgen.fields import FIELDS, in_field_order
from reportgen.io.adjusted import Measurement, copies_of, is_adjusted, measure, passed_over
from reportgen.io.contents import Columns, Header
from reportgen.io.decode import field_values, in_field_units
from reportgen.io.depth import PROFILE_NAMES, STATION_NAMES, depth_values
from reportgen.io.flag_columns import FoundFlag, are_small_codes, find_flags
from reportgen.io.identify import SALINITIES, guess_column
from reportgen.io.interpretation import Interpretation
from reportgen.io.providers import find_provider
from reportgen.io.providers.base import Provider
from reportgen.io.quality import Codes, Flag, QualityControl, is_judged, read_flag
from reportgen.io.salinity import practical_salinity, salinity_scale, salinity_units
from reportgen.io.tables import vocabulary
from reportgen.io.tables.cells import EXAMPLE_RECORDS, CodeCollector, guess_decimal_mark, trimmed_text
from reportgen.io.tables.columns import choose_columns, depth_for_gaps, find_named, table_header
from reportgen.io.tables.decoder import Decoder
from reportgen.io.tables.formats import open_table
from reportgen.io.tables.preamble import with_constants
from reportgen.io.tables.table import Batch, Heading, Table, TableError, joined_name
from reportgen.io.units import is_unit
from reportgen.io.variable import Variable
from reportgen.limits import MAX_RECORDS

DEPTH_FOR_GAPS = "depth for gaps"
"""The role of a second vertical coordinate. That of any other column is its field."""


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
    """Marks the values that quality flags reject, in each field that has such values. The values are still there."""
    labels: dict[float, str]
    """The text behind the codes that stand for ids."""


def read_fields(path: Path, settings: TableSettings, required: Collection[str]) -> TableFields:
    """Read the fields of a table in any format. Raises `FileError`."""
    variables = {}
    flagged = {}
    outside_stated_range = {}
    with open_columns(path, settings, required) as columns:
        interpretation = columns.table.interpretation
        fields = [field for field in settings.fields if field in columns.copies]
        for field in fields:
            measurement = columns.measure(field)
            columns.note(field, measurement.levels_by_copy, interpretation)
            variables[field] = _merged_variable(columns, field, measurement)
            is_outside = measurement.merged(partial(columns.outside_stated_range, field=field), missing=False)
            if is_outside.any():
                outside_stated_range[field] = int(np.count_nonzero(is_outside))
            is_flagged = measurement.is_flagged
            if field == "sss_insitu":
                interpretation.adjusted = is_adjusted(columns, columns.provider, measurement)
                is_extra = columns.provider.extra_profiles(columns)
                is_flagged = is_flagged if is_extra is None else is_flagged | is_extra
            if is_flagged.any():
                flagged[field] = is_flagged & ~np.isnan(variables[field].values)
        columns.control.finish()

    for field in SALINITIES:
        if field in variables:
            variables[field] = _on_practical_scale(variables[field], variables)
    ice = variables.get("sea_ice")
    if ice is not None and _may_be_fraction(ice):
        interpretation.warnings.append(
            f'{ice.name} is read as %. If it is a fraction, set units = {{ sea_ice = "1" }}.'
        )
    decoders = {field: columns.decoder(columns.copies[field][-1], field) for field in fields}
    return TableFields(
        variables=variables,
        stored_units={field: decoder.stored_units for field, decoder in decoders.items()},
        names=tuple(filter(None, columns.names)),
        attributes=columns.table.attributes,
        interpretation=columns.describe(),
        outside_stated_range=outside_stated_range,
        flagged=flagged,
        labels={code: text for decoder in decoders.values() for code, text in decoder.labels.items()},
    )


@contextmanager
def open_columns(path: Path, settings: TableSettings, required: Collection[str]) -> Iterator["TableColumns"]:
    """Open a table and decode the columns of its fields. Raises `FileError`, now or while it is open."""
    with open_table(path, settings) as table:
        yield TableColumns(path, table, settings, required)


class TableColumns(Columns):
    """The columns of a table. Those of its fields, their flags and its casts are read in one pass."""

    def __init__(self, path: Path, table: Table, settings: TableSettings, required: Collection[str]) -> None:
        header = table_header(table)
        self.provider = find_provider(header)
        self.table = table = with_constants(_with_defined_columns(table, header, self.provider), settings)
        super().__init__([heading.name for heading in table.headings], table_header(table).attributes)
        self.description = table.description
        table.interpretation.format = self.provider.table_format or table.interpretation.format

        chosen = choose_columns(table, settings, required)
        may_hold_casts = "depth" in chosen and "sss_satellite" not in required
        if may_hold_casts:  # without their depths, deep values would pass for the surface
            required = [*required, "depth"]
        if may_hold_casts and "depth" not in settings.columns and "depth" not in table.columns:
            chosen[DEPTH_FOR_GAPS] = depth_for_gaps(table, chosen)
        copies = {role: self._copies(role, headings, settings) for role, headings in chosen.items() if headings}
        self._decoders = _make_decoders(table, copies, settings, required)

        self._found_flags = self._find_flags(copies)
        self._stations = table.find_all(*PROFILE_NAMES, *STATION_NAMES) if may_hold_casts else []
        named = [find_named(table.headings, settings.flag, "`flag` names")] if settings.flag else []
        coded = [*self._found_flags, *self._stations, *named, *table.find_all(*self.provider.coded_columns)]
        collectors = [CodeCollector(heading) for heading in dict.fromkeys(coded)]
        self.level_count = _decode_records(table, self._decoders, collectors, required)
        self._codes = {collector.heading: collector.finish(self.level_count) for collector in collectors}
        self._variables = {decoder: decoder.finish() for decoder in _all(self._decoders)}

        self.copies = {role: [decoder.name for decoder in decoders] for role, decoders in self._decoders.items()}
        """The names of the usable copies in each role, as `adjusted.copies_of` lists them."""
        self.control = QualityControl(path, settings, table.interpretation, self._flag(named[0]) if named else None)
        self.control.leave_out(flag.name for flag in self._flags_of_no_judged_field())
        table.warnings.extend(passed_over(self, self.provider, settings))

    def codes(self, name: str) -> Codes | None:
        heading = self.table.named(name)
        if heading not in self._codes:
            collector = CodeCollector(heading)
            for batch in self.table.batches([heading]):
                collector.add(batch)
            self._codes[heading] = collector.finish(self.level_count)
        return self._codes[heading]

    def flags(self, name: str, field: str) -> list[Flag]:
        """Read the flags of a column. Where its provider defines one, any other is applied only if it is named."""
        headings = self.decoder(name, field).headings
        found = []
        for heading, flag in self._found_flags.items():
            if any(column.name in flag.columns for column in headings):
                found.append(replace(self._flag(heading), is_doubtful=flag.is_doubtful))
        defined = self.provider.flags(self, headings[0].name, field)
        if not defined:
            return found
        defined_names = [flag.name for flag in defined]
        return defined + [replace(flag, is_doubtful=True) for flag in found if flag.name not in defined_names]

    def has_value(self, name: str, field: str) -> np.ndarray:
        return ~np.isnan(self.stored(name, field).values) | self.outside_stated_range(name, field)

    def outside_stated_range(self, name: str, field: str) -> np.ndarray:
        is_outside = np.zeros(self.level_count, bool)
        for records in self.decoder(name, field).outside_stated_range:
            is_outside[records] = True
        return is_outside

    def values(self, name: str, field: str, place: tuple[np.ndarray, ...] = ()) -> np.ndarray:
        variable = self.stored(name, field)
        if field == "sss_insitu":
            return practical_salinity(variable, *place)
        if field == "depth":
            return depth_values(variable)
        return field_values(variable, self.decoder(name, field).field)

    def units(self, name: str, field: str) -> str:
        """Give the unit of a column, unless its name already shows it."""
        variable = self.stored(name, field)
        if field in SALINITIES and salinity_scale(variable) != "practical":
            return salinity_units(variable)
        units = self.decoder(name, field).stated_units
        return "" if vocabulary.split_brackets(name)[1] == units else units

    def decoder(self, name: str, field: str) -> Decoder:
        """Return what has decoded a column."""
        return next(decoder for decoder in self._variables if (decoder.name, decoder.field.name) == (name, field))

    def stored(self, name: str, field: str) -> Variable:
        """Return a column in the file's own unit, with NaN for no value."""
        return self._variables[self.decoder(name, field)]

    def as_text(self, field: str) -> Variable:
        """Return the ids of a field, as text unless all are numbers."""
        (decoder,) = self._decoders[field]
        ids = self._variables[decoder]
        return _ids_as_text(ids, decoder.labels) if decoder.labels else ids

    def measure(self, field: str) -> Measurement:
        """Choose among the copies of a field, and apply their flags if it is one whose flags count."""
        if is_judged(field):
            return measure(self, self.provider, self.control, field, self.copies[field])
        (name,) = self.copies[field]
        return Measurement({name: np.ones(self.level_count, bool)}, np.zeros(self.level_count, bool))

    def describe(self) -> Interpretation:
        """Complete the table's interpretation once its fields are read, and return it."""
        interpretation = self.table.interpretation
        for decoder in self._variables:
            if decoder.field.name not in interpretation.variables:
                self.note(decoder.field.name, [decoder.name], interpretation)
        noted = interpretation.variables
        interpretation.variables = {field: noted[field] for field in in_field_order(noted)}
        interpretation.warnings = list(dict.fromkeys(interpretation.warnings))
        return interpretation

    def _copies(self, role: str, headings: list[Heading], settings: TableSettings) -> list[list[Heading]]:
        """List the columns of each copy, best first."""
        *adjusted, _ = copies_of(self, self.provider, _field_of(role), headings[0].name, settings)
        return [*([self.table.named(name)] for name in adjusted), headings]

    def _find_flags(self, copies: dict[str, list[list[Heading]]]) -> dict[Heading, FoundFlag]:
        """Find the flags that may bear on the `copies` of each role: those that the format defines, and any others."""
        read = {role: [heading.name for parts in copies[role] for heading in parts] for role in copies}
        by_name = {flag.name: flag for flag in find_flags(self, read, self._first_values)}
        found = {}
        for heading in self.table.headings:
            if heading in self.table.flags:
                subject = self.table.flags[heading].subject
                column = subject.name if subject else read["sss_insitu"][-1]
                if any(column in names for names in read.values()):
                    found[heading] = FoundFlag(heading.name, (column,))
            elif heading.name in by_name and not self.provider.is_no_flag(heading.name):
                found[heading] = by_name[heading.name]
        return found

    def _first_values(self, name: str) -> list[object]:
        """List the distinct values among the first of a column."""
        heading = self.table.named(name)
        if heading.example and not are_small_codes([heading.example]):
            return [heading.example]
        for batch in self.table.batches([heading]):
            cells = batch.cells[heading][:EXAMPLE_RECORDS]
            return [] if pa.types.is_nested(cells.type) else trimmed_text(cells, ()).drop_null().to_pylist()
        return []

    def _flag(self, heading: Heading) -> Flag:
        """Read a flag, in the scheme that the table's format gives it, if it gives one."""
        scheme = self.table.flags[heading].scheme if heading in self.table.flags else None
        return read_flag(heading.name, heading.attributes, self._codes[heading], scheme)

    def _flags_of_no_judged_field(self) -> list[Heading]:
        """List the flags whose column is not clear, could not be read, or is of a field whose flags are not applied."""
        judged = [decoder for decoder in self._variables if is_judged(decoder.field.name)]
        columns = {heading.name for decoder in judged for heading in decoder.headings}
        return [heading for heading, flag in self._found_flags.items() if columns.isdisjoint(flag.columns)]


def _field_of(role: str) -> str:
    """Return the field of the columns that have this role."""
    return "depth" if role == DEPTH_FOR_GAPS else role


def _all(decoders: dict[str, list[Decoder]]) -> list[Decoder]:
    """List the decoders of every role."""
    return [decoder for of_role in decoders.values() for decoder in of_role]


def _with_defined_columns(table: Table, header: Header, provider: Provider) -> Table:
    """Give fields the columns that the provider defines. Of several salinities, an adjusted one is meant."""
    adjusted: dict[str, list[Heading]] = {"sss_insitu": [], "sst_insitu": []}
    for name in header.names:
        raw = header.raw_name(name)
        guess = guess_column(table.named(raw)) if raw != name else None
        if guess and guess.field in adjusted:
            adjusted[guess.field].append(table.named(raw))
    columns = {field: headings for field, headings in adjusted.items() if len(headings) == 1}
    for field in ("sss_insitu", "sst_insitu", "depth", "platform"):  # a time or a position may have several columns
        names = provider.columns_of(header, field)
        if names is not None:
            columns[field] = [table.named(name) for name in names]
    return replace(table, columns={**columns, **table.columns})


def _merged_variable(columns: TableColumns, field: str, measurement: Measurement) -> Variable:
    """Join the copies of a field, in the unit that they share or else in the field's. A depth loses its sign."""
    copies = {name: columns.stored(name, field) for name in measurement.levels_by_copy}
    first = next(iter(copies.values()))
    values = {name: variable.values for name, variable in copies.items()}
    attributes = first.attributes
    if field not in SALINITIES and len({variable.units for variable in copies.values()}) > 1:
        values = {name: in_field_units(variable.values, variable, FIELDS[field]) for name, variable in copies.items()}
        attributes = {}
    merged = measurement.merged(values.__getitem__)
    return Variable(" or ".join(copies), np.abs(merged) if field == "depth" else merged, attributes)


def _on_practical_scale(salinity: Variable, variables: dict[str, Variable]) -> Variable:
    """Convert an absolute salinity at the positions and depths in `variables`. A practical one keeps its values."""
    if salinity_scale(salinity) == "practical":
        return salinity if is_unit("salinity", salinity.units) else salinity.with_units("")
    lon = field_values(variables["lon"], "lon")
    lat = field_values(variables["lat"], "lat")
    depth = field_values(variables["depth"], "depth") if "depth" in variables else 0.0
    return Variable(salinity.name, practical_salinity(salinity, lon, lat, depth))


def _make_decoders(
    table: Table, copies: dict[str, list[list[Heading]]], settings: TableSettings, required: Collection[str]
) -> dict[str, list[Decoder]]:
    """Make a decoder for each copy, in the roles whose columns are all usable."""
    decoders: dict[str, list[Decoder]] = {}
    for role, of_role in copies.items():
        decoders[role] = []
        for headings in of_role:
            try:
                decoders[role].append(Decoder(settings.fields[_field_of(role)], headings, table, settings))
            except TableError as error:
                _fail_or_warn(table, joined_name(headings), str(error), is_required=role in required)
                del decoders[role]
                break
    return decoders


def _decode_records(
    table: Table, decoders: dict[str, list[Decoder]], collectors: list[CodeCollector], required: Collection[str]
) -> int:
    """Pass every batch to the decoders and collectors, and count the records. A role with a fault leaves `decoders`."""
    wanted = [collector.heading for collector in collectors]
    for decoder in _all(decoders):
        wanted.extend(decoder.headings)

    total = 0
    for batch in table.batches(list(dict.fromkeys(wanted))):
        record_count = _count_records(batch, _all(decoders))
        total += record_count
        if total > MAX_RECORDS:
            raise TableError(f"it has more records than the limit of {MAX_RECORDS:,}. Split the file.")
        for collector in collectors:
            collector.add(batch)
        decimal_mark = _decimal_mark(batch, _all(decoders))
        for role, of_role in list(decoders.items()):
            for decoder in of_role:
                try:
                    decoder.add(batch, record_count, decimal_mark)
                except TableError as error:
                    cause = str(error) if error.row is None else f"{batch.place(error.row)}: {error}"
                    _fail_or_warn(table, decoder.name, cause, is_required=role in required)
                    del decoders[role]
                    break
    return total


def _count_records(batch: Batch, decoders: Sequence[Decoder]) -> int:
    """Count the in situ salinities of a batch, or else its longest column. In NetCDF the lengths may differ."""
    lengths = {}
    for decoder in decoders:
        lengths[decoder.field.name] = len(batch.cells[decoder.headings[0]])
    if "sss_insitu" in lengths:
        return lengths["sss_insitu"]
    return max(lengths.values(), default=0)


def _decimal_mark(batch: Batch, decoders: Sequence[Decoder]) -> str:
    """Guess a batch's decimal mark from the fields in which a comma cannot mark thousands."""
    columns = []
    for decoder in decoders:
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
