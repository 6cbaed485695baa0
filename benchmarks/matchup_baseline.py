"""Pair floats.csv with the daily maps in maps/, as a practised user of xarray would, in one process.

Each sample takes the nearest node of its own day's map, and is dropped if that node is empty. The pairs go to one CSV.
"""

from pathlib import Path

import pandas as pd
import xarray as xr


def main() -> None:
    """Look up all the samples of a day at once."""
    samples = pd.read_csv("floats.csv", parse_dates=["time"])
    rows_of_day = samples.groupby(samples["time"].dt.normalize()).groups
    values = []
    for path in sorted(Path("maps").glob("*.nc")):
        rows = rows_of_day[pd.Timestamp(path.stem)]
        places = samples.loc[rows, ["lat", "lon"]].to_xarray()
        sss = xr.load_dataarray(path).squeeze("time")
        values.append(sss.sel(lat=places["lat"], lon=places["lon"], method="nearest").to_series())
    samples["sss"] = pd.concat(values)
    pairs = samples.dropna(subset="sss")
    pairs.to_csv("pairs.csv", index=False)
    print(f"{len(pairs):,} pairs")


if __name__ == "__main__":
    main()
