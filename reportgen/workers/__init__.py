"""Run tasks in stages, for `build` and `matchup` alike.

A `Task` is a named call. A `Pool` runs tasks: in worker processes (`local`), on a dask cluster (`cluster`), or in this
process for a debugger (`in_process`). `open_pool` chooses one. A `StageRunner` gives a pool the tasks of one stage at a
time, reports progress, and records what fails in `Messages`.
"""

import logging
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from reportgen.workers.in_process import IN_PROCESS_VARIABLE, InProcessPool, in_process_requested
from reportgen.workers.local import local_workers
from reportgen.workers.stages import Messages, Progress, StageRunner, no_progress
from reportgen.workers.tasks import Failure, Pool, Task

__all__ = [
    "Failure",
    "Messages",
    "Pool",
    "Progress",
    "StageRunner",
    "Task",
    "local_workers",
    "no_progress",
    "open_pool",
]

logger = logging.getLogger(__name__)


def open_pool(
    jobs: int | None = None, *, scheduler: str | None = None, shared: Path | None = None
) -> AbstractContextManager[Pool]:
    """Open a pool for a `with` block. REPORTGEN_IN_PROCESS=1 overrides the arguments.

    `jobs` is the number of local workers. `scheduler` is the address of a dask scheduler to use in their place, and
    `shared` is an existing file that its workers must be able to see.
    """
    if in_process_requested():
        logger.info("Tasks run in this process, because %s is set", IN_PROCESS_VARIABLE)
        return nullcontext(InProcessPool())
    if scheduler is None:
        return local_workers(jobs)

    from reportgen.workers.cluster import cluster_workers

    logger.info("Tasks run on the cluster at %s", scheduler)
    return cluster_workers(scheduler, shared=shared)
