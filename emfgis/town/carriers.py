"""Antennas on a roof whose level is a range.

They are put at its low end, where they give the street most. If the roof is higher, so are they:
its own uncertain top is searched with them raised, and never rises in front of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Mask
from emfgis.records import Columns
from emfgis.town.buildings import Buildings
from emfgis.town.prisms import OF_BUILDINGS, PERSON_M, Prisms, not_empty
from emfgis.town.roofs import STEP_M
from emfgis.town.shapes import overlap
from emfgis.town.terrain import Terrain, levels_at

# A place that lies more than this below an antenna only gets less when the antenna is raised.
BELOW_M = 3.0
NEAR_M = 120.0
# The rings in which a roof rises round an antenna.
_RADII_M = np.r_[np.arange(0.25, 4, 0.25), 4 * 1.15 ** np.arange(20)]


@dataclass(frozen=True, eq=False)
class Mounts(Columns):
    """Where the antennas are; the building that each stands on, or -1; and how far it may rise."""

    x: Floats
    y: Floats
    z: Floats
    carrier: Indices
    rise_m: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0), np.empty(0), np.empty(0), np.empty(0, np.intp), np.empty(0))


def carried(
    prisms: Prisms,
    mounts: Mounts,
    terrain: Terrain | None,
    kin: Indices | None = None,
    is_one_roof: Mask | None = None,
) -> Prisms:
    """The prisms with their `carrier`, and then stand-ins for what raised antennas would meet.

    Buildings that have the same number in `kin` rise together. One that `is_one_roof` is higher
    as a whole or not at all.
    """
    rising = mounts[mounts.carrier >= 0]
    if not len(rising):
        return prisms
    count = max(prisms.owner.max(), rising.carrier.max()) + 1 if kin is None else len(kin)
    kin = np.arange(count) if kin is None else kin
    rise_m, host = np.full(count, -np.inf), np.full(count, -1)
    np.maximum.at(rise_m, rising.carrier, rising.rise_m)
    host[kin[rising.carrier]] = rising.carrier
    host = np.where(rise_m > 0, np.arange(count), host[kin])

    tops = np.flatnonzero(np.isin(prisms.kind, OF_BUILDINGS) & (prisms.doubt == "top"))
    hosts, range_m = host[prisms.owner[tops]], prisms.range_m[tops]
    # What is far more uncertain than the roof under the antennas, such as a tree, is so by itself.
    moves = range_m <= rise_m[hosts] + 2 * STEP_M
    if is_one_roof is not None:
        moves |= is_one_roof[prisms.owner[tops]]
    carrier = np.full(len(prisms), -1)
    carrier[tops[moves]] = hosts[moves]
    return Prisms.joined(prisms.replace(carrier=carrier), _lowered(prisms, rising, terrain))


def rising_beside(prisms: Prisms, mounts: Mounts, built: Buildings) -> Iterator[Prisms]:
    """A roof of unknown shape may be low under the antennas, and rise from there at 45°.

    `prisms` are those that `carried` gives.
    """
    tops, rising = prisms[prisms.carrier >= 0].replace(carrier=-1), mounts[mounts.carrier >= 0]
    range_m, by_walls = built.unshaped
    rising = rising[range_m[rising.carrier] > STEP_M]
    rising = rising[np.unique(np.column_stack([rising.x, rising.y]), axis=0, return_index=True)[1]]
    levels = built.levels_at(rising.carrier, rising.x, rising.y).roof
    for x, y, host, level in zip(rising.x, rising.y, rising.carrier, levels, strict=True):
        radii = np.r_[_RADII_M[range_m[host] > _RADII_M], range_m[host]]
        discs = shapely.buffer(shapely.Point(x, y), np.r_[radii[:-1], NEAR_M], quad_segs=4)
        rings = np.r_[discs[:1], shapely.difference(discs[1:], discs[:-1])]
        own = tops[(tops.owner == host) & (tops.range_m > 0)]
        ring, top = shapely.STRtree(own.geometry).query(rings, "intersects")
        own = own[top].replace(geometry=overlap(own.geometry[top], rings[ring]))
        is_roof = own.kind == "roof"
        own = own.replace(
            most_level=np.minimum(own.most_level, level + radii[ring] + PERSON_M * is_roof)
        )
        if by_walls[host]:  # No roof's loss covers a wall.
            own = own.replace(reflection=np.where(own.kind == "inside", 1.0, own.reflection))
        yield not_empty(own[own.range_m > 0])


def _lowered(prisms: Prisms, rising: Mounts, terrain: Terrain | None) -> Prisms:
    """To raise an antenna is to lower a place. That matters for those that hang in the air."""
    hangs = np.isfinite(prisms.least_level) | (prisms.least_height > 0)
    is_wall_top = (prisms.kind == "facade") & (prisms.doubt == "top")
    prisms = prisms[prisms.public & hangs & ~is_wall_top & (prisms.kind != "inside")]
    points = shapely.points(rising.x, rising.y)
    mount, prism = shapely.STRtree(prisms.geometry).query(points, "dwithin", NEAR_M)
    pairs, mounts = prisms[prism], rising[mount]
    x, y = shapely.get_coordinates(shapely.centroid(pairs.geometry)).T
    bottom = np.fmax(levels_at(terrain, x, y) + pairs.least_height, pairs.least_level)
    is_own = np.isin(pairs.kind, OF_BUILDINGS) & (pairs.owner == mounts.carrier)
    by_m = np.zeros(len(prisms))
    np.maximum.at(by_m, prism, mounts.rise_m * (~is_own & (bottom > mounts.z - BELOW_M)))
    prisms, by_m = prisms[by_m > 0], by_m[by_m > 0]
    by_height = prisms.least_height > 0
    return prisms.replace(
        least_height=np.where(by_height, prisms.least_height - by_m, prisms.least_height),
        most_height=np.where(by_height, prisms.least_height, prisms.most_height),
        least_level=prisms.least_level - by_m,
        most_level=np.where(by_height, prisms.most_level, prisms.least_level),
        doubt="roof_level",
        is_stand_in=True,
    )
