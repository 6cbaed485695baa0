"""Compute a table's rows, one for each condition, by the way that suits the number of pairs."""

from collections.abc import Sequence

import numpy as np

from reportgen.catalog.conditions import Condition
from reportgen.pairs import Pairs
from reportgen.stats.chunks import chunks, select
from reportgen.stats.groups import Groups, by_integer
from reportgen.stats.references import ConditionMasks, ReferenceSalinity
from reportgen.stats.strata import summarise_subsets
from reportgen.stats.summary import Summary, summarise

MIN_PAIRS_FOR_STRATA = 100_000
"""Fewer pairs than this are summarised as quickly one condition at a time."""

MAX_STRATIFIED_CONDITIONS = 16
MAX_STRATA = 2000
"""The built-in conditions fit in these, which bound the memory that the strata take."""


class ConditionRows:
    """Which pairs meet each of some testable conditions, and the statistics under them.

    Many pairs are divided into strata, each of which meets the same conditions, so that the rows share their passes.
    """

    def __init__(self, pairs: Pairs, conditions: Sequence[Condition]) -> None:
        self.masks = ConditionMasks(pairs, conditions)
        self._ids = [condition.id for condition in conditions]
        self._strata = None
        if pairs.size >= MIN_PAIRS_FOR_STRATA:
            self._strata = _stratify(self.masks, self._ids[:MAX_STRATIFIED_CONDITIONS], pairs.size)

    def summarise(self, satellite: np.ndarray, reference: ReferenceSalinity) -> dict[str, Summary]:
        """Compute the statistics of satellite − reference under each condition, by its id."""
        from_strata = self._summarise_strata(satellite, reference)
        rows = {}
        for condition_id in self._ids:
            if condition_id in from_strata:
                rows[condition_id] = from_strata[condition_id]
            else:
                keep = self.masks.keep(condition_id) & reference.usable
                rows[condition_id] = summarise(*select(keep, satellite, reference.sss))
        return rows

    def _summarise_strata(self, satellite: np.ndarray, reference: ReferenceSalinity) -> dict[str, Summary]:
        """Compute those rows that the strata give, if there are strata."""
        if self._strata is None or not reference.usable.any():
            return {}
        strata, members = self._strata
        satellite, reference_sss, keys = select(reference.usable, satellite, reference.sss, strata.keys)
        return summarise_subsets(satellite, reference_sss, strata.with_keys(keys), members)


def _stratify(masks: ConditionMasks, ids: list[str], pair_count: int) -> tuple[Groups, dict[str, np.ndarray]] | None:
    """Group the pairs by which conditions they meet, and mark each condition's strata. None means too many strata."""
    patterns = np.zeros(pair_count, np.uint16)  # Each condition has one bit.
    for bit, condition_id in enumerate(ids):
        for pattern, meets in chunks(patterns, masks.keep(condition_id)):
            pattern |= meets.astype(np.uint16) << bit

    pattern_of_stratum, strata = by_integer(patterns, table_size=2 ** len(ids))
    if strata.size > MAX_STRATA:
        return None
    members = {}
    for bit, condition_id in enumerate(ids):
        members[condition_id] = (pattern_of_stratum & 2**bit) > 0
    return strata, members
