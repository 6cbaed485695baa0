"""`Report`: one product against one in situ set, to look at in a notebook, take tables and figures from, or save."""

import io
from pathlib import Path
from typing import Any, Literal, get_args

import pandas as pd
from matplotlib.figure import Figure

from reportgen.api.analysed import AnalysedReport
from reportgen.api.arguments import OptionalPath, check_ids, raise_warnings, to_path
from reportgen.api.pairs import to_xarray
from reportgen.build.publish import publish
from reportgen.documents.manifest import read_manifest
from reportgen.errors import SettingsError, check_known
from reportgen.figures.export import to_figure
from reportgen.render.paper_tables import PaperTable, conditions_table, peers_table
from reportgen.render.wording import count, statistic

Style = Literal["text", "latex"]

_ID_COLUMNS = ("cond", "product", "insitu", "platform", "baseline", "requirement", "a", "b", "system", "subject")
"""These columns are text, even where an id looks like a number or like "NA"."""
_PEER_TABLES = ("products-all", "products-c1", "databases-all", "databases-c1")
_FILES_OF_SAVED_REPORT = {"tables/insitu.csv", "static/screen.css"}
"""No folder of a site has both."""


class _PaperFrame(pd.DataFrame):
    """A table of numbers that are written as text, which pandas would align to the left."""

    @property
    def _constructor(self) -> type["_PaperFrame"]:
        """Tell pandas that a choice of its rows or columns is such a table too."""
        return _PaperFrame

    def to_latex(self, buf: Any = None, **options: Any) -> str | None:
        """Write LaTeX as pandas does, with the numbers to the right unless `column_format` is given."""
        labels = "l" * self.index.nlevels if options.get("index", True) else ""
        columns = options.get("columns")
        numbers = "r" * len(self.columns if columns is None else columns)
        options.setdefault("column_format", labels + numbers)
        return super().to_latex(buf, **options)


