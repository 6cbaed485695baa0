"""Turn one file's variables into columns of valid pairs, and count all that is left out.

A record is one row of a file. It is kept as a pair if it has a valid time, position and both salinities. Any other
value that is not valid becomes NaN, and an optional variable that cannot be used is left out with a warning.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reportgen.errors import FileError
from reportgen.fields import REQUIRED, Field, noun_of
from reportgen.io.decode import ValidValues, id_codes, unit_warnings, valid_values, value_warnings
from reportgen.io.units import FRACTION, UnitError, plain
from reportgen.io.variable import Variable, rescaled

ICE_UNDECIDED = "sea_ice_undecided"
"""Sea ice in units "1", which only the whole dataset can show to be a fraction or a percentage."""

_FULL_PRECISION = ("time", "id", "salinity")
"""Quantities that keep every digit. The others only sort pairs into classes, for which float32 is ample."""


class Origin(NamedTuple):
    """The variable that a field was read from."""

    field: str
    variable: str
    units: str


@dataclass(frozen=True)
class FileHeader:
    """What a file says besides its values. Most files of a dataset have equal headers."""

    origins: tuple[Origin, ...]
    variables: tuple[str, ...]
    """The names of all the file's variables, read or not."""
    attributes: tuple[tuple[str, str], ...]
    """The global attributes that reports quote, each as a key of `fields.ATTRIBUTES` and its text."""
    warnings: tuple[str, ...]
    layout: tuple[str, ...] = ()
    """How a file of a source was understood, as lines for the terminal."""


@dataclass(frozen=True)
class RecordCounts:
    """What became of a file's records."""

    read: int
    dropped: dict[str, int]
    """Records without a valid value of a required field, by the first field lacking."""
    out_of_range: dict[str, int]
    """Values treated as missing because they are not physical, by field."""
    outside_stated_range: dict[str, int] = dataclass_field(default_factory=dict)
    """Values treated as missing because their own file says that they are not valid, by field."""
    flagged: int = 0
    """Records that have every required value, but that a quality flag rejects."""

    @property
    def kept(self) -> int:
        """Count the records that became pairs."""
        return self.read - sum(self.dropped.values()) - self.flagged

    def sentences(self) -> list[str]:
        """Say what was left out, in one sentence for each cause."""
        sentences = []
        if self.dropped:
            counts = _list_counts(self.dropped, "with no valid")
            sentences.append(f"Records dropped: {counts}.")
        if self.flagged:
            sentences.append(f"Records rejected by a quality flag: {self.flagged:,}.")
        if self.outside_stated_range:
            counts = _list_counts(self.outside_stated_range, "of")
            sentences.append(f"Values outside the valid range that their file states, taken as missing: {counts}.")
        if self.out_of_range:
            counts = _list_counts(self.out_of_range, "of")
            sentences.append(f"Values outside their physical range, taken as missing: {counts}.")
        return sentences


def _list_counts(counts: Mapping[str, int], link: str) -> str:
    """List a count for each field, as in "3 of wind speed, 1 of rain rate", where `link` is "of"."""
    phrases = []
    for name, count in counts.items():
        phrases.append(f"{count:,} {link} {noun_of(name)}")
    return ", ".join(phrases)


@dataclass(frozen=True)
class Records:
    """The usable pairs of one file. A field with no value has no column."""

    columns: dict[str, np.ndarray]
    header: FileHeader
    counts: RecordCounts
    labels: dict[float, str]
    """The text behind the codes in id columns."""
    digest: str = ""
    """The same for two files of a source that hold the same pairs. Empty for an MDB file."""


