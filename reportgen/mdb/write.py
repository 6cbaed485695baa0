"""Write MDB files: NetCDF-4 with CF attributes, under the variable names that `fields` gives and the reader knows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from reportgen.errors import OutputError
from reportgen.fields import FIELDS, Field
from reportgen.files import atomic
from reportgen.io.decode import FILL
from reportgen.times import TIME_UNITS

RECORD_DIMENSION = "N_obs"
"""The dimension along which the pairs lie."""

_CF_UNITS = {"PSS-78": "1", "°C": "degree_Celsius", "°N": "degrees_north", "°E": "degrees_east", "m/s": "m s-1"}
_WITH_STANDARD_NAME = ("time", "lat", "lon", "sss_insitu", "sst_insitu")
_TEXT_KINDS = "OU"
_LARGEST_UNCOMPRESSED = 1000
"""A variable with more values than this is compressed."""


@dataclass(frozen=True)
class OutputVariable:
    """A variable to write. `@` in its name stands for the platform suffix, and NaN for missing."""

    name: str
    values: np.ndarray
    attributes: Mapping[str, Any] = dataclass_field(default_factory=dict)
    dimensions: tuple[str, ...] = (RECORD_DIMENSION,)


def field_column(field: str | Field, values: np.ndarray) -> OutputVariable:
    """Describe the variable of a field, whose `values` are in its own unit. A built-in one may be given by its name."""
    if isinstance(field, str):
        field = FIELDS[field]
    units = _CF_UNITS.get(field.unit, field.unit)
    attributes = {"long_name": field.label, "units": units or "1"}
    if field.is_own and not units:
        del attributes["units"]
    if field.name in _WITH_STANDARD_NAME:
        attributes["standard_name"] = field.known_as.standard[0]
    return OutputVariable(field.variables[0], values, attributes)


def write_mdb(path: Path, suffix: str, columns: Iterable[OutputVariable], attributes: Mapping[str, Any]) -> None:
    """Write one file, whole or not at all. Raises `OutputError`.

    `suffix` is the platform suffix, such as "TSG", and `attributes` are the file's global ones.
    """
    with atomic(path) as temporary_path:
        try:
            with netCDF4.Dataset(temporary_path, "w") as file:
                file.setncatts({"Conventions": "CF-1.8", **attributes})
                # Each change from defining variables to writing them costs a flush, so all are defined first.
                defined = [(_define(file, column.name.replace("@", suffix), column), column) for column in columns]
                for variable, column in defined:
                    variable[:] = _as_stored(column.values)
        except RuntimeError as error:
            raise OutputError(f"{path}: cannot write ({error}). Check that the disk has space.") from error


def _define(file: netCDF4.Dataset, name: str, column: OutputVariable) -> netCDF4.Variable:
    """Add an empty variable to the file, with any of its dimensions that the file lacks."""
    values = column.values
    for dimension, size in zip(column.dimensions, values.shape, strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)

    variable: netCDF4.Variable
    if values.dtype.kind in _TEXT_KINDS:
        variable = file.createVariable(name, str, column.dimensions)
    else:
        compress = values.size > _LARGEST_UNCOMPRESSED
        variable = file.createVariable(
            name, _number_type(column), column.dimensions, fill_value=FILL, zlib=compress, complevel=1
        )
    variable.setncatts(dict(column.attributes))
    variable.set_auto_maskandscale(False)
    return variable


def _as_stored(values: np.ndarray) -> np.ndarray:
    """Give text as objects, and numbers with the fill for NaN."""
    if values.dtype.kind in _TEXT_KINDS:
        return values.astype(object)
    return np.where(np.isnan(values), FILL, values)


def _number_type(column: OutputVariable) -> str:
    """Choose float64 for times and integers, which float32 would round, and float32 for other numbers."""
    is_time = column.attributes.get("units") == TIME_UNITS
    is_integer = column.values.dtype.kind in "iu"
    return "f8" if is_time or is_integer else "f4"
