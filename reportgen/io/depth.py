"""Find the depth of a file's samples, and take the surface sample of each cast, in tables and in NetCDF files alike.

The vertical coordinate is found as the CF conventions mark it, or else by its name. The depth of the sea floor, the
pressure of the air and the height of a mast are marked in much the same way, and are passed over.

A cast gives one sample: its shallowest good salinity at 10 dbar or less. It also keeps its levels, from which the mixed
layer depth is computed. A record that shares its time and place with no other is a cast of one level, so tracks and
moorings follow the same rule.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reportgen import times
from reportgen.io.contents import Header
from reportgen.io.decode import FILL, field_values
from reportgen.io.identify import Rank, column_units, guess_column
from reportgen.io.tables import vocabulary
from reportgen.io.units import is_unit, plain
from reportgen.io.variable import Variable

SURFACE_DBAR = 10.0
"""The greatest pressure at which a salinity counts as that of the surface."""
ASK_FOR_DEPTH = (
    'Name it under [matchup.insitu]: columns = { depth = "…" }. '
    'If all the records are at the surface, set columns = { depth = "" }.'
)

_STANDARD_NAMES = ("depth", "sea_water_pressure", "sea_water_pressure_due_to_sea_water")
_OTHER_STANDARD_NAMES = re.compile(r"|altitude|elevation|reference_pressure|pressure|height.*|depth_below.*")
"""Standard names that do not mark a variable as the depth of a sample, but do not rule it out."""
_NAME = re.compile(r"((ctd|sensor|sample|instrument|nominal)?(deph|depth|pres|press|pressure|prs)|seapress?)(m|dbar)?")
"""Names of a depth, beside those in `reportgen.fields`."""
_VAGUE_NAME = re.compile(r"(level|lev|niveau|altitude|height|immersion|prof)m?")
"""Names that may be a depth's, and are only warned of."""
_DEPTH_IN_NAME = re.compile(r"(\d+(?:\.\d+)?)[ _]?(?:m|dbar|db)(?![a-z])", re.IGNORECASE)  # sal_100m
_SEA_FLOOR = re.compile(
    r"(bottom|btm|bot|floor|sea ?bed) depth|depth (of |to )?(the )?(sea ?)?(bottom|floor|bed)|bathy"
)
_SOMETHING_ELSE = re.compile(
    r"bottom|floor|sounding|sounder|altimet|mixed|\bmld\b|cline|secchi|wave height|\bair\b|\batm|baromet|wind|anemo"
    r"|antenna"
)
_BY_PRODUCT = re.compile(r"\b(bnds|bounds|qc|qv|flags?|err|error|std|stddev|uncertainty|max|min|bot)\b")
_DECIBARS = ("dbar", "dbars", "decibar", "decibars")
_UNITS_OF_AIR_PRESSURE = ("hpa", "mb", "mbar", "millibar", "millibars", "inhg", "mmhg", "atm")
_LOWEST_AIR_PRESSURE_HPA = 870
_HIGHEST_AIR_PRESSURE_HPA = 1090
_SURELY_DEEPER = 10
"""A "depth" is the sea floor's if it exceeds the pressure beside it by a tenth, and by this many metres."""

_LONGEST_PAUSE_DAYS = 1 / 24
"""After a longer pause, records of the same station belong to another cast."""
_LONGEST_CAST_DAYS = 0.5
_LEAST_DESCENT_DBAR = 2.0
"""A sensor whose depth changes by less is only moved by waves."""
_MOST_HEAVE = 1.5
"""The ship's heave makes a sensor travel farther than its cast is deep, by up to this factor."""
_WIDEST_DRIFT_DEGREES = 0.05


class Candidate(NamedTuple):
    """A column or a variable that `may_be_vertical`."""

    name: str
    attributes: Mapping[str, Any]
    examples: np.ndarray
    """Some or all of its numbers, without fills. There may be none."""
    size: int = 1
    """The number of its values, where columns differ in that. A measured depth has more than a nominal one."""
    is_attached: bool = False
    """Whether the salinity lists it among its coordinates."""


class Vertical(NamedTuple):
    """Where the depth of the samples is, as places in a list of candidates."""

    best: list[int]
    """Several if they fit equally, and none if there is no depth."""
    for_gaps: list[int]
    """Perhaps one more: Copernicus files hold both a depth and a pressure, and each profile fills only one of them."""


def may_be_vertical(column: vocabulary.Labelled, *, is_attached: bool = False) -> bool:
    """Tell from its name and its attributes whether a column could be the depth of the samples."""
    is_marked = _is_declared(column, is_attached) or _is_in_decibars(column)
    if not is_marked and _name_rank(column) is None:
        return False
    return not _is_something_else(column, is_attached)


