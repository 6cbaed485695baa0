"""Read a file's fields at each level, with their flags and by its provider's rules, whatever its container."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from reportgen.config.matchup import InsituSettings
from reportgen.io.adjusted import Measurement, is_adjusted, measure
from reportgen.io.contents import Columns
from reportgen.io.decode import unit_warnings, value_warnings
from reportgen.io.depth import CastIds, is_in_metres, mentions_thermosalinograph, read_cast_ids
from reportgen.io.insitu.platforms import coded_suffix
from reportgen.io.insitu.samples import (
    FLAGGED_PLACE,
    FLAGGED_SALINITY,
    NO_SALINITY,
    OUTSIDE_STATED_RANGE,
    SECONDARY,
    Levels,
)
from reportgen.io.interpretation import Interpretation
from reportgen.io.providers.base import Provider
from reportgen.io.quality import QualityControl
from reportgen.io.variable import Variable

COORDINATES = ("time", "lat", "lon")

Copies = Sequence[str]
"""The names of a measurement's copies, as `adjusted.copies_of` lists them."""


def find_cast_ids(columns: Columns, provider: Provider) -> CastIds | None:
    """Number the records by their profile as their provider does, or else by the columns that name it."""
    profiles = provider.profiles(columns)
    return read_cast_ids(columns) if profiles is None else CastIds(profiles)


@dataclass(frozen=True)
class LevelReader:
    """Reads the levels of one file, and notes in `interpretation` how."""

    columns: Columns
    provider: Provider
    settings: InsituSettings
    control: QualityControl
    interpretation: Interpretation

    def read(self, copies: Mapping[str, Copies], depths: Sequence[Copies], platforms: np.ndarray | str) -> Levels:
        """Read the coordinates, the salinity and perhaps the temperature from their `copies`. Raises `FileError`.

        A level's depth is from the first of the `depths` that has one.
        """
        depth, in_metres, has_bad_depth = self._read_depth(depths)
        values: dict[str, Any] = {"depth": depth}
        has_bad_place = np.zeros(self.columns.level_count, bool)
        for field in COORDINATES:
            values[field], coordinate = self._read_field(field, copies[field])
            has_bad_place |= coordinate.is_flagged

        place = (values["lon"], values["lat"], depth)
        values["sss_insitu"], salinity = self._read_field("sss_insitu", copies["sss_insitu"], place)
        self.interpretation.adjusted = is_adjusted(self.columns, self.provider, salinity)
        if "sst_insitu" in copies:
            degrees, temperature = self._read_field("sst_insitu", copies["sst_insitu"])
            values["sst_insitu"] = np.where(temperature.is_flagged, np.nan, degrees)
        values |= self._read_further(copies)
        self.control.finish()
        self.provider.review(self.columns, list(salinity.levels_by_copy), self.interpretation)

        values["platform"] = platforms
        values["delayed_mode"] = self.provider.delayed_mode(self.columns, copies["sss_insitu"][-1])
        values["suffix"] = self.provider.suffix or coded_suffix(self.columns)
        cycles = self.provider.cycles(self.columns)
        if cycles is not None:
            values["cycle"] = np.where(platforms == "", "", cycles)

        is_extra = self.provider.extra_profiles(self.columns)
        faults = {} if is_extra is None else {SECONDARY: is_extra}
        faults[FLAGGED_PLACE] = has_bad_place
        is_outside = partial(self.columns.outside_stated_range, field="sss_insitu")
        faults[OUTSIDE_STATED_RANGE] = salinity.merged(is_outside, missing=False)
        faults[NO_SALINITY] = np.isnan(values["sss_insitu"])
        faults[FLAGGED_SALINITY] = salinity.is_flagged
        sensors = [copies["sss_insitu"][-1], *(of_depth[-1] for of_depth in depths)]
        is_named_so = "TSG" in (values["suffix"], self.settings.suffix)
        is_thermosalinograph = is_named_so or mentions_thermosalinograph(self.columns, sensors)
        return Levels(values, faults, in_metres, has_bad_depth, is_thermosalinograph, self.provider.is_always_immersed)

    def _read_field(
        self, field: str, copies: Copies, place: tuple[np.ndarray, ...] = ()
    ) -> tuple[np.ndarray, Measurement]:
        """Read the values of a field, flagged or not, and say how they were chosen."""
        measurement = measure(self.columns, self.provider, self.control, field, copies)
        values = measurement.merged(partial(self.columns.values, field=field, place=place))
        self.columns.note(field, measurement.levels_by_copy, self.interpretation)
        for name in measurement.levels_by_copy:
            stored = self.columns.stored(name, field)
            self.interpretation.warn(*value_warnings(stored, self.settings.fields[field]))
        return values, measurement

    def _read_further(self, copies: Mapping[str, Copies]) -> dict[str, np.ndarray]:
        """Read the further fields that the file has, by their columns, with NaN where their flags reject them."""
        values = {}
        for further in self.settings.further:
            field = further.field
            if field.name not in copies:
                continue
            name = copies[field.name][-1]
            measured, measurement = self._read_field(field.name, [name])
            values[further.column] = np.where(measurement.is_flagged, np.nan, measured).astype(np.float32)
            self.interpretation.warnings += unit_warnings(name, self.columns.stored(name, field.name).units, field)
        return values

    def _read_depth(self, depths: Sequence[Copies]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Read the depth of each level. Also mark where it is in metres, and where a flag has removed it."""
        level_count = self.columns.level_count
        depth = np.full(level_count, np.nan)
        in_metres = np.zeros(level_count, bool)
        is_flagged = np.zeros(level_count, bool)
        used: list[str] = []
        for copies in depths:
            is_gap = np.isnan(depth) & ~is_flagged
            if used and not is_gap.any():
                break
            values, measurement = self._read_field("depth", copies)
            used += measurement.levels_by_copy
            depth[is_gap] = np.where(measurement.is_flagged, np.nan, values)[is_gap]
            is_flagged |= is_gap & measurement.is_flagged & np.isfinite(values)
            raw = Variable(copies[-1], np.empty(0), self.columns.attributes(copies[-1]))
            in_metres[is_gap] = is_in_metres(raw, self.settings.units.get("depth", ""))
        if used:
            self.columns.note("depth", used, self.interpretation)
        return depth, in_metres, is_flagged
