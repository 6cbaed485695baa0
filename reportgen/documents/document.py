"""What the build asks of a kind of document.

A document is one folder of the site. To add a kind, subclass `Document` as a frozen dataclass whose fields are its
inputs, write its template, and add the class to `kinds.KINDS`. The build then takes each document through these steps:

    plan        in the main process, on every build: list the documents, each with the key of what it says
    analyse     in a worker, if it has an `analysis_key` that has changed
    figures     in a worker: describe the panels; the build draws those that have changed
    files       in a worker: make the folder's files; the build publishes them

The last three are skipped for a document that the site already holds with the same content key and style key.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from reportgen.cache.slots import Cache
from reportgen.documents.manifest import published_folders
from reportgen.documents.plan import PlanInputs, Selection
from reportgen.keys import fingerprint
from reportgen.render.site import Files, IndexEntry, Site

if TYPE_CHECKING:
    from reportgen.render.document import Figures


@dataclass(frozen=True, kw_only=True)
class Document(ABC):
    """One folder of the site. It is sent to workers, so it holds small inputs and leaves large ones in the cache."""

    FOLDER_PATTERN: ClassVar[str]
    """The folders of this kind, with each id in braces, such as "masks/{region}"."""
    IS_REPORT: ClassVar[bool] = False
    """Whether it is a full report, which the build counts, and whose many panels idle workers may share."""

    folder: str
    content_key: str
    """The key of everything that it says. An input that is left out of it leaves stale pages on the site."""
    analysis_key: str | None = None
    """The key of the inputs of `analyse`, for a kind that has an analysis of its own. The build adds the code's."""
    index_entry: IndexEntry | None = None
    """What the index pages say of it."""

    @classmethod
    @abstractmethod
    def plan(cls, inputs: PlanInputs) -> Iterator["Document"]:
        """Yield the documents of this kind that the build should publish."""

    @classmethod
    def unselected_folders(cls, out: Path, selection: Selection) -> set[str]:
        """Find the published folders that a build of this selection must not withdraw, even if it does not plan them.

        This version suits a folder whose ids are among `product`, `region` and `insitu`.
        """
        folders = set()
        for folder, ids in published_folders(out, cls.FOLDER_PATTERN).items():
            if not selection.covers(**ids):
                folders.add(folder)
        return folders

    @classmethod
    def kept_folders(cls, inputs: PlanInputs) -> set[str]:
        """Find the folders that stay on the site without being planned. By default they are the unselected ones."""
        return cls.unselected_folders(inputs.settings.out, inputs.selection)

    def analyse(self, threads: int) -> Any:
        """Compute the document's own results, which the build keeps in the cache for `load_analysis`.

        Up to `threads` threads may share the work. The results must not depend on how many do.
        """
        raise NotImplementedError(f"{type(self).__name__} has an analysis_key, so it must define analyse")

    def figures(self, cache: Cache) -> "Figures":
        """Describe the document's panels. By default it has none."""
        from reportgen.figures.panel import CreditLine
        from reportgen.render.document import Figures

        return Figures([], CreditLine("", synthetic=False))

    @abstractmethod
    def files(self, cache: Cache, site: Site, figures: "Figures") -> Files:
        """Make all the files of the folder, given the figures with their pictures."""

    def load_analysis(self, cache: Cache) -> Any:
        """Load what `analyse` returned."""
        return cache.load(self.analysis_slot, self.analysis_key)

    @property
    def analysis_slot(self) -> str:
        """The slot in the cache for what `analyse` returns."""
        return f"{document_slots(self.folder)}/analysis"


def document_slots(folder: str) -> str:
    """Name the folder in the cache that belongs to a folder of the site."""
    return f"documents/{fingerprint(folder)}"
