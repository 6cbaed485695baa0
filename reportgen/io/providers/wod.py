"""State the rules of the World Ocean Database's casts, which come in ragged arrays or one to a file.

A value must be accepted both by its own flag and by that of its profile. The originator's flags, whose meaning differs
from cast to cast, are not applied. Nor is the depth's flag for a density inversion, which names no faulty value.
"""

from types import MappingProxyType

from reportgen.io.contents import Columns, Header
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.providers.base import FlagRule, Provider
from reportgen.io.quality import WOD, Scheme

_ACCEPTED = (FlagRule("{}_WODflag", WOD), FlagRule("{}_WODprofileflag", WOD))
_IN_ORDER = Scheme(good=(0,), bad=(1,))
"""The code 1 marks a depth that repeats or is out of order."""
_DENSITY_INVERSION = 2


class WorldOceanDatabase(Provider):
    """Each variable has flags named after it, in which 0 means accepted."""

    format = "World Ocean Database"
    names = MappingProxyType({"sss_insitu": ("salinity",), "sst_insitu": ("temperature",), "depth": ("z", "depth")})
    flag_rules = MappingProxyType(
        {
            "depth": tuple(FlagRule(rule.name, _IN_ORDER, overrules=True) for rule in _ACCEPTED),
            "sss_insitu": (*_ACCEPTED, FlagRule("{}_origflag", None)),
            "sst_insitu": _ACCEPTED,
        }
    )
    sampling = "profile"

    def recognises(self, header: Header) -> bool:
        if header.find("wod_unique_cast") or (header.find("salinity_wodflag") and header.find("z")):
            return True
        return "Salinity_row_size" in header.names and "z_row_size" in header.names

    def platform(self, file: NetcdfFile) -> str | None:
        """Name no platform, since the database describes ships in long free text, and often not at all."""
        return ""

    def review(self, columns: Columns, salinities: list[str], interpretation: Interpretation) -> None:
        codes = columns.codes_of("z_wodflag")
        if codes and codes.is_one_of([_DENSITY_INVERSION]).any():
            name = columns.find("z_wodflag")
            interpretation.flags_not_applied.append(f"{name} (density inversions)")
            interpretation.warnings.append(f"levels that {name} marks as density inversions are kept.")
