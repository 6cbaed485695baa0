"""Find the depth of a file's samples, and take the surface sample of each cast, in tables and in NetCDF files alike.

The vertical coordinate is found as the CF conventions mark it, or else by its name. The depth of the sea floor, the
pressure of the air and the height of a mast are marked in much the same way, and are passed over.

A cast gives one sample: its shallowest good salinity at 10 dbar or less. It also keeps its levels, from which the mixed
layer depth is computed. A record that shares its time and place with no other is a cast of one level, so tracks and
moorings follow the same rule. A ship's intake counts down to 15 m.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reportgen import times
from reportgen.fields import FIELDS
from reportgen.io.contents import Columns, Header, group_numbers
from reportgen.io.decode import field_values, is_fill
from reportgen.io.identify import Rank, column_units, guess_column
from reportgen.io.interpretation import Interpretation
from reportgen.io.quality import BLANK
from reportgen.io.tables import vocabulary
from reportgen.io.units import UnitError, is_unit, plain
from reportgen.io.variable import Variable, blanked

SURFACE_DBAR = 10.0
"""The greatest pressure at which a salinity counts as that of the surface."""
INTAKE_DBAR = 15.0
"""The same for the intake of a ship's thermosalinograph."""
PROFILE_NAMES = (
    *("profile", "profile_id", "profile_number", "profile_index", "profile_num", "cycle_number", "dive", "dive_number"),
    *("cast", "cast_id", "cast_number", "castno"),
)
"""The names of a column that numbers profiles."""
STATION_NAMES = ("station", "station_id", "station_number", "stn", "stnnbr", "event")
"""The names of a column that names stations, which may be visited again."""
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

_SAME_DEPTH_DBAR = 1.0
"""Depths that differ by no more are those of one sensor."""
_THERMOSALINOGRAPH = re.compile(r"\b(thermo ?salinogra\w+|thermosal|tsg\d*|ferry ?box|sbe ?(21|45)|intake)\b")

_LIKE_FILLS = (99, 999, 9999)
_LARGEST_OFFSET_DBAR = 5.0
"""A sensor in the water may read a pressure this far below zero."""
_LARGEST_OFFSET_IN_AIR_DBAR = 2.0
_SURELY_IMMERSED_DBAR = 0.5
_SAME_WATER = 0.5
"""Salinities that differ by no more agree."""
_SALINITY_OF_A_DRY_CELL = 2.0

_LONGEST_PAUSE_DAYS = 1 / 24
"""After a longer pause, records of the same station belong to another cast."""
_LONGEST_CAST_DAYS = 0.5
_LONGEST_NUMBERED_CAST_DAYS = 1 - times.INSTANT
_LEAST_DESCENT_DBAR = 2.0
"""A sensor whose depth changes by less is only moved by waves."""
_MOST_HEAVE = 1.5
"""The ship's heave makes a sensor travel farther than its cast is deep, by up to this factor."""
_WIDEST_DRIFT_DEGREES = 0.05
_WIDEST_NUMBERED_DRIFT_DEGREES = 0.25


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


class CastIds(NamedTuple):
    """What a file calls the station or the profile of each record."""

    numbers: np.ndarray
    """NaN where it names none."""
    are_of_profiles: bool = False
    """Whether they tell each profile from the next, and not only the stations."""


class Vertical(NamedTuple):
    """Where the depth of the samples is, as places in a list of candidates."""

    best: list[int]
    """Several if they fit equally and disagree, and none if there is no depth."""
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
    rivals = [place for place in ranking[1:] if scores[place] == scores[ranking[0]]]
    return Vertical(
        best=[ranking[0], *(place for place in rivals if not _agree(first, candidates[place]))],
        for_gaps=[place for place in other_kind if _name_rank(candidates[place]) is not None][:1],
    )


def is_in_metres(column: vocabulary.Labelled, units: str = "") -> bool:
    """Tell whether a vertical coordinate is a length rather than a pressure. `units` replaces its own."""
    units = units or column_units(column, "depth")
    if not units:
        return re.search("pre?s|prdm", vocabulary.key(column.name)) is None
    return is_unit("length", units) and plain(units) not in (*_DECIBARS, "db")


def depth_values(variable: Variable) -> np.ndarray:
    """Decode depths, heights or pressures to dbar below the surface, counting a metre as one. Raises `UnitError`.

    The whole column shows which way is down, whatever its attributes say. A negative result is above the surface.
    """
    stored = variable.unpacked()
    stored = blanked(stored, is_fill(stored, FIELDS["depth"]))
    magnitudes = field_values(Variable(variable.name, np.abs(stored), {"units": variable.units}), "depth")
    signed = np.copysign(magnitudes, stored)
    return 0 - signed if _counts_upwards(signed, is_in_metres(variable)) else signed


