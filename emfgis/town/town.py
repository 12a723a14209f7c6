"""The town in the working CRS: its terrain, buildings and areas, and the prisms made of them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from emfgis.arrays import Floats, Indices, Mask, Shapes
from emfgis.town import areas
from emfgis.town.building_prisms import BuildingPrisms
from emfgis.town.buildings import Buildings
from emfgis.town.gaps import Holes, have_terrain, holes_in, lost_stand_ins, terrain_stand_ins
from emfgis.town.hosts import Mounts, hosted
from emfgis.town.prisms import OF_BUILDINGS, Prisms, not_empty
from emfgis.town.shapes import overlap
from emfgis.town.terrain import Terrain

# Within this distance of an antenna, buildings have their shapes and holes in the terrain their
# range. Farther off, a building is one block from its lowest roof to its highest.
DETAIL_M = 120.0
# Holes are looked for once for all the antennas in a square of this side.
_SQUARE_M = 64.0


@dataclass(frozen=True, eq=False)
class Town:
    """What is None was not given."""

    crs: CRS
    # All the ground that is searched.
    extent: shapely.Geometry
    terrain: Terrain | None
    built: Buildings | None
    # The buildings with no usable footprint, as the reader gives them.
    lost_buildings: gpd.GeoDataFrame | None
    # Roofs without walls, with their `height_m`. They hold no place, but may carry an antenna.
    canopies: gpd.GeoDataFrame | None
    # Of an OpenStreetMap extract: the area that it was cut to, and the ways through buildings.
    extract: shapely.Geometry | None
    passages: Shapes
    public: gpd.GeoDataFrame | None
    # Floors that the data identify, such as a bridge's deck: see `areas.deck_prisms`.
    decks: gpd.GeoDataFrame | None
    restricted: gpd.GeoDataFrame | None
    places: gpd.GeoDataFrame | None
    # The factor where a person stands, and the height of a named point that has none.
    reflection: float
    place_height_m: float
    # Of the roofs that have none of their own.
    roof_loss_db: float | None
    mounts: Mounts = field(default_factory=Mounts.none)
    # The work that is done once, for this town with any antennas in it.
    _kept: list["_Stock"] = field(default_factory=list, repr=False)

    def around(self, mounts: Mounts) -> Self:
        """The town as it is searched with these antennas in it."""
        return replace(self, mounts=mounts)

    @property
    def buildings(self) -> gpd.GeoDataFrame | None:
        return None if self.built is None else self.built.table

    @property
    def footprints(self) -> shapely.STRtree | None:
        """Row by row with `buildings`."""
        return None if self.built is None else self.built.tree

    @property
    def closed_ground(self) -> shapely.STRtree | None:
        """Where there is no open ground."""
        return self._stock.closed_ground

    @cached_property
    def holes(self) -> Holes:
        """The holes in the terrain near the antennas."""
        return self.holes_near(self.mounts.x, self.mounts.y)

    @cached_property
    def prisms(self) -> Prisms:
        """Everywhere that a person can be."""
        stock, mounts, built = self._stock, self.mounts, self.built
        places = Prisms.joined(stock.areas, stock.buildings_near(mounts.x, mounts.y))
        places = places if built is None else hosted(places, mounts, built)
        return Prisms.joined(places, stock.stand_ins, terrain_stand_ins(stock.standing, self.holes))

    @property
    def is_confined(self) -> bool:
        """Whether the public polygons are all the ground that the public can be on."""
        return self._stock.is_confined

    @cached_property
    def hosts(self) -> Indices:
        """The buildings that have an antenna over them."""
        if self.built is None:
            return np.empty(0, np.intp)
        points = shapely.points(self.mounts.x, self.mounts.y)
        return np.unique(self.built.tree.query(points, "dwithin", 1.0)[1])

    @cached_property
    def prism_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.prisms.geometry)

    def holes_near(self, x: Floats, y: Floats) -> Holes:
        squares = np.unique(np.floor(np.column_stack([x, y]) / _SQUARE_M), axis=0)
        found = Holes.joined(Holes.none(), *(self._stock.holes(*at) for at in squares.tolist()))
        return found[np.unique(shapely.bounds(found.shape), axis=0, return_index=True)[1]]

    def names_of(self, prisms: Prisms) -> list[str]:
        """The id of each prism's building, or the name of its floor or place."""
        owners = dict.fromkeys(OF_BUILDINGS, (self.buildings, "building_id"))
        floors = [table[["name"]] for table in (self.public, self.decks) if table is not None]
        owners |= {"floor": (pd.concat(floors) if floors else None, "name")}
        owners |= {"place": (self.places, "name")}
        owners |= {"footprint": (self.lost_buildings, "building_id")}
        names = {
            kind: table[name].to_numpy()
            for kind, (table, name) in owners.items()
            if table is not None
        }
        kinds = np.where(prisms.doubt == "footprint", prisms.doubt, prisms.kind)
        found = zip(kinds, prisms.owner, strict=True)
        return [str(names[kind][owner]) if owner >= 0 else "" for kind, owner in found]

    @property
    def _stock(self) -> "_Stock":
        if not self._kept:
            self._kept.append(_Stock(self))
        return self._kept[0]


