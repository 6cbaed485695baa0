"""Make the pages that lead to the reports, and gather the files that all pages share.

A subject is a product, a region or an in situ set. Each has a page with a matrix of its reports.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from reportgen.catalog.entries import CatalogEntry
from reportgen.figures.ticks import number
from reportgen.regions.region import Region
from reportgen.render.colours import PALETTES, scale_for_script
from reportgen.render.environment import render
from reportgen.render.matrix import Cell, Matrix, alphabetical
from reportgen.render.outline import Outline
from reportgen.render.site import Files, IndexEntry, Named, Published, Site, resource
from reportgen.render.standings import ExcessAxis, RegionAnswer, Standing, product_letters, widest_first
from reportgen.render.verdicts import VerdictTable, verdict_table
from reportgen.render.world_map import MapRegion, land_svg, map_regions, place_labels
from reportgen.stats.summary import STATISTICS

MOST_REPORTS_WITH_VERDICTS = 60
"""A product with more reports has its verdicts on a page for each in situ set."""

MOST_ROOMY_LABELS = 8
"""A map with up to this many labels writes the names in them. One with more has ids and letters."""
ROOMY_LABEL_DEGREES = (66, 27)
TIGHT_LABEL_DEGREES = (27, 15)
"""The width and the height of the room that a label gets. home.css keeps it within that."""


class SubjectKind(NamedTuple):
    """The folder of the pages of one kind of subject, and what their matrices have in rows and in columns."""

    folder: str
    rows: str
    columns: str


SUBJECT_KINDS = {
    "product": SubjectKind("products", rows="region", columns="insitu"),
    "region": SubjectKind("regions", rows="product", columns="insitu"),
    "insitu": SubjectKind("insitu", rows="product", columns="region"),
}


def index_files(
    site: Site,
    entries: Sequence[IndexEntry],
    *,
    products: Mapping[str, CatalogEntry],
    insitu: Mapping[str, CatalogEntry],
    regions: Mapping[str, Region],
    product_pairs: Sequence[tuple[str, str, str, str]] = (),
    scorecards: Sequence[tuple[str, str]] = (),
    failed: Sequence[str] = (),
    published: Published | None = None,
) -> Files:
    """Make everything at the top of the site but statistics.csv.

    `entries` are those of all the published reports. `regions` may lack one that is no longer defined.
    `product_pairs` are the side-by-side pages, as (a, b, region, insitu). `failed` names the work that the last build
    could not do. `published` is what was read from the reports' files.
    """
    published = published or Published()
    subjects = {}
    for kind in SUBJECT_KINDS:
        subjects[kind] = alphabetical(getattr(entry, kind) for entry in entries)

    drawn = map_regions(regions[region.id] for region in subjects["region"] if region.id in regions)
    outlines = {region.id: region for region in drawn}

    files = static_files(site)
    files["static/land.svg"] = land_svg()
    files["static/reports.js"] = _index_script(entries, subjects, published.standings.values())
    if failed:
        lines = [f"{work}\n" for work in failed]
        files["failed.txt"] = "".join(lines).encode()

    product_names = {id: product.name for id, product in products.items()}
    home = {
        "subjects": subjects,
        "names": {kind: dict(named) for kind, named in subjects.items()} | {"product": product_names},
        "outlines": outlines,
        "reports": len(entries),
        "product_pairs": sorted(product_pairs),
        "scorecards": scorecards,
        "failed": failed,
        "synthetic": any(entry.synthetic for entry in entries),
        **_subsets(entries),
        **_leaders(published, outlines),
    }
    templates = {"index.html": "index.html"}
    if product_pairs or scorecards:
        templates["compare/index.html"] = "site/couples.html"
    for path, template in templates.items():
        files[path] = render(site, template, path, pdf=False, **home).encode()

    cells = [Cell.from_entry(entry) for entry in entries]
    shared = {
        "outlines": outlines,
        "scorecards": scorecards,
        "product_names": product_names,
        "published": published,
        "ExcessAxis": ExcessAxis,
        "baselines": {product.id for product in products.values() if product.baseline},
    }
    files |= _subject_pages(site, "product", cells, products, shared)
    files |= _subject_pages(site, "region", cells, regions, shared)
    files |= _subject_pages(site, "insitu", cells, insitu, shared)
    return files


def static_files(site: Site) -> Files:
    """Read the style sheets, the scripts and the publisher's logo."""
    files = {}
    folder = resource("static")
    for path in sorted(folder.rglob("*.*")):
        files[f"static/{path.relative_to(folder).as_posix()}"] = path.read_bytes()
    # The scales have no script of their own, since a user's copy of a template would not load it.
    scales = {best: scale_for_script(palette) for best, palette in PALETTES.items()}
    files["static/matrix.js"] = f"const COLOUR_SCALES = {json.dumps(scales)};\n".encode() + files["static/matrix.js"]
    if site.logo and site.logo_path:
        files[site.logo_path] = site.logo.read_bytes()
    return files


def _leaders(published: Published, outlines: Mapping[str, MapRegion]) -> dict[str, Any]:
    """Give the variables with which the home page shows the leader of each region."""
    by_region = defaultdict(list)
    for standing in widest_first(published.standings.values()):
        by_region[standing.region.id].append(standing)
    answers = {region: RegionAnswer(widest, others) for region, (widest, *others) in sorted(by_region.items())}

    labelled = [outlines[region] for region, answer in answers.items() if region in outlines and answer.standing.status]
    roomy = len(labelled) <= MOST_ROOMY_LABELS
    return {
        "answers": answers,
        "letters": product_letters(answers),
        "roomy_map": roomy,
        "label_places": place_labels(labelled, *(ROOMY_LABEL_DEGREES if roomy else TIGHT_LABEL_DEGREES)),
    }


