"""The last stages of a build: write the documents, withdraw those that no longer belong, and write the index.

Every kind in `documents.kinds.KINDS` is treated alike. The main process plans the tasks, and a worker analyses a
document, draws its panels into the cache and publishes its folder.
"""

import functools
import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from reportgen.build.publish import (
    WithdrawnFiles,
    keep_receipt,
    publish,
    published_style_key,
    refresh,
    remove_links,
    withdraw,
)
from reportgen.build.runner import Outcome, threads_per_task
from reportgen.cache.slots import Cache
from reportgen.config import Settings
from reportgen.documents.document import Document, document_slots
from reportgen.documents.kinds import KINDS
from reportgen.documents.manifest import published_folders, read_manifest
from reportgen.documents.plan import PlanInputs, Selection
from reportgen.documents.site_index import SiteIndex, read_index_entries
from reportgen.keys import analysis_code_key, drawing_code_key, fingerprint
from reportgen.regions.region import Region
from reportgen.render.site import IndexEntry, Site
from reportgen.workers import StageRunner, Task

if TYPE_CHECKING:
    from reportgen.figures.quick import QuickSheet

logger = logging.getLogger(__name__)

MOST_SHARES = 4
"""When there are fewer reports than workers, up to so many workers share the panels of one."""

TOP_FOLDER = ""
"""The folder of the site index, relative to the site."""


def unselected_reports(out: Path, selection: Selection) -> set[str]:
    """Find the whole reports that the site holds outside the selection."""
    folders = set()
    for kind in KINDS:
        if kind.IS_REPORT:
            folders |= kind.unselected_folders(out, selection)
    return {folder for folder in folders if read_manifest(out / folder).index_entry}


def other_subsets(out: Path, unselected: Collection[str], regions: Mapping[str, Region]) -> list[str]:
    """Warn if the reports that this build left alone were made under another `where`."""
    differing = []
    for folder in sorted(unselected):
        entry = IndexEntry.from_json(read_manifest(out / folder).index_entry)
        if entry.region.id in regions and entry.subset != regions[entry.region.id].where.words:
            differing.append(folder)
    if not differing:
        return []
    return [
        f"The site keeps reports that were made from another subset of the pairs ({len(differing):,}, such as "
        f"{differing[0]}). Build again without --product, --insitu and --region, or give each subset its own --out."
    ]


def write_documents(runner: StageRunner, cache: Cache, site: Site, inputs: PlanInputs, outcome: Outcome) -> set[str]:
    """Publish the documents that are not up to date, and return the folders of all that were planned.

    A document that fails keeps its earlier pages if all that they say still holds. Otherwise it is dropped, and the
    documents are planned again, so that those that linked to it are written without the link.
    """
    out = inputs.settings.out
    written: set[str] = set()
    failed: set[str] = set()
    current_styles = {site.style_key}
    if outcome.held:
        # A page that is written now cannot quote the held files, so it is written again once they are back.
        site = replace(site, style_key=fingerprint(site.style_key, outcome.held))
        current_styles.add(site.style_key)
    while True:
        documents = _plan_documents(inputs)
        stale = []
        for document in documents:
            if document.folder not in failed and _style_on_site(cache, out, document) not in current_styles:
                stale.append(document)
        logger.info("Documents planned: %d, of which to write: %d", len(documents), len(stale))

        ready = _draw(runner, cache, stale, outcome)
        published = _write(runner, cache, out, site, ready)
        written |= _folders(published)
        failed |= _folders(stale) - _folders(published)

        outdated = set()
        for document in documents:
            if document.folder in failed and _style_on_site(cache, out, document) is None:
                outdated.add(document.folder)
        if not outdated:
            break
        inputs.dropped |= outdated

    reports = {document.folder for document in documents if document.IS_REPORT} - failed
    outcome.written = len(reports & written)
    outcome.unchanged = len(reports - written)
    return _folders(documents)


