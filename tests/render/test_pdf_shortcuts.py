"""The shortcuts change no byte of a PDF, and WeasyPrint does without them whenever they may not fit."""

import io

import pypdf
import pytest
import weasyprint

from reportgen.render import pdf

pytestmark = pytest.mark.skipif(
    weasyprint.__version__ not in pdf.VERSIONS_WITH_SHORTCUTS, reason="this WeasyPrint takes no shortcuts"
)

WORDS = "The mean of ΔSSS is −0.12, and r² is 0.93 for the pairs that meet the condition. " * 3

# The same words in many styles and widths, so that a line recalled for the wrong one would show.
PAGE = f"""<html lang="en"><p class="running-head">Head</p>
<h2 id="contents">Contents</h2><a class="entry level-2" href="#last">Last</a>
<main><h2>{WORDS}</h2><p>{WORDS}</p><p><b>{WORDS}</b></p><p><i>{WORDS}</i></p><p><u>{WORDS}</u></p>
<p><code>{WORDS}</code></p><p class="footnote">{WORDS}</p><p dir="rtl">{WORDS}</p><pre>{WORDS}</pre>
<div class="note"><p>{WORDS}</p></div><ol><li>{WORDS}<ul><li>{WORDS}</ul></ol>
<table class="platforms"><caption>{WORDS}</caption><thead><tr><th class="label">0.12<th>0.12</thead>
<tr class="this"><th>{"x" * 80}<td>0.12<small>0.12</small><tr><td>{"x" * 80}<td>{WORDS}</table>
<table><tr><td>0.12 <small>fine</small><td>0.12<td class="met">0.12<td>ﬁne<td>漢<td>字<td>漢<td>a\u0323\u0302</table>
<h2 id="last">Last</h2></main>"""

# Some of the same lines, in another language and other widths. Its fonts meet a ligature under another spelling first,
# and number the missing letters in another order.
OTHER_PAGE = f"""<html lang="fr"><p class="running-head">Other head</p><h2 id="last">Last</h2>
<table><tr><td>ﬁne<td>fine<td>字<td>漢<td>0.12</table><div class="note"><div class="note"><p>{WORDS}</p></div></div>
<div lang="en"><table><tr><td>字<td>漢<td>ﬁne<td>0.12 <small>fine</small></table></div>"""


def without_shortcuts(html, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pdf, "VERSIONS_WITH_SHORTCUTS", ())
        return pdf.to_pdf(html, {})


def test_the_bytes_are_the_same_whatever_was_typeset_before(monkeypatch):
    from reportgen.render.pdf import shortcuts

    expected = without_shortcuts(PAGE, monkeypatch)
    other_expected = without_shortcuts(OTHER_PAGE, monkeypatch)
    for memory in shortcuts.MEMORIES:
        memory.clear()
    with shortcuts.taking_shortcuts():  # `to_pdf` would hide a failure by trying again
        for _ in range(2):
            assert pdf._typeset(PAGE, {}, {}) == expected
            assert pdf._typeset(OTHER_PAGE, {}, {}) == other_expected
    assert all(shortcuts.MEMORIES)


def test_a_page_typeset_again_adds_no_style_and_no_line():
    from reportgen.render.pdf import shortcuts

    pdf.to_pdf(PAGE, {})
    sizes = [len(memory) for memory in shortcuts.MEMORIES]
    pdf.to_pdf(PAGE, {})
    assert [len(memory) for memory in shortcuts.MEMORIES] == sizes


def test_only_so_many_styles_and_lines_are_remembered(monkeypatch):
    from reportgen.render.pdf import shortcuts

    monkeypatch.setattr(shortcuts, "MAX_REMEMBERED", 50)
    pdf.to_pdf("".join(f'<p id="p{number}">Line {number}</p>' for number in range(100)), {})
    assert all(len(memory) >= 100 for memory in shortcuts.MEMORIES)
    pdf.to_pdf("<p>Line</p>", {})
    assert all(0 < len(memory) < 50 for memory in shortcuts.MEMORIES)


def test_a_users_css_can_make_footnotes():
    document = pdf.to_pdf('<p>Text<span style="float: footnote">Remark</span></p>', {})
    assert "1. Remark" in pypdf.PdfReader(io.BytesIO(document)).pages[0].extract_text()


def test_a_shortcut_that_fails_is_left_out(monkeypatch):
    expected = without_shortcuts("<p>Text</p>", monkeypatch)
    monkeypatch.setattr("reportgen.render.pdf.shortcuts.broken_lines", None)
    assert pdf.to_pdf("<p>Text</p>", {}) == expected
