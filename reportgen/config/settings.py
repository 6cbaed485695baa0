"""The keys of `reportgen.toml`, each declared once. `Settings` is the whole file, and each other class one table."""

from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, field_validator, model_validator

from reportgen import fields
from reportgen.config.base import File, Folder, Id, Location, SettingsTable, SubsetTable, WhereTable, check_id
from reportgen.config.field import FieldId, FieldSettings, check_declared
from reportgen.config.matchup import MatchupSettings
from reportgen.config.source import SourceSettings
from reportgen.where import EVERY_PAIR, Where

LOGO_TYPES = (".png", ".jpg", ".jpeg", ".svg")

DEFAULT_TOLERANCE = 0.03


class BoxSettings(SettingsTable):
    """A box from `west` eastwards to `east`, bounds included. `east` below `west` crosses the date line."""

    west: float = Field(ge=-180, le=360)
    east: float = Field(ge=-180, le=360)
    south: float = Field(ge=-90, le=90)
    north: float = Field(ge=-90, le=90)

    @model_validator(mode="after")
    def _check_has_area(self) -> Self:
        """Check that the box has both height and width."""
        if self.south >= self.north:
            raise ValueError("south must be below north")
        if self.west == self.east:
            raise ValueError("west and east must differ; for all longitudes use west = -180, east = 180")
        return self


class RegionSettings(SettingsTable):
    """A region of the user's, perhaps with only some of its pairs, or another outline for a built-in one."""

    name: str | None = None
    box: BoxSettings | None = None
    geojson: File | None = None
    mask: File | None = None
    within: Id | None = None
    """The region whose outline it has, and whose `where` it adds to."""
    where: SubsetTable = EVERY_PAIR

    @model_validator(mode="after")
    def _check_one_outline(self) -> Self:
        """Check that the region is outlined in exactly one way. With a `where`, it may be left as the global ocean."""
        outlines = [outline for outline in (self.box, self.geojson, self.mask, self.within) if outline is not None]
        if len(outlines) > 1 or not (outlines or self.where):
            raise ValueError("give exactly one of box, geojson and mask, or name another region with within")
        return self


class EntrySettings(SettingsTable):
    """What reports say of a product or an in situ set."""

    name: str | None = None
    description: File | None = None
    """A Markdown file."""
    characteristics: dict[str, str] = {}
    """Rows for the table of characteristics."""


class ProductSettings(EntrySettings):
    """What reports say of a product, and the part that it plays in comparisons."""

    baseline: bool | None = None
    """Whether it is a climatology or a model: a yardstick, outside the rankings. By default the catalog says."""


class ConditionSettings(SettingsTable):
    """A further row for the tables of section 4: the pairs that meet all the limits."""

    where: WhereTable

    @field_validator("where")
    @classmethod
    def _check_has_limit(cls, where: Where) -> Where:
        """Check that the condition tests something."""
        if not where:
            raise ValueError("give at least one limit, such as { wind = { lt = 4 } }")
        return where


class RequirementSettings(SettingsTable):
    """A limit on the RMS of ΔSSS, against which every report gives a verdict."""

    rms: float = Field(gt=0)
    box_km: float | None = Field(default=None, ge=1, le=20_000)
    """The side of the boxes in which ΔSSS is first averaged each month. Without it, the limit is for single pairs."""
    where: WhereTable = EVERY_PAIR
    name: str | None = None
    source: str = ""
    """Who set the limit."""
    enforce: bool = False
    """Whether a build fails its check if a report's RMS is over the limit, or cannot be computed."""


class ProductPairSettings(SettingsTable):
    """Two different products."""

    products: tuple[Id, Id]

    @field_validator("products")
    @classmethod
    def _check_distinct(cls, products: tuple[str, str]) -> tuple[str, str]:
        """Check that a product is not compared with itself."""
        first, second = products
        if first == second:
            raise ValueError("name two different products")
        return products


