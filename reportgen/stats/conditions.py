"""Choose the pairs that meet a `Where`, and those behind each row of a report's summary tables.

A table compares the satellite with one reference: the in situ values, or the ISAS analysis. Each of its rows keeps
the pairs that meet one condition, such as "no rain and moderate wind". The conditions and the ISAS rule follow
Pi-MEP (Guimbard et al. 2021, Remote Sensing 13, 4600), and are listed in `docs/methods.md`.
"""

import operator
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from reportgen import times
from reportgen.catalog.conditions import Condition
from reportgen.fields import Field
from reportgen.io.decode import codes_of_ids
from reportgen.pairs import Pairs
from reportgen.stats.chunks import select
from reportgen.stats.groups import platforms_of
from reportgen.stats.summary import Summary, summarise
from reportgen.where import Limit, Where

MAX_PCTVAR = 80
"""ISAS is a reference only below this percentage of variance, where observations constrain it."""

LARGEST_LIMIT = 1e38
"""A condition's limit is clipped to ± this, so that it fits in float32."""


class ReferenceSalinity(NamedTuple):
    """What one table compares the satellite with. Both arrays have one element per pair."""

    sss: np.ndarray
    usable: np.ndarray
    """True for the pairs that the table may count."""


def meets_condition(pairs: Pairs, condition: Condition) -> np.ndarray:
    """Return a boolean array that is true for the pairs that meet a condition."""
    return ConditionMasks(pairs, [condition]).keep(condition.id)


def pairs_where(pairs: Pairs, where: Where) -> Pairs:
    """Keep the pairs that meet every limit. A missing value passes only `not_in`, as in pandas."""
    if not where:
        return pairs
    return pairs.subset(meets_condition(pairs, Condition("subset", where)))


def lacking_fields(available: Container[str], where: Where) -> list[Field]:
    """List the fields that a `Where` needs, and that are not among those `available`, such as those of `Pairs`."""
    return [field for field in where.needed_fields if field.name not in available]


def platform_codes(pairs: Pairs) -> np.ndarray:
    """List the codes of the platforms that have a pair."""
    if not pairs.size or "platform" not in pairs:
        return np.zeros(0)
    codes, _ = platforms_of(pairs)
    return codes


def platforms_among(ids: Iterable[str], codes: np.ndarray) -> set[str]:
    """Keep the ids that match one of `platform_codes`, as they would in a `Where`."""
    known = set(codes.tolist())
    return {id for id in ids if not known.isdisjoint(codes_of_ids(np.array([id])).tolist())}


class ConditionMasks:
    """Which pairs meet each of some conditions. A field that the dataset lacks is missing for every pair.

    Most fields serve several conditions, so each is read once and let go. The answers take one bit for each pair.
    """

    def __init__(self, pairs: Pairs, conditions: Sequence[Condition]) -> None:
        self._pair_count = pairs.size
        every_pair = np.packbits(np.ones(pairs.size, bool))
        self._bits = {condition.id: every_pair.copy() for condition in conditions}

        limits_by_field = defaultdict(list)
        for condition in conditions:
            for limit in condition.limits:
                limits_by_field[limit.field.name].append((condition.id, limit))
        for field, limits in limits_by_field.items():
            values = pairs[field] if field in pairs else np.full(pairs.size, np.nan, np.float32)
            for condition_id, limit in limits:
                self._bits[condition_id] &= np.packbits(_within_limit(values, limit))

    def keep(self, condition_id: str) -> np.ndarray:
        """Return a boolean array that is true for the pairs that meet a condition."""
        return np.unpackbits(self._bits[condition_id], count=self._pair_count).view(bool)

    def summarise(self, satellite: np.ndarray, reference: ReferenceSalinity) -> dict[str, Summary]:
        """Compute a table: the statistics of satellite − reference under each condition, by its id."""
        rows = {}
        for condition_id in self._bits:
            keep = self.keep(condition_id) & reference.usable
            rows[condition_id] = summarise(*select(keep, satellite, reference.sss))
        return rows


def _within_limit(values: np.ndarray, limit: Limit) -> np.ndarray:
    """Return a boolean array that is true for the values that pass one test."""
    values, operand = _comparable(limit.field, values, limit.value)
    if limit.operator == "not_in":
        return ~np.isin(values, operand)
    if limit.operator in ("in", "eq"):
        return np.isin(values, operand)
    compare = getattr(operator, limit.operator)
    return compare(values, operand)


def _comparable(field: Field, values: np.ndarray, operand: Any) -> tuple[np.ndarray, np.ndarray]:
    """Bring a column and the value or values of a limit to one type.

    Times are compared to the millisecond. Numbers are compared in float32, as files store them, so that a stored 0.2
    is on the limit 0.2.
    """
    if field.quantity == "time":
        return times.to_datetime64(values), np.array(operand, "datetime64[ms]")
    if field.quantity == "id":
        return values, codes_of_ids(np.atleast_1d(operand))
    threshold = np.clip(operand, -LARGEST_LIMIT, LARGEST_LIMIT)
    return values.astype(np.float32, copy=False), np.asarray(threshold, np.float32)


def testable_conditions(pairs: Pairs, conditions: Iterable[Condition]) -> list[Condition]:
    """Keep the conditions that need only fields that the dataset has."""
    return [condition for condition in conditions if not lacking_fields(pairs, condition.where)]


def find_isas(pairs: Pairs) -> ReferenceSalinity | None:
    """Give the ISAS analysis, which is usable where observations constrain it, or None if the dataset lacks it."""
    if "sss_isas" not in pairs or "pctvar_isas" not in pairs:
        return None
    isas = pairs["sss_isas"]
    constrained = pairs["pctvar_isas"] < MAX_PCTVAR
    return ReferenceSalinity(isas, constrained & ~np.isnan(isas))


def find_references(pairs: Pairs) -> dict[str, ReferenceSalinity]:
    """Give the references that a dataset allows, by the name of their table.

    There is always `insitu`. There is `isas` if the dataset has ISAS values. If it tells delayed-mode data from
    real-time data, each of these has a twin, `insitu-dm` or `isas-dm`, of the delayed-mode pairs alone.
    """
    every_pair = np.ones(pairs.size, bool)
    references = {"insitu": ReferenceSalinity(pairs["sss_insitu"], every_pair)}

    isas = find_isas(pairs)
    if isas is not None:
        references["isas"] = isas

    if "delayed_mode" in pairs:
        delayed = pairs["delayed_mode"] == 1
        for name, reference in list(references.items()):
            references[f"{name}-dm"] = ReferenceSalinity(reference.sss, reference.usable & delayed)
    return references
