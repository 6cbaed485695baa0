"""Describe a dataset for the terminal, as `reportgen check` does."""

import textwrap
from collections.abc import Iterable

from reportgen.fields import STAND_INS
from reportgen.mdb.dataset import ReadReport, unused_variables
from reportgen.mdb.find import Dataset
from reportgen.pairs import Pairs
from reportgen.times import to_datetime64

LINE_WIDTH = 100


def describe(dataset: Dataset, pairs: Pairs, read_report: ReadReport, fields: Iterable[str]) -> str:
    """Give a dataset's size and period, the `fields` found and missing, its other variables and its dropped records.

    For a source, also say how each layout of its files was understood.
    """
    heading = str(dataset)
    if read_report.synthetic:
        heading += " (synthetic)"

    files = f"files read: {len(read_report.files):,} of {len(dataset.files):,}"
    size = f"{files}; pairs: {pairs.size:,}"
    if pairs.size:
        days = to_datetime64(pairs["time"]).astype("M8[D]")
        paragraphs = [
            f"{size}; {days.min()} to {days.max()}",
            f"found: {_found_fields(pairs, read_report)}",
            f"missing: {_missing_fields(pairs, fields)}",
        ]
        units = unused_variables(dataset, read_report)
        unused = [f"{name} ({unit})" if unit else name for name, unit in units.items()]
        if unused:
            paragraphs.append(f"could become fields, with [field.<id>]: {', '.join(unused)}")
    else:
        paragraphs = [size]
    paragraphs += read_report.counts.sentences()

    lines = [heading]
    for paragraph in paragraphs:
        lines.append(textwrap.fill(paragraph, LINE_WIDTH, initial_indent="  ", subsequent_indent="    "))
    for file_names, layout in read_report.layouts:
        lines.append(f"  layout of {file_names}:")
        lines.extend(f"    {line}" for line in layout)
    return "\n".join(lines) + "\n"


def _found_fields(pairs: Pairs, read_report: ReadReport) -> str:
    """List each field with the variable that it came from, as `field=variable`."""
    found = []
    for origin in read_report.origins:
        text = f"{origin.field}={origin.variable}"
        if origin.field in pairs and text not in found:
            found.append(text)
    return ", ".join(found)


def _missing_fields(pairs: Pairs, fields: Iterable[str]) -> str:
    """List the fields that the pairs lack."""
    never_missing = (*STAND_INS, "sss_before_median")
    missing = [name for name in fields if name not in pairs and name not in never_missing]
    return ", ".join(missing) or "none"
