"""Drop the earlier granules of which a run is given a new version under another path, and warn of those that stay.

A deleted file keeps its values, since users delete files to free space. It loses a granule only to a given file that
holds the same map or swath, as when v10 takes the place of v9. The two passes of one day may have the same time and
grid, so they are told apart by their paths.
"""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

from reportgen.matchup.file_versions import in_version_order, versions_in, without_version
from reportgen.matchup.ledger.state import KnownFile, KnownGranule, MatchupState, SatelliteInput
from reportgen.matchup.ledger.workspace import Workspace

_KEPT_WARNING = (
    "an earlier file of this name held other times or positions, whose values were kept. "
    "If this one corrects it, give all the files again with --replace to drop them."
)
_COPY_WARNING = "another file has the same time and positions. Each sample takes only one."
_OTHER_GRID_WARNING = (
    "another version of it has the same time but other positions, so the pairs mix the two. "
    "Delete the old version, and give the new one again."
)
_SAME_TIME_DAYS = 1 / 1440
_SAME_START_SHARE = 0.1
"""Two versions of a swath start within this share of its duration. The next swath starts about when it ends."""
_WORD = re.compile(r"(?:pass|orbit)[-_]?\d+|[a-z]+")
_PASSES = [
    ("a", "d"),
    ("asc", "des"),
    ("asc", "desc"),
    ("asc", "dsc"),
    ("ascending", "descending"),
    ("am", "pm"),
    ("morning", "evening"),
    ("day", "night"),
    ("fore", "aft"),
]
"""How the words that name the two passes of a day end, as in asc and desc, or Aquarius's SCIA and SCID."""


class _Held(NamedTuple):
    """A granule, with the file that holds it."""

    known: KnownGranule
    file: KnownFile

    @property
    def name(self) -> str:
        return self.known.granule.file

    @property
    def path(self) -> str:
        return self.file.from_store or self.name

    @property
    def time(self) -> float:
        return self.known.granule.time


def drop_earlier_versions(work: Workspace, given: dict[Path, SatelliteInput]) -> None:
    """Drop from the state the granules that the `given` files take the place of."""
    state = work.state
    earlier = _with_files(state)
    current = [earlier.pop(granule_id) for entry in given.values() for granule_id in entry.granule_ids]
    current.sort(key=lambda new: new.time)

    replaced = set()
    for granule_id, old in list(earlier.items()):
        for new in _of_same_time(old, current):
            if _takes_the_place_of(new, old, work.folder):
                replaced.add((old.name, new.name))
                del state.granules[granule_id], earlier[granule_id]
                break
    # A file that has lost a granule is forgotten, so that it is read whole if it is given again.
    state.satellite_files = [entry for entry in state.satellite_files if state.granules.keys() >= {*entry.granule_ids}]
    _note_replaced(work, replaced)
    _warn_of_kept(work, list(earlier.values()), list(given))
    _warn_of_copies(work, [*earlier.values(), *current])


def _with_files(state: MatchupState) -> dict[int, _Held]:
    """Give each granule with its file, by its id."""
    files = state.files_of_granules()
    return {key: _Held(known, files[key]) for key, known in state.granules.items()}


def _of_same_time(old: _Held, current: list[_Held]) -> Iterator[_Held]:
    """Yield the maps with the same centre, or the swaths with about the same start. `current` is in order of time."""
    margin = max(_SAME_TIME_DAYS, _SAME_START_SHARE * _duration(old))
    first = bisect_left(current, old.time - margin, key=lambda new: new.time)
    end = bisect_right(current, old.time + margin, key=lambda new: new.time)
    yield from current[first:end]


def _duration(held: _Held) -> float:
    """Give the days from the start of a swath to its last valid pixel. It is 0 for a map."""
    return held.known.last_time - held.time


def _takes_the_place_of(new: _Held, old: _Held, folder: Path) -> bool:
    """Tell whether the granule `new` is `old`, which has the same time, after a move or a reprocessing.

    One at other positions is another tile, unless it is a swath or its path differs in a version number.
    """
    if _are_two_passes(old.path, new.path):
        return False
    if new.known.granule.identity == old.known.granule.identity:
        return True
    same_positions = new.known.granule.footprint == old.known.granule.footprint
    is_swath = _duration(old) > _SAME_TIME_DAYS
    is_namesake = without_version(old.name) == without_version(new.name)
    is_renumbered = is_namesake and versions_in(old.path) != versions_in(new.path)
    return (same_positions or is_swath or is_renumbered) and old.file.is_gone(folder)


def _are_two_passes(path: str, other_path: str) -> bool:
    """Tell whether one path names a pass where the other names another, as in asc/1.nc and desc/1.nc."""
    words = Counter(_WORD.findall(path.lower()))
    other_words = Counter(_WORD.findall(other_path.lower()))
    for word, other in product(words - other_words, other_words - words):
        if word[-1].isdigit() and other[-1].isdigit():  # such as pass1 and pass2
            return True
        for first, second in _PASSES:
            start = word.removesuffix(first if word.endswith(first) else second)
            if {word, other} == {start + first, start + second}:
                return True
    return False


def _note_replaced(work: Workspace, replaced: set[tuple[str, str]]) -> None:
    """Say which files gave way to one of another name. Each of `replaced` is an old name with the new one."""
    renamed = sorted((old, new) for old, new in replaced if old != new)
    if not renamed:
        return
    old, new = renamed[0]
    note = f"{new} takes the place of {old}, which is gone."
    if len(renamed) > 1:
        note += f" So it is with {len(renamed) - 1:,} more."
    work.summary.notes.append(note)


def _warn_of_kept(work: Workspace, kept: list[_Held], given: list[Path]) -> None:
    """Warn of the granules left by a file that had the name of a given one, but perhaps for its version number."""
    paths_by_stem: dict[str, list[Path]] = {}
    for path in given:
        paths_by_stem.setdefault(without_version(path.name), []).append(path)
    doubtful = set()
    for old in kept:
        for path in paths_by_stem.get(without_version(old.name), []):
            is_in_another_folder = bool(old.file.path) and old.name == path.name
            if not is_in_another_folder and old.file.is_gone(work.folder):
                doubtful.add(path)
    for path in doubtful:
        work.runner.warn_about_file(path, [_KEPT_WARNING])


def _warn_of_copies(work: Workspace, granules: list[_Held]) -> None:
    """Warn of each granule that repeats the time of another, and either its positions or its name but for a version."""
    positions = set()
    first_versions: dict[tuple[float, str], list[str]] = {}
    for held in sorted(granules, key=lambda held: in_version_order(held.name)):
        place = (held.time, held.known.granule.footprint)
        versions = versions_in(held.path)
        first = first_versions.setdefault((held.time, without_version(held.name)), versions)
        if place in positions:
            work.runner.warn_about_file(held.name, [_COPY_WARNING])
        elif versions != first:
            work.runner.warn_about_file(held.name, [_OTHER_GRID_WARNING])
        positions.add(place)
