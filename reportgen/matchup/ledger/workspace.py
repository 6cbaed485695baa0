"""Hold what the steps of a run share, and run their tasks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reportgen.errors import OutputError
from reportgen.matchup.ledger.partitions import LedgerTables
from reportgen.matchup.ledger.state import MatchupState
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.summary import MatchupSummary
from reportgen.workers import Failure, StageRunner, Task

NOTHING_CHANGED = "The store is as it was."


@dataclass
class Workspace:
    """A run's recipe and folders, with the state and the summary that its steps add to."""

    recipe: Recipe
    folder: Path
    """The real path of the folder of the MDB files."""
    scratch: Path
    """A hidden folder within it, which goes when the run ends."""
    tables: LedgerTables
    state: MatchupState
    runner: StageRunner
    summary: MatchupSummary

    def all_of(self, stage: str, tasks: Iterable[Task], total: int, *, warm_up: Task | None = None) -> Iterator[Any]:
        """Yield the results of `total` tasks, as they finish. Raises `OutputError` if one fails."""
        return self.runner.all_of(stage, tasks, total, consequence=NOTHING_CHANGED, warm_up=warm_up)

    def each_file(self, stage: str, tasks: list[Task]) -> Iterator[tuple[Path, Any]]:
        """Run tasks whose first argument is an input file, and yield the path and result of each that succeeds."""
        for task, result in self.runner.attempts(stage, tasks, len(tasks)):
            if isinstance(result, Failure):
                self.skip_file(task.args[0], result)
            else:
                yield task.args[0], result

    def skip_file(self, path: Path, failure: Failure) -> None:
        """Record why a file cannot be used. Raises `OutputError` if the fault lies with the machine, not the file."""
        message = failure.message
        if not message.startswith(str(path)) and not failure.unwritable:
            message = f"{path}: {message}"
        out_of_memory = failure.message == Failure.from_exception(MemoryError()).message
        if out_of_memory or failure.killed or failure.unwritable:
            raise OutputError(f"{message} {NOTHING_CHANGED}")
        self.summary.errors.append(message)
