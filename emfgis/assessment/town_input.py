"""The town's files, read, checked against each other and put in the working CRS."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from emfgis.arrays import Shapes
from emfgis.assessment import deck_input
from emfgis.assessment.house_input import unmapped_houses
from emfgis.log import Log, Problem
from emfgis.messages import Note
from emfgis.read.formats.city import swapped
from emfgis.read.formats.mosaic import Mosaic
from emfgis.read.formats.rasters import read_elevation
from emfgis.read.inputs.areas import read_public, read_restricted
from emfgis.read.inputs.buildings import BuildingFile, read_buildings
from emfgis.read.inputs.places import read_places
from emfgis.read.text import refusal
from emfgis.scenario import Scenario
from emfgis.town.areas import ON_ROOF
from emfgis.town.building_notes import building_doubts, building_warnings
from emfgis.town.buildings import Buildings
from emfgis.town.frame import WGS84, in_crs
from emfgis.town.shapes import overlap, shapes_of
from emfgis.town.surface import surface_of
from emfgis.town.terrain import Terrain
from emfgis.town.town import Town

# The ground is searched this far beyond the sites, where no transmitter on earth matters.
GROUND_M = 1_000_000
# The width of a way that leads through a building.
PASSAGE_M = 4.0
# A place overlaps the next roof by this much without being on it.
OVERLAP_M = 1.0
# Where a city model's axes may come in either order, its buildings lie this near a site in one.
NEAR_M = 300.0


class TownFiles(NamedTuple):
    """Each in its own CRS. None if it was not given, or had a problem."""

    public: gpd.GeoDataFrame | None
    restricted: gpd.GeoDataFrame | None
    places: gpd.GeoDataFrame | None
    buildings: BuildingFile | None
    terrain: list[Mosaic] | None
    surface: list[Mosaic] | None


def read_town(scenario: Scenario, log: Log, confined_to: Path | None) -> TownFiles:
    """No input can name a file outside `confined_to`."""
    crs, confined = scenario.crs, confined_to is not None
    readers: dict[str, Callable[..., gpd.GeoDataFrame | None]] = {
        "public": read_public,
        "restricted": read_restricted,
        "places": partial(read_places, height_m=scenario.height),
    }
    public, restricted, places = (
        None if (source := getattr(scenario, role)) is None else read(source, crs=crs, log=log)
        for role, read in readers.items()
    )
    buildings = (
        None if scenario.buildings is None else read_buildings(scenario.buildings, crs=crs, log=log)
    )
    terrain, surface = (
        path and read_elevation(path, role, crs=crs, log=log, confined=confined)
        for role, path in (("terrain", scenario.terrain), ("surface", scenario.surface))
    )
    if scenario.surface and scenario.buildings is None:
        log.problems.append(Problem("--surface", Note("places.surface_needs")))
    return TownFiles(public, restricted, places, buildings, terrain or None, surface or None)


def town_of(files: TownFiles, sites: gpd.GeoDataFrame, scenario: Scenario, log: Log) -> Town:
    """The town round some sites, which are in the working CRS. Raises InputError."""
    crs, names = sites.crs, {given.role: given.name for given in log.inputs}

    def placed(table: gpd.GeoDataFrame | None, role: str) -> gpd.GeoDataFrame | None:
        return None if table is None else in_crs(table, crs, names.get(role, role))

    found = files.buildings and _with_axes_in_order(files.buildings, sites, log)
    places = placed(files.places, "places")
    if found and found.places is not None:
        places = pd.concat(
            [places, placed(found.places.assign(is_mapped=True), "buildings")], ignore_index=True
        )
    terrain, surface = (
        Terrain(mosaics, crs) if mosaics else None for mosaics in (files.terrain, files.surface)
    )
    if terrain is None and places is not None:
        message = Note("places.altitude_needs_terrain")
        with_altitude = places["row"][places["altitude_m"].notna()]
        log.problems += [
            Problem(names["places"], message, row, "altitude_m") for row in with_altitude
        ]
    if terrain and not sites.intersects(terrain.outline).any():
        log.problems.append(Problem(names["terrain"], Note("places.covers_no_site")))
    log.raise_problems()

    built = None
    if found:
        built = placed_buildings(found, crs, terrain, surface, scenario.building_height, log)
    extract = found.extract if found else None
    area = extract and extract.area and gpd.GeoSeries([extract.area], crs=WGS84).to_crs(crs)[0]
    passages = [*found.open_ground.to_crs(crs)] if found else []
    if extract:
        passages += [*extract.passages.to_crs(crs).buffer(PASSAGE_M / 2, cap_style="flat")]
    canopies = found and in_crs(found.canopies, crs, found.name)
    clouds, lost = list(_clouds(terrain, surface, built, log)), None
    footprints = np.empty(0, object) if built is None else built.footprints
    decks = [
        as_levels(deck_input.cloud_decks(cloud, shapes_of(sites), footprints, file, log))
        for cloud, file, as_levels in clouds
    ]
    if found:
        lost = found.unusable.to_crs(crs).assign(highest_level=np.nan)
        mapped = np.r_[footprints, shapes_of(canopies)]
        for cloud, file, as_levels in clouds:
            if len(houses := unmapped_houses(cloud, shapes_of(sites), mapped, file, log)):
                houses = as_levels(houses.assign(lowest_level=0.0))
                houses = houses.assign(row=0, is_cut=False, may_be_floor=False)
                lost = pd.concat([lost, houses], ignore_index=True)
        lost["reflection"] = np.where(lost["may_be_floor"], scenario.reflection, 1.0)
    public = placed(files.public, "public")
    if found and built is not None and len(found.decks):
        model = deck_input.Model(_faces_in(found, crs), built.footing)
        free, on_roofs = _roof_decks(found.decks.to_crs(crs), built)
        decks += [deck_input.building_decks(free, model, terrain)] if len(free) else []
        decks.append(on_roofs)
    return Town(
        crs=crs,
        extent=shapely.box(*sites.total_bounds + GROUND_M * np.array([-1, -1, 1, 1])),
        terrain=terrain,
        built=built,
        lost_buildings=lost,
        canopies=canopies,
        extract=area,
        passages=np.array(passages, object),
        public=public,
        decks=deck_input.undrawn(decks, public, terrain),
        restricted=placed(files.restricted, "restricted"),
        places=places,
        reflection=scenario.reflection,
        place_height_m=scenario.height,
        roof_loss_db=scenario.roof_loss,
    )


def placed_buildings(
    found: BuildingFile,
    crs: CRS,
    terrain: Terrain | None,
    surface_model: Terrain | None,
    default_height_m: float,
    log: Log,
) -> Buildings:
    """The buildings in the working CRS, with their levels. Raises InputError."""
    table, surface = in_crs(found.table, crs, found.name), None
    if surface_model and len(table):
        if not table.intersects(surface_model.outline).any():
            file = next(given.name for given in log.inputs if given.role == "surface")
            raise refusal(file, Note("places.covers_no_building"))
        surface = surface_of(surface_model, terrain, shapes_of(table))
        if terrain is None and not surface.is_normalised:
            raise refusal("--surface", Note("places.surface_needs"))
    forms = replace(found.forms, faces=_faces_in(found, crs))
    built = Buildings(table, forms, terrain, surface, default_height_m)
    doubts = building_doubts(built)
    log.warnings += building_warnings(built) + doubts
    log.doubts += doubts
    return built


def _faces_in(found: BuildingFile, crs: CRS) -> Shapes:
    return np.array(gpd.GeoSeries(found.forms.faces, crs=found.table.crs).to_crs(crs), object)


def _with_axes_in_order(found: BuildingFile, sites: gpd.GeoDataFrame, log: Log) -> BuildingFile:
    """Where both orders fit a city model's CRS, the one that puts it nearer the sites."""
    if not found.may_be_swapped or found.table.empty:
        return found
    given = shapely.centroid(shapes_of(found.table))
    orders = (gpd.GeoSeries(points, crs=found.table.crs) for points in (given, swapped(given)))
    tree = shapely.STRtree(shapes_of(sites))
    as_given_m, swapped_m = (
        tree.query_nearest(points[np.isfinite(points.x)], return_distance=True)[1].min(
            initial=np.inf
        )
        for points in (order.to_crs(sites.crs) for order in orders)
    )
    if max(as_given_m, swapped_m) < NEAR_M:
        log.doubts.append(Note("geodata.axis_order", file=found.name))
    return found.with_axes_swapped() if swapped_m < as_given_m else found


