import gc
import os
import signal
from functools import partialmethod
from pathlib import Path
from unittest import mock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The test processes fill the cores. NumPy reads this as it loads.

import jinja2
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from stores import run_here

# The reports of the sample that tests open. Among them is every product, region and in situ set.
SAMPLE_SELECTIONS = [
    "--region NPO --insitu synthetic-profiles --no-pdf",
    "--region NPO --insitu synthetic-profiles --product synthetic-gridded --product synthetic-swath",
    "--region GO --insitu synthetic-profiles --product synthetic-swath --no-pdf",
    "--region GO --insitu synthetic-drifters --product synthetic-gridded --no-pdf",
    "--region GO --insitu synthetic-ships --product synthetic-gridded",
]

gc.set_threshold(50_000)  # Collect garbage as seldom as the command does.

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail the run if any test is skipped")


def pytest_configure():
    """Let Ctrl-C reach the tests' commands, even in a background job, whose children would otherwise ignore it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """Run one file that needs the sample site first, and the others last, so that none waits while it is built."""
    paths = [item.path for item in items if "sample_site" in item.fixturenames]
    if paths:
        places = dict.fromkeys(paths, 1) | {paths[0]: -1}
        items.sort(key=lambda item: places.get(item.path, 0))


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


@pytest.fixture(scope="session", autouse=True)
def compile_templates_once(tmp_path_factory):
    """Give Jinja a cache of compiled templates, by their text. Compiling takes half the time of a small build."""
    cache = jinja2.FileSystemBytecodeCache(tmp_path_factory.mktemp("compiled"))
    with mock.patch.object(
        jinja2.Environment, "__init__", partialmethod(jinja2.Environment.__init__, bytecode_cache=cache)
    ):
        yield


@pytest.fixture(scope="session")
def sample_site(tmp_path_factory):
    """A part of the sample site, built once for all the test processes. REPORTGEN_TEST_SITE names one already built."""
    if ready := os.environ.get("REPORTGEN_TEST_SITE"):
        return Path(ready).absolute()
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "sample"
    folder.mkdir(exist_ok=True)
    with FileLock(folder / "lock"):
        if not (folder / "built").exists():
            for flags in SAMPLE_SELECTIONS:
                result = run_here("build", "--sample", "--strict", *flags.split(), cwd=folder)
                assert result.returncode == 0, result.stderr
            (folder / "built").touch()
    return folder / "site"
