import csv
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

from reportgen.catalog import table
from reportgen.config import Settings
from reportgen.regions.coast import distance_to_coast
from reportgen.regions.region import load_regions

REGIONS = load_regions(Settings(), {})
BELTS = {"GO", "MLL-45", "EO-10", "RFFF", "SMOS-C-800-60"}

# Each place, and every region other than the belts that it is in.
PLACES = {
    "Hawaii": (-158, 22.75, "PO NPO TPO"),
    "Station Papa": (-145, 50, "PO NPO"),
    "Bering Sea": (179.9, 58, "PO NPO"),
    "Gulf of Panama": (-79.3, 8.3, "PO NPO TPO"),
    "Gulf of Tehuantepec": (-95, 15.5, "PO NPO TPO"),
    "Gulf of California": (-112, 28, "PO NPO"),
    "Yellow Sea": (124, 36, "PO NPO"),
    "Sea of Okhotsk": (146, 50, "PO NPO"),
    "Seto Inland Sea": (131.6, 33.8, "PO NPO"),
    "Yamato Rise": (135, 39.5, "PO NPO SoJ"),
    "Paracel Islands": (113, 16, "PO NPO TPO SCS"),
    "Gulf of Thailand": (101, 10, "PO NPO TPO SCS"),
    "Sulu Sea": (120.5, 8.5, "PO NPO TPO"),
    "Java Sea": (111, -5, "PO SPO TPO"),
    "Tasman Sea": (160, -38, "PO SPO"),
    "Easter Island": (-109, -27.5, "PO SPO OTT"),
    "SPURS 2 mooring": (-125, 10, "PO NPO TPO SPURS2"),
    "off Chile": (-75, -35, "PO SPO"),
    "off Colón": (-80, 9.7, "AO NAO TAO"),
    "Caribbean": (-75, 15, "AO NAO TAO"),
    "Cayman Sea": (-84, 20, "AO NAO TAO"),
    "Bay of Campeche": (-94, 19.5, "AO NAO TAO GoM"),
    "off the Mississippi": (-89, 28.5, "AO NAO GoM MRP"),
    "off Cape Hatteras": (-74, 35.5, "AO NAO GS"),
    "SPURS 1 mooring": (-38, 24.5, "AO NAO SPURS1"),
    "off the Amazon": (-49, 3, "AO NAO TAO AORP"),
    "off the Orinoco": (-60, 10, "AO NAO TAO AORP"),
    "off the Congo": (11, -6, "AO SAO TAO CRP"),
    "Río de la Plata": (-57, -35, "AO SAO"),
    "off Cape Town": (17, -34, "AO SAO"),
    "Labrador Sea": (-55, 58, "AO NAO"),
    "North Sea": (3, 56, "AO NAO"),
    "Bay of Biscay": (-2, 44, "AO NAO"),
    "Gulf of Cádiz": (-7, 36, "AO NAO"),
    "Alboran Sea": (-4, 36, "MS"),
    "off Venice": (13, 45.2, "MS"),
    "Aegean Sea": (25, 40, "MS"),
    "Gulf of Sidra": (19, 31, "MS"),
    "off Beirut": (35, 34, "MS"),
    "off Odesa": (31, 46, "BS"),
    "off Sukhumi": (41, 42.9, "BS"),
    "Arabian Sea": (65, 15, "IO"),
    "Gulf of Mannar": (79, 8.3, "IO"),
    "off the Ganges": (89.5, 20.5, "IO BoB GBRP"),
    "Andaman Sea": (96, 10, "IO BoB"),
    "Timor Sea": (127, -11, "IO"),
    "Great Australian Bight": (130, -35, "IO"),
    "Kerguelen": (72, -50, "IO"),
    "Weddell Sea": (-40, -70, "SO"),
    "Ross Sea": (-180, -75, "SO"),
    "Chukchi Sea": (-170, 69, "ARCO"),
    "North Pole": (0, 90, "ARCO"),
    "Sea of Marmara": (28, 40.8, ""),
    "Sea of Azov": (36.5, 46, ""),
    "Gulf of Bothnia": (23, 65, ""),
    "Hudson Bay": (-85, 60, ""),
    "Red Sea": (38, 21, ""),
    "Persian Gulf": (52, 27, ""),
    "Caspian Sea": (51, 41, ""),
}


