"""The command line: flags in, messages out.

`commands` has a function for each command, `options` the flags that they share, and `console` shows the messages.
"""

import atexit
import gc
import logging
import os
import sys
from typing import Annotated

import typer

from reportgen.cli import console
from reportgen.cli.commands import build, check, compare, init, matchup, sample, serve, stats
from reportgen.cli.options import NOTHING_DONE, Verbose
from reportgen.errors import ReportgenError
from reportgen.version import __version__

logger = logging.getLogger(__name__)

OBJECTS_PER_COLLECTION = 50_000
"""Collect garbage less often than Python's default of 700, since imports make many objects."""

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (build, stats, compare, check, serve, init, sample):
    app.command()(command)
app.command(context_settings={"allow_extra_args": True})(matchup)  # so that it can explain an unquoted glob


def _show_version(asked: bool) -> None:
    if asked:
        print(f"reportgen {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
    verbose: Verbose = False,
) -> None:
    """Validation reports for satellite sea surface salinity.

    \b
    Examples:
      reportgen build --sample       a site from invented data
      reportgen check --store mdb    what your match-up files hold
      reportgen build --store mdb    your reports

    Exit status: 0 done; 1 done, but a file or a report failed; 2 nothing could be done; 3 a check failed.
    """


def _start_and_end_quickly() -> None:
    """Spare this process some needless work, which is about a sixth of a build with nothing to do."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Otherwise importing NumPy starts a thread for each core.
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # Otherwise Python looks through every object for garbage as it ends.


def main() -> None:
    """Run a command. If it fails, show one message, and the traceback only with --verbose."""
    _start_and_end_quickly()
    try:
        app(prog_name="reportgen")
    except ReportgenError as error:
        logger.info("The command failed", exc_info=True)
        console.error(str(error))
        sys.exit(NOTHING_DONE)
    except Exception as error:
        from reportgen.workers import Failure
        from reportgen.workers.in_process import in_process_requested

        if in_process_requested():
            raise  # for the debugger to catch
        logger.info("The command failed", exc_info=True)
        console.error(f"The command failed: {Failure.from_exception(error).message}")
        sys.exit(NOTHING_DONE)
