"""Made-up fleets, and the findings of pairs that a test holds in memory."""

import numpy as np
import pandas as pd
from scipy import ndimage

from reportgen.config import Settings
from reportgen.criteria import load_criteria
from reportgen.pairs import Pairs
from reportgen.regions.region import load_regions
from reportgen.sections import OwnPairs, compute_findings
from reportgen.stats.analysis import analyse

SMOS = "smos-l3-catds-locean-v8-9d"
NEW_YEAR_2015 = 9131
KM_PER_DEGREE = 111.195


def pairs_of(columns):
    """Make pairs from a DataFrame or a dict of arrays."""
    return Pairs.of({name: np.asarray(column) for name, column in columns.items()})


def findings_of(columns, region="GO", *, labels=None, smoothed=False, **settings):
    settings = Settings(**settings)
    regions = load_regions(settings, {})
    criteria = load_criteria(settings, regions)
    pairs = pairs_of(columns)
    analysis = analyse(pairs, criteria.conditions)
    return compute_findings(OwnPairs(pairs, regions[region], analysis, criteria, labels or {}, smoothed))


def stored_findings(session, product, insitu, region="GO"):
    """Compute the findings of a store's dataset."""
    region = session.region(region)
    _, findings = session.analyse(session.load(product, insitu, region), region)
    return findings


def floats(seed=0, count=200, profiles=100, noise=0.2):
    """Make a table of floats that each profile every 11 days at one place. The product has only white noise."""
    random = np.random.default_rng(seed)
    size = count * profiles
    insitu = random.normal(35, 1, size)
    first_times = NEW_YEAR_2015 + random.uniform(0, 11, (count, 1))
    return pd.DataFrame(
        {
            "platform": np.repeat(6_900_000.0 + np.arange(count), profiles),
            "time": (first_times + 11 * np.arange(profiles)).ravel(),
            "lon": np.repeat(random.uniform(-180, 180, count), profiles),
            "lat": np.repeat(random.uniform(-40, 40, count), profiles),
            "sss_insitu": insitu,
            "sss_satellite": insitu + random.normal(0, noise, size),
        }
    )


def ship(seed=0, step_km=5, sigma_km=0, insitu_noise=0, satellite_noise=0, km=36_000, white=False):
    """Make a table of a ship on the equator, in an ocean with a spectrum of k⁻², or a white one, down to 1 km."""
    random = np.random.default_rng(seed)
    truth = random.normal(0, 0.02, km)
    if not white:
        truth = truth.cumsum()
    seen = ndimage.gaussian_filter1d(truth, sigma_km) if sigma_km else truth
    distance = np.arange(0, km, step_km)
    return pd.DataFrame(
        {
            "time": NEW_YEAR_2015 + distance / 600,
            "lon": distance / KM_PER_DEGREE - 180,
            "lat": 0.0,
            "sss_insitu": 35 + truth[distance] + random.normal(0, insitu_noise, len(distance)),
            "sss_satellite": 35 + seen[distance] + random.normal(0, satellite_noise, len(distance)),
        }
    )


def worldwide(n=3000, noise=0.15, seed=0):
    """Make columns for pairs spread evenly over the globe and over two years."""
    random = np.random.default_rng(seed)
    return {
        "time": random.uniform(9131, 9861, n),
        "lon": random.uniform(-180, 180, n),
        "lat": np.degrees(np.arcsin(random.uniform(-1, 1, n))),
        "sss_insitu": np.full(n, 35.0),
        "sss_satellite": random.normal(35, noise, n),
        "distance_to_coast": random.uniform(0, 2000, n),
    }
