"""Have a worker reuse its memory during a task, and give it back afterwards.

By default, glibc returns each large array to the system when it is freed, and asks for fresh pages for the next. The
analysis of 20 million pairs would then spend a third of its time on touching new pages. Other C libraries ignore the
settings for this.
"""

import ctypes
import platform

import psutil

REUSE_MEMORY = {
    "MALLOC_MMAP_MAX_": "0",  # Take even large arrays from the heap,
    "MALLOC_ARENA_MAX": "1",  # have all threads share that heap,
    "MALLOC_TRIM_THRESHOLD_": str(2**40),  # and never shrink it unasked.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}
"""The environment variables with which a worker starts."""

GIVE_BACK_ABOVE = 400 * 2**20
"""A worker that holds fewer bytes than this keeps them for its next task."""


def give_back_freed_memory() -> None:
    """Return the heap's free pages to the system, so that other workers can have them, if this process is large."""
    if psutil.Process().memory_info().rss <= GIVE_BACK_ABOVE:
        return
    library, _version = platform.libc_ver()
    if library == "glibc":  # No other has malloc_trim, and on Windows CDLL(None) itself raises.
        bytes_to_keep = ctypes.c_size_t(0)
        ctypes.CDLL(None).malloc_trim(bytes_to_keep)