def _subject_pages(
    site: Site,
    kind: str,
    cells: Sequence[Cell],
    descriptions: Mapping[str, CatalogEntry | Region],
    shared: Mapping[str, Any],
) -> Files:
    """Make the page of each subject of one kind.

    `descriptions` holds what is known of them, by id. `shared` are variables that every one of these pages sees.
    """
    cells_by_subject = defaultdict(list)
    for cell in cells:
        cells_by_subject[cell.subject(kind).id].append(cell)

    folder, row_kind, column_kind = SUBJECT_KINDS[kind]
    files: Files = {}
    for subject in alphabetical(cell.subject(kind) for cell in cells):
        own_cells = cells_by_subject[subject.id]
        entries = [cell.index_entry for cell in own_cells]
        path = f"{folder}/{subject.id}/index.html"
        variables: dict[str, Any] = {}
        if kind == "product":
            tables = _verdict_tables(entries, shared["published"])
            apart = len(entries) > MOST_REPORTS_WITH_VERDICTS
            variables = {"verdict_tables": tables, "verdicts_apart": apart}
            if apart:
                files |= _verdict_pages(site, subject, tables)
        else:
            standings = shared["published"].standings.values()
            variables["standings"] = widest_first(own for own in standings if getattr(own, kind).id == subject.id)
        page = render(
            site,
            f"site/{kind}.html",
            path,
            subject=subject,
            subject_kind=kind,
            entry=descriptions.get(subject.id),
            matrix=Matrix.from_cells(own_cells, row_kind, column_kind),
            reports=len(entries),
            years=_first_and_last_years(entries),
            synthetic=any(entry.synthetic for entry in entries),
            statistics=tuple(STATISTICS),
            doc=Outline(),
            **_subsets(entries),
            **variables,
            **shared,
        )
        files[path] = page.encode()
    return files


def _verdict_tables(entries: Sequence[IndexEntry], published: Published) -> dict[Named, VerdictTable]:
    """Tabulate a product's verdicts against each in situ set, with the regions in alphabetical order."""
    tables = {}
    for insitu in alphabetical(entry.insitu for entry in entries):
        reports = [entry for entry in entries if entry.insitu.id == insitu.id]
        reports.sort(key=lambda entry: entry.region.name.casefold())
        tables[insitu] = verdict_table({report: published.verdicts(report) for report in reports})
    return tables


def _verdict_pages(site: Site, product: Named, tables: Mapping[Named, VerdictTable]) -> Files:
    """Make a page of each of a product's tables of verdicts."""
    files = {}
    for insitu, table in tables.items():
        entries = table.reports + table.lacking
        path = f"products/{product.id}/verdicts-{insitu.id}.html"
        variables = {"synthetic": any(entry.synthetic for entry in entries), **_subsets(entries)}
        page = render(site, "site/verdicts-page.html", path, product=product, insitu=insitu, table=table, **variables)
        files[path] = page.encode()
    return files


def _subsets(entries: Sequence[IndexEntry]) -> dict[str, Any]:
    """Give the variable `subset` if all a page's reports use the same one, and otherwise `subsets`.

    That has the names of the regions whose reports use each subset, by its words.
    """
    regions_by_subset = defaultdict(set)
    for entry in entries:
        regions_by_subset[entry.subset].add(entry.region.name)
    if len(regions_by_subset) == 1:
        return {"subset": entries[0].subset}
    return {"subsets": {words: sorted(names) for words, names in sorted(regions_by_subset.items()) if words}}


def _first_and_last_years(entries: Sequence[IndexEntry]) -> list[str]:
    """List the years of the first and the last pair, or one year if they are the same."""
    first_day = min(entry.first for entry in entries)
    last_day = max(entry.last for entry in entries)
    return sorted({first_day[:4], last_day[:4]})


def _index_script(
    entries: Sequence[IndexEntry], subjects: Mapping[str, list[Named]], standings: Iterable[Standing]
) -> bytes:
    """Write which reports exist, each as [product, region, [in situ sets]] by position in the lists of subjects.

    The leaders follow, each as [product, region, in situ set, RMS, 1 if its lead is shown or else 0].
    It is a script because a page opened from file:// cannot fetch JSON.
    """
    product_positions = _positions(subjects["product"])
    region_positions = _positions(subjects["region"])
    insitu_positions = _positions(subjects["insitu"])

    insitu_sets = defaultdict(list)
    for entry in entries:
        product = product_positions[entry.product.id]
        region = region_positions[entry.region.id]
        insitu_sets[product, region].append(insitu_positions[entry.insitu.id])

    reports = []
    for (product, region), positions in sorted(insitu_sets.items()):
        reports.append([product, region, sorted(positions)])

    leaders = []
    for standing in standings:
        if standing.leads and standing.report:
            product = product_positions[standing.report.product.id]
            place = [product, region_positions[standing.region.id], insitu_positions[standing.insitu.id]]
            rms = number(standing.headline.rms, standing.headline.decimals)
            leaders.append([*place, rms, int(standing.best is not None)])
    index = json.dumps({"subjects": subjects, "reports": reports, "leaders": leaders}, separators=(",", ":"))
    return f"const INDEX = {index};\n".encode()


def _positions(subjects: Sequence[Named]) -> dict[str, int]:
    """Give each subject's position in a list, by id."""
    return {subject.id: position for position, subject in enumerate(subjects)}
