"""The stage runner, and the ways to trace a task that fails."""

import logging
import statistics
from pathlib import Path
from unittest import mock

import pytest

from reportgen.errors import FileError, OutputError, SettingsError
from reportgen.workers import Messages, StageRunner, Task, local_workers, open_pool
from reportgen.workers.in_process import InProcessPool


def read_number(path, factor):
    if path.name == "bad":
        raise FileError(path, "it is bad.")
    if path.name == "huge":
        raise MemoryError
    return int(path.name) * factor


def refuse():
    raise OutputError("x: cannot write.")


def test_each_file_names_the_files_that_fail_and_counts_progress():
    progress = mock.Mock()
    runner = StageRunner(InProcessPool(), Messages(), progress)
    paths = [Path("1"), Path("bad"), Path("huge"), Path("2")]
    assert dict(runner.each_file("Reading", read_number, paths, 10)) == {Path("1"): 10, Path("2"): 20}
    assert runner.messages.errors == [
        "bad: it is bad.",
        "huge: it ran out of memory. Give the job more, or lower --jobs.",
    ]
    assert progress.call_args_list == [mock.call("Reading", done, 4) for done in range(5)]


def test_all_of_takes_tasks_lazily_and_stops_at_the_first_failure():
    tasks = iter([Task("one", int, ("1",)), Task("two", refuse), Task("three", int, ("3",))])
    results = StageRunner(InProcessPool(), Messages()).all_of("Writing", tasks, 3, consequence="Run it again.")
    assert next(results) == 1
    with pytest.raises(OutputError, match=r"^x: cannot write\. Run it again\.$"):
        next(results)
    assert next(tasks).name == "three"


def test_run_gives_one_error_for_each_name_unless_the_error_is_fatal():
    tasks = [Task("Saving", refuse), Task("Saving", refuse), Task("Counting", int, ("1",))]
    runner = StageRunner(InProcessPool(), Messages())
    assert runner.run("Working", tasks) == [1]
    assert runner.messages.errors == ["Saving failed: x: cannot write."]
    with pytest.raises(OutputError):
        StageRunner(InProcessPool(), Messages(), fatal=(OutputError,)).run("Working", tasks)


def test_checks_wait_for_the_first_stage_that_has_work():
    runner = StageRunner(InProcessPool(), Messages(), checks=[Task("Checking", refuse)])
    assert runner.run("Nothing", []) == []
    with pytest.raises(SettingsError, match="cannot write"):
        runner.run("Working", [Task("Counting", int)])


def test_a_warning_about_many_files_is_given_once():
    runner = StageRunner(InProcessPool(), Messages())
    runner.warn_about_file("b.nc", ["it has no units."])
    runner.warn_about_file("a.nc", ["it has no units.", "it is old."])
    assert runner.file_warnings() == ["a.nc and 1 more: it has no units.", "a.nc: it is old."]


def test_the_log_has_the_stages_the_tasks_and_the_traceback_from_a_worker(caplog):
    caplog.set_level(logging.DEBUG, logger="reportgen")
    with local_workers(1) as pool:
        runner = StageRunner(pool, Messages())
        runner.run("Averaging", [Task("Nothing", statistics.mean, ([],)), Task("One", statistics.mean, ([1],))])
    (error,) = runner.messages.errors
    assert "unexpected StatisticsError in statistics.py" in error and "--verbose" in error
    assert "Traceback" not in error
    for text in ("Averaging: 2 to do", "One: done", "Nothing: failed\nTraceback", "in mean\n"):
        assert text in caplog.text


def test_in_process_a_bug_reaches_the_caller_with_its_frames(monkeypatch):
    monkeypatch.setenv("REPORTGEN_IN_PROCESS", "1")
    with open_pool(jobs=2) as pool, pytest.raises(statistics.StatisticsError) as raised:
        list(pool.run([Task("Nothing", statistics.mean, ([],))]))
    assert raised.traceback[-1].name == "mean"


def test_in_process_a_bug_in_a_build_reaches_the_caller(single):
    with (
        mock.patch("reportgen.build.analyse.analyse", side_effect=ValueError("a bug")),
        pytest.raises(ValueError),
    ):
        single.build()
