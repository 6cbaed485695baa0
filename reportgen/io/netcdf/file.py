"""Give access to an open NetCDF file: its names, attributes and dimensions, and its values, stored or decoded."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reportgen.errors import FileError, suggest
from reportgen.fields import Field
from reportgen.io.checks import check_size
from reportgen.io.decode import field_values
from reportgen.io.units import UnitError
from reportgen.io.variable import Variable, as_text

if TYPE_CHECKING:
    import netCDF4


_INVENTED = "phony_dim_"


class NetcdfFile:
    """An open file. Get one from `open_netcdf`.

    A variable within a group is named by its path, such as "Grid/lat".
    An "axis" is the name of a dimension. A parameter `at` gives the index to take along some axes.
    """

    def __init__(self, path: Path, content: Path) -> None:
        self.path = path
        self._content = content  # the file itself, or its unpacked copy
        self._dataset: netCDF4.Dataset | None = None

    def close(self) -> None:
        if self._dataset is not None:
            self._dataset.close()

    def __contains__(self, name: object) -> bool:
        if isinstance(name, str) and "/" in name:
            return name.removeprefix("/") in self.paths
        return name in self.names

    def error(self, reason: str) -> FileError:
        """Make an error that names this file."""
        return FileError(self.path, reason)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """List the variables of the root group."""
        return tuple(self._root().variables)

    @cached_property
    def paths(self) -> tuple[str, ...]:
        """List the variables of all groups."""
        return tuple(self._flat.variables)

    def require(self, name: str) -> str:
        """Return a variable's path, or raise `FileError`. Its bare name will do if only one group has it."""
        if name in self:
            return name.removeprefix("/")
        namesakes = [path for path in self.paths if path.endswith(f"/{name}")]
        if len(namesakes) == 1:
            return namesakes[0]
        if namesakes:
            raise self.error(f"several groups have a variable '{name}'. Name one of: {', '.join(namesakes)}.")
        raise self.error(f"it has no variable '{name}'. {suggest(name, self.paths)}")

    def attribute(self, key: str, of: str | None = None) -> str:
        """Return a global attribute, or one `of` a variable, as text. An absent attribute is empty."""
        owner = self._owner(of)
        if key not in owner.ncattrs():
            return ""
        return str(owner.getncattr(key)).strip()

    def attribute_names(self, of: str | None = None) -> list[str]:
        """List the global attributes, or those `of` a variable."""
        return self._owner(of).ncattrs()

    def global_attributes(self, keys: Iterable[str]) -> dict[str, Any]:
        """Return those of these global attributes that the file has, as they are stored."""
        present = self.attribute_names()
        return {key: self._root().getncattr(key) for key in keys if key in present}

    def variable_attributes(self, name: str) -> dict[str, Any]:
        """Return all the attributes of a variable, as they are stored."""
        variable = self._variable(name)
        return {key: variable.getncattr(key) for key in variable.ncattrs()}

    def described(self, name: str) -> Variable:
        """Give a variable with its attributes, but none of its values."""
        return Variable(name, np.empty(0), self.variable_attributes(name))

    def has_axis(self, axis: str) -> bool:
        return axis in self._flat.sizes

    def size(self, axis: str) -> int:
        """Return the length of a dimension."""
        return self._flat.sizes[axis]

    def axes(self, name: str) -> tuple[str, ...]:
        """List the dimensions of a variable."""
        return self._flat.axes(self._variable(name))

    def shape(self, name: str) -> tuple[int, ...]:
        return self._variable(name).shape

    def type_name(self, name: str) -> str:
        """Name the type of a variable's stored values, such as "float32", "char" or "string"."""
        if self.holds_characters(name):
            return "char"
        if self.holds_strings(name):
            return "string"
        return str(self._variable(name).dtype)

    def holds_characters(self, name: str) -> bool:
        """Tell whether a variable holds single characters, which is how classic NetCDF stores text."""
        return self._variable(name).dtype == "S1"

    def holds_strings(self, name: str) -> bool:
        """Tell whether a variable holds NetCDF-4 strings."""
        return self._variable(name).dtype is str

    def stored(self, name: str, at: Mapping[str, int] | None = None) -> Variable:
        """Read a variable, or part of it, as it is stored."""
        at = at or {}
        variable = self._variable(name)
        axes = self.axes(name)
        shape = tuple(self.size(axis) for axis in axes if axis not in at)
        self.check_size(name, shape)
        index = tuple(at.get(axis, slice(None)) for axis in axes)
        values = np.asarray(variable[index or ...])
        return Variable(name, values, self.variable_attributes(name))

    def within(self, window: Mapping[str, slice]) -> "NetcdfFile | None":
        """Give a view of these spans of some axes, or None if reading a part would save little, as in a local file."""
        return None

    def whole_variables(self, names: Iterable[str]) -> dict[str, Variable]:
        """Read several variables as they are stored, except that text becomes `str`."""
        variables = {}
        for name in names:
            variable = self.stored(name)
            variables[name] = replace(variable, values=as_text(variable.values))
        return variables

    def broadcast_to(self, name: str, axes: tuple[str, ...], at: Mapping[str, int] | None = None) -> Variable:
        """Read a stored variable with exactly these axes, in this order, repeating it along those that it lacks."""
        spare_axes = {axis: 0 for axis in self.axes(name) if axis not in axes and self.size(axis) == 1}
        at = {**spare_axes, **(at or {})}
        own_axes = [axis for axis in self.axes(name) if axis not in at]
        if not set(own_axes) <= set(axes):
            raise self.error(f"{name} lies along ({', '.join(own_axes)}), which does not fit ({', '.join(axes)}).")
        shape = tuple(self.size(axis) for axis in axes)
        self.check_size(name, shape)

        variable = self.stored(name, at)
        order = [own_axes.index(axis) for axis in axes if axis in own_axes]
        own_shape = [self.size(axis) if axis in own_axes else 1 for axis in axes]
        values = variable.values.transpose(order).reshape(own_shape)
        return replace(variable, values=np.broadcast_to(values, shape))

    def convert(self, variable: Variable, field: str | Field, units: str | None = None) -> np.ndarray:
        """Decode a stored variable to float64 in a field's unit, with NaN for what is not valid.

        `units`, if given, replaces the variable's own.
        """
        if units:
            variable = variable.with_units(units)
        try:
            if field == "time" and not variable.units:
                raise UnitError("it has no units")
            return field_values(variable, field)
        except UnitError as error:
            cure = "Correct the file or the settings."
            if field == "time":
                cure += " For satellite and auxiliary files, the setting time_units states the unit."
            raise self.error(f"{variable.name} cannot be used: {error}. {cure}") from None

    def read(self, name: str, field: str, units: str | None = None) -> np.ndarray:
        """Read a whole variable and `convert` it."""
        return self.convert(self.stored(name), field, units)

    def text(self, name: str) -> np.ndarray:
        """Read a variable as trimmed strings, one for each row of characters."""
        values = self.stored(name).values
        if self.holds_characters(name):
            values = as_text(np.atleast_2d(values))
        return np.strings.strip(values.astype(str))

    def check_size(self, name: str, shape: tuple[int, ...]) -> None:
        """Raise `FileError` for a shape that is too large to read, or too large for the file's uncompressed size."""
        try:
            check_size(self._content, name, shape)
        except FileError as error:
            raise self.error(error.reason) from None

    def _root(self) -> "netCDF4.Dataset":
        """Return the library's view of the file, opening it at the first call."""
        if self._dataset is None:
            import netCDF4

            self._dataset = netCDF4.Dataset(self._content)
            self._dataset.set_auto_maskandscale(False)
            self._dataset.set_auto_chartostring(False)
        return self._dataset

    @cached_property
    def _flat(self) -> "_FlatView":
        """Return the view of all groups. Readers make arrays as long as an axis, so a vast one is refused here."""
        flat = _FlatView(self._root())
        for axis, size in flat.sizes.items():
            self.check_size(f"the dimension {axis}", (size,))
        return flat

    def _variable(self, name: str) -> "netCDF4.Variable":
        return self._flat.variables[self.require(name)]

    def _owner(self, name: str | None) -> Any:
        """Return the variable of this name, or with no name the file: both have attributes."""
        return self._variable(name) if name else self._root()


