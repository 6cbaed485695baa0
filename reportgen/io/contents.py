"""Present a table and a NetCDF file alike, so that a rule is written once for both.

A `Header` is what a file says before any value is read, and is enough to tell its provider. `Columns` adds the values,
as flat arrays with an entry for each level: each row of a table, or each value of a NetCDF file's salinity.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.quality import Codes, Flag
from reportgen.io.tables import vocabulary
from reportgen.io.variable import Variable

_key = lru_cache(maxsize=4096)(vocabulary.key_without_unit)
"""A provider's files have the same names again and again."""
_DESCRIBING_ATTRIBUTES = ("id", "title", "summary", "source", "instrument", "sensor", "platform", "platform_type")


class Header:
    """The names of a file's columns or variables, and their attributes."""

    def __init__(
        self, names: Sequence[str], attributes: Callable[[str], Mapping[str, Any]], file: NetcdfFile | None = None
    ) -> None:
        self.names = names
        self.attributes = attributes
        self.file = file
        """For what only NetCDF can hold, such as dimensions. None in a table."""
        self._names_by_key = {_key(name): name for name in reversed(names)}
        self.description = "\n".join(map(self.attribute, _DESCRIBING_ATTRIBUTES))
        """What the file says of itself."""

    @classmethod
    def of_netcdf(cls, file: NetcdfFile) -> "Header":
        """Describe an open NetCDF file."""
        return Header(file.names, file.variable_attributes, file)

    def find(self, *names: str) -> str | None:
        """Return the column that has the first of these names, whatever its case, punctuation and unit."""
        for name in names:
            if _key(name) in self._names_by_key:
                return self._names_by_key[_key(name)]
        return None

    def find_beside(self, name: str, *patterns: str) -> str | None:
        """Return a column that is named after another: with the pattern "{}_qc", psal_qc for "psal (PSU)"."""
        bare_name, _ = vocabulary.split_brackets(name)
        return self.find(*(pattern.format(bare_name) for pattern in patterns))

    def raw_name(self, name: str, word: str = "adjusted") -> str:
        """Return the column whose name is this one's without the `word`, if there is one, or else the same name."""
        if word not in name.lower():
            return name
        return self.find(_key(name).replace(word, "")) or name

    def attribute(self, key: str) -> str:
        """Return a global attribute as text. It is empty if it is absent, as all are in a table."""
        return self.file.attribute(key) if self.file else ""


class Columns(Header, ABC):
    """A file's values at each level."""

    level_count: int

    @abstractmethod
    def codes(self, name: str) -> Codes | None:
        """Read a column of few distinct values, or return None if it does not have one for each level."""

    @abstractmethod
    def flags(self, name: str, field: str) -> list[Flag]:
        """Read the flags of a column that holds this field."""

    @abstractmethod
    def has_value(self, name: str, field: str) -> np.ndarray:
        """Mark the levels at which a column holds something other than a fill, valid or not."""

    @abstractmethod
    def outside_stated_range(self, name: str, field: str) -> np.ndarray:
        """Mark the levels at which a column's value is outside the range that the file states."""

    @abstractmethod
    def stored(self, name: str, field: str) -> Variable:
        """Read a column in the file's own unit."""

    @abstractmethod
    def values(self, name: str, field: str, place: tuple[np.ndarray, ...] = ()) -> np.ndarray:
        """Read a column in its field's unit, with NaN where there is no valid value. Raises `FileError`.

        `place` is the longitude, latitude and depth of each level, which a salinity needs in case it is absolute.
        """

    @abstractmethod
    def units(self, name: str, field: str) -> str:
        """Say what a column's own values are in, for an `Interpretation`."""

    def note(self, field: str, names: Iterable[str], interpretation: Interpretation) -> None:
        """Note the columns that a field is read from, best first."""
        described = []
        for name in names:
            interpretation.use(field, name, self.units(name, field))
            described.append(interpretation.variables[field])
        interpretation.variables[field] = ", else ".join(described)

    def profile_rows(self) -> np.ndarray | None:
        """Give each level the row of its profile, or return None unless the file has a row of levels for each."""
        return None

    def codes_of(self, *names: str) -> Codes | None:
        """Read the first of these columns that the file has for each level, or return None."""
        for name in filter(None, map(self.find, names)):
            codes = self.codes(name)
            if codes is not None:
                return codes
        return None

    def letters(self, name: str, *patterns: str) -> np.ndarray:
        """Read the first letter, in upper case, of a column that is named after another, or else empty texts."""
        for found in filter(None, (self.find_beside(name, pattern) for pattern in patterns)):
            codes = self.codes(found)
            if codes is not None:
                return np.array([label.upper() for label in codes.labels], "U1")[codes.numbers]
        return np.full(self.level_count, "")


def group_numbers(keys: Iterable[np.ndarray], level_count: int) -> np.ndarray:
    """Number the levels, in their order, so that those which agree in all these arrays share a number."""
    groups = np.zeros(level_count, np.int64)
    for key in keys:
        numbers, distinct = pd.factorize(key)
        groups, _ = pd.factorize(groups * len(distinct) + numbers)
    return groups
