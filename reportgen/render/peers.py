"""The tables that set a report beside its peers.

A report's peers are the other products against the same in situ set, or the same product against the other in situ
sets, always in the same region.
"""

from typing import NamedTuple

from reportgen.render.site import Files
from reportgen.render.tables import summaries_csv
from reportgen.stats.analysis import HeadlineStatistics


class Peer(NamedTuple):
    """A row of such a table: one product, or one in situ set."""

    id: str
    name: str
    headline: HeadlineStatistics
    folder: str | None
    """The folder of its report, if the site has it."""
    unread: int
    """How many of its files could not be read."""
    synthetic: bool
    baseline: bool = False
    """Whether it is a climatology or a model, which is a yardstick for the products and is not ranked."""
    resolution_km: float | None = None
    """Its effective resolution, if the tracks give one."""
    limited_by_noise: bool = False
    """Whether its noise, rather than its smoothing, sets that resolution."""


class Peers(NamedTuple):
    """A whole table."""

    rows: tuple[Peer, ...]
    failed: tuple[str, ...]
    """The ids that lack a row because their analysis failed."""
    unread: tuple[str, ...] = ()
    """The ids that lack a row, but may have pairs in files that could not be read."""

    @property
    def may_lack_rows(self) -> bool:
        """Whether some other product, or in situ set, may have pairs that are not known."""
        return bool(self.failed or self.unread)

    @property
    def headlines(self) -> dict[str, HeadlineStatistics]:
        """The statistics of each row, by id."""
        return {row.id: row.headline for row in self.rows}

    @property
    def names(self) -> dict[str, str]:
        """The name of each row, by id."""
        return {row.id: row.name for row in self.rows}

    @property
    def baselines(self) -> list[str]:
        """The ids of the rows that are not ranked."""
        return [row.id for row in self.rows if row.baseline]

    @property
    def synthetic(self) -> bool:
        """Whether any row comes from synthetic data."""
        return any(row.synthetic for row in self.rows)


def peer_tables(peers: Peers, *, stem: str, first_column: str) -> Files:
    """Write a table as two CSV files: `<stem>-all.csv` for all pairs, and `<stem>-c1.csv` for condition C1."""
    all_pairs = {row.id: row.headline.all for row in peers.rows}
    under_c1 = {row.id: row.headline.c1 for row in peers.rows}
    return {
        f"{stem}-all.csv": summaries_csv(first_column, all_pairs),
        f"{stem}-c1.csv": summaries_csv(first_column, under_c1),
    }
