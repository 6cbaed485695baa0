"""State the rules of the Met Office's EN4 profiles, which look like Argo's but hold one corrected copy of each value.

A value must be accepted both by its own flag and by that of its profile. TEMP is the in situ temperature. It has no
flags of its own, so it takes those of the potential temperature.
"""

from types import MappingProxyType

from reportgen.io.contents import Header
from reportgen.io.providers.base import FlagRule, Provider
from reportgen.io.quality import USUAL


class En4(Provider):
    """The flags follow the usual scheme, under names of their own."""

    format = "EN4 profiles"
    names = MappingProxyType({"sss_insitu": ("psal_corrected",), "sst_insitu": ("temp",), "depth": ("deph_corrected",)})
    flag_rules = MappingProxyType(
        {
            "time": (FlagRule("juld_qc", USUAL),),
            "lat": (FlagRule("position_qc", USUAL),),
            "depth": (FlagRule("deph_corrected_qc", USUAL),),
            "sss_insitu": (FlagRule("profile_psal_qc", USUAL), FlagRule("psal_corrected_qc", USUAL)),
            "sst_insitu": (FlagRule("profile_potm_qc", USUAL), FlagRule("potm_corrected_qc", USUAL)),
        }
    )
    sampling = "profile"

    def recognises(self, header: Header) -> bool:
        return bool(header.find("psal_corrected") and header.find("deph_corrected"))
