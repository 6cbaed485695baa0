"""The findings on a report's first page, and the parts of its section 6.

Each module answers one question about the product, and holds its numbers, verdicts, panels and tables. It ends with a
`Section`, which is listed below. Everything else loops over that list. CONTRIBUTING.md shows how to add one.
"""

from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from reportgen.errors import InsufficientDataError
from reportgen.figures.panel import Panel
from reportgen.sections.section import CsvTable, OtherProducts, OwnPairs, Section, Verdict

FIRST_PAGE = [
    "bias",
    "rank",
    "place",
    "change",
    "extremes",
    "sampling",
    "requirements",
    "track",
]
"""The modules of the findings that have no part of their own in section 6."""

FURTHER_DIAGNOSTICS = [
    "seasonal",
    "uncertainty",
    "platforms",
    "skill",
    "resolution",
    "passes",
]
"""The modules of the parts of section 6, in order."""

SECTIONS: list[Section] = [import_module(f"{__name__}.{id}").SECTION for id in FIRST_PAGE + FURTHER_DIAGNOSTICS]

MOST_THREADS = 2
"""Each section holds a few arrays as long as the pairs, so no more than these run at once."""


@dataclass(frozen=True)
class Findings:
    """The results of one report's sections. Templates reach one as `findings.seasonal`."""

    results: dict[str, Any]
    """Each result by its section's id. It is None where the data do not allow the section."""
    omitted: dict[str, str]
    """Why each such section is left out, as a clause that can follow "because"."""

    def __getitem__(self, id: str) -> Any:
        return self.results[id]

    def with_other_products(self, others: OtherProducts) -> "Findings":
        """Add the sections that compare the product with others."""
        sections = [section for section in SECTIONS if section.compares_products]
        added = _compute(sections, others, threads=1)
        return Findings(self.results | added.results, self.omitted | added.omitted)

    def panels(self) -> list[Panel]:
        """List the panels of every section that has a result."""
        return [panel for section, result in self._computed() for panel in section.panels(result)]

    def tables(self) -> dict[str, CsvTable]:
        """Gather the tables of every section that has a result, and that of the verdicts."""
        tables = {"verdicts": CsvTable(Verdict._fields, self.verdicts())}
        for section, result in self._computed():
            tables.update(section.tables(result))
        return tables

    def verdicts(self) -> list[Verdict]:
        """List every claim, and every question that could not be tested."""
        verdicts = []
        for section in SECTIONS:
            if self.results[section.id] is not None:
                verdicts += section.verdicts(self.results[section.id])
            elif section.question and section.id in self.omitted:
                verdicts.append(Verdict(section.question, "", "untested", reason=self.omitted[section.id]))
        return verdicts

    def by_importance(self) -> list[str]:
        """List the sections that have a result: the heaviest findings, then section 6's others, then the rest."""

        def importance(entry: tuple[Section, Any]) -> tuple[float, bool]:
            section, result = entry
            return section.weight(result), section.id in FURTHER_DIAGNOSTICS

        return [section.id for section, _ in sorted(self._computed(), key=importance, reverse=True)]

    def untested(self, but: Collection[str] = ()) -> list[str]:
        """Name the questions on which no test could be made, as in "the annual cycle", `but` for some sections."""
        verdicts = self.verdicts()
        questions = {verdict.question for verdict in verdicts}
        questions -= {verdict.question for verdict in verdicts if verdict.verdict != "untested"}
        titles = [section.title for section in SECTIONS if section.question in questions and section.id not in but]
        return [title[0].lower() + title[1:] for title in titles]

    def omissions(self) -> list[str]:
        """Write a sentence for each part of section 6 that is left out."""
        left_out = [section for section in SECTIONS if section.id in FURTHER_DIAGNOSTICS and section.id in self.omitted]
        return [f"{section.title}: {self.omitted[section.id]}." for section in left_out]

    def _computed(self) -> Iterator[tuple[Section, Any]]:
        for section in SECTIONS:
            if self.results[section.id] is not None:
                yield section, self.results[section.id]


def compute_findings(own: OwnPairs, *, threads: int = 1) -> Findings:
    """Compute the sections that need only the report's own pairs. The others have no result yet."""
    pairs = own.pairs.load("time", "lon", "lat", "sss_satellite", "sss_insitu", threads=threads)
    sections = [section for section in SECTIONS if not section.compares_products]
    computed = _compute(sections, own._replace(pairs=pairs), threads)
    no_results = dict.fromkeys(section.id for section in SECTIONS)
    return Findings(no_results | computed.results, computed.omitted)


def _compute(sections: list[Section], inputs: OwnPairs | OtherProducts, threads: int) -> Findings:
    """Compute some sections, and note why the data do not allow any of them."""
    with ThreadPoolExecutor(min(threads, MOST_THREADS)) as pool:
        # The last sections are among the slowest, so they start first, and no thread is left to finish one alone.
        jobs = {section.id: pool.submit(section.compute, inputs) for section in reversed(sections)}

    findings = Findings(results={}, omitted={})
    for id, job in reversed(jobs.items()):
        try:
            findings.results[id] = job.result()
        except InsufficientDataError as error:
            findings.results[id] = None
            findings.omitted[id] = str(error)
    return findings
