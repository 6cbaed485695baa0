"""`open_store` and `Store`: the pairs, tables and panels of a folder of match-up files."""

import io
from collections.abc import Mapping
from functools import cached_property
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from reportgen.api.arguments import (
    Config,
    Limits,
    OptionalPath,
    check_ids,
    raise_warnings,
    to_config,
    to_path,
    to_where,
)
from reportgen.catalog.entries import product_entry
from reportgen.config import load_settings
from reportgen.documents.plan import dataset_names
from reportgen.errors import SettingsError, check_known
from reportgen.fields import Field
from reportgen.figures.panel import CreditLine
from reportgen.figures.report import report_panels
from reportgen.figures.sheet import Sheet
from reportgen.mdb.dataset import LoadedDataset
from reportgen.regions.region import Region
from reportgen.render.peers import Peer, Peers
from reportgen.render.report_tables import comparison_tables, extract_comparison, own_tables
from reportgen.render.site import Files
from reportgen.sections import OtherProducts, change
from reportgen.session import Session
from reportgen.stats.summary import Summary
from reportgen.times import to_datetime64

REPORTS_KEPT = 16
"""How many analysed reports a `Store` keeps, so that a loop over a large store does not fill the memory."""

_ID_COLUMNS = ("cond", "product", "insitu", "platform", "baseline", "requirement", "a", "b", "system", "subject")
"""These columns are text, even where an id looks like a number or like "NA"."""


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
        self._reports: dict[tuple[str, str, Region], _AnalysedReport] = {}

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
        loaded = self._session.load(product, insitu, chosen)
        raise_warnings(_reading_problems(loaded))
        return _to_xarray(loaded, self._session.settings.fields, product, insitu, chosen)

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
        check_ids(product=product, insitu=insitu, region=region)
        chosen = self._region(region, where)
        loaded = self._session.load(product, insitu, chosen)
        raise_warnings(_reading_problems(loaded))
        return _to_xarray(loaded, self._session.settings.fields, product, insitu, chosen).to_dataframe()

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
        chosen = self._region(region, where)
        loaded = self._session.load(product, insitu, chosen)
        raise_warnings(_reading_problems(loaded))
        rows = self._session.table(loaded.pairs, table)
        conditions = pd.Index(rows, name="cond")
        return pd.DataFrame(list(rows.values()), index=conditions, columns=Summary._fields)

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
        check_ids(product=product, insitu=insitu, region=region)
        tables = self._report(product, insitu, self._region(region, where)).all_tables
        raise_warnings(tables.problems)
        return sorted(tables.csv_by_name)

    def table(self, name: str, product: str, insitu: str, region: str = "GO", *, where: Limits = None) -> pd.DataFrame:
        """Give one table of a report, as the site publishes it. The report is analysed once for all its tables.

        Other datasets are read only for the tables of section 5, and for the skill.

        Parameters
        ----------
        name : str
            A name from `tables`.
        product, insitu, region, where
            As for `pairs`.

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
        report = self._report(product, insitu, self._region(region, where))
        tables = report.own_tables if name in report.own_tables.csv_by_name else report.all_tables
        raise_warnings(tables.problems)
        check_known("table", [name], tables.csv_by_name)
        return _to_dataframe(tables.csv_by_name[name])

    def panels(self, product: str, insitu: str, region: str = "GO", *, where: Limits = None) -> dict[str, str]:
        """List the panels of a report's sections 1 to 3 and 6, which depend on the fields that its dataset has.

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
        check_ids(product=product, insitu=insitu, region=region)
        report = self._report(product, insitu, self._region(region, where))
        raise_warnings(report.problems)
        return {name: panel.title for name, panel in report.panels.items()}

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
            A new figure, which pyplot does not manage. Its data are on `figure.axes[-1]`.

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
        report = self._report(product, insitu, self._region(region, where))
        raise_warnings(report.problems)
        check_known("panel", [panel], report.panels)
        chosen = report.panels[panel]
        sheet = Sheet(chosen.size)
        chosen.draw(sheet, report.credit)
        return sheet.figure

    def _check_order(self, kind: str, name: str, product: str, insitu: str) -> None:
        """Raise if a call to `draw` or `table` starts with the product. `kind` is "panel" or "table"."""
        if (name, product) in self.datasets and (product, insitu) not in self.datasets:
            method = "draw" if kind == "panel" else "table"
            raise SettingsError(
                f"'{name}' is a product, and the {kind} comes first: {method}({kind}, '{name}', '{product}'). "
                f"{kind}s('{name}', '{product}') lists the {kind}s."
            )

    def _region(self, region: str, where: Limits) -> Region:
        """Look up a region, and narrow it to the pairs that meet `where`."""
        return self._session.region(region, to_where(where, self._session.settings))

    def _report(self, product: str, insitu: str, region: Region) -> "_AnalysedReport":
        """Return a report's analysis, computing it only if it is not among those kept."""
        key = (product, insitu, region)
        if key not in self._reports:
            self._reports[key] = _AnalysedReport(self._session, product, insitu, region)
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


def _to_xarray(
    loaded: LoadedDataset, fields: Mapping[str, Field], product: str, insitu: str, region: Region
) -> xr.Dataset:
    """Copy the pairs into a dataset that says what it holds."""
    pairs = loaded.pairs
    variables = {name: _to_variable(loaded, fields[name]) for name in pairs}
    variables["delta_sss"] = xr.Variable(
        "pair",
        np.subtract(pairs["sss_satellite"], pairs["sss_insitu"], dtype=float),
        attrs={"long_name": "Satellite minus in situ SSS", "units": "PSS-78"},
    )
    attributes = {"product": product, "insitu": insitu, "region": region.id}
    if region.where:
        attributes["subset"] = region.where.words
    if loaded.read_report.synthetic:
        attributes["synthetic"] = "yes"
    return xr.Dataset(variables, attrs=attributes).set_coords(["time", "lat", "lon"])


