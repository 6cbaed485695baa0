"""Profiles whose layers are known by construction."""

import gsw
import numpy as np
import pytest

from reportgen.matchup.mixed_layer import stratification

DEPTH = np.arange(2.0, 150, 4)


def layers(theta, absolute=35.0, depth=DEPTH):
    pressure, absolute = gsw.p_from_z(-depth, 20), absolute + 0 * depth
    temperature = gsw.t_from_CT(absolute, gsw.CT_from_pt(absolute, theta + 0 * depth), pressure)
    return stratification(pressure, gsw.SP_from_SA(absolute, pressure, -30, 20), temperature, -30, 20)


@pytest.mark.parametrize("top, gradient", [(30, 0.1), (50, 0.02), (10, 0.04)])
def test_without_a_halocline_both_layers_end_where_it_is_cooler_by_a_fifth_of_a_degree(top, gradient):
    found = layers(25 - gradient * np.maximum(DEPTH - top, 0))
    assert (found.mld, found.ttd) == pytest.approx([top + 0.2 / gradient] * 2, abs=0.02)


def test_a_barrier_layer():
    found = layers(25 - 0.1 * np.maximum(DEPTH - 70, 0), 35 + 0.02 * np.maximum(DEPTH - 22, 0))
    # At 25 °C, α is 2.96e-4 per K and β is 7.29e-4 per g/kg.
    assert (found.mld, found.ttd) == pytest.approx((22 + 0.2 * 2.96 / 7.29 / 0.02, 72), abs=0.05)


def test_what_lies_above_10_m_does_not_count():
    assert layers(np.where(DEPTH < 5, 27, 25 - 0.1 * np.maximum(DEPTH - 30, 0))).mld == pytest.approx(32, abs=0.02)


def test_density_and_buoyancy_frequency():
    found = layers(25 - 0.1 * (DEPTH - 2), 35.16504)
    assert found.sigma0[0] == pytest.approx(23.343, abs=0.005)  # UNESCO's table, for salinity 35 and 25 °C
    assert found.n2[0] == pytest.approx(9.786 * 2.96e-4 * 0.1, rel=0.01)


@pytest.mark.parametrize(
    "profile",
    [
        {"theta": 20},
        {"theta": 20 - DEPTH[3:] / 10, "depth": DEPTH[3:]},
        {"theta": 20 - DEPTH[:2], "depth": DEPTH[:2]},
        {"theta": np.nan},
        {"theta": 1, "absolute": 5 + DEPTH / 100},
    ],
    ids=["mixed to the end", "starts below 10 m", "ends above 10 m", "no temperature", "cold and brackish"],
)
def test_no_depth_is_made_up(profile):
    assert np.isnan(layers(**profile).mld)


@pytest.mark.parametrize("deepest_salinity", [0, 20])
def test_the_thermocline_needs_no_salinity(deepest_salinity):
    found = layers_without_salinity_below(deepest_salinity)
    assert found.ttd == pytest.approx(52, abs=0.05)
    assert np.isnan(found.mld)


def layers_without_salinity_below(deepest):
    pressure = gsw.p_from_z(-DEPTH, 20)
    theta = 25 - 0.1 * np.maximum(DEPTH - 50, 0)
    temperature = gsw.t_from_CT(35, gsw.CT_from_pt(35, theta), pressure)
    return stratification(pressure, np.where(deepest >= DEPTH, 35, np.nan), temperature, -30, 20)
