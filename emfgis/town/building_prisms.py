"""Prisms for facades, roofs and the inside of buildings."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Mask, Shapes, Texts
from emfgis.records import Columns, group_numbers
from emfgis.town.buildings import Buildings
from emfgis.town.lids import Lids, lid_numbers, raised
from emfgis.town.prisms import ANY_HEIGHT, PERSON_M, Prisms, prisms_from
from emfgis.town.roofs import STEP_M, Cover, Steps, flat_cover, step_numbers
from emfgis.town.shapes import overlap
from emfgis.town.walls import Stretches, Walls, inner_walls, outer_stretches, outer_walls
from emfgis.town.windows import windows

# An uncertain top that is lower than this is only rounding.
LEAST_RANGE_M = 1e-6


@dataclass(frozen=True, eq=False)
class _OwnedSteps(Steps):
    owner: Indices
    # The inside is searched down to this level, so that it meets the next step.
    floor: Floats


@dataclass(frozen=True)
class BuildingPrisms:
    """`roof_loss_db` is for the buildings that have none of their own."""

    buildings: Buildings
    reflection: float
    roof_loss_db: float | None

    def as_blocks(self) -> Prisms:
        """Each building with one level that it surely reaches, and one that it may."""
        return Prisms.joined(*map(self._as_blocks, windows(len(self.buildings))))

    def _as_blocks(self, rows: Indices) -> Prisms:
        stretches, blocks = self._parts_of(rows)
        walls = outer_walls(self.buildings, stretches, in_detail=False)
        return self._prisms(walls, self._flat_steps(blocks), blocks)

    def _parts_of(self, rows: Indices) -> tuple[Stretches, Indices]:
        """Some buildings' stretches of wall, and their blocks."""
        is_own = np.isin(self.buildings.blocks.owner, rows)
        return self._stretches[is_own[self._stretches.block]], np.flatnonzero(is_own)

    def in_detail(self, rows: Indices) -> Prisms:
        """Some buildings, with the shapes of their roofs and of their neighbours'."""
        buildings, owner = self.buildings, self.buildings.blocks.owner
        stretches, blocks = self._parts_of(rows)
        is_shaped = buildings.levels.shaped_by[owner[blocks]] != ""
        walls = [outer_walls(buildings, stretches, in_detail=True)]
        steps = [self._flat_steps(blocks[~is_shaped])]
        for block in blocks[is_shaped].tolist():
            row, plan = int(owner[block]), buildings.blocks.shape[block]
            roof = buildings.roof(row)
            own = roof.steps()
            floor = np.maximum(own.roof - roof.cliff_m - STEP_M, buildings.blocks.bottom[block])
            shapes = overlap(own.shape, plan)
            own = _OwnedSteps.of(own, shape=shapes, owner=row, floor=np.minimum(floor, own.lowest))
            steps.append(own[shapely.area(shapes) > 0])
            walls.append(inner_walls(buildings, row, plan))
        return self._prisms(Walls.joined(*walls), _OwnedSteps.joined(*steps), blocks)

    def stand_ins(self) -> Prisms:
        """For each building whose height or ground is unknown, all that it could fill."""
        levels, public, roof_public = self.buildings.levels, self._public, self._roof_public
        # It may also hide less of its neighbour's wall than was assumed.
        stretches, owner = self._stretches, self.buildings.blocks.owner
        hiding = np.r_[stretches.standing, stretches.raised][
            np.tile(public[owner[stretches.block]], 2)
        ]
        hides_public = np.isin(np.arange(len(levels)), owner[hiding[hiding >= 0]])
        most_level = np.fmin(
            levels.plausible_top + PERSON_M * roof_public, ANY_HEIGHT["most_level"]
        )
        stand_ins = prisms_from(
            self.buildings.footprints,
            kind="facade",
            owner=np.arange(len(levels)),
            public=(public | roof_public | hides_public) & (self._doubt != ""),
            reflection=np.where(roof_public, self.reflection, 1.0),
            doubt=self._doubt,
            is_stand_in=True,
            **ANY_HEIGHT | {"most_level": most_level},
        )
        return stand_ins[stand_ins.public]

    @cached_property
    def loss_db(self) -> Floats:
        """Of each building's roof, or NaN."""
        own = self.buildings.table["roof_loss_db"].to_numpy(float)
        return own if self.roof_loss_db is None else np.where(np.isnan(own), self.roof_loss_db, own)

    @cached_property
    def _stretches(self) -> Stretches:
        return outer_stretches(self.buildings)

    @cached_property
    def _public(self) -> Mask:
        return self.buildings.table["public"].to_numpy(bool)

    @cached_property
    def _roof_public(self) -> Mask:
        return self.buildings.table["roof_public"].to_numpy(bool)

    @cached_property
    def _doubt(self) -> Texts:
        levels = self.buildings.levels
        return np.select(
            [np.isnan(levels.roof), levels.source == "default"], ["terrain", "height"], ""
        )

    def _flat_steps(self, blocks: Indices) -> _OwnedSteps:
        own, levels = self.buildings.blocks[blocks], self.buildings.levels
        cover = flat_cover(levels.roof[own.owner], levels.top[own.owner])
        return _OwnedSteps.of(cover, shape=own.shape, owner=own.owner, floor=cover.roof)

    def _prisms(self, walls: Walls, steps: _OwnedSteps, blocks: Indices) -> Prisms:
        # A room behind a public neighbour gets less than the neighbour's own rooms do.
        walls = walls[
            (walls.behind < 0) | (self._public[walls.owner] & ~self._public[walls.behind])
        ]
        steps = steps[~np.isnan(steps.roof)]
        return Prisms.joined(
            self._facades(walls), self._roofs(steps), self._insides(steps), self._undersides(blocks)
        )

    def _facades(self, walls: Walls) -> Prisms:
        parts = []
        bands = walls.replace(
            bottom=np.maximum(walls.bottom, walls.roof),
            lowest=np.maximum(walls.bottom, walls.lowest),
            roof=walls.top,
            roof_lid=walls.top_lid,
        )
        for is_certain, these in ((True, walls.replace(lowest=walls.bottom)), (False, bands)):
            lines = _joined_by_level(these[these.roof > these.bottom])
            is_open, owner = lines.behind < 0, lines.owner
            span: dict[str, Any] = {"least_level": lines.lowest, "most_level": lines.top}
            span |= {"lid": lines.lid, "sag_m": lines.sag_m}
            span |= {"least_height": 0.0, "owner": owner, "public": self._public[owner]}
            doubt = np.where(lines.doubt != "", lines.doubt, self._doubt[owner])
            doubt = doubt if is_certain else np.full(len(owner), "top")
            facades = prisms_from(lines.shape, kind="facade", doubt=doubt, **span)
            # A ray to a wall behind a neighbour goes through the neighbour's roof, not its own.
            parts += [facades[is_open], _indoors(facades, self.loss_db[lines.behind])[~is_open]]
        return Prisms.joined(*parts)

    def _roofs(self, steps: _OwnedSteps) -> Prisms:
        owner, shapes = steps.owner, self._open_roofs(steps)
        above: dict[str, Any] = {"kind": "roof", "owner": owner, "reflection": self.reflection}
        above |= {"public": self._roof_public[owner]}
        certain = prisms_from(
            shapes,
            **above,
            least_level=steps.lowest,
            most_level=steps.roof + PERSON_M,
            lid=raised(steps.roof_lid, PERSON_M),
            doubt=self._doubt[owner],
        )
        higher = prisms_from(shapes, **above, **_uncertain_top(steps, PERSON_M))
        return Prisms.joined(certain, higher[higher.public & (higher.range_m > LEAST_RANGE_M)])

    def _insides(self, steps: _OwnedSteps) -> Prisms:
        """Along a ray the field falls, so no room gets more than its roof and walls do."""
        steps = steps[self._public[steps.owner]]
        shapes, owner = steps.shape, steps.owner
        under: dict[str, Any] = {"kind": "inside", "owner": owner}
        certain = prisms_from(
            shapes,
            **under,
            least_level=steps.floor,
            most_level=steps.roof,
            lid=steps.roof_lid,
            doubt=self._doubt[owner],
        )
        higher = prisms_from(shapes, **under, **_uncertain_top(steps, 0.0))
        both = Prisms.joined(certain, higher[higher.range_m > LEAST_RANGE_M])
        return _indoors(both, self.loss_db[both.owner])

    def _undersides(self, blocks: Indices) -> Prisms:
        """The floor of what is raised, for an antenna under it."""
        own = self.buildings.blocks[blocks]
        own = own[np.isfinite(own.bottom) & self._public[own.owner]]
        level = {"least_level": own.bottom, "most_level": own.bottom}
        floors = prisms_from(own.shape, kind="inside", owner=own.owner, **level)
        return _indoors(floors, self.loss_db[floors.owner])

    def _open_roofs(self, steps: _OwnedSteps) -> Shapes:
        """The steps, less what lies inside another, higher building."""
        blocks, roofs = self.buildings.blocks, steps.shape.copy()
        step, block = self.buildings.block_tree.query(steps.shape)
        heads = steps.roof[step] + PERSON_M
        is_over = (self.buildings.levels.roof[blocks.owner[block]] > heads) & (
            blocks.bottom[block] < heads
        )
        is_over &= blocks.owner[block] != steps.owner[step]
        step, block = step[is_over], block[is_over]
        overlaps = shapely.relate_pattern(steps.shape[step], blocks.shape[block], "2********")
        for one, other in zip(step[overlaps], block[overlaps], strict=True):
            roofs[one] = roofs[one].difference(blocks.shape[other])
        return roofs


