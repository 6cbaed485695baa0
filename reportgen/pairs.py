"""`Pairs`: the match-ups of a satellite product with in situ samples, as columns that are read when asked for."""

from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial, wraps
from threading import RLock
from typing import Any, TypeVar

import numpy as np

from reportgen import times
from reportgen.fields import STAND_INS

Fetch = Callable[[str], np.ndarray]
"""Reads the whole column of a stored field, given its name."""

_Result = TypeVar("_Result")

_DERIVED: dict[str, tuple[Callable[..., np.ndarray], tuple[str, ...]]] = {
    "year": (times.years, ("time",)),
    "month": (times.calendar_months, ("time",)),
    "solar_time": (times.solar_hours, ("time", "time_lag", "lon")),
}
"""The columns that no file holds: the function that computes each, and the fields that it takes."""

MAX_TIMES_TESTED = 100_000


class Pairs(Mapping[str, np.ndarray]):
    """Columns of equal length by field name, in the units of `fields.FIELDS`, with NaN for a missing value.

    `pairs["time"]` is float64 days since 1990, and `pairs["lon"]` is in [−180, 180). A field for which the dataset has
    no value is absent. As with any mapping, `len(pairs)` counts the fields; `pairs.size` counts the pairs.

    `year`, `month` and `solar_time` are derived from the stored fields. They can be asked for and tested with `in`, but
    are not listed or counted. A product whose times are the stamps of maps has no `solar_time`.

    A column is fetched each time that it is asked for, so that a large dataset need not fit in memory at once.
    `load` keeps the columns that will be used again.

    Parameters
    ----------
    size
        The number of pairs.
    fields
        The names of the stored fields.
    fetch
        A function that reads the column of one stored field.
    """

    def __init__(self, size: int, fields: Collection[str], fetch: Fetch) -> None:
        self.size = size
        self.origins = _find_origins(fields)
        """The stored field behind each name. Most are their own, but `wind` may be `wind_ascat`."""
        self._stored_fields = fields
        self._fetch = fetch
        self._results: dict[Callable[[Pairs], Any], Any] = {}
        self._whole: Pairs | None = None
        """The dataset of which these pairs are a subset."""

    @classmethod
    def of(cls, columns: Mapping[str, np.ndarray]) -> "Pairs":
        """Build pairs from columns in memory, which must include `time`."""
        size = len(columns["time"])
        return cls(size, list(columns), columns.__getitem__)

    def __getitem__(self, name: str) -> np.ndarray:
        if name in _DERIVED:
            compute, fields = _DERIVED[name]
            return compute(*(self[field] for field in fields))
        return self._fetch(self.origins[name])

    def __contains__(self, name: object) -> bool:
        # Mapping's own test would read the column.
        if name in _DERIVED:
            _, fields = _DERIVED[name]
            if not all(field in self.origins for field in fields):
                return False
            return name != "solar_time" or not _has_map_stamps(self._whole or self)
        return name in self.origins

    def __iter__(self) -> Iterator[str]:
        return iter(self.origins)

    def __len__(self) -> int:
        return len(self.origins)

    @property
    def derived(self) -> list[str]:
        """List the derived columns that can be asked for."""
        return [name for name in _DERIVED if name in self]

    def delta_sss(self) -> np.ndarray:
        """Compute ΔSSS, the satellite's salinity minus the in situ one, in float64."""
        return np.subtract(self["sss_satellite"], self["sss_insitu"], dtype=float)

    def subset(self, keep: np.ndarray) -> "Pairs":
        """Return the pairs for which the boolean array `keep` is true, with the same fields. No column is read yet."""
        if keep.all():
            return self
        return self.take(np.flatnonzero(keep))

    def take(self, rows: np.ndarray) -> "Pairs":
        """Return the pairs that have these row numbers, in their order. No column is read yet."""
        some_pairs = Pairs(len(rows), self._stored_fields, partial(self._fetch_rows, rows))
        some_pairs._whole = self._whole or self
        return some_pairs

    def load(self, *names: str, threads: int = 1) -> "Pairs":
        """Return the same pairs with the named stored fields kept in memory, or all of them if none is named.

        Up to `threads` columns are read at a time.
        """
        wanted = set(names or self._stored_fields)
        with ThreadPoolExecutor(threads) as pool:
            loaded = dict(zip(wanted, pool.map(self._fetch, wanted), strict=True))
        same_pairs = Pairs(self.size, self._stored_fields, partial(self._fetch_unless_loaded, loaded))
        same_pairs._results = self._results
        same_pairs._whole = self._whole
        return same_pairs

    def _fetch_rows(self, rows: np.ndarray, name: str) -> np.ndarray:
        """Read some rows of a stored column."""
        return self._fetch(name).take(rows)

    def _fetch_unless_loaded(self, loaded: Mapping[str, np.ndarray], name: str) -> np.ndarray:
        """Take a stored column from `loaded` if it is there, and otherwise read it."""
        if name in loaded:
            return loaded[name]
        return self._fetch(name)


def once_for_pairs(compute: Callable[[Pairs], _Result]) -> Callable[[Pairs], _Result]:
    """Make a function keep its result with the pairs, and with those that `load` makes of them.

    The result is shared, so callers must not change it. A thread that asks for it meanwhile waits for it.
    """
    lock = RLock()

    @wraps(compute)
    def compute_once(pairs: Pairs) -> _Result:
        with lock:
            if compute_once not in pairs._results:
                pairs._results[compute_once] = compute(pairs)
        return pairs._results[compute_once]

    return compute_once


@once_for_pairs
def _has_map_stamps(pairs: Pairs) -> bool:
    """Tell whether the satellite's times are those of maps, and so no times of measurement."""
    step = 1 + pairs.size // MAX_TIMES_TESTED
    return times.are_map_stamps(pairs["time"][::step] + pairs["time_lag"][::step])


def _find_origins(stored_fields: Collection[str]) -> dict[str, str]:
    """Map each available name to its stored field. A name such as `wind`, if not stored, takes its first stand-in."""
    origins = {name: name for name in stored_fields}
    for name, stand_ins in STAND_INS.items():
        available = [field for field in stand_ins if field in stored_fields]
        if name not in stored_fields and available:
            origins[name] = available[0]
    return origins
