"""Turn a stored variable into valid values in its field's unit. Every reader follows this one rule.

A value is missing if it is, in this order:

1. a fill: one that the file declares, NetCDF's default, or a customary one such as −999 or −9999;
2. outside the range that the file states with `valid_range`, `valid_min` or `valid_max`;
3. outside the field's physical range.

Times, positions and pressures skip the second step, because providers' limits on them are often wrong: Argo states a
least pressure of 0, yet measures −0.2 dbar at the surface. Ids skip it too, being names and not measurements.

So does a variable whose range is plainly in other units than its values. xarray leaves the range as it was when it
unpacks values, and most of its operations then forget the packing.
"""

import re
from collections.abc import Mapping
from hashlib import blake2b
from math import isnan
from typing import NamedTuple

import numpy as np

from reportgen import times
from reportgen.fields import FIELDS, Field
from reportgen.io.units import FROM_KELVIN, UNCHANGED, UnitError, conversion, conversion_between
from reportgen.io.variable import RANGE_ATTRIBUTES, Variable, blanked, rescaled

FILL = -999.0
"""The fill of MDB files, which is missing whether or not a file declares it."""
FILLS = (FILL, -999.9, -999.99, -999.999, -9999.0, -9999.9, -9999.99, -99999.0, -9.99e-29)
"""The numbers that mean no value by custom. The last is Sea-Bird's."""
WHOLE_NUMBER_ID = r"^(0|[1-9]\d{0,14})$"
"""The pattern of an id that is kept as a number. Float64 holds every whole number of 15 digits."""

_SALINITY_FILLS = (99.0, 99.9, 99.99, 99.999, 99.9999)
"""The numbers that mean no salinity. Unlike most fills, these lie within the physical range."""
_LIKE_A_FILL = re.compile(r"99+(\.9+)?|3276[78]|65535|1e\+1\d")
"""Other numbers that are often fills, with either sign, but that a field of the user's own may truly hold."""
_PHYSICAL_RANGE_ONLY = ("time", "latitude", "longitude", "pressure", "id")
_NEVER_PACKED_COARSELY = ("sss_insitu", "sss_satellite", "sst_insitu")
"""Nobody packs these into as few steps as their physical range has units, so narrow limits on them are real."""
_SURELY_KELVIN = 200
"""No sea is as warm as 200 °C or as cold as 200 K, so this tells the unit of a temperature that states none."""
_FIRST_TEXT_CODE = -1000
"""The codes of text ids run down from here, clear of the fill and of numeric ids."""


class ValidValues(NamedTuple):
    """A field's values with NaN for missing, and how many values each range removed."""

    values: np.ndarray
    outside_stated_range: int
    outside_physical_range: int


def valid_values(variable: Variable, field: Field, *, easternmost: float = 360) -> ValidValues:
    """Apply the rule of validity, and convert to the field's unit. Raises `UnitError`.

    Longitudes above 360° and up to `easternmost` are brought back by one turn, instead of being missing.
    """
    values = variable.unpacked()
    values = blanked(values, is_fill(values, field))
    values, outside_stated = apply_stated_range(values, variable, field)
    values = in_field_units(values, variable, field)
    if field.quantity == "longitude" and easternmost > 360:
        past_full_turn = (values > 360) & (values <= easternmost)
        values = np.where(past_full_turn, values - 360, values)
    unphysical = (values < field.low) | (values > field.high)
    return ValidValues(blanked(values, unphysical), outside_stated, int(np.count_nonzero(unphysical)))


def field_values(variable: Variable, field: str | Field) -> np.ndarray:
    """Return the valid values of a provider's variable as float64, without the counts. Raises `UnitError`.

    A built-in field may be given by its name.
    """
    if isinstance(field, str):
        field = FIELDS[field]
    # Some grids run from 20° to 380°.
    return valid_values(variable, field, easternmost=540).values.astype(np.float64)


def is_fill(values: np.ndarray, field: Field) -> np.ndarray:
    """Mark the unpacked values that are customary fills, even if float32 has rounded them. A time has only −999."""
    if field.quantity == "time":
        return np.asarray(values == FILL)
    fills = np.array(FILLS, np.float32)
    found = np.asarray((values <= FILL) | (values == FILLS[-1]))  # only these few need a closer look
    if field.quantity == "salinity":
        fills = np.array(FILLS + _SALINITY_FILLS, np.float32)
        found |= values >= min(_SALINITY_FILLS)
    if found.any():
        with np.errstate(over="ignore"):
            found[found] = np.isin(values[found].astype(np.float32), fills)
    return found


