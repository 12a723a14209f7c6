"""The decks that buildings and point clouds identify, with their levels in the working CRS."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from emfgis.arrays import Floats, Shapes
from emfgis.log import Log
from emfgis.read.account import Account
from emfgis.read.formats.cloud_grids import account_for_points, decks_in, is_cloud
from emfgis.read.formats.kinds import CLASSES
from emfgis.read.formats.mosaic import POSSIBLE_M, Mosaic, Tile
from emfgis.read.inputs.building_solids import z_ranges
from emfgis.records import extremes
from emfgis.town.solids import NEIGHBOURS_M, Footing
from emfgis.town.terrain import Terrain, levels_at

# Point clouds are searched for decks where they hold a building, and this far from the sites.
SEARCHED_M = 500.0
# A floor that the user has drawn this near a deck's level is that deck.
SAME_FLOOR_M = 1.0
_COLUMNS = ["name", "lowest_level", "highest_level", "margin_m", "geometry"]


class Model(NamedTuple):
    """A city model's solids in the working CRS, and how its heights became levels."""

    faces: Shapes
    footing: Footing


def building_decks(
    decks: gpd.GeoDataFrame, model: Model, terrain: Terrain | None
) -> gpd.GeoDataFrame:
    """`decks` are those of a building file, in the working CRS."""
    shapes = decks.geometry.to_numpy()
    lowest, highest, foot = (decks[f"{z}_z"].to_numpy(float) for z in ("lowest", "highest", "foot"))
    low_ground, high_ground = _grounds(shapes, terrain)
    # With no levels to go by, the ground lies at the foot of a building near it, or at its own.
    least_near, most_near = _feet_near(shapes, model.faces)
    least_foot, most_foot = (
        np.fmin(foot, least_near),
        np.where(np.isnan(most_near), foot, most_near),
    )
    is_model = ~np.isnan(foot)
    low = low_ground + np.maximum(lowest - np.where(is_model, most_foot, 0), 0)
    high = high_ground + highest - np.where(is_model, least_foot, 0)
    if terrain:
        if model.footing == "levels":
            low, high = np.where(is_model, (lowest, highest), (low, high))
        elif not model.footing:  # No building tells whether its heights are levels.
            low, high = np.where(
                is_model, (np.fmin(low, lowest), np.fmax(high, highest)), (low, high)
            )
    return decks.assign(lowest_level=low, highest_level=high)[_COLUMNS]


def cloud_tiles(
    cloud: Terrain, sites: Shapes, footprints: Shapes
) -> Iterator[tuple[Mosaic, Tile, shapely.Geometry, bool]]:
    """Each tile of points, its box in the working CRS, and whether it is to be searched."""
    wanted = shapely.STRtree(np.r_[shapely.buffer(sites, SEARCHED_M, quad_segs=2), footprints])
    for mosaic in cloud.mosaics:
        for tile in filter(is_cloud, mosaic.tiles):
            corners = (tile.column, tile.row), (tile.column + tile.width, tile.row + tile.height)
            box = shapely.multipoints([mosaic.transform @ corner for corner in corners]).envelope
            box = gpd.GeoSeries([box], crs=mosaic.crs).to_crs(cloud.crs)[0]
            yield mosaic, tile, box, bool(wanted.query(box, "intersects").size)


def cloud_decks(
    cloud: Terrain, sites: Shapes, footprints: Shapes, file: str, log: Log
) -> gpd.GeoDataFrame:
    """A tile that is not searched may have a deck anywhere. The log gets the points' account."""
    parts, searched = [_table([], cloud.crs)], list[Tile]()
    for mosaic, tile, box, is_wanted in cloud_tiles(cloud, sites, footprints):
        if not is_wanted:
            parts.append(_table([(tile.file.name, *POSSIBLE_M, 0.0, box)], cloud.crs))
            continue
        searched.append(tile)
        found = list(decks_in(mosaic, tile))
        # Between its points, a deck may reach a cell beyond those that show it.
        rows = [
            (f"{tile.file.name} (LAS {kind})", lowest, highest, cloud.cell_m, shape)
            for kind, shape, lowest, highest in found
        ]
        decks = _table(rows, mosaic.crs).to_crs(cloud.crs)
        # In a footprint, points of an unknown class are the building's roof.
        is_roof = np.array([deck.kind not in CLASSES["deck"] for deck in found], bool)
        decks.loc[is_roof, "geometry"] = _less(decks.geometry[is_roof].to_numpy(), footprints)
        parts.append(decks)
    account_for_points(searched, account := Account(file))
    account.tell(log)
    return pd.concat(parts, ignore_index=True)


