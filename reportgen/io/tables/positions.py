"""Read a latitude or a longitude that is spread over columns of degrees, minutes, seconds and hemisphere.

    lat_deg,lat_min,N/S
    36,15.0,S               is −36.25°

A column is taken for a part if its name says so, or if its place and its content leave no doubt.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reportgen.fields import Field
from reportgen.io.tables import vocabulary
from reportgen.io.tables.cells import read_numbers, to_floats, trimmed_text
from reportgen.io.tables.table import Heading, Table, refuse_any

_HEMISPHERES = {
    "lat": {"n": 1, "north": 1, "nord": 1, "+": 1, "s": -1, "south": -1, "sud": -1},
    "lon": {"e": 1, "east": 1, "est": 1, "+": 1, "w": -1, "west": -1, "ouest": -1},
}
# These are matched against the key of a heading, with its brackets.
_AXES = {"lat": "lat(itude)?", "lon": "(lon|long|longitude|lng)"}
_SIDES = {"lat": "(ns|nors|northsouth)", "lon": "(ew|eorw|eastwest)"}
_HEMISPHERE = "(h|hem|hemi|hemis|hemisphere|dir|direction|ref|sign|card|cardinal|ind|indicator)"
_DEGREES = "(d|deg|degs|degrees?)"
_MINUTES = "(dec|decimal)?(m|mn|mins?|minutes?)(dec|decimal)?"
_SECONDS = "(s|secs?|seconds?)"

_BEARING = re.compile("wind|curr|course|heading|swell|wave")
_HAS_FRACTION = re.compile(r"\d[.,]\d*[1-9]")
_SIXTY = 60
_FULL_CIRCLE = 360


def is_lesser_part(heading: Heading) -> bool:
    """Tell whether a column, such as "Lat (min)" or "Lat (N/S)", is named as a part other than the degrees."""
    for field in _AXES:
        if _is_named(heading, field, _MINUTES) or _is_named(heading, field, "(secs?|seconds?)"):
            return True
        if holds_hemispheres(heading, field):
            return True
    return False


def find_degrees(field: str, free: Sequence[Heading]) -> list[Heading]:
    """List the columns, such as `latd` or `deg_lat`, that are named as the degrees of a position."""
    return [heading for heading in free if _is_named(heading, field, _DEGREES)]


def add_parts(field: str, degrees: Heading, table: Table, free: Collection[Heading]) -> list[Heading]:
    """List the column of degrees, then those of its minutes, seconds and hemisphere that are among the `free`."""
    parts = [degrees]
    has_bounds = any(_is_named(heading, field, "max(imum)?") for heading in free)  # lat_min is then a minimum
    if not has_bounds and not _HAS_FRACTION.search(degrees.example):
        for pattern in (_MINUTES, _SECONDS):
            found = [heading for heading in free if _is_named(heading, field, pattern)]
            following = _following(parts[-1], table.headings, free)
            if following and re.fullmatch(pattern, vocabulary.key(following.name)):
                found = [following]
            if len(found) != 1:
                break
            parts += found
    return parts + _find_hemisphere(field, parts, table, free)


def _find_hemisphere(field: str, parts: list[Heading], table: Table, free: Collection[Heading]) -> list[Heading]:
    """List the one column of a field's hemispheres, or none. `parts` are its columns of numbers.

    A column of any name will do if it holds hemispheres, and another column holds those of the other coordinate,
    unless the degrees have a sign already.
    """
    named = [heading for heading in free if _is_hemisphere(heading, field)]
    candidates = named or [heading for heading in _holding_hemispheres(table, field) if heading in free]
    following = _following(parts[-1], table.headings, free)
    if following and following in candidates:
        candidates = [following]
    if named:
        return candidates[:1]
    is_signed = parts[0].example.startswith("-")
    if is_signed or len(candidates) != 1:
        return []

    other_field = "lon" if field == "lat" else "lat"
    if _holding_hemispheres(table, other_field):
        return candidates
    (doubtful,) = candidates
    if _HEMISPHERES[field][doubtful.example.lower()] < 0:
        names = ", ".join(f'"{heading.name}"' for heading in (*parts, doubtful))
        table.warnings.append(f"If {doubtful.name!r} is a hemisphere, set columns = {{ {field} = [{names}] }}.")
    return []


def _holding_hemispheres(table: Table, field: str) -> list[Heading]:
    """List the columns whose examples are hemispheres of this field, and not the direction of a wind or a wave."""
    headings = [heading for heading in table.headings if holds_hemispheres(heading, field)]
    return [heading for heading in headings if not _BEARING.search(vocabulary.key(heading.name))]


def holds_hemispheres(heading: Heading, field: str) -> bool:
    """Tell whether a column's example is a hemisphere of this field, such as S or West."""
    return heading.example.lower() in _HEMISPHERES[field]


