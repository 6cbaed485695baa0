"""Settle everything that decides which pairs are made: the method, and how near in space and time a value must be.

`make_recipe` takes each term from the user's flags, else from the store's earlier runs, else from the preset of the
product that the first satellite file is of.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from reportgen.catalog.presets import UNKNOWN, Preset
from reportgen.config.base import check_id
from reportgen.config.matchup import MatchupSettings, Method
from reportgen.errors import FileError, SettingsError
from reportgen.io.grid import Step, grid_axes
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import NetcdfFile, open_netcdf
from reportgen.io.satellite.file import Expectation, SatelliteFile, read_satellite
from reportgen.io.satellite.periods import is_month_long, label_months, stated_steps
from reportgen.io.satellite.products import known_period, known_resolution_km, known_salinity, recognise
from reportgen.io.satellite.read import nodes_and_steps, read_maps, read_swath

_FILES_ASKED = 3
AVERAGING_RADIUS_KM = 50.0
"""The default search radius of the method l2-averaged."""
SWATH_WINDOW_HOURS = {"l2": 12.0, "l2-averaged": 84.0}
"""The default time window of each method for swaths."""
_LONGEST_DISTANCE_KM = 1000
_LONGEST_PERIOD_DAYS = 732
_LIKELY_DEGREES = 2
"""No salinity product resolves this many kilometres, so a resolution up to this was probably meant in degrees."""
_KM_PER_DEGREE = 111
_ANY_YEAR = range(2000, 2001)
"""The year in which a climatology's maps are placed when a file is only being described."""
_PRODUCT_TERM = "the product in the satellite files"
"""A store whose terms lack this is older than the presets."""
_MONTHS_TERM = "the calendar months"
"""A store has this term if its first run found one file for each month, so that later runs need not show it."""


class _FirstFile(NamedTuple):
    """The first satellite file that opens, and what its preset says of it."""

    path: Path
    preset: Preset
    resolution_km: float | None
    period_days: float | None
    """None for calendar months too, since each has its own length."""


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
        no_terms = {"name", "uncertainty", "columns"}
        satellite_settings = self.settings.satellite.model_dump(mode="json", exclude=no_terms, exclude_defaults=True)
        terms: dict[str, Any] = {
            "the method": self.method,
            "the resolution in km": self.resolution_km,
            "the radius in km": self.search_radius_km,
            "the time window in days": self.window_days,
            "[matchup.satellite]": satellite_settings,
        }
        if self.stored_product:
            terms[_PRODUCT_TERM] = self.stored_product
        if self.expected.has_monthly_files:
            terms[_MONTHS_TERM] = True
        return terms


def make_recipe(
    product: str,
    insitu: str,
    satellite_paths: list[Path],
    *,
    method: Method | None,
    resolution_km: float | None,
    period_days: float | None,
    radius_km: float | None,
    settings: MatchupSettings,
    earlier_terms: dict[str, Any] | None,
) -> Recipe:
    """Complete the flags of a run, any of which may be None. Raises `SettingsError`.

    `earlier_terms` are those of the store's ledger, or None for a new store or one that is to be replaced.
    """
    first = _first_file(satellite_paths, settings)
    earlier = earlier_terms or {}
    method = method or earlier.get("the method")
    if method is None:
        method = "l2" if first.preset.is_swath else "nearest"

    remarks = []
    rests_on_first_file = False
    if resolution_km is None:
        resolution_km = earlier.get("the resolution in km") or _preset_resolution_km(first)
        remarks += _resolution_remarks(first, resolution_km, is_stored=bool(earlier))
        rests_on_first_file = not earlier
    takes_period = period_days is None and method not in SWATH_WINDOW_HOURS
    if takes_period and earlier:
        period_days = _stored_period_days(earlier)
        remarks += _period_remarks(first, period_days) if _MONTHS_TERM not in earlier else []

    recipe = Recipe(product, insitu, method, resolution_km, period_days, radius_km, settings, remarks=tuple(remarks))
    recipe = _with_stored_terms(recipe, first, earlier)
    has_monthly_files = _MONTHS_TERM in earlier if earlier else _has_monthly_files(satellite_paths, recipe, first)
    recipe = replace(recipe, expected=Expectation(has_monthly_files=has_monthly_files))
    first_step = _first_step(first.path, recipe)
    stated_days = first_step.length if first_step else 0
    if takes_period and not earlier and first.period_days:
        rests_on_first_file = True
        were_averaged = is_month_long(stated_days) and not is_month_long(first.period_days)
        if not were_averaged:
            recipe = replace(recipe, period_days=first.period_days)
    first_stamps = _bare_stamps(satellite_paths[:_FILES_ASKED], recipe)
    expected = Expectation(first.preset.name, stated_days, rests_on_first_file, has_monthly_files, first_stamps)
    return replace(recipe, expected=expected)


def describe_satellite_file(path: Path, recipe: Recipe) -> Interpretation:
    """Say how a run would read a file, without reading the values of its maps. Raises `FileError`."""
    interpretation = Interpretation()
    with open_netcdf(path) as file:
        satellite = recipe.read_satellite(file, interpretation)
        if recipe.uses_swaths:
            read_swath(satellite, recipe.window_days or 0)
        else:
            list(read_maps(satellite, recipe.window_days, _ANY_YEAR))
    return interpretation


def _first_file(paths: list[Path], settings: MatchupSettings) -> _FirstFile:
    """Recognise the product of the first file that opens. The search reports those that do not."""
    for path in paths:
        try:
            with open_netcdf(path) as file:
                preset = recognise(file)
                salinity = settings.satellite.variable or known_salinity(file, preset)
                resolution_km = known_resolution_km(file, preset, salinity or "")
                period = known_period(file, preset)
        except FileError:
            continue
        return _FirstFile(path, preset, resolution_km, None if period == "month" else period)
    return _FirstFile(paths[0], UNKNOWN, None, None)


