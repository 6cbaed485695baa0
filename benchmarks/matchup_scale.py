"""Measure how the time and the memory of `reportgen matchup` grow with the record, and what adding a period costs.

    python benchmarks/matchup_scale.py [WORKLOAD ...] [--scales 1 10] [--jobs N] [--folder DIR]

    profiles   20,000 profiles of 500 levels at 1×, over 1,000 days, in one file for every ten days
    floats     the same, in one file for each float
    tracks     a million samples of 25 ships at 1×, over 100 days, in four CSV files

The first run takes all but the last hundredth of the record. That hundredth is then added, once with only the new
files and once with all the files given again. All the data are invented. Exits 1 if a target is missed.
"""

import argparse
import os
import resource
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import netCDF4
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import xarray as xr
from matchup import COMMAND
from measure import measure

TARGET_GIB = 2
SHIPS = 25
STEP_DEGREES = 0.004
SIZES = {"profiles": 20_000, "floats": 20_000, "tracks": 1_000_000}
PERIODS = 100
PERIOD_DAYS = {"profiles": 10, "floats": 10, "tracks": 1}
START = pd.Timestamp("2016-01-01")
LEVELS = 500
TRACK_FILES = 4
TARGET_BYTES_PER_PROFILE = 2000
TARGET_SHARES = {50_000: 1 / 4, 200_000: 1 / 10}
"""The most that adding a hundredth may cost, as a share of the first run, from each number of profiles up."""


class Cost(NamedTuple):
    """What a run took. Its memory is the peak of the resident memory, summed over its processes."""

    seconds: float
    cpu_seconds: float
    gib: float


def make_tracks(size: int, start: np.datetime64, end: np.datetime64) -> pd.DataFrame:
    """Invent ships that wander in the open Pacific, where distances to the coast are slowest to find."""
    random = np.random.default_rng(1)
    per_ship = size // SHIPS
    turns = random.normal(0, 0.05, (SHIPS, per_ship))
    heading = np.cumsum(turns, axis=1)
    first_lat = random.uniform(-40, 30, (SHIPS, 1))
    first_lon = random.uniform(-175, -125, (SHIPS, 1))
    lat = first_lat + np.cumsum(STEP_DEGREES * np.sin(heading), axis=1)
    lon = first_lon + np.cumsum(STEP_DEGREES * np.cos(heading), axis=1)
    moments = pd.date_range(start, end, periods=per_ship).round("s")
    names = [f"SHIP{number}" for number in range(SHIPS)]
    return pd.DataFrame(
        {
            "time": np.tile(moments, SHIPS),
            "lat": lat.ravel(),
            "lon": lon.ravel(),
            "salinity": random.normal(35, 0.5, lat.size),
            "temperature": random.normal(20, 2, lat.size),
            "platform": np.repeat(names, per_ship),
        }
    )


def write_maps(folder: Path, period_days: int) -> None:
    """Write a global map of 1° for each period."""
    random = np.random.default_rng(0)
    coordinates = {"lat": np.arange(-89.5, 90), "lon": np.arange(-179.5, 180)}
    for period in range(PERIODS):
        centre = START + pd.Timedelta(days=(period + 0.5) * period_days)
        sss = random.normal(35, 1, (180, 360)).astype(np.float32)
        data = xr.Dataset({"sss": (("lat", "lon"), sss)}, {**coordinates, "time": [centre]})
        data.to_netcdf(folder / part_of(period) / f"map-{period}.nc")


def part_of(period: int) -> str:
    """Name the folder of a period's files."""
    return "new" if period == PERIODS - 1 else "old"


def write_profiles(path: Path, floats: np.ndarray, cycles: np.ndarray) -> None:
    """Write an Argo file with a profile for each float and cycle. A cycle is one period."""
    random = np.random.default_rng([floats[0], cycles[0]])
    size = len(floats)
    pressure = np.linspace(2, 2000, LEVELS)
    levels = {
        "PRES": pressure + random.uniform(0, 0.5, (size, LEVELS)),
        "PSAL": 35 + random.normal(0, 0.01, (size, LEVELS)),
        "TEMP": 4 + 20 * np.exp(-pressure / 400) + random.normal(0, 0.01, (size, LEVELS)),
    }
    places = {
        "JULD": (cycles + random.uniform(0.01, 0.99, size)) * PERIOD_DAYS["profiles"],
        "LATITUDE": random.uniform(-50, 30, size),
        "LONGITUDE": random.uniform(-175, -120, size),
        "CYCLE_NUMBER": cycles,
    }
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        for name, length in {"N_PROF": size, "N_LEVELS": LEVELS, "STRING8": 8}.items():
            file.createDimension(name, length)
        names = (6_900_000 + floats).astype("S8").view("S1").reshape(size, 8)
        file.createVariable("PLATFORM_NUMBER", "S1", ("N_PROF", "STRING8"))[:] = names
        for name, letter in {"DIRECTION": "A", "DATA_MODE": "R", "JULD_QC": "1", "POSITION_QC": "1"}.items():
            file.createVariable(name, "S1", ("N_PROF",))[:] = np.full(size, letter, "S1")
        for name, values in places.items():
            file.createVariable(name, "f8", ("N_PROF",))[:] = values
        file["JULD"].units = f"days since {START}"
        for name, values in levels.items():
            file.createVariable(name, "f4", ("N_PROF", "N_LEVELS"))[:] = values
            file.createVariable(f"{name}_QC", "S1", ("N_PROF", "N_LEVELS"))[:] = np.full(values.shape, "1", "S1")


