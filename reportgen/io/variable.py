"""Hold a variable as its file stores it, and interpret the CF attributes for fills, packing and valid ranges.

Nothing here knows which field a variable holds. `io.decode` adds the field's unit and physical range.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reportgen.io.units import UnitError

FILL_ATTRIBUTES = ("_FillValue", "missing_value", "FillValue")
RANGE_ATTRIBUTES = ("valid_range", "valid_min", "valid_max")
PACKING_ATTRIBUTES = ("scale_factor", "add_offset", "_Unsigned")
DECODING_ATTRIBUTES = ("units", "calendar", *FILL_ATTRIBUTES, *RANGE_ATTRIBUTES, *PACKING_ATTRIBUTES)
"""Every attribute that bears on a variable's values."""

_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)

# NetCDF's default fills, by kind and size of number. Bytes have none, as the NetCDF User Guide advises.
_DEFAULT_FILLS = {
    ("f", 4): 9.969209968386869e36,
    ("f", 8): 9.969209968386869e36,
    ("i", 2): -32767,
    ("i", 4): -2147483647,
    ("i", 8): -9223372036854775806,
    ("u", 2): 65535,
    ("u", 4): 4294967295,
    ("u", 8): 18446744073709551614,
}


@dataclass(frozen=True)
class Variable:
    """Stored values, neither masked nor scaled, with their attributes."""

    name: str
    values: np.ndarray
    attributes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def units(self) -> str:
        """Return the stated units, or an empty string."""
        return str(self.attributes.get("units", "")).strip()

    @property
    def is_text(self) -> bool:
        """Tell whether the values are strings or characters."""
        return self.values.dtype.kind in "OUS"

    def with_units(self, units: str) -> "Variable":
        """Return the same values with other stated units."""
        return replace(self, attributes={**self.attributes, "units": units})

    def unpacked(self) -> np.ndarray:
        """Return stored × scale_factor + add_offset as floats, with NaN for every kind of fill.

        Float32 values that are not scaled stay float32. Raises `UnitError`.
        """
        if self.values.dtype.kind not in "fiub":
            raise UnitError("it holds text, not numbers")
        values = self._with_true_sign()
        scale = self._packing("scale_factor", default=1)
        offset = self._packing("add_offset", default=0)
        if scale != 1 or offset != 0:
            values = rescaled(values, scale, offset)
        elif values.dtype.kind == "f" and values.itemsize == 4:
            values = values.astype(np.float32, copy=False)
        else:
            values = values.astype(np.float64)
        return blanked(values, self._is_fill())

    def declares_fill(self) -> bool:
        """Tell whether the variable declares a fill other than NaN, which xarray gives to any floats."""
        return any(str(self.attributes.get(key, np.nan)) != "nan" for key in FILL_ATTRIBUTES)

    def states_range(self) -> bool:
        """Tell whether the variable has `valid_range`, `valid_min` or `valid_max`."""
        return not self.attributes.keys().isdisjoint(RANGE_ATTRIBUTES)

    def outside_stated_range(self) -> np.ndarray:
        """Mark the values beyond `valid_range`, or else beyond `valid_min` and `valid_max`. Fills may be marked too.

        CF states these limits in stored values, before unpacking. Providers of packed integers often give floats
        instead, and those are taken as unpacked. Limits that are text, or that are reversed, are ignored.
        """
        outside = np.zeros(self.values.shape, bool)
        low, high = self.stated_limits()
        if low is not None and high is not None and low > high:
            return outside
        with np.errstate(over="ignore"):  # a limit may be too large for float32
            if low is not None:
                outside |= self._comparable_with(low) < low
            if high is not None:
                outside |= self._comparable_with(high) > high
        return outside

    def stated_limits(self) -> tuple[float | None, float | None]:
        """Return the lowest and highest valid value, with None for a limit that is not stated as a number."""
        both = self._limits("valid_range")
        if len(both) == 2:
            return both[0], both[1]
        lows = self._limits("valid_min")
        highs = self._limits("valid_max")
        return min(lows, default=None), max(highs, default=None)

    def is_packed(self) -> bool:
        """Tell whether the variable has `scale_factor` or `add_offset`."""
        return "scale_factor" in self.attributes or "add_offset" in self.attributes

    def may_have_lost_packing(self) -> bool:
        """Tell whether plain floats have limits that are integers, as those of values that xarray has unpacked are."""
        has_integer_limits = any(isinstance(limit, int) for limit in self.stated_limits())
        return has_integer_limits and self.values.dtype.kind == "f" and not self.is_packed()

    def _limits(self, key: str) -> list[float]:
        """Return the numbers of a range attribute, or none if it is absent or text."""
        if np.asarray(self.attributes.get(key, "")).dtype.kind not in "fiu":
            return []
        limits = []
        for limit in self._numbers(key):
            if self._is_unsigned() and isinstance(limit, int) and limit < 0:
                limit += 256**self.values.itemsize
            limits.append(limit)
        return limits

    def _comparable_with(self, limit: float) -> np.ndarray:
        """Return the values in the units that a limit of this type is stated in."""
        if self.values.dtype.kind in "iu" and isinstance(limit, float):
            return self.unpacked()
        return self._with_true_sign()

    def _is_fill(self) -> np.ndarray:
        """Mark the stored values that equal a declared fill or NetCDF's default one."""
        stored = self.values
        default_fill = _DEFAULT_FILLS.get((stored.dtype.kind, stored.itemsize), np.nan)
        if self._is_unsigned() and "_FillValue" in self.attributes:
            default_fill = np.nan  # its bits are those of an ordinary value, and the library has not written it
        is_fill = stored == default_fill
        for key in FILL_ATTRIBUTES:
            try:
                fills = self._numbers(key)
            except ValueError:  # a fill such as "NA" matches no number
                continue
            for fill in fills:
                if abs(fill) <= _LARGEST_FLOAT32 or stored.dtype != np.float32:
                    is_fill |= stored == fill
                if self._is_unsigned():
                    is_fill |= self._with_true_sign() == fill
        return is_fill

    def _is_unsigned(self) -> bool:
        """Tell whether signed integers stand for unsigned ones, which classic NetCDF cannot store."""
        return self.values.dtype.kind == "i" and str(self.attributes.get("_Unsigned")).lower() == "true"

    def _with_true_sign(self) -> np.ndarray:
        """Return the stored values, as unsigned integers if the file says that they are."""
        if self._is_unsigned():
            return self.values.astype(f"u{self.values.itemsize}")
        return self.values

    def _packing(self, key: str, default: float) -> float:
        """Return `scale_factor` or `add_offset`. Raises `UnitError`."""
        try:
            numbers = self._numbers(key)
        except ValueError:
            raise UnitError(f"its {key} is not a number") from None
        return numbers[0] if numbers else default

    def _numbers(self, key: str) -> list[float]:
        """Return an attribute's numbers as their writer typed them: float32 0.001 is 0.001. Raises `ValueError`."""
        if key not in self.attributes:
            return []
        attribute = self.attributes[key]
        if type(attribute) is float:
            return [attribute]
        numbers = np.ravel(attribute)
        if numbers.dtype.kind in "iu":
            return numbers.tolist()
        return [float(str(number)) for number in numbers]


