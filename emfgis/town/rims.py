"""How far a pitched roof may be off along its walls, where a surface model does not show it."""

import numpy as np

from emfgis.arrays import Mask, Singles
from emfgis.town.cells import SIDES, beside, grown, near
from emfgis.town.slopes import STEEPEST

# A roof that rises less than this in a metre is flat. Its low cells are mixed with the street.
FLAT = 0.2
# A hip or a mansard takes at most a storey off the slope that was carried on.
MOST_DROP_M = 3.0
# The lower slope of a mansard falls up to this much more in a metre than its upper one.
MANSARD = 2.0
# Less than this is no more than the error of any cell.
LEAST_SLACK_M = 0.25


def slack_m(
    seen: Singles, roof: Singles, inside: Mask, inner: Mask, step_m: float, cell_m: float
) -> Singles:
    """By cell, up or down. The `roof` was read at the `inner` cells, and carried on from there.

    A cell on the rim that lies lower than that may be mixed with the street, or may show a steeper
    slope. Beyond the last centre such a slope goes on, and any roof may bend unseen.
    """
    cell = max(round(cell_m / step_m), 1)
    slope = _slopes(np.where(inner, roof, np.nan), step_m, 3 * cell)
    drop_m = roof - seen
    drop_m = np.where(inside & ~inner & (drop_m <= MOST_DROP_M), drop_m.clip(min=0), 0)
    drop_m = near(np.fmax, drop_m, cell)
    is_last = grown(~inside, cell)
    beyond_m = MANSARD * cell_m * (~inside & (drop_m > LEAST_SLACK_M))
    slack = np.minimum(drop_m + beyond_m, MOST_DROP_M) + slope * cell_m / 4 * is_last
    counts = (slope > FLAT) & (is_last | ~inner) & (slack > LEAST_SLACK_M)
    return np.where(counts, slack, 0).astype(np.float32)


def _slopes(levels: Singles, step_m: float, cells: int) -> Singles:
    """The mean rise in a metre within so many cells. Noise and a single step add little to it."""
    slopes = []
    for side in SIDES[:2]:
        rises = np.minimum(abs(beside(levels, *side) - levels) / step_m, STEEPEST)
        is_known = (~np.isnan(rises)).astype(np.float32)
        total, count = (near(np.add, one, cells, 0) for one in (np.nan_to_num(rises), is_known))
        slopes.append(total / count.clip(min=1))
    return np.hypot(slopes[0], slopes[1])
