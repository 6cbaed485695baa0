"""Number a document's sections, figures, tables and citations as its template names them, and set its Markdown."""

import html
import re
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

from markdown import Markdown
from markdown.treeprocessors import Treeprocessor
from markdown.util import AMP_SUBSTITUTE
from markupsafe import Markup

from reportgen.catalog.entries import Reference, acronyms, references

_CITATION = re.compile(r"\[@\w+(?:;\s*@\w+)*\](?![^<]*>)")
"""Matches `[@key]` or `[@key; @key]`, except inside an HTML tag."""

_ALLOWED_LINK = re.compile("https?://|mailto:", re.IGNORECASE)


class Item(NamedTuple):
    """A section, a figure or a table. `id` is its anchor."""

    id: str
    number: str
    title: str
    level: int = 0


class Outline:
    """The `doc` of the templates.

    A document is filled twice, so that it can refer to what comes later. The second outline is given the first as
    `draft`, and the `acronyms_in` the first's HTML.
    """

    def __init__(self, draft: "Outline | None" = None, acronyms: dict[str, str] | None = None) -> None:
        self._items: dict[str, list[Item]] = {"Section": [], "Figure": [], "Table": []}
        self._section_number: list[int] = []
        self._cited: list[str] = []
        self._is_draft = draft is None
        self._all_items: dict[str, list[Item]] = self._items if draft is None else draft._items
        self.acronyms = acronyms or {}

    @property
    def sections(self) -> list[Item]:
        """List the sections of the whole document."""
        return self._all_items["Section"]

    @property
    def figures(self) -> list[Item]:
        """List the figures of the whole document."""
        return self._all_items["Figure"]

    @property
    def references(self) -> list[Reference]:
        """List the works cited so far, in the order of their numbers."""
        known = references()
        return [known[key] for key in self._cited]

    def section(self, id: str, title: str, level: int = 1, *, numbered: bool = True) -> Item:
        """Start a section. Level 1 has numbers such as "2", and level 2 such as "2.4"."""
        number = self._next_section_number(level) if numbered else ""
        item = Item(id, number, title, level)
        self._items["Section"].append(item)
        return item

    def _next_section_number(self, level: int) -> str:
        """Count one more section at a level, and restart the levels below it."""
        parts = self._section_number[:level]
        while len(parts) < level:
            parts.append(0)
        parts[-1] += 1
        self._section_number = parts
        return ".".join(str(part) for part in parts)

    def numbered(self, kind: str, id: str, title: str = "") -> Item:
        """Take the next number for a "Figure" or a "Table"."""
        number = len(self._items[kind]) + 1
        item = Item(f"{kind.lower()}-{id}", str(number), title)
        self._items[kind].append(item)
        return item

    def has_section(self, id: str) -> bool:
        """Tell whether the document has a section, which the data or a user's template may leave out."""
        return any(section.id == id for section in self.sections)

    def has_shown_figure(self, id: str) -> bool:
        """Tell whether a figure has been numbered earlier in the document."""
        return any(figure.id == f"figure-{id}" for figure in self._items["Figure"])

    def ref(self, id: str) -> Markup:
        """Make a link such as "Figure 3" to a section's id, to `figure-<id>` or to `table-<id>`."""
        for kind, items in self._all_items.items():
            word = "section" if kind == "Section" else kind
            for item in items:
                if item.id == id:
                    return Markup('<a href="#{}">{}\xa0{}</a>').format(id, word, item.number)
        if self._is_draft:
            return Markup()
        raise KeyError(f"the document refers to '{id}', which it does not hold")

    def see(self, *ids: str) -> Markup:
        """Make links such as " (Table 2, Figure 3)" to those of the ids that the document holds, or else nothing."""
        held = {item.id for items in self._all_items.values() for item in items}
        links = [self.ref(id) for id in ids if id in held]
        if not links:
            return Markup()
        return Markup(" ({})").format(Markup(", ").join(links))

    def cite(self, *keys: str) -> Markup:
        """Cite works of the catalog, as in "[1, 4]". Each is numbered when it is first cited."""
        self._cited += [key for key in keys if key not in self._cited]
        numbers = sorted(self._cited.index(key) + 1 for key in keys)
        links = [Markup('<a href="#ref-{0}">{0}</a>').format(number) for number in numbers]
        return Markup("[{}]").format(Markup(", ").join(links))

    def prose(self, text: str) -> Markup:
        """Convert Markdown to HTML, with `[@key; @key]` as citations."""
        html = str(markdown(text))
        return Markup(_CITATION.sub(self._cite_if_known, html))

    def _cite_if_known(self, citation: re.Match[str]) -> str:
        """Turn `[@key; @key]` into links, or leave it as it is if the catalog lacks a key."""
        keys = re.findall(r"\w+", citation[0])
        if all(key in references() for key in keys):
            return self.cite(*keys)
        return citation[0]


def acronyms_in(html: str) -> dict[str, str]:
    """Find the catalog's acronyms that a page uses, with their meanings."""
    text = re.sub("<[^>]*>", " ", html)
    words = set(re.findall(r"\w+", text))
    words.update(re.findall(r"[\w*-]+", text))  # Some acronyms hold a hyphen or a star.
    used = {}
    for acronym, meaning in acronyms().items():
        if words.issuperset(acronym.split()):
            used[acronym] = meaning
    return used


class _Sanitiser(Treeprocessor):
    """Turns images into links, sets headings below the report's, and keeps only web and mail links."""

    def run(self, root: Element) -> None:
        """Change the converted text's elements in place."""
        for element in root.iter():
            if element.tag == "img":
                element.tag = "a"
                element.text = element.get("alt") or "image"
                element.attrib = {"href": element.get("src", "")}
            if re.fullmatch("h[1-6]", element.tag):
                element.tag = "h4"
            if element.tag == "a" and not _is_allowed(element.get("href", "")):
                element.tag = "span"
                element.attrib = {}


def _is_allowed(href: str) -> bool:
    """Tell whether a link is a web or mail address once its entities are decoded, as a browser would."""
    address = html.unescape(href.replace(AMP_SUBSTITUTE, "&"))
    return _ALLOWED_LINK.match(address) is not None


@lru_cache(maxsize=256)
def markdown(text: str) -> Markup:
    """Convert Markdown to HTML. Any HTML in the text is shown as text, so the result runs and loads nothing."""
    converter = Markdown(extensions=["tables"])
    converter.preprocessors.deregister("html_block")
    converter.inlinePatterns.deregister("html")
    converter.treeprocessors.register(_Sanitiser(converter), "sanitiser", priority=-1)  # It must run last.
    return Markup(converter.convert(text))
