"""Branch and bound for the shape of what exceeds: its plan, and how far it reaches."""

import math

import numpy as np
from numpy.typing import NDArray

from emfgis.arrays import Floats
from emfgis.field.beams import Sources
from emfgis.field.box import reach_along
from emfgis.jit import bare, inline, kernel, step
from emfgis.jit.address import by_address
from emfgis.search.boxes import ALONG_U, ALONG_V, between, diameter, half, point_in, sides
from emfgis.search.descent import SETTLED_SHARE, SMALLEST_NEAR_1_M, Aim, descend
from emfgis.search.scene import (
    MOST_ELONGATION,
    Lattices,
    Node,
    Peak,
    Scene,
    bounded,
    box_of,
    halves,
    outermost,
    sample,
    scene_of,
    settled,
    size,
)
from emfgis.search.tally import MOST_DEPTH, Tally
from emfgis.town.ground import Ground

CORNERS = ((-1.0, -1.0), (1.0, 1.0), (1.0, -1.0), (-1.0, 1.0))


@inline
def _tolerance(sources: Sources, node: Node, leaf_m: float, most: float) -> float:
    """No more than the field falls over a quarter of a leaf, as far from its antenna as this."""
    beam = sources.beams[node.lead]
    away_m = math.hypot(node.box.x - beam.x, node.box.y - beam.y) + diameter(node.box) / 2
    return min(leaf_m / 2 / (away_m + leaf_m), most)


@bare
def _exceeding_corners(scene: Scene, node: Node, part: float) -> int:
    """0 or 4 if none or all of them exceed, and otherwise some number between."""
    count = 0
    for tried, (a, b) in enumerate(CORNERS, 1):
        count += sample(scene, node, a, b, part).found > 1
        if 0 < count < tried:
            break
    return count


@bare
def _trimmed(scene: Scene, node: Node) -> Node:
    """The node without the thirds at its bottom and top that cannot exceed."""
    box, depth, count = node.box, node.depth, node.open_beams
    low, high, third = box.low, box.high, (box.high - box.low) / 3
    if node.height * MOST_ELONGATION <= diameter(box):
        return node
    if bounded(scene, between(box, low, low + third), depth, count).bound <= 1:
        low += third
    if bounded(scene, between(box, high - third, high), depth, count).bound <= 1:
        high -= third
    if low == box.low and high == box.high:
        return node
    return bounded(scene, between(box, low, high), depth, count)


@kernel
def cover(
    sources: Sources,
    tally: Tally,
    ground: Ground,
    lattices: Lattices,
    job: np.void,
    envelope: np.void,
    patches: NDArray[np.void],
    leaf_m: float,
    tolerance: float,
) -> Floats:
    """Patches, as the rows of their corners, that hold the plan of every exceeding point.

    All that they hold lies within `leaf_m` of a point that exceeds, or is within `tolerance` of it.
    """
    scene = by_address(scene_of(sources, tally, ground, lattices, job))
    whole = outermost(scene, envelope)
    whole = settled(
        scene, whole, SETTLED_SHARE * _tolerance(scene.sources, whole, leaf_m, tolerance)
    )
    covered = [whole.box][:0]
    # By depth: the box being worked on, and how many of its halves are wholly covered.
    trail, full_halves = [whole.box] * MOST_DEPTH, np.zeros(MOST_DEPTH, np.intp)
    # With each box goes the height at which an exceedance was last seen near it.
    stack = [(box_of(patch), whole.depth, whole.open_beams, 1.0) for patch in patches]
    while stack:
        box, depth, count, part = stack.pop()
        node = bounded(scene, box, depth, count)
        if node.bound <= 1:
            continue
        aim = Aim(_tolerance(scene.sources, node, leaf_m, tolerance), SMALLEST_NEAR_1_M, 1.0, 1.0)
        node = settled(scene, node, SETTLED_SHARE * aim.tolerance)
        is_leaf = diameter(box) <= leaf_m
        exceeding = _exceeding_corners(scene, node, part)
        if exceeding == 4 and not is_leaf:
            sheet = between(box, part, part)
            is_leaf = bounded(scene, sheet, node.depth, node.open_beams).lower > 1
        elif not exceeding:
            node = _trimmed(scene, node)
            peak = descend(scene, node, Peak(0.0, 0.0, 0.0, 0.0, 0.0, part), aim)
            if peak.bound <= 1:
                continue
            part = peak.part
        if not is_leaf:
            box = (_trimmed(scene, node) if exceeding else node).box
            trail[depth], full_halves[depth] = box, 0
            along_u, along_v = sides(box)
            axis = ALONG_U if along_u > along_v else ALONG_V
            for side in (-1.0, 1.0):
                stack.append((half(box, side, axis), node.depth, node.open_beams, part))
            continue
        while depth > whole.depth and full_halves[depth - 1] == 1:
            covered.pop()
            depth -= 1
            box = trail[depth]
        full_halves[depth - 1] += 1
        covered.append(box)
    corners = np.empty((len(covered), 4, 2))
    for index, box in enumerate(covered):
        for corner, (a, b) in enumerate(CORNERS):
            corners[index, corner, 0], corners[index, corner, 1] = point_in(box, a, b)
    return corners


@inline
def _farthest(node: Node, dx: float, dy: float, dz: float) -> float:
    box = node.box
    return box.x * dx + box.y * dy + reach_along(box, dx, dy) + max(node.bottom * dz, node.top * dz)


@step
def _extreme(
    scene: Scene, roots: list[Node], direction: Floats, tolerance_m: float, allowance: float
) -> float:
    """How far an exceeding point may lie. `inner` is how far one is known to."""
    dx, dy, dz = direction[0], direction[1], direction[2]
    stack, inner, outer = roots.copy(), -math.inf, -math.inf
    while stack:
        node = stack.pop()
        farthest = _farthest(node, dx, dy, dz)
        if node.bound <= 1 or farthest <= outer:
            continue
        if farthest > inner + tolerance_m:
            tried = sample(scene, node, 0.0, 0.0, (node.box.low + node.box.high) / 2)
            if tried.found > 1:
                inner = max(inner, tried.x * dx + tried.y * dy + tried.z * dz)
        if farthest <= inner + tolerance_m or size(node) <= tolerance_m / 2:
            outer = farthest
            continue
        one, other = halves(scene, node, allowance)
        ahead, behind = _farthest(one, dx, dy, dz), _farthest(other, dx, dy, dz)
        is_first = ahead > behind if abs(ahead - behind) > 1e-6 else one.bound > other.bound
        stack.append(other if is_first else one)
        stack.append(one if is_first else other)
    return outer


@kernel
def extremes(
    sources: Sources,
    tally: Tally,
    ground: Ground,
    lattices: Lattices,
    job: np.void,
    envelope: np.void,
    patches: NDArray[np.void],
    directions: Floats,
    tolerance_m: float,
    allowance: float,
) -> Floats:
    """For each unit vector, a dot product that no exceeding point passes; -inf if none exceeds.

    A point may count as exceeding if it comes within `allowance` of that.
    """
    scene = by_address(scene_of(sources, tally, ground, lattices, job))
    whole = outermost(scene, envelope)
    whole = settled(scene, whole, allowance)
    roots = [bounded(scene, box_of(p), whole.depth, whole.open_beams) for p in patches]
    outer = np.empty(len(directions))
    for index in range(len(directions)):
        outer[index] = _extreme(scene, roots, directions[index], tolerance_m, allowance)
    return outer
