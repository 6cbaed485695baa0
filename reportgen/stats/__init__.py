"""The statistics: arrays of pairs go in, and small frozen results come out. Nothing here opens a file or draws.

Throughout, ΔSSS (`delta`) is satellite minus in situ salinity. There are three ways in:

- `analysis.analyse` computes sections 2 to 4 of one report: the `summary` of each of the `conditions`, their
  `intervals`, and the numbers behind the `panels`.
- `comparison.compare` compares several products on the samples that they share (`same_sample`), for section 5.
- `insitu_analysis` describes an in situ set without any product.

The findings and section 6 are in `reportgen.sections`, which uses the methods here. `docs/methods.md` describes
each method, and where it stops being valid.
"""
