"""Write files so that a reader finds the old one or the new one, never a part, and tell when a file has changed.

A file is written under a hidden name beside its own, and renamed when it is whole.
"""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from reportgen.errors import OutputError

_NO_SPACE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_CANNOT_FLUSH_ERRORS = (errno.EINVAL, errno.ENOTSUP)
"""Some network file systems have no way to flush a folder."""


def partial_path(path: Path) -> Path:
    """Name the hidden file in which `path` is written until it is whole."""
    return path.with_name(f".{path.name}.part")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an `OSError` in the block into an `OutputError` that names `path` and the cure."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        cure = "Free some space" if error.errno in _NO_SPACE_ERRORS else "Check that the folder can be written to"
        raise OutputError(f"{path}: cannot write ({cause}). {cure}, or choose another.") from error


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces `path` if the block succeeds."""
    part = partial_path(path)
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            part.unlink(missing_ok=True)
            yield part
            part.replace(path)
    finally:
        with suppress(OSError):
            part.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    """Write a whole file, or leave the old one as it was. Raises `OutputError`."""
    with atomic(path) as part:
        part.write_bytes(content)


def flush(path: Path) -> None:
    """Wait until a file's bytes, or the names in a folder, are on the disk, so that they outlast a power cut.

    Raises `OutputError`.
    """
    on_windows = os.name == "nt"  # which flushes only what is open for writing, and so no folder
    if on_windows and path.is_dir():
        return
    with writing(path):
        descriptor = os.open(path, os.O_RDWR if on_windows else os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in _CANNOT_FLUSH_ERRORS:
                raise
        finally:
            os.close(descriptor)


def file_stamp(path: str | Path) -> tuple[int, ...]:
    """Return a file's size and its times of change, or an empty tuple if the file cannot be seen.

    A folder, such as a Zarr store, has the total size and the latest times of all that it holds.
    """
    try:
        status = os.stat(path)  # noqa: PTH116 (making a Path doubles the cost)
    except OSError:
        return ()
    if not stat.S_ISDIR(status.st_mode):
        return status.st_size, status.st_mtime_ns, status.st_ctime_ns
    stamps: list[tuple[int, ...]] = [(0, status.st_mtime_ns, status.st_ctime_ns)]
    with suppress(OSError), os.scandir(path) as entries:
        stamps += filter(None, (file_stamp(entry.path) for entry in entries))
    sizes, modified, changed = zip(*stamps, strict=True)
    return sum(sizes), max(modified), max(changed)
