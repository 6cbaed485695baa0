"""Spare WeasyPrint work that it would repeat, without changing a byte of the PDF.

The documents of a site share their styles and most of their lines, so a worker remembers these from one to the next:

    styles    computed styles, and the margins and heights that follow from them
    lines     where a line of text breaks, and the glyphs that draw it

The shortcuts replace parts of WeasyPrint that are not a public interface; `REPLACEMENTS`, at the end, lists them. So
this module is imported only with one of the `VERSIONS_WITH_SHORTCUTS`. They suit only a page with no CSS of its own.
"""

import contextlib
import copy
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, wraps
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from weasyprint import CSS, HTML, draw
from weasyprint.css import StyleFor
from weasyprint.css.properties import INHERITED
from weasyprint.draw import text as text_drawing
from weasyprint.formatting_structure.boxes import Box
from weasyprint.html import UA
from weasyprint.layout import absolute, block, inline, percent, table
from weasyprint.text import line_break

FROM_ATTRIBUTES = ("anchor", "lang")
"""The properties that come from an element's `id` and `lang`. Every other value is an object of a stylesheet."""

LINE_PROPERTIES = (
    *sorted(name for name in INHERITED if name.startswith(("font_", "hyphen"))),
    "direction",
    "lang",
    "letter_spacing",
    "overflow_wrap",
    "tab_size",
    "text_decoration_line",
    "white_space",
    "word_break",
    "word_spacing",
)
"""The properties on which the breaking, the size and the glyphs of a line depend."""

UPRIGHT = (1, 0, 0, -1)
"""The matrix of text on a page whose y runs downwards."""

MAX_REMEMBERED = 20_000
"""One of `MEMORIES` that holds more than this is emptied. A report has about 400 styles and 2,000 lines."""

_Result = TypeVar("_Result")
_set_new_style = StyleFor.set_computed_styles


class _DrawnLine(NamedTuple):
    """A line in one font, as a page shows it."""

    font_name: str
    font_size: float
    shown: str
    """The glyph numbers and the kerning between them, such as "<0013>12<00110014>"."""
    glyphs: dict[int, tuple[int, str]]
    """The width and the text that the document's font gave to each glyph."""


computed_styles: dict[Hashable, Any] = {}
broken_lines: dict[Hashable, tuple[Any, ...]] = {}
drawn_lines: dict[Hashable, _DrawnLine] = {}
MEMORIES = (computed_styles, broken_lines, drawn_lines)


@contextlib.contextmanager
def taking_shortcuts() -> Iterator[None]:
    """Make WeasyPrint take the shortcuts until the block ends."""
    for memory in MEMORIES:
        if len(memory) > MAX_REMEMBERED:
            memory.clear()

    with contextlib.ExitStack() as stack:
        for owner, name, replacement in REPLACEMENTS:
            original = getattr(owner, name)
            stack.callback(setattr, owner, name, original)
            setattr(owner, name, replacement)
        yield


def set_computed_styles(
    style_for: Any, element: Any, parent: Any, root: Any = None, pseudo_type: str | None = None, **options: Any
) -> None:
    """Give an element its style, which is that of an earlier element if the two would be equal.

    WeasyPrint already lets equal elements of one document share a style. A style depends only on its parent's and on
    the declarations that apply to it, so later documents can share it too, along with all that was worked out from it.
    """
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


