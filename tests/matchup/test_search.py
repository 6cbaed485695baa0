"""Each method against a search of every pixel for every sample."""

from itertools import product

import numpy as np
import pytest
from matchup.making import DAY, TIME, haversine, write_map, write_netcdf, write_swath, write_table
from scipy.interpolate import RegularGridInterpolator

from reportgen.config.matchup import SatelliteSettings
from reportgen.io.grid import Nodes
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import open_netcdf
from reportgen.io.satellite.file import read_satellite
from reportgen.io.satellite.read import read_maps
from reportgen.matchup import search
from reportgen.matchup.grids import nodes_around

PLACES = {"tropics": (0, -30), "date line": (40, 180), "Greenwich": (-50, 0), "north pole": (90, 0), "south": (-90, 0)}
anywhere = pytest.mark.parametrize("seed, place", list(enumerate(PLACES)))
POINTS = {"insitu": {"kind": "point"}}
FOUND = ["SSS_@", "SSS_Satellite_product", "Spatial_lags", "Time_lags"]


def scatter(random, place, size, spread=1.5):
    lat, lon = PLACES[place]
    if abs(lat) == 90:
        return lat - np.sign(lat) * random.uniform(0, spread, size), random.uniform(-180, 180, size)
    return lat + random.uniform(-spread, spread, size), lon + random.uniform(-spread, spread, size)


def samples(random, place, path, size=150):
    """On whole hours, so that ties and the ends of windows occur. The salinity numbers them."""
    hours, (lat, lon) = random.integers(-120, 360, size), scatter(random, place, size, 1.8)
    return write_table(path, DAY + hours / 24, lat, lon, np.arange(size) / 8), zip(hours, lat, lon, strict=True)


def maps(random, place, folder):
    """Uneven axes in either direction and convention, with holes. Yields (hour, lat, lon, salinity)."""
    lat, lon = (np.sort(values) for values in scatter(random, place, 12))
    if abs(PLACES[place][0]) == 90:
        lon = np.arange(-180, 180, 30) + random.uniform(0, 5, 12)
    stored_lon = lon % 360 if random.random() < 0.5 else (lon + 180) % 360 - 180
    rows = slice(None, None, random.choice([1, -1]))
    for name, hours in enumerate([[0], [96, 48], [240]]):
        sss = random.uniform(30, 38, (len(hours), 12, 12))
        sss[random.random(sss.shape) < 0.2] = np.nan
        write_map(folder / f"map{name}.nc", DAY + np.array(hours) / 24, sss[:, rows], lat[rows], stored_lon)
        yield from ((hour, lat, lon, values) for hour, values in zip(hours, sss, strict=True))


def swaths(random, place, folder):
    parts = []
    for start in range(0, 240, 30):
        hours, (lat, lon) = start + random.integers(0, 3, 150), scatter(random, place, 150)
        sss = np.where(random.random(150) < 0.2, np.nan, random.uniform(30, 38, 150))
        write_swath(folder / f"swath{start}.nc", DAY + hours / 24, lat, lon, sss)
        parts.append(np.stack([hours, lat, lon, sss])[:, np.isfinite(sss)])
    return np.hstack(parts)


def agree(pairs, expected):
    assert len(expected) > 10
    expected = np.array(expected)
    found = pairs.sort_values("SSS_@")[FOUND[: expected.shape[1]]]
    np.testing.assert_allclose(found, expected, atol=1e-4)


@anywhere
def test_nearest(tmp_path, match, seed, place):
    random = np.random.default_rng(seed)
    grids, (table, points) = list(maps(random, place, tmp_path)), samples(random, place, tmp_path / "a.csv")
    expected = []
    for number, (hour, lat, lon) in enumerate(points):
        options = []
        for centre, lats, lons, sss in grids:
            km = haversine(lat, lon, lats[:, None], lons)
            if abs(centre - hour) <= 72:
                options += [
                    (abs(centre - hour), centre, km[at], sss[at])
                    for at in zip(*np.nonzero((km <= 25) & (sss > 0)), strict=True)
                ]
        if options:
            _, centre, km, sss = min(options)
            expected.append((number / 8, sss, km, (centre - hour) / 24))
    agree(match(tmp_path.glob("map*"), [table], period_days=6, settings=POINTS)[1], expected)


