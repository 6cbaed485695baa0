"""Read whole variables of any type and shape with h5py's low-level calls."""

from collections.abc import Callable

import numpy as np
from h5py import h5d, h5g, h5s, h5t

from reportgen.io.netcdf.hdf5.attributes import decoding_attributes
from reportgen.io.netcdf.hdf5.encoding import find_encoding
from reportgen.io.variable import Variable, as_text

CheckSize = Callable[[str, tuple[int, ...]], None]
"""Raises `FileError` if a variable of this name and shape is too large to read."""

_MANY_VALUES = 5000
"""Above this many values, inflating takes longer than asking HDF5 how they are stored."""


def read_datasets(group: h5g.GroupID, names: list[str], check_size: CheckSize) -> dict[str, Variable] | None:
    """Read whole variables, or return None if one needs the netCDF4 library to pad it."""
    # Each step is taken for all the variables before the next, which is nearly twice as fast.
    datasets = [h5d.open(group, name.encode()) for name in names]
    shapes = [dataset.shape for dataset in datasets]
    if _has_short_variable(datasets, shapes):
        return None
    is_float32 = [holds_float32(dataset) for dataset in datasets]
    for name, shape in zip(names, shapes, strict=True):
        check_size(name, shape)
    values = list(map(_values, datasets, shapes, is_float32))
    attributes = decoding_attributes(datasets, is_float32)
    variables = map(Variable, names, values, attributes)
    return {variable.name: variable for variable in variables}


def holds_float32(dataset: h5d.DatasetID) -> bool:
    """Tell whether a dataset has the usual type, which is quicker than asking for its `dtype`."""
    return dataset.get_type().equal(h5t.NATIVE_FLOAT)


def _has_short_variable(datasets: list[h5d.DatasetID], shapes: list[tuple[int, ...]]) -> bool:
    """Tell whether a variable may have been written shorter than its unlimited dimension.

    NetCDF pads such a variable with fills, but HDF5 holds only what was written.
    """
    if len(set(shapes)) <= 1:
        return False
    unlimited_shapes = set()
    for dataset, shape in zip(datasets, shapes, strict=True):
        largest_shape = dataset.get_space().get_simple_extent_dims(True)
        if h5s.UNLIMITED in largest_shape:
            unlimited_shapes.add(shape)
    return len(unlimited_shapes) > 1


def _values(dataset: h5d.DatasetID, shape: tuple[int, ...], is_float32: bool) -> np.ndarray:
    """Read all the values of a dataset, by the quickest way that its type and storage allow."""
    if len(shape) == 1 and shape[0] > _MANY_VALUES:
        inflated = _inflated(dataset, shape[0])
        if inflated is not None:
            return inflated
    if not is_float32:
        values = np.empty(shape, dataset.dtype)
        if values.size:
            dataset.read(h5s.ALL, h5s.ALL, values)
        return as_text(values)
    values = np.empty(shape, np.float32)
    if values.size:
        dataset.read(h5s.ALL, h5s.ALL, values, h5t.NATIVE_FLOAT)
    return values


def _inflated(dataset: h5d.DatasetID, length: int) -> np.ndarray | None:
    """Read numbers from one deflated chunk, as NetCDF stores a compressed column by default; else return None."""
    encoding = find_encoding(dataset)
    if encoding is None or not encoding.deflated:
        return None
    if dataset.get_create_plist().get_chunk() != (length,) or not dataset.get_storage_size():
        return None
    skipped_filters, stored = dataset.read_direct_chunk((0,))
    if skipped_filters:
        return None
    return encoding.decode(stored, length)
