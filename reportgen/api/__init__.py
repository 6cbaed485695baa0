"""The Python API, for notebooks and scripts. Everything else in the package may change between releases.

Its examples run as tests, in a folder whose `mdb/` holds four synthetic pairs of "my-product" and "argo".
"""

from reportgen.api.commands import build_site, match_up
from reportgen.api.report import Report
from reportgen.api.store import Store, open_store
from reportgen.api.validation import validate

__all__ = ["Report", "Store", "build_site", "match_up", "open_store", "validate"]
