"""Prisms for the ground, for raised floors and for named places."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from emfgis.arrays import Indices, Shapes
from emfgis.town.prisms import PERSON_M, Prisms, parted, prisms_from
from emfgis.town.shapes import shapes_of
from emfgis.town.terrain import Terrain

# A polygon lies on a roof if this much of it does.
ON_ROOF = 0.75


def on_roofs(
    table: gpd.GeoDataFrame | None, built: shapely.STRtree | None, *heights: str
) -> tuple[Shapes, Indices]:
    """The polygons that give none of these `heights` and lie on a roof, and the rows left on the
    ground. A park or a school's yard has houses in it, but is mostly ground.
    """
    if table is None:
        return np.empty(0, object), np.empty(0, np.intp)
    rows = np.flatnonzero(table[list(heights)].isna().all(axis="columns"))
    shapes, row = shapely.get_parts(shapes_of(table)[rows], return_index=True)
    covered = np.zeros(len(shapes))
    if built is not None:
        shape, block = built.query(shapes, "intersects")
        common = shapely.intersection(shapes[shape], built.geometries[block])
        np.add.at(covered, shape, shapely.area(common))
    is_on_roof = covered > ON_ROOF * shapely.area(shapes)
    return shapes[is_on_roof], np.unique(rows[row[~is_on_roof]])


def ground_prisms(
    everywhere: shapely.Geometry,
    public: gpd.GeoDataFrame | None,
    reflection: float,
    *,
    is_confined: bool,
) -> Prisms:
    """All ground, footprints included: the search cuts those out, a tile at a time."""
    rest = prisms_from(
        [everywhere], kind="ground", least_height=0.0, most_height=PERSON_M, reflection=reflection
    )
    parts = []
    if public is not None:
        on_ground = public[public["floor_height_m"].isna()]
        stays = on_ground["max_stay_minutes"].fillna(np.inf)
        # The longest stay is the strictest, so it takes its part first.
        for stay in sorted(set(stays), reverse=True):
            inside, rest = parted(rest, on_ground[stays == stay].union_all())
            parts.append(inside.replace(stay_minutes=stay))
    return Prisms.joined(rest.replace(public=not is_confined), *parts)


def floor_prisms(
    public: gpd.GeoDataFrame,
    built: shapely.STRtree | None,
    terrain: Terrain | None,
    reflection: float,
) -> Prisms:
    """A floor follows the ground. One on a house may be level too, counted at its middle."""
    floors = public[public["floor_height_m"].notna()]
    following = prisms_from(
        floors.geometry,
        kind="floor",
        owner=floors.index,
        least_height=floors["floor_height_m"],
        most_height=floors["floor_height_m"] + PERSON_M,
        reflection=reflection,
        stay_minutes=floors["max_stay_minutes"].fillna(np.inf),
    )
    if terrain is None:
        return following
    level = following[~np.isin(np.arange(len(floors)), on_roofs(floors, built)[1])]
    ground = terrain.levels_at(*shapely.get_coordinates(shapely.centroid(level.geometry)).T)
    level = level.replace(
        least_height=-np.inf,
        most_height=np.inf,
        least_level=ground + level.least_height,
        most_level=ground + level.most_height,
    )
    return Prisms.joined(following, level[~np.isnan(ground)])


def deck_prisms(decks: gpd.GeoDataFrame, first_owner: int, reflection: float) -> Prisms:
    """Each has a `name`, and its floor lies between a `lowest_level` and a `highest_level`.

    Nobody has said that the public goes there, so an exceedance is in doubt.
    """
    return prisms_from(
        decks.geometry,
        kind="floor",
        owner=first_owner + np.arange(len(decks)),
        least_level=decks["lowest_level"],
        most_level=decks["highest_level"] + PERSON_M,
        reflection=reflection,
        doubt="deck",
    )


def place_prisms(places: gpd.GeoDataFrame, height_m: float, reflection: float) -> Prisms:
    """A place lies at its own height. An area that has none is filled by people standing in it."""
    is_area = shapely.get_dimensions(places.geometry.to_numpy()) == 2
    lowest = places["height_m"].fillna(pd.Series(np.where(is_area, 0.0, height_m)))
    highest = places["height_m"].fillna(
        pd.Series(np.where(is_area, max(PERSON_M, height_m), height_m))
    )
    on_ground = places["altitude_m"].isna()
    return prisms_from(
        places.geometry,
        kind="place",
        owner=places.index,
        least_height=lowest.where(on_ground, -np.inf),
        most_height=highest.where(on_ground, np.inf),
        least_level=places["altitude_m"].fillna(-np.inf),
        most_level=places["altitude_m"].fillna(np.inf),
        reflection=places["reflection"].fillna(reflection),
    )


def restrict(prisms: Prisms, restricted: gpd.GeoDataFrame) -> Prisms:
    """Take the public out of the ground, facades or roofs that the polygons name."""
    for kind, polygons in restricted.groupby("kind"):
        # A steep face counts as a wall, and a deck as a roof.
        is_steep = (prisms.kind == "inside") & (prisms.behind_roof < 0)
        alike = {"facade": is_steep, "roof": prisms.doubt == "deck"}.get(str(kind), False)
        affected = ((prisms.kind == kind) | alike) & prisms.is_public_place
        inside, outside = parted(prisms[affected], polygons.union_all())
        prisms = Prisms.joined(prisms[~affected], outside, inside.replace(public=False))
    return prisms
