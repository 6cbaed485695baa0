"""Check what the user asks for against the store, and find the datasets, regions and style that it stands for."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

from reportgen.build.outages import Outages
from reportgen.config import Settings
from reportgen.criteria import Criteria, load_criteria
from reportgen.documents.plan import Selection
from reportgen.errors import SettingsError, check_known, suggest
from reportgen.files import file_stamp
from reportgen.keys import code_key, fingerprint, folder_key
from reportgen.mdb.dataset import ReadReport
from reportgen.mdb.find import Dataset, Inventory
from reportgen.regions.region import Region, load_regions
from reportgen.render.site import Site, resource
from reportgen.stats.conditions import lacking_fields

MOST_PLATFORMS_NAMED = 10


@dataclass(frozen=True)
class Request:
    """What the user asked for, checked against what the store holds."""

    settings: Settings
    selection: Selection
    inventory: Inventory
    outages: Outages
    datasets: Sequence[Dataset]
    """The datasets to analyse."""
    known_regions: Mapping[str, Region]
    named_regions: Sequence[str]
    """The regions that the user asked for by name, if any."""
    regions: Sequence[Region]
    """The regions to analyse."""
    criteria: Criteria
    site: Site


def check_request(settings: Settings, selection: Selection, inventory: Inventory, outages: Outages) -> Request:
    """Check the settings and the selection against the store, before anything is written."""
    datasets = _needed_datasets(selection, outages.datasets(), settings)
    known_regions = load_regions(settings, inventory.masks)
    named_regions = selection.regions or settings.regions
    return Request(
        settings=settings,
        selection=selection,
        inventory=inventory,
        outages=outages,
        datasets=datasets,
        known_regions=known_regions,
        named_regions=named_regions,
        regions=chosen_regions(named_regions, known_regions),
        criteria=load_criteria(settings, known_regions),
        site=site_from_settings(settings),
    )


def _needed_datasets(selection: Selection, datasets: Sequence[Dataset], settings: Settings) -> list[Dataset]:
    """Return the selected datasets, and those that their reports and scorecards compare them with.

    Raise `SettingsError` if an id is unknown or nothing is selected.
    """
    check_known("product", selection.products, [dataset.product for dataset in datasets])
    check_known("in situ set", selection.insitu, [dataset.insitu for dataset in datasets])

    in_any_region = Selection(selection.products, selection.insitu)
    products = set()
    insitu_sets = set()
    for dataset in datasets:
        if in_any_region.covers(product=dataset.product, insitu=dataset.insitu):
            products.add(dataset.product)
            insitu_sets.add(dataset.insitu)
    if not products:
        raise SettingsError(
            "No match-ups join these products with these in situ sets. `reportgen check` lists what there is."
        )
    for pair in settings.compare:
        if selection.covers_either(pair.products):
            products.update(pair.products)
    return [dataset for dataset in datasets if dataset.product in products or dataset.insitu in insitu_sets]


def chosen_regions(names: Sequence[str], regions: Mapping[str, Region]) -> list[Region]:
    """Return the named regions, or all if none is named. Raise if one is unknown or its outline cannot be read."""
    check_known("region", names, regions)
    chosen = list(regions.values())
    if names:
        chosen = [region for region in chosen if region.id in names]
    for region in chosen:
        if region.file:
            region.extent()  # this reads the file, so that a bad one is reported before any work is done
    return chosen


def unmatched_settings(settings: Settings, inventory: Inventory) -> list[str]:
    """Word a warning for each product or in situ set that the settings ask for and the store lacks."""
    products = sorted({dataset.product for dataset in inventory.datasets})
    insitu_sets = sorted({dataset.insitu for dataset in inventory.datasets})
    warnings = []
    for comparison in (*settings.compare, *settings.triplet):
        for product in comparison.products:
            if product not in products:
                warnings.append(_no_match_ups(product, products))
    for triplet in settings.triplet:
        if triplet.insitu not in insitu_sets:
            warnings.append(_no_match_ups(triplet.insitu, insitu_sets))
    if not isinstance(settings.publish_pairs, bool):
        for insitu in settings.publish_pairs:
            if insitu not in insitu_sets:
                warnings.append(_no_match_ups(insitu, insitu_sets, "publish_pairs"))
    return warnings


def reading_warnings(dataset: Dataset, read_report: ReadReport, regions: Iterable[Region]) -> list[str]:
    """Word the doubts about a dataset's files, and about testing the `where` of some regions on them."""
    warnings = [f"{dataset}: {warning}" for warning in read_report.warnings]
    return warnings + untestable_subsets(dataset, read_report, regions)


