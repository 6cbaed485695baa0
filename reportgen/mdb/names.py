"""Recognise and make the names of the files in a store of match-ups (MDB files).

A granule's file holds the pairs of one satellite map or swath. A reduced file holds all the pairs of one product and
one in situ set. A mask outlines a region.
"""

import re

GRANULE = re.compile(
    r"pimep-mdb_(?P<product>[^_]+)_(?P<insitu>[^_]+)_(?P<time>.+)_v(?P<version>\d+)\.nc", re.IGNORECASE
)
REDUCED = re.compile(r"pimep-mdb-data-reduced_(?P<product>[^_]+)_(?P<insitu>[^_]+)\.nc", re.IGNORECASE)
MASK = re.compile(r"pimep-region_(?P<region>[^_]+)\.nc", re.IGNORECASE)
UNFINISHED = "matchup.unfinished"
"""The marker that `matchup` keeps beside its files while a run is under way."""


def granule_name(product: str, insitu: str, time_id: str) -> str:
    """Make the file name of one granule's match-ups."""
    return f"pimep-mdb_{product}_{insitu}_{time_id}_v01.nc"
