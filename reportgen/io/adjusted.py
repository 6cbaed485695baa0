"""Choose, at each level, between a measurement's raw value and its adjusted copy, and apply the chosen one's flags.

The adjusted copy of NAME is NAME_ADJUSTED, in any spelling. The data mode decides if there is one: raw in real time
(R), and otherwise adjusted (A or D). Without one, the adjusted copy counts wherever it has a value or is flagged bad.
Either way the provider has judged the measurement, so the raw value does not stand in for an adjusted one that is
missing or rejected. A copy that has no flags of its own takes those of the raw value.

In a file of no known provider, an adjusted salinity may have gaps that neither a flag nor a data mode explains. Those
are left out with a warning, since that is how many mark a salinity that cannot be corrected. There, too, a
column that `columns` names is read as it is, and a raw salinity that is named keeps its raw pressure and temperature.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from reportgen.config.source import TableSettings
from reportgen.io.contents import Columns, Header
from reportgen.io.providers.base import Provider
from reportgen.io.quality import Flag, QualityControl
from reportgen.io.tables import vocabulary

_ADJUSTABLE = ("sss_insitu", "sst_insitu", "depth")


class Measurement(NamedTuple):
    """Where a field's value comes from at each level, and whether its flags reject it."""

    levels_by_copy: dict[str, np.ndarray]
    """The copies that are used, best first, each with the levels that it supplies."""
    is_flagged: np.ndarray

    def merged(self, read: Callable[[str], np.ndarray], missing: Any = np.nan) -> np.ndarray:
        """Give each level what `read` gives for its copy, or `missing` if no copy supplies it."""
        first, *others = self.levels_by_copy
        if not others and self.levels_by_copy[first].all():
            return read(first)
        return np.select(list(self.levels_by_copy.values()), [read(name) for name in self.levels_by_copy], missing)


def copies_of(header: Header, provider: Provider, field: str, name: str, settings: TableSettings) -> list[str]:
    """List the copies of a measurement that are read, best first. The raw one, `name`, is last."""
    is_named = field in settings.columns and not provider.format
    if field not in _ADJUSTABLE or is_named or passed_over(header, provider, settings):
        return [name]
    return [*_adjusted_copies(header, provider, name), name]


def passed_over(header: Header, provider: Provider, settings: TableSettings) -> list[str]:
    """Warn if the settings name a raw salinity that has an adjusted copy."""
    raw = header.find(str(settings.columns["sss_insitu"])) if "sss_insitu" in settings.columns else None
    if raw is None or provider.format:
        return []
    return [
        f'{raw} is read as it is, since `columns` names it. For its adjusted copy, set sss_insitu = "{copy}" there.'
        for copy in _adjusted_copies(header, provider, raw)
    ]


def _adjusted_copies(header: Header, provider: Provider, name: str) -> list[str]:
    """List the adjusted copies of a column, best first."""
    copies = []
    for word in provider.adjusted_words:
        copies += [other for other in header.names if other != name and header.raw_name(other, word) == name][:1]
    return copies


def measure(
    columns: Columns, provider: Provider, control: QualityControl, field: str, copies: Sequence[str]
) -> Measurement:
    """Choose among the `copies_of` a measurement, and apply their flags. Raises `FileError`."""
    raw = copies[-1]
    has_value = {name: columns.has_value(name, field) for name in copies}
    flags = {}
    for name in copies:
        flags[name] = [flag.with_evident_scheme(has_value[name]) for flag in columns.flags(name, field)]

    levels_by_copy = {}
    is_open = np.ones(columns.level_count, bool)
    for name in copies[:-1]:
        own_flags = [flag for flag in flags[name] if flag.name not in [other.name for other in flags[raw]]]
        if not own_flags:
            flags[name] = flags[raw]
        takes_copy = is_open & _takes_adjusted(columns, provider, raw, has_value[name], own_flags)
        if not takes_copy.any():
            continue
        levels_by_copy[name] = takes_copy
        is_open = is_open & ~takes_copy
        if field == "sss_insitu" and not own_flags and not provider.names:
            is_unexplained = is_open & has_value[raw] & (provider.data_modes(columns, raw) == "")
            is_open &= ~is_unexplained
            if is_unexplained.any():
                control.interpretation.warn(_explain_gaps(name, raw))
    if not levels_by_copy or (is_open & has_value[raw]).any():
        levels_by_copy[raw] = is_open

    is_flagged = np.zeros(columns.level_count, bool)
    for name, levels in levels_by_copy.items():
        is_flagged |= levels & control.rejects(field, flags[name], levels & has_value[name])
    return Measurement(levels_by_copy, is_flagged)


def is_adjusted(columns: Columns, provider: Provider, salinity: Measurement) -> bool:
    """Tell whether any salinity is taken from an adjusted copy."""
    for name, levels in salinity.levels_by_copy.items():
        is_copy = not set(provider.adjusted_words).isdisjoint(vocabulary.words(name))
        if is_copy and (levels & columns.has_value(name, "sss_insitu")).any():
            return True
    return False


def _takes_adjusted(
    columns: Columns, provider: Provider, raw: str, has_value: np.ndarray, own_flags: list[Flag]
) -> np.ndarray:
    """Mark the levels at which an adjusted copy counts, given where it has a value and its own flags."""
    was_adjusted = has_value
    for flag in own_flags:
        was_adjusted = was_adjusted | flag.condemns()
    if not was_adjusted.any() and not provider.always_adjusts:
        return was_adjusted  # many files keep an empty copy, whatever their data mode

    modes = provider.data_modes(columns, raw)
    says_adjusted = np.isin(modes, provider.adjusted_modes)
    is_decided = says_adjusted | np.isin(modes, provider.raw_modes)
    if is_decided.all():
        return says_adjusted
    profiles = provider.profiles(columns)
    if profiles is not None:
        was_adjusted = np.isin(profiles, profiles[was_adjusted])
    return np.where(is_decided, says_adjusted, was_adjusted)


def _explain_gaps(adjusted: str, raw: str) -> str:
    """Warn that nothing tells the salinities that were not adjusted yet from those that could not be."""
    return (
        f"Salinities that have no {adjusted} are left out, since no flag or data mode says whether they could not be "
        f"corrected. If their {raw} is good, copy it into the gaps."
    )