def clean_records(
    path: Path,
    found: Mapping[str, Variable],
    fields: Mapping[str, Field],
    *,
    variable_names: Iterable[str],
    attributes: Mapping[str, str],
    warnings: Iterable[str] = (),
    outside_stated_range: Mapping[str, int] | None = None,
    is_flagged: np.ndarray | None = None,
) -> Records:
    """Convert each field to its own unit, and drop the records that lack a required one. Raises `FileError`.

    Parameters
    ----------
    path
        The file, to name in an error.
    found
        The 1-D variable of each field that the file has.
    fields
        The built-in fields and the declared ones.
    variable_names, attributes
        The names of all the file's variables, and its global attributes.
    warnings, outside_stated_range
        What the reader has noticed already, and how many values of each field it has removed.
    is_flagged
        Marks the records that a quality flag rejects.
    """
    record_count = len(found["time"].values)
    all_warnings = list(warnings)
    outside_stated = dict(outside_stated_range or {})
    outside_physical = {}
    columns = {}
    origins = []
    labels: dict[float, str] = {}

    for name, variable in found.items():
        field = fields[name]
        origin = Origin(name, variable.name, variable.units)
        column_name = name
        if name == "sea_ice" and plain(variable.units) in FRACTION:
            # Calling the values percentages leaves them unscaled until the whole dataset is read.
            column_name = ICE_UNDECIDED
            variable = variable.with_units("%")
        try:
            valid = _valid_column(variable, field, record_count, labels)
        except UnitError as error:
            if name in REQUIRED:
                raise FileError(path, f"{variable.name} cannot be used: {error}. Correct the file.") from None
            all_warnings.append(f"{variable.name} is left out: {error}.")
            continue
        columns[column_name] = _in_stored_form(valid.values, field)
        origins.append(origin)
        all_warnings += unit_warnings(variable.name, variable.units, field)
        all_warnings += value_warnings(variable, field)
        if valid.outside_stated_range:
            outside_stated[name] = valid.outside_stated_range
        if valid.outside_physical_range:
            outside_physical[name] = valid.outside_physical_range

    keep, dropped = _complete_records(columns, record_count)
    flagged_count = 0
    if is_flagged is not None:
        flagged_count = int(np.count_nonzero(keep & is_flagged))
        keep &= ~is_flagged
    if dropped or flagged_count:
        columns = {name: values[keep] for name, values in columns.items()}
    return Records(
        columns={name: values for name, values in columns.items() if _has_a_value(values)},
        header=FileHeader(
            origins=tuple(origins),
            variables=tuple(variable_names),
            attributes=tuple(attributes.items()),
            warnings=tuple(dict.fromkeys(all_warnings)),
        ),
        counts=RecordCounts(record_count, dropped, outside_physical, outside_stated, flagged_count),
        labels=labels,
    )


def _valid_column(variable: Variable, field: Field, record_count: int, labels: dict[float, str]) -> ValidValues:
    """Return a variable's valid values. Text ids become codes, whose text is added to `labels`. Raises `UnitError`."""
    if variable.values.shape != (record_count,):
        raise UnitError(f"it has shape {variable.values.shape} where the file has {record_count} records")
    if field.quantity == "id" and variable.is_text:
        codes, texts = id_codes(variable.values)
        labels.update(texts)
        variable = Variable(variable.name, codes)
    return valid_values(variable, field)


def _in_stored_form(values: np.ndarray, field: Field) -> np.ndarray:
    """Wrap longitudes, and narrow to float32 the fields that need no more."""
    if field.quantity == "longitude":
        return _wrap_longitudes(values)
    if field.quantity in _FULL_PRECISION:
        return values
    return values.astype(np.float32, copy=False)


def _wrap_longitudes(lon: np.ndarray) -> np.ndarray:
    """Return float32 longitudes from −180° up to 180°. The turn is added to the values as read, before rounding."""
    wrapped = lon.astype(np.float32)
    too_far_east = wrapped >= 180
    too_far_west = wrapped < -180
    if too_far_east.any():
        wrapped[too_far_east] = rescaled(lon[too_far_east], 1, -360)
    if too_far_west.any():
        wrapped[too_far_west] = rescaled(lon[too_far_west], 1, 360)
    return wrapped


def _complete_records(columns: dict[str, np.ndarray], record_count: int) -> tuple[np.ndarray, dict[str, int]]:
    """Mark the records that have every required field, and count the others by the first field that they lack."""
    keep = np.ones(record_count, bool)
    dropped = {}
    for name in REQUIRED:
        lacking = keep & np.isnan(columns[name])
        count = int(np.count_nonzero(lacking))
        if count:
            dropped[name] = count
            keep &= ~lacking
    return keep, dropped


def _has_a_value(values: np.ndarray) -> bool:
    """Tell whether a column holds anything but NaN. On short columns, counting is quicker than `all`."""
    missing_count = np.count_nonzero(np.isnan(values))
    return bool(missing_count < len(values))
