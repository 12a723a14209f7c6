"""Places that are cut to shape once, and then searched again and again with other antennas.

Cutting takes most of the time of a search that finds little. Here it is done beforehand, into jobs
that are small enough for a rough bound to rule out most of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from emfgis.arrays import Floats, Indices, Mask, Shapes
from emfgis.field.beams import Sources
from emfgis.field.kernel import rough_bounds
from emfgis.records import group_numbers, repeated
from emfgis.search.descent import PEAK
from emfgis.search.patches import rectangles
from emfgis.search.search import TILE_M, Search, SourcesFor
from emfgis.search.tasks import Task, peaks_of, task_of
from emfgis.town.prisms import Prisms

# The side of the squares whose patches make one job, and of those that share a window of terrain.
JOB_M, WINDOW_M = 40.0, 1024.0
# The kernel refines all peaks near 1, so it is given its values times this. A power of 2 is exact.
_FAR_BELOW_1 = 2.0**-40


@dataclass(frozen=True, eq=False)
class Jobs(Prisms):
    """Jobs by their `number`, each with the conditions to search it under."""

    number: Indices
    # Whether it stands for a building that is far from the antennas, and is otherwise when near.
    is_block: Mask


@dataclass(frozen=True, eq=False)
class CutPlaces:
    """The arrays go by job, and the jobs are numbered through all the tasks."""

    tasks: list[Task]
    task: Indices
    row_in_task: Indices
    # The position of its prism among those that were cut.
    prism: Indices
    # Its least x, y and z, then its greatest, as `rough_bounds` takes them.
    corners: Floats
    reflection: Floats

    @classmethod
    def of(
        cls,
        search: Search,
        prisms: Prisms,
        area: shapely.Geometry,
        sources: Sources,
    ) -> Self:
        """All that lies in an area, and some that lies near it. Any `sources` will do."""
        tasks, prism = [], [np.zeros(0, np.intp)]
        for rows, boxes, is_tiled in _batches(search, prisms, area):
            cut = search.cutter.cut(prisms[rows], boxes, is_tiled)
            if len(left := np.flatnonzero(~shapely.is_empty(cut.shapes))):
                pieces = prisms[rows].replace(geometry=cut.shapes)[left]
                whole = task_of(sources, cut.ground, pieces, [cut.patches[row] for row in left])
                task, piece = _in_small_jobs(whole)
                tasks.append(task)
                prism.append(rows[left][piece])
        counts = np.array([len(task.jobs) for task in tasks], np.intp)
        return cls(
            tasks,
            *repeated(counts),
            np.concatenate(prism),
            np.hstack([np.zeros((6, 0)), *map(_corners, tasks)]),
            prisms.reflection[np.concatenate(prism)],
        )

    def __len__(self) -> int:
        return len(self.prism)

    def rough_bounds(self, sources: Sources) -> Floats:
        return rough_bounds(sources, self.corners, self.reflection)

    def peaks(
        self, jobs: Jobs, sources_for: SourcesFor, *, ignore_below: float, tolerance: float
    ) -> NDArray[np.void]:
        """A `PEAK` for each job. Unlike `Search.run`, this is no finer near 1 than elsewhere."""
        found, task_of_job = np.empty(len(jobs), PEAK), self.task[jobs.number]
        for rows in rows_alike(task_of_job, *jobs.condition_columns):
            task, chosen = self.tasks[task_of_job[rows[0]]], self.row_in_task[jobs.number[rows]]
            records, sources = task.jobs[chosen], sources_for(jobs.conditions(rows[0]))
            records["ignore_below"], records["tolerance"] = ignore_below * _FAR_BELOW_1, tolerance
            sources = sources._replace(weights=sources.weights * _FAR_BELOW_1)
            task = task._replace(sources=sources, jobs=records, envelopes=task.envelopes[chosen])
            found[rows] = peaks_of(task)
        found["found"] /= _FAR_BELOW_1
        found["bound"] /= _FAR_BELOW_1
        return found


def rows_alike(*columns: NDArray[Any]) -> list[Indices]:
    """The rows that agree in all these columns. It is quick for the few rows of one search."""
    order = np.lexsort(columns)
    keys = np.array(columns)[:, order]
    starts = [0, *np.flatnonzero((keys[:, 1:] != keys[:, :-1]).any(axis=0)) + 1, len(order)]
    return [order[start:end] for start, end in pairwise(starts) if end > start]


def _batches(
    search: Search, prisms: Prisms, area: shapely.Geometry
) -> Iterator[tuple[Indices, Floats, Mask]]:
    """The rows that can be cut together, their boxes, and whether each box is only a tile."""
    rows = np.flatnonzero(shapely.intersects(area, prisms.geometry))
    boxes = shapely.bounds(prisms.geometry[rows]).reshape(-1, 4)
    is_large = (boxes[:, 2:] - boxes[:, :2]).max(axis=1, initial=0) > TILE_M
    tiles = _tiles(area, boxes[is_large])
    large, tile = shapely.STRtree(tiles).query(prisms.geometry[rows[is_large]], "intersects")
    rows = np.r_[rows[~is_large], rows[is_large][large]]
    boxes = np.vstack([boxes[~is_large], shapely.bounds(tiles[tile])])
    is_tiled = np.arange(len(rows)) >= (~is_large).sum()

    needs_terrain = search.cutter.needs_terrain(prisms)[rows]
    windows = (boxes[:, :2] // WINDOW_M * needs_terrain[:, None]).T
    for alike in rows_alike(*windows, prisms.follows_ground[rows], needs_terrain):
        yield rows[alike], boxes[alike], is_tiled[alike]


def _tiles(area: shapely.Geometry, boxes: Floats) -> Shapes:
    """Those of the search's grid that meet the area, as far as any of the boxes reaches."""
    if not len(boxes):
        return np.empty(0, object)
    west, south = np.maximum(boxes[:, :2].min(axis=0), area.bounds[:2]) // TILE_M
    east, north = np.minimum(boxes[:, 2:].max(axis=0), area.bounds[2:]) // TILE_M
    corners = np.mgrid[west : east + 1, south : north + 1].reshape(2, -1).T * TILE_M
    tiles: Shapes = shapely.box(*corners.T, *(corners + TILE_M).T)
    return tiles[shapely.intersects(area, tiles)]


