"""The `[matchup]` table of the settings: how `reportgen matchup` reads satellite, in situ and auxiliary files."""

import re
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, NonNegativeInt, model_validator

from reportgen import fields
from reportgen.config.base import FieldName, Location, SettingsTable
from reportgen.config.source import ReaderSettings, TableSettings
from reportgen.fields import OF_THE_PAIR

Method = Literal["nearest", "bilinear", "l2", "l2-averaged"]
"""How a satellite value is chosen for a sample: a map's nearest node, or its four nodes interpolated; a swath's
nearest pixel, or the mean of all the pixels nearby."""
Kind = Literal["track", "point"]
"""Whether in situ samples follow one another along a track, or stand alone."""
Stamp = Literal["start", "centre", "end"]
"""Which moment of its period a map's time stands for."""
When = Literal["nearest", "day", "month", "climatology", "period", "always"]
"""Which map of an auxiliary dataset a sample takes: the nearest in time, that of its UTC day, that of its month and
year, that of its month in any year, the one whose stated period holds it, or the only one."""
Bit = Annotated[int, Field(ge=0, le=62)]
"""The position of a bit in a signed 64-bit flag."""

FURTHER_PREFIX = "field:"

_DATE_CODES = ("Ymd", "YmdH", "YmdHM", "Yj", "Ym", "m")
"""The sets of strftime codes that date a map, in any order."""


def _check_date_pattern(text: str) -> str:
    """Check that a pattern such as "_%Y%m%d_" has the codes of a date, each once, and no other "%"."""
    codes = re.findall("%(.?)", text)
    gives_date = any(sorted(codes) == sorted(allowed) for allowed in _DATE_CODES)
    if not gives_date or text.count("%") != len(codes):
        raise ValueError(f"{text!r} gives no date: use %Y%m%d (then %H and %M), %Y%j, %Y%m, or %m for a climatology")
    return text


def _check_further_field(name: str) -> str:
    """Check that a field is one that any input can give."""
    if name in OF_THE_PAIR:
        raise ValueError("this field describes the pair itself. For another such value, declare a [field.<id>].")
    return name


FurtherName = Annotated[FieldName, AfterValidator(_check_further_field)]


class FurtherField(NamedTuple):
    """A field that the setting `columns` asks `matchup` to carry from the satellite or in situ files to the pairs."""

    field: fields.Field
    variable: str
    """Its name in those files."""
    units: str = ""
    """What the settings say that those files' unit is."""

    @property
    def column(self) -> str:
        """Name its column in the ledger. Values that were read in another way have another name, so none are mixed."""
        return f"{FURTHER_PREFIX}{self.field.name}:{self.field.unit}:{self.variable}:{self.units}"


class Filter(SettingsTable):
    """A test that a satellite pixel must pass. A missing value passes none."""

    variable: str
    above: float | None = None
    below: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    one_of: tuple[float, ...] = ()
    bits_set: tuple[Bit, ...] = ()
    """Bit 0 is the least significant."""
    bits_clear: tuple[Bit, ...] = ()

    @model_validator(mode="after")
    def _check_has_test(self) -> Self:
        """Check that the filter tests its variable in at least one way."""
        tests = self.model_dump(exclude={"variable"}, exclude_defaults=True)
        if not tests:
            raise ValueError("add a test: above, below, at_least, at_most, one_of, bits_set or bits_clear")
        return self


class GridSettings(ReaderSettings):
    """Where a NetCDF file keeps its coordinates. What is left out is recognised from the file."""

    lat: str | None = None
    lon: str | None = None
    time: str | None = None
    time_units: str | None = None
    """The unit of time, in place of the file's own, such as "seconds since 2000-01-01"."""
    time_in_name: Annotated[str, AfterValidator(_check_date_pattern)] | None = None
    """The part of the file name that dates a map, such as "_%Y%m%d_"."""
    stamp: Stamp | None = None
    """Which moment of its period a map's time is, where the file has no time bounds."""
    depth_m: NonNegativeFloat | None = None
    """On a depth axis, the level nearest to this is taken."""
    select: dict[str, NonNegativeInt] = {}
    """The index to take along any other dimension."""


