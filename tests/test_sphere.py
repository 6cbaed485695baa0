"""The one rule that wraps a longitude."""

import numpy as np
import pytest

from reportgen.sphere import longitude_from, wrap_longitude


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_wrapping_keeps_the_precision_and_every_bit_of_a_longitude_in_range(dtype):
    wrapped = wrap_longitude(np.array([0.1, -180, 179.99998, 180, 359.5, -190, 725, np.nan], dtype))
    expected = np.array([0.1, -180, 179.99998, -180, -0.5, 170, 5, np.nan], dtype)
    np.testing.assert_array_equal(wrapped, expected, strict=True)


def test_longitudes_can_start_at_any_meridian():
    assert longitude_from(100, np.array([100, -170, 99.5, 460])).tolist() == [100, 190, 459.5, 100]
