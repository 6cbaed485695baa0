"""The rules of the tropical moorings, on files in their layout."""

import numpy as np
from insitu_files import kept, read
from matchup.making import DAY, TIME, write_netcdf

ABSENT = 1e35


def write_tao(path, salinity, quality, source, lon=(220,)):
    """The three arrays have a row for each day, of the values at 1, 5 and 20 m. Every site has the same."""
    variables = {
        "time": ("time", np.arange(len(salinity), dtype="f4"), {"units": "days since 2016-04-14 12:00:00"}),
        "depth": ("depth", np.float32([1, 5, 20]), {"units": "m"}),
        "lat": ("lat", np.float32([2]), {"units": "degree_north"}),
        "lon": ("lon", np.float32(lon), {"units": "degree_east"}),
    }
    for name, values, units in [("S_41", salinity, "PSU"), ("QS_5041", quality, " "), ("SS_6041", source, " ")]:
        at_sites = np.float32(values)[:, :, None, None].repeat(len(lon), axis=3)
        variables[name] = ("time depth lat lon", at_sites, {"units": units, "missing_value": np.float32(ABSENT)})
    return write_netcdf(path, {"platform_code": "2n140w", "wmo_platform_code": "99001"}, "NETCDF3_CLASSIC", **variables)


def test_tao_from_erddap_has_a_row_for_each_depth_of_each_site(tmp_path):
    path = write_netcdf(
        tmp_path / "a.nc",
        time=("row", np.full(4, DAY), TIME),
        latitude=("row", [0.0, 0, 2, 2]),
        longitude=("row", np.full(4, 220.0)),
        depth=("row", [5.0, 1, 5, 1]),
        wmo_platform_code=("row", [51311, 51311, 51008, 51008]),
        S_41=("row", [31.0, 32, 33, 34]),
        QS_5041=("row", [2.0, 3, 1, 4]),
    )
    reading = read(path)
    assert kept(reading, "platform", "sss_insitu") == [["51311", 32], ["51008", 33]]
    assert reading.interpretation.sampling == "fixed"


def test_a_tao_mooring_gives_its_shallowest_good_level_each_day(tmp_path):
    path = write_tao(
        tmp_path / "sss2n140w_dy.cdf",
        salinity=[[34, 34.5, 35], [34, 34.5, 35], [34, ABSENT, 35], [34, 34.5, 35], [ABSENT] * 3],
        quality=[[1, 2, 2], [4, 3, 2], [4, 0, 2], [5, 4, 4], [0, 0, 0]],
        source=[[5, 1, 1], [5, 2, 5], [0, 0, 5], [5, 5, 5], [0, 0, 0]],
    )
    samples = read(path).samples
    assert samples["cause"].tolist() == [
        "",
        "",
        "no good salinity at 10 dbar or less",
        "salinity not flagged good",
        "no valid salinity",
    ]
    good = samples[:2]
    assert good["time"].tolist() == [DAY + 0.5, DAY + 1.5]
    assert good[["sss_insitu", "depth", "delayed_mode"]].to_numpy().tolist() == [[34, 1, 1], [34.5, 5, 0]]
    assert good.iloc[0][["lat", "lon", "platform", "suffix", "track"]].tolist() == [2, -140, "99001", "MOORING", False]


def test_the_sites_of_a_tao_array_do_not_share_a_platform_code(tmp_path):
    path = write_tao(tmp_path / "sss_xyt_dy.cdf", [[34, 35, 36]], [[2, 2, 2]], [[5, 5, 5]], lon=(165, 190))
    samples = read(path).samples
    assert samples[["lon", "sss_insitu", "platform"]].to_numpy().tolist() == [[165, 34, ""], [-170, 34, ""]]
