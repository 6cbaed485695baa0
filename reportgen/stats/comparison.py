"""Compare several products on the in situ samples that they share.

Products cover different times and places, so their own reports cannot rank them fairly. Here they are summarised on
the common sample, which every product holds, and compared two at a time on the samples that both hold. See
"Comparing products" in `docs/methods.md`. `ranking.py` puts them in order.

The products are loaded one at a time, and joined into a table with a row for each sample and a column for each
product. The columns are kept on disk, as 4 bytes a sample, so that memory does not follow products × samples.
"""

import weakref
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from math import ceil, copysign, isnan, sqrt
from pathlib import Path
from tempfile import SpooledTemporaryFile, gettempdir
from typing import Any, NamedTuple

import numpy as np

from reportgen.catalog.conditions import Condition
from reportgen.files import writing
from reportgen.pairs import Pairs
from reportgen.regions.region import Region
from reportgen.stats.blocks import Clusters, assign_clusters
from reportgen.stats.boxes import AREA_BOX_KM, by_box
from reportgen.stats.chunks import select
from reportgen.stats.conditions import ConditionMasks, testable_conditions
from reportgen.stats.groups import by_cell
from reportgen.stats.pairwise import (
    PairwiseComparison,
    RegionalSplit,
    SharedSampleDetail,
    SharedSums,
    compare_two_products,
    discoveries,
    p_value,
    shared_sample_detail,
    shared_sums,
    weigh_by_area,
)
from reportgen.stats.ranking import BestProduct, ProductPair, best_of, rank_products
from reportgen.stats.same_sample import SALINITY_TOLERANCE, SampleRegister, pad_with_nan
from reportgen.stats.summary import Summary, compute_moments, summarise
from reportgen.stats.triple_collocation import TripleCollocation, triple_collocation

MIN_SHARE_OF_DIFFERENCE = 2 / 3
"""A region is named if it makes this share of the difference between two products."""

MOST_BYTES_IN_MEMORY = 2**20
"""A column of up to this size is not worth a file."""
_VALUE_BYTES = np.dtype(np.float32).itemsize


class ConditionComparison(NamedTuple):
    """Two products on those of their shared samples that meet a condition."""

    condition: Condition
    comparison: PairwiseComparison
    significant: bool | None
    """Whether they differ, allowing for the number of conditions. It is None if they cannot be tested."""


@dataclass(frozen=True)
class ProductComparison:
    """Every product against one in situ set in one region."""

    samples: dict[str, int]
    """How many distinct in situ samples each product holds in the region."""
    differing: int
    """For how many samples the products hold different in situ values."""
    common: dict[str, Summary]
    """Each product's statistics on the common sample. A product with no sample here is ignored, and has Nb 0."""
    pairwise_comparisons: dict[ProductPair, PairwiseComparison]
    """Every two products, in both orders, on the samples that both hold."""
    shared: dict[ProductPair, SharedSampleDetail]
    """Series in time and a map, for those of the chosen product pairs that share a sample."""
    triplets: dict[ProductPair, TripleCollocation]
    """The triple collocation of two products with the in situ set, where it was asked for."""
    anomaly_correlations: dict[ProductPair, float]
    """For each product and other baseline that share a sample, the correlation of product − baseline with
    in situ − baseline. It is NaN if either is constant."""
    by_condition: dict[ProductPair, list[ConditionComparison]]
    """For the `duel` of the ranking alone, each condition under which the two products share a sample."""


def compare(
    products: Mapping[str, Callable[[], Pairs]],
    regions: Mapping[str, Callable[[Pairs], np.ndarray]],
    *,
    chosen: Sequence[ProductPair] = (),
    triplets: Sequence[ProductPair] = (),
    baselines: Collection[str] = (),
    seas: Sequence[Region] = (),
    conditions: Sequence[Condition] = (),
    scratch: Path | None = None,
) -> dict[str, ProductComparison]:
    """Compare the products against one in situ set, and return the comparison in each region.

    Parameters
    ----------
    products
        For each product, a function that loads its pairs. It is called once.
    regions
        For each region, a function that returns a boolean array, true for the positions inside it.
    chosen
        The product pairs that get series in time and a map. One that names an absent product is left out.
    triplets
        The product pairs that get a triple collocation. One that names an absent product is left out.
    baselines
        Those of the products against which the skill of the others is measured.
    seas
        The regions that may be named as making the difference between two products.
    conditions
        Those under which the first product of the ranking is compared with the next.
    scratch
        The folder for temporary files, by default the system's. They take about 10 bytes for each product and sample.
    """
    conditions = [condition for condition in conditions if condition.limits]
    samples = join_products(products, scratch, conditions)
    chosen = _with_both_products(chosen, products)
    triplets = _with_both_products(triplets, products)

    comparisons = {}
    for region, contains in regions.items():
        inside = contains(samples.places)
        comparisons[region] = _compare_in_region(samples, inside, chosen, triplets, baselines, seas, conditions)
    return comparisons


