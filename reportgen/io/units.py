"""Recognise units as files spell them, and say how each converts to its field's own unit.

A unit is matched by its words, in any order, and may carry a gloss: "Celsius degree", "degC (ITS-90)". A gloss that is
not understood makes the unit unknown, since it may change the scale. A rate may be for several hours: "mm (3 hr)^-1".
Units of the form "days since …" are handled by `reportgen.times`.
"""

import re
from functools import cache
from itertools import permutations
from math import pi
from typing import NamedTuple
from unicodedata import normalize

from reportgen.times import SECONDS_IN_UNIT, SECONDS_PER_DAY


class UnitError(ValueError):
    """A variable cannot be converted to its field's unit."""


class Conversion(NamedTuple):
    """A change of unit: converted = value × scale + offset."""

    scale: float
    offset: float = 0


UNCHANGED = Conversion(1)
FROM_KELVIN = Conversion(1, -273.15)
FRACTION = ("1", "fraction", "01")
"""The spellings of a fraction from 0 to 1."""

_METRES = "m meter meters metre metres"
_FEET = "ft foot feet"
_DECIBARS = "dbar dbars decibar decibars db"
_DEGREES = "deg degree degrees decimaldegrees dd"
_RADIANS = "rad radian radians"

# For each quantity, the spellings of each unit as `plain` gives them. Near the surface a metre is about a decibar.
_CONVERSIONS: dict[str, dict[str, Conversion]] = {
    "salinity": {
        "psu pss pss78 pss1978 psupss78 103 ppt ‰ permille unitless dimensionless dmnless none": UNCHANGED,
        "practicalsalinityunit practicalsalinityunits practicalsalinityscale practicalsalinity": UNCHANGED,
        "practicalsalinityscale1978 practicalsalinityscaleof1978 partsperthousand": UNCHANGED,
    },
    "temperature": {
        "c degc degreec degreesc celsius degcelsius degreecelsius degreescelsius its90 its90degc": UNCHANGED,
        "centigrade degreecentigrade degreescentigrade ipts68 its68": UNCHANGED,  # within 0.01 °C of ITS-90
        "k degk degreek degreesk kelvin kelvins degreekelvin degreeskelvin": FROM_KELVIN,
        "f degf degreef degreesf fahrenheit degreefahrenheit degreesfahrenheit": Conversion(5 / 9, -160 / 9),
    },
    "latitude": {
        "n degn degnorth degreen degreesn degreenorth degreesnorth degreenorthdecimal degrees+n": UNCHANGED,
        "s degs degreess degreesouth degreessouth": Conversion(-1),
        _DEGREES: UNCHANGED,
        _RADIANS: Conversion(180 / pi),
    },
    "longitude": {
        "e dege degeast degreee degreese degreeeast degreeseast degreeeastdecimal degrees+e degreesw/+e": UNCHANGED,
        "w degw degreesw degreewest degreeswest": Conversion(-1),
        _DEGREES: UNCHANGED,
        _RADIANS: Conversion(180 / pi),
    },
    "distance": {
        "km kilometer kilometers kilometre kilometres": UNCHANGED,
        _METRES: Conversion(1e-3),
        "nmi nauticalmile nauticalmiles": Conversion(1.852),
    },
    "length": {
        _METRES: UNCHANGED,
        _DECIBARS: UNCHANGED,
        _FEET: Conversion(0.3048),
        "cm": Conversion(0.01),
        "km": Conversion(1000),
    },
    "pressure": {
        _DECIBARS: UNCHANGED,
        _METRES: UNCHANGED,
        _FEET: Conversion(0.3048),
        "cm": Conversion(0.01),
        "bar": Conversion(10),
        "pa": Conversion(1e-4),
        "hpa": Conversion(0.01),
        "kpa": Conversion(0.1),
    },
    "speed": {
        "ms mps": UNCHANGED,
        "kmh kph": Conversion(1 / 3.6),
        "kt kts kn knot knots": Conversion(1852 / 3600),
    },
    "rain": {"mmh mmhr": UNCHANGED},
    "duration": {
        " ".join(spellings): Conversion(seconds / SECONDS_PER_DAY) for spellings, seconds in SECONDS_IN_UNIT.items()
    },
    "percent": {
        "% pct percent percentage": UNCHANGED,
        " ".join(FRACTION): Conversion(100),
    },
}

# The units that are numbers. Practical salinity has had both 1 and 0.001 as its CF unit, for the same values.
_NUMBERS: dict[str, dict[float, Conversion]] = {
    "salinity": {1: UNCHANGED, 0.001: UNCHANGED},
    "percent": {1: Conversion(100), 0.01: UNCHANGED},
}
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)

