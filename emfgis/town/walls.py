"""Walls in stretches: how high each reaches, and how much of it a neighbour hides."""

from dataclasses import dataclass

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Mask, Texts
from emfgis.records import Columns, repeated
from emfgis.town.buildings import Buildings
from emfgis.town.roofs import Cover, flat_cover, near_ends
from emfgis.town.shapes import edges
from emfgis.town.windows import windows

# Walls that lie this close count as shared: neighbours are seldom drawn to meet exactly.
SHARED_M = 0.1
# A wall of varying height is followed in stretches this long, and read this far to the side.
STRETCH_M, ASIDE_M = 0.5, 0.04
# A shorter stretch is only rounding.
LEAST_M = 1e-5
# A wall on a roof that is higher than this has more than one storey, and so has rooms behind it.
PLANT_ROOM_M = 4.5


@dataclass(frozen=True, eq=False)
class Stretches(Columns):
    """Straight stretches of wall, each with its block to the left."""

    start: Floats
    end: Floats
    block: Indices
    # The blocks that stand against it, or -1: the highest on the ground, and the highest raised.
    standing: Indices
    raised: Indices


@dataclass(frozen=True, eq=False)
class Walls(Cover):
    """Stretches with their levels, each with the outside to its right."""

    start: Floats
    end: Floats
    owner: Indices
    bottom: Floats
    # The building that it lies behind, if it is not open to the air after all; else -1.
    behind: Indices
    # Why there may be no room behind it: a low "roof_wall" may belong to a plant room, the
    # space "below" a raised part may be open, and the "eaves" may be lower. Else empty.
    doubt: Texts


def outer_stretches(buildings: Buildings) -> Stretches:
    """A window of blocks at a time. Each block is held against all others, in any window."""
    return Stretches.joined(
        *(_outer_stretches(buildings, rows) for rows in windows(len(buildings.blocks)))
    )


def _outer_stretches(buildings: Buildings, rows: Indices) -> Stretches:
    blocks, tree = buildings.blocks, buildings.block_tree
    polygons, block = shapely.get_parts(
        shapely.orient_polygons(blocks.shape[rows]), return_index=True
    )
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    start, end, ring = edges(rings)
    has_length = (start != end).any(axis=1)
    start, along, own = (
        start[has_length],
        (end - start)[has_length],
        rows[block[polygon[ring[has_length]]]],
    )
    outward = _rightward(along) * SHARED_M

    # Follow each edge just outside its block, and cut it wherever that line meets another.
    outside = shapely.linestrings(np.stack([start + outward, start + along + outward], axis=1))
    edge, other = tree.query(outside)
    edge, other = edge[other != own[edge]], other[other != own[edge]]
    shapely.prepare(blocks.shape[other])
    meets = shapely.intersects(blocks.shape[other], outside[edge])
    edge, other = edge[meets], other[meets]
    at, pair = shapely.get_coordinates(
        shapely.intersection(outside[edge], blocks.shape[other]), return_index=True
    )
    cut = edge[pair]
    part = ((at - start[cut]) * along[cut]).sum(axis=1) / (along[cut] ** 2).sum(axis=1)
    every = np.arange(len(start))
    edge = np.concatenate([every, every, cut])
    part = np.concatenate([np.zeros(len(every)), np.ones(len(every)), part.clip(0, 1).round(6)])
    order = np.lexsort((part, edge))
    edge, part = edge[order], part[order]
    length_m = (part[1:] - part[:-1]) * np.linalg.norm(along, axis=1)[edge[1:]]
    is_stretch = (edge[1:] == edge[:-1]) & (length_m > LEAST_M)
    edge, parts = edge[1:][is_stretch], np.c_[part[:-1], part[1:]][is_stretch]
    ends = start[edge, None] + parts[..., None] * along[edge, None]

    shared = np.flatnonzero(np.isin(edge, cut))
    middles = shapely.points(ends[shared].mean(axis=1) + outward[edge[shared]])
    point, other = tree.query(middles, "intersects")
    roof = buildings.levels.roof[blocks.owner[other]]
    order = np.argsort(roof, kind="stable")
    order = order[(~np.isnan(roof) & (other != own[edge[shared[point]]]))[order]]
    stretch, other = shared[point[order]], other[order]
    standing, raised = np.full((2, len(edge)), -1)
    stands = np.isinf(blocks.bottom[other])
    standing[stretch[stands]], raised[stretch[~stands]] = other[stands], other[~stands]
    return Stretches(ends[:, 0], ends[:, 1], own[edge], standing, raised)


