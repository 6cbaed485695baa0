"""Measure how much of the ocean a report's pairs cover, and the RMS that gives each area the same weight.

The plain RMS is that of wherever the platforms happen to be. RMS_area = √(mean over boxes of each box's mean ΔSSS²)
counts every box of 500 km that holds a pair once, however many pairs it holds.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from reportgen.pairs import Pairs
from reportgen.stats.groupings import platforms_of
from reportgen.stats.groups import Groups

BOX_KM = 500
"""The side of the boxes of equal area that measure the coverage."""


class Sampling(NamedTuple):
    """What the pairs cover, under the CSV names."""

    Nb: int
    platforms: int | None
    """The number of platforms that the pairs name, or None if they name none."""
    boxes: int
    """The number of boxes of `BOX_KM` that hold a pair."""
    RMS_area: float


def describe_sampling(pairs: Pairs, boxes: Groups, squares: np.ndarray) -> Sampling:
    """Describe one pair or more, given the box and the ΔSSS² of each."""
    mean_squares = boxes.mean(squares)
    platform_count = 0
    if "platform" in pairs:
        ids, _ = platforms_of(pairs)
        platform_count = len(ids)
    return Sampling(
        Nb=pairs.size,
        platforms=platform_count or None,
        boxes=len(mean_squares),
        RMS_area=sqrt(mean_squares.mean()),
    )
