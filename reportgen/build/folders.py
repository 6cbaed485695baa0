"""Prepare a build's folders: choose the cache, write the store of `--sample` there, and take the locks."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from reportgen.config import Settings, load_settings
from reportgen.config.load import settings_folder
from reportgen.documents.site_index import read_index_entries
from reportgen.errors import SettingsError
from reportgen.files import write_bytes, writing
from reportgen.keys import fingerprint, sample_code_key
from reportgen.workers import Progress

HASH_LENGTH = 8
"""So many digits of a hash of the site's path tell apart the caches of sites with the same name."""


def cache_folder(settings: Settings, config: Path | Mapping[str, Any] | None) -> Path:
    """Return the folder that the settings name, or else one beside the settings file `config`.

    If that place is read-only, or lies in the site or the store, the user's own cache folder is used.
    """
    if settings.cache:
        return settings.cache

    out = settings.out.resolve()
    name = f"{out.name}-{fingerprint(str(out))[:HASH_LENGTH]}"
    project = settings_folder(config)
    if _can_hold_cache(project, settings):
        return project / ".reportgen-cache" / name
    user_caches = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(user_caches) / "reportgen" / name


def _can_hold_cache(folder: Path, settings: Settings) -> bool:
    for reserved in (settings.out, settings.store):
        if reserved and folder.resolve().is_relative_to(reserved.resolve()):
            return False
    return os.access(folder, os.W_OK)


def sample_settings(cache_folder: Path, out: Path, **overrides: Any) -> Settings:
    """Write the sample's store unless this version of the code has, and load its settings.

    `overrides` are settings from the command line, which win over the sample's own.

    Raise `SettingsError` if `out` holds reports on real data, which the sample would replace.
    """
    if not all(entry.synthetic for entry in read_index_entries(out)):
        raise SettingsError(f"{out} holds reports on real data, which the sample would replace. Choose another --out.")

    store = cache_folder / "reportgen-sample"
    finished_marker = store / f".{sample_code_key()}"
    with writing(store), FileLock(cache_folder / "reportgen-sample.lock"):
        if not finished_marker.exists():
            from reportgen.sample import write_sample  # slow to import, and seldom needed

            shutil.rmtree(store, ignore_errors=True)
            write_sample(store)
            write_bytes(finished_marker, b"")
    return load_settings(store / "reportgen.toml", out=out, **overrides)


@contextmanager
def locked_folder(folder: Path, progress: Progress) -> Iterator[None]:
    """Create a folder and hold its lock for the block, after waiting for any other build that holds it."""
    with ExitStack() as held:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            lock = FileLock(folder / ".reportgen.lock")
            try:
                held.enter_context(lock.acquire(timeout=0))
            except Timeout:
                progress(f"Waiting for another build that uses {folder}", 0, 0)
                held.enter_context(lock)
        yield
