"""In situ text in providers' layouts gives the top of each cast. The values are invented."""

import gzip
from datetime import datetime

import numpy as np
import pytest

from reportgen.config.matchup import InsituSettings
from reportgen.errors import FileError
from reportgen.io.insitu.read import read_insitu
from reportgen.io.tables import text

PANGAEA = """/* DATA DESCRIPTION:
Event(s):	A-1 (first) * LATITUDE: -12.5 * LONGITUDE: -30.25 * DATE/TIME: 2020-01-02T03:00:00 * ELEVATION: -4000.0 m
	A-2 * LATITUDE START: -13.0 * LONGITUDE START: -31.0 * DATE/TIME START: 2020-01-03T03:00:00
*/
Event	Sal (from the CTD)	Bathy depth [m]	Depth water [m]	Temp [°C] (ITS-90)
A-1	36.5	4000	80	20
A-1	35.1	4000	3	25
A-2	36.6	4000	40	20
"""
ODV = """//<Version>ODV Spreadsheet V4.6</Version>
Cruise:METAVAR:TEXT:20;Station;Type;mon/day/yr;hh:mm;Lon (°E);Lat (°N);Bot. Depth [m];PRES [dbar];QF;\
Water body salinity [per mille];QF;ITS-90 water temperature [degrees C];QV:SEADATANET
X;1;C;01/02/2020;03:00;329.75;-12.5;4000;1;0;30;8;25;1
//<History>2020-02-01 edited; flags; again</History>
;;;;;;;;3;0;35.1;0;25;1
;;;;;;;;80;0;36.5;0;20;1
X;2;C;;;329;-13;4000;2;0;34;0;25;1
"""
WHP_BOTTLE = """BOTTLE,20200301ABC
#a comment, with commas
EXPOCODE,STNNBR,TIME,DATE,LONGITUDE,LATITUDE,DEPTH,CTDPRS,CTDTMP,CTDSAL,SALNTY,SALNTY_FLAG_W,CTDXMISS
,,,,,,METERS,DBAR,IPTS-68,PSS-78,PSS-78,,0-5VDC
 X1, 1, 300,20200102,-30.25,-12.5, 4000, 80.0, 20,-999.0000, 36.5,2,4
 X1, 1, 300,20200102,-30.25,-12.5, 4000,  3.0, 25,-999.0000, 35.1,6,4
 X1, 1, 300,20200102,-30.25,-12.5, 4000,  1.0, 25,-999.0000, 30.0,1,4
END_DATA
Anything may follow.
"""
WHP_CTD = """CTD,20200301ABC
# DEPTH = the sea floor
NUMBER_HEADERS = 7
EXPOCODE = X1
DATE = 20200102
TIME = 0300
LATITUDE = -12.5000
LONGITUDE =  -30.2500
DEPTH =  4000
CTDPRS,CTDPRS_FLAG_W,CTDTMP,CTDTMP_FLAG_W,CTDSAL,CTDSAL_FLAG_W
DBAR,,ITS-90,,PSS-78,
  1.0,2, 25.0,2, 30.0,6
  3.0,2, 25.0,2, 35.1,2
 80.0,2, 20.0,2, 36.5,2
END_DATA
"""
SOCAT = """SOCAT data report created: 2024-06-01
Expocode	version	Dataset Name
{cruises}
Expocode	yr	mon	day	hh	mm	ss	longitude [dec.deg.E]	latitude [dec.deg.N]	sample_depth [m]	sal	\
SST [deg.C]	Tequ [deg.C]	WOA_SSS	ETOPO2_depth [m]
X1	2020	01	02	03	00	00.00	329.75	-12.5	NaN	35.1	25	26	36.0	4000
X2	2020	01	02	04	00	00.00	329.75	-12.6	16.	35.2	25	26	36.0	4000
""".format(cruises="X1\t2024.0N\tinvented\n" * 1300)
SEABIRD_CAST = """* Sea-Bird SBE 9 Data File:
* NMEA Latitude = 12 30.00 S
* NMEA Longitude = 030 15.00 W
* NMEA UTC (Time) = Jan 02 2020  03:00:00
# name 0 = sal11: Salinity, Practical, 2 [PSU]
# name 1 = prDM: Pressure, Digiquartz [db]
# name 2 = t090C: Temperature [ITS-90, deg C]
# name 3 = sal00: Salinity, Practical [PSU]
# name 4 = flag: flag
# interval = decibars: 1
# start_time = Jan 02 2020 00:00:00
*END*
    31.0000      1.000    25.0000    30.0000 -9.990e-29
    31.0000      2.000    25.0000 -9.990e-29 0.0000e+00
    31.0000      3.00025.00000000    35.1000 0.0000e+00
    31.0000     80.000    20.0000    36.5000 0.0000e+00
"""
SEABIRD_SERIES = """* Sea-Bird SBE45 Data File:
# name 0 = timeJ: Julian Days
# name 1 = longitude: Longitude [deg]
# name 2 = latitude: Latitude [deg]
# name 3 = t090F: Temperature [ITS-90, deg F]
# name 4 = sal00: Salinity, Practical [PSU]
# start_time = Dec 30 2019 00:00:00
*END*
   2.125000  -30.25000  -12.50000    77.0000    35.1000
"""
COPERNICUS = """value_qc,value,variable,platform_id,time,latitude,longitude,elevation,pressure
1,20,TEMP,X,2020-01-02T03:00:00Z,-12.5,-30.25,-80,
1,25,TEMP,X,2020-01-02T03:00:00Z,-12.5,-30.25,-3,
1,7,WSPD,X,2020-01-02T03:00:00Z,-12.5,-30.25,0,
4,30,PSAL,X,2020-01-02T03:00:00Z,-12.5,-30.25,-1,
1,35.1,PSAL,X,2020-01-02T03:00:00Z,-12.5,-30.25,-3,
1,36.5,PSAL,X,2020-01-02T03:00:00Z,-12.5,-30.25,-80,
"""
ARGO = """platform_number,data_mode,time,latitude,longitude,position_qc,profile_psal_qc,pres,pres_adjusted,temp,psal,\
psal_qc,psal_adjusted,psal_adjusted_qc,vertical_sampling_scheme
,,UTC,degrees_north,degrees_east,,,decibar,decibar,degree_Celsius,PSU,,PSU,,
1,D,2020-01-02T03:00:00Z,-12.5,-30.25,2,B,12,3,25,34.9,4,35.1,1,Primary sampling: averaged
1,D,2020-01-02T03:00:00Z,-12.5,-30.25,2,B,89,80,20,36.3,1,36.5,1,Primary sampling: averaged
1,D,2020-01-02T03:00:00Z,-12.5,-30.25,2,B,10,1,25,33.0,1,33.2,1,Near-surface sampling: unpumped
2,D,2020-01-02T03:00:00Z,-13.5,-30.25,1,F,3,3,25,34.0,1,NaN,4,Primary sampling: averaged
3,R,2020-01-02T03:00:00Z,-14.5,-30.25,4,A,3,NaN,25,34.0,1,NaN,,Primary sampling: averaged
"""
TAO = """station,longitude (degrees_east),latitude (degrees_north),time (UTC),depth (m),S_41 (PSU),QS_5041,T_25
0n,329.75,-12.5,2020-01-02T03:00:00Z,1.0,35.1,3.0,25
0n,329.75,-12.5,2020-01-03T03:00:00Z,1.0,31.0,5.0,25
0n,329.75,-12.5,2020-01-04T03:00:00Z,1.0,NaN,0.0,25
"""
DOWNCAST = """Station,Date/Time,Lat,Lon,Prs,Temp,Sal
7,2020-01-02 03:00:00,-12.5,-30.25,-3,25,35.1
7,2020-01-02 03:00:10,-12.5,-30.25,-8,25,35.3
7,2020-01-02 03:01:00,-12.5,-30.25,-80,20,36.5
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        path = tmp_path / "samples.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        reading = read_insitu(path, InsituSettings(**settings))
        return reading.samples.query("cause == ''"), reading.interpretation

    return read


@pytest.mark.parametrize("block", [50, text.BLOCK])
@pytest.mark.parametrize(
    ("content", "name", "sampling"),
    [
        (PANGAEA, "PANGAEA", "profile"),
        (ODV, "ODV", "profile"),
        (WHP_BOTTLE.replace("Anything may follow.\n", ""), "WHP-Exchange bottle", "profile"),
        ("Our cruise\n" + ODV, "ODV", "profile"),
        (WHP_CTD.replace("\n", ",\n").replace(",", "\t"), "WHP-Exchange CTD", "profile"),
        (WHP_CTD, "WHP-Exchange CTD", "profile"),
        (SOCAT, "SOCAT", "point"),
        (SEABIRD_CAST, "Sea-Bird", "profile"),
        (SEABIRD_SERIES, "Sea-Bird", "point"),
        (COPERNICUS, "Copernicus", "profile"),
        (ARGO, "Argo", "profile"),
        (TAO, "TAO", "fixed"),
        (DOWNCAST, "text table", "profile"),
    ],
    ids=lambda value: value[:8],
)
def test_each_format_gives_the_same_sample(read, monkeypatch, block, content, name, sampling):
    monkeypatch.setattr(text, "BLOCK", block)
    samples, interpretation = read(content)
    time = (datetime(2020, 1, 2, 3) - datetime(1990, 1, 1)).total_seconds() / 86_400
    found = samples[["time", "lat", "lon", "sss_insitu", "sst_insitu"]]
    np.testing.assert_allclose(found, [[time, -12.5, -30.25, 35.1, 25]], atol=1e-5, rtol=0)
    assert interpretation.format.startswith(name)
    assert (interpretation.sampling, interpretation.flags_not_applied) == (sampling, [])
    assert bool(samples["profile"].item()) == (sampling == "profile")


def test_compressed_text_with_a_trailer(read):
    assert read(gzip.compress(WHP_BOTTLE.encode()))[0]["sss_insitu"].tolist() == [35.1]
    assert "END_DATA" in read(WHP_CTD.replace("END_DATA\n", ""))[1].warnings[0]


def test_argo_in_real_time_keeps_its_raw_values(read):
    samples, interpretation = read(ARGO.replace("-14.5,-30.25,4", "-14.5,-30.25,1"))
    assert samples[["sss_insitu", "depth", "delayed_mode"]].to_numpy().tolist() == [[35.1, 3, 1], [34, 3, 0]]
    assert interpretation.adjusted
    assert {"psal_adjusted_qc is 1 or 2", "psal_qc is 1 or 2"} <= set(interpretation.flags_applied)
    assert "lacks CYCLE_NUMBER or DIRECTION" in interpretation.warnings[0]


def test_unchecked_odv_values_can_be_accepted(read):
    unchecked = ODV.replace("35.1;0", "35.1;1")
    samples, interpretation = read(unchecked)
    assert samples.empty and "good_flags = [0, 1]" in interpretation.warnings[0]
    assert read(unchecked, good_flags=[0, 1])[0]["sss_insitu"].tolist() == [35.1]


def test_an_odv_series_takes_the_time_of_each_sample(read):
    headings = "Cruise\tStation\tyyyy-mm-ddThh:mm:ss.sss\tLongitude\tLatitude\ttime_ISO8601\tPSAL [dmnless]\n"
    samples, interpretation = read(f"{headings}X\t1\t1990-01-01\t-30\t1\t1990-01-02\t35\n\t\t\t\t\t1990-01-03\t36\n")
    assert samples[["time", "lon", "sss_insitu"]].to_numpy().tolist() == [[1, -30, 35], [2, -30, 36]]
    assert interpretation.sampling == "fixed"


def test_a_missing_position_can_be_added_to_a_seabird_header(read):
    without = SEABIRD_CAST.replace("* NMEA Latitude = 12 30.00 S\n", "")
    with pytest.raises(FileError, match=r"latitude: -25\.46"):
        read(without)
    samples, _ = read(without.replace("# name 0", "** Latitude: 25 27.85 S\n# name 0"))
    assert samples["lat"].item() == pytest.approx(-25 - 27.85 / 60)
    samples, _ = read(without.replace("*END*", "latitude: -25.46\n*END*"))
    assert samples["lat"].item() == -25.46


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (SEABIRD_CAST.replace("decibars: 1", "seconds: 0.25"), "Bin Average"),
        (SEABIRD_SERIES.replace("sal00: Salinity, Practical [PSU]", "c0S/m: Conductivity [S/m]"), "Derive"),
        ("* Sea-Bird SBE 9 Data File:\n*END*\n0A1B2C\n", "Convert it"),
        (COPERNICUS.replace("PSAL", "DOXY"), "no row has the variable PSAL"),
        (COPERNICUS.replace("36.5", "lost"), "line 7"),
        (PANGAEA.replace("*/", ""), "no table"),
        (DOWNCAST.replace("-80", "deep"), "line 4"),
        (DOWNCAST.replace("Prs", "level").replace(":10", ":00"), "no depth or pressure"),
    ],
    ids=lambda value: value[:12],
)
def test_faults_are_named(read, content, reason):
    with pytest.raises(FileError, match=reason):
        read(content)
