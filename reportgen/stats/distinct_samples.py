"""Gather the in situ samples that any product paired, each once, with every field that describes them.

A sample can be in the files of several products, and several times in those of one. `sample_matching` says which rows
share an id, or a time and a place. In one product's files, such rows are one sample only if they also measured the
same: float32 rounds times to 84 s, in which a ship on station can take two samples.

Each field of a sample comes from the first product that has a value for it. Only the number of each row's sample is
kept in memory, and a column is assembled when it is asked for.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from reportgen.pairs import Pairs
from reportgen.stats.chunks import apply_in_chunks, chunks, look_up, select
from reportgen.stats.joined_samples import PLACE_DTYPES, SALINITY_TOLERANCE
from reportgen.stats.ranks import dense_ranks
from reportgen.stats.sample_matching import match_samples

MEASURED_FIELDS = ("sss_insitu", "sss_before_median", "sst_insitu")

MIN_HASHES_PER_KEY = 6
GOLDEN_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
"""2⁶⁴ over the golden ratio."""

_UNNUMBERED = -1


class DistinctSamples(NamedTuple):
    """The samples of one in situ set."""

    columns: Pairs
    """One row for each sample."""
    differing: int
    """The number of samples to which the products' files give different in situ salinities."""


class _ProductRows(NamedTuple):
    """One product's pairs, and the number of the sample in each."""

    pairs: Pairs
    sample_of_row: np.ndarray


def distinct_samples(products: Sequence[Pairs]) -> DistinctSamples:
    """Merge the pairs of one product or more, given in order of precedence. Each must have a pair."""
    first, *others = [_without_repeats(pairs) for pairs in products]
    if not others:
        return DistinctSamples(first, differing=0)

    known = _places(first)
    parts = [_ProductRows(first, np.arange(first.size, dtype=np.int32))]
    for pairs in others:
        new = _places(pairs)
        sample_of_row = _number_rows(known, new)
        parts.append(_ProductRows(pairs, sample_of_row))
        is_new = sample_of_row >= len(known["time"])
        known = {field: np.concatenate([known[field], new[field][is_new]]) for field in known}

    stored_fields: set[str] = set()
    for pairs in products:
        stored_fields.update(pairs.origins.values())
    sample_count = len(known["time"])
    columns = Pairs(sample_count, sorted(stored_fields), partial(_merged_column, parts, sample_count))
    return DistinctSamples(columns, _count_differing(parts, columns["sss_insitu"]))


def _places(pairs: Pairs) -> dict[str, np.ndarray]:
    """Read the columns that identify a sample. One that the files lack is NaN, and takes no memory."""
    places = {}
    for field, dtype in PLACE_DTYPES.items():
        if field in pairs:
            places[field] = pairs[field].astype(dtype, copy=False)
        else:
            places[field] = np.broadcast_to(dtype(np.nan), pairs.size)
    return places


def _without_repeats(pairs: Pairs) -> Pairs:
    """Keep the first pair of each sample in one product's files.

    Matching is slow, so only the rows that share their time and latitude with another go through it.
    """
    may_repeat = _shares_time_and_latitude(pairs)
    if not may_repeat.any():
        return pairs

    import pandas as pd  # slow to import, and most datasets repeat no sample

    candidates = pairs.subset(may_repeat)
    places = _places(candidates)
    nothing_known = {field: column[:0] for field, column in places.items()}
    rows = pd.DataFrame({"label": match_samples(nothing_known, places)})
    for field in MEASURED_FIELDS:
        if field in candidates:
            rows[field] = candidates[field]

    keep = np.ones(pairs.size, bool)
    keep[may_repeat] = ~rows.duplicated().to_numpy()
    return pairs.subset(keep)


