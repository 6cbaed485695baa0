"""Read attributes with h5py's low-level calls.

Most of h5py's own time goes into wrapping types and dataspaces, so the usual cases (short units, one fill) are read
without asking for their type.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from h5py import h5, h5a, h5d, h5g, h5t

from reportgen.io.variable import DECODING_ATTRIBUTES

_DECODING_KEYS = {key.encode(): key for key in DECODING_ATTRIBUTES}
_SHORT_TEXT = np.dtype("S200")
_SHORT_TEXT_TYPE = h5t.py_create(_SHORT_TEXT)

_Owner: TypeAlias = h5d.DatasetID | h5g.GroupID


def read_attributes(owner: _Owner, keys: Iterable[str]) -> dict[str, Any]:
    """Read those of these attributes that a dataset or a group has, each as an array of numbers or as text."""
    present = _attribute_keys(owner)
    return {key: _any_attribute(owner, key.encode()) for key in keys if key.encode() in present}


def decoding_attributes(datasets: list[h5d.DatasetID], is_float32: list[bool]) -> list[dict[str, Any]]:
    """Read those attributes of each dataset that bear on its values, one kind of attribute after another."""
    present = [_attribute_keys(dataset) for dataset in datasets]
    attributes: list[dict[str, Any]] = [{} for _ in datasets]
    for key, name in _DECODING_KEYS.items():
        for index, keys in enumerate(present):
            if key in keys:
                attributes[index][name] = _decoding_attribute(datasets[index], key, is_float32[index])
    return attributes


def is_kept_elsewhere(dataset: h5d.DatasetID, key: str) -> bool:
    """Tell whether an attribute only points to its value, as one of NetCDF-4's type `string` does."""
    return h5a.open(dataset, key.encode()).dtype.hasobject


def _attribute_keys(owner: _Owner) -> set[bytes]:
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
