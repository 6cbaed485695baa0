"""A deleted file keeps what it gave until a new version takes its place, and a run says what it lacks without it."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
from matchup.making import DAY, write_float, write_map, write_swath, write_table

SATELLITE = "SSS_Satellite_product"
WIND = "Ascat_daily_wind_at_@"
WIND_BEFORE = "Ascat_10_prior_days_wind_at_@"
SECOND = 1 / 86_400
ORBIT = np.linspace(0, 0.03, 4)


@pytest.mark.parametrize("overlap", [False, True], ids=["at once", "deleted later"])
@pytest.mark.parametrize(
    "old, new",
    [
        ("sss_v9.nc", "sss_v10.nc"),
        ("nrt/today.nc", "final/20160414.nc"),
        ("SM_RE07_MIR_CSF2QA_09d.nc", "SM_OPER_MIR_CSF2QA_09d.nc"),
    ],
)
def test_a_reprocessed_map_takes_the_place_of_a_deleted_one(tmp_path, match, old, new, overlap):
    table = [write_table(tmp_path / "a.csv", [DAY, DAY + 1], lat=[0, 1])]
    first = write_map(tmp_path / old, DAY, 35)
    match([first], table)
    second = write_map(tmp_path / new, DAY, [[36], [36], [np.nan]])
    if overlap:
        match([first, second], table)
    first.unlink()
    summary, pairs = match([second], table)
    assert pairs[SATELLITE].tolist() == [36]
    assert summary.notes == [f"{second.name} takes the place of {first.name}, which is gone."]
    assert not summary.warnings


def test_a_version_on_another_grid_takes_the_place_but_another_tile_does_not(tmp_path, match):
    table = [write_table(tmp_path / "a.csv", [DAY, DAY + 1], lon=[-30, 10])]
    tiles = [write_map(tmp_path / "tile1_v9.nc", DAY, 34), write_map(tmp_path / "tile2_v9.nc", DAY, 35, lon=[10, 11])]
    match(tiles, table)
    for tile in tiles:
        tile.unlink()
    _, pairs = match([write_map(tmp_path / "tile1_v10.nc", DAY, 36, lon=[-30.1, -29.1])], table)
    assert pairs[SATELLITE].tolist() == [36, 35]


def test_a_file_of_many_maps_keeps_those_that_were_not_reprocessed_and_says_so(tmp_path, match):
    table = [write_table(tmp_path / "a.csv", [DAY, DAY + 20])]
    old = write_map(tmp_path / "2016_v9.nc", [DAY, DAY + 20], 35)
    match([old], table)
    old.unlink()
    summary, pairs = match([write_map(tmp_path / "2016_v10.nc", DAY, 36)], table)
    assert pairs[SATELLITE].tolist() == [36, 35]
    assert "2016_v10.nc: an earlier file of this name held other times" in summary.warnings[0]


@pytest.mark.parametrize(
    "first, second",
    [
        ("sss_09d_A.nc", "sss_09d_D.nc"),
        ("desc/sss.nc", "asc/sss.nc"),
        ("Q2016105.L3m_DAY_SCID_V4.0", "Q2016105.L3m_DAY_SCIA_V5.0"),
        ("pass1.nc", "pass2.nc"),
    ],
)
def test_the_maps_of_two_passes_are_not_versions_of_each_other(tmp_path, match, first, second):
    table = [write_table(tmp_path / "a.csv", [DAY, DAY + 1], lat=[0, 1])]
    match([write_map(tmp_path / first, DAY, [[np.nan], [35], [np.nan]])], table)
    (tmp_path / first).unlink()
    _, pairs = match([write_map(tmp_path / second, DAY, [[np.nan], [np.nan], [36]])], table)
    assert pairs[SATELLITE].tolist() == [35, 36]


@pytest.mark.parametrize(
    "days_later, mean, pixels",
    [(20 * SECOND, 36, 4), (0.029, 35, 8), (0.5, 35, 8)],
    ids=["reprocessed", "the next half orbit", "the evening pass"],
)
def test_a_deleted_swath_gives_way_only_to_one_of_its_time(tmp_path, match, days_later, mean, pixels):
    table = [write_table(tmp_path / "a.csv", DAY)]
    old = write_swath(tmp_path / "OPER_662.nc", DAY + ORBIT, ORBIT, -30, 34)
    match([old], table, "l2-averaged")
    old.unlink()
    new = write_swath(tmp_path / "REPR_700.nc", DAY + days_later + ORBIT, ORBIT + 0.01, -30, 36)
    _, pairs = match([new], table, "l2-averaged")
    assert pairs[[SATELLITE, "N_PIXELS_Satellite_product"]].to_numpy().tolist() == [[mean, pixels]]


@pytest.mark.parametrize("withdrawn", ["LATITUDE", "JULD"])
@pytest.mark.parametrize("runs", [["R", "D"], ["D", "R"], ["RD"]], ids=" then ".join)
def test_a_cycle_whose_position_is_withdrawn_in_delayed_mode_has_no_pair(tmp_path, match, runs, withdrawn):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    write_float(tmp_path / "R.nc", [DAY, DAY + 1], [1, 2], 34.0, "R")
    write_float(tmp_path / "D.nc", [DAY, DAY + 1], [1, 2], 35.0, "D")
    with netCDF4.Dataset(tmp_path / "D.nc", "a") as file:
        file[withdrawn][1] = 999_999
        file["POSITION_QC"][1] = b"9"
    for modes in runs:
        summary, pairs = match(maps, [tmp_path / f"{mode}.nc" for mode in modes])
    assert pairs[["DATE_@", "SSS_@"]].to_numpy().tolist() == [[DAY, 35]]
    assert min(summary.rejected.values()) >= 0


def test_a_table_withdraws_a_position_too_but_real_time_does_not_overrule_delayed_mode(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    argo = {"platform_number": 6900001, "direction": "A", "psal_qc": 1, "psal_adjusted": 35, "psal_adjusted_qc": 1}
    argo |= {"pres": 4, "pres_adjusted": 4, "cycle_number": [1, 2, 3]}
    for name, lat, modes in (("early.csv", 0, "RDR"), ("late.csv", [np.nan, np.nan, 0], "DRD")):
        table = write_table(tmp_path / name, DAY + np.arange(3), lat, data_mode=list(modes), **argo)
        table.write_text(table.read_text().replace("salinity", "psal"))
        _, pairs = match(maps, [table])
    assert pairs["DATE_@"].tolist() == [DAY + 1, DAY + 2]


def test_a_float_s_file_withdraws_the_position_of_its_own_last_cycle(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    match(maps, [write_float(tmp_path / "float.nc", [DAY, DAY + 1], [1, 2])])
    summary, pairs = match(maps, [write_float(tmp_path / "float.nc", [DAY, DAY + 1], [1, 2], 35, "D", [0, np.nan])])
    assert (pairs["DATE_@"].tolist(), summary.warnings) == ([DAY], [])


@pytest.mark.parametrize("other_map_day, after", [(30, []), (3, [36])], ids=["no pair", "a worse pair"])
@pytest.mark.parametrize("corrected", ["R.nc", "D.nc"])
def test_a_sample_moved_by_a_second_names_the_map_to_give_again(tmp_path, match, corrected, other_map_day, after):
    maps = [write_map(tmp_path / "old.nc", DAY, 35), write_map(tmp_path / "other.nc", DAY + other_map_day, 36)]
    match(maps, [write_float(tmp_path / "R.nc", [DAY - 50, DAY, DAY + 50], [1, 2, 3])])
    maps[0].unlink()
    moved = [write_float(tmp_path / corrected, [DAY - 50, DAY + SECOND, DAY + 50], [1, 2, 3], mode="D")]
    summary, pairs = match(maps[1:], moved)
    assert list(pairs.get(SATELLITE, [])) == after
    warning = summary.warnings[0]
    assert warning.startswith("1 new or moved sample ") and "Give those of 2016-04-14 again, such as old.nc" in warning

    summary, pairs = match([write_map(maps[0], DAY, 35)], moved)
    assert (pairs[SATELLITE].tolist(), summary.warnings) == ([35], [])


def test_a_new_sample_that_has_the_nearest_map_asks_for_no_other(tmp_path, match):
    for day in range(2):
        summary, _ = match(
            [write_map(tmp_path / f"{day}.nc", DAY + day)], [write_table(tmp_path / f"{day}.csv", DAY + day)]
        )
    assert (summary.stored, summary.warnings) == (2, [])


@pytest.fixture
def winds(tmp_path, match):
    """Store the pairs of days 0 and 20, with a wind of 1 to 4 on days -1, 0, 19 and 20. Then delete the first three."""
    days = (-1, 0, 19, 20)
    files = [write_map(tmp_path / f"wind/{day}.nc", DAY + day + 0.5, speed) for speed, day in enumerate(days, 1)]
    maps = [write_map(tmp_path / f"{day}.nc", DAY + day) for day in (3, 20)]
    table = write_table(tmp_path / "a.csv", [DAY, DAY + 20], lat=0.1)
    settings = {"files": str(tmp_path / "wind"), "variable": "sss"}
    match(maps, [table], settings={"auxiliary": {"wind_ascat": settings}})
    for path in files[:3]:
        path.unlink()

    def run(more_maps=(), more_tables=(), **changes):
        auxiliary = {"wind_ascat": settings | changes}
        return match([*maps, *more_maps], [table, *more_tables], settings={"auxiliary": auxiliary})

    return run


def today_and_yesterday(pairs):
    return pd.DataFrame({"today": pairs[WIND], "yesterday": pairs[WIND_BEFORE].str[-1]}).fillna(0).to_numpy().tolist()


def test_the_values_of_deleted_auxiliary_files_are_kept(winds):
    summary, pairs = winds()
    assert today_and_yesterday(pairs) == [[2, 1], [4, 3]]
    assert (summary.written, summary.warnings) == (0, [])
    assert summary.notes == ["wind_ascat keeps its stored values at 2 pairs, for lack of maps."]


def test_they_follow_a_pair_to_another_file_and_go_to_no_other_sample(tmp_path, winds):
    winds()
    summary, pairs = winds(
        [write_map(tmp_path / "near.nc", DAY - 2)], [write_table(tmp_path / "b.csv", DAY + 0.25, lat=0.1)]
    )
    assert today_and_yesterday(pairs) == [[2, 1], [0, 0], [4, 3]]
    assert (summary.removed, summary.warnings) == (1, ["wind_ascat has no value at 1 of 3 pairs."])


def test_a_corrected_auxiliary_map_decides_even_with_a_gap(tmp_path, winds):
    write_map(tmp_path / "wind/0_v2.nc", DAY + 0.5, np.nan)
    write_map(tmp_path / "wind/19_v2.nc", DAY + 19.5, 9)
    assert today_and_yesterday(winds()[1]) == [[0, 1], [4, 9]]


def test_values_read_under_other_settings_are_not_mixed_in(winds):
    summary, pairs = winds(units="knots")
    np.testing.assert_allclose(today_and_yesterday(pairs), [[0, 0], [4 * 1852 / 3600, 0]], rtol=1e-4)
    assert summary.warnings == ["wind_ascat has no value at 1 of 2 pairs."]


@pytest.mark.parametrize(
    "old, new", [("sss_v9.nc", "sss_v10.nc"), ("sss_fv5.9.nc", "sss_fv5.10.nc"), ("v9/sss.nc", "v10/sss.nc")]
)
@pytest.mark.parametrize("change", [1, -1])
def test_while_two_versions_exist_the_higher_number_wins(tmp_path, match, old, new, change):
    maps = [write_map(tmp_path / old, DAY, 35), write_map(tmp_path / new, DAY, 35 + change)]
    summary, pairs = match(maps, [write_table(tmp_path / "a.csv", DAY)])
    assert pairs[SATELLITE].tolist() == [35 + change]
    assert "another file has the same time and positions" in summary.warnings[0]


def test_two_versions_on_different_grids_get_a_warning(tmp_path, match):
    maps = [write_map(tmp_path / "sss_v9.nc", DAY), write_map(tmp_path / "sss_v10.nc", DAY, lon=[-30.1, -29.1])]
    (warning,) = match(maps, [write_table(tmp_path / "a.csv", DAY)])[0].warnings
    assert "sss_v10.nc: another version" in warning
