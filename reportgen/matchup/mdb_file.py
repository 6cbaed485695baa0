"""Turn pairs into the variables and the attributes of an MDB file, under Pi-MEP's names.

"@" in a name stands for the platform suffix, such as TSG. The order of the variables is their order in the file.

Each file holds a digest of its contents. The digest marks it as written by this command, and tells a later run
whether it is current.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from hashlib import blake2b
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from reportgen.config.matchup import FurtherField, Method
from reportgen.errors import SettingsError
from reportgen.fields import ATTRIBUTES, FIELDS, FILTERED
from reportgen.io.decode import is_number_id
from reportgen.io.interpretation import Interpretation
from reportgen.io.satellite.read import Granule
from reportgen.matchup.auxiliary.series import AuxiliaryValues, MapSeries
from reportgen.matchup.mixed_layer import stratification
from reportgen.matchup.recipe import Recipe
from reportgen.mdb.write import RECORD_DIMENSION, OutputVariable, field_column
from reportgen.regions.coast import distance_to_coast
from reportgen.version import __version__

_ALWAYS_WRITTEN = ("time", "lat", "lon", "sss_insitu", "sss_satellite", "spatial_lag", "time_lag")
_WRITTEN_IF_KNOWN = ("sst_insitu", "depth", "delayed_mode")
_UNCERTAINTY_COMMENTS = {
    "nearest": "As the product states it for the node.",
    "bilinear": "The product's, interpolated like the salinity: the four nodes' errors are taken as fully correlated.",
    "l2": "As the product states it for the pixel.",
    "l2-averaged": "sqrt(sum(u^2)) / n of the n pixels' stated uncertainties u: their errors are taken as independent.",
}
_PROFILE_VARIABLES = (
    # name, long name, units, standard name
    ("PRES_@", "Pressure", "dbar", "sea_water_pressure"),
    ("PSAL_@", "Salinity", "1", "sea_water_practical_salinity"),
    ("TEMP_@", "Temperature", "degree_Celsius", "sea_water_temperature"),
    ("SIGMA0_@", "Potential density anomaly", "kg m-3", "sea_water_sigma_theta"),
    (
        "N2_@",
        "Squared buoyancy frequency down to the next level",
        "s-2",
        "square_of_brunt_vaisala_frequency_in_sea_water",
    ),
)
DIGEST_ATTRIBUTE = "reportgen_matchup_digest"
_COORDINATES = ("DATE_@", "LATITUDE_@", "LONGITUDE_@")


def pair_columns(pairs: pd.DataFrame, granule_time: float, method: Method) -> list[OutputVariable]:
    """Make all variables but the auxiliary fields."""
    fields = list(_ALWAYS_WRITTEN)
    fields += [name for name in _WRITTEN_IF_KNOWN if pairs[name].notna().any()]
    columns = [field_column(name, pairs[name].to_numpy()) for name in fields]
    if "sss_filtered" in pairs:
        columns += [_filtered_column(pairs, name) for name in FILTERED if name in fields]
    if (pairs["platform"] != "").any():
        columns.append(_platform_column(pairs["platform"]))

    coast_km = distance_to_coast(pairs["lon"].to_numpy(), pairs["lat"].to_numpy())
    columns.append(field_column("distance_to_coast", coast_km))
    columns += _satellite_coordinates(pairs, granule_time)
    if pairs["sss_uncertainty"].notna().any():
        columns.append(_uncertainty_column(pairs, method))
    if method == "l2-averaged":
        attributes = {"long_name": "Number of pixels averaged", "units": "1"}
        columns.append(OutputVariable("N_PIXELS_Satellite_product", pairs["pixels"].to_numpy(), attributes))
    if any(pairs["profile"]):
        columns += _profile_columns(pairs)
    return columns


def auxiliary_columns(series: MapSeries, sampled: AuxiliaryValues, rows: slice) -> list[OutputVariable]:
    """Make the variable of an auxiliary field from some rows of its values, and that of its history if it has one."""
    present = field_column(series.definition, sampled.values[rows])
    present = replace(present, name=series.mdb_variable)
    names = series.rule.history
    if names is None:
        return [present]
    history = replace(present, values=sampled.history[rows], dimensions=(RECORD_DIMENSION, names.dimension))
    long_name = f"{present.attributes['long_name']} in the 10 days before, oldest first"
    return [present, _renamed(history, names.variable, long_name)]


def further_columns(pairs: pd.DataFrame, further: Iterable[FurtherField]) -> list[OutputVariable]:
    """Make the variables of the further fields of the satellite and in situ files."""
    return [field_column(each.field, pairs[each.column].to_numpy(np.float32)) for each in further]


def with_given_fields(own: list[OutputVariable], given: list[OutputVariable], suffix: str) -> list[OutputVariable]:
    """Add the fields that the settings ask for. Raises `SettingsError` if two variables would have one name.

    A built-in field that is given, such as the mixed layer depth, replaces the one that was computed.
    """
    built_in = {field.variables[0] for field in FIELDS.values()}
    replaced = built_in.intersection(column.name for column in given)
    columns = [column for column in own if column.name not in replaced] + given
    names = Counter(column.name.replace("@", suffix).lower() for column in columns)
    for name, count in names.items():
        if count > 1:
            raise SettingsError(
                f"MDB files would have two variables {name}. Set another `variable` under [field.<id>]."
            )
    return columns


def with_coordinates(column: OutputVariable, suffix: str) -> OutputVariable:
    """Tie a variable to its time and position, as the CF conventions ask."""
    if column.name in _COORDINATES or RECORD_DIMENSION not in column.dimensions:
        return column
    coordinates = " ".join(_COORDINATES).replace("@", suffix)
    return replace(column, attributes={**column.attributes, "coordinates": coordinates})


def global_attributes(
    recipe: Recipe, granules: list[Granule], layouts: dict[str, str], synthetic: str
) -> dict[str, Any]:
    """Describe how a file's pairs were made, and from which granules. `layouts` is from `layout_attributes`."""
    window_days = max(granule.window_days for granule in granules)
    product = recipe.settings.satellite.name or recipe.product
    quoted_in_reports = {
        "title": f"Match-ups of {product} with {recipe.insitu}",
        "product_name": product,
        "resolution": f"{recipe.resolution_km:g} km",
        "period": _period_text(recipe, window_days),
        "radius_km": float(recipe.search_radius_km),
        "window_days": window_days,
        "method": recipe.method,
        "filters": _join_distinct(granule.filters for granule in granules),
    }
    quoted_in_reports |= layouts
    if synthetic:
        quoted_in_reports["synthetic"] = synthetic

    attributes = {ATTRIBUTES[key]: value for key, value in quoted_in_reports.items()}
    attributes["Satellite_product_filename"] = _join_distinct(granule.file for granule in granules)
    attributes["Satellite_product_variable"] = _join_distinct(granule.variable for granule in granules)
    attributes["history"] = f"Written by reportgen matchup {__version__}"
    attributes["references"] = "The method follows Guimbard et al. (2021), Remote Sensing 13, 4600."
    return attributes


