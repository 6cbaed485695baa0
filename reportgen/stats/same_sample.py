"""Tell which pairs hold the same in situ sample, in one product's files and in those of several.

A sample can be in the files of several products, and several times in those of one, as when a swath passes twice.
Rows are at one *spot* if they have the same sample id or, where ids cannot be trusted, the same time, position,
platform and depth, at the precision that their files have. A spot can hold several samples: float32 days since 1990
step by 84 s, in which a ship on station measures more than once. What was measured then tells them apart.

Ids are not trusted if any is missing, if float32 may have rounded them, or if equal ids lie over a day or a degree of
latitude apart. Rows that the files do not tell apart count once. The rule can be misled where times are float32 and two
products hold equally many different samples of the same 84 s at one place: these are matched, and are counted among the
samples whose in situ values differ.

`SampleRegister` applies the rule, for the comparison of products and for the in situ report. Below, `spots`, `groups`
and `labels` hold one small integer for each row, which is equal for the rows that nothing has told apart yet.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from reportgen.pairs import Pairs
from reportgen.stats.chunks import apply_in_chunks
from reportgen.stats.groups import dense_ranks

PLACE_DTYPES: dict[str, type[np.floating]] = {
    "sample_id": np.float64,
    "platform": np.float64,
    "time": np.float64,
    "lat": np.float32,
    "lon": np.float32,
    "depth": np.float32,
    "distance_to_coast": np.float32,
}
"""The fields that identify and locate a sample, and the types in which they are kept."""

MEASURED_FIELDS = ("sss_before_median", "sss_insitu", "sst_insitu")

SALINITY_TOLERANCE = 1e-4
"""In situ values that are no further apart than this count as the same."""
TIME_TOLERANCE = 0.6 / 86_400
"""In days. It covers rounding to whole seconds, and keeps apart the samples that are a second apart."""
LON_TOLERANCE = 4e-5
"""In degrees. Float32 longitudes in 0 to 360 are up to 3.1e-5° apart."""
SPATIAL_LAG_TOLERANCE = 0.01
"""In km. Positions that are equal in float32 are nearer to each other than this."""

FLOAT32_EXACT_LIMIT = 2**24
"""From here on, float32 skips whole numbers."""
MAX_SPREAD_OF_ONE_ID = 1
"""In days and in degrees of latitude. Rows with one id that lie further apart were numbered separately."""

ROWS_PER_BATCH = 2**19
MAX_BATCHES = 256
"""A batch's number fits in a byte."""

_UNKNOWN = -1

_Columns = Mapping[str, np.ndarray]


class NumberedPairs(NamedTuple):
    """One pair for each sample that a product holds, and the number of that sample."""

    pairs: Pairs
    sample_of_pair: np.ndarray


class SampleRegister:
    """The samples of one in situ set, numbered from 0 in the order in which the products bring them."""

    def __init__(self) -> None:
        self.size = 0
        self._known: dict[str, np.ndarray] = {
            field: np.empty(0, PLACE_DTYPES[field]) for field in ("time", "lat", "lon")
        }

    def add(self, pairs: Pairs) -> NumberedPairs:
        """Find each of a product's samples among the known ones, or else give it the next number."""
        if not pairs.size:
            return NumberedPairs(pairs, np.empty(0, np.int32))
        loaded = pairs.load(*(field for field in ("sample_id", "time", "lat") if field in pairs))
        keep = _one_pair_per_sample(loaded)
        new = _identifying_columns(loaded.subset(keep))
        sample_of_pair = _find_known(self._known, new)

        is_new = sample_of_pair == _UNKNOWN
        known_count = self.size
        self.size += int(np.count_nonzero(is_new))
        sample_of_pair[is_new] = np.arange(known_count, self.size)

        for field in self._known | new:
            if field not in self._known:
                self._known[field] = np.empty(0, new[field].dtype)
            self._known[field] = pad_with_nan(self._known[field], self.size)
            if field in new:
                _fill_gaps(self._known[field], sample_of_pair, new[field])
        return NumberedPairs(pairs.subset(keep), sample_of_pair)

    def places(self) -> Pairs:
        """Give each sample's time and position, and its id, platform, depth and distance to coast if any is known."""
        return Pairs.of({field: self._known[field] for field in PLACE_DTYPES if field in self._known})


class DistinctSamples(NamedTuple):
    """The samples of one in situ set."""

    columns: Pairs
    """One row for each sample. A column is assembled when it is asked for."""
    differing: int
    """The number of samples to which the products' files give different in situ salinities."""


