"""The commands: each turns its flags into a call, and says what was done.

A command is a function whose parameters are its flags and whose docstring is its help. It imports its libraries only
when it runs, so that `--help` is quick.
"""

from enum import StrEnum
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Exit, Option

from reportgen.cli import console
from reportgen.cli.options import (
    CHECK_FAILED,
    NOTHING_DONE,
    PARTLY_DONE,
    Config,
    From,
    Jobs,
    Out,
    Scheduler,
    Store,
    Tests,
    To,
    Verbose,
    with_subset_flags,
)
from reportgen.errors import ReportgenError, SettingsError
from reportgen.files import write_bytes

if TYPE_CHECKING:
    from reportgen.build.runner import Outcome
    from reportgen.where import Where


class MethodChoice(StrEnum):
    """The values of --method."""

    NEAREST = "nearest"
    BILINEAR = "bilinear"
    L2 = "l2"
    L2_AVERAGED = "l2-averaged"


def build(
    config: Config = None,
    store: Store = None,
    out: Out = None,
    sample: Annotated[bool, Option("--sample", help="Build from the synthetic sample store.")] = False,
    product: Annotated[list[str] | None, Option(metavar="ID", help="Only this product. Repeatable.")] = None,
    insitu: Annotated[list[str] | None, Option(metavar="ID", help="Only this in situ set. Repeatable.")] = None,
    region: Annotated[list[str] | None, Option(metavar="ID", help="Only this region. Repeatable.")] = None,
    first: From = None,
    last: To = None,
    tests: Tests = None,
    no_pdf: Annotated[bool, Option("--no-pdf", help="Write HTML and CSV only.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    cache: Annotated[Path | None, Option(metavar="DIR", help="Where results are kept between builds.")] = None,
    strict: Annotated[bool, Option("--strict", help="Exit with 1 on a warning too.")] = False,
    verbose: Verbose = False,
) -> None:
    """Publish a report for each product, region and in situ set, as HTML, PDF and CSV.

    \b
    Examples:
      reportgen build --sample
      reportgen build --store mdb --region GO --region BoB
      reportgen build --product smos-l2-v700 --no-pdf
      reportgen build --from 2016-04-01 --to 2016-04-30 --where "platform != 6900417" --out april
    """
    from reportgen.build import site
    from reportgen.build.folders import cache_folder, sample_settings
    from reportgen.config import Settings, load_settings
    from reportgen.documents.plan import Selection

    pdf = False if no_pdf else None  # None leaves it to the settings
    if sample:
        if store or config:
            raise SettingsError("--sample brings its own store and settings. Leave out --store and --config.")
        out = (out or Path("site")).absolute()
        if cache:
            cache = cache.absolute()
        cache = cache_folder(Settings(out=out, cache=cache), config=None)
        settings = sample_settings(cache, out, jobs=jobs, pdf=pdf)
    else:
        settings = load_settings(config, store=store, out=out, cache=cache, jobs=jobs, pdf=pdf)
        cache = cache_folder(settings, config)
    settings = with_subset_flags(settings, first, last, tests)

    selection = Selection(products=product or (), insitu=insitu or (), regions=region or ())
    with console.progress() as progress:
        outcome = site.build(settings, cache, selection, scheduler=scheduler, progress=progress)

    console.tell(outcome.notes, outcome.warnings, outcome.errors)
    _say_subset(settings.where)
    print(_describe_build(outcome, pdf=settings.pdf))
    _fail_checks(outcome.failed_checks)
    if outcome.errors or (strict and outcome.warnings):
        raise Exit(PARTLY_DONE)


def _fail_checks(failures: list[str]) -> None:
    """Name each failed check and exit, if there is any."""
    for failure in failures:
        console.say(f"Check failed: {failure}")
    if failures:
        raise Exit(CHECK_FAILED)


def _say_subset(where: "Where") -> None:
    """Say which pairs are used, unless they all are."""
    if where:
        console.say(f"Subset: only the pairs with {where.words}.")


def _describe_build(outcome: "Outcome", *, pdf: bool) -> str:
    """Say in one line what a build did."""
    noun = "report" if outcome.written == 1 else "reports"
    formats = "HTML, PDF and CSV" if pdf else "HTML and CSV"
    parts = [f"Wrote {outcome.written:,} {noun} as {formats}"]
    if outcome.unchanged:
        parts.append(f"{outcome.unchanged:,} unchanged")
    if outcome.removed:
        parts.append(f"{outcome.removed:,} removed")
    if outcome.errors:
        parts.append(f"{len(outcome.errors):,} failed (files or tasks)")
    return f"{', '.join(parts)}. Open {outcome.index}"


def matchup(
    context: Context,
    product: Annotated[str, Option(metavar="ID", help="An id for the satellite product, such as my-smos-v2.")],
    insitu: Annotated[str, Option(metavar="ID", help="An id for the in situ set, such as argo.")],
    satellite_files: Annotated[list[str], Option(metavar="GLOB", help="Maps or swaths, in quotes. Repeatable.")],
    insitu_files: Annotated[list[str], Option(metavar="GLOB", help="NetCDF files or tables, in quotes. Repeatable.")],
    store: Annotated[Path | None, Option(metavar="DIR", help="The folder of match-up files.")] = None,
    resolution_km: Annotated[float | None, Option(metavar="R", help="The product's resolution.")] = None,
    period_days: Annotated[float | None, Option(metavar="D", help="The days that a map averages.")] = None,
    radius_km: Annotated[float | None, Option(metavar="X", help="Default: R/2, or 50 for l2-averaged.")] = None,
    method: Annotated[MethodChoice | None, Option(help="Default: l2 for a recognised swath, else nearest.")] = None,
    config: Config = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Say how a few files are understood. Writes nothing.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    replace: Annotated[bool, Option("--replace", help="Discard the match-ups of earlier runs with these ids.")] = False,
    verbose: Verbose = False,
) -> None:
    """Pair satellite files with in situ files, and add the pairs to the store.

    A recognised product needs no --resolution-km, --period-days or --method.

    \b
    Example:
      reportgen matchup --product my-l3 --insitu argo --store mdb \\
        --satellite-files 'maps/*.nc' --insitu-files 'argo/*_prof.nc'
    """
    from reportgen.config import load_settings
    from reportgen.matchup.command import MatchupRequest, preview_request, run_request
    from reportgen.matchup.preview import describe_layouts

    if context.args:
        raise SettingsError(
            f"{context.args[0]} follows no flag. If the shell expanded a glob, put the glob in quotes: "
            "--satellite-files 'maps/*.nc'. To name several files, repeat the flag."
        )
    settings = load_settings(config, store=store, jobs=jobs)
    request = MatchupRequest(
        product=product,
        insitu=insitu,
        satellite_files=satellite_files,
        insitu_files=insitu_files,
        method=method.value if method else None,
        resolution_km=resolution_km,
        period_days=period_days,
        radius_km=radius_km,
        replace=replace,
    )

    if dry_run:
        preview = preview_request(request, settings)
        print(console.printable(str(preview)), flush=True)
        console.tell(notes=preview.notes, warnings=preview.warnings, errors=preview.errors)
        if not preview.satellite_layouts or not preview.insitu_layouts:
            raise Exit(NOTHING_DONE)
        raise Exit(PARTLY_DONE if preview.errors else 0)

    with console.progress() as progress:
        summary = run_request(request, settings, scheduler=scheduler, progress=progress)
    for line in describe_layouts(summary.satellite_layouts, summary.insitu_layouts):
        console.say(line)
    console.tell(notes=summary.notes, warnings=summary.warnings, errors=summary.errors)
    print(summary)
    if not summary.stored:
        raise ReportgenError("No pair was made. The lines above say what became of the files and the samples.")
    if summary.errors:
        raise Exit(PARTLY_DONE)


def stats(
    product: Annotated[str, Option(metavar="ID", help="The product.")],
    insitu: Annotated[str, Option(metavar="ID", help="The in situ set.")],
    region: Annotated[str, Option(metavar="ID", help="The region.")] = "GO",
    first: From = None,
    last: To = None,
    tests: Tests = None,
    csv: Annotated[bool, Option("--csv", help="Print it as tables/insitu.csv holds it.")] = False,
    config: Config = None,
    store: Store = None,
    verbose: Verbose = False,
) -> None:
    """Print the statistics of satellite minus in situ salinity, by condition.

    \b
    Example:
      reportgen stats --store mdb --product smos-l2-v700 --insitu argo --region BoB --csv
    """
    from reportgen.config import load_settings
    from reportgen.render.tables import summaries_csv, summaries_text
    from reportgen.session import Session

    session = Session(with_subset_flags(load_settings(config, store=store), first, last, tests))
    chosen = session.region(region)
    pairs, read_report, _ = session.load(product, insitu, chosen)
    _say_subset(chosen.where)
    rows = session.table(pairs, "insitu")
    if csv:
        print(summaries_csv("cond", rows).decode(), end="")
    else:
        print(summaries_text(rows), end="")

    errors = session.inventory.errors + [str(error) for error in read_report.errors]
    warnings = [*read_report.warnings, *session.subset_warnings(product, insitu, chosen)]
    console.tell(read_report.counts.sentences(), warnings, errors)
    if errors:
        raise Exit(PARTLY_DONE)


def compare(
    old: Annotated[str, Argument(metavar="OLD", help="The id of the old version.")],
    new: Annotated[str, Argument(metavar="NEW", help="The id of the new version.")],
    insitu: Annotated[list[str] | None, Option(metavar="ID", help="Only this in situ set. Repeatable.")] = None,
    region: Annotated[list[str] | None, Option(metavar="ID", help="Only this region. Repeatable.")] = None,
    first: From = None,
    last: To = None,
    tests: Tests = None,
    csv: Annotated[bool, Option("--csv", help="Print it as scorecard.csv holds it.")] = False,
    fail_if_worse: Annotated[bool, Option("--fail-if-worse", help="Exit with 3 if any cell is worse.")] = False,
    config: Config = None,
    store: Store = None,
    verbose: Verbose = False,
) -> None:
    """Print the scorecard of a new version of a product against the old one.

    \b
    Examples:
      reportgen compare my-v1 my-v2 --store mdb
      reportgen compare my-v1 my-v2 --region GO --from 2024-01-01 --fail-if-worse
    """
    from reportgen.config import load_settings
    from reportgen.render.scorecard import scorecard_csv
    from reportgen.session import Session

    session = Session(with_subset_flags(load_settings(config, store=store), first, last, tests))
    words, messages = session.scorecard(old, new, insitu or (), region or ())
    _say_subset(session.settings.where)
    print(scorecard_csv(words.card).decode() if csv else console.printable(words.text()), end="", flush=True)
    console.tell(messages.notes, messages.warnings, messages.errors)
    if fail_if_worse:
        _fail_checks(words.worse_cells())
    if messages.errors:
        raise Exit(PARTLY_DONE)


def check(config: Config = None, store: Store = None, verbose: Verbose = False) -> None:
    """List what the store holds, the fields found and missing, and every problem. Writes nothing.

    \b
    Example:
      reportgen check --store mdb
    """
    from reportgen.config import load_settings
    from reportgen.render.listing import describe
    from reportgen.session import Session

    session = Session(load_settings(config, store=store))
    errors, warnings = session.problems()
    for dataset, loaded in session.survey():
        description = describe(dataset, loaded.pairs, loaded.read_report, session.settings.fields)
        print(console.printable(description), flush=True)
    messages = session.reading_messages(session.inventory.datasets, session.regions.values())
    errors += messages.errors
    warnings += messages.warnings

    console.tell(notes=(), warnings=warnings, errors=errors)
    print(f"Datasets: {len(session.inventory.datasets)}. Errors: {len(errors)}. Warnings: {len(warnings)}.")
    if errors:
        raise Exit(PARTLY_DONE)


def init(verbose: Verbose = False) -> None:
    """Write a short, commented reportgen.toml in this folder."""
    path = Path("reportgen.toml")
    if path.exists() or path.is_symlink():
        raise SettingsError(f"{path} already exists, and is left as it is. Move it away to start afresh.")
    starter = files("reportgen.config") / "starter.toml"
    write_bytes(path, starter.read_bytes())
    print(f"Wrote {path}. Set `store` in it, or delete that line and add a [[source]]. Then run: reportgen build")


def sample(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write it.")],
    raw: Annotated[bool, Option("--raw", help="Write satellite and in situ files to pair, not a store.")] = False,
    verbose: Verbose = False,
) -> None:
    """Write the synthetic store with its settings, or the tutorial's raw files.

    \b
    Examples:
      reportgen sample demo
      reportgen sample raw --raw
    """
    if raw:
        from reportgen.sample.raw import write_raw_sample

        write_raw_sample(folder)
        print(f"Wrote synthetic maps, a ship's record and float profiles in {folder}.")
        return

    from reportgen.sample import write_sample

    settings_file = write_sample(folder)
    print(f"Wrote the synthetic store. Build it with: reportgen build --config {settings_file} --out site")


def serve(
    config: Config = None,
    out: Out = None,
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    verbose: Verbose = False,
) -> None:
    """Preview the site, on this machine only.

    \b
    Example:
      reportgen serve --out site --port 8080
    """
    from functools import partial
    from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

    from reportgen.config import load_settings

    site = load_settings(config, out=out).out
    if not (site / "index.html").is_file():
        raise SettingsError(f"{site} holds no site. Run `reportgen build` first, or name the folder with --out.")
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    try:
        server = ThreadingHTTPServer(("127.0.0.1", port), handler)
    except OSError as error:
        raise SettingsError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    with server:
        print(f"Serving {site} at http://127.0.0.1:{server.server_port}/ until Ctrl-C", flush=True)
        server.serve_forever()
