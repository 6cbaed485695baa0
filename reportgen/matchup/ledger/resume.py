"""Take up the state of earlier runs, if a run with this recipe can add to them.

A ledger of format 1 is converted. It holds all its records and candidates in two tables of its own:

    about.json        format, terms, auxiliary, synthetic, pairs and granules
    samples.parquet   the records in order of time, each with an `id`, and a hash of its file's full path as `source`
    offers.parquet    the candidates that could still count, whose column `sample` holds a record's `id`

Its records are copied into provisional partitions, which the run then merges like any others. The old ledger is not
touched until the run replaces it with the new one.
"""

from pathlib import Path
from typing import Any
from zipfile import ZipFile

import h5py
import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from reportgen.errors import SettingsError
from reportgen.io.satellite.read import Granule
from reportgen.matchup.ledger.merge import checksums
from reportgen.matchup.ledger.output import platform_suffix
from reportgen.matchup.ledger.partitions import START_OVER, LedgerTables, Partition, bytes_by_day, unreadable
from reportgen.matchup.ledger.state import (
    FORMAT,
    STATE_FILE,
    UNREADABLE,
    InsituFile,
    KnownGranule,
    MatchupState,
    read_about,
    read_state,
)
from reportgen.matchup.mdb_file import read_digest
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.search import candidates_of, join_candidates
from reportgen.matchup.summary import MatchupSummary
from reportgen.mdb.names import GRANULE

_RECORDS_MEMBER = "samples.parquet"
_CANDIDATES_MEMBER = "offers.parquet"
_ROWS_AT_ONCE = 10_000
_BUFFER_BYTES = 2**20


def resume(folder: Path, recipe: Recipe, tables: LedgerTables, summary: MatchupSummary) -> MatchupState:
    """Load the state, or start one. Raises `SettingsError` if it cannot be read or is of another recipe.

    A ledger that cannot be read is given up, with a warning, once there is no MDB file left that came from it.
    """
    path = folder / STATE_FILE
    if not path.exists() and not summary.files:
        return MatchupState(recipe.terms())
    try:
        state = _load(folder, recipe, tables)
    except UNREADABLE as error:
        if summary.files:
            raise unreadable(Path(getattr(error, "filename", None) or path), error) from None
        summary.warnings.append(f"{path}: the record of earlier runs cannot be read, so this run starts a new one.")
        return MatchupState(recipe.terms())

    for term, now in recipe.terms().items():
        before = state.terms.get(term)
        if before != now:
            raise SettingsError(
                f"{folder} holds match-ups for which {term} was {before}; now it is {now}. {START_OVER}"
            )
    lost_fields = sorted(set(state.auxiliary) - set(recipe.settings.auxiliary))
    if lost_fields:
        raise SettingsError(
            f"{folder} holds match-ups with {', '.join(lost_fields)}, which this run would lose. "
            "Name them under [matchup.auxiliary] again, or add --replace to discard the earlier match-ups."
        )
    return state


def _load(folder: Path, recipe: Recipe, tables: LedgerTables) -> MatchupState:
    """Read a ledger of either format, and check that its tables are there. Raises one of `UNREADABLE`."""
    about = read_about(folder)
    if about["format"] == 1:
        return _convert_format_1(folder, about, recipe, tables)
    if about["format"] != FORMAT:
        raise ValueError("another version of reportgen wrote it")
    state = read_state(folder)
    for name in state.table_names():
        (tables.folder / name).stat()
    return state


def _convert_format_1(folder: Path, about: dict[str, Any], recipe: Recipe, tables: LedgerTables) -> MatchupState:
    """Make the state that a ledger of format 1 stands for. `about` is its head."""
    state = MatchupState(about["terms"], auxiliary=about["auxiliary"], pairs=about["pairs"])
    for granule_id, row in enumerate(about["granules"]):
        granule = Granule(*row)
        start = granule.time - granule.window_days
        end = granule.time + granule.window_days
        state.granules[granule_id] = KnownGranule(granule, granule.time, start, end, searched_in=0)
    state.granule_count = len(state.granules)

    with ZipFile(folder / STATE_FILE) as archive:
        candidates = pd.read_parquet(archive.open(_CANDIDATES_MEMBER))
        candidates = join_candidates([candidates.assign(sss_uncertainty=np.nan)])
        parquet = pq.ParquetFile(archive.open(_RECORDS_MEMBER), buffer_size=_BUFFER_BYTES)
        for number, batch in enumerate(parquet.iter_batches(_ROWS_AT_ONCE, use_threads=False)):
            records = batch.to_pandas()
            found = candidates_of(candidates, records.pop("id").to_numpy())
            _widen_windows(state, records["time"].to_numpy(), found)
            for source in records["source"].unique().tolist():
                state.insitu_files[source] = InsituFile(synthetic=about["synthetic"])
            state.partitions.append(_provisional_partition(records, found, f"migrated{number}", tables))
    state.suffix = _suffix_in_files(folder) or platform_suffix(recipe, state)
    return state


def _suffix_in_files(folder: Path) -> str:
    """Read the platform suffix of the folder's MDB files, or return "" if there is none."""
    for path in sorted(folder.iterdir()):
        if not GRANULE.fullmatch(path.name) or not read_digest(path):
            continue
        with h5py.File(path, "r", locking=False) as file:
            for name in file:
                if name.startswith("DATE_") and name != "DATE_Satellite_product":
                    return name.removeprefix("DATE_")
    return ""


def _widen_windows(state: MatchupState, time: np.ndarray, candidates: pd.DataFrame) -> None:
    """Extend each granule's window to its samples. Format 1 does not say when a swath ends."""
    sample_times = pd.Series(time[candidates["sample"]])
    latest = sample_times.groupby(candidates["granule"].to_numpy()).max()
    for granule_id, last in latest.to_dict().items():
        known = state.granules[granule_id]
        known.end = max(known.end, last)


def _provisional_partition(
    records: pd.DataFrame, candidates: pd.DataFrame, label: str, tables: LedgerTables
) -> Partition:
    """Give records the columns of format 2, and write them with their candidates."""
    records = records.astype(dict.fromkeys(("time", "lat", "lon", "sss_insitu"), float))
    records = records.assign(interpretation="", run=0, added_in=0, is_best=True, is_sample=records["cause"] == "")
    records["checksum"] = checksums(records)
    return Partition(
        records=tables.write(f"{label}_records", records),
        candidates=tables.write(f"{label}_candidates", candidates),
        first_time=float(records["time"].iloc[0]),
        last_time=float(records["time"].iloc[-1]),
        day_bytes=bytes_by_day(records),
        record_count=len(records),
        suffixes=sorted(set(records.loc[records["is_sample"], "suffix"]) - {""}),
    )