def _preset_resolution_km(first: _FirstFile) -> float:
    """Return the product's resolution, or raise an error that asks for it."""
    if first.resolution_km is not None:
        return first.resolution_km
    with open_netcdf(first.path):  # if no file opens, that is the fault to report
        raise SettingsError(
            f"{first.path} is of no product whose resolution is known. Give it with --resolution-km, "
            "and give --period-days for maps that do not state their period, or --method l2 for swaths."
        )


def _resolution_remarks(first: _FirstFile, resolution_km: float, *, is_stored: bool) -> list[str]:
    """Warn of a resolution that the user did not give, if it is not the product's or is only inferred."""
    name = first.preset.name
    if first.resolution_km and resolution_km != first.resolution_km:
        return [
            f"The store keeps its resolution of {resolution_km:g} km. "
            f"--replace applies that of {name}, which is {first.resolution_km:g} km."
        ]
    if "resolution" in first.preset.inferred and not is_stored:
        return [f"The resolution of {name} is inferred to be {resolution_km:g} km. --resolution-km sets another."]
    return []


def _stored_period_days(earlier: dict[str, Any]) -> float | None:
    """Return the period of a store's earlier runs, or None if each map had its own."""
    window_days = earlier.get("the time window in days")
    return 2 * window_days if window_days else None


def _period_remarks(first: _FirstFile, stored_days: float | None) -> list[str]:
    """Warn if the period that a run takes from the store is not that of its maps."""
    if not stored_days or not first.period_days or stored_days == first.period_days:
        return []
    return [
        f"The store keeps its period of {stored_days:g} days, but these maps average {first.period_days:g}. "
        "Give them another --product, or add --replace to apply their period."
    ]


def _with_stored_terms(recipe: Recipe, first: _FirstFile, earlier: dict[str, Any]) -> Recipe:
    """Keep the store's radius and its way of reading satellite files. `earlier` is empty for a new store."""
    stored_radius_km = earlier.get("the radius in km", recipe.search_radius_km)
    if recipe.radius_km is None and stored_radius_km != recipe.search_radius_km:
        recipe = replace(recipe, radius_km=stored_radius_km)

    if earlier and _PRODUCT_TERM not in earlier:
        recipe = replace(recipe, before_presets=True)
        return replace(recipe, remarks=(*recipe.remarks, *_changes_by_presets(first.path, recipe)))

    stored_product = earlier.get(_PRODUCT_TERM, first.preset.name)
    remarks = list(recipe.remarks)
    if stored_product != first.preset.name:
        remarks.append(
            f"The store holds pairs of {stored_product}, but these files hold {first.preset.name}. "
            "To keep them apart, give each its own --product."
        )
    return replace(recipe, stored_product=stored_product, remarks=tuple(remarks))


def _has_monthly_files(paths: list[Path], recipe: Recipe, first: _FirstFile) -> bool:
    """Tell whether the files hold maps that have only stamps, and those of monthly means. A few files are asked."""
    if recipe.period_days and not is_month_long(recipe.period_days):
        return False
    if not recipe.period_days and not first.period_days:
        return False
    stamps = _bare_stamps([*paths[:_FILES_ASKED], paths[len(paths) // 2], paths[-1]], recipe)
    # A lone file cannot show it, but the user's period can overrule what the file says of itself.
    least_count = 1 if len(paths) == 1 and recipe.period_days and first.period_days else 2
    return len(stamps) >= least_count and label_months(np.array(stamps), recipe.period_days)


def _bare_stamps(paths: list[Path], recipe: Recipe) -> tuple[float, ...]:
    """List the distinct stamps of the maps that have no stated period. A file that cannot be read has none."""
    if recipe.uses_swaths:
        return ()
    stamps: set[float] = set()
    for path in set(paths):
        with suppress(FileError), open_netcdf(path) as file:
            satellite = recipe.read_satellite(file, Interpretation())
            steps = stated_steps(satellite, grid_axes(file, satellite.settings))
            stamps.update(float(step.centre) for step in steps if step.has_only_stamp)
    return tuple(sorted(stamps))


def _first_step(path: Path, recipe: Recipe) -> Step | None:
    """Return the period of a file's first map, or None for a swath or a file that cannot be read."""
    if recipe.uses_swaths:
        return None
    try:
        with open_netcdf(path) as file:
            _, steps = nodes_and_steps(recipe.read_satellite(file, Interpretation()), recipe.window_days)
    except FileError:
        return None
    return steps[0]


def _changes_by_presets(path: Path, recipe: Recipe) -> list[str]:
    """Warn if a new store would read a file otherwise than a store that is older than the presets."""
    try:
        kept = _choices(path, recipe)
        new = _choices(path, replace(recipe, before_presets=False))
    except FileError:
        return []  # the search will report this file
    changed = [subject for subject in kept if kept[subject] != new[subject]]
    if not changed:
        return []
    return [
        f"The store keeps the {' and the '.join(changed)} that an earlier version of reportgen chose for such files, "
        "which this version would choose otherwise. To apply the new terms, run again on all the files with --replace."
    ]


def _choices(path: Path, recipe: Recipe) -> dict[str, Any]:
    """List what a recipe takes from a file, by the words that a message has for each."""
    with open_netcdf(path) as file:
        satellite = recipe.read_satellite(file, Interpretation())
        periods = []
        if not recipe.uses_swaths:
            for one_map in read_maps(satellite, recipe.window_days, _ANY_YEAR):
                periods.append((round(one_map.granule.time, 4), round(one_map.granule.window_days, 4)))
    return {"variable": satellite.salinity, "selection of pixels": satellite.settings.filters, "times": periods}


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
