"""The shortcuts change no byte of a PDF, and WeasyPrint does without them whenever they may not fit."""

import io
import logging

import pypdf
import pytest
import weasyprint

from reportgen.errors import ReportgenError
from reportgen.render import pdf
from reportgen.workers import Task, local_workers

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


@pytest.fixture
def log(caplog):
    """Give a function that lists what reportgen has logged."""
    caplog.set_level(logging.INFO, logger="reportgen")
    return lambda: [record.getMessage() for record in caplog.records if record.name.startswith("reportgen")]


def without_shortcuts(html, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pdf, "VERSIONS_WITH_SHORTCUTS", ())
        return pdf.to_pdf(html, {})


def test_the_bytes_are_the_same_whatever_was_typeset_before(monkeypatch, log):
    from reportgen.render.pdf import shortcuts

    expected = without_shortcuts(PAGE, monkeypatch)
    other_expected = without_shortcuts(OTHER_PAGE, monkeypatch)
    for memory in shortcuts.MEMORIES:
        memory.clear()
    earlier = log()
    for _ in range(2):
        assert pdf.to_pdf(PAGE, {}) == expected
        assert pdf.to_pdf(OTHER_PAGE, {}) == other_expected
    assert log() == earlier  # The shortcuts were neither off nor given up.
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


def test_a_shortcut_that_fails_is_left_out_and_logged(monkeypatch, log):
    expected = without_shortcuts("<p>Text</p>", monkeypatch)
    monkeypatch.setattr("reportgen.render.pdf.shortcuts.broken_lines", None)
    assert pdf.to_pdf("<p>Text</p>", {}) == expected
    assert log()[-1].startswith("The PDF shortcuts failed, so it was typeset again without them: TypeError(")


def test_a_fault_of_the_page_is_not_blamed_on_the_shortcuts(log):
    with pytest.raises(ReportgenError, match="would be incomplete"):
        pdf.to_pdf('<img src="file-of-site:absent.png">', {})
    assert log() == []


def test_an_untried_weasyprint_is_logged(monkeypatch, log):
    monkeypatch.setattr(weasyprint, "__version__", "99.0")
    monkeypatch.setattr(pdf, "VERSIONS_WITH_SHORTCUTS", ("70.0",))
    pdf.to_pdf("<p>Text</p>", {})
    assert log() == ["The PDF shortcuts are off: they fit WeasyPrint 70.0, not 99.0"]


def test_a_worker_tells_which_page_has_css_of_its_own(log):
    pages = {"Styled": '<p style="color: red">Text</p>', "Plain": "<p>Text</p>"}
    with local_workers(1) as pool:
        list(pool.run(Task(name, pdf.to_pdf, (html, {})) for name, html in pages.items()))
    assert log() == ["Styled: The PDF shortcuts are off: the page has CSS of its own"]
