"""Describe each field of a match-up: its names, its unit, its physical range and the width of its bins.

This is the package's one vocabulary. `Field.variables` are the names in MDB files, and `Field.known_as` the names in
everyone else's, which `io.identify` uses to tell which variable or column is which.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

from reportgen.epoch import DAYS_SINCE_EPOCH


@dataclass(frozen=True)
class Names:
    """What providers and users call a field, in lower case.

    A NetCDF variable is looked for under the `usual` names, then the `standard` ones, then the `loose` ones. The
    columns of a table may have any of the five kinds of name.
    """

    usual: tuple[str, ...] = ()
    """Names that providers' NetCDF formats define."""
    standard: tuple[str, ...] = ()
    """CF standard names, or for an id the values of `cf_role`. The first is the one that reportgen writes."""
    loose: tuple[str, ...] = ()
    """Everyday words for the field."""
    headings: tuple[str, ...] = ()
    """Headings of columns, without their spaces, accents and punctuation."""
    vague_headings: tuple[str, ...] = ()
    """Headings that count only in a table that has no clearer one."""


@dataclass(frozen=True)
class Field:
    """One column of the pairs. A value outside `low` to `high`, in `unit`, is missing."""

    name: str
    label: str
    quantity: str
    """The kind of thing measured, which decides the units that a file may use."""
    unit: str
    low: float
    high: float
    variables: tuple[str, ...] = ()
    """Names in MDB files, best first. `@` is the platform suffix; the first is the name that is written."""
    known_as: Names = Names()
    bin_width: float | None = None
    """The width of the bins in which ΔSSS is shown against this field, if it is."""
    histogram_width: tuple[float, ...] = ()
    """The widths that the bars of this field's histogram may have, narrowest first. Empty if it has no histogram."""

    @property
    def noun(self) -> str:
        """Return the label as it stands inside a sentence: "wind speed", but "ASCAT wind speed"."""
        is_acronym_or_symbol = not self.label[1:2].islower()
        if is_acronym_or_symbol or self.label == self.name:
            return self.label
        return self.label[0].lower() + self.label[1:]

    @property
    def is_own(self) -> bool:
        """Tell whether it is a field of the user's own, of which reportgen knows only what the settings say."""
        return self.quantity == _OWN.quantity


class _Quantity(NamedTuple):
    """A quantity with its unit and its physical range, which several fields may share."""

    quantity: str
    unit: str
    low: float
    high: float


_TIME = _Quantity("time", DAYS_SINCE_EPOCH, -32_872, 40_177)  # 1900 to 2099
_LATITUDE = _Quantity("latitude", "°N", -90, 90)
_LONGITUDE = _Quantity("longitude", "°E", -360, 360)
_SALINITY = _Quantity("salinity", "PSS-78", 0, 100)
_TEMPERATURE = _Quantity("temperature", "°C", -10, 50)
_DISTANCE = _Quantity("distance", "km", 0, 20_100)
_DURATION = _Quantity("duration", "days", -400, 400)
_PRESSURE = _Quantity("pressure", "dbar", -5, 12_000)
_LENGTH = _Quantity("length", "m", 0, 12_000)
_WIND = _Quantity("speed", "m/s", 0, 120)
_RAIN = _Quantity("rain", "mm/h", 0, 1000)
_PERCENT = _Quantity("percent", "%", 0, 100)
_FLAG = _Quantity("flag", "", 0, 1)
_THICKNESS = _Quantity("length", "m", -12_000, 12_000)
_ID = _Quantity("id", "", -inf, inf)
_OWN = _Quantity("own", "", -1e19, 1e19)  # Beyond lie fills, such as 1e20.

_SALINITY_STANDARD_NAMES = ("sea_water_practical_salinity", "sea_water_salinity", "sea_surface_salinity")

PRESSURE_NAMES = Names(usual=("pres",), standard=("sea_water_pressure",))
"""The names of sea pressure, which stands in for the depth in a file that has none."""


