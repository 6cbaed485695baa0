"""A table as people save it gives the numbers of a clean one, or says what is wrong."""

import csv
import gzip
import re
from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reportgen.config.source import TableSettings
from reportgen.errors import FileError
from reportgen.fields import FIELDS
from reportgen.io.decode import valid_values
from reportgen.io.tables import text
from reportgen.io.tables.read import read_fields

HEAD = "time,lat,lon,platform,distance_to_coast,sss_insitu,sss_satellite\n"
ROWS = [
    "1990-01-02 12:00:00,-35.5,-55.25,Marão,1234.5,35.125,35.4\n",
    "1990-01-14 06:00:00,10.25,170.5,Thalassa,12.25,33.9,34.012\n",
    "1990-02-01 00:00:00,0.5,-0.125,Marão,801,36.2,36.05\n",
]
BODY = "".join(ROWS)
CLEAN = HEAD + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")},
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands with commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands with points": EUROPEAN.replace("1234,5", "1.234,5"),
    "thousands with spaces": EUROPEAN.replace("1234,5", "1\u202f234,5"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(" ", "T").replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "titles": "Salinity, time and latitude\nCruise 12,,,,,,\n\n" + CLEAN,
    "Excel's hint": "sep=;\n" + EUROPEAN,
    "comments": "# " + HEAD + "# made today\n" + BODY + "# the end\n",
    "empty rows": HEAD + "\n" + ",,,,,,\n  \n".join(ROWS) + ",,\n\n",
    "capitals": " Time ,LAT,Lon,Platform,Distance To Coast,SSS in situ,SSS-Satellite\n" + BODY,
    "units row": HEAD + "UTC,degrees_north,degrees_east,,km,1e-3,PSU\n" + BODY,
    "dashes for units": HEAD + ",-,-,,-,-,-\n" + BODY,
    "records end in a delimiter": HEAD + BODY.replace("\n", ",\n"),
    "headings end in a delimiter": HEAD.replace("\n", ",\n") + BODY,
    "index": "," + HEAD + "".join(f"{k},{row}" for k, row in enumerate(ROWS)),
    "files joined": HEAD + ROWS[0] + "\ufeff" + HEAD + ROWS[1] + ROWS[2],
    "notes of two lines": HEAD.replace("\n", ",note\n") + BODY.replace("\n", ',"calm,\nsunny"\n'),
    "typeset minus": CLEAN.replace(",-", ",−"),
    "hemispheres": CLEAN.replace("-35.5", "35°30.0 S").replace("-55.25", "55°15'00″W").replace("10.25", "N10.25"),
}


@pytest.mark.parametrize("block", [20, text.BLOCK])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_pairs(read, monkeypatch, form, block):
    monkeypatch.setattr(text, "BLOCK", block)
    records = read(FORMS[form])
    columns = {name: values.tolist() for name, values in records.columns.items()}
    assert [records.labels[code] for code in columns.pop("platform")] == ["Marão", "Thalassa", "Marão"]
    assert columns == {
        "time": [1.5, 13.25, 31],
        "lat": [-35.5, 10.25, 0.5],
        "lon": [-55.25, 170.5, -0.125],
        "sss_insitu": [35.125, 33.9, 36.2],
        "sss_satellite": [35.4, 34.012, 36.05],
        "distance_to_coast": [1234.5, 12.25, 801],
    }
    assert (records.counts.read, records.header.warnings) == (3, ())


def test_another_code_page_can_be_stated(read):
    assert "Мир" in read(CLEAN.replace("Marão", "Мир").encode("cp1251"), encoding="cp1251").labels.values()


@pytest.mark.parametrize("marker", ["", "NaN", "nan", "NA", "#N/A", "null", "-", "-999", "-9999.0", "99.99", "inf"])
def test_markers_are_missing_values(read, marker):
    records = read(CLEAN.replace("33.9", marker))
    assert records.columns["sss_insitu"].tolist() == [35.125, 36.2]
    assert (records.counts.dropped, records.counts.out_of_range) == ({"sss_insitu": 1}, {})


def test_own_markers(read):
    records = read(CLEAN.replace("33.9", "Bad").replace("801", "9999.0"), missing=["bad", 9999])
    np.testing.assert_equal(records.columns["distance_to_coast"], [1234.5, np.nan])


