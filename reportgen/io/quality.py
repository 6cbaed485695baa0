"""Tell what quality flags mean, choose those that decide, and apply them, in tables and in NetCDF files alike.

A flag's scheme says which of its codes are good. It is the first that is known of:

1. the one that the flag states, with CF's `flag_meanings` and `flag_values` or `flag_masks`;
2. its provider's;
3. the one in its name, such as WOCE's in CTDSAL_FLAG_W, or in its attribute `conventions`;
4. the one that its values make evident.

A salinity, a temperature or a further field must be flagged good. A time, a position or a depth need only not be
flagged bad, since providers often leave those unchecked. An aggregate flag decides alone, and without one a value must
pass every flag whose scheme is known. The settings `flag` and `good_flags` overrule this for the salinity. A flag of
the salinity that is not applied always gets a warning.
"""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from reportgen.config.source import TableSettings
from reportgen.errors import FileError
from reportgen.fields import OF_THE_PAIR
from reportgen.io.interpretation import Interpretation
from reportgen.io.tables import vocabulary

Code = int | str

BLANK = ""
"""The code of a flag that holds a fill, a space or an empty cell."""
AGGREGATE_WORDS = frozenset({"agg", "aggregate", "aggregated", "primary", "rollup", "summary", "overall"})
"""The words by which a flag says that it sums up the others."""

_PLACE_FIELDS = ("time", "lat", "lon", "depth")
_MOST_CODES_NAMED = 5
_MISSING = 9
"""The code which says that there is no value, rather than that the value is bad."""

_NEGATED_FAULT = re.compile(r"\bno (known )?(problem|error|issue|flag|fault)s?\b")
_UNCHECKED = re.compile(r"\b(no (qc|quality)|not (evaluated|checked|assessed|tested|applied)|un(known|checked|tested))")
_BAD = re.compile(r"\b(bad|fail|suspect|question|doubt|missing|invalid|reject|wrong|erroneous|not good|out|poor)")
_GOOD = re.compile(r"\b(good|pass|passed|accepted|acceptable|ok|okay|valid|correct|best|excellent)\b")
_NEGATION = re.compile(r"\b(not|no|non)\b")
_LEGEND_ENTRY = re.compile(r"\b(\d+) ?[=:] ?([a-z][a-z _]*)")  # 0=good or 1: bad
_INTEGER = re.compile(r"-?[0-9]+")


class Scheme(NamedTuple):
    """The meaning of a flag's codes. A code in none of the lists is not good, but does not condemn a position."""

    good: tuple[Code, ...]
    bad: tuple[Code, ...] | None = None
    """None stands for every code that is not good."""
    unchecked: tuple[Code, ...] = ()
    """The codes which say that no test was made."""


USUAL = Scheme(good=(1, 2), bad=(3, 4, 9), unchecked=(0,))
"""The scheme of Argo, OceanSITES, Copernicus, GOSUD, GTSPP and SeaDataNet."""
ODV = Scheme(good=(0,), bad=(4, 8), unchecked=(1,))
_QARTOD = Scheme(good=(1,), bad=(3, 4, 9), unchecked=(0, 2))
_WOCE_CTD = Scheme(good=(2,), bad=(3, 4, 9), unchecked=(1,))
_WOCE_SAMPLE = Scheme(good=(2, 6), bad=(3, 4, 9))  # 6 is the mean of replicates
WOD = Scheme(good=(0,), bad=(1, 2, 3, 4, 5, 6, 7, 8, 9))
_UNCLEAR = Scheme(good=(0, 1, 2, BLANK), bad=(3, 4, 9))
"""For a flag whose 0 or blank may mean good or unchecked. It keeps them, and rejects what is not good either way."""
_PRESUMED = Scheme(*USUAL)
"""For a NAME_QC whose other codes are too many or too strange to bear out the usual scheme, which its name suggests."""

_USUAL_CONVENTIONS = re.compile(r"argo|oceansites|copernicus|gosud|gtspp|seadatanet|imos", re.IGNORECASE)
_ENDS_IN_QC = re.compile(r"[\W_](qc|quality.control)$", re.IGNORECASE)
_SCHEME_IN_NAME = {
    r"\bqv odv\b": ODV,
    r"\bqv wod\b|\bwod(profile)?flag$": WOD,
    r"\bqv (seadatanet|argo|oceansites|gtspp)\b": USUAL,
    r"\bqv iode\b|\bqartod\b|\baggregate\b|\bqc agg$": _QARTOD,
    r"\bqv wocectd\b|^ctd.* flag w$": _WOCE_CTD,
    r"\bqv wocesample\b|\bflag w$": _WOCE_SAMPLE,
}


