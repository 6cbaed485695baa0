"""Prepare what the explorer's scripts read: a description of the pairs, and a file for each column.

A page that is opened from `file://` may not fetch data, but may run a script. So each column is a script, which the
page loads when it first needs it. Whatever has a rule of its own, such as a region or the solar time, is computed
here and sent as a column. The pairs are in order of ΔSSS, so the page finds quantiles without sorting.
"""

import zlib
from base64 import b64encode
from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

import numpy as np

from reportgen import times
from reportgen.catalog.conditions import Condition
from reportgen.errors import FileError
from reportgen.fields import Field
from reportgen.figures.colours import BIAS
from reportgen.mdb.dataset import LoadedDataset
from reportgen.pairs import Pairs
from reportgen.regions.box import Box
from reportgen.regions.region import GLOBAL_OCEAN, Region
from reportgen.render.colours import scale_for_script
from reportgen.render.site import Files
from reportgen.render.tables import FORMULA_STARTS
from reportgen.stats.analysis import is_in_region
from reportgen.stats.conditions import LARGEST_LIMIT, meets_condition
from reportgen.stats.panels import MAX_DAILY_RECORD_DAYS
from reportgen.stats.summary import ROBUST_SCALE

MOST_PAIRS = 1_000_000
"""The explorer of a larger dataset holds a random sample of so many pairs."""
SAMPLE_SEED = 0

DIGEST_LENGTH = 12


def explorer_data(
    loaded: LoadedDataset, fields: Mapping[str, Field], regions: Iterable[Region]
) -> tuple[dict[str, Any], Files]:
    """Return the description that the scripts know as `PAIRS`, and the files of the columns that it names."""
    pairs = _sample_by_delta(loaded.pairs)
    files: Files = {}
    description = {
        "size": pairs.size,
        "wholeSize": loaded.pairs.size,
        "firstDay": _day(pairs["time"].min()),
        "lastDay": _day(pairs["time"].max()),
        "fields": _describe_fields(pairs, fields, files),
        "regions": _describe_regions(pairs, regions, files),
        "defaultRegion": GLOBAL_OCEAN,
        "platformLabels": _platform_labels(pairs, loaded.labels),
        "colourScale": scale_for_script(BIAS),
        "maxDailyRecordDays": MAX_DAILY_RECORD_DAYS,
        "robustScale": ROBUST_SCALE,
        "largestLimit": LARGEST_LIMIT,
        "formulaStarts": FORMULA_STARTS,
    }
    return description, files


def _day(time: float) -> str:
    return times.to_date(times.whole_days(np.array(time)).item()).isoformat()


def _sample_by_delta(pairs: Pairs) -> Pairs:
    """Take all the pairs, or a seeded sample of `MOST_PAIRS`, and put them in ascending order of ΔSSS."""
    rows = np.arange(pairs.size)
    if pairs.size > MOST_PAIRS:
        rows = np.random.default_rng(SAMPLE_SEED).choice(pairs.size, MOST_PAIRS, replace=False)
    rows = rows[np.argsort(pairs.delta_sss()[rows], kind="stable")]
    return pairs.take(rows).load()


def _describe_fields(pairs: Pairs, fields: Mapping[str, Field], files: Files) -> list[dict[str, Any]]:
    """Describe each field that a `where` can test, and add its column to `files`."""
    described = []
    for name in [*pairs, *pairs.derived]:
        if name == "sample_id":
            continue
        field = fields[name]
        origin = pairs.origins.get(name, name)  # `wind` shares the column of the field that stands in for it.
        described.append(
            {
                "name": name,
                "label": field.label,
                "unit": field.unit,
                "quantity": field.quantity,
                "binWidth": field.bin_width,
                "isDerived": name in pairs.derived,
                "column": _add_column(files, f"fields/{origin}.js", _as_tested(pairs[name], field)),
            }
        )
    return described


def _as_tested(values: np.ndarray, field: Field) -> np.ndarray:
    """Give a column the type that the page reads. Times are whole milliseconds since 1970, as in JavaScript."""
    if field.quantity == "time":
        return times.to_datetime64(values).astype(np.int64).astype("<f8")
    if field.quantity in ("salinity", "id") and values.dtype != np.float32:
        return values.astype("<f8")
    return values.astype("<f4")


def _describe_regions(pairs: Pairs, regions: Iterable[Region], files: Files) -> list[dict[str, Any]]:
    """Describe each region, and add to `files` a column that is 1 for the pairs that its reports use.

    A region whose file cannot be read is left out. The build reports such a file where it needs the region.
    """
    described = []
    for region in regions:
        try:
            is_member = is_in_region(region, pairs) & meets_condition(pairs, Condition(region.id, region.where))
        except FileError:
            continue
        subset = pairs.subset(is_member)
        described.append(
            {
                "id": region.id,
                "name": region.name,
                "size": subset.size,
                "extent": _box_around(subset).extent(),
                "column": _add_column(files, f"regions/{region.id}.js", is_member.astype(np.uint8)),
            }
        )
    return described


def _box_around(pairs: Pairs) -> Box:
    """Find the narrowest box of whole degrees round some pairs, or take the globe if there is none."""
    if not pairs.size:
        return Box()
    wests = np.unique(np.floor(pairs["lon"]))
    lat = np.floor(pairs["lat"])
    return Box.around(wests, wests + 1, lat.min(), lat.max() + 1)


def _add_column(files: Files, path: str, values: np.ndarray) -> dict[str, str]:
    """Add a column's script to `files`, and return what the page needs to load it.

    The digest lets the page refuse a column from another build, which would not line up with the others.
    """
    content = values.tobytes()
    digest = sha256(content).hexdigest()[:DIGEST_LENGTH]
    if path not in files:
        packed = b64encode(zlib.compress(content, level=1)).decode()
        files[path] = f'receiveColumn("{digest}", "{packed}");\n'.encode()
    return {"path": path, "digest": digest, "type": values.dtype.name}


def _platform_labels(pairs: Pairs, labels: Mapping[float, str]) -> list[tuple[float, str]]:
    """List the code and the text of each platform among these pairs whose id is not a number."""
    if "platform" not in pairs:
        return []
    codes = np.unique(pairs["platform"]).tolist()
    return [(code, labels[code]) for code in codes if code in labels]