def _roof_decks(
    decks: gpd.GeoDataFrame, built: Buildings
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The decks that keep their own heights, and the pieces of roof that carry the others."""
    shapes, is_on_roof = shapes_of(decks).copy(), decks["is_on_roof"].to_numpy(bool)
    # A point has no length to be widened along.
    is_widened = (is_on_roof | (shapely.length(shapes) == 0)) & (shapely.area(shapes) == 0)
    shapes[is_widened] = shapely.buffer(shapes, decks["margin_m"].to_numpy(float))[is_widened]
    decks = decks.assign(margin_m=decks["margin_m"].mask(is_widened, 0.0), geometry=shapes)
    deck, row = built.tree.query(np.where(is_on_roof, shapes, np.array(None)), "intersects")
    pieces = overlap(shapes[deck], built.footprints[row])
    is_wide = ~shapely.is_empty(shapely.buffer(pieces, -OVERLAP_M / 2))
    deck, row, pieces = deck[is_wide], row[is_wide], pieces[is_wide]
    levels = built.levels[row]
    is_unknown = levels.source == "default"
    columns = {
        "name": decks["name"].to_numpy()[deck],
        "lowest_level": np.where(is_unknown, levels.ground, levels.roof),
        "highest_level": np.where(is_unknown, levels.plausible_top, levels.top),
        "margin_m": 0.0,
    }
    covered = np.bincount(deck, shapely.area(pieces), len(decks))
    is_free = covered <= ON_ROOF * shapely.area(shapes)
    return decks[is_free], gpd.GeoDataFrame(columns, geometry=pieces, crs=decks.crs)


def _clouds(
    terrain: Terrain | None, surface: Terrain | None, built: Buildings | None, log: Log
) -> Iterator[tuple[Terrain, str, Callable[[gpd.GeoDataFrame], gpd.GeoDataFrame]]]:
    """Each elevation once, with its name, and what turns the heights found in it into levels."""
    inputs = {given.role: given for given in log.inputs}
    if terrain:
        yield terrain, inputs["terrain"].name, lambda found: found
    if surface and not (terrain and inputs["surface"].sha256 == inputs["terrain"].sha256):
        is_normalised = built is not None and built.surface and built.surface.is_normalised
        lifted = partial(deck_input.above_ground, terrain=terrain)
        yield surface, inputs["surface"].name, lifted if is_normalised else lambda found: found
