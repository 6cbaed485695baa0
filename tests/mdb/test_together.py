"""Small granules that are decoded in one go give what each gives alone."""

import numpy as np
import pytest
from stores import granule, required

from reportgen.config import load_settings
from reportgen.mdb.dataset import read_dataset, read_files
from reportgen.mdb.find import find_datasets
from reportgen.mdb.read import decode_together, read_mdb

FILLED = {"_FillValue": -1.0}


def write_files(store, *extras, **options):
    """A file of two pairs for each set of further variables."""
    return [
        granule(store, required(2, seed=day) | extra, time=f"2015010{day}", title=f"Day {day}", **options)
        for day, extra in enumerate(extras, start=1)
    ]


def dataset_in(store):
    return find_datasets(load_settings(store=store)).datasets[0]


def described(records):
    columns = {field: (values.dtype, values.tobytes()) for field, values in records.columns.items()}
    return columns, records.header, records.counts, records.labels


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_each_file_keeps_its_own_values_columns_and_attributes(tmp_path, format):
    winds = [[3, 4], [-1, -1], [-1, 5]]
    paths = write_files(tmp_path, *({"Ascat_daily_wind_at_TSG": (wind, FILLED)} for wind in winds), format=format)
    decoded = decode_together([read_mdb(path) for path in paths])
    first, second, third = (decoded[path] for path in paths)
    assert first.columns["wind_ascat"].tolist() == [3, 4]
    assert "wind_ascat" not in second.columns
    np.testing.assert_equal(third.columns["wind_ascat"], [np.nan, 5])
    assert dict(third.header.attributes) == {"title": "Day 3"}
    for path in paths:
        assert described(decoded[path]) == described(read_mdb(path).records())


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"units": "km/h"}, [5, 10]),
        ({"units": "m/s", "scale_factor": 0.5}, [9, 18]),
        ({"units": "m/s", "add_offset": 1e-3}, [18.001, 36.001]),
        ({"units": "m/s", "_FillValue": 18.0}, [np.nan, 36]),
        ({"units": "m/s", "missing_value": 36.0}, [18, np.nan]),
        ({"units": "m/s", "valid_max": 20.0}, [18, np.nan]),
        ({"units": "furlongs"}, [np.nan, np.nan]),
    ],
)
def test_a_file_with_other_attributes_is_decoded_by_its_own(tmp_path, attributes, expected):
    usual = {"Ascat_daily_wind_at_TSG": ([18, 36], {"units": "m/s"})}
    write_files(tmp_path, usual, {"Ascat_daily_wind_at_TSG": ([18, 36], attributes)}, usual)
    wind = read_dataset(dataset_in(tmp_path)).pairs["wind_ascat"]
    np.testing.assert_allclose(wind, [18, 36, *expected, 18, 36], rtol=1e-6)


def test_what_is_left_out_is_counted_against_its_own_file(tmp_path):
    write_files(tmp_path, {"SSS_TSG": [35, 36]}, {"SSS_TSG": [-999, 34]}, {"SSS_TSG": [33, 500]})
    counts = [records.counts for records in read_files(dataset_in(tmp_path).files, filtered=True)]
    assert [file.kept for file in counts] == [2, 1, 1]
    assert [file.out_of_range for file in counts] == [{}, {}, {"sss_insitu": 1}]


def test_an_error_names_each_file_that_has_it(tmp_path):
    paths = write_files(tmp_path, *[{"DATE_TSG": ([1, 2], {"units": "fortnights"})}] * 2)
    assert [error.path for error in read_dataset(dataset_in(tmp_path)).read_report.errors] == paths


def test_a_first_choice_that_cannot_be_unpacked_is_an_error_that_names_it(tmp_path):
    write_files(tmp_path, {"SSS_TSG_FILTERED": ([35, 35], {"scale_factor": "none"})})
    (error,) = read_dataset(dataset_in(tmp_path)).read_report.errors
    assert "SSS_TSG_FILTERED cannot be used: its scale_factor is not a number" in str(error)
