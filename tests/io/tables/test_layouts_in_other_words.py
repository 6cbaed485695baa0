"""Units, origins and rows of headings, as providers and people write them."""

import numpy as np
import pytest
from insitu_files import kept, read

from reportgen import times
from reportgen.io.units import FROM_KELVIN, UNCHANGED, conversion, is_unit

NOON = 11_363.5  # 2021-02-10 12:00, which is Julian day 2,459,256.0
SEA_BIRD = """* Sea-Bird SBE 19 Data File:
* System UpLoad Time = Feb 12 2021 08:00:00
** Latitude: 10 30.00 N
** Longitude: 040 00.00 W
# name 0 = sal00: SALINITY, PSS-78 [PSU]
# name 1 = depS: depth, salt water [m]
# interval = meters: 1
# start_time = Feb 10 {year} 12:00:00
*END*
    35.2000      3.000
    36.0000     40.000
"""


def written(tmp_path, text):
    path = tmp_path / "a.txt"
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    ("quantity", "units", "expected"),
    [
        ("temperature", "Celsius degrees", UNCHANGED),
        ("temperature", "kelvin_degree", FROM_KELVIN),
        ("temperature", "deg C (IPTS-68)", UNCHANGED),
        ("temperature", "ITS-90, degrees Celsius", UNCHANGED),
        ("pressure", "dbar = 10 kPa", UNCHANGED),
        ("latitude", "north degrees", UNCHANGED),
        ("salinity", "units practical salinity", UNCHANGED),
    ],
)
def test_a_unit_is_known_by_its_words(quantity, units, expected):
    assert conversion(quantity, units) == expected


def test_the_order_of_a_rate_matters():
    assert not is_unit("speed", "second per meter")


@pytest.mark.parametrize(
    ("value", "units", "calendar"),
    [
        (2_459_256.5, "days since -4713-01-01", ""),
        (2_459_256, "days since -4713-01-01 12:00:00", "julian"),
        (2_459_256, "days since -4712-01-01T12:00Z", "standard"),
        (2_459_256, "days since -4713-11-24 12:00", "proleptic_gregorian"),
        (40.5, "days since 2021", ""),
        (9.5, "days since 2021-02", ""),
        (6, "hours since 20210210T060000Z", ""),
    ],
)
def test_any_origin_of_time_is_read(value, units, calendar):
    assert times.from_cf(np.array([value]), units, calendar).tolist() == [NOON]


@pytest.mark.parametrize(
    "text",
    [
        "sal  lat\tlon time\n35.2\t1\t-30\t2021-02-10T12:00\n",
        "sal\tlat\tlon\ttime\n35.2 1\t-30   2021-02-10T12:00\n",
        "sal lat\tlon\ttime\n35.2 1.0\t-30\t2021-02-10T12:00\n",
        "sal lat lon time\n35.2\t1 -30\t\t2021-02-10T12:00\n",
        "psu,degrees_north,degrees_east,UTC\nsal,lat,lon,time\n35.2,1,-30,2021-02-10T12:00\n",
        "sal,a,b,c,lat,lon,time\npsu,1/m,0-5V,10^3/l,degN,degE,UTC\n35.2,1,1,1,1,-30,2021-02-10T12:00\n",
        "Station\tyyyy-mm-ddThh:mm\tLatitude\tLongitude\tChronological Julian Date [days]\tPSAL\n"
        "A\t2021-01-01T00:00\t1\t-30\t2459256.5\t35.2\n",
    ],
)
def test_headings_and_units_are_found_however_they_are_laid_out(tmp_path, text):
    assert kept(read(written(tmp_path, text)), "time", "lat", "sss_insitu") == [[NOON, 1, 35.2]]


def test_another_institutes_codes_in_a_sea_bird_flag_are_warned_of(tmp_path):
    text = SEA_BIRD.format(year=2021).replace("# interval", "# name 2 = flag: flag\n# interval")
    reading = read(written(tmp_path, text.replace(".000\n", ".000        222\n")))
    assert kept(reading, "sss_insitu") == [[35.2]]
    assert 'flag = "flag"' in reading.interpretation.warnings[0]


def test_a_tab_table_with_spaces_in_its_cells_and_an_empty_last_cell_is_not_split_at_spaces(tmp_path):
    text = "Date Time\tlat\tlon\tsal\tnote\n2021-02-10 12:00\t1\t-30\t35\tcalm\n2021-02-10 12:00\t2\t-30\t36\t\n"
    assert kept(read(written(tmp_path, text)), "time", "sss_insitu") == [[NOON, 35], [NOON, 36]]


def test_units_above_the_headings_are_applied(tmp_path):
    text = "A title\n,,,degF,psu\ntime,lat,lon,temp,sal\n2021-02-10T12:00,1,-30,50,35\n"
    assert kept(read(written(tmp_path, text)), "sst_insitu") == [[10]]


@pytest.mark.parametrize(
    ("year", "time", "warning"), [(2021, NOON, ""), (1921, NOON, "taken to be 2021"), (1990, 40.5, "clock was wrong")]
)
def test_the_start_of_a_sea_bird_cast_is_checked_against_its_upload(tmp_path, year, time, warning):
    reading = read(written(tmp_path, SEA_BIRD.format(year=year)))
    assert kept(reading, "time", "depth", "sss_insitu") == [[time, 3, 35.2]]
    assert [warning in text for text in reading.interpretation.warnings] == ([True] if warning else [])
