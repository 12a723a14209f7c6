"""A building with antennas on its roof. Its own places are searched relative to them.

An antenna 3 m above its roof is so whatever the roof's level. Where that level is a range:

- the certain roof is searched with the antennas over the certain roof;
- the possible roof is searched with the antennas over the possible one;
- a roof of unknown shape may also be low under an antenna and rise from there. That is the possible
  roof with a cone-shaped dent at the antenna.

A row with both heights fixes the roof at its spot. That tells of the rest only if the roof's shape
is known, since one footprint may hold a lower wing.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Mask
from emfgis.records import Columns, rows_by_group
from emfgis.town.buildings import Buildings
from emfgis.town.ground import FLAT, Ground
from emfgis.town.prisms import OF_BUILDINGS, Prisms, RoofSurface, Surfaces, not_empty
from emfgis.town.shapes import edges

# Levels that differ by less than this are the same.
SAME_LEVEL_M = 0.05
# An antenna this near a wall's line may reach out over it.
OVER_WALL_M = 0.2
DENT_STEP_M = 0.25


@dataclass(frozen=True, eq=False)
class Mounts(Columns):
    """Where the antennas stand. See `antennas.record.Centres` for the columns."""

    x: Floats
    y: Floats
    z: Floats
    lowest_z: Floats
    highest_z: Floats
    building: Indices
    host: Indices
    certain_z: Floats
    possible_z: Floats
    unshaped_m: Floats

    @classmethod
    def none(cls) -> Self:
        numbers, rows = np.empty((5, 0)), np.empty((2, 0), np.intp)
        return cls(*numbers, *rows, *numbers[:3])


def hosted(prisms: Prisms, mounts: Mounts, built: Buildings) -> Prisms:
    """The prisms, with those of the buildings under these antennas made relative to them."""
    mounts = mounts[mounts.building >= 0]
    if not len(mounts):
        return prisms
    is_built = np.isin(prisms.kind, OF_BUILDINGS) & ~prisms.is_stand_in
    host = np.where(is_built, built.host[prisms.owner * is_built], -1)
    is_own = np.isin(host, built.host[mounts.building])
    parts, own, host = [prisms[~is_own]], prisms[is_own], host[is_own]
    for rows in rows_by_group(host):
        theirs = mounts[built.host[mounts.building] == host[rows[0]]]
        places = _shielded(own[rows], theirs)
        standing = theirs[theirs.host >= 0]
        parts.append(_relative(places, standing, built) if len(standing) else places)
    return Prisms.joined(*parts)


def _shielded(prisms: Prisms, mounts: Mounts) -> Prisms:
    """A wall that faces away from all the antennas on its roof is reached only through that."""
    is_wall = (prisms.kind == "facade") & np.isin(prisms.owner, mounts.building)
    walls = prisms[is_wall]
    lines, wall = shapely.get_parts(walls.geometry, return_index=True)
    start, end, line = edges(lines)
    wall, along = wall[line], (end - start) / np.linalg.norm(end - start, axis=1, keepdims=True)
    east, north = mounts.x - start[:, :1], mounts.y - start[:, 1:]
    is_inward = along[:, :1] * north - along[:, 1:] * east >= OVER_WALL_M
    is_behind = (is_inward | (walls.owner[wall, None] != mounts.building)).all(axis=1)
    stretches = shapely.linestrings(np.stack([start, end], axis=1))

    def of(chosen: Mask) -> Prisms:
        shapes = np.full(len(walls), shapely.MultiLineString())
        if chosen.any():
            shapely.multilinestrings(stretches[chosen], indices=wall[chosen], out=shapes)
        is_whole = ~np.isin(np.arange(len(walls)), wall[~chosen])
        return not_empty(walls.replace(geometry=np.where(is_whole, walls.geometry, shapes)))

    behind = of(is_behind)
    return Prisms.joined(prisms[~is_wall], of(~is_behind), behind.replace(behind_roof=behind.owner))


def _relative(prisms: Prisms, mounts: Mounts, built: Buildings) -> Prisms:
    """Of one host, and the antennas that have a stated height above it."""
    host, is_top = mounts.host[0], prisms.doubt == "top"
    certain, possible = prisms[~is_top], prisms[is_top]
    parts = []
    depth_m = mounts.possible_z - mounts.lowest_z
    is_other = (mounts.unshaped_m > 0) | (abs(mounts.lowest_z - mounts.certain_z) > SAME_LEVEL_M)
    if (is_other & (depth_m > SAME_LEVEL_M)).any():
        may_be_low = (mounts.certain_z - mounts.lowest_z > SAME_LEVEL_M).any()
        rising = prisms[(is_top | may_be_low) & (prisms.public | (prisms.kind == "facade"))]
        rising = _dented(rising, mounts, depth_m * is_other)
        if built.levels.may_have_steps[mounts.building].any():  # No roof's loss covers a wall.
            is_room = rising.kind == "inside"
            rising = rising.replace(
                reflection=np.where(is_room, 1.0, rising.reflection),
                behind_roof=np.where(is_room, -1, rising.behind_roof),
            )
        parts.append(rising.replace(doubt="top"))

    # Where both of an antenna's heights are given, its roof may be known to lie off its surfaces.
    low_m, lower_m = mounts.certain_z - mounts.highest_z, mounts.possible_z - mounts.highest_z
    is_wing = (low_m > SAME_LEVEL_M) | (mounts.unshaped_m > 0)
    if (low_m > SAME_LEVEL_M).any():
        certain = _dented(certain, mounts.replace(unshaped_m=np.inf), low_m)
        is_wall = certain.kind == "facade"
        # Its own antennas' rays meet the rest in `rising`.
        certain = certain.replace(
            doubt=np.where(is_wall, certain.doubt, "top"), is_host_raised=True
        )
    if (higher_m := -lower_m.min()) > SAME_LEVEL_M:
        dent = RoofSurface(FLAT._replace(levels=np.full((1, 1), -higher_m, np.float32)))
        higher = _with_dent(prisms[prisms.public], dent)
        parts.append(higher.replace(most_level=higher.most_level + higher_m, doubt="top"))
    possible = _dented(possible, mounts.replace(unshaped_m=np.where(is_wing, np.inf, 0)), lower_m)
    if (abs(depth_m) > SAME_LEVEL_M).any():
        certain, possible = (
            certain.replace(host=host),
            possible.replace(host=host, is_host_raised=True),
        )
    return Prisms.joined(certain, possible, *parts)


def _dented(prisms: Prisms, mounts: Mounts, depth_m: Floats) -> Prisms:
    """Lowered by so much at each antenna: by a cone of 45° as far as the roof's shape is unknown,
    and as a whole for the rest.
    """
    is_deep = depth_m > SAME_LEVEL_M
    if not is_deep.any() or not len(prisms):
        return prisms
    columns = np.column_stack([mounts.x, mounts.y, depth_m, np.minimum(depth_m, mounts.unshaped_m)])
    x, y, depth_m, cone_m = np.unique(columns[is_deep], axis=0).T
    steps = np.ceil(cone_m.max() / DENT_STEP_M) + 1
    east, north = (
        at.min() + DENT_STEP_M * np.arange(-steps, np.ptp(at) / DENT_STEP_M + steps + 1)
        for at in (x, y)
    )
    away_m = np.hypot(east[:, None] - x, north[:, None, None] - y)
    levels = (depth_m - np.minimum(away_m, cone_m)).max(axis=2).astype(np.float32)
    lattice = Ground(levels, float(east[0]), float(north[0]), DENT_STEP_M, DENT_STEP_M)
    return _with_dent(prisms, RoofSurface(lattice))


def _with_dent(prisms: Prisms, dent: RoofSurface) -> Prisms:
    def or_flat(surfaces: Surfaces, levels: Floats) -> Surfaces:
        pairs = zip(surfaces, levels, strict=True)
        return np.array([one or RoofSurface(FLAT, level) for one, level in pairs], object)

    # A wall keeps its foot.
    has_foot = prisms.follows_ground & (prisms.doubt != "top")
    return prisms.replace(
        lower=np.where(has_foot, prisms.lower, or_flat(prisms.lower, prisms.least_level)),
        upper=or_flat(prisms.upper, prisms.most_level),
        dent=np.full(len(prisms), dent),
        least_level=prisms.least_level - max(dent.lattice.levels.max(), 0) * ~has_foot,
    )