@dataclass(frozen=True)
class Codes:
    """A column that has few distinct values, such as a flag, a data mode or the name of a station."""

    labels: tuple[str, ...]
    """Its values, as `as_label` writes them."""
    numbers: np.ndarray
    """For each level, the place of its value among the labels."""

    def is_one_of(self, codes: Iterable[Code]) -> np.ndarray:
        """Mark the levels that have one of these codes, however either is spelled."""
        wanted = set(map(as_label, codes))
        return np.array([label in wanted for label in self.labels])[self.numbers]

    def counts(self, where: np.ndarray) -> Counter[str]:
        """Count the levels that have each label, among those that `where` marks."""
        totals = np.bincount(self.numbers[where], minlength=len(self.labels))
        counts: Counter[str] = Counter()
        for label, total in zip(self.labels, totals.tolist(), strict=True):
            counts[label] += total
        return +counts

    def texts(self) -> np.ndarray:
        """Give each level its label, in upper case."""
        return np.array([label.upper() for label in self.labels], object)[self.numbers]


def as_label(value: object) -> str:
    """Write a value so that all its spellings compare equal: 1, "1.0" and " 1" give "1", and "Good" gives "good"."""
    text = str(value).strip().lower()
    try:
        return f"{float(text.replace(',', '.')):.15g}"
    except ValueError:
        return text


@dataclass(frozen=True)
class Flag:
    """The code of a flag at each level, and what the codes mean."""

    name: str
    codes: Codes | None
    """None if the flag does not have one value for each level."""
    scheme: Scheme | None
    """None if the meaning is not known."""
    rule: str = ""
    """The test in words, where a list of the good codes would not describe it."""
    is_aggregate: bool = False
    may_be_evident: bool = False
    """Whether its values may show its scheme, which they may not if it states meanings that are not understood."""
    is_doubtful: bool = False
    """Whether it is applied only if the setting `flag` names it."""

    def with_evident_scheme(self, has_value: np.ndarray) -> "Flag":
        """Give the flag the scheme that its codes show, if it needs one. `has_value` marks the judged levels."""
        if self.scheme or self.codes is None or not self.may_be_evident:
            return self
        judged = has_value if has_value.any() else ~self.codes.is_one_of([BLANK])
        return replace(self, scheme=_evident_scheme(self.name, self.codes.counts(judged)))

    def condemns(self) -> np.ndarray | bool:
        """Mark the levels that the flag calls bad, rather than missing."""
        if self.codes is None or self.scheme is None or self.scheme.bad is None:
            return False
        return self.codes.is_one_of(code for code in self.scheme.bad if code != _MISSING)

    def accepting(self, codes: Iterable[Code]) -> "Flag":
        """Return the same flag with other good codes."""
        scheme = self.scheme or Scheme(good=())
        return replace(self, scheme=scheme._replace(good=tuple(codes)), rule="")


def is_judged(field: str) -> bool:
    """Tell whether a field's flags are applied: those of the in situ sample and of any further field are."""
    return field in (*_PLACE_FIELDS, "sss_insitu", "sst_insitu") or field not in OF_THE_PAIR


def read_flag(name: str, attributes: Mapping[str, Any], codes: Codes | None, scheme: Scheme | None = None) -> Flag:
    """Work out what a flag means from its name and its attributes. `scheme` is its provider's, if it has one."""
    descriptions = [name, *(str(attributes.get(key, "")) for key in ("standard_name", "long_name"))]
    is_aggregate = any(AGGREGATE_WORDS.intersection(vocabulary.words(text)) for text in descriptions)
    flag = Flag(name, codes, None, is_aggregate=is_aggregate)
    if codes is None:
        return flag

    attributes = _with_cf_names(attributes)
    values = stated_codes(attributes, "flag_values")
    masks = stated_codes(attributes, "flag_masks")
    meanings = _stated_meanings(attributes, len(masks or values))
    if not meanings and not masks:
        values, meanings = _legend(attributes)
    if meanings and masks and all(isinstance(code, int) for code in (*masks, *values)):
        of_bits = _scheme_of_bits(codes.labels, masks, values or masks, meanings)
        return replace(flag, scheme=of_bits, rule=f"{name} has no bit of a fault set")
    if meanings:
        stated = _scheme_of_meanings(values, meanings)
        return replace(flag, scheme=stated._replace(bad=stated.bad or None) if stated.good else None)
    scheme = scheme or _scheme_in_name(name) or _scheme_in_name(str(attributes.get("standard_name", "")))
    conventions = [str(text) for key, text in attributes.items() if key.lower().endswith("conventions")]
    if scheme is None and any(map(_USUAL_CONVENTIONS.search, conventions)):
        scheme = USUAL
    return replace(flag, scheme=scheme, may_be_evident="flag_meanings" not in attributes)


