"""A roof from a surface model's cells, with the slopes between them."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from emfgis.arrays import Floats, Mask, Singles
from emfgis.town import slopes
from emfgis.town.cells import SIDES, beside, near
from emfgis.town.dsm import DsmRoof
from emfgis.town.ground import Ground
from emfgis.town.prisms import RoofSurface
from emfgis.town.roofs import (
    COARSE_WALL_M,
    LEAST_WALL_M,
    MANSARD_M,
    STEEPEST,
    Limit,
    Range,
    Roof,
    RoofParts,
)
from emfgis.town.surface import FINEST_M, nodes_of


def roof_of_cells(seen: DsmRoof, plan: shapely.Geometry, limit: Limit) -> Roof:
    """One part, whose surfaces have nodes half a metre apart."""
    cells, cell_m = seen.roof, seen.cell_m
    times = min(max(round(abs(cells.step_x) / FINEST_M), 1), 4)

    def finer(levels: Singles) -> Ground:
        walls = (_are_walls(levels, cells, cell_m, *side) for side in SIDES[:2])
        return slopes.finer(cells._replace(levels=levels), times, *walls)

    def parted(levels: NDArray[Any]) -> NDArray[Any]:
        return levels.repeat(times, axis=0).repeat(times, axis=1)

    fine = finer(cells.levels)
    roof = top = fine.levels
    if (is_higher := seen.top > cells.levels).any():
        top = np.where(parted(is_higher), np.maximum(finer(seen.top).levels, roof), roof)
    if times > 2:  # Such coarse cells cannot tell a sharp ridge from a flat top.
        roof = np.minimum(roof, parted(near(np.fmax, cells.levels, 1)))
        top = np.minimum(top, parted(near(np.fmax, seen.top, 1)))
        ridge_m = slopes.ridges_m(seen.top).clip(max=cell_m / 3)
        top = np.maximum(
            top, parted(np.where(ridge_m > slopes.NOISE_M / 2, seen.top + ridge_m, -np.inf))
        )
    else:
        top = slopes.with_ridges(top)
    # A mansard may have windows, so where the edge drops, the wall may reach as high as it does.
    steep = near(np.fmax, cells.levels, int(MANSARD_M / abs(cells.step_x)))
    top = np.maximum(top, parted(np.where(seen.edge_drop_m > 0, steep, -np.inf)))
    drop_m = slopes.between(seen.edge_drop_m, times)
    certain, possible = (levels.astype(np.float32) for levels in limit(Range(roof - drop_m, top)))
    possible = np.maximum(certain, possible)
    lower, upper = (np.array([RoofSurface(fine._replace(levels=z))]) for z in (certain, possible))
    lowest, roof, top = np.array([[certain.min()], [certain.max()], [possible.max()]], float)
    is_steep, owner = np.array([False]), np.array([-1])
    parts = RoofParts(np.array([plan]), lower, upper, lowest, roof, top, is_steep, owner)
    steps = _steps(limit(Range(cells.levels, seen.top)), cells, cell_m)
    return Roof(parts, steps, cell_m, RoofSurface(fine._replace(levels=drop_m.copy())))


def _steps(levels: Range, cells: Ground, cell_m: float) -> tuple[Floats, Floats]:
    centres = np.stack(nodes_of(cells), axis=-1)
    half = np.array([cells.step_x, cells.step_y]) / 2
    starts, ends = [], []
    for down, right in SIDES[:2]:
        at = centres[np.any([_are_walls(z, cells, cell_m, down, right) for z in levels], axis=0)]
        starts.append(at + half * (right - down, down - right))
        ends.append(at + half)
    return np.concatenate(starts), np.concatenate(ends)


def _are_walls(levels: Singles, cells: Ground, cell_m: float, down: int, right: int) -> Mask:
    """Whether there is a wall, or a face as steep as one, between each cell and the next.

    A cell that straddles a wall splits its rise in two. So the rise is also taken over three
    cells, less what the slope on either side accounts for.
    """
    n = max(round(cell_m / abs(cells.step_x)), 1)
    z = {at: beside(levels, down * at, right * at) for at in (-2 * n, -n, 1, 1 + n, 1 + 2 * n)}
    step, rise = z[1] - levels, z[1 + n] - z[-n]
    slope = np.fmax(abs(z[-n] - z[-2 * n]), abs(z[1 + 2 * n] - z[1 + n])) / n
    is_jump = abs(rise) - slope * (2 * n + 1) >= COARSE_WALL_M
    is_steep = (abs(step) >= STEEPEST * abs(cells.step_x)) & (abs(rise) >= COARSE_WALL_M)
    is_part = is_jump & (step * np.sign(rise) >= LEAST_WALL_M / 4)
    return (abs(step) >= LEAST_WALL_M + cell_m) | is_steep | is_part
