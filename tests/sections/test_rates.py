"""A claim is rare when false and common when true, on errors like real ones. The manual has the rates of many runs."""

import pytest
from errors_like_real_ones import SCENARIOS, count_claims
from findings import stored_findings

from reportgen.config import load_settings
from reportgen.sample import write_sample
from reportgen.session import Session

RUNS = 4


@pytest.mark.parametrize("name", SCENARIOS)
def test_true_claims_are_made_and_false_ones_are_not(name):
    scenario = SCENARIOS[name]
    counts = count_claims(scenario, RUNS)
    assert [claim for claim in scenario.true if counts[claim] < RUNS / 2] == []
    assert [claim for claim in scenario.false if counts[claim] > 1] == []


def test_the_sample_shows_each_planted_fault_and_no_other(tmp_path):
    session = Session(load_settings(write_sample(tmp_path)))
    faults = {"trend", "step", "cycle", "suspect", "stands out", "too small", "too large", "differ"}
    found = {}
    for dataset in session.inventory.datasets:
        for region in session.settings.regions:
            for row in stored_findings(session, dataset.product, dataset.insitu, region).verdicts():
                if row.verdict in faults or (row.question == "place" and row.subject):
                    key = (dataset.product.split("-")[1], row.verdict)
                    found.setdefault(key, {})[dataset.insitu, region, row.subject] = row

    of_products = {("gridded", "trend"), ("gridded", "fresher"), ("gridded", "too small"), ("swath", "cycle")}
    of_products.add(("swath", "differ"))
    assert set(found) == of_products | {(product, "suspect") for product in ("gridded", "swath", "analysis")}
    assert {row.subject for rows in found.values() for row in rows.values() if row.verdict == "suspect"} == {"9900201"}
    drift = found["gridded", "trend"]["synthetic-profiles", "GO", ""]
    assert drift.low < 0.04 < drift.high
    assert ("synthetic-drifters", "GO", "30°N 150°W") in found["gridded", "fresher"]
