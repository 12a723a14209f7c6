"""Pieces of a prism: a patch in plan, times part of the height between its bottom and its top."""

import math
from typing import NamedTuple

from emfgis.field.box import Box, reach_along
from emfgis.jit import bare, inline
from emfgis.town.ground import Ground, between_nodes, ground_at

ALONG_U, ALONG_V, UP = range(3)
# A lid is not looked at under a patch that spans more of its nodes than this.
MOST_LID_NODES = 64


class Span(NamedTuple):
    """A prism's heights: between two heights above the ground, and between two levels."""

    least_height: float
    most_height: float
    least_level: float
    most_level: float


@inline
def point_in(box: Box, a: float, b: float) -> tuple[float, float]:
    return (
        box.x + a * box.ux + b * box.vx + a * b * box.wx,
        box.y + a * box.uy + b * box.vy + a * b * box.wy,
    )


@inline
def sides(box: Box) -> tuple[float, float]:
    return 2 * math.sqrt(box.ux**2 + box.uy**2), 2 * math.sqrt(box.vx**2 + box.vy**2)


@inline
def diameter(box: Box) -> float:
    skew = abs(box.ux * box.vx + box.uy * box.vy)
    return 2 * math.sqrt(box.ux**2 + box.uy**2 + box.vx**2 + box.vy**2 + 2 * skew)


@inline
def between(box: Box, low: float, high: float) -> Box:
    x, y, ux, uy, vx, vy, wx, wy, _, _ = box
    return Box(x, y, ux, uy, vx, vy, wx, wy, low, high)


@inline
def half(box: Box, side: float, axis: int) -> Box:
    """The half on `side` -1 or 1 of an axis."""
    x, y, ux, uy, vx, vy, wx, wy, low, high = box
    if axis == UP:
        middle = (low + high) / 2
        return between(box, low, middle) if side < 0 else between(box, middle, high)
    if axis == ALONG_V:
        ux, uy, vx, vy = vx, vy, ux, uy
    ux, uy, wx, wy = ux / 2, uy / 2, wx / 2, wy / 2
    return Box(
        x + side * ux, y + side * uy, ux, uy, vx + side * wx, vy + side * wy, wx, wy, low, high
    )


@inline
def level_in(span: Span, ground_level: float, part: float) -> float:
    """The level so far up the prism. It never falls as `ground_level` or `part` rises."""
    bottom = max(ground_level + span.least_height, span.least_level)
    top = max(bottom, min(ground_level + span.most_height, span.most_level))
    return bottom + part * (top - bottom)


@bare
def ground_range(ground: Ground, box: Box) -> tuple[float, float]:
    """The lowest and highest ground under the patch's bounding rectangle.

    A bilinear surface has its extremes where the rectangle's edges and the lattice's lines meet.
    """
    levels = ground.levels
    if levels.size == 1:
        return float(levels[0, 0]), float(levels[0, 0])
    column, row = (box.x - ground.x) / ground.step_x, (box.y - ground.y) / ground.step_y
    across = reach_along(box, 1.0, 0.0) / abs(ground.step_x)
    down = reach_along(box, 0.0, 1.0) / abs(ground.step_y)
    left, right, upper, lower = column - across, column + across, row - down, row + down
    rows, columns = levels.shape
    lowest, highest = math.inf, -math.inf
    for j in range(max(math.floor(upper), -1), min(math.ceil(lower), rows) + 1):
        for i in range(max(math.floor(left), -1), min(math.ceil(right), columns) + 1):
            if max(left, 0) <= i <= min(right, columns - 1) and max(upper, 0) <= j <= min(
                lower, rows - 1
            ):
                level = float(levels[j, i])
            else:
                level = between_nodes(levels, min(max(i, left), right), min(max(j, upper), lower))
            if not math.isnan(level):
                lowest, highest = min(lowest, level), max(highest, level)
    return lowest, highest


@inline
def lid_range(lid: Ground, box: Box) -> tuple[float, float]:
    """As `ground_range`, or infinite where there is no lid or it would take long."""
    across = 2 * reach_along(box, 1.0, 0.0) / abs(lid.step_x) + 1
    down = 2 * reach_along(box, 0.0, 1.0) / abs(lid.step_y) + 1
    if lid.levels.size == 0 or across * down > MOST_LID_NODES:
        return math.inf, math.inf
    return ground_range(lid, box)


@inline
def lid_at(lid: Ground, x: float, y: float) -> float:
    return ground_at(lid, x, y) if lid.levels.size else math.inf
