"""Choose the column of each field: the one that the settings name, or else the one whose heading fits best.

Between two columns that fit equally there is no guessing. The user is asked to name one.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from reportgen.config.source import TableSettings
from reportgen.errors import suggest
from reportgen.fields import FIELDS, Field
from reportgen.io import depth
from reportgen.io.contents import Header
from reportgen.io.flag_columns import are_small_codes, is_affixed
from reportgen.io.identify import Guess, Rank, guess_column
from reportgen.io.tables import positions, time_columns, vocabulary
from reportgen.io.tables.table import Heading, Table, TableError, listed
from reportgen.limits import MAX_COLUMNS

_MAX_NAMES_TO_SUGGEST_FROM = 200


def choose_columns(table: Table, settings: TableSettings, required: Collection[str]) -> dict[str, list[Heading]]:
    """Return the columns of each field that the table has, in the order of the fields.

    Only a time, a latitude and a longitude can have several.
    """
    if len(table.headings) > MAX_COLUMNS:
        raise TableError(f"it has {len(table.headings):,} columns; the limit is {MAX_COLUMNS:,}. Remove some.")
    chosen = _stated_columns(table.headings, settings)
    turned_off = [field for field in settings.columns if field not in chosen and field not in required]
    for field, headings in table.columns.items():
        if headings and field not in chosen and field not in turned_off:
            chosen[field] = headings
    guesses = _guess_fields(_free_columns(table.headings, chosen))

    unsettled: dict[str, list[Heading]] = {}
    for field in ("lat", "lon", *FIELDS):  # The position is first, since a column "min" may be part of it or of time.
        is_absent_from_format = field in table.columns and field not in required
        if field in chosen or field in turned_off or is_absent_from_format:
            continue
        free = _free_columns(table.headings, chosen)
        candidates = _candidates(field, free, guesses, table, holds_pairs="sss_satellite" in required)
        if field == "time" and not candidates:
            split_date = time_columns.find_split_date(free, guesses)
            if split_date:
                chosen[field] = split_date
                continue
        if len(candidates) == 1:
            chosen[field] = candidates
            _add_parts(field, chosen, guesses, table)
        elif field in required or (field == "depth" and candidates and "sss_satellite" not in required):
            unsettled[field] = candidates
        elif candidates:
            table.warnings.append(
                f"{field} is left out: it could be {listed(candidates, 'or')}. Name one in `columns`."
            )
    if unsettled:
        raise TableError(_explain_unsettled(unsettled, table.headings))

    for field, names in settings.columns.items():
        if names and isinstance(names, str):  # a list names all the parts
            _add_parts(field, chosen, guesses, table)
    if _is_error_of_insitu(chosen) and "sss_uncertainty" not in settings.columns:
        del chosen["sss_uncertainty"]
    for own in settings.fields.values():
        if own.is_own and own.name not in settings.columns:
            chosen[own.name] = _own_column(own, table)
    return {field: chosen[field] for field in settings.fields if chosen.get(field)}


def _own_column(field: Field, table: Table) -> list[Heading]:
    """List the column, if there is one, that has the id of a field of the user's own or its name in MDB files."""
    keys = {vocabulary.key(name) for name in (field.name, *field.variables)} - {""}
    found = [heading for heading in table.headings if vocabulary.key_without_unit(heading.name) in keys]
    if len(found) > 1:
        table.warnings.append(f"{field.name} is left out: it could be {listed(found, 'or')}. Name one in `columns`.")
        return []
    return found


def _add_parts(field: str, chosen: dict[str, list[Heading]], guesses: Mapping[Heading, Guess], table: Table) -> None:
    """Add to a date its time of day, and to the degrees of a position its minutes, seconds and hemisphere."""
    free = _free_columns(table.headings, chosen)
    first = chosen[field][0]
    if field == "time":
        chosen[field] = time_columns.add_time_of_day(first, free, guesses, table.warnings)
    elif field in ("lat", "lon"):
        chosen[field] = positions.add_parts(field, first, table, free)


