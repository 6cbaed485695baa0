import doctest
import pydoc
import re
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from matchup.making import DAY, write_map, write_table
from stores import granule, required

import reportgen
from reportgen import api, session


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setenv("REPORTGEN_IN_PROCESS", "1")


@pytest.fixture
def store(tmp_path, monkeypatch):
    """The store of the docstrings' examples, in ./mdb. Its ΔSSS are 0.25, 0.75, 0.5 and −0.5."""
    variables = {
        "DATE_ARGO": [9131, 9162, 9190, 9221],  # the first days of January to April 2015
        "LATITUDE_ARGO": [-5, 5, 30, 50],
        "LONGITUDE_ARGO": [-140, -140, -40, -30],
        "SSS_ARGO": [35, 34, 37, 35.5],
        "SSS_Satellite_product": [35.25, 34.75, 37.5, 35],
    }
    granule(tmp_path / "mdb", variables, product="my-product", insitu="argo")
    monkeypatch.chdir(tmp_path)
    return reportgen.open_store("mdb")


def test_pairs_have_real_times_units_and_text_ids(tmp_path):
    ids = np.array(["FNCM", "1234"], object), {"dtype": str}
    granule(
        tmp_path,
        required(2)
        | {"DATE_TSG": [9131.5, 9132], "PLATFORM_NUMBER_TSG": ids, "SST_TSG": ([278.15] * 2, {"units": "K"})},
    )
    store = reportgen.open_store(tmp_path)
    assert store.datasets == [("alpha", "ship")] and store.regions["BoB"] == "Bay of Bengal"
    assert store.pairs("alpha", "ship").sst_insitu.units == "°C"
    table = store.dataframe("alpha", "ship")
    assert table.time.tolist() == [pd.Timestamp("2015-01-01 12:00"), pd.Timestamp("2015-01-02")]
    assert (table.platform.tolist(), table.sst_insitu.tolist()) == (["FNCM", "1234"], [5, 5])


def test_a_broken_file_warns_and_a_wrong_name_raises(tmp_path):
    granule(tmp_path)
    granule(tmp_path, time="2").write_bytes(b"")
    store = reportgen.open_store(tmp_path)
    with pytest.warns(UserWarning, match="it is empty"):
        assert store.statistics("alpha", "ship").Nb["all"] == 60
    with pytest.raises(reportgen.ReportgenError, match="Did you mean 'ship'"):
        store.pairs("alpha", "shop")


@pytest.mark.usefixtures("in_process")
def test_the_documented_examples_run(tmp_path, monkeypatch):
    granule(tmp_path / "mdb", product="my-product", insitu="argo")
    monkeypatch.chdir(tmp_path)
    write_map(Path("maps/map.nc"), DAY)
    write_table(Path("cruise.csv"), DAY + np.array([0, 1]))
    examples = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/api.md").read_text(), re.DOTALL)
    exec("".join(examples), names := {})
    assert Path("out/report.pdf").is_file() and "All pairs" in names["latex"]
    assert names["table"].Mean["all"] == pytest.approx(names["pairs"].delta_sss.mean())
    assert names["figure"].axes[-1].get_ylabel() == "ΔSSS (PSS-78)"
    assert Path("monthly.svg").is_file() and names["outcome"].written == 1


@pytest.mark.parametrize("module", [reportgen, api.store, api.report, api.commands, api.validation])
@pytest.mark.usefixtures("in_process")
def test_the_docstring_examples_run(store, module):
    write_map(Path("maps/map.nc"), DAY)
    write_table(Path("cruise.csv"), DAY + np.array([0, 1, 30]))
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    result = doctest.testmod(module, globs={"reportgen": reportgen}, optionflags=flags, verbose=False)
    assert result.attempted > 0
    assert result.failed == 0


