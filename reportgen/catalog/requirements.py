"""The limits on the RMS of ΔSSS that every report is judged against, such as 0.2 for monthly means at 150 km.

requirements.toml has the built-in ones; the settings add more.
"""

from dataclasses import dataclass

from reportgen.catalog import table
from reportgen.catalog.conditions import Condition
from reportgen.config import Settings
from reportgen.config.settings import RequirementSettings
from reportgen.errors import SettingsError


@dataclass(frozen=True)
class Requirement:
    """A limit on the RMS of ΔSSS, for the pairs that meet a condition."""

    id: str
    name: str
    rms: float
    """The limit."""
    box_km: float | None
    """The side of the boxes in which ΔSSS is averaged each month. If it is None, the limit is for single pairs."""
    condition: Condition
    source: str = ""
    """Who set the limit, as plain text."""


def load_requirements(settings: Settings) -> tuple[Requirement, ...]:
    """List the built-in requirements, then the user's. Raises if the user's reuse an id."""
    built_in = {id: RequirementSettings(**row) for id, row in table("requirements").items()}
    for id in sorted(settings.requirement):
        if id in built_in:
            raise SettingsError(f"requirement.{id} is built in, and means the same in every report. Choose another id.")

    requirements = []
    for id, definition in (built_in | settings.requirement).items():
        requirement = Requirement(
            id=id,
            name=definition.name or id,
            rms=definition.rms,
            box_km=definition.box_km,
            condition=Condition(id, definition.where),
            source=definition.source,
        )
        requirements.append(requirement)
    return tuple(requirements)
