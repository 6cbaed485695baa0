import json
from pathlib import Path
from zipfile import ZipFile

import pytest


@pytest.fixture(scope="module", autouse=True)
def in_process():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REPORTGEN_IN_PROCESS", "1")
        yield


@pytest.fixture
def project(tmp_path):
    return unpack_project(tmp_path / "project")


@pytest.fixture(scope="module")
def module_project(tmp_path_factory):
    return unpack_project(tmp_path_factory.mktemp("project"))


def unpack_project(folder, release="b9c8dd0"):
    """Unpack a user's folder as a release left it. README.md gives its values."""
    with ZipFile(Path(__file__).with_name(f"{release}-project.zip")) as archive:
        archive.extractall(folder)
    for listing in list(folder.rglob(".reportgen")):
        for name in json.loads(listing.read_text())["files"]:
            path = listing.parent / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
    return folder
