"""Open NetCDF files of any version. A cut, empty or foreign file is a `FileError`, never wrong values.

    with open_netcdf(path) as file:
        salinity = file.read("PSAL", "sss_insitu")

`open_netcdf` is the only place that turns a path into an open file, and `NetcdfFile` the only place that turns a
name into a variable. A compressed file, a Zarr store and a Dataset of `io.objects` are opened like any other.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from reportgen.errors import FileError
from reportgen.io.checks import signature
from reportgen.io.compressed import content_signature, unpacked, zip_members
from reportgen.io.netcdf import classic
from reportgen.io.netcdf.file import NetcdfFile
from reportgen.io.objects import held, is_dataset, open_zarr

__all__ = ["NetcdfFile", "is_netcdf", "open_netcdf"]

_SIGNATURES = (*classic.SIGNATURES, b"\x89HDF")

# The NetCDF and HDF5 libraries raise all of these on damaged files.
_LIBRARY_ERRORS = (OSError, RuntimeError, KeyError, ValueError, TypeError, IndexError, AttributeError, OverflowError)


def is_netcdf(path: Path, member: str | None = None) -> bool:
    """Tell from its first bytes whether a file, or a `member` of a zip archive, is NetCDF or HDF5, compressed or not.

    Raises `FileError`.
    """
    if is_dataset(path):
        return True
    if held(path) is not None:
        return False
    if member is None and len(zip_members(path)) > 1:  # as a workbook is
        return False
    return content_signature(path, member).startswith(_SIGNATURES)


@contextmanager
def open_netcdf(path: Path, *, quick: bool = False, holding: str | None = None) -> Iterator[NetcdfFile]:
    """Open a file for the length of a `with` block. Damage raises `FileError`, within the block too.

    `quick` suits a reader of many small files that only takes whole variables: see `hdf5.QuickFile`.
    `holding` names a variable by which to choose among the files of a zip archive, as the Climate Data Store sends.
    """
    if held(path) is not None or is_dataset(path):
        with _open_dataset(path) as file:
            yield file
        return
    try:
        member = _member_holding(path, holding) if holding else None
        with unpacked(path, member) as content, closing(_open(path, content, quick)) as file:
            yield file
    except _LIBRARY_ERRORS as error:
        detail = getattr(error, "strerror", None) or error
        raise FileError(path, f"it is cut short, damaged or not NetCDF ({detail}). Replace or remove it.") from error


@contextmanager
def _open_dataset(path: Path) -> Iterator[NetcdfFile]:
    """Open a Zarr store or an object that is held."""
    from reportgen.io.netcdf.dataset import DatasetFile

    if not is_dataset(path):
        raise FileError(path, "it is a table, where maps or swaths are needed. Convert it with its method to_xarray.")
    dataset = held(path)
    try:
        yield DatasetFile(path, open_zarr(path, path) if dataset is None else dataset)
    except _LIBRARY_ERRORS as error:
        raise FileError(path, f"it cannot be read ({error}). Check its variables and their attributes.") from error


def _member_holding(path: Path, variable: str) -> str | None:
    """Name the file of a zip archive that has a variable, or return None unless it is one alone among several."""
    members = zip_members(path)
    if len(members) <= 1:
        return None
    holders = []
    for member in members:
        if is_netcdf(path, member):
            with unpacked(path, member) as content, closing(_open(path, content, quick=False)) as file:
                if variable in file:
                    holders.append(member)
    return holders[0] if len(holders) == 1 else None


def _open(path: Path, content: Path, quick: bool) -> NetcdfFile:
    """Choose the reader for a file whose uncompressed bytes are in `content`."""
    if signature(content).startswith(b"CDF"):
        classic.check_complete(path, content)
    elif quick:
        from reportgen.io.netcdf.hdf5 import QuickFile

        return QuickFile(path, content)
    return NetcdfFile(path, content)
