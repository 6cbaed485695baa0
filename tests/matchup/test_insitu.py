"""The rules of each in situ format, on files that are made to meet them."""

import numpy as np
import pandas as pd
import pytest
from matchup.making import DAY, TIME, characters, haversine, write_map, write_netcdf, write_table

from reportgen.config.matchup import InsituSettings
from reportgen.errors import FileError
from reportgen.io.insitu.read import read_insitu

FILL = {"_FillValue": 99999.0}
SALINITY = {"standard_name": "sea_water_practical_salinity"}


def read(path, **form):
    return read_insitu(path, InsituSettings(**form)).samples


def argo(path, modes, flags="111", cycles=None, directions=None, schemes=None, lat=0.0, position="1"):
    """Profiles at 4, 10 and 30 dbar. The salinity is 34.0, 34.1 and 34.2, and 1 more once adjusted."""
    size = len(modes)
    cycles = np.array(cycles or range(size))
    variables = {
        "PLATFORM_NUMBER": ("N_PROF STRING8", characters(*["6900001 "] * size)),
        "CYCLE_NUMBER": ("N_PROF", cycles),
        "DIRECTION": ("N_PROF", characters(directions or "A" * size)[0]),
        "DATA_MODE": ("N_PROF", characters(modes)[0]),
        "VERTICAL_SAMPLING_SCHEME": ("N_PROF STRING256", characters(*schemes or ["Primary sampling"] * size)),
        "JULD": ("N_PROF", DAY + 14_610 + np.arange(size) / 10, {"units": "days since 1950-01-01 00:00:00 UTC"}),
        "LATITUDE": ("N_PROF", np.full(size, lat)),
        "LONGITUDE": ("N_PROF", np.full(size, -30.0)),
        "JULD_QC": ("N_PROF", characters("1" * size)[0]),
        "POSITION_QC": ("N_PROF", characters(position * size)[0]),
    }
    for name, values in {"PRES": [4, 10, 30], "PSAL": [34, 34.1, 34.2], "TEMP": [20, 20, 15]}.items():
        for kind in ("", "_ADJUSTED"):
            final = name == "PSAL" and kind
            variables[name + kind] = ("N_PROF N_LEVELS", np.tile(values, (size, 1)) + float(bool(final)), FILL)
            variables[f"{name}{kind}_QC"] = ("N_PROF N_LEVELS", characters(*[flags if final else "111"] * size))
    return write_netcdf(path, **variables)


@pytest.mark.parametrize(
    "mode, flags, expected",
    [
        ("R", "444", 34),
        ("A", "211", 35),
        ("D", "311", 35.1),
        ("D", "441", "no good salinity at 10 dbar or less"),
        ("D", "444", "salinity not flagged good"),
    ],
)
def test_argo_data_modes_and_flags(tmp_path, mode, flags, expected):
    row = read(argo(tmp_path / "a.nc", mode, flags)).iloc[0]
    assert (row["cause"] or row["sss_insitu"]) == expected


def test_an_interpolated_argo_position_is_rejected(tmp_path):
    assert read(argo(tmp_path / "a.nc", "D", position="8"))["cause"].tolist() == ["time or position not flagged good"]


def test_one_sample_for_each_cycle_and_direction(tmp_path, match):
    schemes = ["Near-surface sampling: unpumped", "Primary sampling: averaged", "Primary sampling: averaged"]
    single = argo(tmp_path / "R.nc", "RRR", cycles=[7, 7, 7], directions="AAD", schemes=schemes)
    merged = argo(tmp_path / "prof.nc", "D", cycles=[7], lat=0.01)
    summary, pairs = match([write_map(tmp_path / "map.nc", DAY)], [single, merged])
    assert pairs[["SSS_@", "DELAYED_MODE_@", "PLATFORM_NUMBER_@"]].to_numpy().tolist() == [
        [35, 1, 6900001],
        [34, 0, 6900001],
    ]
    assert +summary.rejected == {"not the primary profile of its cycle": 1, "a copy of another sample": 1}
    assert pairs["MLD_@"].between(10, 13).all() and "SSS_@_FILTERED" not in pairs
    np.testing.assert_allclose(pairs["BLT_@"], pairs["TTD_@"] - pairs["MLD_@"], atol=1e-5)


def test_delayed_mode_can_withdraw_a_real_time_sample(tmp_path, match):
    maps, real_time = [write_map(tmp_path / "map.nc", DAY)], [argo(tmp_path / "R.nc", "RR")]
    match(maps, real_time)
    match(maps, [argo(tmp_path / "D.nc", "D", "444", lat=0.01)])
    assert match(maps, real_time)[1]["DATE_@"].tolist() == pytest.approx([DAY + 0.1])
    assert match(maps, [argo(tmp_path / "D.nc", "DD", "444")])[1].empty