def _is_hemisphere(heading: Heading, field: str) -> bool:
    """Tell whether a column is named as the hemisphere of this field. A vague name needs an example that fits."""
    key = vocabulary.key(heading.name)
    axis = _AXES[field]
    if re.fullmatch(f"({axis}|{_HEMISPHERE})?{_SIDES[field]}{_HEMISPHERE}?", key):  # N/S or lat_ns
        return not _has_digits(heading)
    if _is_named(heading, field, _HEMISPHERE):
        return not _HAS_FRACTION.search(heading.example)
    is_vague = re.fullmatch(rf"hem(i|isphere)?\d?|{axis}.*", key)
    return bool(is_vague) and holds_hemispheres(heading, field)


def _is_named(heading: Heading, field: str, part: str) -> bool:
    """Tell whether a heading joins the name of a field and that of a part, in either order."""
    axis = _AXES[field]
    name = vocabulary.key(heading.name).removeprefix("gps")
    return re.fullmatch(f"{axis}{part}|{part}{axis}", name) is not None


def _following(heading: Heading, headings: Sequence[Heading], free: Collection[Heading]) -> Heading | None:
    """Return the next column, if there is one and no field has taken it."""
    index = headings.index(heading) + 1
    if index < len(headings) and headings[index] in free:
        return headings[index]
    return None


def read_position(
    headings: Sequence[Heading], columns: Sequence[pa.Array], field: Field, missing: Collection[str]
) -> np.ndarray:
    """Add up degrees, minutes and seconds, and give them the sign of their hemisphere. Raises `TableError`."""
    numbers = list(columns)
    hemispheres = None
    if _is_hemisphere(headings[-1], field.name) or not _is_numeric(headings[-1], columns[-1]):
        hemispheres = numbers.pop()
    cure = f'Correct it, or list the right columns, as in columns = {{ {field.name} = ["{headings[0].name}"] }}.'

    degrees, *fractions = [_read_part(cells, field, missing) for cells in numbers]
    is_negative = np.signbit(degrees)  # which −0° has too
    angles = np.abs(degrees)
    is_beyond_circle = angles > _FULL_CIRCLE
    if not fractions and is_beyond_circle.sum() > len(angles) / 2:
        reason = "is too large for degrees. If it joins degrees and minutes, as NMEA does, put a space between them."
        refuse_any(is_beyond_circle, numbers[0], reason)
    for index, values in enumerate(fractions, start=1):
        refuse_any(np.abs(values) > _SIXTY, numbers[index], f"is too large for minutes or seconds. {cure}")
        has_two_fractions = (degrees % 1 > 0) & (np.abs(values) > 0)
        refuse_any(has_two_fractions, numbers[0], f"has decimals, and also minutes in {headings[1].name!r}. {cure}")
        is_negative |= values < 0
        angles = angles + np.abs(values) / _SIXTY**index

    if hemispheres is None:
        return np.where(is_negative, -angles, angles)
    signs = _read_signs(hemispheres, field, missing, cure)
    is_contradicted = is_negative & (signs > 0) & (angles > 0)
    refuse_any(is_contradicted, numbers[0], f"is negative, which its {headings[-1].name!r} contradicts. {cure}")
    return signs * angles


def _is_numeric(heading: Heading, cells: pa.Array) -> bool:
    """Tell whether a column holds numbers, and not letters."""
    if not heading.example:
        return not pc.match_substring_regex(cells.cast(pa.string()), "^ *[NSEWnsew] *$").true_count
    return _has_digits(heading)


def _has_digits(heading: Heading) -> bool:
    """Tell whether a column's example has a digit."""
    return any(character.isdigit() for character in heading.example)


def _read_part(cells: pa.Array, field: Field, missing: Collection[str]) -> np.ndarray:
    """Read degrees, minutes or seconds, with NaN for no value."""
    return read_numbers(trimmed_text(cells, missing), field, missing, ".", mark_is_stated=False)


def _read_signs(cells: pa.Array, field: Field, missing: Collection[str], cure: str) -> np.ndarray:
    """Convert hemispheres to 1 or −1, with NaN for no value."""
    signs = _HEMISPHERES[field.name]
    text = trimmed_text(cells, missing)
    index = pc.index_in(pc.utf8_lower(text), pa.array(list(signs)))
    is_unknown = pc.and_(index.is_null(), text.is_valid())
    refuse_any(is_unknown, text, f"is not a hemisphere of {field.noun}. {cure}")
    return to_floats(pa.array(list(signs.values())).take(index))
