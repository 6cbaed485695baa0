"""The statistics: arrays of pairs go in, and small frozen results come out. Nothing here opens a file or draws.

Throughout, ΔSSS (`delta`) is satellite minus in situ salinity. There are two ways in:

- `analysis.analyse` computes every number of one report: the tables of `summary` and `references`, the confidence
  intervals of `intervals`, the trend of `drift`, and the numbers behind the panels, in `diagnostics`.
- `comparison.compare` compares several products on the in situ samples that they share, with `samples`, `pairwise`
  and `triple_collocation`.

`docs/method.md` leads to the description of each method, and of where it stops being valid.
"""