def _shares_time_and_latitude(pairs: Pairs) -> np.ndarray:
    """Mark the rows whose time and latitude, in float32, are those of another row."""
    time_and_lat = np.empty((pairs.size, 2), np.float32)
    time_and_lat[:, 0] = pairs["time"]
    time_and_lat[:, 1] = pairs["lat"]
    time_and_lat += 0  # This turns −0 into 0, whose bits differ.
    keys = time_and_lat.view(np.uint64).ravel()

    may_repeat = _shares_a_hash(keys)
    (candidates,) = select(may_repeat, keys)
    ascending = np.sort(candidates)
    repeated = ascending[1:][ascending[1:] == ascending[:-1]]
    repeats = np.zeros(pairs.size, bool)
    if len(repeated):
        repeats[may_repeat] = apply_in_chunks(partial(_is_among, repeated), candidates, dtype=bool)
    return repeats


def _shares_a_hash(keys: np.ndarray) -> np.ndarray:
    """Mark every key that repeats, and about one in ten of the others. That is far quicker than sorting them all."""
    hash_bits = (MIN_HASHES_PER_KEY * len(keys)).bit_length()
    counts = np.zeros(2**hash_bits, np.uint8)
    for (chunk,) in chunks(keys):
        np.add.at(counts, _hashes(chunk, hash_bits), np.uint8(1))
    if counts.sum() != len(keys):  # A count has passed 255.
        return np.ones(len(keys), bool)
    hash_is_shared = partial(_hash_is_shared, counts=counts, bits=hash_bits)
    return apply_in_chunks(hash_is_shared, keys, dtype=bool)


def _hash_is_shared(keys: np.ndarray, counts: np.ndarray, bits: int) -> np.ndarray:
    """Mark the keys whose hash was counted more than once."""
    return look_up(counts, _hashes(keys, bits)) > 1


def _hashes(keys: np.ndarray, bits: int) -> np.ndarray:
    """Hash 64-bit keys to so many bits, by Knuth's multiplicative method."""
    return ((keys * GOLDEN_MULTIPLIER) >> (64 - bits)).view(np.int64)


def _is_among(ascending: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Mark the keys that a sorted array holds."""
    return ascending.take(ascending.searchsorted(keys), mode="clip") == keys


def _number_rows(known: dict[str, np.ndarray], new: dict[str, np.ndarray]) -> np.ndarray:
    """Give each new row the number of its known sample, or else the next unused number."""
    known_count = len(known["time"])
    labels = match_samples(known, new)
    labels = _split_by_occurrence(labels, known_count)
    sample_of_label = np.full(labels.max() + 1, _UNNUMBERED, np.int32)
    sample_of_label[labels[:known_count]] = np.arange(known_count)

    sample_of_row = sample_of_label[labels[known_count:]]
    is_new = sample_of_row == _UNNUMBERED
    sample_of_row[is_new] = known_count + np.arange(np.count_nonzero(is_new))
    return sample_of_row


def _split_by_occurrence(labels: np.ndarray, known_count: int) -> np.ndarray:
    """Relabel samples that share a time and a place, so that the n-th new one matches the n-th known one."""
    sides = np.split(labels, [known_count])
    if all(np.bincount(side).max() == 1 for side in sides):
        return labels

    import pandas as pd

    occurrences = np.concatenate([pd.Series(side).groupby(side).cumcount() for side in sides])
    return dense_ranks(occurrences * (labels.max() + 1) + labels)


def _merged_column(parts: Sequence[_ProductRows], sample_count: int, field: str) -> np.ndarray:
    """Assemble one field, taking each sample's value from the first product that has one."""
    column = np.full(sample_count, np.nan, np.float32)
    for pairs, sample_of_row in parts:
        if pairs.origins.get(field) != field:
            continue
        values = pairs[field]
        column = column.astype(np.promote_types(column.dtype, values.dtype), copy=False)
        fills_gap = np.isnan(column)[sample_of_row]
        column[sample_of_row[fills_gap]] = values[fills_gap]
    return column


def _count_differing(parts: Sequence[_ProductRows], salinity: np.ndarray) -> int:
    """Count the samples to which some product's files give another salinity than the one that was chosen."""
    differs = np.zeros(len(salinity), bool)
    for pairs, sample_of_row in parts:
        offsets = abs(pairs["sss_insitu"] - salinity[sample_of_row])
        differs[sample_of_row[offsets > SALINITY_TOLERANCE]] = True
    return int(np.count_nonzero(differs))
