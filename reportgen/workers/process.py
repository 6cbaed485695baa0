"""One worker process: how it is started, given a task and stopped, and the loop that it runs.

The main process writes pickled tasks to the worker's standard input and reads pickled results from its standard
output. Workers are started afresh rather than through `multiprocessing`, so that a killed one is traced to its task
and a user's script needs no `__main__` guard.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

import psutil

from reportgen.workers.memory import REUSE_MEMORY, give_back_freed_memory
from reportgen.workers.tasks import Failure, Task, attempt

RETIRE_ABOVE = 800 * 2**20
"""A worker that holds more bytes than this between tasks is replaced."""

WORKER_SCRIPT = """
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
from reportgen.workers.process import serve
serve()
"""
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
OBJECTS_PER_COLLECTION = 50_000
"""Collect garbage less often than Python's default of 700, since imports and reading make many lasting objects."""
STDOUT = 1
STDERR = 2


class Worker:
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
            result = pickle.load(process.stdout)
            if psutil.Process(process.pid).memory_info().rss > RETIRE_ABOVE:
                self.stop()
        except (OSError, EOFError, pickle.UnpicklingError, psutil.Error):
            self.stop()
            advice = "If memory ran out, give the job more or lower --jobs; then run it again."
            return Failure(f"its worker process was killed (status {process.returncode}). {advice}", killed=True)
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
    results = os.fdopen(os.dup(STDOUT), "wb")
    os.dup2(STDERR, STDOUT)  # nothing that a library prints may mix with the results

    gc.set_threshold(OBJECTS_PER_COLLECTION)
    pickled_tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_receive_tasks, args=(pickled_tasks,), daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            task = pickle.loads(pickled_tasks.get())
            result = attempt(task)
            give_back_freed_memory()
            pickle.dump(result, results)
            del result  # It may be large, and the next task may be too.
            results.flush()
    os._exit(0)


def _receive_tasks(pickled_tasks: SimpleQueue[bytes]) -> None:
    """Queue the tasks that arrive, and end the worker, even in mid-task, as soon as the main process has gone."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            pickled_tasks.put(pickle.load(sys.stdin.buffer))
    os._exit(0)
