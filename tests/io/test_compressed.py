"""Compressed files of every kind are read, and files that are vast only in name are refused alone."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import pyarrow as pa
import pytest
from matchup.making import write_netcdf

from reportgen import limits
from reportgen.config.matchup import InsituSettings
from reportgen.errors import FileError
from reportgen.io import compressed
from reportgen.io.insitu.read import read_insitu
from reportgen.io.netcdf import is_netcdf, open_netcdf

ROWS = b"time,lat,lon,salinity\n2016-04-14,0,-30,35\n"


def zipped(*contents, names=("a", "b", "c")):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in zip(names, contents, strict=False):
            archive.writestr(name, content)
    return stream.getvalue()


def zstandard(content):
    return pa.compress(content, "zstd", asbytes=True)


def netcdf_bytes(tmp_path, **values):
    return write_netcdf(tmp_path / "plain.nc", **{name: ("n", [value]) for name, value in values.items()}).read_bytes()


COMPRESSIONS = [gzip.compress, bz2.compress, lzma.compress, zstandard, zipped]


@pytest.mark.parametrize("compress", COMPRESSIONS)
def test_netcdf_is_read_whatever_packs_it(tmp_path, compress):
    path = tmp_path / "packed.nc"
    path.write_bytes(compress(netcdf_bytes(tmp_path, sst=21.0)))
    assert is_netcdf(path)
    with open_netcdf(path) as file:
        assert file.stored("sst").values.tolist() == [21]

    path.write_bytes(compress(b""))
    with pytest.raises(FileError, match=r"packed.nc: it unpacks to nothing"), open_netcdf(path):
        pass


def test_a_variable_chooses_among_the_files_of_an_archive(tmp_path):
    path = tmp_path / "era5.nc"
    path.write_bytes(zipped(netcdf_bytes(tmp_path, tp=3.0, time=0), b"Notes", netcdf_bytes(tmp_path, sst=21.0, time=0)))
    with open_netcdf(path, holding="sst") as file:
        assert file.stored("sst").values.tolist() == [21]
    for variable in (None, "time", "absent"):
        with pytest.raises(FileError, match="zip archive of 3 files"), open_netcdf(path, holding=variable):
            pass


def test_a_tar_archive_is_called_one(tmp_path):
    with tarfile.open(tmp_path / "a.tgz", "w:gz") as archive:
        archive.add(write_netcdf(tmp_path / "a.nc", sss=("n", [35.0])), "a.nc")
    with pytest.raises(FileError, match=r"it is a tar archive. Unpack it"):
        read_insitu(tmp_path / "a.tgz", InsituSettings())


@pytest.mark.parametrize("start", [ROWS, b"CDF\1"], ids=["table", "netcdf"])
def test_a_small_file_that_expands_to_gigabytes_is_refused_before_its_end(tmp_path, monkeypatch, start):
    monkeypatch.setattr(compressed, "HARMLESS_UNPACKED_BYTES", 2_000_000)
    path = tmp_path / "small.gz"
    path.write_bytes(gzip.compress(start) + gzip.compress(bytes(4_000_000)) * 1000)
    sizes = []
    check = compressed.check_expansion
    monkeypatch.setattr(compressed, "check_expansion", lambda *given: sizes.append(given[-1]) or check(*given))
    with pytest.raises(FileError, match=r"small.gz: it unpacks to over .* unpack it yourself"):
        read_insitu(path, InsituSettings())
    assert sizes[-1] < 100_000_000


def test_only_what_packs_too_tightly_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(compressed, "HARMLESS_UNPACKED_BYTES", 1000)
    path = tmp_path / "packed"
    content = np.random.default_rng(0).integers(0, 2, 100_000, np.uint8).tobytes()
    path.write_bytes(gzip.compress(content))
    with compressed.unpacked(path) as copy:
        assert copy.read_bytes() == content
    assert not copy.exists()

    path.write_bytes(zipped(bytes(1_000_000), b"", names=["xl/workbook.xml", "xl/styles.xml"]))
    with pytest.raises(FileError, match="it unpacks to over"):
        read_insitu(path, InsituSettings())


@pytest.mark.parametrize("sizes", [(2_000_000_000, 1), (150_000_000, 1), (50_000, 40_000)])
def test_vast_dimensions_are_refused_unread(tmp_path, sizes):
    with netCDF4.Dataset(tmp_path / "vast.nc", "w") as file:
        file.featureType = "profile"
        file.createDimension("profile", sizes[0])
        file.createDimension("level", sizes[1])
        for name in ("time", "lat", "lon"):
            file.createVariable(name, "f8", "profile", chunksizes=[100])
        file["time"].units = "days since 1990-01-01"
        for name in ("salinity", "pressure"):
            file.createVariable(name, "f4", ("profile", "level"), chunksizes=[100, 1])
    with pytest.raises(FileError, match=r"vast.nc: .* declares [\d,]+ values"):
        read_insitu(tmp_path / "vast.nc", InsituSettings())


def test_the_manual_states_every_limit():
    manual = (Path(__file__).parents[2] / "docs/formats.md").read_text()
    table = manual.partition("| What | Limit |")[2].partition("\n\n")[0]
    stated = [int(number.replace(",", "")) for number in re.findall(r"\d[\d,]*\d", table)]
    assert sorted(stated) == sorted(value for name, value in vars(limits).items() if name.isupper())
