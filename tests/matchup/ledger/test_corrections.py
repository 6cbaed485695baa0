"""Corrected, moved and lost files give the result of a clean run, or a message that says what was kept."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from matchup.making import DAY, contents, write_map, write_swath, write_table

from reportgen.errors import SettingsError

HOURS = DAY + np.arange(4) / 24
NORTHWARDS = np.arange(4) / 100


@pytest.mark.parametrize("store_moves", [True, False])
def test_a_file_is_corrected_after_its_project_is_renamed(tmp_path, match, store_moves):
    maps = [write_map(tmp_path / "old/map.nc", DAY)]
    match(maps, [write_table(tmp_path / "old/a.csv", HOURS, NORTHWARDS)], store="old/mdb" if store_moves else "mdb")
    (tmp_path / "old").rename(tmp_path / "new")
    table = write_table(tmp_path / "new/a.csv", HOURS[[0, 1, 3]], [0, 0.02, 0.03], salinity=33)
    summary, pairs = match([tmp_path / "new/map.nc"], [table], store="new/mdb" if store_moves else "mdb")
    np.testing.assert_allclose(pairs[["LATITUDE_@", "SSS_@"]], [[0, 33], [0.02, 33], [0.03, 33]], atol=1e-6)
    assert not summary.warnings


def test_a_file_of_the_same_name_from_another_cruise_replaces_nothing(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    for cruise, lat in (("one", 0), ("two", 1)):
        (tmp_path / cruise).mkdir()
        _, pairs = match(maps, [write_table(tmp_path / cruise / "data.csv", HOURS, lat + NORTHWARDS)])
        shutil.rmtree(tmp_path / cruise)
    assert len(pairs) == 8


def test_the_copies_in_a_file_that_is_gone_do_not_come_back(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    match(maps, [write_table(tmp_path / "draft.csv", HOURS, NORTHWARDS)])
    match(maps, [write_table(tmp_path / "final.csv", HOURS, NORTHWARDS, salinity=33)])
    (tmp_path / "draft.csv").unlink()
    _, pairs = match(maps, [write_table(tmp_path / "final.csv", HOURS[[0, 3]], NORTHWARDS[[0, 3]], salinity=33)])
    assert pairs["SSS_@"].tolist() == [33, 33]


def test_a_corrected_time_zone_moves_every_sample(tmp_path, match):
    inputs = [write_map(tmp_path / "map.nc", DAY)], [write_table(tmp_path / "a.csv", HOURS, NORTHWARDS)]
    match(*inputs)
    summary, pairs = match(*inputs, settings={"insitu": {"timezone": "Asia/Dubai"}})
    np.testing.assert_allclose(pairs["DATE_@"], HOURS - 4 / 24, rtol=0, atol=1e-8)
    assert not summary.warnings


def test_a_file_left_in_another_time_zone_is_named(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    match(maps, [write_table(tmp_path / "a.csv", DAY)])
    summary, _ = match(
        maps, [write_table(tmp_path / "b.csv", DAY + 1)], settings={"insitu": {"timezone": "Asia/Dubai"}}
    )
    assert "a.csv: its samples were kept as they were read, with timezone not set" in summary.warnings[0]


def test_first_rows_that_are_removed_are_reported_until_they_are_dropped(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    match(maps, [write_table(tmp_path / "a.csv", HOURS, NORTHWARDS)])
    table = [write_table(tmp_path / "a.csv", HOURS[2:], NORTHWARDS[2:])]
    for _ in range(2):
        summary, pairs = match(maps, table)
        (warning,) = summary.warnings
        assert "a.csv: kept 2 samples from an earlier version" in warning and "--replace" in warning
        assert (summary.read, summary.paired, len(pairs)) == (2, 2, 4)
    summary, pairs = match(maps, table, replace=True)
    assert (len(pairs), summary.warnings) == (2, [])


@pytest.mark.parametrize("other_given", [True, False])
def test_a_masked_pixel_gives_way_to_another_map(tmp_path, match, other_given):
    table = [write_table(tmp_path / "a.csv", DAY)]
    other = write_map(tmp_path / "other.nc", DAY + 2, 36)
    match([write_map(tmp_path / "map.nc", DAY, 35), other], table)
    maps = [write_map(tmp_path / "map.nc", DAY, np.nan)]
    if other_given:
        maps.append(other)
    else:
        other.unlink()
    assert match(maps, table)[1][["SSS_Satellite_product", "Time_lags"]].to_numpy().tolist() == [[36, 2]]


def test_a_swath_with_corrected_positions_counts_once(tmp_path, match):
    table = [write_table(tmp_path / "a.csv", DAY)]
    match([write_swath(tmp_path / "swath.nc", DAY, 0.1, -30, 34)], table, "l2-averaged")
    _, pairs = match([write_swath(tmp_path / "swath.nc", DAY, 0.2, -30, 36)], table, "l2-averaged")
    assert pairs[["SSS_Satellite_product", "N_PIXELS_Satellite_product"]].to_numpy().tolist() == [[36, 1]]


def test_a_map_with_a_corrected_time_is_reported(tmp_path, match):
    table = [write_table(tmp_path / "a.csv", DAY)]
    match([write_map(tmp_path / "map.nc", DAY)], table)
    summary, _ = match([write_map(tmp_path / "map.nc", DAY + 1)], table)
    assert "map.nc: an earlier file of this name held other times" in summary.warnings[0]


def test_a_better_copy_keeps_the_pair_until_the_map_is_given_again(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    match(maps, [write_table(tmp_path / "a.csv", DAY)])
    better = [write_table(tmp_path / "b.csv", DAY, 0.0001, salinity=33)]
    assert match([], better)[1][["SSS_@", "Spatial_lags"]].to_numpy().tolist() == [[33, 0]]
    assert match(maps, better)[1]["Spatial_lags"].tolist() == pytest.approx([0.01112], abs=1e-5)


def test_lost_files_are_written_again_from_the_ledger(tmp_path, match):
    first = [write_map(tmp_path / "0.nc", DAY)], [write_table(tmp_path / "a.csv", DAY)]
    second = [write_map(tmp_path / "20.nc", DAY + 20)], [write_table(tmp_path / "b.csv", DAY + 20)]
    match(*first)
    summary, whole = match(*second)
    for path in [*summary.folder.glob("*.nc"), *first[0], *first[1]]:
        path.unlink()
    summary, pairs = match(*second)
    pd.testing.assert_frame_equal(pairs, whole)
    assert (len(pairs), summary.written) == (2, 2)


def test_a_replacement_without_pairs_says_what_remains(tmp_path, match):
    table = [write_table(tmp_path / "a.csv", DAY)]
    match([write_map(tmp_path / "map.nc", DAY)], table)
    summary, _ = match([write_map(tmp_path / "late.nc", DAY + 99)], table, replace=True)
    assert str(summary).endswith(f"no pair was made: {summary.folder} still holds its earlier 1 file.")
    assert len(match([], table)[1]) == 1


@pytest.mark.parametrize("damage", [lambda path: path.unlink(), lambda path: path.write_bytes(b"PAR1")])
def test_a_damaged_table_stops_the_run_and_is_named(tmp_path, match, damage):
    inputs = [write_map(tmp_path / "map.nc", DAY)], [write_table(tmp_path / "a.csv", DAY)]
    damage(next(match(*inputs)[0].folder.glob(".ledger/*records*")))
    with pytest.raises(SettingsError, match=r"records.parquet: the record of earlier runs cannot be read.*--replace"):
        match(*inputs)
    assert len(match(*inputs, replace=True)[1]) == 1


def test_a_rejected_row_that_is_removed_but_still_overrules_a_copy_is_reported(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    early = write_table(tmp_path / "early.csv", HOURS, NORTHWARDS, delayed_mode=0)
    late = write_table(tmp_path / "late.csv", HOURS[2:], NORTHWARDS[2:], salinity=[35, 99], delayed_mode=1)
    assert len(match(maps, [early, late])[1]) == 3
    write_table(late, HOURS[2], NORTHWARDS[2], salinity=35, delayed_mode=1)
    summary, pairs = match(maps, [early, late])
    assert len(pairs) == 3
    assert any("late.csv: kept 1 sample from an earlier version" in warning for warning in summary.warnings)
    assert len(match(maps, [early, late], replace=True)[1]) == 4


def test_a_swath_with_corrected_positions_and_fewer_gaps_counts_once(tmp_path, match):
    insitu = [write_table(tmp_path / "a.csv", DAY)]
    swath = write_swath(tmp_path / "swath.nc", HOURS, NORTHWARDS, -30, [31, np.nan, np.nan, np.nan])
    match([swath], insitu, "l2-averaged")
    write_swath(swath, HOURS, NORTHWARDS + 0.01, -30, 36)
    _, pairs = match([swath], insitu, "l2-averaged")
    assert pairs["SSS_Satellite_product"].tolist() == [36]


def test_a_file_rewritten_with_its_size_and_date_is_read_again(tmp_path, match):
    inputs = [write_map(tmp_path / "map.nc", DAY)], [write_table(tmp_path / "a.csv", DAY, salinity=34.0)]
    match(*inputs)
    before = (tmp_path / "a.csv").stat()
    write_table(tmp_path / "a.csv", DAY, salinity=33.0)
    os.utime(tmp_path / "a.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert match(*inputs)[1]["SSS_@"].tolist() == [33]


@pytest.mark.parametrize("over_an_older_copy", [False, True])
def test_a_store_copied_without_its_hidden_folder_says_what_to_copy(tmp_path, match, over_an_older_copy):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    copy = tmp_path / "copy/product/ship"
    if over_an_older_copy:
        match(maps, [write_table(tmp_path / "a.csv", DAY, salinity=30)], store="copy")
    insitu = [write_table(tmp_path / "a.csv", DAY, salinity=34)]
    folder = match(maps, insitu)[0].folder
    shutil.copytree(folder, copy, ignore=shutil.ignore_patterns(".*"), dirs_exist_ok=True)
    before = contents(copy)
    with pytest.raises(SettingsError, match=r"copy its hidden folder \.ledger too"):
        match(maps, insitu, store="copy")
    assert contents(copy) == before

    shutil.copytree(folder / ".ledger", copy / ".ledger", dirs_exist_ok=True)
    assert match(maps, insitu, store="copy")[1]["SSS_@"].tolist() == [34]
