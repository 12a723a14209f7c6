"""The sloping tops of prisms."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emfgis.arrays import Floats, Indices
from emfgis.records import rows_by_group
from emfgis.town.ground import Ground, bilinear

# Each is a `Lid`, or None.
Lids = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Lid:
    """Nothing of a prism lies more than `clearance_m` above this surface.

    The prism's own levels bound it too, and the lower of the two counts. So a lid may err upward
    at a ridge or a wall, where those are exact, but never downward.
    """

    surface: Ground
    clearance_m: float = 0.0

    def levels_at(self, x: Floats, y: Floats) -> Floats:
        levels, west, north, step_x, step_y = self.surface
        columns = ((x - west) / step_x).clip(0, levels.shape[1] - 1)
        rows = ((y - north) / step_y).clip(0, levels.shape[0] - 1)
        return bilinear(levels, columns, rows) + self.clearance_m


def lid_numbers(lids: Lids) -> Indices:
    """The same number for the same lid, in the order in which they first come."""
    numbers: dict[Lid | None, int] = {}
    return np.array([numbers.setdefault(lid, len(numbers)) for lid in lids], np.intp)


def raised(lids: Lids, clearance_m: float) -> Lids:
    return np.array([lid and Lid(lid.surface, clearance_m) for lid in lids], object)


def lid_levels(lids: Lids, which: Indices, x: Floats, y: Floats) -> Floats:
    """Over each point, of the lid that `which` names for it. With no lid, it is infinite."""
    levels, under = np.full(len(x), np.inf), np.flatnonzero(lids.astype(bool)[which])
    for alike in rows_by_group(lid_numbers(lids)[which[under]]):
        rows = under[alike]
        levels[rows] = lids[which[rows[0]]].levels_at(x[rows], y[rows])
    return levels