def above_ground(decks: gpd.GeoDataFrame, terrain: Terrain | None) -> gpd.GeoDataFrame:
    """For decks whose levels are only heights."""
    low, high = _grounds(decks.geometry.to_numpy(), terrain)
    lowest, highest = decks["lowest_level"] + low, decks["highest_level"] + high
    return decks.assign(lowest_level=lowest, highest_level=highest)


def undrawn(
    parts: list[gpd.GeoDataFrame], public: gpd.GeoDataFrame | None, terrain: Terrain | None
) -> gpd.GeoDataFrame | None:
    """The decks as a town takes them, less the floors that the user has drawn in their place."""
    if not any(map(len, parts)):
        return None
    decks = pd.concat([part for part in parts if len(part)], ignore_index=True)
    # Where the terrain is missing, a deck may be at any level.
    ends = dict(zip(("lowest_level", "highest_level"), POSSIBLE_M, strict=True))
    decks, shapes = decks.fillna(ends), decks.geometry.to_numpy().copy()
    for deck, floor in _drawn(decks, public, terrain):
        shapes[deck] = shapes[deck].difference(floor)
    margin_m = decks["margin_m"].to_numpy(float)
    shapes = shapely.buffer(shapes, margin_m, cap_style="flat", join_style="mitre")
    decks = decks.drop(columns="margin_m").set_geometry(shapes, crs=decks.crs)[
        ~shapely.is_empty(shapes)
    ]
    return decks.dissolve(["name", *ends], as_index=False) if len(decks) else None


def _drawn(
    decks: gpd.GeoDataFrame, public: gpd.GeoDataFrame | None, terrain: Terrain | None
) -> Iterator[tuple[int, shapely.Geometry]]:
    """Each deck's position, with each floor that lies at its level."""
    if public is None:
        return
    floors = public[public["floor_height_m"].notna()]
    shapes, height_m = floors.geometry.to_numpy(), floors["floor_height_m"].to_numpy(float)
    low, high = np.add(_grounds(shapes, terrain), height_m)
    floor, deck = decks.sindex.query(shapes, "intersects")
    is_level = high[floor] + SAME_FLOOR_M >= decks["lowest_level"].to_numpy()[deck]
    is_level &= low[floor] - SAME_FLOOR_M <= decks["highest_level"].to_numpy()[deck]
    yield from zip(deck[is_level], shapes[floor[is_level]], strict=True)


def _table(rows: Sequence[tuple[object, ...]], crs: CRS) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(rows, columns=_COLUMNS, geometry="geometry", crs=crs)


def _less(shapes: Shapes, footprints: Shapes) -> Shapes:
    shapes = shapes.copy()
    for shape, footprint in zip(*shapely.STRtree(footprints).query(shapes), strict=True):
        shapes[shape] = shapes[shape].difference(
            footprints[footprint].buffer(1, join_style="mitre")
        )
    return shapes


def _grounds(shapes: Shapes, terrain: Terrain | None) -> tuple[Floats, Floats]:
    """The lowest and the highest terrain along each shape's edge, or NaN."""
    at, shape = shapely.get_coordinates(shapely.segmentize(shapes, 5.0), return_index=True)
    return extremes(levels_at(terrain, *at.T), shape, len(shapes))


def _feet_near(shapes: Shapes, solids: Shapes) -> Floats:
    """The lowest and the highest foot of the solids near each shape. With none, NaN."""
    tree = shapely.STRtree(shapely.envelope(solids))
    shape, solid = np.c_[tree.query(shapes, "dwithin", NEIGHBOURS_M), tree.query_nearest(shapes)]
    return np.array(extremes(z_ranges(solids)[0][solid], shape, len(shapes)))