# Speeds and rain are also known as a length in a time. A kilogram of water on a square metre is a millimetre deep.
_MILLIMETRES_IN = {
    "mm millimeter millimeters millimetre millimetres kgm2 kg/m2": 1,
    "cm centimeter centimeters centimetre centimetres": 10,
    _METRES: 1000,
    "km kilometer kilometers kilometre kilometres": 1_000_000,
}
_MILLIMETRES_AND_SECONDS = {"speed": (1000, 1), "rain": (1, 3600)}
"""The own unit of each rate: m/s and mm/h."""
_SPANS = {word: seconds for words, seconds in SECONDS_IN_UNIT.items() for word in words if seconds >= 1}
_RATE = re.compile(
    rf"(?P<length>{'|'.join(' '.join(_MILLIMETRES_IN).split())})"
    rf"(?P<per>/|per)?(?P<count>[1-9]\d*)?(?P<span>{'|'.join(_SPANS)})(?(per)|1)"
)
"""A rate as `plain` gives it: "mm/3h", "mmper3hours", or "mm3hr1" for "mm (3 hr)^-1"."""

_GLOSS_MARKS = re.compile(r"[()\[\],;]")
_HARMLESS_GLOSSES = ("", "ipts68", "saltwater", "seawater", "freshwater", "positivedown", "decimal", "wgs84")
_MOST_WORDS = 4
_SYMBOLS = {"milli": "m", "micro|μ": "u", "kilo": "k", "grams?": "g", "moles?": "mol", "lit(er|re)s?": "l", "per": "/"}


def plain(units: str) -> str:
    """Strip a unit of the case, spacing and punctuation in which its spellings differ: "m s-1" becomes "ms1".

    A definition is dropped, as in "decibar=10000 pascals".
    """
    text = re.sub(r"(?<=[a-z])\s*=.*", "", units.lower())
    text = re.sub("[°º]", "deg", text)
    text = text.replace("⁻¹", "1")
    return re.sub(r"[\s_.,^*()\[\]{}-]", "", text)


@cache
def conversion(quantity: str, units: str) -> Conversion:
    """Say how a value in `units` converts to the quantity's own unit. With no units, it is in that unit already."""
    if not plain(units):
        return UNCHANGED
    found = _look_up(quantity, units)
    if found is None:
        raise UnitError(f"'{units}' is not a known unit of {quantity}")
    return found


@cache
def conversion_between(units: str, wanted: str) -> Conversion | None:
    """Say how a value in `units` converts to the unit of a field of the user's own, or return None if that is unknown.

    If either unit is not stated, the two are taken to be the same.
    """
    if not plain(units) or not plain(wanted) or _symbols(units) == _symbols(wanted):
        return UNCHANGED
    for quantity in _CONVERSIONS:
        source = _look_up(quantity, units)
        target = _look_up(quantity, wanted)
        if source and target:
            return Conversion(source.scale / target.scale, (source.offset - target.offset) / target.scale)
    return None


def _symbols(units: str) -> str:
    """Spell a unit so that "mg/m³", "mg m-3" and "milligram m^-3" are the same."""
    text = plain(normalize("NFKC", units).replace("−", "-"))
    for word, symbol in _SYMBOLS.items():
        text = re.sub(word, symbol, text)
    return re.sub("/|(?<=[a-z])1", "", text)


def is_unit(quantity: str, units: str) -> bool:
    """Tell whether this is a known spelling of a unit of the quantity."""
    return _look_up(quantity, units) is not None


@cache
def _look_up(quantity: str, units: str) -> Conversion | None:
    """Match a unit whole, or else each of its parts, which must agree: "psu (PSS-78)"."""
    found = _in_any_order(quantity, units)
    if found is not None:
        return found
    parts = [part for part in _GLOSS_MARKS.split(units) if plain(part) not in _HARMLESS_GLOSSES]
    meanings = {_in_any_order(quantity, part) for part in parts}
    return meanings.pop() if len(meanings) == 1 else None


def _in_any_order(quantity: str, units: str) -> Conversion | None:
    number = units.strip(" ()[]")
    if _NUMBER.fullmatch(number):
        return _NUMBERS.get(quantity, {}).get(float(number))
    if re.search(r"(?<![-\d])\d*[.,]\d+\s*[a-z]", units, re.IGNORECASE):  # `plain` would make 15 h of 1.5 h
        return None
    words = re.split(r"[\s_]+", units.strip())
    order_matters = re.search(r"/|per(?![a-z])", units, re.IGNORECASE) or any(word.isdigit() for word in words)
    orders = [words] if order_matters or len(words) > _MOST_WORDS else permutations(words)
    for order in orders:
        found = _by_spelling(quantity, plain(" ".join(order)))
        if found is not None:
            return found
    return None


def _by_spelling(quantity: str, spelling: str) -> Conversion | None:
    for spellings, found in _CONVERSIONS.get(quantity, {}).items():
        if spelling in spellings.split():
            return found
    rate = _RATE.fullmatch(spelling)
    if rate is None or quantity not in _MILLIMETRES_AND_SECONDS:
        return None
    millimetres = next(size for words, size in _MILLIMETRES_IN.items() if rate["length"] in words.split())
    seconds = int(rate["count"] or 1) * _SPANS[rate["span"]]
    own_millimetres, own_seconds = _MILLIMETRES_AND_SECONDS[quantity]
    return Conversion(millimetres * own_seconds / (own_millimetres * seconds))
