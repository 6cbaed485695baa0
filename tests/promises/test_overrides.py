"""Each template of release b9c8dd0 works as a user's only override, among today's other templates."""

import pytest
from promises.overrides import Pages, released_templates

import reportgen

RELEASED = released_templates("b9c8dd0")


@pytest.fixture(scope="module")
def pages(module_project):
    pages = Pages()
    with pages.recording():
        outcome = reportgen.build_site(
            config=module_project / "reportgen.toml", products=["synthetic-a", "synthetic-b"], insitu="synthetic-ship"
        )
    assert not outcome.errors
    return pages


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_template_works_as_the_only_override(name, pages, tmp_path):
    pages.try_override(name, RELEASED[name], tmp_path)
