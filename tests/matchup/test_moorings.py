"""A mooring keeps its own values and a track gets a running median, in any container and however it is divided."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
from matchup.making import DAY, TIME, haversine, write_map, write_netcdf, write_table

from reportgen.io.mooring_or_track import observed_sampling

KM_PER_DEGREE = 111.195
WIDE = {"period_days": 400, "radius_km": 1000}


def stay(first_day, days, north_km=0.0, swing_km=0.0, km_per_day=0.0, hours=2.0, period_hours=12.42):
    """A platform that circles round a point, which moves north. It is moored if that point does not move."""
    elapsed = np.arange(0, days * 24, hours) / 24
    angle = 2 * np.pi * elapsed * 24 / period_hours
    north = north_km + km_per_day * elapsed + swing_km * np.sin(angle)
    east = swing_km * np.cos(angle)
    columns = {"time": DAY + first_day + elapsed, "lat": north / KM_PER_DEGREE, "lon": -30 + east / KM_PER_DEGREE}
    return pd.DataFrame(columns).assign(is_moored=km_per_day == 0)


def stop(*arguments, **keywords):
    return stay(*arguments, **keywords).assign(is_moored=False)


def record(*parts):
    table = pd.concat(parts, ignore_index=True)
    return table.assign(salinity=np.random.default_rng(0).uniform(33, 37, len(table)).round(3))


MOORINGS = {
    "swings 1 km": record(stay(0, 3, swing_km=1)),
    "swings 6 km": record(stay(0, 3, swing_km=6)),
    "swings slowly": record(stay(0, 12, swing_km=4, period_hours=100)),
    "laid again 4 km away": record(stay(0, 2), stay(3, 2, 4)),
    "laid again 9 km away within hours": record(stay(0, 2.25, swing_km=2), stay(2.3, 2, -9, swing_km=2)),
    "laid again 60 km away within hours": record(stay(0, 2.25, swing_km=3), stay(2.3, 2, 60, swing_km=3)),
    "laid four times": record(*(stay(2.5 * k, 2, 8 * k, swing_km=1) for k in range(4))),
    "just laid again": record(stay(0, 2), stay(3, 0.3, 40, swing_km=1)),
    "has a stray fix": record(stay(0, 2.25), stay(2.25, 0.01, 90), stay(2.3, 2)),
    "works for a few hours a day": record(*(stay(day, 0.25, swing_km=1) for day in range(4))),
    "has only worked for hours": record(stay(0, 0.4)),
}
TRACKS = {
    "drifts 2 km a day": record(stay(0, 4, km_per_day=2)),
    "drifts in loops": record(stay(0, 12, swing_km=2, km_per_day=3, period_hours=30)),
    "drifts 40 km a day": record(stay(0, 3, km_per_day=40, hours=12)),
    "stops on station": record(stay(0, 0.5, km_per_day=300), stop(0.5, 3, 150), stay(3.5, 0.5, 150, km_per_day=300)),
    "starts in port": record(stop(0, 5), stay(5.2, 0.3, 30, km_per_day=300)),
    "ends in port": record(stay(0, 0.5, km_per_day=300), stop(0.5, 4, 150)),
    "is a ferry": record(stop(0, 3, swing_km=20, hours=1, period_hours=12)),
}
BOTH = {
    "moored, and later on a ship": record(stay(0, 3, swing_km=2), stay(4, 1, 5, km_per_day=200)),
    "on a ship, and later moored": record(stay(0, 1, km_per_day=200), stay(2, 3, 190)),
    "breaks loose": record(stay(0, 35, hours=6), stay(35, 3, 20, km_per_day=20)),
}


def expected_values(table):
    """Each moored value, and for the others the median within 25 km along their leg."""
    track = table[~table["is_moored"]]
    lat, lon = track["lat"].to_numpy(), track["lon"].to_numpy()
    km = np.cumsum(haversine(lat, lon, np.append(lat[:1], lat[:-1]), np.append(lon[:1], lon[:-1])))
    values = table["salinity"].copy()
    values[track.index] = [np.median(track["salinity"][abs(km - here) <= 25]) for here in km]
    return values


def as_table(path, table, name):
    named = {"platform": name} if name else {}
    return write_table(path.with_suffix(".csv"), table["time"], table["lat"], table["lon"], table["salinity"], **named)


def as_netcdf(path, table, name, **attributes):
    return write_netcdf(
        path.with_suffix(".nc"),
        {"featureType": "timeSeries", "platform_code": name, **attributes},
        time=("time", table["time"], TIME),
        lat=("time", table["lat"]),
        lon=("time", table["lon"]),
        PSAL=("time", table["salinity"], {"standard_name": "sea_water_practical_salinity"}),
    )


def stated_sampling(summary):
    (path,) = summary.folder.glob("*.nc")
    with netCDF4.Dataset(path) as file:
        return file.getncattr("In_situ_sampling")


@pytest.fixture
def maps(tmp_path):
    return [write_map(tmp_path / "map.nc", DAY)]


@pytest.mark.parametrize("name", [*MOORINGS, *TRACKS])
def test_a_file_is_described_by_the_same_rule(name):
    table = (MOORINGS | TRACKS)[name].sample(frac=1, random_state=0)
    sampling = observed_sampling(table["time"].to_numpy(), table["lat"].to_numpy(), table["lon"].to_numpy(), "")
    assert sampling == ("fixed" if name in MOORINGS else "track")


@pytest.mark.parametrize("write", [as_table, as_netcdf])
def test_each_stay_of_each_platform_is_judged(tmp_path, match, maps, write):
    records = MOORINGS | TRACKS | BOTH
    paths = []
    for name, table in records.items():
        paths.append(write(tmp_path / f"{name} a", table[1::2][::-1], name))
        paths.append(write(tmp_path / f"{name} b", table[::2], name))
    _, pairs = match(maps, paths, **WIDE)
    for name, table in records.items():
        found = pairs.loc[pairs["PLATFORM_NUMBER_@"] == name, "SSS_@_FILTERED"]
        np.testing.assert_allclose(found, expected_values(table), atol=1e-5, err_msg=name)


@pytest.mark.usefixtures("daily_partitions")
@pytest.mark.parametrize(
    ("name", "sampling"),
    [
        ("laid again 60 km away within hours", "fixed"),
        ("stops on station", "track"),
        ("moored, and later on a ship", "fixed | track"),
    ],
)
def test_short_unnamed_files_in_any_order_of_runs(tmp_path, match, maps, name, sampling):
    table = (MOORINGS | TRACKS | BOTH)[name]
    paths = [as_table(tmp_path / f"part {part}", rows, "") for part, rows in table.groupby(table.index // 9)]
    match(maps, paths[2:-2], **WIDE)
    match(maps, paths[-2:], **WIDE)
    summary, pairs = match(maps, paths[:2], **WIDE)
    np.testing.assert_allclose(pairs.get("SSS_@_FILTERED", pairs["SSS_@"]), expected_values(table), atol=1e-5)
    assert ("SSS_@_FILTERED" in pairs, stated_sampling(summary)) == ("track" in sampling, sampling)


def test_a_stated_ship_is_not_moored_by_a_pause_in_its_record(tmp_path, match, maps):
    table = record(stay(0, 0.5, km_per_day=300), stop(2, 2, 400))
    _, pairs = match(maps, [as_netcdf(tmp_path / "a", table, "A", source="research vessel")], **WIDE)
    np.testing.assert_allclose(pairs["SSS_@_FILTERED"], expected_values(table), atol=1e-5)


def test_the_setting_makes_a_track_of_a_mooring_until_it_is_taken_out(tmp_path, match, maps):
    table = MOORINGS["laid again 4 km away"]
    files = [as_table(tmp_path / "a", table, "A")]
    _, pairs = match(maps, files, settings={"insitu": {"kind": "track"}}, **WIDE)
    assert pairs["SSS_@_FILTERED"].nunique() == 2
    assert "SSS_@_FILTERED" not in match([], [], **WIDE)[1]
