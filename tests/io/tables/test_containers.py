"""Compressed tables and workbooks hold the same pairs as plain text."""

import bz2
import gzip
import io
import lzma
import zipfile
from datetime import date, datetime, time

import openpyxl
import pyarrow as pa
import pytest

TEXT = b"time,lat,lon,psal,smos\n1990-01-02 06:00,1,-30,35,36\n"
HEADINGS = ["Time", "Lat", "Lon", "Salinity", "SMOS"]


def zipped(*contents):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for index, content in enumerate(contents):
            archive.writestr(f"folder/{index}.csv", content)
    return stream.getvalue()


def zstandard(content):
    return pa.compress(content, "zstd", asbytes=True)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def cruise(day, salinity):
    return [HEADINGS, [datetime(1990, 1, day, 6), 1, -30, salinity, 36]]


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress, zstandard, zipped])
def test_compressed_tables(read, refusal, compress):
    assert read(compress(TEXT)).columns["time"] == 1.25
    assert "line 3" in refusal(compress(TEXT + b"1990-01-03,1\n"))
    assert "Replace or remove it" in refusal(compress(TEXT)[:30])


def test_an_archive_of_several_files_is_refused(refusal):
    assert "2 files. Unpack it" in refusal(zipped(TEXT, TEXT))


def test_a_workbook_with_notes_a_title_and_date_cells(read):
    rows = [
        ["Cruise 12, leg 2"],
        [],
        [None, "Date", "Hour", "Lat", "Lon", "Salinity\n(psu)", "SMOS", "sal_qc"],
        [None, date(1990, 1, 2), time(6), 1.5, -30, 35.123456789, 36, 1],
        [None, date(1990, 1, 3), time(0), 1.5, -30, "n/a", 36, 9],
    ]
    records = read(workbook(Notes=[["Salinity is from the TSG"]], Data=rows))
    assert (records.columns["time"], records.columns["sss_insitu"], records.counts.read) == (1.25, 35.123456789, 2)
    assert "format: workbook" in records.header.layout


def test_sheets_are_joined_only_if_they_continue_one_another(read, refusal):
    records = read(workbook(May=cruise(2, 34), June=cruise(3, 35)))
    assert records.columns["sss_insitu"].tolist() == [34, 35]
    assert "'May', 'June' are all read" in records.header.warnings[0]

    versions = workbook(raw=cruise(2, 34), corrected=cruise(2, 35))
    assert 'sheet = "raw"' in refusal(versions)
    assert read(versions, sheet="corrected").columns["sss_insitu"] == 35
    assert "Did you mean 'corrected'?" in refusal(versions, sheet="Correct")


def test_a_fault_in_a_workbook_names_its_sheet_and_row(refusal):
    assert "sheet 'Data', line 3: 'lost'" in refusal(workbook(Data=[[], *cruise(2, "lost")]))
    assert "Save the sheet as CSV" in refusal(b"\xd0\xcf\x11\xe0" + bytes(600))
