"""Write a dataset's pairs as Parquet, with the columns that `Store.dataframe` gives."""

import io
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from reportgen.fields import Field
from reportgen.io.decode import id_text
from reportgen.mdb.dataset import LoadedDataset
from reportgen.times import to_datetime64

ROWS_IN_GROUP = 2_000_000
"""So many pairs are written at a time, so that a large dataset is never in memory whole."""


def pairs_parquet(loaded: LoadedDataset, fields: Mapping[str, Field], about: Mapping[str, str]) -> bytes:
    """Write one pair or more, and return the file's contents. `about` becomes its metadata."""
    first_rows = _table(loaded, fields, slice(ROWS_IN_GROUP))
    schema = first_rows.schema.with_metadata(about)
    content = io.BytesIO()
    with pq.ParquetWriter(content, schema, compression="zstd", use_dictionary=["platform"]) as writer:
        writer.write_table(first_rows)
        for start in range(ROWS_IN_GROUP, loaded.pairs.size, ROWS_IN_GROUP):
            writer.write_table(_table(loaded, fields, slice(start, start + ROWS_IN_GROUP)))
    return content.getvalue()


def _table(loaded: LoadedDataset, fields: Mapping[str, Field], rows: slice) -> pa.Table:
    """Make a table of some rows, in which each column has its label and unit, and a missing value is null."""
    columns = {}
    metadata = {}
    for name in loaded.pairs:
        field = fields[name]
        values = loaded.pairs[name][rows].copy()  # A view would keep the whole column in memory.
        metadata[name] = {"long_name": field.label, "units": field.unit}
        if field.quantity == "time":
            columns[name] = pa.array(to_datetime64(values))
            metadata[name] = {"long_name": "Time (UTC)"}
        elif field.quantity == "id":
            columns[name] = _ids(values, loaded.labels)
        else:
            columns[name] = pa.array(values, from_pandas=True)

    columns["delta_sss"] = pa.array(np.subtract(columns["sss_satellite"], columns["sss_insitu"], dtype=float))
    metadata["delta_sss"] = {"long_name": "Satellite minus in situ SSS", "units": fields["sss_insitu"].unit}
    schema = pa.schema(pa.field(name, column.type, metadata=metadata[name]) for name, column in columns.items())
    return pa.table(columns, schema)


def _ids(codes: np.ndarray, labels: Mapping[float, str]) -> pa.Array:
    """Turn the codes of an id column into text."""
    encoded = pa.array(codes, from_pandas=True).dictionary_encode()
    texts = [id_text(code, labels) for code in encoded.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(encoded.indices)
