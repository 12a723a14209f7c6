"""A prism as the searches see it, and the steps that they all take on a box of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emfgis.arrays import Singles
from emfgis.field.beams import Sources
from emfgis.field.box import Box
from emfgis.jit import bare, inline, step
from emfgis.jit.lanes import counting, lane_of, where
from emfgis.search.boxes import (
    ALONG_U,
    ALONG_V,
    UP,
    Span,
    ends_of,
    ground_range,
    half,
    level_in,
    point_in,
    sides,
)
from emfgis.search.tally import Tally, at_least, bounds, settle, variation
from emfgis.town.ground import Ground, ground_at

MOST_ELONGATION = 32
# Factors that differ by less than this may differ by rounding alone.
EVEN = 1e-5
# A prism whose top is no further below its bottom than this is a sheet there, and not empty.
ROUNDING_M = 0.01

# One prism, or the part of one that lies in a tile. Its patches are `first` up to `last`. Its
# surfaces are rows of the task's lattices, each raised by its offset. Row 0 is flat, at level 0.
JOB = np.dtype(
    [(name, "f8") for name in (*Span._fields, "reflection", "ignore_below", "tolerance")]
    + [("first", "i8"), ("last", "i8")]
    + [("lower", "i8"), ("upper", "i8"), ("dent", "i8"), ("lower_m", "f8"), ("upper_m", "f8")]
)
LATTICE = np.dtype(
    [(name, "f8") for name in Ground._fields[1:]]
    + [("first", "i8"), ("rows", "i8"), ("columns", "i8")]
)
PATCH = np.dtype([(name, "f8") for name in Box._fields[:8]])


class Lattices(NamedTuple):
    """A `LATTICE` for each, and all their levels one after the other."""

    table: NDArray[np.void]
    levels: Singles


class Scene(NamedTuple):
    sources: Sources
    tally: Tally
    ground: Ground
    lower: Ground
    upper: Ground
    dent: Ground
    lower_m: float
    upper_m: float
    span: Span
    reflection: float


class Node(NamedTuple):
    """A box, the quotient's range in it, and the levels that it lies between."""

    box: Box
    lower: float
    bound: float
    bottom: float
    top: float
    height: float
    lead: int
    depth: int
    open_beams: int


class Peak(NamedTuple):
    """The quotient is at least `found` at the point, and nowhere more than `bound`."""

    found: float
    bound: float
    x: float
    y: float
    z: float
    part: float


@step
def _lattice(lattices: Lattices, row: int) -> Ground:
    own = lattices.table[row]
    first, rows, columns = own["first"], own["rows"], own["columns"]
    levels = lattices.levels[first : first + rows * columns].reshape((rows, columns))
    return Ground(levels, own["x"], own["y"], own["step_x"], own["step_y"])


@step
def scene_of(
    sources: Sources, tally: Tally, ground: Ground, lattices: Lattices, job: np.void
) -> Scene:
    return Scene(
        sources,
        tally,
        ground,
        _lattice(lattices, job["lower"]),
        _lattice(lattices, job["upper"]),
        _lattice(lattices, job["dent"]),
        job["lower_m"],
        job["upper_m"],
        Span(job["least_height"], job["most_height"], job["least_level"], job["most_level"]),
        job["reflection"],
    )


@inline
def _ends(
    scene: Scene, ground: float, lower: float, upper: float, dent: float
) -> tuple[float, float]:
    return ends_of(scene.span, ground, lower + scene.lower_m - dent, upper + scene.upper_m - dent)


@inline
def box_of(patch: np.void) -> Box:
    return Box(
        patch["x"], patch["y"], patch["ux"], patch["uy"], patch["vx"], patch["vy"],
        patch["wx"], patch["wy"], 0.0, 1.0,
    )  # fmt: skip


