"""Describe an analysis to a report's templates: how it was made, and which panels and rows it lacks, and why."""

from collections import defaultdict
from math import isnan
from typing import Any

from reportgen.catalog.conditions import MAPPED_CONDITIONS
from reportgen.catalog.entries import auxiliary_entries
from reportgen.fields import FIELDS, STAND_INS, Field, with_declared
from reportgen.render.wording import interval_notes, listed
from reportgen.stats.analysis import Analysis
from reportgen.stats.blocks import BLOCKS_IN_WORDS, UNKNOWN_PLATFORM_SQUARE_DEGREES
from reportgen.stats.panels import BANDS, HISTOGRAM_WIDTHS, binned_fields, panel_name

CAPTION_WORDS = {"salinity": "salinity", "speed": "wind", "rain": "rain", "temperature": "SST"}
"""What the captions of section 3.6 call each quantity."""

ALTERNATIVES = {
    "wind speed": STAND_INS["wind"],
    "rain rate": STAND_INS["rain"],
    "SST from analyses": ("sst_cmc", "sst_era5", "sst_avhrr"),
}
"""The fields that give one quantity from different sources. Files that hold none of them lack the quantity."""


def analysis_variables(analysis: Analysis) -> dict[str, Any]:
    """Gather the template variables that describe an analysis and how it was made."""
    auxiliary = {}
    for field, entry in auxiliary_entries().items():
        if field in analysis.origins:
            auxiliary[field] = entry
    binnings = [_describe_binning(field) for field in binned_fields(analysis.declared)]
    return {
        "analysis": analysis,
        "FIELDS": with_declared(analysis.declared),
        "omissions": omissions(analysis),
        "interval_notes": interval_notes(analysis.intervals),
        "auxiliary": auxiliary,
        "bands": [f"{low}-{high}" for low, high in BANDS],
        "binned": {binning["name"]: binning for binning in binnings},
        "mapped": MAPPED_CONDITIONS,
        "blocks_in_words": _describe_blocks(analysis),
        "has_undefined": _has_undefined_statistic(analysis),
        "lacking_values": _classes_that_lack_pairs(analysis),
    }


def _describe_blocks(analysis: Analysis) -> str:
    """Say what the intervals resample, and what stands for a platform where the files name none."""
    if "platform" in analysis.origins:
        return BLOCKS_IN_WORDS
    square = f"{UNKNOWN_PLATFORM_SQUARE_DEGREES:g}° square"
    return f"{BLOCKS_IN_WORDS}. The files name no platform, so the pairs of each {square} count as one"


def _has_undefined_statistic(analysis: Analysis) -> bool:
    """Tell whether a table of section 4 shows a dash."""
    rows = [row for table in analysis.tables.values() for row in table.values() if row.Nb]
    return any(isnan(value) for row in rows for value in row)


def _classes_that_lack_pairs(analysis: Analysis) -> list[str]:
    """Find those of C7, C8 and C9 whose three classes do not add up to all the pairs."""
    rows = analysis.tables["insitu"]
    lacking = []
    for condition in ("C7", "C8", "C9"):
        counts = [rows[condition + letter].Nb for letter in "abc" if condition + letter in rows]
        if counts and sum(counts) < rows["all"].Nb:
            lacking.append(condition)
    return lacking


def _describe_binning(field: Field) -> dict[str, str]:
    """Give the words for the caption of the panel that bins ΔSSS by a field."""
    width = f"{field.bin_width:.15g}"
    if field.unit and field.quantity != "salinity":
        width += f"\xa0{field.unit}"
    return {
        "name": panel_name("delta-by", field.name),
        "kind": CAPTION_WORDS.get(field.quantity, field.noun),
        "width": width,
    }


