"""Fill Jinja templates, and give them their filters and globals.

A template is looked for first among the user's overrides, then among reportgen's own. An override reaches the
template that it replaces as `reportgen/<name>`.

A template never retypes a number of the method. It takes it from a constant, which comes from the code that applies
it, so that the text cannot disagree with the results.
"""

import operator
from functools import lru_cache
from math import isnan
from pathlib import Path, PurePosixPath
from typing import Any

import jinja2

from reportgen.catalog.conditions import built_in_limits
from reportgen.errors import SettingsError
from reportgen.fields import FIELDS
from reportgen.figures.charts import MIN_PAIRS
from reportgen.figures.colours import BIAS, SPREAD
from reportgen.figures.style import DPI
from reportgen.figures.ticks import number
from reportgen.render.colours import colour_bar, coloured
from reportgen.render.former_names import (
    FORMER_CONSTANTS,
    FORMER_FILTERS,
    FORMER_TEMPLATES,
    CompatibleEnvironment,
    with_former_names,
)
from reportgen.render.matrix import FEW_PAIRS
from reportgen.render.site import (
    Site,
    explorer_folder,
    insitu_report_folder,
    mask_folder,
    product_pair_folder,
    report_folder,
    resource,
    scorecard_folder,
    summary_folder,
)
from reportgen.render.wording import (
    band,
    contrasted,
    count,
    day,
    decimals_apart,
    effective_blocks,
    has_gaps,
    has_open_markers,
    limits,
    listed,
    month,
    month_name,
    percent,
    prefixed,
    signed_percent,
    statistic,
    with_interval,
    within,
)
from reportgen.sections import FURTHER_DIAGNOSTICS, SECTIONS
from reportgen.stats.blocks import MIN_BLOCKS
from reportgen.stats.bootstrap import CONFIDENCE_PERCENT
from reportgen.stats.conditions import MAX_PCTVAR
from reportgen.stats.groups import MAP_CELL_DEGREES
from reportgen.stats.panels import BANDS, SSS_HISTOGRAM_WIDTH
from reportgen.stats.results import MIN_PAIRS_FOR_PREDICTION
from reportgen.stats.summary import ROBUST_SCALE, STATISTICS
from reportgen.version import __version__

_FOLDER_FUNCTIONS = (
    explorer_folder,
    insitu_report_folder,
    mask_folder,
    product_pair_folder,
    report_folder,
    scorecard_folder,
    summary_folder,
)

_FILTERS = (
    band,
    colour_bar,
    coloured,
    contrasted,
    count,
    day,
    decimals_apart,
    effective_blocks,
    has_gaps,
    has_open_markers,
    limits,
    listed,
    month,
    month_name,
    number,
    percent,
    prefixed,
    statistic,
    signed_percent,
    with_interval,
    within,
)


def render(site: Site, template: str, path: str, /, *, pdf: bool = False, **context: Any) -> str:
    """Fill a template for the page at `path` in the site.

    Templates link through `root` (the site's top) and `here` (the page's folder). These are relative, except in the
    PDFs of a site with a `base_url`.
    """
    if pdf and site.base_url:
        file_name = path.split("/")[-1]
        root = site.base_url
        here = site.base_url + path.removesuffix(file_name)
    else:
        root = "../" * len(PurePosixPath(path).parent.parts)
        here = ""

    environment = _environment(site.templates, site.style_key)
    variables = with_former_names({"subset": ""} | context)
    try:
        return environment.get_template(template).render(site=site, pdf=pdf, root=root, here=here, **variables)
    except (jinja2.TemplateError, UnicodeDecodeError) as error:
        if not site.templates:
            raise
        where = str(site.templates)
        if isinstance(error, jinja2.TemplateSyntaxError):
            where = f"{error.filename}, line {error.lineno}"
        cure = "Correct or remove your template."
        raise SettingsError(f"{where}: {template} cannot be filled: {error}. {cure}") from None


@lru_cache(maxsize=4)
def _environment(overrides: Path | None, _style_key: str) -> jinja2.Environment:
    """Set up Jinja, once for each style key: a worker that outlives a build would otherwise miss a new override."""
    environment = CompatibleEnvironment(
        loader=_loader(overrides),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for function in _FILTERS:
        environment.filters[function.__name__] = function
    environment.filters.update(FORMER_FILTERS)
    environment.tests["nan"] = isnan
    environment.tests["holding"] = operator.contains
    environment.tests["defining"] = hasattr

    for folder_function in _FOLDER_FUNCTIONS:
        environment.globals[folder_function.__name__] = folder_function
    environment.globals["is_overridden"] = lambda name: overrides is not None and (overrides / name).is_file()
    environment.globals["version"] = __version__
    environment.globals.update(_constants())
    environment.globals.update(FORMER_CONSTANTS)
    for section in SECTIONS:
        environment.globals.update(section.constants)
        environment.filters.update({function.__name__: function for function in section.filters})
    environment.globals = with_former_names(environment.globals)
    return environment


def _loader(overrides: Path | None) -> jinja2.BaseLoader:
    """Make the loader that looks in the user's folder of overrides, if there is one, before reportgen's."""
    built_in = jinja2.ChoiceLoader(
        [jinja2.FileSystemLoader(resource("templates")), jinja2.DictLoader(FORMER_TEMPLATES)]
    )
    loaders = [built_in, jinja2.PrefixLoader({"reportgen": built_in})]
    if overrides:
        loaders.insert(0, jinja2.FileSystemLoader(overrides, encoding="utf-8-sig"))
    return jinja2.ChoiceLoader(loaders)


def _constants() -> dict[str, Any]:
    """Gather the constants under the names that templates use."""
    c1_limits = {}
    for limit in built_in_limits("C1"):
        c1_limits[limit.field.name, limit.operator] = f"{limit.value:g}"
    return {
        "BIAS_COLOURS": BIAS,
        "C1_LIMITS": c1_limits,
        "CONFIDENCE_PERCENT": CONFIDENCE_PERCENT,
        "DPI": DPI,
        "FEW_PAIRS": FEW_PAIRS,
        "FIELDS": FIELDS,
        "FORMER_TEMPLATES": FORMER_TEMPLATES,
        "FURTHER_DIAGNOSTICS": FURTHER_DIAGNOSTICS,
        "MAP_CELL_DEGREES": MAP_CELL_DEGREES,
        "MAX_BAND_LATITUDE": max(high for _, high in BANDS),
        "MAX_PCTVAR": MAX_PCTVAR,
        "MIN_BLOCKS": MIN_BLOCKS,
        "MIN_PAIRS_FOR_FULL_MARKER": MIN_PAIRS,
        "MIN_PAIRS_FOR_PREDICTION": MIN_PAIRS_FOR_PREDICTION,
        "ROBUST_SCALE": ROBUST_SCALE,
        "SPREAD_COLOURS": SPREAD,
        "SSS_HISTOGRAM_WIDTH": SSS_HISTOGRAM_WIDTH,
        "STATISTICS": STATISTICS,
    }
