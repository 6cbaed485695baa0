"""Validation reports for satellite sea surface salinity (SSS).

`open_store` opens a folder of match-up database (MDB) files as a `Store`, which gives their pairs, statistics and
figures. `build_site` writes the reports as HTML, PDF and CSV, and `match_up` makes MDB files from satellite and in situ
files. All raise `ReportgenError` for a fault that you can put right. These names are the whole public API: other
modules may change between releases.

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
    from reportgen.api import Report, Store, build_site, match_up, open_store

__all__ = ["Report", "ReportgenError", "Store", "__version__", "build_site", "match_up", "open_store"]


def __getattr__(name: str) -> Any:
    """Load the API on first use: the command line and its workers need none of its libraries to start."""
    if name not in __all__:
        raise AttributeError(f"module 'reportgen' has no attribute '{name}'")
    from reportgen import api

    return getattr(api, name)


def __dir__() -> list[str]:
    """List the public names, loaded or not, for `dir`, `help` and tab completion."""
    return list(__all__)
