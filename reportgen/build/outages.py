"""Tell files that are out of reach from files that were removed, so that a fault takes nothing off the site.

A file that an earlier build read is out of reach if it now fails to be read, or if it lies

- behind a link that leads nowhere, or in a folder that cannot be listed,
- behind a link or a mount point that is now an empty folder, as that of an unmounted disk is, or
- in a `[[source]]` that now matches no file.

Its dataset is then held as the cache last saw it, so every page that shows it stays true and the rest of the site can
be brought up to date. If the cache cannot stand in for it, `OutageError` stops the build before the site is touched.
"""

import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from reportgen.cache.datasets import Whereabouts, recall_masks, recall_whereabouts
from reportgen.cache.slots import Cache
from reportgen.config import Settings
from reportgen.documents.manifest import published_folders
from reportgen.documents.report import Report
from reportgen.errors import ReportgenError
from reportgen.files import file_stamp
from reportgen.mdb.find import Dataset, InputFile, Inventory
from reportgen.mdb.names import GRANULE


class OutageError(ReportgenError):
    """Files behind published reports are out of reach, and the cache cannot stand in for them."""

    def __init__(self, subject: str) -> None:
        super().__init__(
            f"The site is left as it was, because it has reports on {subject}, whose files cannot all be read. "
            "Restore them, or remove them for good, and build again."
        )


class Outages:
    """What the store holds now, set against what the cache remembers and what the site shows."""

    def __init__(self, cache: Cache, settings: Settings, inventory: Inventory) -> None:
        self._inventory = inventory
        self._earlier = recall_whereabouts(cache)
        self._earlier_masks = recall_masks(cache)
        reports = published_folders(settings.out, Report.FOLDER_PATTERN).values()
        self._published = {(ids["product"], ids["insitu"]) for ids in reports}
        self._published_regions = {ids["region"] for ids in reports}

        empty_disks = _empty_disks(self._earlier.values())
        self.errors = [
            f"{disk} is empty, but held match-ups at the last build. Mount that disk, or remove the link or the folder."
            for disk in empty_disks
        ]
        """What is out of reach, besides what the inventory names."""
        self._closed = [str(path) for path in inventory.unreadable] + empty_disks
        empty_patterns = _empty_patterns(settings, inventory)
        self._hidden = set()
        for key, whereabouts in self._earlier.items():
            if empty_patterns.intersection(whereabouts.patterns) or self._hides_any(whereabouts.paths):
                self._hidden.add(key)
        if self._closed or empty_patterns:  # with no record of a dataset's files, any of them may be hidden
            self._hidden |= self._published - self._earlier.keys()

    def datasets(self) -> list[Dataset]:
        """List the inventory's datasets and, with no files, those that are wholly out of reach."""
        datasets = {key: Dataset(*key) for key in self._hidden}
        for dataset in self._inventory.datasets:
            files = dataset.files + self._broken_granules(dataset)
            datasets[dataset.product, dataset.insitu] = replace(dataset, files=files)
        return [datasets[key] for key in sorted(datasets)]

    def hides_files_of(self, dataset: Dataset) -> bool:
        """Tell whether files that the dataset had can no longer be listed."""
        return (dataset.product, dataset.insitu) in self._hidden

    def has_lost_files(self, dataset: Dataset, failed: Collection[str]) -> bool:
        """Tell whether the paths that `failed` include one that was read before, or all of a dataset that had pairs."""
        if not failed:
            return False
        key = (dataset.product, dataset.insitu)
        read_before = self._earlier[key].paths if key in self._earlier else []
        if all(file.path in failed for file in dataset.files):
            return bool(read_before) or key in self._published
        return any(path in failed for path in read_before)

    def require_unpublished(self, dataset: Dataset) -> None:
        """Raise `OutageError` if the site has a report on the dataset."""
        if (dataset.product, dataset.insitu) in self._published:
            raise OutageError(str(dataset))

    def require_masks(self) -> None:
        """Raise `OutageError` if the mask of a region that has reports is out of reach. The cache keeps no copy."""
        for region, path in self._earlier_masks.items():
            if region in self._published_regions and self._hides_any([path]):
                raise OutageError(f"the region {region}")

    def _broken_granules(self, dataset: Dataset) -> list[InputFile]:
        """List the broken links that are named as granules of a dataset, so that its reports name them as unread."""
        files = []
        for path in self._inventory.unreadable:
            match = GRANULE.fullmatch(path.name)
            if match and match["product"] == dataset.product and match["insitu"] == dataset.insitu:
                files.append(InputFile(str(path), file_stamp=()))
        return [file for file in files if file not in dataset.files]

    def _hides_any(self, paths: Collection[str]) -> bool:
        if not self._closed:
            return False
        folders = tuple(closed + os.sep for closed in self._closed)
        return any(path in self._closed or path.startswith(folders) for path in paths)


def all_files_gone(cache: Cache) -> bool:
    """Tell whether an earlier build read files, and none of them can be seen now."""
    paths = []
    for whereabouts in recall_whereabouts(cache).values():
        paths += whereabouts.paths
    return bool(paths) and not any(file_stamp(path) for path in paths)


def _empty_disks(earlier: Collection[Whereabouts]) -> list[str]:
    """Find the links and mount points that led to files, and now lead to an empty folder."""
    disks: set[str] = set()
    for whereabouts in earlier:
        disks.update(whereabouts.disks)
    return sorted(disk for disk in disks if _is_empty_folder(Path(disk)))


def _is_empty_folder(path: Path) -> bool:
    try:
        return not any(path.iterdir())
    except OSError:  # it was removed, or else the inventory names it
        return False


def _empty_patterns(settings: Settings, inventory: Inventory) -> set[str]:
    """Find the `files` settings of the sources that match no file."""
    patterns = {source.files for source in settings.source}
    for dataset in inventory.datasets:
        patterns -= {file.source.files for file in dataset.files if file.source}
    return {str(pattern) for pattern in patterns}
