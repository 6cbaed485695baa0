"""Read the samples of a NetCDF file: a provider's, or one that follows the CF conventions for discrete sampling.

Among the latter are ERDDAP's downloads, and the files of gliders, Saildrones and drifters. The steps are: choose the
variables, lay them out flat, read each level, and take the top of each cast.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from reportgen.config.matchup import InsituSettings
from reportgen.io.adjusted import copies_of, passed_over
from reportgen.io.contents import Columns, Header, group_numbers
from reportgen.io.decode import FILLS, field_values, is_fill, outside_stated_range
from reportgen.io.depth import ASK_FOR_DEPTH, CastIds, depth_values, find_vertical
from reportgen.io.flag_columns import FoundFlag, find_flags, is_general
from reportgen.io.insitu import platforms, variables
from reportgen.io.insitu.flatten import Geometry
from reportgen.io.insitu.level_reader import COORDINATES, LevelReader, find_cast_ids
from reportgen.io.insitu.samples import Levels, samples_of_casts, samples_of_records
from reportgen.io.interpretation import Interpretation
from reportgen.io.mooring_or_track import stated_sampling
from reportgen.io.netcdf import NetcdfFile
from reportgen.io.providers.base import Provider
from reportgen.io.quality import BLANK, USUAL, Codes, Flag, QualityControl, as_label, read_flag
from reportgen.io.salinity import practical_salinity, salinity_units
from reportgen.io.tables.cells import EXAMPLE_RECORDS, numbers_among
from reportgen.io.tables.read import DEPTH_FOR_GAPS
from reportgen.io.units import UnitError
from reportgen.io.variable import Variable

_FEATURE_WORDS = ("trajectory", "timeseries", "profile", "oceansites")
_FEATURE_TYPES = ("point", "timeSeries", "trajectory", "profile", "timeSeriesProfile", "trajectoryProfile")
_ENDINGS_OF_QC = ("_qc", "_quality_control")
"""In NetCDF these endings are OceanSITES', so in a flag that is named so, a fill says that it was never set."""
_POSITIVE_FILLS = (9999, 99999)
_LEAST_HUGE_FILL = 1e10
_MOST_STAGES = 3
"""A cast may have a time and a position for its start, its bottom and its end."""
_LONGEST_STAGED_CAST_DAYS = 0.5
_MOST_ELEMENTS_OF_A_FLAG = 64


def is_more_than_a_table(file: NetcdfFile, header: Header, settings: InsituSettings) -> bool:
    """Tell whether a file declares itself a series, or has CF times and more than a plain table can hold."""
    if any(field in settings.constants and not variables.candidates(file, field) for field in COORDINATES):
        return False
    if any(word in platforms.feature(file) for word in _FEATURE_WORDS):
        return True
    times = variables.candidates(file, "time")
    if not any("since" in file.attribute("units", name).lower() for name in times):
        return False
    if not (variables.candidates(file, "lat") and variables.candidates(file, "lon")):
        return False
    return any(_is_more_than_a_column(file, header, name) for name in variables.candidates(file, "sss_insitu"))