@anywhere
def test_bilinear(tmp_path, match, seed, place):
    random = np.random.default_rng(seed)
    grids, (table, points) = list(maps(random, place, tmp_path)), samples(random, place, tmp_path / "a.csv", 200)
    expected = []
    for number, (hour, lat, lon) in enumerate(points):
        centre, lats, lons, sss = min(grids, key=lambda grid: (abs(grid[0] - hour), grid[0]))
        if abs(PLACES[place][0]) == 90:
            lons, sss = np.concatenate([lons - 360, lons, lons + 360]), np.tile(sss, 3)
        value = RegularGridInterpolator((lats, lons), sss, bounds_error=False)((lat, lon))
        if abs(centre - hour) <= 72 and np.isfinite(value):
            expected.append((number / 8, value))
    agree(match(tmp_path.glob("map*"), [table], "bilinear", period_days=6, settings=POINTS)[1], expected)


@anywhere
def test_l2(tmp_path, match, seed, place):
    random = np.random.default_rng(seed)
    (hours, lats, lons, sss), (table, points) = (
        swaths(random, place, tmp_path),
        samples(random, place, tmp_path / "a.csv"),
    )
    expected = []
    for number, (hour, lat, lon) in enumerate(points):
        km, lag = haversine(lat, lon, lats, lons), hours - hour
        if options := [(abs(lag[k]), km[k], k) for k in np.flatnonzero((km <= 25) & (abs(lag) <= 12))]:
            k = min(options)[-1]
            expected.append((number / 8, sss[k], km[k], lag[k] / 24))
    agree(match(tmp_path.glob("swath*"), [table], "l2", settings=POINTS)[1], expected)


@anywhere
def test_l2_averaged(tmp_path, match, seed, place):
    random = np.random.default_rng(seed)
    (hours, lats, lons, sss), (table, points) = (
        swaths(random, place, tmp_path),
        samples(random, place, tmp_path / "a.csv"),
    )
    expected = []
    for number, (hour, lat, lon) in enumerate(points):
        km, lag = haversine(lat, lon, lats, lons), hours - hour
        if (near := (km <= 50) & (abs(lag) <= 84)).any():
            expected.append((number / 8, sss[near].mean(), km[near].mean(), lag[near].mean() / 24))
    pairs = match(tmp_path.glob("swath*"), [table], "l2-averaged", resolution_km=40, settings=POINTS)[1]
    agree(pairs, expected)
    centres = [pairs[f"{axis}_{of}"] for of in ("@", "Satellite_product") for axis in ("LATITUDE", "LONGITUDE")]
    assert haversine(*centres).max() < 50.01


@pytest.mark.parametrize("method", ["nearest", "bilinear"])
def test_a_polar_stereographic_grid(tmp_path, match, method):
    def position(x, y):
        return 90 - np.degrees(2 * np.arctan(np.hypot(x, y) / 2 / 6371)), np.degrees(np.arctan2(y, x))

    random = np.random.default_rng(0)
    x, y = np.meshgrid(np.arange(-100, 101, 25), np.arange(-110, 101, 25))
    lat, lon = position(x, y)
    sss = 30 + x / 50 + y / 100 + x * y / 1e4
    grid = write_netcdf(
        tmp_path / "map.nc", time=("t", [DAY], TIME), lat=("y x", lat), lon=("y x", lon), sss=("x y", sss.T)
    )
    u, v = random.uniform(-130, 130, (2, 200))
    table = write_table(tmp_path / "a.csv", np.full(200, DAY), *position(u, v), np.arange(200) / 8)
    if method == "bilinear":
        values, paired = 30 + u / 50 + v / 100 + u * v / 1e4, (abs(u) <= 100) & (abs(v + 10) <= 100)
    else:
        km = haversine(*position(u[:, None], v[:, None]), lat.ravel(), lon.ravel())
        values, paired = sss.ravel()[km.argmin(axis=1)], km.min(axis=1) <= 25
    agree(match([grid], [table], method, settings=POINTS)[1], np.c_[np.arange(200) / 8, values][paired])


def test_ties_go_to_the_earlier_map_and_the_south_western_node(tmp_path, match):
    grid = write_map(
        tmp_path / "map.nc", [DAY + 1, DAY - 1], 30 + np.arange(8).reshape(2, 2, 2), (0.1, -0.1), (-29.9, -30.1)
    )
    _, pairs = match([grid], [write_table(tmp_path / "a.csv", DAY)])
    assert pairs["SSS_Satellite_product"].tolist() == [37]


@pytest.mark.parametrize("lon", [[170, 175, 180, -175, -170], [-180, -175, -170, 170, 175]])
def test_bilinear_does_not_bridge_the_outside_of_a_regional_grid(tmp_path, match, lon):
    table = write_table(tmp_path / "a.csv", DAY + np.arange(3), lon=[0, 177, -177])
    _, pairs = match([write_map(tmp_path / "map.nc", DAY, lon=lon)], [table], "bilinear")
    assert pairs["LONGITUDE_@"].tolist() == [177, -177]


