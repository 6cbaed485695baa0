"""What the index pages read from the files of published reports."""

import re
from dataclasses import replace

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
A_LITTLE_LOWER = "90,0.29,0.3,-0.01,-0.05,0.03,30,no"
A_LITTLE_HIGHER = "90,0.3,0.29,0.01,-0.03,0.05,30,no"
NOT_ESTIMABLE = "90,0.2,0.3,-0.1,NaN,NaN,2,NaN"
APART = "0,NaN,NaN,NaN,NaN,NaN,0,NaN"


def publish(out, product, files, region="Bay", pairs=100, insitu="argo", **counts):
    names = [Named(id, id.upper()) for id in (product, region, insitu)]
    entry = IndexEntry(*names, "2015-01-01", "2016-12-31", Summary(Nb=pairs, Mean=0.1, RMS=0.4), False, **counts)
    files = files | {".reportgen": Manifest(tuple(files), entry).to_json().decode()}
    for name, text in files.items():
        path = out / entry.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def publish_comparisons(out, tables, files=None, **options):
    for product, rows in tables.items():
        lines = [f"{other},{row}\n" for other, row in rows.items()]
        publish(out, product, {"tables/products-pairwise.csv": PAIRWISE + "".join(lines)} | (files or {}), **options)


def plan(out):
    return SiteIndex.plan(Settings(out=out, product={"atlas": {"baseline": True}}), {}, [])


def html(out, folder):
    return plan(out).pages(read_index_entries(out), Site("Salinity"))[f"{folder}/index.html".lstrip("/")].decode()


def words(out, folder):
    return " ".join(re.sub("<[^>]+>", "", html(out, folder)).replace("&nbsp;", " ").split())


@pytest.mark.parametrize(
    ("tables", "sentence"),
    [
        (
            {"a": {"b": HIGHER}, "b": {"a": LOWER}},
            "B leads. Its RMS is significantly lower than that of A (0.20 against 0.30).",
        ),
        (
            {"a": {"b": A_LITTLE_HIGHER}, "b": {"a": A_LITTLE_LOWER}},
            "B has the lowest RMS, but its lead is not shown. "
            "Its RMS is not shown to differ from that of A (0.29 against 0.30).",
        ),
        ({"a": {"b": TIED}, "b": {"a": TIED}}, "No product leads: no product has a significantly lower RMS"),
        ({"a": {"b": NOT_ESTIMABLE}}, "its lead is not shown. Its RMS cannot be tested against that of b"),
        ({"a": {"b": APART}, "b": {"a": APART}}, "No product leads: no two ranked products share a sample"),
        ({"a": {"b": LOWER}, "b": {"a": LOWER}}, "No leader can be named: the published reports lack a comparison"),
        ({"a": {"b": LOWER}, "b": {"a": HIGHER.replace("90", "91")}}, "No leader can be named"),
        ({"a": {"b": LOWER}, "b": {"a": HIGHER.replace("0.2,", "0.21,")}}, "No leader can be named"),
        ({"a": {"b": LOWER}, "b": {"a": HIGHER.replace("0.3,", "0.31,")}}, "No leader can be named"),
        ({"a": {"b": LOWER}, "b": {}}, "No leader can be named: the published reports lack a comparison"),
        ({"a": {"b": LOWER}, "b": {"a": "damaged"}}, "No leader can be named: the published reports lack a comparison"),
        (
            {"a": {"b": LOWER}, "b": {"a": HIGHER}, "c": {}},
            "No leader can be named: the published reports lack a comparison",
        ),
        (
            {"a": {"b": LOWER, "c": HIGHER}, "b": {"a": HIGHER, "c": LOWER}, "c": {"a": LOWER, "b": HIGHER}},
            "No product leads: no product has a significantly lower RMS than every other",
        ),
        (
            {"a": {"b": LOWER, "c": APART}, "b": {"a": HIGHER, "c": APART}, "c": {"a": APART, "b": APART}},
            "its lead is not shown. Its RMS is significantly lower than that of B (0.20 against 0.30); "
            "it cannot be compared, for want of a shared sample, with that of C.",
        ),
        (
            {"a": {"atlas": HIGHER}, "atlas": {"a": LOWER}},
            "A is the only ranked product. On its 100 pairs, its RMS is 0.40. "
            "On shared samples, its RMS is significantly higher than that of the baseline ATLAS (0.30 against 0.20).",
        ),
        ({"atlas": {}}, "Only baselines have pairs here"),
    ],
)
def test_a_product_is_named_only_from_shared_samples(tmp_path, tables, sentence):
    publish_comparisons(tmp_path, tables)
    assert sentence in words(tmp_path, "regions/Bay")
    assert sentence in words(tmp_path, "insitu/argo")


