"""What reports say of products, in situ sets and auxiliary datasets, and the references and acronyms that they use.

Texts are Markdown without headings, and cite references as `[@key]` or `[@one; @other]`.
"""

from collections.abc import Collection
from copy import deepcopy
from dataclasses import dataclass, field, replace

from reportgen.catalog import table
from reportgen.config import Settings, read_text
from reportgen.config.settings import EntrySettings


@dataclass(frozen=True)
class CatalogEntry:
    """What is said of a product, an in situ set or an auxiliary dataset. Whatever is not known of it is empty."""

    id: str
    name: str
    description: str = ""
    flags: str = ""
    """The flags and filters applied before the match-up."""
    characteristics: dict[str, str] = field(default_factory=dict)
    method: str = ""
    """How a product is matched: "nearest", "l2" or "l2-averaged"."""
    kind: str = ""
    """What an in situ set holds: "profile", "track" or "mooring"."""
    baseline: bool = False
    """Whether a product is a climatology, an analysis of in situ data or a model: a yardstick that is not ranked."""

    @property
    def named(self) -> bool:
        """Tell whether it has a name other than its id."""
        return self.name != self.id


@dataclass(frozen=True)
class Reference:
    """A publication. `doi` is bare, as in 10.3390/rs13224600, and empty where there is none."""

    authors: str
    year: int
    title: str
    source: str
    doi: str = ""


def product_entry(id: str, settings: Settings) -> CatalogEntry:
    """Describe a satellite product from the catalog and the settings. An unknown id gets a bare entry."""
    entry = _catalog_entry("products", id)
    own_settings = settings.product.get(id)
    if own_settings and own_settings.baseline is not None:
        entry = replace(entry, baseline=own_settings.baseline)
    return _with_settings(entry, own_settings)


def recognised_description(formats: Collection[str], names: Collection[str]) -> str:
    """Describe a product by the formats and the names that its match-up files record. It is empty if they do not tell.

    A name may be one that the catalog has, and a format that of the preset by which `matchup` read the product.
    """
    for id, row in table("products").items():
        if set(names) == {row["name"]}:
            return _catalog_entry("products", id).description
    for preset in table("presets").values():
        if set(formats) == {preset["name"]} and "family" in preset:
            return f"The product’s files were recognised as {preset['name']}. " + table("families")[preset["family"]]
    return ""


def insitu_entry(id: str, settings: Settings) -> CatalogEntry:
    """Describe an in situ set from the catalog and the settings. An unknown id gets a bare entry."""
    entry = _catalog_entry("insitu", id)
    return _with_settings(entry, settings.insitu.get(id))


def auxiliary_entries() -> dict[str, CatalogEntry]:
    """Describe the auxiliary datasets, by the name of the field that each gives."""
    return {name: _catalog_entry("auxiliary", name) for name in table("auxiliary")}


def references() -> dict[str, Reference]:
    """List the publications that a text may cite, by key."""
    return {key: Reference(**row) for key, row in table("references").items()}


def acronyms() -> dict[str, str]:
    """List what each acronym stands for, in alphabetical order."""
    meanings = table("acronyms")
    return {acronym: meanings[acronym] for acronym in sorted(meanings, key=str.casefold)}


def _catalog_entry(table_name: str, id: str) -> CatalogEntry:
    """Make an entry from a copy of its row in one of the catalog's files.

    Its name is its id, unless it has one. If it names a family, that family's text comes before its own.
    """
    row = deepcopy(table(table_name).get(id, {}))
    row.setdefault("name", id)
    if "family" in row:
        family_text = table("families")[row.pop("family")]
        row["description"] = family_text + row.get("description", "")
    return CatalogEntry(id, **row)


def _with_settings(entry: CatalogEntry, settings: EntrySettings | None) -> CatalogEntry:
    """Put the user's name and description in place of the catalog's, and merge in their characteristics."""
    if settings is None:
        return entry
    description = entry.description
    if settings.description:
        description = read_text(settings.description)
    return replace(
        entry,
        name=settings.name or entry.name,
        description=description,
        characteristics=entry.characteristics | settings.characteristics,
    )
