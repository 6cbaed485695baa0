"""Read the samples of a table, through the reader that `[[source]]` uses.

`io.tables` opens any format, from plain CSV to those of PANGAEA and Sea-Bird, and finds its columns.
"""

from pathlib import Path

import pandas as pd

from reportgen.config.matchup import InsituSettings
from reportgen.io.contents import Header
from reportgen.io.decode import field_values, id_labels
from reportgen.io.insitu.level_reader import COORDINATES, LevelReader, find_cast_ids
from reportgen.io.insitu.samples import Levels, samples_at_surface, samples_of_records
from reportgen.io.interpretation import Interpretation
from reportgen.io.mooring_or_track import stated_sampling
from reportgen.io.tables import vocabulary
from reportgen.io.tables.read import DEPTH_FOR_GAPS, TableColumns, open_columns

_REQUIRED = (*COORDINATES, "sss_insitu")
_WANTED = (*_REQUIRED, "sst_insitu", "depth", "delayed_mode", "platform")


def read_samples(
    path: Path, settings: InsituSettings, interpretation: Interpretation
) -> tuple[pd.DataFrame, Header, str]:
    """Make a row for each record. Also return the table's header, and what it says of itself if it is invented."""
    wanted = [*_WANTED, *(further.field.name for further in settings.further)]
    turned_off = {field: "" for field in settings.fields if field not in wanted}
    settings = settings.model_copy(update={"columns": settings.columns | turned_off})
    with open_columns(path, settings, _REQUIRED) as columns:
        levels = _read_levels(columns, settings)
        cast_ids = find_cast_ids(columns, columns.provider) if "depth" in columns.copies else None
    vars(interpretation).update(vars(columns.describe()))
    interpretation.warnings += _doubt_of_dates(columns)

    if columns.table.is_at_surface:
        samples = samples_at_surface(levels, interpretation)
    else:
        stated = columns.provider.sampling or stated_sampling("", levels.columns["suffix"])
        samples = samples_of_records(path, levels, cast_ids, stated, settings, interpretation)
    return samples, columns, columns.table.attributes.get("synthetic", "")


def _doubt_of_dates(columns: TableColumns) -> list[str]:
    """Warn if the times are dates alone, unless a warning speaks of the time of day already."""
    (name,) = columns.copies["time"]
    decoder = columns.decoder(name, "time")
    if not decoder.holds_dates_alone or any("time of day" in text for text in columns.table.warnings):
        return []
    return [
        f"The times in {name} are dates alone, so each sample is taken to be at midnight, and may be paired with the "
        'wrong map or pass. If a column has the time of day, name it too, as in columns = { time = ["date", "hour"] }.'
    ]


def _read_levels(columns: TableColumns, settings: InsituSettings) -> Levels:
    """Read the levels, with the columns of platforms and data modes if there are any."""
    copies = columns.copies
    depths = [copies[role] for role in ("depth", DEPTH_FOR_GAPS) if role in copies]
    platforms = id_labels(columns.as_text("platform")) if "platform" in copies else ""
    reader = LevelReader(columns, columns.provider, settings, columns.control, columns.table.interpretation)
    levels = reader.read(copies, depths, platforms)

    if "delayed_mode" in copies:
        (name,) = copies["delayed_mode"]
        stated = pd.Series(field_values(columns.stored(name, "delayed_mode"), "delayed_mode"))
        by_provider = pd.Series(levels.columns["delayed_mode"])
        is_for_all_parameters = (
            vocabulary.key_without_unit(name) == "datamode" and "delayed_mode" not in settings.columns
        )
        levels.columns["delayed_mode"] = (by_provider.fillna(stated) if is_for_all_parameters else stated).to_numpy()
    elif "delayed_mode" in settings.columns:
        del levels.columns["delayed_mode"]
    return levels
