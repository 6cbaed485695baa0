"""State the sizes beyond which an input file is refused. The table in docs/formats.md gives them to users."""

MAX_RECORDS = 200_000_000
"""The most records in a file, or values read from a variable: ten times the largest published report."""

MAX_VALUES_PER_BYTE = 1100
"""Deflate cannot pack tighter than 1032 to 1, so a file that declares more holds no such data."""
HARMLESS_VALUES = 10_000_000
"""Up to this many values fit in memory, whatever the file really holds."""

MAX_EXPANSION = 200
"""How many times its size a compressed file may unpack to. Measurements do not pack so tightly, but filler does."""
HARMLESS_UNPACKED_BYTES = 250_000_000
"""A file may unpack to this size, however small it is."""

MAX_COLUMNS = 5000
MAX_TITLE_LINES = 1000
"""The most lines above the headings of a table."""
MAX_LINE_LENGTH = 1_000_000

MAX_MASK_CELLS = 100_000_000
MAX_GEOJSON_BYTES = 50_000_000
MAX_SETTINGS_BYTES = 1_000_000
