"""Compute each of WeasyPrint's styles once, for all the documents that use it.

WeasyPrint already lets equal elements of one document share a style. A style depends only on its parent's and on the
declarations that apply to it, so later documents can share it too, along with all that was worked out from it.
"""

from collections.abc import Callable, Hashable
from functools import cache, wraps
from typing import Any, TypeVar

from weasyprint import CSS
from weasyprint.css import StyleFor
from weasyprint.formatting_structure.boxes import Box
from weasyprint.html import UA
from weasyprint.layout import percent
from weasyprint.text import line_break

FROM_ATTRIBUTES = ("anchor", "lang")
"""The properties that come from an element's `id` and `lang`. Every other value is an object of a stylesheet."""

computed_styles: dict[Hashable, Any] = {}

_Result = TypeVar("_Result")
_set_new_style = StyleFor.set_computed_styles


def set_computed_styles(
    style_for: Any, element: Any, parent: Any, root: Any = None, pseudo_type: str | None = None, **options: Any
) -> None:
    """Give an element its style, which is that of an earlier element if the two would be equal."""
    _set_new_style(style_for, element, parent, root, pseudo_type, **options)
    styles = style_for.get_computed_styles()
    new_style = styles[element, pseudo_type]
    styles[element, pseudo_type] = computed_styles.setdefault(_style_key(new_style), new_style)


def _style_key(style: Any) -> Hashable:
    """Identify a style by what it is computed from. It keeps those objects alive, so their ids are not reused."""
    declarations = []
    for name, (value, weight) in style.cascaded.items():
        identity = repr(value) if name in FROM_ATTRIBUTES else id(value)
        declarations.append((name, identity, repr(weight)))
    return id(style.parent_style), style.pseudo_type, tuple(declarations)


def kept_on_style(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Cache a function of a style and other arguments. A style cannot be hashed, so it holds the results itself."""
    attribute = f"results_of_{function.__name__}"

    @wraps(function)
    def cached(style: Any, *arguments: Hashable) -> _Result:
        results = vars(style).setdefault(attribute, {})
        if arguments not in results:
            results[arguments] = function(style, *arguments)
        return results[arguments]

    return cached


strut = kept_on_style(line_break.strut)
"""Give the height and the baseline of an empty line in a style."""


def resolve_percentages(box: Any, containing_block: Any) -> None:
    """Set a box's margins, paddings, borders and sizes, in pixels. `containing_block` is a box or a size."""
    if box.style["border_collapse"] == "collapse":  # Its borders then depend on its neighbours.
        percent.resolve_percentages(box, containing_block)
        return
    if isinstance(containing_block, Box):
        containing_block = (containing_block.width, containing_block.height)
    lengths = _lengths_in_pixels(box.style, *containing_block)
    vars(box).update(lengths)


@kept_on_style
def _lengths_in_pixels(style: Any, outer_width: float, outer_height: float | str) -> dict[str, Any]:
    """Have WeasyPrint resolve the lengths of a bare box, and collect them."""
    box = Box.__new__(Box)
    box.style = style
    percent.resolve_percentages(box, (outer_width, outer_height))
    del box.style
    return vars(box)


def default_stylesheets(html: Any, forms: bool) -> list[Any]:
    """Give a document the trimmed default stylesheet. Our PDFs have no forms to fill in."""
    return [_trimmed_default_stylesheet()]


@cache
def _trimmed_default_stylesheet() -> Any:
    """Parse WeasyPrint's default stylesheet without the rules that give every element a note and a list marker.

    It has one rule to a line.
    """
    rules = [line for line in UA.splitlines() if not line.startswith(("::footnote-", "::note-"))]
    css = "\n".join(rules)
    return CSS(string=css.replace("\n::marker ", "\nli::marker "))
