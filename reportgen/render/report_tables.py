"""Write all the CSV files of a report's `tables/` folder. The site publishes them, and the Python API reads them.

`own_tables` needs only the report's own pairs. `comparison_tables` needs those of other products and in situ sets.
"""

from typing import NamedTuple

from reportgen.render.findings import findings_tables
from reportgen.render.further import further_tables, skill_csv
from reportgen.render.peers import Peers, peer_tables
from reportgen.render.report import analysis_tables, pairwise_csv, triple_collocation_csv
from reportgen.render.site import Files
from reportgen.render.tables import summaries_csv
from reportgen.stats.analysis import Analysis
from reportgen.stats.comparison import ProductComparison, ProductPair
from reportgen.stats.findings.compute import Findings
from reportgen.stats.further.compute import FurtherDiagnostics
from reportgen.stats.further.skill import Skill
from reportgen.stats.pairwise import PairwiseComparison
from reportgen.stats.summary import Summary
from reportgen.stats.triple_collocation import TripleCollocation


class ComparisonExtract(NamedTuple):
    """The part of the comparison of all products that one product's report shows."""

    common_sample: dict[str, Summary]
    pairwise_comparisons: dict[str, PairwiseComparison]
    """This product against each other one, by the other's id."""
    triplets: dict[ProductPair, TripleCollocation]
    skills: tuple[Skill, ...]


def extract_comparison(comparison: ProductComparison | None, product: str, products: Peers) -> ComparisonExtract:
    """Pick what concerns one product. Without a comparison, every part is empty."""
    if comparison is None:
        return ComparisonExtract({}, {}, {}, ())
    others = [row.id for row in products.rows if row.id != product]
    return ComparisonExtract(
        common_sample={row.id: comparison.common[row.id] for row in products.rows},
        pairwise_comparisons={other: comparison.pairwise_comparisons[product, other] for other in others},
        triplets={pair: triplet for pair, triplet in comparison.triplets.items() if product in pair},
        skills=comparison.skills[product],
    )


def own_tables(analysis: Analysis, findings: Findings, further: FurtherDiagnostics) -> Files:
    """Write the tables of the findings, of section 4, and of section 6 apart from the skill."""
    return analysis_tables(analysis) | findings_tables(findings) | further_tables(further)


def comparison_tables(products: Peers, databases: Peers, extract: ComparisonExtract, insitu: str) -> Files:
    """Write the tables of section 5, and that of the skill."""
    files = peer_tables(products, stem="tables/products", first_column="product")
    files |= peer_tables(databases, stem="tables/databases", first_column="insitu")
    files["tables/products-common.csv"] = summaries_csv("product", extract.common_sample)
    files["tables/products-pairwise.csv"] = pairwise_csv(extract.pairwise_comparisons)
    if extract.triplets:
        files["tables/triple-collocation.csv"] = triple_collocation_csv(extract.triplets, insitu)
    if extract.skills:
        files["tables/skill.csv"] = skill_csv(extract.skills)
    return files
