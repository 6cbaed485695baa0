"""The commands `build` and `matchup`, as Python functions."""

from collections.abc import Iterable
from typing import get_args

from reportgen.api.arguments import (
    Config,
    Inputs,
    Limits,
    OptionalPath,
    check_ids,
    raise_warnings,
    to_config,
    to_ids,
    to_inputs,
    to_number,
    to_path,
    to_where,
)
from reportgen.build import site
from reportgen.build.folders import cache_folder
from reportgen.build.runner import Outcome
from reportgen.config import load_settings, with_subset
from reportgen.config.matchup import Method
from reportgen.documents.plan import Selection
from reportgen.errors import ReportgenError, check_known
from reportgen.matchup.command import MatchupRequest, run_request
from reportgen.matchup.summary import MatchupSummary


def build_site(
    store: OptionalPath = None,
    out: OptionalPath = None,
    *,
    config: Config = None,
    products: str | Iterable[str] = (),
    insitu: str | Iterable[str] = (),
    regions: str | Iterable[str] = (),
    where: Limits = None,
    pdf: bool | None = None,
    jobs: int | None = None,
    cache: OptionalPath = None,
    scheduler: str | None = None,
) -> Outcome:
    """Write the site of reports, as `reportgen build` does. A script needs no `__main__` guard to call this.

    Parameters
    ----------
    store : str or path, optional
        The folder of MDB files. This and `out`, `pdf`, `jobs` and `cache` replace the settings of the same names.
    out : str or path, optional
        The site's folder, by default "site".
    config : str, path or dict, optional
        The settings file, or a dict of the same shape. By default it is ./reportgen.toml, if that exists.
    products, insitu, regions : str or list of str, optional
        The ids to keep to; by default, all. Reports outside the selection are left as they are.
    where : dict, optional
        The limits that every report's pairs must meet, such as ``{"month": {"eq": 4}}``, beside the settings' own.
    pdf : bool, optional
        Whether to write PDFs too. By default they are written.
    jobs : int, optional
        The number of worker processes.
    cache : str or path, optional
        The folder of results that a later build can reuse.
    scheduler : str, optional
        The address of a Dask scheduler, to run the work on its cluster.

    Returns
    -------
    Outcome
        `index` is the page to open. `written`, `unchanged` and `removed` count reports. `errors`, `warnings` and
        `notes` are lists of messages. Each of `errors`, a file or a report that failed, also raises a warning.
        `failed_checks` names each report that fails a requirement with `enforce = true`.

    Raises
    ------
    ReportgenError
        If the settings cannot be used, an id is unknown, or the site cannot be written.
    TypeError
        If a path or an id has the wrong type.

    Examples
    --------
    >>> outcome = reportgen.build_site("mdb", "site", regions="GO", pdf=False, jobs=1)
    >>> outcome.written, outcome.errors
    (1, [])
    >>> outcome.index.name
    'index.html'
    """
    given = to_config(config)
    settings = load_settings(
        given,
        store=to_path("store", store),
        out=to_path("out", out),
        cache=to_path("cache", cache),
        pdf=pdf,
        jobs=jobs,
    )
    settings = with_subset(settings, to_where(where, settings))
    selection = Selection(
        products=to_ids("products", products),
        insitu=to_ids("insitu", insitu),
        regions=to_ids("regions", regions),
    )
    outcome = site.build(settings, cache_folder(settings, given), selection, scheduler=scheduler)
    raise_warnings(outcome.errors)
    return outcome


def match_up(
    product: str,
    insitu: str,
    satellite_files: Inputs,
    insitu_files: Inputs,
    store: OptionalPath = None,
    *,
    config: Config = None,
    method: Method | None = None,
    resolution_km: float | None = None,
    period_days: float | None = None,
    radius_km: float | None = None,
    replace: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> MatchupSummary:
    """Pair satellite data with in situ data and add the pairs to a store, as `reportgen matchup` does.

    Parameters
    ----------
    product, insitu : str
        The ids under which the pairs are stored.
    satellite_files : str, path, xarray.Dataset, xarray.DataArray, Zarr store, or a list of them
        Files, folders or globs, or the maps or swaths themselves. A lazy object is read only where samples need it.
    insitu_files : str, path, pandas.DataFrame, xarray.Dataset, or a list of them
        Files, folders or globs, or the samples themselves.
    store : str or path, optional
        The folder of MDB files, in place of the settings' `store`.
    config : str, path or dict, optional
        The settings file, or a dict of the same shape. By default it is ./reportgen.toml, if that exists.
    method : {"nearest", "bilinear", "l2", "l2-averaged"}, optional
        How the satellite value is chosen. By default it is "l2" for a recognised swath, and otherwise "nearest".
    resolution_km, period_days : float, optional
        The product's resolution, and the days that a map averages. A recognised product needs neither.
    radius_km : float, optional
        How far from a sample the satellite value may be. By default it is half the resolution.
    replace : bool, default False
        Whether to discard the match-ups of earlier runs with these ids.
    jobs : int, optional
        The number of worker processes. With an object or a remote store, this process does all the work.
    scheduler : str, optional
        The address of a Dask scheduler, to run the work on its cluster.

    Returns
    -------
    MatchupSummary
        `read` and `paired` count this run's samples, and `stored` all the pairs now in `folder`. Printing it says what
        became of every sample. Each message in its lists `errors` and `warnings` also raises a warning.

    Raises
    ------
    ReportgenError
        If the settings cannot be used, the store cannot be written, or it is left with no pair.
    TypeError
        If an argument has the wrong type.

    Examples
    --------
    >>> summary = reportgen.match_up(
    ...     "my-maps", "my-cruise", "maps/*.nc", "cruise.csv", "mdb", resolution_km=50, period_days=9, jobs=1
    ... )
    >>> summary.read, summary.paired
    (3, 2)
    """
    check_ids(product=product, insitu=insitu)
    request = matchup_request(
        product,
        insitu,
        {"satellite_files": satellite_files, "insitu_files": insitu_files},
        method=method,
        resolution_km=resolution_km,
        period_days=period_days,
        radius_km=radius_km,
        replace=replace,
    )
    settings = load_settings(to_config(config), store=to_path("store", store), jobs=jobs)
    summary = run_request(request, settings, scheduler=scheduler)
    raise_warnings([*summary.warnings, *summary.errors])
    if not summary.stored:
        raise ReportgenError(f"No pair was made.\n{summary}")
    return summary


def matchup_request(
    product: str,
    insitu: str,
    inputs: dict[str, Inputs],
    *,
    method: Method | None,
    resolution_km: float | None,
    period_days: float | None,
    radius_km: float | None,
    replace: bool = False,
) -> MatchupRequest:
    """Check the arguments of a pairing. `inputs` are the satellite's and the in situ ones, by their arguments."""
    if method is not None:
        check_ids(method=method)
        check_known("method", [method], get_args(Method))
    satellite_inputs, insitu_inputs = (to_inputs(argument, given) for argument, given in inputs.items())
    return MatchupRequest(
        product=product,
        insitu=insitu,
        satellite_files=satellite_inputs,
        insitu_files=insitu_inputs,
        method=method,
        resolution_km=to_number("resolution_km", resolution_km),
        period_days=to_number("period_days", period_days),
        radius_km=to_number("radius_km", radius_km),
        replace=replace,
    )