class SatelliteSettings(GridSettings):
    """How the product's files are read."""

    variable: str | None = None
    """The name of the salinity variable."""
    uncertainty: str | None = None
    """The variable that holds the salinity's stated uncertainty, or "" for none."""
    name: str | None = None
    """The product's name in full."""
    filters: tuple[Filter, ...] | None = None
    """The tests that a pixel must pass, in place of the product's own. An empty list keeps every pixel."""
    columns: dict[FurtherName, Annotated[str, Field(min_length=1)]] = {}
    """The variable that holds each further field."""

    @property
    def further(self) -> list[FurtherField]:
        """List the further fields."""
        return [FurtherField(self.fields[name], variable) for name, variable in sorted(self.columns.items())]


class InsituSettings(TableSettings):
    """How in situ tables, and NetCDF files in no known format, are read."""

    kind: Kind | None = None
    """Tracks get a running median as wide as the product's resolution, and points do not."""
    suffix: Annotated[str, Field(pattern="^[A-Z][A-Z0-9]{0,19}$")] | None = None
    """What the names of the in situ variables end in, such as TSG."""

    @property
    def further(self) -> list[FurtherField]:
        """List the further fields, which are read only if `columns` names them."""
        further = []
        for name, variable in sorted(self.columns.items()):
            if variable and name not in OF_THE_PAIR:
                further.append(FurtherField(self.fields[name], str(variable), self.units.get(name, "")))
        return further


class AuxiliarySettings(GridSettings):
    """Grids that are sampled at each pair."""

    files: Location
    variable: str | tuple[str, str]
    """The variable, or for a wind speed its two components."""
    units: str | None = None
    """The variable's unit, in place of the files' own."""
    when: When | None = None
    """Which map a sample takes, in place of the field's rule in `matchup.auxiliary.rules`."""
    edition: Literal[13, 18, 23] | None = None
    """The edition of the World Ocean Atlas (2013, 2018 or 2023), where the file names do not say."""


class MatchupSettings(SettingsTable):
    """How satellite, in situ and auxiliary files are read."""

    window_hours: Annotated[float, Field(gt=0, le=24 * 366)] | None = None
    """How far in time a swath's pixel may be from a sample: by default 12 for l2, and 84 (3.5 days) for l2-averaged."""
    satellite: SatelliteSettings = Field(default_factory=SatelliteSettings)
    insitu: InsituSettings = Field(default_factory=InsituSettings)
    auxiliary: dict[FurtherName, AuxiliarySettings] = {}

    @model_validator(mode="after")
    def _check_components(self) -> Self:
        """Check that only a wind has two variables, and that they differ."""
        for field, grids in self.auxiliary.items():
            if isinstance(grids.variable, str):
                continue
            if grids.fields[field].quantity != "speed":
                raise ValueError(f"auxiliary.{field} takes one variable: only a wind has two components")
            if grids.variable[0] == grids.variable[1]:
                raise ValueError(f"auxiliary.{field} names one component twice: name the eastward and the northward")
        return self

    @model_validator(mode="after")
    def _check_further_fields(self) -> Self:
        """Check that each further field comes from one input, and can be written to an MDB file."""
        if "sss_uncertainty" in self.satellite.columns:
            raise ValueError("name the product's uncertainty with satellite.uncertainty, and not in `columns`")
        given = [grids.fields[name] for name, grids in self.auxiliary.items()]
        given += [further.field for further in self.further]
        for field in given:
            if given.count(field) > 1:
                raise ValueError(f"{field.name} is to come from two inputs. Keep one, or declare a second field.")
            if not re.fullmatch(r"[A-Za-z][\w.+@-]*", field.variables[0], re.ASCII):
                raise ValueError(
                    f"MDB files cannot hold a variable '{field.variables[0]}'. "
                    f"Under [field.{field.name}], give `variable` only letters, digits and '_'."
                )
        return self

    @property
    def further(self) -> list[FurtherField]:
        """List the further fields of the satellite files and of the in situ files."""
        return self.satellite.further + self.insitu.further
