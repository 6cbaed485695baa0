"""Units in other words and orders, against their definitions."""

import numpy as np
import pytest

from reportgen.io.units import conversion, is_unit
from reportgen.io.variable import Variable


@pytest.mark.parametrize(
    "quantity, units, stored, expected",
    [
        ("temperature", "Fahrenheit degrees", 212, 100),
        ("temperature", "Kelvin_degree", 273.15, 0),
        ("temperature", "degrees C (ITS-90)", 5, 5),
        ("temperature", "IPTS-68, deg C", 5, 5),
        ("pressure", "bar = 100000 Pa", 1, 10),
        ("pressure", "decibars (dbar)", 3, 3),
        ("length", "salt water, m", 3, 3),
        ("salinity", "1e-3 (PSS-78)", 35, 35),
        ("longitude", "west degrees", 30, -30),
        ("speed", "s-1 m", 7, 7),
        ("speed", "m s**-1", 7, 7),
        ("speed", "m.s-1", 7, 7),
        ("speed", "kilometres per hour", 36, 10),
        ("speed", "cm/sec", 150, 1.5),
        ("rain", "mm (6 h)-1", 12, 2),
        ("rain", "millimeters per 12 hours", 6, 0.5),
        ("rain", "mm/30min", 1, 2),
        ("rain", "day-1 mm", 48, 2),
        ("rain", "kg m-2 s-1", 0.001, 3.6),
        ("rain", "kg/m^2/s", 0.001, 3.6),
        ("rain", "s-1 kg m-2", 0.001, 3.6),
        ("rain", "m s-1", 1e-6, 3.6),
        ("rain", "mm s-1", 0.001, 3.6),
    ],
)
def test_a_unit_in_other_words(quantity, units, stored, expected):
    scale, offset = conversion(quantity, units)
    assert stored * scale + offset == pytest.approx(expected)


@pytest.mark.parametrize(
    "quantity, units",
    [
        ("salinity", "psu (x1000)"),
        ("temperature", "degC (hundredths)"),
        ("temperature", "degC (K)"),
        ("speed", "s per m"),
        ("speed", "m s-2"),
        ("rain", "mm"),
        ("rain", "mm/1.5h"),
        ("rain", "mm/.5h"),
        ("rain", "3 mm h-1"),
        ("rain", "hour / mm"),
    ],
)
def test_what_may_change_the_scale_is_not_passed_over(quantity, units):
    assert not is_unit(quantity, units)


@pytest.mark.parametrize("fill", [np.int16(-1), np.uint16(65535)])
def test_an_unsigned_value_with_the_bits_of_the_signed_default_fill(fill):
    stored = np.uint16([32769, 65535]).view(np.int16)
    variable = Variable("s", stored, {"_Unsigned": "true", "_FillValue": fill})
    np.testing.assert_array_equal(variable.unpacked(), [32769, np.nan])
