"""`validate`: from satellite and in situ data to a report, in one call."""

import re
import shutil
import tempfile
import weakref
from pathlib import Path

from reportgen.api.analysed import AnalysedReport
from reportgen.api.arguments import Config, Inputs, Limits, check_ids, raise_warnings, to_config, to_where
from reportgen.api.commands import matchup_request
from reportgen.api.report import Report
from reportgen.build.request import chosen_regions
from reportgen.catalog.presets import UNKNOWN
from reportgen.config import Settings, load_settings
from reportgen.config.matchup import Method
from reportgen.config.settings import EntrySettings, ProductSettings
from reportgen.errors import ReportgenError, SettingsError
from reportgen.matchup.command import run_request
from reportgen.matchup.preview import describe_layouts
from reportgen.matchup.summary import MatchupSummary
from reportgen.regions.region import load_regions
from reportgen.session import Session

_ARGUMENT_OF_FLAG = {
    "--satellite-files": "satellite",
    "--insitu-files": "insitu",
    "--product": "product_id",
    "--insitu": "insitu_id",
    "--method": "method",
    "--resolution-km": "resolution_km",
    "--period-days": "period_days",
    "--radius-km": "radius_km",
}


def validate(
    satellite: Inputs,
    insitu: Inputs,
    *,
    resolution_km: float | None = None,
    period_days: float | None = None,
    radius_km: float | None = None,
    method: Method | None = None,
    region: str = "GO",
    where: Limits = None,
    config: Config = None,
    product_id: str = "satellite",
    insitu_id: str = "insitu",
    jobs: int | None = None,
) -> Report:
    """Pair satellite data with in situ data, and analyse the pairs. To keep the pairs in a store, use `match_up`.

    Parameters
    ----------
    satellite, insitu
        As `satellite_files` and `insitu_files` of `match_up`: xarray and pandas objects, Zarr stores or files.
    resolution_km, period_days, radius_km, method, config, jobs
        As for `match_up`. The settings' `store` and `[[source]]` are not used.
    region : str, default "GO"
        The id of a region. The default is the global ocean.
    where : dict, optional
        Limits that the pairs must meet, such as ``{"month": {"eq": 4}}``.
    product_id, insitu_id : str, optional
        The ids by which the report, the catalog and the settings know the two.

    Returns
    -------
    Report
        Printing it says what became of every sample.

    Raises
    ------
    ReportgenError
        If the settings cannot be used, or no pair is made. An input that is doubtful or is skipped raises a warning.
    TypeError
        If an argument has the wrong type.

    Examples
    --------
    >>> import pandas as pd, xarray as xr
    >>> maps = xr.open_dataset("maps/map.nc")
    >>> report = reportgen.validate(maps, pd.read_csv("cruise.csv"), resolution_km=50, period_days=9)
    >>> report.pairs.delta_sss.tolist()
    [1.0, 1.0]
    """
    check_ids(region=region, product_id=product_id, insitu_id=insitu_id)
    request = matchup_request(
        product_id,
        insitu_id,
        {"satellite": satellite, "insitu": insitu},
        method=method,
        resolution_km=resolution_km,
        period_days=period_days,
        radius_km=radius_km,
    )
    store = Path(tempfile.mkdtemp(prefix="reportgen-"))
    try:
        settings = load_settings(to_config(config), store=store, jobs=jobs, source=[])
        limits = to_where(where, settings)
        chosen_regions([region], load_regions(settings, {}))  # A slip is better found before the pairing than after.
        try:
            summary = run_request(request, settings)
        except SettingsError as error:
            raise SettingsError(_with_arguments(str(error))) from None
        problems = [_with_arguments(problem) for problem in [*summary.warnings, *summary.errors]]
        raise_warnings(problems)
        outcomes = summary.sample_lines()
        if not summary.stored:
            raise ReportgenError("\n".join(["No pair was made.", *outcomes, *problems]))

        session = Session(_with_names(settings, summary))
        analysed = AnalysedReport(session, product_id, insitu_id, session.region(region, limits))
        raise_warnings(analysed.problems)
    except BaseException:
        shutil.rmtree(store, ignore_errors=True)
        raise
    weakref.finalize(session, shutil.rmtree, store, ignore_errors=True)

    layouts = describe_layouts(summary.satellite_layouts, summary.insitu_layouts)
    pairing = "\n".join([*outcomes, *summary.notes, *layouts, *problems])
    return Report(analysed, pairing, skipped_files=len(summary.errors))


def _with_names(settings: Settings, summary: MatchupSummary) -> Settings:
    """Name the default ids, unless the settings do. The product takes the name under which it was recognised."""
    recognised = {layout.format for layout, _ in summary.satellite_layouts}
    name = "Satellite product"
    if len(recognised) == 1 and UNKNOWN.name not in recognised:
        (name,) = recognised
    product = {"satellite": ProductSettings(name=settings.matchup.satellite.name or name)} | settings.product
    insitu = {"insitu": EntrySettings(name="In situ data")} | settings.insitu
    return settings.model_copy(update={"product": product, "insitu": insitu})


def _with_arguments(message: str) -> str:
    """Name this function's arguments where a message names the command's flags."""
    return re.sub(r"--[a-z-]+", lambda flag: _ARGUMENT_OF_FLAG.get(flag[0], flag[0]), message)
