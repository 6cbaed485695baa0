"""Read cells that name something, data modes and ids, as the floats that stand for them."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reportgen.io.decode import id_codes
from reportgen.io.tables.cells import THOUSANDS_SPACE, all_match, to_floats, trimmed_text
from reportgen.io.tables.table import refuse_any

_DELAYED_MODE = ("d", "delayed", "delayed-mode", "dm", "true", "t", "yes", "y", "1", "1.0")
_REAL_TIME = ("r", "a", "realtime", "real-time", "rt", "nrt", "false", "f", "no", "n", "0", "0.0")
_MODES = dict.fromkeys(_DELAYED_MODE, 1.0) | dict.fromkeys(_REAL_TIME, 0.0)

_EXACT_FLOAT_LIMIT = 2**53
"""Float64 holds every whole number below this."""

_ZERO_DECIMALS = r"^(\d+)[.,]00?$"  # 6901234.0
_GROUPED_DIGITS = rf"^\d\d?\d?(([.,]|{THOUSANDS_SPACE})\d\d\d){{2,}}$"  # 6,901,234
_NOT_A_DIGIT = r"\D"
_SHORT_WHOLE_NUMBER = r"^\d{1,15}$"  # float64 holds any 15 digits
_SPOILT_ID = (
    r"^\d([.,]\d+)?E\+\d\d$"  # rounded by a spreadsheet: 3.00234E+14
    r"|(?s:.{201})"  # or too long
)


def read_modes(cells: pa.Array, missing: Collection[str]) -> np.ndarray:
    """Convert data modes to 1 for delayed mode and 0 for real time, which includes Argo's adjusted real time."""
    text = trimmed_text(cells, missing)
    words = pc.replace_substring(pc.utf8_lower(text), " ", "-")
    mode_index = pc.index_in(words, pa.array(list(_MODES)))
    is_unknown = pc.and_(mode_index.is_null(), text.is_valid())
    refuse_any(is_unknown, text, "is not a data mode. Write D, R or A, or 1 or 0.")
    meanings = pa.array(list(_MODES.values()))
    return to_floats(meanings.take(mode_index))


def fit_in_floats(ids: pa.Array) -> bool:
    """Tell whether these ids are numbers that float64 keeps apart."""
    if not pa.types.is_integer(ids.type):
        return pa.types.is_floating(ids.type)
    largest = pc.max(ids).as_py() or 0
    return largest < _EXACT_FLOAT_LIMIT


def read_ids(cells: pa.Array, missing: Collection[str]) -> tuple[np.ndarray, dict[float, str]]:
    """Convert ids to codes. Also return the text behind the codes of those that are not whole numbers."""
    encoded = cells.cast(pa.string()).dictionary_encode()
    distinct_ids = _without_number_format(trimmed_text(encoded.dictionary, missing))
    labels: dict[float, str] = {}
    if all_match(distinct_ids, _SHORT_WHOLE_NUMBER):
        codes = to_floats(distinct_ids)
    else:
        is_spoilt = pc.match_substring_regex(distinct_ids, _SPOILT_ID)
        reason = "is an id that a spreadsheet has rounded, or is over 200 characters long. Correct it."
        refuse_any(is_spoilt.take(encoded.indices), cells, reason)
        names = distinct_ids.fill_null("").to_pylist()
        codes, labels = id_codes(np.array(names, str))
    return to_floats(pa.array(codes).take(encoded.indices)), labels


def _without_number_format(ids: pa.Array) -> pa.Array:
    """Undo what a spreadsheet does to a whole number, so that 6901234.0 and 6,901,234 are both 6901234."""
    ids = pc.replace_substring_regex(ids, _ZERO_DECIMALS, r"\1")
    is_grouped = pc.match_substring_regex(ids, _GROUPED_DIGITS)
    digits = pc.replace_substring_regex(ids, _NOT_A_DIGIT, "")
    return pc.if_else(is_grouped, digits, ids)