def test_dir_and_help_show_the_api():
    assert {"open_store", "build_site", "Store", "ReportgenError"} <= set(dir(reportgen))
    text = pydoc.render_doc(reportgen, renderer=pydoc.plaintext)
    for heading in ("open_store(store", "build_site(", "class Store", "draw(self"):
        assert heading in text


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, reportgen; dir(reportgen); print(*{'numpy', 'pydantic', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_report_is_analysed_once_however_many_panels_and_tables_are_asked_for(store, monkeypatch):
    analyse = Mock(wraps=session.analyse)
    monkeypatch.setattr(session, "analyse", analyse)
    for region in ("GO", "EO-10", "GO"):
        store.panels("my-product", "argo", region)
        first = store.draw("monthly-delta", "my-product", "argo", region)
        second = store.draw("monthly-delta", "my-product", "argo", region)
        assert first is not second
        for name in store.tables("my-product", "argo", region):
            store.table(name, "my-product", "argo", region)
    assert [call.args[0].size for call in analyse.call_args_list] == [4, 2]


def test_only_the_latest_analyses_are_kept(store, monkeypatch):
    analyse = Mock(wraps=session.analyse)
    monkeypatch.setattr(session, "analyse", analyse)
    monkeypatch.setattr(api.store, "REPORTS_KEPT", 1)
    for region in ("GO", "EO-10", "EO-10", "GO"):
        store.panels("my-product", "argo", region)
    assert [call.args[0].size for call in analyse.call_args_list] == [4, 2, 4]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda store: reportgen.Store("mdb"), "Call reportgen.open_store"),
        (lambda store: reportgen.open_store(3), "store must be a path"),
        (lambda store: reportgen.build_site(store), "store must be a path"),
        (lambda store: reportgen.build_site("mdb", regions=3), "regions must be an id or a list"),
        (lambda store: reportgen.build_site("mdb", products=store.datasets), "products must be an id or a list"),
        (lambda store: store.pairs(store.datasets[0], "argo"), "product must be one id"),
        (lambda store: store.dataframe("my-product", None), "insitu must be one id"),
        (lambda store: store.panels("my-product", "argo", ["GO"]), "region must be one id"),
        (lambda store: store.statistics("my-product", "argo", table=1), "table must be one id"),
        (lambda store: store.table(0, "my-product", "argo"), "name must be one id"),
        (lambda store: store.draw(0, "my-product", "argo"), "panel must be one id"),
    ],
)
def test_a_wrong_type_is_named(store, call, message):
    with pytest.raises(TypeError, match=message):
        call(store)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("my-product", "argo", "monthly-delta"), "'my-product' is a product, and the panel comes first"),
        (("my-product", "argo", "GO"), "'my-product' is a product, and the panel comes first"),
        (("monthly-detla", "my-product", "argo"), "Did you mean 'monthly-delta'"),
        (("monthly-delta", "my-prodcut", "argo"), "Did you mean 'my-product'"),
        (("monthly-delta", "my-product", "argo", "bob"), "Did you mean 'BoB'"),
        (("monthly-delta", "my-product", "argo", "BoB"), "no pair in BoB"),
    ],
)
def test_a_wrong_name_comes_with_its_cure(store, arguments, message):
    with pytest.raises(reportgen.ReportgenError, match=message):
        store.draw(*arguments)


@pytest.mark.parametrize("method", ["pairs", "dataframe", "statistics", "panels"])
def test_warnings_point_at_the_callers_line(tmp_path, method):
    granule(tmp_path)
    granule(tmp_path, time="2").write_bytes(b"")
    store = reportgen.open_store(tmp_path)
    with pytest.warns(UserWarning, match="it is empty") as caught:
        getattr(store, method)("alpha", "ship")
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "change, error, message",
    [
        ({"method": "bilnear"}, reportgen.ReportgenError, "Did you mean 'bilinear'"),
        ({"resolution_km": "50"}, TypeError, "resolution_km must be a number"),
        ({"insitu_files": []}, TypeError, "insitu_files must be a path"),
        ({"period_days": 2}, reportgen.ReportgenError, "no satellite file within the time window"),
    ],
)
@pytest.mark.filterwarnings("ignore:The in situ records are from")
def test_match_up_says_what_is_wrong(tmp_path, change, error, message):
    arguments = {
        "satellite_files": [write_map(tmp_path / "map.nc", DAY)],
        "insitu_files": write_table(tmp_path / "cruise.csv", DAY + 2),
        "resolution_km": 50,
        "period_days": 9,
    }
    with pytest.raises(error, match=message):
        reportgen.match_up("maps", "cruise", store=tmp_path / "mdb", jobs=1, **arguments | change)
