"""The edges of partitions change no result, and a run works only on what has changed."""

import numpy as np
import pytest
from matchup.making import DAY, contents, haversine, write_float, write_map, write_netcdf, write_swath, write_table

from reportgen.workers import open_pool
from reportgen.workers.in_process import InProcessPool

pytestmark = pytest.mark.usefixtures("daily_partitions")


class WatchedPool(InProcessPool):
    """A pool that lists its tasks by the name of their function."""

    def __init__(self):
        super().__init__()
        self.done = {}

    def run(self, tasks):
        for task, result in super().run(tasks):
            self.done.setdefault(task.function.__name__, []).append(task)
            yield task, result


def test_medians_reach_across_many_partitions_and_runs(tmp_path, match, monkeypatch):
    monkeypatch.setattr("reportgen.matchup.tracks._ROWS_AT_ONCE", 3)
    random = np.random.default_rng(0)
    hours = np.cumsum(random.choice([3, 3, 3, 3, 3, 3, 3, 3, 12, 13], 40))
    lat = np.cumsum(random.choice([0, 0.002, 0.03], 40))  # so slow that a window lasts for days
    sss = random.uniform(30, 36, 40)
    leg = np.cumsum(np.diff(hours, prepend=0) > 12)
    km = haversine(0, 0, lat, 0)
    expected = [np.median(sss[(leg == leg[k]) & (abs(km - km[k]) <= 25)]) for k in range(40)]

    maps = [write_map(tmp_path / "map.nc", DAY)]
    for rows in (slice(0, 22), slice(30, 40), slice(22, 30)):
        table = write_table(tmp_path / f"{rows.start}.csv", DAY + hours[rows] / 24, lat[rows], salinity=sss[rows])
        _, pairs = match(maps, [table], period_days=99, radius_km=99)
    np.testing.assert_allclose(pairs["SSS_@_FILTERED"], expected, atol=1e-5)


