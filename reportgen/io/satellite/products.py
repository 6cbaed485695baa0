"""Tell which product a file is of, by the signs in `catalog/presets.toml`, and which period and resolution it has.

Two layouts need more than a preset can say, and have their code here: the nodes of a NASA Standard Mapped Image, such
as Aquarius L3, and the times of JPL's SMAP Level 2B swaths.
"""

import re
from datetime import datetime

import numpy as np

from reportgen import times
from reportgen.catalog.presets import UNKNOWN, Period, Preset, Sign, presets
from reportgen.config.matchup import GridSettings
from reportgen.io.grid import Nodes
from reportgen.io.identify import find_coordinate
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.variable import Variable

ROW_TIME = "row_time"
_REVOLUTION_MINUTES = 98.5
_OVERLAP_MINUTES = 30
"""More than the rows of a swath reach into the revolutions before and after it."""

_DESCRIBING_ATTRIBUTES = ("id", "product_name", "subset:datasetId", "title", "short_name", "time_coverage_resolution")
"""The global attributes that may tell the period of a file that was renamed."""


def recognise(file: NetcdfFile) -> Preset:
    """Return the first preset that has a sign which fits the file, or else `UNKNOWN`."""
    for preset in presets():
        if any(_fits(file, sign, preset) for sign in preset.signs):
            return preset
    return UNKNOWN


def known_salinity(file: NetcdfFile, preset: Preset) -> str | None:
    """Name the first of the product's salinities that the file has."""
    return next((name for name in (preset.salinity, *preset.other_salinities) if name in file), None)


def known_period(file: NetcdfFile, preset: Preset) -> Period | None:
    """Return which of the product's periods the file has, if its name or its attributes tell."""
    descriptions = [file.attribute("time_coverage_duration"), file.path.name]
    descriptions += [_global_attribute(file, key) for key in _DESCRIBING_ATTRIBUTES]
    for text in descriptions:
        for pattern, period in preset.periods.items():
            if _found(pattern, text):
                return period
    return None


def known_resolution_km(file: NetcdfFile, preset: Preset, salinity: str) -> float | None:
    """Return the resolution of one of the product's salinities."""
    for pattern, resolution_km in preset.other_resolutions_km.items():
        if _found(pattern, salinity) or _found(pattern, file.path.name):
            return resolution_km
    return preset.resolution_km


def _fits(file: NetcdfFile, sign: Sign, preset: Preset) -> bool:
    if not all(name in file for name in sign.variables):
        return False
    if not sign.variables and preset.salinity and not known_salinity(file, preset):
        return False
    if not _found(sign.file_name, file.path.name):
        return False
    if any(_attribute_fits(file, key, pattern) for key, pattern in sign.unless.items()):
        return False
    return all(_attribute_fits(file, key, pattern) for key, pattern in sign.attributes.items())


def _attribute_fits(file: NetcdfFile, key: str, pattern: str) -> bool:
    """Test a global attribute, or one of a variable if `key` is like "sss_qc:long_name"."""
    variable, _, attribute = key.rpartition(":")
    text = file.attribute(attribute, variable) if variable in file else _global_attribute(file, key)
    return _found(pattern, text)


def _global_attribute(file: NetcdfFile, key: str) -> str:
    """Read a global attribute however it is spelt: "Title" for "title", or "Latitude Step" for "latitude_step"."""
    for name in file.attribute_names():
        if name.lower().replace(" ", "_") == key.lower():
            return file.attribute(name)
    return ""


def _found(pattern: str, text: str) -> bool:
    return re.search(pattern, text, re.IGNORECASE) is not None


def is_image(file: NetcdfFile, settings: GridSettings) -> bool:
    """Tell whether a file is a NASA Standard Mapped Image, whose attributes stand in for its coordinates."""
    if settings.lat or find_coordinate(file, "lat"):
        return False
    return bool(_global_attribute(file, "latitude_step"))


