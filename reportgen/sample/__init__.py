"""A seeded, invented match-up store that fills every panel of a report.

`insitu` moves platforms over the `ocean` and takes their measurements, `products` adds what each satellite product
sees, and `store` writes the files. A change to the order of the random draws changes the numbers of the sample.
"""

from reportgen.sample.store import write_sample

__all__ = ["write_sample"]
