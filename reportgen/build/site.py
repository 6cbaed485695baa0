"""The build, from top to bottom.

`build` checks the request and takes the locks, and `_run_stages` lists the stages in order. Each stage compares the
keys of its inputs with those in the cache and does only what has changed, so a build with nothing to do starts no
worker.
"""

import logging
from collections.abc import Sequence
from pathlib import Path

from reportgen.build import pages
from reportgen.build.analyse import analyse_datasets
from reportgen.build.compare import compare_products
from reportgen.build.enforce import failed_requirements
from reportgen.build.folders import locked_folder
from reportgen.build.outages import OutageError, Outages, all_files_gone
from reportgen.build.publish import check_free
from reportgen.build.read import drop_damaged_segments, read_datasets
from reportgen.build.request import (
    Request,
    check_request,
    reading_notes,
    reading_warnings,
    subsets_in_words,
    unknown_platforms,
    unmatched_settings,
)
from reportgen.build.runner import Outcome, build_runner
from reportgen.build.score import score_versions
from reportgen.cache.datasets import AnalysedDataset, drop_other_datasets, remember_masks
from reportgen.cache.slots import Cache, DamagedCacheError
from reportgen.config import Settings
from reportgen.documents.letters import missing_letter_warnings
from reportgen.documents.plan import PlanInputs, Selection
from reportgen.documents.site_index import HOME_PAGE, STATISTICS
from reportgen.errors import SettingsError
from reportgen.files import write_bytes
from reportgen.mdb.find import find_datasets
from reportgen.regions.region import Region
from reportgen.workers import Pool, Progress, StageRunner, no_progress, open_pool

logger = logging.getLogger(__name__)


