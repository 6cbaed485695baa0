"""Do what `reportgen matchup` is asked: find the files, make the recipe, and run it or preview it.

The command line and the Python API both come through here.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reportgen.config import Settings
from reportgen.config.matchup import Method
from reportgen.errors import SettingsError
from reportgen.io.objects import held
from reportgen.matchup.inputs import open_inputs
from reportgen.matchup.ledger.state import stored_terms
from reportgen.matchup.preview import Preview, describe_recipe, doubt_samples, preview_files
from reportgen.matchup.recipe import Recipe, make_recipe
from reportgen.matchup.run import match_up
from reportgen.matchup.summary import MatchupSummary
from reportgen.workers import Pool, Progress, no_progress, open_pool
from reportgen.workers.in_process import InProcessPool


@dataclass(frozen=True, kw_only=True)
class MatchupRequest:
    """The flags of `reportgen matchup` that are not also settings. None leaves the choice to the product's preset."""

    product: str
    insitu: str
    satellite_files: Sequence[Any]
    insitu_files: Sequence[Any]
    """Paths, folders, globs, or the objects of `io.objects`, as are `satellite_files`."""
    method: Method | None = None
    resolution_km: float | None = None
    period_days: float | None = None
    radius_km: float | None = None
    replace: bool = False
    """Whether to discard the match-ups of earlier runs."""


def run_request(
    request: MatchupRequest, settings: Settings, *, scheduler: str | None = None, progress: Progress = no_progress
) -> MatchupSummary:
    """Pair the files and add the pairs to the store. Raises `ReportgenError` if nothing can be done."""
    if settings.store is None:
        raise SettingsError("Say where the match-ups go, with --store DIR.")
    with (
        open_inputs(request.satellite_files, "--satellite-files") as satellite_paths,
        open_inputs(request.insitu_files, "--insitu-files") as insitu_paths,
    ):
        recipe = _recipe(request, settings, satellite_paths)

        with _pool([*insitu_paths, *satellite_paths], settings, scheduler) as pool:
            summary = match_up(
                recipe, satellite_paths, insitu_paths, settings.store, pool, replace=request.replace, progress=progress
            )

        summary.notes.insert(0, describe_recipe(recipe))
        summary.warnings = recipe.warnings() + summary.warnings
        if summary.paired < summary.read / 2:
            summary.warnings += doubt_samples(recipe, insitu_paths)
    return summary


def preview_request(request: MatchupRequest, settings: Settings) -> Preview:
    """Read a few of the files, to show how they would be understood. Nothing is written."""
    with (
        open_inputs(request.satellite_files, "--satellite-files") as satellite_paths,
        open_inputs(request.insitu_files, "--insitu-files") as insitu_paths,
    ):
        recipe = _recipe(request, settings, satellite_paths)
        return preview_files(recipe, satellite_paths, insitu_paths)


def _pool(paths: list[Path], settings: Settings, scheduler: str | None) -> AbstractContextManager[Pool]:
    """Open the workers. Objects stay in this process, which also spares a remote store the requests of many."""
    if all(held(path) is None for path in paths):
        return open_pool(settings.jobs, scheduler=scheduler, shared=paths[0].absolute())
    if scheduler:
        raise SettingsError("A cluster cannot read objects or remote stores. Leave out the scheduler, or give files.")
    return nullcontext(InProcessPool())


def _recipe(request: MatchupRequest, settings: Settings, satellite_paths: list[Path]) -> Recipe:
    """Complete the flags from the product's preset, keeping to the terms of the match-ups that the store holds."""
    earlier_terms = None
    if settings.store is not None and not request.replace:
        earlier_terms = stored_terms(settings.store / request.product / request.insitu)
    return make_recipe(
        request.product,
        request.insitu,
        satellite_paths,
        method=request.method,
        resolution_km=request.resolution_km,
        period_days=request.period_days,
        radius_km=request.radius_km,
        settings=settings.matchup,
        earlier_terms=earlier_terms,
    )
