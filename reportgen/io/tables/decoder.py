"""Turn the cells of one field into floats, batch after batch, with NaN for fills and for values stated as invalid.

The values keep the file's unit, which is only checked here. `io.decode` converts them later. Cells that name
something, data modes and ids, become the floats that stand for them.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reportgen.config.source import TableSettings
from reportgen.fields import Field
from reportgen.io.decode import WHOLE_NUMBER_ID, apply_stated_range, id_codes, is_fill, valid_values, value_warnings
from reportgen.io.identify import SALINITIES, column_units
from reportgen.io.salinity import practical_salinity, salinity_scale
from reportgen.io.tables import vocabulary
from reportgen.io.tables.cells import (
    THOUSANDS_SPACE,
    all_match,
    numbers_among,
    read_numbers,
    to_floats,
    trimmed_text,
)
from reportgen.io.tables.positions import holds_hemispheres, read_position
from reportgen.io.tables.table import Batch, Heading, Table, TableError, joined_name, refuse_any
from reportgen.io.tables.time_columns import are_dates_alone, as_one_time_column
from reportgen.io.tables.times import MICROSECOND_UNITS, TimeConvention, read_times, time_convention
from reportgen.io.units import UnitError, is_unit
from reportgen.io.variable import Variable, blanked

_UNIX_ORIGIN = np.datetime64(0, "D")
_MATLAB_DAY_OF_UNIX_ORIGIN = 719_529
_NAMED_TIME_UNITS: dict[str, dict[str, Any]] = {
    "unix": {"units": f"seconds since {_UNIX_ORIGIN}"},
    "excel": {"units": "days since 1899-12-30"},
    "matlab": {"units": f"days since {_UNIX_ORIGIN}", "add_offset": -_MATLAB_DAY_OF_UNIX_ORIGIN},
}
"""How other programs count time, as CF attributes."""
_SINCE = re.compile(r"\ssince\s", re.IGNORECASE)  # days since 1950-01-01

_DELAYED_MODE = ("d", "delayed", "delayed-mode", "dm", "true", "t", "yes", "y", "1", "1.0")
_REAL_TIME = ("r", "a", "realtime", "real-time", "rt", "nrt", "false", "f", "no", "n", "0", "0.0")
_MODES = dict.fromkeys(_DELAYED_MODE, 1.0) | dict.fromkeys(_REAL_TIME, 0.0)

_EXACT_FLOAT_LIMIT = 2**53
"""Float64 holds every whole number below this."""

_ZERO_DECIMALS = r"^(\d+)[.,]00?$"  # 6901234.0
_GROUPED_DIGITS = rf"^\d\d?\d?(([.,]|{THOUSANDS_SPACE})\d\d\d){{2,}}$"  # 6,901,234
_NOT_A_DIGIT = r"\D"
_SPOILT_ID = (
    r"^\d([.,]\d+)?E\+\d\d$"  # rounded by a spreadsheet: 3.00234E+14
    r"|(?s:.{201})"  # or too long
)


class Decoder:
    """Collects one field's values: `add` each batch, then `finish`. Raises `TableError`."""

    def __init__(self, field: Field, headings: Sequence[Heading], table: Table, settings: TableSettings) -> None:
        self.field = field
        self.headings = headings
        self.name = joined_name(headings)
        self.labels: dict[float, str] = {}
        """The text behind the codes of an id."""
        self.outside_stated_range: list[np.ndarray] = []
        """The records whose values were removed by the valid range that the file states, for some of the batches."""
        self.holds_dates_alone = False
        """Whether the times are written as dates, of which none so far has a time of day other than midnight."""
        self._record_count = 0
        self._settings = settings
        self._warnings = table.warnings
        self._batches: list[np.ndarray] = []
        self._time_convention: TimeConvention | None = None
        """Set only for times that are written as dates, and not counted from an origin."""

        units = settings.units.get(field.name, column_units(headings[0], field.name))
        self.stated_units = units
        """The unit as the settings or the file give it."""
        self._attributes = {**headings[0].attributes, "units": units}
        if field.quantity == "time":
            self._prepare_times(table)
        elif field.quantity == "salinity":
            self._prepare_salinities()
        elif len(headings) > 1:
            self._prepare_position()
        self._check_unit()

    @property
    def stored_units(self) -> str:
        """Say what the file's own cells are in, which is not always the unit of the decoded values."""
        if self.field.quantity != "time":
            return self.stated_units
        if self._time_convention is None:
            return str(self._attributes["units"])
        return self.stated_units or "calendar dates"

    def add(self, batch: Batch, record_count: int, guessed_decimal_mark: str) -> None:
        """Decode this field's cells in a batch. A column of one value gives that value to every record."""
        columns = [batch.cells[heading] for heading in self.headings]
        for cells in columns:
            self._check_shape(cells, record_count)
        try:
            if self._time_convention is not None:
                written = as_one_time_column(self.headings, columns, self.stated_units, self._settings.missing)
                values = read_times(written, self._time_convention)
                is_first = self._record_count == 0
                self.holds_dates_alone = (is_first or self.holds_dates_alone) and are_dates_alone(written)
            elif len(columns) > 1:
                values = read_position(self.headings, columns, self.field, self._settings.missing)
            else:
                stored = self._stored_values(columns[0], guessed_decimal_mark)
                values = self._without_invalid(stored, record_count)
        except (UnitError, pa.ArrowException) as error:
            raise TableError(f"its values cannot be read ({error}). Name another in `columns`.") from None
        if len(values) != record_count:
            values = np.repeat(values, record_count)
        self._batches.append(values)
        self._record_count += record_count

    def finish(self) -> Variable:
        """Return the values of all the batches, and free the memory that the batches took."""
        batches = self._batches
        self._batches = []
        if not batches:
            return self._as_variable(np.empty(0))
        if len(batches) == 1:
            return self._as_variable(batches[0])
        return self._as_variable(np.concatenate(batches))

    def _prepare_times(self, table: Table) -> None:
        """Settle whether the times are counted from an origin, or written as dates."""
        self._attributes |= _NAMED_TIME_UNITS.get(self._attributes["units"].lower(), {})
        is_counted = len(self.headings) == 1 and _SINCE.search(self._attributes["units"])
        if not is_counted:
            self._time_convention = time_convention(self.headings, table, self._settings)
            self._attributes = {"units": MICROSECOND_UNITS}
            zone = self._time_convention.zone or "UTC"
            table.interpretation.time_convention = f"{zone}, unless a time states its zone"
            return
        table.interpretation.time_convention = "UTC, unless the unit states a zone"
        if self._settings.timezone:
            table.warnings.append(f"`timezone` is not applied to the numbers of {self.name}: their unit decides.")

    def _prepare_salinities(self) -> None:
        """Mark an absolute salinity as such, for `io.salinity` to convert. An error in g/kg is taken as it is."""
        heading = Heading(self.name, self._attributes)
        if self.field.name not in SALINITIES:
            if salinity_scale(Variable("", np.empty(0), {"units": self.stated_units})) == "absolute":
                self._attributes["units"] = ""
        elif self.field.name in self._settings.units and is_unit("salinity", self.stated_units):
            self._attributes["standard_name"] = "sea_water_practical_salinity"
        elif vocabulary.is_absolute_salinity(heading):
            self._attributes.setdefault("standard_name", "sea_water_absolute_salinity")

    def _prepare_position(self) -> None:
        """Leave the sign of a position to its column of hemispheres, whatever the unit of its degrees says."""
        if holds_hemispheres(self.headings[-1], self.field.name):
            self._attributes["units"] = ""

    def _as_variable(self, values: np.ndarray) -> Variable:
        """Attach the attributes that give the meaning of decoded values. Fills and packing are already applied."""
        attributes = {}
        for name in ("units", "calendar", "standard_name", "long_name"):
            text = str(self._attributes.get(name, ""))
            if text:
                attributes[name] = text
        return Variable(self.name, values, attributes)

    def _check_unit(self) -> None:
        """Refuse a unit that cannot be converted, before any record is read."""
        nothing = np.empty(0)
        try:
            if self.field.name in SALINITIES:
                practical_salinity(self._as_variable(nothing), nothing, nothing)
            else:
                valid_values(self._as_variable(nothing), self.field)
        except UnitError as error:
            example = f'units = {{ {self.field.name} = "{self.field.unit}" }}'
            raise TableError(f"{error}. If the file is wrong about it, state the unit, as in {example}.") from None

    def _check_shape(self, cells: pa.Array, record_count: int) -> None:
        """Refuse a column unless it has one value for each record, or one for all."""
        if pa.types.is_nested(cells.type):
            raise TableError("it has several values for each record. Keep one, or name another in `columns`.")
        is_one_for_all = len(cells) == 1 and self.field.name != "sss_satellite"
        if len(cells) != record_count and not is_one_for_all:
            raise TableError(f"it has {len(cells)} values for {record_count} records. Name another in `columns`.")

    def _stored_values(self, cells: pa.Array, guessed_decimal_mark: str) -> np.ndarray:
        """Convert cells to the numbers that the file stores, which may still be packed or be fills."""
        missing = self._settings.missing
        if self.field.quantity == "id" and not _fit_in_floats(cells):
            codes, labels = _read_ids(cells, missing)
            self.labels |= labels
            return codes
        if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
            return cells.to_numpy(zero_copy_only=False)
        if self.field.quantity == "flag":
            return _read_modes(cells, missing)
        stated_mark = self._settings.decimal
        decimal_mark = stated_mark or guessed_decimal_mark
        text = cells.cast(pa.string())
        return read_numbers(text, self.field, missing, decimal_mark, mark_is_stated=bool(stated_mark))

    def _without_invalid(self, stored: np.ndarray, record_count: int) -> np.ndarray:
        """Unpack stored values, and blank infinities, fills and whatever is outside the file's stated range."""
        variable = Variable(self.name, stored, self._attributes)
        values = variable.unpacked()
        with np.errstate(over="ignore"):  # a user's fill may be too large for float32
            own_fills = np.array(numbers_among(self._settings.missing), values.dtype)
        is_missing = np.isinf(values) | np.isin(values, own_fills)
        self._warnings += value_warnings(replace(variable, values=stored[~is_missing]), self.field)
        if self.field.quantity != "time":
            is_missing |= is_fill(values, self.field)
        values = blanked(values, is_missing)
        valid, removed_count = apply_stated_range(values, variable, self.field)
        if removed_count:
            is_removed = np.broadcast_to(np.isnan(valid) & ~np.isnan(values), record_count)
            self.outside_stated_range.append(self._record_count + np.flatnonzero(is_removed))
        return valid


