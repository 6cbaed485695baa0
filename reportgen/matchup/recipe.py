"""Hold everything that decides which pairs are made: the method, and how near in space and time a value must be.

`terms.make_recipe` makes a `Recipe` from the user's flags, the store's earlier runs and the product's preset.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reportgen.config.base import check_id
from reportgen.config.matchup import MatchupSettings, Method
from reportgen.errors import SettingsError
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import NetcdfFile, open_netcdf
from reportgen.io.satellite.file import Expectation, SatelliteFile, read_satellite
from reportgen.io.satellite.read import read_maps, read_swath

AVERAGING_RADIUS_KM = 50.0
"""The default search radius of the method l2-averaged."""
SWATH_WINDOW_HOURS = {"l2": 12.0, "l2-averaged": 84.0}
"""The default time window of each method for swaths."""
_LONGEST_DISTANCE_KM = 1000
_LONGEST_PERIOD_DAYS = 732
_LIKELY_DEGREES = 2
"""No salinity product resolves this many kilometres, so a resolution up to this was probably meant in degrees."""
_KM_PER_DEGREE = 111
ANY_YEAR = range(2000, 2001)
"""The year in which a climatology's maps are placed when a file is only being described."""

PRODUCT_TERM = "the product in the satellite files"
"""A store whose terms lack this is older than the presets."""
MONTHS_TERM = "the calendar months"
"""A store has this term if its first run found one file for each month, so that later runs need not show it."""


@dataclass(frozen=True)
class Recipe:
    """The flags of `reportgen matchup` and its settings. A value that cannot be used raises `SettingsError`."""

    product: str
    insitu: str
    method: Method
    resolution_km: float
    period_days: float | None = None
    radius_km: float | None = None
    settings: MatchupSettings = field(default_factory=MatchupSettings)
    expected: Expectation = field(default_factory=Expectation)
    """What the first satellite file holds."""
    stored_product: str = ""
    """The product that the store's first run recognised."""
    before_presets: bool = False
    """Whether the store is older than the presets, and so keeps its way of choosing pixels, variables and times."""
    remarks: tuple[str, ...] = ()
    """Warnings about how the terms were chosen."""

    def __post_init__(self) -> None:
        _require_id("--product", self.product)
        _require_id("--insitu", self.insitu)
        _require_in_range("--resolution-km", self.resolution_km, _LONGEST_DISTANCE_KM)
        _require_in_range("--radius-km", self.radius_km, _LONGEST_DISTANCE_KM)
        _require_in_range("--period-days", self.period_days, _LONGEST_PERIOD_DAYS)

    @property
    def uses_swaths(self) -> bool:
        """Tell whether the method is for swaths rather than maps."""
        return self.method in SWATH_WINDOW_HOURS

    @property
    def search_radius_km(self) -> float:
        """Return how far from a sample a satellite value may be: by default, half the product's resolution."""
        if self.radius_km is not None:
            return self.radius_km
        if self.method == "l2-averaged":
            return AVERAGING_RADIUS_KM
        return self.resolution_km / 2

    @property
    def window_days(self) -> float | None:
        """Return how long before or after a sample a satellite value may be, or None if each map's period decides."""
        if self.uses_swaths:
            hours = self.settings.window_hours or SWATH_WINDOW_HOURS[self.method]
            return hours / 24
        if self.period_days is None:
            return None
        return self.period_days / 2

    def read_satellite(self, file: NetcdfFile, interpretation: Interpretation) -> SatelliteFile:
        """Work out how this run reads a satellite file. Raises `FileError`."""
        settings = self.settings.satellite
        return read_satellite(file, settings, interpretation, self.expected, before_presets=self.before_presets)

    def warnings(self) -> list[str]:
        """Word a warning for each term that may surprise, and each value that the method does not use."""
        warnings = list(self.remarks)
        if self.resolution_km <= _LIKELY_DEGREES:
            warnings.append(
                f"--resolution-km is in kilometres. If {self.resolution_km:g} is in degrees, "
                f"give --resolution-km {self.resolution_km * _KM_PER_DEGREE:.0f}."
            )
        if self.uses_swaths and self.settings.satellite.stamp:
            warnings.append("stamp has no effect on swaths, whose pixels each have a time.")
        if self.uses_swaths and self.period_days:
            warnings.append("--period-days has no effect on swaths. The setting window_hours does.")
        if not self.uses_swaths and self.settings.window_hours:
            warnings.append("window_hours has no effect on maps. --period-days does.")
        if self.method == "bilinear" and self.radius_km:
            warnings.append("--radius-km has no effect on bilinear interpolation.")
        return warnings

    def terms(self) -> dict[str, Any]:
        """List what must be equal for the pairs of two runs to belong together.

        The keys are stored in `matchup.ledger` as well as shown in messages, so they cannot be reworded.
        """
        no_terms = {"name", "uncertainty"}
        satellite_settings = self.settings.satellite.model_dump(mode="json", exclude=no_terms, exclude_defaults=True)
        terms: dict[str, Any] = {
            "the method": self.method,
            "the resolution in km": self.resolution_km,
            "the radius in km": self.search_radius_km,
            "the time window in days": self.window_days,
            "[matchup.satellite]": satellite_settings,
        }
        if self.stored_product:
            terms[PRODUCT_TERM] = self.stored_product
        if self.expected.has_monthly_files:
            terms[MONTHS_TERM] = True
        return terms


def describe_satellite_file(path: Path, recipe: Recipe) -> Interpretation:
    """Say how a run would read a file, without reading the values of its maps. Raises `FileError`."""
    interpretation = Interpretation()
    with open_netcdf(path) as file:
        satellite = recipe.read_satellite(file, interpretation)
        if recipe.uses_swaths:
            read_swath(satellite, recipe.window_days or 0)
        else:
            list(read_maps(satellite, recipe.window_days, ANY_YEAR))
    return interpretation


def _require_id(flag: str, text: str) -> None:
    """Refuse text that cannot name a folder of the store."""
    try:
        check_id(text)
    except ValueError as error:
        raise SettingsError(f"{flag}: {error}.") from None


def _require_in_range(flag: str, value: float | None, limit: int) -> None:
    """Refuse a value that is given and is not in (0, limit]."""
    if value is not None and not 0 < value <= limit:
        raise SettingsError(f"{flag} must be above 0 and at most {limit}, not {value:g}.")
