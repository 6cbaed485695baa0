"""The sample site's pages, read as text."""

from html.parser import HTMLParser
from os.path import normpath
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.path, self.ids, self.links, self.loads = path, [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        for name, value in attributes:
            if name == "id":
                self.ids.append(value)
            elif name in ("href", "src"):
                (self.links if tag == "a" else self.loads).append(urlsplit(value))

    def target(self, url):
        return Path(normpath(self.path.parent / unquote(url.path))) if url.path else self.path


@pytest.fixture(scope="module")
def pages(sample_site):
    return {path: Page(path) for path in sample_site.rglob("*.html")}


def test_no_link_or_anchor_is_broken(pages, sample_site):
    for page in pages.values():
        assert len(page.ids) == len(set(page.ids)), page.path
        for url in [*page.loads, *(url for url in page.links if url.scheme != "https")]:
            target, where = page.target(url), (page.path, url.geturl())
            assert not url.netloc and target.is_file() and target.is_relative_to(sample_site), where
            is_choice = "=" in url.fragment  # of the explorer
            assert not url.fragment or is_choice or url.fragment in pages[target].ids, where


def test_plain_links_reach_every_page(pages, sample_site):
    reached = [sample_site / "index.html"]
    for path in reached:
        targets = {pages[path].target(url) for url in pages[path].links}
        reached += targets & pages.keys() - set(reached)
    assert set(reached) == pages.keys()


def test_every_page_says_that_it_is_synthetic(pages):
    assert all("Synthetic data:" in path.read_text(encoding="utf-8") for path in pages)
