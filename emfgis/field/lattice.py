"""A raster's sums at a cost that does not grow as cells times beams.

No beam is dropped, but a distant one varies slowly, so it is computed on a coarse lattice and
interpolated. The lattices are nested: each level halves the step, takes over the coarser level's
values, and adds the beams that have become far enough away for that step. What no level can take is
computed at every cell. With terrain, a lattice has layers from the lowest cell to the highest.

Distance only nominates a beam. A lattice's second differences then estimate the error, and a group
of beams is taken only if the error of all that was taken stays within `MOST_ERROR` at every node.
"""

import math
from typing import NamedTuple

import numpy as np

from emfgis.arrays import Floats, Indices, Mask, Singles
from emfgis.field.beams import Sources
from emfgis.field.interpolation import trilinear
from emfgis.field.kernel import sums_at

# The estimate is twice the error where the field is smooth, and at worst half of it at a kink.
MOST_ERROR = 0.0045
# Beams are narrow from top to bottom, so the layers lie this much closer than the nodes in plan.
LAYERS_PER_STEP = 8
# The least distance, in steps, at which a beam is tried.
LEAST_STEPS = 20
MOST_NODES = 6000
# A lattice may have this many nodes for each that is computed.
MOST_SPARED = 10


class Block(NamedTuple):
    """Some cells of a raster, and the range of their levels."""

    column: int
    row: int
    width: int
    height: int
    lowest: float
    highest: float


class Far(NamedTuple):
    """The sums of the distant beams over a block, and the beams that are still to be added.

    Node [k, j, i] lies over cell (columns[i], rows[j]), at level `layers[k]`. `values` holds the
    sums, and after them the error that each sum can still afford.
    """

    # The centre of the raster's first cell, and the size of a cell.
    x: float
    y: float
    cell_m: float
    step: int
    columns: Floats
    rows: Floats
    layers: Floats
    values: Singles
    near: Indices


def nothing_far(sources: Sources, x: float, y: float, cell_m: float, whole: Block) -> Far:
    step = 2 ** math.ceil(math.log2(max(whole.width, whole.height)))
    columns, rows, layers = _nodes(whole, step, cell_m, whole.lowest == whole.highest)
    values = np.zeros((2 * len(sources.rooted), len(layers), len(rows), len(columns)), np.float32)
    return Far(x, y, cell_m, step, columns, rows, layers, values, np.arange(len(sources.beams)))


def refined(
    far: Far,
    sources: Sources,
    block: Block,
    most_nodes: int = MOST_NODES,
    levels: Floats | None = None,
) -> Far:
    """The finest lattice worth having over a part of the block that `far` covers.

    Given the `levels` of the block's cells, it holds only for those. On a slope that spares most
    of its nodes, which lie high in the air or deep in the ground.
    """
    while far.step > 2 and len(far.near):
        step = far.step // 2
        columns, rows, layers = _nodes(block, step, far.cell_m, len(far.layers) == 1)
        finer = far._replace(step=step, columns=columns, rows=rows, layers=layers)
        shape = len(layers), len(rows), len(columns)
        if math.prod(shape) > most_nodes * (1 if levels is None else MOST_SPARED):
            break
        is_used = np.ones(shape, bool) if levels is None else _round_cells(finer, block, levels)
        if _with_neighbours(is_used).sum() > most_nodes:
            break
        flats = (np.full(shape[1:], level) for level in layers)
        values = np.stack([_between(far, far.values, columns, rows, z) for z in flats], axis=1)
        far = _with_distant_beams(finer._replace(values=values), sources, is_used)
    return far