def _field(name: str, label: str, scale: _Quantity, *variables: str, **details: Any) -> Field:
    return Field(name, label, *scale, variables, **details)


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_ALL = (
    _field(
        "time", "Time", _TIME, "DATE_@",
        known_as=Names(
            usual=("time", "juld", "valid_time"),
            standard=("time",),
            headings=_words(
                "datetime timestamp dateandtime juld utc isotime isodatetime dateheure fechahora yyyymmddthhmmsssss"
            ),
            vague_headings=_words("date day datum fecha hour heure hora zeit uhrzeit timeofday"),
        ),
    ),
    _field(
        "lat", "Latitude", _LATITUDE, "LATITUDE_@",
        known_as=Names(
            usual=("lat", "latitude", "nav_lat", "cellat"),
            standard=("latitude",),
            headings=_words("latdec latdd latx decimallatitude latitud breite"),
        ),
    ),
    _field(
        "lon", "Longitude", _LONGITUDE, "LONGITUDE_@",
        known_as=Names(
            usual=("lon", "longitude", "nav_lon", "cellon"),
            standard=("longitude",),
            headings=_words("long lng londec longdec londd longdd lonx decimallongitude longitud lange"),
        ),
    ),
    _field(
        "sss_insitu", "In situ SSS", _SALINITY, "SSS_@",
        known_as=Names(usual=("psal",), standard=_SALINITY_STANDARD_NAMES, loose=("salinity", "sal", "sss")),
        bin_width=0.2,
    ),
    _field(
        "sss_satellite", "Satellite SSS", _SALINITY, "SSS_Satellite_product",
        known_as=Names(
            usual=_words("sss sos so psal salinity smap_sss sss_smap salinity_mean s_an"),
            standard=_SALINITY_STANDARD_NAMES,
        ),
    ),
    _field(
        "sst_insitu", "In situ SST", _TEMPERATURE, "SST_@",
        known_as=Names(
            usual=("temp",),
            standard=("sea_water_temperature", "sea_surface_temperature"),
            loose=("temperature", "sst"),
            headings=_words("temp watertemp watertemperature seatemperature temperatura temperatur ssjt"),
        ),
        bin_width=1,
    ),
    _field(
        "spatial_lag", "Spatial lag", _DISTANCE, "Spatial_lags",
        known_as=Names(headings=("spacelag",)),
        histogram_width=(0.5, 1, 2, 5, 10, 20, 50),
    ),
    _field(
        "time_lag", "Time lag", _DURATION, "Time_lags",
        known_as=Names(headings=("temporallag",)),
        histogram_width=(1 / 24, 0.125, 0.25, 0.5, 1, 2, 5, 10),
    ),
    _field(
        "depth", "Measurement depth", _PRESSURE, "SSS_DEPTH_@",
        known_as=Names(
            usual=("deph", "depth"),
            standard=("depth",),
            headings=_words(
                "pres measurementdepth sampledepth samplingdepth sensordepth intakedepth instrumentdepth depthwater"
            ),
            vague_headings=_words(
                "pressure press prs ctdprs prdm depsm seapressure waterpressure presadjusted pression presion druck "
                "z dep obsdepth depthbelowsurface profondeur profundidad tiefe"
            ),
        ),
        bin_width=1,
        histogram_width=(1,),
    ),
    _field(
        "platform", "Platform", _ID, "PLATFORM_NUMBER_@",
        known_as=Names(
            standard=("trajectory_id", "timeseries_id"),
            headings=_words("platformid platformcode platformname wmo wmoid floatid buoyid"),
            vague_headings=("ship", "vessel"),
        ),
    ),
    _field("delayed_mode", "Delayed mode", _FLAG, "DELAYED_MODE_@", known_as=Names(headings=("datamode",))),
    _field("sample_id", "Sample id", _ID, "PIMEP_INDEX"),
    _field(
        "mld", "Mixed layer depth", _LENGTH, "MLD_@",
        known_as=Names(standard=("ocean_mixed_layer_thickness",), headings=("mixedlayerdepth",)),
    ),
    _field(
        "distance_to_coast", "Distance to coast", _DISTANCE, "DISTANCE_TO_COAST_@",
        known_as=Names(
            headings=_words("distcoast disttocoast dist2coast coastdistance distancecoast distancefromcoast"),
        ),
        bin_width=50,
        histogram_width=(50,),
    ),
    _field("distance_to_ice", "Distance to ice edge", _DISTANCE, "DISTANCE_TO_ICE_EDGE_@", bin_width=50),
    _field(
        "wind", "Wind speed", _WIND, "Gridded_wind_speed_at_@",
        known_as=Names(headings=("windspeed", "wspd")),
        bin_width=1,
    ),
    _field(
        "wind_ascat", "ASCAT wind speed", _WIND,
        "Ascat_daily_wind_at_@", "Ascet_daily_wind_at_@", "WIND_SPEED_ASCAT_daily",
        bin_width=1,
    ),
    _field("wind_ccmp", "CCMP wind speed", _WIND, "CCMP_6h_Wind_Speed_at_@", "WIND_SPEED_CCMP_6h", bin_width=1),
    _field(
        "rain", "Rain rate", _RAIN, "Gridded_rain_rate_at_@",
        known_as=Names(
            standard=("rainfall_rate", "lwe_precipitation_rate"),
            headings=_words("rainrate precipitation precip precipitationrate"),
        ),
        bin_width=1,
    ),
    _field("rain_cmorph", "CMORPH rain rate", _RAIN, "CMORPH_3h_Rain_Rate_at_@", "RAIN_RATE_CMORPH_3h", bin_width=1),
    _field("rain_imerg", "IMERG rain rate", _RAIN, "IMERG_30min_Rain_Rate_at_@", "RAIN_RATE_IMERG_30min", bin_width=1),
    _field("sss_isas", "ISAS SSS", _SALINITY, "SSS_ISAS_at_@", bin_width=0.2),
    _field("pctvar_isas", "ISAS PCTVAR", _PERCENT, "SSS_PCTVAR_ISAS_at_@"),
    _field("sss_std_woa", "WOA SSS Std", _SALINITY, "SSS_STD_WOA13_at_@", "SSS_STD_WOA18_at_@", "SSS_STD_WOA23_at_@"),
    _field("sst_cmc", "CMC SST", _TEMPERATURE, "SST_CMC_at_@", bin_width=1),
    _field("sst_era5", "ERA5 SST", _TEMPERATURE, "ERA5_SST_at_@", bin_width=1),
    _field("sst_avhrr", "AVHRR SST", _TEMPERATURE, "SST_AVHRR_at_@", bin_width=1),
    _field(
        "sea_ice", "Sea ice concentration", _PERCENT, "SEA_ICE_CONCENTRATION_at_@",
        known_as=Names(standard=("sea_ice_area_fraction",), headings=("sic", "iceconcentration")),
        bin_width=10,
    ),
    _field("sss_uncertainty", "Stated uncertainty", _SALINITY, "SSS_UNCERTAINTY_Satellite_product"),
    _field("sss_sampling_error", "Sampling error", _SALINITY, "SSS_STD_GLORYS_AT_Satellite_product_resolution"),
    # The raw values, for spectra. They are read only from a file whose running median stands for `sss_insitu`.
    _field("sss_before_median", "In situ SSS before the running median", _SALINITY, "SSS_@"),
    _field("ttd", "Depth of the top of the thermocline", _LENGTH, "TTD_@"),
    _field("blt", "Barrier layer thickness", _THICKNESS, "BLT_@"),
)  # fmt: skip

