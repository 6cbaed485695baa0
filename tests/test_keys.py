"""No result outlives the code that made it: each stage's key covers that code, and each stage obeys its key."""

import sys
from fnmatch import fnmatch
from importlib.metadata import packages_distributions
from pathlib import Path
from unittest import mock

import grimp
import pytest
from builds.projects import Project

import reportgen
from reportgen import keys
from reportgen.build.folders import sample_settings
from reportgen.cache.slots import Cache

CODE_KEYS = [keys.reading_code_key, keys.analysis_code_key, keys.drawing_code_key, keys.sample_code_key, keys.code_key]

SLOTS_OF_STAGE = {
    "analysis": "datasets/*/analyses/*",
    "comparison": "comparisons/*",
    "own analysis": "documents/*/analysis",
    "drawing": "documents/*.png",
    "pages": "documents/*/receipt",
}
ANALYSES = {"analysis", "comparison", "own analysis"}

CHANGE_NO_RESULT = {"dask", "distributed", "filelock", "psutil", "rich", "typer", "xarray"}
"""The libraries that run the work, talk to the user or serve the Python API, which has no cache."""


@pytest.fixture(scope="module")
def imports():
    return grimp.build_graph(
        "reportgen", include_external_packages=True, exclude_type_checking_imports=True, cache_dir=None
    )


@pytest.fixture
def install_source(tmp_path, monkeypatch):
    """A function that makes the keys take one file, with some text, for reportgen's source."""

    def install(path, text):
        package = tmp_path / "sources" / path.replace("/", ".")
        (package / path).parent.mkdir(parents=True, exist_ok=True)
        (package / path).write_text(text)
        monkeypatch.setattr(keys, "_PACKAGE", package)
        keys.source_key.cache_clear()

    yield install
    keys.source_key.cache_clear()


@pytest.fixture
def upgrade(monkeypatch):
    """A function that makes the keys see a new version of a library."""
    versions = list(keys._installed_versions())
    monkeypatch.setattr(keys, "_installed_versions", lambda: versions)
    return lambda library: versions.append((library, f"{library}-{len(versions)}.dist-info"))


def source_file(module):
    path = "/".join(module.split(".")[1:])
    is_package = (Path(reportgen.__file__).parent / path).is_dir()
    return str(Path(path, "__init__.py")) if is_package else f"{path}.py"


def stages_run(project):
    """Build, and name the stages that made a result."""
    with mock.patch.object(Cache, "put", autospec=True, side_effect=Cache.put) as put:
        outcome = project.build()
    assert not outcome.errors
    slots = [call.args[1] for call in put.call_args_list]
    stages = {stage for stage, pattern in SLOTS_OF_STAGE.items() if any(fnmatch(slot, pattern) for slot in slots)}
    return stages | {"reading"} if outcome.files_read else stages


def test_the_source_is_that_of_the_imported_package():
    assert keys.source_key() == keys.folder_key(Path(reportgen.__file__).parent, ".py", ".toml", ".md")


def test_every_key_covers_every_module_that_a_stage_can_import(imports, install_source):
    modules = {"reportgen", *imports.find_descendants("reportgen")}
    assert imports.find_upstream_modules("reportgen.build.site") & modules > {"reportgen.stats.same_sample"}
    for module in modules:
        install_source(source_file(module), "before")
        before = [key() for key in CODE_KEYS]
        install_source(source_file(module), "after")
        assert not {key() for key in CODE_KEYS}.intersection(before), module


@pytest.mark.parametrize(
    ("package", "stage_keys"),
    [
        ("reportgen.io", [keys.reading_code_key]),
        ("reportgen.mdb", [keys.reading_code_key]),
        # An analysis is keyed by the pairs that it reads, and so by the reading's key as well.
        ("reportgen.stats", [keys.reading_code_key, keys.analysis_code_key]),
        ("reportgen.regions", [keys.reading_code_key, keys.analysis_code_key]),
        ("reportgen.sections", [keys.drawing_code_key]),
        ("reportgen.figures", [keys.drawing_code_key]),
        ("reportgen", [keys.code_key]),
    ],
)
def test_the_keys_cover_the_libraries_that_their_packages_import(package, stage_keys, imports, upgrade):
    imported = set()
    for module in imports.find_descendants(package):
        imported |= {name.partition(".")[0] for name in imports.find_modules_directly_imported_by(module)}
    libraries = imported - {"reportgen"} - sys.stdlib_module_names - CHANGE_NO_RESULT
    assert "numpy" in libraries

    distributions = packages_distributions()
    for library in libraries:
        before = [key() for key in stage_keys]
        for distribution in distributions[library]:
            upgrade(distribution.lower().replace("-", "_"))
        assert [key() for key in stage_keys] != before, library


def test_each_stage_runs_again_when_its_own_key_changes(tmp_path, install_source, upgrade):
    project = Project(tmp_path, "alpha", "beta")
    install_source("stats/same_sample.py", "before")
    project.build()
    assert stages_run(project) == set()

    # A change of the source changes the pairs' key too, which would hide a later stage that lacked a key of its own.
    upgrade("scipy")
    assert stages_run(project) == ANALYSES | {"drawing", "pages"}
    upgrade("jinja2")
    assert stages_run(project) == {"pages"}
    install_source("stats/same_sample.py", "after")
    assert stages_run(project) == {"reading", *SLOTS_OF_STAGE}


def test_the_sample_is_written_again_when_the_code_changes(tmp_path, install_source):
    def write_sample(folder):
        (folder / "mdb").mkdir(parents=True)
        (folder / "reportgen.toml").write_text('store = "mdb"')

    times_written = []
    with mock.patch("reportgen.sample.write_sample", side_effect=write_sample) as writer:
        for text in ("before", "before", "after"):
            install_source("sample/ocean.py", text)
            sample_settings(tmp_path, tmp_path / "site")
            times_written.append(writer.call_count)
    assert times_written == [1, 1, 2]