def read_samples(
    file: NetcdfFile, header: Header, provider: Provider, settings: InsituSettings, interpretation: Interpretation
) -> pd.DataFrame:
    """Make a row for each cast or record. Raises `FileError`."""
    if provider.names:
        settings = _settings_that_fit(file, settings)
    else:
        _refuse_grid(file)
    interpretation.format = provider.format_of(file) or _plain_format(file)
    interpretation.time_convention = "UTC"
    names = variables.choose_variables(file, header, provider, settings, interpretation)
    columns = _NetcdfColumns(file, names["sss_insitu"], provider, settings)
    geometry = columns.geometry
    feature = provider.sampling or platforms.feature(file)
    depths = _depth_names(columns, names, interpretation)
    if "profile" in feature and not depths and settings.columns.get("depth") != "":
        raise file.error(f"it holds profiles, but no depth or pressure was found. {ASK_FOR_DEPTH}")

    if depths:
        _keep_start_of_cast(geometry, names["time"])
    levels = _read_levels(columns, names, depths, interpretation)
    stated = provider.sampling or stated_sampling(feature, levels.columns["suffix"])
    casts = _casts_by_structure(geometry, names, levels.columns["platform"]) if depths else None
    if casts is not None:
        return samples_of_casts(levels, casts, stated, interpretation)

    cast_ids = find_cast_ids(columns, provider) if depths else None
    if cast_ids is None and stated == "profile":
        cast_ids = CastIds(geometry.entries(geometry.feature_axes()))  # they are told apart by their place in the file
    rows = _rows_without_padding(geometry, levels)
    if cast_ids is not None:
        cast_ids = cast_ids._replace(numbers=cast_ids.numbers[rows])
    return samples_of_records(file.path, levels.at(rows), cast_ids, stated, settings, interpretation)


