"""The rules for depth, casts, intakes, flags and adjusted values give the same samples from a table and from NetCDF."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from insitu_files import read
from matchup.making import DAY, TIME, characters, write_netcdf, write_table

from reportgen.errors import FileError
from reportgen.io.depth import explain_too_deep
from reportgen.io.insitu.samples import OUT_OF_WATER

MINUTE = 1 / 1440
HOUR = 1 / 24


@pytest.fixture(params=["table", "netcdf"])
def write(request, tmp_path):
    """Writes records with a salinity, a title and further columns. By default they are an hour apart."""

    def write(salinity, days=None, title="", lat=20.0, **more):
        time = DAY + (np.arange(len(salinity)) * HOUR if days is None else np.array(days, float))
        if request.param == "table":
            path = write_table(tmp_path / "a.csv", time, lat, salinity=salinity, **more)
            path.write_text(f"# {title}\n{path.read_text()}")
            return path
        columns = pd.DataFrame({"lat": lat, "lon": -30.0, "salinity": salinity, **more})
        variables = {name: ("n", np.array(values.tolist())) for name, values in columns.items()}
        for name, (_, values) in variables.items():
            if values.dtype.kind == "U":
                variables[name] = (f"n {name}_length", characters(*values))
        attributes = {"featureType": "trajectory", "title": title}
        return write_netcdf(tmp_path / "a.nc", attributes, time=("n", time, TIME), **variables)

    return write


def salinities(path, **settings):
    return read(path, **settings).samples.query("cause == ''")["sss_insitu"].tolist()


def advice(text, key):
    """The setting that a message gives."""
    return tomllib.loads(re.search(rf'{key} = (\{{.*?\}}|\[.*?\]|".*?")', text)[0])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("in_air", "top"), [(0.25, 35), (21, 35), (35.25, 35.25)])
def test_a_level_above_the_surface_counts_only_if_it_agrees_with_the_water(write, sign, in_air, top):
    path = write([36, in_air, 35], days=[0, 0, 0], depth=sign * np.array([40, -0.25, 2]))
    assert salinities(path) == [top]
    assert read(path).dropped[OUT_OF_WATER] == (in_air != top)


def test_a_long_wait_on_deck_does_not_turn_the_column_over(write):
    path = write([0.125] * 30 + [33, 33.5, 33.25], pres=[-0.5] * 30 + [1, 1.5, -0.25])
    assert salinities(path) == [33, 33.5, 33.25]
    assert read(path).dropped[OUT_OF_WATER] == 30


def test_a_sensor_that_never_leaves_the_deck_gives_nothing(write):
    assert salinities(write([0.125, 0.25], pres=[-0.25, -0.5])) == []


def test_a_shallow_sensor_may_have_a_height(write):
    assert salinities(write([1.5, 1.25], depth=[-0.5, -0.5])) == [1.5, 1.25]


@pytest.mark.parametrize("fill", [-999, -9999, -999.9])
def test_a_customary_fill_is_no_depth(write, fill):
    assert salinities(write([31, 32, 33], depth=[3, fill, 3])) == [31, 32, 33]


def test_a_stray_fill_is_not_the_surface(write):
    assert salinities(write([35, 35, 35], depth=[3, -99, -99])) == [35]


@pytest.mark.parametrize(("name", "expected"), [("dive_number", [31, 34]), ("station", [31, 32, 34, 35])])
def test_the_number_of_a_profile_outranks_a_pause_in_it(write, name, expected):
    hours = np.array([0, 5, 5.1, 8, 8.1, 13])
    path = write([31, 33, 32, 34, 36, 35], hours * HOUR, depth=[1, 80, 6, 2, 90, 7], **{name: [4, 4, 4, 5, 5, 5]})
    assert salinities(path) == expected


def test_a_number_that_every_station_has_does_not_join_them(write):
    days = [0, MINUTE, 0.25, 0.25 + MINUTE]
    assert salinities(write([31, 36, 32, 36], days, lat=[20, 20, 21, 21], depth=[2, 50, 3, 50], cast=1)) == [31, 32]


@pytest.mark.parametrize(
    ("title", "depths", "is_surface"),
    [
        ("Underway TSG data", [14, 14, 14], True),
        ("FerryBox, leg 2", [11, 11.5, 11], True),
        ("Thermosalinograph", [16, 16, 16], False),
        ("Thermosalinograph", [11, 14, 12], False),
        ("CTD towed by a research vessel", [12, 12, 12], False),
        ("Pittsgrove survey", [12, 12, 12], False),
    ],
)
def test_an_intake_counts_down_to_15_m(write, title, depths, is_surface):
    path = write([31, 32, 33], title=title, lat=[20, 20.1, 20.2], depth=depths)
    assert salinities(path) == ([31, 32, 33] if is_surface else [])


def test_the_name_of_a_column_or_a_setting_can_show_an_intake(write):
    assert salinities(write([31, 32], intake_depth=12)) == [31, 32]
    assert salinities(write([31, 32], depth=12), suffix="TSG") == [31, 32]


@pytest.mark.parametrize(("depth", "key"), [(12, "suffix"), (4000, "columns")])
def test_the_advice_for_samples_that_are_too_deep_works(write, depth, key):
    path = write([31, 32], lat=[20, 20.1], depth=depth)
    reading = read(path)
    text = explain_too_deep(reading.samples["depth"].to_numpy(), reading.interpretation)
    assert f"at {depth} dbar" in text
    assert salinities(path, **advice(text, key)) == [31, 32]


def test_two_depths_that_fit_equally_must_agree(write):
    assert salinities(write([31, 32], prs=[3, 3], press=[3.25, 3.25])) == [31, 32]
    path = write([31, 32], prs=[3, 3], press=[40, 40])
    with pytest.raises(FileError, match=r"depth could be .?prs.? or .?press"):
        read(path)
    assert salinities(path, columns={"depth": "press"}) == []


@pytest.mark.parametrize(
    "name", ["QSALINITY", "salinityQF", "qc_sal", "psalFlag", "salinity_despiking_flag", "salinity_SEADATANET_QC"]
)
def test_a_flag_is_found_by_its_name(write, name):
    path = write([31, 32, 33], **{name: [1, 4, 2]})
    assert (salinities(path), read(path).interpretation.warnings) == ([31, 33], [])


@pytest.mark.parametrize(
    ("name", "codes"),
    [("salinity_status", [1, 4, 1]), ("fsalinity", ["A", "X", "A"]), ("salinity_qc", ["Z", "B", "Z"])],
)
def test_what_may_be_a_flag_gets_a_warning_whose_advice_works(write, name, codes):
    path = write([31, 32, 33], **{name: codes})
    (warning,) = read(path).interpretation.warnings
    assert salinities(path) == [31, 32, 33]
    assert salinities(path, **advice(warning, "flag"), good_flags=codes[:1]) == [31, 33]


@pytest.mark.parametrize("name", ["salinity_n", "n_salinity", "salinity_nobs", "salinity_count", "salinity_std"])
def test_a_count_is_no_flag(write, name):
    path = write([31, 32, 33], **{name: [1, 4, 2]})
    assert (salinities(path), read(path).interpretation.warnings) == ([31, 32, 33], [])


def test_the_flag_of_another_sensor_is_not_applied(write):
    path = write([31, 32], salinity_2_qc=[4, 4])
    assert salinities(path) == [31, 32]


def test_a_zero_among_the_usual_codes_was_never_checked(write):
    path = write([31, 32, 33, 34, 35], salinity_qc=[1, 0, 4, 1, 2])
    (warning,) = read(path).interpretation.warnings
    assert salinities(path) == [31, 34, 35]
    assert salinities(path, **advice(warning, "good_flags")) == [31, 32, 34, 35]


def test_a_salinity_that_is_named_is_read_as_it_is_with_its_own_pressure(write):
    path = write([31, 32], salinity_adjusted=[35, 36], pres=[9, 11], pres_adjusted=[11, 9])
    assert salinities(path) == [36]
    raw = {"columns": {"sss_insitu": "salinity"}}
    (warning,) = read(path, **raw).interpretation.warnings
    assert salinities(path, **raw) == [31]
    assert salinities(path, columns=advice(warning, "sss_insitu")) == [36]


def test_a_setting_can_name_the_platform(write):
    assert set(read(write([31, 32]), constants={"platform": "007"}).samples["platform"]) == {"007"}
    assert set(read(write([31, 32], platform_code="A"), constants={"platform": "B"}).samples["platform"]) == {"A"}


@pytest.mark.parametrize(
    ("codes", "kept", "good_flags"),
    [
        ([0, 0, 0, 0], [31, 32, 33, 34], [0]),
        ([0, 0, 1, 0], [31, 32, 33, 34], [0]),
        ([0, 0, 4, 0], [31, 32, 34], [0]),
        ([0, 1, 0, 3], [31, 32, 33], [1]),
        ([1, 0, 1, 1], [31, 33, 34], [0, 1]),
        ([0, 0, 4, 8], [31, 32], [0]),
        ([0, 1, 4, -1], [31, 32], [1]),
    ],
)
def test_zeros_are_left_out_only_where_most_flags_are_1_or_2(write, codes, kept, good_flags):
    path = write([31, 32, 33, 34], salinity_QC=codes)
    (warning,) = read(path).interpretation.warnings
    assert salinities(path) == kept
    assert "salinity_QC" in warning and "good_flags" in warning
    assert salinities(path, good_flags=good_flags) == [31 + k for k, code in enumerate(codes) if code in good_flags]


@pytest.mark.parametrize(
    ("codes", "kept"),
    [
        ([np.nan, 4, np.nan, 0], [31, 33, 34]),
        ([np.nan, 4, np.nan, 8], [31, 33]),
        ([5, 5, 5, 5], []),
        ([8, 8, 4, 1], [34]),
        ([1, 1, 4, 99], [31, 32]),
    ],
)
def test_a_flag_that_is_mostly_empty_or_holds_other_codes_gets_a_warning(write, codes, kept):
    path = write([31, 32, 33, 34], salinity_QC=codes)
    (warning,) = read(path).interpretation.warnings
    assert salinities(path) == kept
    assert "salinity_QC" in warning and "good_flags" in warning
    accepted = [31 + k for k, code in enumerate(codes) if code != 4]
    assert salinities(path, good_flags=[0, 1, 5, 8, 99, ""]) == accepted

    reading = read(write([35] * 4, temp=[31, 32, 33, 34], temp_QC=codes))
    (warning,) = reading.interpretation.warnings
    assert (reading.samples["sst_insitu"].dropna().tolist(), "temp_QC" in warning) == (kept, True)


@pytest.mark.parametrize(("codes", "checked"), [([np.nan] * 3, []), ([-9999] * 3, []), ([np.nan, 1, np.nan], [32])])
def test_a_fill_was_never_set_but_an_empty_cell_may_mean_anything(write, codes, checked):
    path = write([31, 32, 33], salinity_QC=codes)
    assert salinities(path) == (checked if path.suffix == ".nc" else [31, 32, 33])
    (warning,) = read(path).interpretation.warnings
    assert "salinity_QC" in warning and "good_flags" in warning
    assert salinities(path, good_flags=[1, ""]) == [31, 32, 33]


def test_a_bad_position_or_temperature_among_zeros_is_left_out(write):
    path = write([31, 32, 33], lat_qc=[0, 4, 0], temp=[20, 21, 22], temp_qc=[0, 0, 4])
    np.testing.assert_array_equal(read(path).samples.query("cause == ''")["sst_insitu"], [20, np.nan])


def winds(path, variable="ff"):
    reading = read(path, columns={"wind": variable})
    return reading.samples.query("cause == ''").filter(like="wind").squeeze(axis=1), reading.interpretation


@pytest.mark.parametrize(("name", "codes"), [("ff_qc", [1, 4, 2]), ("QF_ff", ["good", "bad", "good"])])
def test_a_flagged_further_field_costs_only_itself(write, name, codes):
    values, interpretation = winds(write([31, 32, 33], ff=[5, 6, 7], **{name: codes}))
    np.testing.assert_array_equal(values, [5, np.nan, 7])
    assert (interpretation.warnings, len(interpretation.flags_applied)) == ([], 1)


def test_an_unclear_flag_of_a_further_field_is_not_offered_to_the_salinity(write):
    values, interpretation = winds(write([31, 32], ff=[5, 6], ff_qc=["A", "X"]))
    (warning,) = interpretation.warnings
    assert (values.tolist(), interpretation.flags_not_applied) == ([5, 6], ["ff_qc"])
    assert "ff_qc are not applied" in warning and "flag =" not in warning


def test_a_flag_that_is_read_as_a_further_field_is_still_applied(write):
    values, _ = winds(write([31, 32, 33], salinity_qc=[1, 4, 2]), "salinity_qc")
    assert values.tolist() == [1, 2]