def _with_both_products(product_pairs: Iterable[ProductPair], products: Collection[str]) -> list[ProductPair]:
    """Keep the product pairs whose two products are both available."""
    return [(a, b) for a, b in product_pairs if a in products and b in products]


def best_product(comparison: ProductComparison, baselines: Collection[str] = ()) -> BestProduct:
    """Find the product that beats every other. Those in `baselines`, and those with no sample, are not ranked."""
    ranked = [product for product, count in comparison.samples.items() if count and product not in baselines]
    outcomes = {products: comparison.pairwise_comparisons[products].outcome for products in permutations(ranked, 2)}
    return best_of(ranked, outcomes)


# The table of samples and products


def _scratch_file(owner: object, values: np.ndarray, folder: Path | None) -> SpooledTemporaryFile[bytes]:
    """Write an array to a temporary file, which has no name and vanishes with its owner or its process."""
    folder = folder or Path(gettempdir())
    file = SpooledTemporaryFile(MOST_BYTES_IN_MEMORY, dir=str(folder))  # noqa: SIM115 (finalize closes it)
    weakref.finalize(owner, file.close)
    with writing(folder):
        file.write(values.data)
        file.flush()
    return file


class ScratchMasks:
    """Which samples meet each of some conditions, as packed bits in a temporary file."""

    def __init__(self, bits: Mapping[str, np.ndarray], folder: Path | None) -> None:
        self.ids = list(bits)
        self._width = max(map(len, bits.values()), default=0)
        self._file = _scratch_file(self, np.array(list(bits.values()), np.uint8).ravel(), folder)

    def read(self, condition_id: str, size: int) -> np.ndarray:
        """Read one condition's boolean array, padded with False to `size` samples."""
        bits = np.zeros(ceil(size / 8), np.uint8)
        self._file.seek(self.ids.index(condition_id) * self._width)
        self._file.readinto(bits[: self._width].data)
        return np.unpackbits(bits, count=size).view(bool)


class ScratchColumn:
    """A float32 array in a temporary file."""

    def __init__(self, values: np.ndarray, folder: Path | None) -> None:
        self._file = _scratch_file(self, np.ascontiguousarray(values, np.float32), folder)

    def read(self, start: int, stop: int) -> np.ndarray:
        """Read consecutive values. Those beyond the end of the column are NaN."""
        values = np.full(stop - start, np.nan, np.float32)
        self._file.seek(start * _VALUE_BYTES)
        self._file.readinto(values.data)
        return values

    def __getitem__(self, rows: np.ndarray) -> np.ndarray:
        """Read one row or more, in ascending order. All that lies between them is read too, so keep them close."""
        first = int(rows[0])
        return self.read(first, int(rows[-1]) + 1)[rows - first]


class ScratchColumns(Mapping[str, np.ndarray]):
    """Columns by name. Each is read whole when it is asked for, and padded with NaN to `size` values."""

    def __init__(self, columns: Mapping[str, ScratchColumn], size: int, folder: Path | None) -> None:
        self._columns = columns
        self._size = size
        self._folder = folder

    def __getitem__(self, name: str) -> np.ndarray:
        return self._columns[name].read(0, self._size)

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def rearranged(self, name: str, rows: np.ndarray) -> ScratchColumn:
        """Store a copy of some rows of a column, in the order given."""
        return ScratchColumn(self[name][rows], self._folder)


