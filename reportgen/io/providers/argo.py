"""State the rules of Argo's profiles, and of those of MEOP (marine mammals), which follow their format.

The data centres' files, synthetic profiles among them, have a row of levels for each profile. ERDDAP and argopy give
the same variables with one level to a record, as NetCDF or as a table, and perhaps in lower case.
"""

from types import MappingProxyType

import numpy as np
import pandas as pd

from reportgen.io.contents import Columns, Header, group_numbers
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.providers.base import FlagRule, Provider, is_delayed
from reportgen.io.quality import USUAL, Scheme
from reportgen.io.tables import vocabulary

_GOOD_TIME = Scheme(good=(1, 2, 5, 8), unchecked=USUAL.unchecked)
"""A time that was changed (5) or estimated (8) is good."""
_GOOD_PLACE = USUAL._replace(bad=None)
"""A position or a pressure must be flagged good, so a position that was interpolated (8), as under ice, is not."""
_PROFILE = ("platform_number", "cycle_number", "direction", "vertical_sampling_scheme", "data_mode")
"""The columns in which the levels of one profile agree."""


class Argo(Provider):
    """The data mode chooses between raw and adjusted values, and each cycle has one primary profile."""

    format = "Argo profiles"
    table_format = "Argo table"
    names = MappingProxyType(
        {
            "time": ("juld", "time"),
            "sss_insitu": ("psal", "psal_adjusted"),
            "sst_insitu": ("temp", "temp_adjusted"),
            "depth": ("pres", "pres_adjusted"),
            "platform": ("platform_number",),
        }
    )
    has_other_names = True
    flag_rules = MappingProxyType(
        {
            "time": (FlagRule("juld_qc", _GOOD_TIME, overrules=True), FlagRule("time_qc", _GOOD_TIME, overrules=True)),
            "lat": (FlagRule("position_qc", _GOOD_PLACE, overrules=True),),
            "depth": (FlagRule("{}_qc", _GOOD_PLACE, overrules=True),),
            "sss_insitu": (FlagRule("{}_qc", USUAL),),
            "sst_insitu": (FlagRule("{}_qc", USUAL),),
        }
    )
    coded_columns = _PROFILE
    sampling = "profile"
    is_always_immersed = True
    suffix = "ARGO"
    always_adjusts = True
    cycle: tuple[str, ...] = ("cycle_number", "direction")
    """The columns that tell a float's profiles apart."""

    def recognises(self, header: Header) -> bool:
        if header.file and "JULD" in header.file and "PLATFORM_NUMBER" in header.file:
            return True
        if not (header.find("platform_number") and header.find(*self.names["sss_insitu"])):
            return False
        return bool(header.find("cycle_number") or (header.find("data_mode") and header.find(*self.names["depth"])))

    def format_of(self, file: NetcdfFile) -> str:
        if file.has_axis("N_MEASUREMENT") or ("JULD" in file and not file.axes("JULD")):
            raise file.error("it is an Argo file without profiles. Give the profile files only.")
        if not Header.of_netcdf(file).find(*self.names["sss_insitu"]):
            raise file.error("it holds no salinity: there is no variable PSAL. Leave it out.")
        return self.format

    def is_no_flag(self, name: str) -> bool:
        """Pass over a column such as profile_psal_qc, which only grades the flags of a profile's levels."""
        words = vocabulary.words(name)
        return words[:1] == ["profile"] and "qc" in words

    def data_modes(self, columns: Columns, name: str) -> np.ndarray:
        """Read a parameter's data mode. Synthetic profiles have one for each parameter."""
        file = columns.file
        rows = columns.profile_rows()
        if rows is None or file is None or "DATA_MODE" in file:
            return super().data_modes(columns, name)
        if "PARAMETER_DATA_MODE" not in file or "STATION_PARAMETERS" not in file:
            return super().data_modes(columns, name)
        letters = np.strings.strip(file.stored("PARAMETER_DATA_MODE").values.astype(str))
        is_parameter = file.text("STATION_PARAMETERS") == name.upper().removesuffix("_ADJUSTED")
        profiles, positions = np.nonzero(is_parameter)
        modes = np.full(len(letters), "")
        modes[profiles] = letters[profiles, positions]
        return modes[rows]

    def delayed_mode(self, columns: Columns, salinity: str) -> np.ndarray:
        return is_delayed(self.data_modes(columns, salinity))

    def profiles(self, columns: Columns) -> np.ndarray | None:
        rows = columns.profile_rows()
        if rows is not None:
            return rows
        found = filter(None, map(columns.codes_of, _PROFILE))
        return group_numbers((codes.numbers for codes in found), columns.level_count)

    def extra_profiles(self, columns: Columns) -> np.ndarray | None:
        """Mark near-surface, bounce and other extra profiles. A cycle's primary one is named so, or comes first."""
        is_extra = np.zeros(columns.level_count, bool)
        schemes = columns.codes_of("vertical_sampling_scheme")
        if schemes:
            is_extra = schemes.is_one_of(name for name in schemes.labels if name and not name.startswith("primary"))
        rows = columns.profile_rows()
        floats = columns.codes_of("platform_number")
        cycles = None if rows is None else self.cycles(columns)
        if rows is None or floats is None or cycles is None:
            return is_extra
        _, tops = np.unique(rows, return_index=True)
        profiles = pd.DataFrame({"float": floats.numbers[tops], "cycle": cycles[tops], "extra": is_extra[tops]})
        repeats = profiles.duplicated() & (profiles["cycle"] != "")
        return is_extra | repeats.to_numpy()[rows]

    def cycles(self, columns: Columns) -> np.ndarray | None:
        """Label each level with its cycle and direction, such as "36A". It is empty unless both are known."""
        parts = [codes.texts() for codes in map(columns.codes_of, self.cycle) if codes]
        if len(parts) < 2:
            return None
        numbers, directions = parts
        return np.where((numbers == "") | (directions == ""), "", numbers + directions)

    def review(self, columns: Columns, salinities: list[str], interpretation: Interpretation) -> None:
        warnings = interpretation.warnings
        is_from_argopy = bool(columns.attribute("Fetched_from"))  # which puts the adjusted values under the raw names
        lacks_adjusted = not columns.find("psal_adjusted") and not is_from_argopy
        if lacks_adjusted and (self.data_modes(columns, salinities[-1]) == "D").any():
            warnings.append(
                "it has delayed-mode profiles but no PSAL_ADJUSTED, so their salinity may be uncorrected. "
                "Download the adjusted variables too."
            )
        if not columns.find("psal_qc") and not columns.flags(salinities[-1], "sss_insitu"):
            warnings.append("it has no PSAL_QC, so bad salinities may be among the samples. Download it too.")
        if not all(map(columns.find, self.cycle)):
            warnings.append(
                "it lacks CYCLE_NUMBER or DIRECTION, so a profile that is also given with a corrected time or position "
                "would count twice. Download both."
            )


class Meop(Argo):
    """MEOP's data mode does not say which values count, and its cycle numbers do not tell profiles apart."""

    format = "MEOP profiles"
    table_format = ""
    suffix = "MAMMAL"
    raw_modes = ()
    adjusted_modes = ()
    always_adjusts = False
    cycle = ()

    def recognises(self, header: Header) -> bool:
        description = " ".join(map(header.attribute, ("source", "data_type", "Conventions")))
        return "mammal" in description.lower() and super().recognises(header)

    def extra_profiles(self, columns: Columns) -> np.ndarray | None:
        return None
