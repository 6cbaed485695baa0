"""The check of the requirements that have `enforce = true`, which a build makes once its reports are published."""

from math import isnan

from reportgen.documents.manifest import read_table
from reportgen.documents.plan import PlanInputs, gets_report
from reportgen.documents.site_index import REQUIREMENTS_TABLE
from reportgen.render.site import report_folder
from reportgen.stats.summary import STATISTICS


def failed_requirements(inputs: PlanInputs) -> list[str]:
    """Name each selected report whose RMS is over an enforced limit, or cannot be computed. Baselines are exempt.

    The published tables are read, so that a report which this build left unchanged is checked too.
    """
    limits = {id: requirement.rms for id, requirement in inputs.settings.requirement.items() if requirement.enforce}
    if not limits:
        return []
    failures = []
    for dataset in inputs.datasets:
        for region in inputs.regions:
            if not gets_report(inputs, dataset, region) or inputs.product_entries[dataset.product].baseline:
                continue
            folder = inputs.settings.out / report_folder(dataset.product, region.id, dataset.insitu)
            rms_by_id = {row["requirement"]: row["RMS"] for row in read_table(folder / REQUIREMENTS_TABLE)}
            for id, limit in limits.items():
                rms = float(rms_by_id.get(id, "NaN"))
                subject = f"{dataset.product}, {region.id}, {dataset.insitu}: the RMS of the requirement {id}"
                if isnan(rms):
                    failures.append(f"{subject} cannot be computed.")
                elif rms > limit:
                    failures.append(f"{subject} is {_over(rms, limit)}, over its limit of {limit:g}.")
    return failures


def _over(rms: float, limit: float) -> str:
    """Round an RMS as the reports do, or to as many more decimals as show that it is over the limit."""
    decimals = STATISTICS["RMS"].decimals
    while round(rms, decimals) <= limit:
        decimals += 1
    return f"{rms:.{decimals}f}"
