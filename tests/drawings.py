"""Panels of small made-up datasets, and the two ways to draw one."""

import numpy as np

from reportgen.catalog.conditions import load_conditions
from reportgen.config import Settings
from reportgen.figures.comparisons import ranking_panels
from reportgen.figures.panel import CreditLine
from reportgen.figures.report import report_panels
from reportgen.figures.sheet import Sheet
from reportgen.pairs import Pairs
from reportgen.regions.region import load_regions
from reportgen.stats.analysis import analyse

CREDIT = CreditLine("a $1 and $\\undefined{ product", synthetic=False)


def analysis(n, **fixed):
    random = np.random.default_rng(n)
    ranges = {
        "time": (9000, 9900),
        "lat": (-15, 15),
        "lon": (-30, 30),
        "sss_insitu": (34, 36),
        "sss_satellite": (34, 36),
    }
    ranges |= {"distance_to_coast": (0, 900), "mld": (5, 15), "time_lag": (-1, 1)}
    columns = {
        name: np.resize(fixed.get(name, random.uniform(*limits, n)), n).astype(float) for name, limits in ranges.items()
    }
    return analyse(Pairs.of(columns), load_conditions(Settings()))


def panels(result, monthly_marks=None):
    found = report_panels(result, load_regions(Settings(), {})["GO"], monthly_marks or {}) + ranking_panels(
        {"alpha": result.headline}, "alpha"
    )
    return {panel.name: panel for panel in found}


def png(panel, sheet):
    sheet.start(panel.size)
    panel.draw(sheet, CREDIT)
    return sheet.png()


def native(panel):
    sheet = Sheet(panel.size)
    panel.draw(sheet, CREDIT)
    return sheet
