"""Time `reportgen matchup` on its usual job, a global fleet of floats against daily maps, beside a plain script.

    python benchmarks/matchup.py SCRATCH [--days N] [--jobs N]

The synthetic inputs are written into SCRATCH once. Both programs are timed whole, from their start. The command is
then given one map of 0.05°, for its memory. Exits 1 if a target is missed.
"""

import argparse
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from measure import Usage, measure

FIRST_NOON = pd.Timestamp("2020-01-01 12:00")
FLOATS = 4000
SAMPLES_A_DAY = 400
TARGET_RATIO = 1
TARGET_MIB = 1024
COMMAND = (sys.executable, "-Pc", "from reportgen.cli import main; main()", "matchup")
PLAIN_SCRIPT = Path(__file__).with_name("matchup_baseline.py").resolve()


def is_land(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Invent continents that cover a quarter of the globe."""
    return np.cos(np.radians(2 * lat)) * np.sin(np.radians(3 * lon)) > 0.37


def write_inputs(folder: Path, days: int, step_degrees: float) -> None:
    """Write a deflated global map for each day, and a table of samples at sea, unless they are there."""
    if (folder / "floats.csv").exists():
        return
    (folder / "maps").mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(0)
    lat = np.arange(-90 + step_degrees / 2, 90, step_degrees)
    lon = np.arange(-180 + step_degrees / 2, 180, step_degrees)
    land = is_land(lat[:, np.newaxis], lon)
    for noon in pd.date_range(FIRST_NOON, periods=days):
        sss = (35 + 0.3 * random.standard_normal(land.shape, np.float32)).round(3)
        sss[land] = np.nan
        coordinates = {"time": [noon], "lat": lat, "lon": lon}
        data = xr.Dataset({"sss": (tuple(coordinates), sss[np.newaxis])}, coordinates, {"synthetic": "benchmark"})
        data.to_netcdf(folder / f"maps/{noon:%Y%m%d}.nc", encoding={"sss": {"zlib": True}})

    count = days * SAMPLES_A_DAY
    places = pd.DataFrame({"lat": random.uniform(-65, 65, 2 * count), "lon": random.uniform(-180, 180, 2 * count)})
    samples = places[~is_land(places["lat"].to_numpy(), places["lon"].to_numpy())].head(count).round(3)
    seconds = np.sort(random.integers(days * 86_400, size=count))
    samples["time"] = FIRST_NOON.normalize() + pd.to_timedelta(seconds, "s")
    samples["salinity"] = random.normal(35, 0.3, count).round(3)
    samples["platform"] = np.arange(count) % FLOATS
    samples.to_csv(folder / "floats.csv", index=False)


def match_up(folder: Path, jobs: int) -> Usage:
    """Run the command into a new store, taking each map for a running mean of 8 days."""
    shutil.rmtree(folder / "mdb", ignore_errors=True)
    flags = "--product maps --insitu floats --store mdb --satellite-files maps --insitu-files floats.csv"
    return measure([*COMMAND, *flags.split(), "--resolution-km=50", "--period-days=8", f"--jobs={jobs}"], folder)


def main() -> None:
    """Time the script and the command, and print their ratio."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scratch", type=Path, metavar="SCRATCH")
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    daily = options.scratch / f"matchup-{options.days}-days"
    fine = options.scratch / "matchup-fine"
    write_inputs(daily, options.days, step_degrees=0.25)
    write_inputs(fine, 1, step_degrees=0.05)

    usages = {
        "Plain script": measure([sys.executable, str(PLAIN_SCRIPT)], daily),
        "reportgen matchup": match_up(daily, options.jobs),
        "One map of 0.05°": match_up(fine, options.jobs),
    }
    for name, usage in usages.items():
        print(f"{name:18} {usage.seconds:6.1f} s {usage.cpu_seconds:6.1f} CPU s {usage.rss / 2**20:6.0f} MiB")
    plain, command, fine_map = usages.values()
    ratio = command.seconds / plain.seconds
    print(f"The command takes {ratio:.2f} of the script's time.")
    print(f"Targets: under {TARGET_RATIO} of that time, and under {TARGET_MIB} MiB for the fine map.")
    if ratio >= TARGET_RATIO or fine_map.rss >= TARGET_MIB * 2**20:
        sys.exit(1)


if __name__ == "__main__":
    main()
