"""How high each building reaches by each source, and the range that they give together."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from emfgis.arrays import Floats, Indices, Mask, Shapes, Texts
from emfgis.read.inputs.building_forms import STOREY_M, Forms
from emfgis.records import Columns
from emfgis.town.roof_shapes import RoofShapes
from emfgis.town.roofs import Range
from emfgis.town.terrain import Terrain, levels_at

# A storey is 2.7 m in post-war flats, and 4 m in an old town. Few storeys may stand on a plinth.
LEAST_STOREY_M, HIGH_STOREY_M, ABOVE_STOREYS_M = 2.7, 4.0, 2.0
# A height is counted from the middle of the ground along the walls, but from at most this far
# above the lowest.
LEVEL_PLOT_M = 1.0
# A roof whose height is not given is at most this high, and no steeper than 45°.
MOST_ROOF_M = 8.0
# A roof that falls one way, by 1 in 5, rises this much over half a house.
SKILLION_M = 1.2
# Sources that differ by more than this are in conflict. By less than the noise, they agree.
CONFLICT_M, NOISE_M = 3.0, 0.5
# Storeys fit a height from 2.6 m each less an attic, to 6 m each and a hall's roof.
LOW_STOREY_M, LOFT_STOREY_M, ATTIC_M, HALL_STOREY_M, HALL_M = 2.6, 2.0, 1.5, 6.0, 9.0

HIGHEST_M, CABIN_M = 350.0, 6.0
_MOST_M_BY_USE = {
    **dict.fromkeys(("shed", "hut", "kiosk", "garage", "garages", "toilets", "container"), 8.0),
    **dict.fromkeys(("house", "detached", "semidetached_house", "bungalow", "cabin"), 16.0),
}
_SLENDER = "tower|church|cathedral|chapel|mosque|minaret|steeple|silo|lighthouse|windmill"


@dataclass(frozen=True, eq=False)
class Grounds(Columns):
    """The terrain along each building's walls."""

    lowest: Floats
    middle: Floats
    highest: Floats


@dataclass(frozen=True, eq=False)
class Declared(Columns):
    """The levels that the attributes give. They are NaN where there are none.

    The roof surely reaches `eaves`, and `rise_m` more where its shape is highest. `top_eaves` and
    `top_rise_m` say how high it may reach.
    """

    height_m: Floats
    eaves: Floats
    rise_m: Floats
    top_eaves: Floats
    top_rise_m: Floats
    # The highest that its storeys alone may reach.
    storeys_top: Floats
    # How much the roof's level may vary in a way that is not known.
    unshaped_m: Floats
    # How far below `eaves` such a roof may lie at any one spot, since a height is its highest.
    dip_m: Floats


@dataclass(frozen=True, eq=False)
class Measured(Columns):
    """A roof's levels in a surface model or a city model. They are NaN where it is not in it."""

    lowest: Floats
    middle: Floats
    # The highest that surely belongs to the building, and the highest at all.
    highest: Floats
    top: Floats


@dataclass(frozen=True, eq=False)
class Limits(Columns):
    """What the other sources change about the one that gives a building its shape."""

    # It is certain only up to this level.
    ceiling: Floats
    # It may be this much higher everywhere, and may anywhere reach this level.
    lift_m: Floats
    reach: Floats
    # The sources that are in conflict, such as "attribute_surface", or empty.
    conflict: Texts

    def range_of(self, row: int | Indices, own: Range) -> Range:
        top = np.maximum(own.top + self.lift_m[row], self.reach[row])
        return Range(np.minimum(own.roof, self.ceiling[row]), top)


def grounds_of(footprints: Shapes, terrain: Terrain | None) -> Grounds:
    """A terrain that has the buildings cut out of it is read just outside them."""

    def along(shapes: Shapes) -> Floats:
        outline = shapely.segmentize(shapes, max(terrain.cell_m, 2.0)) if terrain else shapes
        at, owner = shapely.get_coordinates(outline, return_index=True)
        levels = pd.Series(levels_at(terrain, at[:, 0], at[:, 1])).groupby(owner)
        return np.array(levels.agg(["min", "median", "max"]).reindex(range(len(shapes))), float)

    levels = along(footprints)
    if terrain and (missing := np.isnan(levels[:, 1])).any():
        levels[missing] = along(
            shapely.buffer(footprints[missing], 2 * terrain.cell_m, quad_segs=1)
        )
    return Grounds(*levels.T)


