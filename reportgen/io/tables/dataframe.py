"""Present a pandas DataFrame as a table, by way of Parquet in memory, so that both have their types read alike."""

import io
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from reportgen.io.interpretation import Interpretation
from reportgen.io.tables.binary import open_parquet
from reportgen.io.tables.table import Table, TableError


def open_dataframe(path: Path, frame: pd.DataFrame) -> Table:
    """Describe the columns of a DataFrame, and the levels of its index that have a name or hold times."""
    columns = {}
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is None and isinstance(values, pd.DatetimeIndex):
            name = "time"
        if name is not None and name not in frame.columns:
            columns[str(name)] = _cells(values.to_series())
    for name, column in frame.items():
        if str(name) in columns:
            raise TableError(f"it has two columns named {name!r}. Drop or rename one.")
        columns[str(name)] = _cells(column)

    parquet = io.BytesIO()
    pq.write_table(pa.table(columns), parquet, compression="none")
    attributes = {"synthetic": str(frame.attrs["synthetic"])} if frame.attrs.get("synthetic") else {}
    return replace(open_parquet(path, parquet), interpretation=Interpretation("DataFrame"), attributes=attributes)


def _cells(column: pd.Series) -> pa.Array:
    """Convert a column. One that mixes types, such as numbers and "n/a", becomes text, as it would be in a CSV file."""
    if isinstance(column.dtype, pd.PeriodDtype):
        return pa.array(column.astype(str).where(column.notna()), pa.string(), from_pandas=True)
    try:
        cells = pa.array(column, from_pandas=True)
    except (pa.ArrowException, TypeError):
        return pa.array(column.map(str).where(column.notna()), pa.string(), from_pandas=True)
    is_bytes = pa.types.is_binary(cells.type)
    return cells.cast(pa.string()) if is_bytes else cells
