"""The verdicts on requirements."""

import pytest

from reportgen.catalog.requirements import load_requirements
from reportgen.config import Settings
from reportgen.errors import SettingsError


def test_a_built_in_requirement_cannot_be_redefined():
    with pytest.raises(SettingsError, match=r"requirement\.smos is built in"):
        load_requirements(Settings(requirement={"smos": {"rms": 1}}))
