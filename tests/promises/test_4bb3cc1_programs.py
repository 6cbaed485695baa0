"""Programs written against release 4bb3cc1 keep working. `test_programs.py` holds what it took over from b9c8dd0."""

from inspect import Parameter, signature
from operator import attrgetter

import pytest
from promises.conftest import unpack_project
from stores import run_here

import reportgen

FLAGS = {
    "": "version",
    "build": "config store out sample product insitu region no-pdf jobs scheduler cache strict",
    "stats": "product insitu region csv config store",
    "check": "config store",
    "serve": "config out port",
    "init": "",
    "sample": "raw",
    "matchup": "product insitu satellite-files insitu-files store resolution-km period-days radius-km method config "
    "dry-run jobs scheduler replace",
}

SIGNATURES = {
    "open_store": lambda store=None, *, config=None: ...,
    "build_site": lambda store=None, out=None, *, config=None, products=(), insitu=(), regions=(), pdf=None,
        jobs=None, cache=None, scheduler=None: ...,
    "match_up": lambda product, insitu, satellite_files, insitu_files, store=None, *, config=None, method=None,
        resolution_km=None, period_days=None, radius_km=None, replace=False, jobs=None, scheduler=None: ...,
    "Store.pairs": lambda self, product, insitu, region="GO": ...,
    "Store.dataframe": lambda self, product, insitu, region="GO": ...,
    "Store.statistics": lambda self, product, insitu, region="GO", *, table="insitu": ...,
    "Store.tables": lambda self, product, insitu, region="GO": ...,
    "Store.table": lambda self, name, product, insitu, region="GO": ...,
    "Store.panels": lambda self, product, insitu, region="GO": ...,
    "Store.draw": lambda self, panel, product, insitu, region="GO": ...,
}  # fmt: skip


@pytest.fixture
def project(tmp_path):
    return unpack_project(tmp_path / "project", "4bb3cc1")


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command, tmp_path):
    words = run_here(*command.split(), "--help", cwd=tmp_path).stdout.replace(",", " ").split()
    assert {"-h", "--verbose", *(f"--{flag}" for flag in FLAGS[command].split())} <= set(words)


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(name):
    released = signature(SIGNATURES[name]).parameters
    today = signature(attrgetter(name)(reportgen))

    for place, argument in enumerate(released.values()):
        assert today.parameters[argument.name].default == argument.default
        if argument.kind is Parameter.POSITIONAL_OR_KEYWORD:
            assert list(today.parameters)[place] == argument.name
            assert today.parameters[argument.name].kind is argument.kind
    today.bind(**dict.fromkeys(released))  # This raises if a new argument is required.


def test_the_tables_and_panels_of_a_store(project):
    store = reportgen.open_store(config=project / "reportgen.toml")
    fleet = {"product": "synthetic-a", "insitu": "synthetic-fleet"}
    report = project / "site/reports/synthetic-a/GO/synthetic-fleet"

    assert {path.stem for path in report.glob("tables/*.csv")} <= set(store.tables(**fleet))
    platforms = store.table(name="platforms", **fleet, region="GO")
    assert sorted(platforms["platform"][:2]) == ["9900000", "9900001"]
    assert set(platforms["suspect"]) <= {"yes", "no"}
    panels = {path.stem for path in report.glob("figures/*.png") if not path.stem.startswith("ranking-")}
    assert "annual-cycles" in panels
    assert panels <= set(store.panels(**fleet))


def test_what_match_up_returns(project, tmp_path):
    summary = reportgen.match_up(
        "synthetic-a",
        "synthetic-mooring",
        str(project / "raw/maps/map[01].nc"),
        project / "raw/mooring.csv",
        tmp_path / "new",
        config=project / "reportgen.toml",
        method="nearest",
        resolution_km=50,
        period_days=9,
        radius_km=20,
    )

    assert (summary.read, summary.paired, summary.stored) == (7, 5, 5)
    assert (summary.errors, summary.warnings) == ([], [])
    assert "5 paired" in str(summary)
    assert summary.folder == tmp_path / "new/synthetic-a/synthetic-mooring"
    assert sorted(path.name for path in summary.folder.glob("*.nc")) == [
        "pimep-mdb_synthetic-a_synthetic-mooring_20160414_v01.nc",
        "pimep-mdb_synthetic-a_synthetic-mooring_20160418_v01.nc",
    ]
