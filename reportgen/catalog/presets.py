"""Load `presets.toml`, which says how the files of known satellite products are recognised and read.

Every pattern is a regular expression, which is searched for in any letter case.
"""

from functools import cache
from typing import Literal

from reportgen.catalog import table
from reportgen.config.base import SettingsTable
from reportgen.config.matchup import Filter, Stamp

Period = float | Literal["month"]
"""What a map averages: some days, or a calendar month."""


class Sign(SettingsTable):
    """One way to recognise a product. All its parts must fit."""

    file_name: str = ""
    variables: tuple[str, ...] = ()
    """The variables that the file must have. If none is listed, it must have one of the product's salinities."""
    attributes: dict[str, str] = {}
    """A pattern for each of some global attributes, or for a variable's, written as "sss_qc:long_name"."""
    unless: dict[str, str] = {}
    """Attributes that rule the product out."""


class DaysInName(SettingsTable):
    """Where a file's name gives the first and the last day of its map."""

    pattern: str
    """It has the groups `first` and `last`. Without a last day, the map is of one day."""
    format: str
    """The `strptime` format of each day."""


class Preset(SettingsTable):
    """What is known of a product's files. The user's flags and settings come before all of it."""

    name: str
    family: str = ""
    """The text in `families.toml` that describes it."""
    signs: tuple[Sign, ...] = ()
    salinity: str | None = None
    other_salinities: tuple[str, ...] = ()
    """The variables to take from a file that lacks `salinity`, as a subset or another version may."""
    uncertainty: tuple[str, ...] = ()
    """The names that the salinity's uncertainty has in different versions."""
    resolution_km: float | None = None
    other_resolutions_km: dict[str, float] = {}
    """The resolution where the name of the file, or of the chosen salinity, fits a pattern."""

    is_swath: bool = False
    lat: str | None = None
    lon: str | None = None
    pixel_time: str | None = None
    """The variable that holds the time of each pixel, for the methods that read swaths."""
    time_units: str | None = None

    stamp: Stamp = "centre"
    periods: dict[str, Period] = {}
    """The period where the file's stated duration, or else its name or its title, fits a pattern."""
    days_in_name: DaysInName | None = None

    filters: tuple[Filter, ...] = ()
    """The provider's selection of pixels."""
    is_selected: bool = False
    """Whether the provider has selected the pixels already, so that no flag needs to be applied."""
    may_lack: tuple[str, ...] = ()
    """The variables of `filters` that a file may lack without a warning."""
    always_filtered: bool = False
    """Whether the filters also apply in a store that was made before there were presets."""

    inferred: tuple[Literal["resolution", "time", "uncertainty"], ...] = ()
    """The facts that no file or writer of the provider has confirmed. The user is told when one is used."""


UNKNOWN = Preset(name="an unknown product")
"""The preset of a file that no other fits."""


@cache
def presets() -> tuple[Preset, ...]:
    """List the presets, in the order in which they are tried."""
    return tuple(Preset.model_validate(entry) for entry in table("presets").values())
