"""Apply the conventions of Argo and of the tropical moorings to tables of their data, such as ERDDAP serves.

ERDDAP's CSV is a plain table with a row of units, so only the names and the flags need explaining. Adjusted values are
chosen afterwards, by `io.tables.adjusted`.
"""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from reportgen.io.tables import schemes, vocabulary
from reportgen.io.tables.schemes import Scheme
from reportgen.io.tables.table import FlagColumn, Heading, Table, with_column

_TAO_QUALITY = Scheme(good=("1", "2", "3"))  # highest, default and adjusted; 4 is lower, and 5 a failed sensor
_TAO_COLUMNS = {"sss_insitu": ("S_41",), "sst_insitu": ("T_25", "T_20"), "platform": ("wmo_platform_code", "station")}
_TAO_FLAGS = {"S_41": "QS_5041", "T_25": "QT_5025", "T_20": "QT_5020"}
_PRIMARY_PROFILE = Scheme(good=("primary", ""))


def with_conventions(table: Table) -> Table:
    """Say which columns and flags a table of Argo or TAO data has. Any other table is returned as it is."""
    if table.find("S_41"):
        return _as_tao(table)
    is_from_floats = table.find("platform_number") and table.find("cycle_number", "data_mode")
    if is_from_floats and table.find("psal", "psal_adjusted"):
        return _as_argo(table)
    return table


def _as_tao(table: Table) -> Table:
    """Name the columns and flags that PMEL heads with its codes, such as S_41."""
    table.interpretation.format = "TAO, PIRATA or RAMA table"
    columns = {field: table.find_all(*names)[:1] for field, names in _TAO_COLUMNS.items()}
    flags = {}
    for name, flag_name in _TAO_FLAGS.items():
        subject = table.find(name)
        flag = table.find(flag_name)
        if subject and flag:
            flags[flag] = FlagColumn(subject, _TAO_QUALITY)
    return replace(table, columns=columns, flags=flags)


def _as_argo(table: Table) -> Table:
    """Apply Argo's flags, and keep only the primary profile of each cycle."""
    table.interpretation.format = "Argo table"
    headings = [heading for heading in table.headings if not _is_grade(heading)]
    table = replace(table, headings=headings, flag_scheme=schemes.ARGO)
    if not table.find("pres") and table.find("pres_adjusted"):
        table = replace(table, columns={"depth": table.find_all("pres_adjusted")})
    sampling = table.find("vertical_sampling_scheme")
    if sampling is None:
        return table
    kind = Heading(f"the start of {sampling.name}")
    table = with_column(table, kind, [sampling], _first_word)
    return replace(table, flags={kind: FlagColumn(None, _PRIMARY_PROFILE)})


def _is_grade(heading: Heading) -> bool:
    """Tell whether a column, such as profile_psal_qc, only sums up the flags of a profile's levels with a letter."""
    words = vocabulary.words(heading.name)
    return words[:1] == ["profile"] and "qc" in words


def _first_word(cells: pa.Array) -> pa.Array:
    """Keep the first word of each cell."""
    return pc.replace_substring_regex(cells.cast(pa.string()), r"(?s)^\s*([\pL-]*).*", r"\1")
