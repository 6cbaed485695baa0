"""What reportgen knows before it reads a match-up: regions, datasets, conditions, acronyms and references."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def table(name: str) -> dict[str, Any]:
    """Read the catalog's `<name>.toml`, once. All callers share the result, so do not change it."""
    file = files("reportgen.catalog") / f"{name}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))