class _Stock:
    """A town's prisms. A building is made in detail when an antenna first comes near it."""

    def __init__(self, town: Town) -> None:
        self._terrain, self._restricted, self._built = town.terrain, town.restricted, town.built
        built, k = town.built, town.reflection
        self.closed_ground = None if built is None else _closed_ground(built, town.passages)
        terraces, plain = areas.on_roofs(town.public, self.closed_ground, "floor_height_m")
        # Adding a balcony or a terrace must not switch off the street.
        self.is_confined = town.public is not None and bool(
            town.public["max_stay_minutes"].iloc[plain].isna().any()
        )
        if (places := town.places) is not None:
            # A map's school or hospital is the house itself.
            drawn = places[places["is_mapped"].ne(True)] if "is_mapped" in places else places
            named, _ = areas.on_roofs(drawn, self.closed_ground, "height_m", "altitude_m")
            terraces = np.r_[terraces, named]
        self.maker = (
            None if built is None else BuildingPrisms(built, k, town.roof_loss_db, terraces)
        )
        self._holes: dict[tuple[float, float], Holes] = {}

        parts = [areas.ground_prisms(town.extent, town.public, k, is_confined=self.is_confined)]
        if town.public is not None:
            parts.append(areas.floor_prisms(town.public, self.closed_ground, town.terrain, k))
        if town.decks is not None:
            drawn = 0 if town.public is None else len(town.public)
            parts.append(areas.deck_prisms(town.decks, drawn, k))
        if town.places is not None:
            parts.append(areas.place_prisms(town.places, town.place_height_m, k))
        whole = self._less_restricted(Prisms.joined(*parts))
        blocks = self._less_restricted(self.maker.as_blocks()) if self.maker else whole[:0]
        self.areas, self._blocks = self._on_terrain(whole), self._on_terrain(blocks)
        self._detailed, self._is_detailed = whole[:0], np.zeros(len(built or ()), bool)

        # What stands on the ground ends with the terrain, and stand-ins take over beyond it.
        self.standing = whole[:0]
        if town.terrain:
            if built is not None:
                blocks = blocks[~have_terrain(built.footprints, town.terrain)[blocks.owner]]
            both = Prisms.joined(whole, blocks)
            self.standing = both[both.follows_ground & both.public]
        stand_ins = [self.maker.stand_ins() if self.maker else whole[:0]]
        if town.lost_buildings is not None and len(town.lost_buildings):
            stand_ins.append(lost_stand_ins(town.lost_buildings, town.extract, town.terrain))
        self.stand_ins = Prisms.joined(*stand_ins)

    def buildings_near(self, x: Floats, y: Floats) -> Prisms:
        """All the buildings: in detail near the points, and as blocks elsewhere."""
        built = self._built
        if built is None or self.maker is None:
            return self._blocks
        is_near = _are_near(built, x, y) & built.has_detail
        new = np.flatnonzero(is_near & ~self._is_detailed)
        if len(new):
            made = map(self.maker.in_detail, np.array_split(new, len(new) // 200 + 1))
            finished = (self._on_terrain(self._less_restricted(prisms)) for prisms in made)
            self._detailed = Prisms.joined(self._detailed, *finished)
            # In one order, so that no result depends on the antennas that were tried before.
            self._detailed = self._detailed[np.argsort(self._detailed.owner, kind="stable")]
            self._is_detailed[new] = True
        blocks, detailed = self._blocks, self._detailed
        return Prisms.joined(blocks[~is_near[blocks.owner]], detailed[is_near[detailed.owner]])

    def holes(self, column: float, row: float) -> Holes:
        if self._terrain is None:
            return Holes.none()
        if (column, row) not in self._holes:
            square = np.array([column, row, column + 1, row + 1]) * _SQUARE_M
            bounds = square + DETAIL_M * np.array([-1, -1, 1, 1])
            self._holes[column, row] = holes_in(self._terrain, bounds)
        return self._holes[column, row]

    def _less_restricted(self, prisms: Prisms) -> Prisms:
        return prisms if self._restricted is None else areas.restrict(prisms, self._restricted)

    def _on_terrain(self, prisms: Prisms) -> Prisms:
        if self._terrain is None:
            return prisms
        shapes = np.array(prisms.geometry)
        beyond = prisms.follows_ground & ~shapely.covers(self._covered, shapes)
        shapes[beyond] = overlap(shapes[beyond], self._covered)
        return not_empty(prisms.replace(geometry=shapes))

    @cached_property
    def _covered(self) -> shapely.Geometry:
        assert self._terrain
        covered = self._terrain.outline.buffer(2 * self._terrain.cell_m, join_style="mitre")
        shapely.prepare(covered)
        return covered


def _are_near(built: Buildings, x: Floats, y: Floats) -> Mask:
    points = shapely.points(np.unique(np.column_stack([x, y]), axis=0))
    return np.isin(np.arange(len(built)), built.tree.query(points, "dwithin", DETAIL_M)[1])


def _closed_ground(built: Buildings, passages: Shapes) -> shapely.STRtree:
    shapes = built.blocks.shape[~built.blocks.is_ground_open]
    for passage, block in zip(*shapely.STRtree(shapes).query(passages, "intersects"), strict=True):
        shapes[block] = shapes[block].difference(passages[passage])
    return shapely.STRtree(shapes)