def outer_walls(buildings: Buildings, stretches: Stretches, *, in_detail: bool) -> Walls:
    """Each stretch above its neighbours, between them, and behind the one that is on the ground."""
    blocks, levels = buildings.blocks, buildings.levels
    if in_detail:
        is_shaped = np.r_[levels.shaped_by[blocks.owner] != "", False]
        varies = (
            is_shaped[stretches.block] | is_shaped[stretches.standing] | is_shaped[stretches.raised]
        )
        start, end, line = _divided(stretches.start, stretches.end, varies)
        stretches = stretches[line].replace(start=start, end=end)
    start, end, owner = stretches.start, stretches.end, blocks.owner[stretches.block]

    def lowest_of(block: Indices) -> Floats:
        """The lowest roof of a block that stands against each stretch."""
        lowest, rows = np.full(len(block), -np.inf), np.flatnonzero(block >= 0)
        building = blocks.owner[block[rows]]
        lowest[rows] = levels.roof[building]
        if in_detail:
            lowest[rows] = _beside(buildings, building, start[rows], end[rows], SHARED_M)[0]
        return lowest

    cover = flat_cover(levels.roof[owner], levels.top[owner])
    if in_detail:
        cover = buildings.over(owner, *_moved(start, end, -ASIDE_M))
    standing_to, raised_to = lowest_of(stretches.standing), lowest_of(stretches.raised)
    raised_from = np.r_[blocks.bottom, -np.inf][stretches.raised]
    bottom = blocks.bottom[stretches.block]
    open_from = np.maximum(bottom, standing_to)
    whole = Walls.of(
        cover, start=start, end=end, owner=owner, bottom=open_from, behind=-1, doubt=""
    )
    above = whole.replace(bottom=np.maximum(open_from, raised_to))
    if in_detail:
        # Two roofs that meet are not read at quite one level, and that makes no wall.
        cliff_m, least_m = np.zeros((2, len(buildings)))
        for row in np.unique(owner[levels.shaped_by[owner] != ""]).tolist():
            roof = buildings.roof(row)
            cliff_m[row], least_m[row] = roof.cliff_m, roof.least_wall_m
        rise_m, meets = np.full(len(owner), np.inf), stretches.standing >= 0
        tops = _beside(buildings, owner[meets], start[meets], end[meets], -ASIDE_M)[2]
        rise_m[meets] = tops - standing_to[meets]
        above = above.replace(doubt=np.where(rise_m < cliff_m[owner], "roof_wall", ""))
        above = _with_eaves(buildings, above[rise_m >= least_m[owner]])
    between = whole.up_to(raised_from)
    hidden = whole.up_to(standing_to).replace(
        bottom=bottom, behind=np.r_[blocks.owner, -1][stretches.standing]
    )
    below = Walls.of(whole, **vars(flat_cover(bottom, bottom)), bottom=standing_to, doubt="below")
    walls = Walls.joined(above, between, hidden, below[buildings.may_have_walls_below[owner]])
    return walls[walls.top > walls.bottom]


def inner_walls(buildings: Buildings, row: int, plan: shapely.Geometry) -> Walls:
    """Where one part of a shaped building rises above another, as a tower does over its podium."""
    roof = buildings.roof(row)
    start, end = roof.breaks()
    has_length = np.linalg.norm(end - start, axis=1) > LEAST_M
    start, end, _ = _divided(start[has_length], end[has_length], has_length[has_length])
    inner = plan.buffer(-SHARED_M, join_style="mitre")
    is_inner = shapely.contains_xy(inner, *start.T) | shapely.contains_xy(inner, *end.T)
    start, end, owner = start[is_inner], end[is_inner], np.full(is_inner.sum(), row)
    left, right = (_beside(buildings, owner, start, end, m) for m in (-ASIDE_M, ASIDE_M))
    # The two sides are compared in the middle, as a stretch that runs up a slope has a rise too.
    middle, aside = (start + end) / 2, _rightward(end - start) * ASIDE_M
    one, other = (np.array(roof.levels_at(*(middle + side * aside).T)) for side in (-1, 1))
    is_cliff = abs(one - other).max(axis=0, initial=0) >= roof.break_m
    bottom, highest = np.minimum(left[0], right[0]), np.maximum(left[1], right[1])
    is_turned = (other[1] + other[0] > one[1] + one[0])[:, None]
    start, end = np.where(is_turned, end, start), np.where(is_turned, start, end)
    doubt = np.where(highest - bottom <= PLANT_ROOM_M, "roof_wall", "")
    cover = roof.over(*_moved(start, end, -ASIDE_M))
    walls = Walls.of(cover, start=start, end=end, owner=row, bottom=bottom, behind=-1, doubt=doubt)
    return walls[is_cliff]


def _with_eaves(buildings: Buildings, walls: Walls) -> Walls:
    """Where the roof over a wall may be lower than it is read, the wall's last part is in doubt."""
    ends = near_ends(*_moved(walls.start, walls.end, -ASIDE_M))
    slack_m = buildings.slack_at(np.tile(walls.owner, 2), *ends.T).reshape(2, -1).max(axis=0)
    slack_m[walls.doubt != ""] = 0
    sure_to = np.where(slack_m > 0, walls.roof - slack_m, np.inf)
    eaves = walls.replace(bottom=np.maximum(walls.bottom, sure_to), doubt="eaves")
    return Walls.joined(walls.up_to(sure_to), eaves[slack_m > 0])


def _beside(
    buildings: Buildings, rows: Indices, start: Floats, end: Floats, aside_m: float
) -> Floats:
    """So far to the right of each stretch: the lowest and the highest roof, and the highest top."""
    roof, top = buildings.levels_at(np.tile(rows, 2), *near_ends(*_moved(start, end, aside_m)).T)
    roof, top = roof.reshape(2, -1), top.reshape(2, -1)
    return np.array([roof.min(axis=0), roof.max(axis=0), top.max(axis=0)])


def _moved(start: Floats, end: Floats, right_m: float) -> tuple[Floats, Floats]:
    aside = _rightward(end - start) * right_m
    return start + aside, end + aside


def _divided(start: Floats, end: Floats, which: Mask) -> tuple[Floats, Floats, Indices]:
    """Some of the lines in short stretches: the starts, the ends, and the line of each."""
    along = end - start
    counts = np.where(which, np.ceil(np.linalg.norm(along, axis=1) / STRETCH_M), 1).astype(int)
    line, number = repeated(counts)
    first, last = (
        start[line] + along[line] * ((number + k) / counts[line])[:, None] for k in (0, 1)
    )
    return first, last, line


def _rightward(along: Floats) -> Floats:
    return along[:, ::-1] * (1, -1) / np.linalg.norm(along, axis=1, keepdims=True)