class Report:
    """The validation of one product against one in situ set. Get one from `validate` or `Store.report`.

    In a notebook it shows its findings and its map of ΔSSS. Section 5 compares it with every dataset of its store that
    shares the product or the in situ set, and those are read when it is first needed.

    Examples
    --------
    >>> report = reportgen.open_store("mdb").report("my-product", "argo", where={"month": {"le": 2}})
    >>> report
    <reportgen.Report of my-product against argo in GO, with month ≤ February: 2 pairs, mean 0.50, RMS 0.56>
    """

    def __init__(self, analysed: AnalysedReport, pairing: str = "", skipped_files: int = 0) -> None:
        """Wrap an analysis. Call `validate` or `Store.report` instead."""
        if not isinstance(analysed, AnalysedReport):
            raise TypeError("A Report is not made directly. Call reportgen.validate or Store.report to get one.")
        self._analysed = analysed
        self._pairing = pairing
        self._skipped_files = skipped_files

    def __repr__(self) -> str:
        """Say what is compared, with the number of pairs and the mean and RMS of ΔSSS."""
        analysed = self._analysed
        subject = f"{analysed.product} against {analysed.insitu} in {analysed.region.id}"
        if analysed.region.where:
            subject += f", with {analysed.region.where.words}"
        summary = analysed.analysis.headline.all
        numbers = f"{count(summary.Nb, 'pair')}, mean {statistic(summary, 'Mean')}, RMS {statistic(summary, 'RMS')}"
        heading = f"<reportgen.Report of {subject}: {numbers}>".replace("\xa0", " ")
        return f"{heading}\n{self._pairing}".strip()

    def _repr_html_(self) -> str:
        """Give a notebook the findings and the map."""
        return self._analysed.notebook_html(self._pairing, self._skipped_files)

    @property
    def pairs(self) -> pd.DataFrame:
        """Give a new table with a row for each pair, and a column for each field and for `delta_sss`.

        Examples
        --------
        >>> reportgen.open_store("mdb").report("my-product", "argo", "EO-10").pairs.delta_sss.tolist()
        [0.25, 0.75]
        """
        analysed = self._analysed
        ids = (analysed.product, analysed.insitu, analysed.region)
        return to_xarray(analysed.session.load(*ids), analysed.session.settings.fields, *ids).to_dataframe()

    def tables(self) -> list[str]:
        """List the names that `table` takes, in alphabetical order."""
        raise_warnings(self._analysed.compared.problems)
        return sorted(self._analysed.all_tables)

    def table(self, name: str = "insitu", *, style: Style | None = None) -> pd.DataFrame:
        """Give one table, as numbers or set out for a paper.

        Parameters
        ----------
        name : str, default "insitu"
            A name from `tables`.
        style : {"text", "latex"}, optional
            For a table of section 4, 5.1 or 5.2. "text" names the rows in words, rounds the numbers as the report does,
            and adds their intervals. "latex" is the same, with its signs written for `to_latex`.

        Returns
        -------
        pandas.DataFrame
            With no style, the rows and columns of `tables/<name>.csv`, so numbers have 6 decimals. Ids are text.

        Raises
        ------
        ReportgenError
            If the report has no such table, or the table has no such style.

        Examples
        --------
        >>> report = reportgen.open_store("mdb").report("my-product", "argo")
        >>> report.table("insitu", style="text").loc["All pairs", "Median"]
        '0.38'
        >>> latex = report.table("insitu", style="latex").to_latex()
        """
        check_ids(name=name)
        tables = self._analysed.own_tables
        if name not in tables:
            raise_warnings(self._analysed.compared.problems)
            tables = self._analysed.all_tables
        check_known("table", [name], tables)
        if style is None:
            return _parse_csv(tables[name])

        check_ids(style=style)
        check_known("style", [style], get_args(Style))
        table = self._paper_table(name)
        if style == "latex":
            table = table.as_latex()
        # The heading goes over the labels, where to_latex puts it on the line of the other headings.
        columns = pd.Index(table.header[1:], name=table.header[0])
        return _PaperFrame([row[1:] for row in table.rows], [row[0] for row in table.rows], columns)

    def panels(self) -> dict[str, str]:
        """Give the title of each panel, by the name that `draw` takes."""
        raise_warnings(self._analysed.compared.problems)
        return {name: panel.title for name, panel in self._analysed.all_panels.items()}

    def draw(self, panel: str) -> Figure:
        """Draw one panel.

        Parameters
        ----------
        panel : str
            A name from `panels`.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure, which pyplot does not manage. Its data are on `figure.axes[-1]`. It shows in a notebook, and
            its `savefig` writes PDF and SVG whose text can be edited.

        Raises
        ------
        ReportgenError
            If the report has no such panel.

        Examples
        --------
        >>> reportgen.open_store("mdb").report("my-product", "argo").draw("ranking-rms").savefig("ranking.pdf")
        """
        check_ids(panel=panel)
        panels = self._analysed.own_panels
        if panel not in panels:
            raise_warnings(self._analysed.compared.problems)
            panels = self._analysed.all_panels
        check_known("panel", [panel], panels)
        return to_figure(panels[panel], self._analysed.credit)

    def save(self, folder: OptionalPath, *, pdf: bool | None = None) -> Path:
        """Write the whole report: `index.html`, `report.pdf`, `tables/` and `figures/`.

        Parameters
        ----------
        folder : str or path
            Where to write it. A report that was saved there is replaced, and no other file is touched.
        pdf : bool, optional
            Whether to write the PDF, in place of the setting. By default it is written.

        Returns
        -------
        pathlib.Path
            The page to open.

        Raises
        ------
        ReportgenError
            If the folder cannot be written, is part of a site, or has a file of your own in the way.

        Examples
        --------
        >>> reportgen.open_store("mdb").report("my-product", "argo").save("out", pdf=False).as_posix()
        'out/index.html'
        """
        path = to_path("folder", folder)
        if path is None:
            raise TypeError("folder must be a path, as text or a pathlib.Path, not None.")
        earlier = read_manifest(path).files
        if earlier and not _FILES_OF_SAVED_REPORT.issubset(earlier):
            raise SettingsError(f"{path} is part of a site that reportgen built. Save the report in another folder.")
        raise_warnings(self._analysed.compared.problems)
        publish(path, self._analysed.files(pdf=pdf))
        return path / "index.html"

    def _paper_table(self, name: str) -> PaperTable:
        """Set out a table of statistics. Raises for a table of another kind."""
        analysed = self._analysed
        if name in analysed.analysis.tables:
            return conditions_table(analysed.analysis, name, analysed.credit.subset)
        if name not in _PEER_TABLES:
            choices = ", ".join([*analysed.analysis.tables, *_PEER_TABLES])
            raise SettingsError(f"The table '{name}' has no style. Leave it out, or choose from: {choices}.")
        document = analysed.compared.document
        under_c1 = name.endswith("c1")
        if name.startswith("products"):
            return peers_table(document.products, "Product", under_c1=under_c1)
        return peers_table(document.databases, "In situ data", under_c1=under_c1)


def _parse_csv(csv: bytes) -> pd.DataFrame:
    """Parse the contents of a table's CSV file."""
    columns = pd.read_csv(io.BytesIO(csv), nrows=0).columns
    missing_values = {column: ["NaN", ""] for column in columns if column not in _ID_COLUMNS}
    types = dict.fromkeys(_ID_COLUMNS, str)
    return pd.read_csv(io.BytesIO(csv), dtype=types, na_values=missing_values, keep_default_na=False)