def reading_notes(dataset: Dataset, read_report: ReadReport) -> list[str]:
    """Say which of a dataset's records were dropped."""
    return [f"{dataset}: {sentence}" for sentence in read_report.counts.sentences()]


def unknown_platforms(ids: Collection[str]) -> list[str]:
    """Word a warning, if there are any, of platforms that a `where` names and no pair has. A typo would go unseen."""
    if not ids:
        return []
    names = ", ".join(f"'{id}'" for id in sorted(ids)[:MOST_PLATFORMS_NAMED])
    if len(ids) > MOST_PLATFORMS_NAMED:
        names += f" and {len(ids) - MOST_PLATFORMS_NAMED:,} more"
    noun, it = ("platform", "it") if len(ids) == 1 else ("platforms", "them")
    return [
        f"A `where` names the {noun} {names}, but no pair that was read comes from {it}. "
        "Check the spelling against a report's tables/platforms.csv."
    ]


def untestable_subsets(dataset: Dataset, read_report: ReadReport, regions: Iterable[Region]) -> list[str]:
    """Word a warning for each `where` that no pair of a dataset can meet, because its files lack a field."""
    warnings = []
    for where in dict.fromkeys(region.where for region in regions):
        lacking = lacking_fields(read_report.available, where)
        if lacking and read_report.counts.kept:
            nouns = " and no ".join(field.noun for field in lacking)
            warnings.append(f"{dataset} has no pair with {where.words}, since its files give no {nouns}.")
    return warnings


def subsets_in_words(regions: Iterable[Region]) -> list[str]:
    """Write a sentence for each distinct `where` of some regions, to explain why they hold no pair."""
    subsets = dict.fromkeys(region.where.words for region in regions if region.where)
    return [f"Only the pairs with {words} are used." for words in subsets]


def _no_match_ups(name: str, known: list[str], setting: str = "A comparison") -> str:
    return f"{setting} in the settings names '{name}', which has no match-ups. {suggest(name, known)}"


def site_from_settings(settings: Settings) -> Site:
    """Make the `Site` that templates see, whose style key is a hash of all that shapes a page apart from its numbers.

    Today's date is not in the style key, so a page keeps the date on which it was written.
    """
    source_date_epoch = os.environ.get("SOURCE_DATE_EPOCH")
    site = Site(
        title=settings.title,
        author=settings.author,
        logo=settings.logo,
        base_url=settings.base_url,
        templates=settings.templates,
        pdf=settings.pdf,
        today=_publication_date(source_date_epoch),
    )

    folder_keys = [folder_key(resource("templates")), folder_key(resource("static"))]
    if site.templates:
        folder_keys.append(folder_key(site.templates))
    logo_stamp = file_stamp(site.logo) if site.logo else None
    style_key = fingerprint(code_key(), repr(site), source_date_epoch, folder_keys, logo_stamp)
    return replace(site, style_key=style_key)


def _publication_date(source_date_epoch: str | None) -> date:
    """Return today's date, or the one that SOURCE_DATE_EPOCH fixes for a reproducible build."""
    if not source_date_epoch:
        return date.today()
    try:
        return datetime.fromtimestamp(int(source_date_epoch), UTC).date()
    except (ValueError, OverflowError, OSError):
        cure = "Set it to whole seconds since 1970, or unset it."
        raise SettingsError(f"SOURCE_DATE_EPOCH is '{source_date_epoch}'. {cure}") from None
