"""Files as their providers publish them."""

import subprocess

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matchup.making import EPOCH, write_table
from stores import run_here

from reportgen.config.matchup import InsituSettings
from reportgen.errors import FileError
from reportgen.io.insitu.read import read_insitu


@pytest.fixture
def raw(real_data):
    return real_data / "raw"


def days(dates):
    return np.asarray((pd.to_datetime(dates) - EPOCH) / pd.Timedelta(days=1))


def good_samples(path):
    samples = read_insitu(path, InsituSettings()).samples
    return samples[samples["cause"] == ""]


def test_from_maps_and_a_cruise_to_the_report(raw, real_data, tmp_path):
    def reportgen(*arguments):
        done = run_here(*arguments, "--store", "mdb", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stdout

    product = "smos-l3-catds-locean-v8-9d"
    said = reportgen(
        *("matchup", "--product", product, "--insitu", "tsg-swatl", "--satellite-files", raw / "smos-l3/*.nc"),
        *("--insitu-files", raw / "tsg-swatl/TSG.csv", "--resolution-km", 25, "--period-days", 9, "--radius-km", 25),
    )
    assert "37,832 paired" in said
    reportgen("build", "--region", "GO", "--no-pdf")
    table = pd.read_csv(tmp_path / f"site/reports/{product}/GO/tsg-swatl/tables/insitu.csv", index_col="cond")
    expected = pd.read_csv(real_data / "expected-insitu.csv", index_col=["product", "region", "insitu", "cond"])
    rows = ["all", "C8a", "C8b", "C8c", "C9a", "C9b", "C9c"]
    expected = expected.sort_index().loc[product, "GO", "tsg-swatl"]
    np.testing.assert_allclose(table.loc[rows], expected.loc[rows], atol=1e-4, rtol=0)


def test_bilinear_agrees_with_a_third_party(raw, match):
    reference = pd.concat(xr.load_dataset(path).to_dataframe() for path in raw.glob("tsg-swatl/bilinear-reference/*"))
    reference = reference.dropna().sort_index()
    _, pairs = match(raw.glob("smos-l3/*.nc"), [raw / "tsg-swatl/TSG.csv"], "bilinear", resolution_km=25)
    assert len(pairs) == len(reference) == 37_764
    np.testing.assert_allclose(pairs["DATE_@"], reference.index - 726_834, atol=1e-5, rtol=0)  # MATLAB's days
    np.testing.assert_allclose(pairs["SSS_Satellite_product"], reference["sss"], atol=1e-4, rtol=0)


def test_a_climatology_as_the_product(raw, real_data, match):
    _, pairs = match(raw.glob("woa18/*.nc"), [raw / "tsg-swatl/TSG.csv"], resolution_km=160, period_days=None)
    expected = pd.read_csv(real_data / "expected-insitu.csv").query(
        "product == 'woa18-1m' and region == 'GO' and insitu == 'tsg-swatl' and cond == 'all'"
    )
    difference = pairs["SSS_Satellite_product"] - pairs["SSS_@"]
    np.testing.assert_allclose(
        [len(pairs), difference.mean(), difference.std()], expected[["Nb", "Mean", "STD"]].iloc[0], atol=1e-4
    )


@pytest.mark.parametrize(
    "name",
    ["argo/2901746_prof", "argo/D4902252_036", "argo/D4902252_037", "argo/R3901602_163", "meop/ct64-M001-09_prof"],
)
def test_profiles(raw, name):
    expected = []
    with netCDF4.Dataset(raw / f"{name}.nc") as file:
        file.set_auto_mask(False)
        data = {key: variable[:] for key, variable in file.variables.items()}
    good = (b"1", b"2")
    for k, mode in enumerate(data["DATA_MODE"]):
        pres, psal = (key + "_ADJUSTED" * (mode != b"R") for key in ("PRES", "PSAL"))
        levels = zip(data[pres][k], data[psal][k], data[f"{pres}_QC"][k], data[f"{psal}_QC"][k], strict=True)
        top = [(p, s) for p, s, *flags in levels if p <= 10 and set(flags) <= set(good)]
        if top and data["JULD_QC"][k] in good and data["POSITION_QC"][k] in good:
            expected.append((data["JULD"][k] - 14_610, data["LATITUDE"][k], *min(top), mode == b"D"))
    samples = good_samples(raw / f"{name}.nc")
    np.testing.assert_allclose(samples[["time", "lat", "depth", "sss_insitu", "delayed_mode"]], expected)
    assert set(samples["suffix"]) == {"MAMMAL" if "meop" in name else "ARGO"}


def test_a_float_without_salinity(raw):
    with pytest.raises(FileError, match=r"13857_prof\.nc: it holds no salinity"):
        good_samples(raw / "argo/13857_prof.nc")


@pytest.mark.parametrize(
    "name, variable, count, ship", [("Coli1606", "SSPS_ADJUSTED", 7414, "FNHO"), ("TOUC1605", "SSPS", 4481, "FNAV")]
)
def test_gosud(raw, name, variable, count, ship):
    samples = good_samples(raw / f"gosud/{name}.nc")
    with netCDF4.Dataset(raw / f"gosud/{name}.nc") as file:
        good = file[f"{variable}_QC"][:] == 1
        np.testing.assert_array_equal(samples["sss_insitu"], file[variable][:][good])
        dates = netCDF4.chartostring(file["DATE"][:])[good]
    np.testing.assert_allclose(samples["time"], days(dates), atol=1e-6, rtol=0)
    assert (len(samples), *set(samples["platform"]), *set(samples["depth"])) == (count, ship, 5)
    assert samples["sst_insitu"].isna().all()  # these ships measure only the instrument's temperature


def test_a_ships_log_is_overruled_by_its_checked_copy(raw, match):
    log = pd.read_csv(raw / "gosud/TOUC1605.lbv", sep=";", encoding="latin-1").dropna(subset="SBE21_Sal")
    samples = good_samples(raw / "gosud/TOUC1605.lbv")
    np.testing.assert_allclose(samples[["lat", "lon", "sss_insitu"]], log[["GPS_LatDec", "GPS_LonDec", "SBE21_Sal"]])
    dates = pd.to_datetime(log["GPS_Date"] + " " + log["GPS_Time"], dayfirst=True)
    np.testing.assert_allclose(samples["time"], days(dates), atol=1e-8, rtol=0)
    summary, _ = match([], raw.glob("gosud/TOUC1605.*"))
    assert summary.unpaired.total() == 4481


def test_copernicus(raw):
    samples = good_samples(raw / "copernicus/Latalante_TSG_20200207.nc")
    data = xr.load_dataset(raw / "copernicus/Latalante_TSG_20200207.nc").squeeze()
    expected = [days(data["TIME"]), data["LATITUDE"], data["LONGITUDE"], data["PSAL"], data["TEMP"]]
    np.testing.assert_allclose(
        samples[["time", "lat", "lon", "sss_insitu", "sst_insitu"]].T, expected, atol=1e-5, rtol=0
    )
    about = samples[["platform", "depth", "delayed_mode", "suffix", "track"]].drop_duplicates()
    assert about.to_numpy().tolist() == [["FNCM", 3.5, 0, "TSG", True]]


@pytest.mark.parametrize("west", [140, 170])
def test_tao(raw, west):
    samples = good_samples(raw / f"tao/sss0n{west}w_dy.cdf")
    data = (
        xr.load_dataset(raw / f"tao/sss0n{west}w_dy.cdf").squeeze().to_dataframe().query("1 <= QS_5041 <= 3").dropna()
    )
    np.testing.assert_allclose(samples[["time", "sss_insitu"]].T, [days(data.index), data["S_41"]])
    assert (*set(samples["lon"]), *set(samples["track"])) == (-west, False)


def test_smap(raw, match, tmp_path):
    with netCDF4.Dataset(raw / "l2/not_empty_smap.h5") as file:
        valid = ~file["smap_sss"][:].mask
        lat, lon, sss, flags = (file[name][:].data[valid] for name in ("lat", "lon", "smap_sss", "quality_flag"))
    table = write_table(tmp_path / "a.csv", np.full(len(lat), days("2015-03-31 16:00")), lat, lon, sss)
    _, pairs = match([raw / "l2/not_empty_smap.h5"], [table], "l2", radius_km=1)
    assert len(pairs) == np.count_nonzero(flags % 2 == 0) == 80
    np.testing.assert_allclose(pairs["SSS_Satellite_product"], pairs["SSS_@"])
    np.testing.assert_allclose(pairs["Time_lags"] * 86_400, 60_164 - 16 * 3600, atol=2.1)


def test_smos_l2(raw, match, tmp_path):
    subprocess.run(["ncgen", "-4", "-o", tmp_path / "smos.nc", raw / "l2/sss_smos_1.cdl"], check=True)
    with netCDF4.Dataset(tmp_path / "smos.nc") as file:
        table = write_table(
            tmp_path / "a.csv", np.full(52, days("2021-06-30 21:00")), file["Latitude"][:], file["Longitude"][:]
        )
        expected = file["SSS_corr"][:].compressed()
    summary, pairs = match([tmp_path / "smos.nc"], [table], "l2", radius_km=1)
    np.testing.assert_allclose(np.sort(pairs["SSS_Satellite_product"]), np.sort(expected))
    assert (pairs["Time_lags"] * 24 * 60).between(9, 63).all()  # the half orbit lasts from 21:09 to 22:03
    assert "lacks Dg_af_fov, Control_Flags_corr, Science_Flags_corr" in summary.warnings[0]


def test_erddap(raw, match, tmp_path):
    sss = xr.load_dataset(raw / "erddap/noaa-smos-daily.nc")["sss"].squeeze().sel(latitude=-61.125, longitude=-56.875)
    table = write_table(tmp_path / "a.csv", days(sss["time"]) + 0.2, -61.12, -56.87)
    _, pairs = match([raw / "erddap/noaa-smos-daily.nc"], [table], resolution_km=10, period_days=1)
    np.testing.assert_array_equal(pairs["SSS_Satellite_product"], sss.dropna("time"))
