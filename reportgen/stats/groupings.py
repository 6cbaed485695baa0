"""The groupings of a report's pairs that several of its parts need. Each is made once for a set of pairs."""

import numpy as np

from reportgen.pairs import Pairs, once_for_pairs
from reportgen.stats.groups import Groups, by_cell, by_month
from reportgen.stats.platform_groups import by_platform


@once_for_pairs
def months_of(pairs: Pairs) -> Groups:
    """Group one pair or more by calendar month."""
    return by_month(pairs["time"])


@once_for_pairs
def cells_of(pairs: Pairs) -> Groups:
    """Group the pairs by 1° map cell."""
    return by_cell(pairs["lon"], pairs["lat"])


@once_for_pairs
def platforms_of(pairs: Pairs) -> tuple[np.ndarray, Groups]:
    """List the platforms of one pair or more, which must have that field, and group the pairs by them."""
    return by_platform(pairs["platform"])