def _counts_upwards(signed: np.ndarray, in_metres: bool) -> bool:
    """Tell whether a column is negative in the water. A long wait on deck weighs little, and so does a stray value."""
    known = signed[np.isfinite(signed)]
    if not (known < 0).any() or (not in_metres and known.min() > -_LARGEST_OFFSET_IN_AIR_DBAR):
        return False
    may_be_fill = np.isin(np.trunc(np.abs(known)), _LIKE_FILLS)
    measured = known if may_be_fill.all() else known[~may_be_fill]
    return bool(np.clip(measured, -SURFACE_DBAR, SURFACE_DBAR).sum() < 0)


def out_of_water(records: pd.DataFrame, casts: np.ndarray, *, is_always_immersed: bool) -> np.ndarray:
    """Mark the records above the surface, but for those whose salinity agrees with that of the water below.

    `records` has the columns platform, time, depth and sss_insitu, which is NaN where it is not good. The water below
    is the top of the same cast, or else the platform's nearest record in time. A sensor that `is_always_immersed`
    only has an offset in its pressure, so its salinity need not agree.
    """
    is_far_above = (records["depth"] < -_LARGEST_OFFSET_DBAR).to_numpy()
    if is_always_immersed:
        return is_far_above
    records = records.assign(cast=casts).dropna(subset=["time", "sss_insitu"]).sort_values("time")
    above = records[records["depth"] < 0]
    water = records[records["depth"] >= _SURELY_IMMERSED_DBAR].rename(columns={"sss_insitu": "below"})
    in_cast = above["cast"].map(water.sort_values("depth").groupby("cast")["below"].first()).to_numpy(float)
    nearest = pd.merge_asof(above, water, on="time", by="platform", direction="nearest")["below"].to_numpy(float)
    below = np.where(np.isnan(in_cast), nearest, in_cast)

    salinity = above["sss_insitu"].to_numpy()
    agrees = np.where(np.isnan(below), salinity > _SALINITY_OF_A_DRY_CELL, np.abs(salinity - below) <= _SAME_WATER)
    is_out = np.zeros(len(casts), bool)
    is_out[above.index] = ~agrees
    return is_out | is_far_above


def mentions_thermosalinograph(header: Header, names: Sequence[str]) -> bool:
    """Tell whether a file, or one of these columns, speaks of a thermosalinograph or of its intake."""
    texts = [header.description, *names]
    for name in names:
        texts += [value for value in header.attributes(name).values() if isinstance(value, str)]
    return _THERMOSALINOGRAPH.search(re.sub("[_-]", " ", " ".join(texts).lower())) is not None


def at_intake(records: pd.DataFrame) -> np.ndarray:
    """Mark the records of a thermosalinograph whose platform takes all its salinities at one depth, or at none known.

    `records` has the columns platform, depth and sss_insitu.
    """
    depths = records["depth"].where(records["sss_insitu"].notna())
    return ~(_span(depths, _numbered(records, ["platform"])) > _SAME_DEPTH_DBAR).to_numpy()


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


def explain_too_deep(depths: np.ndarray, interpretation: Interpretation) -> str:
    """Word why a file gives no sample, from the depths that were rejected, and say what would have to change."""
    text = (
        f"its shallowest good salinity is at {depths.min():.4g} dbar, by {interpretation.variables['depth']}, "
        f"and the surface ends at {SURFACE_DBAR:g}."
    )
    if interpretation.sampling == "profile":
        return text
    if depths.max() <= INTAKE_DBAR and np.ptp(depths) <= _SAME_DEPTH_DBAR:
        return f'{text} If that is the intake of a ship, set suffix = "TSG" under [matchup.insitu].'
    return f'{text} If that is not the depth of the samples, name theirs, or set columns = {{ depth = "" }}.'


def _magnitude(text: str) -> float:
    """Return the size of the number in a text, or 0 if it holds none."""
    try:
        return abs(float(text))
    except ValueError:
        return 0


def _agree(one: Candidate, other: Candidate) -> bool:
    """Tell whether two candidates give much the same depth, so that it does not matter which is read."""
    typical = []
    for candidate in (one, other):
        variable = Variable(candidate.name, candidate.examples, {"units": column_units(candidate, "depth")})
        try:
            typical.append(pd.Series(depth_values(variable)).median())
        except UnitError:
            return False
    return bool(np.isclose(typical[0], typical[1], rtol=0.02, atol=_SAME_DEPTH_DBAR / 2))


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
    """Tell whether a depth that is known only by its name is far deeper than the pressure beside it."""
    if _is_declared(candidate, candidate.is_attached) or not is_in_metres(candidate):
        return False
    if not len(candidate.examples) or not len(pressure.examples):
        return False
    return np.abs(candidate.examples).min() > 1.1 * np.abs(pressure.examples).min() + _SURELY_DEEPER


