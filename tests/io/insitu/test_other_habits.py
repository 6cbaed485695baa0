"""Files in the habits of other providers and users give the right samples, or say what is doubtful."""

import netCDF4
import numpy as np
import pytest

from reportgen.config.matchup import InsituSettings
from reportgen.errors import FileError
from reportgen.io.insitu.read import read_insitu
from reportgen.matchup.summary import count_layouts

PLACES = ("2021-02-10T12:00,-10,-30", "2021-02-10T15:00,-10.5,-30.5", "2021-02-10T18:00,-11,-31")


def table(tmp_path, headings, *rows):
    path = tmp_path / "ship.csv"
    lines = [f"{place},{row}" for place, row in zip(PLACES, rows, strict=False)]
    path.write_text("\n".join([f"time,lat,lon,{headings}", *lines, ""]))
    return path


def netcdf(path, origin="2021-02-10", attributes=(), **others):
    variables = {
        "time": ([0.5, 0.6, 0.7], {"units": f"days since {origin}"}),
        "lat": ([-10, -10.5, -11], {}),
        "lon": ([-30, -30.5, -31], {}),
        "salinity": ([31, 35, 36], {}),
        **others,
    }
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts(dict(attributes))
        file.createDimension("obs", 3)
        for name, (values, variable_attributes) in variables.items():
            variable = file.createVariable(name, "f8", ["obs"])
            variable.setncatts(variable_attributes)
            variable[:] = values
    return path


def read(path, **settings):
    """Return the good salinities of a file, and its warnings."""
    reading = read_insitu(path, InsituSettings(**settings))
    good = reading.samples[reading.samples["cause"] == ""]
    return good["sss_insitu"].tolist(), " ".join(reading.interpretation.warnings)


@pytest.mark.parametrize(
    ("name", "value", "attributes"),
    [
        ("depth", 4000, {"units": "m", "standard_name": "sea_floor_depth_below_sea_surface"}),
        ("DEPTH", 4000, {"units": "m", "long_name": "Bottom depth"}),
        ("pressure", 1013, {"units": "hPa"}),
        ("pres", 101300, {"units": "Pa", "standard_name": "air_pressure"}),
    ],
)
def test_the_floor_and_the_air_give_no_depth_in_flat_netcdf(tmp_path, name, value, attributes):
    path = netcdf(tmp_path / "ship.nc", **{name: (value, attributes)})
    assert read(path) == ([31, 35, 36], "")


@pytest.mark.parametrize("name", ["level", "Altitude (m)", "HEIGHT"])
def test_a_column_that_may_be_the_depth_is_warned_of_until_it_is_settled(tmp_path, name):
    path = table(tmp_path, f"{name},sal", "-200,34", "-1,35")
    assert f"{name} may be one" in read(path)[1]
    assert read(path, columns={"depth": name}) == ([35], "")
    assert read(path, columns={"depth": ""}) == ([34, 35], "")


@pytest.mark.parametrize(("name", "is_deep"), [("sal_100m", True), ("PSAL 40 dbar", True), ("sal_1.5m", False)])
def test_a_salinity_named_after_a_depth_below_the_surface_is_warned_of(tmp_path, name, is_deep):
    _, warnings = read(table(tmp_path, name, "35"))
    assert ("from below it" in warnings) == is_deep


@pytest.mark.parametrize("feature", ["", "trajectory"])
@pytest.mark.parametrize(("top", "is_deep"), [(150.0, True), (-150.0, True), (0.0, False)])
def test_a_stated_extent_below_the_surface_is_warned_of(tmp_path, feature, top, is_deep):
    extent = {"geospatial_vertical_min": top, "geospatial_vertical_max": 200.0, "featureType": feature}
    _, warnings = read(netcdf(tmp_path / "buoy.nc", attributes=extent))
    assert ("150 m or more" in warnings) == is_deep


def test_a_pressure_fills_the_gaps_of_a_depth_in_a_table(tmp_path):
    assert read(table(tmp_path, "depth,pres,sal", "2,,34", ",3,35", ",50,36")) == ([34, 35], "")


