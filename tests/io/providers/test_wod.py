"""The rules of the World Ocean Database, on files in its layout."""

import numpy as np
import pytest
from insitu_files import kept, place, read
from matchup.making import DAY, write_netcdf


def test_the_real_world_ocean_database(real_data):
    path = real_data / "raw/wod/ind199105_ctd.nc"
    by_level_flag = kept(read(path, flag="Salinity_WODflag"), "sss_insitu")
    assert len(by_level_flag) == 133
    assert np.mean(by_level_flag) == pytest.approx(35.4295, abs=5e-5)

    reading = read(path)
    assert reading.samples["cause"].value_counts().to_dict() == {"": 129, "salinity not flagged good": 4}
    assert reading.interpretation.flags_not_applied == ["Salinity_origflag", "z_WODflag (density inversions)"]
    assert all(profile for (profile,) in kept(reading, "profile"))


def test_wod_casts_that_lack_a_variable_do_not_shift_the_others(tmp_path):
    def ragged(name, values, counts):
        about = {"sample_dimension": f"{name}_obs", "_FillValue": -99}
        return {name: (f"{name}_obs", np.array(values, float)), f"{name}_row_size": ("casts", counts, about)}

    path = write_netcdf(
        tmp_path / "a.nc",
        **place("casts", 3),
        **ragged("z", [1, 50, 2, 60, 3, 70], [2, 2, 2]),
        **ragged("Salinity", [32, 36, 33, 37], [-99, 2, 2]),
        **ragged("Temperature", [21, 11, 23, 13], [2, 0, 2]),
    )
    np.testing.assert_array_equal(
        kept(read(path), "time", "depth", "sss_insitu", "sst_insitu"), [[DAY + 1, 2, 32, np.nan], [DAY + 2, 3, 33, 23]]
    )
