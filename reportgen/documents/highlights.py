"""Choose the reports that a product's page shows, one for each in situ set, and read their findings from the site."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import isnan
from pathlib import Path

from reportgen.catalog.requirements import load_requirements
from reportgen.config import Settings
from reportgen.documents.manifest import read_table
from reportgen.render.site import Highlight, IndexEntry, RequirementVerdict
from reportgen.stats.bootstrap import Interval

BIAS_MAP = "figures/map-mean-delta.png"
INTERVALS_TABLE = "tables/intervals.csv"
SAMPLING_TABLE = "tables/sampling.csv"
REQUIREMENTS_TABLE = "tables/requirements.csv"
FINDINGS_TABLES = (INTERVALS_TABLE, SAMPLING_TABLE, REQUIREMENTS_TABLE)

GLOBAL_OCEAN = "GO"


def read_highlights(entries: Sequence[IndexEntry], settings: Settings) -> dict[str, list[Highlight]]:
    """Read, by product id, its report with the most pairs against each in situ set."""
    largest: dict[tuple[str, str], IndexEntry] = {}
    for entry in sorted(entries, key=_size, reverse=True):
        largest.setdefault((entry.product.id, entry.insitu.id), entry)

    requirement_names = {requirement.id: requirement.name for requirement in load_requirements(settings)}
    highlights = defaultdict(list)
    for entry in largest.values():
        highlights[entry.product.id].append(_read_highlight(settings.out, entry, requirement_names))
    return highlights


def _size(entry: IndexEntry) -> tuple[int, bool]:
    """Order reports by their number of pairs. Among equals, that of the global ocean is the largest."""
    return entry.all.Nb, entry.region.id == GLOBAL_OCEAN


def _read_highlight(out: Path, entry: IndexEntry, requirement_names: Mapping[str, str]) -> Highlight:
    """Read one report's findings. If its tables are damaged, only its index entry and its map are shown."""
    folder = out / entry.folder
    bias_map = f"{entry.folder}/{BIAS_MAP}" if (folder / BIAS_MAP).is_file() else None
    try:
        return Highlight(
            index_entry=entry,
            bias_map=bias_map,
            intervals=_read_intervals(folder),
            area_rms=_read_area_rms(folder),
            requirements=_read_requirements(folder, requirement_names),
        )
    except (KeyError, ValueError):
        return Highlight(entry, bias_map, intervals={}, area_rms=None, requirements=())


def _read_intervals(folder: Path) -> dict[str, Interval]:
    """Read the intervals of all the pairs that are estimable, by statistic."""
    intervals = {}
    for row in read_table(folder / INTERVALS_TABLE):
        interval = Interval(float(row["low"]), float(row["high"]))
        if row["cond"] == "all" and not isnan(interval.low):
            intervals[row["statistic"]] = interval
    return intervals


def _read_area_rms(folder: Path) -> float | None:
    """Read the area-weighted RMS, unless the pairs lie in a single box."""
    for row in read_table(folder / SAMPLING_TABLE):
        if int(row["boxes"]) > 1:
            return float(row["RMS_area"])
    return None


def _read_requirements(folder: Path, names: Mapping[str, str]) -> list[RequirementVerdict]:
    """Read the verdicts. A requirement that the settings no longer have goes by its id."""
    verdicts = []
    for row in read_table(folder / REQUIREMENTS_TABLE):
        name = names.get(row["requirement"], row["requirement"])
        verdicts.append(RequirementVerdict(name, row["verdict"]))
    return verdicts
