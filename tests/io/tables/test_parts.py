"""Positions, times, depths and salinities that need more than one plain column."""

from datetime import datetime

import pytest


def days(*parts):
    return (datetime(*parts) - datetime(1990, 1, 1)).total_seconds() / 86_400


@pytest.mark.parametrize(
    ("names", "cells", "lat", "lon"),
    [
        ("E/W,N/S,Latitude,Longitude", "w,s,12.5,30.25", -12.5, -30.25),
        ("lat,lon,note,H1,H2", "12.5,30.25,calm,S,W", -12.5, -30.25),
        ("lat,lon,note,swell,wind_from", "12.5,30.25,calm,S,W", 12.5, 30.25),
        ("lat,lon,S/N,ns", "12.5,30.25,SBE45,3", 12.5, 30.25),
        ("lat,hem,lon,hem", "12.5,North,130.25,West", 12.5, -130.25),
        ("LAT,LON,LAT_DIR,LON_DIR", "12.5,70.25,S,E", -12.5, 70.25),
        ("lat,,lon,", "-12.5,S,30.25,W", -12.5, -30.25),
        ("lat (degrees south),NS,lon,EW", "12.5,S,30.25,W", -12.5, -30.25),
        ("Lat (deg),Lat (min),Lon (deg),Lon (min)", "-0,30,-30,15", -0.5, -30.25),
        ("LonMin,LonDeg,LatMin,LatDeg", "15,-30,-30,0", -0.5, -30.25),
        ("latd,latm,lats,lath,lond,lonm,lons,lonh", "12,30,36,S,30,15,0,W", -12.51, -30.25),
        ("Lat,min,Lat (N/S),Long,min,Long (E/W)", "12,30,S,30,15,W", -12.5, -30.25),
        ("lat,lon,lat_min,lat_max,wind_dir", "12,-30,11,13,S", 12, -30),
    ],
)
def test_positions_in_parts(read, names, cells, lat, lon):
    columns = read(f"time,{names},psal,smos\n2020-01-01,{cells},35,36\n").columns
    assert (columns["lat"][0], columns["lon"][0]) == pytest.approx((lat, lon))


def test_a_lone_column_of_letters_is_not_taken_for_a_hemisphere(read):
    table = "time,lon,lat,type,psal,smos\n2020-01-01,-30,12.5,S,35,36\n"
    records = read(table)
    assert records.columns["lat"] == 12.5 and 'lat = ["lat", "type"]' in records.header.warnings[0]
    assert read(table, columns={"lat": ["lat", "type"]}).columns["lat"] == -12.5


def test_parts_that_disagree_are_refused_and_can_be_named(read, refusal):
    table = "time,lat,ns,lon,psal,smos\n2020-01-01,-12.5,N,-30,35,36\n"
    assert 'columns = { lat = ["lat"] }' in refusal(table)
    assert read(table, columns={"lat": ["lat"]}).columns["lat"] == -12.5
    assert "too large for minutes" in refusal("time,lat_deg,lat_min,lon,psal,smos\n2020-01-01,12,75,-30,35,36\n")
    named = read("time,a,b,c,lon,psal,smos\n2020-01-01,12,30,S,-30,35,36\n", columns={"lat": ["a", "b", "c"]})
    assert named.columns["lat"] == -12.5


@pytest.mark.parametrize(
    ("names", "cells", "settings", "expected"),
    [
        ("decimal_year", "2016.5", {}, (2016, 7, 2)),
        ("Year", "2015.5", {}, (2015, 7, 2, 12)),
        ("t", "2015.5", {"columns": {"time": "t"}, "units": {"time": "Decimal years"}}, (2015, 7, 2, 12)),
        ("Day of year,YEAR", "60.25,2016", {}, (2016, 2, 29, 6)),
        ("yr,jday,time", "2015,60,14:30", {}, (2015, 3, 1, 14, 30)),
        ("year,yearday,hour,minute", "2016,366,23,5", {}, (2016, 12, 31, 23, 5)),
        ("year,doy", "2016,0.5", {"units": {"time": "day of year from 0"}}, (2016, 1, 1, 12)),
        ("a,b", "2016,1.5", {"columns": {"time": ["a", "b"]}, "timezone": "-03:00"}, (2016, 1, 1, 15)),
        ("DATE/HEURE", "2016-01-01 12:00", {}, (2016, 1, 1, 12)),
        ("year,month,day,hour", "2016.0,1.0,2.0,3.0", {}, (2016, 1, 2, 3)),
        ("yr,mon,day,hh,mm", "2016,1,2,3,4", {}, (2016, 1, 2, 3, 4)),
    ],
)
def test_times_within_a_year(read, names, cells, settings, expected):
    records = read(f"{names},lat,lon,psal,smos\n{cells},1,-30,35,36\n", **settings)
    assert records.columns["time"][0] == pytest.approx(days(*expected), abs=1e-6)


