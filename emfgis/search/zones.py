"""Zones: the plan of where the quotient passes 1, each with its worst point."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Shapes
from emfgis.records import rows_by_group
from emfgis.search.descent import FINE_TOLERANCE
from emfgis.search.pieces import Pieces, worst_of
from emfgis.search.search import Search, SourcesFor
from emfgis.search.tasks import Task, plan_of, reach_of
from emfgis.town.shapes import overlap
from emfgis.workers import on_workers

# With the margin, and the smoothing within it, an edge lies at most 0.25 m outside the true one.
LEAF_M, MARGIN_M = 0.15, 0.04
HEIGHT_TOLERANCE_M = 0.1
# A rough roof frays a zone's edge into strands and specks. Gaps of this width are filled.
FRAY_M = 1.0
_DOWN_AND_UP = np.array([(0.0, 0.0, -1.0), (0.0, 0.0, 1.0)])


class Zones(NamedTuple):
    """In both tables, `group` is the number of the zone."""

    # By number. A zone that a closer look has cleared has an outline, but no parts.
    outlines: Shapes
    # By number: the group of the pieces that it came from.
    origins: Indices
    # The pieces inside the outlines that are not proven within.
    parts: Pieces
    # Each zone's worst piece, with the zone's bound. The worst comes first.
    worst: Pieces


def zones_from(search: Search, sources_for: SourcesFor, pieces: Pieces) -> Zones:
    """Pieces of one group join into one zone where they meet."""
    unproven = pieces[(pieces.bound > 1) & ~pieces.is_stand_in]
    traced = list(_traced(search, sources_for, unproven))
    inside = Pieces.joined(
        unproven[:0], *(zone.inside.replace(group=number) for number, zone in enumerate(traced))
    )
    inside = inside[~shapely.is_empty(inside.geometry)]
    parts = search.run(inside, sources_for, group=inside.group)
    parts = parts[parts.bound > 1]

    # The point that was found before the zone was traced may be the higher one.
    holds_point = shapely.dwithin(inside.geometry, shapely.points(inside.x, inside.y), 1e-6)
    earlier = inside[holds_point & np.isin(inside.group, parts.group)]
    candidates = Pieces.joined(parts, earlier.replace(bound=earlier.found))
    return Zones(
        np.fromiter((zone.outline for zone in traced), object),
        np.array([zone.origin for zone in traced], np.intp),
        parts,
        worst_of(candidates, candidates.group),
    )


def wall_levels(search: Search, sources_for: SourcesFor, zones: Zones) -> tuple[Floats, Floats]:
    """By zone: the lowest and the highest level at which a facade exceeds. NaN for other kinds."""
    walls = zones.parts[zones.parts.kind == "facade"]
    reach = partial(
        reach_of, directions=_DOWN_AND_UP, tolerance_m=HEIGHT_TOLERANCE_M, allowance=FINE_TOLERANCE
    )
    lowest, highest = np.full((2, len(zones.outlines)), np.nan)
    reached = on_workers(reach, _tasks(search, sources_for, walls))
    for zone, (down, up) in zip(walls.group, reached, strict=True):
        lowest[zone], highest[zone] = np.fmin(lowest[zone], -down), np.fmax(highest[zone], up)
    return lowest, highest


def smoothed(plan: shapely.Geometry, margin_m: float) -> shapely.Geometry:
    """A shape with fewer corners that holds the plan, and is at most twice the margin larger."""
    return plan.buffer(margin_m, quad_segs=2).simplify(margin_m * 0.9)


class _Traced(NamedTuple):
    outline: shapely.Geometry
    origin: int
    inside: Pieces


def _traced(search: Search, sources_for: SourcesFor, pieces: Pieces) -> Iterator[_Traced]:
    """Each zone's outline, with the pieces cut to it."""
    is_area = np.isin(pieces.group, pieces.group[shapely.get_dimensions(pieces.geometry) == 2])
    work = zip(_tasks(search, sources_for, pieces), is_area.tolist(), strict=True)
    plans = np.fromiter(on_workers(_widened_plan, work), object)
    for rows in rows_by_group(pieces.group):
        places, plan = pieces.geometry[rows], shapely.union_all(plans[rows])
        if is_area[rows[0]]:  # An area is cut off where its place ends.
            plan = _unfrayed(plan) if pieces.upper[rows].astype(bool).any() else plan
            plan = plan.intersection(shapely.union_all(places))
        tree, parts = shapely.STRtree(places), shapely.get_parts(plan)
        for outline in parts[shapely.area(parts) > 0]:
            near = np.sort(tree.query(outline))
            inside = pieces[rows[near]].replace(geometry=overlap(places[near], outline))
            yield _Traced(outline, pieces.group[rows[0]], inside)


def _unfrayed(plan: shapely.Geometry) -> shapely.Geometry:
    """Each speck is joined to what lies near it, and narrow gaps are closed. Nothing is lost."""
    parts = shapely.get_parts(plan)
    specks = parts[shapely.area(parts) < FRAY_M**2]
    joined = shapely.convex_hull(shapely.intersection(shapely.buffer(specks, FRAY_M), plan))
    plan = shapely.union_all([plan, *joined])
    return plan.union(plan.buffer(FRAY_M / 2, quad_segs=4).buffer(-FRAY_M / 2, quad_segs=4))


def _tasks(search: Search, sources_for: SourcesFor, pieces: Pieces) -> Iterator[Task]:
    return (search.task_for(pieces[[row]], sources_for) for row in range(len(pieces)))


def _widened_plan(work: tuple[Task, bool]) -> shapely.Geometry:
    """Of a task, and whether its place is an area. Walls and points get a width, to be seen."""
    task, is_area = work
    plan = plan_of(task, LEAF_M, FINE_TOLERANCE)
    if is_area:
        return smoothed(plan, MARGIN_M)
    return plan.buffer(2 * MARGIN_M, quad_segs=2).simplify(0.001)
