"""The geophysical conditions under which statistics are given, such as "no rain and moderate wind".

Each is a row of the tables in a report's section 4. conditions.toml has the built-in ones; the settings add more.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from reportgen.catalog import table
from reportgen.config import Settings
from reportgen.config.settings import Bounds, ConditionSettings
from reportgen.errors import SettingsError
from reportgen.fields import FIELDS

MAPPED_CONDITIONS = ("C1", "C2", "C3", "C4", "C5", "C6")
"""The conditions that also get a map and a histogram."""

_SIGNS = {"lt": "<", "le": "≤", "eq": "=", "ge": "≥", "gt": ">"}
_NO_BREAK_SPACE = "\xa0"


class Limit(NamedTuple):
    """A test such as wind < 4. `operator` is "lt", "le", "eq", "ge" or "gt", as in Python's `operator` module."""

    field: str
    operator: str
    value: float


@dataclass(frozen=True)
class Condition:
    """The pairs that meet every limit."""

    id: str
    limits: tuple[Limit, ...] = ()

    @property
    def fields(self) -> tuple[str, ...]:
        """List the fields that the condition tests, each once."""
        names = [limit.field for limit in self.limits]
        return tuple(dict.fromkeys(names))

    @property
    def words(self) -> str:
        """Describe the condition, as in "rain rate = 0 mm/h, wind speed 3 to 12 m/s"."""
        if not self.limits:
            return "every pair"
        phrases = []
        for name in self.fields:
            limits = [limit for limit in self.limits if limit.field == name]
            phrases.append(_describe_limits(name, limits))
        return ", ".join(phrases)


def load_conditions(settings: Settings) -> tuple[Condition, ...]:
    """List the condition "all", the built-in conditions, then the user's. Raises if the user's reuse an id."""
    built_in = {id: ConditionSettings(**row) for id, row in table("conditions").items()}
    for id in sorted(settings.condition):
        if id == "all" or id in built_in:
            raise SettingsError(f"condition.{id} is built in, and means the same in every report. Choose another id.")
    conditions = [Condition("all")]
    for id, definition in (built_in | settings.condition).items():
        conditions.append(Condition(id, limits_of(definition.where)))
    return tuple(conditions)


def built_in_limits(id: str) -> tuple[Limit, ...]:
    """List the limits of a built-in condition."""
    definition = ConditionSettings(**table("conditions")[id])
    return limits_of(definition.where)


def limits_of(where: Mapping[str, Bounds]) -> tuple[Limit, ...]:
    """List the limits of a `where` table field by field, with each lower limit before the upper one."""
    limits = []
    for field, bounds in where.items():
        for operator in ("gt", "ge", "eq", "le", "lt"):
            value = getattr(bounds, operator)
            if value is not None:
                limits.append(Limit(field, operator, value))
    return tuple(limits)


def _describe_limits(name: str, limits: list[Limit]) -> str:
    """Describe the limits on one field, as in "wind speed 3 to 12 m/s" or "rain rate > 1 mm/h"."""
    values = {limit.operator: f"{limit.value:g}".replace("-", "−") for limit in limits}
    if set(values) == {"ge", "le"}:
        test = f"{values['ge']} to {values['le']}"
    else:
        comparisons = [f"{_SIGNS[operator]}{_NO_BREAK_SPACE}{value}" for operator, value in values.items()]
        test = " and ".join(comparisons)

    field = FIELDS[name]
    phrase = f"{field.noun} {test}"
    if field.unit and field.quantity != "salinity":  # PSS-78 is a scale, not a unit
        phrase += f"{_NO_BREAK_SPACE}{field.unit}"
    return phrase