@bare
def _bounded(scene: Scene, box: Box, depth: int, count: int, reset: np.bool_) -> Node:
    ground, dent = ground_range(scene.ground, box), ground_range(scene.dent, box)
    floor, ceiling = ground_range(scene.lower, box), ground_range(scene.upper, box)
    least = _ends(scene, ground[0], floor[0], ceiling[0], dent[1])
    most = _ends(scene, ground[1], floor[1], ceiling[1], dent[0])
    # No ground is known here, or the prism has no height.
    if ground[0] > ground[1] or most[1] < least[0] - ROUNDING_M:
        if reset:
            for place in range(count):
                scene.tally.least[place], scene.tally.most[place] = 1e30, 0.0
        return Node(box, 0.0, 0.0, 0.0, 0.0, 0.0, 0, depth, count)
    bottom = level_in(least, box.low)
    top = max(min(level_in(most, box.high), most[1] + ROUNDING_M), bottom)
    lower, upper, lead = bounds(
        scene.sources, scene.tally, depth, count, scene.reflection, box, bottom, top, reset
    )
    height = max(least[1] - least[0], most[1] - most[0], 0.0) * (box.high - box.low)
    return Node(box, lower, upper, bottom, top, height, lead, depth, count)


@inline
def bounded(scene: Scene, box: Box, depth: int, count: int) -> Node:
    # A plain True would have numba compile the function once more, for that constant.
    return _bounded(scene, box, depth, count, np.bool_(True))


@inline
def outermost(scene: Scene, envelope: np.void) -> Node:
    return bounded(scene, box_of(envelope), int(np.intp(0)), len(scene.sources.beams))


@inline
def _moved(node: Node, depth: int, count: int) -> Node:
    box, lower, bound, bottom, top, height, lead, _, _ = node
    return Node(box, lower, bound, bottom, top, height, lead, depth, count)


@inline
def settled(scene: Scene, node: Node, allowance: float) -> Node:
    """The node one level down, just after its box or both halves of it have been bounded."""
    count = settle(scene.sources, scene.tally, node.depth, node.open_beams, allowance)
    return _moved(node, node.depth + 1, count)


@inline
def size(node: Node) -> float:
    along_u, along_v = sides(node.box)
    return max(along_u, along_v, node.height)


@bare
def _steepest_axis(scene: Scene, node: Node) -> int:
    """The axis along which the leading beam varies most. Beams are flat, so it is often height."""
    box, middle, longest = node.box, (node.bottom + node.top) / 2, size(node)
    along_u, along_v = sides(box)
    slope = (node.top - node.bottom - node.height) / (along_u + along_v + 1e-30)
    is_u, is_v = counting() == ALONG_U, counting() == ALONG_V
    rises = where(is_u, slope * along_u, where(is_v, slope * along_v, node.height))
    factors = variation(scene.sources, scene.tally, node.lead, box, middle, rises)
    steepest, widest = UP, 0.0
    for axis, length in enumerate((along_u, along_v, node.height)):
        # Where the beam is level, the longest side goes first.
        spread = lane_of(factors, axis) + EVEN * length / longest
        if length * MOST_ELONGATION > longest and spread > widest:
            steepest, widest = axis, spread
    return steepest


@bare
def halves(scene: Scene, node: Node, allowance: float) -> tuple[Node, Node]:
    axis = _steepest_axis(scene, node)
    one = bounded(scene, half(node.box, -1.0, axis), node.depth, node.open_beams)
    other = _bounded(scene, half(node.box, 1.0, axis), node.depth, node.open_beams, np.bool_(False))
    below = settled(scene, node, allowance)
    return _moved(one, below.depth, below.open_beams), _moved(other, below.depth, below.open_beams)


@bare
def sample(scene: Scene, node: Node, a: float, b: float, part: float) -> Peak:
    """A point of the patch, so far up the prism. Nothing is found where the prism is empty."""
    x, y = point_in(node.box, a, b)
    floor, ceiling = ground_at(scene.lower, x, y), ground_at(scene.upper, x, y)
    ends = _ends(scene, ground_at(scene.ground, x, y), floor, ceiling, ground_at(scene.dent, x, y))
    z = level_in(ends, part)
    if ends[1] < ends[0] - ROUNDING_M:
        return Peak(0.0, 0.0, x, y, z, part)
    found = at_least(
        scene.sources, scene.tally, node.depth, node.open_beams, scene.reflection, x, y, z
    )
    return Peak(found, 0.0, x, y, z, part)
