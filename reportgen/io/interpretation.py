"""Record how a file was understood, so that the user can check it and a report can quote it.

A reader fills in an `Interpretation` as it goes. `reportgen matchup` and `reportgen check` print each distinct one, and
`matchup` stores it in the attributes of the MDB files. It describes a layout, so it holds no file name and no count.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

from reportgen.fields import noun_of

Sampling = Literal["profile", "track", "fixed", "point", ""]
_TIME_ORIGIN = re.compile(r"(?<=\bsince )\s*\d.*", re.IGNORECASE)


@dataclass
class Interpretation:
    """What a reader took a file to be. Whatever it could not tell is left empty."""

    format: str = ""
    """The format or product, such as "Argo profiles" or "text table"."""
    variables: dict[str, str] = field(default_factory=dict)
    """The variable or column behind each field, with its unit, such as "PSAL_ADJUSTED (psu)"."""
    flags_applied: list[str] = field(default_factory=list)
    """Each test that a value had to pass, such as "PSAL_QC is 1 or 2"."""
    flags_not_applied: list[str] = field(default_factory=list)
    """The names of flag variables or columns that bear on the salinity and were not used."""
    time_convention: str = ""
    """What the times mean, such as "UTC" or "the stamp is the start of a calendar month"."""
    adjusted: bool = False
    """Whether any in situ salinity is the provider's adjusted value."""
    sampling: Sampling = ""
    """Whether in situ samples are the tops of casts, lie along a track, are at a fixed site, or are lone points."""
    warnings: list[str] = field(default_factory=list)
    """What the user must be told of this file. These are no part of its layout."""

    def use(self, field_name: str, variable: str, units: str = "") -> None:
        """Note the variable or column that a field is read from.

        The origin of a time unit is left out, since many providers give each file its own.
        """
        units = _TIME_ORIGIN.sub("a stated date", units)
        self.variables[field_name] = f"{variable} ({units})" if units else variable

    def warn(self, *warnings: str) -> None:
        """Tell the user these things of the file, each once."""
        for warning in warnings:
            if warning not in self.warnings:
                self.warnings.append(warning)

    def lines(self) -> list[str]:
        """Describe the layout for the terminal. Files that have the same lines have the same layout."""
        lines = [f"format: {self.format}"]
        for name, variable in self.variables.items():
            lines.append(f"{noun_of(name)}: {variable}")
        lines.append(f"flags applied: {'; '.join(self.flags_applied) or 'none'}")
        if self.flags_not_applied:
            lines.append(f"flags not applied: {', '.join(self.flags_not_applied)}")
        if self.time_convention:
            lines.append(f"time convention: {self.time_convention}")
        return lines

    def topics(self, fields: Collection[str] = ()) -> dict[str, str]:
        """Word the layout for attributes, naming the variables of these `fields` or of all. A text may be empty."""
        names = [name for name in self.variables if name in fields or not fields]
        variables = [f"{noun_of(name)}: {self.variables[name]}" for name in names]
        return {
            "format": self.format,
            "variables": "; ".join(variables),
            "flags_applied": "; ".join(self.flags_applied) or "none",
            "flags_not_applied": ", ".join(self.flags_not_applied),
            "time_convention": self.time_convention,
            "adjusted": "yes" if self.adjusted else "no",
            "sampling": self.sampling,
        }
