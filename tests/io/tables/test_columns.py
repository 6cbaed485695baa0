"""Which column holds which field, and in what unit."""

import numpy as np
import pytest

from reportgen.config.source import TableSettings
from reportgen.io.tables.read import read_fields


def salinities(names):
    return f"time,lat,lon,{names}\n2020-01-01,1,2,{','.join(str(31 + k) for k in range(names.count(',') + 1))}\n"


def extra(names, *values):
    return f"time,lat,lon,sss_insitu,sss_satellite,{names}\n" + "".join(f"2020-01-01,1,2,35,36,{v}\n" for v in values)


@pytest.mark.parametrize(
    "names",
    [
        "sss_insitu,sss_satellite,sss,psal",
        "salinity,sss_sat",
        "PSAL,SMOS,psal_qc,eSSS,sss_diff",
        "Salinity (in situ),Salinity (satellite)",
        "SSS_TSG,SSS_Satellite_product,SSS_ISAS_at_TSG,SSS_DEPTH_TSG",
        "argoSal,smapSSS,sss_woa",
        "insitu,satellite",
    ],
)
def test_salinities_that_say_what_they_are(read, names):
    columns = read(salinities(names)).columns
    assert (columns["sss_insitu"], columns["sss_satellite"]) == (31, 32)


@pytest.mark.parametrize(
    "names",
    [
        "psal,sss",
        "sal1,sal2",
        "sss_insitu,sss",
        "sss_insitu,sss_smos,sss_smap",
        "sss_model,sss_satellite",
        "sss_jpl,sss_smos",
        "sss_insitu,sss_insitu,sss_satellite",
    ],
)
def test_other_salinities_are_listed_not_guessed(refusal, names):
    reason = refusal(salinities(names))
    assert all(f"'{name}'" in reason for name in names.split(","))
    assert "columns = {" in reason


def test_the_settings_decide(read, refusal):
    columns = read(salinities("A,Sal B (psu)"), columns={"sss_insitu": "sal b", "sss_satellite": "A"}).columns
    assert (columns["sss_insitu"], columns["sss_satellite"]) == (32, 31)
    assert "Did you mean 'psal'?" in refusal(salinities("psal,smos"), columns={"sss_insitu": "psall"})
    assert "same column" in refusal(salinities("a,b"), columns={"sss_insitu": "a", "sss_satellite": "a"})
    assert "depth" not in read(extra("depth", 4000), columns={"depth": ""}).columns


def test_without_a_satellite_a_lone_salinity_is_in_situ(tmp_path):
    (path := tmp_path / "ship.csv").write_text(salinities("sal_intake,platform").replace("32", "Thalassa"))
    found = read_fields(path, TableSettings(), ("time", "lat", "lon", "sss_insitu"))
    assert found.variables["sss_insitu"].values.tolist() == [31]
    assert [found.labels[code] for code in found.variables["platform"].values] == ["Thalassa"]
    assert found.names == ("time", "lat", "lon", "sal_intake", "platform")


@pytest.mark.parametrize(
    ("name", "value", "field", "expected"),
    [
        ("SST (K)", 278.15, "sst_insitu", 5),
        ("Temperature [°F]", 41, "sst_insitu", 5),
        ("SST (in situ) [°F]", 41, "sst_insitu", 5),
        ("temp_degF", 41, "sst_insitu", 5),
        ("distance_to_coast_m", 1500, "distance_to_coast", 1.5),
        ("Wind speed (knots)", 3600 / 1852, "wind", 1),
        ("wind_speed_m_s", 7, "wind", 7),
        ("rain_mm/day", 48, "rain", 2),
        ("CMORPH_3h_Rain_Rate_at_TSG", 3, "rain_cmorph", 1),
        ("time_lag_h", -12, "time_lag", -0.5),
        ("sst_era5", 12, "sst_era5", 12),
    ],
)
def test_units_in_headings(read, name, value, field, expected):
    assert read(extra(name, value)).columns[field] == pytest.approx(expected)


def test_the_setting_wins_over_the_heading(read):
    assert read(extra("SST (K)", 41), units={"sst_insitu": "degF"}).columns["sst_insitu"] == 5


def test_an_unknown_unit_is_never_assumed(read, refusal):
    records = read(extra("wind (Beaufort)", 4))
    assert "wind" not in records.columns
    assert "units = { wind" in records.header.warnings[0]
    assert "'mS/cm' is not a known unit" in refusal(salinities("sss_insitu (mS/cm),smos"))
    assert "fraction" in read(extra("sea_ice", 0.5)).header.warnings[0]


def test_rivals_for_an_optional_field_leave_it_out(read):
    records = read(extra("sst,temp,air_temp", "20,21,22"))
    assert "sst_insitu" not in records.columns
    assert "'sst' or 'temp'" in records.header.warnings[0]


def test_data_modes(read):
    column = read(extra("data_mode", "D", "r", "A", "TRUE", "false", 1, 0, "")).columns["delayed_mode"]
    np.testing.assert_equal(column, [1, 0, 0, 1, 0, 1, 0, np.nan])
    assert "'X' is not a data mode" in read(extra("data_mode", "D", "X")).header.warnings[0]


def test_numeric_ids_are_numbers_however_written(read):
    column = read(extra("wmo", 6901234, "6901234.0", '"6,901,234"', "NaN")).columns["platform"]
    np.testing.assert_equal(column, [6901234, 6901234, 6901234, np.nan])
    assert "rounded" in read(extra("wmo", "3.00234E+14")).header.warnings[0]
