"""Branch and bound for the shape of what exceeds: its plan, and how far it reaches."""

import math

import numpy as np
from numpy.typing import NDArray

from emfgis.field.beams import Floats, Sources
from emfgis.field.boxes import Ground, between, diameter, half, reach_along
from emfgis.field.descent import SETTLED_SHARE, SMALLEST_NEAR_1_M, Aim, descend
from emfgis.field.jit import inline, kernel
from emfgis.field.scene import Node, Peak, bounded, box_of, halves, sample, scene_of, settled, size
from emfgis.field.tally import MOST_DEPTH, new_tally


@kernel
def cover(
    sources: Sources,
    ground: Ground,
    job: np.void,
    envelope: np.void,
    patches: NDArray[np.void],
    leaf_m: float,
    tolerance: float,
) -> Floats:
    """Patches, as the rows of their corners, that hold the plan of every exceeding point.

    All that they hold lies within `leaf_m` of a point that exceeds, or is within `tolerance` of it.
    """
    scene = scene_of(sources, new_tally(sources), ground, job)
    aim = Aim(tolerance, SMALLEST_NEAR_1_M, 1.0, 1.0)
    allowance, reset = SETTLED_SHARE * tolerance, np.bool_(True)
    whole = bounded(scene, box_of(envelope), np.intp(0), len(sources.beams), reset)
    whole = settled(scene, whole, allowance)
    covered = [whole.box][:0]
    # By depth: the box being worked on, and how many of its halves are wholly covered.
    trail, full_halves = [whole.box] * MOST_DEPTH, np.zeros(MOST_DEPTH, np.intp)
    # With each box goes the height at which an exceedance was last seen near it.
    stack = [(box_of(patch), whole.depth, whole.open_beams, 1.0) for patch in patches]
    while stack:
        box, depth, count, part = stack.pop()
        node = bounded(scene, box, depth, count, reset)
        if node.bound <= 1:
            continue
        node = settled(scene, node, allowance)
        is_leaf = diameter(box) <= leaf_m
        if not sample(scene, node, part).found > 1:
            peak = descend(scene, node, Peak(0.0, 0.0, 0.0, 0.0, 0.0, part), aim)
            if peak.bound <= 1:
                continue
            part = peak.part
        elif not is_leaf:
            sheet = between(box, part, part)
            is_leaf = bounded(scene, sheet, node.depth, node.open_beams, reset).lower > 1
        if not is_leaf:
            trail[depth], full_halves[depth] = box, 0
            for side in (-1.0, 1.0):
                stack.append((half(box, side, np.bool_(False)), node.depth, node.open_beams, part))
            continue
        while depth > whole.depth and full_halves[depth - 1] == 1:
            covered.pop()
            depth -= 1
            box = trail[depth]
        full_halves[depth - 1] += 1
        covered.append(box)
    corners = np.empty((len(covered), 4, 2))
    for index, box in enumerate(covered):
        for corner, (a, b) in enumerate(((-1, -1), (1, -1), (1, 1), (-1, 1))):
            corners[index, corner, 0] = box.x + a * box.ux + b * box.vx + a * b * box.wx
            corners[index, corner, 1] = box.y + a * box.uy + b * box.vy + a * b * box.wy
    return corners


@inline
def _farthest(node: Node, dx: float, dy: float, dz: float) -> float:
    box = node.box
    return box.x * dx + box.y * dy + reach_along(box, dx, dy) + max(node.bottom * dz, node.top * dz)


@kernel
def extremes(
    sources: Sources,
    ground: Ground,
    job: np.void,
    envelope: np.void,
    patches: NDArray[np.void],
    directions: Floats,
    tolerance_m: float,
) -> Floats:
    """For each unit vector, a dot product that no exceeding point passes; -inf if none exceeds."""
    scene = scene_of(sources, new_tally(sources), ground, job)
    allowance, reset = 0.001, np.bool_(True)
    whole = bounded(scene, box_of(envelope), np.intp(0), len(sources.beams), reset)
    whole = settled(scene, whole, allowance)
    roots = [bounded(scene, box_of(p), whole.depth, whole.open_beams, reset) for p in patches]
    outer = np.full(len(directions), -math.inf)
    for index in range(len(directions)):
        dx, dy, dz = directions[index, 0], directions[index, 1], directions[index, 2]
        stack, inner = roots.copy(), -math.inf
        while stack:
            node = stack.pop()
            farthest = _farthest(node, dx, dy, dz)
            if node.bound <= 1 or farthest <= outer[index]:
                continue
            if farthest > inner + tolerance_m:
                tried = sample(scene, node, (node.box.low + node.box.high) / 2)
                if tried.found > 1:
                    inner = max(inner, tried.x * dx + tried.y * dy + tried.z * dz)
            if farthest <= inner + tolerance_m or size(node) <= tolerance_m / 8:
                outer[index] = farthest
                continue
            one, other = halves(scene, node, allowance)
            ahead, behind = _farthest(one, dx, dy, dz), _farthest(other, dx, dy, dz)
            is_first = ahead > behind if abs(ahead - behind) > 1e-6 else one.bound > other.bound
            stack.append(other if is_first else one)
            stack.append(one if is_first else other)
    return outer