class QualityControl:
    """Applies the flags of one file, and notes in `interpretation` which. Call `finish` after the last field.

    `named` is the flag that the setting `flag` names, if it names one.
    """

    def __init__(self, path: Path, settings: TableSettings, interpretation: Interpretation, named: Flag | None) -> None:
        self._path = path
        self._settings = settings
        self.interpretation = interpretation
        self._named = named
        self._applied: list[str] = []
        self._applied_to_salinity: list[str] = []
        self._left_out: list[str] = []
        self._of_other_measurements: set[str] = set()

    def rejects(self, field: str, flags: Sequence[Flag], in_use: np.ndarray) -> np.ndarray:
        """Mark the levels that a field's flags reject. `in_use` marks those with a value. Raises `FileError`."""
        if field == "sss_insitu":
            chosen = self._chosen_for_salinity(flags, in_use)
            noteworthy = list(flags)
        else:
            chosen = [self._accepting_never_set(flag) for flag in _deciding(flags)]
            noteworthy = [flag for flag in flags if flag.scheme is None or flag.is_doubtful]
        if in_use.any():
            self.leave_out(flag.name for flag in noteworthy)
        if field not in (*_PLACE_FIELDS, "sss_insitu"):
            self._of_other_measurements.update(flag.name for flag in flags)

        is_rejected = np.zeros(len(in_use), bool)
        for flag in chosen:
            is_rejected |= self._apply(field, flag, in_use)
        return is_rejected

    def leave_out(self, names: Iterable[str]) -> None:
        """Have `finish` warn of these flags, unless they are applied."""
        _add_new(self._left_out, names)

    def finish(self) -> None:
        """Warn of the flags that were not applied, and of a setting that had no effect."""
        names = [name for name in self._left_out if name not in self._applied]
        self.interpretation.flags_not_applied.extend(names)
        of_others = [name for name in names if name in self._of_other_measurements]
        if of_others:
            self.interpretation.warn(
                f"The flags in {', '.join(of_others)} are not applied, since it is not clear which of their values are "
                "good. If they matter, empty the values that they reject."
            )
        names = [name for name in names if name not in of_others]
        if not names:
            if self._settings.good_flags is not None and not self._applied_to_salinity:
                self.interpretation.warn(
                    "`good_flags` has no effect, as no flag of the salinity was found. Name it in `flag`."
                )
            return
        cause = f"The flags in {', '.join(names)} are not applied"
        setting = f'set flag = "{names[0]}" and list its good values in `good_flags`'
        if self._applied_to_salinity:
            self.interpretation.warn(
                f"{cause}, only those in {', '.join(self._applied_to_salinity)}. "
                f"If they matter, remove the records that they reject. To apply one instead, {setting}."
            )
        else:
            self.interpretation.warn(f"{cause}. To apply one to the salinity, {setting}.")

    def _chosen_for_salinity(self, flags: Sequence[Flag], in_use: np.ndarray) -> list[Flag]:
        """Choose the flags to apply to a salinity, as the settings ask. Raises `FileError`."""
        good_flags = self._settings.good_flags
        if self._settings.flag == "":
            return []
        if self._named is not None:
            name = self._named.name
            explained = [flag for flag in flags if flag.name == name and flag.scheme]
            named = explained[0] if explained else self._named.with_evident_scheme(in_use)
            if named.codes is None:
                raise FileError(self._path, f"{name!r} has no value for each salinity. Name another in `flag`.")
            if named.scheme is None and good_flags is None:
                raise FileError(
                    self._path, f"it is not clear which values of {name!r} are good. List them in `good_flags`."
                )
            flags = [replace(flag, is_doubtful=False) for flag in explained or [named]]
        if good_flags is not None:
            flags = [flag.accepting(good_flags) for flag in flags]
        return _deciding(flags)

    def _accepting_never_set(self, flag: Flag) -> Flag:
        """Let another field's flag pass unchecked values too, if `good_flags` accepts them of the salinity."""
        assert flag.scheme is not None
        accepted = set(map(as_label, self._settings.good_flags or ()))
        never_set = [code for code in (*flag.scheme.unchecked, BLANK) if as_label(code) in accepted]
        return flag.accepting([*flag.scheme.good, *never_set]) if never_set else flag

    def _apply(self, field: str, flag: Flag, in_use: np.ndarray) -> np.ndarray:
        """Mark the levels that one flag rejects, and note the test."""
        codes, scheme = flag.codes, flag.scheme
        assert codes is not None and scheme is not None
        if field not in _PLACE_FIELDS or scheme.bad is None:
            is_rejected = ~codes.is_one_of(scheme.good)
            test = f"{flag.name} is {_either(scheme.good or ('nothing',))}"
        else:
            is_rejected = codes.is_one_of(scheme.bad)
            test = f"{flag.name} is not {_either(scheme.bad or ('bad',))}"
        _add_new(self.interpretation.flags_applied, [flag.rule or test])
        _add_new(self._applied, [flag.name])
        if field == "sss_insitu":
            _add_new(self._applied_to_salinity, [flag.name])
            self._warn_if_never_set(flag.name, scheme, codes.counts(in_use & is_rejected))
        self._warn_if_unsure(field, flag, in_use & is_rejected)
        return is_rejected

    def _warn_if_unsure(self, field: str, flag: Flag, is_rejected: np.ndarray) -> None:
        """Warn of the values that are kept or left out by a code whose meaning the file does not show."""
        assert flag.codes is not None
        is_salinity = field == "sss_insitu"
        if flag.scheme is _UNCLEAR:
            cure = "List its good values in `good_flags`" if is_salinity else "Empty any that are not good"
            self.interpretation.warn(
                f"Values whose {flag.name} is 0, 1, 2 or empty are kept, but it is not clear which are good. {cure}."
            )
        elif flag.scheme is _PRESUMED:
            unknown = sorted(set(flag.codes.counts(is_rejected)) - {*"012349", BLANK})[:_MOST_CODES_NAMED]
            cure = "list its good values in `good_flags`" if is_salinity else "change those flags to 1"
            if unknown:
                self.interpretation.warn(
                    f"Values whose {flag.name} is {_either(unknown)} are left out, since only 1 and 2 are taken as "
                    f"good. To keep them, {cure}."
                )

    def _warn_if_never_set(self, name: str, scheme: Scheme, rejected_labels: Collection[str]) -> None:
        """Warn if salinities are rejected only because nobody checked them, and say how to accept them."""
        never_set = [code for code in (*scheme.unchecked, BLANK) if as_label(code) in rejected_labels]
        if never_set:
            self.interpretation.warn(
                f"Salinities whose {name} is {_either(never_set)} were never checked, and are left out. "
                f"To accept them, set good_flags = {json.dumps([*scheme.good, *never_set])}."
            )