def declared_levels(
    table: gpd.GeoDataFrame, forms: Forms, shapes: RoofShapes, ground: Grounds
) -> Declared:
    """`height_m` includes the roof, and `building:levels` does not."""
    height_m, storeys, under_m = (
        table[name].to_numpy(float) for name in ("height_m", "storeys", "min_height_m")
    )
    # What would end below its own underside was counted from there.
    height_m = np.where(height_m <= under_m, height_m + under_m, height_m)
    walls_m, storeys_m = forms.wall_storeys * STOREY_M, storeys * STOREY_M
    skipped_m = np.where(storeys_m <= under_m, under_m, 0)
    walls_m, storeys_m = walls_m + skipped_m, storeys_m + skipped_m

    run_m = shapes.half_width_m * np.where(forms.roof_shape == "skillion", 2, 1)
    stated_m = _first(forms.roof_height_m, run_m * np.tan(np.radians(forms.roof_angle_deg)))
    is_pitched = (stated_m > 0) | ~np.isin(forms.roof_shape, ("", "flat"))
    roof_m = _first(stated_m, np.where(storeys_m > walls_m, storeys_m - walls_m, np.nan))
    likely_m = np.minimum(run_m, MOST_ROOF_M)
    is_open = ~is_pitched & (forms.roof_shape != "flat")

    count = np.where(is_pitched, forms.wall_storeys, storeys)
    most_roof_m = _first(stated_m, np.fmax(roof_m, likely_m)) * is_pitched + likely_m * is_open
    by_storeys = (
        count * LEAST_STOREY_M + skipped_m,
        _first(roof_m, 0) * is_pitched,
        most_walls_m(count) + skipped_m,
        most_roof_m,
    )
    room_m = height_m - _first(under_m, 0)
    drop_m = _first(stated_m, np.minimum(run_m, _first(height_m - walls_m, room_m / 2)))
    drop_m, sure_drop_m = (
        np.clip(m, 0, room_m) * is_pitched for m in (drop_m, _first(stated_m, 0))
    )
    # With no word on the roof, the storeys tell how much of the height may be roof.
    open_m = np.fmin(np.minimum(likely_m, room_m / 2), height_m - by_storeys[0])
    open_m = open_m.clip(min=0) * is_open
    unsure_m = _first(height_m - walls_m - ABOVE_STOREYS_M / 2, 0).clip(0, open_m)
    above_m = most_roof_m * forms.may_end_at_eaves.astype(bool)
    spare_m = _first(under_m, 0) * forms.may_count_from_underside + above_m
    by_height = (
        height_m - drop_m - unsure_m,
        drop_m,
        height_m - sure_drop_m + spare_m,
        sure_drop_m,
    )

    has_height = ~np.isnan(height_m)
    eaves_m, rise_m, top_eaves_m, top_rise_m = np.where(has_height, by_height, by_storeys)
    unshaped_m = np.maximum(rise_m, top_rise_m) * (~shapes.is_exact | (rise_m > top_rise_m))
    # On a slope, a height may be counted from any side of the building.
    return Declared(
        height_m=height_m,
        eaves=np.minimum(ground.middle, ground.lowest + LEVEL_PLOT_M) + eaves_m,
        rise_m=rise_m * (shapes.drawn != ""),
        top_eaves=ground.highest + top_eaves_m + top_rise_m * ~shapes.is_exact,
        top_rise_m=top_rise_m * shapes.is_exact,
        unshaped_m=np.fmax(unshaped_m, open_m) + above_m,
        dip_m=_first(open_m - unsure_m, 0),
        storeys_top=ground.highest + by_storeys[2] + by_storeys[3],
    )


def most_walls_m(storeys: Floats) -> Floats:
    return np.maximum(storeys * HIGH_STOREY_M, storeys * STOREY_M + ABOVE_STOREYS_M)


