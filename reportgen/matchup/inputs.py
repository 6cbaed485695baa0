"""Find the input files that the user names by path, glob or folder. A Zarr store counts as one file."""

import glob
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from reportgen.errors import SettingsError
from reportgen.io.objects import holding, is_object, is_zarr


@contextmanager
def open_inputs(sources: Sequence[Any], setting: str) -> Iterator[list[Path]]:
    """List the paths of files and objects, for the length of a `with` block. Raises as `find_files` does."""
    files = find_files([source for source in sources if not is_object(source)], setting)
    with holding([source for source in sources if is_object(source)]) as objects:
        yield files + objects


def find_files(patterns: Iterable[str | Path], setting: str) -> list[Path]:
    """List the files that the patterns name, each once, in order.

    A pattern that names no file raises `SettingsError`, whose message starts with `setting`, the flag or table that
    the pattern came from.
    """
    by_real_path: dict[Path, Path] = {}
    for pattern in patterns:
        paths = _matching_files(Path(pattern).expanduser())
        if not paths:
            raise SettingsError(f"{setting}: no file matches {pattern}. Check the path.")
        for path in paths:
            by_real_path[path.resolve()] = path
    return sorted(by_real_path.values())


def _matching_files(pattern: Path) -> list[Path]:
    """List the files that one path, glob or folder names."""
    if pattern.is_file() or is_zarr(pattern):
        return [pattern]
    if pattern.is_dir():
        pattern = pattern / "*"
    # The search starts in the deepest folder that exists, so that brackets in its name are not taken for a glob.
    root = next(folder for folder in pattern.parents if folder.is_dir())
    below_root = str(pattern.relative_to(root))
    names = glob.glob(below_root, root_dir=root, recursive=True)  # noqa: PTH207
    is_store = cache(is_zarr)
    paths = []
    for name in names:
        # The outermost store that holds it, if there is one, stands for it.
        steps = [root / step for step in reversed([Path(name), *Path(name).parents])]
        store = next(filter(is_store, steps), None)
        if store or not (root / name).is_dir():
            paths.append(store or root / name)
    return paths
