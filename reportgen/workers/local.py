"""A pool of worker processes on this machine, any of which may fail or be killed without harm to the rest.

They are processes rather than threads because netCDF4 is not thread-safe and WeasyPrint keeps its memory. They are
started afresh rather than through `multiprocessing`, so that a killed one is traced to its task and a user's script
needs no `__main__` guard.

The main process has one thread for each worker. It writes a pickled task to the worker's standard input, and waits
for the pickled result on its standard output. The worker itself runs `serve`.
"""

import ctypes
import gc
import os
import pickle
import platform
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path
from queue import PriorityQueue, SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from reportgen.capacity import default_jobs
from reportgen.files import writing
from reportgen.workers.tasks import Failure, Pool, Task, attempt, log_finished, log_from_worker, log_submitted

TASKS_PER_WORKER = 2
"""One task runs while the next one waits."""

RETIRE_ABOVE = 800 * 2**20
"""A worker that holds more bytes than this between tasks is replaced."""

WORKER_SCRIPT = """
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
from reportgen.workers.local import serve
serve()
"""
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
STDOUT = 1
STDERR = 2
YOUNGEST_GENERATION = 0

MOST_NEW_OBJECTS = 1_000_000
"""A worker collects its garbage after each task, and during one only when it has made so many objects.

A PDF's boxes all live until it is written, so an earlier collection would walk through them in vain.
"""

