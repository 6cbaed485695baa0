"""The rules of SAMOS, on files in its layout."""

import numpy as np
from insitu_files import kept, read
from matchup.making import characters, write_netcdf


def test_samos_finds_each_letter_by_its_index(tmp_path):
    path = write_netcdf(
        tmp_path / "a.nc",
        {"ID": "XXXX"},
        time=("time", np.int32([0, 1, 2, 3]), {"units": "minutes since 1-1-1980 00:00 UTC", "qcindex": 1}),
        lat=("time", np.zeros(4), {"units": "degrees (+N)", "qcindex": 2}),
        lon=("time", np.full(4, 350.0), {"units": "degrees (+E)", "qcindex": 2}),
        P=("time", np.full(4, 1013.0), {"units": "millibar", "qcindex": 3}),
        TS=("time", np.full(4, 20.0), {"units": "celsius", "qcindex": 5}),
        SSPS=("time", [31.0, 32, 33, 34], {"units": "PSU", "qcindex": 4}),
        flag=("time f_string", characters("ZZBZZ", "ZZZKZ", "ZLZZZ", "ZZZZB")),
    )
    reading = read(path)
    np.testing.assert_array_equal(kept(reading, "lon", "sss_insitu", "sst_insitu"), [[-10, 31, 20], [-10, 34, np.nan]])
    assert kept(reading, "time", "platform", "suffix")[0] == [-3653, "XXXX", "TSG"]
    assert kept(read(path, good_flags=["Z", "K"]), "sss_insitu") == [[31], [32], [34]]
