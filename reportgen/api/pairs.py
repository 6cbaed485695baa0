"""Copy a dataset's pairs into an xarray Dataset, with real times, units and ids."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from reportgen.fields import Field
from reportgen.io.decode import id_text
from reportgen.mdb.dataset import LoadedDataset
from reportgen.regions.region import Region
from reportgen.times import to_datetime64


def to_xarray(
    loaded: LoadedDataset, fields: Mapping[str, Field], product: str, insitu: str, region: Region
) -> xr.Dataset:
    """Copy the pairs into a dataset that says what it holds."""
    pairs = loaded.pairs
    variables = {name: _to_variable(loaded, fields[name]) for name in pairs}
    variables["delta_sss"] = xr.Variable(
        "pair",
        pairs.delta_sss(),
        attrs={"long_name": "Satellite minus in situ SSS", "units": "PSS-78"},
    )
    attributes = {"product": product, "insitu": insitu, "region": region.id}
    if region.where:
        attributes["subset"] = region.where.words
    if loaded.read_report.synthetic:
        attributes["synthetic"] = "yes"
    return xr.Dataset(variables, attrs=attributes).set_coords(["time", "lat", "lon"])


def _to_variable(loaded: LoadedDataset, field: Field) -> xr.Variable:
    """Copy one field, with its label and unit. Times become datetime64, and ids text."""
    values = loaded.pairs[field.name]
    attributes = {"long_name": field.label}
    if field.name == "time":
        return xr.Variable("pair", to_datetime64(values), attributes)
    if field.unit:
        attributes["units"] = field.unit
    if field.quantity == "id":
        return xr.Variable("pair", _ids_as_text(values, loaded.labels), attributes)
    return xr.Variable("pair", values.copy(), attributes)


def _ids_as_text(codes: np.ndarray, labels: dict[float, str]) -> np.ndarray:
    """Turn the codes of an id column into text."""
    distinct_codes, positions = np.unique(codes, return_inverse=True)
    texts = [id_text(code, labels) for code in distinct_codes.tolist()]
    return np.array(texts, object)[positions]