def read_cast_ids(columns: Columns) -> CastIds | None:
    """Number the records by all the columns that name their station or their profile. Return None if none does."""
    with_role = [name for name in columns.names if columns.attributes(name).get("cf_role") == "profile_id"]
    profiles = list(filter(None, map(columns.codes_of, (*with_role, *PROFILE_NAMES))))
    stations = list(filter(None, map(columns.codes_of, STATION_NAMES)))
    keys = [codes.numbers for codes in (*profiles, *stations)]
    if not keys:
        return None
    is_named = ~np.all([codes.is_one_of([BLANK]) for codes in (*profiles, *stations)], axis=0)
    return CastIds(np.where(is_named, group_numbers(keys, columns.level_count), np.nan), bool(profiles))


def find_casts(records: pd.DataFrame, ids: CastIds | None) -> np.ndarray:
    """Number the records so that the levels of a cast share a number.

    `records` has the columns platform, cast_id, time, lat, lon and depth. The `ids` help to recognise a downcast whose
    time or position creeps.
    """
    if records["depth"].isna().all():
        return np.arange(len(records))
    records = records.assign(depth=records["depth"].clip(lower=0))
    casts = _split_level_casts(records, _same_time_and_place(records))
    if ids is None and records["depth"].max() <= SURFACE_DBAR:
        return casts
    joined = _join_downcasts(records, casts)
    if ids is None or not ids.are_of_profiles:
        return joined
    return _join_numbered_profiles(records, casts, joined)


def look_like_casts(records: pd.DataFrame) -> bool:
    """Tell whether most records share their time, place and platform with others of different salinity."""
    is_measured = records[["time", "lat", "lon", "sss_insitu"]].notna().all(axis=1).to_numpy()
    salinities = records["sss_insitu"][is_measured].groupby(_same_time_and_place(records)[is_measured])
    is_in_cast = salinities.transform("min") < salinities.transform("max")
    return is_in_cast.sum() > len(is_in_cast) / 2


def deeper_than_surface(depth: np.ndarray, is_intake: np.ndarray) -> np.ndarray:
    """Mark the levels that are known to be too deep. `is_intake` marks those `at_intake`."""
    return depth > np.where(is_intake, INTAKE_DBAR, SURFACE_DBAR)


def below_surface(depth: np.ndarray, is_intake: np.ndarray) -> np.ndarray:
    """Mark the levels that are too deep. One of unknown depth counts as the surface only if none is known to be."""
    too_deep = deeper_than_surface(depth, is_intake)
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

    is_downcast = (
        (records["cast_id"].notna() | _is_steady_cast(records, visits, order))
        & _descends(records, casts, visits)
        & (_span(records["time"], visits) <= _LONGEST_CAST_DAYS)
    )
    first_unused_number = casts.max() + 1
    return np.where(is_downcast, first_unused_number + visits, casts)


def _join_numbered_profiles(records: pd.DataFrame, casts: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """Give one number to the records of a profile, whatever pauses it has. Other records keep theirs in `joined`.

    A number may be used again, so a profile ends when its platform begins another, and is brief and in one place.
    """
    platforms = _numbered(records, ["platform"])
    order = np.lexsort((records["time"].to_numpy(), platforms))
    starts_profile = np.diff(_numbered(records, ["platform", "cast_id"])[order]) != 0
    profiles = np.zeros(len(casts), int)
    profiles[order[1:]] = np.cumsum(starts_profile)

    is_profile = (
        records["cast_id"].notna()
        & _descends(records, casts, profiles)
        & (_span(records["time"], profiles) <= _LONGEST_NUMBERED_CAST_DAYS)
        & (_span(records["lat"], profiles) <= _WIDEST_NUMBERED_DRIFT_DEGREES)
        & (_span(records["lon"], profiles) <= _WIDEST_NUMBERED_DRIFT_DEGREES)
    )
    first_unused_number = joined.max() + 1
    return np.where(is_profile, first_unused_number + profiles, joined)


def _descends(records: pd.DataFrame, casts: np.ndarray, groups: np.ndarray) -> pd.Series:
    """Mark the groups in which the sensor goes down or up from one time to the next, as a moored chain does not."""
    descent = _span(records["depth"].groupby(casts).transform("min"), groups)
    return (descent >= _LEAST_DESCENT_DBAR) & (descent > _span(records["depth"], groups) / 2)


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