def _in_small_jobs(task: Task) -> tuple[Task, Indices]:
    """Also gives the job that each small one is a part of."""
    patches = task.patches
    job = np.repeat(np.arange(len(task.jobs)), task.jobs["last"] - task.jobs["first"])
    small = group_numbers(job, patches["x"] // JOB_M, patches["y"] // JOB_M)
    order = np.argsort(small, kind="stable")
    first = np.flatnonzero(np.diff(small[order], prepend=-1))
    jobs, patches = task.jobs[job[order][first]], patches[order]
    jobs["first"], jobs["last"] = first, np.r_[first[1:], len(order)]
    low, high = _bounds(patches)
    envelopes = rectangles(
        np.hstack([np.minimum.reduceat(low, first), np.maximum.reduceat(high, first)])
    )
    return task._replace(jobs=jobs, envelopes=envelopes, patches=patches), job[order][first]


def _bounds(patches: NDArray[np.void]) -> tuple[Floats, Floats]:
    """Each patch's least x and y, and its greatest."""
    centre, u, v, w = (np.c_[patches[f"{to}x"], patches[f"{to}y"]] for to in ("", "u", "v", "w"))
    corners = [centre + a * u + b * v + a * b * w for a in (-1, 1) for b in (-1, 1)]
    return np.min(corners, axis=0), np.max(corners, axis=0)


def _corners(task: Task) -> Floats:
    jobs, (low, high) = task.jobs, _bounds(task.envelopes)
    known = task.ground.levels[~np.isnan(task.ground.levels)]
    lowest, highest = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    bottom = np.maximum(lowest + jobs["least_height"], jobs["least_level"])
    top = np.maximum(highest + jobs["least_height"], jobs["least_level"])
    top = np.maximum(top, np.minimum(highest + jobs["most_height"], jobs["most_level"]))
    return np.array([*low.T, bottom, *high.T, top])