def test_gosud_prefers_adjusted_values_with_their_own_flags(tmp_path):
    path = write_netcdf(
        tmp_path / "a.nc",
        REFERENCE_DATE_TIME=("STRING14", characters("19900101000000")[0]),
        DAYD=("DAYD", DAY + np.arange(5)),
        LATX=("DAYD", np.zeros(5)),
        LONX=("DAYD", np.zeros(5)),
        POSITION_QC=("DAYD", np.int8([0, 0, 0, 0, 4])),
        SSPS=("DAYD", np.full(5, 34.0)),
        SSPS_QC=("DAYD", np.int8([1, 2, 1, 1, 1])),
        SSPS_ADJUSTED=("DAYD", [35, 99999.0, 35, 99999, 35], FILL),
        SSPS_ADJUSTED_QC=("DAYD", np.int8([1, 0, 6, 4, 1])),
        SSTP=("DAYD", np.full(5, 20.0)),
        SSTP_QC=("DAYD", np.int8([1, 4, 1, 1, 1])),
    )
    good = read(path).query("cause == ''")
    np.testing.assert_array_equal(good[["time", "sss_insitu", "sst_insitu"]], [[DAY, 35, 20], [DAY + 1, 34, np.nan]])


def saildrone(path, **more):
    along = "trajectory obs"
    temperature = {"standard_name": "sea_water_temperature", "units": "degree_C"}
    return write_netcdf(
        path,
        {"featureType": "Trajectory", "title": "Saildrone mission"},
        trajectory=("trajectory", [1026.0, 1060], {"cf_role": "trajectory_id"}),
        time=(along, [[0.0, 60], [0, np.nan]], {"units": "seconds since 2016-04-14T00:00:00Z"}),
        latitude=(along, np.zeros((2, 2))),
        longitude=(along, np.full((2, 2), 330.0)),
        SAL_SBE37_MEAN=(along, [[34, 35], [36, np.nan]], SALINITY),
        SAL_SBE37_STDDEV=(along, np.zeros((2, 2)), SALINITY),
        TEMP_O2_MEAN=(along, np.full((2, 2), 25.0), temperature),
        TEMP_SBE37_MEAN=(along, np.full((2, 2), 20.0), temperature),
        **more,
    )


def test_saildrone(tmp_path):
    rows = read(saildrone(tmp_path / "a.nc"))[["platform", "lon", "sss_insitu", "sst_insitu", "suffix"]]
    assert rows.to_numpy().tolist() == [
        [name, -30, sss, 20, "SAILDRONE"] for name, sss in [("1026", 34), ("1026", 35), ("1060", 36)]
    ]


def test_the_summary_accounts_for_salinities_that_have_no_position(tmp_path, match):
    """The daily means of a real Saildrone have days with a salinity and no position, and the other way round."""
    lat = [0, np.nan, 0, np.nan, np.nan, 0]
    path = write_netcdf(
        tmp_path / "a.nc",
        {"featureType": "Trajectory"},
        time=("trajectory obs", [DAY + np.arange(-2, 4)], TIME),
        latitude=("trajectory obs", [lat]),
        longitude=("trajectory obs", [np.array(lat) - 30]),
        SAL_MEAN=("trajectory obs", [[34, 34, np.nan, 34, 34, 34]], SALINITY),
    )
    summary, _ = match([write_map(tmp_path / "map.nc", DAY)], [path])
    assert summary.sample_lines() == [
        "6 in situ samples read",
        "3 rejected: no valid time or position",
        "1 rejected: no valid salinity",
        "2 paired",
    ]


def test_between_two_sensors_the_user_chooses(tmp_path):
    path = saildrone(tmp_path / "a.nc", SAL_RBR_MEAN=("trajectory obs", np.full((2, 2), 30.0), SALINITY))
    with pytest.raises(FileError, match="could be SAL_SBE37_MEAN or SAL_RBR_MEAN"):
        read(path)
    assert set(read(path, columns={"sss_insitu": "SAL_RBR_MEAN"})["sss_insitu"]) == {30}


@pytest.mark.parametrize(
    "ragged",
    [("drifter", [1, 2], {"sample_dimension": "obs"}), ("obs", [0, 1, 1], {"instance_dimension": "drifter"})],
)
def test_ragged_trajectories_with_flags_of_their_own(tmp_path, ragged):
    flags = {"flag_values": np.int8([0, 1, 2]), "flag_meanings": "good bad not_evaluated"}
    path = write_netcdf(
        tmp_path / "a.nc",
        {"featureType": "trajectory"},
        name=("drifter letters", characters("ab", "cd"), {"cf_role": "trajectory_id"}),
        index=ragged,
        time=("obs", DAY + np.arange(3), TIME),
        lat=("obs", np.zeros(3)),
        lon=("obs", np.zeros(3)),
        salt=("obs", [34.0, 35, 36], SALINITY | {"ancillary_variables": "verdict"}),
        verdict=("obs", np.int8([0, 1, 0]), flags),
    )
    assert read(path).query("cause == ''")[["platform", "sss_insitu"]].to_numpy().tolist() == [["ab", 34], ["cd", 36]]


