"""Read whole variables of NetCDF-4 files quickly, straight from HDF5.

A store may hold 150,000 small files, and the netCDF4 library parses every variable of each file that it opens. Most of
h5py's own time goes into wrapping types and dataspaces, so its low-level calls are used, and the usual cases (float32
values, short units, one fill) are read without asking for their type.
"""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import deflate
import numpy as np
from h5py import h5, h5a, h5d, h5f, h5g, h5o, h5p, h5s, h5t, h5z

from reportgen.io.netcdf.file import NetcdfFile
from reportgen.io.variable import DECODING_ATTRIBUTES, Variable, as_text

_WANTED_ATTRIBUTES = {key.encode(): key for key in DECODING_ATTRIBUTES}
_MANY_VALUES = 5000
"""Above this many values, inflating takes longer than opening, and libdeflate does it faster than HDF5."""
_FLOAT32_BYTES = 4
_SHORT_TEXT = np.dtype("S200")
_SHORT_TEXT_TYPE = h5t.py_create(_SHORT_TEXT)

_ACCESS = h5p.create(h5p.FILE_ACCESS)
_ACCESS.set_file_locking(False, True)  # many cluster file systems have no locks
_ACCESS.set_cache(0, 1, 0, 1.0)  # each chunk is read once

_variables_by_links: dict[tuple[bytes, ...], tuple[str, ...]] = {}
"""Which links are variables. The files of a dataset share their links, so this is worked out once."""


class QuickFile(NetcdfFile):
    """A NetCDF-4 file whose `names`, `global_attributes` and `whole_variables` bypass the netCDF4 library.

    Its other methods work as usual, at the usual cost. `whole_variables` keeps only the attributes that decoding needs.
    """

    def __init__(self, path: Path, content: Path) -> None:
        super().__init__(path, content)
        file = h5f.open(bytes(content), h5f.ACC_RDONLY, _ACCESS)
        self._group = h5g.open(file, b"/")

    def close(self) -> None:
        del self._group  # HDF5 closes a file with its last open object
        super().close()

    @cached_property
    def names(self) -> tuple[str, ...]:
        found: list[bytes] = []
        self._group.links.iterate(found.append, order=h5.ITER_NATIVE)
        links = tuple(found)
        if links not in _variables_by_links:
            names = [link.decode(errors="replace") for link in sorted(links) if self._is_variable(link)]
            _variables_by_links[links] = tuple(names)
        return _variables_by_links[links]

    def global_attributes(self, keys: Iterable[str]) -> dict[str, Any]:
        present = _attribute_keys(self._group)
        return {key: _any_attribute(self._group, key.encode()) for key in keys if key.encode() in present}

    def whole_variables(self, names: Iterable[str]) -> dict[str, Variable]:
        names = list(names)
        try:
            variables = self._straight_from_hdf5(names)
        except OSError:  # HDF5 lacks a filter, such as Zstandard, that the netCDF4 library brings with it
            variables = None
        return variables or super().whole_variables(names)

    def _straight_from_hdf5(self, names: list[str]) -> dict[str, Variable] | None:
        """Read whole variables, or return None if one needs the netCDF4 library to pad it."""
        # Each step is taken for all the variables before the next, which is nearly twice as fast.
        datasets = {name: h5d.open(self._group, name.encode()) for name in names}
        shapes = [dataset.shape for dataset in datasets.values()]
        if _has_short_variable(list(datasets.values()), shapes):
            return None
        is_float32 = [dataset.get_type().equal(h5t.NATIVE_FLOAT) for dataset in datasets.values()]
        for name, shape in zip(datasets, shapes, strict=True):
            self._check_size(name, shape)
        values = list(map(_values, datasets.values(), shapes, is_float32))
        attributes = _decoding_attributes(list(datasets.values()), is_float32)
        variables = map(Variable, datasets, values, attributes)
        return {variable.name: variable for variable in variables}

    def _is_variable(self, link: bytes) -> bool:
        """Tell a variable from a group, and from a bare dimension, which NetCDF-4 also stores as a dataset."""
        item = h5o.open(self._group, link)
        if not isinstance(item, h5d.DatasetID):
            return False
        if not h5a.exists(item, b"NAME"):
            return True
        return "not a netCDF variable" not in str(_any_attribute(item, b"NAME"))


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
    if not is_float32:
        values = np.empty(shape, dataset.dtype)
        if values.size:
            dataset.read(h5s.ALL, h5s.ALL, values)
        return as_text(values)
    if len(shape) == 1 and shape[0] > _MANY_VALUES:
        inflated = _inflated(dataset, shape[0])
        if inflated is not None:
            return inflated
    values = np.empty(shape, np.float32)
    if values.size:
        dataset.read(h5s.ALL, h5s.ALL, values, h5t.NATIVE_FLOAT)
    return values


