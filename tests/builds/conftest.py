import pytest
from builds.projects import Project


@pytest.fixture(scope="session")
def drawn_single(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("single"), "alpha")
    project.build()
    return project


@pytest.fixture(scope="session")
def drawn_pair(tmp_path_factory, drawn_single):
    project = Project(tmp_path_factory.mktemp("pair"), "alpha", "beta").take_pictures_from(drawn_single)
    project.build()
    return project


@pytest.fixture
def single(tmp_path, drawn_single):
    """One report, not yet built, but with its pictures in the cache."""
    return Project(tmp_path, "alpha").take_pictures_from(drawn_single)


@pytest.fixture
def product_pair(tmp_path, drawn_pair):
    """Two products against one in situ set, not yet built, but with their pictures in the cache."""
    return Project(tmp_path, "alpha", "beta").take_pictures_from(drawn_pair)
