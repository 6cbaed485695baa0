"""State the rules of the tropical moorings (TAO/TRITON, PIRATA and RAMA), in PMEL's files and in ERDDAP's."""

import re
from types import MappingProxyType

import numpy as np

from reportgen.io.contents import Columns, Header
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.providers.base import Provider
from reportgen.io.quality import Flag, Scheme, read_flag

_EPIC_NAME = re.compile(r"(?P<letters>[a-z]+)_?(?P<code>\d{1,3})\b", re.IGNORECASE)
_QUALITY = Scheme(good=(1, 2, 3))
"""Highest quality, default quality and adjusted. 4 is lower quality, and 5 a failed sensor."""
_SOURCE = "SS_6041"
_TRANSMITTED = (1, 2, 3)
"""The source codes of real-time values."""
_RECOVERED = (5, 6, 7, 8)
"""The source codes of delayed-mode values, which were recovered from the instrument."""


class Tao(Provider):
    """Variables are named by their EPIC codes, and have codes of quality and of source."""

    format = "TAO, PIRATA or RAMA mooring"
    table_format = "TAO, PIRATA or RAMA table"
    names = MappingProxyType(
        {"sss_insitu": ("S_41",), "sst_insitu": ("T_25", "T_20"), "platform": ("wmo_platform_code", "station")}
    )
    has_other_names = True
    coded_columns = ("QS_5041", "QT_5025", "QT_5020", _SOURCE)
    suffix = "MOORING"

    def recognises(self, header: Header) -> bool:
        has_its_codes = header.file is None or header.find("QS_5041")  # other NetCDF files use EPIC's names too
        return bool(header.find("S_41") and has_its_codes)

    def flags(self, columns: Columns, name: str, field: str) -> list[Flag] | None:
        """Read the flag whose code is 5000 above the variable's: QS_5041 for S_41, or QRN_5485 for RN_485."""
        epic = _EPIC_NAME.match(name)
        found = columns.find(f"Q{epic['letters']}_{5000 + int(epic['code'])}") if epic else None
        if found is None:
            return None
        return [read_flag(found, columns.attributes(found), columns.codes(found), _QUALITY)]

    def delayed_mode(self, columns: Columns, salinity: str) -> np.ndarray:
        sources = columns.codes_of(_SOURCE)
        if sources is None:
            return super().delayed_mode(columns, salinity)
        return np.select([sources.is_one_of(_RECOVERED), sources.is_one_of(_TRANSMITTED)], [1, 0], default=np.nan)

    def platform(self, file: NetcdfFile) -> str | None:
        """Name a single site by its code. A file of the whole array has one code for all sites, so it names none."""
        salinity = Header.of_netcdf(file).find("S_41")
        assert salinity is not None
        is_whole_array = any(size > 1 for size in file.shape(salinity)[2:])
        return "" if is_whole_array else file.attribute("wmo_platform_code") or file.attribute("platform_code")
