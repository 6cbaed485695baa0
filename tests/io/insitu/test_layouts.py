"""The same random casts, written in every layout, give the same samples and the same profiles."""

from typing import NamedTuple

import numpy as np
import pytest
from matchup.making import DAY, TIME, characters, write_netcdf, write_table

from reportgen.config.matchup import InsituSettings
from reportgen.io.insitu.read import read_insitu

CASTS = 6
MOST_LEVELS = 5
SALINITY = {"standard_name": "sea_water_practical_salinity"}
TEMPERATURE = {"standard_name": "sea_water_temperature", "units": "degree_C"}
PRESSURE = {"units": "dbar", "axis": "Z"}


class Casts(NamedTuple):
    """Each of the last four has a row for each cast, padded with NaN. The first three casts are of one platform."""

    time: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    pressure: np.ndarray
    salinity: np.ndarray
    temperature: np.ndarray
    is_bad: np.ndarray

    @property
    def filled(self):
        return np.isfinite(self.pressure)

    @property
    def counts(self):
        return self.filled.sum(axis=1)

    @property
    def flags(self):
        return np.where(self.is_bad, 4, 1).astype("i1")


def random_casts(seed):
    random = np.random.default_rng(seed)
    shape = (CASTS, MOST_LEVELS)
    pressure = np.array([random.choice([1.0, 3, 6, 10, 14, 40, 200], MOST_LEVELS, replace=False) for _ in range(CASTS)])
    is_padding = np.arange(MOST_LEVELS) >= random.integers(2, MOST_LEVELS + 1, (CASTS, 1))
    return Casts(
        time=DAY + np.arange(CASTS),
        lat=random.integers(-50, 50, CASTS).astype(float),
        lon=random.integers(-170, 170, CASTS).astype(float),
        pressure=np.where(is_padding, np.nan, pressure),
        salinity=np.where(is_padding, np.nan, 30 + random.integers(0, 64, shape) / 8),
        temperature=np.where(is_padding, np.nan, random.integers(0, 200, shape) / 8),
        is_bad=random.random(shape) < 0.3,
    )


def expected_samples(casts):
    rows = []
    for k in range(CASTS):
        levels = zip(casts.pressure[k], casts.salinity[k], casts.temperature[k], casts.is_bad[k], strict=True)
        levels = sorted((p, np.nan if is_bad else s, t) for p, s, t, is_bad in levels if np.isfinite(p))
        shallow = [level for level in levels if level[0] <= 10 and np.isfinite(level[1])]
        if shallow:
            rows.append(([casts.time[k], casts.lat[k], casts.lon[k], *shallow[0]], levels))
    return rows


def place(casts, axes, arrange=lambda values: values):
    return {
        "time": (axes, arrange(casts.time), TIME),
        "lat": (axes, arrange(casts.lat)),
        "lon": (axes, arrange(casts.lon)),
    }


def measured(casts, axes, arrange=lambda values: values):
    return {
        "level": (axes, arrange(casts.pressure), PRESSURE),
        "salt": (axes, arrange(casts.salinity), SALINITY),
        "salt_qc": (axes, arrange(casts.flags)),
        "warmth": (axes, arrange(casts.temperature), TEMPERATURE),
    }


def incomplete(path, casts):
    return write_netcdf(path, {"featureType": "profile"}, **place(casts, "cast"), **measured(casts, "cast k"))


def transposed(path, casts):
    return write_netcdf(path, **place(casts, "cast"), **measured(casts, "k cast", np.transpose))


def orthogonal(path, casts):
    levels = np.unique(casts.pressure[casts.filled])
    rows, _ = np.nonzero(casts.filled)

    def on_shared_levels(values):
        grid = np.full((CASTS, len(levels)), np.nan)
        grid[rows, np.searchsorted(levels, casts.pressure[casts.filled])] = values[casts.filled]
        return grid

    variables = measured(casts, "cast level", on_shared_levels) | {"level": ("level", levels, PRESSURE)}
    return write_netcdf(path, {"featureType": "profile"}, **place(casts, "cast"), **variables)


def contiguous(path, casts):
    variables = measured(casts, "obs", lambda values: values[casts.filled])
    counts = ("cast", casts.counts, {"sample_dimension": "obs"})
    return write_netcdf(path, {"featureType": "profile"}, size=counts, **place(casts, "cast"), **variables)


def indexed(path, casts):
    order = np.random.default_rng(0).permutation(casts.counts.sum())
    variables = measured(casts, "obs", lambda values: values[casts.filled][order])
    index = ("obs", np.nonzero(casts.filled)[0][order], {"instance_dimension": "cast"})
    return write_netcdf(path, {"featureType": "profile"}, parent=index, **place(casts, "cast"), **variables)


