"""Check the arguments of the public functions, and raise their warnings at the caller's line."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from reportgen.config import Settings
from reportgen.errors import SettingsError
from reportgen.io.objects import is_object
from reportgen.where import EVERY_PAIR, Where, parse_subset

OptionalPath = str | PathLike[str] | None
Config = OptionalPath | Mapping[str, Any]
Limits = Mapping[str, Mapping[str, Any]] | None
Input: TypeAlias = str | PathLike[str] | xr.Dataset | xr.DataArray | xr.DataTree | pd.DataFrame
Inputs: TypeAlias = Input | Iterable[Input]


def check_ids(**arguments: object) -> None:
    """Raise `TypeError` unless each argument is text."""
    for name, value in arguments.items():
        if not isinstance(value, str):
            raise TypeError(f"{name} must be one id, as text, not {value!r:.60}.")


def to_ids(argument: str, ids: str | Iterable[str]) -> list[str]:
    """Turn one id, or several, into a list. `argument` names them in an error."""
    if isinstance(ids, str):
        return [ids]
    if isinstance(ids, Iterable):
        ids = list(ids)
        if all(isinstance(id, str) for id in ids):
            return ids
    raise TypeError(f"{argument} must be an id or a list of ids, as text, not {ids!r:.60}.")


def to_path(argument: str, path: OptionalPath) -> Path | None:
    """Turn text into a path. `argument` names it in an error."""
    if path is None:
        return None
    if not isinstance(path, str | PathLike):
        raise TypeError(f"{argument} must be a path, as text or a pathlib.Path, not {path!r:.60}.")
    return Path(path)


def to_config(config: Config) -> Path | Mapping[str, Any] | None:
    """Turn text into the path of a settings file, and pass on a dict of settings."""
    if config is None or isinstance(config, Mapping):
        return config
    if not isinstance(config, str | PathLike):
        raise TypeError(f"config must be a path, or a dict shaped like the settings file, not {config!r:.60}.")
    return Path(config)


def to_where(where: Limits, settings: Settings) -> Where:
    """Read a dict of limits, which may test the settings' fields."""
    if where is None:
        return EVERY_PAIR
    if not isinstance(where, Mapping):
        raise TypeError(f'where must be a dict, such as {{"wind": {{"lt": 4}}}}, not {where!r:.60}.')
    try:
        return parse_subset(where, settings.fields)
    except ValueError as error:
        raise SettingsError(f"where: {error}") from None


def raise_warnings(problems: Iterable[str]) -> None:
    """Raise a warning for each problem, at the user's line that called the public function."""
    level = 1
    frame = inspect.currentframe()
    while frame and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame = frame.f_back
        level += 1
    for problem in problems:
        warnings.warn(problem, stacklevel=level)


def to_inputs(argument: str, inputs: Inputs) -> list[Any]:
    """Turn one path, glob or object, or several, into a list. `argument` names them in an error."""
    if isinstance(inputs, str | PathLike) or is_object(inputs):
        listed: list[Any] = [inputs]
    else:
        listed = list(inputs) if isinstance(inputs, Iterable) and not isinstance(inputs, Mapping) else []
    if not listed or not all(isinstance(one, str | PathLike) or is_object(one) for one in listed):
        kinds = "a path or a glob, a Dataset, a DataArray, a DataFrame or a Zarr store, or a list of one or more"
        raise TypeError(f"{argument} must be {kinds}, not {inputs!r:.60}.")
    return listed


def to_number(argument: str, number: float | None) -> float | None:
    """Turn any real number, NumPy's included, into a float. `argument` names it in an error."""
    if number is None:
        return None
    if not isinstance(number, Real):
        raise TypeError(f"{argument} must be a number, not {number!r:.60}.")
    return float(number)
