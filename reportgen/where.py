"""`Where`: the tests that choose some of the pairs, for a condition, a requirement, a region, a site or one call.

A `Where` is read from a table, such as `{ wind = { lt = 4 } }`, or from flags, such as `--where "wind < 4"`, and can be
put in words. `stats.conditions.pairs_where` applies it to pairs.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from difflib import get_close_matches
from math import isfinite
from typing import Any, NamedTuple

from reportgen.epoch import MONTH_NAMES
from reportgen.fields import DERIVED, Field

OPERATORS = ("gt", "ge", "eq", "le", "lt", "in", "not_in")
"""The first five are those of Python's `operator` module. The last two take a list."""

_SIGN_OF_OPERATOR = {"lt": "<", "le": "<=", "eq": "=", "not_in": "!=", "ge": ">=", "gt": ">"}
_OPERATOR_OF_SIGN = {sign: operator for operator, sign in _SIGN_OF_OPERATOR.items()} | {"==": "eq"}
_QUOTES = "\"'"
_TEST = re.compile(r"\s*(?P<name>[\w-]+)\s*(?P<sign><=|>=|!=|==|<|>|=)\s*(?P<value>[^<>=\s][^<>=]*?)\s*")
_ROLES = {"gt": "lower", "ge": "lower", "le": "upper", "lt": "upper", "eq": "choice", "in": "choice"}

_SIGNS = {"lt": "<", "le": "≤", "eq": "=", "ge": "≥", "gt": ">"}
_NO_BREAK_SPACE = "\xa0"
_ONE_DAY = timedelta(days=1)


class Limit(NamedTuple):
    """One test, such as wind < 4."""

    field: Field
    operator: str
    value: Any
    """A number in the field's unit, a naive UTC `datetime`, or an id as text. `in` and `not_in` have a tuple."""


@dataclass(frozen=True)
class Where:
    """The pairs that meet every limit. With no limit, it keeps every pair and is false."""

    limits: tuple[Limit, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.limits)

    def __and__(self, other: "Where") -> "Where":
        """Keep the pairs that meet both."""
        return Where(tuple(dict.fromkeys(self.limits + other.limits)))

    def overridden_by(self, other: "Where") -> "Where":
        """Add another's limits. Its lower bound, upper bound or choice of values replaces ours on the same field."""
        replaced = {_role(limit) for limit in other.limits if limit.operator in _ROLES}
        kept = [limit for limit in self.limits if _role(limit) not in replaced]
        return Where(tuple(kept)) & other

    @property
    def fields(self) -> tuple[Field, ...]:
        """List the fields that are tested, each once."""
        return tuple(dict.fromkeys(limit.field for limit in self.limits))

    @property
    def needed_fields(self) -> tuple[Field, ...]:
        """List the fields of which a pair must have a value. A missing value passes `not_in`, and no other test."""
        return tuple(dict.fromkeys(limit.field for limit in self.limits if limit.operator != "not_in"))

    @property
    def platforms(self) -> set[str]:
        """Gather the ids of the platforms that it keeps or leaves out."""
        ids: set[str] = set()
        for field, operator, operand in self.limits:
            if field.name == "platform":
                ids.update([operand] if operator == "eq" else operand)
        return ids

    @property
    def words(self) -> str:
        """Describe the tests, as in "rain rate = 0 mm/h, wind speed 3 to 12 m/s". With none, this is empty."""
        phrases = []
        for field in self.fields:
            limits = [limit for limit in self.limits if limit.field == field]
            phrases.append(_describe(field, limits))
        separator = "; " if any(", " in phrase for phrase in phrases) else ", "
        return separator.join(phrases)

    @property
    def tests(self) -> list[str]:
        """Write the limits that `--where` can give, such as "wind < 4". It cannot give `in`, or an id with a sign."""
        tests = []
        for field, operator, operand in self.limits:
            if operator == "in":
                continue
            values = operand if operator == "not_in" else [operand]
            for value in values:
                text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
                test = f"{field.name} {_SIGN_OF_OPERATOR[operator]} {text}"
                if _TEST.fullmatch(test) and text == text.strip(_QUOTES):
                    tests.append(test)
        return tests


EVERY_PAIR = Where()


def _role(limit: Limit) -> tuple[str, str | None]:
    return limit.field.name, _ROLES.get(limit.operator)


# Reading


