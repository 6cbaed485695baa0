"""Hold what earlier runs were given and what they made of it, and recognise the input files that they read.

The state is saved beside the MDB files as `matchup.ledger`, a zip file. The names of the fields below are part of its
format, which is format 2. A field that is added has a default, so that earlier ledgers open. `resume` also reads
format 1.

    about.json   the format and the terms
    state.json   a `MatchupState`

An input file is the same file if it has the same path from the store, as after the project's folder is renamed, or else
the same full path. It is unchanged if its size and its times of change are, and so are the settings and the code.
"""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

from pydantic import TypeAdapter

from reportgen.config.matchup import FurtherField
from reportgen.files import atomic, file_stamp
from reportgen.io.interpretation import Interpretation
from reportgen.io.satellite.read import Granule
from reportgen.keys import fingerprint
from reportgen.matchup.ledger.partitions import Partition

STATE_FILE = "matchup.ledger"
FORMAT = 2
UNREADABLE = (OSError, BadZipFile, KeyError, ValueError, TypeError)
"""What reading a damaged ledger can raise."""
_ABOUT_MEMBER = "about.json"
_STATE_MEMBER = "state.json"


@dataclass
class KnownFile:
    """Where an input file was, and in what state. All is empty for the files of a ledger of format 1."""

    path: str = ""
    from_store: str = ""
    """Its path from the folder of the MDB files."""
    stamp: tuple[int, ...] = ()
    reader: str = ""
    """A hash of the settings and the code that read it."""
    interpretation: str = ""
    """A key of `MatchupState.interpretations`."""
    further: list[str] = field(default_factory=list)
    """The columns of the further fields that it was read for."""

    @classmethod
    def of(cls, path: Path, folder: Path, reader: str, further: Iterable[FurtherField] = ()) -> "KnownFile":
        """Describe a file as it is now. `folder` is the real path of the folder of the MDB files."""
        real_path = path.resolve()
        try:
            from_store = os.path.relpath(real_path, folder)
        except ValueError:  # on Windows, no path leads from one drive to another
            from_store = str(real_path)
        columns = [each.column for each in further]
        return cls(_printable(real_path), _printable(from_store), file_stamp(path), reader, further=columns)

    def is_unchanged(self, now: "KnownFile") -> bool:
        """Tell whether reading the file again would give the same."""
        return bool(self.stamp) and (self.stamp, self.reader, self.further) == (now.stamp, now.reader, now.further)

    def is_gone(self, folder: Path) -> bool:
        """Tell whether the file is at neither of its paths."""
        if not self.path:
            return True
        return not file_stamp(self.path) and not file_stamp(folder / self.from_store)


@dataclass
class InsituFile:
    """An in situ file, as it was when it was last read. Its records carry its source and the run that read them."""

    file: KnownFile = field(default_factory=KnownFile)
    read_in: int = 0
    """The run that last read it. Records of earlier runs are left over from earlier versions of the file."""
    given_in: int = 0
    """The last run that it was given to."""
    order: int = 0
    """Its number among the files of that run."""
    digest: str = ""
    landmarks: list[int] = field(default_factory=list)
    """Hashes of a few of its times and positions, by which it is recognised after it is moved and corrected."""
    span: tuple[float, float] | None = None
    """The times of its first and last records, if it has any."""
    record_count: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    """The number of other rows, which are not stored, by cause."""
    timezone: str = ""
    synthetic: str = ""
    """What the file says of itself if its data are invented."""
    unplaced_cycles: list[tuple[str, str, bool]] = field(default_factory=list)
    """Each float and cycle that it holds without a time or a position, and whether that is in delayed mode."""


@dataclass
class SatelliteInput:
    """A satellite file, as it was when it was last read."""

    file: KnownFile
    granule_ids: list[int]


@dataclass
class KnownGranule:
    """A granule that has been searched."""

    granule: Granule
    last_time: float
    """The time of a swath's last pixel, or the centre of a map."""
    start: float
    end: float
    """Its time window: samples from `start` to `end` may have a candidate in it."""
    searched_in: int
    """The last run that searched it. It has not met the samples that were added later."""
    interpretation: str = ""


@dataclass
class WrittenFile:
    """An MDB file."""

    key: str
    """A hash of what it was made from."""
    digest: str
    """The hash of its contents, which the file holds too."""
    missing: dict[str, int]
    """How many of its pairs have no value, by auxiliary or further field."""


