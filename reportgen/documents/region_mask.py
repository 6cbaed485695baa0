"""A region's mask as a NetCDF file, which the region's reports link to."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from reportgen.cache.slots import Cache
from reportgen.documents.document import Document
from reportgen.documents.manifest import published_folders
from reportgen.documents.plan import PlanInputs, Selection, gets_report, region_content_key
from reportgen.documents.report import Report
from reportgen.regions.region import Region
from reportgen.render.site import Files, Site, mask_folder

if TYPE_CHECKING:
    from reportgen.render.document import Figures


@dataclass(frozen=True, kw_only=True)
class RegionMask(Document):
    """A folder that holds only `mask.nc`."""

    FOLDER_PATTERN = mask_folder("{region}")

    region: Region

    @classmethod
    def plan(cls, inputs: PlanInputs) -> Iterator["RegionMask"]:
        """Yield a mask for each region that gets a report."""
        for region in inputs.regions:
            if any(gets_report(inputs, dataset, region) for dataset in inputs.datasets):
                yield cls(folder=mask_folder(region.id), content_key=region_content_key(region), region=region)

    @classmethod
    def unselected_folders(cls, out: Path, selection: Selection) -> set[str]:
        """Find the masks of the reports that lie outside the selection."""
        folders = set()
        for ids in published_folders(out, Report.FOLDER_PATTERN).values():
            if not selection.covers(**ids):
                folders.add(mask_folder(ids["region"]))
        return folders

    def files(self, cache: Cache, site: Site, figures: "Figures") -> Files:
        """Make the NetCDF file."""
        from reportgen.render.downloads import mask_netcdf

        return {"mask.nc": mask_netcdf(self.region)}