@pytest.mark.parametrize("lat, lon", [(0, 179.9), (80, -179.9), (-88.4, 10), (89.5, 0)])
def test_the_nearest_node_is_found_across_the_date_line_and_near_the_poles(tmp_path, match, lat, lon):
    random = np.random.default_rng(0)
    node_lat, node_lon = np.meshgrid(np.arange(-89.5, 90), np.arange(0.5, 360, 2), indexing="ij")
    sss = random.uniform(30, 38, node_lat.shape)
    sss[random.random(sss.shape) < 0.7] = np.nan
    lats = lat + random.uniform(-0.4, 0.4, 12)
    lons = (lon + random.uniform(-1, 1, 12) + 180) % 360 - 180
    km = haversine(lats[:, None], lons[:, None], node_lat[sss > 0], node_lon[sss > 0])
    expected = sss[sss > 0][km.argmin(axis=1)][km.min(axis=1) <= 150]

    maps = [write_map(tmp_path / "map.nc", DAY, sss, node_lat[:, 0], node_lon[0])]
    _, pairs = match(maps, [write_table(tmp_path / "a.csv", DAY + np.arange(12) / 24, lats, lons)], radius_km=150)
    np.testing.assert_allclose(pairs["SSS_Satellite_product"], expected, rtol=1e-6)


def random_axis(random, low, high):
    """Make an axis that is even or not, may have a gap, and ascends, descends or is in no order."""
    size = random.integers(1, 40)
    axis = np.linspace(low, high, size) if random.random() < 0.5 else np.sort(random.uniform(low, high, size))
    if size > 6 and random.random() < 0.3:
        axis = np.delete(axis, slice(size // 3, size // 2))
    return [axis, axis[::-1], random.permutation(axis)][random.integers(3)]


@pytest.mark.parametrize("seed", range(60))
def test_the_nodes_around_each_sample_give_the_nearest_of_the_whole_grid(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(search, "_SAMPLES_AT_ONCE", 70)
    random = np.random.default_rng(seed)
    south, north = [(-90, 90), (80, 90), (-90, -87), (-3, 3), (55, 75)][seed % 5]
    west, east = [(-180, 171), (0, 355), (20, 379), (175, 185), (-6, 4), (-179.5, 179.5)][seed % 6]
    lats = random_axis(random, south, north)
    lons = random_axis(random, west, east)
    if seed % 4 == 0:
        lons = (lons + 180) % 360 - 180
    sss = random.uniform(30, 38, (len(lats), len(lons)))
    sss[random.random(sss.shape) < random.choice([0, 0.3, 0.9])] = np.nan
    radius_km = random.choice([15, 60, 300, 1000])

    # Besides the scattered samples there are ties: at the poles, on nodes, and halfway between them.
    halfway = (np.sort(lons) + np.roll(np.sort(lons), 1)) / 2
    lat = np.r_[random.uniform(south - 2, north + 2, 150).clip(-90, 90), 90, -90, random.choice(lats, 48)]
    lon = np.r_[random.uniform(west - 5, east + 5, 150), 0, 180, random.choice(np.r_[lons, halfway], 48)]
    lon = (lon + 180) % 360 - 180

    node_lat, node_lon = (values[sss > 0] for values in np.meshgrid(lats, (lons + 180) % 360 - 180, indexing="ij"))
    expected = []
    for sample in range(len(lat)):
        km = haversine(lat[sample], lon[sample], node_lat, node_lon)
        nearest = np.flatnonzero((km <= radius_km) & (km <= km.min(initial=np.inf) + 5e-8))
        if len(nearest):
            node = min(nearest, key=lambda node: (node_lat[node], node_lon[node]))
            expected.append((sample, sss[sss > 0][node], km[node]))

    with open_netcdf(write_map(tmp_path / "map.nc", DAY, sss, lats, lons)) as file:
        (only,) = read_maps(read_satellite(file, SatelliteSettings(), Interpretation()), 1, range(0))
        found = search.nearest_valid_node(search.SamplePoints(np.zeros(len(lat)), lat, lon), only, radius_km)
    columns = found[["sample", "sss_satellite", "spatial_lag"]]
    np.testing.assert_allclose(columns, np.reshape(expected, (-1, 3)), rtol=0, atol=1e-8)


def test_only_a_few_nodes_of_a_fine_grid_are_looked_at():
    nodes = Nodes(np.arange(89.975, -90, -0.05), np.arange(0.025, 360, 0.05), ("lat", "lon"))
    rows, columns = nodes_around(nodes, np.array([0.0, 0.0]), np.array([0.0, 0.001]), radius_km=10)
    assert sorted(zip(rows, columns, strict=True)) == list(product(range(1798, 1802), [0, 1, 7198, 7199]))
