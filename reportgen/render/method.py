"""Work out what is known of how a dataset's pairs were made, so that a report claims no more than that.

The evidence is in the files: their global attributes, which `reportgen matchup` writes and other files mostly lack,
and the names of their variables.
"""

import re
from typing import NamedTuple

from reportgen.catalog.entries import CatalogEntry
from reportgen.mdb.dataset import ReadReport

LAYOUT_SEPARATOR = " | "
"""What joins an attribute's texts, where the inputs of a match-up had several layouts."""

NO_FLAGS = "none"
"""What the attribute of the flags applied says for a layout that had none applied."""

RULE_BY_LEVEL = {"-l2-": "l2", "-l3-": "nearest", "-l4-": "nearest"}
"""Pi-MEP's rule of pairing, for a product whose id gives its level."""

DERIVED_VARIABLES = {
    "density": "SIGMA0(_|$)",
    "buoyancy": "N2(_|$)",
    "thermocline": "TTD(_|$)",
    "barrier_layer": "BLT(_|$)",
    "wind_history": ".*_10_prior_days_wind",
    "rain_history": ".*_10_prior_days_rain",
}
"""How the names start of the variables whose definitions a report gives."""


class Method(NamedTuple):
    """What the files record of their making. Whatever they do not record is empty."""

    recorded: dict[str, list[str]]
    """The distinct texts of each attribute, one for each layout, under the keys of `fields.ATTRIBUTES`."""
    insitu_flags: list[str]
    """The tests that the in situ values passed."""
    unflagged: bool
    """Whether some in situ values are recorded as having passed no test."""
    usual_rule: str
    """Pi-MEP's rule of pairing for this kind of product, which files that record no rule may or may not follow."""
    derived: set[str]
    """The keys of `DERIVED_VARIABLES` for which the files have a variable."""


def describe_method(read_report: ReadReport, product: CatalogEntry) -> Method:
    """Gather what a dataset's files record of how they were made."""
    recorded = {key: _distinct_layouts(texts) for key, texts in read_report.attributes.items()}
    flags = recorded.get("insitu_flags_applied", [])
    return Method(
        recorded={key: texts for key, texts in recorded.items() if texts},
        insitu_flags=[text for text in flags if text != NO_FLAGS],
        unflagged=NO_FLAGS in flags,
        usual_rule=_usual_rule(product),
        derived=_derived_variables((*read_report.unread, *(origin.variable for origin in read_report.origins))),
    )


def _distinct_layouts(texts: tuple[str, ...]) -> list[str]:
    """Split an attribute's values into the texts of single layouts, and keep each once."""
    layouts = []
    for text in texts:
        for layout in text.split(LAYOUT_SEPARATOR):
            if layout and layout not in layouts:
                layouts.append(layout)
    return layouts


def _usual_rule(product: CatalogEntry) -> str:
    """Find Pi-MEP's rule of pairing from the catalog, or else from the level in the product's id."""
    if product.baseline:
        return ""
    if product.method:
        return product.method
    for level, rule in RULE_BY_LEVEL.items():
        if level in product.id:
            return rule
    return ""


def _derived_variables(names: tuple[str, ...]) -> set[str]:
    """Find which of `DERIVED_VARIABLES` are among the names."""
    found = set()
    for key, pattern in DERIVED_VARIABLES.items():
        if any(re.match(pattern, name, re.IGNORECASE) for name in names):
            found.add(key)
    return found
