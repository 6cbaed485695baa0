"""What `publish_pairs` puts on the site, and takes off it. tests/browser/test_explorer.py tests the page."""

from unittest import mock

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from builds.projects import ALPHA, BETA, broken_links, differences
from stores import granule, required

from reportgen.errors import SettingsError

PAIRS = "pairs/alpha/ship"


def test_pairs_are_published_only_while_the_settings_ask(single):
    single.build()
    assert not (single.site / "pairs").exists()

    single.configure("publish_pairs = true")
    single.build()
    assert f"{PAIRS}/index.html#region=GO" in (single.site / ALPHA / "index.html").read_text()
    assert not broken_links(single.site)
    assert not single.build().written

    single.add("alpha", day=2)
    single.build()
    assert len(pd.read_parquet(single.site / PAIRS / "pairs.parquet")) == 24

    single.configure("publish_pairs = false")
    single.build()
    assert not (single.site / "pairs").exists()
    assert not differences(single.site, single.clean())


def test_a_selection_keeps_other_pairs_until_they_may_no_longer_be_published(product_pair):
    product_pair.configure('publish_pairs = ["ship"]')
    product_pair.build()
    product_pair.build(products="alpha")
    assert (product_pair.site / "pairs/beta/ship/pairs.parquet").exists()

    product_pair.configure('publish_pairs = ["shop"]')
    outcome = product_pair.build(products="alpha")
    assert "publish_pairs in the settings names 'shop', which has no match-ups." in outcome.warnings[0]
    assert not (product_pair.site / "pairs").exists()
    assert (product_pair.site / BETA / "index.html").exists()
    assert not broken_links(product_pair.site)


def test_the_parquet_file_holds_the_pairs_that_the_site_uses(single):
    variables = {name: values.astype("f4") for name, values in required(12).items()}
    variables["DATE_TSG"] = 9131.5 + np.arange(12)  # from noon on 1 January 2015
    variables["PLATFORM_NUMBER_TSG"] = np.array([7, 8, np.nan] * 4)
    variables["SST_TSG"] = np.array([np.nan] + [20.5] * 11)
    granule(single.store, variables, synthetic="yes")
    single.configure("publish_pairs = true\nwhere = { platform = { not_in = [8] } }")
    with mock.patch("reportgen.render.parquet.ROWS_IN_GROUP", 3):
        assert not single.build().errors

    path = single.site / PAIRS / "pairs.parquet"
    found = pd.read_parquet(path)
    kept = pd.DataFrame(variables).query("PLATFORM_NUMBER_TSG != 8")
    assert found.time.tolist() == [pd.Timestamp(2015, 1, 1 + day, 12) for day in kept.index]
    assert found.platform.fillna("").tolist() == ["7", ""] * 4
    np.testing.assert_array_equal(found.sst_insitu, kept.SST_TSG)
    np.testing.assert_array_equal(found.delta_sss, kept.SSS_Satellite_product.astype(float) - kept.SSS_TSG)
    schema = pq.read_schema(path)
    assert schema.metadata[b"synthetic"] == b"yes"
    assert schema.metadata[b"subset"] == b"platform other than 8"
    assert schema.field("sst_insitu").metadata[b"units"].decode() == "°C"


@pytest.mark.parametrize("value", ['"on"', "1", "[7]"])
def test_nothing_but_true_or_a_list_of_ids_publishes(single, value):
    single.configure(f"publish_pairs = {value}")
    with pytest.raises(SettingsError, match="give true, false or a list of in situ ids"):
        single.build()


@pytest.mark.parametrize(("hour", "has_solar_time"), [(12, False), (6, True)])
def test_a_few_pairs_have_a_solar_time_only_if_their_whole_dataset_has(single, hour, has_solar_time):
    variables = required(100) | {"DATE_TSG": 9131.25 + np.arange(100), "Time_lags": np.full(100, (hour - 6) / 24)}
    granule(single.store, variables)
    single.configure("publish_pairs = true\nwhere = { time = { lt = 2015-01-11 } }")
    assert not single.build().errors
    assert (single.site / PAIRS / "fields/solar_time.js").exists() == has_solar_time
