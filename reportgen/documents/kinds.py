"""The list of the kinds of document. The build plans, writes and withdraws them in this order."""

from reportgen.documents.document import Document
from reportgen.documents.explorer import Explorer
from reportgen.documents.insitu_report import InsituReport
from reportgen.documents.product_pair import ProductPairPage
from reportgen.documents.region_mask import RegionMask
from reportgen.documents.report import Report
from reportgen.documents.scorecard import ScorecardPage
from reportgen.documents.summary import ProductSummary

KINDS: list[type[Document]] = [
    Report,
    ProductSummary,
    InsituReport,
    Explorer,
    RegionMask,
    ProductPairPage,
    ScorecardPage,
]