class _NetcdfColumns(Columns):
    """The variables of a file, at each value of its salinity."""

    def __init__(self, file: NetcdfFile, salinity: str, provider: Provider, settings: InsituSettings) -> None:
        super().__init__(file.names, file.variable_attributes, file)
        self.geometry = Geometry(file, salinity)
        self.level_count = self.geometry.level_count
        self.provider = provider
        self.settings = settings
        self.read: dict[str, list[str]] = {}
        """The variables of each field, which must be set before any flag is asked for."""
        self._codes: dict[str, Codes | None] = {}
        self._variables: dict[tuple[str, str], Variable] = {}

    def codes(self, name: str) -> Codes | None:
        if name not in self._codes:
            self._codes[name] = (
                self._as_codes(self.geometry.stored(name), self.geometry.axes(name))
                if self.geometry.fits(name)
                else None
            )
        return self._codes[name]

    def flags(self, name: str, field: str) -> list[Flag]:
        defined = self.provider.flags(self, name, field)
        if defined is not None:
            return defined
        flags = []
        for found in self._found_flags:
            if name in found.columns:
                flags += [replace(flag, is_doubtful=found.is_doubtful) for flag in self.flag_elements(found.name, name)]
        if field != "sss_insitu":
            return flags
        unclaimed = [found.name for found in self._found_flags if not found.columns and self.geometry.fits(found.name)]
        is_alone = len(flags) + len(unclaimed) == 1
        for other in unclaimed:  # whose values alone cannot show that it judges the salinity
            flag = self.flag(other)
            is_of_record = is_general(other) and (flag.scheme is not None or is_alone)
            flags.append(replace(flag, may_be_evident=False, is_doubtful=not is_of_record))
        return flags

    def flag(self, name: str) -> Flag:
        """Read a flag whose scheme the provider does not define."""
        return read_flag(name, self.attributes(name), self.codes(name))

    def flag_elements(self, name: str, subject: str) -> list[Flag]:
        """Read a flag of the variable `subject`. One that has a further dimension is a flag for each entry along it."""
        geometry = self.geometry
        axes = geometry.axes(name)
        loose = geometry.loose_axes(name)
        elements = [self.codes(name)]
        has_one_more_axis = len(loose) == 1 and set(axes) - set(loose) == set(geometry.axes(subject))
        if has_one_more_axis and geometry.file.size(loose[0]) <= _MOST_ELEMENTS_OF_A_FLAG:
            stored = geometry.stored(name)
            other_axes = tuple(axis for axis in axes if axis not in loose)
            slices = np.moveaxis(stored.values, axes.index(loose[0]), 0)
            elements = [self._as_codes(replace(stored, values=values), other_axes) for values in slices]

        is_named_qc = name.lower().removeprefix(subject.lower()) in _ENDINGS_OF_QC
        scheme = self.provider.qc_scheme if is_named_qc else None
        flags = [read_flag(name, self.attributes(name), codes, scheme) for codes in elements]
        if not is_named_qc:
            return flags
        return [replace(flag, scheme=USUAL) if _has_only_usual_codes(flag) else flag for flag in flags]

    def has_value(self, name: str, field: str) -> np.ndarray:
        try:
            stored = self.stored(name, field).unpacked()
        except UnitError as error:
            raise self._unusable(name, error) from None
        has_value = np.isfinite(stored)
        if field != "time":
            has_value &= ~is_fill(stored, self.settings.fields[field])
            has_value &= ~np.isin(stored, _POSITIVE_FILLS) & (np.abs(stored) < _LEAST_HUGE_FILL)
        return self.geometry.spread(has_value, self.geometry.axes(name), missing=False)

    def outside_stated_range(self, name: str, field: str) -> np.ndarray:
        is_outside = outside_stated_range(self.stored(name, field), self.settings.fields[field])
        return self.has_value(name, field) & self.geometry.spread(is_outside, self.geometry.axes(name), missing=False)

    def values(self, name: str, field: str, place: tuple[np.ndarray, ...] = ()) -> np.ndarray:
        geometry = self.geometry
        variable = self.stored(name, field)
        axes = geometry.axes(name)
        try:
            if field == "sss_insitu" and axes == geometry.salinity_axes:
                return practical_salinity(replace(variable, values=variable.values.ravel()), *place)
            if field == "depth":
                return geometry.spread(depth_values(variable), axes, missing=np.nan)
        except UnitError as error:
            raise self._unusable(name, error) from None
        return geometry.spread(geometry.file.convert(variable, self.settings.fields[field]), axes, missing=np.nan)

    def units(self, name: str, field: str) -> str:
        variable = self.stored(name, field)
        return salinity_units(variable) if field == "sss_insitu" else variable.units

    def profile_rows(self) -> np.ndarray | None:
        axes = self.geometry.salinity_axes
        return self.geometry.entries(axes[:1]) if len(axes) == 2 else None

    @cached_property
    def _found_flags(self) -> list[FoundFlag]:
        """Find the flags of the variables that are read."""
        return find_flags(self, self.read, self._first_values)

    def _first_values(self, name: str) -> list[object]:
        """List the distinct values among the first of a variable."""
        variable = self.geometry.stored(name)
        values = variable.values if variable.is_text else variable.unpacked()
        return pd.Series(values.ravel()).dropna()[:EXAMPLE_RECORDS].unique().tolist()

    def _as_codes(self, variable: Variable, axes: tuple[str, ...]) -> Codes:
        """Spread a variable of few distinct values. A level that it does not reach is blank, as a fill is."""
        values = variable.values if variable.is_text else variable.unpacked()
        numbers, distinct = pd.factorize(values.ravel())  # which gives −1 for NaN
        labels = [BLANK if value in FILLS else as_label(value) for value in distinct.tolist()]
        at_levels = self.geometry.spread(numbers + 1, axes, missing=0)
        return Codes((BLANK, *labels), at_levels)

    def stored(self, name: str, field: str) -> Variable:
        """Read a variable as it is stored, with the unit and the further fills that the settings give it."""
        if (name, field) in self._variables:
            return self._variables[name, field]
        file = self.geometry.file
        variable = file.stored(name)
        units = self.settings.units.get(field) or self.provider.units(file, name)
        if units:
            variable = variable.with_units(units)
        markers = numbers_among(self.settings.missing)
        if markers and variable.values.dtype.kind in "fiu":
            fills = [*np.ravel(variable.attributes.get("FillValue", [])), *markers]
            variable = replace(variable, attributes={**variable.attributes, "FillValue": fills})
        self._variables[name, field] = variable
        return variable

    def _unusable(self, name: str, error: UnitError) -> Exception:
        """Make the error for a variable that cannot be decoded."""
        return self.geometry.file.error(f"{name} cannot be used: {error}. Correct the file or the settings.")


