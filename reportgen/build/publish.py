"""Write and remove folders of the site, touching only the files that reportgen wrote, and tell which are up to date.

Each folder's manifest, the hidden file `.reportgen`, lists those files. A name enters the manifest before its file is
written, so a build that is killed leaves no file that the next one would take for somebody else's.

When a folder is published, the cache keeps a receipt with three things: the content key (what the folder says), the
style key (the templates and settings that shaped it), and the size and time of each file written.
"""

import io
import os
import posixpath
import re
from collections.abc import Collection, Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from reportgen.cache.slots import Cache
from reportgen.documents.document import document_slots
from reportgen.documents.manifest import MANIFEST, FileStamps, Manifest, file_stamps, read_manifest
from reportgen.errors import ReportgenError
from reportgen.files import atomic, partial_path, write_bytes, writing
from reportgen.render.site import Files, IndexEntry

_LINK = re.compile(r'<a\s[^>]*?href="(?P<address>[^"]*)"[^>]*>(?P<text>.*?)</a>', re.DOTALL)


def check_free(folder: Path, names: Iterable[str]) -> None:
    """Raise `ReportgenError` if one of these names in a folder is somebody else's file."""
    ours = set(read_manifest(folder).files)
    for name in names:
        if name not in ours and os.path.lexists(folder / name):
            raise ReportgenError(
                f"{folder / name} is in the way, and reportgen did not write it. Move it, or choose another --out."
            )


def publish(folder: Path, files: Files, index_entry: IndexEntry | None = None) -> FileStamps:
    """Make a folder hold these files in place of reportgen's earlier ones, and return their sizes and times of change.

    `index_entry` is what the site's index pages say of the folder, if it is a report.

    All the files are written before any is put in place, and the page is put in place last. A file whose content has
    not changed is not touched.
    """
    check_free(folder, files)
    earlier = read_manifest(folder)
    old_and_new = set(earlier.files) | set(files)
    _write_manifest(folder, Manifest(tuple(old_and_new), earlier.index_entry))

    page_first = sorted(files, key=lambda name: name != "index.html")
    with ExitStack() as renames:  # on leaving the block, the files are put in place in reverse order
        for name in page_first:
            path = folder / name
            if name in earlier.files and _has_content(path, files[name]):
                partial_path(path).unlink(missing_ok=True)
            else:
                temporary = renames.enter_context(atomic(path))
                temporary.write_bytes(files[name])

    _delete(folder, set(earlier.files) - set(files))
    _write_manifest(folder, Manifest(tuple(files), index_entry))
    return file_stamps(folder, [*files, MANIFEST])


def refresh(folder: Path, files: Files) -> None:
    """Bring up to date those of these files that have been published before, and leave the rest of the folder."""
    published = read_manifest(folder).files
    for name, content in files.items():
        if name in published and not _has_content(folder / name, content):
            write_bytes(folder / name, content)


def withdraw(out: Path, folder: str) -> None:
    """Remove reportgen's files from a folder of the site, and the folders that this leaves empty."""
    files = read_manifest(out / folder).files
    _write_manifest(out / folder, Manifest(files, index_entry=None))  # the index pages no longer list it
    _delete(out, [f"{folder}/{name}" for name in (*files, MANIFEST)])


def _write_manifest(folder: Path, manifest: Manifest) -> None:
    content = manifest.to_json()
    if not _has_content(folder / MANIFEST, content):
        write_bytes(folder / MANIFEST, content)


def _has_content(path: Path, content: bytes) -> bool:
    try:
        size = path.stat().st_size
    except OSError:
        return False
    return size == len(content) and path.read_bytes() == content


def _delete(folder: Path, names: Iterable[str]) -> None:
    """Delete files, with any half-written copies, and the subfolders that this leaves empty."""
    for name in names:
        path = folder / name
        with writing(path):
            partial_path(path).unlink(missing_ok=True)
            path.unlink(missing_ok=True)
        subfolders = Path(name).parents[:-1]  # all but the folder itself
        with suppress(OSError):  # raised at the first one that is not empty
            for subfolder in subfolders:
                (folder / subfolder).rmdir()


# Receipts


def keep_receipt(cache: Cache, folder: str, content_key: str, style_key: str, stamps: FileStamps) -> None:
    """Record that a folder has just been published."""
    cache.put(_receipt_slot(folder), content_key, (style_key, stamps))


def published_style_key(cache: Cache, out: Path, folder: str, content_key: str) -> str | None:
    """Return the style key with which a folder was published, or None if its content differs or was touched."""
    receipt = cache.get(_receipt_slot(folder), content_key)
    if receipt is None:
        return None
    style_key, stamps = receipt
    if file_stamps(out / folder, stamps) != stamps:
        return None
    return style_key


def _receipt_slot(folder: str) -> str:
    return f"{document_slots(folder)}/receipt"


# Links to withdrawn folders


@dataclass(frozen=True)
class WithdrawnFiles:
    """The files that are about to leave a site."""

    paths: Collection[str]
    """Their paths from the top of the site."""
    base_url: str | None

    def has(self, address: str, page: str) -> bool:
        """Tell whether an address in the file at the path `page` leads to one of them."""
        address = address.partition("#")[0]
        if self.base_url and address.startswith(self.base_url):
            path = address.removeprefix(self.base_url)
        else:
            path = posixpath.join(posixpath.dirname(page), address)
        return posixpath.normpath(unquote(path)) in self.paths


def remove_links(out: Path, folder: str, withdrawn: WithdrawnFiles) -> None:
    """Take the links to withdrawn files out of the pages and PDFs of a folder that this build does not write again.

    A build of a selection leaves the other documents with their earlier numbers. It cannot write them again, since
    their own files may have changed or gone, so their links are edited in place. The next build that covers them sees
    that they were touched, and writes them anew.
    """
    paths = [f"{folder}/{name}" for name in read_manifest(out / folder).files]
    pages = {}
    for path in paths:
        if path.endswith(".html") and (out / path).is_file():
            with writing(out / path):
                html = (out / path).read_text("utf-8", errors="replace")
            edited = _page_without_links(html, path, withdrawn)
            if edited != html:
                pages[path] = edited
    if not pages:  # a PDF has no link that its page lacks
        return

    for path in paths:  # the PDFs go first, so that the next build finishes the work if this one is killed
        if path.endswith(".pdf") and (out / path).is_file():
            write_bytes(out / path, _pdf_without_links(out, path, withdrawn))
    for path, html in pages.items():
        write_bytes(out / path, html.encode())


def _page_without_links(html: str, path: str, withdrawn: WithdrawnFiles) -> str:
    """Replace each link to a withdrawn file by its text, marked as withdrawn."""
    for link in list(_LINK.finditer(html)):
        if withdrawn.has(link["address"], path):
            html = html.replace(link[0], f"{link['text']} (withdrawn)")
    return html


def _pdf_without_links(out: Path, path: str, withdrawn: WithdrawnFiles) -> bytes:
    """Return a PDF in which the links to withdrawn files do nothing."""
    from pypdf import PdfWriter

    pdf = PdfWriter(clone_from=out / path)
    for page in pdf.pages:
        for reference in page.annotations or ():
            annotation: Any = reference.get_object()
            if "/A" in annotation and withdrawn.has(annotation["/A"].get("/URI", ""), path):
                del annotation["/A"]
    content = io.BytesIO()
    pdf.write(content)
    return content.getvalue()
