"""What the settings and the catalog give the findings to work with: conditions, requirements, regions and fields."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from reportgen.catalog import table
from reportgen.catalog.conditions import Condition, load_conditions
from reportgen.catalog.requirements import Requirement, load_requirements
from reportgen.config import Settings
from reportgen.errors import FileError
from reportgen.fields import Field
from reportgen.regions.region import Region


@dataclass(frozen=True)
class Criteria:
    """What the pairs of every report are divided by and judged against."""

    conditions: tuple[Condition, ...]
    requirements: tuple[Requirement, ...]
    regions: tuple[Region, ...]
    """The regions that may be named as holding an outsized share of a report's pairs."""
    fields: tuple[Field, ...] = ()
    """The fields that the settings declare."""

    def platforms(self, regions: Iterable[Region]) -> set[str]:
        """Gather the ids of the platforms that the conditions, the requirements and some regions name."""
        conditions = [*self.conditions, *(requirement.condition for requirement in self.requirements)]
        wheres = [condition.where for condition in conditions] + [region.where for region in regions]
        return {id for where in wheres for id in where.platforms}


def load_criteria(settings: Settings, known_regions: Mapping[str, Region]) -> Criteria:
    """Gather the criteria. The regions are the built-in ones, with the outlines that their own reports have.

    The coastal zone is left out, since the conditions on the distance to the coast say the same.
    """
    regions = []
    for id in table("regions"):
        region = known_regions[id]
        if not region.needs_coast and _is_readable(region):
            regions.append(region)
    return Criteria(load_conditions(settings), load_requirements(settings), tuple(regions), settings.declared_fields)


def _is_readable(region: Region) -> bool:
    """Tell whether a region's outline can be used. A faulty one is an error only where its reports are asked for."""
    if region.file is None:
        return True
    try:
        region.extent()
    except FileError:
        return False
    return True
