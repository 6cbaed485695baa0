"""A ledger of format 2, as release 4bb3cc1 wrote it, opens whole in a folder that has since been moved."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
from matchup.making import DAY, read_pairs, write_map
from promises.conftest import unpack_project

import reportgen

FILES = {"synthetic-surface": ["ship-early.csv", "mooring.csv"], "synthetic-floats": ["floats.nc"]}
SATELLITE = "SSS_Satellite_product"


@pytest.fixture
def project(tmp_path):
    return unpack_project(tmp_path / "project", "4bb3cc1")


def match_up(project, insitu, maps, files):
    summary = reportgen.match_up(
        "synthetic-a",
        insitu,
        [project / "raw/maps" / name for name in maps],
        [project / "raw" / name for name in files],
        config=project / "reportgen.toml",
        resolution_km=50,
        period_days=9,
    )
    return read_pairs(summary.folder)


def ship_and_mooring(pairs):
    return [pairs[pairs["PLATFORM_NUMBER_@"] == name] for name in ("synthetic-ship", "synthetic-mooring")]


@pytest.mark.parametrize("insitu", FILES)
def test_files_given_again_count_once(project, insitu):
    before = read_pairs(project / "mdb/synthetic-a" / insitu)
    after = match_up(project, insitu, ["map0.nc", "map1.nc"], FILES[insitu])
    pd.testing.assert_frame_equal(after[before.columns], before)


@pytest.mark.parametrize("insitu", FILES)
def test_the_ledger_alone_gives_the_same_pairs(project, insitu):
    folder = project / "mdb/synthetic-a" / insitu
    before = read_pairs(folder)
    for path in [
        *folder.glob("*.nc"),
        project / "raw/maps/map1.nc",
        *(project / "raw" / name for name in FILES[insitu]),
    ]:
        path.unlink()
    (project / "raw/far.csv").write_text("time,lat,lon,salinity,quality\n2010-01-01T06:00,0,-30,35,A\n")

    after = match_up(project, insitu, ["map0.nc"], ["far.csv"])
    pd.testing.assert_frame_equal(after[before.columns], before)


def test_a_track_and_a_mooring_go_on_without_the_earlier_files(project):
    for name in ("maps/map1.nc", "ship-early.csv", "mooring.csv"):
        (project / "raw" / name).unlink()
    pairs = match_up(project, "synthetic-surface", ["map0.nc", "map2.nc"], ["ship-late.csv"])
    ship, mooring = ship_and_mooring(pairs)

    # The samples are 10 km apart, so a median takes two on each side, across the join of the two files.
    assert ship["SSS_@"].tolist() == pytest.approx([34.0, 34.1, 34.2, 34.3, 34.4, 34.5, 34.6, 34.7])
    assert ship["SSS_@_FILTERED"].tolist() == pytest.approx([34.1, 34.15, 34.2, 34.3, 34.4, 34.5, 34.55, 34.6])
    assert ship[SATELLITE].tolist() == [35] * 8

    # Day 7 moves to the new map, and day 10, which had no pair, gets one.
    assert mooring["SSS_@"].tolist() == pytest.approx([36.0, 36.4, 36.1, 36.3, 36.2, 36.5])
    assert mooring["SSS_@_FILTERED"].fillna(mooring["SSS_@"]).tolist() == mooring["SSS_@"].tolist()
    assert mooring[SATELLITE].tolist() == pytest.approx([35.0, 35.0, 35.0, 35.1, 35.2, 35.2])
    assert mooring["SSS_UNCERTAINTY_Satellite_product"].tolist() == pytest.approx([0.2, 0.2, 0.2, 0.3, 0.4, 0.4])
    assert pairs["Ascat_daily_wind_at_@"].tolist() == [5] * 14


def test_a_profile_that_had_no_pair_gets_one_with_its_levels(project):
    (project / "raw/floats.nc").unlink()
    (project / "raw/far.csv").write_text("time,lat,lon,salinity,quality\n2010-01-01T06:00,0,-30,35,A\n")
    pairs = match_up(project, "synthetic-floats", ["map2.nc"], ["far.csv"])

    assert pairs["SSS_@"].tolist() == pytest.approx([34.7, 34.8, 34.9])
    assert pairs[SATELLITE].tolist() == pytest.approx([35.0, 35.1, 35.2])
    assert pairs["PSAL_@"].iloc[-1].tolist() == pytest.approx([34.9, 36.0])


def test_another_maps_value_takes_over_from_a_corrected_map(project):
    (project / "raw/maps/map1.nc").unlink()
    with netCDF4.Dataset(project / "raw/maps/map0.nc", "a") as file:
        file["sss"][:] = float("nan")
    pairs = match_up(project, "synthetic-surface", ["map0.nc"], ["mooring.csv"])
    assert pairs[SATELLITE].tolist() == pytest.approx([35.1] * 11)


def test_a_corrected_file_replaces_its_samples(project):
    table = pd.read_csv(project / "raw/ship-early.csv")
    table.loc[1, "lat"] = 0.01
    table.to_csv(project / "raw/ship-early.csv", index=False)
    ship, mooring = ship_and_mooring(match_up(project, "synthetic-surface", ["map0.nc"], ["ship-early.csv"]))

    assert ship["LATITUDE_@"].tolist() == pytest.approx([0, 0.01, 0, 0, 0, 0])
    assert len(mooring) == 5


def test_a_reprocessed_map_takes_over_and_the_winds_outlast_their_file(project):
    (project / "raw/maps/map0.nc").rename(project / "raw/maps/map0_v10.nc")
    with netCDF4.Dataset(project / "raw/maps/map0_v10.nc", "a") as file:
        file["sss"][:] = float("nan")
    breeze = ("time lat lon", np.ones((1, 3, 3)))
    write_map(project / "raw/wind.nc", DAY + 1000, east=breeze, north=breeze)
    pairs = match_up(project, "synthetic-surface", ["map0_v10.nc"], ["mooring.csv"])
    assert pairs[SATELLITE].tolist() == pytest.approx([35.1] * 11)
    assert pairs["Ascat_daily_wind_at_@"].tolist() == [5] * 11