def _inflated(dataset: h5d.DatasetID, size: int) -> np.ndarray | None:
    """Read float32 values from one shuffled and deflated chunk, as NetCDF stores them by default; else return None."""
    storage = dataset.get_create_plist()
    filters = [storage.get_filter(index)[0] for index in range(storage.get_nfilters())]
    if filters != [h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE]:
        return None
    if storage.get_chunk() != (size,) or not dataset.get_storage_size():
        return None
    skipped_filters, packed = dataset.read_direct_chunk((0,))
    if skipped_filters:
        return None
    try:
        shuffled = deflate.zlib_decompress(packed, _FLOAT32_BYTES * size)
        # The shuffle filter stores the first byte of every value, then the second, and so on.
        planes = np.frombuffer(shuffled, np.uint8).reshape(_FLOAT32_BYTES, size)
    except (deflate.DeflateError, ValueError):
        return None
    value_bytes = np.empty((size, _FLOAT32_BYTES), np.uint8)
    for index, plane in enumerate(planes):
        value_bytes[:, index] = plane
    return value_bytes.view(np.float32)[:, 0]


def _decoding_attributes(datasets: list[h5d.DatasetID], is_float32: list[bool]) -> list[dict[str, Any]]:
    """Read those attributes of each dataset that bear on its values, one kind of attribute after another."""
    present = [_attribute_keys(dataset) for dataset in datasets]
    attributes: list[dict[str, Any]] = [{} for _ in datasets]
    for key, name in _WANTED_ATTRIBUTES.items():
        for index, keys in enumerate(present):
            if key in keys:
                attributes[index][name] = _decoding_attribute(datasets[index], key, is_float32[index])
    return attributes


def _attribute_keys(owner: h5d.DatasetID | h5g.GroupID) -> set[bytes]:
    keys: set[bytes] = set()
    h5a.iterate(owner, keys.add, order=h5.ITER_NATIVE)
    return keys


def _decoding_attribute(dataset: h5d.DatasetID, key: bytes, is_float32: bool) -> Any:
    """Read an attribute, trying its usual type first."""
    try:
        if key == b"units":
            text = np.zeros((), _SHORT_TEXT)
            h5a.open(dataset, key).read(text, _SHORT_TEXT_TYPE)
            return text.item().decode(errors="replace")
        if key == b"_FillValue" and is_float32:
            number = np.array([np.nan])
            h5a.open(dataset, key).read(number, h5t.NATIVE_DOUBLE)
            return number.item()
    except (TypeError, OSError):
        pass  # it has another type or shape
    return _any_attribute(dataset, key)


def _any_attribute(owner: Any, key: bytes) -> Any:
    """Read an attribute of any type, as an array of numbers or as text."""
    attribute = h5a.open(owner, key)
    shape = attribute.shape
    if shape is None:
        return ""
    value = np.empty(shape, attribute.dtype)
    attribute.read(value)
    if value.dtype.kind in "fiu":
        return value
    return "".join(item.decode(errors="replace") for item in value.flat)
