"""Lay the variables of a NetCDF file out flat, with one entry for each level: each value of its salinity.

This undoes every arrangement of the CF conventions (chapter 9). In a rectangular array, a variable is repeated along
the dimensions that it lacks. In a ragged array, a count or an index ties the levels to their profile, and perhaps the
profiles to their platform.
"""

from collections.abc import Iterable
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from reportgen.io.netcdf import NetcdfFile
from reportgen.io.variable import Variable, as_text

NOWHERE = -1
"""The index of a level that has no entry along an axis, such as a slot of a ragged array that was never written."""

_AXES_ALONGSIDE_TIME = ("LATITUDE", "LONGITUDE", "POSITION")
"""In OceanSITES files these dimensions have one entry for each time."""


class Geometry:
    """The arrangement of a file's variables, as seen from its salinity. An "axis" is the name of a dimension."""

    def __init__(self, file: NetcdfFile, salinity: str) -> None:
        self.file = file
        self.salinity_axes = file.axes(salinity)
        shape = file.shape(salinity)
        file.check_size(salinity, shape)
        self.level_count = prod(shape)
        own_indices = np.indices(shape, np.int32).reshape(len(shape), self.level_count)
        self._indices = dict(zip(self.salinity_axes, own_indices, strict=True))

    def axes(self, name: str) -> tuple[str, ...]:
        """List the axes of a variable, without the one that only runs along the letters of a text."""
        axes = self.file.axes(name)
        if axes and self.file.holds_characters(name) and axes[-1] not in self._axes_of_numbers:
            return axes[:-1]
        return axes

    def stored(self, name: str) -> Variable:
        """Read a variable in its own shape, as it is stored, except that text becomes trimmed strings."""
        variable = self.file.stored(name)
        if not variable.is_text:
            return variable
        values = variable.values
        if self.file.holds_characters(name) and self.axes(name) == self.file.axes(name):
            values = values[..., None]
        shape = tuple(map(self.file.size, self.axes(name)))
        texts = as_text(np.atleast_2d(values)).astype(str).reshape(shape)
        return Variable(name, np.asarray(np.strings.strip(texts)), variable.attributes)

    def fits(self, name: str) -> bool:
        """Tell whether a variable has a value for the levels of the salinity."""
        return not self.loose_axes(name)

    def loose_axes(self, name: str) -> list[str]:
        """List the axes of a variable that nothing ties to the salinity."""
        return [axis for axis in self.axes(name) if self._find_indices(axis) is None]

    def keep_first(self, axis: str) -> None:
        """Give every level the first entry along an axis."""
        self._indices[axis] = np.zeros(self.level_count, np.int32)

    def spread(self, values: np.ndarray, axes: tuple[str, ...], missing: Any) -> np.ndarray:
        """Give each level its value from an array with these axes. A level that has none there gets `missing`."""
        if axes == self.salinity_axes:
            return values.reshape(self.level_count)
        entries = self.entries(axes)
        # The index NOWHERE picks the last element, which is the one appended.
        return np.append(values.ravel(), missing)[entries]

    def entries(self, axes: Iterable[str]) -> np.ndarray:
        """Return the position of each level in a flattened array that has these axes."""
        entries = np.zeros(self.level_count, np.int64)
        is_nowhere = np.zeros(self.level_count, bool)
        for axis in axes:
            indices = self._find_indices(axis)
            if indices is None:
                raise self._misfit(axis)
            entries = entries * self.file.size(axis) + indices
            is_nowhere |= indices == NOWHERE
        return np.where(is_nowhere, NOWHERE, entries)

    def feature_axes(self) -> tuple[str, ...]:
        """List the axes that tell one profile or series from another: all but the one along which it runs."""
        if len(self.salinity_axes) == 1:
            return tuple(instance for sample, instance in self._ties if sample in self.salinity_axes)[:1]
        return self.salinity_axes[:-1]

    @cached_property
    def _axes_of_numbers(self) -> set[str]:
        """Collect the axes of the variables that hold no characters."""
        axes: set[str] = set()
        for name in self.file.names:
            if not self.file.holds_characters(name):
                axes.update(self.file.axes(name))
        return axes

    @cached_property
    def _ties(self) -> dict[tuple[str, str], str]:
        """Find the count or index variable of each ragged array, by its sample axis and its instance axis."""
        ties = {}
        for name in self.file.names:
            if len(self.file.axes(name)) != 1:
                continue
            (own_axis,) = self.file.axes(name)
            sample_axis = self.file.attribute("sample_dimension", name) or self.file.attribute(
                "CF:ragged_row_count", name
            )
            instance_axis = self.file.attribute("instance_dimension", name) or self.file.attribute(
                "CF:ragged_row_index", name
            )
            if self.file.has_axis(sample_axis):
                ties[sample_axis, own_axis] = name
            elif self.file.has_axis(instance_axis):
                ties[own_axis, instance_axis] = name
        return ties

    def _find_indices(self, axis: str) -> np.ndarray | None:
        """Return the index of each level along an axis, or None if nothing ties that axis to the salinity."""
        if axis not in self._indices:
            self._follow_ties()
        if axis in self._indices:
            return self._indices[axis]
        for (sample_axis, instance_axis), name in self._ties.items():
            if sample_axis == axis and self._counts_alongside_salinity(name):
                self._indices[axis] = self._indices_alongside(axis, instance_axis)
                return self._indices[axis]
        size = self.file.size(axis)
        if size == 1:
            return np.zeros(self.level_count, np.int32)
        if axis in _AXES_ALONGSIDE_TIME and self.salinity_axes and size == self.file.size(self.salinity_axes[0]):
            return self._indices[self.salinity_axes[0]]
        return None

    def _follow_ties(self) -> None:
        """Index the levels along each instance axis that they lead to: their profile's, and then its platform's."""
        for sample_axis, instance_axis in self._ties:
            if sample_axis in self._indices and instance_axis not in self._indices:
                instances = np.append(self._instances(sample_axis, instance_axis), NOWHERE)
                self._indices[instance_axis] = instances[self._indices[sample_axis]]
                self._follow_ties()

    def _instances(self, sample_axis: str, instance_axis: str) -> np.ndarray:
        """Return the instance that each entry of a sample axis belongs to."""
        name = self._ties[sample_axis, instance_axis]
        if self.file.axes(name) == (sample_axis,):
            stated = self.file.stored(name).unpacked()
            if (stated >= self.file.size(instance_axis)).any():
                raise self._misfit(instance_axis)
            return np.where(stated >= 0, stated, NOWHERE).astype(np.int32)
        counts = self._counts(sample_axis, instance_axis)
        instances = np.full(self.file.size(sample_axis), NOWHERE, np.int32)
        instances[: counts.sum()] = np.repeat(np.arange(len(counts)), counts)
        return instances

    def _counts(self, sample_axis: str, instance_axis: str) -> np.ndarray:
        """Read how many entries of a sample axis each instance has. A missing count is zero."""
        stated = self.file.stored(self._ties[sample_axis, instance_axis]).unpacked()
        counts = np.where(stated > 0, stated, 0)
        if counts.sum() > self.file.size(sample_axis):
            raise self._misfit(instance_axis)
        return counts.astype(np.int64)

    def _counts_alongside_salinity(self, name: str) -> bool:
        """Tell whether a variable counts levels for the same instances as one that counts the salinity's."""
        if len(self.salinity_axes) != 1:
            return False
        salinity_tie = self._ties.get((self.salinity_axes[0], self.file.axes(name)[0]))
        return salinity_tie is not None and self.file.axes(salinity_tie) == self.file.axes(name)

    def _indices_alongside(self, axis: str, instance_axis: str) -> np.ndarray:
        """Match the levels with those of another ragged array, as the World Ocean Database has one for each variable.

        A cast has the same levels in both, or else none in the other.
        """
        (salinity_axis,) = self.salinity_axes
        own_counts = np.append(self._counts(salinity_axis, instance_axis), 0)
        counts = np.append(self._counts(axis, instance_axis), 0)
        shifts = (np.cumsum(counts) - counts) - (np.cumsum(own_counts) - own_counts)
        has_same_levels = (counts == own_counts) & (counts > 0)
        casts = self._indices[instance_axis]
        return np.where(has_same_levels[casts], self._indices[salinity_axis] + shifts[casts], NOWHERE)

    def _misfit(self, axis: str) -> Exception:
        """Make the error for an axis that cannot be matched with the levels."""
        return self.file.error(
            f"its dimension {axis} does not fit its {self.level_count:,} salinities. "
            "Give each salinity a time and a position, or name the variables that do so in `columns`."
        )
