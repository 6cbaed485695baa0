"""What the sample covers, and where it is concentrated, against planted truths and values computed apart."""

import math

import numpy as np
import pytest
from findings import SMOS, findings_of, stored_findings, worldwide

from reportgen.config import Settings
from reportgen.criteria import load_criteria
from reportgen.regions.region import load_regions
from reportgen.session import Session


def test_the_real_store_gives_the_values_computed_apart(real_data):
    session = Session(Settings(store=real_data / "store"))
    findings = stored_findings(session, SMOS, "argo")
    assert findings["sampling"][:4] == (1313, 357, 186, pytest.approx(0.3358, abs=5e-5))

    concentration = findings["sampling"].concentration
    assert concentration.name == "Mediterranean Sea"
    assert concentration.pair_share == pytest.approx(0.5, abs=0.03)
    assert concentration.squares_share == pytest.approx(0.75, abs=0.03)
    assert concentration.rms_outside == pytest.approx(0.33, abs=0.005)

    aquarius, smos = findings["requirements"]
    assert (aquarius.RMS, aquarius.boxes) == (pytest.approx(0.2915, abs=5e-5), 445)
    assert (smos.RMS, smos.boxes) == (pytest.approx(0.2951, abs=5e-5), 409)


@pytest.mark.parametrize(
    ("delta", "share"),
    [
        ([2, 2] + [1] * 28, 1.5 * 4 / 36),  # 5 % of 30 pairs are one and a half.
        ([3] * 4 + [1] * 36, 2 * 9 / 72),  # The worst two tie with two others.
        ([1], 0.05),
    ],
)
def test_the_worst_five_percent_are_just_so_many(delta, share):
    zeros = np.zeros(len(delta))
    columns = {"time": 9500 + np.arange(len(delta), dtype=float), "lat": zeros, "lon": zeros, "sss_insitu": zeros + 35}
    sampling = findings_of(columns | {"sss_satellite": 35.0 + np.array(delta)})["sampling"]
    assert sampling.tail_share == pytest.approx(share)


def test_each_box_counts_once_and_an_unknown_platform_is_none():
    columns = {
        "time": np.full(4, 9200.0),
        "lon": np.array([1.0, 1.0, 1.0, 100.0]),
        "lat": np.ones(4),
        "sss_insitu": np.full(4, 35.0),
        "sss_satellite": np.array([36.0, 34.0, 36.0, 42.0]),
    }
    assert findings_of(columns)["sampling"][:4] == (4, None, 2, pytest.approx(5))
    columns["platform"] = np.array([7, 7, np.nan, 8])
    assert findings_of(columns)["sampling"].platforms == 2


@pytest.mark.parametrize("seed", range(3))
def test_an_even_sample_has_no_concentration(seed):
    assert findings_of(worldwide(seed=seed))["sampling"].concentration is None


def test_a_crowded_sea_is_named_but_never_in_its_own_report():
    columns = worldwide()
    columns["lon"][:1500] = np.linspace(31, 38, 1500)
    columns["lat"][:1500] = 43
    found = findings_of(columns)["sampling"].concentration
    assert (found.kind, found.id) == ("region", "BS")
    assert found.pair_share == pytest.approx(0.5, abs=0.002)

    inside = {name: values[:1500] for name, values in columns.items()}
    assert findings_of(inside, "BS")["sampling"].concentration is None
    whole = findings_of(inside)["sampling"].concentration
    assert (whole.id, whole.pair_share) == ("BS", 1)
    assert math.isnan(whole.rms_outside)


def test_a_noisy_coast_is_named_and_is_where_the_product_fails():
    columns = worldwide()
    coastal = columns["distance_to_coast"] < 150
    columns["sss_satellite"] = np.where(coastal, 36, 35.2)
    columns["sss_satellite"][columns["distance_to_coast"] > 800] = 35.1
    columns["mld"] = np.full(3000, 50.0)
    columns["mld"][np.flatnonzero(coastal)[:10]] = 5
    columns["sss_satellite"][columns["mld"] == 5] = 37  # The worst condition, but with too few pairs to say.
    delta = columns["sss_satellite"] - 35

    findings = findings_of(columns)
    assert (findings["extremes"].lowest.condition.id, findings["extremes"].highest.condition.id) == ("C7c", "C7a")
    found = findings["sampling"].concentration
    assert (found.kind, found.id, found.Nb) == ("condition", "C7a", coastal.sum())
    assert found.rms_inside == pytest.approx(np.sqrt(np.mean(delta[coastal] ** 2)))
    assert found.rms_outside == pytest.approx(np.sqrt(np.mean(delta[~coastal] ** 2)))


def test_few_pairs_give_no_best_or_worst():
    findings = findings_of(worldwide(n=20))
    assert (findings["extremes"], findings["sampling"].concentration) == (None, None)


def test_verdicts_follow_the_interval():
    own = {"close": {"rms": 0.15}, "rainy": {"rms": 1, "where": {"rain": {"gt": 1}}}}
    own["remote"] = {"rms": 1, "where": {"distance_to_coast": {"gt": 5000}}}
    columns = worldwide(noise=0.15)
    aquarius, smos, close, rainy, remote = findings_of(columns, requirement=own)["requirements"]

    assert (aquarius.verdict, aquarius.reason) == ("met", "")
    assert smos.interval.low > 0.1
    assert smos.verdict == "undecided"  # Noise alone puts the RMS over the limit.
    assert (close.verdict, close.reason) == ("undecided", "the 95 % interval includes the limit")
    assert close.boxes == 3000
    assert np.sqrt(np.mean((columns["sss_satellite"] - 35) ** 2)) == pytest.approx(close.RMS)
    assert (rainy.tested, rainy.reason) == (False, "the files give no rain rate")
    assert (remote.tested, remote.reason) == (False, "no pair has distance to coast >\xa05000\xa0km")


def test_one_mooring_decides_nothing_and_its_noise_averages_out():
    columns = worldwide(n=2400, noise=0.5)
    columns["lon"][:] = -140
    columns["lat"][:] = 2
    columns["distance_to_coast"][:] = 1000
    aquarius, _ = findings_of(columns)["requirements"]
    assert (aquarius.boxes, aquarius.pairs_per_box) == (24, 100)
    assert 0.03 < aquarius.RMS < 0.07
    assert aquarius.verdict == "undecided"
    assert aquarius.reason == "there are too few independent places (1 mooring)"


def test_a_faulty_mask_of_another_region_stops_nothing(tmp_path):
    mask = tmp_path / "pimep-region_MS.nc"
    mask.write_text("not NetCDF")
    criteria = load_criteria(Settings(), load_regions(Settings(), {"MS": mask}))
    ids = [region.id for region in criteria.regions]
    assert "BS" in ids
    assert "MS" not in ids
