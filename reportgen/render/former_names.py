"""The names that templates used in earlier releases.

A user's override is often a copy of one of reportgen's templates, so a name that templates have seen must keep
working. When you rename a variable or an attribute that a template uses, add its former name here.

Any one template may be an old copy while the others are today's. So put anything new that templates need in a global
(in `environment.py`), a filter or a new template file. Never put it only in `macros.html` or another existing template,
and never pass a new argument to an existing macro: the user's copy lacks them. `tests/promises/test_overrides.py`
tries each released template as the only override.
"""

from collections.abc import Callable, Mapping
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import jinja2

from reportgen.figures.ticks import latitude_text
from reportgen.sections import Findings
from reportgen.stats.analysis import Analysis
from reportgen.stats.results import Series

VARIABLES = {
    "account": "read_report",
    "couple_folder": "product_pair_folder",
    "couples": "product_pairs",
    "duel": "pairwise",
    "duels": "pairwise_comparisons",
    "few_pairs": "FEW_PAIRS",
    "further": "findings",
    "further_by_insitu": "findings_by_insitu",
}
"""The present name of each former variable."""

ATTRIBUTES = {
    "card": "index_entry",
    "digest": "headline",
    "digests": "headlines",
    "tally": "counts",
}
"""The present name of each former attribute."""

FINDINGS_ATTRIBUTES: dict[str, Callable[[Findings], Any]] = {
    "concentration": lambda findings: findings["sampling"].concentration,
    "lowest": lambda findings: findings["extremes"] and findings["extremes"].lowest,
    "highest": lambda findings: findings["extremes"] and findings["extremes"].highest,
    "resolution_km": lambda findings: findings["resolution"] and findings["resolution"].km,
}
"""How to get each former attribute of `findings`, or of `further`."""

FORMER_CONSTANTS = {"HEAVY_TAIL_RATIO": 1.5, "MIN_PLATFORM_OFFSET_IN_STDS": 3.5}
"""The constants that only former templates use."""


def _latitudes(zonal_means: Series) -> str:
    """Write the outer edges of the degrees of latitude that hold a pair."""
    south = zonal_means.bins[0] * zonal_means.width
    north = (zonal_means.bins[-1] + 1) * zonal_means.width
    return f"{latitude_text(south)} and {latitude_text(north)}"


FORMER_FILTERS: dict[str, Callable[[Any], str]] = {"latitudes": _latitudes, "why_not_estimable": attrgetter("reason")}
"""The filters that only former templates use."""

_PART_OF_SECTION_6 = '{% from "sections/ID.html" import part with context %}{{ part(findings.ID) }}'

FORMER_TEMPLATES = {
    f"report/6-{id}.html": _PART_OF_SECTION_6.replace("ID", id)
    for id in ("seasonal", "uncertainty", "platforms", "skill", "resolution")
}
"""The source of each former template that a user's copy may include. An override of one is still used."""


def with_former_names(variables: Mapping[str, Any]) -> dict[str, Any]:
    """Return a template's variables under their present names and their former ones."""
    former = {old: variables[new] for old, new in VARIABLES.items() if new in variables}
    variables = former | dict(variables)
    if "findings" in variables:
        variables["analysis"] = _with_change(variables["analysis"], variables["findings"])
        variables["skills"] = variables["findings"]["skill"] or ()
    if "findings_by_insitu" in variables:
        analyses = variables["analyses"]
        findings = variables["findings_by_insitu"]
        variables["analyses"] = {id: _with_change(analyses[id], findings[id]) for id in analyses}
    return variables


def _with_change(analysis: Analysis, findings: Findings) -> SimpleNamespace:
    """Give an analysis the attribute `change`, which is now one of the findings."""
    return SimpleNamespace(**vars(analysis), change=findings["change"])


class CompatibleEnvironment(jinja2.Environment):
    """A Jinja environment in which an attribute can also be reached by its former name."""

    def getattr(self, obj: Any, attribute: str) -> Any:
        """Look up `obj.attribute` for a template."""
        if isinstance(obj, Findings) and attribute in FINDINGS_ATTRIBUTES:
            return FINDINGS_ATTRIBUTES[attribute](obj)
        return super().getattr(obj, _present_name(obj, attribute))

    def getitem(self, obj: Any, argument: Any) -> Any:
        """Look up `obj[argument]` for a template, or for a filter such as `map(attribute=...)`."""
        return super().getitem(obj, _present_name(obj, argument))


def _present_name(owner: Any, name: Any) -> Any:
    """Translate a former attribute name, unless the owner has an attribute or a key of that name."""
    if not isinstance(name, str) or name not in ATTRIBUTES:
        return name
    if hasattr(owner, name) or isinstance(owner, Mapping):
        return name
    return ATTRIBUTES[name]
