"""The record of what a build did, and the stage runner as a build sets it up."""

from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

from reportgen.cache.slots import DamagedCacheError
from reportgen.errors import OutputError
from reportgen.workers import Messages, Pool, Progress, StageRunner, Task

SLOW_IMPORTS = ("reportgen.figures.quick", "reportgen.figures.report", "reportgen.render.document")
"""The modules that a worker needs to draw and write documents."""

MOST_THREADS = 4
"""When there are fewer analyses than workers, each uses up to so many threads."""


@dataclass
class Outcome(Messages):
    """What a build did. It also has the lists `errors`, `warnings` and `notes`."""

    index: Path
    """The page to open."""
    written: int = 0
    """The number of reports that were written."""
    unchanged: int = 0
    """The number of selected reports that were already up to date."""
    removed: int = 0
    """The number of reports that were taken off the site. `notes` names them."""
    held: list[str] = field(default_factory=list)
    """The datasets that stay as they were last read, because some of their files can no longer be."""
    failed_checks: list[str] = field(default_factory=list)
    """A sentence for each report that fails a requirement with `enforce = true`."""
    files_read: int = 0
    figures_drawn: int = 0


def build_runner(pool: Pool, outcome: Outcome, progress: Progress, *, pdf: bool) -> StageRunner:
    """Make a runner that stops when it cannot write, and that checks for WeasyPrint before the long work."""
    checks = []
    if pdf:
        checks.append(Task("Checking WeasyPrint", _check_weasyprint))
    return StageRunner(pool, outcome, progress, fatal=(OutputError, DamagedCacheError), checks=checks)


def warm_up_task(*, pdf: bool) -> Task:
    """Make the task with which an idle worker loads the libraries of the later stages."""
    return Task("Starting", _load_libraries, (pdf,))


def threads_per_task(pool: Pool, tasks: int) -> int:
    """Share this machine's idle cores among the tasks."""
    if not pool.local or tasks == 0:
        return 1
    return min(max(1, pool.jobs // tasks), MOST_THREADS)


def _check_weasyprint() -> None:
    from reportgen.render.pdf import require_weasyprint

    require_weasyprint()


def _load_libraries(pdf: bool) -> None:
    for module in SLOW_IMPORTS:
        import_module(module)
    if pdf:
        from reportgen.render.pdf import to_pdf

        to_pdf("<p>This loads the style and the fonts.</p>", {})