def test_a_ship_that_leaves_port_is_filtered_from_its_first_day(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    moored = write_table(tmp_path / "a.csv", DAY + np.arange(5) / 2, salinity=[31, 32, 33, 34, 35])
    assert "SSS_@_FILTERED" not in match(maps, [moored], period_days=99)[1]
    sailing = write_table(tmp_path / "b.csv", DAY + np.array([2.5, 3]), lat=[1, 2])
    _, pairs = match(maps, [sailing], period_days=99)
    assert pairs["SSS_@_FILTERED"].tolist() == [33] * 5 + [34]


def test_copies_on_either_side_of_midnight_count_once(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    for name, moment, salinity in (("a", "2016-04-13T23:59:59.998", 34), ("b", "2016-04-14T00:00:00.002", 33)):
        (tmp_path / f"{name}.csv").write_text(f"time,lat,lon,salinity\n{moment},0,-30,{salinity}\n")
        _, pairs = match(maps, [tmp_path / f"{name}.csv"])
    assert pairs["SSS_@"].tolist() == [33]


def test_copies_of_a_cycle_count_once_however_far_apart(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    match(maps, [write_float(tmp_path / "R.nc", [DAY, DAY + 10], [1, 2], 34)], period_days=99)
    _, pairs = match(maps, [write_float(tmp_path / "D.nc", [DAY + 30], [1], 35, "D")], period_days=99)
    assert pairs[["DATE_@", "SSS_@"]].to_numpy().tolist() == [[DAY + 10, 34], [DAY + 30, 35]]


def test_an_average_takes_swaths_from_the_days_around(tmp_path, match):
    swaths = [write_swath(tmp_path / f"{day}.nc", DAY + day, 0, -30, 30 + day) for day in range(6)]
    _, pairs = match(swaths, [write_table(tmp_path / "a.csv", DAY + np.array([0, 5]))], "l2-averaged")
    assert pairs["SSS_Satellite_product"].tolist() == [31.5, 33.5]


@pytest.mark.parametrize("all_given", [True, False])
def test_adding_a_period_works_on_that_period_alone(tmp_path, match, all_given):
    days = DAY + np.arange(0, 40, 10)
    maps = [write_map(tmp_path / f"{day}.nc", day) for day in days]
    tables = [write_table(tmp_path / f"{day}.csv", day, lat=index / 100) for index, day in enumerate(days)]
    wind = write_map(tmp_path / "wind.nc", days, 7)
    settings = {"auxiliary": {"wind_ascat": {"files": str(wind), "variable": "sss"}}, "insitu": {"kind": "track"}}
    match(maps[:3], tables[:3], settings=settings)

    pool = WatchedPool()
    given = slice(None) if all_given else slice(3, None)
    summary, pairs = match(maps[given], tables[given], settings=settings, pool=pool)
    assert (pairs["Ascat_daily_wind_at_@"].tolist(), summary.paired) == ([7] * 4, len(tables[given]))
    assert [len(tasks) for tasks in pool.done.values()] == [1] * 5
    assert list(pool.done["spool_files"][0].args[0].values()) == tables[3:]
    assert len(pool.done["write_batch"][0].args[0].files) == 1

    pool = WatchedPool()
    match(maps, tables, settings=settings, pool=pool)
    assert not pool.done

    write_map(wind, days, 8)
    assert match([], [], settings=settings)[1]["Ascat_daily_wind_at_@"].tolist() == [8] * 4


def test_an_unchanged_map_meets_the_samples_that_came_without_it(tmp_path, match):
    maps = [write_map(tmp_path / "map.nc", DAY)]
    match(maps, [write_table(tmp_path / "a.csv", DAY)])
    later = [write_table(tmp_path / "b.csv", DAY + 1)]
    summary, _ = match([], later)
    assert +summary.unpaired == {"no satellite file within the time window": 1}
    assert len(match(maps, later)[1]) == 2


def test_new_code_reads_the_files_again(tmp_path, match, monkeypatch):
    inputs = [write_map(tmp_path / "map.nc", DAY)], [write_table(tmp_path / "a.csv", DAY)]
    match(*inputs)
    for module in ("insitu", "satellite"):
        monkeypatch.setattr(f"reportgen.matchup.ledger.{module}.source_key", lambda: "another version")
    pool = WatchedPool()
    summary, pairs = match(*inputs, pool=pool)
    assert {"spool_files", "search_file"} <= set(pool.done)
    assert (len(pairs), summary.written) == (1, 0)


def test_a_climatology_meets_the_samples_of_later_years(tmp_path, match):
    grid = {"lat": ("lat", [-1.0, 0, 1]), "lon": ("lon", [-31.0, -30]), "sss": ("lat lon", np.full((3, 2), 35.0))}
    maps = [write_netcdf(tmp_path / "atlas_s04_.nc", **grid)]
    flags = {"period_days": None, "settings": {"satellite": {"time_in_name": "_s%m_"}}}
    match(maps, [write_table(tmp_path / "a.csv", DAY)], **flags)
    assert len(match(maps, [write_table(tmp_path / "b.csv", DAY + 3652)], **flags)[1]) == 2


def test_a_cluster_writes_the_same_bytes(tmp_path, match):
    distributed = pytest.importorskip("distributed")
    step = np.arange(60)
    maps = [write_map(tmp_path / f"{day}.nc", DAY + day, 35 + day) for day in (0, 2)]
    ship = write_table(tmp_path / "a.csv", DAY + step / 24, step / 400, salinity=33 + np.sin(step))
    tables = [ship, write_float(tmp_path / "float.nc", [DAY, DAY + 2], [1, 2], lat=1.0)]
    here, pairs = match(maps, tables, store="here")

    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2, processes=False, local_directory=tmp_path / "dask", scheduler_kwargs={"dashboard": False},
            worker_dashboard_address="127.0.0.1:0", **loopback,
        ) as cluster,
        open_pool(scheduler=cluster.scheduler_address, shared=ship) as pool,
    ):  # fmt: skip
        there, _ = match(maps, tables, store="there", pool=pool)
    assert len(pairs) == 62
    assert contents(there.folder) == contents(here.folder)
