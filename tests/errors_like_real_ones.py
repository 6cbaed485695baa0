"""Simulated match-ups whose errors are heavy-tailed, regional and lasting, and what a report should claim of each.

The product's noise is 0.22 in the tropics and twice that at 55°, with the tails of Student's t at 4 degrees of freedom.
It has fixed regional biases of 0.1, regional errors of 0.07 and a shared one of 0.03, and the last two keep a
correlation of 0.7 after a month.

Run as a script, it prints how often each claim is made: `python tests/errors_like_real_ones.py [RUNS]`.
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from findings import KM_PER_DEGREE, NEW_YEAR_2015, findings_of, pairs_of
from scipy import ndimage

from reportgen.catalog.conditions import load_conditions
from reportgen.config import Settings
from reportgen.regions.region import load_regions
from reportgen.stats.scorecard import judge_card, score_insitu_set

DAYS_PER_MONTH = 30.44
WORLD = {"west": -180, "east": 180, "south": -55, "north": 60}
BASIN = {"west": 55, "east": 100, "south": -35, "north": 0}
BAY = {"west": 80, "east": 95, "south": 5, "north": 20}
FAULTY = 0
"""The number of the float that fails, where one does."""


def fleet(random, count, months, west, east, south, north):
    """Floats that profile every ten days, and drift about 30 km in between."""
    cycles = int(months * DAYS_PER_MONTH / 10)

    def tracks(low, high):
        return (random.uniform(low, high, (count, 1)) + random.normal(0, 0.3, (count, cycles)).cumsum(axis=1)).ravel()

    time = NEW_YEAR_2015 + random.uniform(0, 10, (count, 1)) + 10 * np.arange(cycles)
    lon = (tracks(west, east) + 180) % 360 - 180
    platform = np.repeat(np.arange(count, dtype=float), cycles)
    return pd.DataFrame({"time": time.ravel(), "lon": lon, "lat": tracks(south, north), "platform": platform})


def moorings(random, months):
    """Eight moorings near the equator, which report every third day."""
    time = NEW_YEAR_2015 + np.arange(0.5, months * DAYS_PER_MONTH, 3)
    sites = [(lon, lat) for lon in (-38, -23, -10, 0) for lat in (-6, 4)]
    rows = [{"time": time, "lon": lon, "lat": lat, "platform": number} for number, (lon, lat) in enumerate(sites)]
    return pd.concat(map(pd.DataFrame, rows), ignore_index=True).astype(float)


def smooth_field(random, pairs, persistence):
    """A field of Std 1 that is alike over about 1,000 km, with this correlation from one month to the next."""
    month = (pairs.time.to_numpy() - NEW_YEAR_2015) / DAYS_PER_MONTH
    maps = random.normal(size=(int(month.max()) + 2, 45, 90))
    for index in range(1, len(maps)):
        maps[index] = persistence * maps[index - 1] + np.sqrt(1 - persistence**2) * maps[index]
    maps = ndimage.gaussian_filter(maps, (0, 1.2, 1.2), mode="wrap")
    places = [month, (pairs.lat + 90) / 4, (pairs.lon + 180) / 4]
    return ndimage.map_coordinates(maps / maps.std(), places, order=1, mode="grid-wrap")


def shared_error(random, pairs, persistence):
    """An error of Std 1 that the whole product shares, with this correlation from one month to the next."""
    month = ((pairs.time.to_numpy() - NEW_YEAR_2015) / DAYS_PER_MONTH).astype(int)
    lags = abs(np.subtract.outer(np.arange(month.max() + 1), np.arange(month.max() + 1)))
    return (np.linalg.cholesky(persistence**lags) @ random.normal(size=len(lags)))[month]


def heavy_tailed(random, size):
    """Student's t with 4 degrees of freedom, scaled to a Std of 1."""
    return random.standard_t(4, size) / np.sqrt(2)


def product_error(random, pairs, *, noise=0.22, fixed=0.1, regional=0.07, shared=0.03):
    """Return the errors of a product, which is noisier towards the poles, and their true Std."""
    noise = noise * (1 + (pairs.lat.to_numpy() / 55) ** 4)
    error = noise * heavy_tailed(random, len(pairs)) + fixed * smooth_field(random, pairs, 1)
    error += regional * smooth_field(random, pairs, 0.7) + shared * shared_error(random, pairs, 0.7)
    return error, np.sqrt(noise**2 + fixed**2 + regional**2 + shared**2)


