"""Open a NetCDF-4 file with HDF5 alone, and choose how to read each of its variables."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from h5py import h5, h5d, h5f, h5g, h5o, h5p

from reportgen.io.netcdf.file import NetcdfFile
from reportgen.io.netcdf.hdf5.attributes import read_attributes
from reportgen.io.netcdf.hdf5.columns import read_columns
from reportgen.io.netcdf.hdf5.datasets import read_datasets
from reportgen.io.variable import Variable

MAX_BYTES_IN_MEMORY = 4 * 2**20
"""A file up to this size is read in one piece. In a larger one, opening the variables is little of the work."""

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
        self._bytes = file.get_file_image() if file.get_filesize() <= MAX_BYTES_IN_MEMORY else None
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
        return read_attributes(self._group, keys)

    def whole_variables(self, names: Iterable[str]) -> dict[str, Variable]:
        names = list(dict.fromkeys(names))
        try:
            variables = self._straight_from_hdf5(names)
        except OSError:  # HDF5 lacks a filter, such as Zstandard, that the netCDF4 library brings with it
            variables = None
        return variables or super().whole_variables(names)

    def _straight_from_hdf5(self, names: list[str]) -> dict[str, Variable] | None:
        """Read whole variables, or return None if one needs the netCDF4 library to pad it."""
        columns = {}
        if self._bytes is not None:
            columns = read_columns(self._group, self._bytes, names, self._check_size)
        others = read_datasets(self._group, [name for name in names if name not in columns], self._check_size)
        if others is None:
            return None
        variables = columns | others
        return {name: variables[name] for name in names}

    def _is_variable(self, link: bytes) -> bool:
        """Tell a variable from a group, and from a bare dimension, which NetCDF-4 also stores as a dataset."""
        item = h5o.open(self._group, link)
        if not isinstance(item, h5d.DatasetID):
            return False
        dimension_name = read_attributes(item, ["NAME"]).get("NAME", "")
        return "not a netCDF variable" not in str(dimension_name)
