"""Branch and bound for the highest quotient in a prism."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emfgis.field.beams import Sources
from emfgis.jit import kernel, step
from emfgis.jit.address import by_address
from emfgis.search.scene import (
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
from emfgis.town.ground import Ground, ground_at

# The promise is 2 %, and 0.2 % near 1; these leave room for rounding.
TOLERANCE, FINE_TOLERANCE = 0.019, 0.0019
SMALLEST_M, SMALLEST_NEAR_1_M = 0.0001, 0.01
# The part of a tolerance that settled beams may use up.
SETTLED_SHARE = 0.5

# A job's `Peak`, and the ground's level under it.
PEAK = np.dtype([(name, "f8") for name in ("found", "bound", "x", "y", "z", "ground")])


class Aim(NamedTuple):
    """When a box may be left alone, and when the descent may stop altogether."""

    tolerance: float
    smallest_m: float
    ignore_below: float
    enough: float


@step
def descend(scene: Scene, root: Node, best: Peak, aim: Aim) -> Peak:
    """Improve `best` by all that lies in a box, depth first and the more promising half first."""
    bound = best.bound
    stack = [root]
    while stack and max(best.found, bound) <= aim.enough:
        node = stack.pop()
        box = node.box
        if node.bound > max(best.found * (1 + aim.tolerance), aim.ignore_below):
            # Most antennas are overhead, so the very top is worth trying.
            tried = sample(
                scene, node, 0.0, 0.0, 1.0 if box.high == 1 else (box.low + box.high) / 2
            )
            if tried.found > best.found:
                best = tried
        if (
            node.bound <= max(best.found * (1 + aim.tolerance), aim.ignore_below)
            or size(node) <= aim.smallest_m
            or node.depth >= MOST_DEPTH - 2
        ):
            bound = max(bound, node.bound)
            continue
        allowance = SETTLED_SHARE * aim.tolerance * max(best.found, aim.ignore_below)
        one, other = halves(scene, node, allowance)
        stack.append(one if one.bound < other.bound else other)
        stack.append(other if one.bound < other.bound else one)
    for node in stack:
        bound = max(bound, node.bound)
    return Peak(best.found, max(bound, best.found), best.x, best.y, best.z, best.part)


@step
def _highest(scene: Scene, envelope: np.void, patches: NDArray[np.void], aim: Aim) -> Peak:
    best = Peak(0.0, 0.0, math.nan, math.nan, math.nan, 1.0)
    whole = outermost(scene, envelope)
    if whole.bound <= aim.ignore_below:
        return Peak(0.0, whole.bound, math.nan, math.nan, math.nan, 1.0)
    allowance = SETTLED_SHARE * aim.tolerance * max(whole.lower, aim.ignore_below)
    whole = settled(scene, whole, allowance)
    roots = [bounded(scene, box_of(patch), whole.depth, whole.open_beams) for patch in patches]
    waiting = np.array([root.bound for root in roots])
    for _ in range(len(roots)):
        index = waiting.argmax()
        best = descend(scene, roots[index], best, aim)
        if roots[index].bound <= max(best.found * (1 + aim.tolerance), aim.ignore_below):
            # None of the rest is higher than this one.
            bound = max(best.bound, roots[index].bound)
            return Peak(best.found, bound, best.x, best.y, best.z, best.part)
        waiting[index] = -1
    return best


@kernel
def peaks(
    sources: Sources,
    tally: Tally,
    ground: Ground,
    lattices: Lattices,
    jobs: NDArray[np.void],
    envelopes: NDArray[np.void],
    patches: NDArray[np.void],
) -> NDArray[np.void]:
    """A `PEAK` for each job."""
    result = np.empty(len(jobs), PEAK)
    for index, job in enumerate(jobs):
        scene = by_address(scene_of(sources, tally, ground, lattices, job))
        envelope, own = envelopes[index], patches[job["first"] : job["last"]]
        aim = Aim(job["tolerance"], SMALLEST_M, job["ignore_below"], math.inf)
        peak = _highest(scene, envelope, own, aim)
        if peak.found <= 1 < peak.bound:
            finer = _highest(
                scene, envelope, own, Aim(FINE_TOLERANCE, SMALLEST_NEAR_1_M, 1.0, math.inf)
            )
            bound = min(peak.bound, finer.bound)
            peak = finer if finer.found > peak.found else peak
            peak = Peak(peak.found, bound, peak.x, peak.y, peak.z, peak.part)
        row = result[index]
        row["found"], row["bound"] = peak.found, peak.bound
        row["x"], row["y"], row["z"] = peak.x, peak.y, peak.z
        row["ground"] = ground_at(ground, peak.x, peak.y) if peak.found else math.nan
    return result