def _kept_on_style(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Cache a function of a style and other arguments. A style cannot be hashed, so it holds the results itself."""
    attribute = f"results_of_{function.__name__}"

    @wraps(function)
    def cached(style: Any, *arguments: Hashable) -> _Result:
        results = vars(style).setdefault(attribute, {})
        if arguments not in results:
            results[arguments] = function(style, *arguments)
        return results[arguments]

    return cached


strut = _kept_on_style(line_break.strut)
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


@_kept_on_style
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


def split_first_line(
    text: str, style: Any, context: Any, max_width: float | None, spacing: float, is_line_start: bool
) -> tuple[Any, ...]:
    """Break the first line off a text, or recall how that was done for the same text, style and width."""
    key = (text, _line_style(style), max_width, spacing, is_line_start)
    if key not in broken_lines:
        broken_lines[key] = line_break.split_first_line(text, style, context, max_width, spacing, is_line_start)
    layout, *measures = broken_lines[key]
    return (copy.copy(layout), *measures)  # Drawing changes a layout, and ties it to its document.


def draw_text(stream: Any, box: Any, offset_x: float, text_overflow: str, block_ellipsis: Any) -> None:
    """Draw a line of text on a page's stream, by repeating its glyphs if it has been drawn before.

    To draw a line, WeasyPrint has Pango shape it again, and then writes its glyphs one by one. The outcome is a short
    string of glyph numbers, which any page can show once its document's font has those glyphs.
    """
    style = box.style
    is_plain = style["visibility"] == "visible" and style["text_decoration_line"] == "none"
    is_whole = text_overflow == "clip" and block_ellipsis == "none"
    if not is_plain or not is_whole:
        text_drawing.draw_text(stream, box, offset_x, text_overflow, block_ellipsis)
        return

    layout = box.pango_layout
    key = (layout.text, _line_style(style), layout.justification_spacing)
    line = drawn_lines.get(key)
    if line is not None and _has_glyphs(stream, line):
        _show(stream, box, line)
        return

    recorder = _Recorder(stream)
    text_drawing.draw_text(recorder, box, offset_x, text_overflow, block_ellipsis)
    line = recorder.line()
    if line is not None:
        drawn_lines[key] = line


@_kept_on_style
def _line_style(style: Any) -> str:
    """Write out a style's `LINE_PROPERTIES`, for use in a key."""
    return repr(itemgetter(*LINE_PROPERTIES)(style))


def _has_glyphs(stream: Any, line: _DrawnLine) -> bool:
    """Tell whether the stream's document already has a line's glyphs, with the same widths and texts."""
    for font in stream._fonts.values():
        if font.hash == line.font_name:
            return line.glyphs == _describe_glyphs(font, line.glyphs)
    return False


def _describe_glyphs(font: Any, numbers: Iterable[int]) -> dict[int, tuple[int, str]]:
    """Look up the width and the text of these glyphs in a document's font. Both are None for one that it lacks."""
    return {number: (font.widths.get(number), font.to_unicode.get(number)) for number in numbers}


def _show(stream: Any, box: Any, line: _DrawnLine) -> None:
    """Show a line at a box's place, in its colour."""
    stream.set_color(box.style["color"])
    stream.begin_text()
    stream.set_text_matrix(*UPRIGHT, box.position_x, box.position_y + box.baseline)
    stream.set_font_size(line.font_name, line.font_size)
    stream.show_text(line.shown)
    stream.end_text()


class _Recorder:
    """Stands in for a page's stream while WeasyPrint draws one line, and notes its font and its glyphs."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self._font: Any = None
        self._font_size = 0.0
        self._shown: list[str] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def add_font(self, pango_font: Any) -> tuple[Any, float]:
        self._font, size = self._stream.add_font(pango_font)
        return self._font, size

    def set_font_size(self, font_name: str, size: float) -> None:
        self._font_size = size
        self._stream.set_font_size(font_name, size)

    def show_text(self, shown: str) -> None:
        self._shown.append(shown)
        self._stream.show_text(shown)

    def line(self) -> _DrawnLine | None:
        """Return the line, or None unless it is one run of one font, with no emoji or raised accent."""
        if len(self._shown) != 1:
            return None
        font = self._font
        if font.bitmap or font.png or font.svg or font.colr:
            return None
        shown = self._shown[0]
        return _DrawnLine(font.hash, self._font_size, shown, _describe_glyphs(font, _glyph_numbers(shown)))


def _glyph_numbers(shown: str) -> set[int]:
    """Read the glyph numbers of a shown string. They stand between angle brackets, with four hex digits each."""
    digits = "".join(re.findall("<(.*?)>", shown))
    return {int(digits[start : start + 4], 16) for start in range(0, len(digits), 4)}


REPLACEMENTS = (
    (HTML, "_ua_stylesheets", default_stylesheets),
    (StyleFor, "set_computed_styles", set_computed_styles),
    (absolute, "resolve_percentages", resolve_percentages),
    (block, "resolve_percentages", resolve_percentages),
    (inline, "resolve_percentages", resolve_percentages),
    (table, "resolve_percentages", resolve_percentages),
    (inline, "strut", strut),
    (inline, "split_first_line", split_first_line),
    (draw, "draw_text", draw_text),
)
"""A module or a class of WeasyPrint, the name of a function in it, and what stands in for that function."""
