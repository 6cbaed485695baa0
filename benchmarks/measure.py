"""The wall time and the peak memory of a command, with all the processes that it starts."""

import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from threading import Event
from time import perf_counter

import psutil

TICK_SECONDS = 0.1
"""RSS is cheap, and read at every tick."""
TICKS_PER_SEARCH = 10
"""Finding the descendants means reading the whole table of processes."""
TICKS_PER_PSS = 30
"""PSS costs a walk of the page tables. Between these ticks it is read only at a new peak of RSS."""


@dataclass(frozen=True)
class Usage:
    """Memory is in bytes, summed over processes. RSS counts a shared page in each of them, and PSS once."""

    seconds: float
    pss: int
    rss: int
    stolen: float
    """The share of the cores' time that a virtual machine's host gave to others. Much of it spoils a timing."""
    cpu_seconds: float
    """The time for which the processes ran, which other work on the machine changes far less than `seconds`."""


def measure(command: list[str], folder: Path) -> Usage:
    """Run `command` in `folder`, and exit with its output if it fails."""
    finished = Event()
    stolen_before = _stolen_seconds()
    cpu_before = _cpu_seconds()
    start = perf_counter()
    with (
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process,
        ThreadPoolExecutor(1) as watcher,
    ):
        peaks = watcher.submit(_peaks, psutil.Process(process.pid), finished)
        try:
            output, _ = process.communicate()
            seconds = perf_counter() - start
        finally:
            finished.set()
    if process.returncode:
        sys.exit(f"{output}\n{' '.join(command)} ended with status {process.returncode}.")
    print(*output.splitlines()[-1:], file=sys.stderr)
    stolen = (_stolen_seconds() - stolen_before) / (seconds * psutil.cpu_count())
    return Usage(seconds, *peaks.result(), stolen, _cpu_seconds() - cpu_before)


def _cpu_seconds() -> float:
    """Sum the times of all the descendants that have ended."""
    times = psutil.Process().cpu_times()
    return times.children_user + times.children_system


def _stolen_seconds() -> float:
    """Linux counts them, over all cores, from when the machine started."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


def _peaks(root: psutil.Process, finished: Event) -> tuple[int, int]:
    peak_pss = peak_rss = rss_mark = 0
    tree: list[psutil.Process] = []
    for tick in count():
        if finished.wait(TICK_SECONDS):
            break
        with suppress(psutil.NoSuchProcess):
            if tick % TICKS_PER_SEARCH == 0:
                tree = [root, *root.children(recursive=True)]
        rss = _total(tree, lambda process: process.memory_info().rss)
        peak_rss = max(peak_rss, rss)
        if rss > 1.03 * rss_mark or tick % TICKS_PER_PSS == 0:
            peak_pss = max(peak_pss, _total(tree, lambda process: process.memory_full_info().pss))
            rss_mark = peak_rss
    return peak_pss, peak_rss


def _total(tree: list[psutil.Process], memory: Callable[[psutil.Process], int]) -> int:
    total = 0
    for process in tree:
        with suppress(psutil.NoSuchProcess, psutil.AccessDenied):  # it has ended
            total += memory(process)
    return total