REUSE_MEMORY = {
    "MALLOC_MMAP_MAX_": "0",  # Take even large arrays from the heap,
    "MALLOC_ARENA_MAX": "1",  # have all threads share that heap,
    "MALLOC_TRIM_THRESHOLD_": str(2**40),  # and never shrink it unasked.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}
"""The environment variables that have a worker reuse its memory during a task.

By default, glibc returns each large array to the system when it is freed, and asks for fresh pages for the next. The
analysis of 20 million pairs would then spend a third of its time on touching new pages. Other C libraries ignore the
settings for this.
"""

GIVE_BACK_ABOVE = 400 * 2**20
"""A worker that holds fewer bytes than this keeps them for its next task."""


@contextmanager
def local_workers(jobs: int | None = None) -> Iterator[Pool]:
    """Open a pool whose processes all end with the block, on Ctrl-C too, and leave no temporary file.

    By default it has as many workers as the cores and the memory allow.
    """
    with writing(Path("the temporary folder")):
        temporary = TemporaryDirectory(prefix="reportgen-", ignore_cleanup_errors=True)
    with temporary as folder, closing(LocalPool(jobs or default_jobs(), folder)) as pool:
        yield pool


class LocalPool:
    """Worker processes on this machine. None starts until there is a task for it."""

    local = True

    def __init__(self, jobs: int, temporary_folder: str) -> None:
        self.jobs = jobs
        self.lost: list[str] = []
        self._threads = ThreadPoolExecutor(jobs)
        self._workers = [_Worker(temporary_folder) for _ in range(jobs)]
        self._idle_numbers: PriorityQueue[int] = PriorityQueue()
        """The lowest is taken first, so that a stage's first task goes to the worker that has loaded the most."""
        for number in range(jobs):
            self._idle_numbers.put(number)

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        """Yield each task with its result or its `Failure`, as they finish."""
        waiting = iter(tasks)
        running: dict[Future[Any], Task] = {}
        while True:
            room = TASKS_PER_WORKER * self.jobs - len(running)
            for task in islice(waiting, room):
                log_submitted(task)
                future = self._threads.submit(self._call_idle_worker, task)
                running[future] = task
            if not running:
                return

            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task = running.pop(future)
                result = future.result()
                log_finished(task, result)
                yield task, result

    def _call_idle_worker(self, task: Task) -> Any:
        number = self._idle_numbers.get()
        worker = self._workers[number]
        try:
            process = worker.process
            if process is not None and process.poll() is not None:  # it died while idle, so no task is to blame
                self.lost.append(f"process {process.pid}")
                worker.stop()
            return worker.call(task)
        finally:
            self._idle_numbers.put(number)

    def close(self) -> None:
        """End all the workers, without waiting for their tasks."""
        for worker in self._workers:
            worker.dismiss()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.stop()


class _Worker:
    """The main process's handle on a worker, which is started when first needed and again after it ends."""

    def __init__(self, temporary_folder: str) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self._temporary_folder = temporary_folder
        self._dismissed = False

    def call(self, task: Task) -> Any:
        """Run a task in the worker, and wait for its result or its `Failure`."""
        if self.process is None:
            try:
                self.process = _start_process(self._temporary_folder)
            except OSError as error:
                return Failure(f"no worker process could be started ({error.strerror}). Lower --jobs.", killed=True)
        process = self.process
        assert process.stdin and process.stdout
        if self._dismissed:  # by another thread, perhaps before there was a process to kill
            process.kill()

        try:
            pickle.dump(pickle.dumps(task), process.stdin)
            process.stdin.flush()
            result, messages = pickle.load(process.stdout)
            if psutil.Process(process.pid).memory_info().rss > RETIRE_ABOVE:
                self.stop()
        except (OSError, EOFError, pickle.UnpicklingError, psutil.Error):
            self.stop()
            advice = "If memory ran out, give the job more or lower --jobs; then run it again."
            return Failure(f"its worker process was killed (status {process.returncode}). {advice}", killed=True)
        log_from_worker(task, messages)
        return result

    def dismiss(self) -> None:
        """Make the present call, and any later one, fail at once. Any thread may do this."""
        self._dismissed = True
        process = self.process
        if process is not None:
            process.kill()

    def stop(self) -> None:
        """Kill the process, close its pipes, and wait until it has gone."""
        if self.process is None:
            return
        with suppress(OSError), self.process:
            self.process.kill()
        self.process.wait()
        self.process = None


def _start_process(temporary_folder: str) -> "subprocess.Popen[bytes]":
    """Start a worker in a process group of its own, where a terminal's Ctrl-C cannot interrupt Python's start."""
    environment = REUSE_MEMORY | dict(os.environ) | ONE_THREAD
    environment["PYTHONPATH"] = os.pathsep.join(str(folder) for folder in sys.path)
    environment["TMPDIR"] = temporary_folder
    return subprocess.Popen(
        [sys.executable, "-P", "-c", WORKER_SCRIPT],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        process_group=0,
    )


def serve() -> None:
    """Run tasks until the main process goes away. This is the worker's main function."""
    gc.set_threshold(MOST_NEW_OBJECTS)
    results = os.fdopen(os.dup(STDOUT), "wb")
    os.dup2(STDERR, STDOUT)  # nothing that a library prints may mix with the results

    pickled_tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_receive_tasks, args=(pickled_tasks,), daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            task = pickle.loads(pickled_tasks.get())
            result, messages = attempt(task)
            gc.collect(YOUNGEST_GENERATION)
            give_back_freed_memory()
            pickle.dump((result, messages), results)
            del result  # It may be large, and the next task may be too.
            results.flush()
    os._exit(0)


def _receive_tasks(pickled_tasks: SimpleQueue[bytes]) -> None:
    """Queue the tasks that arrive, and end the worker, even in mid-task, as soon as the main process has gone."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            pickled_tasks.put(pickle.load(sys.stdin.buffer))
    os._exit(0)


def give_back_freed_memory() -> None:
    """Return the heap's free pages to the system, so that other workers can have them, if this process is large."""
    if psutil.Process().memory_info().rss <= GIVE_BACK_ABOVE:
        return
    library, _version = platform.libc_ver()
    if library == "glibc":  # No other has malloc_trim, and on Windows CDLL(None) itself raises.
        bytes_to_keep = ctypes.c_size_t(0)
        ctypes.CDLL(None).malloc_trim(bytes_to_keep)