def _is_error_of_insitu(chosen: Mapping[str, list[Heading]]) -> bool:
    """Tell whether the uncertainty is named after the in situ salinity, as sss_error is after a column sss."""
    if "sss_uncertainty" not in chosen or "sss_insitu" not in chosen:
        return False
    salinity = vocabulary.key_without_unit(chosen["sss_insitu"][0].name)
    error_words = vocabulary.words(chosen["sss_uncertainty"][0].name)
    is_own_name = error_words == ["sss", "uncertainty"]
    return "".join(error_words[:-1]) == salinity and not is_own_name


def stated_names(settings: TableSettings) -> dict[str, list[str]]:
    """Return the names that the setting `columns` gives, as a list for each field that it does not turn off."""
    names_by_field = {}
    for field, names in settings.columns.items():
        if names:
            names_by_field[field] = [names] if isinstance(names, str) else list(names)
    return names_by_field


def _stated_columns(headings: Sequence[Heading], settings: TableSettings) -> dict[str, list[Heading]]:
    """Find the columns that the settings name, by field."""
    stated = {}
    for field, names in stated_names(settings).items():
        stated[field] = [find_named(headings, name, f"`columns` names for {field}") for name in names]
    if "sss_insitu" in stated and stated["sss_insitu"] == stated.get("sss_satellite"):
        raise TableError("`columns` gives sss_insitu and sss_satellite the same column. Correct one of them.")
    return stated


def find_named(headings: Sequence[Heading], name: str, named_by: str) -> Heading:
    """Find the column of this name: exactly if possible, else whatever its case and spaces, else without its unit.

    `named_by` says in a message which setting gave the name, as in "`flag` names".
    """
    key = vocabulary.key(name) or name
    matches = [heading for heading in headings if heading.name == name]
    if not matches:
        matches = [heading for heading in headings if vocabulary.key(heading.name) == key]
    if not matches:
        matches = [heading for heading in headings if vocabulary.key_without_unit(heading.name) == key]
    if not matches:
        names = [heading.name for heading in headings if heading.name]
        hint = suggest(name, names[:_MAX_NAMES_TO_SUGGEST_FROM])
        raise TableError(f"it has no column '{name}', which {named_by}. {hint}")
    if len(matches) > 1:
        raise TableError(f"'{name}', which {named_by}, fits {listed(matches, 'and')}. Rename one.")
    return matches[0]


def _free_columns(headings: Sequence[Heading], chosen: Mapping[str, list[Heading]]) -> list[Heading]:
    """List the columns that no field has taken."""
    taken: set[Heading] = set()
    for columns in chosen.values():
        taken.update(columns)
    return [heading for heading in headings if heading not in taken]


def _guess_fields(headings: Sequence[Heading]) -> dict[Heading, Guess]:
    """Guess the field of each column whose heading suggests one."""
    guesses = {}
    for heading in headings:
        guess = guess_column(heading)
        is_lesser_part = guess and guess.field in ("lat", "lon") and positions.is_lesser_part(heading)
        if guess and not is_lesser_part:
            guesses[heading] = guess
    return guesses


def _candidates(
    field: str, free: Sequence[Heading], guesses: Mapping[Heading, Guess], table: Table, *, holds_pairs: bool
) -> list[Heading]:
    """List the `free` columns that fit a field best."""
    guesses = {heading: guesses[heading] for heading in free if heading in guesses}
    if field == "depth":
        return _find_depths(free, table, table.warnings)[0]
    candidates = _best_candidates(field, guesses, holds_pairs=holds_pairs)
    if field in ("lat", "lon") and not candidates:
        return positions.find_degrees(field, free)
    return candidates


