"""All the sections together, on healthy, scanty and real pairs."""

import numpy as np
import pytest
from findings import SMOS, findings_of, floats, stored_findings

from reportgen.config import Settings
from reportgen.sections import OtherProducts
from reportgen.sections.skill import measure_skills
from reportgen.session import Session


@pytest.mark.parametrize("seed", range(5))
def test_nothing_is_found_where_nothing_is_wrong(seed):
    result = findings_of(floats(seed).assign(sss_uncertainty=0.2))
    assert not result["seasonal"].found
    assert not result["platforms"].found
    assert result["platforms"].series == ()
    assert result["uncertainty"].verdict == "about right"
    assert list(result.omitted) == ["track", "resolution", "passes"]


@pytest.mark.parametrize("size", [1, 2, 40])
def test_a_few_bare_pairs_give_a_reason_for_every_part(size):
    result = findings_of(floats().drop(columns="platform").head(size))
    assert (result["seasonal"], result["uncertainty"], result["platforms"], result["resolution"]) == (
        None,
        None,
        None,
        None,
    )
    assert list(result.omitted) == [
        "place",
        "change",
        "track",
        "seasonal",
        "uncertainty",
        "platforms",
        "resolution",
        "passes",
    ]


def test_the_real_store_gives_the_values_computed_apart(real_data):
    session = Session(Settings(store=real_data / "store", product={"woa18-1m": {"baseline": True}}))
    first, second, *_ = stored_findings(session, SMOS, "argo")["platforms"].rows
    assert (first.platform, first.share) == ("6900417", pytest.approx(0.1502, abs=5e-5))
    assert (second.platform, second.share) == ("6900377", pytest.approx(0.1079, abs=5e-5))

    (skill,) = measure_skills(OtherProducts(SMOS, ["woa18-1m"], session.comparison("argo", session.region("GO"))))
    assert (skill.baseline, skill.Nb) == ("woa18-1m", 1218)
    np.testing.assert_allclose([skill.skill, skill.anomaly_r], [-1.651, 0.261], atol=5e-4)
