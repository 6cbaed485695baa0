"""The rules of Copernicus In Situ, on files in its layout."""

import numpy as np
from insitu_files import DAY_SINCE_1950, SINCE_1950, read
from matchup.making import DAY, characters, write_netcdf


def test_a_copernicus_thermosalinograph(tmp_path):
    packing = {"scale_factor": 0.001, "add_offset": 0.0, "_FillValue": -2147483647}
    path = write_netcdf(
        tmp_path / "GL_TS_TS_XXXX.nc",
        {"data_type": "OceanSITES trajectory data", "platform_code": "XXXX", "id": "GL_TS_TS_XXXX", "data_mode": "R"},
        TIME=("TIME", DAY_SINCE_1950 + np.arange(4), SINCE_1950),
        LATITUDE=("LATITUDE", np.float32([10, 11, 12, 13])),
        LONGITUDE=("LONGITUDE", np.float32([-50, -51, -52, -53])),
        POSITION_QC=("POSITION", np.int8([1, 1, 1, 4])),
        DEPH=("TIME DEPTH", np.full((4, 1), 12, "f4"), {"units": "m", "positive": "down"}),
        PSAL=("TIME DEPTH", np.int32([[35_100], [35_200], [35_300], [35_400]]), packing),
        PSAL_QC=("TIME DEPTH", np.int8([[1], [2], [4], [1]])),
        PSAL_DM=("TIME DEPTH", characters("D", " ", "R", "R")),
        SSJT=("TIME DEPTH", np.full((4, 1), 28_000, "i4"), packing),
        TEMP=("TIME DEPTH", np.full((4, 1), 27_000, "i4"), packing),
    )
    samples = read(path).samples
    assert samples["cause"].tolist() == ["", "", "salinity not flagged good", "time or position not flagged good"]
    numbers = samples[["time", "lat", "lon", "sss_insitu", "sst_insitu", "depth", "delayed_mode"]][:2]
    np.testing.assert_allclose(numbers, [[DAY, 10, -50, 35.1, 27, 12, 1], [DAY + 1, 11, -51, 35.2, 27, 12, 0]])
    assert samples.iloc[0][["platform", "suffix", "track"]].tolist() == ["XXXX", "TSG", True]
