"""Check a file of any format before its values are read: that it opens, and that its size is believable."""

from math import prod
from pathlib import Path

from reportgen.errors import FileError
from reportgen.limits import HARMLESS_VALUES, MAX_RECORDS, MAX_VALUES_PER_BYTE

SIGNATURE_BYTES = 8


def signature(path: Path) -> bytes:
    """Return the first bytes of a file, which tell its format. Raises `FileError`."""
    try:
        with path.open("rb", buffering=0) as file:
            start = file.read(SIGNATURE_BYTES)
    except OSError as error:
        raise FileError(path, f"it cannot be opened ({error.strerror}). Check its permissions and links.") from None
    if not start:
        raise FileError(path, "it is empty. Replace or remove it.")
    return start


def check_size(path: Path, name: str, shape: tuple[int, ...]) -> None:
    """Refuse a variable that is too large, before any memory is taken for it."""
    size = prod(shape)
    if size > MAX_RECORDS:
        raise FileError(path, f"{name} declares {size:,} values; the limit is {MAX_RECORDS:,}. Split the file.")
    if size > HARMLESS_VALUES and path.is_file() and size > MAX_VALUES_PER_BYTE * path.stat().st_size:
        raise FileError(path, f"{name} declares {size:,} values, more than the file can hold. Replace or remove it.")
