"""Spare WeasyPrint work that it would repeat, without changing a byte of the PDF.

The documents of a site share their styles and most of their lines, so a worker remembers these from one to the next:

    styles    computed styles, and the margins and heights that follow from them
    lines     where a line of text breaks, and the glyphs that draw it

The shortcuts replace parts of WeasyPrint that are not a public interface, so `pdf.py` imports this package only with
a version of WeasyPrint that it lists. They suit only a page that has no CSS of its own.
"""

import contextlib
from collections.abc import Iterator

from weasyprint import HTML, draw
from weasyprint.css import StyleFor
from weasyprint.layout import absolute, block, inline, table

from reportgen.render.pdf_shortcuts import lines, styles

MAX_REMEMBERED = 20_000
"""One of `MEMORIES` that holds more than this is emptied. A report has about 400 styles and 2,000 lines."""

MEMORIES = (styles.computed_styles, lines.broken_lines, lines.drawn_lines)

REPLACEMENTS = (
    (HTML, "_ua_stylesheets", styles.default_stylesheets),
    (StyleFor, "set_computed_styles", styles.set_computed_styles),
    (absolute, "resolve_percentages", styles.resolve_percentages),
    (block, "resolve_percentages", styles.resolve_percentages),
    (inline, "resolve_percentages", styles.resolve_percentages),
    (table, "resolve_percentages", styles.resolve_percentages),
    (inline, "strut", styles.strut),
    (inline, "split_first_line", lines.split_first_line),
    (draw, "draw_text", lines.draw_text),
)
"""A module or a class of WeasyPrint, the name of a function in it, and what stands in for that function."""


@contextlib.contextmanager
def shortcuts() -> Iterator[None]:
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