def withdraw_unplanned(
    runner: StageRunner, cache: Cache, inputs: PlanInputs, planned: set[str], outcome: Outcome
) -> None:
    """Remove and name the published documents that the selection covers and the plan lacks, and the links to them."""
    out = inputs.settings.out
    leaving = {}
    staying: set[str] = set()
    for kind in KINDS:
        unplanned = published_folders(out, kind.FOLDER_PATTERN).keys() - planned
        if not unplanned:
            continue
        kept = kind.kept_folders(inputs) - inputs.dropped
        staying |= unplanned & kept
        leaving.update(dict.fromkeys(sorted(unplanned - kept), kind))

    _remove_links(runner, inputs.settings, staying, leaving)
    for folder, kind in leaving.items():
        cache.drop_folder(document_slots(folder))
        withdraw(out, folder)
        cause = "the match-ups and the settings no longer give it"
        if folder in inputs.dropped:
            cause = "it is out of date and could not be written again"
        elif runner.failed:
            cause += ", or a task that it needs failed"
        outcome.notes.append(f"Removed {folder}, as {cause}.")
        if kind.IS_REPORT:
            outcome.removed += 1


def write_index(
    runner: StageRunner, cache: Cache, site: Site, settings: Settings, regions: Mapping[str, Region]
) -> None:
    """Publish the top of the site, unless nothing that it shows has changed."""
    index = SiteIndex.plan(settings, regions, runner.failed)
    if published_style_key(cache, settings.out, TOP_FOLDER, index.content_key) == site.style_key:
        return
    task = Task("Writing the index pages", _write_site_index, (cache, settings.out, site, index))
    runner.run("Indexing", [task])


def _remove_links(runner: StageRunner, settings: Settings, staying: Collection[str], leaving: Collection[str]) -> None:
    """Take the links to the folders that are `leaving` out of those that are `staying` without being written."""
    if not leaving:
        return
    paths: set[str] = set()
    for folder in leaving:
        paths.update(f"{folder}/{name}" for name in read_manifest(settings.out / folder).files)
    withdrawn = WithdrawnFiles(paths, settings.base_url)
    tasks = []
    for folder in sorted(staying):
        tasks.append(Task(f"Removing links from {folder}", remove_links, (settings.out, folder, withdrawn)))
    runner.run("Removing links", tasks)


def _plan_documents(inputs: PlanInputs) -> list[Document]:
    documents = []
    for kind in KINDS:
        for document in kind.plan(inputs):
            if document.folder not in inputs.dropped:
                documents.append(_with_analysis_code(document))
    return documents


def _with_analysis_code(document: Document) -> Document:
    """Add the code to the keys of a document that has an analysis of its own, so that no kind has to remember it."""
    if document.analysis_key is None:
        return document
    analysis_key = fingerprint(analysis_code_key(), document.analysis_key)
    return replace(document, analysis_key=analysis_key, content_key=fingerprint(document.content_key, analysis_key))


def _draw(runner: StageRunner, cache: Cache, documents: Sequence[Document], outcome: Outcome) -> list[Document]:
    """Draw the panels that the cache lacks, and return the documents that then have all theirs.

    Documents that need an analysis of their own go first, so that other workers draw while those are analysed.
    """
    unanalysed = []
    analysed = []
    for document in documents:
        if document.analysis_key is None or cache.holds_intact(document.analysis_slot, document.analysis_key):
            analysed.append(document)
        else:
            unanalysed.append(document)

    code_key = drawing_code_key()
    threads = threads_per_task(runner.pool, len(unanalysed))
    tasks = []
    for document in unanalysed:
        tasks.append(Task(_task_name("Drawing", document), _analyse_and_draw, (cache, document, code_key, threads)))

    reports = [document for document in analysed if document.IS_REPORT]
    workers_per_report = runner.pool.jobs // max(len(reports), 1)
    report_shares = min(max(1, workers_per_report), MOST_SHARES)
    for document in analysed:
        shares = report_shares if document.IS_REPORT else 1
        for first_panel in range(shares):
            share = slice(first_panel, None, shares)
            tasks.append(Task(_task_name("Drawing", document), _draw_panels, (cache, document, code_key, share)))
    outcome.figures_drawn += sum(runner.run("Drawing", tasks))
    return _without_failures(runner, "Drawing", documents)