def _has_only_usual_codes(flag: Flag) -> bool:
    """Tell whether a flag states no scheme, and holds nothing but fills and the usual codes of good and bad."""
    if flag.scheme or not flag.may_be_evident or flag.codes is None:
        return False
    return set(flag.codes.labels) <= {BLANK, *"12349"}


def _keep_start_of_cast(geometry: Geometry, time: str) -> None:
    """Place a cast at its start, if it has a time and a position for a few stages rather than for its levels."""
    for axis in geometry.loose_axes(time):
        days = np.moveaxis(geometry.file.read(time, "time"), geometry.axes(time).index(axis), 0)
        if 0 < len(days) <= _MOST_STAGES and not (np.abs(days - days[0]) > _LONGEST_STAGED_CAST_DAYS).any():
            geometry.keep_first(axis)


def _is_more_than_a_column(file: NetcdfFile, header: Header, salinity: str) -> bool:
    """Tell whether a salinity has levels, flags, an adjusted copy or a vertical coordinate."""
    has_levels = len(file.axes(salinity)) > 1
    if has_levels or header.find_beside(salinity, "{}_adjusted"):
        return True
    if any(flag.columns for flag in find_flags(header, {"sss_insitu": [salinity]}, first_values=lambda _: ())):
        return True
    return bool(find_vertical(variables.vertical_candidates(Geometry(file, salinity), salinity), warnings=[]).best)


def _settings_that_fit(file: NetcdfFile, settings: InsituSettings) -> InsituSettings:
    """Keep the settings that name a variable of a provider's file. The rest are meant for the user's other files."""
    columns = {field: name for field, name in settings.columns.items() if name in file}
    units = {field: unit for field, unit in settings.units.items() if field in columns}
    changes: dict[str, object] = {"columns": columns, "units": units, "missing": ()}
    if settings.flag and settings.flag not in file:
        changes |= {"flag": None, "good_flags": None}
    return settings.model_copy(update=changes)


def _refuse_grid(file: NetcdfFile) -> None:
    """Raise `FileError` if the salinity varies along a latitude axis and along a longitude axis, as a map does."""
    coordinates = {*variables.candidates(file, "lat"), *variables.candidates(file, "lon")}
    for salinity in variables.candidates(file, "sss_insitu"):
        map_axes = [axis for axis in file.axes(salinity) if axis in coordinates and file.size(axis) > 1]
        if len(map_axes) == 2:
            raise file.error(f"{salinity} is a map. Give profiles, a track, a mooring or a table.")


def _plain_format(file: NetcdfFile) -> str:
    """Name the format of a file of no known provider by its feature type."""
    for feature_type in _FEATURE_TYPES:
        if feature_type.lower() == file.attribute("featureType").lower():
            return f"CF {feature_type} NetCDF"
    return "NetCDF"


def _depth_names(columns: _NetcdfColumns, names: dict[str, str], interpretation: Interpretation) -> list[str]:
    """List the variables that give the depth, as the settings, the provider or the file's attributes say."""
    if "depth" in columns.settings.columns:
        return [names["depth"]] if "depth" in names else []
    defined = columns.provider.columns_of(columns, "depth")
    if defined is not None:
        return defined
    return variables.vertical_names(columns.geometry, columns, names["sss_insitu"], interpretation.warnings)