def distinct_samples(products: Sequence[Pairs]) -> DistinctSamples:
    """Gather the samples that any product paired. Each field comes from the first product that has a value for it."""
    if len(products) == 1:
        (pairs,) = products
        return DistinctSamples(pairs.subset(_one_pair_per_sample(pairs)), differing=0)

    register = SampleRegister()
    numbered = [register.add(pairs) for pairs in products]
    stored_fields: set[str] = set()
    for pairs in products:
        stored_fields.update(pairs.origins.values())
    columns = Pairs(register.size, sorted(stored_fields), partial(_merged_column, numbered, register.size))

    salinity = columns["sss_insitu"]
    differs = np.zeros(register.size, bool)
    for pairs, sample_of_pair in numbered:
        offsets = abs(pairs["sss_insitu"] - salinity[sample_of_pair])
        differs[sample_of_pair[offsets > SALINITY_TOLERANCE]] = True
    return DistinctSamples(columns, int(np.count_nonzero(differs)))


def pad_with_nan(values: np.ndarray, size: int) -> np.ndarray:
    """Lengthen an array to `size` with NaN. One that is long enough is returned as it is."""
    missing = size - len(values)
    if not missing:
        return values
    return np.pad(values, (0, missing), constant_values=np.nan)


def _merged_column(products: Sequence[NumberedPairs], sample_count: int, field: str) -> np.ndarray:
    """Assemble one field, taking each sample's value from the first product that has one."""
    column = np.full(sample_count, np.nan, np.float32)
    for pairs, sample_of_pair in products:
        if pairs.origins.get(field) == field:
            values = pairs[field]
            column = column.astype(np.promote_types(column.dtype, values.dtype), copy=False)
            _fill_gaps(column, sample_of_pair, values)
    return column


def _fill_gaps(column: np.ndarray, sample_of_pair: np.ndarray, values: np.ndarray) -> None:
    """Write the pairs' values into a column of the samples, where it has NaN."""
    fills_gap = np.isnan(column)[sample_of_pair]
    column[sample_of_pair[fills_gap]] = values[fills_gap]


# In one product's files


def _one_pair_per_sample(pairs: Pairs) -> np.ndarray:
    """Mark one pair of each sample in a product's files: the nearest in time, then in space, then the first.

    The rows at one spot are one sample if they measured the same, unless their time lags show that they were taken in
    turn. A swath product can see one sample on several passes, whose mean would have less noise than the product does.
    """
    keep = np.ones(pairs.size, bool)
    by_id = _ids_are_trusted(pairs)
    keys = pairs["sample_id"] if by_id else _time_and_lat_keys(pairs)
    rows = _rows_with_repeated_keys(keys)
    if not len(rows):
        return keep
    groups = dense_ranks(keys[rows])
    del keys

    fields = MEASURED_FIELDS if by_id else (*MEASURED_FIELDS, "lon", "platform", "depth", "time")
    for field in fields:
        if field not in pairs:
            continue
        values = _exact_times(pairs["time"]) if field == "time" else pairs[field]
        groups = _split(groups, values[rows])
        is_shared = _is_shared(groups)
        if not is_shared.any():
            return keep
        rows = rows[is_shared]
        groups = dense_ranks(groups[is_shared])
    if not by_id and "time_lag" in pairs:
        groups = _split(groups, _turns_by_time_lag(pairs, rows, groups))

    keep[rows] = False
    keep[_closest_pairs(pairs, rows, groups)] = True
    return keep


def _rows_with_repeated_keys(keys: np.ndarray) -> np.ndarray:
    """List the rows whose key is also another row's."""
    ascending = np.sort(keys)
    repeated = ascending[1:][ascending[1:] == ascending[:-1]]
    if not len(repeated):
        return np.empty(0, np.intp)

    def is_repeated(chunk: np.ndarray) -> np.ndarray:
        return repeated.take(repeated.searchsorted(chunk), mode="clip") == chunk

    return np.flatnonzero(apply_in_chunks(is_repeated, keys, dtype=bool))


