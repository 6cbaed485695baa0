"""Larger map cells, against pandas on the pairs themselves."""

import numpy as np
import pandas as pd
import pytest

from reportgen.pairs import Pairs
from reportgen.stats.panels import PanelNumbers
from reportgen.stats.results import choose_cell_degrees


@pytest.mark.parametrize("statistic", ["mean", "std"])
@pytest.mark.parametrize(("count", "degrees"), [(150, 5), (1000, 2), (8000, 1)])
def test_a_cell_has_the_statistic_of_all_its_pairs(statistic, count, degrees):
    random = np.random.default_rng(count)
    pairs = pd.DataFrame({"lon": random.uniform(-30, 30, count), "lat": random.uniform(-15, 15, count), "time": 9000.0})
    pairs["sss_insitu"] = 35.0
    pairs["sss_satellite"] = random.normal(35 + pairs.lon / 10, 0.3)
    diagnostics = PanelNumbers(Pairs.of({name: pairs[name].to_numpy() for name in pairs}), "median", binned=())
    grid = diagnostics.maps("delta", diagnostics.delta, 0)[f"map-{statistic}-delta"]
    assert grid.degrees == degrees

    for size, (cells, values) in ((degrees, grid.as_drawn()), (1, (grid.cells, grid.values))):
        corners = 360 * (pairs.lat // size * size + 90) + pairs.lon // size * size + 180
        expected = (pairs.sss_satellite - 35).groupby(corners).agg(statistic).dropna()
        np.testing.assert_array_equal(cells, expected.index)
        np.testing.assert_allclose(values, expected, atol=1e-5)


def test_a_handful_of_pairs_stay_in_their_own_cells():
    assert choose_cell_degrees(np.array([100, 101, 5000]), np.array([1, 1, 1])) == 1
