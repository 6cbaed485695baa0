import ctypes
import os
import platform
import signal
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import psutil
import pytest
from builds.projects import wait_until

from reportgen.capacity import default_jobs
from reportgen.workers import Task, local_workers
from reportgen.workers.local import give_back_freed_memory

GIB = 2**30
LEAK = "vars(__import__('sys')).setdefault('kept', []).append(b'x' * 2**24) or __import__('os').getpid()"


def results(pool, *tasks):
    return [result for _, result in pool.run(tasks)]


def test_workers_leave_no_temporary_files():
    with local_workers(1) as pool:
        ((_, folder),) = pool.run([Task("temporary", tempfile.mkdtemp)])
        assert Path(folder).is_dir()
    assert not Path(folder).exists()


def test_workers_that_keep_memory_are_replaced(monkeypatch):
    limit = 100 * 2**20
    monkeypatch.setattr("reportgen.workers.local.RETIRE_ABOVE", limit)
    with local_workers(1) as pool:
        seen = []
        for _ in range(20):
            seen += results(pool, Task("Leaking", eval, (LEAK,)))
            assert not psutil.pid_exists(seen[-1]) or psutil.Process(seen[-1]).memory_info().rss <= limit
    assert 1 < len(set(seen)) < 10
    assert not any(map(psutil.pid_exists, seen))


def test_a_task_that_fails_prints_or_dies_does_not_disturb_the_next():
    with local_workers(1) as pool:
        assert "unexpected ValueError" in results(pool, Task("Failing", int, ("x",)))[0].message
        assert results(pool, Task("Printing", os.write, (1, b"noise"))) == [5]
        assert results(pool, Task("Dying", signal.raise_signal, (signal.SIGKILL,)))[0].killed
        assert results(pool, Task("Working", int, ("1",))) == [1]


def test_a_worker_killed_while_idle_fails_no_task():
    with local_workers(1) as pool:
        (pid,) = results(pool, Task("Naming", os.getpid))
        os.kill(pid, signal.SIGKILL)
        wait_until(lambda: os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT))
        assert results(pool, Task("Working", int, ("1",))) == [1]
        assert pool.lost == [f"process {pid}"]


@pytest.mark.parametrize(
    ("membership", "files", "jobs"),
    [
        ("", {}, 16),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 16),
        ("0::/", {"cpu.max": "400000 100000"}, 4),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/slurm/job/step", {"slurm/job/memory.max": 5 * GIB, "slurm/job/step/memory.max": "max"}, 3),
        ("4:memory:/job", {"memory/job/memory.limit_in_bytes": 3 * GIB}, 2),
        ("4:memory:/docker/unseen", {"memory/memory.limit_in_bytes": 9 * GIB}, 6),
        ("3:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": 500, "cpu,cpuacct/cpu.cfs_period_us": 100}, 5),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, 16),
    ],
)
def test_jobs_fit_the_control_group(tmp_path, monkeypatch, membership, files, jobs):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=64 * GIB))
    for name, content in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert default_jobs(tmp_path, tmp_path / "membership") == jobs


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is told to keep freed memory")
def test_a_worker_gives_back_the_arrays_that_its_task_has_freed():
    fill_and_free = "len(b'x' * 600 * 2**20) and __import__('os').getpid()"
    with local_workers(1) as pool:
        (pid,) = results(pool, Task("Filling", eval, (fill_and_free,)))
        assert psutil.Process(pid).memory_info().rss < 200 * 2**20


def test_a_worker_frees_the_cycles_that_its_task_has_left():
    leave_cycle = "cycle = [b'x' * 200 * 2**20]; cycle.append(cycle); del cycle"
    with local_workers(1) as pool:
        results(pool, *[Task("Leaving", exec, (leave_cycle, {}))] * 3)
        (pid,) = results(pool, Task("Asking", os.getpid))
        assert psutil.Process(pid).memory_info().rss < 350 * 2**20


@pytest.mark.parametrize(("c_library", "calls"), [("glibc", 1), ("musl", 0), ("", 0)])
def test_the_c_library_is_loaded_only_if_it_is_glibc(monkeypatch, c_library, calls):
    """Python names no C library on Windows, where `ctypes.CDLL(None)` raises."""
    load = mock.Mock()
    monkeypatch.setattr(ctypes, "CDLL", load)
    monkeypatch.setattr(platform, "libc_ver", lambda: (c_library, ""))
    monkeypatch.setattr("reportgen.workers.local.GIVE_BACK_ABOVE", 0)
    give_back_freed_memory()
    assert load.call_count == load.return_value.malloc_trim.call_count == calls