FIELDS = {field.name: field for field in _ALL}
"""The built-in fields. `Settings.fields` adds those of the user's own."""

DERIVED = {
    "year": Field("year", "Year", "calendar", "", -inf, inf),
    "month": Field("month", "Month", "calendar", "", 1, 12),
    "solar_time": Field("solar_time", "Local solar time", "hour", "h", 0, 24),
}
"""The fields that no file holds, which `Pairs` computes from the others."""

REQUIRED = ("time", "lat", "lon", "sss_insitu", "sss_satellite")
"""The fields without which a record is not a pair."""

OF_THE_PAIR = (
    *REQUIRED, "sst_insitu", "depth", "platform", "delayed_mode", "sample_id", "spatial_lag", "time_lag",
    "sss_before_median",
)  # fmt: skip
"""The fields that describe the measurements themselves. `matchup` can take any other from any of its inputs."""

FILTERED = {"sss_insitu": "SSS_@_FILTERED", "sst_insitu": "SST_@_FILTERED"}
"""The along-track running medians, which stand for the in situ values where a file has them."""

ASSUMED_UNITS = {"CMORPH_3h_Rain_Rate_at_@": "mm/3h"}
"""Variables that are not in their field's unit when they state none."""

STAND_INS = {"wind": ("wind_ascat", "wind_ccmp"), "rain": ("rain_cmorph", "rain_imerg")}
"""Fields that a dataset takes, whole, from the first of these that it has."""

