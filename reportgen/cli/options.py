"""The flags and the exit statuses that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from reportgen.cli import console
from reportgen.errors import SettingsError

if TYPE_CHECKING:
    from reportgen.config import Settings

PARTLY_DONE = 1
"""The exit status when a file or a report failed, and the rest was done."""
NOTHING_DONE = 2
"""The exit status when the command could not do its work at all."""
CHECK_FAILED = 3
"""The exit status when the work was done, and a number failed a check that the user asked for."""


def _show_log_if_asked(verbose: bool) -> bool:
    if verbose:
        console.show_log()
    return verbose


Config = Annotated[
    Path | None,
    Option(metavar="FILE", help="The settings. By default ./reportgen.toml, if it exists."),
]
Store = Annotated[
    Path | None,
    Option(metavar="DIR", help="The folder of match-up (MDB) files, searched at any depth."),
]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="The site's folder. By default ./site."),
]
From = Annotated[
    str | None,
    Option("--from", metavar="DATE", help="Use only the pairs from this day on, such as 2016-04-01."),
]
To = Annotated[
    str | None,
    Option("--to", metavar="DATE", help="Use only the pairs up to this day, which is included."),
]
Tests = Annotated[
    list[str] | None,
    Option("--where", metavar="TEST", help='Use only the pairs that pass a test, such as "wind < 4". Repeatable.'),
]
Jobs = Annotated[
    int | None,
    Option(metavar="N", min=1, help="Worker processes. By default, what the cores and memory allow."),
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Run on this dask.distributed scheduler."),
]
Verbose = Annotated[
    bool,
    Option("--verbose", callback=_show_log_if_asked, help="Log each stage and task, and show tracebacks."),
]
"""Its callback does all the work, so a command only has to accept it."""


def with_subset_flags(settings: "Settings", first: From, last: To, tests: Tests) -> "Settings":
    """Add --from, --to and --where to the settings' `where`. Raises `SettingsError`."""
    from reportgen.config import with_subset
    from reportgen.where import parse_period, parse_test

    try:
        where = parse_period(first, last, settings.fields)
    except ValueError as error:
        raise SettingsError(f"--from and --to: {error}") from None
    for test in tests or ():
        try:
            where &= parse_test(test, settings.fields)
        except ValueError as error:
            raise SettingsError(f'--where "{test}": {error}') from None
    return with_subset(settings, where)
