"""Expected failures. Each message names the cause and the cure, and is shown without a traceback."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class ReportgenError(Exception):
    """A fault that the user can put right. The message says how."""


class SettingsError(ReportgenError):
    """The settings or the arguments are wrong."""


class OutputError(ReportgenError):
    """A result cannot be written."""


class FileError(ReportgenError):
    """One input file cannot be used. The work goes on without it."""

    def __init__(self, path: Path | str, reason: str) -> None:
        super().__init__(path, reason)
        self.path = Path(path)
        self.reason = reason

    @property
    def name(self) -> str:
        """Give the file's name as printable text, with "?" for any byte that cannot be decoded."""
        return self.path.name.encode(errors="replace").decode()

    def __str__(self) -> str:
        return f"{self.path}: {self.reason}"


def suggest(word: str, known: Iterable[str]) -> str:
    """Write a sentence that offers the known word nearest to `word`, ignoring case, or else lists them all."""
    known = list(known)
    if not known:
        return "There is none to choose from."
    lower_case = [name.lower() for name in known]
    matches = get_close_matches(word.lower(), lower_case, n=1)
    if matches:
        nearest = known[lower_case.index(matches[0])]
        return f"Did you mean '{nearest}'?"
    return f"Choose from: {', '.join(known)}."


def check_known(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    """Raise `SettingsError`, with a suggestion, for the names that are not known. `kind` is a noun such as "region"."""
    distinct = list(dict.fromkeys(known))
    problems = []
    for name in names:
        if name not in distinct:
            problems.append(f"There is no {kind} '{name}'. {suggest(name, distinct)}")
    if problems:
        raise SettingsError("\n  ".join(problems))


class _MessageCollector(logging.Handler):
    """A logging handler that keeps the messages."""

    def __init__(self, level: int) -> None:
        super().__init__(level)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextmanager
def logged_messages(logger: logging.Logger, level: int) -> Iterator[list[str]]:
    """Collect what a logger and those below it log within the block, at this level or above."""
    collector = _MessageCollector(level)
    logger.addHandler(collector)
    try:
        yield collector.messages
    finally:
        logger.removeHandler(collector)


class InsufficientDataError(Exception):
    """The pairs do not allow a part of a report. The message says why, as a clause that can follow "because"."""