def limits_of(
    storeys: Floats,
    forms: Forms,
    ground: Grounds,
    declared: Declared,
    model: Measured,
    seen: Measured,
) -> Limits:
    """Where sources disagree, the lower is certain and the higher is the uncertain top."""
    count = len(storeys)
    limits = Limits(
        np.full(count, np.inf), np.zeros(count), np.full(count, -np.inf), np.full(count, "", "U20")
    )

    def settle(
        where: Mask, conflict: Texts | str, *, ceiling: Floats | float = np.inf,
        reach: Floats | float = -np.inf,
    ) -> None:  # fmt: skip
        np.fmin(limits.ceiling, ceiling, out=limits.ceiling, where=where)
        np.fmax(limits.reach, reach, out=limits.reach, where=where)
        np.copyto(limits.conflict, conflict, where=where & (limits.conflict == ""))

    has_model = ~np.isnan(model.highest)
    measured, source = _first(model.highest, seen.highest), np.where(has_model, "model", "surface")
    least = np.fmin(ground.lowest, model.lowest) + declared.height_m
    most = np.where(np.isnan(declared.height_m), np.nan, declared.top_eaves + declared.top_rise_m)
    named = np.char.add("attribute_", source)
    settle(measured > most + CONFLICT_M, named, ceiling=most)
    settle(measured > most + 2 * NOISE_M, "", ceiling=most)
    # A height that is only its outline's is the most that it can be.
    least = np.where(np.isnan(forms.sure_height_m), least, np.nan)
    settle(measured < least - CONFLICT_M, named, reach=most)
    is_lower = (least - measured > NOISE_M) & (least - measured <= CONFLICT_M)
    limits.lift_m[is_lower] = (least - measured)[is_lower]

    over_m = seen.highest - model.highest
    np.fmax(
        limits.lift_m, over_m, out=limits.lift_m, where=(over_m > NOISE_M) & (over_m <= CONFLICT_M)
    )
    settle(seen.highest > model.highest + CONFLICT_M, "model_surface", reach=seen.highest)
    settle(seen.top < model.highest - CONFLICT_M, "model_surface", ceiling=seen.top)
    # A surface model that has missed most of a building may still show a part of it.
    settle(np.isnan(measured), "", reach=seen.top)

    named = np.char.add("storeys_", np.where(np.isnan(most), source, "attribute"))
    # The top storey may lie in a pitched roof, and a city model counts even a loft.
    attic_m = ATTIC_M * (seen.highest - seen.lowest > CONFLICT_M / 2) + NOISE_M
    needed_m = np.where(has_model, LOFT_STOREY_M * storeys, LOW_STOREY_M * storeys) - attic_m
    too_many = ground.lowest + needed_m > np.fmax(most, measured)
    settle(too_many, named, reach=declared.storeys_top)
    # Two sources that agree make it a hall or a church, and so does a city model.
    alone = np.where(np.isnan(most), seen.middle, np.where(np.isnan(measured), least, np.nan))
    highest = np.fmax(ground.highest + HALL_STOREY_M * storeys + HALL_M, declared.storeys_top)
    settle((alone > highest) & ~has_model, named, ceiling=ground.middle + LEAST_STOREY_M * storeys)

    sure = ground.middle + forms.sure_height_m
    named = np.where(forms.has_low_parts, "parts_outline", "")
    settle(~np.isnan(sure) & np.isnan(measured), named, ceiling=sure)
    return limits


def plausible_height_m(width_m: Floats, use: Texts) -> Floats:
    """The most for a building of unknown height. A narrow one is low, unless it is a tower."""
    uses = pd.Series(use, dtype=str)
    by_width = np.clip(width_m**2 - CABIN_M, CABIN_M, HIGHEST_M)
    most_m = np.fmin(by_width, uses.map(_MOST_M_BY_USE).to_numpy(float))
    return np.where(uses.str.contains(_SLENDER), HIGHEST_M, most_m)


def is_low_use(use: Texts) -> Mask:
    return np.isin(use, list(_MOST_M_BY_USE))


def _first(known: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(known), otherwise, known)
