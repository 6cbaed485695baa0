"""Bring a site up to date: plan the tasks, reuse what is current, run the rest, and publish.

Start with `site`, which lists the steps in order. `request` checks what is asked for, and `outages` what is out of
reach. `read`, `analyse` and `compare` compute the numbers. `pages` takes every kind of document through the same
stages, and `publish` puts the files in place.
"""
