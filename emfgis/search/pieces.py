"""What the search gives back: the prisms in pieces, each with its highest point and a bound."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from emfgis.arrays import Floats, Indices
from emfgis.town.prisms import Conditions, Prisms

TOP_MARGIN = 0.005


class Location(NamedTuple):
    """A point, with what decides the field there apart from the antennas."""

    x: float
    y: float
    z: float
    reflection: float
    conditions: Conditions


@dataclass(frozen=True, eq=False)
class Pieces(Prisms):
    """The quotient is at least `found` at (x, y, z), and nowhere in the piece more than `bound`.

    A piece that the rough bound ruled out has no geometry and no point.
    """

    # The position of its prism among those searched, and the group that the prism was given.
    prism: Indices
    group: Indices
    found: Floats
    bound: Floats
    x: Floats
    y: Floats
    z: Floats
    # The ground's level under the point. NaN where the search had no need of it.
    ground: Floats

    def location(self, row: int) -> Location:
        x, y, z, k = (float(column[row]) for column in (self.x, self.y, self.z, self.reflection))
        return Location(x, y, z, k, self.conditions(row))


def worst_of(pieces: Pieces, group: Indices) -> Pieces:
    """Each group's piece with the highest point, given the group's bound. The worst comes first."""
    bound = np.zeros(group.max(initial=0) + 1)
    np.maximum.at(bound, group, pieces.bound)
    # A possible surface mostly lies on the certain one, which is then the one to name.
    found = pieces.found / (1 + TOP_MARGIN * (pieces.doubt == "top"))
    ranked = np.lexsort((-found, pieces.found <= 1))
    ranked = ranked[pieces.found[ranked] > 0]
    worst = ranked[np.sort(np.unique(group[ranked], return_index=True)[1])]
    return pieces[worst].replace(bound=bound[group[worst]])