def parse_table(table: object, fields: Mapping[str, Field]) -> Where:
    """Read a table such as `{"wind": {"ge": 3, "le": 12}}`. Raises `ValueError` with all its faults."""
    if not isinstance(table, Mapping):
        raise ValueError(f"give a table of limits, such as {{ wind = {{ lt = 4 }} }}, not {table!r:.60}")
    limits = []
    faults = []
    for name, bounds in table.items():
        try:
            limits += _parse_bounds(_testable_field(str(name), fields), bounds)
        except ValueError as error:
            faults.append(str(error))
    if faults:
        raise ValueError("\n    ".join(faults))
    return Where(tuple(limits))


def parse_subset(table: object, fields: Mapping[str, Field]) -> Where:
    """Read a table that chooses the pairs of a site, a region or a call. Raises `ValueError`.

    Pairs have longitudes from −180 to 180, so a limit that counts to 360 would choose the wrong ones. The tables of
    conditions are not refused for one, since the settings of version 0.1 may have it.
    """
    where = parse_table(table, fields)
    for field, operator, operand in where.limits:
        if field.name != "lon":
            continue
        for lon in operand if isinstance(operand, tuple) else [operand]:
            if abs(lon) > 180:
                wrapped = (lon + 180) % 360 - 180
                raise ValueError(
                    f"lon.{operator}: longitudes run from -180 to 180, so write {lon:g} as {wrapped:g}. "
                    "To cross the date line, define a region."
                )
    return where


def parse_test(text: str, fields: Mapping[str, Field]) -> Where:
    """Read one test, such as "wind < 4". Raises `ValueError`."""
    test = _TEST.fullmatch(text)
    if test is None:
        raise ValueError(
            'write one field, one of < <= = != >= >, and one value, all in quotes: "wind < 4". '
            f"Repeat the flag for each test. {_what_can_be_tested(fields)}"
        )
    operator = _OPERATOR_OF_SIGN[test["sign"]]
    value = test["value"].strip(_QUOTES)
    return parse_subset({test["name"]: {operator: [value] if operator == "not_in" else value}}, fields)


def parse_period(first: str | None, last: str | None, fields: Mapping[str, Field]) -> Where:
    """Read the first and the last day of a period, both included. Either may be a moment. Raises `ValueError`."""
    bounds = {}
    if first is not None:
        bounds["ge"] = _parse_time(first)
    if last is not None:
        end = _parse_time(last)
        if _is_date(last) and end.date() < date.max:
            bounds["lt"] = end + _ONE_DAY
            end += _ONE_DAY - timedelta.resolution
        else:
            bounds["le"] = end
        if end < bounds.get("ge", end):
            raise ValueError(f"{first} is after {last}. Swap them.")
    return parse_table({"time": bounds}, fields) if bounds else EVERY_PAIR


def _testable_fields(fields: Mapping[str, Field]) -> dict[str, Field]:
    return {name: field for name, field in (DERIVED | dict(fields)).items() if name != "sample_id"}


def _what_can_be_tested(fields: Mapping[str, Field]) -> str:
    names = ", ".join(sorted(_testable_fields(fields)))
    return f"These can be tested: {names}. To test another variable, declare it as a [field.<id>]."


def _testable_field(name: str, fields: Mapping[str, Field]) -> Field:
    """Look up a field. Raises `ValueError` with the nearest name, and the list of them all."""
    testable = _testable_fields(fields)
    if name in testable:
        return testable[name]
    nearest = get_close_matches(name.lower(), testable, n=1)
    suggestion = f"Did you mean '{nearest[0]}'? " if nearest else ""
    raise ValueError(f"cannot test '{name}'. {suggestion}{_what_can_be_tested(fields)}")


def _parse_bounds(field: Field, bounds: object) -> list[Limit]:
    """Read the limits on one field, with a lower one before an upper one."""
    allowed = ("eq", "in", "not_in") if field.quantity == "id" else OPERATORS
    if not isinstance(bounds, Mapping) or not bounds:
        raise ValueError(f"{field.name} needs a table with at least one of {', '.join(allowed)}")
    for operator in bounds:
        if operator not in allowed:
            raise ValueError(f"{field.name} has no limit '{operator}'. Choose from: {', '.join(allowed)}.")

    limits = []
    for operator in allowed:
        if operator not in bounds:
            continue
        try:
            limits.append(Limit(field, operator, _parse_operand(field, operator, bounds[operator])))
        except ValueError as error:
            raise ValueError(f"{field.name}.{operator}: {error}") from None
    return [limit for limit in limits if (limit.operator, limit.value) != ("not_in", ())]


