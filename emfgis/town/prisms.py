"""Every place is a prism: a polygon, line or point in plan, times a range of heights."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from emfgis.arrays import Floats, Indices, Mask, Shapes, Texts
from emfgis.records import Columns, group_numbers, rows_by_group
from emfgis.town.ground import Ground, bilinear
from emfgis.town.shapes import overlap

PERSON_M = 2.0
# The kinds whose owner is a building.
OF_BUILDINGS = ("facade", "roof", "inside")
ANY_HEIGHT = {
    "least_height": -np.inf,
    "most_height": np.inf,
    "least_level": -1e5,
    "most_level": 1e5,
}


@dataclass(frozen=True, eq=False)
class RoofSurface:
    """A lattice of levels, raised by an offset. Beyond its last nodes it keeps their levels."""

    lattice: Ground
    offset_m: float = 0.0

    def levels_at(self, x: Floats, y: Floats) -> Floats:
        levels, west, north, step_x, step_y = self.lattice
        columns = ((x - west) / step_x).clip(0, levels.shape[1] - 1)
        rows = ((y - north) / step_y).clip(0, levels.shape[0] - 1)
        return bilinear(levels, columns, rows) + self.offset_m


# Each is a `RoofSurface`, or None.
Surfaces = NDArray[np.object_]


def surface_numbers(surfaces: Surfaces) -> Indices:
    """The same number for the same surface, in the order in which they first come."""
    numbers: dict[RoofSurface | None, int] = {}
    return np.array([numbers.setdefault(one, len(numbers)) for one in surfaces], np.intp)


def surface_levels(surfaces: Surfaces, x: Floats, y: Floats) -> Floats:
    """Of each, at a point of its own. NaN where there is none."""
    levels, given = np.full(len(x), np.nan), np.flatnonzero(surfaces.astype(bool))
    for rows in (given[alike] for alike in rows_by_group(surface_numbers(surfaces[given]))):
        levels[rows] = surfaces[rows[0]].levels_at(x[rows], y[rows])
    return levels


class Conditions(NamedTuple):
    """What a place changes about the antennas. See the columns of `Prisms`."""

    stay_minutes: float = np.inf
    host: int = -1
    is_host_raised: bool = False
    # The building whose roof lies between its own antennas and this wall, or -1.
    shield: int = -1


@dataclass(frozen=True, eq=False)
class Prisms(Columns):
    geometry: Shapes
    # ground, floor, facade, roof, inside or place
    kind: Texts
    public: Mask
    # The position of its building, floor or named place in their table, or -1.
    owner: Indices
    # It lies between two heights above the ground, and between two levels.
    least_height: Floats
    most_height: Floats
    least_level: Floats
    most_level: Floats
    # On a shaped roof it also lies between two surfaces, both lowered by any `dent`.
    lower: Surfaces
    upper: Surfaces
    dent: Surfaces
    # The factor on the power density there.
    reflection: Floats
    stay_minutes: Floats
    # The building whose roof the rays pass on their way here, or -1. For a room its loss is in
    # `reflection`. For a wall it counts only for the antennas on that roof.
    behind_roof: Indices
    # The building whose antennas keep their clearance from this place, or -1: over its certain
    # roof, or over its possible one if it `is_host_raised`. See `hosts.py`.
    host: Indices
    is_host_raised: Mask
    # Why the place is not in the sure scene, or empty: a building's estimated "top", its unknown
    # "height", "roof_loss" or "footprint", a "roof_wall" that may have no room behind it, a wall
    # "below" a raised part, a "terrace" or a "deck" that may be closed, or missing "terrain".
    doubt: Texts
    # A stand-in is no place. It spans every height that an unknown one could have, to tell
    # whether the gap in the data is within reach of an antenna.
    is_stand_in: Mask

    @property
    def follows_ground(self) -> Mask:
        return np.isfinite(self.least_height)

    @property
    def shield(self) -> Indices:
        return np.where(self.kind == "facade", self.behind_roof, -1)

    def conditions(self, row: int) -> Conditions:
        host, shield = self.host[row], self.behind_roof[row] if self.kind[row] == "facade" else -1
        stay_minutes, is_raised = float(self.stay_minutes[row]), bool(self.is_host_raised[row])
        return Conditions(stay_minutes, int(host), is_raised, int(shield))

    @property
    def condition_columns(self) -> tuple[NDArray[Any], ...]:
        """Rows that agree in these share their conditions."""
        return self.stay_minutes, self.host, self.is_host_raised, self.shield

    def by_conditions(self) -> list[Indices]:
        return rows_by_group(group_numbers(*self.condition_columns))

    def levels_at(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Each one's bottom and top over a point of its own, without regard to the ground."""
        dent_m = np.nan_to_num(surface_levels(self.dent, x, y))
        lower, upper = (surface_levels(one, x, y) - dent_m for one in (self.lower, self.upper))
        return np.fmax(self.least_level, lower), np.fmin(self.most_level, upper)

    @property
    def is_public_place(self) -> Mask:
        return self.public & ~self.is_stand_in


_DEFAULTS: dict[str, Any] = {
    "public": True,
    "owner": -1,
    "least_height": -np.inf,
    "most_height": np.inf,
    "least_level": -np.inf,
    "most_level": np.inf,
    "lower": None,
    "upper": None,
    "dent": None,
    "reflection": 1.0,
    "stay_minutes": np.inf,
    "behind_roof": -1,
    "host": -1,
    "is_host_raised": False,
    "doubt": "",
    "is_stand_in": False,
}


def prisms_from(shapes: Iterable[shapely.Geometry], *, kind: str, **columns: Any) -> Prisms:
    """Prisms with the given columns, each one value or one per shape. Empty shapes are left out."""
    geometry = np.fromiter(shapes, object)
    values = {
        name: np.broadcast_to(np.asarray(value, type(_DEFAULTS[name])), len(geometry))
        for name, value in (_DEFAULTS | columns).items()
    }
    return not_empty(Prisms(geometry, np.full(len(geometry), kind), **values))


def not_empty(prisms: Prisms) -> Prisms:
    return prisms[~shapely.is_empty(prisms.geometry)]


def parted(prisms: Prisms, area: shapely.Geometry) -> tuple[Prisms, Prisms]:
    """The parts of the prisms inside an area, and those outside it."""
    shapes = prisms.geometry.copy()
    shapely.prepare(area)
    hit = shapely.intersects(area, shapes)
    inside = prisms[hit].replace(geometry=overlap(shapes[hit], area))
    shapes[hit] = shapely.difference(shapes[hit], area)
    return not_empty(inside), not_empty(prisms.replace(geometry=shapes))
