"""State each provider's rules once, for every container in which its data come.

A provider whose data come as named variables or columns has a `base.Provider`, listed in `PROVIDERS`. Its rules hold
for its NetCDF files and for tables of the same records, such as ERDDAP serves. A provider with a layout of text of its
own has the functions of `TextFormat`, and is listed in `TEXT_FORMATS`. The user's settings win over both.
"""

from typing import Protocol

from reportgen.io.contents import Header
from reportgen.io.providers import argo, copernicus, en4, gosud, odv, pangaea, samos, seabird, socat, tao, whp, wod
from reportgen.io.providers.base import Provider
from reportgen.io.tables.table import Table
from reportgen.io.tables.text import TextFile


class TextFormat(Protocol):
    """One provider's layout of text."""

    def recognises(self, text: TextFile) -> bool:
        """Tell whether the file has this layout."""

    def open_table(self, text: TextFile) -> Table:
        """Present the file as a table, saying which columns and flags the format defines. Raises `TableError`."""


PROVIDERS = (
    en4.En4(),
    argo.Meop(),
    argo.Argo(),
    gosud.Gosud(),
    tao.Tao(),
    wod.WorldOceanDatabase(),
    samos.Samos(),
    copernicus.Copernicus(),
)
"""The first that recognises a file is its provider."""
TEXT_FORMATS: tuple[TextFormat, ...] = (pangaea, whp, seabird, odv, socat)


def find_provider(header: Header) -> Provider:
    """Return the provider of a file. A file of no known provider gets the plain rules."""
    for provider in PROVIDERS:
        has_this_form = provider.format if header.file else provider.table_format
        if has_this_form and provider.recognises(header):
            return provider
    return Provider()