def apply_stated_range(values: np.ndarray, variable: Variable, field: Field) -> tuple[np.ndarray, int]:
    """Put NaN where the variable is outside the range that it states, and count the values that this removes.

    `values` are the variable's own, unpacked. Those that are NaN already are not counted.
    """
    if not _has_range(variable, field):
        return values, 0
    removed = outside_stated_range(variable, field) & ~np.isnan(values)
    return blanked(values, removed), int(np.count_nonzero(removed))


def outside_stated_range(variable: Variable, field: Field) -> np.ndarray:
    """Mark the values that the variable's own range rejects, if that range counts. Fills may be marked too."""
    if _has_range(variable, field) and not _has_range_in_other_units(variable, field):
        return variable.outside_stated_range()
    return np.zeros(variable.values.shape, bool)


def has_doubtful_range(variable: Variable, field: Field) -> bool:
    """Tell from a variable's attributes whether its range is, or may be, in other units than its values."""
    if not _has_range(variable, field):
        return False
    may_be_packed = variable.may_have_lost_packing() and field.name not in _NEVER_PACKED_COARSELY
    return may_be_packed or _has_range_in_other_units(variable, field)


def value_warnings(variable: Variable, field: Field) -> list[str]:
    """Warn of the values that may be wrongly kept, or wrongly taken as missing. Raises `UnitError`."""
    return [*_range_warnings(variable, field), *_fill_warnings(variable, field)]


def _fill_warnings(variable: Variable, field: Field) -> list[str]:
    """Warn of what cannot be told from a fill in a field of the user's own, since no physical range decides it.

    That is a customary fill amid the other values, or a number like a fill that stands far from them.
    """
    if not field.is_own:
        return []
    values = variable.unpacked()
    is_blanked = is_fill(values, field)
    is_kept = ~is_blanked & (np.abs(values) <= field.high) & ~outside_stated_range(variable, field)
    if not is_kept.any():
        return []

    warnings = []
    amid = values[is_blanked & (values <= FILL) & (values > values[is_kept].min())]
    if amid.size:
        warnings.append(
            f"{variable.name} holds {amid.max():g}, which is taken as missing, although it has lower values. "
            "If that is a true value, give the variable in another unit."
        )
    stored = variable.values[is_kept].astype(np.float64)
    for extreme in sorted({stored.min(), stored.max()}):
        if _LIKE_A_FILL.fullmatch(f"{abs(extreme):g}") and _stands_apart(extreme, stored):
            warnings.append(
                f"{variable.name} holds {extreme:g}, which looks like a fill but is taken as a value. If it is a fill, "
                "declare it as the `missing_value` of its NetCDF variable, or list it in a table's setting `missing`."
            )
    return warnings


def _stands_apart(extreme: float, values: np.ndarray) -> bool:
    """Tell whether the gap from the lowest or highest value to the rest exceeds both their span and half of itself."""
    others = values[values != extreme]
    if not others.size:
        return True
    gap = np.abs(others - extreme).min()
    return bool(gap > max(np.ptp(others), abs(extreme) / 2))


def _range_warnings(variable: Variable, field: Field) -> list[str]:
    """Warn if values that are physically possible lie outside a doubtful range. Raises `UnitError`."""
    if not has_doubtful_range(variable, field):
        return []
    outside = variable.unpacked()[variable.outside_stated_range()]
    outside = _converted_if_possible(outside[~is_fill(outside, field)], variable, field)
    is_possible = (outside >= field.low) & (outside <= field.high)
    if not is_possible.any():
        return []
    subject = f"The valid range of {variable.name}"
    if _has_range_in_other_units(variable, field):
        return [f"{subject} is ignored, since it is not in the unit of the values. To apply it, restate it in theirs."]
    stated = " and ".join(key for key in RANGE_ATTRIBUTES if key in variable.attributes)
    return [f"{subject} rejects some values, but may be in packed units. If xarray has unpacked them, remove {stated}."]


def _has_range(variable: Variable, field: Field) -> bool:
    """Tell whether a variable states a range, and is of a field whose stated range is looked at."""
    return field.quantity not in _PHYSICAL_RANGE_ONLY and variable.states_range()


