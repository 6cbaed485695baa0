"""Find which columns of a file are flags, and of what, in tables and in NetCDF files alike.

A flag belongs to the columns that list it among their `ancillary_variables`, and to the one that it is named after:
`psal_qc`, `QC_PSAL`, `QPSAL` and "Salinity flag" belong to the salinity. A column of small codes whose name is the
salinity's with any other prefix or suffix may be its flag too, unless that says what else it is, such as a count.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from reportgen.fields import OF_THE_PAIR
from reportgen.io.contents import Header
from reportgen.io.identify import guess_column
from reportgen.io.quality import AGGREGATE_WORDS, BLANK, as_label
from reportgen.io.tables import vocabulary
from reportgen.io.tables.table import Heading

_FLAG_WORD = r"(?:qc|qf|qv|q|flags?|qflag|qcflag|quality|qual|qartod)"
_FLAG_NAMES = (  # Each is matched against the words of a name, joined by spaces.
    re.compile(r"qv \w+ (?P<subject>.+)"),  # ODV's QV:SEADATANET:Salinity
    re.compile(rf"(?:{_FLAG_WORD} ?\b)+(?:(?:of|for|code|control) ?\b)*(?P<subject>.*)"),  # QC_PSAL, or just "flag"
    re.compile(rf"(?P<subject>.+?) {_FLAG_WORD}\b.*"),  # psal_qc or CTDSAL_FLAG_W
    re.compile(r"(?P<subject>.+?)(?:qc|flag)"),  # PSALQC
)
_KIND_OF_FLAG = re.compile(
    rf"{_FLAG_WORD}|control|code|data|seadatanet|spike|gross|range|flat|line|rate|of|change|gradient|climatology|test"
)
"""The words that say which test a flag reports, as in salinity_spike_flag."""
_JUDGEMENT = re.compile(r"good|bad|pass|fail|valid|quality|accept|reject|suspect", re.IGNORECASE)
_FIELD_OF_SUBJECT = {"position": "lat", "pos": "lat", "location": "lat", "s": "sss_insitu"}
_COPY_WORDS = frozenset({"adjusted", "corrected", "raw"})
_MODE_WORDS = frozenset({"dm", "mode"})
_NO_FLAG_AFFIX = re.compile(
    r"""
      \d* | .*(dm | mode | adjusted | corrected | raw | err(or)? | std(dev)? | sd | unc(ertainty)? | units? | depth)
    | n | nb | no | .*(count | num | nobs | npts | points | samples | scans | obs).*
    """,
    re.VERBOSE,
)
_SMALL_CODE = re.compile(r"-?\d|[a-z]")
_SHORTEST_NAME = 3


class FoundFlag(NamedTuple):
    """A column that is a flag, or may be one."""

    name: str
    columns: tuple[str, ...]
    """Those that it flags among the columns that are read. There is none if it is not clear what it flags."""
    is_doubtful: bool = False
    """Whether it may be no flag at all."""


def find_flags(
    header: Header, read: Mapping[str, Sequence[str]], first_values: Callable[[str], Iterable[object]]
) -> list[FoundFlag]:
    """Find the flags that may bear on what is read. Flags of other columns are passed over.

    `read` gives the columns of each field, with the raw one after any adjusted copy. `first_values` gives the distinct
    values among the first of a column. A flag that is read as a further field is still a flag.
    """
    read_columns = [name for names in read.values() for name in names]
    of_the_pair = [name for field in OF_THE_PAIR for name in read.get(field, ())]
    salinities = read["sss_insitu"]
    headings = [Heading(name, header.attributes(name)) for name in header.names]
    subjects = {heading.name: _subject(heading, read_columns) for heading in headings}
    measurements = [heading for heading in headings if subjects[heading.name] is None or heading.name in read_columns]

    found = []
    for name, subject in subjects.items():
        if name in of_the_pair:
            continue
        if subject is None:
            owners = tuple(salinity for salinity in salinities if may_be_flag_of(name, salinity))
            if owners and are_small_codes(first_values(name)):
                found.append(FoundFlag(name, owners, is_doubtful=True))
            continue
        flagged = [*_listing(name, measurements), *_named_in(name, subject, measurements)]
        owners = tuple(column for column in read_columns if column in flagged)
        if owners:
            found.append(FoundFlag(name, owners))
        elif not flagged and _is_surely_a_flag(Heading(name, header.attributes(name))):
            found.append(FoundFlag(name, _of_field(subject, measurements, read)))
    return found


def is_general(name: str) -> bool:
    """Tell whether the name of a flag, such as "quality_flag", speaks of nothing but quality."""
    return not _without_kind(" ".join(vocabulary.words(name)))


def may_be_flag_of(name: str, column: str) -> bool:
    """Tell whether a name is that of a column with a prefix or a suffix which does not say what else it is."""
    affix = _affix(name, column)
    return affix is not None and not _NO_FLAG_AFFIX.fullmatch(affix)


def is_affixed(name: str, column: str) -> bool:
    """Tell whether a name is that of a column with a prefix or a suffix, other than the number of a sensor."""
    affix = _affix(name, column)
    return affix is not None and not affix.isdigit()


def are_small_codes(values: Iterable[object]) -> bool:
    """Tell whether some values, not all empty, are single digits or letters."""
    labels = set(map(as_label, values)) - {BLANK, "nan", "-999"}
    return bool(labels) and all(map(_SMALL_CODE.fullmatch, labels))


def _affix(name: str, column: str) -> str | None:
    """Return what a name has before or after that of a column, or None if it is not named so."""
    key = vocabulary.key_without_unit(name)
    column_key = vocabulary.key_without_unit(column)
    if len(column_key) < _SHORTEST_NAME or key == column_key or column_key not in key:
        return None
    return key.replace(column_key, "", 1)


def _subject(heading: Heading, read_columns: Sequence[str]) -> str | None:
    """Return the words of a flag's name that say what it flags, which may be none. Return None if it is no flag."""
    words = _words(heading.name)
    for pattern in _FLAG_NAMES:
        match = pattern.fullmatch(" ".join(words))
        if match:
            return match["subject"]
    for column in read_columns:
        if re.fullmatch(_FLAG_WORD, _affix(heading.name, column) or ""):  # QPSAL_01
            return " ".join(_words(column))
    says_so = bool(_meanings(heading)) or "flag" in vocabulary.words(str(heading.attributes.get("standard_name", "")))
    return " ".join(words) if says_so and _MODE_WORDS.isdisjoint(words) else None


