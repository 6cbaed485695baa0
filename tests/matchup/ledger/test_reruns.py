"""Running again, with the same, more or fewer files, neither repeats nor loses a pair."""

import shutil

import numpy as np
import pandas as pd
import pytest
from matchup.making import DAY, write_map, write_netcdf, write_swath, write_table

from reportgen.errors import OutputError, SettingsError
from reportgen.fields import FIELDS
from reportgen.matchup.ledger.folder import locked


def cruise(path, rows, **more):
    """Rows of one track with a noisy salinity."""
    step = np.arange(120)
    salinity = np.random.default_rng(0).uniform(33, 36, 120).round(3)
    return write_table(path, (DAY + step / 24)[rows], (step / 400)[rows], -30.0, salinity[rows], **more)


def granules(folder, method):
    lat, lon = np.meshgrid(np.arange(-0.2, 0.5, 0.1), [-30.05, -29.95])
    for day in (0, 4, 2):
        sss = np.random.default_rng(day).uniform(30, 38, lat.shape)
        sss[:, day + 1] = np.nan
        if method.startswith("l2"):
            yield write_swath(folder / f"{day}.nc", DAY + day, lat.ravel(), lon.ravel(), sss.ravel())
        else:
            yield write_map(folder / f"{day}.nc", DAY + day, sss.T, lat[0], lon[:, 0])


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("*.nc")}


@pytest.mark.parametrize("method", ["nearest", "bilinear", "l2", "l2-averaged"])
def test_piecemeal_runs_give_what_one_run_gives(tmp_path, match, method):
    files = list(granules(tmp_path, method))
    _, whole = match(files, [cruise(tmp_path / "all.csv", slice(None))], method, store="once")
    first, second = cruise(tmp_path / "a.csv", slice(70)), cruise(tmp_path / "b.csv", slice(50, None))

    match(files[:2], [first], method)
    match(files[:2], [second], method)  # an overlapping file, which also moves the median at the join
    for old in (files[0], second):
        old.unlink()
    summary, pairs = match(files[2:], [first], method)  # a granule that is nearer to samples already paired
    pd.testing.assert_frame_equal(pairs, whole)

    before = stamps(summary.folder)
    summary, pairs = match(files[1:], [first], method)  # fewer files
    pd.testing.assert_frame_equal(pairs, whole)
    assert (summary.written, summary.stored, stamps(summary.folder)) == (0, len(whole), before)


def test_a_file_left_without_pairs_goes_and_no_other(tmp_path, match):
    table = write_table(tmp_path / "a.csv", DAY)
    summary, _ = match([write_map(tmp_path / "far.nc", DAY + 3)], [table])
    (summary.folder / "notes.txt").write_text("mine")
    summary, pairs = match([write_map(tmp_path / "near.nc", DAY + 0.5)], [table])
    assert pairs["file"].tolist() == ["pimep-mdb_product_ship_20160414T120000_v01.nc"]
    assert (summary.removed, (summary.folder / "notes.txt").read_text()) == (1, "mine")


def test_corrected_files_replace_their_earlier_values(tmp_path, match):
    match([write_map(tmp_path / "map.nc", DAY, 35)], [write_table(tmp_path / "a.csv", DAY + np.arange(3))])
    table = write_table(tmp_path / "a.csv", [DAY, DAY + 2], [0, 0.01], salinity=33)
    _, pairs = match([write_map(tmp_path / "map.nc", DAY, 36)], [table])
    assert pairs[["SSS_@", "SSS_Satellite_product"]].to_numpy().tolist() == [[33, 36]] * 2


def test_a_name_used_again_for_another_period_loses_nothing(tmp_path, match):
    for day in (DAY, DAY + 20):
        _, pairs = match([write_map(tmp_path / "latest.nc", day)], [write_table(tmp_path / "latest.csv", day)])
    assert len(pairs) == 2


def test_a_copy_of_a_swath_has_no_weight(tmp_path, match):
    files = [write_swath(tmp_path / f"{sss}.nc", DAY + sss - 34, 0, -30, sss) for sss in (34, 36)]
    files.append(shutil.copy(files[0], tmp_path / "copy.nc"))
    summary, pairs = match(files, [write_table(tmp_path / "a.csv", DAY)], "l2-averaged")
    assert pairs[["SSS_Satellite_product", "N_PIXELS_Satellite_product"]].to_numpy().tolist() == [[35, 2]]
    assert "copy.nc: another file has the same time and positions" in summary.warnings[0]


