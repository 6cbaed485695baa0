"""Write all the CSV files of a report's `tables/` folder. The site publishes them, and the Python API reads them.

`own_tables` needs only the report's own pairs. `comparison_tables` needs those of other products and in situ sets.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reportgen.mdb.dataset import ReadReport
from reportgen.render.peers import Peers, peer_tables
from reportgen.render.site import Files
from reportgen.render.tables import intervals_csv, summaries_csv, to_csv
from reportgen.sections import Findings
from reportgen.stats.analysis import Analysis
from reportgen.stats.bootstrap import Interval
from reportgen.stats.comparison import ConditionComparison, ProductComparison
from reportgen.stats.pairwise import PairwiseComparison
from reportgen.stats.ranking import ProductPair
from reportgen.stats.summary import Summary
from reportgen.stats.triple_collocation import TripleCollocation

SIGNIFICANCE_WORDS = {True: "yes", False: "no", None: "NaN"}


class ComparisonExtract(NamedTuple):
    """The part of the comparison of all products that one product's report shows."""

    common_sample: dict[str, Summary]
    pairwise_comparisons: dict[str, PairwiseComparison]
    """This product against each other one, by the other's id."""
    triplets: dict[ProductPair, TripleCollocation]
    by_condition: dict[str, list[ConditionComparison]]
    """If this product heads the ranking, it against the next one, by that one's id."""


def extract_comparison(comparison: ProductComparison | None, product: str, products: Peers) -> ComparisonExtract:
    """Pick what concerns one product. Without a comparison, every part is empty."""
    if comparison is None:
        return ComparisonExtract({}, {}, {}, {})
    others = [row.id for row in products.rows if row.id != product]
    return ComparisonExtract(
        common_sample={row.id: comparison.common[row.id] for row in products.rows},
        pairwise_comparisons={other: comparison.pairwise_comparisons[product, other] for other in others},
        triplets={pair: triplet for pair, triplet in comparison.triplets.items() if product in pair},
        by_condition={other: rows for (first, other), rows in comparison.by_condition.items() if first == product},
    )


def own_tables(analysis: Analysis, findings: Findings) -> Files:
    """Write the tables of section 4, of the findings and of section 6."""
    files = {}
    for name, rows in analysis.tables.items():
        files[f"tables/{name}.csv"] = summaries_csv("cond", rows)
    files["tables/intervals.csv"] = intervals_csv(analysis.intervals)
    for name, table in findings.tables().items():
        files[f"tables/{name}.csv"] = to_csv(table.header, table.rows)
    return files


def comparison_tables(products: Peers, databases: Peers, extract: ComparisonExtract, insitu: str) -> Files:
    """Write the tables of section 5."""
    files = peer_tables(products, stem="tables/products", first_column="product")
    files |= peer_tables(databases, stem="tables/databases", first_column="insitu")
    files["tables/products-common.csv"] = summaries_csv("product", extract.common_sample)
    files["tables/products-pairwise.csv"] = _pairwise_csv(extract.pairwise_comparisons)
    if extract.by_condition:
        files["tables/products-conditions.csv"] = _conditions_csv(extract.by_condition)
    if extract.triplets:
        files["tables/triple-collocation.csv"] = _triple_collocation_csv(extract.triplets, insitu)
    return files


def _pairwise_csv(comparisons: Mapping[str, PairwiseComparison]) -> bytes:
    """Write a row for each other product, which compares its RMS with this product's on the samples they share."""
    header = ["product", "Nb", "RMS_this", "RMS_other", "difference", "low", "high", "blocks", "significant"]
    header += ["ratio", "ratio_low", "ratio_high", "ratio_by_area"]
    rows = []
    for other_product, comparison in comparisons.items():
        low, high = comparison.interval
        row = (
            other_product,
            comparison.n,
            comparison.rms_a,
            comparison.rms_b,
            comparison.difference,
            low,
            high,
            comparison.blocks,
            SIGNIFICANCE_WORDS[comparison.significant],
            comparison.ratio,
            *comparison.ratio_interval,
            comparison.area_ratio,
        )
        rows.append(row)
    return to_csv(header, rows)


def _conditions_csv(by_condition: Mapping[str, Sequence[ConditionComparison]]) -> bytes:
    """Write a row for each condition, which compares this product's RMS with another's on the samples they share."""
    header = ["product", "cond", "condition", "Nb", "RMS_this", "RMS_other", "difference", "significant"]
    header += ["ratio", "ratio_low", "ratio_high"]
    rows = []
    for other_product, comparisons in by_condition.items():
        for condition, comparison, significant in comparisons:
            row = (
                other_product,
                condition.id,
                condition.words,
                comparison.n,
                comparison.rms_a,
                comparison.rms_b,
                comparison.difference,
                SIGNIFICANCE_WORDS[significant],
                comparison.ratio,
                *(Interval() if significant is None else comparison.ratio_interval),
            )
            rows.append(row)
    return to_csv(header, rows)


def _triple_collocation_csv(triplets: Mapping[tuple[str, str], TripleCollocation], insitu: str) -> bytes:
    """Write three rows for each triplet: the error of product A, of product B and of the in situ set."""
    header = ["a", "b", "system", "Nb", "error_std", "low", "high", "blocks", "reason"]
    rows = []
    for (a, b), triplet in triplets.items():
        for system, error in ((a, triplet.a), (b, triplet.b), (insitu, triplet.insitu)):
            low, high = error.interval
            rows.append((a, b, system, triplet.n, error.std, low, high, triplet.blocks, error.reason))
    return to_csv(header, rows)


def input_files_csv(read_report: ReadReport) -> bytes:
    """Write a row for each input file, with its number of usable pairs or the reason why it could not be read."""
    rows = []
    for name, usable_pairs in read_report.files:
        rows.append((name, usable_pairs, ""))
    for error in read_report.errors:
        rows.append((error.name, 0, error.reason))
    return to_csv(["file", "usable_pairs", "error"], rows)
