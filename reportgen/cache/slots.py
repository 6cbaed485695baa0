"""The cache as a set of named slots, each holding one value and the key of the inputs that it was made from.

A slot is a file of three parts: the key on one line, a checksum on the next, and the pickled value. A slot's name is
its path in the cache's folder, such as "comparisons/argo/GO".
"""

import pickle
import shutil
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from deflate import crc32

from reportgen.errors import ReportgenError
from reportgen.files import write_bytes, writing


class DamagedCacheError(ReportgenError):
    """Something that the cache should hold is missing or altered."""


@dataclass(frozen=True)
class Cache:
    """The slots in a folder that is reportgen's alone."""

    root: Path

    def put(self, slot: str, key: str, value: Any) -> None:
        """Store a value, which must not be None, in place of the slot's earlier one."""
        content = pickle.dumps(value)
        header = f"{key}\n{crc32(content)}\n".encode()
        write_bytes(self._path(slot), header + content)

    def holds(self, slot: str, key: str) -> bool:
        """Tell whether a slot has this key, without reading its value."""
        try:
            with self._path(slot).open("rb") as file:
                return file.readline() == f"{key}\n".encode()
        except OSError:
            return False

    def holds_intact(self, slot: str, key: str) -> bool:
        """Tell whether a slot has this key and passes its checksum."""
        entry = _read_entry(self._path(slot))
        return entry is not None and entry[0] == key.encode()

    def get(self, slot: str, key: str | None) -> Any:
        """Return a slot's value, or None if it is absent, damaged or has another key. A key of None accepts any."""
        entry = _read_entry(self._path(slot))
        if entry is None:
            return None
        stored_key, content = entry
        if key is not None and stored_key != key.encode():
            return None
        return pickle.loads(content)

    def load(self, slot: str, key: str | None = None) -> Any:
        """Return a value that this build has stored or found current. Raise `DamagedCacheError` if it is not there."""
        value = self.get(slot, key)
        if value is None:
            raise self.damage_error()
        return value

    def damage_error(self) -> DamagedCacheError:
        """Make the error to raise when the cache has lost something."""
        return DamagedCacheError(f"The cache, {self.root}, does not keep what is written to it. Try another --cache.")

    def drop(self, slot: str) -> None:
        """Empty a slot."""
        path = self._path(slot)
        with writing(path):
            path.unlink(missing_ok=True)

    def drop_folder(self, folder: str) -> None:
        """Empty all the slots in a folder."""
        shutil.rmtree(self.root / folder, ignore_errors=True)

    def subfolders(self, folder: str) -> list[str]:
        """List the folders in a folder, in order, each with its whole path in the cache."""
        return sorted(f"{folder}/{path.name}" for path in (self.root / folder).glob("*/"))

    def keep_only(self, folder: str, names: Collection[str]) -> None:
        """Delete the subfolders of a folder, except those with these names."""
        for path in (self.root / folder).glob("*/"):
            if path.name not in names:
                shutil.rmtree(path, ignore_errors=True)

    def drop_damaged(self) -> None:
        """Read every slot, and empty those that fail their checksums."""
        for path in self.root.rglob("*.pickle"):
            if _read_entry(path) is None:
                with writing(path):
                    path.unlink()

    def _path(self, slot: str) -> Path:
        return self.root / f"{slot}.pickle"


def _read_entry(path: Path) -> tuple[bytes, bytes] | None:
    """Return the key and the pickled value in a slot's file, or None if it is absent or damaged."""
    try:
        with path.open("rb") as file:
            key = file.readline().removesuffix(b"\n")
            checksum = int(file.readline())
            content = file.read()
    except (OSError, ValueError):
        return None
    return (key, content) if checksum == crc32(content) else None