def box_region(**bounds):
    return load_regions(Settings(region={"box": {"box": bounds}}), {})["box"]


def scattered(count):
    random = np.random.default_rng(1)
    return random.uniform(-180, 180, count), random.uniform(-90, 90, count)


def test_ids_and_names_are_those_published(real_data):
    with (real_data / "pimep-ids.csv").open(encoding="utf-8") as file:
        published = [(row["id"], row["name"]) for row in csv.DictReader(file) if row["kind"] == "region"]
    assert [(id, region.name) for id, region in REGIONS.items()] == published


def test_only_published_bounds_are_called_exact():
    assert {id for id, region in REGIONS.items() if region.origin == "exact"} == BELTS | {"OTT"}


@pytest.mark.parametrize("place", PLACES)
def test_known_places(place):
    lon, lat, expected = PLACES[place]
    for form in (lon, lon % 360):
        found = {id for id, region in REGIONS.items() if id not in BELTS and region.contains([form], [lat])[0]}
        assert found == set(expected.split())


def test_the_oceans_do_not_overlap():
    lon, lat = scattered(200_000)
    assert sum(REGIONS[id].contains(lon, lat) for id in ("AO", "PO", "IO", "SO", "ARCO", "MS", "BS")).max() == 1


@pytest.mark.parametrize(("id", "basin"), [("AO", "atlantic"), ("PO", "pacific"), ("MS", "mediterranean")])
def test_the_grid_shortcut_agrees_with_a_test_of_every_point(id, basin):
    lon, lat = scattered(300_000)
    polygon = shapely.Polygon(table("basins")[basin])
    expected = shapely.intersects_xy(polygon, lon, lat) | shapely.intersects_xy(polygon, lon + 360, lat)
    assert np.array_equal(REGIONS[id].contains(lon, lat), expected)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("id", "south", "north"), [("MLL-45", -45, 45), ("EO-10", -10, 10), ("RFFF", -60, -40)])
def test_bounds_are_included_and_nothing_beyond(id, south, north, dtype):
    on = np.array([south, north], dtype)
    lat = np.append(on, np.nextafter(on, np.array([-90, 90], dtype)))
    assert REGIONS[id].contains(np.zeros(4, dtype), lat).tolist() == [True, True, False, False]


def test_corners_of_the_ott_zone():
    lon, lat = np.array([(-140, -45), (-95, -5), (220, -5), (265, -45), (-140.001, -20), (265.001, -20)]).T
    assert REGIONS["OTT"].contains(lon, lat).tolist() == [True] * 4 + [False] * 2


def test_the_equator_is_in_both_halves_of_an_ocean():
    assert all(REGIONS[id].contains([-140, 180, -180], [0, 0, 0]).all() for id in ("NPO", "SPO"))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_stored_float32_on_a_bound_is_on_it(dtype):
    region = box_region(west=-139.9, east=-20.1, south=0.7, north=10.1)
    lon, lat = np.meshgrid(np.float32([-139.9, -20.1, 220.1, 339.9]), np.float32([0.7, 10.1]))
    assert region.contains(lon.astype(dtype), lat.astype(dtype)).all()


@pytest.mark.parametrize(("west", "east"), [(170, -170), (170, 190)])
def test_a_box_across_the_date_line(west, east):
    region = box_region(west=west, east=east, south=-5, north=5)
    lon = np.array([170, 179.5, 180, -180, -179.5, 180.5, -170, 0, 169, -169])
    assert region.contains(lon, 0 * lon).tolist() == [True] * 7 + [False] * 3
    assert region.extent() == (170, 190, -5, 5)
    assert region.definition == "5°S to 5°N, 170°E to 170°W, bounds included"


