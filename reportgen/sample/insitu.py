"""The invented in situ sets: the tracks of their platforms, what each measures, and the auxiliary fields beside it.

The platforms never touch land. The constants are chosen to give plausible figures. None comes from a measurement.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image, ImageDraw, ImageFilter

from reportgen import times
from reportgen.regions.coast import shores
from reportgen.sample.ocean import Ocean
from reportgen.sphere import km_between, unit_vectors, wrap_longitude

FIRST_DAY = times.from_datetime(datetime(2021, 1, 1))
DAYS = 3 * 365
"""The sample covers 2021 to 2023."""

_KM_PER_DEGREE = 111.2
_LAND_CELLS_PER_DEGREE = 8
_SMALLEST_FILLED_ISLAND_KM2 = 100
"""A smaller island lies within the cells of its outline."""

_FIRST_SHIP_ID = 9_700_001
_SHIP_KM_PER_DAY = 720
_DAYS_PER_VOYAGE = 40
_SAMPLES_PER_VOYAGE = 320
# Waypoints, as longitude (eastwards without a jump) and latitude.
_ROUTES = (
    ((141.4, 35), (150, 41), (165, 46.5), (185, 48.5), (210, 50), (225, 49), (235, 46.3)),  # Japan to Oregon
    ((236.8, 37.4), (225, 24), (208, 10), (197.5, 1), (192.5, -12), (191.5, -24), (176, -35.5)),  # to New Zealand
    ((-5.8, 48.6), (-14, 43), (-22, 34), (-36, 24), (-46, 13), (-51.6, 5.4)),  # Brittany to Guiana
)

_HIGHEST_DRIFT_LATITUDE = 78
_LAND_CHECKS_PER_LEG = 16
# West, east, south, north, and the share of the drifting platforms that start there.
_LAUNCH_AREAS = (
    (-180, 180, -66, 30, 0.56),  # the southern and tropical oceans
    (-75, -5, 25, 68, 0.08),  # the North Atlantic
    (122, 240, 5, 58, 0.32),  # the North Pacific
    (175, 195, 57, 64, 0.04),  # the Bering Sea, near its ice
)

FAULTY_OFFSET = 0.9


class Tracks(NamedTuple):
    """Samples, as arrays with one row for each float, voyage or drifter."""

    platform: np.ndarray
    time: np.ndarray
    lon: np.ndarray
    lat: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Network:
    """An in situ set of one kind of platform."""

    id: str
    suffix: str
    """What the names of its variables end in."""
    deploy: Callable[[np.random.Generator], Tracks]
    depths: tuple[float, float]
    """The range, in metres, of the depths at which its platforms usually measure."""
    noise: float
    """The Std of a sample about the mean salinity of a satellite's footprint."""
    profiles: bool = False
    """Whether it also gives a mixed layer depth and a data mode."""
    filtered: bool = False
    """Whether it also gives running medians of salinity and temperature."""
    faulty_platform: int | None = None
    """The id of a platform that reads `FAULTY_OFFSET` too salty."""


@dataclass(frozen=True)
class Measurements:
    """A network's measurements as flat arrays, track after track."""

    fields: dict[str, np.ndarray]
    filtered: dict[str, np.ndarray]
    """The running medians, by field."""
    truth: Ocean
    shape: tuple[int, ...]
    """The number of tracks, and of samples in each."""


