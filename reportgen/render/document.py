"""Turn a template and its drawn panels into a folder's files: the page, its PDF, the figures and their numbers."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from reportgen.figures.panel import CreditLine, Panel
from reportgen.figures.style import DPI
from reportgen.render.downloads import download_name, panel_numbers
from reportgen.render.environment import render
from reportgen.render.outline import Outline, acronyms_in
from reportgen.render.pdf import to_pdf
from reportgen.render.site import Files, Site


class Figures(NamedTuple):
    """A document's panels, and the credit line at the foot of each."""

    panels: Sequence[Panel]
    credit: CreditLine
    pngs: Mapping[str, bytes] = {}
    """The picture of each panel, by name. The build fills this in once they are drawn."""


class Picture(NamedTuple):
    """A panel as templates see it. Paths are relative to the page, and sizes are in pixels."""

    name: str
    title: str
    path: str
    numbers: str | None
    """The path of the file that holds the panel's numbers."""
    width: int
    height: int
    cell_degrees: int
    """The side of a map's cells."""
    same_as: str
    """The name of an earlier panel that shows the very same pairs, if there is one."""


def document_files(
    site: Site,
    folder: str,
    template: str,
    context: Mapping[str, Any],
    figures: Figures,
    *,
    pdf_name: str | None = None,
    prefix: str = "",
    gallery: bool = False,
) -> Files:
    """Fill a template with the variables in `context`, and return the page with all the files that it shows.

    With `pdf_name`, the same template also makes a PDF. `prefix` goes before the names of the subfolders `figures` and
    `data`. `gallery` adds a page that shows all the figures.
    """
    pictures = {panel.name: _picture(panel, prefix) for panel in figures.panels}
    images = {picture.path: figures.pngs[picture.name] for picture in pictures.values()}
    files = dict(images)
    for name, content in panel_numbers(figures.panels, figures.credit).items():
        files[f"{prefix}data/{name}"] = content

    variables = dict(context)
    variables["pictures"] = pictures
    variables["distinct_pictures"] = {name for name, picture in pictures.items() if not picture.same_as}
    variables["synthetic"] = figures.credit.synthetic
    variables["subset"] = figures.credit.subset
    variables["pdf_name"] = site.pdf and pdf_name

    # A draft numbers the sections, figures and tables, so that the text can refer to those that come later.
    page_path = f"{folder}/index.html"
    draft = Outline()
    draft_text = render(site, template, page_path, doc=draft, pdf=True, **variables)
    acronyms = acronyms_in(draft_text)

    page = render(site, template, page_path, doc=Outline(draft, acronyms), **variables)
    files["index.html"] = page.encode()
    if gallery:
        gallery_page = render(site, "gallery.html", f"{folder}/figures/index.html", **variables)
        files["figures/index.html"] = gallery_page.encode()
    if site.pdf and pdf_name:
        if site.logo and site.logo_path:
            images[site.logo_path] = site.logo.read_bytes()
        printed_page = render(site, template, page_path, doc=Outline(draft, acronyms), pdf=True, **variables)
        files[pdf_name] = to_pdf(printed_page, images)
    return files


def _picture(panel: Panel, prefix: str) -> Picture:
    numbers = download_name(panel)
    if numbers is not None:
        numbers = f"{prefix}data/{numbers}"
    width_inches, height_inches = panel.size
    return Picture(
        name=panel.name,
        title=panel.title,
        path=f"{prefix}figures/{panel.name}.png",
        numbers=numbers,
        width=round(width_inches * DPI),
        height=round(height_inches * DPI),
        cell_degrees=panel.cell_degrees,
        same_as=panel.same_as,
    )
