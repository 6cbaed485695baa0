"""Any history of added and corrected files, each run given all the current ones, ends as one clean run does.

The clean run has one partition and the history has one a day. What a file no longer covers is kept, so a history whose
corrections cut the ends off files may instead end with the warning that says so.
"""

import numpy as np
import pandas as pd
import pytest
from matchup.making import DAY, write_float, write_map, write_swath, write_table

from reportgen.matchup.ledger import partitions

LAT = np.arange(-0.2, 0.7, 0.1)
LON = np.array([-30.05, -29.95])
STEPS = 6


def write_granule(path, random, method):
    """A map or a swath of the day in its name, with new values and new gaps each time."""
    time = DAY + float(path.stem)
    sss = random.uniform(30, 38, (len(LAT), len(LON)))
    sss[random.random(len(LAT)) < 0.3] = np.nan
    if method.startswith("l2"):
        lat, lon = np.meshgrid(LAT + random.normal(0, 0.01), LON, indexing="ij")
        return write_swath(path, time + np.linspace(0, 0.02, lat.size), lat.ravel(), lon.ravel(), sss.ravel())
    return write_map(path, time, sss, LAT, LON)


def write_leg(path, random, cut_ends):
    """Part of one cruise, which overlaps the other parts. Rows go missing, move a little or a lot, and turn bad."""
    first = int(path.stem)
    inner = first + np.flatnonzero(random.random(14) < 0.7) + 1
    step = np.array([first, *inner, first + 15])
    if cut_ends:
        step = step[random.integers(2) : len(step) - random.integers(2)]
    lat = step / 70 + random.choice([0, 0, 0, 0.0001, 0.02], len(step))
    salinity = random.uniform(33, 36, len(step)).round(3)
    salinity[random.random(len(step)) < 0.1] = np.nan
    salinity[random.random(len(step)) < 0.1] = 99
    more = {"platform": "A"} if first != 8 else {}
    return write_table(path, DAY + step / 8, lat, salinity=salinity, delayed_mode=random.integers(2), **more)


def write_cycles(path, random):
    """Three cycles of a float that another file also holds, at other times."""
    time = DAY + int(path.stem[-1]) + np.array([0, random.uniform(0.5, 1.5), 2])
    return write_float(path, time, [1, 2, 3], random.uniform(33, 36), random.choice(["R", "D"]), lat=0.1)


def write_any(path, random, method, cut_ends):
    if path.suffix == ".csv":
        return write_leg(path, random, cut_ends)
    if path.stem.startswith("float"):
        return write_cycles(path, random)
    return write_granule(path, random, method)


def check_history(tmp_path, match, monkeypatch, method, seed, *, cut_ends=False):
    random = np.random.default_rng(seed)
    granules = [tmp_path / f"{day}.nc" for day in (0.5, 1.5, 2, 3.5)]
    insitu = [tmp_path / name for name in ("0.csv", "8.csv", "16.csv", "float0.nc", "float1.nc")]
    flags = {"period_days": 3, "resolution_km": 20}
    with monkeypatch.context() as patch:
        patch.setattr(partitions, "FULL_BYTES", 1)
        for _ in range(STEPS):
            for index in random.choice(9, 2):
                write_any([*granules, *insitu][index], random, method, cut_ends)
            given = [path for path in granules if path.exists()], [path for path in insitu if path.exists()]
            summary, pairs = match(*given, method, **flags)

    clean_summary, clean_pairs = match(*given, method, store="clean", **flags)
    if cut_ends and any("from an earlier version of this file" in warning for warning in summary.warnings):
        summary, pairs = match(*given, method, replace=True, **flags)
    pd.testing.assert_frame_equal(pairs, clean_pairs, check_exact=True)
    for count in ("read", "rejected", "unpaired", "paired", "stored"):
        assert getattr(summary, count) == getattr(clean_summary, count)
    return pairs


@pytest.mark.parametrize("seed, method", [(0, "nearest"), (1, "bilinear"), (2, "l2"), (3, "l2-averaged")])
def test_a_history_ends_as_a_clean_run(tmp_path, match, monkeypatch, method, seed):
    assert len(check_history(tmp_path, match, monkeypatch, method, seed)) > 5


@pytest.mark.parametrize("seed, method", [(4, "nearest"), (5, "l2-averaged")])
def test_a_history_that_cuts_files_ends_as_a_clean_run_or_says_why_not(tmp_path, match, monkeypatch, method, seed):
    assert len(check_history(tmp_path, match, monkeypatch, method, seed, cut_ends=True)) > 5
