"""The statistics by platform, and which platforms are named."""

from dataclasses import replace

import numpy as np
import pytest
from findings import findings_of, floats, ship

from reportgen.sections.platforms import listed_platforms
from reportgen.stats.bootstrap import Interval
from reportgen.stats.neighbours import Disagreement


def test_a_faulty_platform_is_named_and_kept():
    table = floats(count=30)
    table[["lon", "lat"]] /= [180, 40]  # They are all neighbours.
    table.loc[table.platform == 6_900_003, "platform"] = -7
    table.loc[table.platform == -7, "sss_satellite"] += 0.5
    table.loc[table.platform == 6_900_004, "platform"] = np.nan
    table.loc[:8, "platform"] = 1  # Further off, but with too few pairs to judge.
    table.loc[:8, "sss_satellite"] += 1
    check = findings_of(table.sample(frac=1, random_state=0), labels={-7.0: "Faulty <b>"})["platforms"]

    delta = table.sss_satellite - table.sss_insitu
    faulty = delta[table.platform == -7]
    (suspect,) = check.suspects
    assert suspect == check.rows[0]
    assert suspect.platform == "Faulty <b>"
    np.testing.assert_allclose(suspect.summary[:4], [100, faulty.median(), faulty.mean(), faulty.std()])
    assert suspect.share == pytest.approx((faulty**2).sum() / (delta**2).sum())
    assert check.rms_without_suspects == pytest.approx(np.sqrt((delta.drop(faulty.index) ** 2).mean()))
    assert (len(check.rows), check.judged, check.unnamed) == (30, 29, 100)


@pytest.mark.parametrize(("count", "named", "listed"), [(12, 0, 12), (13, 0, 5), (60, 2, 5), (60, 7, 7), (60, 20, 12)])
def test_the_page_lists_a_small_fleet_whole_and_the_named_platforms_of_a_large_one(count, named, listed):
    check = findings_of(floats(count=count))["platforms"]
    suspect = Disagreement("suspect", 1.0, Interval(0.5, 1.5))
    healthy = [row._replace(disagreement=None) for row in check.rows[: count - named]]
    suspects = [row._replace(disagreement=suspect) for row in check.rows[count - named :]]
    assert listed_platforms(replace(check, rows=(*healthy, *suspects))) == [*suspects, *healthy][:listed]


def test_the_series_of_a_ship_are_its_hourly_means():
    table = ship(sigma_km=20, km=3000).assign(platform=5.0)
    table["time"] += 1e-4  # No sample is on the hour.
    (series,) = findings_of(table)["platforms"].series
    expected = table.groupby(np.floor(table.time * 24)).mean()
    np.testing.assert_allclose(series.insitu, expected.sss_insitu)
    np.testing.assert_allclose(series.satellite, expected.sss_satellite)
    np.testing.assert_allclose(series.time, expected.time)


def test_a_platform_with_no_neighbours_can_only_stand_out():
    table = floats(count=30)
    table.loc[table.platform == 6_900_003, "sss_satellite"] += 0.5
    check = findings_of(table)["platforms"]
    assert ([row.platform for row in check.standing_out], check.suspects) == (["6900003"], ())
    assert check.standing_out[0].disagreement.offset == pytest.approx(0.5, abs=0.06)


def test_errors_that_follow_every_platform_make_no_suspect():
    table = floats(count=100, noise=0.1)
    table[["lon", "lat"]] /= [18, 4]
    table["sss_insitu"] += np.repeat(np.random.default_rng(0).normal(0, 0.15, 100), 100)
    assert not findings_of(table)["platforms"].found


def test_a_report_is_made_when_every_platform_is_suspect():
    table = floats(count=2).assign(lon=0.0, lat=0.0, sss_uncertainty=0.2, sss_sampling_error=0.0)
    table["sss_insitu"] += np.where(table.platform == 6_900_000, 1, -1)
    findings = findings_of(table)
    assert findings["uncertainty"].verdict == "undecided"
    assert findings["platforms"].judged == 2


@pytest.mark.parametrize(
    ("count", "profiles", "degrees_apart", "reason"),
    [
        (8, 3, 0.1, "no platform has 10 pairs from 4 visits"),
        (8, 30, 20, "each platform met neighbours too seldom"),
        (1, 30, 0, "only one platform"),
    ],
)
def test_a_fleet_that_cannot_be_tested_is_told_the_true_cause(count, profiles, degrees_apart, reason):
    table = floats(count=count, profiles=profiles)
    table = table.assign(lat=0.0, lon=degrees_apart * (table.platform - 6_900_000))
    (verdict,) = [verdict for verdict in findings_of(table).verdicts() if verdict.question == "platform"]
    assert verdict.verdict == "untested"
    assert verdict.reason.startswith(reason)