def test_tiles_of_one_time_share_a_file(tmp_path, match):
    tiles = [write_map(tmp_path / f"{lon}" / "sss.nc", DAY, lon, lon=[lon, lon + 1]) for lon in (30, 35)]
    table = write_table(tmp_path / "a.csv", [DAY, DAY + 1], lon=[30.1, 35.1])
    match(tiles[:1], [table], "bilinear")
    summary, pairs = match(tiles[1:], [table], "bilinear")
    assert (summary.files, pairs["SSS_Satellite_product"].tolist()) == (1, [30, 35])


@pytest.mark.parametrize(
    "change", [{"method": "bilinear"}, {"radius_km": 10}, {"settings": {"satellite": {"filters": []}}}]
)
def test_another_recipe_is_not_mixed_in(tmp_path, match, change):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    match(maps, [write_table(tmp_path / "a.csv", DAY)])
    other = [write_table(tmp_path / "b.csv", DAY + 1)]
    with pytest.raises(SettingsError, match=r"was .*; now it is .* --replace"):
        match(maps, other, **change)
    assert match(maps, other, replace=True, **change)[1]["DATE_@"].tolist() == [DAY + 1]


def test_a_replacement_without_pairs_keeps_the_old_ones(tmp_path, match):
    table = [write_table(tmp_path / "a.csv", DAY)]
    match([write_map(tmp_path / "map.nc", DAY)], table)
    summary, pairs = match([write_map(tmp_path / "map.nc", DAY + 99)], table, replace=True)
    assert (len(pairs), summary.stored) == (1, 0)


@pytest.mark.parametrize(
    "name", ["product/ship/pimep-mdb_product_ship_20160414_v01.nc", "pimep-mdb-data-reduced_product_ship.nc"]
)
def test_match_ups_from_elsewhere_are_never_touched(tmp_path, match, name):
    foreign = write_netcdf(tmp_path / "store" / name, x=("n", [1]))
    content = foreign.read_bytes()
    with pytest.raises(SettingsError, match="did not write it"):
        match([write_map(tmp_path / "map.nc", DAY)], [write_table(tmp_path / "a.csv", DAY)], replace=True)
    assert foreign.read_bytes() == content


def test_a_damaged_state_stops_the_run_until_the_files_are_removed(tmp_path, match):
    inputs = [write_map(tmp_path / "map.nc", DAY)], [write_table(tmp_path / "a.csv", DAY)]
    folder = match(*inputs)[0].folder
    (folder / "matchup.ledger").write_bytes(b"PK")
    with pytest.raises(SettingsError, match="record of earlier runs cannot be read"):
        match(*inputs)
    next(folder.glob("*.nc")).unlink()
    assert len(match(*inputs)[1]) == 1


def test_two_runs_do_not_share_a_folder(tmp_path, match):
    with locked(tmp_path / "store/product/ship"), pytest.raises(OutputError, match="another run"):
        match([], [])


def test_fewer_files_do_not_change_which_copy_counts(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    tables = [write_table(tmp_path / f"{salinity}.csv", DAY, salinity=salinity) for salinity in (33, 34)]
    match(maps, tables)
    summary, pairs = match(maps, tables[1:])
    assert (pairs["SSS_@"].tolist(), summary.written) == ([33], 0)


def test_inputs_may_be_on_another_drive(tmp_path, match, monkeypatch):
    def refuse(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    with monkeypatch.context() as patch:
        patch.setattr("reportgen.matchup.ledger.state.os.path.relpath", refuse)
        maps = [write_map(tmp_path / "map.nc", DAY)]
        match(maps, [write_table(tmp_path / "a.csv", DAY, salinity=34)])
        _, pairs = match(maps, [write_table(tmp_path / "a.csv", DAY, lat=0.1, salinity=33)])
    assert pairs["SSS_@"].tolist() == [33]


def test_an_auxiliary_field_added_later_reaches_the_earlier_pairs(tmp_path, match):
    match([write_map(tmp_path / "0.nc", DAY)], [write_table(tmp_path / "a.csv", DAY)])
    wind = write_map(tmp_path / "wind.nc", [DAY, DAY + 20], [[[5]], [[7]]])
    settings = {"auxiliary": {"wind_ascat": {"files": str(wind), "variable": "sss"}}}
    later = [write_map(tmp_path / "20.nc", DAY + 20)], [write_table(tmp_path / "b.csv", DAY + 20)]
    _, pairs = match(*later, settings=settings)
    assert pairs[FIELDS["wind_ascat"].variables[0]].tolist() == [5, 7]
