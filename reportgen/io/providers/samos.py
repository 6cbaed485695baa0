"""State the rules of the underway files of SAMOS (Shipboard Automated Meteorological and Oceanographic System).

Each record has one text of flags, with a letter for each variable. A variable's attribute `qcindex` says which letter
is its own, counting from 1, and Z means good. Of several sensors, the first is read.
"""

from types import MappingProxyType

from reportgen.io.contents import Columns, Header
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.providers.base import Provider
from reportgen.io.quality import Codes, Flag, Scheme

_LETTERS = Scheme(good=("Z",))


class Samos(Provider):
    """A ship's intake has no depth, and the pressure in these files is that of the air."""

    format = "SAMOS"
    names = MappingProxyType(
        {
            "sss_insitu": ("ssps", "salinity", "ssps2", "ssps3"),
            "sst_insitu": ("ts", "seatemperature", "ts2", "ts3"),
            "depth": (),
            "platform": ("ID",),
        }
    )
    suffix = "TSG"

    def recognises(self, header: Header) -> bool:
        return bool(header.find("flag")) and any("qcindex" in header.attributes(name) for name in header.names)

    def flags(self, columns: Columns, name: str, field: str) -> list[Flag] | None:
        position = str(columns.attributes(name).get("qcindex", "")).strip()
        flag_name = columns.find("flag")
        if flag_name is None or not position.isdigit():
            return []
        texts = columns.codes(flag_name)
        if texts is None:
            return [Flag(flag_name, None, None)]
        index = int(position) - 1
        letters = Codes(tuple(text[index : index + 1] for text in texts.labels), texts.numbers)
        return [Flag(flag_name, letters, _LETTERS, rule=f"the letter of {name} in {flag_name} is Z")]

    def platform(self, file: NetcdfFile) -> str | None:
        """Name the ship by its call sign, which is a variable only in ERDDAP's files."""
        return file.attribute("ID")