def build(
    settings: Settings,
    cache_folder: Path,
    selection: Selection,
    *,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Outcome:
    """Bring the selected part of the site up to date with the store.

    `scheduler` is the address of a dask scheduler to use in place of local workers. A file or a report that fails is
    named in the outcome. If nothing can be done, `ReportgenError` is raised.
    """
    cache = Cache(cache_folder / "reportgen-results")
    if cache.root.resolve().is_relative_to(settings.out.resolve()):
        raise SettingsError(
            f"The cache, {cache_folder}, would be published with the site. Choose another with --cache."
        )
    logger.info("Building %s, with the cache in %s", settings.out, cache_folder)
    outcome = Outcome(settings.out / HOME_PAGE)

    try:
        inventory = find_datasets(settings)
    except SettingsError as error:
        if not all_files_gone(cache):
            raise
        outcome.errors += [str(error), str(OutageError("match-ups"))]
        return outcome

    outages = Outages(cache, settings, inventory)
    outcome.errors += inventory.errors + outages.errors
    try:
        outages.require_masks()
        request = check_request(settings, selection, inventory, outages)
        with locked_folder(settings.out, progress), locked_folder(cache.root, progress):
            _build_request(request, cache, scheduler, progress, outcome)
    except OutageError as error:
        outcome.errors.append(str(error))
    return outcome


def _build_request(request: Request, cache: Cache, scheduler: str | None, progress: Progress, outcome: Outcome) -> None:
    """Run the stages. If they meet a damaged entry of the cache, drop all that are damaged and run them once more."""
    settings = request.settings
    gitignore = cache.root / ".gitignore"  # a cluster's workers also look for it, to show that they see the cache
    if not gitignore.exists():
        write_bytes(gitignore, b"*\n")
    check_free(settings.out, [HOME_PAGE, STATISTICS])
    drop_other_datasets(cache, request.outages.datasets())
    remember_masks(cache, request.inventory.masks)

    earlier_errors = list(outcome.errors)
    try:
        with open_pool(settings.jobs, scheduler=scheduler, shared=gitignore) as pool:
            _run_stages(request, cache, pool, progress, outcome)
        return
    except DamagedCacheError:
        logger.info("The cache is damaged, so its entries are checked")

    cache.drop_damaged()
    drop_damaged_segments(cache, request.datasets, settings)
    outcome.errors = earlier_errors  # the stages will say again all that they have said
    outcome.warnings = [f"Some entries of the cache, {cache.root}, were damaged, and were made again."]
    outcome.notes = []
    outcome.held = []
    with open_pool(settings.jobs, scheduler=scheduler, shared=gitignore) as pool:
        _run_stages(request, cache, pool, progress, outcome)


def _run_stages(request: Request, cache: Cache, pool: Pool, progress: Progress, outcome: Outcome) -> None:
    """Read, analyse, compare, and publish."""
    settings = request.settings
    outcome.warnings += request.inventory.warnings
    outcome.warnings += unmatched_settings(settings, request.inventory)
    runner = build_runner(pool, outcome, progress, pdf=settings.pdf)

    cached = read_datasets(runner, cache, request.datasets, request.outages, settings, outcome)
    analysed = analyse_datasets(runner, cache, cached, request.regions, request.criteria, settings)
    _report_reading_problems(analysed, request.regions, outcome)
    _report_unknown_platforms(request, analysed, outcome)
    insitu_sets = _insitu_sets_with_pairs(request, analysed, runner)
    seas = request.criteria.regions
    comparison_keys = compare_products(runner, cache, analysed, insitu_sets, request.regions, seas, settings)

    inputs = PlanInputs(
        settings=settings,
        selection=request.selection,
        regions=request.regions,
        known_regions=request.known_regions,
        datasets=analysed,
        insitu_sets=insitu_sets,
        comparison_keys=comparison_keys,
        scored=score_versions(runner, cache, analysed, request),
        unselected_reports=pages.unselected_reports(settings.out, request.selection),
    )
    outcome.warnings += missing_letter_warnings(inputs)
    planned = pages.write_documents(runner, cache, request.site, inputs, outcome)
    pages.withdraw_unplanned(runner, cache, inputs, planned, outcome)
    pages.write_index(runner, cache, request.site, settings, request.known_regions)
    outcome.warnings += pages.other_subsets(settings.out, inputs.unselected_reports, request.known_regions)
    outcome.failed_checks = failed_requirements(inputs)
    runner.warn_of_lost_workers()


def _report_reading_problems(analysed: Sequence[AnalysedDataset], regions: Sequence[Region], outcome: Outcome) -> None:
    """Add the warnings and notes from reading to the outcome, whether this build read the files or an earlier one."""
    for dataset in analysed:
        if dataset.read_report:
            outcome.warnings += reading_warnings(dataset.cached.dataset, dataset.read_report, regions)
            outcome.notes += reading_notes(dataset.cached.dataset, dataset.read_report)


def _report_unknown_platforms(request: Request, analysed: Sequence[AnalysedDataset], outcome: Outcome) -> None:
    """Warn of the platforms that are named and have no pair. If an unread dataset may have them, only note it."""
    unknown = request.criteria.platforms(request.regions)
    for dataset in analysed:
        unknown -= dataset.named_platforms
    if len(analysed) < len(request.inventory.datasets):
        outcome.notes += unknown_platforms(unknown)
    else:
        outcome.warnings += unknown_platforms(unknown)


def _insitu_sets_with_pairs(request: Request, analysed: Sequence[AnalysedDataset], runner: StageRunner) -> list[str]:
    """List the in situ sets that have a selected pair. Warn of an empty region, and raise if all are empty."""
    insitu_sets = set()
    regions_with_pairs = set()
    for dataset in analysed:
        for region_id in dataset.headlines:
            if request.selection.covers(dataset.product, region_id, dataset.insitu):
                insitu_sets.add(dataset.insitu)
                regions_with_pairs.add(region_id)

    if not insitu_sets:
        cause = "the analysis failed."
        if not runner.failed:
            cause = "the chosen regions hold no usable pair. Try --region GO, or run `reportgen check` on the store."
        lines = [f"No report can be made: {cause}", *runner.messages.errors]
        subsets = subsets_in_words(request.regions)
        if subsets:
            lines += subsets
            lines += runner.messages.warnings
        raise SettingsError("\n  ".join(lines))
    for region in request.regions:
        is_asked_for = region.id in request.named_regions or region.where != request.settings.where
        if is_asked_for and region.id not in regions_with_pairs:
            subset = f" with {region.where.words}" if region.where else ""
            runner.messages.warnings.append(f"The region {region.id} holds no pair{subset}.")
    return sorted(insitu_sets)
