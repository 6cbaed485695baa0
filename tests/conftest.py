import os
import signal
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from stores import run

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail the run if any test is skipped")


def pytest_configure():
    """Let Ctrl-C reach the tests' commands, even in a background job, whose children would otherwise ignore it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nFAILED: tests were skipped, which --no-skips forbids.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def real_data():
    """Public measurements, which lie beside the checkout because they cannot be shipped with it."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real measurements are not beside the checkout, in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def sample_site(tmp_path_factory):
    """The whole sample site, built once for all the test processes. REPORTGEN_TEST_SITE names one already built."""
    if ready := os.environ.get("REPORTGEN_TEST_SITE"):
        return Path(ready).absolute()
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "sample"
    folder.mkdir(exist_ok=True)
    with FileLock(folder / "lock"):
        result = run("build", "--sample", "--strict", cwd=folder)
    assert result.returncode == 0, result.stderr
    return folder / "site"
