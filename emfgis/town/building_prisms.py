"""Prisms for facades, roofs and the inside of buildings."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Mask, Shapes, Texts
from emfgis.records import group_numbers, windows
from emfgis.town.buildings import Buildings
from emfgis.town.prisms import (
    ANY_HEIGHT,
    PERSON_M,
    Prisms,
    RoofSurface,
    Surfaces,
    not_empty,
    prisms_from,
    surface_numbers,
)
from emfgis.town.roofs import COARSE_WALL_M, GAP_M, Range, RoofParts
from emfgis.town.shapes import overlap
from emfgis.town.walls import STRETCH_M, Stretches, Walls, inner_walls, outer_stretches, outer_walls


@dataclass(frozen=True)
class BuildingPrisms:
    """`roof_loss_db` is for the buildings that have none of their own."""

    buildings: Buildings
    reflection: float
    roof_loss_db: float | None
    # Where areas that the user has drawn lie on roofs.
    terraces: Shapes

    def as_blocks(self) -> Prisms:
        """Each building with one level that it surely reaches, and one that it may."""
        return Prisms.joined(*map(self._as_blocks, windows(len(self.buildings))))

    def _as_blocks(self, rows: Indices) -> Prisms:
        stretches, blocks = self._parts_of(rows)
        walls = outer_walls(self.buildings, stretches, in_detail=False)
        return self._prisms(walls, self._flat_parts(blocks), blocks)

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
        parts = [self._flat_parts(blocks[~is_shaped])]
        for block in blocks[is_shaped].tolist():
            row, plan = int(owner[block]), buildings.blocks.shape[block]
            own = buildings.roof(row).parts
            own = own.replace(shape=overlap(own.shape, plan), owner=row)
            parts.append(own[shapely.area(own.shape) > 0])
            walls.append(inner_walls(buildings, row, plan))
        return self._prisms(Walls.joined(*walls), RoofParts.joined(*parts), blocks)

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

    def _flat_parts(self, blocks: Indices) -> RoofParts:
        own, levels = self.buildings.blocks[blocks], self.buildings.levels
        return RoofParts.flat(
            own.shape, Range(levels.roof[own.owner], levels.top[own.owner]), own.owner
        )

    def _prisms(self, walls: Walls, parts: RoofParts, blocks: Indices) -> Prisms:
        # A room behind a public neighbour gets less than the neighbour's own rooms do.
        is_open = ~self._public[walls.behind] | (walls.behind == walls.owner)
        walls = walls[(walls.behind < 0) | (self._public[walls.owner] & is_open)]
        parts = parts[~np.isnan(parts.roof)]
        return Prisms.joined(
            self._facades(walls), self._roofs(parts), self._insides(parts), self._undersides(blocks)
        )

    def _facades(self, walls: Walls) -> Prisms:
        walls = _joined(walls)
        common: dict[str, Any] = {"kind": "facade", "least_height": 0.0, "owner": walls.owner}
        common |= {"public": self._public[walls.owner], "behind_roof": walls.behind}
        certain = prisms_from(
            walls.shape,
            **common,
            least_level=walls.bottom,
            most_level=walls.roof,
            upper=walls.certain,
            doubt=np.where(walls.doubt != "", walls.doubt, self._doubt[walls.owner]),
        )
        band = _between_surfaces(walls)
        band["least_level"] = np.maximum(walls.bottom, walls.lowest)
        possible = prisms_from(walls.shape, **common, **band)[_has_range(walls)]
        both = Prisms.joined(certain[walls.roof > walls.bottom], possible)
        # A ray to a wall behind a neighbour goes through the neighbour's roof, not its own.
        return Prisms.joined(both[both.behind_roof < 0], self._indoors(both[both.behind_roof >= 0]))

    def _roofs(self, parts: RoofParts) -> Prisms:
        parts = parts.replace(shape=self._open_roofs(parts))
        parts = parts[~shapely.is_empty(parts.shape)]
        roofs = self._on_and_over(parts, "roof", PERSON_M)
        roofs = roofs.replace(reflection=self.reflection, public=self._roof_public[roofs.owner])
        closed, public = roofs[~roofs.public], roofs[roofs.public]
        terrace, roof = shapely.STRtree(closed.geometry).query(self.terraces, "intersects")
        drawn = closed[roof].replace(
            geometry=overlap(closed.geometry[roof], self.terraces[terrace])
        )
        # People may or may not get onto what stands on a public roof, such as a lift house.
        heads = self._terrace_levels(public.owner) + PERSON_M + STRETCH_M
        is_raised = (public.most_level > heads) & (public.doubt == "")
        raised = public.replace(least_level=np.maximum(public.least_level, heads), doubt="terrace")
        public = public.replace(most_level=np.where(is_raised, heads, public.most_level))
        return Prisms.joined(
            closed[closed.doubt != "top"],
            public[public.most_level > public.least_level],
            raised[is_raised],
            not_empty(drawn.replace(public=True, doubt="terrace")),
        )

    def _terrace_levels(self, owners: Indices) -> Floats:
        """The level at which each one's roof first steps up by a wall's height, if it does."""
        levels = np.full(len(owners), np.inf)
        for rows, _ in self.buildings.shaped(owners):
            plan = self.buildings.footprints[owners[rows[0]]]
            x, y = np.meshgrid(*np.linspace(plan.bounds[:2], plan.bounds[2:], 30).T)
            if (is_on := shapely.contains_xy(plan, x, y)).any():
                own = np.full(is_on.sum(), owners[rows[0]])
                roof = self.buildings.levels_at(own, x[is_on], y[is_on]).roof
                # The lowest parts may be a porch.
                ranked = np.quantile(roof, np.linspace(0.15, 1, 18))
                levels[rows] = ranked[:-1][np.diff(ranked) >= COARSE_WALL_M].min(initial=np.inf)
        return levels

    def _insides(self, parts: RoofParts) -> Prisms:
        """Along a ray the field falls, so no room gets more than its roof and walls do."""
        parts = parts[self._public[parts.owner]]
        rooms, steep = (self._on_and_over(parts[parts.is_steep == s], "inside") for s in (0, 1))
        steep = steep.replace(doubt=np.where(steep.doubt == "", "roof_wall", steep.doubt))
        return Prisms.joined(self._indoors(rooms.replace(behind_roof=rooms.owner)), steep)

    def _on_and_over(self, parts: RoofParts, kind: str, height_m: float = 0.0) -> Prisms:
        """From the certain surface to so far above it; and from there to as far over the other."""
        certain = prisms_from(
            parts.shape,
            kind=kind,
            owner=parts.owner,
            least_level=parts.lowest,
            most_level=parts.roof + height_m,
            lower=parts.certain,
            upper=_raised(parts.certain, height_m),
            doubt=self._doubt[parts.owner],
        )
        parts = parts[_has_range(parts)]
        band = _between_surfaces(parts, height_m)
        return Prisms.joined(
            certain, prisms_from(parts.shape, kind=kind, owner=parts.owner, **band)
        )

    def _undersides(self, blocks: Indices) -> Prisms:
        """The floor of what is raised, for an antenna under it."""
        own = self.buildings.blocks[blocks]
        own = own[np.isfinite(own.bottom) & self._public[own.owner]]
        level = {"least_level": own.bottom, "most_level": own.bottom, "behind_roof": own.owner}
        return self._indoors(prisms_from(own.shape, kind="inside", owner=own.owner, **level))

    def _indoors(self, prisms: Prisms) -> Prisms:
        """With no loss to go by, none is taken, and the rooms are not in the sure scene."""
        loss_db = self.buildings.roof_loss_db(prisms.behind_roof, self.roof_loss_db)
        return prisms.replace(
            kind="inside",
            reflection=10 ** (-np.nan_to_num(loss_db) / 10),
            doubt=np.where(np.isnan(loss_db) & (prisms.doubt == ""), "roof_loss", prisms.doubt),
        )

    def _open_roofs(self, parts: RoofParts) -> Shapes:
        """The parts, less what lies inside another, higher building."""
        blocks, roofs = self.buildings.blocks, parts.shape.copy()
        part, block = self.buildings.block_tree.query(parts.shape)
        heads = parts.roof[part] + PERSON_M
        is_over = self.buildings.levels.roof[blocks.owner[block]] > heads
        is_over &= (blocks.bottom[block] < heads) & (blocks.owner[block] != parts.owner[part])
        part, block = part[is_over], block[is_over]
        overlaps = shapely.relate_pattern(parts.shape[part], blocks.shape[block], "2********")
        for one, other in zip(part[overlaps], block[overlaps], strict=True):
            roofs[one] = roofs[one].difference(blocks.shape[other])
        return roofs


def _has_range(parts: RoofParts) -> Mask:
    differs = [
        bool(one and (other.lattice.levels > one.lattice.levels + GAP_M).any())
        for one, other in zip(parts.certain, parts.possible, strict=True)
    ]
    return (parts.top > parts.roof + GAP_M) | (np.array(differs, bool) & (parts.top > parts.lowest))


def _between_surfaces(parts: RoofParts, height_m: float = 0.0) -> dict[str, Any]:
    """The columns of the prisms between what is certain and what is possible, so far above both."""
    levels = {"least_level": parts.lowest + height_m, "most_level": parts.top + height_m}
    surfaces = {
        "lower": _raised(parts.certain, height_m),
        "upper": _raised(parts.possible, height_m),
    }
    return levels | surfaces | {"doubt": "top"}


def _raised(surfaces: Surfaces, height_m: float) -> Surfaces:
    if not height_m:
        return surfaces
    return np.array([one and RoofSurface(one.lattice, height_m) for one in surfaces], object)


def _joined(walls: Walls) -> Walls:
    """One `shape` for a building's stretches that begin and end at much the same levels."""
    if not len(walls):
        return walls
    levels = (np.floor(z / STRETCH_M) for z in (walls.bottom, walls.roof, walls.top))
    group = group_numbers(
        walls.owner, walls.behind, walls.doubt, surface_numbers(walls.certain), *levels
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
    return walls[starts].replace(
        shape=shapely.multilinestrings(lines, indices=group[first]),
        **{
            name: np.minimum.reduceat(getattr(walls, name), starts) for name in ("bottom", "lowest")
        },
        **{name: np.maximum.reduceat(getattr(walls, name), starts) for name in ("roof", "top")},
    )
