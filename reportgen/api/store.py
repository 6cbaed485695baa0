"""`open_store` and `Store`: the pairs, tables and panels of a folder of match-up files."""

from collections.abc import Iterable

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from reportgen.api.analysed import AnalysedReport, reading_problems
from reportgen.api.arguments import (
    Config,
    Limits,
    OptionalPath,
    check_ids,
    raise_warnings,
    to_config,
    to_ids,
    to_path,
    to_where,
)
from reportgen.api.pairs import to_xarray
from reportgen.api.report import Report, Style
from reportgen.config import load_settings
from reportgen.errors import SettingsError
from reportgen.mdb.dataset import LoadedDataset
from reportgen.regions.region import Region
from reportgen.session import Session
from reportgen.stats.summary import Summary

REPORTS_KEPT = 16
"""How many analysed reports a `Store` keeps, so that a loop over a large store does not fill the memory."""


class Store:
    """The match-ups of a folder of MDB files. Get one from `open_store`.

    A dataset is all the pairs of one satellite product and one in situ set. It is read into memory when first asked
    for, and the last one read is kept. A file that cannot be read raises a warning, and the rest is used. Open the
    store again to see files that have changed since.

    Examples
    --------
    >>> store = reportgen.open_store("mdb")
    >>> store
    <reportgen.Store of '.../mdb'>
    Datasets (product, in situ set): 1
      my-product, argo
    """

    def __init__(self, session: Session) -> None:
        """Wrap an open session. Call `open_store` instead."""
        if not isinstance(session, Session):
            raise TypeError("A Store is not made directly. Call reportgen.open_store(folder) to get one.")
        self._session = session
        self._reports: dict[tuple[str, str, Region], AnalysedReport] = {}

    def __repr__(self) -> str:
        """Show the store's folder and its first datasets."""
        most_listed = 10
        folder = self._session.settings.store
        datasets = self.datasets
        lines = [
            f"<reportgen.Store of '{folder}'>" if folder else "<reportgen.Store>",
            f"Datasets (product, in situ set): {len(datasets)}",
        ]
        for product, insitu in datasets[:most_listed]:
            lines.append(f"  {product}, {insitu}")
        if len(datasets) > most_listed:
            lines.append(f"  and {len(datasets) - most_listed} more, in .datasets")
        return "\n".join(lines)

    @property
    def datasets(self) -> list[tuple[str, str]]:
        """List the ids of each (product, in situ set) that has files.

        Examples
        --------
        >>> reportgen.open_store("mdb").datasets
        [('my-product', 'argo')]
        """
        return [(dataset.product, dataset.insitu) for dataset in self._session.inventory.datasets]

    @property
    def regions(self) -> dict[str, str]:
        """Give the name of each region, by id.

        Examples
        --------
        >>> reportgen.open_store("mdb").regions["BoB"]
        'Bay of Bengal'
        """
        return {region.id: region.name for region in self._session.regions.values()}

    def pairs(self, product: str, insitu: str, region: str = "GO", *, where: Limits = None) -> xr.Dataset:
        """Read the pairs of a dataset that lie in a region.

        Parameters
        ----------
        product, insitu : str
            The ids of a satellite product and an in situ set, as in `datasets`.
        region : str, default "GO"
            The id of one of `regions`. The default is the global ocean.
        where : dict, optional
            Limits that the pairs must also meet, as in the settings: ``{"month": {"eq": 4}, "wind": {"lt": 6}}``.

        Returns
        -------
        xarray.Dataset
            One variable for each field found, and `delta_sss` (satellite minus in situ), along the dimension `pair`.
            `time`, `lat` and `lon` are coordinates, and ids are text. The arrays are copies, which you may change.

        Raises
        ------
        ReportgenError
            If an id is unknown, `where` cannot be tested, or the dataset has no usable pair in any region.
        TypeError
            If an id is not text.

        Examples
        --------
        >>> store = reportgen.open_store("mdb")
        >>> store.pairs("my-product", "argo", region="EO-10").delta_sss.values
        array([0.25, 0.75])
        """
        check_ids(product=product, insitu=insitu, region=region)
        chosen = self._region(region, where)
        loaded = self._load(product, insitu, chosen)
        return to_xarray(loaded, self._session.settings.fields, product, insitu, chosen)

    def dataframe(self, product: str, insitu: str, region: str = "GO", *, where: Limits = None) -> pd.DataFrame:
        """Read the same pairs as `pairs` does, as a table.

        Parameters
        ----------
        product, insitu, region, where
            As for `pairs`.

        Returns
        -------
        pandas.DataFrame
            One row for each pair, and one column for each field.

        Raises
        ------
        ReportgenError, TypeError
            As for `pairs`.

        Examples
        --------
        >>> store = reportgen.open_store("mdb")
        >>> table = store.dataframe("my-product", "argo", region="EO-10")
        >>> table[["time", "lat", "delta_sss"]]
                   time  lat  delta_sss
        pair
        0    2015-01-01 -5.0       0.25
        1    2015-02-01  5.0       0.75
        """
        return self.pairs(product, insitu, region, where=where).to_dataframe()

    def statistics(
        self, product: str, insitu: str, region: str = "GO", *, table: str = "insitu", where: Limits = None
    ) -> pd.DataFrame:
        """Compute a table of a report's section 4: the statistics of ΔSSS under each condition.

        Parameters
        ----------
        product, insitu, region, where
            As for `pairs`.
        table : {"insitu", "isas", "insitu-dm", "isas-dm"}, default "insitu"
            What is subtracted from the satellite's salinity: the in situ value or the ISAS analysis. The tables that
            end in "-dm" keep to delayed-mode data.

        Returns
        -------
        pandas.DataFrame
            One column for each statistic. The rows are "all", then each condition that the dataset's fields can test.

        Raises
        ------
        ReportgenError
            As for `pairs`, or if the dataset lacks the fields of that table.
        TypeError
            If an argument is not text.

        Examples
        --------
        >>> store = reportgen.open_store("mdb")
        >>> table = store.statistics("my-product", "argo")
        >>> table.loc[["all"], ["Nb", "Median", "Mean"]]
              Nb  Median  Mean
        cond
        all    4   0.375  0.25
        """
        check_ids(product=product, insitu=insitu, region=region, table=table)
        loaded = self._load(product, insitu, self._region(region, where))
        rows = self._session.table(loaded.pairs, table)
        conditions = pd.Index(rows, name="cond")
        return pd.DataFrame(list(rows.values()), index=conditions, columns=Summary._fields)

    def report(self, product: str, insitu: str, region: str = "GO", *, where: Limits = None) -> Report:
        """Analyse a dataset in a region, as the site's report on it does.

        Parameters
        ----------
        product, insitu, region, where
            As for `pairs`.

        Returns
        -------
        Report

        Raises
        ------
        ReportgenError
            As for `pairs`, or if the region holds no pair.
        TypeError
            If an id is not text.

        Examples
        --------
        >>> reportgen.open_store("mdb").report("my-product", "argo")
        <reportgen.Report of my-product against argo in GO: 4 pairs, mean 0.25, RMS 0.53>
        """
        check_ids(product=product, insitu=insitu, region=region)
        analysed = self._analysed(product, insitu, self._region(region, where))
        raise_warnings(analysed.problems)
        return Report(analysed)

    def tables(self, product: str, insitu: str, region: str = "GO", *, where: Limits = None) -> list[str]:
        """List all the tables of a report, which depend on its dataset's fields and on the store's other datasets.

        This reads every dataset that shares the product or the in situ set, since section 5 compares them.

        Parameters
        ----------
        product, insitu, region, where
            As for `pairs`.

        Returns
        -------
        list of str
            The names that `table` takes, in alphabetical order. The site publishes each as `tables/<name>.csv`.

        Raises
        ------
        ReportgenError
            As for `pairs`, or if the region holds no pair.
        TypeError
            If an id is not text.

        Examples
        --------
        >>> store = reportgen.open_store("mdb")
        >>> store.tables("my-product", "argo")
        ['databases-all', 'databases-c1', 'insitu', 'intervals', 'products-all', ..., 'sampling', 'verdicts']
        """
        return self.report(product, insitu, region, where=where).tables()

    def table(
        self,
        name: str,
        product: str,
        insitu: str,
        region: str = "GO",
        *,
        where: Limits = None,
        style: Style | None = None,
    ) -> pd.DataFrame:
        """Give one table of a report, as the site publishes it. The report is analysed once for all its tables.

        Other datasets are read only for the tables of section 5, and for the skill.

        Parameters
        ----------
        name : str
            A name from `tables`.
        product, insitu, region, where
            As for `pairs`.
        style : {"text", "latex"}, optional
            Sets the table out for a paper, as in `Report.table`.

        Returns
        -------
        pandas.DataFrame
            The rows and columns of `tables/<name>.csv`, so numbers have 6 decimals. Ids are text.

        Raises
        ------
        ReportgenError
            As for `tables`, or if the report has no such table.
        TypeError
            If an argument is not text.

        Examples
        --------
        >>> store = reportgen.open_store("mdb")
        >>> store.table("products-all", "my-product", "argo")[["product", "Nb", "Mean"]]
              product  Nb  Mean
        0  my-product   4  0.25
        """
        check_ids(name=name, product=product, insitu=insitu, region=region)
        self._check_order("table", name, product, insitu)
        return self.report(product, insitu, region, where=where).table(name, style=style)

    def panels(self, product: str, insitu: str, region: str = "GO", *, where: Limits = None) -> dict[str, str]:
        """List the panels of a report, which depend on its dataset's fields. This reads as much as `tables` does.

        Parameters
        ----------
        product, insitu, region, where
            As for `pairs`.

        Returns
        -------
        dict
            The title of each panel, by the name that `draw` takes.

        Raises
        ------
        ReportgenError
            As for `pairs`, or if the region holds no pair.
        TypeError
            If an id is not text.

        Examples
        --------
        >>> store = reportgen.open_store("mdb")
        >>> "monthly-delta" in store.panels("my-product", "argo")
        True
        """
        return self.report(product, insitu, region, where=where).panels()

    def draw(self, panel: str, product: str, insitu: str, region: str = "GO", *, where: Limits = None) -> Figure:
        """Draw one panel of a report. The report is analysed once, however many of its panels are drawn.

        Parameters
        ----------
        panel : str
            A name from `panels`.
        product, insitu, region, where
            As for `pairs`.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure, as from `Report.draw`.

        Raises
        ------
        ReportgenError
            As for `panels`, or if the report has no such panel.
        TypeError
            If an argument is not text.

        Examples
        --------
        >>> store = reportgen.open_store("mdb")
        >>> figure = store.draw("monthly-delta", "my-product", "argo")
        >>> figure.axes[-1].get_ylabel()
        'ΔSSS (PSS-78)'
        >>> figure.savefig("monthly.svg")
        """
        check_ids(panel=panel, product=product, insitu=insitu, region=region)
        self._check_order("panel", panel, product, insitu)
        return self.report(product, insitu, region, where=where).draw(panel)

    def scorecard(
        self,
        old: str,
        new: str,
        *,
        insitu: str | Iterable[str] = (),
        regions: str | Iterable[str] = (),
        where: Limits = None,
    ) -> pd.DataFrame:
        """Score a new version of a product against the old one, as `reportgen compare` does.

        Parameters
        ----------
        old, new : str
            The ids of the two products.
        insitu, regions : str or list of str, optional
            The ids to keep to. By default the card is that of the site.
        where : dict, optional
            As for `pairs`.

        Returns
        -------
        pandas.DataFrame
            The columns of `scorecard.csv`, with a row for each in situ set, region and condition that holds a sample.

        Raises
        ------
        ReportgenError
            If an id is unknown, or the versions share no sample.
        """
        from reportgen.stats.scorecard import COLUMNS

        check_ids(old=old, new=new)
        subset = to_where(where, self._session.settings)
        words, messages = self._session.scorecard(
            old, new, to_ids("insitu", insitu), to_ids("regions", regions), subset
        )
        raise_warnings([*messages.errors, *messages.warnings])
        return pd.DataFrame(words.card.cells)[list(COLUMNS)]

    def _check_order(self, kind: str, name: str, product: str, insitu: str) -> None:
        """Raise if a call to `draw` or `table` starts with the product. `kind` is "panel" or "table"."""
        if (name, product) in self.datasets and (product, insitu) not in self.datasets:
            method = "draw" if kind == "panel" else "table"
            ids = f"'{name}', '{product}'"
            right_call = f"{method}({kind}, {ids})"
            raise SettingsError(
                f"'{name}' is a product, and the {kind} comes first: {right_call}. {kind}s({ids}) lists the {kind}s."
            )

    def _region(self, region: str, where: Limits) -> Region:
        """Look up a region, and narrow it to the pairs that meet `where`."""
        return self._session.region(region, to_where(where, self._session.settings))

    def _load(self, product: str, insitu: str, region: Region) -> LoadedDataset:
        """Read a dataset's pairs in a region, and warn of any problem."""
        loaded = self._session.load(product, insitu, region)
        raise_warnings(reading_problems(loaded))
        raise_warnings(self._session.subset_warnings(product, insitu, region))
        return loaded

    def _analysed(self, product: str, insitu: str, region: Region) -> AnalysedReport:
        """Return a report's analysis, computing it only if it is not among those kept."""
        key = (product, insitu, region)
        if key not in self._reports:
            self._reports[key] = AnalysedReport(self._session, product, insitu, region)
        if len(self._reports) > REPORTS_KEPT:
            oldest = next(iter(self._reports))
            del self._reports[oldest]
        return self._reports[key]


def open_store(store: OptionalPath = None, *, config: Config = None) -> Store:
    """Find the match-up files of a folder, or those that the settings name. No pair is read yet.

    Parameters
    ----------
    store : str or path, optional
        The folder of MDB files, in place of the settings' `store`.
    config : str, path or dict, optional
        The settings file, or a dict of the same shape. By default it is ./reportgen.toml, if that exists.

    Returns
    -------
    Store

    Raises
    ------
    ReportgenError
        If the settings cannot be used, or there is no match-up file.
    TypeError
        If an argument is not a path.

    Examples
    --------
    >>> store = reportgen.open_store("mdb")
    >>> store.datasets
    [('my-product', 'argo')]
    """
    settings = load_settings(to_config(config), store=to_path("store", store))
    session = Session(settings)
    raise_warnings(session.inventory.errors)
    raise_warnings(session.inventory.warnings)
    return Store(session)