def _uncertain_top(cover: Cover, clearance_m: float) -> dict[str, Any]:
    """The columns of the prisms between what is certain and what is possible, so far above both."""
    return {
        "least_level": cover.lowest + clearance_m,
        "most_level": cover.top + clearance_m,
        "lid": raised(cover.top_lid, clearance_m),
        "sag_m": cover.roof - cover.lowest,
        "doubt": "top",
    }


def _indoors(prisms: Prisms, loss_db: Floats) -> Prisms:
    """With no loss to go by, none is taken, and an exceedance is in doubt."""
    is_unknown = np.isnan(loss_db) & (prisms.doubt == "")
    return prisms.replace(
        kind="inside",
        reflection=10 ** (-np.nan_to_num(loss_db) / 10),
        doubt=np.where(is_unknown, "roof_loss", prisms.doubt),
    )


@dataclass(frozen=True, eq=False)
class _Lines(Columns):
    shape: Shapes
    owner: Indices
    behind: Indices
    doubt: Texts
    lid: Lids
    sag_m: Floats
    lowest: Floats
    top: Floats


def _joined_by_level(walls: Walls) -> _Lines:
    """One shape for a building's stretches that begin and end within a step of each other."""
    if not len(walls):
        return _Lines.of(walls, shape=np.empty(0, object), lid=walls.roof_lid, sag_m=0.0)
    highest = np.full(walls.owner.max() + 1, -np.inf)
    np.maximum.at(highest, walls.owner, walls.roof)
    steps = (step_numbers(levels, highest[walls.owner]) for levels in (walls.roof, walls.bottom))
    group = group_numbers(
        walls.owner, walls.behind, walls.doubt, *steps, lid_numbers(walls.roof_lid)
    )
    order = np.argsort(group, kind="stable")
    walls, group = walls[order], group[order]
    # Stretches that follow each other become one line, with a vertex only where it turns.
    along = walls.end - walls.start
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    follows = (group[1:] == group[:-1]) & (abs(walls.start[1:] - walls.end[:-1]).max(axis=1) < 1e-6)
    is_straight = follows & (abs(along[1:] - along[:-1]).max(axis=1) < 1e-6)
    first = np.r_[True, ~follows]
    is_vertex = np.column_stack([first, np.r_[~is_straight, True]])
    line = np.repeat(np.cumsum(first) - 1, 2)[is_vertex.ravel()]
    lines = shapely.linestrings(np.stack([walls.start, walls.end], axis=1)[is_vertex], indices=line)
    starts = np.flatnonzero(np.r_[True, group[1:] != group[:-1]])
    lowest, bottom = (np.minimum.reduceat(z, starts) for z in (walls.lowest, walls.bottom))
    return _Lines(
        shapely.multilinestrings(lines, indices=group[first]),
        walls.owner[starts],
        walls.behind[starts],
        walls.doubt[starts],
        walls.roof_lid[starts],
        np.subtract(bottom, lowest, out=np.zeros(len(starts)), where=bottom > lowest),
        lowest,
        np.maximum.reduceat(walls.roof, starts),
    )