@pytest.mark.parametrize(
    ("west", "east", "frame"),
    [(0, 360, (-180, 180)), (180, -180, (-180, 180)), (350, 10, (-10, 10)), (180, 200, (-180, -160))],
)
def test_extent_of_a_box(west, east, frame):
    assert box_region(west=west, east=east, south=0, north=1).extent() == (*frame, 0, 1)


@pytest.mark.parametrize("id", REGIONS)
def test_the_extent_is_a_tight_frame_of_the_grid(id):
    west, east, south, north = REGIONS[id].extent()
    lon, lat, inside = REGIONS[id].grid()
    assert inside.shape == (720, 1440)
    lon, lat = (lon[inside.any(axis=0)] - west) % 360 + west, lat[inside.any(axis=1)]
    margins = np.array([lon.min() - west, east - lon.max(), lat.min() - south, north - lat.max()])
    assert -180 <= west < 180
    assert ((margins > -1e-9) & (margins < 1)).all()


def test_the_coastal_zone_trusts_given_distances_and_measures_the_rest():
    lon, lat = np.array([(-140, -30), (-140, -30), (0, 61), (-140, -45), (-10, 39)], float).T
    distance = np.float32([800, 800.1, 10, np.nan, np.nan])
    assert REGIONS["SMOS-C-800-60"].contains(lon, lat, distance).tolist() == [True, False, False, False, True]
    assert [id for id, region in REGIONS.items() if region.needs_coast] == ["SMOS-C-800-60"]


def test_the_coastal_zone_agrees_with_measuring_every_distance():
    lon, lat = scattered(30_000)
    expected = (distance_to_coast(lon, lat) <= 800) & (abs(lat) <= 60)
    assert np.array_equal(REGIONS["SMOS-C-800-60"].contains(lon, lat), expected)


def test_the_coastal_grid_is_right_to_within_a_cell():
    lon, lat, inside = REGIONS["SMOS-C-800-60"].grid(2)
    lon, lat = np.meshgrid(lon, lat)
    distance = distance_to_coast(lon, lat)
    assert (abs(distance[inside != (distance <= 800) & (abs(lat) <= 60)] - 800) < 25).all()


@pytest.mark.parametrize("id", ["GO", "NPO", "SMOS-C-800-60"])
def test_no_position_is_in_no_region(id):
    assert REGIONS[id].contains(np.array([]), np.array([])).shape == (0,)
    assert REGIONS[id].contains([np.nan, 141, 142], [35, np.nan, 35]).tolist() == [False, False, True]


def test_masks_replace_built_in_outlines_and_settings_replace_both():
    masks = {id: Path(f"/absent/pimep-region_{id}.nc") for id in ("NPO", "GS", "NEW")}
    box = {"west": 0, "east": 1, "south": 0, "north": 1}
    regions = load_regions(Settings(region={"GS": {"box": box}, "mine": {"name": "Mine", "box": box}}), masks)
    assert list(regions) == [*REGIONS, "NEW", "mine"]
    assert [(regions[id].name, regions[id].origin, regions[id].file) for id in ("NPO", "NEW", "GS", "mine")] == [
        ("North Pacific Ocean", "mask", masks["NPO"]),
        ("NEW", "mask", masks["NEW"]),
        ("Gulf Stream", "user", None),
        ("Mine", "user", None),
    ]
    assert "absent" not in regions["NPO"].definition


def test_regions_travel_to_workers_unchanged():
    copies = pickle.loads(pickle.dumps(REGIONS))
    assert set(copies.values()) == set(REGIONS.values())
    assert repr(copies) == repr(REGIONS)


def test_listing_the_catalog_loads_no_heavy_library():
    code = """
import sys
from reportgen.catalog import entries
from reportgen.regions import region as regions
from reportgen.config import Settings
regions.load_regions(Settings(), {})
print(*{"shapely", "netCDF4", "pandas", "scipy"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
