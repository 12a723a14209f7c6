"""A part of the search as plain arrays. It needs no file or state, so it can run anywhere."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from emfgis.arrays import Floats, Indices, Shapes
from emfgis.field.beams import Sources
from emfgis.records import group_numbers
from emfgis.search.boxes import Span
from emfgis.search.descent import TOLERANCE, peaks
from emfgis.search.outline import cover, extremes
from emfgis.search.patches import joined, rectangles
from emfgis.search.scene import JOB, LID, PackedLids
from emfgis.search.tally import new_tally
from emfgis.town.ground import Ground
from emfgis.town.lids import Lids, lid_numbers
from emfgis.town.prisms import Prisms


class Task(NamedTuple):
    """Some pieces that share their sources and their window of terrain: a job for each."""

    sources: Sources
    ground: Ground
    lids: PackedLids
    jobs: NDArray[np.void]
    envelopes: NDArray[np.void]
    patches: NDArray[np.void]


def task_of(
    sources: Sources,
    ground: Ground,
    pieces: Prisms,
    patches: list[NDArray[np.void]],
    *,
    ignore_below: Floats | float = 1.0,
    tolerance: float = TOLERANCE,
) -> Task:
    """`patches` holds each piece's shape as convex patches."""
    jobs = np.zeros(len(pieces), JOB)
    for name in (*Span._fields, "reflection"):
        jobs[name] = getattr(pieces, name)
    jobs["ignore_below"], jobs["tolerance"] = ignore_below, tolerance
    counts = [len(own) for own in patches]
    jobs["last"] = np.cumsum(counts)
    jobs["first"] = jobs["last"] - counts
    envelopes = rectangles(shapely.bounds(pieces.geometry))
    lids, jobs["lid"] = packed(pieces.lid)
    return Task(sources, ground, lids, jobs, envelopes, joined(patches))


def packed(lids: Lids) -> tuple[PackedLids, Indices]:
    """Also gives each one's row in the table. Lids that share a surface share its levels."""
    numbers = lid_numbers(np.array([None, *lids], object))[1:]
    table, levels = [(0.0, 0.0, 1.0, 1.0, 0.0, 0, 0, 0)], [np.zeros(0, np.float32)]
    firsts: dict[int, int] = {}
    for lid in filter(None, dict.fromkeys(lids)):
        own, x, y, step_x, step_y = lid.surface
        height, width = own.shape
        if id(own) not in firsts:
            firsts[id(own)] = sum(map(len, levels))
            levels.append(own.ravel())
        table.append((x, y, step_x, step_y, lid.clearance_m, firsts[id(own)], height, width))
    return PackedLids(np.array(table, LID), np.concatenate(levels)), numbers


def peaks_of(task: Task) -> NDArray[np.void]:
    """A `PEAK` for each job."""
    return peaks(task.sources, new_tally(task.sources), *task[1:])


def plan_of(task: Task, leaf_m: float, tolerance: float) -> shapely.Geometry:
    """A shape that holds the plan of every exceeding point of the task's one piece."""
    sources, ground, lids, (job,), (envelope,), patches = task
    tally = new_tally(sources)
    corners = cover(sources, tally, ground, lids, job, envelope, patches, leaf_m, tolerance)
    return shapely.union_all(_hulls(corners, leaf_m))


def _hulls(corners: Floats, leaf_m: float) -> Shapes:
    """Each patch as a shape, but one for all the leaves whose centres share a square of that side.

    Thin triangles give leaves as fine as a comb's teeth, whose outline takes minutes to smooth.
    """
    is_leaf = np.ptp(corners, axis=1).max(axis=1) <= leaf_m
    square = corners.mean(axis=1) // leaf_m
    group = group_numbers(np.cumsum(~is_leaf) * ~is_leaf, *square.T)
    order = np.argsort(group, kind="stable")
    lines = shapely.linestrings(corners[order].reshape(-1, 2), indices=group[order].repeat(4))
    return shapely.convex_hull(lines)


def reach_of(task: Task, directions: Floats, tolerance_m: float, allowance: float) -> Floats:
    """How far along each direction the task's one piece may exceed; -inf if it does nowhere."""
    sources, ground, lids, (job,), (envelope,), patches = task
    return extremes(
        sources,
        new_tally(sources),
        ground,
        lids,
        job,
        envelope,
        patches,
        directions,
        tolerance_m,
        allowance,
    )