def _deciding(flags: Iterable[Flag]) -> list[Flag]:
    """Keep the aggregate flags, or if there are none, all that can be applied."""
    usable = [flag for flag in flags if flag.scheme and flag.codes and not flag.is_doubtful]
    return [flag for flag in usable if flag.is_aggregate] or usable


def _either(codes: Iterable[Code]) -> str:
    """Write codes as "1, 2 or empty"."""
    *others, last = [str(code) or "empty" for code in codes]
    return f"{', '.join(others)} or {last}" if others else last


def _add_new(texts: list[str], more: Iterable[str]) -> None:
    """Append the texts that a list does not hold yet."""
    texts.extend([text for text in dict.fromkeys(more) if text not in texts])


def _with_cf_names(attributes: Mapping[str, Any]) -> Mapping[str, Any]:
    """Give CF's names to the attributes that have a prefix, such as IMOS's quality_control_flag_values."""
    renamed = {}
    for key, value in attributes.items():
        for name in ("flag_values", "flag_masks", "flag_meanings"):
            if key.lower().endswith(name):
                renamed[name] = value
    return {**renamed, **attributes}


def stated_codes(attributes: Mapping[str, Any], key: str) -> list[Code]:
    """List the codes in an attribute, which may be an array of numbers or a text."""
    stated = np.ravel(attributes.get(key, []))
    if stated.dtype.kind in "fiu":
        return [int(code) for code in stated if np.isfinite(code)]
    words = re.findall(r"-?\w+", " ".join(stated.astype(str)))
    numbers = [re.sub(r"(?<=\d)[bs]$", "", word) for word in words]  # CDL's 1b is the byte 1
    return [int(number) if _INTEGER.fullmatch(number) else number for number in numbers]


def _stated_meanings(attributes: Mapping[str, Any], count: int) -> list[str]:
    """List a flag's meanings as lower-case phrases, or none unless there is one for each of its `count` codes."""
    text = " ".join(np.ravel(attributes.get("flag_meanings", "")).astype(str))
    for meanings in (text.replace(",", " ").split(), text.split(",")):
        if text and len(meanings) == count:
            return [re.sub(r"[\W_]+", " ", meaning.lower()).strip() for meaning in meanings]
    return []


