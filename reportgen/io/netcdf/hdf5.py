"""Read whole variables of NetCDF-4 files quickly, with h5py's low-level calls.

A store may hold 150,000 small files, and the netCDF4 library parses every variable of each file that it opens.
`QuickFile` reads only the variables that are asked for. It leaves them all to the netCDF4 library if any is short and
needs padding, or has a filter such as Zstandard.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import deflate
import numpy as np
from h5py import h5, h5a, h5d, h5f, h5g, h5o, h5p, h5s, h5t, h5z

from reportgen.io.netcdf.file import NetcdfFile
from reportgen.io.variable import DECODING_ATTRIBUTES, Variable, as_text

_ACCESS = h5p.create(h5p.FILE_ACCESS)

_variables_by_links: dict[tuple[bytes, ...], tuple[str, ...]] = {}
"""Which links are variables. The files of a dataset share their links, so this is worked out once."""

_MANY_VALUES = 5000
"""Above this many values, inflating takes longer than asking HDF5 how they are stored."""

_DECODING_KEYS = {key.encode(): key for key in DECODING_ATTRIBUTES}
_SHORT_TEXT = np.dtype("S200")
_SHORT_TEXT_TYPE = h5t.py_create(_SHORT_TEXT)

_Owner: TypeAlias = h5d.DatasetID | h5g.GroupID
_ACCESS.set_file_locking(False, True)  # many cluster file systems have no locks
_ACCESS.set_cache(0, 1, 0, 1.0)  # each chunk is read once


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
        return _read_attributes(self._group, keys)

    def whole_variables(self, names: Iterable[str]) -> dict[str, Variable]:
        names = list(dict.fromkeys(names))
        try:
            variables = _read_datasets(self._group, names, self.check_size)
        except OSError:  # HDF5 lacks a filter, such as Zstandard, that the netCDF4 library brings with it
            variables = None
        return variables or super().whole_variables(names)

    def _is_variable(self, link: bytes) -> bool:
        """Tell a variable from a group, and from a bare dimension, which NetCDF-4 also stores as a dataset."""
        item = h5o.open(self._group, link)
        if not isinstance(item, h5d.DatasetID):
            return False
        dimension_name = _read_attributes(item, ["NAME"]).get("NAME", "")
        return "not a netCDF variable" not in str(dimension_name)


def _read_datasets(
    group: h5g.GroupID, names: list[str], check_size: Callable[[str, tuple[int, ...]], None]
) -> dict[str, Variable] | None:
    """Read whole variables, or return None if one needs the netCDF4 library to pad it.

    `check_size` raises `FileError` if a variable of this name and shape is too large to read.
    """
    # Each step is taken for all the variables before the next, which is nearly twice as fast.
    datasets = [h5d.open(group, name.encode()) for name in names]
    shapes = [dataset.shape for dataset in datasets]
    if _has_short_variable(datasets, shapes):
        return None
    is_float32 = [dataset.get_type().equal(h5t.NATIVE_FLOAT) for dataset in datasets]  # quicker than `dtype`
    for name, shape in zip(names, shapes, strict=True):
        check_size(name, shape)
    values = list(map(_values, datasets, shapes, is_float32))
    attributes = _decoding_attributes(datasets, is_float32)
    variables = map(Variable, names, values, attributes)
    return {variable.name: variable for variable in variables}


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
    """Read ordinary numbers from one deflated chunk, as NetCDF stores a compressed column by default; else return None.

    This inflates with libdeflate, which is faster than HDF5's zlib and checks the same checksum.
    """
    dtype = dataset.dtype
    if dtype.kind not in "fiu" or not dataset.get_type().equal(h5t.py_create(dtype)):
        return None
    storage = dataset.get_create_plist()
    filters = [storage.get_filter(index)[0] for index in range(storage.get_nfilters())]
    if filters not in ([h5z.FILTER_DEFLATE], [h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE]):
        return None
    if storage.get_chunk() != (length,) or not dataset.get_storage_size():
        return None
    skipped_filters, stored = dataset.read_direct_chunk((0,))
    if skipped_filters:
        return None

    size = length * dtype.itemsize
    try:
        content = deflate.zlib_decompress(stored, size)
    except deflate.DeflateError:
        return None
    if len(content) != size:
        return None
    if h5z.FILTER_SHUFFLE in filters:
        return _unshuffled(content, dtype, length)
    return np.frombuffer(content, dtype)


def _unshuffled(content: bytearray, dtype: np.dtype, length: int) -> np.ndarray:
    """Undo the shuffle filter, which stores the first byte of every value, then the second, and so on."""
    planes = np.frombuffer(content, np.uint8).reshape(dtype.itemsize, length)
    value_bytes = np.empty((length, dtype.itemsize), np.uint8)
    for index in range(dtype.itemsize):
        value_bytes[:, index] = planes[index]
    return np.frombuffer(value_bytes, dtype)


def _read_attributes(owner: _Owner, keys: Iterable[str]) -> dict[str, Any]:
    """Read those of these attributes that a dataset or a group has, each as an array of numbers or as text."""
    present = _attribute_keys(owner)
    return {key: _any_attribute(owner, key.encode()) for key in keys if key.encode() in present}


def _decoding_attributes(datasets: list[h5d.DatasetID], is_float32: list[bool]) -> list[dict[str, Any]]:
    """Read those attributes of each dataset that bear on its values, one kind of attribute after another."""
    present = [_attribute_keys(dataset) for dataset in datasets]
    attributes: list[dict[str, Any]] = [{} for _ in datasets]
    for key, name in _DECODING_KEYS.items():
        for index, keys in enumerate(present):
            if key in keys:
                attributes[index][name] = _one_decoding_attribute(datasets[index], key, is_float32[index])
    return attributes


def _attribute_keys(owner: _Owner) -> set[bytes]:
    keys: set[bytes] = set()
    h5a.iterate(owner, keys.add, order=h5.ITER_NATIVE)
    return keys


def _one_decoding_attribute(dataset: h5d.DatasetID, key: bytes, is_float32: bool) -> Any:
    """Read an attribute, trying its usual type first: most of h5py's own time goes into asking for the type."""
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


def _any_attribute(owner: _Owner, key: bytes) -> Any:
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
