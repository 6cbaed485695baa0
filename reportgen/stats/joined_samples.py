"""Join the pairs of several products into one table, with a row for each in situ sample and a column for each product.

Each product was matched with the same in situ set, but holds a different part of it. The products are loaded one at
a time, and each is kept on disk, as 4 bytes a sample. "The common sample" in `docs/comparing.md` gives the rules.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reportgen.pairs import Pairs
from reportgen.stats.samples import SALINITY_TOLERANCE, SampleRegister, pad_with_nan
from reportgen.stats.stored_columns import StoredColumn, StoredColumns


@dataclass(frozen=True)
class JoinedSamples:
    """The samples of one in situ set, each once. Every array has one element per sample."""

    places: Pairs
    """Time and position, and also id, platform, depth and distance to coast if any product gives them."""
    insitu: np.ndarray
    """The SSS midway between the lowest and the highest in situ value that the products hold for the sample."""
    insitu_differs: np.ndarray
    """Whether those two differ, as they do when a track is filtered to each product's resolution."""
    satellite: StoredColumns
    """Each product's SSS, with NaN where it lacks the sample."""


def join_products(products: Mapping[str, Callable[[], Pairs]], scratch: Path | None = None) -> JoinedSamples:
    """Join the products, given a function that loads each. Each is loaded once, in order of name.

    `scratch` is the folder for temporary files, by default the system's.
    """
    register = SampleRegister()
    lowest_insitu = np.empty(0, np.float32)
    highest_insitu = np.empty(0, np.float32)
    satellite = {}
    for product in sorted(products):
        load = products[product]
        sss, insitu = _salinities_by_sample(register, load())
        satellite[product] = StoredColumn(sss, scratch)
        lowest_insitu = np.fmin(pad_with_nan(lowest_insitu, register.size), insitu)
        highest_insitu = np.fmax(pad_with_nan(highest_insitu, register.size), insitu)

    in_given_order = {product: satellite[product] for product in products}
    return JoinedSamples(
        places=register.places(),
        insitu=np.add(lowest_insitu, highest_insitu, dtype=float) / 2,
        insitu_differs=highest_insitu - lowest_insitu > SALINITY_TOLERANCE,
        satellite=StoredColumns(in_given_order, register.size, scratch),
    )


def _salinities_by_sample(register: SampleRegister, pairs: Pairs) -> tuple[np.ndarray, np.ndarray]:
    """Register a product's samples, and return its satellite and in situ SSS at every sample known so far."""
    pairs, sample_of_pair = register.add(pairs.load("sss_insitu"))
    satellite = np.full(register.size, np.nan, np.float32)
    insitu = np.full(register.size, np.nan, np.float32)
    if pairs.size:
        satellite[sample_of_pair] = pairs["sss_satellite"]
        insitu[sample_of_pair] = pairs["sss_insitu"]
    return satellite, insitu
