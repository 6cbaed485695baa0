"""The geophysical conditions under which statistics are given, such as "no rain and moderate wind".

Each is a row of the tables in a report's section 4. conditions.toml has the built-in ones; the settings add more.
"""

from dataclasses import dataclass

from reportgen.catalog import table
from reportgen.config import Settings
from reportgen.config.settings import ConditionSettings
from reportgen.errors import SettingsError
from reportgen.where import EVERY_PAIR, Limit, Where

MAPPED_CONDITIONS = ("C1", "C2", "C3", "C4", "C5", "C6")
"""The conditions that also get a map and a histogram."""


@dataclass(frozen=True)
class Condition:
    """A `Where` with an id."""

    id: str
    where: Where = EVERY_PAIR

    @property
    def limits(self) -> tuple[Limit, ...]:
        """List its limits. Only the condition of every pair has none."""
        return self.where.limits

    @property
    def words(self) -> str:
        """Describe the condition, as in "rain rate = 0 mm/h, wind speed 3 to 12 m/s"."""
        return self.where.words or "every pair"


def load_conditions(settings: Settings) -> tuple[Condition, ...]:
    """List the condition "all", the built-in conditions, then the user's. Raises if the user's reuse an id."""
    built_in = {id: ConditionSettings(**row) for id, row in table("conditions").items()}
    for id in sorted(settings.condition):
        if id == "all" or id in built_in:
            raise SettingsError(f"condition.{id} is built in, and means the same in every report. Choose another id.")
    conditions = [Condition("all")]
    for id, definition in (built_in | settings.condition).items():
        conditions.append(Condition(id, definition.where))
    return tuple(conditions)


def built_in_limits(id: str) -> tuple[Limit, ...]:
    """List the limits of a built-in condition."""
    definition = ConditionSettings(**table("conditions")[id])
    return definition.where.limits
