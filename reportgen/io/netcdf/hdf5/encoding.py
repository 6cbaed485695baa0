"""Turn the stored bytes of a column into numbers, undoing the two filters that NetCDF usually applies.

This inflates with libdeflate, which is faster than HDF5's zlib and checks the same checksum.
"""

from typing import NamedTuple

import deflate
import numpy as np
from h5py import h5d, h5t, h5z


class Encoding(NamedTuple):
    """How a dataset's numbers are stored."""

    dtype: np.dtype
    shuffled: bool
    deflated: bool

    def decode(self, stored: bytes, length: int) -> np.ndarray | None:
        """Decode a whole column, or return None unless the bytes give exactly `length` values."""
        size = length * self.dtype.itemsize
        try:
            content = deflate.zlib_decompress(stored, size) if self.deflated else bytearray(stored)
        except deflate.DeflateError:
            return None
        if len(content) != size:
            return None
        if not self.shuffled:
            return np.frombuffer(content, self.dtype)

        # The shuffle filter stores the first byte of every value, then the second, and so on.
        planes = np.frombuffer(content, np.uint8).reshape(self.dtype.itemsize, length)
        value_bytes = np.empty((length, self.dtype.itemsize), np.uint8)
        for index in range(self.dtype.itemsize):
            value_bytes[:, index] = planes[index]
        return np.frombuffer(value_bytes, self.dtype)


def find_encoding(dataset: h5d.DatasetID) -> Encoding | None:
    """Ask HDF5 how a dataset is stored. Return None unless it holds ordinary numbers, with no other filter."""
    dtype = dataset.dtype
    if dtype.kind not in "fiu" or not dataset.get_type().equal(h5t.py_create(dtype)):
        return None

    storage = dataset.get_create_plist()
    filters = [storage.get_filter(index)[0] for index in range(storage.get_nfilters())]
    if filters not in ([], [h5z.FILTER_DEFLATE], [h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE]):
        return None
    return Encoding(dtype, shuffled=h5z.FILTER_SHUFFLE in filters, deflated=h5z.FILTER_DEFLATE in filters)
