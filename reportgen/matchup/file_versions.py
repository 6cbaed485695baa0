"""Read the version numbers in the names and the paths of satellite files, such as v9, fv5.10 or version_3."""

import re

_VERSION = re.compile(r"(?<![a-z0-9])(?:f?v|version)[-_]?\d+(?:\.\d+)*", re.IGNORECASE)
_DIGITS = re.compile(r"\d+")
_MOST_DIGITS = 20


def versions_in(path: str) -> list[str]:
    """List the versions that a path names, as they are written."""
    return _VERSION.findall(path)


def without_version(name: str) -> str:
    """Take the version number out of a file's name."""
    return _VERSION.sub("", name)


def in_version_order(name: str) -> str:
    """Pad the version numbers in a name with zeros, so that v10 sorts after v9, and v5.10 after v5.9."""
    return _VERSION.sub(_padded, name)


def _padded(version: re.Match[str]) -> str:
    return _DIGITS.sub(lambda number: number[0].zfill(_MOST_DIGITS), version[0])