def test_a_depth_far_below_the_pressure_is_the_floor_in_netcdf_too(tmp_path):
    path = netcdf(tmp_path / "ship.nc", attributes={"featureType": "trajectory"}, depth=(4000, {}), pres=(3, {}))
    assert read(path) == ([31, 35, 36], "")


def test_depths_in_feet_are_converted(tmp_path):
    assert read(table(tmp_path, "Depth (ft),sal", "34,34", "32,35")) == ([35], "")


def test_a_rare_1_in_an_empty_flag_is_not_taken_for_the_only_good_value(tmp_path):
    path = table(tmp_path, "sal,sal_flag", "31,1", "35,", "36,")
    salinities, warnings = read(path)
    assert salinities == [31, 35, 36]
    assert "sal_flag are not applied" in warnings
    assert read(path, flag="sal_flag", good_flags=[""]) == ([35, 36], "")


def test_a_flag_in_words_is_judged_as_flag_meanings_are(tmp_path):
    assert read(table(tmp_path, "sal,sal_flag", "31,Rejected", "35,Accepted", "36,valid")) == ([35, 36], "")


@pytest.mark.parametrize("attributes", [{"long_name": "0=Good; 1=Bad"}, {"comment": "1: suspect, 0: passed"}])
def test_a_legend_that_calls_0_good_wins_over_the_usual_scheme(tmp_path, attributes):
    assert read(netcdf(tmp_path / "ship.nc", salinity_qc=([1, 0, 0], attributes))) == ([35, 36], "")


def test_pangaea_values_with_a_quality_mark_are_left_out(tmp_path):
    path = table(tmp_path, "Temp [°C],Sal", "25,?31", "?5,35", "25,/30")
    records = path.read_text().replace("time,lat,lon", "Date/Time,Latitude,Longitude").replace(",", "\t")
    path.write_text(f"/* DATA DESCRIPTION:\n*/\n{records}")
    salinities, warnings = read(path)
    assert salinities == [35]
    assert "Values of Sal that have a quality mark" in warnings
    assert "Values of Temp [°C] that have a quality mark" in warnings


def test_nmea_positions_are_refused_with_advice_that_works(tmp_path):
    path = tmp_path / "ship.csv"
    path.write_text("time,lat,NS,lon,EW,sal\n2021-02-10T12:00,1030.00,S,03015.00,W,35\n")
    with pytest.raises(FileError, match="as NMEA does, put a space"):
        read(path)
    path.write_text("time,lat,NS,lon,EW,sal\n2021-02-10T12:00,10 30.00,S,030 15.00,W,35\n")
    samples = read_insitu(path, InsituSettings()).samples
    assert samples[["lat", "lon"]].to_numpy().tolist() == [[-10.5, -30.25]]


def test_a_heading_may_end_in_its_zone(tmp_path):
    path = tmp_path / "logger.csv"
    path.write_text('"Date Time, GMT-03:00",LAT_dec,LONG_dec,sal\n1990-01-02 09:00,-10,-30,35\n')
    np.testing.assert_allclose(read_insitu(path, InsituSettings()).samples["time"], [1.5])


@pytest.mark.parametrize("feature", ["", "timeSeries"])
def test_files_that_differ_in_the_origin_of_their_times_have_one_layout(tmp_path, feature):
    interpretations = []
    for origin in ("2021-02-10", "1998-07-01 12:00:00"):
        path = netcdf(tmp_path / f"{origin[:4]}.nc", origin, {"featureType": feature})
        interpretations.append(read_insitu(path, InsituSettings()).interpretation)
    ((layout, count),) = count_layouts(interpretations)
    assert count == 2
    assert layout.variables["time"] == "time (days since a stated date)"


def test_signed_positions_take_no_hemisphere_from_columns_of_other_names(tmp_path):
    path = table(tmp_path, "sal,side,tack", "35,S,W", "36,N,E")
    assert read(path) == ([35, 36], "")
