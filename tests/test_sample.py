"""The synthetic store, read back with plain netCDF4 and pandas."""

import shutil
from hashlib import sha256

import netCDF4
import numpy as np
import pandas as pd
import pytest
import shapely
from findings import stored_findings

from reportgen.config import load_settings
from reportgen.errors import ReportgenError
from reportgen.fields import FIELDS
from reportgen.regions.coast import shores
from reportgen.sample import write_sample
from reportgen.sections import OtherProducts
from reportgen.sections.skill import measure_skills
from reportgen.session import Session

PRODUCTS = ("swath", "gridded", "analysis")
SUFFIXES = {"profiles": "ARGO", "ships": "TSG", "drifters": "DRIFTER"}
SAMPLE = ["platform", "time", "lat", "lon"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return write_sample(tmp_path_factory.mktemp("sample")).parent


def read(store, product, insitu):
    fields = {name.replace("@", SUFFIXES[insitu]): field.name for field in FIELDS.values() for name in field.variables}
    fields[f"SSS_{SUFFIXES[insitu]}"] = "sss_insitu"
    frames = []
    for path in sorted(store.rglob(f"pimep-mdb_synthetic-{product}_synthetic-{insitu}_*.nc")):
        with netCDF4.Dataset(path) as file:
            frames.append(pd.DataFrame({fields.get(name, name): file[name][:] for name in file.variables}))
    return pd.concat(frames, ignore_index=True).eval("delta = sss_satellite - sss_insitu")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_run_writes_the_same_bytes(store, tmp_path):
    write_sample(tmp_path / "new")
    assert contents(tmp_path / "new") == contents(store)


def test_everything_says_that_it_is_synthetic(store):
    for path in store.rglob("*.nc"):
        with netCDF4.Dataset(path) as file:
            assert "Invented" in file.synthetic
    settings = load_settings(store / "reportgen.toml")
    assert set(settings.product) == {path.name for path in store.glob("mdb/*")}
    assert set(settings.insitu) == {path.name for path in store.glob("mdb/*/*")}
    for entry in (settings.product | settings.insitu).values():
        assert "Synthetic" in entry.name
        assert "invented" in entry.description.read_text()


@pytest.mark.parametrize("insitu", SUFFIXES)
def test_no_track_touches_land(store, insitu):
    pairs = read(store, "gridded", insitu).sort_values(["platform", "time"])
    points = pairs[["lon", "lat"]].to_numpy(float)
    step = pairs.time.diff()
    is_leg = (pairs.platform.diff() == 0) & (step < 1.9 * step.median()) & (pairs.lon.diff().abs() < 180)
    legs = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)[is_leg[1:]])
    land = [shapely.Polygon(shore.points) for shore in shores("i")]
    assert len(legs) > 0.8 * len(points)
    assert shapely.STRtree([*legs, *shapely.points(points)]).query(land, predicate="intersects").size == 0


def test_salinity_is_highest_in_the_atlantic_and_low_in_the_subarctic_pacific(store):
    pairs = read(store, "gridded", "profiles")
    assert 36.8 < pairs.query("20 < lat < 30 and -55 < lon < -30").sss_insitu.mean() < 37.6
    assert 32.3 < pairs.query("45 < lat < 55 and lon < -140").sss_insitu.mean() < 33.2


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize("hard", ["sst_insitu < 5", "rain_cmorph > 2", "distance_to_coast < 100"])
def test_errors_grow_in_cold_water_in_rain_and_near_coasts(store, product, hard):
    pairs = read(store, product, "profiles")
    easy = pairs.query("sst_insitu > 20 and rain_cmorph == 0 and distance_to_coast > 800")
    assert pairs.query(hard).delta.std() > 1.3 * easy.delta.std()


def test_errors_are_shared_along_tracks(store):
    assert 0.2 < read(store, "gridded", "ships").sort_values(["platform", "time"]).delta.autocorr() < 0.5


def test_the_gridded_product_drifts(store):
    pairs = read(store, "gridded", "profiles")
    assert np.polyfit(pairs.time / 365.25, pairs.delta, 1)[0] == pytest.approx(0.04, abs=0.015)


