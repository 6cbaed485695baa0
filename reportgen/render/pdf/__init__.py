"""Typeset HTML as PDF. WeasyPrint is given the document's own files and can load nothing else."""

import atexit
import contextlib
import io
import logging
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from reportgen.errors import ReportgenError, SettingsError, logged_messages
from reportgen.render.fonts import font_folder
from reportgen.render.pdf.figure import PdfFigure
from reportgen.render.site import resource

logger = logging.getLogger(__name__)

SCHEME = "file-of-site:"
"""Templates name a picture `file-of-site:<path>` in a PDF. Links keep their relative addresses."""

MISSING_PANGO = """PDFs need the Pango library, which cannot be loaded. Install it, or pass --no-pdf.
  Debian, Ubuntu:  sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
  Fedora, RHEL:    sudo dnf install pango
  macOS:           brew install pango
  conda:           conda install -c conda-forge pango"""

MAX_CAUSE_LENGTH = 120
"""How many characters of the loader's own message follow `MISSING_PANGO`."""

VERSIONS_WITH_SHORTCUTS = ("70.0",)
"""The versions of WeasyPrint that `shortcuts` fits. To add one, list it and run `test_pdf_shortcuts.py`."""

_OWN_CSS = re.compile(r"<style|<link|style\s*=", re.IGNORECASE)


def require_weasyprint() -> None:
    """Raise `SettingsError` with the cure if WeasyPrint's system libraries are missing."""
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint  # noqa: F401
    except (OSError, ImportError) as error:
        cause = str(error)[:MAX_CAUSE_LENGTH]
        raise SettingsError(f"{MISSING_PANGO}\n  ({cause})") from None


def to_pdf(html: str, files: Mapping[str, bytes]) -> bytes:
    """Typeset a page. Anything that it names and `files` lacks is an error, not a hole."""
    require_weasyprint()
    try:
        figures = {SCHEME + path: PdfFigure(path, png) for path, png in files.items() if "figures/" in path}
        with _shortcuts_for(html):
            return _typeset(html, files, figures)
    except Exception as error:
        # `PdfFigure` or the shortcuts may not fit this WeasyPrint, which can still do without them, more slowly.
        # A fault with any other cause is raised again by this second try.
        pdf = _typeset(html, files, {})
        logger.info("The PDF shortcuts failed, so it was typeset again without them: %r", error)
        return pdf


def _typeset(html: str, files: Mapping[str, bytes], images: dict[str, PdfFigure]) -> bytes:
    """Run WeasyPrint. It takes a picture from `images`, by address, or else loads it from `files`."""
    import weasyprint

    style, fonts = _print_style()
    # When WeasyPrint fails to load something, it only logs that and carries on.
    with logged_messages(logging.getLogger("weasyprint"), logging.ERROR) as errors:
        document = weasyprint.HTML(string=html, url_fetcher=_fetcher(files))
        pdf = document.write_pdf(stylesheets=[style], font_config=fonts, cache=images)
    if errors:
        raise ReportgenError(f"the PDF would be incomplete: {errors[0]}. It can use only the site's own files.")
    return bytes(pdf)


def _shortcuts_for(html: str) -> contextlib.AbstractContextManager[None]:
    """Take the shortcuts, unless WeasyPrint's version is untried or a user's template has added CSS to the page."""
    import weasyprint

    if weasyprint.__version__ not in VERSIONS_WITH_SHORTCUTS:
        fitting = " or ".join(VERSIONS_WITH_SHORTCUTS)
        logger.info("The PDF shortcuts are off: they fit WeasyPrint %s, not %s", fitting, weasyprint.__version__)
        return contextlib.nullcontext()
    if _OWN_CSS.search(html):
        logger.info("The PDF shortcuts are off: the page has CSS of its own")
        return contextlib.nullcontext()

    from reportgen.render.pdf.shortcuts import taking_shortcuts

    return taking_shortcuts()


def _fetcher(files: Mapping[str, bytes]) -> Any:
    """Make a WeasyPrint fetcher that serves these files and `data:` addresses, and refuses all else."""
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class OwnFiles(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> URLFetcherResponse:
            if url.startswith("data:"):
                return super().fetch(url, headers)
            path = url.removeprefix(SCHEME)
            if not url.startswith(SCHEME) or path not in files:
                raise ValueError("not a file of this document")
            return URLFetcherResponse(url, files[path])

    return OwnFiles(allowed_protocols=["data"])


@cache
def _print_style() -> tuple[Any, Any]:
    """Load the print style and its fonts. These are matplotlib's, so that Δ and ² need none of the system's."""
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration

    css = (resource("static") / "print.css").read_text("utf-8")
    font_files = {}
    for path in font_folder().glob("*.ttf"):
        if path.name in css:
            font_files[path.name] = path.read_bytes()
    fonts = FontConfiguration()
    atexit.register(_print_style.cache_clear)  # its temporary folder must go while the interpreter can still remove it
    style = CSS(string=css, font_config=fonts, url_fetcher=_fetcher(font_files))
    return style, fonts
