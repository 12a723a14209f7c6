"""Walls in stretches: how high each reaches, and how much of it a neighbour hides."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Mask, Shapes, Texts
from emfgis.records import Columns, repeated, windows
from emfgis.town.buildings import Buildings
from emfgis.town.roofs import COARSE_WALL_M, GAP_M, LEAST_WALL_M, Range, RoofParts
from emfgis.town.shapes import edges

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
class Walls(RoofParts):
    """Stretches, each with the outside to its right and the part of the roof that it ends at."""

    start: Floats
    end: Floats
    bottom: Floats
    # The building whose roof it lies behind, if it is not open to the air after all; else -1.
    behind: Indices
    # Why there may be no room behind it: a low "roof_wall" may belong to a plant room, and the
    # space "below" a raised part may be open. Else empty.
    doubt: Texts

    def up_to(self, level: Floats) -> Self:
        lowest, roof, top = (np.minimum(own, level) for own in (self.lowest, self.roof, self.top))
        return self.replace(lowest=lowest, roof=roof, top=top)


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
    cut = edge
    ends, edge = _split(start, start + along, cut, outside[cut], blocks.shape[other])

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


def _split(
    start: Floats, end: Floats, cut: Indices, lines: Shapes, shapes: Shapes
) -> tuple[Floats, Indices]:
    """Edges in stretches, as the ends and the edge of each. Edge `cut[i]` is split abreast of
    where `lines[i]` meets `shapes[i]`.
    """
    at, pair = shapely.get_coordinates(shapely.intersection(lines, shapes), return_index=True)
    along, cut, every = end - start, cut[pair], np.arange(len(start))
    part = ((at - start[cut]) * along[cut]).sum(axis=1) / (along[cut] ** 2).sum(axis=1)
    edge = np.concatenate([every, every, cut])
    part = np.concatenate([np.zeros(len(every)), np.ones(len(every)), part.clip(0, 1).round(6)])
    order = np.lexsort((part, edge))
    edge, part = edge[order], part[order]
    length_m = (part[1:] - part[:-1]) * np.linalg.norm(along, axis=1)[edge[1:]]
    is_stretch = (edge[1:] == edge[:-1]) & (length_m > LEAST_M)
    edge, parts = edge[1:][is_stretch], np.c_[part[:-1], part[1:]][is_stretch]
    return start[edge, None] + parts[..., None] * along[edge, None], edge


def _under_one_part(buildings: Buildings, stretches: Stretches) -> Stretches:
    """Split where the roof passes to another part, and finely beside a shaped neighbour."""
    blocks, (start, end) = buildings.blocks, (stretches.start, stretches.end)
    inside = shapely.linestrings(np.stack(_moved(start, end, -ASIDE_M), axis=1))
    cuts, shapes = [np.empty(0, np.intp)], [np.empty(0, object)]
    for rows, roof in buildings.shaped(blocks.owner[stretches.block]):
        if len(roof.parts) > 1:
            line, part = roof.tree.query(inside[rows], "intersects")
            cuts.append(rows[line])
            shapes.append(roof.parts.shape[part])
    cut = np.concatenate(cuts)
    ends, line = _split(start, end, cut, inside[cut], np.concatenate(shapes))
    stretches = stretches[line]
    is_shaped = np.r_[buildings.levels.shaped_by[blocks.owner] != "", False]
    varies = is_shaped[stretches.block] & (stretches.standing >= 0)
    varies |= is_shaped[stretches.standing] | is_shaped[stretches.raised]
    start, end, line = _divided(ends[:, 0], ends[:, 1], varies)
    return stretches[line].replace(start=start, end=end)


def outer_walls(buildings: Buildings, stretches: Stretches, *, in_detail: bool) -> Walls:
    """Each stretch above its neighbours, between them, and behind the one that is on the ground."""
    blocks, levels = buildings.blocks, buildings.levels
    stretches = _under_one_part(buildings, stretches) if in_detail else stretches
    start, end, owner = stretches.start, stretches.end, blocks.owner[stretches.block]

    def lowest_of(block: Indices) -> Floats:
        """The lowest roof of a block that stands against each stretch."""
        lowest, rows = np.full(len(block), -np.inf), np.flatnonzero(block >= 0)
        building = blocks.owner[block[rows]]
        lowest[rows] = levels.roof[building]
        if in_detail:
            lowest[rows] = _beside(buildings, building, start[rows], end[rows], SHARED_M)[0]
        return lowest

    if in_detail:
        parts = buildings.parts_at(owner, *np.mean(_moved(start, end, -ASIDE_M), axis=0).T)
    else:
        own = Range(levels.roof[owner], levels.top[owner])
        parts = RoofParts.flat(buildings.footprints[owner], own, owner)
    standing_to, raised_to = lowest_of(stretches.standing), lowest_of(stretches.raised)
    raised_from = np.r_[blocks.bottom, -np.inf][stretches.raised]
    bottom = blocks.bottom[stretches.block]
    open_from = np.maximum(bottom, standing_to)
    whole = Walls.of(parts, start=start, end=end, bottom=open_from, behind=-1, doubt="")
    above = whole.replace(bottom=np.maximum(open_from, raised_to))
    if in_detail:
        above = _clear_of_neighbours(buildings, above, standing_to)
    between = whole.up_to(raised_from)
    hidden = whole.up_to(standing_to).replace(
        bottom=bottom, behind=np.r_[blocks.owner, -1][stretches.standing]
    )
    below = whole.up_to(bottom).replace(bottom=standing_to, doubt="below")
    below = below[buildings.forms.may_have_walls_below[owner].astype(bool)]
    walls = Walls.joined(above, between, hidden, below)
    return walls[walls.top > walls.bottom]


def _clear_of_neighbours(buildings: Buildings, walls: Walls, neighbour: Floats) -> Walls:
    """Two shaped roofs that meet are not read at quite one level, and that makes no wall."""
    rise_m, cell_m = np.full(len(walls), np.inf), np.zeros(len(walls))
    for rows, roof in buildings.shaped(walls.owner):
        rows = rows[np.isfinite(neighbour[rows])]
        tops = _beside(buildings, walls.owner[rows], walls.start[rows], walls.end[rows], -ASIDE_M)
        rise_m[rows], cell_m[rows] = tops[2] - neighbour[rows], roof.cell_m
    walls = walls.replace(doubt=np.where(rise_m < LEAST_WALL_M + cell_m, "roof_wall", ""))
    return walls[rise_m >= cell_m.clip(LEAST_WALL_M, COARSE_WALL_M)]


def inner_walls(buildings: Buildings, row: int, plan: shapely.Geometry) -> Walls:
    """Where one part of a shaped building rises above another, as a tower does over its podium.

    A step that is too low for a wall belongs to the roof.
    """
    roof = buildings.roof(row)
    start, end = roof.steps
    has_length = np.linalg.norm(end - start, axis=1) > LEAST_M
    start, end, _ = _divided(start[has_length], end[has_length], has_length[has_length])
    inner = plan.buffer(-SHARED_M, join_style="mitre")
    is_inner = shapely.contains_xy(inner, *start.T) | shapely.contains_xy(inner, *end.T)
    start, end, owner = start[is_inner], end[is_inner], np.full(is_inner.sum(), row)

    # Each side's surface is taken on to the step. Cells have a ramp there, and are read beside it.
    middle = (start + end) / 2
    aside = _rightward(end - start) * max(ASIDE_M, roof.cell_m / 2)
    sides = [roof.parts_at(*(middle + side * aside).T) for side in (-1, 1)]
    left, right = (
        np.array(parts.levels_at(*(middle + side * aside * bool(roof.cell_m)).T))
        for parts, side in zip(sides, (-1, 1), strict=True)
    )
    is_turned = right.sum(axis=0) > left.sum(axis=0)
    parts, (high, low) = sides[0], np.where(is_turned, (right, left), (left, right))
    parts[is_turned] = sides[1][is_turned]
    start, end = np.where(is_turned[:, None], (end, start), (start, end))
    bottom, is_low = low[0], np.zeros(len(owner), bool)
    if roof.cell_m:
        parts = RoofParts.flat(parts.shape, Range(*high), owner)
    else:
        bottom = _beside(buildings, owner, start, end, ASIDE_M)[0]
        is_low = (high - low).max(axis=0, initial=0) < LEAST_WALL_M
    doubt = np.where((high[0] - bottom <= PLANT_ROOM_M) & ~is_low, "roof_wall", "")
    behind = np.where(is_low, row, -1)
    walls = Walls.of(
        parts, start=start, end=end, owner=row, bottom=bottom, behind=behind, doubt=doubt
    )
    return walls[(high - low).max(axis=0, initial=0) > 10 * GAP_M]


def _beside(
    buildings: Buildings, rows: Indices, start: Floats, end: Floats, aside_m: float
) -> Floats:
    """So far to the right of each stretch: the lowest and the highest roof, and the highest top."""
    start, end = _moved(start, end, aside_m)
    near_ends = np.concatenate([start + (end - start) * part for part in (0.1, 0.9)])
    roof, top = (z.reshape(2, -1) for z in buildings.levels_at(np.tile(rows, 2), *near_ends.T))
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
