"""A roof between the centres of a surface model's cells.

A roof is made of planes, so each side's slope is carried on until it meets the other's. That puts
back a ridge or a valley that falls between two centres, and keeps a wall as a jump.
"""

from itertools import product

import numpy as np

from emfgis.arrays import Mask, Singles
from emfgis.town.cells import beside, grown
from emfgis.town.ground import Ground
from emfgis.town.roofs import STEEPEST

# Cells whose rises differ by less than this lie in one plane.
NOISE_M = 0.3


def carried_on(levels: Singles, times: int, step_m: float) -> Singles:
    """So many rings of unknown cells, each on a plane of the four known cells nearest to it.

    It is the second lowest, since a plane from the other side of a ridge passes over the roof.
    """
    planes = np.pad(
        [levels, *_gradients(levels, step_m)], ((0,), (times,), (times,)), constant_values=np.nan
    )
    is_unknown = np.isnan(levels)
    rows, columns = np.nonzero(is_unknown & grown(~is_unknown, times))
    ways = np.mgrid[-times : times + 1, -times : times + 1].reshape(2, -1)
    down, right = ways[:, np.argsort(np.hypot(*ways), kind="stable"), None]
    level, per_row, per_column = planes[:, rows + times + down, columns + times + right]
    offers = level - per_row * down - per_column * right
    is_heard = np.cumsum(~np.isnan(offers), axis=0) <= 4
    offers = np.sort(np.where(is_heard, offers, np.nan), axis=0)
    levels = levels.copy()
    levels[rows, columns] = np.fmax.reduce(offers[:2], axis=0)
    return levels


def _gradients(levels: Singles, step_m: float) -> Singles:
    """Each cell's rise to the next row and to the next column, evened out within its plane."""
    most_m = STEEPEST * step_m
    own = np.array([_gradient_down(levels, most_m), _gradient_down(levels.T, most_m).T])
    padded, (rows, columns) = np.pad(own, ((0,), (1,), (1,)), constant_values=np.nan), levels.shape
    round_it = np.array(
        [padded[:, r : r + rows, c : c + columns] for r, c in product(range(3), repeat=2)]
    )
    is_alike = ~(abs(round_it - own) > NOISE_M).any(axis=1, keepdims=True) & ~np.isnan(round_it)
    return np.where(is_alike, round_it, 0).sum(axis=0) / is_alike.sum(axis=0).clip(min=1)


def _gradient_down(levels: Singles, most_m: float) -> Singles:
    """From the side on which the roof bends least. It is NaN with no known cell on either."""
    rises = np.pad(np.diff(levels, axis=0), ((2, 2), (0, 0)), constant_values=np.nan)
    rises[abs(rises) > most_m] = 0
    behind, before, after, ahead = (rises[at : at + len(levels)] for at in range(4))
    bends = np.nan_to_num(abs(np.array([before - behind, after - before, ahead - after])), nan=1e9)
    gradient = np.choose(bends.argmin(axis=0), [before, (before + after) / 2, after])
    # A rise towards the edge must hold over two cells, or it may be a parapet.
    last = np.minimum(before, np.fmax(behind, 0))
    first = np.maximum(after, np.fmin(ahead, 0))
    return np.where(np.isnan(after), last, np.where(np.isnan(before), first, gradient))


def finer(cells: Ground, times: int, wall_right: Mask, wall_down: Mask) -> Ground:
    """Each cell as `times` by `times` smaller ones. The masks tell where a wall follows a cell."""
    most_m = STEEPEST * abs(cells.step_x)
    levels = _finer_down(cells.levels, wall_down, times, most_m)
    levels = _finer_down(levels.T, wall_right.repeat(times, axis=0).T, times, most_m).T
    step_x, step_y = cells.step_x / times, cells.step_y / times
    x, y = cells.x - step_x * (times - 1) / 2, cells.y - step_y * (times - 1) / 2
    return Ground(np.ascontiguousarray(levels), x, y, step_x, step_y)


def with_ridges(levels: Singles) -> Singles:
    """Raised beside a ridge that lies between two nodes, so that interpolation reaches it."""
    down, across = (np.minimum(_ridges_down(z), NOISE_M) for z in (levels, levels.T))
    return levels + down + across.T


def ridges_m(levels: Singles) -> Singles:
    """How far above each cell a ridge may lie that passes between it and the next."""
    return np.maximum(_ridges_down(levels), _ridges_down(levels.T).T)


def between(values: Singles, times: int) -> Singles:
    """For each of `finer`'s cells, the most of the coarse ones whose centres lie round it."""
    for _ in range(2):
        rows = (np.arange(len(values) * times) + 0.5) / times - 0.5
        before, after = (
            end(rows).clip(0, len(values) - 1).astype(int) for end in (np.floor, np.ceil)
        )
        values = np.maximum(values[before], values[after]).T
    return values


def _finer_down(levels: Singles, walls: Mask, times: int, most_m: float) -> Singles:
    # A cell that straddles a wall splits it in two, which would pass for a slope.
    is_split = walls & (beside(walls, -1, 0, 0) | beside(walls, 1, 0, 0))
    rises = np.pad(np.diff(levels, axis=0) * ~is_split[:-1], ((3, 3), (0, 0)))
    halves = []
    for side in (-1, 1):
        # From each centre towards the next on this side: that rise, and two before and after it.
        behind, before, rise, after, ahead = (
            side * rises[at : at + len(levels)] for at in 2 + (side > 0) + side * np.arange(-2, 3)
        )
        # A slope that does not hold over two cells may be a wall.
        own, other = _least(before, behind), _least(after, ahead)
        before = np.where(abs(before) > most_m, own, before)
        after = np.where(abs(after) > most_m, other, after)
        # The slopes differ from the rise in the same way at a jump, and in opposite ways at a bend.
        slope = rise + _least(before - rise, 2 * (after - rise))
        ways = (np.arange(times, dtype=np.float32) + 0.5) / times - 0.5
        for far in abs(ways[(ways > 0) == (side > 0)]):
            bend = _least((own - rise) * far, (rise - other) * (1 - far))
            halves.append(levels + slope * far + bend)
    return np.stack(halves, axis=1).reshape(len(levels) * times, -1)


def _least(one: Singles, other: Singles) -> Singles:
    """The one that is nearer to 0, or 0 if their signs differ."""
    return one.clip(np.minimum(other, 0), np.maximum(other, 0))


def _ridges_down(levels: Singles) -> Singles:
    """How far a ridge between a cell and its neighbour stands above the line between them."""
    bends = np.pad(np.maximum(-np.diff(levels, 2, axis=0), 0), ((1, 1), (0, 0)))
    one, other = bends[:-1], bends[1:]
    ridges = np.pad(one * other / np.maximum(one + other, 1e-6), ((1, 1), (0, 0)))
    return np.maximum(ridges[:-1], ridges[1:])
