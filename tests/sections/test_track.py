"""A single cruise gets its track, and the first map is framed on the pairs."""

import numpy as np
import pandas as pd
import pytest
from drawings import analysis, native, panels
from findings import KM_PER_DEGREE, NEW_YEAR_2015, findings_of, floats

from reportgen.sections import track


def cruise(first_lon=-30.0):
    """Sail 1,000 km east on the equator at 20 km/h. The product is 0.2 too salty, and 1 more after 500 km."""
    km = np.arange(0.5, 1000)
    insitu = 34 + km / 1000
    columns = {
        "time": NEW_YEAR_2015 + km / 480,
        "lon": (first_lon + km / KM_PER_DEGREE + 180) % 360 - 180,
        "lat": 0.0,
        "sss_insitu": insitu,
        "sss_satellite": insitu + np.where(km > 500, 1.2, 0.2),
    }
    return pd.DataFrame(columns)


@pytest.mark.parametrize("first_lon", [-30, 176])
def test_a_cruise_with_no_platform_is_averaged_along_its_way(first_lon):
    result = findings_of(cruise(first_lon).sample(frac=1, random_state=0))["track"]
    assert result.length_km == pytest.approx(1000, abs=3)
    assert result.steps["insitu"] == pytest.approx(34.025 + 0.05 * np.arange(20), abs=0.003)
    assert result.boxes["count"].sum() == 1000
    assert len(result.boxes["mean"]) in (20, 21)
    assert [result.boxes["mean"].min(), result.boxes["mean"].max()] == pytest.approx([0.2, 1.2])

    on_map, along = track.panels(result)
    frame = on_map.options["frame"]
    assert frame.west < first_lon < first_lon + 9 < frame.east < frame.west + 13
    native(on_map)
    native(along)


def test_a_gap_is_not_drawn_as_sailed():
    table = cruise()
    result = findings_of(table.drop(table.index[300:700]))["track"]
    assert np.isnan(result.path[:, 0]).sum() == 1


def test_other_samplings_get_no_track():
    second_ship = cruise(60).iloc[::10]
    for table in (
        floats(count=1, profiles=30),
        cruise().assign(lon=-30.0),
        cruise().assign(platform=np.repeat([1.0, 2.0], 500)),
        pd.concat([cruise(), second_ship]),
        cruise().head(2),
    ):
        assert findings_of(table)["track"] is None


@pytest.mark.parametrize(
    ("lon", "lat", "pole"),
    [([-55, -51], [-37, -35], 0), ([178, -177], [-20, -18], 0), ([10, 50], [82, 89], 1), ([-170, -60], [-75, -68], -1)],
)
def test_the_first_map_is_framed_on_the_pairs(lon, lat, pole):
    frame = panels(analysis(2, lon=lon, lat=lat))["region"].options["frame"]
    assert frame.pole == pole
    assert frame.degrees_across < 60
    x, y = frame.project(np.array(lon, float), np.array(lat, float))
    left, right, bottom, top = frame.limits
    assert ((left < x) & (x < right) & (bottom < y) & (y < top)).all()


def test_a_band_is_named_by_the_hemispheres_that_it_samples():
    found = panels(analysis(4, lat=[-36, -5, 5, 45]))
    names = [found[f"scatter-{band}"].title.split(", ")[1] for band in ("0-80", "0-20", "20-40", "40-60")]
    assert names == ["all pairs", "20°S to 20°N", "20–40°S", "40–60°N"]


@pytest.mark.parametrize(
    ("lat", "band", "name"),
    [
        ([-20, 10, 25], "20-40", "20–40°N and S"),
        ([-20, 10, 25], "0-20", "0–20°N"),
        ([-80, 10, 25], "0-80", "0–80°N"),
        ([0, -5, 25], "0-20", "0–20°S"),
        ([0, 0, 25], "0-20", "on the equator"),
    ],
)
def test_a_pair_on_the_edge_of_a_band_counts_in_its_name(lat, band, name):
    assert panels(analysis(3, lat=lat))[f"scatter-{band}"].title.split(", ")[1] == name
