"""What the index pages read from the files of published reports."""

import re

import pytest

from reportgen.config import Settings
from reportgen.documents.manifest import Manifest
from reportgen.documents.site_index import SiteIndex, read_index_entries
from reportgen.render.site import IndexEntry, Named, Site
from reportgen.stats.summary import Summary

PAIRWISE = "product,Nb,RMS_this,RMS_other,difference,low,high,blocks,significant\n"
LOWER = "90,0.2,0.3,-0.1,-0.15,-0.05,30,yes"
HIGHER = "90,0.3,0.2,0.1,0.05,0.15,30,yes"
TIED = "90,0.3,0.3,0.0,-0.05,0.05,30,no"
NOT_ESTIMABLE = "90,0.2,0.3,-0.1,NaN,NaN,2,NaN"
APART = "0,NaN,NaN,NaN,NaN,NaN,0,NaN"


def publish(out, product, files, region="Bay", pairs=100):
    names = [Named(id, id.upper()) for id in (product, region, "argo")]
    entry = IndexEntry(*names, "2015-01-01", "2016-12-31", Summary(Nb=pairs, Mean=0.1, RMS=0.4), False)
    files = files | {".reportgen": Manifest(tuple(files), entry).to_json().decode()}
    for name, text in files.items():
        path = out / entry.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def publish_comparisons(out, tables):
    for product, rows in tables.items():
        lines = [f"{other},{row}\n" for other, row in rows.items()]
        publish(out, product, {"tables/products-pairwise.csv": PAIRWISE + "".join(lines)})


def plan(out):
    return SiteIndex.plan(Settings(out=out, product={"atlas": {"baseline": True}}), {}, [])


def html(out, folder):
    return plan(out).pages(read_index_entries(out), Site("Salinity"))[f"{folder}/index.html"].decode()


def words(out, folder):
    return " ".join(re.sub("<[^>]+>", "", html(out, folder)).replace("&nbsp;", " ").split())


@pytest.mark.parametrize(
    ("tables", "sentence"),
    [
        ({"a": {"b": HIGHER}, "b": {"a": LOWER}}, "B has a significantly lower RMS than the other ranked product."),
        ({"a": {"b": TIED}, "b": {"a": TIED}}, "None is named: no product has a significantly lower RMS"),
        ({"a": {"b": NOT_ESTIMABLE}, "b": {"a": NOT_ESTIMABLE}}, "None is named: no difference in RMS"),
        ({"a": {"b": APART}, "b": {"a": APART}}, "None is named: no two ranked products share a sample"),
        ({"a": {"b": LOWER}, "b": {"a": LOWER}}, "None is named: the published reports lack a comparison"),
        ({"a": {"b": LOWER}, "b": {}}, "None is named: the published reports lack a comparison"),
        ({"a": {"b": LOWER}, "b": {"a": "damaged"}}, "None is named: the published reports lack a comparison"),
        ({"a": {"b": LOWER, "c": TIED}, "b": {"a": HIGHER, "c": TIED}}, "None is named: no product has"),
        (
            {"a": {"atlas": HIGHER}, "atlas": {"a": LOWER}},
            "None is named: fewer than two ranked products have pairs here. "
            "Against the baseline ATLAS, the one ranked product has a significantly higher RMS.",
        ),
        (
            {"a": {"b": LOWER, "atlas": TIED}, "b": {"a": HIGHER, "atlas": HIGHER}, "atlas": {"a": TIED, "b": LOWER}},
            "A has a significantly lower RMS than the other ranked product. Against the baseline ATLAS, "
            "the RMS is significantly lower for none of the 2 ranked products, and significantly higher for 1.",
        ),
    ],
)
def test_a_product_is_named_only_from_shared_samples(tmp_path, tables, sentence):
    publish_comparisons(tmp_path, tables)
    assert sentence in words(tmp_path, "regions/Bay")
    assert sentence in words(tmp_path, "insitu/argo")


def test_a_changed_comparison_changes_the_index(tmp_path):
    publish_comparisons(tmp_path, {"a": {"b": LOWER}})
    before = plan(tmp_path).content_key
    (tmp_path / "reports/a/Bay/argo/tables/products-pairwise.csv").write_text(PAIRWISE)
    assert plan(tmp_path).content_key != before


def test_a_products_page_shows_the_findings_and_the_map_of_its_largest_report(tmp_path):
    files = {
        "figures/map-mean-delta.png": "",
        "tables/intervals.csv": "cond,statistic,low,high,blocks\nall,RMS,0.31,0.52,40\nC1,Mean,0.1,0.2,30\n",
        "tables/sampling.csv": "Nb,platforms,boxes,RMS_area\n500,9,80,0.33\n",
        "tables/requirements.csv": "requirement,limit,RMS,low,high,boxes,verdict\nours,0.5,0.3,0.2,0.4,70,met\n",
    }
    publish(tmp_path, "a", files, region="Sea", pairs=500)
    publish(tmp_path, "a", {})
    assert (
        "is 0.40 (95 % interval 0.31 to 0.52). Weighted by area, it is 0.33. "
        "The mean is +0.10. It has no interval, and describes this sample alone. ours: within the limit."
    ) in words(tmp_path, "products/a")
    assert 'src="../../reports/a/Sea/argo/figures/map-mean-delta.png"' in html(tmp_path, "products/a")


def test_only_what_is_published_is_linked(tmp_path):
    publish(tmp_path, "a", {})
    assert "map-mean-delta" not in html(tmp_path, "products/a")
    assert 'href="report/index.html"' not in html(tmp_path, "insitu/argo")
    (tmp_path / "insitu/argo/report").mkdir(parents=True)
    (tmp_path / "insitu/argo/report/.reportgen").write_bytes(Manifest(("index.html",)).to_json())
    assert 'href="report/index.html"' in html(tmp_path, "insitu/argo")
