"""Read one in situ file, as a table or as NetCDF. A NetCDF file that holds only plain columns is read as a table."""

import os
from collections import Counter
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from reportgen.config.matchup import InsituSettings
from reportgen.io.contents import Header
from reportgen.io.depth import doubts_without_depth
from reportgen.io.insitu import netcdf, table
from reportgen.io.insitu.samples import NO_PLACE, OUT_OF_WATER, SECONDARY, SHALLOWER
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import is_netcdf, open_netcdf
from reportgen.io.providers import find_provider

_NOT_SAMPLES = [NO_PLACE, OUT_OF_WATER, SECONDARY, SHALLOWER]
"""Records rejected for these causes cannot be a newer copy of a sample at their place, so they are only counted."""


class Reading(NamedTuple):
    """What a file holds."""

    samples: pd.DataFrame
    """Rejected records are among them, since they overrule older copies of themselves."""
    dropped: Counter[str]
    """The number of other records, by cause."""
    interpretation: Interpretation
    synthetic: str
    """What the file says of itself if its data are invented."""
    unplaced_cycles: pd.DataFrame
    """The platform, cycle and delayed_mode of each profile that has no time or position. It overrules older copies."""


def read_insitu(path: Path, settings: InsituSettings) -> Reading:
    """Read the samples of one file. Raises `FileError`."""
    interpretation = Interpretation()
    records, synthetic = _read_records(path, settings, interpretation)
    records["source"] = _file_code(path)
    is_dropped = records["cause"].isin(_NOT_SAMPLES)
    dropped = records["cause"][is_dropped].value_counts()
    unplaced = _unplaced_cycles(records)
    return Reading(records[~is_dropped], Counter(dropped.to_dict()), interpretation, synthetic, unplaced)


def _unplaced_cycles(records: pd.DataFrame) -> pd.DataFrame:
    """List the floats' cycles of which no record has a time and a position."""
    cycles = records.loc[records["cycle"] != "", ["platform", "cycle", "delayed_mode", "cause"]]
    cycles = cycles[~cycles["cause"].isin([SECONDARY, SHALLOWER])]
    is_unplaced = (cycles.pop("cause") == NO_PLACE).groupby([cycles["platform"], cycles["cycle"]]).transform("all")
    return cycles[is_unplaced].drop_duplicates()


def _read_records(path: Path, settings: InsituSettings, interpretation: Interpretation) -> tuple[pd.DataFrame, str]:
    """Read every record, and the file's `synthetic` attribute."""
    if not is_netcdf(path):
        records, header, synthetic = table.read_samples(path, settings, interpretation)
        _warn_if_no_depth(header, settings, interpretation)
        return records, synthetic
    with open_netcdf(path) as file:
        header = Header.of_netcdf(file)
        provider = find_provider(header)
        if provider.names or netcdf.is_more_than_a_table(file, header, settings):
            records = netcdf.read_samples(file, header, provider, settings, interpretation)
            synthetic = file.attribute("synthetic")
        else:
            records, _, synthetic = table.read_samples(path, settings, interpretation)
        _warn_if_no_depth(header, settings, interpretation)
    return records, synthetic


def _warn_if_no_depth(header: Header, settings: InsituSettings, interpretation: Interpretation) -> None:
    """Warn of signs of a depth that was not read, unless one was read or the user has said that there is none."""
    if "depth" not in interpretation.variables and "depth" not in settings.columns:
        interpretation.warnings += doubts_without_depth(header, interpretation.variables["sss_insitu"])


def _file_code(path: Path) -> np.int64:
    """Hash a file's full path to a number that is the same in every run."""
    digest = blake2b(os.fsencode(path.resolve()), digest_size=7).digest()
    return np.int64(int.from_bytes(digest))
