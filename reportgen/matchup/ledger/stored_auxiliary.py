"""Keep the auxiliary values of pairs whose maps are no longer there, when their MDB files are written again.

Only the MDB files hold these values. A pair is known by its time and position, so it keeps them when it moves to
another file. Where there is a map, it always decides, even if it has a gap.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reportgen.config.matchup import AuxiliarySettings
from reportgen.fields import FIELDS
from reportgen.io.netcdf import open_netcdf
from reportgen.matchup.auxiliary.series import AuxiliaryValues, MapSeries
from reportgen.matchup.ledger.state import MatchupState
from reportgen.matchup.recipe import Recipe

_POSITION_TYPES = {"time": np.float64, "lat": np.float32, "lon": np.float32}
"""The precision that MDB files have."""


class StoredValues(NamedTuple):
    """Where to find the values that some pairs had before this run."""

    paths: list[Path]
    """The MDB files that may hold the pairs."""
    suffix: str
    fields: list[str]
    """The fields whose values may be kept."""


def value_settings(settings: AuxiliarySettings) -> dict[str, Any]:
    """Give the settings that decide a field's values, wherever its files are."""
    return settings.model_dump(mode="json", exclude={"files"}, exclude_defaults=True)


def fields_to_keep(state: MatchupState, recipe: Recipe) -> list[str]:
    """List the stored fields that are read as before. Under other settings, old and new values would not compare."""
    fields: list[str] = []
    for field, settings in recipe.settings.auxiliary.items():
        now = value_settings(settings)
        if field in state.auxiliary and state.auxiliary_settings.get(field, now) == now:
            fields.append(field)
    return fields


def restore_values(sampled: AuxiliaryValues, series: MapSeries, pairs: pd.DataFrame, stored: StoredValues) -> int:
    """Put the stored values into `sampled` wherever it had no map, and count the pairs that get any.

    Raises `FileError`.
    """
    lacks_map = ~sampled.has_map
    if series.field not in stored.fields or not lacks_map.any():
        return 0
    wanted = pairs[list(_POSITION_TYPES)].astype(_POSITION_TYPES).assign(row=np.arange(len(pairs)))
    wanted = wanted[lacks_map.any(axis=1)]
    table = np.full(lacks_map.shape, np.nan, np.float32)
    for path in stored.paths:
        rows, values = _read_values(path, series, wanted, stored.suffix)
        table[rows] = values

    is_kept = lacks_map & np.isfinite(table)
    np.copyto(sampled.history, table[:, :-1], where=is_kept[:, :-1])
    np.copyto(sampled.values, table[:, -1], where=is_kept[:, -1])
    return int(is_kept.any(axis=1).sum())


def _read_values(path: Path, series: MapSeries, wanted: pd.DataFrame, suffix: str) -> tuple[np.ndarray, np.ndarray]:
    """Give the `row` of each wanted pair that a file holds, and its values: the history, then the present."""
    history = series.rule.history
    patterns = [history.variable, series.mdb_variable] if history else [series.mdb_variable]
    names = [pattern.replace("@", suffix) for pattern in patterns]
    position_names = {field: FIELDS[field].variables[0].replace("@", suffix) for field in _POSITION_TYPES}
    with open_netcdf(path, quick=True) as file:
        if not all(name in file for name in names):
            return np.empty(0, int), np.empty((0, 1))
        variables = file.whole_variables([*position_names.values(), *names])
    positions = pd.DataFrame({field: variables[name].values for field, name in position_names.items()})
    found = wanted.merge(positions.drop_duplicates().reset_index(names="stored_row"))
    values = np.column_stack([variables[name].unpacked() for name in names])
    return found["row"].to_numpy(), values[found["stored_row"].to_numpy()]