class _FlatView:
    """The groups of a NetCDF-4 or HDF5 file, flattened into one list of variables, by path, and one list of axes.

    Groups may each define a dimension of the same name and length, and those are one axis. Plain HDF5 has no
    dimensions: the NetCDF library invents them for each group (phony_dim_0, phony_dim_1, …), so those are matched by
    length alone.
    """

    def __init__(self, root: "netCDF4.Dataset") -> None:
        self.variables: dict[str, netCDF4.Variable] = {}
        self.sizes: dict[str, int] = {}
        self._axis_of_dimension: dict[tuple[str, str], str] = {}
        self._add(root)

    def axes(self, variable: "netCDF4.Variable") -> tuple[str, ...]:
        """List the axes of a variable."""
        dimensions = variable.get_dims()
        return tuple(self._axis_of_dimension[dimension.group().path, dimension.name] for dimension in dimensions)

    def _add(self, group: "netCDF4.Dataset") -> None:
        """Take in a group, and then the groups within it."""
        taken: list[str] = []
        for name, dimension in group.dimensions.items():
            axis = self._same_axis(name, len(dimension), taken)
            if axis is None:
                axis = _path_in_file(group, name) if name in self.sizes else name
            self.sizes[axis] = len(dimension)
            self._axis_of_dimension[group.path, name] = axis
            taken.append(axis)
        for name, variable in group.variables.items():
            self.variables[_path_in_file(group, name)] = variable
        for child in group.groups.values():
            self._add(child)

    def _same_axis(self, name: str, size: int, taken: list[str]) -> str | None:
        """Find the axis of an earlier group that a dimension stands for. `taken` are those of its own group."""
        for axis, axis_size in self.sizes.items():
            both_invented = name.startswith(_INVENTED) and axis.startswith(_INVENTED)
            if axis_size == size and axis not in taken and (axis == name or both_invented):
                return axis
        return None


def _path_in_file(group: "netCDF4.Dataset", name: str) -> str:
    return f"{group.path}/{name}".lstrip("/")
