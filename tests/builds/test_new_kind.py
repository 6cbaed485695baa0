"""A new kind of document is one class, one template and one line in the list of kinds."""

from dataclasses import dataclass
from unittest import mock

import pytest
from builds.projects import differences

from reportgen.cache.datasets import CachedDataset
from reportgen.documents.document import Document
from reportgen.documents.kinds import KINDS
from reportgen.documents.plan import product_group
from reportgen.errors import ReportgenError
from reportgen.figures.comparisons import ranking_panels
from reportgen.figures.panel import CreditLine
from reportgen.keys import fingerprint
from reportgen.render.document import Figures, document_files
from reportgen.render.peers import Peers

TEMPLATE = '{{ insitu }} has {{ pairs }} pairs.{% for p in pictures.values() %}<img src="{{ p.path }}">{% endfor %}'


@dataclass(frozen=True, kw_only=True)
class PairCount(Document):
    """Counts an in situ set's pairs over all products, and ranks the products."""

    FOLDER_PATTERN = "insitu/{insitu}/count"

    insitu: str
    datasets: list[CachedDataset]
    products: Peers

    @classmethod
    def plan(cls, inputs):
        for insitu in inputs.insitu_sets:
            datasets = [dataset.cached for dataset in inputs.by_insitu[insitu]]
            analysis_key = fingerprint([dataset.key for dataset in datasets])
            group = product_group(inputs, inputs.regions[0], insitu)
            yield cls(
                folder=cls.FOLDER_PATTERN.format(insitu=insitu),
                content_key=fingerprint(analysis_key, group.key),
                analysis_key=analysis_key,
                insitu=insitu,
                datasets=datasets,
                products=group.products,
            )

    def analyse(self, threads):
        return sum(dataset.load().pairs.size for dataset in self.datasets)

    def figures(self, cache):
        return Figures(ranking_panels(self.products.headlines, ""), CreditLine(self.insitu, True))

    def files(self, cache, site, figures):
        context = {"insitu": self.insitu, "pairs": self.load_analysis(cache)}
        return document_files(site, self.folder, "count.html", context, figures)


@pytest.fixture
def project(product_pair):
    (product_pair.folder / "templates/count.html").write_text(TEMPLATE)
    KINDS.append(PairCount)
    yield product_pair
    KINDS.remove(PairCount)


def test_a_new_kind_is_published_reused_updated_and_withdrawn(project):
    ship = project.site / "insitu/ship/count"
    buoy = project.site / "insitu/buoy/count"
    buoy_file = project.add("alpha", "buoy")
    assert not project.build().errors
    assert "ship has 24 pairs." in (ship / "index.html").read_text()
    assert "buoy has 12 pairs." in (buoy / "index.html").read_text()
    assert next(ship.glob("figures/ranking-*.png")).read_bytes().startswith(b"\x89PNG")

    (project.folder / "templates/count.html").write_text(f"Edited: {TEMPLATE}")
    with mock.patch.object(PairCount, "analyse", side_effect=AssertionError("the analysis is current")):
        assert project.build().figures_drawn == 0
    assert "Edited: ship has 24 pairs." in (ship / "index.html").read_text()

    project.build(products="beta")
    assert buoy.exists(), "a selection that says nothing of the buoy must not withdraw its page"

    buoy_file.unlink()
    project.add("beta", day=2)
    assert project.build().removed == 1
    assert "ship has 36 pairs." in (ship / "index.html").read_text()
    assert not buoy.exists()
    assert not differences(project.site, project.clean())

    project.add("beta", day=3)
    with mock.patch.object(PairCount, "analyse", side_effect=ReportgenError("it cannot count")):
        assert project.build().errors == ["Drawing insitu/ship/count failed: it cannot count"]
    assert not ship.exists(), "its count no longer holds"
