"""Decode many small granules in one go.

For a granule of a few pairs, the calls to NumPy take far longer than their work. Granules that store the same
variables in the same way are therefore joined, decoded as one, and cut apart again. Each value is decoded without
regard to the others, so the pairs are exactly those of one granule at a time.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reportgen.errors import FileError
from reportgen.io.variable import Variable
from reportgen.keys import fingerprint
from reportgen.mdb.granule import Granule
from reportgen.mdb.records import RecordCounts, Records, clean_records

MAX_VALUES_TO_JOIN = 5000
"""Joining granules that have a longer variable than this would save no time."""


class _SmallGranule(NamedTuple):
    """A granule, with the variable that it has for each field and the number of its records."""

    granule: Granule
    found: dict[str, Variable]
    length: int


def decode_together(granules: Sequence[Granule]) -> dict[Path, Records]:
    """Decode those granules that are small and alike, and return their pairs by path.

    The caller must decode the others one by one. They include any group in which something is left out or wrong, since
    each file then needs counts and messages of its own.
    """
    groups = defaultdict(list)
    for granule in filter(_is_small, granules):
        found = granule.variable_of_each_field()
        length = len(found["time"].values)
        if length > 0 and _are_numbers(found, length):
            groups[_storage_key(granule, found)].append(_SmallGranule(granule, found, length))

    records_by_path = {}
    for group in groups.values():
        if len(group) > 1:
            records_by_path.update(_decode_group(group))
    return records_by_path


def _is_small(granule: Granule) -> bool:
    """Tell whether a granule is worth joining, without looking at its values."""
    return all(variable.values.size <= MAX_VALUES_TO_JOIN for variable in granule.variables.values())


def _are_numbers(found: Mapping[str, Variable], length: int) -> bool:
    """Tell whether every variable has one number for each record."""
    return all(variable.values.shape == (length,) and not variable.is_text for variable in found.values())


def _storage_key(granule: Granule, found: Mapping[str, Variable]) -> str:
    """Hash all that bears on the decoding of a granule, except its values."""
    storage = [(variable.name, variable.values.dtype.str, variable.attributes) for variable in found.values()]
    return fingerprint(granule.variable_names, list(found), storage)


def _decode_group(group: Sequence[_SmallGranule]) -> dict[Path, Records]:
    """Decode granules that have one storage key, or return nothing if any record or value has to be counted out."""
    first = group[0]
    joined = {}
    for field, variable in first.found.items():
        values = np.concatenate([member.found[field].values for member in group])
        joined[field] = replace(variable, values=values)
    try:
        records = clean_records(first.granule.path, joined, variable_names=first.granule.variable_names, attributes={})
    except FileError:
        return {}
    if records.counts.sentences():
        return {}
    return _cut_apart(records, group)


def _cut_apart(records: Records, group: Sequence[_SmallGranule]) -> dict[Path, Records]:
    """Give each granule its own rows of the joined records, without the columns in which it has no value."""
    lengths = np.array([member.length for member in group])
    starts = lengths.cumsum() - lengths
    has_a_value = {}
    for field, values in records.columns.items():
        has_a_value[field] = np.logical_or.reduceat(~np.isnan(values), starts).tolist()

    records_by_path = {}
    for index, (member, start) in enumerate(zip(group, starts.tolist(), strict=True)):
        rows = slice(start, start + member.length)
        records_by_path[member.granule.path] = Records(
            columns={field: values[rows] for field, values in records.columns.items() if has_a_value[field][index]},
            header=replace(records.header, attributes=tuple(member.granule.attribute_texts().items())),
            counts=RecordCounts(member.length, dropped={}, out_of_range={}),
            labels={},
        )
    return records_by_path