@dataclass
class MatchupState:
    """Everything that earlier runs were given, and what they made of it."""

    terms: dict[str, Any]
    """The parts of the recipe that a later run must share."""
    run: int = 0
    """The number of the latest run, counted from 1. What was in a ledger of format 1 belongs to run 0."""
    text_ids_from: int | None = None
    """The first run that kept the leading zeros of ids. Earlier releases dropped them, and did not note this."""
    auxiliary: list[str] = field(default_factory=list)
    """The auxiliary fields in the MDB files."""
    auxiliary_settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The settings under which each was sampled. Earlier releases did not note them."""
    suffix: str = ""
    """What the names of the in situ variables end in, in the MDB files."""
    pairs: int = 0
    insitu_files: dict[int, InsituFile] = field(default_factory=dict)
    """By source."""
    satellite_files: list[SatelliteInput] = field(default_factory=list)
    granules: dict[int, KnownGranule] = field(default_factory=dict)
    granule_count: int = 0
    """How many ids have been given to granules. None is used twice."""
    interpretations: dict[str, Interpretation] = field(default_factory=dict)
    """How files were understood, by key."""
    auxiliary_maps: dict[str, str] = field(default_factory=dict)
    """The maps of each auxiliary file as JSON, by a key that changes with the file, its settings and the code."""
    partitions: list[Partition] = field(default_factory=list)
    """In order of time."""
    written: dict[str, WrittenFile] = field(default_factory=dict)
    """By name."""

    def remember(self, interpretation: Interpretation) -> str:
        """Keep an interpretation, once for all the files that share it, and return its key."""
        key = interpretation_key(interpretation)
        self.interpretations[key] = interpretation
        return key

    def files_of_granules(self) -> dict[int, KnownFile]:
        """Give each granule's file, by its id. That is empty if the file is forgotten, or now holds other granules."""
        files = {granule_id: entry.file for entry in self.satellite_files for granule_id in entry.granule_ids}
        return {granule_id: files.get(granule_id, KnownFile()) for granule_id in self.granules}

    def table_names(self) -> list[str]:
        """List the tables of all the partitions."""
        names = []
        for partition in self.partitions:
            names += partition.table_names()
        return names

    def save(self, folder: Path) -> None:
        """Write the ledger into a folder, whole or not at all."""
        members = {
            _ABOUT_MEMBER: json.dumps({"format": FORMAT, "terms": self.terms}),
            _STATE_MEMBER: json.dumps(TypeAdapter(MatchupState).dump_python(self)),
        }
        with atomic(folder / STATE_FILE) as temporary, ZipFile(temporary, "w") as archive:
            for name, text in members.items():
                archive.writestr(ZipInfo(name), text, ZIP_DEFLATED, compresslevel=1)


def interpretation_key(interpretation: Interpretation) -> str:
    """Hash an interpretation, with its warnings."""
    return fingerprint(repr(interpretation))


def read_about(folder: Path) -> dict[str, Any]:
    """Read the head of a ledger of any format. Raises one of `UNREADABLE`."""
    with ZipFile(folder / STATE_FILE) as archive:
        return json.loads(archive.read(_ABOUT_MEMBER))


def read_state(folder: Path) -> MatchupState:
    """Read a ledger that `MatchupState.save` wrote. Raises one of `UNREADABLE`."""
    with ZipFile(folder / STATE_FILE) as archive:
        saved = json.loads(archive.read(_STATE_MEMBER))
    return TypeAdapter(MatchupState).validate_python(saved)


def stored_terms(folder: Path) -> dict[str, Any] | None:
    """Read the terms of the earlier runs in a folder, or return None if it has no ledger that can be read."""
    try:
        return read_about(folder)["terms"]
    except UNREADABLE:
        return None


def recognise(given: Mapping[Path, KnownFile], known: Mapping[int, KnownFile]) -> dict[Path, int]:
    """Find the key in `known` of each given file that is there. No key is used twice."""
    by_path_from_store = {file.from_store: key for key, file in known.items()}
    found = {}
    for path, file in given.items():
        if file.from_store in by_path_from_store:
            found[path] = by_path_from_store.pop(file.from_store)

    taken = set(found.values())
    by_full_path = {file.path: key for key, file in known.items() if key not in taken}
    for path, file in given.items():
        if path not in found and file.path in by_full_path:
            found[path] = by_full_path.pop(file.path)
    return found


def _printable(path: Path | str) -> str:
    """Write a path as valid text, whatever bytes its name holds."""
    return os.fsencode(path).decode(errors="backslashreplace")
