"""Tasks, their failures, and what a pool that runs them must offer.

A task that raises does not stop the others. Its exception becomes a `Failure`, which carries a message for the user
and the traceback as text, so that the main process can log what happened in a worker. What a task itself logs is sent
back with its result for the same reason.
"""

import logging
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from reportgen.errors import OutputError, ReportgenError, logged_messages

logger = logging.getLogger(__name__)

_one_task_at_a_time = threading.Lock()  # netCDF4 is not thread-safe, and a cluster's worker may have several threads


class Task(NamedTuple):
    """A call for a worker to make. The function, its arguments and its result must be picklable."""

    name: str
    """What messages call it, such as "Analysing smos × argo"."""
    function: Callable[..., Any]
    args: tuple[Any, ...] = ()


class Failure(NamedTuple):
    """What a failed task gives in place of a result."""

    message: str
    killed: bool = False
    """Whether the worker died or never started, rather than the task raising an exception."""
    error: ReportgenError | None = None
    """What the task raised, if it is something that the user can put right."""
    traceback: str = ""

    @classmethod
    def from_exception(cls, error: BaseException) -> "Failure":
        """Describe an exception that has been caught."""
        trace = "".join(traceback.format_exception(error))
        if isinstance(error, ReportgenError):
            return cls(str(error), error=error, traceback=trace)
        if isinstance(error, MemoryError):
            return cls("it ran out of memory. Give the job more, or lower --jobs.", traceback=trace)

        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        advice = "Use --verbose to see the traceback, and please report it."
        return cls(f"unexpected {type(error).__name__} in {place}: {error}. {advice}", traceback=trace)

    @property
    def unwritable(self) -> bool:
        """Whether the task failed because it could not write a file."""
        return isinstance(self.error, OutputError)


class Pool(Protocol):
    """Somewhere to run tasks."""

    local: bool
    """Whether the workers share this machine's cores, so that a task may use idle ones as threads."""
    lost: list[str]
    """The names of the workers that died without failing a task."""

    @property
    def jobs(self) -> int:
        """The number of tasks that can run at once."""

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        """Yield each task with its result or its `Failure`, as they finish. Take only a few tasks ahead."""


def attempt(task: Task) -> tuple[Any, list[str]]:
    """Run a task in a worker. Return its result or a `Failure`, and the messages for `log_from_worker`."""
    package_logger = logging.getLogger("reportgen")
    with _one_task_at_a_time, logged_messages(package_logger, logging.INFO) as messages:
        own_level = package_logger.level
        package_logger.setLevel(min(logging.INFO, package_logger.getEffectiveLevel()))
        try:
            return task.function(*task.args), messages
        except Exception as error:
            return Failure.from_exception(error), messages
        finally:
            package_logger.setLevel(own_level)


def log_from_worker(task: Task, messages: Iterable[str]) -> None:
    """Log in the main process what a task logged in its worker."""
    for message in messages:
        logger.info("%s: %s", task.name, message)


def log_submitted(task: Task) -> None:
    """Log that a pool has taken a task."""
    logger.debug("%s: submitted", task.name)


def log_finished(task: Task, result: Any) -> None:
    """Log how a task ended, with the worker's traceback if it raised an exception."""
    if not isinstance(result, Failure):
        logger.debug("%s: done", task.name)
    elif result.traceback:
        logger.info("%s: failed\n%s", task.name, result.traceback.rstrip())
    else:
        logger.info("%s: failed: %s", task.name, result.message)