ATTRIBUTES = {
    "title": "title",
    "product_name": "Satellite_product_name",
    "resolution": "Satellite_product_spatial_resolution",
    "period": "Satellite_product_temporal_resolution",
    "radius_km": "Match-Up_spatial_window_radius_in_km",
    "window_days": "Match-Up_temporal_window_radius_in_days",
    "method": "Match-Up_method",  # nearest, bilinear, l2 or l2-averaged
    "filters": "Satellite_product_filters",
    # How `matchup` understood its input files. Where layouts differ, their texts are joined by " | ".
    "satellite_format": "Satellite_product_format",
    "satellite_variables": "Satellite_product_variables",
    "satellite_flags_not_applied": "Satellite_product_flags_not_applied",
    "satellite_time_convention": "Satellite_product_time_convention",
    "insitu_format": "In_situ_format",
    "insitu_variables": "In_situ_variables",
    "insitu_flags_applied": "In_situ_flags_applied",  # "none" for a layout that has none applied
    "insitu_flags_not_applied": "In_situ_flags_not_applied",
    "insitu_time_convention": "In_situ_time_convention",
    "insitu_adjusted": "In_situ_adjusted_values",  # yes or no
    "insitu_sampling": "In_situ_sampling",  # profile, track, fixed or point
    "synthetic": "synthetic",  # present on invented data
}
"""The global attributes of MDB files that reports quote."""


def own_field(name: str, unit: str, variable: str) -> Field:
    """Make a field of the user's own, which MDB files hold as `variable`.

    It is not written under a name such as SST, which would be read as a built-in field too.
    """
    patterns = [pattern.lower() for field in _ALL for pattern in field.variables]
    is_taken = variable.lower() in [pattern.removesuffix("_@").removesuffix("_at") for pattern in patterns]
    variables = (f"{variable}_own", variable) if is_taken else (variable,)
    return _field(name, name, _OWN._replace(unit=unit), *variables)


def with_declared(declared: Iterable[Field]) -> dict[str, Field]:
    """Give the built-in fields and those that the settings declare, by name."""
    return FIELDS | {field.name: field for field in declared}


def noun_of(name: str) -> str:
    """Name a field in a message about reading. One of the user's own goes by its id."""
    return FIELDS[name].noun if name in FIELDS else name


def in_field_order(names: Collection[str]) -> list[str]:
    """Sort names into the order of `FIELDS`, followed by the user's own in alphabetical order."""
    return [name for name in FIELDS if name in names] + sorted(name for name in names if name not in FIELDS)
