"""Writing small maps under a product's name, and reading them as a run would."""

import numpy as np
import pandas as pd
from matchup.making import DAY, EPOCH, TIME, write_netcdf

from reportgen.config.matchup import MatchupSettings
from reportgen.io.interpretation import Interpretation
from reportgen.io.netcdf import open_netcdf
from reportgen.io.satellite.read import read_maps
from reportgen.matchup.recipe import make_recipe

NO_FLAGS = {"method": None, "resolution_km": None, "period_days": None, "radius_km": None, "earlier_terms": None}


def coverage(start, end):
    return {"time_coverage_start": start, "time_coverage_end": end}


def day(text):
    return (pd.Timestamp(text) - EPOCH) / pd.Timedelta(days=1)


def grid(path, time=DAY, attributes=None, **variables):
    """Write three nodes along the equator, at 0°, 1° and 2°E. A variable is its values, or those and its attributes."""
    time = np.atleast_1d(time)
    contents = {"time": ("time", time, TIME), "lat": ("lat", [0.0]), "lon": ("lon", [0.0, 1, 2])}
    for name, values in variables.items():
        about = {}
        if isinstance(values, tuple):
            values, about = values
        contents[name] = ("time lat lon", np.broadcast_to(values, (len(time), 1, 3)), about)
    return write_netcdf(path, attributes, **contents)


def recipe_for(paths, satellite=None, **flags):
    settings = MatchupSettings.model_validate({"satellite": satellite or {}})
    return make_recipe("product", "ship", paths, settings=settings, **NO_FLAGS | flags)


def read(path, satellite=None, **flags):
    """Give each map's start, end, salinity and uncertainty, and the file's interpretation."""
    recipe = recipe_for([path], satellite, **flags)
    interpretation = Interpretation()
    maps = []
    with open_netcdf(path) as file:
        for one in read_maps(recipe.read_satellite(file, interpretation), recipe.window_days, range(0)):
            time = one.granule.time
            window = one.granule.window_days
            uncertainty = one.read_uncertainty().ravel()
            maps.append({"period": (time - window, time + window), "sss": one.read().ravel(), "error": uncertainty})
    return maps, interpretation
