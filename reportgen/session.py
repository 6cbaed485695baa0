"""A store opened in this process, with no cache and no workers.

`reportgen stats`, `reportgen check` and the Python API all work from a `Session`.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reportgen.build.request import (
    chosen_regions,
    reading_notes,
    reading_warnings,
    subsets_in_words,
    unknown_platforms,
    unmatched_settings,
    untestable_subsets,
)
from reportgen.catalog.entries import product_entry
from reportgen.config import Settings
from reportgen.config.settings import DEFAULT_TOLERANCE
from reportgen.criteria import load_criteria
from reportgen.documents.plan import dataset_names
from reportgen.errors import ReportgenError, SettingsError, check_known
from reportgen.mdb.dataset import LoadedDataset, ReadReport, read_dataset
from reportgen.mdb.find import Dataset, find_datasets
from reportgen.pairs import Pairs
from reportgen.regions.region import Region, load_regions
from reportgen.stats.analysis import Analysis, HeadlineStatistics, analyse, is_in_region, pick_headline
from reportgen.stats.blocks import assign_clusters
from reportgen.stats.comparison import ProductComparison, compare
from reportgen.stats.conditions import (
    ConditionMasks,
    find_references,
    pairs_where,
    platform_codes,
    platforms_among,
    testable_conditions,
)
from reportgen.stats.intervals import intervals
from reportgen.stats.summary import Summary
from reportgen.where import EVERY_PAIR, Where
from reportgen.workers import Messages

if TYPE_CHECKING:
    from reportgen.render.scorecard import CardInWords
    from reportgen.sections import Findings
    from reportgen.stats.scorecard import Scorecard


class _Reading(NamedTuple):
    """What is remembered of a dataset once its pairs are let go."""

    report: ReadReport
    platform_codes: np.ndarray


class Session:
    """The files, regions and conditions that the settings name. It keeps in memory the last dataset that it read."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.inventory = find_datasets(settings)
        self.regions = load_regions(settings, self.inventory.masks)
        self.criteria = load_criteria(settings, self.regions)
        self.conditions = self.criteria.conditions
        self._last_dataset: Dataset | None = None
        self._last_loaded: LoadedDataset | None = None
        self._readings: dict[tuple[str, str], _Reading] = {}

    def region(self, name: str, where: Where = EVERY_PAIR) -> Region:
        """Look up a region by id, and add `where` to its own. Raises if it is unknown, or cannot be read."""
        (region,) = chosen_regions([name], self.regions)
        return replace(region, where=region.where & where)

    def load(self, product: str, insitu: str, region: Region) -> LoadedDataset:
        """Read a dataset's pairs in a region, which may hold none.

        Raises if the dataset has no usable pair at all, or lacks a field that the region's `where` needs.
        """
        dataset = self.dataset(product, insitu)
        loaded = self._read(dataset)
        if not loaded.pairs.size:
            lines = [f"{dataset} has no usable pair."]
            lines.extend(str(error) for error in loaded.read_report.errors)
            lines.extend(loaded.read_report.counts.sentences())
            raise SettingsError("\n  ".join(lines))
        for problem in untestable_subsets(dataset, loaded.read_report, [region]):
            names = sorted(set(loaded.read_report.available) - {"sample_id"})
            raise SettingsError(f"{problem} These can be tested in its files: {', '.join(names)}.")
        return self.read_region(dataset, region)

    def read_region(self, dataset: Dataset, region: Region) -> LoadedDataset:
        """Read a dataset's pairs in a region, even if it has no usable pair anywhere."""
        loaded = self._read(dataset)
        pairs = pairs_where(loaded.pairs, region.where)
        if pairs.size:
            pairs = pairs.subset(is_in_region(region, pairs))
        return loaded._replace(pairs=pairs)

    def table(self, pairs: Pairs, name: str) -> dict[str, Summary]:
        """Compute the table of section 4 that has this name, such as "insitu": the statistics by condition id."""
        references = find_references(pairs)
        check_known("table", [name], references)
        masks = ConditionMasks(pairs, testable_conditions(pairs, self.conditions))
        return masks.summarise(pairs["sss_satellite"], references[name])

    def headline(self, pairs: Pairs) -> HeadlineStatistics:
        """Compute the numbers that other reports quote, from one pair or more."""
        overall = intervals(pairs.delta_sss(), assign_clusters(pairs))
        return pick_headline(pairs, self.table(pairs, "insitu"), overall)

    def analyse(self, loaded: LoadedDataset, region: Region) -> tuple[Analysis, "Findings"]:
        """Compute all that a report shows of its own pairs, from one pair or more that `load` gave for this region."""
        from reportgen.sections import OwnPairs, compute_findings  # These draw too, and matplotlib is slow to import.

        analysis = analyse(loaded.pairs, self.conditions, declared=self.criteria.fields, average=self.settings.average)
        smoothed = any(loaded.read_report.smoothed)
        own = OwnPairs(
            loaded.pairs, region, analysis, self.criteria, loaded.labels, smoothed, loaded.read_report.resolution_km
        )
        return analysis, compute_findings(own)

    def comparison(self, insitu: str, region: Region) -> ProductComparison:
        """Compare all the products of an in situ set in a region, as a build does. This reads each of them."""
        loaders = {}
        for dataset in sorted(self.inventory.datasets, key=str):
            if dataset.insitu == insitu:
                loaders[dataset.product] = partial(self._read_pairs, dataset, region.where)
        baselines = [id for id in loaders if product_entry(id, self.settings).baseline]
        triplets = [triplet.products for triplet in self.settings.triplet if triplet.insitu == insitu]
        region_tests = {region.id: partial(is_in_region, region)}
        seas = self.criteria.regions
        comparisons = compare(
            loaders, region_tests, triplets=triplets, baselines=baselines, seas=seas, conditions=self.conditions
        )
        return comparisons[region.id]

    def scorecard(
        self, old: str, new: str, insitu_sets: Sequence[str], region_ids: Sequence[str], where: Where = EVERY_PAIR
    ) -> tuple["CardInWords", Messages]:
        """Score a new version against the old one. With no in situ set or no region, the card is that of the site."""
        from reportgen.stats.scorecard import judge_card, score_insitu_set  # Few commands need this slow import.

        shared_sets, left_out = self._insitu_sets_of(old, new, insitu_sets)
        regions = chosen_regions(region_ids or self.settings.regions, self.regions)
        regions = [self.region(region.id, where) for region in regions]
        datasets = []
        scores = {}
        for insitu in shared_sets:
            versions = [self.dataset(old, insitu), self.dataset(new, insitu)]
            load_old, load_new = (partial(self._read_pairs, dataset, EVERY_PAIR) for dataset in versions)
            scores[insitu] = score_insitu_set(insitu, load_old, load_new, regions, self.conditions)
            datasets += versions
        tolerances = {pair.products: pair.tolerance for pair in self.settings.compare}
        card = judge_card(scores, tolerances.get((old, new), DEFAULT_TOLERANCE))

        messages = self.reading_messages(datasets, regions)
        messages.errors = self.inventory.errors + messages.errors
        if not any(cell.Nb for cell in card.cells):
            lines = [f"{old} and {new} share no in situ sample in the chosen regions, so they cannot be compared."]
            lines += subsets_in_words(regions)
            raise SettingsError("\n  ".join([*lines, *messages.errors, *messages.warnings]))
        words = self._in_words(card, old, new, regions)
        messages.warnings += words.notes(left_out)
        return words, messages

    def _in_words(self, card: "Scorecard", old: str, new: str, regions: Sequence[Region]) -> "CardInWords":
        """Give a card the names of its two versions and of its in situ sets, which have been read."""
        from reportgen.render.scorecard import CardInWords

        product_names = {}
        insitu_names = {}
        for insitu in card.sets:
            for product in (new, old):
                report = self._readings[product, insitu].report
                product_names[product], insitu_names[insitu] = dataset_names(product, insitu, report, self.settings)
        return CardInWords(card, product_names[old], product_names[new], insitu_names, regions, self.conditions)

    def _insitu_sets_of(self, old: str, new: str, chosen: Sequence[str]) -> tuple[list[str], list[str]]:
        """List those of the chosen in situ sets that both versions have, and those that only one has."""
        datasets = self.inventory.datasets
        check_known("product", [old, new], [dataset.product for dataset in datasets])
        if old == new:
            raise SettingsError(f"{old} is given as both versions. Name the old one, and then the new one.")
        of_old, of_new = ({dataset.insitu for dataset in datasets if dataset.product == id} for id in (old, new))
        if not of_old & of_new:
            raise SettingsError(f"{old} and {new} have no in situ set in common. Match both with the same one.")
        check_known(f"in situ set paired with both {old} and {new} named", chosen, of_old & of_new)
        if chosen:
            return sorted(set(chosen)), []
        return sorted(of_old & of_new), sorted(of_old ^ of_new)

    def reading_messages(self, datasets: Sequence[Dataset], regions: Collection[Region]) -> Messages:
        """Tell what went wrong in reading some datasets, which have been read, and in testing their pairs."""
        messages = Messages()
        for dataset in datasets:
            report = self._readings[dataset.product, dataset.insitu].report
            messages.errors += [str(error) for error in report.errors]
            messages.warnings += reading_warnings(dataset, report, regions)
            messages.notes += reading_notes(dataset, report)
        messages.warnings += self._unknown_platforms(datasets, self.criteria.platforms(regions))
        return messages

    def subset_warnings(self, product: str, insitu: str, region: Region) -> list[str]:
        """Warn if a region's `where` names platforms that a dataset lacks. The dataset must have been read."""
        return self._unknown_platforms([self.dataset(product, insitu)], region.where.platforms)

    def _unknown_platforms(self, datasets: Iterable[Dataset], ids: set[str]) -> list[str]:
        for dataset in datasets:
            ids = ids - platforms_among(ids, self._readings[dataset.product, dataset.insitu].platform_codes)
        return unknown_platforms(ids)

    def survey(self) -> Iterator[tuple[Dataset, LoadedDataset]]:
        """Read every dataset in turn."""
        for dataset in self.inventory.datasets:
            yield dataset, self._read(dataset)

    def problems(self) -> tuple[list[str], list[str]]:
        """List the errors, and the warnings, that show without reading a match-up file."""
        errors = list(self.inventory.errors)
        for name in self.settings.regions or self.regions:
            try:
                self.region(name)
            except ReportgenError as error:
                errors.append(str(error))
        warnings = [*self.inventory.warnings, *unmatched_settings(self.settings, self.inventory)]
        return errors, warnings

    def dataset(self, product: str, insitu: str) -> Dataset:
        """Look up a dataset by its two ids. Raises with a suggestion if there is none."""
        datasets = self.inventory.datasets
        check_known("product", [product], [dataset.product for dataset in datasets])
        by_insitu = {dataset.insitu: dataset for dataset in datasets if dataset.product == product}
        check_known(f"in situ set paired with {product} named", [insitu], by_insitu)
        return by_insitu[insitu]

    def _read_pairs(self, dataset: Dataset, where: Where) -> Pairs:
        """Read those of a dataset's pairs that meet `where`, in any region."""
        return pairs_where(self._read(dataset).pairs, where)

    def _read(self, dataset: Dataset) -> LoadedDataset:
        """Read a whole dataset, unless it was the last one read."""
        if self._last_loaded is None or dataset is not self._last_dataset:
            self._last_loaded = None  # free its memory before the next is read
            filtered = self.settings.insitu_values == "filtered"
            self._last_loaded = read_dataset(dataset, filtered=filtered, declared=self.settings.declared_fields)
            self._last_dataset = dataset
            pairs, read_report, _ = self._last_loaded
            self._readings[dataset.product, dataset.insitu] = _Reading(read_report, platform_codes(pairs))
        return self._last_loaded