def blanked(values: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """Put NaN where `missing` is true. If it never is, the array is returned without a copy."""
    if np.count_nonzero(missing):
        return np.where(missing, np.nan, values)
    return values


def rescaled(values: np.ndarray, scale: float, offset: float) -> np.ndarray:
    """Compute values × scale + offset in float64, keeping round numbers round: float32 278.15 K is exactly 5 °C.

    A result is moved to the nearest thousandth if that is within the precision of the stored value. Otherwise a value
    on the edge of a bin could fall on either side, depending on its unit.
    """
    relative_precision = 6e-8 if values.dtype == np.float32 else 1e-14
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = values.astype(np.float64) * scale
        result = scaled + offset
        rounded = result.round(3)
        is_round = np.abs(result - rounded) <= np.abs(scaled) * relative_precision
    return np.where(is_round, rounded, result)


def as_text(values: np.ndarray) -> np.ndarray:
    """Convert characters, bytes or objects to `str`, joining characters along the last axis. Numbers are unchanged."""
    if values.dtype == "S1" and values.ndim > 1 and values.shape[-1]:
        joined = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")
        values = joined[..., 0]
    if values.dtype.kind == "O":
        values = np.array(values.tolist())
    if values.dtype.kind == "S":
        return np.strings.decode(values, errors="replace")
    return values
