"""Every input and option of an assessment, declared, checked and explained once."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator
from pydantic_core import ErrorDetails

from emfgis.log import Fault, InputError, Problem
from emfgis.materials import LOSSES_DB, MOST_LOSS_DB, is_name, material_named
from emfgis.messages import Language, Note, language_of
from emfgis.messages.validation import why_invalid


def _path_or_table(value: object) -> object:
    if isinstance(value, str | os.PathLike):
        return Path(value)
    if value is None or hasattr(value, "columns"):
        return value
    raise Fault(Note("errors.path_or_table"))


# A path, with `#name` after it to choose a layer or sheet, or a (Geo)DataFrame. The type is loose
# so that `emfgis --help` need not import pandas.
Source = Annotated[Any, BeforeValidator(_path_or_table)]

TABLES = ("sites", "public", "restricted", "places", "buildings", "measured")
FILES = (*TABLES, "terrain", "surface", "columns")


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


class Scenario(BaseModel):
    """The inputs and options of one assessment. A bad option raises `InputError`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    sites: Source = Field(description="The transmitters, one row per antenna and band.")
    crs: str | None = Field(
        None, description="CRS of inputs that have none of their own, such as EPSG:3006."
    )
    public: Source = Field(
        None, description="Polygons where the public can be. Default: all open ground."
    )
    restricted: Source = Field(None, description="Polygons that the public cannot enter.")
    places: Source = Field(None, description="Named points or polygons to report on.")
    terrain: Path | None = Field(
        None, description="Ground elevation: a raster, or a folder of tiles. Default: flat."
    )
    surface: Path | None = Field(
        None, description="Elevation with roofs, for buildings that have no height."
    )
    buildings: Source = Field(None, description="Footprints, or an OpenStreetMap extract.")
    measured: Source = Field(
        None, description="Readings with a position, to show beside the computed field."
    )
    columns: Path | None = Field(
        None, description="A TOML map from the site table's headers and units to ours."
    )
    skip_invalid: bool = Field(
        False, description="Go on without bad site rows. The verdict is then never 'within'."
    )
    antenna_height: float | None = Field(
        None, ge=0, le=1000, description="Height in m above ground of antennas that have none."
    )
    building_height: float = Field(
        9.0, gt=0, le=1000, description="Height in m of buildings whose height is unknown."
    )
    limits: str = Field(
        "ssi-2002-3", description="The rule set: ssi-2002-3, icnirp-2020, fcc or a file."
    )
    attention: float | None = Field(
        None, gt=0, description="Also mark places and buildings where the field passes this V/m."
    )
    reflection: float = Field(
        2.56, ge=1, le=4, description="Reflection factor in power where a person stands."
    )
    max_pattern_loss: float = Field(
        25.0, ge=0, le=60, description="The most loss in dB that a pattern is credited with."
    )
    point_sources: bool = Field(
        False, description="Treat every antenna as a point, as regulators' forms do."
    )
    roof_loss: float | None = Field(
        None,
        ge=0,
        le=MOST_LOSS_DB,
        description="Loss through roofs that have no roof_loss_db of their own: in dB, or by "
        f"material ({', '.join(LOSSES_DB)}).",
    )
    surroundings: Literal["town", "open"] | None = Field(
        None, description="What lies beyond the known buildings, for the typical field."
    )
    siting_map: float | None = Field(
        None,
        gt=0,
        le=1000,
        description="With siting: map the headroom of the planned site at every spot within this "
        "radius in m.",
    )
    cell: float | None = Field(
        None, gt=0, description="Cell size of the rasters in m. The verdict does not depend on it."
    )
    extent: tuple[float, float, float, float] | None = Field(
        None, description="Extent of the rasters in the working CRS. Default: the sites + 300 m."
    )
    height: float = Field(
        1.5, ge=0, le=1000, description="Height in m above ground of the rasters and of places."
    )
    lang: Language = Field("en", description="Language of the map, the report and the messages.")
    basemap: str = Field(
        "osm", description="The map's backdrop: osm, none, or a tile URL with {z}, {x} and {y}."
    )
    attribution: str | None = Field(None, description="The credit that your own tiles require.")
    title: str | None = Field(None, description="Title of the map and the report.")
    contact: str | None = Field(None, description="Whom to ask; shown on the map and the report.")
    hide_antennas: bool = Field(
        False, description="Leave the antennas' technical details out of the public map."
    )
    scheduler: str | None = Field(
        None, description="Address of a Dask scheduler whose workers do the computing."
    )

    _warnings: tuple[Note, ...] = ()

    def __init__(self, **options: Any) -> None:
        try:
            super().__init__(**options)
        except ValidationError as error:
            lang = language_of(options.get("lang")) or "en"
            raise InputError(map(_problem, error.errors()), lang) from None

    def with_options(self, **options: Any) -> Self:
        """A copy with some options changed, checked like a new one."""
        changed = type(self)(**{**dict(self), **options})
        changed._warnings = self._warnings
        return changed

    def file_warnings(self) -> list[Note]:
        """What there is to say of the scenario file that it was read from."""
        return list(self._warnings)

    @field_validator("lang", mode="before")
    @classmethod
    def _however_spelt(cls, lang: object) -> object:
        return language_of(lang) or lang

    @field_validator("crs", "limits", mode="before")
    @classmethod
    def _as_text(cls, value: object) -> object:
        return value if value is None else str(value)

    @field_validator("roof_loss", mode="before")
    @classmethod
    def _by_material(cls, loss: object) -> object:
        if not (isinstance(loss, str) and is_name(loss)):
            return loss
        if material := material_named(loss):
            return LOSSES_DB[material]
        raise Fault(Note("materials.unknown_option", names=Note("materials.names")))

    @field_validator("extent")
    @classmethod
    def _ordered(cls, extent: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if extent and not (extent[0] < extent[2] and extent[1] < extent[3]):
            raise Fault(Note("errors.extent"))
        return extent

    @field_validator("basemap")
    @classmethod
    def _known_basemap(cls, basemap: str) -> str:
        is_tiles = basemap.startswith(("http://", "https://")) and all(
            part in basemap for part in ("{z}", "{x}", "y}")
        )
        if basemap not in ("osm", "none") and not is_tiles:
            raise Fault(Note("errors.basemap"))
        return basemap


def _problem(error: ErrorDetails) -> Problem:
    option = flag(str(error["loc"][0]))
    if error["type"] == "extra_forbidden":
        return Problem(option, Note("errors.no_option"))
    if error["type"] == "missing":
        return Problem(option, Note("errors.no_value"))
    value = repr(error["input"])
    return Problem(option, Note("errors.unusable", value=value, cause=why_invalid(error)))
