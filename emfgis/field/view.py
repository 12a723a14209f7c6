"""A box as an antenna sees it: its ranges of distance and of angle. All here works on lanes."""

import math
from typing import NamedTuple

from emfgis.field.box import Region, reach_along
from emfgis.field.formula import TINY, Beam, in_frame
from emfgis.jit import inline

Range = tuple[float, float]

# Every box grows by this part of its distance and size, which covers the rounding of a float32.
BLUR = 1e-6


class View(NamedTuple):
    r: Range
    # In the antenna's frame: the distance from its axis, and the distance below its centre.
    level: Range
    down: Range
    # The box's centre in that frame's plan, and how far the box reaches to the side and all round.
    ahead: float
    right: float
    sideways: float
    radius: float


@inline
def _reach(beam: Beam, region: Region, ahead: float, right: float, down: float) -> float:
    """How far the region reaches from its centre along a direction in the antenna's frame."""
    dx = ahead * beam.ahead_x + right * beam.right_x + down * beam.down_x
    dy = ahead * beam.ahead_y + right * beam.right_y + down * beam.down_y
    dz = ahead * beam.ahead_z + down * beam.down_z
    return reach_along(region, dx, dy) + region.half_height * abs(dz)


@inline
def view_of(beam: Beam, region: Region) -> View:
    ahead, right, down = in_frame(beam, region.dx, region.dy, region.dz)

    # Wrap the region in a box that faces the antenna: outward, sideways and along its axis.
    ahead += math.copysign(1e-12, ahead)
    level = math.sqrt(ahead * ahead + right * right)
    out_ahead, out_right = ahead / level, right / level
    outward = _reach(beam, region, out_ahead, out_right, 0.0)
    sideways = _reach(beam, region, -out_right, out_ahead, 0.0)
    axial = _reach(beam, region, 0.0, 0.0, 1.0)
    blur = BLUR * (level + abs(down) + outward + sideways + axial)
    outward, sideways, axial = outward + blur, sideways + blur, axial + blur

    near, back = max(level - outward, 0.0), level + outward
    far2, steepest = back * back + sideways * sideways, abs(down) + axial
    r2 = level * level + down * down
    least_r = (r2 - _reach(beam, region, ahead, right, down)) / math.sqrt(r2 + TINY) - blur
    return View(
        (max(least_r, 0.0), math.sqrt(far2 + steepest * steepest)),
        (near, math.sqrt(far2)),
        (down - axial, down + axial),
        ahead,
        right,
        sideways,
        math.sqrt(outward * outward + sideways * sideways),
    )
