"""Reading the in situ files that tests write."""

import numpy as np
from matchup.making import DAY, TIME

from reportgen.config.matchup import InsituSettings
from reportgen.io.insitu.read import read_insitu

SINCE_1950 = {"units": "days since 1950-01-01T00:00:00Z"}
DAY_SINCE_1950 = DAY + 14_610


def read(path, **settings):
    return read_insitu(path, InsituSettings(**settings))


def kept(reading, *columns):
    return reading.samples.query("cause == ''")[list(columns)].to_numpy().tolist()


def place(axis, count, names=("time", "lat", "lon")):
    time, lat, lon = names
    return {time: (axis, DAY + np.arange(count), TIME), lat: (axis, np.zeros(count)), lon: (axis, np.zeros(count))}