@pytest.mark.parametrize(
    ("tables", "result"),
    [
        (
            {"a": {"b": HIGHER}, "b": {"a": LOWER}},
            "0.20 B lead shown Against ARGO, on 90 samples shared with A, which has 0.30.",
        ),
        ({"a": {"b": A_LITTLE_LOWER}, "b": {"a": A_LITTLE_HIGHER}}, "0.29 A lead not shown"),
        ({"a": {"b": APART}, "b": {"a": APART}}, "No product leads: no two ranked products share a sample"),
        (
            {"a": {"atlas": HIGHER}, "atlas": {"a": LOWER}},
            "0.40 A only ranked product Against ARGO, on 100 pairs. The baseline ATLAS has a significantly lower RMS.",
        ),
    ],
)
def test_the_home_page_says_what_a_lead_is_worth(tmp_path, tables, result):
    publish_comparisons(tmp_path, tables)
    assert result in words(tmp_path, "")


def sampling(boxes):
    return {"tables/sampling.csv": f"Nb,platforms,boxes,RMS_area\n500,9,{boxes},0.33\n"}


def test_the_home_page_takes_the_in_situ_set_that_covers_most_and_names_a_dissent(tmp_path):
    publish_comparisons(tmp_path, {"a": {"b": A_LITTLE_LOWER}, "b": {"a": A_LITTLE_HIGHER}}, sampling(80))
    publish_comparisons(tmp_path, {"a": {"b": HIGHER}, "b": {"a": LOWER}}, sampling(5), insitu="ship", pairs=9000)
    assert (
        "0.29 A lead not shown Against ARGO, on 90 samples shared with B, which has 0.30. "
        "Against SHIP, B has the lowest RMS (lead shown)."
    ) in words(tmp_path, "")


@pytest.mark.parametrize(("boxes", "pairs"), [(80, 10), (5, 9000)])
def test_what_an_in_situ_set_covers_does_not_depend_on_who_leads(tmp_path, boxes, pairs):
    publish_comparisons(tmp_path, {"a": {"b": LOWER}, "b": {"a": HIGHER}}, sampling(5))
    publish_comparisons(tmp_path, {"a": {"b": LOWER}}, sampling(2), insitu="ship", pairs=10)
    publish_comparisons(tmp_path, {"b": {"a": HIGHER}}, sampling(boxes), insitu="ship", pairs=pairs)
    assert "A lead shown Against SHIP" in words(tmp_path, "")


@pytest.mark.parametrize(("leader", "other"), ["ab", "ba"])
def test_a_lead_against_another_set_is_named_when_the_widest_has_none(tmp_path, leader, other):
    publish_comparisons(tmp_path, {"a": {"b": TIED}, "b": {"a": TIED}}, sampling(80))
    tables = {leader: {other: LOWER}, other: {leader: HIGHER}}
    publish_comparisons(tmp_path, tables, insitu="ship")
    assert f"Against SHIP, {leader.upper()} has the lowest RMS (lead shown)." in words(tmp_path, "")
    publish_comparisons(tmp_path, tables, insitu="seal")
    publish_comparisons(tmp_path, tables, insitu="buoy")
    assert "A product has the lowest RMS against 3 of the 3 other in situ datasets." in words(tmp_path, "")