def omissions(analysis: Analysis) -> list[str]:
    """Write a sentence for each reason why something is left out."""
    sentences = _omitted_fields(analysis) + _omitted_conditions(analysis)

    empty_bands = []
    for low, high in BANDS:
        if f"scatter-{low}-{high}" not in analysis.results:
            empty_bands.append(f"{low}–{high}°")
    if empty_bands:
        sentences.append(f"The panels for latitudes {listed(empty_bands)}: no pair lies there.")

    if "map-std-delta" not in analysis.results:
        sentences.append("The maps of Std: no cell holds two pairs.")
    if "monthly-std" not in analysis.results:
        sentences.append("The monthly Std: no month holds two pairs.")
    if "isas" not in analysis.tables:
        missing = FIELDS["pctvar_isas" if "sss_isas" in analysis.origins else "sss_isas"].noun
        sentences.append(f"The statistics against ISAS: the files hold no {missing}.")
    if "delayed_mode" not in analysis.origins:
        sentences.append("The statistics for delayed mode alone: the files do not give the mode.")
    return sentences


def _omitted_fields(analysis: Analysis) -> list[str]:
    """Explain the panels that are missing because the files, or the region's pairs, have no value of a field."""
    not_in_files = []
    not_in_region = []
    fields = with_declared(analysis.declared)
    with_histograms = [fields[name] for name in HISTOGRAM_WIDTHS]
    for field in dict.fromkeys([*with_histograms, *binned_fields(analysis.declared)]):
        if not _lacks_panel(analysis, field):
            continue
        if field.name in analysis.origins:
            not_in_region.append(field.noun)
        elif (noun := _name_of_lack(analysis, field)) not in not_in_files:
            not_in_files.append(noun)

    sentences = []
    if not_in_files:
        reason = f"the files hold no value of {_it_or_them(not_in_files)}"
        sentences.append(f"The panels of {listed(not_in_files)}: {reason}.")
    if not_in_region:
        reason = f"no pair of this report has a value of {_it_or_them(not_in_region)}"
        sentences.append(f"The panels of {listed(not_in_region)}: {reason}.")
    return sentences


def _name_of_lack(analysis: Analysis, field: Field) -> str:
    """Name a field that the files lack, or only its quantity if they hold that from no source."""
    for quantity, sources in ALTERNATIVES.items():
        if field.name in sources and analysis.origins.keys().isdisjoint(sources):
            return quantity
    return field.noun


def _lacks_panel(analysis: Analysis, field: Field) -> bool:
    """Tell whether a field's panel is missing in a way that calls for a remark.

    A general field, such as the wind, may be filled from a stand-in, such as one wind product. The general field
    gets no remark, nor do its stand-ins when the files give it directly.
    """
    if field.name in STAND_INS:
        return False
    for general_field, stand_ins in STAND_INS.items():
        given_directly = analysis.origins.get(general_field) == general_field
        if given_directly and field.name in stand_ins:
            return False
    kind = "delta-by" if field.bin_width else "histogram"
    return panel_name(kind, field.name) not in analysis.results


def _omitted_conditions(analysis: Analysis) -> list[str]:
    """Explain the conditions that cannot be tested, and those that have no map because no pair meets them."""
    rows = analysis.tables["insitu"]
    ids_by_missing_fields = defaultdict(list)
    for condition in analysis.conditions:
        if condition.id not in rows:
            missing = _missing_nouns(analysis, condition.where.needed_fields)
            ids_by_missing_fields[missing].append(condition.id)

    sentences = []
    for missing, ids in ids_by_missing_fields.items():
        noun = "Condition" if len(ids) == 1 else "Conditions"
        sentences.append(f"{noun} {listed(ids)}, which cannot be tested: the files hold no {missing}.")

    unmet = [name for name in MAPPED_CONDITIONS if name in rows and rows[name].Nb == 0]
    if unmet:
        sentences.append(
            f"The map and the histogram of {listed(unmet)}: no pair is known to meet {_it_or_them(unmet)}."
        )
    return sentences


def _missing_nouns(analysis: Analysis, fields: tuple[Field, ...]) -> str:
    """Name those of the fields that the files lack, as in "rain rate or wind speed"."""
    nouns = [field.noun for field in fields if field.name not in (*analysis.origins, *analysis.derived)]
    return listed(nouns, "or")


def _it_or_them(items: list[str]) -> str:
    return "it" if len(items) == 1 else "them"
