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
from emfgis.search.scene import JOB, LATTICE, Lattices
from emfgis.search.tally import new_tally
from emfgis.town.ground import FLAT, Ground
from emfgis.town.prisms import Prisms


class Task(NamedTuple):
    """Some pieces that share their sources and their window of terrain: a job for each."""

    sources: Sources
    ground: Ground
    lattices: Lattices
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
    # A surface that a prism lacks is as far away as can be.
    jobs["lower_m"] = [one.offset_m if one else -np.inf for one in pieces.lower]
    jobs["upper_m"] = [one.offset_m if one else np.inf for one in pieces.upper]
    surfaces = (*pieces.lower, *pieces.upper, *pieces.dent)
    lattices, rows = packed([one.lattice if one else FLAT for one in surfaces])
    jobs["lower"], jobs["upper"], jobs["dent"] = rows.reshape(3, -1)
    return Task(sources, ground, lattices, jobs, envelopes, joined(patches))


def packed(lattices: list[Ground]) -> tuple[Lattices, Indices]:
    """Each of them once, and the row that it gets."""
    distinct = {id(one): one for one in (FLAT, *lattices)}
    firsts = np.cumsum([0] + [one.levels.size for one in distinct.values()])
    table = [
        (*one[1:], first, *one.levels.shape)
        for one, first in zip(distinct.values(), firsts, strict=False)
    ]
    levels = np.concatenate([one.levels.ravel() for one in distinct.values()])
    row_of = {key: row for row, key in enumerate(distinct)}
    rows = np.array([row_of[id(one)] for one in lattices], np.intp)
    return Lattices(np.array(table, LATTICE), levels), rows


def peaks_of(task: Task) -> NDArray[np.void]:
    """A `PEAK` for each job."""
    return peaks(task.sources, new_tally(task.sources), *task[1:])


def plan_of(task: Task, leaf_m: float, tolerance: float) -> shapely.Geometry:
    """A shape that holds the plan of every exceeding point of the task's one piece."""
    sources, ground, lattices, (job,), (envelope,), patches = task
    tally = new_tally(sources)
    corners = cover(sources, tally, ground, lattices, job, envelope, patches, leaf_m, tolerance)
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
    sources, ground, lattices, (job,), (envelope,), patches = task
    return extremes(
        sources,
        new_tally(sources),
        ground,
        lattices,
        job,
        envelope,
        patches,
        directions,
        tolerance_m,
        allowance,
    )
