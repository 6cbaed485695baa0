"""Say how input files are understood: for a few of them in `--dry-run`, and for all of them after a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from reportgen import times
from reportgen.errors import FileError
from reportgen.files import file_stamp
from reportgen.io.depth import explain_too_deep
from reportgen.io.insitu.read import Reading, read_insitu
from reportgen.io.insitu.samples import NO_PLACE, TOO_DEEP
from reportgen.io.interpretation import Interpretation
from reportgen.matchup.recipe import Recipe, describe_satellite_file
from reportgen.matchup.summary import count_layouts, counted
from reportgen.mdb.swapped import look_swapped
from reportgen.workers import Messages

MOST_EXTENSIONS = 4
"""A dry run tries so many kinds of file at most. Some providers end every name differently."""

Layouts = list[tuple[Interpretation, int]]
"""Each way in which files were understood, with its number of files."""


@dataclass
class Preview(Messages):
    """What a run would make of a few of its files. Each error is a file that it would skip."""

    recipe: Recipe
    satellite_layouts: Layouts = field(default_factory=list)
    insitu_layouts: Layouts = field(default_factory=list)
    sample_lines: list[str] = field(default_factory=list)
    """What each in situ file holds."""

    def __str__(self) -> str:
        lines = describe_layouts(self.satellite_layouts, self.insitu_layouts)
        lines += self.sample_lines
        lines.append(describe_recipe(self.recipe))
        return "\n".join(lines)


def preview_files(recipe: Recipe, satellite_paths: list[Path], insitu_paths: list[Path]) -> Preview:
    """Read a few files of each kind, in this process."""
    preview = Preview(recipe, warnings=recipe.warnings())
    chosen_satellite = few_of(satellite_paths)
    chosen_insitu = few_of(insitu_paths)

    satellite_interpretations = []
    for path in chosen_satellite:
        try:
            interpretation = describe_satellite_file(path, recipe)
        except FileError as error:
            preview.errors.append(str(error))
            continue
        satellite_interpretations.append(interpretation)
        preview.warnings += [f"{path}: {warning}" for warning in interpretation.warnings]
    preview.satellite_layouts = count_layouts(satellite_interpretations)

    insitu_interpretations = []
    for path in chosen_insitu:
        try:
            reading = read_insitu(path, recipe.settings.insitu)
        except FileError as error:
            preview.errors.append(str(error))
            continue
        insitu_interpretations.append(reading.interpretation)
        preview.warnings += [f"{path}: {warning}" for warning in reading.interpretation.warnings]
        preview.warnings += _position_warnings(path, reading) + _depth_warnings(path, reading)
        preview.sample_lines += _describe_samples(path, reading)
    preview.insitu_layouts = count_layouts(insitu_interpretations)

    preview.notes.append(
        f"This dry run read {len(chosen_satellite)} of {len(satellite_paths):,} satellite files and "
        f"{len(chosen_insitu)} of {len(insitu_paths):,} in situ files, and wrote nothing."
    )
    return preview


def few_of(paths: list[Path]) -> list[Path]:
    """Choose the first, the middle and the last file of each extension, since a provider's layout changes with time."""
    by_extension: dict[str, list[Path]] = {}
    for path in paths:
        by_extension.setdefault(path.suffix.lower(), []).append(path)
    chosen = set()
    for group in list(by_extension.values())[:MOST_EXTENSIONS]:
        chosen.update([group[0], group[len(group) // 2], group[-1]])
    return sorted(chosen)


def describe_layouts(satellite_layouts: Layouts, insitu_layouts: Layouts) -> list[str]:
    """Word each layout once, under a heading that counts its files."""
    lines = []
    for kind, layouts in (("satellite", satellite_layouts), ("in situ", insitu_layouts)):
        for interpretation, count in layouts:
            files = counted(count, f"{kind} file")
            lines.append(f"{files}, read as:")
            lines += _indented(interpretation.lines())
    return lines


def describe_recipe(recipe: Recipe) -> str:
    """Word the method and its windows, whether the flags or the product's preset chose them."""
    window = "each map's own period"
    if recipe.window_days is not None:
        window = f"±{recipe.window_days:g} days"
    text = f"Method: {recipe.method}; resolution: {recipe.resolution_km:g} km; time window: {window}"
    if recipe.method != "bilinear":
        text += f"; radius: {recipe.search_radius_km:g} km"
    return text


def doubt_samples(recipe: Recipe, insitu_paths: list[Path]) -> list[str]:
    """Look in the smallest of a few files for a cause of few pairs: swapped positions, or samples that are too deep."""
    path = min(few_of(insitu_paths), key=file_stamp)  # a stamp starts with the size
    try:
        reading = read_insitu(path, recipe.settings.insitu)
    except FileError:
        return []  # the run has named this file
    return _position_warnings(path, reading) + _depth_warnings(path, reading)


def _depth_warnings(path: Path, reading: Reading) -> list[str]:
    """Give the depth that was rejected, if a file has good salinities but none at the surface."""
    samples = reading.samples
    depths = samples["depth"][samples["cause"] == TOO_DEEP].dropna()
    if len(depths) == 0 or (samples["cause"] == "").any():
        return []
    return [f"{path}: {explain_too_deep(depths.to_numpy(), reading.interpretation)}"]


def _position_warnings(path: Path, reading: Reading) -> list[str]:
    """Warn if most of a file's positions are inland or invalid, which is what a swap does to them."""
    samples = reading.samples
    if reading.dropped[NO_PLACE] > len(samples):
        doubt = "most records have no valid time or position, as when latitude and longitude are swapped"
    elif look_swapped(samples["lon"].to_numpy(), samples["lat"].to_numpy()):
        doubt = "most positions are inland, and would be at sea if latitude and longitude were swapped"
    else:
        return []
    return [
        f"{path}: {doubt}. If they are, give each the other's column under [matchup.insitu], as in "
        'columns = { lat = "lon", lon = "lat" } and units = { lat = "degrees", lon = "degrees" }.'
    ]


def _describe_samples(path: Path, reading: Reading) -> list[str]:
    """Word how many good samples a file has, their extent, and why its other records are rejected."""
    causes = reading.samples["cause"]
    good = reading.samples[causes == ""]
    details = []
    if len(good) > 0:
        details.append(f"{times.to_date(good['time'].min())} to {times.to_date(good['time'].max())}")
        details.append(f"latitude {_span(good['lat'])}; longitude {_span(good['lon'])}")
        details.append(f"salinity {_span(good['sss_insitu'])}")
    rejected = reading.dropped.copy()
    rejected.update(causes[causes != ""].value_counts().to_dict())
    for cause, count in rejected.most_common():
        if count > 0:
            details.append(f"{count:,} rejected: {cause}")
    return [f"{path.name} has {counted(len(good), 'good sample')}:", *_indented(details)]


def _span(values: pd.Series) -> str:
    return f"{values.min():.2f} to {values.max():.2f}"


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"  {line}" for line in lines]