def _write(runner: StageRunner, cache: Cache, out: Path, site: Site, documents: Sequence[Document]) -> list[Document]:
    """Publish documents, and return those that succeed."""
    tasks = []
    for document in documents:
        tasks.append(Task(_task_name("Writing", document), _write_document, (cache, out, site, document)))
    runner.run("Writing", tasks)
    return _without_failures(runner, "Writing", documents)


def _task_name(stage: str, document: Document) -> str:
    return f"{stage} {document.folder}"


def _without_failures(runner: StageRunner, stage: str, documents: Sequence[Document]) -> list[Document]:
    return [document for document in documents if _task_name(stage, document) not in runner.failed]


def _style_on_site(cache: Cache, out: Path, document: Document) -> str | None:
    """Return the style key of a document's published pages, or None if they do not say what it says."""
    return published_style_key(cache, out, document.folder, document.content_key)


def _folders(documents: Sequence[Document]) -> set[str]:
    return {document.folder for document in documents}


# What a worker does


def _analyse_and_draw(cache: Cache, document: Document, code_key: str, threads: int) -> int:
    """Run a document's own analysis and store the result, then do as `_draw_panels` with all its panels."""
    assert document.analysis_key is not None
    cache.put(document.analysis_slot, document.analysis_key, document.analyse(threads))
    return _draw_panels(cache, document, code_key, share=slice(None))


def _draw_panels(cache: Cache, document: Document, code_key: str, share: slice) -> int:
    """Draw those panels in a share of a document's that the cache lacks, and count them.

    A picture's key is the panel itself, with its numbers and labels, so a change to a template redraws nothing.
    """
    figures = document.figures(cache)
    drawn = 0
    for panel in figures.panels[share]:
        slot = _picture_slot(document, panel.name)
        key = fingerprint(code_key, panel, figures.credit)
        if cache.holds_intact(slot, key):
            continue
        sheet = _sheet()
        sheet.start(panel.size)
        panel.draw(sheet, figures.credit)
        cache.put(slot, key, sheet.png())
        drawn += 1
    return drawn


def _write_document(cache: Cache, out: Path, site: Site, document: Document) -> None:
    """Publish a document whose panels are all drawn."""
    figures = document.figures(cache)
    pngs = {panel.name: cache.load(_picture_slot(document, panel.name)) for panel in figures.panels}
    files = document.files(cache, site, figures._replace(pngs=pngs))
    stamps = publish(out / document.folder, files, document.index_entry)
    keep_receipt(cache, document.folder, document.content_key, site.style_key, stamps)


def _write_site_index(cache: Cache, out: Path, site: Site, index: SiteIndex) -> None:
    """Publish the top of the site. Its tables go first, so that a page that fails cannot leave old numbers in them."""
    entries = read_index_entries(out)
    tables = index.tables(entries)
    refresh(out, tables)
    stamps = publish(out, index.pages(entries, site) | tables)
    keep_receipt(cache, TOP_FOLDER, index.content_key, site.style_key, stamps)


@functools.cache
def _sheet() -> "QuickSheet":
    """Make the one sheet on which this process draws every panel."""
    import matplotlib

    from reportgen.figures.quick import QuickSheet

    matplotlib.rcdefaults()  # a user's matplotlibrc must not change what is published
    return QuickSheet()


def _picture_slot(document: Document, panel_name: str) -> str:
    return f"{document_slots(document.folder)}/{panel_name}.png"
