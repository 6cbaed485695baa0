"""Define what a provider can say of its data. Its module subclasses `Provider`, and overrides what differs."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from reportgen.fields import OF_THE_PAIR
from reportgen.io.contents import Columns, Header
from reportgen.io.interpretation import Interpretation, Sampling
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.quality import Flag, Scheme, read_flag


class FlagRule(NamedTuple):
    """One flag of a field."""

    name: str
    """With {} for the name of what it flags, as in "{}_qc"."""
    scheme: Scheme | None
    """None for a flag that is not applied."""
    overrules: bool = False
    """Whether the scheme holds even where the flag states its own meanings."""


class Provider:
    """The plain rules, which are those of the CF conventions. Names may be in any letter case."""

    format: str = ""
    """What reports call its NetCDF files."""
    table_format: str = ""
    """What reports call its tables. A provider that has none is not looked for in tables."""
    names: Mapping[str, tuple[str, ...]] = MappingProxyType({})
    """The names of each field's column, best first. No names at all say that the field has no column."""
    has_other_names: bool = False
    """Whether a field that has none of those names is looked for as in any file, since users rename columns."""
    flag_rules: Mapping[str, tuple[FlagRule, ...]] | None = None
    """The flags of each field. With None, they are found by their names."""
    qc_scheme: Scheme | None = None
    """The scheme of a NetCDF flag NAME_QC that is found by its name and states none."""
    coded_columns: tuple[str, ...] = ("data_mode",)
    """The columns whose codes the rules read, so that one pass through a table can collect them."""

    sampling: Sampling = ""
    """How its samples are taken, if always in one way."""
    is_always_immersed: bool = False
    """Whether it never measures in the air, so that a pressure just below zero is a reading at the surface."""
    suffix: str = ""
    """What the names of the in situ variables end in, in MDB files. By default the file's description tells."""

    adjusted_words: tuple[str, ...] = ("adjusted",)
    """The words that mark the adjusted copies of a measurement, best first."""
    raw_modes: tuple[str, ...] = ("R",)
    """The data modes in which the raw values count."""
    adjusted_modes: tuple[str, ...] = ("A", "D")
    """The data modes in which the adjusted values count, even where they are missing."""
    always_adjusts: bool = False
    """Whether that holds even in a file whose adjusted values are all missing."""

    def recognises(self, header: Header) -> bool:
        """Tell whether a file is the provider's."""
        return False

    def columns_of(self, header: Header, field: str) -> list[str] | None:
        """List the one column of a field, or none if it has none. Return None to have it found as in any file."""
        if field not in self.names:
            return None
        found = header.find(*self.names[field])
        if found:
            return [found]
        return None if self.has_other_names else []

    def format_of(self, file: NetcdfFile) -> str:
        """Name the format of one of its NetCDF files. Raises `FileError` for a kind of file that cannot be used."""
        return self.format

    def units(self, file: NetcdfFile, name: str) -> str:
        """Give the unit of a variable whose own cannot be understood, or else an empty text."""
        return ""

    def flags(self, columns: Columns, name: str, field: str) -> list[Flag] | None:
        """Read the flags of a column that holds this field, or return None to have them found by their names.

        A further field is flagged as the temperature is, if that flag is named after its column.
        """
        if self.flag_rules is None:
            return None
        is_further = field not in OF_THE_PAIR
        rules = self.flag_rules.get(field, ())
        if is_further:
            rules = tuple(rule for rule in self.flag_rules["sst_insitu"] if "{}" in rule.name)
        flags = []
        for rule in rules:
            found = columns.find_beside(name, rule.name)
            if found is None:
                continue
            flag = read_flag(found, columns.attributes(found), columns.codes(found), rule.scheme)
            if rule.overrules or rule.scheme is None:
                flag = replace(flag, scheme=rule.scheme, may_be_evident=False, is_doubtful=rule.scheme is None)
            flags.append(flag)
        return None if is_further and not flags else flags

    def is_no_flag(self, name: str) -> bool:
        """Tell whether a column that is named like a flag judges no value, and so needs no warning."""
        return False

    def data_modes(self, columns: Columns, name: str) -> np.ndarray:
        """Read the letter that says which copy of a measurement counts at each level. It is empty where none does."""
        return columns.letters(name, "{}_data_mode", "data_mode")

    def delayed_mode(self, columns: Columns, salinity: str) -> np.ndarray:
        """Give each level 1 for delayed mode, 0 for real time, or NaN: by its mode, the salinity's or the file's."""
        of_level = is_delayed(columns.letters(salinity, "{}_dm", "{}_data_mode", "data_mode"))
        overall = str(columns.attributes(salinity).get("data_mode", "")).strip() or columns.attribute("data_mode")
        return np.where(np.isnan(of_level), is_delayed(overall), of_level)

    def platform(self, file: NetcdfFile) -> str | None:
        """Name the platform of a file that has no variable for it, or return None to have it found as in any file."""
        return None

    def profiles(self, columns: Columns) -> np.ndarray | None:
        """Number the levels by their profile, if the provider says which are one. A profile is adjusted whole."""
        return None

    def extra_profiles(self, columns: Columns) -> np.ndarray | None:
        """Mark the levels of the profiles that give no sample, if there can be any."""
        return None

    def cycles(self, columns: Columns) -> np.ndarray | None:
        """Label each level with its platform's cycle, which tells the copies of a profile whatever their times."""
        return None

    def review(self, columns: Columns, salinities: list[str], interpretation: Interpretation) -> None:
        """Warn of what a file lacks or what is not applied. `salinities` are the copies that are used, best first."""


def is_delayed(modes: np.ndarray | str) -> np.ndarray:
    """Convert data modes to 1 for delayed mode (D), 0 for the real-time modes (R, A and P), and otherwise NaN."""
    delayed = np.equal(modes, "D")
    real_time = np.isin(modes, ("R", "A", "P"))
    return np.select([delayed, real_time], [1.0, 0.0], default=np.nan)
