"""A prism as the searches see it, and the steps that they all take on a box of it."""

from typing import NamedTuple

import numpy as np

from emfgis.field.beams import Sources
from emfgis.field.boxes import Box, Ground, Span, ground_at, ground_range, half, level_in, sides
from emfgis.field.jit import bare, inline, step
from emfgis.field.tally import Tally, at_least, bounds, settle

# One prism, or the part of one that lies in a tile. Its patches are `first` up to `last`.
JOB = np.dtype(
    [(name, "f8") for name in (*Span._fields, "reflection", "ignore_below")]
    + [("first", "i8"), ("last", "i8")]
)
PATCH = np.dtype([(name, "f8") for name in Box._fields[:8]])


class Scene(NamedTuple):
    sources: Sources
    tally: Tally
    ground: Ground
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
def scene_of(sources: Sources, tally: Tally, ground: Ground, job: np.void) -> Scene:
    span = Span(job["least_height"], job["most_height"], job["least_level"], job["most_level"])
    return Scene(sources, tally, ground, span, job["reflection"])


@inline
def box_of(patch: np.void) -> Box:
    return Box(
        patch["x"], patch["y"], patch["ux"], patch["uy"], patch["vx"], patch["vy"],
        patch["wx"], patch["wy"], 0.0, 1.0,
    )  # fmt: skip


@bare
def bounded(scene: Scene, box: Box, depth: int, count: int, reset: bool) -> Node:
    lowest, highest = ground_range(scene.ground, box)
    if lowest > highest:  # No ground is known here.
        if reset:
            scene.tally.least[:count], scene.tally.most[:count] = np.inf, 0.0
        return Node(box, 0.0, 0.0, 0.0, 0.0, 0.0, depth, count)
    bottom, top = level_in(scene.span, lowest, box.low), level_in(scene.span, highest, box.high)
    lower, upper = bounds(
        scene.sources, scene.tally, depth, count, scene.reflection, box, bottom, top, reset
    )
    height = level_in(scene.span, lowest, box.high) - bottom
    return Node(box, lower, upper, bottom, top, height, depth, count)


@inline
def _moved(node: Node, depth: int, count: int) -> Node:
    return Node(node.box, node.lower, node.bound, node.bottom, node.top, node.height, depth, count)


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
def halves(scene: Scene, node: Node, allowance: float) -> tuple[Node, Node]:
    by_height = node.height >= size(node)
    one = bounded(scene, half(node.box, -1.0, by_height), node.depth, node.open_beams, True)
    other = bounded(scene, half(node.box, 1.0, by_height), node.depth, node.open_beams, False)
    below = settled(scene, node, allowance)
    return _moved(one, below.depth, below.open_beams), _moved(other, below.depth, below.open_beams)


@bare
def sample(scene: Scene, node: Node, part: float) -> Peak:
    """The point over the patch's centre, so far up the prism."""
    x, y = node.box.x, node.box.y
    z = level_in(scene.span, ground_at(scene.ground, x, y), part)
    found = at_least(
        scene.sources, scene.tally, node.depth, node.open_beams, scene.reflection, x, y, z
    )
    return Peak(found, 0.0, x, y, z, part)