def write_argo(folder: Path, size: int, *, by_float: bool) -> None:
    """Write the profiles of a fleet. The last period's have a file of their own."""
    fleet = np.arange(size // PERIODS)
    old_cycles = np.arange(PERIODS - 1)
    if by_float:
        for number in fleet:
            write_profiles(folder / f"old/insitu-{number}.nc", np.full(len(old_cycles), number), old_cycles)
    else:
        for cycle in old_cycles:
            write_profiles(folder / f"old/insitu-{cycle}.nc", fleet, np.full(len(fleet), cycle))
    write_profiles(folder / "new/insitu-last.nc", fleet, np.full(len(fleet), PERIODS - 1))


def write_tracks(folder: Path, size: int) -> None:
    """Write the ships' samples, by ship. The last period's have a file of their own."""
    end = START + pd.Timedelta(days=PERIODS, seconds=-1)
    tracks = make_tracks(size, START, end).astype({"time": "datetime64[s]"})
    tracks = tracks.round(dict.fromkeys(tracks.select_dtypes(float), 5))
    is_new = tracks["time"] >= START + pd.Timedelta(days=PERIODS - 1)
    parts = {"new/insitu-last.csv": tracks[is_new]}
    for number, rows in enumerate(np.array_split(np.flatnonzero(~is_new), TRACK_FILES)):
        parts[f"old/insitu-{number}.csv"] = tracks.iloc[rows]
    for name, table in parts.items():
        pyarrow.csv.write_csv(pa.Table.from_pandas(table, preserve_index=False), folder / name)


def run(folder: Path, store: str, part: str, period_days: int, jobs: int) -> Cost:
    """Run the command on the files of a part: "old", "new", or "???" for both."""
    flags = {
        "--product": "maps",
        "--insitu": "fleet",
        "--store": store,
        "--satellite-files": f"{part}/map-*",
        "--insitu-files": f"{part}/insitu-*",
        "--resolution-km": 100,
        "--radius-km": 100,
        "--period-days": period_days,
        "--jobs": jobs,
    }
    arguments = [f"{flag}={value}" for flag, value in flags.items()]
    before = children_cpu_seconds()
    usage = measure([*COMMAND, *arguments], folder)
    return Cost(usage.seconds, children_cpu_seconds() - before, usage.rss / 2**30)


def children_cpu_seconds() -> float:
    """Sum the processor time of the commands that have ended, with their workers."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure_workload(folder: Path, workload: str, size: int, jobs: int) -> dict[str, Cost]:
    """Write a workload's files, and measure the first run and both ways of adding the last period."""
    period_days = PERIOD_DAYS[workload]
    for part in ("old", "new"):
        (folder / part).mkdir()
    write_maps(folder, period_days)
    if workload == "tracks":
        write_tracks(folder, size)
    else:
        write_argo(folder, size, by_float=workload == "floats")

    costs = {"first run": run(folder, "mdb", "old", period_days, jobs)}
    shutil.copytree(folder / "mdb", folder / "copy", copy_function=os.link)  # no run changes a file in place
    costs["adding, new files"] = run(folder, "mdb", "new", period_days, jobs)
    costs["adding, all files"] = run(folder, "copy", "???", period_days, jobs)
    return costs


def report(workload: str, size: int, costs: dict[str, Cost]) -> bool:
    """Print the costs of one size, and tell whether they meet the targets."""
    first = costs["first run"]
    targets = [share for least, share in TARGET_SHARES.items() if size >= least and workload != "tracks"]
    is_met = True
    for name, cost in costs.items():
        share = cost.seconds / first.seconds
        cpu_share = cost.cpu_seconds / first.cpu_seconds
        print(
            f"{workload:8} {size:>10,}  {name:17} {cost.seconds:7.1f} s ({share:5.3f})  "
            f"{cost.cpu_seconds:7.1f} CPU s ({cpu_share:5.3f})  {cost.gib:5.2f} GiB",
            flush=True,
        )
        if cost.gib >= TARGET_GIB:
            is_met = False
        if cost is not first and targets and share >= min(targets):
            is_met = False
    return is_met


def report_growth(workload: str, first_runs: dict[int, Cost]) -> bool:
    """Print how the first run grows from the smallest size to the largest, and tell whether that meets the target."""
    fewest = min(first_runs)
    most = max(first_runs)
    small = first_runs[fewest]
    large = first_runs[most]
    bytes_each = (large.gib - small.gib) * 2**30 / (most - fewest)
    print(
        f"{workload:8} {most / fewest:g} times the record: {large.cpu_seconds / small.cpu_seconds:.1f} times the CPU "
        f"time, {large.gib / small.gib:.2f} times the memory, {bytes_each:,.0f} bytes for each further record"
    )
    return bytes_each <= TARGET_BYTES_PER_PROFILE


def main() -> None:
    """Measure each workload at each scale."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", default=list(SIZES))
    parser.add_argument("--scales", nargs="+", type=float, default=[1, 10])
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--folder", help="where the files go, which take 6 GB at 10×; by default a temporary folder")
    options = parser.parse_args()
    if not set(options.workloads) <= set(SIZES):
        parser.error(f"choose workloads from {', '.join(SIZES)}")

    met = []
    for workload in options.workloads:
        first_runs = {}
        for scale in options.scales:
            size = round(SIZES[workload] * scale)
            with TemporaryDirectory(dir=options.folder) as scratch:
                costs = measure_workload(Path(scratch), workload, size, options.jobs)
            met.append(report(workload, size, costs))
            first_runs[size] = costs["first run"]
        if len(first_runs) > 1:
            met.append(report_growth(workload, first_runs))
    if not all(met):
        sys.exit(1)


if __name__ == "__main__":
    main()
