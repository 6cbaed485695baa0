"""Programs written against release b9c8dd0 keep working."""

import pytest
from stores import run_here

import reportgen

FLAGS = {
    "build": "config store out sample product insitu region no-pdf jobs scheduler cache strict",
    "stats": "product insitu region csv config store",
    "check": "config store",
    "serve": "config out port",
    "matchup": "product insitu satellite-files insitu-files resolution-km store period-days radius-km method config "
    "jobs replace",
}


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command, tmp_path):
    words = run_here(command, "--help", cwd=tmp_path).stdout.split()
    assert {f"--{flag}" for flag in FLAGS[command].split()} <= set(words)


@pytest.mark.filterwarnings("ignore:Records dropped")
def test_store(project):
    store = reportgen.open_store(store=project / "mdb", config=project / "reportgen.toml")
    ship = {"product": "synthetic-a", "insitu": "synthetic-ship"}

    assert isinstance(store, reportgen.Store)
    assert ("synthetic-a", "synthetic-floats") in store.datasets
    assert store.regions["south"] == "South of the equator"
    assert store.pairs(**ship, region="shelf")["sss_insitu"].values == pytest.approx([34.1, 34.4])
    assert store.dataframe(**ship, region="equator")["delta_sss"].tolist() == pytest.approx([1.0, 0.8], abs=1e-5)
    assert store.statistics(**ship, region="south", table="insitu").loc["all", "Nb"] == 2
    assert "monthly-delta" in store.panels(**ship, region="GO")
    assert store.draw(panel="monthly-delta", **ship, region="GO").axes[-1].has_data()
    cruise = store.dataframe("synthetic-c", "synthetic-cruise")
    assert cruise["time"].astype(str).tolist() == ["2016-02-01 15:00:00", "2016-02-02 15:00:00"]
    assert cruise["sst_insitu"].tolist() == [27, 27]
    with pytest.raises(reportgen.ReportgenError):
        store.pairs("absent", "synthetic-ship")


def test_build_site_and_its_paths(project, tmp_path):
    out = tmp_path / "out"
    outcome = reportgen.build_site(
        store=project / "mdb",
        out=out,
        config=project / "reportgen.toml",
        products="synthetic-a",
        insitu=["synthetic-ship"],
        regions=["GO"],
        pdf=False,
        jobs=1,
        cache=tmp_path / "cache",
        scheduler=None,
    )

    assert (outcome.index, outcome.written, outcome.unchanged, outcome.removed) == (out / "index.html", 1, 0, 0)
    assert outcome.errors == []
    assert isinstance(outcome.warnings, list)
    assert isinstance(outcome.notes, list)
    folders = [
        "reports/synthetic-a/GO/synthetic-ship",
        "compare/synthetic-a/synthetic-b/GO/synthetic-ship",
        "masks/GO",
    ]
    for folder in folders:
        released = [path for path in (project / "site" / folder).rglob("*") if path.is_file()]
        assert [path for path in released if not (out / path.relative_to(project / "site")).is_file()] == []