def find_vertical(candidates: Sequence[Candidate], warnings: list[str]) -> Vertical:
    """Choose among the candidates. A choice that rests only on the size of a pressure adds to the `warnings`."""
    places = [place for place, candidate in enumerate(candidates) if not _is_in_the_air(candidate, warnings)]
    pressures = [candidates[place] for place in places if not is_in_metres(candidates[place])]
    if pressures:
        places = [place for place in places if not _is_sea_floor(candidates[place], pressures[0])]
    places = [place for place in places if len(candidates[place].examples)] or places
    if not places:
        return Vertical([], [])

    remaining = [candidates[place] for place in places]
    marked = [one for one in remaining if _is_declared(one, one.is_attached) or _is_in_decibars(one)]
    size = max(one.size for one in marked or remaining)
    scores = {place: _score(candidates[place]) for place in places if candidates[place].size == size}
    ranking = sorted(scores, key=scores.__getitem__, reverse=True)
    first = candidates[ranking[0]]
    other_kind = [place for place in ranking if is_in_metres(candidates[place]) != is_in_metres(first)]
    return Vertical(
        best=[place for place in ranking if scores[place] == scores[ranking[0]]],
        for_gaps=[place for place in other_kind if _name_rank(candidates[place]) is not None][:1],
    )


def is_in_metres(column: vocabulary.Labelled, units: str = "") -> bool:
    """Tell whether a vertical coordinate is a length rather than a pressure. `units` replaces its own."""
    units = units or column_units(column, "depth")
    if not units:
        return re.search("pre?s|prdm", vocabulary.key(column.name)) is None
    return is_unit("length", units) and plain(units) not in (*_DECIBARS, "db")


def depth_values(variable: Variable) -> np.ndarray:
    """Decode depths, heights or pressures to magnitudes in dbar, counting a metre as one. Raises `UnitError`."""
    stored = variable.unpacked()
    magnitudes = np.where(stored == FILL, np.nan, np.abs(stored))
    return field_values(Variable(variable.name, magnitudes, {"units": variable.units}), "depth")


def doubts_without_depth(header: Header, salinity: str) -> list[str]:
    """Word the signs that the samples of a file in which no depth was found are not from the surface.

    Such samples are still paired, since each sign has innocent causes too: an "altitude" may be that of a GPS antenna.
    """
    signs = []
    named_depth = _DEPTH_IN_NAME.search(salinity)
    if named_depth and float(named_depth[1]) > SURFACE_DBAR:
        signs.append(f"the name {salinity} suggests that it is from below it.")
    for name in header.names:
        if _VAGUE_NAME.fullmatch(vocabulary.key_without_unit(name)):
            signs.append(f"{name} may be one. {ASK_FOR_DEPTH}")
    least = min(_magnitude(header.attribute(f"geospatial_vertical_{end}")) for end in ("min", "max"))
    if least > SURFACE_DBAR:
        signs.append(
            f"geospatial_vertical_min and _max put them {least:g} m or more from it. "
            'If that is true, leave the file out. If not, set columns = { depth = "" } under [matchup.insitu].'
        )
    return [f"no depth was found, so every record counts as the surface, though {sign}" for sign in signs]


def _magnitude(text: str) -> float:
    """Return the size of the number in a text, or 0 if it holds none."""
    try:
        return abs(float(text))
    except ValueError:
        return 0


def _score(candidate: Candidate) -> tuple[int, ...]:
    """Score a candidate by what speaks for it, weightiest first."""
    rank = _name_rank(candidate)
    return (
        "adjusted" in vocabulary.words(candidate.name),  # an adjusted salinity has its own pressure
        candidate.is_attached,
        _is_declared(candidate, candidate.is_attached),
        -(Rank.LAST_RESORT if rank is None else rank),
        not is_in_metres(candidate),
    )


def _name_rank(column: vocabulary.Labelled) -> Rank | None:
    """Tell how surely a name is that of a depth or a pressure, or of its adjusted copy. Return None if it is not."""
    name = re.sub("[ _]?adjusted", "", column.name, flags=re.IGNORECASE)
    guess = guess_column(Variable(name, np.empty(0)))
    if guess and guess.field == "depth":
        return guess.rank
    return Rank.LAST_RESORT if _NAME.fullmatch(vocabulary.key_without_unit(name)) else None


def _attribute(column: vocabulary.Labelled, key: str) -> str:
    """Return an attribute as lower-case text, which is empty if it is absent."""
    return str(column.attributes.get(key, "")).strip().lower()


def _is_declared(column: vocabulary.Labelled, is_attached: bool) -> bool:
    """Tell whether CF's attributes make a column a vertical coordinate. A length must be tied to the salinity."""
    return (
        _attribute(column, "axis") == "z"
        or _attribute(column, "positive") in ("up", "down")
        or _attribute(column, "standard_name") in _STANDARD_NAMES
        or (is_attached and is_unit("pressure", _attribute(column, "units")))
    )


