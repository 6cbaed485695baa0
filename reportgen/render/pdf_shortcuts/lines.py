"""Break and draw each line of text once, for all the documents that hold it.

To draw a line, WeasyPrint has Pango shape it again, and then writes its glyphs one by one. The outcome is a short
string of glyph numbers, which any page can show once its document's font has those glyphs.
"""

import copy
import re
from collections.abc import Hashable, Iterable
from operator import itemgetter
from typing import Any, NamedTuple

from weasyprint.css.properties import INHERITED
from weasyprint.draw import text as text_drawing
from weasyprint.text import line_break

from reportgen.render.pdf_shortcuts.styles import kept_on_style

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


class _DrawnLine(NamedTuple):
    """A line in one font, as a page shows it."""

    font_name: str
    font_size: float
    shown: str
    """The glyph numbers and the kerning between them, such as "<0013>12<00110014>"."""
    glyphs: dict[int, tuple[int, str]]
    """The width and the text that the document's font gave to each glyph."""


broken_lines: dict[Hashable, tuple[Any, ...]] = {}
drawn_lines: dict[Hashable, _DrawnLine] = {}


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
    """Draw a line of text on a page's stream, by repeating its glyphs if it has been drawn before."""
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


@kept_on_style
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