def depth_for_gaps(table: Table, chosen: Mapping[str, list[Heading]]) -> list[Heading]:
    """List the column, if there is one, that gives the depth where the one that was found has none."""
    others = {field: headings for field, headings in chosen.items() if field != "depth"}
    return _find_depths(_free_columns(table.headings, others), table, warnings=[])[1]


def _find_depths(free: Sequence[Heading], table: Table, warnings: list[str]) -> tuple[list[Heading], list[Heading]]:
    """List the `free` columns that fit the depth best, and the one for its gaps. An adjusted one gives its raw one."""
    headings = [heading for heading in free if depth.may_be_vertical(heading)]
    candidates = [depth.Candidate(heading.name, heading.attributes, _as_numbers(heading)) for heading in headings]
    vertical = depth.find_vertical(candidates, warnings)
    header = table_header(table)
    raw_headings = []
    for heading in headings:
        name = header.raw_name(heading.name)
        raw_headings.append(heading if name == heading.name else table.named(name))
    return [raw_headings[place] for place in vertical.best], [raw_headings[place] for place in vertical.for_gaps]


def _as_numbers(heading: Heading) -> np.ndarray:
    """Give a column's example as an array, which is empty if that is no number."""
    try:
        return np.array([float(heading.example.replace(",", "."))])
    except ValueError:
        return np.empty(0)


def table_header(table: Table) -> Header:
    """Describe a table for the rules that hold for any file."""
    return Header([heading.name for heading in table.headings], lambda name: table.named(name).attributes)


def _best_candidates(field: str, guesses: Mapping[Heading, Guess], *, holds_pairs: bool = False) -> list[Heading]:
    """List the columns that fit a field best. In a table of pairs, the in situ salinity must be clearly that."""
    candidates = [heading for heading, guess in guesses.items() if guess.field == field]
    if field == "time":
        candidates = [heading for heading in candidates if time_columns.may_hold_dates(heading)]
        candidates = time_columns.without_numeric_clocks(candidates)
    if field == "sss_insitu":
        candidates = [heading for heading in candidates if not _describes_another(heading, candidates)]
    if not candidates:
        return []
    best_rank = min(guesses[heading].rank for heading in candidates)
    best = [heading for heading in candidates if guesses[heading].rank == best_rank]

    is_lone_guess = len(best) == 1 and best_rank != Rank.OWN_NAME
    if holds_pairs and field == "sss_insitu" and is_lone_guess and vocabulary.may_be_any_salinity(best[0]):
        return []
    return best


def _describes_another(heading: Heading, salinities: Sequence[Heading]) -> bool:
    """Tell whether a column such as salinity_status or n_salinity holds small codes, and is named after a salinity."""
    return are_small_codes([heading.example]) and any(is_affixed(heading.name, other.name) for other in salinities)


def _explain_unsettled(unsettled: Mapping[str, list[Heading]], headings: list[Heading]) -> str:
    """Say which required fields have no column or several, and how to name theirs."""
    causes = []
    for field, candidates in unsettled.items():
        if candidates:
            causes.append(f"{field} could be {listed(candidates, 'or')}")
        else:
            causes.append(f"no column is clearly {field}")

    salinities = [heading for heading in headings if vocabulary.is_salinity(heading)]
    lacks_only_salinity = all(field.startswith("sss") for field in unsettled)
    if len(salinities) > 1 and lacks_only_salinity:
        choices = f"Its salinity columns are {listed(salinities, 'and')}"
    else:
        choices = f"Its columns are {listed(headings, 'and')}"
    example = ", ".join(f'{field} = "…"' for field in unsettled)
    message = f"{'; '.join(causes)}. {choices}. Say which in the settings: columns = {{ {example} }}."
    absent = [f'{field} = "…"' for field in ("time", "lat", "lon") if unsettled.get(field) == []]
    if absent:
        message += (
            f" If no column has it and all the records share it, set constants = {{ {', '.join(absent)} }}, "
            'or give it a line such as "latitude: -25.46" in the header of the file.'
        )
    return message