@dataclass(frozen=True)
class JoinedSamples:
    """The samples of one in situ set, each once. Every array has one element per sample."""

    places: Pairs
    """Time and position, and also id, platform, depth and distance to coast if any product gives them."""
    insitu: np.ndarray
    """The SSS midway between the lowest and the highest in situ value that the products hold for the sample."""
    insitu_differs: np.ndarray
    """Whether those two differ, as they do when a track is filtered to each product's resolution."""
    satellite: ScratchColumns
    """Each product's SSS, with NaN where it lacks the sample."""
    meets: dict[str, ScratchMasks]
    """For each product, the conditions that its files can test."""

    def meeting(self, product: str, condition_id: str) -> np.ndarray:
        """Mark the samples that a product holds, and whose pair meets a condition."""
        return self.meets[product].read(condition_id, self.places.size)


def join_products(
    products: Mapping[str, Callable[[], Pairs]], scratch: Path | None = None, conditions: Sequence[Condition] = ()
) -> JoinedSamples:
    """Join the products, given a function that loads each. Each is loaded once, in order of name.

    `scratch` is the folder for temporary files, by default the system's.
    """
    register = SampleRegister()
    lowest_insitu = np.empty(0, np.float32)
    highest_insitu = np.empty(0, np.float32)
    satellite = {}
    meets = {}
    for product in sorted(products):
        load = products[product]
        sss, insitu, bits = _by_sample(register, load(), conditions)
        meets[product] = ScratchMasks(bits, scratch)
        satellite[product] = ScratchColumn(sss, scratch)
        lowest_insitu = np.fmin(pad_with_nan(lowest_insitu, register.size), insitu)
        highest_insitu = np.fmax(pad_with_nan(highest_insitu, register.size), insitu)

    in_given_order = {product: satellite[product] for product in products}
    return JoinedSamples(
        places=register.places(),
        insitu=np.add(lowest_insitu, highest_insitu, dtype=float) / 2,
        insitu_differs=highest_insitu - lowest_insitu > SALINITY_TOLERANCE,
        satellite=ScratchColumns(in_given_order, register.size, scratch),
        meets=meets,
    )


