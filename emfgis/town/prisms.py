"""Every place is a prism: a polygon, line or point in plan, times a range of heights."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Mask, Shapes, Texts
from emfgis.records import Columns, group_numbers, rows_by_group
from emfgis.town.lids import Lids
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


class Conditions(NamedTuple):
    """What a place changes about the antennas. See the columns of `Prisms`."""

    stay_minutes: float = np.inf
    carrier: int = -1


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
    # Under a pitched roof it also ends at a lid.
    lid: Lids
    # An uncertain top begins this far down in the step below it, where that step's lid is lowest.
    sag_m: Floats
    # The factor on the power density there.
    reflection: Floats
    stay_minutes: Floats
    # The building whose antennas stand at their highest here, or -1. Where a roof's level is a
    # guess, its walls can reach higher only if the antennas on it do.
    carrier: Indices
    # What makes an exceedance there uncertain, or empty: a building's estimated "top", its unknown
    # "height", "roof_loss" or "footprint", a "roof_wall" that may have no room behind it, a wall
    # "below" a raised part or near the "eaves", the "roof_level" under an antenna, or missing
    # "terrain".
    doubt: Texts
    # A stand-in is no place. It spans every height that an unknown one could have, to tell
    # whether the gap in the data is within reach of an antenna.
    is_stand_in: Mask

    @property
    def follows_ground(self) -> Mask:
        return np.isfinite(self.least_height)

    @property
    def range_m(self) -> Floats:
        """Of an uncertain top: how much higher than is certain the building may be."""
        return self.most_level - self.least_level - self.sag_m

    def conditions(self, row: int) -> Conditions:
        return Conditions(float(self.stay_minutes[row]), int(self.carrier[row]))

    def by_conditions(self) -> list[Indices]:
        """The rows that share their conditions."""
        return rows_by_group(group_numbers(self.stay_minutes, self.carrier))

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
    "lid": None,
    "sag_m": 0.0,
    "reflection": 1.0,
    "stay_minutes": np.inf,
    "carrier": -1,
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