def _has_range_in_other_units(variable: Variable, field: Field) -> bool:
    """Tell whether a range admits no physical value, or is of integers and over twice as wide as the physical range."""
    if variable.is_packed():
        return False
    low, high = variable.stated_limits()
    limits = np.array([np.nan if limit is None else limit for limit in (low, high)], float)
    low, high = _converted_if_possible(limits, variable, field)
    if low > field.high or high < field.low:
        return True
    return variable.may_have_lost_packing() and bool(high - low > 2 * (field.high - field.low))


def _converted_if_possible(values: np.ndarray, variable: Variable, field: Field) -> np.ndarray:
    """Convert values to the field's unit, or else leave them as they are, as a salinity in g/kg is."""
    try:
        return in_field_units(values, variable, field)
    except UnitError:
        return values


def in_field_units(values: np.ndarray, variable: Variable, field: Field) -> np.ndarray:
    """Convert a variable's unpacked `values` from its stated units to the field's. Raises `UnitError`."""
    if field.quantity == "time":
        return _in_days(values, variable)
    if field.quantity in ("id", "flag"):
        return values
    units = variable.units
    if field.quantity == "temperature" and not units:
        return np.where(values > _SURELY_KELVIN, rescaled(values, *FROM_KELVIN), values)
    change = conversion_between(units, field.unit) if field.is_own else conversion(field.quantity, units)
    if change and change != UNCHANGED:
        values = rescaled(values, change.scale, change.offset)
    if field.name in ("mld", "ttd"):  # some files count depths as negative
        return np.abs(values)
    return values


def unit_warnings(name: str, units: str, field: Field) -> list[str]:
    """Warn if the variable `name`, in `units`, cannot be converted to the unit of a field of the user's own."""
    if not field.is_own or conversion_between(units, field.unit):
        return []
    return [
        f"{name} is in '{units}', and its values are taken as they are for {field.name}, in '{field.unit}'. "
        f"If the two differ, correct `unit` under [field.{field.name}]."
    ]


def _in_days(values: np.ndarray, variable: Variable) -> np.ndarray:
    """Convert CF times to days since 1990. Times with no units are taken to be such days already."""
    calendar = str(variable.attributes.get("calendar", ""))
    try:
        with np.errstate(over="ignore"):
            return times.from_cf(values, variable.units or times.TIME_UNITS, calendar)
    except times.TimeUnitError as error:
        raise UnitError(str(error)) from None


def id_codes(texts: np.ndarray) -> tuple[np.ndarray, dict[float, str]]:
    """Turn text ids into numbers that are the same in every file, and return the text behind each code.

    An id that is a number as it is written, unlike 007, needs no text. An empty one is NaN. Any other is hashed.
    """
    stripped = np.strings.strip(texts.astype(str))
    distinct, position = np.unique(stripped, return_inverse=True)
    codes = np.full(len(distinct), np.nan)
    labels = {}
    for index, text in enumerate(distinct.tolist()):
        if is_number_id(text):
            codes[index] = int(text)
        elif text:
            digest = blake2b(text.encode(errors="replace"), digest_size=6).digest()
            code = float(_FIRST_TEXT_CODE - int.from_bytes(digest))
            codes[index] = code
            labels[code] = text
    return codes[position], labels


def id_text(code: float, labels: Mapping[float, str]) -> str:
    """Write the id behind a code: its label if it has one, else its digits, and "" if it is missing."""
    return "" if isnan(code) else labels.get(code, f"{code:.15g}")


def codes_of_ids(texts: np.ndarray) -> np.ndarray:
    """List the codes that these ids may have. One such as "-5" or "1.5" may be stored as text or as a number."""
    codes, _ = id_codes(texts)
    numbers = [float(text) for text in texts if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?(e\+\d+)?", text)]
    return np.append(codes, numbers)


def is_number_id(text: str) -> bool:
    """Tell whether an id loses nothing as a number: it has no leading zero, and few enough digits for float64."""
    return re.fullmatch(WHOLE_NUMBER_ID, text, re.ASCII) is not None


def id_labels(variable: Variable) -> np.ndarray:
    """Return ids as text, whether they are stored as text or as numbers. A missing id is empty."""
    if variable.is_text:
        return np.strings.strip(variable.values.astype(str))
    distinct, position = np.unique(variable.unpacked().ravel(), return_inverse=True)
    labels = [id_text(number, {}) for number in distinct]
    return np.array(labels, str)[position]
