"""A box of space, over which the field is bounded."""

from typing import NamedTuple

from emfgis.jit import inline


class Box(NamedTuple):
    """The points (x, y) + a u + b v + a b w for a and b in [-1, 1], from `low` to `high`.

    That is any convex four-sided patch, so also a triangle, a stretch of wall or a point. `low`
    and `high` run from 0 at the prism's bottom to 1 at its top.
    """

    x: float
    y: float
    ux: float
    uy: float
    vx: float
    vy: float
    wx: float
    wy: float
    low: float
    high: float


class Region(NamedTuple):
    """A `Box`'s patch, and a range of levels. Its centre is given as a step from the antenna's."""

    dx: float
    dy: float
    dz: float
    ux: float
    uy: float
    vx: float
    vy: float
    wx: float
    wy: float
    half_height: float
    # The antenna's centre may itself lie this much higher or lower.
    leeway: float


@inline
def reach_along(box: Box | Region, dx: float, dy: float) -> float:
    """How far the patch reaches from its centre, measured by dot product with (dx, dy)."""
    return (
        abs(box.ux * dx + box.uy * dy)
        + abs(box.vx * dx + box.vy * dy)
        + abs(box.wx * dx + box.wy * dy)
    )
