"""Carry out a run of `reportgen matchup`, from top to bottom. The package `ledger` explains its steps."""

from importlib import import_module
from pathlib import Path

from reportgen.errors import OutputError, SettingsError
from reportgen.matchup.ledger.account import account_for_run
from reportgen.matchup.ledger.folder import commit, locked, own_files, scratch_folder
from reportgen.matchup.ledger.insitu import update_insitu
from reportgen.matchup.ledger.output import list_auxiliary_maps, stage_files
from reportgen.matchup.ledger.pairing import update_pairs
from reportgen.matchup.ledger.partitions import TABLE_FOLDER, LedgerTables
from reportgen.matchup.ledger.resume import resume
from reportgen.matchup.ledger.satellite import update_satellite
from reportgen.matchup.ledger.state import MatchupState
from reportgen.matchup.ledger.workspace import NOTHING_CHANGED, Workspace
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.summary import MatchupSummary
from reportgen.workers import Pool, Progress, StageRunner, Task, no_progress


def match_up(
    recipe: Recipe,
    satellite_files: list[Path],
    insitu_files: list[Path],
    store: Path,
    pool: Pool,
    *,
    replace: bool = False,
    progress: Progress = no_progress,
) -> MatchupSummary:
    """Add these files' pairs to the store, or with `replace`, put them in the place of earlier runs' pairs.

    Raises `SettingsError` and `OutputError`. A file that cannot be used is named in the summary, unless
    `replace` has earlier pairs to discard: then it stops the run.
    """
    if not pool.local:  # a cluster's workers have working folders of their own
        satellite_files = [path.absolute() for path in satellite_files]
        insitu_files = [path.absolute() for path in insitu_files]
    folder = store / recipe.product / recipe.insitu
    summary = MatchupSummary(folder)
    runner = StageRunner(pool, summary, progress, fatal=(SettingsError,))
    with locked(folder), scratch_folder(folder) as scratch:
        present = own_files(store, folder, recipe)
        summary.files = len(present)
        tables = LedgerTables(folder.resolve() / TABLE_FOLDER)
        tables_to_keep = tables.names()
        try:
            state = MatchupState(recipe.terms()) if replace else resume(folder, recipe, tables, summary)
            state.run += 1
            summary.stored_before = state.pairs
            work = Workspace(recipe, folder.resolve(), scratch.resolve(), tables, state, runner, summary)
            staged = _prepare(work, satellite_files, insitu_files, present)
            if replace and summary.errors and (present or tables_to_keep):
                raise _incomplete_replacement(summary.errors)

            has_earlier_runs = state.run > 1 or summary.stored_before > 0
            if state.pairs or has_earlier_runs:
                state.save(scratch)
                tables_to_keep += state.table_names()  # either ledger may be there if the commit is cut short
                _publish(work, staged, present)
                tables_to_keep = state.table_names()
            else:
                summary.not_replaced = replace and bool(present)
        except MemoryError:
            raise OutputError(f"{folder}: memory ran out. Give the job more. {NOTHING_CHANGED}") from None
        finally:
            tables.keep_only(tables_to_keep)

    runner.warn_of_lost_workers()
    summary.errors = sorted(set(summary.errors))
    summary.warnings = runner.file_warnings() + summary.warnings
    return summary


def _prepare(
    work: Workspace, satellite_files: list[Path], insitu_files: list[Path], present: dict[str, str]
) -> list[str]:
    """Bring the state up to date, and return the names of the MDB files that wait in the scratch folder."""
    auxiliary = list_auxiliary_maps(work)
    needs_all_workers = len(satellite_files) >= work.runner.pool.jobs
    warm_up = Task("Starting", _load_libraries, ()) if needs_all_workers else None
    insitu = update_insitu(work, insitu_files, warm_up)
    if not work.state.insitu_files:  # none could be read, so there is nothing to search for
        return []
    satellite = update_satellite(work, satellite_files)
    update_pairs(work, insitu.merged, satellite)
    staged = stage_files(work, auxiliary, present)
    account_for_run(work, insitu.sources, satellite.inputs)
    return staged


def _load_libraries() -> None:
    """Load what the search needs, in a worker that has no in situ file to read. This module brings in the rest."""
    import_module("scipy.spatial")


def _incomplete_replacement(errors: list[str]) -> SettingsError:
    """Make the error that keeps --replace from discarding pairs which the files that failed may have given."""
    cause = "--replace would discard the earlier pairs, but not every file could be used."
    cure = "Mend these files, or leave them out:"
    return SettingsError("\n  ".join([f"{cause} {NOTHING_CHANGED} {cure}", *sorted(set(errors))]))


def _publish(work: Workspace, staged: list[str], present: dict[str, str]) -> None:
    """Put the new ledger and the `staged` files in the store, remove the files left without pairs, and count them."""
    state = work.state
    summary = work.summary
    outdated = sorted(present.keys() - state.written.keys())
    commit(summary.folder, work.scratch, staged, outdated)
    summary.stored = state.pairs
    summary.files = len(state.written)
    summary.written = len(staged)
    summary.removed = len(outdated)