def _read_modes(cells: pa.Array, missing: Collection[str]) -> np.ndarray:
    """Convert data modes to 1 for delayed mode and 0 for real time, which includes Argo's adjusted real time."""
    text = trimmed_text(cells, missing)
    words = pc.replace_substring(pc.utf8_lower(text), " ", "-")
    mode_index = pc.index_in(words, pa.array(list(_MODES)))
    is_unknown = pc.and_(mode_index.is_null(), text.is_valid())
    refuse_any(is_unknown, text, "is not a data mode. Write D, R or A, or 1 or 0.")
    meanings = pa.array(list(_MODES.values()))
    return to_floats(meanings.take(mode_index))


def _fit_in_floats(ids: pa.Array) -> bool:
    """Tell whether these ids are numbers that float64 keeps apart."""
    if not pa.types.is_integer(ids.type):
        return pa.types.is_floating(ids.type)
    largest = pc.max(ids).as_py() or 0
    return largest < _EXACT_FLOAT_LIMIT


def _read_ids(cells: pa.Array, missing: Collection[str]) -> tuple[np.ndarray, dict[float, str]]:
    """Convert ids to codes. Also return the text behind the codes of those that are not whole numbers."""
    encoded = cells.cast(pa.string()).dictionary_encode()
    distinct_ids = _without_number_format(trimmed_text(encoded.dictionary, missing))
    labels: dict[float, str] = {}
    if all_match(distinct_ids, WHOLE_NUMBER_ID):
        codes = to_floats(distinct_ids)
    else:
        is_spoilt = pc.match_substring_regex(distinct_ids, _SPOILT_ID)
        reason = "is an id that a spreadsheet has rounded, or is over 200 characters long. Correct it."
        refuse_any(is_spoilt.take(encoded.indices), cells, reason)
        names = distinct_ids.fill_null("").to_pylist()
        codes, labels = id_codes(np.array(names, str))
    return to_floats(pa.array(codes).take(encoded.indices)), labels


def _without_number_format(ids: pa.Array) -> pa.Array:
    """Undo what a spreadsheet does to a whole number, so that 6901234.0 and 6,901,234 are both 6901234."""
    ids = pc.replace_substring_regex(ids, _ZERO_DECIMALS, r"\1")
    is_grouped = pc.match_substring_regex(ids, _GROUPED_DIGITS)
    digits = pc.replace_substring_regex(ids, _NOT_A_DIGIT, "")
    return pc.if_else(is_grouped, digits, ids)