def image_nodes(file: NetcdfFile, salinity: str) -> Nodes:
    """Place the nodes of a NASA Standard Mapped Image, which has no coordinate variables. Raises `FileError`.

    Global attributes give the edges of its grid and the steps. Its rows run from north to south.
    """
    axes = file.axes(salinity)
    if len(axes) != 2:
        raise file.error(f"{salinity} is not a grid of two dimensions. Replace or remove the file.")
    rows, columns = file.shape(salinity)
    lat = _centres(file, "southernmost_latitude", "northernmost_latitude", "latitude_step", rows)
    lon = _centres(file, "westernmost_longitude", "easternmost_longitude", "longitude_step", columns)
    return Nodes(lat[::-1], lon, axes)


def _centres(file: NetcdfFile, low_key: str, high_key: str, step_key: str, count: int) -> np.ndarray:
    """List the ascending centres of `count` cells, between the edges that two attributes give."""
    low = _image_attribute(file, low_key)
    span = _image_attribute(file, high_key) - low
    if span < 0:  # the grid crosses the date line
        span += 360
    step = _image_attribute(file, step_key)
    if not np.isclose(span, count * step, rtol=1e-4):
        raise file.error(f"{count} cells do not fit its {low_key}, {high_key} and {step_key}. Correct the file.")
    return low + step * (np.arange(count) + 0.5)


def _image_attribute(file: NetcdfFile, key: str) -> float:
    text = _global_attribute(file, key)
    if not text:
        raise file.error(f"it has neither coordinates nor the attribute {key}. Replace or remove it.")
    return float(text)


def row_times(file: NetcdfFile, stored: Variable, units: str | None) -> np.ndarray:
    """Time the rows of one of JPL's SMAP Level 2B swaths, in days since 1990. Raises `FileError`.

    They count seconds of the day on which the revolution starts, which can date that one revolution only. Some files
    count from a fixed origin instead, and say so in their unit. `units` is the user's setting.
    """
    if not units and " since " in stored.units:
        return file.convert(stored, "time")
    start = _revolution_start(file)
    if start is None:
        if not units:
            raise file.error("it has no REV_START_TIME to date its rows by. Set time_units.")
        return file.convert(stored, "time", units)

    if not units and not _is_one_revolution(_from_start(file, file.stored(ROW_TIME), start), start):
        raise file.error(
            f"it holds several revolutions, but {ROW_TIME} counts seconds of the day and REV_START_TIME dates only "
            f"one. Give the files that it was joined from, or give {ROW_TIME} a unit such as 'seconds since "
            "2015-01-01' in each before joining them."
        )
    return _from_start(file, stored, start, units)


def _from_start(file: NetcdfFile, stored: Variable, start: datetime, units: str | None = None) -> np.ndarray:
    """Convert seconds of the day to times, given the start of the revolution."""
    time = file.convert(stored, "time", units or f"seconds since {start:%Y-%m-%d}")
    # A time that seems to lie over half a day before the start is of the next day: the seconds restarted at midnight.
    return np.where(time < times.from_datetime(start) - 0.5, time + 1, time)


def _is_one_revolution(time: np.ndarray, start: datetime) -> bool:
    """Tell whether the times of the rows run one way, and all lie within the revolution that begins at `start`."""
    minutes = (time[np.isfinite(time)] - times.from_datetime(start)) * 1440
    within = (minutes >= -_OVERLAP_MINUTES) & (minutes <= _REVOLUTION_MINUTES + _OVERLAP_MINUTES)
    steps = np.diff(minutes)
    runs_one_way = np.all(steps >= -1) or np.all(steps <= 1)
    return bool(within.all() and runs_one_way)


def _revolution_start(file: NetcdfFile) -> datetime | None:
    """Read the start of the swath, written as "2015-090T16:42:44.000", to the second."""
    text = file.attribute("REV_START_TIME")[: len("2015-090T16:42:44")]
    try:
        return datetime.strptime(text, "%Y-%jT%H:%M:%S")
    except ValueError:
        return None
