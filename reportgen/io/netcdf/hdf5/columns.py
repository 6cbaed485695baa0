"""Read columns of numbers from a small file's bytes, having HDF5 interpret each kind of column only once.

Opening a dataset and reading its attributes takes HDF5 far longer than its few values do. Yet the files of a store
describe a variable with the same bytes. What HDF5 makes of such a description is therefore remembered. For a later
file, HDF5 only finds the variable's header and checks its checksums, and `header` finds the values.
"""

from typing import Any, NamedTuple

from h5py import h5d, h5g, h5o

from reportgen.io.netcdf.hdf5.attributes import decoding_attributes, is_kept_elsewhere
from reportgen.io.netcdf.hdf5.datasets import CheckSize, holds_float32
from reportgen.io.netcdf.hdf5.encoding import Encoding, find_encoding
from reportgen.io.netcdf.hdf5.header import StoredColumn, find_column
from reportgen.io.variable import Variable

MAX_KINDS = 1000
"""The most descriptions to remember. Each file has a new one if its times count from its own start."""


class _Kind(NamedTuple):
    """What HDF5 made of a description."""

    encoding: Encoding
    attributes: dict[str, Any]


_kinds_by_description: dict[bytes, _Kind | None] = {}


def read_columns(group: h5g.GroupID, content: bytes, names: list[str], check_size: CheckSize) -> dict[str, Variable]:
    """Read those of these variables that are simple columns. `group` is the root of the file that `content` holds."""
    variables = {}
    for name, column in _find_columns(group, content, names).items():
        kind = _recall_kind(group, name, column.description)
        if kind is None:
            continue
        check_size(name, (column.length,))
        values = kind.encoding.decode(column.stored, column.length)
        if values is not None:
            variables[name] = Variable(name, values, kind.attributes)
    return variables


def _find_columns(group: h5g.GroupID, content: bytes, names: list[str]) -> dict[str, StoredColumn]:
    """Have HDF5 find and check each variable's header, and then find the values of those that are simple columns."""
    own_file = h5o.get_info(group).fileno
    headers = {name: h5o.get_info(group, name.encode()) for name in names}
    columns = {}
    for name, header in headers.items():
        if header.fileno != own_file:  # a link to another file
            continue
        column = find_column(content, header.addr)
        if column is not None:
            columns[name] = column
    return columns


def _recall_kind(group: h5g.GroupID, name: str, description: bytes) -> _Kind | None:
    """Return what a variable's description means, asking HDF5 if it is new."""
    try:
        return _kinds_by_description[description]
    except KeyError:
        kind = _ask_kind(h5d.open(group, name.encode()))
    if len(_kinds_by_description) >= MAX_KINDS:
        _kinds_by_description.clear()
    _kinds_by_description[description] = kind
    return kind


def _ask_kind(dataset: h5d.DatasetID) -> _Kind | None:
    """Have HDF5 interpret a dataset. Return None if another with the same description might be read otherwise."""
    encoding = find_encoding(dataset)
    if encoding is None:
        return None
    (attributes,) = decoding_attributes([dataset], [holds_float32(dataset)])
    if any(is_kept_elsewhere(dataset, key) for key in attributes):
        return None
    return _Kind(encoding, attributes)
