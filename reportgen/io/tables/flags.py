"""Find a table's quality flags, and apply those whose column and scheme are both clear.

A flag belongs to the column that it is named after: `psal_qc`, `QC_PSAL` and "Salinity flag" belong to the salinity.
Flags of the in situ salinity, time, position, depth and temperature are applied if `schemes` can tell what their
values mean. Flags of columns that are not read are passed over. Every other flag gets a warning.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reportgen.config.source import TableSettings
from reportgen.io.identify import guess_column
from reportgen.io.tables import vocabulary
from reportgen.io.tables.cells import Labels, as_label
from reportgen.io.tables.columns import find_named
from reportgen.io.tables.schemes import Scheme, evident_scheme, stated_scheme
from reportgen.io.tables.table import Heading, Table, TableError
from reportgen.io.variable import Variable

_MUST_BE_GOOD = ("sss_insitu", "sst_insitu")
_MUST_NOT_BE_BAD = ("time", "lat", "lon", "depth")
_UNKNOWN = ""
"""The field of a flag that does not say what it belongs to."""
_FIELD_OF_SUBJECT = {"position": "lat", "pos": "lat", "location": "lat", "s": "sss_insitu"}

_FLAG_WORD = r"(?:qc|qf|qv|q|flags?|qflag|qcflag|quality|qual|qartod)"
_FLAG_NAMES = (  # Each is matched against the words of a heading, joined by spaces.
    re.compile(r"qv \w+ (?P<subject>.+)"),  # ODV's QV:SEADATANET:Salinity
    re.compile(rf"(?:{_FLAG_WORD} ?\b)+(?:(?:of|for|code|control) ?\b)*(?P<subject>.*)"),  # QC_PSAL, or just "flag"
    re.compile(rf"(?P<subject>.+?) {_FLAG_WORD}\b.*"),  # psal_qc or CTDSAL_FLAG_W
    re.compile(r"(?P<subject>.+?)(?:qc|flag)"),  # PSALQC
)
_AGGREGATE_WORDS = {"agg", "aggregate", "primary", "rollup", "summary"}


class Flag(NamedTuple):
    """A column of flags that may bear on what is read."""

    labels: Labels
    field: str
    scheme: Scheme | None
    """None unless the file or its format states it."""

    @property
    def name(self) -> str:
        """Return the column's name."""
        return self.labels.heading.name


def find_flags(table: Table, chosen: Mapping[str, Sequence[Heading]], settings: TableSettings) -> list[Flag]:
    """List the flags of a table, given the columns `chosen` for its fields. Raises `TableError`."""
    fields_by_column = {}
    for name, headings in chosen.items():
        fields_by_column.update(dict.fromkeys(headings, name))
    named = find_named(table.headings, settings.flag, "`flag` names") if settings.flag else None

    flags = []
    for heading in table.headings:
        scheme = stated_scheme(heading) or table.flag_scheme
        field: str | None = None
        if heading in table.flags:
            subject, scheme = table.flags[heading]
            field = fields_by_column.get(subject) if subject else "sss_insitu"
        elif heading not in fields_by_column:
            field = _field_of_flag(heading, table, fields_by_column)

        if heading is named:
            field = "sss_insitu"
        elif field == "sss_insitu" and settings.flag is not None:
            field = _UNKNOWN
        if field is not None:
            flags.append(Flag(Labels(heading), field, scheme))
    return _without_superseded(flags)


def _field_of_flag(heading: Heading, table: Table, fields_by_column: Mapping[Heading, str]) -> str | None:
    """Tell which field a column flags. Return None if it is no flag, or flags a column that is not read."""
    subject = _subject(heading)
    if subject is None:
        return None
    for column, field in fields_by_column.items():
        if heading.name in str(column.attributes.get("ancillary_variables", "")).split():
            return field
    namesake = table.find(subject) if subject else None
    if namesake:
        return fields_by_column.get(namesake)

    if "q" in vocabulary.words(heading.name):  # which, without a namesake, is as likely a humidity or a discharge
        return None
    guess = guess_column(Heading(subject))
    field = guess.field if guess else _FIELD_OF_SUBJECT.get(subject, _UNKNOWN)
    if field == "sss_insitu" and not _means_the_salinity(subject, table, fields_by_column):
        return _UNKNOWN
    return field


def _subject(heading: Heading) -> str | None:
    """Return the words of a flag's name that say what it flags, which may be none. Return None if it is no flag."""
    name, _ = vocabulary.split_brackets(heading.name)
    text = " ".join(vocabulary.words(name))
    for pattern in _FLAG_NAMES:
        match = pattern.fullmatch(text)
        if match:
            return match["subject"]
    return "" if "flag_meanings" in heading.attributes else None


