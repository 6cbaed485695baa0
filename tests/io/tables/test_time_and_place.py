"""The time and the place of a sample, where a table does not give each a plain column."""

import pytest
from insitu_files import kept, read

from reportgen.errors import FileError

MIDNIGHT = 11_363  # 2021-02-10
CAST = "depth,sal\n30,36\n2,35\n"


@pytest.fixture
def table(tmp_path):
    def table(text, **settings):
        path = tmp_path / "a.csv"
        path.write_text(text)
        return read(path, **settings)

    return table


@pytest.mark.parametrize(
    "preamble",
    [
        "Longitude: -40.5\nLatitude: 10.25\nDate: 2021-02-10\nTime: 06:00\nShip: Aurora\n",
        "# platform = Aurora\n# lon = 40 30 W\n# lat = 10 15 N\n# start_time = 10 Feb 2021 06:00\n",
        "Vessel,Aurora\nCast time (local),2021-02-10 16:00\nCast time (UTC),2021-02-10 06:00\nEnd latitude,11\n"
        'Initial_Latitude [deg],10.25\n"Initial_Longitude [deg]","-40.5"\nCalibration date,2019-01-01\n',
    ],
)
def test_lines_above_a_cast_give_its_time_position_and_platform(table, preamble):
    reading = table(preamble + CAST)
    assert kept(reading, "time", "lat", "lon", "platform") == [[MIDNIGHT + 0.25, 10.25, -40.5, "Aurora"]]


def test_a_column_wins_over_a_setting_and_a_setting_over_the_lines_above(table):
    text = "Latitude: 1\nLongitude: 2\ntime,lat,sal\n2021-02-10T06:00,3,35\n"
    assert kept(table(text), "lat", "lon") == [[3, 2]]
    assert kept(table(text, constants={"lat": 4, "lon": 5}), "lat", "lon") == [[3, 5]]


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("Start time: 2021-02-10 06:00\nlat,lon,depth,sal\n1,2,3,35\n1.1,2,3,35.1\n", "time"),
        ("Date: 2021-02-10\nLat: 1\nLon: 2\nscan,volts,temp,sal\n1,2,20,35\n", "time"),
        ("Start lat: 1\nStart lon: 2\ntime,lat_posmv,lon_posmv,sal\n2021-02-10T06:00,1,2,35\n", "lat"),
        ("Lat: 1\nLat: 3\nLon: 2\ntime,temp,sal\n2021-02-10T06:00,20,35\n", "lat"),
    ],
)
def test_what_may_not_hold_for_every_record_is_not_taken(table, text, field):
    with pytest.raises(FileError, match=f"no column is clearly {field}"):
        table(text)


def test_the_advice_for_a_missing_time_and_position_works(table):
    with pytest.raises(FileError, match=r'constants = \{ time = "…", lat = "…", lon = "…" \}'):
        table(CAST)
    reading = table(CAST, constants={"time": "2021-02-10 06:00", "lat": "10.25", "lon": "-40.5"})
    assert kept(reading, "time", "lat", "lon", "sss_insitu") == [[MIDNIGHT + 0.25, 10.25, -40.5, 35]]


def clocks(name, *cells):
    return f"{name},date,lat,lon,sal\n" + "".join(f"{cell},2021-02-10,1,2,35\n" for cell in cells)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("time", ("0.75", "18")),
        ("UTC", ("45", "1800")),
        ("start_time", ("0045", "1800")),
        ("hhmmss", ("4500", "180000")),
        ("hour", ("0.75", "18.0")),
        ("Time of day (hours)", ("0.750", "18.000")),
    ],
)
def test_a_time_of_day_may_be_a_number(table, name, cells):
    reading = table(clocks(name, *cells))
    assert kept(reading, "time") == [[MIDNIGHT + 0.75 / 24], [MIDNIGHT + 0.75]]
    assert reading.interpretation.warnings == []


@pytest.mark.parametrize("cells", [("9.15", "13.40"), ("0.25", "0.75"), ("930", "45")])
def test_a_number_that_could_be_two_times_of_day_is_refused(table, cells):
    with pytest.raises(FileError, match="is unclear"):
        table(clocks("time", *cells))


def test_a_heading_can_say_that_it_holds_hours(table):
    assert kept(table(clocks("time (hours)", "0.75")), "time") == [[MIDNIGHT + 0.75 / 24]]


@pytest.mark.parametrize(("name", "words"), [("time_in_water", "is the time of day"), ("zeitpunkt", "dates alone")])
def test_dates_alone_get_a_warning_whose_advice_works(table, name, words):
    (warning,) = table(clocks(name, "6.0")).interpretation.warnings
    assert words in warning
    cured = table(clocks(name, "6.0"), columns={"time": ["date", name]})
    assert (kept(cured, "time"), cured.interpretation.warnings) == ([[MIDNIGHT + 0.25]], [])
