"""A roof as the surface model (DSM) shows it, without the trees and the masts."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from emfgis.arrays import Mask, Shapes, Singles
from emfgis.town.cells import CORNERS, SIDES, beside, grown, near, opened, spread, widest
from emfgis.town.ground import Ground
from emfgis.town.heights import HIGH_STOREY_M, plausible_height_m
from emfgis.town.roofs import LEAST_WALL_M, STEEPEST
from emfgis.town.slopes import NOISE_M, carried_on
from emfgis.town.surface import Surface, nodes_of

# A surface model that shows less than this has missed the building, which may be newer than it.
LEAST_SHOWN_M = 2.0
# What is smaller than this in every direction is a chimney or a mast, and holds nobody.
SPIKE_M = 2.0
# The peaks along a ridge are at most this part of its fall over that distance, and this high.
RIDGE_PART, MOST_RIDGE_M = 0.35, 1.0
# What is narrower than this may or may not hold a room.
ROOM_WIDTH_M = 3.0
# Eaves and a footprint's errors reach this far. What is high beyond that is a tree.
EAVES_M = 2.0
# A crown reaches this far from there, and has no higher step in it than this.
CROWN_M, CROWN_STEP_M = 10.0, 3.0


def roof_cells(window: Ground, footprint: shapely.Geometry, cell_m: float) -> Mask:
    """The cells that show the roof alone: a cell inside the walls, if the building is that wide."""
    x, y = nodes_of(window)
    for inset_m in (cell_m, 0):
        shape = footprint.buffer(-inset_m, join_style="mitre") if inset_m else footprint
        if (cells := shapely.contains_xy(shape, x, y)).any():
            return cells
    centre = footprint.point_on_surface()
    away_m = np.hypot(x - centre.x, y - centre.y)
    return away_m == away_m.min()


class DsmRoof(NamedTuple):
    """By cell: the level that surely belongs to the building, and the highest that may."""

    roof: Ground
    top: Singles
    # How much lower the roof may be along its walls, to which it is only carried on.
    edge_drop_m: Singles
    cell_m: float


def dsm_roof(
    surface: Surface, own: shapely.Geometry, whole: shapely.Geometry, others: Shapes,
    ground: float, stated: float,
) -> DsmRoof:  # fmt: skip
    """`own` is the part of the footprint that is seen from above, and `others` are near it.

    `ground` is the lowest level along its walls, and `stated` the top by its attributes, or NaN.
    Some of its cells must be seen.
    """
    margin_m = EAVES_M + 3 * surface.cell_m
    window = surface.window(np.add(whole.bounds, np.array([-1, -1, 1, 1]) * margin_m))
    found = _roof_top_and_drop(window, own, others, ground, stated, surface.cell_m)
    # Only the cells that the footprint touches are kept.
    touched = grown(shapely.contains_xy(whole, *nodes_of(window)), 2)
    touched |= ~touched.any()
    rows, columns = (np.flatnonzero(touched.any(axis=axis)) for axis in (1, 0))
    kept = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    x, y = window.x + columns[0] * window.step_x, window.y + rows[0] * window.step_y
    roof, top, drop_m = (cells[kept].astype(np.float32) for cells in found)
    return DsmRoof(window._replace(levels=roof, x=x, y=y), top, drop_m, surface.cell_m)


def _roof_top_and_drop(
    window: Ground,
    footprint: shapely.Geometry,
    others: Shapes,
    ground: float,
    stated: float,
    cell_m: float,
) -> tuple[Singles, Singles, Singles]:
    seen, step_m, (x, y) = window.levels, abs(window.step_x), nodes_of(window)

    def cells(metres: float) -> int:
        return math.ceil(metres / step_m - 1e-6)

    def most(part: Mask) -> float:
        """The top of a part of the footprint that the model does not show."""
        width_m = np.array([widest(part) * step_m])
        return (
            ground + plausible_height_m(width_m, np.array([""]))[0] if np.isnan(stated) else stated
        )

    inside, inner = shapely.contains_xy(footprint, x, y), roof_cells(window, footprint, cell_m)
    built = np.zeros_like(inside)
    for other in others:
        built |= shapely.contains_xy(other, x, y)
    # A wing that is too narrow to have inner cells speaks for itself.
    trusted = inner | (inside & ~grown(inner, cells(2 * cell_m)))
    is_high = seen >= ground + LEAST_SHOWN_M
    body = np.where(trusted & is_high, seen, np.nan)

    # The cells along the walls are mixed with the street. The roof goes on to them at its slope.
    level = carried_on(body, cells(3 * cell_m), step_m)
    # They count where they are higher, unless that may be the neighbour.
    level = np.where(inside & ~grown(built, cells(cell_m)), np.fmax(level, seen), level)
    # The walls themselves lie up to a cell further out.
    level = spread(carried_on(np.where(inside | trusted, level, np.nan), 3, step_m))
    even = opened(level, round(SPIKE_M / step_m), SIDES[:2] + CORNERS[:2])
    top = np.fmin(level, even + _ridge_peaks_m(even, cells(SPIKE_M)))
    wide = opened(opened(even, cells(ROOM_WIDTH_M), SIDES[:1]), cells(ROOM_WIDTH_M), SIDES[1:2])
    roof = np.where(even - wide <= LEAST_WALL_M + cell_m / 2, top, wide)

    is_open = ~grown(built | inside, cells(max(EAVES_M, 1.5 * cell_m)))
    in_tree = _crowns(seen, is_open & is_high, cells(CROWN_M))
    wooded, bare = in_tree[is_open].sum() / max(is_open.sum(), 1), ~np.isnan(body) & ~in_tree
    if wooded > 0.9 and in_tree[inner & grown(~inner, 1)].mean() > 0.9:
        # The wood goes on over it from all sides, so it may be newer than the model.
        roof, top = np.full_like(roof, ground + LEAST_SHOWN_M), np.maximum(top, most(inside))
    elif bare.any():
        under = spread(np.where(bare, roof, np.nan))
        roof = np.where(in_tree | ~trusted, np.minimum(roof, under), roof)
    elif wooded > 0.5:
        roof = np.full_like(roof, ground + LEAST_SHOWN_M)

    # A part that the model has missed, or shows as ground, may be as high as any of its width.
    missed = grown(trusted & ~is_high, cells(cell_m)) & np.isnan(body)
    if widest(missed & inside) * step_m >= cell_m + ROOM_WIDTH_M:
        roof = np.where(missed, ground + LEAST_SHOWN_M, roof)
        top = np.where(missed, np.maximum(top, max(most(missed & inside), np.nanmedian(body))), top)
    shown = np.where(built | ~is_high, np.nan, seen)
    return roof, np.maximum(roof, top), _edge_drop_m(window, roof - shown, footprint, inner, cell_m)


def _edge_drop_m(
    window: Ground, drop_m: Singles, footprint: shapely.Geometry, inner: Mask, cell_m: float
) -> Singles:
    """A cell by the wall that lies up to a storey under the roof may show a ledge, or a mansard.

    Those run along the wall, so a cell speaks for its neighbours. Where the model takes the mean
    of roof and street, as cells half way down the walls show, only a whole cell speaks.
    """

    def within(metres: float) -> Mask:
        return shapely.contains_xy(footprint.buffer(-metres, join_style="mitre"), *nodes_of(window))

    is_outer, is_whole = within(-cell_m / 2) & ~inner, within(0.6 * cell_m)
    is_mean = (drop_m[is_outer] > HIGH_STOREY_M).sum() > (is_outer & ~is_whole).sum() / 5
    speaks = is_outer & (is_whole | ~is_mean) & (drop_m > NOISE_M) & (drop_m <= HIGH_STOREY_M)
    cells = round(2 * cell_m / abs(window.step_x))
    drop_m = near(np.fmax, np.where(speaks, drop_m, 0), cells) * ~inner
    # Beyond the last cell that speaks, a steep slope goes on.
    is_beyond = (drop_m > 0) & ~(is_whole if is_mean else within(0))
    beyond_m = STEEPEST * cell_m / (1 if is_mean else 2) * is_beyond
    return np.minimum(drop_m + beyond_m, HIGH_STOREY_M)


def _ridge_peaks_m(even: Singles, n: int) -> Singles:
    """A ridge that runs askew to the cells is a row of small peaks, which are no chimneys.

    This is how high they can be, by the roof's fall over `n` cells to both sides.
    """
    falls = [
        even - np.maximum(beside(even, n * down, n * right), beside(even, -n * down, -n * right))
        for down, right in SIDES[:2] + CORNERS[:2]
    ]
    return np.nan_to_num(np.fmax.reduce(falls) * RIDGE_PART).clip(0, MOST_RIDGE_M)


def _crowns(seen: Singles, trees: Mask, times: int) -> Mask:
    """The cells that can be reached from the trees without a jump."""
    if not trees.any():
        return trees
    is_even = [abs(beside(seen, *side) - seen) <= CROWN_STEP_M for side in SIDES + CORNERS]
    for _ in range(times):
        reached = (beside(trees, *side, 0) for side in SIDES + CORNERS)
        trees = trees | np.any([a & b for a, b in zip(reached, is_even, strict=True)], axis=0)
    return trees
