"""Show messages, the log and progress on standard error, which leaves standard output for a command's results."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import rich.progress

LONG_STAGE = 100
"""When the output is not a terminal, a stage of more tasks than this gets a line for each tenth of them."""


def printable(text: str) -> str:
    """Replace control characters, so that none from a file's name or contents can reach the terminal."""
    characters = []
    for character in text:
        if character.isprintable() or character == "\n":
            characters.append(character)
        elif character == "\N{NO-BREAK SPACE}":
            characters.append(" ")
        else:
            characters.append("?")
    return "".join(characters)


def say(text: str) -> None:
    """Print a line."""
    print(printable(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    """Print a warning."""
    say(f"Warning: {text}")


def error(text: str) -> None:
    """Print an error."""
    say(f"Error: {text}")


def tell(notes: Iterable[str], warnings: Iterable[str], errors: Iterable[str]) -> None:
    """Print a command's messages, with the gravest last, where they are easiest to see."""
    for text in notes:
        say(f"Note: {text}")
    for text in warnings:
        warn(text)
    for text in errors:
        error(text)


class _LogHandler(logging.Handler):
    """Prints log records like any other message, so that they appear above the progress bars."""

    def emit(self, record: logging.LogRecord) -> None:
        say(self.format(record))


_log_handler = _LogHandler()
_log_handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", datefmt="%H:%M:%S"))


def show_log() -> None:
    """Print everything that reportgen logs from now on."""
    logger = logging.getLogger("reportgen")
    logger.addHandler(_log_handler)
    logger.setLevel(logging.DEBUG)


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a function of (stage, done, total) that shows progress: as bars on a terminal, and otherwise as lines."""
    from reportgen.workers.in_process import in_process_requested

    if not sys.stderr.isatty() or in_process_requested():  # bars would draw over a debugger's prompt
        yield _ProgressLines().show
        return

    import rich.console
    import rich.progress

    display = rich.progress.Progress(
        "{task.description:<12}",
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        rich.progress.TimeElapsedColumn(),
        console=rich.console.Console(stderr=True),
        refresh_per_second=4,
    )
    with display:
        yield _ProgressBars(display).show


class _ProgressLines:
    """Prints a line when a stage ends, and at each tenth of a long one."""

    def __init__(self) -> None:
        self._last_tenth: dict[str, int] = {}

    def show(self, stage: str, done: int, total: int) -> None:
        tenth = 10 * done // max(total, 1)
        if self._last_tenth.get(stage) == tenth:
            return
        self._last_tenth[stage] = tenth
        if total == 0:
            say(stage)
        elif total > LONG_STAGE or done == total:
            say(f"{stage}: {done:,} of {total:,}")


class _ProgressBars:
    """Keeps a bar for each stage."""

    def __init__(self, display: "rich.progress.Progress") -> None:
        self._display = display
        self._bars: dict[str, rich.progress.TaskID] = {}

    def show(self, stage: str, done: int, total: int) -> None:
        if stage not in self._bars:
            self._bars[stage] = self._display.add_task(stage)
        self._display.update(self._bars[stage], completed=done, total=total)