def _means_the_salinity(subject: str, table: Table, fields_by_column: Mapping[Heading, str]) -> bool:
    """Tell whether words such as "sal", which are no column's name, can mean only the in situ salinity that is read."""
    if subject != "s" and vocabulary.may_be_any_salinity(Heading(subject)):
        return False
    salinities = [heading for heading in table.headings if vocabulary.is_salinity(heading)]
    return all(heading in fields_by_column for heading in salinities)


def _without_superseded(flags: list[Flag]) -> list[Flag]:
    """Leave out the single tests of a field that has an aggregate flag, since that sums them up."""
    aggregates = [flag for flag in flags if _AGGREGATE_WORDS.intersection(vocabulary.words(flag.name))]
    summed_up = {flag.field for flag in aggregates} - {_UNKNOWN}
    return [flag for flag in flags if flag in aggregates or flag.field not in summed_up]


def apply_flags(
    flags: Sequence[Flag], variables: Mapping[str, Variable], table: Table, settings: TableSettings
) -> dict[str, np.ndarray]:
    """Mark, for each field that has flags, the values that they reject. Note in the table which flags were applied."""
    rejected: dict[str, np.ndarray] = {}
    not_applied = []
    for flag in flags:
        is_rejected = None
        if flag.labels.is_usable and flag.field in variables and flag.field in (*_MUST_BE_GOOD, *_MUST_NOT_BE_BAD):
            has_value = ~np.isnan(variables[flag.field].values)
            is_rejected = _rejected(flag, has_value, table, settings)
        if is_rejected is None:
            not_applied.append(flag.name)
        else:
            rejected[flag.field] = rejected.get(flag.field, False) | is_rejected

    if settings.flag and "sss_insitu" not in rejected:
        raise TableError(f"it is not clear which values of {settings.flag!r} are good. List them in `good_flags`.")
    if not_applied:
        table.interpretation.flags_not_applied.extend(not_applied)
        table.warnings.append(_explain_not_applied(not_applied, has_salinity_flag="sss_insitu" in rejected))
    elif settings.good_flags is not None and "sss_insitu" not in rejected:
        table.warnings.append("`good_flags` has no effect, as no flag of the salinity was found. Name it in `flag`.")
    return rejected


def _rejected(flag: Flag, has_value: np.ndarray, table: Table, settings: TableSettings) -> np.ndarray | None:
    """Mark the values that one flag rejects, or return None if its scheme is not clear."""
    counts = flag.labels.counts(has_value)
    if flag.field == "sss_insitu" and settings.good_flags is not None:
        scheme: Scheme | None = Scheme(tuple(map(as_label, settings.good_flags)))
    elif "flag_meanings" in flag.labels.heading.attributes:
        scheme = flag.scheme
    else:
        scheme = flag.scheme or evident_scheme(counts)
    if scheme is None:
        return None

    if flag.field in _MUST_NOT_BE_BAD:
        table.interpretation.flags_applied.append(f"{flag.name} is not {_either(scheme.bad or ('bad',))}")
        return has_value & flag.labels.is_one_of(scheme.bad)
    table.interpretation.flags_applied.append(f"{flag.name} is {_either(scheme.good)}")
    unchecked = [label for label in (*scheme.unchecked, "") if label in counts and label not in scheme.good]
    if unchecked and flag.field == "sss_insitu":
        accepted = ", ".join(map(_as_setting, scheme.good + tuple(unchecked)))
        table.warnings.append(
            f"Salinities whose {flag.name} is {_either(unchecked)} were never checked, and are left out. "
            f"To accept them, set good_flags = [{accepted}]."
        )
    return has_value & ~flag.labels.is_one_of(scheme.good)


def _as_setting(label: str) -> str:
    """Write a value of a flag as `good_flags` takes it."""
    return label if label.isdigit() else f'"{label}"'


def _either(labels: Sequence[str]) -> str:
    """List the values of a flag, as in "1, 2 or empty"."""
    words = [label or "empty" for label in labels]
    if len(words) <= 1:
        return "".join(words)
    return f"{', '.join(words[:-1])} or {words[-1]}"


def _explain_not_applied(names: Sequence[str], *, has_salinity_flag: bool) -> str:
    """Warn of flags that are not applied, and say how to apply one."""
    cause = f"The flags in {', '.join(names)} are not applied."
    if has_salinity_flag:
        return f"{cause} If they matter, remove the rows that they reject."
    return f'{cause} To apply one to the salinity, set flag = "{names[0]}" and list its good values in `good_flags`.'
