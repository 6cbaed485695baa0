"""Measure the comparison of many products on millions of samples, at 1× and 10×, and print a Markdown table.

Each run is a process of its own. It makes each product's pairs when the comparison asks for them, as a build loads them
from its cache, and compares the products over the whole globe. The time includes making the pairs. With --scorecard, it
scores two versions instead, on 2 and on 20 million samples.
"""

import argparse
import os
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
from measure import measure
from run import MIB, print_table

from reportgen.catalog.conditions import load_conditions
from reportgen.config import Settings
from reportgen.pairs import Pairs
from reportgen.regions.region import load_regions
from reportgen.stats.comparison import compare
from reportgen.stats.scorecard import judge_card, score_insitu_set

PRODUCTS = 47
FEW_PRODUCTS = 5
SAMPLES = 500_000
SHIPS = 200
FIRST_DAY = 7320
DAYS = 4320
SCORED_SAMPLES = 2_000_000
FIELDS_OF_CONDITIONS = {"sst_insitu": (0, 30), "distance_to_coast": (0, 2000), "sss_std_woa": (0, 0.4)}
SHARE_HELD = 0.95
"""Each product holds this share of the samples, at random, so that 47 products have 9 % of them in common."""


def product_pairs(samples: int, product: int, further_fields: Iterable[str] = ()) -> Pairs:
    """Make one product's pairs, whose columns are computed when they are asked for. They have no sample ids."""
    random = np.random.default_rng(product)
    rows = np.flatnonzero(random.random(samples, np.float32) < SHARE_HELD).astype(np.int32)
    fields = ["time", "lat", "lon", "platform", "sss_insitu", "sss_satellite", *further_fields]
    return Pairs(len(rows), fields, partial(column, samples, product, rows))


def column(samples: int, product: int, rows: np.ndarray, field: str) -> np.ndarray:
    """Make some rows of a field. All but the satellite's salinity are the same for every product."""
    if field == "time":
        return FIRST_DAY + rows * (DAYS / samples)
    if field == "platform":
        return (rows % SHIPS).astype(np.float32)
    if field == "sss_satellite":
        noise = np.random.default_rng([product, 1]).standard_normal(len(rows), np.float32)
        return column(samples, product, rows, "sss_insitu") + 0.3 * noise
    ranges = {"lat": (-67, 67), "lon": (-180, 179), "sss_insitu": (32, 37), **FIELDS_OF_CONDITIONS}
    low, high = ranges[field]
    uniform = np.random.default_rng(list(field.encode())).random(samples, np.float32)
    return low + (high - low) * uniform[rows]


def everywhere(places: Pairs) -> np.ndarray:
    return np.ones(places.size, bool)


def compare_once(products: int, samples: int, scratch: Path) -> None:
    """Compare the products, with one side-by-side page and one triplet, and check that no sample was lost."""
    loaders = {f"p{product}": partial(product_pairs, samples, product) for product in range(products)}
    first_two = [("p0", "p1")]
    comparison = compare(loaders, {"GO": everywhere}, chosen=first_two, triplets=first_two, scratch=scratch)["GO"]
    if comparison.samples["p0"] != loaders["p0"]().size:
        sys.exit("The comparison did not count every sample.")
    print(f"{comparison.common['p0'].Nb:,} samples in common")


def score_once(samples: int, scratch: Path) -> None:
    """Make the scorecard of two versions in the global ocean and two of its basins."""
    settings = Settings()
    regions = [load_regions(settings, {})[id] for id in ("GO", "NPO", "NAO")]
    old, new = (partial(product_pairs, samples, product, FIELDS_OF_CONDITIONS) for product in range(2))
    scores = score_insitu_set("ships", old, new, regions, load_conditions(settings), scratch)
    print(f"{len(judge_card({'ships': scores}, tolerance=0.03).cells)} cells")


def children_cpu_seconds() -> float:
    """Return the processor time that this process's finished children have used."""
    times = os.times()
    return times.children_user + times.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path, help="a folder for temporary files")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the samples; 4 reaches 20 million")
    parser.add_argument("--scorecard", action="store_true", help="score two versions")
    parser.add_argument("--once", type=int, nargs=2, metavar=("PRODUCTS", "SAMPLES"), help="run one size, unmeasured")
    arguments = parser.parse_args()
    scratch = arguments.scratch.absolute()
    scratch.mkdir(parents=True, exist_ok=True)
    if arguments.once:
        products, samples = arguments.once
        if arguments.scorecard:
            score_once(samples, scratch)
        else:
            compare_once(products, samples, scratch)
        return

    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a build's workers
    small = round(SAMPLES * arguments.scale)
    sizes = [(PRODUCTS, small), (FEW_PRODUCTS, 10 * small), (PRODUCTS, 10 * small)]
    if arguments.scorecard:
        sizes = [(2, round(SCORED_SAMPLES * factor * arguments.scale)) for factor in (1, 10)]
    rows = []
    try:
        for products, samples in sizes:
            command = [sys.executable, str(Path(__file__).absolute()), ".", "--once", str(products), str(samples)]
            if arguments.scorecard:
                command.append("--scorecard")
            cpu_before = children_cpu_seconds()
            usage = measure(command, scratch)
            cpu_seconds = children_cpu_seconds() - cpu_before
            figures = [products, samples, usage.seconds, cpu_seconds, usage.pss / MIB]
            rows.append([f"{figure:,.0f}" for figure in figures])
    finally:  # a run that fails does not lose the rows before it
        print_table(["Products", "Samples", "Time (s)", "CPU time (s)", "PSS (MiB)"], rows)


if __name__ == "__main__":
    main()
