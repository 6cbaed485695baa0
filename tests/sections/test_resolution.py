"""The effective resolution, against filters of known width."""

import numpy as np
import pandas as pd
import pytest
from findings import findings_of, ship, stored_findings
from scipy import signal
from stores import granule

from reportgen.config import Settings
from reportgen.sections.resolution import welch
from reportgen.session import Session
from reportgen.stats import tracks


def test_spectra_agree_with_scipy():
    values = np.random.default_rng(0).normal(size=1000).cumsum()
    rows = np.lib.stride_tricks.sliding_window_view(values, 200)[::100]
    _, expected = signal.welch(values, fs=1 / 3, nperseg=200, detrend="linear")
    np.testing.assert_allclose(welch(rows, step_km=3), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("sigma_km", "step_km", "white"), [(10, 1, False), (25, 5, False), (100, 20, False), (25, 1, True)]
)
def test_a_gaussian_filter_gives_four_times_its_std(sigma_km, step_km, white):
    result = findings_of(ship(sigma_km=sigma_km, step_km=step_km, white=white))["resolution"]
    assert result.outcome == "smoothing"
    assert result.wavelength_km == pytest.approx(4.01 * sigma_km, rel=0.06)


def test_gaps_stations_and_the_order_of_the_pairs_do_not_change_the_resolution():
    table = ship(sigma_km=25, step_km=1).sample(frac=0.3, random_state=0).sort_index()
    table = table[table.index % 5000 > 300]
    after_station = table.index > 17_000
    table.loc[after_station, "time"] += 3
    table.loc[after_station, ["sss_insitu", "sss_satellite"]] += [5, 9]
    result = findings_of(table.sample(frac=1, random_state=1))["resolution"]
    assert result.wavelength_km == pytest.approx(100, rel=0.06)


def test_thinning_keeps_whole_pieces_of_track(monkeypatch):
    table = pd.concat([ship(seed, sigma_km=25).assign(platform=float(seed)) for seed in range(6)])
    whole = findings_of(table)["resolution"]
    monkeypatch.setattr(tracks, "MAX_PAIRS", len(table) // 3)
    thinned = findings_of(table)["resolution"]
    assert 0.2 < thinned.segments / whole.segments < 0.4
    assert thinned.wavelength_km == pytest.approx(100, rel=0.06)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "plant",
    [
        {},
        {"insitu_noise": 0.05},
        {"insitu_noise": 0.2, "km": 10_000},
        {"sigma_km": 10, "step_km": 30},
        {"sigma_km": 5, "step_km": 25},
    ],
)
def test_in_situ_noise_or_the_sampling_step_is_no_resolution(plant, seed):
    result = findings_of(ship(seed, **plant))
    assert (result["resolution"].outcome, result["resolution"].km) == ("finer", None)


def test_the_noise_of_a_product_is_told_from_smoothing():
    # The walk's density is 2q / k², with q = 0.02² per km and k in radians per km. The noise's is 2σ² times the step.
    expected_km = 2 * np.pi * np.sqrt(2 * 0.2**2 * 5 / 0.02**2)
    result = findings_of(ship(satellite_noise=0.2))["resolution"]
    assert result.outcome == "noise"
    assert result.wavelength_km == pytest.approx(expected_km, rel=0.15)
    assert findings_of(ship(sigma_km=1000))["resolution"].outcome == "unresolved"


def test_a_platform_that_circles_or_a_constant_salinity_gives_no_spectra():
    circling = ship(sigma_km=25)
    angle = circling.index / 10
    assert (
        "straight" in findings_of(circling.assign(lon=np.cos(angle) / 2, lat=np.sin(angle) / 2)).omitted["resolution"]
    )
    assert "does not vary" in findings_of(circling.assign(sss_insitu=35.0)).omitted["resolution"]


def test_spectra_use_raw_values_when_the_report_uses_filtered_ones(tmp_path):
    table = ship(sigma_km=25)
    variables = {
        "DATE_TSG": (table.time, {"dtype": "f8"}),
        "LATITUDE_TSG": table.lat,
        "LONGITUDE_TSG": table.lon,
        "SSS_TSG": table.sss_insitu,
        "SSS_TSG_FILTERED": table.sss_satellite,
        "SSS_Satellite_product": table.sss_satellite,
    }
    granule(tmp_path, variables)
    session = Session(Settings(store=tmp_path))
    loaded = session.load("alpha", "ship", session.region("GO"))
    assert session.table(loaded.pairs, "insitu")["all"].RMS == 0
    assert stored_findings(session, "alpha", "ship")["resolution"].km == pytest.approx(100, rel=0.06)
    assert "unfiltered" in findings_of(table, smoothed=True).omitted["resolution"]