def _is_in_decibars(column: vocabulary.Labelled) -> bool:
    """Tell whether a column's unit shows that it is a sea pressure. "dB" does not, as it is also the decibel."""
    return plain(column_units(column, "depth")) in _DECIBARS


def _is_surely_of_the_sample(column: vocabulary.Labelled, is_attached: bool) -> bool:
    """Tell whether the file leaves no doubt of whose depth or pressure a column is."""
    return is_attached or _attribute(column, "standard_name") in _STANDARD_NAMES


def _is_something_else(column: vocabulary.Labelled, is_attached: bool) -> bool:
    """Tell from its words whether a depth, height or pressure is not that of the sample."""
    standard_name = _attribute(column, "standard_name")
    if standard_name not in _STANDARD_NAMES and not _OTHER_STANDARD_NAMES.fullmatch(standard_name):
        return True
    name = " ".join(vocabulary.words(column.name))
    description = f"{name}, {' '.join(vocabulary.words(_attribute(column, 'long_name')))}"
    if _SEA_FLOOR.search(description) or _BY_PRODUCT.search(name) or _SOMETHING_ELSE.search(name):
        return True
    if _is_surely_of_the_sample(column, is_attached):
        return False
    guess = guess_column(column)
    is_other_field = guess is not None and guess.field != "depth"
    return is_other_field or _SOMETHING_ELSE.search(description) is not None


def _is_in_the_air(candidate: Candidate, warnings: list[str]) -> bool:
    """Tell whether a candidate is the pressure of the air or a height above the sea. If only its size says so, warn."""
    if _is_surely_of_the_sample(candidate, candidate.is_attached):
        return False
    examples = candidate.examples
    typical = np.median(np.abs(examples)) if len(examples) else np.nan
    could_be_air = _LOWEST_AIR_PRESSURE_HPA < typical < _HIGHEST_AIR_PRESSURE_HPA
    units = plain(column_units(candidate, "depth"))
    if units in _UNITS_OF_AIR_PRESSURE:
        return units != "hpa" or could_be_air or np.isnan(typical)
    if _attribute(candidate, "positive") == "up" and _name_rank(candidate) is None:
        return len(examples) > 0 and examples.min() > 0
    if units or not could_be_air or vocabulary.stem(candidate.name) != "pressure":
        return False
    warnings.append(
        f"{candidate.name} is taken for the pressure of the air, and is not read. "
        f'If it is that of the sea, set columns = {{ depth = "{candidate.name}" }}.'
    )
    return True


def _is_sea_floor(candidate: Candidate, pressure: Candidate) -> bool:
    """Tell whether a candidate that is known only by its name is far deeper than the pressure beside it."""
    if _is_declared(candidate, candidate.is_attached) or not len(candidate.examples) or not len(pressure.examples):
        return False
    return np.abs(candidate.examples).min() > 1.1 * np.abs(pressure.examples).min() + _SURELY_DEEPER


def find_casts(records: pd.DataFrame, *, has_ids: bool) -> np.ndarray:
    """Number the records so that the levels of a cast share a number.

    `records` has the columns platform, cast_id, time, lat, lon and depth. `has_ids` says that the file names its
    stations or casts, which helps to recognise a downcast whose time or position creeps.
    """
    if records["depth"].isna().all():
        return np.arange(len(records))
    casts = _split_level_casts(records, _same_time_and_place(records))
    if has_ids or records["depth"].max() > SURFACE_DBAR:
        return _join_downcasts(records, casts)
    return casts


def look_like_casts(records: pd.DataFrame) -> bool:
    """Tell whether most records share their time, place and platform with others of different salinity."""
    is_measured = records[["time", "lat", "lon", "sss_insitu"]].notna().all(axis=1).to_numpy()
    salinities = records["sss_insitu"][is_measured].groupby(_same_time_and_place(records)[is_measured])
    is_in_cast = salinities.transform("min") < salinities.transform("max")
    return is_in_cast.sum() > len(is_in_cast) / 2


def below_surface(depth: np.ndarray, surface_dbar: float = SURFACE_DBAR) -> np.ndarray:
    """Mark the levels that are too deep. One of unknown depth counts as the surface only if none is known to be."""
    too_deep = depth > surface_dbar
    return too_deep | np.isnan(depth) if too_deep.any() else too_deep


def best_levels(casts: np.ndarray, depth: np.ndarray, faults: Sequence[np.ndarray]) -> np.ndarray:
    """Find the best level of each cast, in the file's order: the shallowest of those with the least `faults`.

    The faults come gravest first. If even the best level has one, that is the fault of the cast.
    """
    each_is_its_own_cast = np.all(np.diff(casts) > 0)
    if each_is_its_own_cast:
        return np.arange(len(casts))
    sort_keys = [casts, *faults, depth]
    order = np.lexsort(sort_keys[::-1])  # np.lexsort sorts by its last key first
    starts_cast = np.diff(casts[order], prepend=-1) != 0
    return np.sort(order[starts_cast])


