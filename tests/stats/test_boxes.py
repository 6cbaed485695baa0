"""The boxes of equal area, against their definition."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from findings import worldwide

from reportgen.stats.boxes import BoxGrid, box_month_means
from reportgen.stats.groups import by_month


def box_by_definition(lon, lat, side_km):
    height = side_km / 111.195
    row = math.floor(lat / height)
    count = max(1, round(360 * math.cos(math.radians((row + 0.5) * height)) / height))
    return row, math.floor((lon + 180) / 360 * count)


def mean_product_of_distinct_values(values):
    products = [a * b for a, b in itertools.combinations(values, 2)]
    return np.mean(products) if products else np.nan


@pytest.mark.parametrize("side_km", [1, 150, 3000, 20_000])
def test_box_month_means_agree_with_pandas(side_km):
    table = pd.DataFrame(worldwide())
    table.loc[:3, "lat"] = [90, -90, 0, 0]
    table.loc[:3, "lon"] = [0, 0, -180, np.nextafter(np.float32(180), 0)]
    table["box"] = [box_by_definition(row.lon, row.lat, side_km) for row in table.itertuples()]
    table["month"] = pd.to_datetime(table.time, unit="D", origin="1990-01-01").dt.to_period("M")
    keep = (table.index % 7 != 6) & (table.month != table.month.min())
    expected = table[keep].groupby(["month", "box"]).sss_satellite.mean()
    table["part"] = table.index % 4
    part_means = table[keep & (table.part < 3)].groupby(["month", "box", "part"]).sss_satellite.mean()
    mean_products = part_means.groupby(["month", "box"]).agg(mean_product_of_distinct_values)

    columns = [table[name].to_numpy() for name in ("sss_satellite", "lon", "lat")]
    parts = table["part"].to_numpy()
    months = by_month(table.time.to_numpy())
    found = box_month_means(*columns, months, keep=np.asarray(keep), side_km=side_km, parts=parts)
    np.testing.assert_allclose(found.means, expected)
    np.testing.assert_allclose(found.products, mean_products.reindex(expected.index))


def test_boxes_have_the_area_of_their_side_and_hold_their_centres():
    grid = BoxGrid(150)
    assert grid.size * 150**2 == pytest.approx(4 * np.pi * 6371**2, rel=0.001)
    numbers = np.arange(grid.size)
    np.testing.assert_array_equal(grid.numbers(*grid.centres(numbers)), numbers)
