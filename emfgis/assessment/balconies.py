"""Where a balcony would exceed. Balconies are seldom in the data, so this only informs."""

import numpy as np
import shapely

from emfgis.arrays import Indices, Shapes
from emfgis.assessment.exposure import Field
from emfgis.search.pieces import Pieces
from emfgis.search.search import Search
from emfgis.town.prisms import Prisms, not_empty
from emfgis.town.shapes import edges
from emfgis.town.town import Town

DEPTH_M = 1.5
# Below this is the ground floor, whose patio is open ground.
LOWEST_M = 2.5
# An antenna this near a wall hangs on it.
ON_WALL_M = 2.0


def exceeding_balconies(town: Town, search: Search, field: Field, pieces: Pieces) -> Indices:
    """The buildings whose facades are within, and whose balconies would not be.

    `pieces` are what the search has found in the town.
    """
    if town.built is None:
        return np.empty(0, np.intp)
    prisms = town.prisms
    is_wall = (prisms.kind == "facade") & prisms.is_public_place
    is_over = (pieces.kind == "facade") & pieces.is_public_place & (pieces.found > 1)
    walls = prisms[is_wall & ~np.isin(prisms.owner, pieces.owner[is_over])]
    walls = walls[walls.most_level > town.built.levels.ground[walls.owner] + LOWEST_M]
    walls = walls.replace(reflection=town.reflection, behind_roof=-1)
    # The boxes round them tell cheaply which are within reach.
    boxes = shapely.box(*(shapely.bounds(walls.geometry) + DEPTH_M * np.array([-1, -1, 1, 1])).T)
    near = search.run(walls.replace(geometry=boxes), field.sources)
    walls = _less_carrying(walls[np.unique(near.prism[near.bound > 1])], field)
    balconies = walls.replace(geometry=_outside(walls, town), least_height=LOWEST_M)
    found = search.run(not_empty(balconies), field.sources)
    return np.unique(found.owner[found.found > 1])


def _less_carrying(walls: Prisms, field: Field) -> Prisms:
    """Each straight stretch as a prism, but for those in line with a wall that has an antenna."""
    lines, wall = shapely.get_parts(walls.geometry, return_index=True)
    start, end, line = edges(lines)
    stretches = walls[wall[line]].replace(geometry=shapely.linestrings(np.stack([start, end], 1)))
    along = (end - start) / np.linalg.norm(end - start, axis=1, keepdims=True)
    x, y, z = np.unique(field.antennas.xyz, axis=0).T
    antenna, near = shapely.STRtree(stretches.geometry).query(
        shapely.points(x, y), "dwithin", ON_WALL_M
    )
    is_free = np.ones(len(stretches), bool)
    for one in np.unique(near[z[antenna] < stretches.most_level[near] + DEPTH_M]):
        normal = along[one, ::-1] * (1, -1)
        off_line_m = np.maximum(
            abs((start - start[one]) @ normal), abs((end - start[one]) @ normal)
        )
        is_free &= (off_line_m > DEPTH_M / 3) | (stretches.owner != stretches.owner[one])
    return stretches[is_free]


def _outside(stretches: Prisms, town: Town) -> Shapes:
    """The strip in front of each, as far as it is not inside a building that is as high."""
    assert town.built
    strips = shapely.buffer(stretches.geometry, -DEPTH_M, single_sided=True)
    blocks, roof = town.built.blocks, town.built.levels.roof
    for strip, block in zip(*town.built.block_tree.query(strips, "intersects"), strict=True):
        if (
            np.isinf(blocks.bottom[block])
            and roof[blocks.owner[block]] >= stretches.most_level[strip]
        ):
            strips[strip] = strips[strip].difference(blocks.shape[block])
    return strips
