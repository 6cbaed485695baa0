"""Validation reports for satellite sea surface salinity (SSS).

`validate` pairs satellite data with in situ data, given as xarray and pandas objects, Zarr stores or files, and returns
a `Report`. `match_up` keeps such pairs in a folder of match-up database (MDB) files. `open_store` opens that folder as
a `Store`, which gives its pairs and reports, and `build_site` writes them all as HTML, PDF and CSV. All raise
`ReportgenError` for a fault that you can put right. These names are the whole public API: other modules may change
between releases.

Examples
--------
>>> import reportgen
>>> store = reportgen.open_store("mdb")
>>> store.datasets
[('my-product', 'argo')]
"""

from typing import TYPE_CHECKING, Any

from reportgen.errors import ReportgenError
from reportgen.version import __version__

if TYPE_CHECKING:
    from reportgen.api import Report, Store, build_site, match_up, open_store, validate

__all__ = ["Report", "ReportgenError", "Store", "__version__", "build_site", "match_up", "open_store", "validate"]


def __getattr__(name: str) -> Any:
    """Load the API on first use: the command line and its workers need none of its libraries to start."""
    if name not in __all__:
        raise AttributeError(f"module 'reportgen' has no attribute '{name}'")
    from reportgen import api

    return getattr(api, name)


def __dir__() -> list[str]:
    """List the public names, loaded or not, for `dir`, `help` and tab completion."""
    return list(__all__)
