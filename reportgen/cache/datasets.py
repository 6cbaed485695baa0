"""Datasets as the cache holds them, and the slots of the results that are computed from them.

A dataset is one product against one in situ set. Its pairs and its full results stay on disk. The process that plans a
build handles only the small records below, and a worker loads what it needs from them.

Each dataset is also remembered as it was last read, for the day when its files cannot be. `Whereabouts` says where the
files were. It is stored as plain values, so that it outlives a change of reportgen's code. The whole `CachedDataset` is
stored too, and is valid only as long as its segments are.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from reportgen.cache.segments import SegmentCache
from reportgen.cache.slots import Cache
from reportgen.errors import FileError
from reportgen.files import file_stamp
from reportgen.keys import fingerprint
from reportgen.mdb.dataset import LoadedDataset, ReadReport
from reportgen.mdb.find import Dataset
from reportgen.regions.region import Region
from reportgen.stats.analysis import HeadlineStatistics

DATASETS_FOLDER = "datasets"

PLAIN_KEY = "format 1"
"""The key of the records that no change of code makes stale."""

_MASKS_SLOT = "masks"
_WHEREABOUTS = "whereabouts"


class CachedDataset(NamedTuple):
    """A dataset whose files have each been decoded into the cache, or have failed."""

    dataset: Dataset
    segments: SegmentCache
    errors: dict[str, FileError]
    """Why each failed file could not be read, by path."""
    key: str
    """The key of the pairs. It changes with any file of the dataset."""

    def load(self) -> LoadedDataset:
        """Open the pairs, whose columns are read from the cache when they are asked for."""
        return self.segments.load(self.dataset, self.errors)

    def slot(self, name: str) -> str:
        """Name a slot in this dataset's folder."""
        return dataset_slot(self.dataset.product, self.dataset.insitu, name)


@dataclass
class AnalysedDataset:
    """What the planning process knows of a dataset once it has been analysed."""

    cached: CachedDataset
    analysis_keys: dict[str, str]
    """The key of its analysis in each region, by region id."""
    read_report: ReadReport | None = None
    """How its files were read, without the lists of files and variables. It is None if the analysis failed."""
    headlines: dict[str, HeadlineStatistics] = field(default_factory=dict)
    """Its main statistics in each region that holds a pair, by region id."""
    resolutions_km: dict[str, float] = field(default_factory=dict)
    """Its effective resolution in each region whose tracks give one, by region id."""
    limited_by_noise: set[str] = field(default_factory=set)
    """The ids of the regions in which its noise sets that resolution."""
    named_platforms: set[str] = field(default_factory=set)
    """Those of the platforms that a `where` names from which it has a pair."""

    @property
    def product(self) -> str:
        return self.cached.dataset.product

    @property
    def insitu(self) -> str:
        return self.cached.dataset.insitu


class Whereabouts(NamedTuple):
    """Where a dataset's files were when they were last read."""

    product: str
    insitu: str
    paths: list[str]
    """The files that could be read."""
    patterns: list[str]
    """The `files` settings of the sources that named them."""
    disks: list[str]
    """The folders above them that were links or mount points."""


def region_key(region: Region) -> str:
    """Hash a region's outline and its `where`, but not its name, which changes no number."""
    if region.file is None:
        return fingerprint(region.outline, region.where)
    return fingerprint(region.outline, region.where, file_stamp(region.file))


def dataset_slot(product: str, insitu: str, name: str) -> str:
    """Name a slot in a dataset's folder."""
    return f"{DATASETS_FOLDER}/{_folder_name(product, insitu)}/{name}"


def read_report_slot(product: str, insitu: str) -> str:
    """Name the slot of a dataset's whole `ReadReport`."""
    return dataset_slot(product, insitu, "read_report")


def analysis_slot(product: str, region: str, insitu: str) -> str:
    """Name the slot of a dataset's `Analysis` in a region."""
    return dataset_slot(product, insitu, f"analyses/{region}")


def findings_slot(product: str, region: str, insitu: str) -> str:
    """Name the slot of a dataset's `Findings` in a region. They have the key of its analysis."""
    return dataset_slot(product, insitu, f"findings/{region}")


def scores_slot(old: str, new: str, insitu: str) -> str:
    """Name the slot of one in situ set's cells in the scorecard of two versions."""
    return f"scorecards/{fingerprint(old, new, insitu)}"


def comparison_slot(region: str, insitu: str) -> str:
    """Name the slot of the `ProductComparison` of all products against an in situ set in a region."""
    return f"comparisons/{insitu}/{region}"


def drop_other_datasets(cache: Cache, datasets: Iterable[Dataset]) -> None:
    """Delete the pairs and the analyses of every dataset but these."""
    names = {_folder_name(dataset.product, dataset.insitu) for dataset in datasets}
    cache.keep_only(DATASETS_FOLDER, names)


def _folder_name(product: str, insitu: str) -> str:
    return f"{product}_{insitu}"


def remember_dataset(cached: CachedDataset) -> None:
    """Record a dataset that has just been read, unless it is as it was."""
    cache = cached.segments.cache
    earlier = recall_dataset(cached.segments)
    if earlier is None or earlier.key != cached.key:
        record = (cached.dataset, cached.errors, cached.key)
        cache.put(_last_read_slot(cached.segments), cached.segments.key, record)
    elif cache.get(cached.slot(_WHEREABOUTS), PLAIN_KEY) is not None:
        return
    cache.put(cached.slot(_WHEREABOUTS), PLAIN_KEY, tuple(_whereabouts(cached)))


def recall_dataset(segments: SegmentCache) -> CachedDataset | None:
    """Return the dataset of these segments as it was last read, or None if it was not read with their key."""
    record = segments.cache.get(_last_read_slot(segments), segments.key)
    if record is None:
        return None
    dataset, errors, key = record
    return CachedDataset(dataset, segments, errors, key)


def recall_whereabouts(cache: Cache) -> dict[tuple[str, str], Whereabouts]:
    """Return where the files of every dataset in the cache were, by product and in situ set."""
    found = {}
    for folder in cache.subfolders(DATASETS_FOLDER):
        record = cache.get(f"{folder}/{_WHEREABOUTS}", PLAIN_KEY)
        if record is not None:
            whereabouts = Whereabouts(*record)
            found[whereabouts.product, whereabouts.insitu] = whereabouts
    return found


def remember_masks(cache: Cache, masks: dict[str, Path]) -> None:
    """Record the store's mask files, by region, unless they are as they were."""
    paths = {region: str(path) for region, path in masks.items()}
    if cache.get(_MASKS_SLOT, PLAIN_KEY) != paths:
        cache.put(_MASKS_SLOT, PLAIN_KEY, paths)


def recall_masks(cache: Cache) -> dict[str, str]:
    """Return the paths that the store's mask files had, by region."""
    return cache.get(_MASKS_SLOT, PLAIN_KEY) or {}


def _last_read_slot(segments: SegmentCache) -> str:
    return f"{segments.folder}.last_read"


def _whereabouts(cached: CachedDataset) -> Whereabouts:
    dataset = cached.dataset
    files = [file for file in dataset.files if file.path not in cached.errors]
    patterns = {str(file.source.files) for file in files if file.source}
    folders: set[Path] = set()
    for folder in {Path(file.path).parent for file in files}:
        folders.update([folder, *folder.parents])
    disks = [str(folder) for folder in folders if folder.is_symlink() or os.path.ismount(folder)]
    return Whereabouts(dataset.product, dataset.insitu, [file.path for file in files], sorted(patterns), sorted(disks))