def _read_levels(
    columns: _NetcdfColumns, names: dict[str, str], depths: list[str], interpretation: Interpretation
) -> Levels:
    """Read the levels, with what the file says of their platform."""
    geometry, provider, settings = columns.geometry, columns.provider, columns.settings
    file = geometry.file
    fields = [field for field in (*COORDINATES, "sss_insitu", "sst_insitu") if field in names]
    copies = {field: copies_of(columns, provider, field, names[field], settings) for field in fields}
    depth_copies = [copies_of(columns, provider, "depth", name, settings) for name in depths]
    fault = _fault_of(columns, "sst_insitu", copies.get("sst_insitu", []))
    if fault:
        interpretation.warnings.append(f"{names['sst_insitu']} is left out: {fault}")
        del copies["sst_insitu"]
    interpretation.warnings += passed_over(columns, provider, settings)
    copies |= _further_copies(columns, interpretation)
    columns.read = copies | dict(zip(("depth", DEPTH_FOR_GAPS), depth_copies, strict=False))

    named_flag = columns.flag(file.require(settings.flag)) if settings.flag else None
    control = QualityControl(file.path, settings, interpretation, named_flag)
    reader = LevelReader(columns, provider, settings, control, interpretation)
    levels = reader.read(copies, depth_copies, _platforms(columns, names))
    levels.columns["suffix"] = levels.columns["suffix"] or platforms.described_suffix(file)
    modes = names.get("delayed_mode") or columns.find("delayed_mode")
    if modes and ("delayed_mode" in names or geometry.fits(modes)):
        levels.columns["delayed_mode"] = platforms.read_delayed_mode(geometry, modes)
    for field in ("platform", "delayed_mode"):
        if field in names:
            interpretation.use(field, names[field])
    return levels


def _further_copies(columns: _NetcdfColumns, interpretation: Interpretation) -> dict[str, list[str]]:
    """Give the variable of each further field, and warn of those that cannot be read."""
    copies = {}
    for further in columns.settings.further:
        name = columns.geometry.file.require(further.variable)
        fault = _fault_of(columns, further.field.name, [name])
        if fault:
            interpretation.warnings.append(f"{name} is left out: {fault}")
        else:
            copies[further.field.name] = [name]
    return copies


def _fault_of(columns: _NetcdfColumns, field: str, copies: list[str]) -> str:
    """Say why an optional field cannot be read, or return an empty text if it can."""
    for name in copies:
        if not columns.geometry.fits(name):
            return "its levels are not the salinity's."
        try:
            field_values(columns.stored(name, field), columns.settings.fields[field])
        except UnitError as error:
            cure = f'set columns = {{ {field} = "{copies[-1]}" }} and state its unit in `units`'
            return f"{error}. If the file is wrong about it, {cure}."
    return ""


def _platforms(columns: _NetcdfColumns, names: dict[str, str]) -> np.ndarray | str:
    """Name the platform of each level, as the settings, the provider or the file says."""
    geometry = columns.geometry
    if "platform" in columns.settings.columns:
        return platforms.labels(geometry, names["platform"]) if "platform" in names else ""
    defined = columns.provider.columns_of(columns, "platform")
    if defined:
        return platforms.labels(geometry, defined[0])
    of_file = columns.provider.platform(geometry.file)
    found = platforms.platform_names(geometry) if of_file is None else of_file
    return found if np.ndim(found) or found else columns.settings.constants.get("platform", "")


def _casts_by_structure(geometry: Geometry, names: dict[str, str], platform: np.ndarray | str) -> np.ndarray | None:
    """Number the casts, if the file gives a time and a position to several levels at once. Otherwise return None."""
    axes: dict[str, None] = {}
    for field in COORDINATES:
        axes |= dict.fromkeys(geometry.axes(names[field]))
    long_axes = [axis for axis in geometry.salinity_axes if geometry.file.size(axis) > 1]
    if set(long_axes) <= set(axes):
        return None
    keys = [geometry.entries([axis]) for axis in axes]
    if isinstance(platform, np.ndarray):
        keys.append(platform)
    return group_numbers(keys, geometry.level_count)


def _rows_without_padding(geometry: Geometry, levels: Levels) -> np.ndarray:
    """Mark all levels but those that only fill out a rectangular array, having no salinity and no position."""
    if len(geometry.salinity_axes) < 2:
        return np.ones(geometry.level_count, bool)
    return np.isfinite(levels.columns["sss_insitu"]) | np.isfinite(levels.columns["lat"] + levels.columns["time"])
