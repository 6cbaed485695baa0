"""Fields that the settings declare, from MDB files and sources."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
from stores import granule, required, run_here

import reportgen

CHL = np.arange(60) % 10 / 10
SETTINGS = """
store = "mdb"
regions = ["GO"]
pdf = false
[field.chl]
label = "Chlorophyll <a> $x^$"
unit = "mg m-3"
variable = "CHL1_GLOBCOLOUR"
bin = 0.3
[field.blt]
bin = 10
[field.absent]
bin = 1
[condition.clear]
where = { chl = { lt = 0.3 } }
"""


def frame(**columns):
    pairs = pd.DataFrame(required()).set_axis(["time", "lat", "lon", "sss_insitu", "sss_satellite"], axis=1)
    return pairs.assign(time=pd.Timestamp("1990") + pd.to_timedelta(pairs.time.round(), "D"), **columns)


def read(folder, **fields):
    return reportgen.open_store(folder, config={"field": fields}).dataframe("alpha", "ship")


def test_a_site_uses_a_declared_field_like_any_other(tmp_path, monkeypatch):
    chl = np.where(CHL == 0.9, 3e12, CHL)
    variables = {"CHL1_GLOBCOLOUR_at_TSG": (chl, {"units": "mg/m³"}), "BLT_TSG": CHL * 40 - 15, "TTD_TSG": -CHL}
    granule(tmp_path / "mdb", required() | variables)
    (tmp_path / "reportgen.toml").write_text(SETTINGS, "utf-8")
    done = run_here("build", "--strict", "--where", "chl != 0.5", cwd=tmp_path)
    assert done.returncode == 0, done.stderr

    pairs = frame(chl=chl, blt=CHL * 40 - 15).query("chl != 0.5").eval("delta = sss_satellite - sss_insitu")
    report = tmp_path / "site/reports/alpha/GO/ship"
    for name, edges in [("chl", [0, 0.3, 0.6, 0.9, np.inf]), ("blt", range(-20, 40, 10))]:
        expected = pairs.groupby(pd.cut(pairs[name], edges, right=False), observed=True).delta
        curve = pd.read_csv(report / f"data/delta-by-{name}.csv")
        assert curve["count"].tolist() == expected.count().tolist()
        assert curve["median"].tolist() == pytest.approx(expected.median().tolist(), abs=1e-5)
        assert curve[f"{name}_from"][:3].tolist() == list(edges[:3])
    assert pd.read_csv(report / "tables/insitu.csv", index_col="cond").Nb["clear"] == 18
    page = (report / "index.html").read_text("utf-8")
    assert "clear: chlorophyll &lt;a&gt; $x^$ &lt;\xa00.3\xa0mg m-3" in page
    assert "and absent: the files hold no value" in page
    assert "The barrier layer thickness (BLT) is" in page

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REPORTGEN_IN_PROCESS", "1")
    (tmp_path / "reportgen.toml").write_text(SETTINGS.replace("bin = 0.3", "bin = 0.5"), "utf-8")
    assert reportgen.build_site().files_read == 0
    assert pd.read_csv(report / "data/delta-by-chl.csv").chl_to[0] == 0.5
    (tmp_path / "reportgen.toml").write_text(SETTINGS.replace("CHL1_GLOBCOLOUR", "TTD_TSG"), "utf-8")
    assert reportgen.build_site().files_read == 1
    assert pd.read_csv(report / "tables/insitu.csv", index_col="cond").Nb["clear"] == 60


def test_some_files_may_lack_it_and_fills_are_missing(tmp_path):
    granule(tmp_path, required(3) | {"across": [-999, 1e20, -600]})
    granule(tmp_path, required(2, seed=1), time="20150102")
    with pytest.warns(UserWarning, match="1 of across"):
        np.testing.assert_array_equal(read(tmp_path, across={}).across, [np.nan, np.nan, -600, np.nan, np.nan])


@pytest.mark.parametrize(
    ("stated", "declared", "value"),
    [("cm s-1", "m/s", 3), ("K", "°C", 26.85), ("umol kg-1", "µmol/kg", 300), ("", "km", 300), ("km", "", 300)],
)
def test_units_are_converted_when_both_are_known(tmp_path, stated, declared, value):
    granule(tmp_path, required(1) | {"X_TSG": ([300], {"units": stated})})
    assert read(tmp_path, x={"unit": declared}).x.tolist() == pytest.approx([value])


def test_any_other_unit_gives_a_warning(tmp_path):
    granule(tmp_path, required(1) | {"X_TSG": ([300], {"units": "kg m-3"})})
    with pytest.warns(UserWarning, match="X_TSG is in 'kg m-3', and its values are taken as they are"):
        assert read(tmp_path, x={"unit": "mg m-3"}).x.tolist() == [300]


def test_files_that_differ_in_an_undeclared_unit_give_a_warning(tmp_path):
    granule(tmp_path, required(1) | {"x": ([300], {"units": "m"})})
    granule(tmp_path, required(1, seed=1) | {"x": ([0.3], {"units": "km"})}, time="20150102")
    with pytest.warns(UserWarning, match="The files give x in 'km' and 'm'"):
        read(tmp_path, x={})


@pytest.mark.parametrize("extension", ["csv", "nc"])
def test_a_source_gives_it_by_name_or_by_columns(tmp_path, extension):
    pairs = frame(CHL=CHL, CHL_adjusted=CHL + 5, X_swath=CHL * -1000, temp=CHL + 10)
    path = tmp_path / f"pairs.{extension}"
    pairs.to_csv(path, index=False) if extension == "csv" else pairs.to_xarray().to_netcdf(path)
    source = {"files": path, "product": "a", "insitu": "b", "columns": {"across": "X_swath"}, "units": {"across": "m"}}
    fields = {"chl": {}, "across": {"unit": "km", "label": "Across the swath"}, "temp": {}}
    found = reportgen.open_store(config={"source": [source], "field": fields}).pairs(
        "a", "b", where={"chl": {"gt": 0.5}}
    )
    expected = CHL[CHL > 0.5]
    np.testing.assert_allclose([found.chl, -found.across, found.temp - 10, found.sst_insitu - 10], [expected] * 4, 1e-5)
    assert found.across.attrs == {"long_name": "Across the swath", "units": "km"}


def test_check_lists_what_could_become_a_field(tmp_path):
    path = granule(tmp_path, required() | {"U_at_TSG": (CHL, {"units": "m/s"}), "chl": CHL})
    granule(tmp_path, required(seed=1) | {"later": CHL}, time="20150102")
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("levels", 3)
        file.createVariable("PSAL_TSG", "f4", ("records", "levels"))
        file.createVariable("SHIP_TSG", str, "records")
    (tmp_path / "reportgen.toml").write_text('store = "."\n[field.chl]\n[field.absent]')
    listing = " ".join(run_here("check", cwd=tmp_path).stdout.split())
    assert "chl=chl" in listing
    assert "absent could become fields, with [field.<id>]: U_at_TSG (m/s), later Datasets" in listing


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"field": {"month": {}}}, "field.month: this name is built in"),
        ({"field": {"../x": {}}}, "starts with a letter"),
        ({"field": {"a_b": {}, "A-b": {}}}, "A-b is too like the field a_b"),
        ({"field": {"mld": {"unit": "km"}}}, "mld is built in, with the unit 'm'"),
        ({"field": {"x": {"bin": 0}}, "where": {"x": {"lt": 1}}}, "used:\n  field.x.bin: [^\n]*$"),
        ({"field": {"x": {"bins": 1}}}, "Did you mean 'bin'"),
        (
            {"source": [{"files": "a", "product": "a", "insitu": "b", "columns": {"x": "X"}}]},
            r"needs a table \[field.x\]",
        ),
    ],
)
def test_a_wrong_declaration_is_explained(config, message):
    with pytest.raises(reportgen.ReportgenError, match=message):
        reportgen.open_store(config=config)
