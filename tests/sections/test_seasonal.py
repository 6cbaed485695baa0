"""The annual cycle is recovered where one is planted, and only there."""

import numpy as np
import pandas as pd
from findings import NEW_YEAR_2015, findings_of, floats


def test_opposite_seasonal_errors_are_recovered_though_they_cancel_when_folded():
    table = floats()
    years_from_mid_march = (table.time - NEW_YEAR_2015 - 74) / 365.25
    table["sss_satellite"] += 0.3 * np.sign(table.lat) * np.cos(2 * np.pi * years_from_mid_march)
    seasonal = findings_of(table)["seasonal"]
    assert [cycle.south for cycle in seasonal.cycles] == list(range(-40, 40, 10))
    assert [cycle.peak_month for cycle in seasonal.cycles] == [9, 9, 9, 9, 3, 3, 3, 3]
    assert all(cycle.significant for cycle in seasonal.cycles)
    np.testing.assert_allclose([cycle.amplitude for cycle in seasonal.cycles], 0.3, atol=0.025)

    table["delta"] = table.sss_satellite - table.sss_insitu
    table["month"] = pd.to_datetime(table.time, unit="D", origin="1990-01-01").dt.to_period("M")
    assert table.groupby("month").delta.median().std() < 0.05

    table["row"] = table.lat // 5
    by_element = table.groupby(["row", "month"]).delta
    expected = by_element.median().where(by_element.size() >= 10).unstack()
    np.testing.assert_allclose(seasonal.medians, expected)
    np.testing.assert_array_equal(seasonal.lat_edges, np.arange(-40, 41, 5))


def test_a_drift_is_no_annual_cycle_and_eight_months_give_none():
    table = floats(profiles=33)
    table["sss_satellite"] += 0.5 * (table.time - NEW_YEAR_2015) / 365.25
    assert not findings_of(table)["seasonal"].found
    assert "9 calendar months" in findings_of(table[table.time < NEW_YEAR_2015 + 243]).omitted["seasonal"]