def measured(random, pairs, *, sampling=0.1, **sizes):
    """Add both salinities, with an honest uncertainty and the sampling error."""
    truth = 35 + np.sin(np.radians(3 * pairs.lat))
    error, uncertainty = product_error(random, pairs, **sizes)
    calibration = random.normal(0, 0.01, int(pairs.platform.max()) + 1)[pairs.platform.astype(int)]
    return pairs.assign(
        sss_insitu=truth + calibration + sampling * heavy_tailed(random, len(pairs)),
        sss_satellite=truth + error,
        sss_uncertainty=uncertainty,
        sss_sampling_error=sampling,
        distance_to_coast=900.0,
    )


def world(random, months=36, **sizes):
    return measured(random, fleet(random, 3600 // months, months, **WORLD), **sizes)


def basin(random):
    return measured(random, fleet(random, 150, 12, **BASIN))


def spoil(pairs, error):
    """Add to the product an error that is a function of the pairs, which have the column `years` for it."""
    years = (pairs.time - NEW_YEAR_2015) / 365.25
    return pairs.assign(sss_satellite=pairs.sss_satellite + error(pairs.assign(years=years)))


def in_patch(pairs):
    return KM_PER_DEGREE * np.hypot(pairs.lat + 15, (pairs.lon - 75) * np.cos(np.radians(15))) < 450


def with_failing_float(pairs, offset, from_day=0):
    fails = (pairs.platform == FAULTY) & (pairs.time >= NEW_YEAR_2015 + from_day)
    return pairs.assign(sss_insitu=pairs.sss_insitu + offset * fails)


def with_passes(random, pairs, morning_bias=0, hour=6):
    """Give each pair a morning or an evening pass, each of which has lasting regional errors of its own."""
    morning = random.random(len(pairs)) < 0.5
    solar_days = (hour + 12 * ~morning + random.normal(0, 0.4, len(pairs))) / 24
    lag = (solar_days - pairs.time - pairs.lon / 360 + 0.5) % 1 - 0.5
    error = np.where(morning, morning_bias + 0.04 * smooth_field(random, pairs, 0.7), 0)
    return pairs.assign(morning=morning, time_lag=lag, sss_satellite=pairs.sss_satellite + error)


class Scenario(NamedTuple):
    make: Callable
    true: tuple = ()
    false: tuple = ()


HEALTHY = "a healthy platform is suspect"

SCENARIOS = {
    "Nothing, in 36 months of the world": Scenario(world, false=("a change", "a cycle", HEALTHY, "too small")),
    "Nothing, in 14 months of a bay": Scenario(
        lambda random: measured(random, fleet(random, 120, 14, **BAY), fixed=0), false=("a bias", "a cycle", HEALTHY)
    ),
    "Nothing, at eight moorings": Scenario(
        lambda random: measured(random, moorings(random, 48), fixed=0), false=("a bias", "a change", "a cycle", HEALTHY)
    ),
    "Noise alone, with no sampling error in the files": Scenario(
        lambda random: world(random, 14, fixed=0.02, regional=0.02, shared=0.01, sampling=0.2).drop(
            columns="sss_sampling_error"
        ),
        false=("a biased place", "a limit exceeded", "too small"),
    ),
    "A bias of 0.2": Scenario(lambda random: spoil(world(random, 14), lambda pairs: 0.2), true=("a bias",)),
    "A patch of −0.5, 900 km wide": Scenario(
        lambda random: spoil(basin(random), lambda pairs: -0.5 * in_patch(pairs)),
        true=("a biased place",),
        false=(HEALTHY,),
    ),
    "A float that reads 0.4 too high": Scenario(
        lambda random: with_failing_float(basin(random), 0.4), true=("that float is suspect",), false=(HEALTHY,)
    ),
    "A float that fails by 1 after 260 days": Scenario(
        lambda random: with_failing_float(basin(random), 1, from_day=260), true=("that float is suspect",)
    ),
    "An annual cycle of 0.1": Scenario(
        lambda random: spoil(world(random), lambda pairs: 0.1 * np.sign(pairs.lat) * np.sin(2 * np.pi * pairs.years)),
        true=("a cycle",),
    ),
    "A step of 0.2": Scenario(
        lambda random: spoil(world(random), lambda pairs: 0.2 * (pairs.years > 1.6)), true=("a change",)
    ),
    "A drift of 0.2 a year, south of 30°S": Scenario(
        lambda random: spoil(world(random), lambda pairs: 0.2 * pairs.years * (pairs.lat < -30)),
        true=("a change",),
        false=(HEALTHY,),
    ),
    "An uncertainty stated as 0.6 of the truth": Scenario(
        lambda random: world(random, 14).eval("sss_uncertainty = 0.6 * sss_uncertainty"), true=("too small",)
    ),
    "Nothing, in two passes": Scenario(lambda random: with_passes(random, basin(random)), false=("the passes differ",)),
    "Morning passes that read 0.08 too high": Scenario(
        lambda random: with_passes(random, world(random, 14), 0.08), true=("the passes differ",)
    ),
    "Regional biases of Std 0.35": Scenario(lambda random: world(random, 14, fixed=0.35), true=("a limit exceeded",)),
}


def claims(pairs):
    """Name the claims that the report of these pairs makes."""
    words = {
        ("bias", "saltier"): "a bias",
        ("bias", "fresher"): "a bias",
        ("place", "saltier"): "a biased place",
        ("place", "fresher"): "a biased place",
        ("change", "trend"): "a change",
        ("change", "step"): "a change",
        ("season", "cycle"): "a cycle",
        ("requirement", "exceeded"): "a limit exceeded",
        ("uncertainty", "too small"): "too small",
        ("passes", "differ"): "the passes differ",
    }
    made = set()
    for row in findings_of(pairs).verdicts():
        if row.verdict == "suspect":
            made.add("that float is suspect" if row.subject == str(FAULTY) else HEALTHY)
        made.add(words.get((row.question, row.verdict)))
    return made


def count_claims(scenario, runs):
    """Count in how many of some seeded runs each true and each false claim is made."""
    made = [claims(scenario.make(np.random.default_rng(seed))) for seed in range(runs)]
    return {claim: sum(claim in run for run in made) for claim in scenario.true + scenario.false}


FLEETS = {
    "the world": lambda random: fleet(random, 200, 24, **WORLD),
    "a basin": lambda random: fleet(random, 150, 12, **BASIN),
    "a bay": lambda random: fleet(random, 120, 14, **BAY),
}


def scorecard_verdicts(pairs, old_error, new_error):
    """Give the verdicts that the scorecard of two versions has, in the global ocean and four of its regions."""
    settings = Settings()
    regions = [load_regions(settings, {})[id] for id in ("GO", "NPO", "NAO", "IO", "BoB")]
    old, new = (pairs_of(pairs.assign(sss_satellite=35 + error)) for error in (old_error, new_error))
    scores = score_insitu_set("fleet", lambda: old, lambda: new, regions, load_conditions(settings))
    return {cell.verdict for cell in judge_card({"fleet": scores}, tolerance=0.03).cells}


def count_cards(where, runs):
    """Count the cards that tell two equal versions apart, and those that find a version with a fifth more noise."""
    false = found = 0
    for seed in range(runs):
        random = np.random.default_rng(seed)
        pairs = FLEETS[where](random)
        pairs["sss_insitu"] = 35 + 0.1 * heavy_tailed(random, len(pairs))
        pairs["sst_insitu"] = 29 - abs(pairs.lat) / 2
        pairs["distance_to_coast"] = 40 * (pairs.lon % 30)
        old, equal, noisier = (product_error(random, pairs, noise=noise, fixed=0)[0] for noise in (0.22, 0.22, 0.264))
        false += bool(scorecard_verdicts(pairs, old, equal) & {"better", "worse"})
        found += "worse" in scorecard_verdicts(pairs, old, noisier)
    return false, found


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 100
    for name, scenario in SCENARIOS.items():
        print(name, count_claims(scenario, runs), flush=True)
    for where in FLEETS:
        print("Scorecards in", where, count_cards(where, runs), flush=True)
