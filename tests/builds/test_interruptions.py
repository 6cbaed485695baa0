"""The same bytes however a site is built, and whatever befalls the processes that build it."""

import logging
import os
import shutil
import signal
import socket
import statistics
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from unittest import mock

import pytest
from builds.projects import (
    ALPHA,
    BETA,
    PATIENCE,
    Project,
    broken_links,
    contents,
    differences,
    ended,
    hooked,
    wait_until,
)

import reportgen
from reportgen.workers import Task
from reportgen.workers.cluster import cluster_workers


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """Two reports with their PDFs, from a clean build of one task after another."""
    project = Project(tmp_path_factory.mktemp("reference"), "alpha", "beta")
    assert project.run_here("--strict").returncode == 0
    assert (project.site / ALPHA / "report.pdf").exists()
    return contents(project.site)


def test_an_incremental_build_that_is_killed_and_restarted_gives_the_same_bytes(single, reference):
    single.build()
    single.add("beta")
    with single.started("--jobs", "2", env=single.stall_at(f"*/{BETA}/report.pdf")) as build:
        single.stalled(build)
        workers = build.children()
        build.kill()
        wait_until(lambda: all(map(ended, workers)))
    assert not (single.site / BETA / "index.html").exists()
    assert single.run_here().returncode == 0
    assert not differences(single.site, reference)


def test_an_interrupted_analysis_cannot_pass_for_the_earlier_one(single):
    single.build()
    before = contents(single.site)
    single.configure('average = "mean"')
    replace = os.replace

    def interrupted(part, path):
        if "headlines" in str(path):
            raise KeyboardInterrupt
        replace(part, path)

    with mock.patch("os.replace", interrupted), pytest.raises(KeyboardInterrupt):
        single.build()
    single.configure()
    shutil.rmtree(single.site)
    single.build()
    assert not differences(single.site, before)


def test_two_builds_into_one_folder_take_turns(single):
    without_workers = single.stall_at(f"*/{ALPHA}/index.html") | {"REPORTGEN_IN_PROCESS": "1"}
    with single.started("--no-pdf", env=without_workers) as first:
        single.stalled(first)
        with single.started("--no-pdf", "--jobs", "1") as second:
            assert "Waiting for another build" in second.stderr.readline()
            single.resume()
            assert "Wrote 1 report" in first.communicate(timeout=PATIENCE)[0]
            assert "Wrote 0 reports" in second.communicate(timeout=PATIENCE)[0]
    assert not differences(single.site, single.clean())


def test_a_killed_worker_is_reported_and_the_rest_is_published(product_pair):
    with product_pair.started(
        "--no-pdf", "--jobs", "1", env=product_pair.stall_at(f"*/{BETA}/tables/insitu.csv")
    ) as build:
        product_pair.stalled(build).kill()
        messages = build.communicate(timeout=PATIENCE)[1]
    assert build.returncode == 1
    assert f"Writing {BETA} failed: its worker process was killed" in messages and "Traceback" not in messages
    assert (product_pair.site / ALPHA / "index.html").exists() and not (product_pair.site / BETA).exists()
    assert not broken_links(product_pair.site)


def test_ctrl_c_leaves_no_process_and_no_traceback(single):
    with single.started("--no-pdf", "--jobs", "2", env=single.stall_at("*.columns")) as build:
        single.stalled(build)
        workers = build.children(recursive=True)
        os.killpg(build.pid, signal.SIGINT)
        messages = build.communicate(timeout=PATIENCE)[1]
    assert build.returncode == 130 and "Traceback" not in messages
    assert workers and all(map(ended, workers))


@contextmanager
def cluster(project, workers, stall_at=""):
    """A scheduler and single-threaded workers, on loopback."""
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **local) as scheduler:
        command = [sys.executable, "-P", "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        command += ["--nthreads", "1", "--no-nanny", "--local-directory", str(project.folder / "dask")]
        environment = os.environ | hooked(**project.stall_at(stall_at))
        del environment["SOURCE_DATE_EPOCH"]  # a batch job need not inherit it
        with ExitStack() as stack:
            for _ in range(workers):
                worker = stack.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
                stack.callback(worker.kill)
            wait_until(lambda: len(scheduler.scheduler.workers) == workers)
            yield scheduler


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(tmp_path, reference):
    product_pair = Project(tmp_path, "alpha", "beta")  # with every picture still to draw
    with (
        cluster(product_pair, workers=2, stall_at=f"*/{ALPHA}/report.pdf") as scheduler,
        product_pair.started("--scheduler", scheduler.scheduler_address) as build,
    ):
        product_pair.stalled(build).kill()
        messages = build.communicate(timeout=PATIENCE)[1]
    assert build.returncode == 0, messages
    assert "was lost" in messages
    assert not differences(product_pair.site, reference)


def test_a_scheduler_that_goes_away_ends_the_build(single):
    with (
        cluster(single, workers=1, stall_at="*.columns") as scheduler,
        single.started("--no-pdf", "--scheduler", scheduler.scheduler_address) as build,
    ):
        single.stalled(build)
        scheduler.close()
        messages = build.communicate(timeout=PATIENCE)[1]
    assert build.returncode == 2
    assert "The scheduler has gone" in messages and "Traceback" not in messages, messages


def test_the_traceback_and_the_log_of_a_cluster_worker_are_logged(single, caplog):
    caplog.set_level(logging.INFO, logger="reportgen")
    with cluster(single, workers=1) as scheduler, cluster_workers(scheduler.scheduler_address, shared=None) as pool:
        ((_, failure),) = pool.run([Task("Averaging", statistics.mean, ([],))])
        list(pool.run([Task("Telling", logging.getLogger("reportgen.render").info, ("%d pages", 3))]))
    assert "Telling: 3 pages" in caplog.text
    assert "--verbose" in failure.message
    assert "Averaging: failed\nTraceback" in caplog.text and "in mean\n" in caplog.text


def test_a_cluster_must_share_the_code_and_the_cache(single, monkeypatch):
    with (
        cluster(single, workers=1) as scheduler,
        cluster_workers(scheduler.scheduler_address, shared=single.cache / "absent") as pool,
    ):
        with pytest.raises(reportgen.ReportgenError, match="shared file system"):
            list(pool.run([Task("Nothing", int)]))
        monkeypatch.setattr("reportgen.workers.cluster.source_key", lambda: "another")
        with pytest.raises(reportgen.ReportgenError, match="another version"):
            list(pool.run([Task("Nothing", int)]))


def test_an_address_where_nothing_listens(single, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("reportgen.workers.cluster.CONNECT_SECONDS", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(reportgen.ReportgenError, match=f"No dask scheduler answers at {address}"):
            single.build(scheduler=address, in_process=False)