def measure(network: Network, random: np.random.Generator) -> Measurements:
    """Deploy the network and take its samples."""
    deployed = network.deploy(random)
    shape = deployed.time.shape
    size = deployed.time.size
    fields = {name: values.ravel() for name, values in deployed._asdict().items()}
    truth = Ocean(fields["lon"], fields["lat"], fields["time"])

    fields |= _weather(truth, random)
    fields |= _analyses(truth, random)
    fields["depth"] = _depths(network, shape, random)
    fields["sss_insitu"] = truth.salinity + random.normal(0, network.noise, size)
    fields["sss_insitu"][fields["platform"] == network.faulty_platform] += FAULTY_OFFSET
    fields["sss_sampling_error"] = np.full(size, network.noise)
    fields["sst_insitu"] = truth.temperature + random.normal(0, 0.05, size)
    if network.profiles:
        fields["mld"] = _mixed_layer_depths(truth, random)
        fields["delayed_mode"] = _delayed_mode(deployed.time, random)

    filtered = {}
    if network.filtered:
        for name in ("sss_insitu", "sst_insitu"):
            filtered[name] = _running_median(fields[name].reshape(shape))
    return Measurements(fields, filtered, truth, shape)


def _depths(network: Network, shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """Give each track a usual depth, and each of its samples a depth within 10 % of that."""
    shallowest, deepest = network.depths
    track_count = shape[0]
    usual_depth = random.uniform(shallowest, deepest, (track_count, 1))
    depths = usual_depth * random.uniform(0.9, 1.1, shape)
    return depths.ravel()


def _mixed_layer_depths(truth: Ocean, random: np.random.Generator) -> np.ndarray:
    """Draw mixed layers of 10 m or more, which are shallower in summer and under rain."""
    scatter = random.normal(0, 0.45, truth.time.size)
    deepening = -1.2 * truth.summer - 0.7 * truth.rain_belt + scatter
    return 10 + 32 * np.exp(deepening)


def _delayed_mode(time: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Mark with 1 the samples up to the day when their float was last checked. `time` has a row for each float."""
    share_checked = random.uniform(0.5, 1, (len(time), 1))
    checked_until = FIRST_DAY + share_checked * DAYS
    is_checked = time < checked_until
    return is_checked.ravel().astype(float)


def _running_median(values: np.ndarray) -> np.ndarray:
    """Take the median of each sample and its two neighbours. `values` has a row for each track."""
    padded = np.pad(values, ((0, 0), (1, 1)), mode="edge")
    windows = sliding_window_view(padded, 3, axis=1)
    return np.median(windows, axis=-1).ravel()


def _weather(truth: Ocean, random: np.random.Generator) -> dict[str, np.ndarray]:
    """Draw wind (m/s) and rain (mm/h): stormy westerlies with showers, and calm, wet convergence zones."""
    size = truth.lat.size
    from_storm_track = (abs(truth.lat) - 52) / 14
    storms = np.exp(-(from_storm_track**2))

    usual_wind = 7.5 + storms * (3.5 - 2 * truth.summer) - 2.5 * truth.rain_belt
    wind = usual_wind * random.weibull(2.4, size)

    chance_of_rain = 0.1 + 0.15 * storms + 0.4 * truth.rain_belt
    is_raining = random.random(size) < chance_of_rain
    rain_rate = random.exponential(1.4 + 1.6 * truth.rain_belt)
    rain = np.where(is_raining, rain_rate, 0.0)
    return {
        "wind_ascat": wind,
        "wind_ccmp": abs(wind + random.normal(0, 0.9, size)),
        "rain_cmorph": rain,
        "rain_imerg": rain * random.lognormal(0, 0.35, size),
    }


def _analyses(truth: Ocean, random: np.random.Generator) -> dict[str, np.ndarray]:
    """Invent what gridded datasets would say at the samples. The salinity analysis sees only part of each eddy."""
    size = truth.lat.size
    near_coast = np.exp(-truth.coast_km / 200)
    near_ice = np.exp(-abs(truth.ice_edge_km) / 500)
    poorly_observed = 45 * near_coast + 30 * near_ice
    unexplained_percent = 42 + poorly_observed + 15 * truth.eddies(seed=4)
    return {
        "distance_to_coast": truth.coast_km,
        "distance_to_ice": np.maximum(truth.ice_edge_km, 0),
        "sea_ice": np.clip(-truth.ice_edge_km / 4, 0, 100),
        "sss_isas": 0.6 * truth.salinity + 0.4 * truth.climate + 0.05 * truth.eddies(seed=3),
        "pctvar_isas": np.clip(unexplained_percent, 2, 100),
        "sss_std_woa": truth.variability * np.exp(0.15 * truth.eddies(seed=5)),
        "sst_cmc": truth.temperature + random.normal(0, 0.2, size),
        "sst_era5": truth.temperature + random.normal(0, 0.3, size),
        "sst_avhrr": truth.temperature + random.normal(0, 0.35, size),
    }


# Where and when the platforms measure


def _floats(random: np.random.Generator) -> Tracks:
    """Deploy profiling floats that surface every ten days."""
    return _drift(random, first_id=9_900_001, count=300, samples=108, days_apart=10, km_per_day=9)


def _drifters(random: np.random.Generator) -> Tracks:
    """Deploy surface drifters that report every second day for eight months."""
    return _drift(random, first_id=9_800_001, count=200, samples=120, days_apart=2, km_per_day=22)


def _ships(random: np.random.Generator) -> Tracks:
    """Sail a ship to and fro on each route, never quite the same way twice."""
    platforms = []
    sample_times = []
    longitudes = []
    latitudes = []
    progress = np.linspace(0, 1, _SAMPLES_PER_VOYAGE)
    for ship_id, waypoints in enumerate(_ROUTES, start=_FIRST_SHIP_ID):
        route_lon, route_lat, km_sailed = _along_route(np.array(waypoints), progress)
        for voyage in range(DAYS // _DAYS_PER_VOYAGE):
            delay = random.uniform(0, 0.6)
            departure = FIRST_DAY + (voyage + delay) * _DAYS_PER_VOYAGE
            lon, lat = _detour(random, route_lon, route_lat, progress)
            is_homeward = voyage % 2 == 1
            if is_homeward:
                lon = lon[::-1]
                lat = lat[::-1]
            platforms.append(np.full(_SAMPLES_PER_VOYAGE, ship_id))
            sample_times.append(departure + km_sailed / _SHIP_KM_PER_DAY)
            longitudes.append(wrap_longitude(lon))
            latitudes.append(lat)
    return Tracks(np.array(platforms), np.array(sample_times), np.array(longitudes), np.array(latitudes))


def _along_route(waypoints: np.ndarray, progress: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find the longitude, latitude and km sailed at each `progress` along a route, from 0 to 1."""
    waypoint_lon, waypoint_lat = waypoints.T
    vectors = unit_vectors(waypoint_lon, waypoint_lat)
    leg_km = km_between(vectors[1:], vectors[:-1])
    waypoint_km = np.append(0, leg_km.cumsum())
    km_sailed = progress * waypoint_km[-1]
    lon = np.interp(km_sailed, waypoint_km, waypoint_lon)
    lat = np.interp(km_sailed, waypoint_km, waypoint_lat)
    return lon, lat, km_sailed


def _detour(
    random: np.random.Generator, route_lon: np.ndarray, route_lat: np.ndarray, progress: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Bend a route sideways between its ports, trying again until it clears the islands."""
    bend = np.sin(np.pi * progress)
    while True:
        lon = route_lon + random.normal(0, 2) * bend
        lat = route_lat + random.normal(0, 2) * bend
        if _at_sea(lon, lat).all():
            return lon, lat


def _drift(
    random: np.random.Generator, *, first_id: int, count: int, samples: int, days_apart: int, km_per_day: float
) -> Tracks:
    """Let `count` platforms meander with the zonal currents, and turn back where they would run aground."""
    lon, lat = _launch_sites(random, count)
    heading = random.uniform(0, 2 * np.pi, count)
    along_leg = np.linspace(0, 1, _LAND_CHECKS_PER_LEG)[:, np.newaxis]
    track_lon = np.empty((count, samples))
    track_lat = np.empty((count, samples))
    for sample in range(samples):
        track_lon[:, sample] = lon
        track_lat[:, sample] = lat

        heading += random.normal(0, 0.7, count)
        eastward, northward = _drift_direction(heading, lat)
        leg_lon = lon + along_leg * eastward * km_per_day * days_apart / _KM_PER_DEGREE
        leg_lat = lat + along_leg * northward * km_per_day * days_apart / _KM_PER_DEGREE

        stays_at_sea = _at_sea(leg_lon, leg_lat).all(axis=0)
        can_move = stays_at_sea & (abs(leg_lat[-1]) < _HIGHEST_DRIFT_LATITUDE)
        lon = np.where(can_move, leg_lon[-1], lon)
        lat = np.where(can_move, leg_lat[-1], lat)
        heading[~can_move] += np.pi

    lifetime = samples * days_apart
    launch_time = FIRST_DAY + random.uniform(0, DAYS - lifetime, (count, 1))
    time = launch_time + np.arange(0, lifetime, days_apart)
    ids = first_id + np.arange(count)
    platform = np.repeat(ids[:, np.newaxis], samples, axis=1)
    return Tracks(platform, time, wrap_longitude(track_lon), track_lat)


def _drift_direction(heading: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the relative rates at which longitude and latitude change. `heading` is in radians from east."""
    lat = np.radians(lat)
    westward_current = 0.5 * np.cos(4 * lat)  # it reverses under the westerlies
    eastward = (np.cos(heading) - westward_current) / np.cos(lat)
    northward = 0.8 * np.sin(heading)
    return eastward, northward


def _launch_sites(random: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Draw the longitudes and latitudes of `count` places at sea, shared among the launch areas."""
    sites = []
    for west, east, south, north, share in _LAUNCH_AREAS:
        wanted = round(count * share)
        candidates = random.uniform((west, south), (east, north), (10 * wanted, 2))
        at_sea = _at_sea(candidates[:, 0], candidates[:, 1])
        sites.append(candidates[at_sea][:wanted])
    lon, lat = np.concatenate(sites).T
    return lon, lat


def _at_sea(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Test which positions are clear of land."""
    from_south_pole = lat + 90
    from_date_line = (lon + 180) % 360
    row = (from_south_pole * _LAND_CELLS_PER_DEGREE).astype(int)
    column = (from_date_line * _LAND_CELLS_PER_DEGREE).astype(int)
    return ~_land()[row, column]


@cache
def _land() -> np.ndarray:
    """Make a grid [lat, lon] from the South Pole and 180°W that is true on land and in the cells beside it."""
    image = Image.new("L", (360 * _LAND_CELLS_PER_DEGREE, 180 * _LAND_CELLS_PER_DEGREE))
    draw = ImageDraw.Draw(image)
    for shore in shores("i"):
        if shore.area_km2 > _SMALLEST_FILLED_ISLAND_KM2:
            draw.polygon(_to_pixels(shore.points), fill=255)
    outlines = np.concatenate([shore.points for shore in shores("i")])
    draw.point(_to_pixels(outlines), fill=255)
    widened = image.filter(ImageFilter.BoxBlur(1))
    return np.asarray(widened) > 0


def _to_pixels(points: np.ndarray) -> list[float]:
    """Convert rows of longitude and latitude to the land grid's x, y, x, y, …, as Pillow takes them."""
    south_west = np.array([-180, -90])
    pixels = (points - south_west) * _LAND_CELLS_PER_DEGREE
    return pixels.ravel().tolist()


NETWORKS = (
    Network(
        id="synthetic-profiles",
        suffix="ARGO",
        deploy=_floats,
        depths=(1, 9),
        noise=0.1,
        profiles=True,
        faulty_platform=9_900_201,
    ),
    Network(id="synthetic-ships", suffix="TSG", deploy=_ships, depths=(4, 8), noise=0.14, filtered=True),
    Network(id="synthetic-drifters", suffix="DRIFTER", deploy=_drifters, depths=(0.3, 0.7), noise=0.16),
)