def _legend(attributes: Mapping[str, Any]) -> tuple[list[Code], list[str]]:
    """List the codes and the meanings in a description such as "0=Good; 1=Bad".

    Only a legend in which 0 is good counts, since the usual scheme would read such a flag the wrong way round.
    """
    for key in ("long_name", "comment", "description"):
        entries = _LEGEND_ENTRY.findall(str(attributes.get(key, "")).lower())
        meanings: dict[Code, str] = {int(code): meaning.replace("_", " ") for code, meaning in entries}
        if _means_good(meanings.get(0, "")):
            return list(meanings), list(meanings.values())
    return [], []


def _means_good(meaning: str) -> bool:
    """Tell whether a meaning approves of a value, as "probably good" and "no problems" do and "not good" does not."""
    if _NEGATED_FAULT.search(meaning):
        return True
    if _BAD.search(meaning) or _NEGATION.search(meaning):
        return False
    return _GOOD.search(meaning) is not None


def _scheme_of_meanings(codes: Sequence[Code], meanings: Sequence[str]) -> Scheme:
    """Sort codes by their meanings, which are lower-case phrases. One that is not understood is in no list."""
    good = []
    bad = []
    unchecked = []
    for code, meaning in zip(codes, meanings, strict=False):
        if _means_good(meaning):
            good.append(code)
        elif _UNCHECKED.search(meaning):
            unchecked.append(code)
        elif _BAD.search(meaning):
            bad.append(code)
    return Scheme(tuple(good), tuple(bad), tuple(unchecked))


def _scheme_of_bits(labels: Iterable[str], masks: list[Code], patterns: list[Code], meanings: list[str]) -> Scheme:
    """Sort the values of a flag whose bits each state a condition: one holds where value & mask equals its pattern.

    A value is good if no condition holds but those that mean good, and one of those does if there are any.
    """
    present = np.unique([int(label) for label in labels if _INTEGER.fullmatch(label)]).astype(np.int64)
    has_fault = np.zeros(len(present), bool)
    approvals = []
    for mask, pattern, meaning in zip(masks, patterns, meanings, strict=False):
        holds = (present & int(mask)) == int(pattern)
        if _means_good(meaning):
            approvals.append(holds)
        elif mask:
            has_fault |= holds
    is_good = ~has_fault
    if approvals:
        is_good &= np.any(approvals, axis=0)
    return Scheme(good=tuple(present[is_good].tolist()), bad=tuple(present[has_fault].tolist()))


def _scheme_in_name(name: str) -> Scheme | None:
    """Return the scheme that a name such as QV:ODV:Salinity states, or None."""
    text = " ".join(vocabulary.words(name))
    for pattern, scheme in _SCHEME_IN_NAME.items():
        if re.search(pattern, text):
            return scheme
    return None


def _evident_scheme(name: str, counts: Counter[str]) -> Scheme | None:
    """Return the scheme that a flag's values show, or None. `counts` gives the number of levels with each label.

    A 0 means good in some schemes and unchecked in others. It is taken as unchecked if most values are 1 or 2, and
    either there are other codes or the flag is named NAME_QC. A column that is empty but for its faults is read as one
    of zeros is. A 1 here and there in an empty column shows no scheme, since that is how people mark faults.
    """
    values = set(counts) - {BLANK}
    is_rarely_ticked = values == {"1"} and counts[BLANK] > counts["1"]
    if not values or is_rarely_ticked:
        return None
    labels = sorted(values)
    in_words = _scheme_of_meanings(labels, [label.replace("_", " ") for label in labels])
    if values == {*in_words.good, *(in_words.bad or ())}:
        if in_words.good:
            return in_words
        return None if BLANK in counts else in_words._replace(good=("good",))

    is_named_qc = _ENDS_IN_QC.search(name) is not None
    is_mostly_good = counts["1"] + counts["2"] > counts.total() / 2
    marks_only_faults = BLANK in counts and values.isdisjoint("12")
    if marks_only_faults or ("0" in values and not is_mostly_good):
        has_faults = not values.isdisjoint("3456789")
        return _UNCLEAR if has_faults and (is_named_qc or values <= set("012349")) else None
    if values == {"0", "1"} and not is_named_qc:  # it may be false and true
        return None
    if values <= set("0123456789" if is_mostly_good else "12349"):
        return USUAL
    return _PRESUMED if is_named_qc and not values.isdisjoint("123456789") else None
