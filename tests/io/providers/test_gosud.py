"""The rules of GOSUD, on files in its layout."""

import numpy as np
from insitu_files import place, read
from matchup.making import characters, write_netcdf


def test_a_gosud_adjusted_value_out_of_range_is_counted(tmp_path):
    path = write_netcdf(
        tmp_path / "a.nc",
        **place("DAYD", 2, ("DAYD", "LATX", "LONX")),
        REFERENCE_DATE_TIME=("STRING14", characters("19900101000000")[0]),
        SSPS=("DAYD", [39.0, 39]),
        SSPS_QC=("DAYD", np.int8([1, 1])),
        SSPS_ADJUSTED=("DAYD", [39.5, 40.5], {"valid_max": 40.0}),
    )
    assert read(path).samples["cause"].tolist() == ["", "salinity outside the range that its file states"]
