"""Apply the tests on flags and thresholds that select a product's pixels, and describe them in words.

A flag with one more dimension than the salinity, such as Aquarius's `radiometer_flags`, fails where any element fails.
"""

from collections.abc import Iterable

import numpy as np

from reportgen.config.matchup import Filter
from reportgen.io.variable import Variable

# For each setting of a filter, its comparison and its sign.
_THRESHOLDS = {
    "above": (np.greater, ">"),
    "at_least": (np.greater_equal, "≥"),
    "below": (np.less, "<"),
    "at_most": (np.less_equal, "≤"),
}


def passes(test: Filter, variable: Variable) -> np.ndarray:
    """Mark where a variable passes every part of a test. A fill passes none.

    Some products, such as SMOS, declare 0, "no flag raised", as the fill of their flags. That 0 counts as a value.
    """
    values = variable.unpacked()
    if 0 in test.one_of and not variable.attributes.get("add_offset"):
        values = np.where(variable.values == 0, 0, values)
    keep = ~np.isnan(values)
    if test.bits_set or test.bits_clear:
        keep |= variable.values == 0
        flags = np.where(keep, variable.values, 0).astype(np.int64)
        must_be_set = _bit_mask(test.bits_set)
        must_be_clear = _bit_mask(test.bits_clear)
        keep &= (flags & must_be_set) == must_be_set
        keep &= (flags & must_be_clear) == 0
    for setting, (compare, _) in _THRESHOLDS.items():
        limit = getattr(test, setting)
        if limit is not None:
            keep &= compare(values, limit)
    if test.one_of:
        keep &= np.isin(values, np.array(test.one_of, values.dtype))
    return keep


def may_have_lost_zeros(test: Filter, flag: Variable, at_pixels: np.ndarray) -> bool:
    """Tell whether a flag has no 0, which would pass, but is NaN among `at_pixels`, its values where they matter.

    xarray puts NaN in the place of a fill, and most of its operations then forget whether that fill was 0.
    """
    is_of_flag = bool(test.bits_clear or test.one_of)
    if not is_of_flag or at_pixels.dtype.kind != "f" or not np.isnan(at_pixels).any():
        return False
    zero = Variable(flag.name, np.zeros(1))
    return bool(passes(test, zero).all()) and not (flag.values == 0).any()


def in_words(tests: Iterable[Filter]) -> str:
    """Describe tests, as in "land < 0.1; flags has bits 0, 7 clear"."""
    phrases = []
    for test in tests:
        for setting, (_, sign) in _THRESHOLDS.items():
            limit = getattr(test, setting)
            if limit is not None:
                phrases.append(f"{test.variable} {sign} {limit:g}")
        if test.one_of:
            choices = " or ".join(f"{value:g}" for value in test.one_of)
            phrases.append(f"{test.variable} is {choices}")
        if test.bits_set:
            phrases.append(f"{test.variable} has {_bits_in_words(test.bits_set)} set")
        if test.bits_clear:
            phrases.append(f"{test.variable} has {_bits_in_words(test.bits_clear)} clear")
    return "; ".join(phrases) or "none"


def _bit_mask(bits: Iterable[int]) -> int:
    mask = 0
    for bit in bits:
        mask |= 1 << bit
    return mask


def _bits_in_words(bits: tuple[int, ...]) -> str:
    noun = "bit" if len(bits) == 1 else "bits"
    numbers = ", ".join(map(str, bits))
    return f"{noun} {numbers}"