def layout_attributes(side: str, keys: Collection[str], known: Mapping[str, Interpretation]) -> dict[str, str]:
    """Word the layouts behind one MDB file, by the keys of `fields.ATTRIBUTES`. `side` is "insitu" or "satellite".

    Where layouts differ, their texts are joined by " | ". Nothing is said if one of them is unknown, as for what was in
    a ledger of format 1, since it might not be true of all the file's pairs.
    """
    if not all(key in known and known[key].format for key in keys):
        return {}
    texts = [known[key].topics() for key in keys]
    attributes = {}
    for topic in texts[0]:
        distinct = {text[topic] for text in texts} - {""}
        if distinct and f"{side}_{topic}" in ATTRIBUTES:
            attributes[f"{side}_{topic}"] = " | ".join(sorted(distinct))
    return attributes


def content_digest(suffix: str, columns: list[OutputVariable], attributes: dict[str, Any]) -> str:
    """Hash the attributes and variables that a file would hold."""
    header = repr((suffix, attributes))
    digest = blake2b(header.encode(), digest_size=16)
    for column in columns:
        description = repr((column.name, column.attributes, column.values.shape))
        digest.update(description.encode())
        digest.update(np.ascontiguousarray(column.values).view(np.uint8).data)
    return digest.hexdigest()


