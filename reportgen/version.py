"""The version, as packaging, reports and MDB files state it."""

__version__ = "0.2.0"