def _parse_operand(field: Field, operator: str, operand: object) -> Any:
    """Read the one value of a comparison, or the list of `in` or `not_in`."""
    if operator not in ("in", "not_in"):
        return _parse_value(field, operand)
    if isinstance(operand, str | bytes | Mapping) or not isinstance(operand, Iterable):
        raise ValueError(f"give a list, in [ ], not {operand!r:.60}")
    values = {_parse_value(field, value) for value in operand}
    if operator == "in" and not values:
        raise ValueError("the list is empty, so no pair could pass. Give at least one value.")
    return tuple(sorted(values))


def _parse_value(field: Field, value: Any) -> float | datetime | str:
    if field.quantity == "time":
        return _parse_time(value)
    if field.quantity == "id":
        return _parse_id(value)
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"give a number, not {value!r:.60}") from None
    if not isfinite(number):
        raise ValueError(f"give a finite number, not {number}")
    if field.name == "month" and number not in range(1, 13):
        raise ValueError(f"give a month from 1 to 12, not {number:g}")
    return number


def _parse_id(value: Any) -> str:
    """Read an id, which may be written as text or as a whole number."""
    if isinstance(value, str) and value.strip():
        return value.strip()
    digits = re.fullmatch(r"(\d+)(?:\.0)?", str(value))
    if digits is None:
        raise ValueError(f"give an id, in quotes, not {value!r:.60}")
    return digits[1]


def _parse_time(value: object) -> datetime:
    """Read a date, which means 00:00 UTC, or a moment, which is in UTC unless it states a zone."""
    try:
        moment = datetime.fromisoformat(str(value).strip())
        if moment.tzinfo is not None:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        raise ValueError(f"{value!r:.60} is no date. Write it as 2016-04-30, or as 2016-04-30T12:00:00.") from None
    return moment


def _is_date(text: str) -> bool:
    """Tell whether a text gives a day, with no time of day."""
    try:
        date.fromisoformat(text.strip())
    except ValueError:
        return False
    return True


# Words


def _describe(field: Field, limits: list[Limit]) -> str:
    """Describe the limits on one field, as in "wind speed 3 to 12 m/s" or "rain rate > 1 mm/h"."""
    noun = field.noun
    if field.quantity == "time" and all(_bounds_whole_days(limit) for limit in limits):
        noun = "date"
        limits = [_as_days_included(limit) for limit in limits]

    limits = sorted(limits, key=lambda limit: OPERATORS.index(limit.operator))
    if [limit.operator for limit in limits] == ["ge", "le"]:
        test = " to ".join(_value_in_words(field, limit.value) for limit in limits)
    else:
        test = " and ".join(_limit_in_words(limit) for limit in limits)

    if field.unit and field.quantity not in ("salinity", "time"):  # PSS-78 is a scale, not a unit
        test += f"{_NO_BREAK_SPACE}{field.unit}"
    return f"{noun} {test}"


def _bounds_whole_days(limit: Limit) -> bool:
    return limit.operator in ("ge", "lt") and limit.value.time() == time.min and limit.value > datetime.min


def _as_days_included(limit: Limit) -> Limit:
    """Turn "before 1 May" into "up to 30 April"."""
    day = limit.value.date()
    if limit.operator == "lt":
        return Limit(limit.field, "le", day - _ONE_DAY)
    return Limit(limit.field, "ge", day)


def _limit_in_words(limit: Limit) -> str:
    if limit.operator in _SIGNS:
        return f"{_SIGNS[limit.operator]}{_NO_BREAK_SPACE}{_value_in_words(limit.field, limit.value)}"
    *others, last = [_value_in_words(limit.field, value) for value in limit.value]
    values = f"{', '.join(others)} or {last}" if others else last
    return f"other than {values}" if limit.operator == "not_in" else f"={_NO_BREAK_SPACE}{values}"


def _value_in_words(field: Field, value: Any) -> str:
    if isinstance(value, datetime):
        return f"{value.isoformat(' ')} UTC"
    if isinstance(value, date | str):
        return str(value)
    if field.name == "month":
        return MONTH_NAMES[int(value) - 1]
    return f"{value:.15g}".replace("-", "−")
