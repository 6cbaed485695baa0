"""State the rules of thermosalinograph files in the GOSUD format, version 3.

A value is the adjusted one, else the calibrated, else the measured. The temperature is that of the intake, SSTP. SSJT
is the instrument's own, and warmer than the sea. PRES is the pressure within the instrument.
"""

from dataclasses import replace
from types import MappingProxyType

import numpy as np

from reportgen.io.contents import Columns, Header
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.providers.base import FlagRule, Provider, is_delayed
from reportgen.io.quality import BLANK, USUAL, Codes, Flag

_SHIP_ATTRIBUTES = ("SHIP_CALL_SIGN", "PLATFORM_NAME")
_UNKNOWN = ("", "NA", "N/A")


class Gosud(Provider):
    """The flags follow the usual scheme, in which a harbour (6) is not good."""

    format = "GOSUD thermosalinograph"
    names = MappingProxyType(
        {
            "time": ("DAYD",),
            "lat": ("LATX",),
            "lon": ("LONX",),
            "sss_insitu": ("SSPS",),
            "sst_insitu": ("SSTP",),
            "depth": ("SSPS_DEPH",),
        }
    )
    flag_rules = MappingProxyType(
        {
            "lat": (FlagRule("POSITION_QC", USUAL),),
            "sss_insitu": (FlagRule("{}_QC", USUAL),),
            "sst_insitu": (FlagRule("{}_QC", USUAL),),
        }
    )
    sampling = "track"
    suffix = "TSG"
    adjusted_words = ("adjusted", "cal")

    def recognises(self, header: Header) -> bool:
        return "DAYD" in header.names and "SSPS" in header.names

    def units(self, file: NetcdfFile, name: str) -> str:
        """Write the file's origin of time, YYYYMMDDhhmmss, as a CF unit."""
        if name != "DAYD":
            return ""
        origin = str(file.text("REFERENCE_DATE_TIME")[0])
        date = f"{origin[:4]}-{origin[4:6]}-{origin[6:8]}"
        clock = f"{origin[8:10]}:{origin[10:12]}:{origin[12:14]}"
        return f"days since {date} {clock}"

    def flags(self, columns: Columns, name: str, field: str) -> list[Flag] | None:
        """Read a flag. An adjusted or calibrated value that was not checked takes the flag of the measured one."""
        flags = super().flags(columns, name, field)
        measured_name, _, _ = name.partition("_")
        measured_flags = super().flags(columns, measured_name, field) if measured_name != name else None
        if not flags or not measured_flags:
            return flags
        own, measured = flags[0], measured_flags[0]
        if own.codes is None or measured.codes is None:
            return flags
        is_unchecked = columns.has_value(name, field) & own.codes.is_one_of([*USUAL.unchecked, BLANK])
        if not is_unchecked.any():
            return flags
        numbers = np.where(is_unchecked, len(own.codes.labels) + measured.codes.numbers, own.codes.numbers)
        codes = Codes(own.codes.labels + measured.codes.labels, numbers)
        return [replace(own, name=f"{own.name} or else {measured.name}", codes=codes)]

    def delayed_mode(self, columns: Columns, salinity: str) -> np.ndarray:
        return np.full(columns.level_count, is_delayed(columns.attribute("DATA_MODE")))

    def platform(self, file: NetcdfFile) -> str | None:
        """Name the ship by its call sign, or else by its name."""
        names = [name for name in map(file.attribute, _SHIP_ATTRIBUTES) if name not in _UNKNOWN]
        return names[0] if names else ""
