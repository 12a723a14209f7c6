"""Pieces of a prism: a patch in plan, times part of the height between its bottom and its top."""

import math
from typing import NamedTuple

import numpy as np

from emfgis.arrays import Singles
from emfgis.field.box import Box, reach_along
from emfgis.jit import bare, inline
from emfgis.town.ground import Ground, between_nodes

ALONG_U, ALONG_V, UP = range(3)
# Under a patch that spans more nodes than this, the nodes round it stand in for its edges.
MOST_EXACT_NODES = 25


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
def ends_of(span: Span, ground: float, lower: float, upper: float) -> tuple[float, float]:
    """The prism's bottom and top, given the levels of the ground and of its two surfaces."""
    return (
        max(ground + span.least_height, span.least_level, lower),
        min(ground + span.most_height, span.most_level, upper),
    )


@inline
def level_in(ends: tuple[float, float], part: float) -> float:
    """The level so far up the prism. It never falls as `part` or either end rises."""
    return ends[0] + part * max(ends[1] - ends[0], 0.0)


@bare
def _range_of_nodes(
    levels: Singles, left: float, right: float, upper: float, lower: float
) -> tuple[float, float]:
    lowest, highest = np.float32(math.inf), np.float32(-math.inf)
    for j in range(max(math.floor(upper), 0), min(math.ceil(lower) + 1, levels.shape[0])):
        for i in range(max(math.floor(left), 0), min(math.ceil(right) + 1, levels.shape[1])):
            if not math.isnan(levels[j, i]):
                lowest, highest = min(lowest, levels[j, i]), max(highest, levels[j, i])
    return float(lowest), float(highest)


@bare
def ground_range(ground: Ground, box: Box) -> tuple[float, float]:
    """The lowest and highest level of a lattice under the patch's bounding rectangle.

    A bilinear surface has its extremes where the rectangle's edges and the lattice's lines meet.
    """
    levels = ground.levels
    if levels.size == 1:
        return float(levels[0, 0]), float(levels[0, 0])
    column, row = (box.x - ground.x) / ground.step_x, (box.y - ground.y) / ground.step_y
    across = reach_along(box, 1.0, 0.0) / abs(ground.step_x)
    down = reach_along(box, 0.0, 1.0) / abs(ground.step_y)
    rows, columns = levels.shape
    # Beyond its last nodes, a lattice keeps their levels.
    left, right = min(column - across, columns - 1.0), max(column + across, 0.0)
    upper, lower = min(row - down, rows - 1.0), max(row + down, 0.0)
    if 4 * across * down > MOST_EXACT_NODES:
        return _range_of_nodes(levels, left, right, upper, lower)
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
