"""The sums at many scattered points, with distant beams from a lattice, as in the rasters."""

import math

import numpy as np

from emfgis.arrays import Floats, Indices, Singles
from emfgis.field.beams import Sources
from emfgis.field.interpolation import trilinear
from emfgis.field.kernel import sums_at
from emfgis.field.lattice import LAYERS_PER_STEP, MOST_NODES, Block, Far, nothing_far, refined
from emfgis.records import group_numbers, rows_by_group

SQUARE_M = 1000.0
# With fewer, a lattice would cost more than it saves.
LEAST_BEAMS, LEAST_BEAMS_TIMES_POINTS = 64, 2_000_000
POINTS_PER_NODE = 12


def in_squares(x: Floats, y: Floats) -> list[Indices]:
    """The points that lie together."""
    return rows_by_group(group_numbers(x // SQUARE_M, y // SQUARE_M))


def sums_together(sources: Sources, x: Floats, y: Floats, z: Floats) -> Singles:
    """All beams' sums, shaped (sums, points). It is the quicker the closer the points lie."""
    x, y, z = (np.ascontiguousarray(axis, float) for axis in (x, y, z))
    count = len(sources.beams)
    if count < LEAST_BEAMS or count * len(x) < LEAST_BEAMS_TIMES_POINTS:
        return sums_at(sources, np.arange(count), x, y, z)
    west, north = float(x.min()), float(y.max())
    width, height = math.ceil(x.max() - west) + 1, math.ceil(north - y.min()) + 1
    block = Block(0, 0, width, height, float(z.min()), float(z.max()))
    most_nodes = min(len(x) // POINTS_PER_NODE, MOST_NODES)
    far = refined(nothing_far(sources, west, north, 1.0, block), sources, block, most_nodes)
    sums = sums_at(sources, far.near, x, y, z)
    if len(far.near) < count:
        sums += _far_sums(far, x, y, z)
    return sums


def _far_sums(far: Far, x: Floats, y: Floats, z: Floats) -> Singles:
    """`trilinear` takes points on one row, so the rows are stacked as if they were more layers."""
    sums, layers, rows, columns = far.values[: len(far.values) // 2].shape
    stacked = far.values[:sums].swapaxes(1, 2).reshape(sums, rows * layers, 1, columns).copy()
    column, row, layer = (x - far.x) / far.step, (far.y - y) / far.step, z - far.layers[0]
    upper = np.minimum(np.floor(row), rows - 2)
    layer = upper * layers + layer * (LAYERS_PER_STEP / far.step)
    north, south = (
        trilinear(stacked, column, np.zeros(1), at[None])[:, 0] for at in (layer, layer + layers)
    )
    return north + (row - upper).astype(np.float32) * (south - north)
