"""Where each antenna's centre lies: above the ground, above a roof or above the sea."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from emfgis.antennas.record import Centres
from emfgis.arrays import Floats, Indices, Mask
from emfgis.log import Log, Problem
from emfgis.messages import Note
from emfgis.messages.rows import rows_note
from emfgis.read.inputs.site_columns import HEIGHTS
from emfgis.records import group_numbers, rows_by_group
from emfgis.town.buildings import Buildings, Overhead
from emfgis.town.frame import true_from_grid
from emfgis.town.heights import CONFLICT_M
from emfgis.town.hosts import SAME_LEVEL_M, Mounts
from emfgis.town.shapes import shapes_of
from emfgis.town.terrain import levels_at
from emfgis.town.town import Town

UNKNOWN_HEIGHT_M = 2.0
# A position read off a map may miss the edge of its roof by this much.
OFF_ROOF_M = 2.0
# An antenna that is no farther into a building than this is on its wall, or on its roof.
SKIN_M = 0.1
# The level in a hole in the terrain is known if its range is less than this.
SMALL_HOLE_M = 3.0


class Standing(NamedTuple):
    """What antennas stand on, and its certain level: a roof, or the ground if `building` is -1."""

    building: Indices
    level: Floats


class _Roofs(NamedTuple):
    """The roof at each antenna. The levels are NaN where there is none."""

    building: Indices
    # It is certain to `certain`, but may dip to `lowest` at this spot.
    lowest: Floats
    certain: Floats
    possible: Floats
    # How much of that range comes from its shape; and how much from this spot alone.
    unshaped_m: Floats
    slack_m: Floats
    # Whether it lies by a step that the surface model places too roughly to tell its side.
    is_by_step: Mask
    is_known: Mask


def standing_at(town: Town, x: Floats, y: Floats, is_on_roof: Mask | bool) -> Standing:
    """What an antenna that is moved to each point stands on. The level is NaN with no terrain.

    A roof of unknown height counts only for one that `is_on_roof` by its row.
    """
    ground = levels_at(town.terrain, x, y)
    if town.built is None or not len(town.built):
        return Standing(np.full(len(x), -1), ground)
    over = town.built.overhead(x, y)
    counts = (over.building >= 0) & (
        is_on_roof | (town.built.levels.source[over.building] != "default")
    )
    return Standing(np.where(counts, over.building, -1), np.where(counts, over.roof, ground))


def standing_of(town: Town, x: Floats, y: Floats, heights: Floats) -> tuple[Standing, Floats]:
    """What antennas stand on, and how far above it. `heights` has a row for each of `HEIGHTS`.

    One that is lower than the roof over it hangs on a wall, and counts from the ground. So does
    one on a canopy.
    """
    height_m, above_roof_m, altitude_m = heights
    (ground, _), is_on_roof = _grounds(town, x, y), ~np.isnan(above_roof_m)
    roofs = _roofs(town, x, y, is_on_roof, ground)
    z = np.where(np.isnan(altitude_m), ground + height_m, altitude_m)
    z = np.where(np.isnan(z), roofs.certain + above_roof_m, z)
    counts = (roofs.building >= 0) & (is_on_roof | (roofs.is_known & (z >= roofs.certain)))
    level = np.where(counts, np.where(is_on_roof, z - above_roof_m, roofs.certain), ground)
    above_m = np.where(np.isnan(z), above_roof_m, z - level)
    return Standing(np.where(counts, roofs.building, -1), level), above_m


def centres_of(
    sites: gpd.GeoDataFrame, file: str, town: Town, default_m: float | None, log: Log
) -> Centres:
    """`default_m` is the height of the antennas that have none."""
    rows, (x, y) = sites["row"].to_numpy(), shapely.get_coordinates(shapes_of(sites)).T
    height_m, clearance_m, altitude_m = (sites[name].to_numpy(float) for name in HEIGHTS)
    on_roof, absolute = ~np.isnan(clearance_m), ~np.isnan(altitude_m)
    ground, off_terrain = _grounds(town, x, y)
    roofs = _roofs(town, x, y, on_roof, ground)

    def refuse(where: Mask, column: str, key: str) -> None:
        log.problems += [Problem(file, Note(key), row, column) for row in rows[where].tolist()]

    refuse(absolute & (town.terrain is None), "altitude_m", "places.altitude_needs_terrain")
    mend = "places.roof_needs_buildings" if town.built is None else "places.no_roof"
    is_alone = on_roof & ~absolute & np.isnan(height_m)
    has_roof = (roofs.building >= 0) | _canopies(town, x, y)[0]
    refuse(is_alone & ~has_roof, "height_above_roof_m", mend)

    # A row with both heights fixes the roof for all the rows at its position.
    stated = np.where(absolute, altitude_m, ground + height_m)
    fixed = pd.Series(stated - clearance_m).groupby(group_numbers(x, y)).transform("mean")
    stated = np.where(np.isnan(stated), fixed.to_numpy() + clearance_m, stated)
    is_ranged = np.isnan(stated) & on_roof & ~np.isnan(roofs.certain)
    assumed_m = UNKNOWN_HEIGHT_M if default_m is None else default_m
    z = np.select(
        [is_ranged, np.isnan(stated)], [roofs.certain + clearance_m, ground + assumed_m], stated
    )
    is_ranged &= roofs.is_known & (roofs.possible - roofs.lowest > SAME_LEVEL_M)

    unknown = np.isnan(stated) & ~on_roof
    in_step = roofs.is_by_step & ~on_roof & (z > roofs.certain) & (z < roofs.possible)
    guesses = {
        "height": unknown & (default_m is None),
        "roof": np.isnan(stated) & on_roof & ~roofs.is_known,
        "terrain": off_terrain & ~is_alone & ~absolute,
        "step": in_step & (roofs.possible - roofs.certain > CONFLICT_M),
    }
    guess = np.select(list(guesses.values()), list(guesses), "")
    key = "sites.unknown_height" if default_m is None else "sites.default_height"
    log.assumptions += rows_note(key, rows[unknown], height=assumed_m)
    for what in guesses:
        log.doubts += rows_note(f"questions.antenna_{what}", rows[guess == what])
    roof = z - clearance_m
    is_off = (roof < roofs.lowest - CONFLICT_M) | (roof > roofs.possible + CONFLICT_M)
    misplaced = {
        "underground": (z < ground) & ~off_terrain,
        "indoors": roofs.is_known & (guess == "") & ~on_roof & _are_indoors(town.built, x, y, z),
        "two_heights": roofs.is_known & is_off,
    }
    for what, where in misplaced.items():
        # The same note is a warning too, since a verdict of `exceeded` lists no doubts.
        notes = rows_note(f"questions.{what}", rows[where])
        log.doubts += notes
        log.warnings += notes

    range_m = np.where(is_ranged, roofs.possible - roofs.lowest, 0).round(1)
    log.assumptions += rows_note("places.roof_range", rows[range_m > 0.2], metres=range_m.max())
    building = np.where(on_roof | (z >= roofs.certain), roofs.building, -1)
    host, loss_db = np.full(len(x), -1), np.full(len(x), np.nan)
    if (built := town.built) is not None and len(built):
        is_held = on_roof & (building >= 0) & roofs.is_known
        host = np.where(is_held, built.host[building], -1)
        # One that may stand at the foot of a step has no roof between it and that wall.
        loss_db = np.where(roofs.is_by_step, 0, built.roof_loss_db(building, town.roof_loss_db))
    return Centres(
        x=x,
        y=y,
        z=z,
        lowest_z=np.where(is_ranged, roofs.lowest + clearance_m, z),
        highest_z=np.where(is_ranged, roofs.possible + clearance_m, z),
        ground=ground,
        guess=guess,
        building=building,
        roof_loss_db=loss_db,
        may_be_indoors=~on_roof & (z < roofs.possible),
        host=host,
        certain_z=roofs.certain + clearance_m,
        possible_z=roofs.possible + clearance_m,
        unshaped_m=roofs.unshaped_m,
        slack_m=roofs.slack_m * is_ranged,
        true_from_grid=true_from_grid(town.crs, x, y),
    )


def town_around(town: Town, centres: Centres) -> Town:
    """The town as it is searched with these antennas in it."""
    return town.around(Mounts.of(centres))


def _grounds(town: Town, x: Floats, y: Floats) -> tuple[Floats, Mask]:
    """The ground's level under each antenna, and whether that is only a guess."""
    ground = levels_at(town.terrain, x, y)
    is_guess = np.isnan(ground)
    if town.terrain and len(off := np.flatnonzero(is_guess)):
        spots, spot = np.unique(np.c_[x, y][off], axis=0, return_inverse=True)
        ground[off] = np.array([town.terrain.nearest_level(*at) for at in spots])[spot]
        known = ground[~np.isnan(ground)]
        ground[np.isnan(ground)] = np.median(known) if len(known) else 0
        holes = town.holes_near(x[off], y[off])
        small = holes.shape[holes.highest - holes.lowest <= SMALL_HOLE_M]
        inside, _ = shapely.STRtree(small).query(shapely.points(x[off], y[off]), "intersects")
        is_guess[off[inside]] = False
    return ground, is_guess