def sums_in(far: Far, sources: Sources, block: Block, levels: Floats) -> Singles:
    """All beams' sums at the block's cells, shaped (sums, rows, columns)."""
    far = refined(far, sources, block, levels.size // 4, levels)
    columns = np.arange(block.width) + float(block.column)
    rows = np.arange(block.height) + float(block.row)
    x, y = np.meshgrid(far.x + columns * far.cell_m, far.y - rows * far.cell_m)
    sums = sums_at(sources, far.near, x.ravel(), y.ravel(), levels.ravel()).reshape(-1, *x.shape)
    sums += _between(far, far.values[: len(sums)], columns, rows, levels)
    return sums


def _nodes(block: Block, step: int, cell_m: float, is_flat: bool) -> tuple[Floats, Floats, Floats]:
    def spanning(first: float, last: float, step: float) -> Floats:
        start = math.floor(first / step)
        return np.arange(start, max(math.ceil(last / step), start + 2) + 1) * float(step)

    layer_m = step * cell_m / LAYERS_PER_STEP
    return (
        spanning(block.column, block.column + block.width - 1, step),
        spanning(block.row, block.row + block.height - 1, step),
        np.array([block.lowest]) if is_flat else spanning(block.lowest, block.highest, layer_m),
    )


def _between(far: Far, values: Singles, columns: Floats, rows: Floats, levels: Floats) -> Singles:
    return trilinear(
        values,
        (columns - far.columns[0]) / far.step,
        (rows - far.rows[0]) / far.step,
        (levels - far.layers[0]) * (LAYERS_PER_STEP / (far.step * far.cell_m)),
    )


def _round_cells(far: Far, block: Block, levels: Floats) -> Mask:
    """The nodes between which any of the block's cells lies."""
    if len(far.layers) == 1:
        return np.ones((1, len(far.rows), len(far.columns)), bool)

    def by_node(extreme: np.ufunc) -> Floats:
        table = levels
        for nodes, first in ((far.rows, block.row), (far.columns, block.column)):
            starts = np.clip(nodes - first, 0, len(table)).astype(np.intp)
            after = extreme.reduceat(np.r_[table, table[-1:]], starts)
            table = extreme(after, np.r_[after[:1], after[:-1]]).T
        return table

    layer_m, layers = far.layers[1] - far.layers[0], far.layers[:, None, None]
    return (layers >= by_node(np.minimum) - layer_m) & (layers <= by_node(np.maximum) + layer_m)


def _middles(count: int) -> Indices:
    """The middle one of the three nodes that give each node's second difference."""
    return np.clip(np.arange(count), 1, count - 2)


def _with_neighbours(is_used: Mask) -> Mask:
    """And the nodes that their second differences take."""
    is_needed, used = is_used.copy(), np.nonzero(is_used)
    for axis, count in enumerate(is_used.shape):
        for side in (-1, 0, 1) if count > 1 else ():
            is_needed[*used[:axis], _middles(count)[used[axis]] + side, *used[axis + 1 :]] = True
    return is_needed


def _with_distant_beams(far: Far, sources: Sources, is_used: Mask) -> Far:
    x, y = far.x + far.columns * far.cell_m, far.y - far.rows * far.cell_m
    beams = sources.beams[far.near]
    away_m = np.hypot(
        beams["x"] - np.clip(beams["x"], x[0], x[-1]), beams["y"] - np.clip(beams["y"], y[-1], y[0])
    )
    # No lobe, and no entry of a pattern file, may be so narrow as to hide between two nodes.
    narrowness = np.maximum(2 * beams["per_h_beamwidth"], beams["per_v_beamwidth"])
    least_steps = np.maximum(np.maximum(narrowness, beams["steps_per_radian"]), LEAST_STEPS)
    margin = away_m / (least_steps * far.step * far.cell_m)
    if margin.max() < 1:
        return far
    # Column by column, since the kernel is fastest where each point lies near the last.
    j, i, k = np.nonzero(_with_neighbours(is_used).transpose(1, 2, 0))
    sums, spare = np.split(far.values, 2)
    taken_from = math.inf
    for least in (4.0, 2.0, 1.4, 1.0):
        group = far.near[(margin >= least) & (margin < taken_from)]
        if len(group):
            added = np.zeros_like(sums)
            added[:, k, j, i] = sums_at(sources, group, x[i], y[j], far.layers[k])
            left = spare + MOST_ERROR * added - _error(added)
            if left.min(where=is_used, initial=0) < 0:
                break
            sums += added
            spare[:] = left
        taken_from = least
    return far._replace(near=far.near[margin < taken_from])


def _error(values: Singles) -> Singles:
    error = np.zeros_like(values)
    for axis in (1, 2, 3):
        if (count := values.shape[axis]) > 1:
            error += np.abs(np.diff(values, 2, axis=axis)).take(_middles(count) - 1, axis)
    return error * np.float32(0.25)
