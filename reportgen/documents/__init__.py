"""The kinds of document that a site holds, one module for each.

`document` says what a kind must provide, and `kinds` lists them. The kinds are `report`, `summary`, `insitu_report`,
`explorer`, `product_pair` and `region_mask`. `site_index` makes the pages that lead to them. `plan` holds what the
kinds plan from, and `manifest` reads what a site already holds.

A build with nothing to do still plans every document, so these modules import matplotlib, Jinja and the statistics
only inside the methods that run in a worker.
"""