def read_digest(path: Path) -> str | None:
    """Read a file's digest, or return None if the file is missing, damaged or not written by this command."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return file.attrs[DIGEST_ATTRIBUTE].decode()
    except (OSError, KeyError, RuntimeError, AttributeError):
        return None


def _renamed(column: OutputVariable, name: str, long_name: str) -> OutputVariable:
    """Copy a variable under another name, keeping its units."""
    attributes = {**column.attributes, "long_name": long_name}
    return replace(column, name=name, attributes=attributes)


def _filtered_column(pairs: pd.DataFrame, field: str) -> OutputVariable:
    """Make the variable that holds the running median of an in situ field."""
    medians = pairs[field.replace("insitu", "filtered")]
    column = field_column(field, medians.to_numpy())
    long_name = f"{column.attributes['long_name']}, median along the track"
    return _renamed(column, FILTERED[field], long_name)


def _uncertainty_column(pairs: pd.DataFrame, method: Method) -> OutputVariable:
    """Make the variable of the product's stated uncertainty, with a comment on what the method assumes."""
    column = field_column("sss_uncertainty", pairs["sss_uncertainty"].to_numpy(np.float32))
    return replace(column, attributes={**column.attributes, "comment": _UNCERTAINTY_COMMENTS[method]})


def _satellite_coordinates(pairs: pd.DataFrame, granule_time: float) -> list[OutputVariable]:
    """Make the variables for the position of each satellite value and for the granule's time."""
    lat = field_column("lat", pairs["satellite_lat"].to_numpy())
    lon = field_column("lon", pairs["satellite_lon"].to_numpy())
    date = field_column("time", np.array([granule_time]))
    date = replace(date, dimensions=("TIME_Sat",))
    return [
        _renamed(lat, "LATITUDE_Satellite_product", "Satellite latitude"),
        _renamed(lon, "LONGITUDE_Satellite_product", "Satellite longitude"),
        _renamed(date, "DATE_Satellite_product", "Centre of the map, or start of the swath"),
    ]


def _platform_column(platforms: pd.Series) -> OutputVariable:
    """Make the variable of platforms: numbers if all are numbers, as in Pi-MEP's files, and otherwise text."""
    codes, names = pd.factorize(platforms)
    values = np.array(names.tolist(), str)
    if all(is_number_id(name) for name in names):
        values = values.astype(np.int64)
    column = field_column("platform", values[codes])
    return replace(column, attributes={"long_name": column.attributes["long_name"]})


def _unpack_profile(packed: bytes) -> np.ndarray:
    """Unpack a stored profile into a row for each level, of pressure, salinity and temperature."""
    values = np.frombuffer(packed, "<f4")
    return values.reshape(-1, 3).astype(float)


def _profile_columns(pairs: pd.DataFrame) -> list[OutputVariable]:
    """Make the variables of the layers and of the profiles, which are padded with NaN to the longest."""
    profiles = [_unpack_profile(packed) for packed in pairs["profile"]]
    most_levels = max(len(profile) for profile in profiles)
    shape = (len(_PROFILE_VARIABLES), len(pairs), most_levels)
    padded = np.full(shape, np.nan, np.float32)
    mld = np.full(len(pairs), np.nan)
    ttd = np.full(len(pairs), np.nan)
    lon = pairs["lon"].tolist()
    lat = pairs["lat"].tolist()
    for row, profile in enumerate(profiles):
        pressure, salinity, temperature = profile.T
        layers = stratification(pressure, salinity, temperature, lon[row], lat[row])
        padded[:, row, : len(profile)] = [pressure, salinity, temperature, layers.sigma0, layers.n2]
        mld[row] = layers.mld
        ttd[row] = layers.ttd

    columns = [
        field_column("mld", mld),
        field_column("ttd", ttd),
        field_column("blt", ttd - mld),
    ]
    for description, values in zip(_PROFILE_VARIABLES, padded, strict=True):
        name, long_name, units, standard_name = description
        attributes = {"long_name": long_name, "units": units, "standard_name": standard_name}
        columns.append(OutputVariable(name, values, attributes, (RECORD_DIMENSION, "N_LEVELS")))
    return columns


def _period_text(recipe: Recipe, window_days: float) -> str:
    """Word the period that the product averages, which for a map is twice its time window."""
    if recipe.uses_swaths:
        return "swath"
    days = 2 * window_days
    unit = "day" if round(days, 3) == 1 else "days"
    return f"{days:.4g} {unit}"


def _join_distinct(texts: Iterable[str]) -> str:
    """Join texts, each once, in order."""
    return " | ".join(sorted(set(texts)))