class CompareSettings(ProductPairSettings):
    """An old and a new version, which get a scorecard and are set side by side."""

    tolerance: float = Field(default=DEFAULT_TOLERANCE, ge=0, lt=1)
    """The relative change of the RMS that is too small to matter."""


class TripletSettings(ProductPairSettings):
    """Two products and an in situ set whose errors the user holds to be independent."""

    insitu: Id


class Settings(SettingsTable):
    """The whole settings file. Every key is optional."""

    store: Location | None = None
    """The folder of MDB files."""
    out: Location = Field(default=Path("site"), validate_default=True)
    """The folder of the site."""
    cache: Location | None = None
    """The folder of results that a later build can reuse."""
    regions: tuple[Id, ...] = ()
    """The regions to report on; by default, all that hold a pair."""
    where: SubsetTable = EVERY_PAIR
    """The pairs that every report uses."""
    pdf: bool = True
    jobs: int | None = Field(default=None, ge=1, le=1024)
    """The number of worker processes."""

    title: str = "Sea surface salinity validation"
    author: str | None = None
    logo: File | None = None
    base_url: str | None = None
    """Where the site is published, so that links in the PDFs work."""
    templates: Folder | None = None
    """A folder of templates that replace the built-in ones of the same names."""
    publish_pairs: bool | tuple[Id, ...] = False
    """Whether the site holds the pairs themselves, or the in situ sets for which it does."""

    average: Literal["median", "mean"] = "median"
    insitu_values: Literal["filtered", "raw"] = "filtered"
    """Whether to use the filtered in situ values of files that have them."""

    field: Annotated[dict[FieldId, FieldSettings], AfterValidator(check_declared)] = Field(default={}, max_length=100)
    region: dict[Id, RegionSettings] = {}
    product: dict[Id, ProductSettings] = {}
    insitu: dict[Id, EntrySettings] = {}
    condition: dict[Id, ConditionSettings] = Field(default={}, max_length=100)
    requirement: dict[Id, RequirementSettings] = Field(default={}, max_length=20)
    source: tuple[SourceSettings, ...] = ()
    compare: tuple[CompareSettings, ...] = ()
    triplet: tuple[TripletSettings, ...] = ()
    matchup: MatchupSettings = Field(default_factory=MatchupSettings)

    @property
    def declared_fields(self) -> tuple[fields.Field, ...]:
        """List the fields of the tables `[field.<id>]`."""
        return tuple(table.as_field(id) for id, table in self.field.items())

    @property
    def fields(self) -> dict[str, fields.Field]:
        """Give the built-in fields and the declared ones, by name."""
        return fields.with_declared(self.declared_fields)

    def publishes_pairs_of(self, insitu: str) -> bool:
        """Tell whether the site may hold the pairs of an in situ set."""
        if isinstance(self.publish_pairs, bool):
            return self.publish_pairs
        return insitu in self.publish_pairs

    @field_validator("publish_pairs", mode="before")
    @classmethod
    def _check_switch_or_ids(cls, value: object) -> object:
        """Check the value here, since pydantic would take "on" for true, and give a fault for each of the two types."""
        if isinstance(value, bool):
            return value
        if not isinstance(value, list | tuple) or not all(isinstance(id, str) for id in value):
            raise ValueError('give true, false or a list of in situ ids, such as ["argo"]')
        return [check_id(id) for id in value]

    @field_validator("base_url")
    @classmethod
    def _check_web_address(cls, url: str) -> str:
        """Check that the address is a web folder's, and end it with one slash."""
        parts = urlsplit(url)
        is_on_web = parts.scheme in ("http", "https") and parts.netloc
        if not is_on_web or parts.query or parts.fragment:
            raise ValueError("give the site's address, such as https://example.org/salinity/")
        return url.rstrip("/") + "/"

    @field_validator("logo")
    @classmethod
    def _check_picture_type(cls, path: Path) -> Path:
        """Check that the logo's name ends in one of `LOGO_TYPES`."""
        if path.suffix.lower() not in LOGO_TYPES:
            raise ValueError(f"give a picture that ends in {', '.join(LOGO_TYPES)}")
        return path
