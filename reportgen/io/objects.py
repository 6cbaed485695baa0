"""Let what is not a file be read as one: an xarray or pandas object, or a Zarr store.

Every reader takes a path. A Zarr store on disk has one, its folder. Anything else is held in this process under a
made-up path, such as `<memory 4815162342>/DataFrame`, which `open_netcdf` and `open_table` know:

    with holding([dataset]) as (path,), open_netcdf(path) as file:
        ...

No two calls give the same path, so to a store's ledger an object is a file that was deleted after its run.
"""

import re
import secrets
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from reportgen.errors import FileError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_ZARR_METADATA = ("zarr.json", ".zgroup", ".zmetadata")
_ZARR_ADDRESS = re.compile(r"[a-z][a-z0-9+]+://.*\.zarr\b", re.IGNORECASE)

_held: "dict[Path, xr.Dataset | pd.DataFrame]" = {}


def is_zarr(path: Path) -> bool:
    """Tell whether a path is the folder of a Zarr store, of format 2 or 3."""
    return path.is_dir() and any((path / name).is_file() for name in _ZARR_METADATA)


def is_object(source: object) -> bool:
    """Tell whether an input has to be held: an object of xarray, pandas or Zarr, or the address of a Zarr store."""
    if isinstance(source, str):
        return bool(_ZARR_ADDRESS.match(source))
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "pandas" in libraries:  # a column of paths is a list of files
        return getattr(source, "ndim", 0) == 2
    return not libraries.isdisjoint({"xarray", "zarr", "fsspec"})


def held(path: Path) -> "xr.Dataset | pd.DataFrame | None":
    """Return the object that a made-up path stands for, or None for any other path."""
    return _held.get(path)


def is_dataset(path: Path) -> bool:
    """Tell whether a path stands for arrays that xarray gives: those of a Dataset or of a Zarr store."""
    if path in _held:
        return hasattr(_held[path], "data_vars")
    return is_zarr(path)


@contextmanager
def holding(sources: Sequence[Any]) -> Iterator[list[Path]]:
    """Give a path to each of these objects for the length of a `with` block. Raises `FileError`."""
    folder = f"<memory {secrets.randbelow(10**10):010d}"  # The ledger would read letters, such as "a", as a pass.
    paths = []
    try:
        for number, source in enumerate(sources, start=1):
            name, content = _name_and_content(source)
            path = Path(f"{folder} {number:05d}>" if len(sources) > 1 else f"{folder}>", name)
            _held[path] = content
            paths.append(path)
        yield paths
    finally:
        for path in paths:
            del _held[path]


def open_zarr(store: Any, name: Path | str, group: str | None = None) -> "xr.Dataset":
    """Open a Zarr store, with its values as they are stored, and read none of them. Raises `FileError`."""
    import xarray as xr

    # The summary of a store's metadata may be stale. A server cannot be asked to list its files, so it is used there.
    consolidated = False if isinstance(store, Path) else None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            options: dict[str, Any] = {"decode_cf": False, "chunks": None, "consolidated": consolidated}
            return _flattened(xr.open_groups(store, engine="zarr", group=group, **options))
    except Exception as error:  # each kind of store, and each codec, has errors of its own
        cure = "Check that xarray.open_zarr opens it"
        raise FileError(name, f"it cannot be opened as a Zarr store ({error}). {cure}.") from error


def _name_and_content(source: Any) -> "tuple[str, xr.Dataset | pd.DataFrame]":
    """Make a Dataset or a DataFrame of an input. One from a file keeps its name, which may tell its product."""
    import pandas as pd
    import xarray as xr

    if isinstance(source, pd.DataFrame):
        return "DataFrame", source
    if isinstance(source, xr.DataTree):
        source = _flattened({node.relative_to(source): node.to_dataset(inherit=False) for node in source.subtree})
    if isinstance(source, xr.Dataset | xr.DataArray):
        name = _last_name(str(source.encoding.get("source", ""))) or type(source).__name__
        return name, source if isinstance(source, xr.Dataset) else _as_salinity(source)
    if isinstance(source, str):
        name = _last_name(source)
        return name, open_zarr(source, name)
    if hasattr(source, "store_path"):
        return "Zarr group", open_zarr(source.store, "Zarr group", source.path or None)
    return "Zarr store", open_zarr(source, "Zarr store")


def _flattened(groups: "Mapping[str, xr.Dataset]") -> "xr.Dataset":
    """Join groups, given by their paths, into one Dataset whose variables have names such as "Grid/lat".

    As in a NetCDF file, dimensions of the same name and length are one.
    """
    import xarray as xr

    flat = xr.Dataset()
    for path, group in groups.items():
        prefix = "" if path in ("/", ".") else f"{path.strip('/')}/"
        clashes = {axis: f"{prefix}{axis}" for axis, size in group.sizes.items() if flat.sizes.get(axis, size) != size}
        for name, array in group.rename_dims(clashes).variables.items():
            flat[f"{prefix}{name}"] = array.to_base_variable() if prefix else array
        if not prefix:
            flat.attrs = group.attrs
            flat.encoding = group.encoding
    return flat


def _last_name(location: str) -> str:
    """Take the last name of a path or an address, without the query, which may hold a key."""
    if "://" in location:
        return PurePosixPath(urlsplit(location).path).name or urlsplit(location).hostname or ""
    return Path(location).name


def _as_salinity(array: "xr.DataArray") -> "xr.Dataset":
    """Make a Dataset of an array, which is the salinity unless its attributes say that it is something else."""
    array = array.assign_attrs({"standard_name": "sea_surface_salinity"} | array.attrs)
    dataset = array.to_dataset(name=array.name or "salinity")
    if "synthetic" in array.attrs:
        dataset.attrs["synthetic"] = array.attrs["synthetic"]
    return dataset
