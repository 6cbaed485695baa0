"""Make the manual's pictures from one report of the synthetic sample.

    python scripts/pictures.py SCRATCH

This builds the report in the folder SCRATCH, and rewrites `docs/report.png` and `docs/pictures/`. It needs `pdftoppm`.
"""

import io
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageOps
from pypdf import PdfReader
from pypdf.generic import Destination

DOCS = Path(__file__).parents[1] / "docs"
PRODUCT = "synthetic-gridded"
INSITU = "synthetic-profiles"
REGION = "GO"

HEADINGS = {
    "findings": "Findings",
    "analyses": "Analyses",
    "summary": "Summary",
    "comparisons": "The products on a common sample",
    "diagnostics": "Stated uncertainty",
}
"""The heading whose page each picture shows. The whole page is kept, since its margin marks it as synthetic."""

IN_MANUAL = ["findings", "analyses", "summary", "comparisons"]
IN_README = ["findings", "analyses", "summary", "diagnostics"]
PAGE_DPI = 90
README_DPI = 55
BORDER_COLOUR = "#c8ccd0"


def build_report(scratch: Path) -> Path:
    """Build the report, and return the path of its PDF."""
    command = [sys.executable, "-m", "reportgen", "build", "--sample", "--jobs", "1"]
    command += ["--product", PRODUCT, "--insitu", INSITU, "--region", REGION, "--out", "site", "--cache", "cache"]
    scratch.mkdir(parents=True, exist_ok=True)
    subprocess.run(command, cwd=scratch, check=True)
    return scratch / "site" / "reports" / PRODUCT / REGION / INSITU / "report.pdf"


def bookmarks(outline: list) -> Iterator[Destination]:
    """Yield the bookmarks of a PDF's outline, at every level."""
    for entry in outline:
        if isinstance(entry, list):
            yield from bookmarks(entry)
        else:
            yield entry


def draw_page(pdf: Path, heading: str, dpi: int) -> Image.Image:
    """Draw the page on which a heading stands, with a thin border."""
    reader = PdfReader(pdf)
    bookmark = next(entry for entry in bookmarks(reader.outline) if entry.title.endswith(heading))
    page = str(reader.get_destination_page_number(bookmark) + 1)
    command = ["pdftoppm", "-r", str(dpi), "-f", page, "-l", page, str(pdf)]
    pixels = subprocess.run(command, capture_output=True, check=True).stdout
    return ImageOps.expand(Image.open(io.BytesIO(pixels)), border=1, fill=BORDER_COLOUR)


def side_by_side(pages: list[Image.Image]) -> Image.Image:
    """Join pages of one size in a row."""
    width, height = pages[0].size
    row = Image.new("RGB", (width * len(pages), height))
    for index, page in enumerate(pages):
        row.paste(page, (index * width, 0))
    return row


def save(picture: Image.Image, path: Path) -> None:
    """Save a picture as a PNG with a palette, which keeps the repository small."""
    path.parent.mkdir(exist_ok=True)
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)


def main() -> None:
    """Build the report, and write each picture."""
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    pdf = build_report(Path(sys.argv[1]))
    for name in IN_MANUAL:
        save(draw_page(pdf, HEADINGS[name], PAGE_DPI), DOCS / "pictures" / f"{name}.png")
    pages = [draw_page(pdf, HEADINGS[name], README_DPI) for name in IN_README]
    save(side_by_side(pages), DOCS / "report.png")


if __name__ == "__main__":
    main()