def _is_surely_a_flag(heading: Heading) -> bool:
    """Tell whether a column that belongs to no other is of quality. A q may be a humidity, and meanings a state."""
    name = " ".join(word for word in _words(heading.name) if word != "q")
    return any(pattern.fullmatch(name) for pattern in _FLAG_NAMES) or bool(_JUDGEMENT.search(_meanings(heading)))


def _meanings(heading: Heading) -> str:
    """Join the attributes in which a column says what its codes mean."""
    return " ".join(str(text) for key, text in heading.attributes.items() if key.endswith("flag_meanings"))


def _words(name: str) -> list[str]:
    """Split a name into words, without its unit."""
    return vocabulary.words(vocabulary.split_brackets(name)[0])


def _without_kind(subject: str) -> list[str]:
    """List the words of a flag's subject that do not name a kind of flag or of test."""
    return [word for word in subject.split() if word not in AGGREGATE_WORDS and not _KIND_OF_FLAG.fullmatch(word)]


def _is_of_other_copy(flag: str, column: str) -> bool:
    """Tell whether a flag belongs to another copy of a column, as PSAL_ADJUSTED_QC is not the flag of PSAL."""
    return bool(_COPY_WORDS.intersection(_words(flag)) - set(_words(column)))


def _listing(flag: str, measurements: Sequence[Heading]) -> list[str]:
    """List the columns that have a flag among their ancillary variables."""
    names = []
    for heading in measurements:
        listed = " ".join(str(heading.attributes.get(key, "")) for key in ("ancillary_variables", "ancillary_variable"))
        if flag in listed.replace(",", " ").split() and not _is_of_other_copy(flag, heading.name):
            names.append(heading.name)
    return names


def _named_in(flag: str, subject: str, measurements: Sequence[Heading]) -> list[str]:
    """List the column that a flag is named after: exactly, or else the one with the most words in the flag's name."""
    for key in filter(None, (vocabulary.key(subject), "".join(_without_kind(subject)))):
        exact = [heading.name for heading in measurements if vocabulary.key_without_unit(heading.name) == key]
        if exact:
            return exact[:1]

    flag_words = set(_words(flag))
    within = {heading.name: set(_words(heading.name)) for heading in measurements}
    within = {name: words for name, words in within.items() if words and words < flag_words}
    most = max(map(len, within.values()), default=0)
    longest = [name for name, words in within.items() if len(words) == most]
    if len(longest) != 1 or _is_of_other_copy(flag, longest[0]):
        return []
    rest = list(flag_words - within[longest[0]])
    of_salinities = {word for one in measurements if vocabulary.is_salinity(one) for word in _words(one.name)}
    names_another = any(word.isdigit() or word in of_salinities for word in rest) or vocabulary.mentions_satellite(rest)
    return [] if names_another else longest


def _of_field(subject: str, measurements: Sequence[Heading], read: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Give the column of the field that words such as "sal" or "position" mean, if that is clear and it is read."""
    meaning = Heading(" ".join(_without_kind(subject)))
    guess = guess_column(meaning)
    field = guess.field if guess else _FIELD_OF_SUBJECT.get(meaning.name, "")
    if field not in read or re.search(r"\d", subject):
        return ()
    if field == "sss_insitu":
        if meaning.name != "s" and vocabulary.may_be_any_salinity(meaning):
            return ()
        salinities = [heading.name for heading in measurements if vocabulary.is_salinity(heading)]
        if not all(any(salinity in names for names in read.values()) for salinity in salinities):
            return ()
    column = read[field][0 if "adjusted" in subject else -1]
    return () if _is_of_other_copy(subject, column) else (column,)
