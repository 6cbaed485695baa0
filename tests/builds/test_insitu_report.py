"""The in situ report counts each sample once, and says only what its files show."""

import re

import numpy as np
import pandas as pd
import pytest
from builds.projects import ALPHA, Project, broken_links, contents
from stores import granule, required

from reportgen.catalog.conditions import Condition
from reportgen.fields import FIELDS
from reportgen.keys import fingerprint
from reportgen.pairs import Pairs
from reportgen.stats.insitu_analysis import analyse_insitu
from reportgen.stats.same_sample import distinct_samples
from reportgen.where import parse_table

FOLDER = "insitu/ship/report"


def pairs_at(days, **columns):
    """Pairs at one place, on these days after 1 January 2015."""
    count = len(days)
    defaults = {"time": 9131.0 + np.array(days), "lat": [10] * count, "lon": [20] * count, "sss_insitu": [35] * count}
    return Pairs.of({name: np.array(values, float) for name, values in (defaults | columns).items()})


def text_of(project):
    page = (project.site / FOLDER / "index.html").read_text()
    return " ".join(re.sub("<[^>]*>", "", page).split())


def test_a_sample_takes_each_value_from_the_first_product_that_has_one():
    first = pairs_at([0, 1, 1], sss_insitu=[30, 31, 31], depth=[np.nan, 5, 5])
    second = pairs_at([2, 1, 0], sss_insitu=[32, 31.5, 30], depth=[4, 5, 3], mld=[10, 20, 30])
    samples, differing = distinct_samples([first, second])
    assert samples["sss_insitu"].tolist() == [30, 31, 32]
    assert samples["depth"].tolist() == [3, 5, 4]
    assert samples["mld"].tolist() == [30, 20, 10]
    assert differing == 1


@pytest.mark.parametrize("field", ["lon", "platform", "depth", "sample_id"])
def test_rows_of_one_time_and_latitude_can_be_different_samples(field):
    samples, _ = distinct_samples([pairs_at([0, 0, 0, 1], **{field: [1, 2, 1, 3]})])
    assert samples[field].tolist() == [1, 2, 3]


def test_a_ship_on_station_keeps_the_samples_whose_times_round_alike():
    smoothed = pairs_at([0, 0, 0], sss_insitu=[30, 30, 30], sss_before_median=[29, 31, 29])
    raw = pairs_at([0, 0, 0], sss_insitu=[29, 31, 33])
    samples, _ = distinct_samples([smoothed, raw])
    assert samples["sss_insitu"].tolist() == [30, 30, 33]


def test_isas_is_compared_where_constrained_and_under_conditions_on_the_samples():
    pairs = pairs_at(
        [0, 1, 2, 3],
        sss_isas=[35.5, 36.5, 39, np.nan],
        pctvar_isas=[10, 79, 80, 10],
        wind=[2, 8, 2, 2],
        time_lag=[0, 0, 0, 0],
    )
    calm = Condition("calm", parse_table({"wind": {"lt": 4}}, FIELDS))
    prompt = Condition("prompt", parse_table({"time_lag": {"lt": 1}}, FIELDS))
    table = analyse_insitu([pairs], {}, [Condition("all"), calm, prompt], "median").isas
    assert {id: (row.Nb, row.Mean) for id, row in table.items()} == {"all": (2, 1.0), "calm": (1, 0.5)}


def test_platforms_are_listed_by_their_number_of_samples():
    pairs = pairs_at([0, 1, 2, 3], platform=[7, 9, np.nan, 9], sss_insitu=[30, 34, 20, 36])
    largest, other = analyse_insitu([pairs], {9: "Ada"}, [], "mean").platforms
    assert [str(value) for value in largest[:5]] == ["Ada", "2", "2015-01-02", "2015-01-04", "35.0"]
    assert (other.platform, other.samples) == ("7", 1)


def test_the_results_do_not_depend_on_the_number_of_threads():
    random = np.random.default_rng(0)
    count = 6000
    pairs = pairs_at(
        random.uniform(0, 400, count),
        lat=random.uniform(-60, 60, count),
        sss_insitu=random.normal(35, 1, count),
        sss_isas=random.normal(35, 1, count),
        pctvar_isas=random.uniform(0, 100, count),
        wind=random.uniform(0, 10, count),
        platform=random.integers(9, size=count),
    )
    conditions = [Condition("all"), Condition("calm", parse_table({"wind": {"lt": 4}}, FIELDS))]
    alone = analyse_insitu([pairs], {}, conditions, "median", threads=1)
    shared = analyse_insitu([pairs], {}, conditions, "median", threads=3)
    assert fingerprint(alone) == fingerprint(shared)


def test_a_selective_build_describes_the_samples_of_every_product(product_pair):
    product_pair.add("beta", day=2)
    product_pair.build(products=["alpha"])
    assert "describes 24 samples" in text_of(product_pair)
    assert pd.read_csv(product_pair.site / FOLDER / "data/samples-in-time.csv")["count"].sum() == 24
    assert FOLDER in (product_pair.site / ALPHA / "index.html").read_text()
    assert broken_links(product_pair.site) == []

    before = contents(product_pair.site / FOLDER)
    product_pair.add("beta", insitu="buoy")
    product_pair.build(insitu=["buoy"])
    assert contents(product_pair.site / FOLDER) == before


def test_two_synthetic_samples(tmp_path):
    project = Project(tmp_path)
    isas = {"SSS_ISAS_at_TSG": [35.0, 35.2], "SSS_PCTVAR_ISAS_at_TSG": [10.0, 20.0]}
    granule(project.store, required(2) | isas, synthetic="yes", In_situ_flags_applied="QC <b> 2")
    assert not project.build().errors
    text = text_of(project)
    assert "describes 2 samples" in text
    assert "Synthetic data" in text
    assert "ISAS − in situ for the 2 samples" in text
    assert "Quality flags applied: QC &lt;b&gt; 2." in text
    assert "smoothed along" not in text


def test_a_source_s_platforms_keep_their_names(tmp_path):
    project = Project(tmp_path, settings='[[source]]\nproduct = "own"\ninsitu = "ship"\nfiles = "own.csv"\n')
    project.store.mkdir()
    rows = ["2015-01-01,1,2,35,35.1,=Ada", "2015-01-02,1,2,36,35.1,=Ada"]
    (tmp_path / "own.csv").write_text("\n".join(["time,lat,lon,sss_insitu,sss_satellite,platform", *rows]))
    assert not project.build().errors
    platforms = (project.site / FOLDER / "tables/platforms.csv").read_text()
    assert "'=Ada,2,2015-01-01,2015-01-02,35.500000,0.707107" in platforms
    assert "Quality flags applied: none." in text_of(project)