def test_the_triplet_shares_its_samples_and_only_the_in_situ_error(store):
    swath, gridded = read(store, "swath", "profiles"), read(store, "gridded", "profiles")
    both = swath.merge(gridded, on=[*SAMPLE, "sss_insitu"], validate="one_to_one")
    assert len(both) > 0.8 * len(swath)
    assert both.delta_x.cov(both.delta_y) == pytest.approx(0.1**2, abs=0.008)


@pytest.mark.parametrize("product", PRODUCTS)
def test_north_pacific_profiles_fill_every_panel(store, product):
    pairs = read(store, product, "profiles").query("0 < lat < 66 and (lon > 130 or lon < -110)")
    for name in FIELDS.keys() - {"wind", "rain", "sample_id", "ttd", "blt", "sss_sampling_error", "sss_before_median"}:
        assert pairs[name].nunique() > 1, name
    np.testing.assert_allclose(pairs.sss_sampling_error, 0.1)
    for rule in (
        "rain_cmorph == 0 and 3 <= wind_ascat <= 12 and sst_insitu > 5 and distance_to_coast > 800",
        "rain_cmorph > 1 and wind_ascat < 4",
        "mld < 20",
        "sss_std_woa < 0.2",
        "sss_std_woa > 0.2",
        "sea_ice > 10",
        "lat < 20",
        "20 < lat < 40",
        "40 < lat < 60",
    ):
        assert len(pairs.query(rule)) >= 20, rule


def test_ships_have_filtered_values_and_one_dataset_is_reduced(store):
    ships = read(store, "swath", "ships")
    assert 0.05 < (ships.SSS_TSG_FILTERED - ships.sss_insitu).std() < 0.2
    (path,) = store.rglob("pimep-mdb-data-reduced_*.nc")
    with netCDF4.Dataset(path) as file:
        assert {"DATE", "SSS", "PIMEP_INDEX", "WIND_SPEED_ASCAT_daily", "SSS_ISAS"} <= set(file.variables)


@pytest.mark.parametrize("region", ["GO", "NPO"])
def test_section_6_finds_what_was_planted_and_only_there(store, region):
    session = Session(load_settings(store / "reportgen.toml"))
    swath, gridded, analysis = [
        stored_findings(session, f"synthetic-{product}", "synthetic-profiles", region) for product in PRODUCTS
    ]
    assert [swath["seasonal"].found, gridded["seasonal"].found, analysis["seasonal"].found] == [True, False, False]
    assert [swath["uncertainty"].verdict, gridded["uncertainty"].verdict] == ["about right", "too small"]
    assert gridded["platforms"].suspects[0].platform == "9900201"

    (skill,) = measure_skills(
        OtherProducts(
            "synthetic-swath", ["synthetic-analysis"], session.comparison("synthetic-profiles", session.region(region))
        )
    )
    assert (skill.baseline, skill.verdict) == ("synthetic-analysis", "worse")

    smooth = stored_findings(session, "synthetic-analysis", "synthetic-ships", region)["resolution"]
    noisy = stored_findings(session, "synthetic-gridded", "synthetic-ships", region)["resolution"]
    assert [smooth.outcome, noisy.outcome] == ["smoothing", "noise"]
    assert smooth.wavelength_km > 4.01 * 70  # Its noise adds to what the filter takes away.


def test_an_earlier_sample_is_updated_and_all_else_is_left_alone(store, tmp_path):
    shutil.copytree(store, tmp_path, dirs_exist_ok=True)
    outdated, current, *_ = sorted(tmp_path.rglob("*.nc"))
    obsolete, foreign = outdated.with_name("obsolete.nc"), outdated.with_name("mine.nc")
    for path, content in {outdated: b"earlier", obsolete: b"earlier", foreign: b"mine"}.items():
        path.write_bytes(content)
    (tmp_path / ".reportgen-sample").write_text(sha256(b"earlier").hexdigest())
    modified = current.stat().st_mtime_ns
    assert write_sample(tmp_path) == tmp_path / "reportgen.toml"
    assert contents(tmp_path) == contents(store) | {foreign.relative_to(tmp_path): b"mine"}
    assert current.stat().st_mtime_ns == modified


def test_a_file_of_the_users_is_never_overwritten(tmp_path):
    (tmp_path / "reportgen.toml").write_text('title = "Mine"')
    before = contents(tmp_path)
    with pytest.raises(ReportgenError, match=r"reportgen\.toml.*Choose an empty folder"):
        write_sample(tmp_path)
    assert contents(tmp_path) == before