def test_an_oceansites_mooring_gives_its_shallowest_good_level(tmp_path):
    path = write_netcdf(
        tmp_path / "a.nc",
        {"data_type": "OceanSITES time-series data", "source": "moored surface buoy", "data_mode": "D"},
        TIME=("TIME", DAY + np.arange(3), TIME),
        LATITUDE=("LATITUDE", [10.0]),
        LONGITUDE=("LONGITUDE", [20.0]),
        DEPTH=("DEPTH", [20.0, 5, 1]),
        PSAL=("TIME DEPTH", np.tile([36.0, 35, 34], (3, 1))),
        PSAL_QC=("TIME DEPTH", np.int8([[1, 1, 1], [1, 2, 4], [1, 0, 3]])),
    )
    good = read(path).query("cause == ''")[["sss_insitu", "depth", "delayed_mode", "track"]]
    assert good.to_numpy().tolist() == [[34, 1, 1, False], [35, 5, 1, False]]


def test_a_table_of_casts_gives_their_surface(tmp_path, match):
    table = write_table(tmp_path / "a.csv", [DAY] * 3 + [DAY + 1], salinity=[35, 34, 36, 37], depth=[5, 1, 50, 11])
    assert match([write_map(tmp_path / "map.nc", DAY)], [table])[1]["SSS_@"].tolist() == [34]


def test_only_true_copies_are_dropped(tmp_path, match):
    one = write_table(tmp_path / "a.csv", [DAY] * 4, 0.123456, -30.123456, [34, 34, 35, 34], platform=[*"AAAB"])
    other = write_table(tmp_path / "b.csv", DAY, 0.1235, 329.8765)
    no_depth = {"insitu": {"columns": {"depth": ""}}}
    summary, pairs = match([write_map(tmp_path / "map.nc", DAY)], [one, other], settings=no_depth)
    assert sorted(pairs[["PLATFORM_NUMBER_@", "SSS_@"]].to_numpy().tolist()) == [["A", 34], ["A", 35], ["B", 34]]
    assert (summary.read, summary.rejected.total(), summary.paired) == (5, 2, 3)


@pytest.mark.parametrize("named", [True, False])
def test_the_running_median_against_a_plain_loop(tmp_path, match, named):
    random, expected, tables = np.random.default_rng(1), [], []
    for ship, west in (("A", 179.5), ("B", 10)):
        hours = np.cumsum(random.choice([1, 1, 1, 1, 1, 1, 12, 13], 80))
        lat, lon = np.cumsum(random.normal(0, 0.02, 80)), west + np.cumsum(random.uniform(0, 0.06, 80))
        sss, leg = random.uniform(30, 36, 80), np.cumsum(np.diff(hours, prepend=0) > 12)
        along = np.append(0, np.cumsum(haversine(lat[1:], lon[1:], lat[:-1], lon[:-1])))
        expected += [(sss[k], np.median(sss[(leg == leg[k]) & (abs(along - along[k]) <= 25)])) for k in range(80)]
        order, more = random.permutation(80), {"platform": ship} if named else {}
        tables.append(
            write_table(tmp_path / f"{ship}.csv", DAY + hours[order] / 24, lat[order], lon[order], sss[order], **more)
        )
    _, pairs = match([write_map(tmp_path / "map.nc", DAY, lon=[10, 180])], tables, period_days=99, radius_km=900)
    np.testing.assert_allclose(pairs.sort_values("SSS_@")[["SSS_@", "SSS_@_FILTERED"]], sorted(expected), atol=1e-5)


def test_a_station_is_not_smoothed_into_a_constant(tmp_path, match):
    table = write_table(tmp_path / "a.csv", DAY + np.arange(72) / 24, salinity=np.linspace(33, 36, 72))
    assert "SSS_@_FILTERED" not in match([write_map(tmp_path / "map.nc", DAY)], [table])[1]


def test_doubtful_tables_get_a_warning(tmp_path, match):
    table = write_table(tmp_path / "a.csv", DAY + np.arange(20) / 240, lon=[-30, 30] * 10, psal_qc=0)
    warnings = pd.Series(match([write_map(tmp_path / "map.nc", DAY)], [table])[0].warnings)
    assert warnings.str.contains("flags in psal_qc are not applied").any()
    assert warnings.str.contains("no ship could sail").any()


def test_platforms_that_differ_only_in_leading_zeros_stay_apart(tmp_path, match):
    codes = ["007", "7"]
    paths = []
    for hour, code in enumerate(codes):
        columns = {
            "time": ("time", [DAY + hour / 24], TIME),
            "lat": ("time", [0.0]),
            "lon": ("time", [-30.0]),
            "PSAL": ("time", [35.0], SALINITY),
        }
        attributes = {"featureType": "trajectory", "platform_code": code}
        paths.append(write_netcdf(tmp_path / f"{hour}.nc", attributes, **columns))
    _, pairs = match([write_map(tmp_path / "map.nc", DAY)], paths)
    assert pairs["PLATFORM_NUMBER_@"].tolist() == codes


def test_when_nothing_is_paired_the_periods_are_given(tmp_path, match):
    summary, _ = match([write_map(tmp_path / "map.nc", 365.5)], [write_table(tmp_path / "a.csv", [31.5, 32.5])])
    (warning,) = [text for text in summary.warnings if "can be paired" in text]
    assert "from 1990-02-01 to 1990-02-02" in warning and "to 1991-01-" in warning
