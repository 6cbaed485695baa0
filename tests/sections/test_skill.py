"""The skill against a baseline."""

import numpy as np
import pytest
from findings import floats, pairs_of

from reportgen.errors import InsufficientDataError
from reportgen.sections import OtherProducts
from reportgen.sections.skill import measure_skills
from reportgen.stats.comparison import compare


@pytest.mark.parametrize(("noise", "verdict"), [(0.1, "better"), (0.3, "undecided"), (0.6, "worse")])
def test_skill_recovers_the_planted_errors(noise, verdict):
    product = floats(noise=noise)
    baseline = product.assign(sss_satellite=product.sss_insitu + np.random.default_rng(2).normal(0, 0.3, len(product)))
    loaders = {"product": lambda: pairs_of(product[1000:]), "climate": lambda: pairs_of(baseline[:-1000])}
    regions = {"all": lambda pairs: np.ones(pairs.size, bool)}
    comparison = compare(loaders, regions, baselines=["climate"])["all"]

    with pytest.raises(InsufficientDataError, match="no other product"):
        measure_skills(OtherProducts("climate", ["climate"], comparison))
    (skill,) = measure_skills(OtherProducts("product", ["climate"], comparison))
    assert (skill.Nb, skill.verdict) == (18_000, verdict)
    assert skill.interval.low < 1 - (noise / 0.3) ** 2 < skill.interval.high
    assert skill.anomaly_r == pytest.approx(0.3 / np.hypot(0.3, noise), abs=0.015)