def _by_sample(
    register: SampleRegister, pairs: Pairs, conditions: Sequence[Condition]
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Register a product's samples. At every sample known so far, give both its SSS and which conditions it meets."""
    pairs, sample_of_pair = register.add(pairs.load("sss_insitu"))
    satellite = np.full(register.size, np.nan, np.float32)
    insitu = np.full(register.size, np.nan, np.float32)
    if pairs.size:
        satellite[sample_of_pair] = pairs["sss_satellite"]
        insitu[sample_of_pair] = pairs["sss_insitu"]

    testable = testable_conditions(pairs, conditions)
    masks = ConditionMasks(pairs, testable)
    meets = {}
    for condition in testable:
        meeting = np.zeros(register.size, bool)
        meeting[sample_of_pair] = masks.keep(condition.id)
        meets[condition.id] = np.packbits(meeting)
    return satellite, insitu, meets


# The comparison in one region


def _compare_in_region(
    samples: JoinedSamples,
    inside: np.ndarray,
    chosen: Sequence[ProductPair],
    triplets: Sequence[ProductPair],
    baselines: Collection[str],
    seas: Sequence[Region],
    conditions: Sequence[Condition],
) -> ProductComparison:
    """Compare the products on the samples for which the boolean array `inside` is true.

    In the functions below, `rows` are the indices of those samples, and `clusters` are their clusters.
    """
    rows = np.flatnonzero(inside)
    clusters = assign_clusters(samples.places.subset(inside))

    sample_counts = {}
    for product, sss in samples.satellite.items():
        held = inside & ~np.isnan(sss)
        sample_counts[product] = int(np.count_nonzero(held))
    present = sorted(product for product, count in sample_counts.items() if count)

    # A product with no sample in the region keeps these empty results.
    common = dict.fromkeys(sample_counts, Summary())
    pairwise = dict.fromkeys(permutations(sample_counts, 2), PairwiseComparison())
    common.update(_summarise_common_sample(samples, rows, present))
    pairwise.update(_compare_pairwise(samples, rows, clusters, present))
    for a, b in combinations(present, 2):
        if pairwise[a, b].depends_on_weighting:
            split = _split_by_region(samples, rows[_held_by_all(samples, rows, (a, b))], (a, b), seas)
            pairwise[a, b] = pairwise[a, b]._replace(split=split)
            pairwise[b, a] = pairwise[b, a]._replace(split=split and split.reversed())

    details = {}
    for products in chosen:
        shared_rows = rows[_held_by_all(samples, rows, products)]
        if len(shared_rows):
            details[products] = _detail(samples, shared_rows, products)

    correlations = {}
    for (product, other), comparison in pairwise.items():
        if other in baselines and comparison.n:
            correlations[product, other] = _anomaly_correlation(samples, rows, product, other)

    differences = {products: comparison.difference for products, comparison in pairwise.items() if comparison.n}
    duel = rank_products(present, baselines, differences).duel

    return ProductComparison(
        samples=sample_counts,
        differing=int(np.count_nonzero(samples.insitu_differs & inside)),
        common=common,
        pairwise_comparisons=pairwise,
        shared=details,
        triplets={products: _triple_collocation(samples, rows, clusters, products) for products in triplets},
        anomaly_correlations=correlations,
        by_condition={duel: _compare_by_condition(samples, inside, clusters, duel, conditions)} if duel else {},
    )


def _held_by_all(samples: JoinedSamples, rows: np.ndarray, products: Iterable[str]) -> np.ndarray:
    """Return a boolean array that is true for those of the rows that every one of the products holds."""
    held = np.ones(len(rows), bool)
    for product in products:
        sss = samples.satellite[product][rows]
        held &= ~np.isnan(sss)
    return held


def _summarise_common_sample(samples: JoinedSamples, rows: np.ndarray, products: Sequence[str]) -> dict[str, Summary]:
    """Summarise each product on the samples that all of them hold."""
    common_rows = rows[_held_by_all(samples, rows, products)]
    insitu = samples.insitu[common_rows]
    summaries = {}
    for product in products:
        satellite = samples.satellite[product][common_rows]
        summaries[product] = summarise(satellite, insitu)
    return summaries


def _compare_pairwise(
    samples: JoinedSamples, rows: np.ndarray, clusters: Clusters, products: Sequence[str]
) -> dict[ProductPair, PairwiseComparison]:
    """Compare every two of the products, in both orders."""
    if len(products) < 2:
        return {}

    sums = _shared_sums(samples, rows, clusters, products)

    lon = samples.places["lon"][rows]
    lat = samples.places["lat"][rows]
    boxes = by_box(lon, lat, AREA_BOX_KM)
    box_count = len(boxes.occupied)
    box_of_sample = boxes.occupied.searchsorted(boxes.keys).astype(np.uint16)
    sums_by_box = _shared_sums(samples, rows, Clusters(box_of_sample, box_count, period_count=1), products).by_block
    box_clusters = assign_clusters(
        Pairs.of({"time": np.zeros(box_count), "lon": boxes.mean(lon), "lat": boxes.mean(lat)})
    )

    comparisons = {}
    for i, j in combinations(range(len(products)), 2):
        a = products[i]
        b = products[j]
        both_ways = compare_two_products(sums.of_products(i, j))
        comparisons[a, b], comparisons[b, a] = weigh_by_area(*both_ways, sums_by_box[i, j], box_clusters)
    return comparisons


def _shared_sums(samples: JoinedSamples, rows: np.ndarray, clusters: Clusters, products: Sequence[str]) -> SharedSums:
    """Sum the differences of every two products by cluster."""
    # With the columns stored in the order of the clusters, only a short run of each is in memory.
    order = clusters.keys.argsort(kind="stable")
    sorted_rows = rows[order]
    satellites: list[Any] = [samples.satellite.rearranged(product, sorted_rows) for product in products]
    sorted_clusters = clusters.with_keys(clusters.keys[order])
    return shared_sums(satellites, samples.insitu[sorted_rows], np.arange(len(rows)), sorted_clusters)


def _compare_by_condition(
    samples: JoinedSamples,
    inside: np.ndarray,
    clusters: Clusters,
    products: ProductPair,
    conditions: Sequence[Condition],
) -> list[ConditionComparison]:
    """Compare two products under each condition, on the samples that meet it in the files of both."""
    a, b = products
    insitu, sss_a, sss_b = select(inside, samples.insitu, samples.satellite[a], samples.satellite[b])
    all_delta_a = np.subtract(sss_a, insitu, dtype=np.float32)
    all_delta_b = np.subtract(sss_b, insitu, dtype=np.float32)

    comparisons = {}
    for condition in conditions:
        if condition.id not in samples.meets[a].ids or condition.id not in samples.meets[b].ids:
            continue
        (shared,) = select(inside, samples.meeting(a, condition.id) & samples.meeting(b, condition.id))
        if shared.any():
            delta_a, delta_b = select(shared, all_delta_a, all_delta_b)
            sums = clusters.subset(shared).sum(delta_a, delta_a**2, delta_b, delta_b**2)
            comparisons[condition], _ = compare_two_products(sums)

    p_values = [p_value(comparison) for comparison in comparisons.values()]
    judged = []
    for condition, p, significant in zip(comparisons, p_values, discoveries(p_values).tolist(), strict=True):
        judged.append(ConditionComparison(condition, comparisons[condition], None if isnan(p) else significant))
    return judged


def _split_by_region(
    samples: JoinedSamples, shared_rows: np.ndarray, products: ProductPair, seas: Sequence[Region]
) -> RegionalSplit | None:
    """Find the region with the fewest sampled cells that makes most of the difference in ΣΔSSS², if any does."""
    lon = samples.places["lon"][shared_rows]
    lat = samples.places["lat"][shared_rows]
    squares_a, squares_b = [(samples.satellite[id][shared_rows] - samples.insitu[shared_rows]) ** 2 for id in products]
    cells = by_cell(lon, lat)
    cell_lon = cells.mean(lon)
    cell_lat = cells.mean(lat)
    excess = cells.mean(squares_a - squares_b) * cells.counts

    smallest = None
    fewest_cells = len(excess) / 2
    for sea in seas:
        holds_cell = sea.contains(cell_lon, cell_lat)
        if holds_cell.sum() < fewest_cells and excess[holds_cell].sum() / excess.sum() >= MIN_SHARE_OF_DIFFERENCE:
            smallest = sea
            fewest_cells = holds_cell.sum()
    if smallest is None:
        return None

    def rms_of_both(keep: np.ndarray) -> tuple[float, float]:
        return sqrt(squares_a[keep].mean()), sqrt(squares_b[keep].mean())

    inside = smallest.contains(lon, lat)
    if inside.all() or not inside.any():
        return None
    return RegionalSplit(smallest.name, rms_of_both(inside), rms_of_both(~inside))


def _anomaly_correlation(samples: JoinedSamples, rows: np.ndarray, product: str, baseline: str) -> float:
    """Correlate product − baseline with in situ − baseline, on the samples that both products hold."""
    shared_rows = rows[_held_by_all(samples, rows, (product, baseline))]
    baseline_sss = samples.satellite[baseline][shared_rows]
    product_anomalies = np.subtract(samples.satellite[product][shared_rows], baseline_sss, dtype=float)
    moments = compute_moments(samples.insitu[shared_rows] - baseline_sss, product_anomalies)
    return copysign(sqrt(moments.r2), moments.sxy)


def _detail(samples: JoinedSamples, shared_rows: np.ndarray, products: ProductPair) -> SharedSampleDetail:
    """Compute the series and the map of two products, given the indices of the samples that both hold."""
    a, b = products
    return shared_sample_detail(
        delta_a=samples.satellite[a][shared_rows] - samples.insitu[shared_rows],
        delta_b=samples.satellite[b][shared_rows] - samples.insitu[shared_rows],
        time=samples.places["time"][shared_rows],
        lat=samples.places["lat"][shared_rows],
        lon=samples.places["lon"][shared_rows],
    )


def _triple_collocation(
    samples: JoinedSamples, rows: np.ndarray, clusters: Clusters, products: ProductPair
) -> TripleCollocation:
    """Estimate the errors of two products and of the in situ set, on the samples that all three hold."""
    a, b = products
    held = _held_by_all(samples, rows, products)
    shared_rows = rows[held]
    return triple_collocation(
        a=samples.satellite[a][shared_rows],
        b=samples.satellite[b][shared_rows],
        insitu=samples.insitu[shared_rows],
        clusters=clusters.subset(held),
    )