@pytest.mark.parametrize(("day", "reason"), [("0.5", "day of year from 0"), ("366", "not a day of its year")])
def test_days_outside_the_year(refusal, day, reason):
    assert reason in refusal(f"year,doy,lat,lon,psal,smos\n2015,{day},1,-30,35,36\n")


def pair(names, cells):
    return f"time,lat,lon,{names}\n2020-01-01,10,-40,{cells}\n"


@pytest.mark.parametrize(
    ("names", "cells", "depth"),
    [
        ("Pressure", "4", 4),
        ("DEPTH (m)", "-3", 3),
        ("z", "-7", 7),
        ("P [dbar]", "2", 2),
        ("depth,press", "4200,5", 5),
        ("water_depth,sample_depth", "4200,5", 5),
        ("pressure (hPa)", "1013", None),
        ("pressure", "1013", None),
        ("bottom_depth", "4200", None),
    ],
)
def test_the_depth_is_that_of_the_sample(read, names, cells, depth):
    assert read(pair(f"psal,smos,{names}", f"35,36,{cells}")).columns.get("depth") == depth


def test_deep_pairs_get_a_warning(read):
    assert "deeper than 10 dbar" in read(pair("psal,smos,pressure", "35,36,2000")).header.warnings[0]


@pytest.mark.parametrize("name", ["Absolute Salinity", "SA", "salinity_g_kg", "sss_insitu (g kg-1)", "SA [g/kg]"])
def test_absolute_salinity_is_converted(read, name):
    # TEOS-10: SR = SP × 35.16504 / 35, and the anomaly at the surface of the North Atlantic is under 0.002.
    records = read(pair(f"{name},sss_sat (g/kg)", "35.16504,35.16504"))
    assert records.columns["sss_insitu"] == pytest.approx(35, abs=0.002)
    assert records.columns["sss_satellite"] == pytest.approx(35, abs=0.002)
    assert "converted" in dict(records.header.attributes)["insitu_variables"]


def test_practical_salinity_wins_over_absolute(read):
    assert read(pair("SA (g/kg),salinity,smos", "35.2,35,36")).columns["sss_insitu"] == 35
    assert read(pair("sal (g/kg),smos", "35,36"), units={"sss_insitu": "psu"}).columns["sss_insitu"] == 35


@pytest.mark.parametrize("name", ["eSSS", "ESSS", "sss_error (g/kg)", "smap_sss_uncertainty", "SMOS_err", "sss_sigma"])
def test_errors_of_the_satellite(read, name):
    columns = read(pair(f"{name},psal,smos,SSS sampling error,psal_error", "0.3,35,36,0.1,0.01")).columns
    assert (columns["sss_uncertainty"], columns["sss_sampling_error"]) == (0.3, 0.1)
    assert (columns["sss_insitu"], columns["sss_satellite"]) == (35, 36)


@pytest.mark.parametrize("names", ["sss,smos,sss_error", "psal,smos,sss_insitu_error", "psal,smos,salinity_error"])
def test_an_error_of_the_in_situ_salinity_is_not_the_satellites(read, names):
    assert "sss_uncertainty" not in read(pair(names, "35,36,0.01")).columns


@pytest.mark.parametrize(("lat", "lon"), [(140, 20), (-30, 25)])
def test_swapped_positions_get_advice_that_works(read, lat, lon):
    table = f"time,lat (deg N),lon (deg E),psal,smos\n2020-01-01,{lat},{lon},35,36\n"
    (warning,) = read(table).header.warnings
    assert 'columns = { lat = "lon (deg E)", lon = "lat (deg N)" }' in warning
    assert 'units = { lat = "degrees", lon = "degrees" }' in warning
    records = read(
        table, columns={"lat": "lon (deg E)", "lon": "lat (deg N)"}, units={"lat": "degrees", "lon": "degrees"}
    )
    assert (records.columns["lat"], records.columns["lon"], records.header.warnings) == (lon, lat, ())


@pytest.mark.parametrize(
    ("lons", "sampling"), [((-30, -30.01, -30), "fixed"), ((-30, -31, -32), "track"), ((-30, -150, 80), "point")]
)
def test_sampling(read, lons, sampling):
    rows = [f"2020-01-0{1 + k // 2}T{k % 2 * 12:02}:00,0,{lon},35,36\n" for k, lon in enumerate(lons)]
    assert dict(read("time,lat,lon,psal,smos\n" + "".join(rows)).header.attributes)["insitu_sampling"] == sampling
