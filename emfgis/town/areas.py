"""Prisms for the ground, for raised floors and for named places."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from emfgis.town.prisms import PERSON_M, Prisms, parted, prisms_from


def confining(public: gpd.GeoDataFrame | None) -> gpd.GeoDataFrame | None:
    """The plain polygons, if there are any. Adding a balcony must not switch off the street."""
    if public is None:
        return None
    plain = public[public["floor_height_m"].isna() & public["max_stay_minutes"].isna()]
    return plain if len(plain) else None


def ground_prisms(
    everywhere: shapely.Geometry, public: gpd.GeoDataFrame | None, reflection: float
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
    return Prisms.joined(rest.replace(public=confining(public) is None), *parts)


def floor_prisms(public: gpd.GeoDataFrame, reflection: float) -> Prisms:
    floors = public[public["floor_height_m"].notna()]
    return prisms_from(
        floors.geometry,
        kind="floor",
        owner=floors.index,
        least_height=floors["floor_height_m"],
        most_height=floors["floor_height_m"] + PERSON_M,
        reflection=reflection,
        stay_minutes=floors["max_stay_minutes"].fillna(np.inf),
    )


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
        affected = (prisms.kind == kind) & prisms.is_public_place
        inside, outside = parted(prisms[affected], polygons.union_all())
        prisms = Prisms.joined(prisms[~affected], outside, inside.replace(public=False))
    return prisms
