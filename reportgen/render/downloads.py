"""Write the files that readers download: the numbers behind charts as CSV, and maps and masks as NetCDF."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import NamedTuple

import netCDF4
import numpy as np

from reportgen.figures.panel import CreditLine, Panel
from reportgen.files import writing
from reportgen.regions.region import Region
from reportgen.render.site import Files
from reportgen.render.tables import to_csv
from reportgen.stats.groups import MAP_CELL_DEGREES, MAP_COLUMNS, MAP_ROWS
from reportgen.stats.results import Grid, Scatter, Series
from reportgen.times import EPOCH
from reportgen.version import __version__

MAPS_FILE = "maps.nc"

_MAP_UNITS = {"map-depth": "dbar"}
"""The units of the maps that have any, by panel. Salinity and counts have the CF unit "1"."""


class GriddedVariable(NamedTuple):
    """A variable to write, with a row for each latitude and a column for each longitude."""

    values: np.ndarray
    attributes: dict[str, str]


def download_name(panel: Panel) -> str | None:
    """Name the file that holds a panel's numbers. The map that locates the region has none: see the region's mask."""
    if isinstance(panel.data, Grid):
        return MAPS_FILE
    if isinstance(panel.data, np.ndarray):
        return None
    return f"{panel.name}.csv"


def panel_numbers(panels: Sequence[Panel], credit: CreditLine) -> Files:
    """Write a CSV file for each chart, one for the fits of all the scatter plots, and a NetCDF file of all the maps."""
    files = {}
    scatters = {}
    maps = []
    for panel in panels:
        csv_name = f"{panel.name}.csv"
        match panel.data:
            case Series() as series:
                files[csv_name] = _series_csv(series)
            case Scatter() as scatter:
                files[csv_name] = _scatter_csv(scatter)
                scatters[panel.name] = scatter
            case list() as ranking:
                files[csv_name] = to_csv(["id", "value", "low", "high"], ranking)
            case dict() as columns:
                files[csv_name] = _columns_csv(columns)
            case Grid():
                maps.append(panel)
    if scatters:
        files["scatter-fits.csv"] = _fits_csv(scatters)
    if maps:
        files[MAPS_FILE] = _maps_netcdf(maps, credit)
    return files


def _series_csv(series: Series) -> bytes:
    """Write a row for each bin: its month, its day or its edges, then its statistics."""
    columns = {}
    if series.by == "time":
        columns["month"] = series.bins.astype("M8[M]").astype(str)
    elif series.by == "day":
        columns["day"] = (EPOCH + series.bins).astype(str)
    else:
        width = float(series.width)
        columns[f"{series.by}_from"] = series.bins * width
        columns[f"{series.by}_to"] = (series.bins + 1) * width
    columns.update(series.columns)
    return _columns_csv(columns)


def _scatter_csv(scatter: Scatter) -> bytes:
    """Write the pairs if the plot shows them as points, or else the count in each cell that holds any."""
    if scatter.points is not None:
        return to_csv(["sss_insitu", "sss_satellite"], scatter.points.tolist())
    satellite_bins, insitu_bins = np.nonzero(scatter.density)
    columns = {
        "sss_insitu_from": scatter.edges[insitu_bins],
        "sss_insitu_to": scatter.edges[insitu_bins + 1],
        "sss_satellite_from": scatter.edges[satellite_bins],
        "sss_satellite_to": scatter.edges[satellite_bins + 1],
        "count": scatter.density[satellite_bins, insitu_bins],
    }
    return _columns_csv(columns)


def _columns_csv(columns: Mapping[str, np.ndarray]) -> bytes:
    """Write arrays of one length as columns under their names."""
    values = [column.tolist() for column in columns.values()]
    return to_csv(list(columns), zip(*values, strict=True))


def _fits_csv(scatters: Mapping[str, Scatter]) -> bytes:
    """Write a row for each scatter plot, with its least-squares line and its statistics."""
    rows = []
    for name, scatter in scatters.items():
        moments = scatter.moments
        intercept = scatter.line(np.zeros(1)).item()
        rows.append((name, moments.n, scatter.slope, intercept, moments.r2, moments.rms, moments.bias))
    return to_csv(["panel", "Nb", "slope", "intercept", "R2", "RMS", "Mean"], rows)


def _maps_netcdf(panels: Sequence[Panel], credit: CreditLine) -> bytes:
    """Write a variable for each map, on the smallest part of the global 1° grid that holds them all."""
    cells = np.concatenate([panel.data.cells for panel in panels])
    rows, columns = np.divmod(cells, MAP_COLUMNS)
    row_window = slice(rows.min(), rows.max() + 1)
    column_window = slice(columns.min(), columns.max() + 1)

    variables = {}
    for panel in panels:
        values = np.full(MAP_ROWS * MAP_COLUMNS, np.nan, np.float32)
        values[panel.data.cells] = panel.data.values
        globe = values.reshape(MAP_ROWS, MAP_COLUMNS)
        name = panel.name.replace("-", "_")
        attributes = {"long_name": panel.title, "units": _MAP_UNITS.get(panel.name, "1")}
        variables[name] = GriddedVariable(globe[row_window, column_window], attributes)

    lat = -90 + (np.arange(MAP_ROWS) + 0.5) * MAP_CELL_DEGREES
    lon = -180 + (np.arange(MAP_COLUMNS) + 0.5) * MAP_CELL_DEGREES
    file_attributes = {"title": credit.text}
    if credit.synthetic:
        file_attributes["synthetic"] = "yes"
    if credit.subset:
        file_attributes["subset"] = credit.subset
    return _netcdf(lon[column_window], lat[row_window], variables, file_attributes)


def mask_netcdf(region: Region) -> bytes:
    """Write a region's mask on a 0.25° grid."""
    lon, lat, inside = region.grid()
    attributes = {"long_name": "1 where the cell's centre is inside the region, land or not"}
    mask = GriddedVariable(inside.astype(np.int8), attributes)
    return _netcdf(lon, lat, {"mask": mask}, {"title": region.name, "comment": region.definition})


