"""A pool on a dask.distributed cluster whose workers share this machine's file system.

Dask gives the task of a worker that dies to another, so a lost worker fails nothing. Before each task, the worker
checks that it has the same reportgen and sees the same files as the main process.
"""

import logging
import os
import time
import traceback
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from reportgen.errors import ReportgenError, SettingsError
from reportgen.keys import source_key
from reportgen.workers.tasks import Failure, Pool, Task, attempt, log_finished, log_from_worker, log_submitted

CONNECT_SECONDS = 15
POLL_SECONDS = 1
PATIENCE_SECONDS = 600
"""How long to go on with no worker at all, as when jobs wait in a queue."""

TASKS_PER_WORKER = 4
SPARE_TASKS = 2
"""These are submitted even when there is no worker, so that the first to arrive finds work."""


class ClusterPool:
    """The workers of a dask scheduler, whose number may change while tasks run."""

    local = False

    def __init__(self, client: Any, shared: Path | None) -> None:
        self.lost: list[str] = []
        self._client = client
        self._shared = shared
        self._known_workers: set[str] = set()

    @property
    def jobs(self) -> int:
        """The number of workers now, or 1 if there is none yet."""
        return max(1, self._count_workers())

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        """Yield each task with its result or its `Failure`, as they finish."""
        waiting = iter(tasks)
        running: dict[Any, Task] = {}
        last_seen_a_worker = time.monotonic()
        while True:
            workers = self._count_workers()
            if workers:
                last_seen_a_worker = time.monotonic()
            elif time.monotonic() - last_seen_a_worker > PATIENCE_SECONDS:
                raise ReportgenError("The cluster has no worker. Start some, and run the command again.")

            room = TASKS_PER_WORKER * workers + SPARE_TASKS - len(running)
            for task in islice(waiting, max(0, room)):
                log_submitted(task)
                running[self._submit(task)] = task
            if not running:
                return

            for future in _wait_for_any(list(running)):
                task = running.pop(future)
                result, messages = _fetch_result(future)
                log_from_worker(task, messages)
                log_finished(task, result)
                yield task, result

    def _count_workers(self) -> int:
        """Count the scheduler's workers, and add those that have gone to `lost`."""
        with _talking_to_scheduler():
            present = set(self._client.nthreads())
        self.lost += sorted(self._known_workers - present)
        self._known_workers = present
        return len(present)

    def _submit(self, task: Task) -> Any:
        with _talking_to_scheduler():
            return self._client.submit(_CheckedTask(task, self._shared), pure=False)


class _CheckedTask:
    """A task, with what the worker must have in common with the main process for its result to be right."""

    def __init__(self, task: Task, shared: Path | None) -> None:
        self.task = task
        self.shared = shared
        self.source_key = source_key()
        self.source_date_epoch = os.environ.get("SOURCE_DATE_EPOCH")

    def __call__(self) -> tuple[Any, list[str]]:
        if source_key() != self.source_key:
            raise SettingsError("A worker runs another version of reportgen. Start the workers from this installation.")
        if self.shared is not None and not self.shared.exists():
            raise SettingsError(f"A worker cannot see {self.shared.parent}. Put it on a shared file system.")
        if self.source_date_epoch:  # fontTools dates the fonts of a PDF by it
            os.environ["SOURCE_DATE_EPOCH"] = self.source_date_epoch
        return attempt(self.task)


@contextmanager
def _talking_to_scheduler() -> Iterator[None]:
    """Turn the many ways in which dask reports a closed connection into one message."""
    try:
        yield
    except (OSError, RuntimeError, AttributeError, CancelledError) as error:
        raise ReportgenError("The scheduler has gone. Start it, and run the command again.") from error


def _wait_for_any(futures: list[Any]) -> list[Any]:
    """Wait briefly for a future to finish, and return all that have."""
    from distributed import wait

    with _talking_to_scheduler():
        with suppress(TimeoutError):
            wait(futures, timeout=POLL_SECONDS, return_when="FIRST_COMPLETED")
        return [future for future in futures if future.done()]


def _fetch_result(future: Any) -> tuple[Any, list[str]]:
    """Return what `attempt` gave for a finished task. Raise `SettingsError` if its worker failed the checks."""
    with _talking_to_scheduler():
        if future.status != "error":
            return future.result()
        error = future.exception()
    if isinstance(error, SettingsError):
        raise error
    trace = "".join(traceback.format_exception(error))
    return Failure(f"the cluster could not run it: {error}", killed=True, traceback=trace), []


@contextmanager
def cluster_workers(address: str, *, shared: Path | None) -> Iterator[Pool]:
    """Connect to a running scheduler, whose workers must all see the file `shared`."""
    try:
        from distributed import Client
    except ImportError:
        raise SettingsError("--scheduler needs dask.distributed. Install it: pip install distributed") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=True)
    except (OSError, ValueError) as error:
        raise SettingsError(f"No dask scheduler answers at {address} ({error}). Check the address.") from None

    dask_logger = logging.getLogger("distributed.client")
    dask_logger.addFilter(_has_no_traceback)
    try:
        with client:
            yield ClusterPool(client, shared)
    finally:
        dask_logger.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Filter out the traceback that dask's client logs when it is closed while it tries to reconnect."""
    return not record.exc_info
