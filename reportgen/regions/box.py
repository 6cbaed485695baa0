"""Boxes of longitude and latitude, which may cross the date line."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from reportgen.sphere import longitude_from

Extent = tuple[float, float, float, float]
"""West, in [−180, 180); east, above west and perhaps above 180; south; north."""

ROUNDING = 1.6e-5
"""Degrees by which float32 can miss a longitude: under 2 m."""

_SMALLEST_GAP = 4 * ROUNDING
"""A narrower gap between spans of longitude comes from rounding alone."""


@dataclass(frozen=True)
class Box:
    """The positions from `west` eastwards to `east` and from `south` to `north`, bounds included.

    `west` is in [−180, 180), and `east` is above it: a box across the date line has an `east` above 180.
    """

    west: float = -180
    east: float = 180
    south: float = -90
    north: float = 90

    @classmethod
    def eastwards(cls, west: float = -180, east: float = 180, south: float = -90, north: float = 90) -> Self:
        """Make the box from `west` eastwards to `east`, each given from −180 to 180 or from 0 to 360."""
        width = east - west
        if width <= 0:
            width %= 360
        if not 0 < width < 360:
            return cls(south=south, north=north)
        turns = (west + 180) // 360
        west -= 360 * turns
        return cls(round(west, 10), round(west + width, 10), south, north)

    @classmethod
    def around(cls, wests: np.ndarray, easts: np.ndarray, south: float, north: float) -> Self:
        """Make the narrowest box that holds these spans of longitude, which lie within one turn of the globe.

        The box is the whole turn less the widest gap between the spans.
        """
        south = float(max(south, -90))
        north = float(min(north, 90))
        order = np.argsort(wests)
        gap_starts = np.maximum.accumulate(easts[order])
        gap_ends = np.roll(wests[order], -1)
        gap_widths = gap_ends - gap_starts
        gap_widths[-1] += 360  # the last gap runs on round the globe to the first span
        widest = gap_widths.argmax()
        if gap_widths[widest] <= _SMALLEST_GAP:
            return cls(south=south, north=north)
        return cls.eastwards(float(gap_ends[widest]), float(gap_starts[widest]), south, north)

    def contains(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Test which positions are inside. One that was on a bound before a file rounded it to float32 still is."""
        south = min(_stored_latitudes(self.south))
        north = max(_stored_latitudes(self.north))
        in_latitude = (lat >= south) & (lat <= north)
        if self.east - self.west >= 360:
            return in_latitude

        west = min(_stored_longitudes(self.west))
        east = max(_stored_longitudes(self.east))
        in_longitude = np.zeros(np.shape(lon), bool)
        for turn in (-360, 0, 360):
            in_longitude |= (lon >= west + turn) & (lon <= east + turn)
        return in_latitude & in_longitude

    def padded(self) -> Self:
        """Widen the box to hold whatever rounding can put beside it."""
        return self.eastwards(
            west=self.west - ROUNDING,
            east=self.east + ROUNDING,
            south=self.south - ROUNDING,
            north=self.north + ROUNDING,
        )

    def extent(self) -> Extent:
        """Return west, east, south and north."""
        return self.west, self.east, self.south, self.north

    def __str__(self) -> str:
        """Describe the box, as in "5°S to 5°N, 170°E to 170°W"."""
        south = _format_degrees(self.south, negative="S", positive="N")
        north = _format_degrees(self.north, negative="S", positive="N")
        if self.east - self.west == 360:
            return f"{south} to {north}, all longitudes"
        wrapped_east = self.east - 360 if self.east > 180 else self.east
        west = _format_degrees(self.west, negative="W", positive="E")
        east = _format_degrees(wrapped_east, negative="W", positive="E")
        return f"{south} to {north}, {west} to {east}"


def _stored_latitudes(lat: float) -> list[float]:
    """List a latitude, and what it becomes in a float32 file."""
    return [lat, lat + _float32_error(lat)]


def _stored_longitudes(lon: float) -> list[float]:
    """List a longitude, and what it becomes in a float32 file that counts from 0° or from −180°."""
    from_greenwich = lon % 360
    from_date_line = longitude_from(-180, lon)
    return [lon, lon + _float32_error(from_greenwich), lon + _float32_error(from_date_line)]


def _float32_error(value: float) -> float:
    """Measure how much a value changes when it is rounded to float32."""
    return float(np.float32(value)) - value


def _format_degrees(value: float, *, negative: str, positive: str) -> str:
    """Write an angle with the letter of its hemisphere. 0° and 180° have none."""
    degrees = f"{abs(value):.7g}°"
    if value % 180 == 0:
        return degrees
    hemisphere = positive if value > 0 else negative
    return degrees + hemisphere
