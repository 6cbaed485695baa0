"""The settings file, reportgen.toml, as checked and frozen objects.

`settings` declares its keys, but those of `field`, `source` and `matchup` have modules of their own. `load` reads it.
"""

from reportgen.config.load import load_settings, read_text, with_subset
from reportgen.config.settings import Settings

__all__ = ["Settings", "load_settings", "read_text", "with_subset"]
