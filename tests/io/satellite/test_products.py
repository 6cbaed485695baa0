"""Satellite files laid out as their providers lay them out, with invented values."""

import numpy as np
import pytest
from matchup.making import DAY, TIME, write_netcdf

from reportgen.config.matchup import MatchupSettings, SatelliteSettings
from reportgen.errors import FileError
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import open_netcdf
from reportgen.io.satellite.file import read_satellite
from reportgen.io.satellite.read import read_maps
from reportgen.matchup.recipe import make_recipe


def test_a_month_of_the_world_ocean_atlas_is_repeated_each_year(tmp_path):
    path = write_netcdf(
        tmp_path / "woa18_A5B7_s02_01.nc",
        time=("time", np.float32([1.5]), {"units": "months since 2005-01-01 00:00:00"}),
        depth=("depth", np.float32([0, 5])),
        lat=("lat", np.float32([0.5])),
        lon=("lon", np.float32([0.5, 1.5])),
        s_an=("time depth lat lon", np.float32([[[[35, 36]], [[37, 38]]]]), {"units": "1e-3"}),
    )
    with open_netcdf(path) as file:
        maps = list(read_maps(read_satellite(file, SatelliteSettings(), Interpretation()), None, range(1991, 1993)))
        assert maps[0].read().tolist() == [[35, 36]]
    assert [one.granule.time for one in maps] == [365 + 31 + 14, 730 + 31 + 14.5]
    assert [one.granule.window_days for one in maps] == [14, 14.5]


@pytest.mark.parametrize("time_name", ["Mean_acq_time", "row_time"])
def test_a_known_swath_is_not_taken_for_a_map(tmp_path, time_name):
    attributes = {"REV_START_TIME": "2016-105T10:00:00.000"}
    path = write_netcdf(tmp_path / "a.nc", attributes, **{time_name: ("n", [DAY], TIME)})
    flags = dict.fromkeys(["method", "resolution_km", "period_days", "radius_km", "earlier_terms"])
    assert make_recipe("p", "i", [tmp_path / "absent.nc", path], settings=MatchupSettings(), **flags).method == "l2"
    with open_netcdf(path) as file, pytest.raises(FileError, match="it is a swath"):
        list(read_maps(read_satellite(file, SatelliteSettings(), Interpretation()), 1, range(0)))