def _canopies(town: Town, x: Floats, y: Floats) -> tuple[Mask, Floats]:
    """Whether there is a canopy over each point, and its height or NaN."""
    is_under, height_m = np.zeros(len(x), bool), np.full(len(x), np.nan)
    if town.canopies is not None and len(town.canopies):
        point, canopy = town.canopies.sindex.query(shapely.points(x, y), "intersects")
        is_under[point], height_m[point] = True, town.canopies["height_m"].to_numpy()[canopy]
    return is_under, height_m


def _roofs(town: Town, x: Floats, y: Floats, on_roof: Mask, ground: Floats) -> _Roofs:
    """An antenna that is said to be on a roof takes a canopy, or else the nearest roof."""
    on_canopy, canopy_m = _canopies(town, x, y)
    building, _, certain, possible = _overhead(town.built, x, y, on_roof & ~on_canopy)
    on_canopy &= on_roof & (building < 0)
    certain[on_canopy] = possible[on_canopy] = (ground + canopy_m)[on_canopy]
    is_known, is_by_step = ~np.isnan(certain), np.zeros(len(x), bool)
    dip_m, unshaped_m, slack_m = np.zeros((3, len(x)))
    if (built := town.built) is not None and len(on := np.flatnonzero(building >= 0)):
        levels = built.levels[building[on]]
        is_known[on] &= levels.source != "default"
        rise_m = built.to_ridge_m(building[on], x[on], y[on])
        rise_m[levels.may_have_steps] = np.inf
        dip_m[on], unshaped_m[on] = levels.dip_m, np.minimum(levels.unshaped_m, rise_m)
        seen = on[levels.shaped_by == "surface"]
        for rows in (seen[alike] for alike in rows_by_group(group_numbers(x[seen], y[seen]))):
            roof = built.roof(int(building[rows[0]]))
            both, dip_m[rows], is_by_step[rows] = roof.range_round(x[rows[0]], y[rows[0]])
            certain[rows], possible[rows] = both
        lift_m = built.limits.lift_m[building[seen]]
        slack_m[seen] = (possible[seen] - certain[seen] - lift_m).clip(min=0)
        unshaped_m[seen] = np.maximum(unshaped_m, slack_m + dip_m)[seen]
    levels_of = certain - dip_m, certain, possible
    return _Roofs(building, *levels_of, unshaped_m, slack_m, is_by_step, is_known)


def _overhead(built: Buildings | None, x: Floats, y: Floats, takes_nearest: Mask) -> Overhead:
    if built is None:
        return Overhead(np.full(len(x), -1), *np.full((3, len(x)), np.nan))
    under = built.overhead(x, y)
    off = np.flatnonzero(takes_nearest & (under.building < 0))
    points = shapely.points(x[off], y[off])
    point, nearest = built.tree.query_nearest(points, max_distance=OFF_ROOF_M, all_matches=False)
    edges = shapely.shortest_line(built.footprints[nearest], points[point])
    rows = off[point]
    under.building[rows] = nearest
    under.roof[rows], under.top[rows] = built.levels_at(
        nearest, *shapely.get_coordinates(edges)[::2].T
    )
    return under


def _are_indoors(built: Buildings | None, x: Floats, y: Floats, z: Floats) -> Mask:
    """Whether there is building all round each antenna, so that it is not on a wall."""
    indoors = np.full(len(x), built is not None)
    for east, north in SKIN_M * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
        if built is not None and indoors.any():
            over, own = built.overhead(x[indoors] + east, y[indoors] + north), z[indoors]
            indoors[indoors] = (own > over.bottom + SKIN_M) & (own < over.roof - SKIN_M)
    return indoors
