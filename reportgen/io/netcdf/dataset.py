"""Present an xarray Dataset, lazy or not, as an open NetCDF file, so that it meets the same readers.

The readers expect what a file stores, and xarray has usually decoded it. So times become numbers again, flags
integers, and text characters. Packed values stay unpacked, since the user may have changed them or joined files of
different packings; their valid range, which xarray leaves in packed units, is unpacked to match.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reportgen.epoch import DAYS_SINCE_EPOCH
from reportgen.io.netcdf.file import NetcdfFile
from reportgen.io.variable import PACKING_ATTRIBUTES, RANGE_ATTRIBUTES, Variable

_LINKS = ("coordinates", "bounds", "grid_mapping")
"""The attributes that name other variables, which xarray moves to a variable's encoding."""


class DatasetFile(NetcdfFile):
    """A Dataset, of which only the values that are asked for are computed or fetched."""

    def __init__(self, path: Path, dataset: xr.Dataset) -> None:
        super().__init__(path, path)
        self._attributes = dataset.attrs
        self._window: Mapping[str, slice] = {}
        self._arrays: dict[str, xr.Variable] = {}
        self._sizes: dict[str, int] = {}
        for name, array in dataset.variables.items():
            is_multi_index = name in dataset.indexes and dataset.indexes[name].nlevels > 1 and name in dataset.dims
            if is_multi_index:  # its levels are variables too
                continue
            if _is_text(array):
                array = _as_stored_text(array)
            self._arrays[str(name)] = array
            self._sizes.update({str(axis): size for axis, size in array.sizes.items()})
        if not self._arrays:
            raise self.error("it has no variable. If its file has groups, open it with xarray.open_datatree.")
        for axis, size in self._sizes.items():
            self.check_size(f"the dimension {axis}", (size,))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(path for path in self.paths if "/" not in path)

    @cached_property
    def paths(self) -> tuple[str, ...]:
        return tuple(self._arrays)

    def attribute(self, key: str, of: str | None = None) -> str:
        attributes = self.variable_attributes(of) if of else self._attributes
        return str(attributes.get(key, "")).strip()

    def attribute_names(self, of: str | None = None) -> list[str]:
        return list(self.variable_attributes(of) if of else self._attributes)

    def global_attributes(self, keys: Iterable[str]) -> dict[str, Any]:
        return {key: self._attributes[key] for key in keys if key in self._attributes}

    def variable_attributes(self, name: str) -> dict[str, Any]:
        return _stored_attributes(self._array(name))

    def has_axis(self, axis: str) -> bool:
        return axis in self._sizes

    def size(self, axis: str) -> int:
        return len(range(self._sizes[axis])[self._window.get(axis, slice(None))])

    def axes(self, name: str) -> tuple[str, ...]:
        return tuple(map(str, self._array(name).dims))

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.size(axis) for axis in self.axes(name))

    def type_name(self, name: str) -> str:
        if self.holds_characters(name):
            return "char"
        return "string" if self.holds_strings(name) else str(self._array(name).dtype)

    def holds_characters(self, name: str) -> bool:
        return self._array(name).dtype == "S1"

    def holds_strings(self, name: str) -> bool:
        return self._array(name).dtype.kind == "U"

    def within(self, window: Mapping[str, slice]) -> "DatasetFile":
        part = copy(self)
        part._window = window
        return part

    def stored(self, name: str, at: Mapping[str, int] | None = None) -> Variable:
        at = at or {}
        array = self._array(name)
        self.check_size(name, tuple(self.size(axis) for axis in self.axes(name) if axis not in at))
        part = array.isel({**self._window, **at}, missing_dims="ignore")
        try:
            values = part.to_numpy()
        except MemoryError:
            raise
        except Exception as error:  # a lazy array runs any code, and each kind of store has errors of its own
            raise self.error(f"{name} cannot be read ({error}). Check its source, and try again.") from error
        attributes = _stored_attributes(array)
        return Variable(name, _stored_values(values, array, attributes), attributes)

    def _array(self, name: str) -> xr.Variable:
        return self._arrays[self.require(name)]


def _stored_attributes(array: xr.Variable) -> dict[str, Any]:
    """Give the attributes that describe `_stored_values`."""
    encoding = array.encoding
    attributes = {key: encoding[key] for key in _LINKS if encoding.get(key)}
    attributes |= {str(key): value for key, value in array.attrs.items() if value is not None}
    if _is_time(array):
        attributes["units"] = encoding.get("units", DAYS_SINCE_EPOCH)
        attributes["calendar"] = _calendar(array)
    elif array.dtype.kind == "m":
        attributes["units"] = encoding.get("units", "seconds")
    elif _was_packed(array):
        attributes = _with_unpacked_range(attributes, encoding)
    elif _was_integer(array):
        attributes["_FillValue"] = _integer_fill(array)
    return attributes


def _stored_values(values: np.ndarray, array: xr.Variable, attributes: Mapping[str, Any]) -> np.ndarray:
    """Turn some values of an array into numbers or text, as a file would hold them."""
    if _is_time(array):
        return _times_as_numbers(values, attributes["units"], attributes["calendar"])
    if array.dtype.kind == "m":
        return np.asarray(values / pd.Timedelta(1, attributes["units"]).to_timedelta64())
    if values.dtype.kind == "b":
        return values.astype(np.int8)
    if values.dtype.kind == "O":  # pandas' numbers that may be missing
        return np.where(pd.isna(values), np.nan, values).astype(float)
    if _was_integer(array) and not _was_packed(array):
        filled = np.where(np.isnan(values), attributes["_FillValue"], values.astype(float))
        is_whole = np.isfinite(filled) & (filled == filled.round())
        return filled.astype(np.int64) if is_whole.all() else values
    return values