def ragged_trajectories(path, casts):
    return write_netcdf(
        path,
        {"featureType": "trajectoryProfile"},
        ship=("trajectory letters", characters("AB", "CD"), {"cf_role": "trajectory_id"}),
        parent=("cast", np.arange(CASTS) // 3, {"instance_dimension": "trajectory"}),
        size=("cast", casts.counts, {"sample_dimension": "obs"}),
        **place(casts, "cast"),
        **measured(casts, "obs", lambda values: values[casts.filled]),
    )


def rectangular_trajectories(path, casts):
    return write_netcdf(
        path,
        {"featureType": "trajectoryProfile"},
        ship=("trajectory", [7, 8], {"cf_role": "trajectory_id"}),
        **place(casts, "trajectory cast", lambda values: values.reshape(2, 3)),
        **measured(casts, "trajectory cast k", lambda values: values.reshape(2, 3, -1)),
    )


def ragged_stations(path, casts):
    backwards = np.arange(CASTS)[::-1]
    return write_netcdf(
        path,
        {"featureType": "timeSeriesProfile"},
        size=("cast", casts.counts, {"sample_dimension": "obs"}),
        parent=("cast", backwards, {"instance_dimension": "station"}),
        time=("cast", casts.time, TIME),
        lat=("station", casts.lat[backwards]),
        lon=("station", casts.lon[backwards]),
        **measured(casts, "obs", lambda values: values[casts.filled]),
    )


def points(path, casts):
    return write_netcdf(
        path,
        {"featureType": "point"},
        **place(casts, "obs", lambda values: values.repeat(casts.counts)),
        **measured(casts, "obs", lambda values: values[casts.filled]),
    )


def negative_points(path, casts):
    return points(path, casts._replace(pressure=-casts.pressure))


def toolbox(path, casts):
    return write_netcdf(
        path,
        time=("time", casts.time, TIME),
        latitude=("time depth_level", np.where(casts.filled, casts.lat[:, None], np.nan)),
        longitude=("time depth_level", np.where(casts.filled, casts.lon[:, None], np.nan)),
        **measured(casts, "time depth_level"),
    )


def argo(path, casts):
    return write_netcdf(
        path,
        PLATFORM_NUMBER=("N_PROF STRING8", characters(*["6900001"] * CASTS)),
        JULD=("N_PROF", casts.time, TIME),
        LATITUDE=("N_PROF", casts.lat),
        LONGITUDE=("N_PROF", casts.lon),
        PRES=("N_PROF N_LEVELS", casts.pressure),
        PSAL=("N_PROF N_LEVELS", casts.salinity),
        PSAL_QC=("N_PROF N_LEVELS", casts.flags.astype("S1")),
        TEMP=("N_PROF N_LEVELS", casts.temperature),
    )


def world_ocean_database(path, casts):
    variables = place(casts, "casts") | {"wod_unique_cast": ("casts", np.arange(CASTS))}
    for name, values in {"z": casts.pressure, "Salinity": casts.salinity, "Temperature": casts.temperature}.items():
        variables[name] = (f"{name}_obs", values[casts.filled], {"units": "dbar"} if name == "z" else {})
        variables[f"{name}_row_size"] = ("casts", casts.counts, {"sample_dimension": f"{name}_obs"})
    return write_netcdf(path, Salinity_WODflag=("Salinity_obs", casts.flags[casts.filled] - 1), **variables)


def text_table(path, casts):
    time, lat, lon = (values.repeat(casts.counts) for values in casts[:3])
    more = {"pressure": casts.pressure, "temperature": casts.temperature, "salinity_qc": casts.flags}
    more = {name: values[casts.filled] for name, values in more.items()}
    return write_table(path.with_suffix(".csv"), time, lat, lon, casts.salinity[casts.filled], **more)


LAYOUTS = [
    *(incomplete, transposed, orthogonal, contiguous, indexed, ragged_trajectories, rectangular_trajectories),
    *(ragged_stations, points, negative_points, toolbox, argo, world_ocean_database, text_table),
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_samples(tmp_path, layout):
    for seed in range(5):
        casts = random_casts(seed)
        reading = read_insitu(layout(tmp_path / f"{seed}.nc", casts), InsituSettings())
        good = reading.samples.query("cause == ''").sort_values("time")
        samples, profiles = zip(*expected_samples(casts), strict=True)

        np.testing.assert_allclose(good[["time", "lat", "lon", "depth", "sss_insitu", "sst_insitu"]], samples)
        for packed, levels in zip(good["profile"], profiles, strict=True):
            np.testing.assert_array_equal(np.frombuffer(packed, "<f4").reshape(-1, 3), levels)
        assert len(reading.samples) == CASTS
        assert reading.interpretation.sampling == "profile"
        assert not good["track"].any()


@pytest.mark.parametrize("layout, ships", [(ragged_trajectories, ["AB", "CD"]), (rectangular_trajectories, ["7", "8"])])
def test_each_profile_keeps_its_platform(tmp_path, layout, ships):
    samples = read_insitu(layout(tmp_path / "a.nc", random_casts(0)), InsituSettings()).samples
    assert samples["platform"].tolist() == np.repeat(ships, 3).tolist()
