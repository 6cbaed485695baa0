"""Run a command's work as stages, report their progress, and record what fails.

A stage is a set of tasks that may run in any order, such as "Reading" or "Drawing". The methods of `StageRunner`
differ in what they do when a task fails:

    attempts      hands the `Failure` to the caller
    run           records an error under the task's name, and goes on
    each_file     records an error under the file's name, and goes on
    all_of        raises `OutputError`
"""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from reportgen.errors import OutputError, ReportgenError, SettingsError
from reportgen.workers.tasks import Failure, Pool, Task

logger = logging.getLogger(__name__)

Progress = Callable[[str, int, int], None]
"""A function that is told the stage, how many of its tasks are done, and how many there are."""

MOST_WARM_UPS = 3
"""The most idle workers that one stage warms up."""


def no_progress(stage: str, done: int, total: int) -> None:
    """Show no progress."""


@dataclass(kw_only=True)
class Messages:
    """What a command has to tell the user. The record of what a command did is a subclass."""

    errors: list[str] = field(default_factory=list)
    """The files and tasks that failed. The rest of the work was done."""
    warnings: list[str] = field(default_factory=list)
    """What may not be as the user meant."""
    notes: list[str] = field(default_factory=list)
    """What is worth knowing and needs no action."""


class StageRunner:
    """Runs stages on a pool, and adds their failures to `messages`.

    `fatal` lists the errors that stop the whole command when any task raises one. `checks` are tasks that test the
    workers' installation. They go ahead of the first stage that has work, so that a command with nothing to do starts
    no worker, and one that fails raises `SettingsError`.
    """

    def __init__(
        self,
        pool: Pool,
        messages: Messages,
        progress: Progress = no_progress,
        *,
        fatal: tuple[type[ReportgenError], ...] = (),
        checks: Sequence[Task] = (),
    ) -> None:
        self.pool = pool
        self.messages = messages
        self.failed: set[str] = set()
        """The names of the tasks that have failed in `run`."""
        self._progress = progress
        self._fatal = fatal
        self._pending_checks = list(checks)
        self._files_by_warning: dict[str, list[str]] = defaultdict(list)

    def attempts(
        self, stage: str, tasks: Iterable[Task], total: int, *, warm_up: Task | None = None
    ) -> Iterator[tuple[Task, Any]]:
        """Yield each of `total` tasks with its result or its `Failure`, as they finish.

        `tasks` may be a generator, which is read only a little ahead of the workers. Workers that the stage would
        leave idle are given `warm_up`, to load what later stages need.
        """
        if total == 0:
            return
        checks = self._pending_checks
        self._pending_checks = []
        warm_ups = []
        if warm_up is not None:
            idle_workers = self.pool.jobs - total - len(checks)
            warm_ups = [warm_up for _ in range(min(idle_workers, MOST_WARM_UPS))]

        logger.info("%s: %d to do", stage, total)
        started = time.monotonic()
        done = 0
        self._progress(stage, done, total)
        for task, result in self.pool.run(chain(checks, warm_ups, tasks)):
            if isinstance(result, Failure) and isinstance(result.error, self._fatal):
                raise result.error
            if task is warm_up or any(task is check for check in checks):
                self._require_sound_worker(task, result)
                continue
            done += 1
            self._progress(stage, done, total)
            yield task, result
        logger.info("%s: finished in %.1f s", stage, time.monotonic() - started)

    def run(self, stage: str, tasks: Sequence[Task], *, warm_up: Task | None = None) -> list[Any]:
        """Run tasks, and return the results of those that succeed. Tasks of the same name fail with one error."""
        results = []
        for task, result in self.attempts(stage, tasks, len(tasks), warm_up=warm_up):
            if not isinstance(result, Failure):
                results.append(result)
            elif task.name not in self.failed:
                self.failed.add(task.name)
                self.messages.errors.append(f"{task.name} failed: {result.message}")
        return results

    def each_file(
        self, stage: str, function: Callable[..., Any], paths: Sequence[Path], *args: Any
    ) -> Iterator[tuple[Path, Any]]:
        """Call `function(path, *args)` for each file, and yield the path and the result of each call that succeeds."""
        tasks = (Task(str(path), function, (path, *args)) for path in paths)
        for task, result in self.attempts(stage, tasks, len(paths)):
            if not isinstance(result, Failure):
                yield task.args[0], result
            elif result.message.startswith(task.name):
                self.messages.errors.append(result.message)
            else:
                self.messages.errors.append(f"{task.name}: {result.message}")

    def all_of(
        self, stage: str, tasks: Iterable[Task], total: int, *, consequence: str, warm_up: Task | None = None
    ) -> Iterator[Any]:
        """Yield the results of `total` tasks that must all succeed.

        The first failure raises `OutputError`, whose message ends with the sentence `consequence`.
        """
        for task, result in self.attempts(stage, tasks, total, warm_up=warm_up):
            if not isinstance(result, Failure):
                yield result
            elif result.unwritable:  # its message already names the file
                raise OutputError(f"{result.message} {consequence}")
            else:
                raise OutputError(f"{task.name}: {result.message} {consequence}")

    def warn_about_file(self, path: Path | str, warnings: Iterable[str]) -> None:
        """Keep a file's warnings for `file_warnings`."""
        for warning in warnings:
            self._files_by_warning[warning].append(str(path))

    def file_warnings(self) -> list[str]:
        """Word each kept warning once, naming its first file and counting the others."""
        sentences = []
        for warning, paths in self._files_by_warning.items():
            files = min(paths)
            if len(paths) > 1:
                files += f" and {len(paths) - 1:,} more"
            sentences.append(f"{files}: {warning}")
        return sorted(sentences)

    def warn_of_lost_workers(self) -> None:
        """Name the workers that died without failing a task. A command calls this once, after its last stage."""
        for worker in self.pool.lost:
            self.messages.warnings.append(f"The worker {worker} was lost, and others did its work.")

    def _require_sound_worker(self, task: Task, result: Any) -> None:
        """Stop if a check or a warm-up raised an exception. One that was killed proves nothing, and only warns."""
        if not isinstance(result, Failure):
            return
        if not result.killed:
            raise SettingsError(result.message)
        self.messages.warnings.append(f"{task.name}: {result.message}")
