"""Work out how to read a satellite file: its salinity, its uncertainty and its selection of pixels.

Each is taken from the user's settings, else from the preset of the file's product. The salinity of an unknown product
is found by its name or its CF standard name, and none of its flags is applied.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

from reportgen.catalog.presets import Preset
from reportgen.config.matchup import Filter, SatelliteSettings
from reportgen.fields import FIELDS
from reportgen.io.grid import find_in_groups, with_group_coordinates
from reportgen.io.identify import find_variables
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.satellite.filters import in_words
from reportgen.io.satellite.products import known_salinity, recognise

_FLAG_NAME = re.compile(r"(?<![a-z])(i?qc|qf|quality)(?![a-z])|flag", re.IGNORECASE)
_FLAG_ATTRIBUTES = {"flag_values", "flag_masks", "flag_meanings"}


class Expectation(NamedTuple):
    """What a run found in its first satellite files, which its other files should share."""

    product: str = ""
    """The name of the preset. If it is empty, any file will do."""
    period_days: float = 0
    """The days that a map averages, or 0 if the file did not say."""
    is_binding: bool = False
    """Whether the run took its resolution or period from that file, so that a file of another kind must be refused."""
    has_monthly_files: bool = False
    """Whether the files are stamped like the means of one month after another, which no one of them can show."""
    first_stamps: tuple[float, ...] = ()
    """The stamps in the first few files. They differ from run to run, so they may decide a warning but no pair."""


@dataclass(frozen=True)
class SatelliteFile:
    """An open file, with all that the readers of maps and swaths need to know of its product."""

    file: NetcdfFile
    settings: SatelliteSettings
    """The user's settings, completed from the preset. `variable` is always set."""
    preset: Preset
    interpretation: Interpretation
    expected: Expectation
    before_presets: bool
    """Whether to choose pixels, variables and times as was done for stores that are older than the presets."""

    @property
    def salinity(self) -> str:
        """Return the name of the salinity variable."""
        return str(self.settings.variable)

    def warn(self, *warnings: str) -> None:
        """Tell the user these things of this file, each once."""
        self.interpretation.warn(*warnings)

    def report_mixture(self, found: str, expected: str) -> None:
        """Warn that the file is unlike the run's first, or raise `FileError` if the run's terms rest on that one."""
        difference = f"it holds {found}, but the first satellite file holds {expected}."
        if self.expected.is_binding:
            raise self.file.error(
                f"{difference} Give each its own run and --product, or mix them with --resolution-km and --period-days."
            )
        self.warn(f"{difference} Their pairs are mixed. To keep them apart, give each its own run and --product.")


_ANY_FILE = Expectation()


def read_satellite(
    file: NetcdfFile,
    settings: SatelliteSettings,
    interpretation: Interpretation,
    expected: Expectation = _ANY_FILE,
    *,
    before_presets: bool = False,
) -> SatelliteFile:
    """Complete the settings for a file, and note the outcome in `interpretation`. Raises `FileError`."""
    preset = recognise(file)
    salinity = _choose_salinity(file, settings, preset, before_presets)
    filters = settings.filters
    if filters is None:
        filters = _preset_filters(file, preset, interpretation, before_presets)
    chosen = {
        "variable": salinity,
        "uncertainty": _choose_uncertainty(file, settings, preset, salinity),
        "filters": filters,
        "lat": settings.lat or preset.lat,
        "lon": settings.lon or preset.lon,
    }
    completed = with_group_coordinates(file, settings.model_copy(update=chosen), salinity)
    satellite = SatelliteFile(file, completed, preset, interpretation, expected, before_presets)

    interpretation.format = preset.name
    interpretation.flags_applied = [in_words([test]) for test in filters]
    interpretation.flags_not_applied = _other_flags(file, filters)
    has_selection = settings.filters is not None or preset.filters or preset.is_selected
    if interpretation.flags_not_applied and not has_selection:
        interpretation.warn(
            f"none of its flags is applied ({', '.join(interpretation.flags_not_applied)}), so pixels that they call "
            "bad are paired. Set filters, under [matchup.satellite]; filters = [] keeps every pixel."
        )
    if expected.product and expected.product != preset.name:
        satellite.report_mixture(preset.name, expected.product)
    return satellite


def _choose_salinity(file: NetcdfFile, settings: SatelliteSettings, preset: Preset, before_presets: bool) -> str:
    if settings.variable:
        return file.require(settings.variable)
    of_preset = known_salinity(file, preset) or preset.salinity
    if of_preset and (preset.always_filtered or not before_presets):
        return of_preset

    known_as = FIELDS["sss_satellite"].known_as
    found = find_variables(file, known_as) or find_in_groups(file, known_as)
    if len(found) == 1:
        return found[0]
    if of_preset:
        return of_preset
    problem = "several variables could be the salinity" if found else "no variable is known as a salinity"
    choices = ", ".join(found or file.paths)
    raise file.error(f"{problem}. Set variable, under [matchup.satellite], to one of: {choices}.")


def _choose_uncertainty(file: NetcdfFile, settings: SatelliteSettings, preset: Preset, salinity: str) -> str:
    """Name the salinity's uncertainty, or return "". The preset's belongs to the preset's salinity alone."""
    if settings.uncertainty is not None:
        return settings.uncertainty
    if salinity != preset.salinity:
        return ""
    return next((name for name in preset.uncertainty if name in file), "")


def _preset_filters(
    file: NetcdfFile, preset: Preset, interpretation: Interpretation, before_presets: bool
) -> tuple[Filter, ...]:
    """List the provider's filters. One on a variable that the file lacks is left out, with a warning."""
    if before_presets and not preset.always_filtered:
        return ()
    needed = [test.variable for test in preset.filters if test.variable not in preset.may_lack]
    absent = [name for name in needed if name not in file]
    if absent:
        interpretation.warnings.append(
            f"it lacks {', '.join(absent)}, so its pixels are not filtered on these as is usual."
        )
    return tuple(test for test in preset.filters if test.variable in file)


def _other_flags(file: NetcdfFile, filters: tuple[Filter, ...]) -> list[str]:
    """List the variables that are flags, by their name or their attributes, and that no filter tests."""
    tested = {file.require(test.variable) for test in filters}
    flags = []
    for name in file.paths:
        is_flag = _FLAG_NAME.search(name) or _FLAG_ATTRIBUTES.intersection(file.attribute_names(name))
        if is_flag and name not in tested:
            flags.append(name)
    return flags
