"""The one search, which serves every kind of place.

A large prism is quartered, and the squares that a rough bound cannot rule out become pieces the
size of a tile. The compiled branch and bound then takes the pieces in rounds, the most promising
first. The order never depends on the number of threads, so neither does the result.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import tee
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from emfgis.arrays import Floats, Indices, Mask, Shapes
from emfgis.field.beams import Sources
from emfgis.field.kernel import rough_bounds
from emfgis.records import Columns, group_numbers, rows_by_group
from emfgis.search.cutting import Cutter
from emfgis.search.descent import PEAK, TOLERANCE
from emfgis.search.pieces import Pieces
from emfgis.search.tasks import Task, peaks_of, task_of
from emfgis.town.prisms import Conditions, Prisms
from emfgis.town.terrain import Terrain
from emfgis.workers import on_workers

SourcesFor = Callable[[Conditions], Sources]

TILE_M = 256.0
MOST_IN_TASK = 100


class Search:
    """Searches prisms on one terrain, with no open ground under the `footprints`."""

    def __init__(
        self, terrain: Terrain | None = None, footprints: shapely.STRtree | None = None
    ) -> None:
        self.cutter = Cutter(terrain, footprints)

    def run(
        self,
        prisms: Prisms,
        sources_for: SourcesFor,
        *,
        group: Indices | None = None,
        ignore_below: Floats | float = 1.0,
        tolerance: float = TOLERANCE,
        progress: Callable[[float], None] = lambda done: None,
    ) -> Pieces:
        """The prisms in pieces, each with a peak.

        `found` and `bound` are within `tolerance` of each other in each piece that exceeds, and in
        the worst piece of each `group` unless that is below `ignore_below`.
        """
        group = np.zeros(len(prisms), np.intp) if group is None else group
        least = np.broadcast_to(ignore_below, len(prisms))
        return _Run(self.cutter, prisms, sources_for, group, least, tolerance).pieces(progress)

    def task_for(self, piece: Prisms, sources_for: SourcesFor) -> Task:
        """The task of looking more closely at one piece that `run` gave."""
        cut = self.cutter.as_they_are(piece)
        return task_of(sources_for(piece.conditions(0)), cut.ground, piece, cut.patches)


@dataclass(frozen=True, eq=False)
class _Waiting(Columns):
    """Pieces not yet searched: each one's prism, its box in plan and its rough bound."""

    prism: Indices
    box: Floats
    rough: Floats


@dataclass(frozen=True, eq=False)
class _Done(Columns):
    prism: Indices
    shape: Shapes
    peak: NDArray[np.void]