# Times


def _is_time(array: xr.Variable) -> bool:
    return array.dtype.kind == "M" or (array.dtype.kind == "O" and hasattr(_first_object(array), "timetuple"))


def _first_object(array: xr.Variable) -> Any:
    """Take the first value that is not missing from an array of objects, or None."""
    values = array.to_numpy().ravel()
    present = values[pd.notna(values)]
    return present[0] if present.size else None


def _calendar(array: xr.Variable) -> str:
    """Name the calendar of times. Only those of `cftime` can be in one of their own."""
    if array.dtype.kind == "O":
        return getattr(_first_object(array), "calendar", "standard")
    return "proleptic_gregorian" if array.encoding.get("calendar") == "proleptic_gregorian" else "standard"


def _times_as_numbers(values: np.ndarray, units: str, calendar: str) -> np.ndarray:
    """Count times in these units, as floats, with NaN where one is missing."""
    is_present = pd.notna(values)
    present = values[is_present]
    numbers = np.full(values.shape, np.nan)
    if not present.size:
        return numbers
    if not hasattr(present[0], "calendar"):
        present = pd.to_datetime(present, utc=True).tz_localize(None).to_numpy()
    encoding = {"units": units, "calendar": calendar, "dtype": np.dtype(float)}
    numbers[is_present] = xr.coders.CFDatetimeCoder().encode(xr.Variable("time", present, encoding=encoding)).values
    return numbers


# Numbers that were stored as integers


def _was_packed(array: xr.Variable) -> bool:
    return array.encoding.get("scale_factor", 1) != 1 or array.encoding.get("add_offset", 0) != 0


def _was_integer(array: xr.Variable) -> bool:
    """Tell whether xarray made floats of integers, as it does to put NaN in the place of their fill."""
    stored_type = np.dtype(array.encoding.get("dtype", float))
    return array.dtype.kind == "f" and stored_type.kind in "iu" and _integer_fill(array) is not None


def _integer_fill(array: xr.Variable) -> int | None:
    """Give the fill that xarray has masked. The filters need it, since a flag's fill may be 0, "no flag raised"."""
    for key in ("_FillValue", "missing_value"):
        fills = np.ravel(array.encoding.get(key, []))
        if fills.size and fills.dtype.kind in "iuf" and np.isfinite(fills[0]):
            return int(fills[0])
    return None


def _with_unpacked_range(attributes: dict[str, Any], encoding: Mapping[Any, Any]) -> dict[str, Any]:
    """Unpack the limits that are in stored values, and widen them by half a step for xarray's rounding."""
    stored_type = np.dtype(encoding.get("dtype", float))
    packing = {key: encoding[key] for key in PACKING_ATTRIBUTES if key in encoding}
    half_step = encoding.get("scale_factor", 1) / 2 if stored_type.kind in "iu" else 0
    margins = {"valid_min": [-half_step], "valid_max": [half_step], "valid_range": [-half_step, half_step]}
    unpacked = dict(attributes)
    for key in attributes.keys() & RANGE_ATTRIBUTES:
        limits = np.ravel(attributes[key])
        is_in_stored_values = limits.dtype.kind in "iu" or limits.dtype.kind == stored_type.kind
        if is_in_stored_values and limits.size == len(margins[key]):
            unpacked[key] = Variable(key, limits, packing).unpacked() + margins[key]
    return unpacked


# Text


def _is_text(array: xr.Variable) -> bool:
    if array.dtype.kind != "O":
        return array.dtype.kind in "SUT"
    return isinstance(_first_object(array), str | bytes | None)


def _as_stored_text(array: xr.Variable) -> xr.Variable:
    """Read text, and make it characters if its file held characters, or else strings. What is missing is empty."""
    values = array.to_numpy()
    if values.dtype.kind in "OT":
        texts = [_encoded(value) for value in values.ravel().tolist()]
        values = np.array(texts, "S").reshape(values.shape)
    elif values.dtype.kind == "U":
        values = np.strings.encode(values)

    character_axis = array.encoding.get("char_dim_name")
    if character_axis and character_axis not in array.dims:
        stored_width = array.encoding.get("original_shape", (1,))[-1]
        width = max(values.itemsize, stored_width)
        characters = values.astype(f"S{width}").reshape(-1).view("S1").reshape(*values.shape, width)
        axis = character_axis if width == stored_width else f"string{width}"
        return xr.Variable((*array.dims, axis), characters, array.attrs)
    were_characters = array.dtype == "S1" or array.encoding.get("dtype") == "S1"
    if were_characters and values.itemsize == 1:
        return xr.Variable(array.dims, values, array.attrs)
    return xr.Variable(array.dims, np.strings.decode(values, errors="replace"), array.attrs)


def _encoded(value: object) -> bytes:
    if isinstance(value, bytes):
        return value
    return b"" if pd.isna(value) else str(value).encode()
