"""Do what `reportgen matchup` is asked: find the files, make the recipe, and run it or preview it.

The command line and the Python API both come through here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from reportgen.config import Settings
from reportgen.config.matchup import Method
from reportgen.errors import SettingsError
from reportgen.matchup.inputs import find_files
from reportgen.matchup.ledger.state import stored_terms
from reportgen.matchup.preview import Preview, describe_recipe, doubt_samples, preview_files
from reportgen.matchup.recipe import Recipe, make_recipe
from reportgen.matchup.run import match_up
from reportgen.matchup.summary import MatchupSummary
from reportgen.workers import Progress, no_progress, open_pool


@dataclass(frozen=True, kw_only=True)
class MatchupRequest:
    """The flags of `reportgen matchup` that are not also settings. None leaves the choice to the product's preset."""

    product: str
    insitu: str
    satellite_files: Sequence[str | Path]
    insitu_files: Sequence[str | Path]
    """Paths, folders or globs, as are `satellite_files`."""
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
    satellite_paths = find_files(request.satellite_files, "--satellite-files")
    insitu_paths = find_files(request.insitu_files, "--insitu-files")
    recipe = _recipe(request, settings, satellite_paths)

    with open_pool(settings.jobs, scheduler=scheduler, shared=insitu_paths[0].absolute()) as pool:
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
    satellite_paths = find_files(request.satellite_files, "--satellite-files")
    insitu_paths = find_files(request.insitu_files, "--insitu-files")
    recipe = _recipe(request, settings, satellite_paths)
    return preview_files(recipe, satellite_paths, insitu_paths)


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
