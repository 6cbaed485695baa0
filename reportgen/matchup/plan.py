"""Divide the pairs among MDB files, one for each time of granule, and the files among the tasks that write them."""

from collections import defaultdict
from typing import NamedTuple

from reportgen import times
from reportgen.io.satellite.read import Granule
from reportgen.keys import fingerprint
from reportgen.matchup.layouts import layout_attributes
from reportgen.matchup.partitions import FULL_BYTES, Partition
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.state import MatchupState
from reportgen.mdb.names import granule_name

_MOST_BATCH_PAIRS = 50_000
_MOST_BATCH_FILES = 500
_MOST_BATCH_DAYS = 60
_PLATFORM_SUFFIXES = {"ARGO", "DRIFTER", "MAMMAL", "MOORING", "SAILDRONE", "TSG"}


class Traits(NamedTuple):
    """What all the MDB files of a folder have in common."""

    suffix: str
    """What the names of the in situ variables end in, such as TSG."""
    synthetic: str
    """What an input says of itself if its data are invented."""
    filtered: bool
    """Whether any sample has a running median."""


class PlannedFile(NamedTuple):
    """An MDB file. Granules of the same time, such as tiles, share one."""

    name: str
    time_id: str
    granules: list[Granule]
    layouts: dict[str, str]
    """How its inputs were understood, by the keys of `fields.ATTRIBUTES`."""
    tables: dict[float, tuple[str, str]]
    """The tables of pairs and of records of the partitions that hold its pairs, by their first time."""
    start: float
    end: float
    """Its samples lie from `start` to `end`."""
    pair_count: int
    size: float
    """About how many bytes its records take."""
    key: str
    """A hash of what it is made from."""

    @property
    def time(self) -> float:
        """Return the time of its earliest granule."""
        return self.granules[0].time


def plan_files(state: MatchupState, recipe: Recipe) -> list[PlannedFile]:
    """List the files that the partitions' pairs belong in, in order of time."""
    partitions_of = defaultdict(list)
    for partition in state.partitions:
        for file_id in partition.shares:
            partitions_of[file_id].append(partition)
    return [_plan_file(state, recipe, file_id, partitions_of[file_id]) for file_id in sorted(partitions_of)]


def _plan_file(state: MatchupState, recipe: Recipe, file_id: str, partitions: list[Partition]) -> PlannedFile:
    """Describe the file of one time, from the partitions that have a share in it."""
    granule_ids = set()
    insitu_keys = set()
    sampling = set()
    size = 0.0
    for partition in partitions:
        share = partition.shares[file_id]
        granule_ids.update(share.granule_ids)
        insitu_keys.update(share.interpretations)
        sampling.update(share.sampling)
        size += sum(partition.day_bytes.values()) * share.count / partition.record_count
    known = [state.granules[granule_id] for granule_id in granule_ids]
    granules = sorted(each.granule for each in known)
    layouts = layout_attributes("satellite", {each.interpretation for each in known}, state.interpretations)
    layouts |= layout_attributes("insitu", insitu_keys, state.interpretations)
    if "insitu_sampling" in layouts:
        layouts["insitu_sampling"] = " | ".join(sorted(sampling))
    shares = [partition.shares[file_id] for partition in partitions]
    return PlannedFile(
        name=granule_name(recipe.product, recipe.insitu, file_id),
        time_id=file_id,
        granules=granules,
        layouts=layouts,
        tables={partition.first_time: (partition.pairs, partition.records) for partition in partitions},
        start=min(each.start for each in known),
        end=max(each.end for each in known),
        pair_count=sum(share.count for share in shares),
        size=size,
        key=fingerprint(granules, layouts, [share.digest for share in shares]),
    )


def plan_batches(files: list[PlannedFile]) -> list[list[PlannedFile]]:
    """Group consecutive files into batches that are small, and close enough in time to share auxiliary maps."""
    batches: list[list[PlannedFile]] = []
    for file in files:
        if batches and _has_room(batches[-1], file):
            batches[-1].append(file)
        else:
            batches.append([file])
    return batches


def platform_suffix(recipe: Recipe, state: MatchupState) -> str:
    """Choose what the names of the in situ variables end in, such as TSG in SSS_TSG.

    The setting comes first, then what the store's files already have, then the kind of platform that the input files
    agree on, then a word of the in situ set's id.
    """
    if recipe.settings.insitu.suffix:
        return recipe.settings.insitu.suffix
    if state.suffix:
        return state.suffix
    from_files = set()
    for partition in state.partitions:
        from_files.update(partition.suffixes)
    if len(from_files) == 1:
        return from_files.pop()
    id_words = recipe.insitu.upper().split("-")
    from_id = _PLATFORM_SUFFIXES.intersection(id_words)
    if len(from_id) == 1:
        return from_id.pop()
    return "INSITU"


def time_id(granule: Granule) -> str:
    """Write a granule's time as in a file name: 20160414T063000, or 20160414 at midnight."""
    moment = times.to_datetime(granule.time)
    return f"{moment:%Y%m%dT%H%M%S}".removesuffix("T000000")


def _has_room(batch: list[PlannedFile], file: PlannedFile) -> bool:
    """Tell whether a batch stays within its limits with one more file."""
    if len(batch) == _MOST_BATCH_FILES:
        return False
    if file.time - batch[0].time > _MOST_BATCH_DAYS:
        return False
    if sum(earlier.size for earlier in batch) + file.size > FULL_BYTES:
        return False
    pair_count = sum(earlier.pair_count for earlier in batch)
    return pair_count + file.pair_count <= _MOST_BATCH_PAIRS