def test_only_the_results_that_lack_files_are_marked(tmp_path, monkeypatch):
    publish_comparisons(tmp_path, {"a": {"b": LOWER}, "b": {"a": HIGHER}}, sampling(80))
    assert "‡" not in words(tmp_path, "")

    files = {"tables/verdicts.csv": VERDICTS}
    publish_comparisons(tmp_path, {"b": {"a": LOWER}}, files, insitu="ship", unread=2, unread_in_ranking=3)
    home = words(tmp_path, "")
    assert "‡ marks a result that lacks the pairs of some files" in home
    assert "A lead shown Against ARGO" in home
    assert "Against SHIP, B has the lowest RMS (lead shown). ‡" in home
    assert re.findall(r"pairs of (\d+) unreadable", words(tmp_path, "regions/Bay")) == ["3"]

    monkeypatch.setattr("reportgen.render.index.MOST_REPORTS_WITH_VERDICTS", 1)
    pages = plan(tmp_path).pages(read_index_entries(tmp_path), Site("Salinity"))
    assert b"lack the pairs of 2 unreadable files" in pages["products/b/verdicts-ship.html"]
    assert b"unreadable" not in pages["products/b/verdicts-argo.html"]


def test_the_conditions_under_which_the_first_two_differ(tmp_path):
    conditions = """product,cond,condition,Nb,RMS_this,RMS_other,difference,significant,ratio,ratio_low,ratio_high
b,C1,calm,50,0.2,0.25,-0.05,yes,0.8,0.625,0.909091
b,C2,<b>windy</b>,50,0.2,0.4,-0.2,yes,0.5,0.4,0.6
b,C3,rain,50,0.6,0.3,0.3,yes,2,1.5,2.5
b,C4,cold,50,0.2,0.3,-0.1,yes,0.67,0.6,0.8
b,C5,warm,50,0.2,0.21,-0.01,no,0.95,0.8,1.1
b,C6,fresh,5,0.1,0.9,-0.8,NaN,0.11,NaN,NaN
stale,C7,salty,50,0.1,0.9,-0.8,yes,0.11,0.1,0.2
"""
    publish_comparisons(
        tmp_path, {"a": {"b": LOWER}, "b": {"a": HIGHER}}, {"tables/products-conditions.csv": conditions}
    )
    text = words(tmp_path, "regions/Bay")
    assert (
        "A has a significantly lower RMS than B under 3 conditions, most of all with &lt;b&gt;windy&lt;/b&gt; "
        "(0.20 against 0.40). B has the significantly lower RMS with rain (0.30 against 0.60). "
        "No difference is shown under 1 other condition."
    ) in text
    assert "0.25 against 0.20 +25 % (10 to 60), significant" in text
    assert "salty" not in text.split("Each product on its own pairs")[0]


VERDICTS = """question,subject,verdict,value,low,high,reason
bias,,fresher,-0.2,-0.3,-0.1,
change,,none,0.01,-0.1,0.1,
change,-60..-30,trend,0.05,0.02,0.08,
platform,'=1<i>,suspect,0.7,0.5,0.9,it disagrees with its neighbours
skill,atlas,worse,-0.4,-0.6,-0.2,
resolution,,untested,NaN,NaN,NaN,there is no track
ice,,thin,NaN,NaN,NaN,
"""


def test_a_products_page_has_the_verdicts_of_every_report_and_lists_those_that_lack_them(tmp_path):
    publish(tmp_path, "atlas", {})
    publish(tmp_path, "a", {}, region="Old", pairs=500)
    publish(tmp_path, "a", {"tables/verdicts.csv": "question\nbias\n"}, region="Damaged")
    publish(tmp_path, "a", {"tables/verdicts.csv": VERDICTS})
    assert (
        "Bias fresher: −0.20 Drift or step trend: 60°S to 30°S (+0.05 a year)none shown: the whole region "
        "Against a baseline worse than ATLAS (skill −0.40) Resolution cannot be tested "
        "In situ platforms suspect: =1&lt;i&gt; (reads 0.70 fresher) "
        "Ice thin No table of verdicts can be read for DAMAGED or OLD."
    ) in words(tmp_path, "products/a")


def test_a_baseline_without_a_report_is_named_from_the_catalog(tmp_path):
    publish(tmp_path, "a", {"tables/verdicts.csv": VERDICTS.replace("atlas", "woa18-1m")})
    assert "worse than WOA18 monthly climatology" in words(tmp_path, "products/a")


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


def test_a_compared_product_without_a_report_is_named_from_the_catalog(tmp_path):
    publish(tmp_path, "a", {})
    index = replace(plan(tmp_path), scorecards=[("woa18-1m", "a")])
    pages = index.pages(read_index_entries(tmp_path), Site("Salinity"))
    for path in ("products/a/index.html", "compare/index.html"):
        assert b"against WOA18 monthly climatology" in pages[path]