def _netcdf(
    lon: np.ndarray, lat: np.ndarray, variables: Mapping[str, GriddedVariable], attributes: dict[str, str]
) -> bytes:
    """Write a CF file with these cell centres, variables and global attributes, and return its contents."""
    with writing(Path(gettempdir())), TemporaryDirectory() as folder:
        path = Path(folder, "grid.nc")
        with netCDF4.Dataset(path, "w") as file:
            file.setncatts({"Conventions": "CF-1.8", "source": f"reportgen {__version__}", **attributes})
            _add_axis(file, "lat", lat, standard_name="latitude", units="degrees_north")
            _add_axis(file, "lon", lon, standard_name="longitude", units="degrees_east")
            for name, variable in variables.items():
                _add_variable(file, name, variable)
        return path.read_bytes()


def _add_axis(file: netCDF4.Dataset, name: str, centres: np.ndarray, *, standard_name: str, units: str) -> None:
    """Add a dimension and its coordinate variable."""
    file.createDimension(name, len(centres))
    axis = file.createVariable(name, "f4", (name,))
    axis.setncatts({"standard_name": standard_name, "units": units})
    axis[:] = centres


def _add_variable(file: netCDF4.Dataset, name: str, variable: GriddedVariable) -> None:
    """Add a compressed variable. If it holds floats, NaN marks its missing values."""
    dtype = variable.values.dtype
    fill_value = np.nan if dtype.kind == "f" else None
    stored = file.createVariable(name, dtype, ("lat", "lon"), "zlib", complevel=1, shuffle=False, fill_value=fill_value)
    stored.setncatts(variable.attributes)
    stored.set_auto_maskandscale(False)
    stored[:] = variable.values
