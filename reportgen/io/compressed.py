"""Unpack a file of any format that was compressed whole: with gzip, bzip2, xz or Zstandard, or into a zip archive.

The compression is told by the file's first bytes, whatever its name.
"""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO
from zipfile import BadZipFile, ZipFile

from reportgen.errors import FileError
from reportgen.io.checks import SIGNATURE_BYTES, signature
from reportgen.limits import HARMLESS_UNPACKED_BYTES, MAX_EXPANSION

_ZIP = b"PK\3\4"
_GZIP = b"\x1f\x8b"
_BZIP2 = b"BZh"
_XZ = b"\xfd7zXZ"
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_SIGNATURES = (_ZIP, _GZIP, _BZIP2, _XZ, _ZSTANDARD)
_TAR_MARKS = (b"ustar\0", b"ustar  \0")
_TAR_MARK_OFFSET = 257

_CHUNK_BYTES = 2**20
_MOST_MEMBERS_NAMED = 3
_UNPACKING_ERRORS = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, BadZipFile)


def content_signature(path: Path, member: str | None = None) -> bytes:
    """Return the first bytes of a file or, if it is compressed, of what it holds. Raises `FileError`."""
    start = signature(path)
    if not start.startswith(_SIGNATURES):
        return start
    with _unpacking(path), path.open("rb") as file, _open_content(path, file, member) as content:
        return content.read(SIGNATURE_BYTES)


@contextmanager
def unpacked(path: Path, member: str | None = None) -> Iterator[Path]:
    """Yield the file itself or, if it is compressed, an unpacked copy that lasts as long as the `with` block.

    `member` chooses one file of a zip archive that has several. Raises `FileError`.
    """
    if not signature(path).startswith(_SIGNATURES):
        yield path
        return
    with TemporaryDirectory(prefix="reportgen-") as folder:
        copy = Path(folder, "unpacked")
        try:
            with copy.open("wb") as output:
                output.writelines(_chunks(path, member))
        except OSError as error:
            cure = "Set TMPDIR to a folder with space"
            raise FileError(path, f"it cannot be unpacked ({error.strerror}). {cure}.") from None
        yield copy


def zip_members(path: Path) -> dict[str, int]:
    """Give the size of each file in a zip archive by its name. Any other file has none. Raises `FileError`.

    The hidden files that macOS adds are left out.
    """
    if not signature(path).startswith(_ZIP):
        return {}
    with _unpacking(path), ZipFile(path) as archive:
        files = [member for member in archive.infolist() if not member.is_dir()]
    return {file.filename: file.file_size for file in files if not PurePosixPath(file.filename).name.startswith(".")}


def check_expansion(path: Path, packed_bytes: int, unpacked_bytes: int) -> None:
    """Raise `FileError` if a file, or the part of it that has been read, unpacks to more than is believable."""
    if unpacked_bytes > max(HARMLESS_UNPACKED_BYTES, MAX_EXPANSION * packed_bytes):
        raise FileError(
            path,
            f"it unpacks to over {HARMLESS_UNPACKED_BYTES:,} bytes, and expands more than {MAX_EXPANSION} times. "
            "If it is sound, unpack it yourself and give the result.",
        )


def _chunks(path: Path, member: str | None) -> Iterator[bytes]:
    """Yield what a compressed file holds, a piece at a time, and stop as soon as it proves too large."""
    size = 0
    with _unpacking(path), path.open("rb") as file, _open_content(path, file, member) as content:
        while chunk := content.read(_CHUNK_BYTES):
            if size == 0 and chunk.startswith(_TAR_MARKS, _TAR_MARK_OFFSET):
                raise FileError(path, "it is a tar archive. Unpack it, and give the files that hold the data.")
            size += len(chunk)
            check_expansion(path, file.tell(), size)
            yield chunk
    if size == 0:
        raise FileError(path, "it unpacks to nothing. Replace or remove it.")


def _open_content(path: Path, file: BinaryIO, member: str | None) -> Any:
    """Open a stream of the unpacked bytes of `file`, which is `path` opened."""
    start = signature(path)
    if start.startswith(_GZIP):
        return gzip.open(file)
    if start.startswith(_BZIP2):
        return bz2.open(file)
    if start.startswith(_XZ):
        return lzma.open(file)
    if start.startswith(_ZSTANDARD):
        import pyarrow as pa

        return pa.input_stream(file, compression="zstd")
    return ZipFile(file).open(member or _only_member(path))


def _only_member(path: Path) -> str:
    """Name the one file of a zip archive. Raises `FileError` if it has several, or none."""
    members = list(zip_members(path))
    if not members:
        raise FileError(path, "it is an empty zip archive. Replace or remove it.")
    if len(members) > 1:
        examples = ", ".join(map(repr, members[:_MOST_MEMBERS_NAMED]))
        cure = f"Unpack it, and give those that hold the data. It has {examples}"
        raise FileError(path, f"it is a zip archive of {len(members):,} files. {cure}.")
    return members[0]


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    """Turn the many ways in which the libraries report damage into one `FileError`."""
    try:
        yield
    except _UNPACKING_ERRORS as error:
        raise FileError(path, f"it cannot be unpacked ({error}). Replace or remove it.") from None
