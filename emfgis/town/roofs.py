"""A roof whose level varies, as the prisms need it: in flat steps, each trimmed by a lid."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from emfgis.arrays import Floats, Shapes
from emfgis.records import Columns
from emfgis.town.lids import Lids

# The levels that are joined in one step differ by at most this much.
STEP_M = 0.5
# A jump of this much in a roof is a wall, however coarse the data are.
LEAST_WALL_M = 1.5


class Range(NamedTuple):
    """A building surely reaches the level `roof`, and may reach `top`."""

    roof: Floats
    top: Floats


# From what one source gives, to the range that all sources give together.
Limit = Callable[[Range], Range]


@dataclass(frozen=True, eq=False)
class Cover(Columns):
    """The roof over some shapes: its lowest and highest sure level, and the highest possible."""

    lowest: Floats
    roof: Floats
    top: Floats
    roof_lid: Lids
    top_lid: Lids

    def up_to(self, level: Floats) -> Self:
        lowest, roof, top = (np.minimum(own, level) for own in (self.lowest, self.roof, self.top))
        return self.replace(lowest=lowest, roof=roof, top=top)


@dataclass(frozen=True, eq=False)
class Steps(Cover):
    shape: Shapes


def flat_cover(roof: Floats, top: Floats) -> Cover:
    return Cover(roof.copy(), roof, top, *np.full((2, len(roof)), None))


class Roof(Protocol):
    # A rise of this much is surely a wall, which may have windows. A lower one may be the slope.
    cliff_m: float
    # The least rise above a neighbour that may be a wall.
    least_wall_m: float
    # The least rise across one of its `breaks` that is a wall, or a part of one.
    break_m: float

    def levels_at(self, x: Floats, y: Floats) -> Range:
        """At points in the footprint, or close to it."""

    def slack_at(self, x: Floats, y: Floats) -> Floats:
        """How far those levels may be off, up or down, though the rest of the roof is right."""

    def over(self, start: Floats, end: Floats) -> Cover:
        """Short lines in the footprint, or close to it. What only touches an end does not count."""

    def steps(self) -> Steps:
        """They cover the footprint, and may reach outside it."""

    def breaks(self) -> tuple[Floats, Floats]:
        """The starts and ends of the lines along which the level may jump."""


def near_ends(start: Floats, end: Floats) -> Floats:
    """A point near each line's start, and then one near each line's end."""
    return np.concatenate([start + (end - start) * part for part in (0.1, 0.9)])


def step_numbers(levels: Floats, highest: Floats | float) -> Floats:
    """Counted from the highest level, so that a roof that is nearly flat is one step."""
    return np.floor((highest - levels) / STEP_M)
