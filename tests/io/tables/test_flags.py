"""A flag is applied when its column and its scheme are clear. Otherwise the user is told."""

import numpy as np
import pytest
from stores import write


def table(names, *cells):
    rows = [f"2020-01-01,1,-30,{31 + k},36,{cell}\n" for k, cell in enumerate(cells)]
    return f"time,lat,lon,salinity,smos,{names}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("names", "cells", "kept"),
    [
        ("SALINITY_QC", (1, 4, "2.0", 3, 9), [31, 33]),
        ("QC_salinity", (4, 1), [32]),
        ("Quality flag of salinity", (4, 1), [32]),
        ("psalFlag", (1, 3), [31]),
        ("sal_qf", ("Good", "BAD", "suspect"), [31]),
        ("salinity_FLAG_W", (1, 2, 6, 4), [32, 33]),
        ("QV:ODV:salinity", (0, 4, 8), [31]),
        ("salinity_qc_range,salinity_qc_spike", ("1,4", "4,1", "1,1"), [33]),
        ("time_qc,position_qc", ("1,1", "8,1", "4,1", "1,3", "1,1"), [31, 32, 35]),
        ("oxygen,oxygen_qc", ("200,4", "200,1"), [31, 32]),
    ],
)
def test_clear_flags_are_applied(read, names, cells, kept):
    records = read(table(names, *cells))
    assert records.columns["sss_insitu"].tolist() == kept
    assert (records.counts.flagged, records.counts.kept) == (len(cells) - len(kept), len(kept))
    assert records.header.warnings == ()


@pytest.mark.parametrize(
    ("name", "cells"), [("salinity_qc", (0, 1)), ("flag", (1, 4)), ("smos_qc", (1, 4)), ("sal_qc", ("", "x"))]
)
def test_other_flags_get_a_warning_whose_advice_works(read, name, cells):
    records = read(table(name, *cells))
    assert records.counts.kept == 2
    assert f'flag = "{name}"' in records.header.warnings[0]
    attributes = dict(records.header.attributes)
    assert (attributes["insitu_flags_applied"], attributes["insitu_flags_not_applied"]) == ("none", name)

    records = read(table(name, *cells), flag=name, good_flags=[cells[0]])
    assert (records.columns["sss_insitu"].tolist(), records.header.warnings) == ([31], ())


def test_an_aggregate_flag_decides_alone_and_the_others_get_a_warning(read):
    records = read(table("salinity_qc_agg,salinity_qc_spike", "1,4", "4,1"))
    assert records.columns["sss_insitu"].tolist() == [31]
    assert "salinity_qc_spike are not applied, only those in salinity_qc_agg" in records.header.warnings[0]


def test_a_flag_that_was_never_set_is_not_good(read):
    text = table("salinity_qc", 1, "", 4)
    records = read(text)
    assert records.counts.kept == 1
    assert 'good_flags = [1, 2, ""]' in records.header.warnings[0]
    assert read(text, good_flags=[1, 2, ""]).counts.kept == 2


def test_the_settings_of_flags(read, refusal):
    records = read(table("salinity_qc", 1, 4), flag="")
    assert records.counts.kept == 2 and "salinity_qc are not applied" in records.header.warnings[0]
    assert "good_flags" in refusal(table("ok", 0, 1), flag="ok")
    assert "Did you mean 'grade'?" in refusal(table("grade", 1), flag="grad")


def test_a_flagged_temperature_costs_only_itself(read):
    np.testing.assert_equal(read(table("temp,temp_qc", "20,1", "21,4")).columns["sst_insitu"], [20, np.nan])


def test_adjusted_values_win_with_their_own_flags(read):
    records = read(table("salinity_qc,Salinity_ADJUSTED,salinity_adjusted_qc", "4,35.5,1", "1,35.6,4", "1,,4", "1,,"))
    assert records.columns["sss_insitu"].tolist() == [35.5, 34]
    assert dict(records.header.attributes)["insitu_adjusted"] == "yes"
    assert read(table("salinity_adjusted", "", "NaN")).columns["sss_insitu"].tolist() == [31, 32]


def test_an_adjusted_value_with_no_flag_of_its_own_takes_that_of_the_raw_one(read):
    assert read(table("salinity_qc,salinity_adjusted", "4,35.5", "1,35.25")).columns["sss_insitu"].tolist() == [35.25]


def test_raw_and_adjusted_values_may_differ_in_their_units(read):
    records = read(table("temp (K),temp_adjusted (degC)", "293.15,", "294.15,25"))
    np.testing.assert_allclose(records.columns["sst_insitu"], [20, 25])


def test_the_stated_meanings_of_a_netcdf_flag_come_first(read, tmp_path):
    meanings = {"dtype": "i1", "flag_values": np.int8([0, 1, 2]), "flag_meanings": "quality_good bad good"}
    variables = {
        "DATE": [9000] * 3,
        "lat": [1] * 3,
        "lon": [-30] * 3,
        "psal": ([31, 32, 33], {"ancillary_variables": "verdict"}),
        "smos": [36] * 3,
        "verdict": ([0, 1, 2], meanings),
    }
    assert read(write(tmp_path / "pairs.nc", variables)).columns["sss_insitu"].tolist() == [31, 33]


def test_a_flagged_further_field_costs_only_itself(read):
    records = read(table("wind,wind_qc", "5,1", "6,4"))
    np.testing.assert_equal(records.columns["wind"], [5, np.nan])
    assert records.header.warnings == ()