def _turns_by_time_lag(pairs: Pairs, rows: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Number from 0 the samples that hide in each group of rows with one rounded time and the same measurements.

    A time lag keeps the digits that a float32 time has lost. So rows that hold the same satellite observation, with
    lags that differ by less than the step of the times, are samples that were taken one after the other.
    """
    time = pairs["time"]
    is_rounded = np.isnan(_exact_times(time)[rows])
    lags = np.where(is_rounded, pairs["time_lag"][rows], np.nan)
    time_step = float(np.spacing(np.float32(abs(time[rows]).max())))

    observations = _split(groups, lags, time_step)
    for field, tolerance in (("sss_satellite", 0), ("spatial_lag", SPATIAL_LAG_TOLERANCE)):
        if field in pairs:
            observations = _split(observations, pairs[field][rows], tolerance)
    instants = _split(observations, lags, TIME_TOLERANCE)
    first_instant = _of_each_group(np.minimum, observations, instants)
    return instants - first_instant[observations]


def _closest_pairs(pairs: Pairs, rows: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Choose one of each group's rows: the nearest in time, then in space, then the first."""
    for field in ("time_lag", "spatial_lag"):
        if field in pairs:
            lags = np.nan_to_num(abs(pairs[field][rows]), nan=np.inf)
            is_closest = lags == _of_each_group(np.minimum, groups, lags)[groups]
            rows = rows[is_closest]
            groups = groups[is_closest]
    return rows[rows == _of_each_group(np.minimum, groups, rows)[groups]]


# Between products


def _identifying_columns(pairs: Pairs) -> dict[str, np.ndarray]:
    """Read the places of a product's samples, and the `exact_time` and the `salinity` that tell those of a spot apart.

    The salinity is that before any running median, where the files have it. A column with no value is left out.
    """
    columns = {field: pairs[field].astype(dtype, copy=False) for field, dtype in PLACE_DTYPES.items() if field in pairs}
    columns["exact_time"] = _exact_times(columns["time"])
    columns["salinity"] = pairs["sss_insitu"].astype(np.float32)
    if "sss_before_median" in pairs:
        raw = pairs["sss_before_median"]
        np.copyto(columns["salinity"], raw, where=~np.isnan(raw))
    return {field: values for field, values in columns.items() if not np.isnan(values).all()}


def _find_known(known: _Columns, new: _Columns) -> np.ndarray:
    """Give each new sample the number of the known one that it is, or else `_UNKNOWN`."""
    sample_of_new = np.full(len(new["time"]), _UNKNOWN, np.int32)
    if not len(known["time"]):
        return sample_of_new

    by_id = _ids_are_trusted(known, new)
    fields = ["sample_id"] if by_id else ["time", "exact_time", "lat", "lon", "platform", "depth"]
    for known_rows, new_rows in _batches(known, new, by_id=by_id):
        columns = {}
        for field in (*fields, "salinity"):
            if field in known and field in new:
                columns[field] = np.concatenate([known[field][known_rows], new[field][new_rows]])
        spots = dense_ranks(columns["sample_id"]) if by_id else _spots_by_place(columns)
        is_known = np.arange(len(spots)) < len(known_rows)
        labels = _match_within_spots(spots, columns["salinity"], is_known)

        sample_of_label = np.full(labels.max() + 1, _UNKNOWN, np.int32)
        sample_of_label[labels[is_known]] = known_rows
        sample_of_new[new_rows] = sample_of_label[labels[~is_known]]
    return sample_of_new


def _batches(known: _Columns, new: _Columns, *, by_id: bool) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the known and the new rows of some ids, or of some days, at a time. That bounds the memory of sorting."""
    row_count = len(known["time"]) + len(new["time"])
    batch_count = min(row_count // ROWS_PER_BATCH + 1, MAX_BATCHES)

    def batch_of(values: np.ndarray) -> np.ndarray:
        id_or_day = values if by_id else values.astype(np.float32)
        return id_or_day.astype(np.int64) % batch_count

    field = "sample_id" if by_id else "time"
    batch_of_known = apply_in_chunks(batch_of, known[field], dtype=np.uint8)
    batch_of_new = apply_in_chunks(batch_of, new[field], dtype=np.uint8)
    for batch in range(batch_count):
        new_rows = np.flatnonzero(batch_of_new == batch)
        if len(new_rows):
            yield np.flatnonzero(batch_of_known == batch), new_rows


def _spots_by_place(columns: _Columns) -> np.ndarray:
    """Group rows by time, position, platform and depth, as finely as all the rows of a group give them."""
    spots = dense_ranks(_time_and_lat_keys(columns))
    # Adding the tolerance keeps 179.99999 beside −180, as which it may have been stored.
    degrees_east = (columns["lon"].astype(float) + 180 + LON_TOLERANCE) % 360
    spots = _split(spots, degrees_east, LON_TOLERANCE)
    for field in ("platform", "depth"):
        if field in columns:
            spots = _split(spots, columns[field].astype(np.float32))
    if "exact_time" in columns:
        spots = _split(spots, columns["exact_time"], TIME_TOLERANCE)
    return spots


def _match_within_spots(spots: np.ndarray, salinity: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Label the samples so that a new one shares its label with the known one that it is, if there is one.

    At a spot, samples match if they have the same salinity. If none does, and the two sides hold equally many, then the
    track was smoothed to each product's resolution, and they match in order of salinity.
    """
    alike = _split(spots, salinity, SALINITY_TOLERANCE)
    agrees = (_count_in_group(alike, is_known) > 0) & (_count_in_group(alike, ~is_known) > 0)
    none_agrees = _count_in_group(spots, agrees) == 0
    equally_many = _count_in_group(spots, is_known) == _count_in_group(spots, ~is_known)
    groups = np.where(none_agrees & equally_many, spots, alike)

    turns = np.empty(len(groups), np.intp)
    for side in (is_known, ~is_known):
        turns[side] = _ranks_in_group(groups[side], salinity[side])
    return _split(groups, turns)


# The precision of the files


def _ids_are_trusted(*products: _Columns) -> bool:
    """Tell whether every row has an id that was not rounded, and the rows of each id lie close together."""
    if not all("sample_id" in columns and _ids_are_exact(columns["sample_id"]) for columns in products):
        return False
    labels = dense_ranks(np.concatenate([columns["sample_id"] for columns in products]))
    for field in ("time", "lat"):
        values = np.concatenate([columns[field] for columns in products], dtype=np.float32)
        value_of_label = np.empty(labels.max() + 1, np.float32)
        value_of_label[labels] = values  # Any one of a label's values will do.
        if abs(value_of_label[labels] - values).max() > MAX_SPREAD_OF_ONE_ID:
            return False
    return True


def _ids_are_exact(ids: np.ndarray) -> bool:
    """Tell whether every row has an id, and none may have been rounded by storage as float32."""
    if not np.isfinite(ids).all():
        return False
    large_ids = ids[abs(ids) >= FLOAT32_EXACT_LIMIT]
    if not len(large_ids):
        return True
    # One id that float32 cannot hold shows that the ids were stored in a wider type.
    beyond_float32 = large_ids != large_ids.astype(np.float32)
    return bool(beyond_float32.any())


def _exact_times(time: np.ndarray) -> np.ndarray:
    """Return the times, with NaN for those that may have been rounded by storage as float32.

    A time that float32 cannot hold is exact. So is one between two such rows, which is round by chance, as noon is.
    """
    beyond_float32 = time != time.astype(np.float32)
    neighbours = np.pad(beyond_float32, 1, mode="reflect")
    is_exact = beyond_float32 | (neighbours[:-2] & neighbours[2:])
    return np.where(is_exact, time, np.nan)


def _time_and_lat_keys(columns: _Columns) -> np.ndarray:
    """Return integers that are equal for the rows whose time and latitude are equal in float32.

    The time takes the high bits, so that rows in order of time are quick to sort and to look up.
    """
    lat_and_time = np.stack([columns["lat"], columns["time"]], axis=1, dtype=np.float32)
    lat_and_time += 0  # This turns −0 into 0, whose bits differ.
    return lat_and_time.view(np.uint64).ravel()


# Groups of rows


def _split(groups: np.ndarray, values: np.ndarray, tolerance: float = 0) -> np.ndarray:
    """Split each group wherever its sorted values are more than `tolerance` apart. One with a NaN stays whole.

    The parts of a group get consecutive numbers that no group had, in order of value. Other groups keep their numbers.
    """
    spread = _of_each_group(np.maximum, groups, values)
    spread -= _of_each_group(np.minimum, groups, values)
    rows = np.flatnonzero((spread > tolerance)[groups])
    if not len(rows):
        return groups

    rows = rows[np.lexsort([values[rows], groups[rows]])]
    starts_part = np.ones(len(rows), bool)
    starts_part[1:] = (np.diff(groups[rows]) > 0) | (np.diff(values[rows]) > tolerance)
    parts = groups.copy()
    parts[rows] = groups.max() + np.cumsum(starts_part)
    return parts


def _of_each_group(extreme: np.ufunc, groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Tabulate by group the `np.minimum` or the `np.maximum` of the values, which is NaN if one of them is."""
    values = values.view(values.dtype.type)  # `at` is many times slower on an array whose dtype came from a pickle.
    table = np.zeros(groups.max() + 1, values.dtype)
    table[groups] = values
    with np.errstate(invalid="ignore"):
        extreme.at(table, groups, values)
    return table


def _is_shared(groups: np.ndarray) -> np.ndarray:
    """Mark the rows that are not alone in their group."""
    return (np.bincount(groups) > 1)[groups]


def _count_in_group(groups: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Give each row the number of rows in its group for which `counted` is true."""
    return np.bincount(groups[counted], minlength=groups.max() + 1)[groups]


def _ranks_in_group(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Number the rows of each group from 0, in order of value and then of row."""
    rows = np.flatnonzero(_is_shared(groups))
    rows = rows[np.lexsort([values[rows], groups[rows]])]
    ascending = groups[rows]
    ranks = np.zeros(len(groups), np.intp)
    ranks[rows] = np.arange(len(rows)) - ascending.searchsorted(ascending)
    return ranks