class _Run:
    """One search under way."""

    def __init__(
        self,
        cutter: Cutter,
        prisms: Prisms,
        sources_for: SourcesFor,
        group: Indices,
        ignore_below: Floats,
        tolerance: float,
    ) -> None:
        self.cutter, self.prisms, self.sources_for = cutter, prisms, sources_for
        self.group, self.ignore_below, self.tolerance = group, ignore_below, tolerance
        self.is_on_terrain = prisms.follows_ground & (cutter.terrain is not None)
        self.needs_terrain = cutter.needs_terrain(prisms)
        self.condition_columns = prisms.condition_columns
        # By group: the highest quotient found so far.
        self.best = np.zeros(group.max(initial=0) + 1)

        boxes = shapely.bounds(prisms.geometry).reshape(-1, 4)
        self.is_tiled = (boxes[:, 2:] - boxes[:, :2]).max(axis=1) > TILE_M
        shapely.prepare(prisms.geometry[self.is_tiled])
        boxes[self.is_tiled] = _squares_of_tiles(boxes[self.is_tiled])
        self.waiting = self._with_rough_bounds(np.arange(len(prisms)), boxes)

    def pieces(self, progress: Callable[[float], None]) -> Pieces:
        done: list[_Done] = []
        most_in_group, searched = 1, 0
        while (is_open := self.waiting.rough > self._thresholds(self.waiting.prism)).any():
            is_large = self.waiting.box[:, 2] - self.waiting.box[:, 0] > TILE_M * 1.5
            if (to_quarter := is_open & is_large & self._is_promising(is_open)).any():
                self._quarter(to_quarter)
                continue
            chosen = self._next_round(is_open & ~is_large, most_in_group)
            most_in_group *= 4
            expected, this_round = searched + is_open.sum(), []
            for batch in self._searched(self.waiting[chosen]):
                this_round.append(batch)
                searched += len(batch)
                progress(searched / expected)
            for batch in this_round:
                np.maximum.at(self.best, self.group[batch.prism], batch.peak["found"])
            done += this_round
            self.waiting = self.waiting[np.delete(np.arange(len(self.waiting)), chosen)]
        return self._as_pieces(_Done.joined(*done, self._ruled_out()))

    def _thresholds(self, prism: Indices) -> Floats:
        """The bound below which a piece of each prism can tell nothing new."""
        to_beat = np.minimum(self.best[self.group[prism]] * (1 + self.tolerance), 1)
        return np.maximum(self.ignore_below[prism], to_beat)

    def _is_promising(self, is_open: Mask) -> Mask:
        """Whether each waiting piece may exceed, or has a rough bound near its group's highest."""
        group, rough = self.group[self.waiting.prism], self.waiting.rough
        highest = np.zeros(len(self.best))
        np.maximum.at(highest, group[is_open], rough[is_open])
        return rough >= np.minimum(highest[group] / 4, 1)

    def _next_round(self, is_ready: Mask, most_in_group: int) -> Indices:
        """The waiting pieces with the highest rough bounds in each group."""
        group = self.group[self.waiting.prism]
        order = np.flatnonzero(is_ready)
        order = order[np.lexsort((-self.waiting.rough[order], group[order]))]
        rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
        # No threshold rises above 1, so from there on there is nothing to gain by waiting.
        return order[(rank < most_in_group) | (self._thresholds(self.waiting.prism[order]) >= 1)]

    def _with_rough_bounds(self, prism: Indices, box: Floats) -> _Waiting:
        prisms, is_on_terrain = self.prisms, self.is_on_terrain[prism]
        bottom = np.where(is_on_terrain, -np.inf, prisms.least_height[prism])
        top = np.where(is_on_terrain, np.inf, prisms.most_height[prism])
        bottom = np.maximum(bottom, prisms.least_level[prism])
        top = np.maximum(bottom, np.minimum(top, prisms.most_level[prism]))
        west, south, east, north = box.T
        corners = np.array([west, south, bottom, east, north, top])
        rough = np.empty(len(prism))
        # A stay or a roof only lowers the field.
        for rows in rows_by_group(2 * prisms.host[prism] + prisms.is_host_raised[prism]):
            conditions = prisms.conditions(prism[rows[0]])
            sources = self.sources_for(conditions._replace(stay_minutes=np.inf, shield=-1))
            own = np.ascontiguousarray(corners[:, rows])
            rough[rows] = rough_bounds(sources, own, prisms.reflection[prism[rows]])
        return _Waiting(prism, box, rough)

    def _quarter(self, chosen: Mask) -> None:
        parents = self.waiting[chosen]
        prism, box = np.repeat(parents.prism, 4), np.repeat(parents.box, 4, axis=0)
        side = (box[:, 2:] - box[:, :2]) / 2
        corner = box[:, :2] + side * np.tile([(0, 0), (0, 1), (1, 0), (1, 1)], (len(parents), 1))
        box = np.hstack([corner, corner + side])
        meets = shapely.intersects(self.prisms.geometry[prism], shapely.box(*box.T))
        quarters = self._with_rough_bounds(prism[meets], box[meets])
        self.waiting = _Waiting.joined(self.waiting[~chosen], quarters)

    def _batches(self, pieces: _Waiting) -> Iterator[_Waiting]:
        """Pieces that can share their sources and their window of terrain."""
        needs_terrain = self.needs_terrain[pieces.prism]
        window = np.floor(pieces.box[:, :2] / (2 * TILE_M)) * needs_terrain[:, None]
        conditions = (column[pieces.prism] for column in self.condition_columns)
        is_on_terrain = self.is_on_terrain[pieces.prism]
        is_tiled = self.is_tiled[pieces.prism]
        kinds = group_numbers(*window.T, *conditions, is_on_terrain, needs_terrain, is_tiled)
        # A few long pieces must not all fall to one thread.
        long, short = (min(len(pieces) // 8 + least, MOST_IN_TASK) for least in (1, 24))
        for alike in rows_by_group(kinds):
            most = long if is_tiled[alike[0]] else short
            yield from (pieces[rows] for rows in np.array_split(alike, -(-len(alike) // most)))

    def _searched(self, pieces: _Waiting) -> Iterator[_Done]:
        """Each batch is cut to shape here, while the workers run the tasks of those before it."""
        sent, kept = tee(map(self._prepared, self._batches(pieces)))
        for peaks, batch in zip(on_workers(_peaks, (one.task for one in sent)), kept, strict=True):
            batch.done.peak[batch.rows] = peaks
            yield batch.done

    def _prepared(self, batch: _Waiting) -> "_Prepared":
        prisms = self.prisms[batch.prism]
        cut = self.cutter.cut(prisms, batch.box, self.is_tiled[batch.prism])
        done = _Done(batch.prism, cut.shapes, np.zeros(len(batch), PEAK))
        left = np.flatnonzero(~shapely.is_empty(cut.shapes))
        if not len(left):
            return _Prepared(done, left, None)
        task = task_of(
            self.sources_for(prisms.conditions(0)),
            cut.ground,
            prisms.replace(geometry=cut.shapes)[left],
            [cut.patches[row] for row in left],
            ignore_below=self._thresholds(batch.prism[left]),
            tolerance=self.tolerance,
        )
        return _Prepared(done, left, task)

    def _ruled_out(self) -> _Done:
        peak = np.full(len(self.waiting), np.nan, PEAK)
        peak["found"], peak["bound"] = 0, self.waiting.rough
        return _Done(self.waiting.prism, np.full(len(peak), None), peak)

    def _as_pieces(self, done: _Done) -> Pieces:
        peak = {name: done.peak[name].copy() for name in PEAK.names or ()}
        if self.cutter.terrain:
            peak["ground"][~self.is_on_terrain[done.prism]] = np.nan
        prism = done.prism
        return Pieces.of(
            self.prisms[prism], geometry=done.shape, prism=prism, group=self.group[prism], **peak
        )


class _Prepared(NamedTuple):
    """A batch that lacks its peaks, and the task for those `rows` of it that have a shape left."""

    done: _Done
    rows: Indices
    task: Task | None


def _peaks(task: Task | None) -> NDArray[np.void]:
    return peaks_of(task) if task else np.empty(0, PEAK)


def _squares_of_tiles(boxes: Floats) -> Floats:
    """For each box, a square on the grid of tiles that holds it and can be quartered into tiles."""
    corners = np.floor(boxes[:, :2] / TILE_M) * TILE_M
    tiles = np.maximum((boxes[:, 2:] - corners).max(axis=1, keepdims=True) / TILE_M, 1)
    return np.hstack([corners, corners + TILE_M * 2 ** np.ceil(np.log2(tiles))])
