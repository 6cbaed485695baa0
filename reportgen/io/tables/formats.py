"""Open a file as a `Table`, in the format that its first bytes show.

A compressed table, or a zip archive of one table, is unpacked first. To add a file format, write a function that
returns a `Table`, and give it a branch in `_open`. To add a provider's layout of text, see `io.providers`.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pyarrow as pa

from reportgen.config.source import TableSettings
from reportgen.errors import FileError
from reportgen.io.checks import signature
from reportgen.io.compressed import unpacked
from reportgen.io.netcdf import is_netcdf, open_netcdf
from reportgen.io.objects import held, is_dataset
from reportgen.io.providers import TEXT_FORMATS, copernicus
from reportgen.io.tables.binary import is_workbook, open_parquet, open_variables, open_workbook
from reportgen.io.tables.dataframe import open_dataframe
from reportgen.io.tables.table import Table, TableError
from reportgen.io.tables.text import open_text, read_start

_PARQUET = b"PAR1"
_NETCDF_SUFFIXES = (".nc", ".nc4")


@contextmanager
def open_table(path: Path, settings: TableSettings) -> Iterator[Table]:
    """Open a file as a table. A fault in it, now or while the table is being read, raises `FileError`."""
    try:
        with ExitStack() as resources:
            is_packable = held(path) is None and not is_dataset(path) and not is_workbook(path)
            content = resources.enter_context(unpacked(path)) if is_packable else path
            yield _open(content, settings, resources)
    except TableError as error:
        raise FileError(path, str(error)) from None
    except FileError as error:  # which may name the unpacked copy
        raise FileError(path, error.reason) from None
    except (OSError, UnicodeError, pa.ArrowException) as error:
        raise FileError(path, f"it is cut short or damaged ({error}). Replace or remove it.") from error


def _open(path: Path, settings: TableSettings, resources: ExitStack) -> Table:
    """Open a file that is not compressed. Whatever must be closed or deleted afterwards is added to `resources`."""
    if is_netcdf(path) or path.suffix.lower() in _NETCDF_SUFFIXES:
        return open_variables(resources.enter_context(open_netcdf(path)))

    frame = held(path)
    if isinstance(frame, pd.DataFrame):
        table = open_dataframe(path, frame)
    elif signature(path).startswith(_PARQUET):
        table = open_parquet(path, resources.enter_context(path.open("rb")))
    elif is_workbook(path):
        table = open_workbook(path, settings, _scratch_folder(resources))
    else:
        table = _open_any_text(path, settings)

    return copernicus.one_record_for_each_sample(table) if copernicus.is_long_table(table) else table


def _open_any_text(path: Path, settings: TableSettings) -> Table:
    """Open text in a provider's format, or else as a plain table."""
    text = read_start(path, settings)
    for candidate in TEXT_FORMATS:
        if candidate.recognises(text):
            return candidate.open_table(text)
    return open_text(text, settings)


def _scratch_folder(resources: ExitStack) -> Path:
    """Make a temporary folder that lasts as long as `resources`."""
    return Path(resources.enter_context(TemporaryDirectory(prefix="reportgen-")))
