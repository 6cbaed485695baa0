"""Read in situ samples from a table, through the reader that `[[source]]` uses.

`io.tables` knows the formats, from plain CSV to those of PANGAEA and Sea-Bird. `casts` then takes the top of each cast.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.config.matchup import InsituSettings
from reportgen.fields import FIELDS
from reportgen.io.decode import field_values, id_labels
from reportgen.io.insitu.casts import record_samples
from reportgen.io.insitu.samples import FLAGGED_PLACE, FLAGGED_SALINITY, SURFACE_DBAR, TOO_DEEP, sample_table
from reportgen.io.insitu.unread_depth import warn_of_names
from reportgen.io.interpretation import Interpretation
from reportgen.io.sampling import observed_sampling
from reportgen.io.tables.read import read_fields

_REQUIRED = ("time", "lat", "lon", "sss_insitu")
_WANTED = (*_REQUIRED, "sst_insitu", "depth", "delayed_mode", "platform")
_CAUSES = {
    "time": FLAGGED_PLACE,
    "lat": FLAGGED_PLACE,
    "lon": FLAGGED_PLACE,
    "sss_insitu": FLAGGED_SALINITY,
    "depth": FLAGGED_SALINITY,
}
"""The cause for which a record is rejected, by the field whose flag rejects it."""


def read(path: Path, settings: InsituSettings, interpretation: Interpretation) -> tuple[pd.DataFrame, str]:
    """Make a row for each record. Also return what the file says of itself if its data are invented."""
    turned_off = {field: "" for field in FIELDS if field not in _WANTED}
    settings = settings.model_copy(update={"columns": settings.columns | turned_off})
    found = read_fields(path, settings, _REQUIRED)
    vars(interpretation).update(vars(found.interpretation))
    warn_of_names(found.names, settings, interpretation)

    columns = {}
    for field, variable in found.variables.items():
        columns[field] = id_labels(variable) if field == "platform" else field_values(variable, field)
    if "sst_insitu" in found.flagged:
        columns["sst_insitu"] = np.where(found.flagged["sst_insitu"], np.nan, columns["sst_insitu"])
    faults: dict[str, np.ndarray] = {}
    for field, cause in _CAUSES.items():
        if field in found.flagged:
            faults[cause] = faults.get(cause, False) | found.flagged[field]

    if found.is_at_surface:
        if "depth" in columns:
            faults[TOO_DEEP] = columns["depth"] > SURFACE_DBAR
        table = sample_table({**columns, "track": True}, faults)
        platforms = columns.get("platform", "")
        interpretation.sampling = observed_sampling(columns["time"], columns["lat"], columns["lon"], platforms)
    else:
        table = record_samples(
            path, columns, faults, settings, interpretation, cast_ids=found.cast_ids, in_metres=found.depth_in_metres
        )
    return table, found.attributes.get("synthetic", "")
