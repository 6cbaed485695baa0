"""Open a file as a `Table`, in the format that its first bytes show.

A compressed table, or a zip archive of one table, is unpacked first. To add a file format, write a function that
returns a `Table`, and give it a branch in `_open`. To add a provider's layout of text, see `io.providers`.
"""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, cast

import pyarrow as pa

from reportgen.config.source import TableSettings
from reportgen.errors import FileError
from reportgen.io.checks import MAX_COMPRESSION, signature
from reportgen.io.netcdf import is_netcdf, open_netcdf
from reportgen.io.providers import TEXT_FORMATS, copernicus
from reportgen.io.tables.binary import ZIP, is_workbook, open_parquet, open_variables, open_workbook
from reportgen.io.tables.table import Table, TableError
from reportgen.io.tables.text import open_text, read_start

_PARQUET = b"PAR1"
_NETCDF_SUFFIXES = (".nc", ".nc4")

_GZIP = b"\x1f\x8b"
_BZIP2 = b"BZh"
_XZ = b"\xfd7zXZ"
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_COMPRESSED = (ZIP, _GZIP, _BZIP2, _XZ, _ZSTANDARD)

_CHUNK_BYTES = 2**20
_HARMLESS_BYTES = 2**30
"""A file may unpack to this size, however small it is."""


@contextmanager
def open_table(path: Path, settings: TableSettings) -> Iterator[Table]:
    """Open a file as a table. A fault in it, now or while the table is being read, raises `FileError`."""
    try:
        with ExitStack() as resources:
            yield _open(_unpacked(path, resources), settings, resources)
    except TableError as error:
        raise FileError(path, str(error)) from None
    except FileError as error:  # which may name the unpacked copy
        raise FileError(path, error.reason) from None
    except (OSError, UnicodeError, pa.ArrowException) as error:
        raise FileError(path, f"it is cut short or damaged ({error}). Replace or remove it.") from error


def _unpacked(path: Path, resources: ExitStack) -> Path:
    """Return the file itself or, if it is compressed, an unpacked copy that lasts as long as `resources`."""
    first_bytes = signature(path)
    if not first_bytes.startswith(_COMPRESSED) or is_workbook(path, first_bytes):
        return path
    copy = _scratch_folder(resources) / "unpacked"
    _unpack(path, first_bytes, copy)
    return copy


def _open(path: Path, settings: TableSettings, resources: ExitStack) -> Table:
    """Open a file that is not compressed. Whatever must be closed or deleted afterwards is added to `resources`."""
    first_bytes = signature(path)
    if is_netcdf(path) or path.suffix.lower() in _NETCDF_SUFFIXES:
        return open_variables(resources.enter_context(open_netcdf(path)))

    if first_bytes.startswith(_PARQUET):
        table = open_parquet(path, resources.enter_context(path.open("rb")))
    elif is_workbook(path, first_bytes):
        table = open_workbook(path, settings, _scratch_folder(resources))
    else:
        table = _open_any_text(path, settings)

    return copernicus.one_record_for_each_sample(table) if copernicus.is_long_table(table) else table


def _open_any_text(path: Path, settings: TableSettings) -> Table:
    """Open text in a provider's format, or else as a plain table."""
    text = read_start(path, settings)
    for candidate in TEXT_FORMATS:
        if candidate.recognises(text):
            return candidate.open_table(text)
    return open_text(text, settings)


def _scratch_folder(resources: ExitStack) -> Path:
    """Make a temporary folder that lasts as long as `resources`."""
    return Path(resources.enter_context(TemporaryDirectory(prefix="reportgen-")))


def _unpack(path: Path, first_bytes: bytes, target: Path) -> None:
    """Write the unpacked content of a compressed file to `target`. Raises `TableError`."""
    limit = max(_HARMLESS_BYTES, MAX_COMPRESSION * path.stat().st_size)
    try:
        with _open_content(path, first_bytes) as content, target.open("wb") as unpacked:
            while chunk := content.read(_CHUNK_BYTES):
                _write(chunk, unpacked)
                if unpacked.tell() > limit:
                    raise TableError(f"it unpacks to over {limit:,} bytes. Check that it is a table, and unpack it.")
    except (EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise TableError(f"it cannot be unpacked ({error}). Replace or remove it.") from None


def _write(chunk: bytes, unpacked: IO[bytes]) -> None:
    """Write to the temporary file. A full disk is told apart from a fault in the user's file."""
    try:
        unpacked.write(chunk)
    except OSError as error:
        raise TableError(f"it cannot be unpacked ({error.strerror}). Set TMPDIR to a folder with space.") from None


def _open_content(path: Path, first_bytes: bytes) -> IO[bytes]:
    """Open a stream of the unpacked bytes."""
    if first_bytes.startswith(_GZIP):
        return cast(IO[bytes], gzip.open(path))
    if first_bytes.startswith(_BZIP2):
        return bz2.open(path)
    if first_bytes.startswith(_XZ):
        return lzma.open(path)
    if first_bytes.startswith(_ZSTANDARD):
        return pa.input_stream(path, compression="zstd")
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if _is_visible_file(name)]
        if len(members) != 1:
            raise TableError(f"it is a zip archive of {len(members)} files. Unpack it, and name the tables.")
        return archive.open(members[0])


def _is_visible_file(member: str) -> bool:
    """Tell whether a member of an archive is neither a folder nor one of the hidden files that macOS adds."""
    return not member.endswith("/") and not PurePosixPath(member).name.startswith(".")
