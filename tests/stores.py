"""Small match-up stores, written with plain netCDF4, and the command line as a user runs it."""

import io
import os
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from unittest import mock

import netCDF4
import numpy as np
import pytest

from reportgen.cli import main

COMMAND = [sys.executable, "-m", "reportgen"]
UNITS = {"DATE": "days since 1990-01-01 00:00:00"}


def run(*arguments, cwd, env=None, **options):
    command, environment = [*COMMAND, *map(str, arguments)], os.environ | (env or {})
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=600, **options)


def run_here(*arguments, cwd):
    """Do as `run`, with the command and its tasks in this process, which has loaded its libraries already."""
    command = ["reportgen", *map(str, arguments)]
    with (
        chdir(cwd),
        mock.patch("sys.argv", command),
        mock.patch.dict(os.environ, REPORTGEN_IN_PROCESS="1"),
        redirect_stdout(io.StringIO()) as stdout,
        redirect_stderr(io.StringIO()) as stderr,
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return subprocess.CompletedProcess(command, ended.value.code, stdout.getvalue(), stderr.getvalue())


def required(n=60, seed=0, suffix="_TSG"):
    """The five required variables, for n random pairs of 2015 and 2016."""
    random = np.random.default_rng(seed)
    sss = random.normal(35, 1, n)
    return {
        f"DATE{suffix}": random.uniform(9131, 9800, n),
        f"LATITUDE{suffix}": random.uniform(-70, 70, n),
        f"LONGITUDE{suffix}": random.uniform(-180, 180, n),
        f"SSS{suffix}": sss,
        "SSS_Satellite_product": sss + random.normal(0.1, 0.4, n),
    }


def write(path, variables, *, format="NETCDF4", **attributes):
    """Each variable is values, or (values, attributes) where "dtype" sets its type. Values are stored as given."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w", format=format) as file:
        file.setncatts(attributes)
        for name, entry in variables.items():
            values, own = entry if isinstance(entry, tuple) else (entry, {})
            if not file.dimensions:
                file.createDimension("records", len(values))
            own = ({"units": UNITS["DATE"]} if name.upper().startswith("DATE") else {}) | own
            variable = file.createVariable(
                name, own.pop("dtype", "f4"), "records", fill_value=own.pop("_FillValue", None)
            )
            variable.set_auto_maskandscale(False)
            variable.setncatts(own)
            variable[:] = np.asarray(values)
    return path


def granule(store, variables=None, *, product="alpha", insitu="ship", time="20150101", version=1, **options):
    """Write one file of the per-granule layout."""
    name = f"pimep-mdb_{product}_{insitu}_{time}_v{version:02d}.nc"
    return write(store / name, required() if variables is None else variables, **options)
