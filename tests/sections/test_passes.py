"""Morning against evening passes."""

import numpy as np
import pytest
from errors_like_real_ones import basin, with_passes
from findings import findings_of, floats

from reportgen.catalog.entries import CatalogEntry
from reportgen.sections.passes import pass_name


@pytest.mark.parametrize("hour", [6, 1.5, 11.5])
def test_a_planted_difference_is_recovered(hour):
    random = np.random.default_rng(0)
    pairs = with_passes(random, basin(random), morning_bias=0.15, hour=hour)
    pairs.loc[:9, "time_lag"] = np.nan
    findings = findings_of(pairs)
    passes = findings["passes"]

    assert passes.morning_hour == pytest.approx(hour, abs=0.1)
    assert passes.test.verdict == "differ"
    assert passes.test.value == pytest.approx(0.15, abs=0.03)
    delta = (pairs.sss_satellite - pairs.sss_insitu)[10:]
    expected = delta.groupby(pairs.morning).agg(["size", "median", "mean", "std"])
    morning, evening = findings.tables()["passes"].rows
    assert (morning[0], evening[0]) == ("morning", "evening")
    np.testing.assert_allclose([evening[1:5], morning[1:5]], expected, atol=1e-6)


def test_passes_that_see_different_waters_are_not_said_to_differ():
    random = np.random.default_rng(1)
    pairs = with_passes(random, floats())
    pairs = pairs[(pairs.morning == (pairs.lat > 0)) | (random.random(len(pairs)) < 0.4)]
    passes = findings_of(pairs.assign(sss_satellite=pairs.sss_satellite + 0.01 * pairs.lat))["passes"]
    assert passes.summaries["morning"].Mean > passes.summaries["evening"].Mean + 0.1
    assert passes.test.verdict == "none"


def test_maps_have_no_passes_even_where_their_stamps_fall_at_six_local_time():
    pairs = floats().assign(lon=90.0)
    stamps = np.rint(2 * pairs.time) / 2
    assert findings_of(pairs.assign(time_lag=stamps - pairs.time)).omitted["passes"].endswith("those of maps")


def test_means_of_several_passes_have_none():
    pairs = floats()
    lags = np.random.default_rng(0).uniform(-3.5, 3.5, len(pairs))
    assert "do not fall into" in findings_of(pairs.assign(time_lag=lags)).omitted["passes"]


@pytest.mark.parametrize(
    ("id", "name", "expected"),
    [
        ("smos-l2-v700", "", "morning (ascending)"),
        ("mine", "RSS SMAP L2C", "morning (descending)"),
        ("smos-smap-blend", "", "morning"),
        ("cosmos", "", "morning"),
    ],
)
def test_a_known_mission_gives_the_direction(id, name, expected):
    assert pass_name("morning", CatalogEntry(id, name)) == expected