@pytest.mark.parametrize("block", [20, text.BLOCK])
@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("Title\n\n" + CLEAN.replace("33.9", "3e.9"), "line 5: '3e.9' is not a number.*`missing`"),
        (CLEAN.replace("10.25", "10.25 E"), "line 3: '10.25 E' is not a number"),
        (CLEAN[:-14], "line 4 has 5 cells where the table has 7"),
        (CLEAN.replace("33.9", "33,9"), "line 3 has 8 cells"),
        (CLEAN.replace("35.125", "35,125"), "line 2 has 8 cells"),
        (CLEAN.replace(",Thalassa", ""), "line 3 has 6 cells"),
        (HEAD + BODY.replace("\n", ",\n").replace("33.9,34.012,", "33,9,34.012"), "line 3 has more values"),
        (CLEAN.replace("Marão", '"Marão'), "line 2 opens a quote"),
        (CLEAN.replace("35.4", '"35.4'), "line 2 opens a quote"),
        (ROWS[0] + CLEAN, "line 1 is a record above the headings"),
        (BODY, "no column is clearly time"),
        ("", "empty"),
        ("\ufeff\n\n", "empty"),
        (b"PK\3\4" + bytes(40), "cannot be unpacked"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cannot be unpacked"),
        (b"\x89PNG\r\n" + bytes(40), "not a text table"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_faults_are_named(refusal, monkeypatch, content, said, block):
    monkeypatch.setattr(text, "BLOCK", block)
    assert re.search(said, refusal(content))


def test_a_cut_in_the_last_value_is_noticed(read):
    assert "cut" in read(CLEAN[:-5]).header.warnings[0]


def test_a_bad_optional_column_is_left_out_aloud(read):
    records = read(CLEAN.replace("12.25", "near"))
    assert "distance_to_coast" not in records.columns
    assert "line 3: 'near'" in records.header.warnings[0]


def test_thousands_or_decimals_is_not_guessed(read):
    table = HEAD + ROWS[0].replace("1234.5", '"1,234"')
    assert 'decimal = "."' in read(table).header.warnings[0]
    assert read(table, decimal=".").columns["distance_to_coast"].tolist() == [1234]
    assert read(table, decimal=",").columns["distance_to_coast"].tolist() == pytest.approx([1.234])


def test_limits(refusal, monkeypatch):
    assert "limit of 1,000,000 characters" in refusal("x" * 3_000_000)
    assert "limit is 5,000" in refusal(HEAD.strip() + ",x" * 6000)
    monkeypatch.setattr("reportgen.io.tables.read.MAX_RECORDS", 2)
    assert "limit of 2" in refusal(CLEAN)


PIECES = st.sampled_from([*'",;\t\n\r\0 #-+.:/e9([Z°', "NaN", "1e999", "9999", "PM", "(K)", "\ufeff", "٣", HEAD, ""])


@settings(max_examples=300)
@given(
    form=st.sampled_from(list(FORMS.values())),
    edits=st.lists(st.tuples(st.integers(0, 300), st.integers(0, 6), PIECES.map(str.encode) | st.binary(max_size=3))),
    zone=st.sampled_from([None, "Europe/Paris"]),
)
def test_mangled_tables_end_in_pairs_or_a_message(read, form, edits, zone):
    content = bytearray(form.encode() if isinstance(form, str) else form)
    for start, length, piece in edits:
        content[start : start + length] = piece
    with suppress(FileError):
        records = read(bytes(content), timezone=zone)
        assert all(len(values) == records.counts.kept for values in records.columns.values())


@pytest.mark.parametrize(
    ("file", "delimiter", "time", "pattern", "names"),
    [
        ("tsg-swatl/TSG.csv", ",", "{date}", "%Y-%m-%d %H:%M:%S.%f", "latitude longitude salinity_psu temperature_C"),
        ("gosud/TOUC1605.lbv", ";", "{GPS_Date} {GPS_Time}", "%d/%m/%Y %H:%M:%S",
         "GPS_LatDec GPS_LonDec SBE21_Sal SBE21_Temp"),
    ],
)  # fmt: skip
def test_real_ships_need_no_settings(real_data, file, delimiter, time, pattern, names):
    path = real_data / "raw" / file
    rows = list(csv.DictReader(path.read_text("latin-1").splitlines(), delimiter=delimiter))
    found = read_fields(path, TableSettings(), ("time", "lat", "lon", "sss_insitu")).variables
    days = [(datetime.strptime(time.format(**row), pattern) - datetime(1990, 1, 1)).total_seconds() for row in rows]
    np.testing.assert_array_equal(valid_values(found["time"], FIELDS["time"]).values, np.array(days) / 86_400)
    for field, name in zip(("lat", "lon", "sss_insitu", "sst_insitu"), names.split(), strict=True):
        np.testing.assert_array_equal(found[field].values, [float(row[name] or "nan") for row in rows])


@pytest.mark.parametrize(("ids", "count"), [(("007", "7"), 2), (("007", "008"), 2), (("7", "7.0"), 1)])
def test_ids_that_differ_only_in_leading_zeros_are_two_platforms(read, ids, count):
    records = read(CLEAN.replace("Marão", ids[0]).replace("Thalassa", ids[1]))
    assert len(set(records.columns["platform"])) == count


def test_the_units_on_record_are_the_files_own(read):
    records = read(CLEAN, units={"sss_insitu": "g/kg", "distance_to_coast": "m"})
    units = {origin.field: origin.units for origin in records.header.origins}
    assert units["time"] == "calendar dates"
    assert units["sss_insitu"] == "g/kg"
    assert units["distance_to_coast"] == "m"


def test_rows_that_are_there_twice_get_a_warning(read):
    headings = "time,lat,lon,psal,smos\n"
    rows = ["2020-01-01T06:00,1,-30,35,36\n", "2020-01-01T06:00,2,-30,35,36\n"]
    assert read(headings + "".join(rows)).header.warnings == ()
    (warning,) = read(headings + "".join([*rows, rows[0]])).header.warnings
    assert "count twice" in warning


@pytest.mark.parametrize(
    ("cells", "expected"), [(("20.5", "-9,999"), np.nan), (("20,5", "-9.999"), np.nan), (("20,5", "-9,999"), -9.999)]
)
def test_a_fill_that_a_spreadsheet_has_given_thousands(read, cells, expected):
    rows = "".join(f"2020-01-01 10:00;1;-30;35;36;{cell}\n" for cell in cells)
    records = read(f"time;lat;lon;salinity;smos;temp\n{rows}")
    np.testing.assert_allclose(records.columns["sst_insitu"], [20.5, expected], rtol=1e-6)