def _to_variable(loaded: LoadedDataset, field: Field) -> xr.Variable:
    """Copy one field, with its label and unit. Times become datetime64, and ids text."""
    values = loaded.pairs[field.name]
    attributes = {"long_name": field.label}
    if field.name == "time":
        return xr.Variable("pair", to_datetime64(values), attributes)
    if field.unit:
        attributes["units"] = field.unit
    if field.quantity == "id":
        return xr.Variable("pair", _ids_as_text(values, loaded.labels), attributes)
    return xr.Variable("pair", values.copy(), attributes)


def _ids_as_text(codes: np.ndarray, labels: dict[float, str]) -> np.ndarray:
    """Turn the codes of an id column into text: its label if it has one, else its digits, and "" if it is missing."""
    distinct_codes, positions = np.unique(codes, return_inverse=True)
    texts = []
    for code in distinct_codes.tolist():
        if np.isnan(code):
            texts.append("")
        else:
            texts.append(labels.get(code, f"{code:.15g}"))
    return np.array(texts, object)[positions]


class _ReportTables(NamedTuple):
    """Some tables of a report, and what went wrong in reading the files behind them."""

    csv_by_name: dict[str, bytes]
    problems: list[str]


class _AnalysedReport:
    """The results of one product against one in situ set in one region. It keeps no pair in memory.

    Its panels and its tables are made by the code that makes the site's.
    """

    def __init__(self, session: Session, product: str, insitu: str, region: Region) -> None:
        """Analyse the report's own pairs. Raises if an id is unknown, or if the region holds no pair."""
        self._session = session
        self._product = product
        self._insitu = insitu
        self._region = region

        loaded = session.load(product, insitu, region)
        self.problems = _reading_problems(loaded)
        if not loaded.pairs.size:
            message = f"{product} × {insitu} has no pair in {region.id}. Choose another region."
            if region.where:
                message = (
                    f"{product} × {insitu} has no pair in {region.id} with {region.where.words}. Widen the subset."
                )
            raise SettingsError("\n  ".join([message, *self.problems]))

        self._analysis, self._findings = session.analyse(loaded, region)
        tables = _by_name(own_tables(self._analysis, self._findings))
        del tables["verdicts"]  # It also holds the skill, for which the other products have to be read.
        self.own_tables = _ReportTables(tables, self.problems)

        panels = report_panels(self._analysis, region, change.marks(self._findings["change"])) + self._findings.panels()
        self.panels = {panel.name: panel for panel in panels}
        product_name, insitu_name = dataset_names(product, insitu, loaded.read_report, session.settings)
        self.credit = CreditLine.of(product_name, insitu_name, region, synthetic=loaded.read_report.synthetic)

    @cached_property
    def all_tables(self) -> _ReportTables:
        """Its own tables, and those for which the other products and in situ sets have to be read."""
        products = []
        databases = []
        problems = []
        for dataset in sorted(self._session.inventory.datasets, key=str):
            if dataset.product != self._product and dataset.insitu != self._insitu:
                continue
            loaded = self._session.read_region(dataset, self._region)
            problems += _reading_problems(loaded)
            if not loaded.pairs.size:
                continue
            row = self._product_row(dataset.product, loaded)
            if dataset.insitu == self._insitu:
                products.append(row)
            if dataset.product == self._product:
                databases.append(row._replace(id=dataset.insitu, name=dataset.insitu, baseline=False))

        comparison = None
        if len(products) > 1:
            comparison = self._session.comparison(self._insitu, self._region)
        product_peers = Peers(tuple(products), failed=())
        extract = extract_comparison(comparison, self._product, product_peers)
        findings = self._findings.with_other_products(OtherProducts(self._product, product_peers.baselines, comparison))
        files = own_tables(self._analysis, findings)
        files |= comparison_tables(product_peers, Peers(tuple(databases), failed=()), extract, self._insitu)
        return _ReportTables(_by_name(files), problems)

    def _product_row(self, product: str, loaded: LoadedDataset) -> Peer:
        """Make a row of section 5.1 from one pair or more."""
        return Peer(
            id=product,
            name=product,
            headline=self._session.headline(loaded.pairs),
            folder=None,
            unread=len(loaded.read_report.errors),
            synthetic=loaded.read_report.synthetic,
            baseline=product_entry(product, self._session.settings).baseline,
        )


def _reading_problems(loaded: LoadedDataset) -> list[str]:
    """List the files that could not be read, the doubts about the others, and the records dropped."""
    report = loaded.read_report
    problems = [*report.errors, *report.warnings, *report.counts.sentences()]
    return [str(problem) for problem in problems]


def _to_dataframe(csv: bytes) -> pd.DataFrame:
    """Parse the contents of a table's CSV file."""
    columns = pd.read_csv(io.BytesIO(csv), nrows=0).columns
    missing_values = {column: ["NaN", ""] for column in columns if column not in _ID_COLUMNS}
    types = dict.fromkeys(_ID_COLUMNS, str)
    return pd.read_csv(io.BytesIO(csv), dtype=types, na_values=missing_values, keep_default_na=False)


def _by_name(files: Files) -> dict[str, bytes]:
    """Key tables by the stems of their paths, such as "seasonal" for "tables/seasonal.csv"."""
    return {PurePosixPath(path).stem: content for path, content in files.items()}