def as_pressure(depth: np.ndarray, lat: np.ndarray, in_metres: np.ndarray) -> np.ndarray:
    """Convert the depths that are in metres to pressures in dbar, by TEOS-10."""
    if not in_metres.any():
        return depth
    import gsw

    return np.where(in_metres, gsw.p_from_z(-depth, lat), depth)


def packed_profiles(levels: np.ndarray, casts: np.ndarray) -> dict[int, bytes]:
    """Pack the profile of each cast that has several levels. `levels` holds pressure, salinity and temperature."""
    rows = np.flatnonzero(np.bincount(casts)[casts] > 1)
    rows = rows[np.argsort(casts[rows], kind="stable")]
    numbers, starts = np.unique(casts[rows], return_index=True)
    profiles = map(_packed_profile, np.split(levels[rows], starts[1:]))
    return dict(zip(numbers.tolist(), profiles, strict=False))


def _packed_profile(levels: np.ndarray) -> bytes:
    """Pack the rows of pressure, salinity and temperature that have a pressure and a value, from the top down."""
    levels = levels.astype("<f4")
    has_pressure = np.isfinite(levels[:, 0])
    has_value = np.isfinite(levels[:, 1:]).any(axis=1)
    levels = levels[has_pressure & has_value]
    _, downwards = np.unique(levels[:, 0], return_index=True)
    return levels[downwards].tobytes()


def _same_time_and_place(records: pd.DataFrame) -> np.ndarray:
    """Number the records so that those of one platform and station, at one time and place, share a number."""
    return _numbered(records, ["platform", "cast_id", "time", "lat", "lon"])


def _numbered(records: pd.DataFrame, keys: list[str]) -> np.ndarray:
    """Number the records so that those which agree in these columns share a number."""
    return records.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()


def _split_level_casts(records: pd.DataFrame, casts: np.ndarray) -> np.ndarray:
    """Part records that share a time, a place and also one depth. They are repeated measurements, not a cast."""
    depths = records["depth"].fillna(np.inf).groupby(casts)
    is_level = depths.transform("min") == depths.transform("max")
    unused_numbers = len(casts) + np.arange(len(casts))
    return np.where(is_level, unused_numbers, casts)


def _join_downcasts(records: pd.DataFrame, casts: np.ndarray) -> np.ndarray:
    """Give one number to the records of a station that a sensor took on its way through the water.

    A mooring has a station id too, and so have repeated casts. They stay apart, because their shallowest level is
    much the same from one time to the next. Records that name no station must go steadily down or up, in one place.
    """
    stations = _numbered(records, ["platform", "cast_id"])
    time = records["time"].to_numpy()
    order = np.lexsort((time, stations))
    same_station = np.diff(stations[order]) == 0
    pauses = np.diff(time[order])
    goes_on = same_station & (pauses <= _LONGEST_PAUSE_DAYS + times.INSTANT)
    visits = np.zeros(len(casts), int)
    visits[order[1:]] = np.cumsum(~goes_on)

    shallowest = records["depth"].groupby(casts).transform("min")
    descent = _span(shallowest, visits)
    has_id = records["cast_id"].notna() & (records["cast_id"] != "")
    is_downcast = (
        (has_id | _is_steady_cast(records, visits, order))
        & (descent >= _LEAST_DESCENT_DBAR)
        & (descent > _span(records["depth"], visits) / 2)
        & (_span(records["time"], visits) <= _LONGEST_CAST_DAYS)
    )
    first_unused_number = casts.max() + 1
    return np.where(is_downcast, first_unused_number + visits, casts)


def _is_steady_cast(records: pd.DataFrame, visits: np.ndarray, order: np.ndarray) -> pd.Series:
    """Mark the visits that stay in one place and pass below the surface layer without turning back."""
    in_order = records["depth"].iloc[order].dropna()
    steps = in_order.groupby(visits[in_order.index]).diff().abs().reindex(records.index)
    travelled = steps.groupby(visits).transform("sum")
    return (
        (travelled <= _MOST_HEAVE * _span(records["depth"], visits))
        & (records["depth"].groupby(visits).transform("max") > SURFACE_DBAR)
        & (_span(records["lat"], visits) <= _WIDEST_DRIFT_DEGREES)
        & (_span(records["lon"], visits) <= _WIDEST_DRIFT_DEGREES)
    )


def _span(values: pd.Series, groups: np.ndarray) -> pd.Series:
    """Give each record the difference between the greatest and the least value of its group."""
    grouped = values.groupby(groups)
    return grouped.transform("max") - grouped.transform("min")
