"""Writes the sample: MDB files for each invented product and in situ set, with their settings and descriptions."""

import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from reportgen import times
from reportgen.fields import FIELDS, FILTERED
from reportgen.files import writing
from reportgen.mdb.names import granule_name
from reportgen.mdb.write import OutputVariable, field_column, write_mdb
from reportgen.sample.insitu import NETWORKS, Measurements, Network, measure
from reportgen.sample.install import install
from reportgen.sample.products import PRODUCTS, Product, observe, rows_seen

_SEED = 35
_REDUCED_DATASET = ("synthetic-analysis", "synthetic-drifters")
"""The one dataset that is a single file in the reduced layout. The others are granules."""
_MONTHS_PER_GRANULE = 6
"""Real granules are shorter, but more files are slower to write."""
_SETTINGS_AND_TEXTS = Path(__file__).with_name("files")


def write_sample(folder: Path) -> Path:
    """Write the synthetic store into `folder`, and return the path of its settings file.

    Raises `OutputError`, with nothing written, if that would replace a file that is not an unchanged earlier sample's.
    """
    with writing(folder), TemporaryDirectory() as scratch:
        draft = Path(scratch)
        _write_store(draft / "mdb")
        files = _read_files(draft, destination=folder)
        files |= _read_files(_SETTINGS_AND_TEXTS, destination=folder)
        install(files, folder)
    return folder / "reportgen.toml"


def _write_store(store: Path) -> None:
    """Write every dataset. Each has its own random stream, and the products share each network's samples."""
    numbers = {product.id: number for number, product in enumerate(PRODUCTS, start=1)}
    for network_number, network in enumerate(NETWORKS):
        samples = measure(network, np.random.default_rng([_SEED, network_number]))
        for product in PRODUCTS:
            random = np.random.default_rng([_SEED, network_number, numbers[product.version_of or product.id]])
            _write_dataset(store, product, network, samples, random)


def _write_dataset(
    store: Path, product: Product, network: Network, samples: Measurements, random: np.random.Generator
) -> None:
    """Write the pairs of one product and one network."""
    folder = store / product.id / network.id
    fields = samples.fields | observe(product, samples, random)
    seen = rows_seen(product, samples, random)

    if (product.id, network.id) == _REDUCED_DATASET:
        columns = [_reduced_column(name, values[seen]) for name, values in fields.items()]
        columns.append(_reduced_column("sample_id", seen))
        path = folder / f"pimep-mdb-data-reduced_{product.id}_{network.id}.nc"
        write_mdb(path, "", columns, product.attributes)
        return

    for date, rows in _split_into_granules(seen, fields["time"]).items():
        columns = _granule_columns(fields, samples.filtered, rows)
        path = folder / granule_name(product.id, network.id, date)
        write_mdb(path, network.suffix, columns, product.attributes)


def _split_into_granules(rows: np.ndarray, time: np.ndarray) -> dict[str, np.ndarray]:
    """Group indices into `time` by half year. The keys are the first dates, as YYYYMMDD."""
    months = times.month_numbers(time[rows])
    first_months = months - months % _MONTHS_PER_GRANULE
    granules = {}
    for first_month in np.unique(first_months):
        year, month = times.year_and_month(first_month)
        granules[f"{year}{month:02d}01"] = rows[first_months == first_month]
    return granules


def _granule_columns(
    fields: dict[str, np.ndarray], filtered: dict[str, np.ndarray], rows: np.ndarray
) -> list[OutputVariable]:
    """Make a granule's columns from these rows of the fields, and of their running medians."""
    columns = [field_column(name, values[rows]) for name, values in fields.items()]
    for name, values in filtered.items():
        column = field_column(name, values[rows])
        columns.append(replace(column, name=FILTERED[name]))
    return columns


def _reduced_column(name: str, values: np.ndarray) -> OutputVariable:
    """Make a field's column for the reduced layout, whose names lack the in situ suffix: SSS, not SSS_ARGO."""
    name_with_suffix = FIELDS[name].variables[-1]  # "@" stands for the suffix
    bare_name = re.sub("(_at)?_@", "", name_with_suffix)
    return replace(field_column(name, values), name=bare_name, dimensions=("time",))


def _read_files(source: Path, *, destination: Path) -> dict[Path, bytes]:
    """Read the files under `source`, keyed by the paths that they will have under `destination`."""
    contents = {}
    for path in source.rglob("*"):
        if path.is_file():
            contents[destination / path.relative_to(source)] = path.read_bytes()
    return contents
