"""Warn of the user's texts that have letters, such as Chinese or Thai ones, which the figures and PDFs cannot print.

A figure shows a box for each such letter. So does a PDF, unless the system has a font with that letter. Web pages are
not affected, since a browser brings its own fonts.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from reportgen.catalog.entries import CatalogEntry
from reportgen.config.settings import EntrySettings
from reportgen.documents.plan import PlanInputs
from reportgen.render.fonts import HEADING_FONTS, TEXT_FONTS, missing_letters

MAX_LETTERS_SHOWN = 10
MAX_QUOTED_LENGTH = 60


class _Name(NamedTuple):
    """A name that figures and headings show."""

    text: str
    table: str
    """The table of the settings in which it can be changed, such as "[product.my-smos]"."""
    key: str = "name"


class _PdfText(NamedTuple):
    """A text that PDFs show and figures do not."""

    label: str
    """What a warning calls it."""
    text: str
    fonts: tuple[str, ...] = TEXT_FONTS


def missing_letter_warnings(inputs: PlanInputs) -> list[str]:
    """Word one warning for each name or other text with letters that the fonts lack."""
    warnings = []
    names = list(_names(inputs))
    for name in names:
        letters = missing_letters(name.text, HEADING_FONTS)
        if letters:
            warnings.append(
                f"The name '{name.text}' has letters that the font of the figures and PDFs lacks: {_listed(letters)}. "
                f"Figures show them as boxes, and PDFs may. Set `{name.key}` under {name.table} in the settings, in "
                "Latin, Greek or Cyrillic letters."
            )
    warnings += _warnings_of_datasets(inputs)
    if not inputs.settings.pdf:
        return warnings

    name_texts = {name.text for name in names}
    for pdf_text in _pdf_texts(inputs):
        letters = missing_letters(pdf_text.text, pdf_text.fonts)
        if letters and pdf_text.text not in name_texts:
            warnings.append(
                f"{pdf_text.label} has letters that the PDFs' fonts lack: {_listed(letters)}. They print as boxes "
                "unless the system has a font with them. Install one, such as Noto, or use Latin, Greek or Cyrillic "
                "letters."
            )
    return list(dict.fromkeys(warnings))


def _warnings_of_datasets(inputs: PlanInputs) -> Iterator[str]:
    """Word one warning for each dataset whose ids or file names have letters that the fonts lack."""
    for dataset in inputs.datasets:
        if dataset.read_report is None:
            continue
        letters = missing_letters(dataset.read_report.letters_of_names, HEADING_FONTS)
        if letters:
            yield (
                f"{dataset.cached.dataset}: its ids or file names have letters that the font of the figures and PDFs "
                f"lacks: {_listed(letters)}. Where a figure or a PDF names such a platform or file, they may show as "
                "boxes. Use Latin, Greek or Cyrillic letters in those names."
            )


def _names(inputs: PlanInputs) -> Iterator[_Name]:
    """Yield the name of each product, in situ set, region and declared field."""
    for product in inputs.product_entries.values():
        yield _Name(product.name, _table("product", product.id))
    for insitu in inputs.insitu_entries.values():
        yield _Name(insitu.name, _table("insitu", insitu.id))
    for region in inputs.regions:
        yield _Name(region.name, _table("region", region.id))
    for field in inputs.settings.declared_fields:
        yield _Name(field.label, _table("field", field.name), key="label")


def _pdf_texts(inputs: PlanInputs) -> Iterator[_PdfText]:
    """Yield the other texts of the settings, and the global attributes that reports quote from the files."""
    settings = inputs.settings
    yield _PdfText("`title` in the settings", settings.title, HEADING_FONTS)
    yield _PdfText("`author` in the settings", settings.author or "")
    for id, requirement in settings.requirement.items():
        table = _table("requirement", id)
        yield _PdfText(f"`name` under {table}", requirement.name or "")
        yield _PdfText(f"`source` under {table}", requirement.source)
    yield from _descriptions("product", settings.product, inputs.product_entries)
    yield from _descriptions("insitu", settings.insitu, inputs.insitu_entries)

    for dataset in inputs.datasets:
        if dataset.read_report is None:
            continue
        for values in dataset.read_report.attributes.values():
            for value in values:
                yield _PdfText(f"The attribute '{value[:MAX_QUOTED_LENGTH]}' of the match-up files", value)


def _descriptions(
    kind: str, own_settings: Mapping[str, EntrySettings], entries: Mapping[str, CatalogEntry]
) -> Iterator[_PdfText]:
    """Yield the user's descriptions and characteristics of one kind of entry, "product" or "insitu"."""
    for id, own in own_settings.items():
        if id not in entries:
            continue
        if own.description:
            yield _PdfText(str(own.description), entries[id].description)
        for label, value in own.characteristics.items():
            yield _PdfText(f"The characteristic '{label}' under {_table(kind, id)}", label + value)


def _table(kind: str, id: str) -> str:
    """Write the heading of a table of the settings, with the quotes that TOML needs round some ids."""
    if "." in id or "+" in id:
        return f'[{kind}."{id}"]'
    return f"[{kind}.{id}]"


def _listed(letters: list[str]) -> str:
    """Write out the first few letters, and count the rest."""
    shown = " ".join(letters[:MAX_LETTERS_SHOWN])
    if len(letters) > MAX_LETTERS_SHOWN:
        return f"{shown} and {len(letters) - MAX_LETTERS_SHOWN} more"
    return shown
