"""Guard the folder that a run writes to: keep other runs out, and tell our own MDB files from anyone else's.

A run makes its files in a hidden scratch folder, and changes nothing that a reader sees until `commit`. While
that moves them into place, the marker `matchup.unfinished` lies beside them. If the run is killed then, `check` and
`build` warn of the marker, and the next run finishes the work.
"""

import os
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from reportgen.errors import OutputError, SettingsError
from reportgen.files import flush, writing
from reportgen.matchup.ledger.partitions import TABLE_FOLDER
from reportgen.matchup.ledger.state import STATE_FILE
from reportgen.matchup.mdb_file import read_digest
from reportgen.matchup.recipe import Recipe
from reportgen.mdb.names import GRANULE, REDUCED, UNFINISHED

_UNFINISHED_TEXT = "reportgen matchup has not finished with this folder. Run it again before you build.\n"
_IF_COMMIT_FAILS = "Until this command is run again, pairs may be missing or repeated."
_FLUSHES_AT_ONCE = 16
"""Flushes that wait together share one write to the disk, which is about ten times quicker than taking turns."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and keep other runs out of it. Raises `OutputError` if one is there already."""
    lock = FileLock(folder / ".matchup.lock", timeout=0)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise OutputError(f"{folder}: another run is writing there. Wait for it to end.") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """Make an empty hidden folder for the block. It is in the store so that a cluster's workers can see it."""
    scratch = folder / ".scratch"
    shutil.rmtree(scratch, ignore_errors=True)  # what a killed run left
    with writing(scratch):
        scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def commit(folder: Path, scratch: Path, staged: list[str], outdated: list[str]) -> None:
    """Move the ledger and the `staged` MDB files into place, and remove the `outdated` ones. Raises `OutputError`.

    The ledger goes first, so that the next run can finish the work. Until the work is done, a marker file tells
    `build` and `check` that the folder may hold a mixture of two runs. Each step is on the disk before the next
    begins, so a power cut does no more harm than a kill.
    """
    with ThreadPoolExecutor(_FLUSHES_AT_ONCE) as threads:
        list(threads.map(flush, [staged_path(scratch, name) for name in staged]))
    flush(scratch / STATE_FILE)
    if (folder / TABLE_FOLDER).exists():
        flush(folder / TABLE_FOLDER)

    marker = folder / UNFINISHED
    try:
        with writing(marker):
            if staged or outdated:
                marker.write_text(_UNFINISHED_TEXT)
        flush(folder)
        with writing(folder / STATE_FILE):
            (scratch / STATE_FILE).replace(folder / STATE_FILE)
        flush(folder)
        for name in staged:
            with writing(folder / name):
                staged_path(scratch, name).replace(folder / name)
        flush(folder)
        _remove(folder, outdated)
        _remove(folder, [UNFINISHED])
    except OutputError as error:
        raise OutputError(f"{error} {_IF_COMMIT_FAILS}") from None
    except MemoryError:
        raise OutputError(f"{folder}: memory ran out. Give the job more. {_IF_COMMIT_FAILS}") from None


def _remove(folder: Path, names: list[str]) -> None:
    """Remove files for good, if they are there. Raises `OutputError`."""
    for name in names:
        with writing(folder / name):
            (folder / name).unlink(missing_ok=True)
    flush(folder)


def own_files(store: Path, folder: Path, recipe: Recipe) -> dict[str, str]:
    """Find the MDB files that earlier runs wrote into `folder`, and give the digest of each by its name.

    Raises `SettingsError` if any other file in the store holds the same product and in situ set.
    """
    found = {}
    for parent, name in _walk(store):
        parts = GRANULE.fullmatch(name) or REDUCED.fullmatch(name)
        if not parts or parts["product"] != recipe.product or parts["insitu"] != recipe.insitu:
            continue
        in_folder = parent.resolve() == folder.resolve()
        digest = read_digest(folder / name) if in_folder else None
        if not digest:
            raise SettingsError(
                f"{parent / name}: this command did not write it there, or it is damaged, and its pairs "
                "could count twice. Move it out of the store, or choose another --product or --insitu."
            )
        found[name] = digest
    return found


def _walk(store: Path) -> Iterator[tuple[Path, str]]:
    """Yield the folder and name of each file outside hidden folders. Links are followed, to each folder once."""
    visited = set()
    for root, subfolders, names in os.walk(store, followlinks=True):
        parent = Path(root)
        real_parent = parent.resolve()
        if real_parent in visited:
            subfolders.clear()
            continue
        visited.add(real_parent)
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        for name in sorted(names):
            yield parent, name


def staged_path(scratch: Path, name: str) -> Path:
    """Say where an MDB file waits until it is moved into the store."""
    return scratch / f"{name}.staged"
