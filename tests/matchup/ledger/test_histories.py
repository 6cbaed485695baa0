"""Any history of added, corrected, renamed and deleted files ends as one clean run does.

Each run is given all the current files. The clean run has one partition and the history has one a day. What a file no
longer covers is kept, so a history whose corrections cut the ends off files may instead end with a warning.
"""

from itertools import count

import numpy as np
import pandas as pd
import pytest
from matchup.making import DAY, write_float, write_map, write_swath, write_table

from reportgen.matchup.ledger import partitions

LAT = np.arange(-0.2, 0.7, 0.1)
LON = np.array([-30.05, -29.95])
STEPS = 6
GRANULES = ("0.5.nc", "1.5.nc", "2.nc", "3.5.nc")
INSITU = ("0.csv", "8.csv", "16.csv", "float0.nc", "float1.nc")


def write_granule(path, day, random, method):
    """A map or a swath of a day, with new values and new gaps each time."""
    time = DAY + day
    sss = random.uniform(30, 38, (len(LAT), len(LON)))
    sss[random.random(len(LAT)) < 0.3] = np.nan
    if method.startswith("l2"):
        lat, lon = np.meshgrid(LAT + random.normal(0, 0.01), LON, indexing="ij")
        return write_swath(path, time + np.linspace(0, 0.02, lat.size), lat.ravel(), lon.ravel(), sss.ravel())
    return write_map(path, time, sss, LAT, LON)


def write_leg(path, first, random, cut_ends):
    """Part of one cruise, which overlaps the other parts. Rows go missing, move a little or a lot, and turn bad."""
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


def write_cycles(path, day, random):
    """Three cycles of a float that another file also holds, at other times. The middle one may have no position."""
    time = DAY + day + np.array([0, random.uniform(0.5, 1.5), 2])
    lat = [0.1, random.choice([0.1, np.nan]), 0.1]
    return write_float(path, time, [1, 2, 3], random.uniform(33, 36), random.choice(["R", "D"]), lat=lat)


class Archive:
    """A user's files, each known here by its first name."""

    def __init__(self, folder, random, method, cut_ends):
        self.folder, self.random, self.method, self.cut_ends = folder, random, method, cut_ends
        self.paths = {}
        self.deleted = {}
        self.versions = count(9)

    def write(self, name):
        """Add or correct a file."""
        self.deleted.pop(name, None)
        path = self.paths.setdefault(name, self.folder / name)
        number = float(name.removeprefix("float").rpartition(".")[0])
        if name in GRANULES:
            write_granule(path, number, self.random, self.method)
        elif name.startswith("float"):
            write_cycles(path, number, self.random)
        else:
            write_leg(path, int(number), self.random, self.cut_ends)

    def rename(self, name):
        """Rename a file, which changes its place among the others. A granule may be reprocessed at the same time."""
        new_name = f"{self.random.choice(['early', 'late'])}_v{next(self.versions)}_{name}"
        self.paths[name] = self.paths[name].rename(self.folder / new_name)
        if name in GRANULES and self.random.random() < 0.7:
            self.write(name)

    def delete(self, name):
        self.deleted[name] = self.paths[name].read_bytes()
        self.paths[name].unlink()

    def download_again(self):
        for name, content in self.deleted.items():
            self.paths[name].write_bytes(content)
        self.deleted = {}

    def present(self):
        return [name for name, path in self.paths.items() if path.exists()]

    def given(self):
        return [[self.paths[name] for name in self.present() if name in kind] for kind in (GRANULES, INSITU)]


def check_history(tmp_path, match, monkeypatch, method, seed, *, cut_ends=False):
    random = np.random.default_rng(seed)
    archive = Archive(tmp_path, random, method, cut_ends)
    flags = {"period_days": 3, "resolution_km": 20}
    with monkeypatch.context() as patch:
        patch.setattr(partitions, "FULL_BYTES", 1)
        for _ in range(STEPS):
            unchanged = archive.present()
            written = random.choice(GRANULES + INSITU, 2, replace=False).tolist()
            unchanged = [name for name in unchanged if name not in written]
            for name in written:
                archive.write(name)
            if unchanged:
                change = archive.rename if random.random() < 0.6 else archive.delete
                change(str(random.choice(unchanged)))
            match(*archive.given(), method, **flags)
        archive.download_again()
        given = archive.given()
        summary, pairs = match(*given, method, **flags)

        for name in archive.present():
            if name in GRANULES:
                archive.delete(name)
        pd.testing.assert_frame_equal(match(*archive.given(), method, **flags)[1], pairs, check_exact=True)
        archive.download_again()

    clean_summary, clean_pairs = match(*given, method, store="clean", **flags)
    if cut_ends and any("from an earlier version of this file" in warning for warning in summary.warnings):
        summary, pairs = match(*given, method, replace=True, **flags)
    pd.testing.assert_frame_equal(pairs, clean_pairs, check_exact=True)
    for total in ("read", "rejected", "unpaired", "paired", "stored"):
        assert getattr(summary, total) == getattr(clean_summary, total)
    return pairs


@pytest.mark.parametrize("seed, method", [(0, "nearest"), (1, "bilinear"), (2, "l2"), (3, "l2-averaged")])
def test_a_history_ends_as_a_clean_run(tmp_path, match, monkeypatch, method, seed):
    assert len(check_history(tmp_path, match, monkeypatch, method, seed)) > 5


@pytest.mark.parametrize("seed, method", [(4, "nearest"), (5, "l2-averaged")])
def test_a_history_that_cuts_files_ends_as_a_clean_run_or_says_why_not(tmp_path, match, monkeypatch, method, seed):
    assert len(check_history(tmp_path, match, monkeypatch, method, seed, cut_ends=True)) > 5
