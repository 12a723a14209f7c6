"""From a city model's objects to buildings and decks, with an account of every object."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely

from emfgis.arrays import Floats
from emfgis.messages import Note, quoted
from emfgis.read.account import Account, Item
from emfgis.read.formats.city.model import CityObject, Face, is_lod
from emfgis.read.formats.kinds import type_meaning

# The meanings of the objects that become rows. A row's function tells the last two apart.
_ROWS = ("building", "installation", "canopy", "mast")
_HEIGHTS = {"measuredHeight", "storeysAboveGround"}
_PARTS = ("Part", "Element", "Installation")
# An installation is a chimney or a mast if it is narrower than this, and twice as high as wide.
SLENDER_M = 2.0
# A balcony that is higher than this may be a room too.
GLAZED_M = 2.5
# An outline and a solid are drawn from different sources, so they may differ by this much.
OUTLINE_MISFIT_M = 3.0
# What lies wholly this near a building's lowest point is an outline, whatever it is called.
_FLAT_M = 0.5


class CityBuilding(NamedTuple):
    """`shape` is its faces, as polygons with Z, or else its outline."""

    cells: dict[str, object]
    shape: shapely.Geometry


class Deck(NamedTuple):
    """Faces that people may walk on, and the lowest Z of what carries them."""

    name: str
    faces: shapely.Geometry
    foot_z: float


@dataclass
class Contents:
    """What one file holds. `unit_m` is the length of its unit in plan."""

    account: Account
    unit_m: float
    buildings: list[CityBuilding] = field(default_factory=list)
    decks: list[Deck] = field(default_factory=list)

    def add(self, objects: list[CityObject]) -> None:
        """A part whose building is not in the file stands for itself."""
        self._link(objects)
        held = {child for one in objects for child in one.children if _belongs(child, one)}
        taken: set[CityObject] = set()
        for first in sorted(objects, key=held.__contains__):
            if first in taken:
                continue
            family = [first]
            taken.add(first)
            for member in family:
                for child in member.children:
                    if child not in taken and _belongs(child, first):
                        family.append(child)
                        taken.add(child)
            self._add_family(family)

    def _link(self, objects: list[CityObject]) -> None:
        named = defaultdict(list)
        for one in objects:
            named[one.name].append(one)
        for one in objects:
            one.children += [child for name in one.links for child in named.get(name, ())]
            one.dead_links += [name for name in one.links if name not in named]
            self.account.meet("links", count=sum(name in named for name in one.links)).use()

    def _add_family(self, family: list[CityObject]) -> None:
        first = family[0]
        if first.meaning in _ROWS:
            self._add_building(family)
        elif first.meaning == "deck":
            foot_z = _lowest_z(family)
            for one in family:
                self._add_deck(one, family, foot_z)
        elif first.meaning in ("ground", "indoors"):
            self.account.meet("objects", first.type).pass_over(Note(f"geodata.{first.meaning}"))
        else:
            self._add_other(first)

    def _add_other(self, one: CityObject) -> None:
        """What a group holds is read one by one, and an extract may have only some of it."""
        item, at = self.account.meet("objects", one.name or one.type), one.positions()
        if one.dead_links and one.type != "CityObjectGroup":
            item.lose(Note("geodata.dead_link"))
        elif one.is_damaged:
            item.lose(Note("geodata.damaged"), _remains(one, [one]))
        elif one.type == "CityObjectGroup" or (not len(at) and (one.meaning or one.children)):
            item.use()
        else:
            place = shapely.multipoints(at if one.faces else at[:, :2]) if len(at) else None
            item.lose(Note("geodata.unknown_type", type=quoted(one.type)), place)

    def _add_deck(self, one: CityObject, family: list[CityObject], foot_z: float) -> None:
        item = self.account.meet("decks", one.name or family[0].name)
        if self._is_whole(one, family, item):
            if one.faces and not any(face[0][:, 2].any() for face in one.faces):
                item.lose(Note("geodata.no_level"), _remains(one, family))
            else:
                item.use()
        if one.faces:
            self.decks.append(Deck(item.name or one.type, _polygons(one.faces), foot_z))

    def _add_building(self, family: list[CityObject]) -> None:
        first, faces, outlined = family[0], list[Face](), []
        lowest_z = _lowest_z(family)
        solids = [one for one in family if one.faces and one.lod[:1] != "0"]
        foot_z = min((_foot_z(one, first) for one in solids), default=lowest_z)
        for one in family:
            if one.meaning == "deck":
                self._add_deck(one, family, foot_z)
                if one.faces and np.ptp(one.positions()[:, 2]) > GLAZED_M:
                    faces += one.faces
                continue
            # A whole building is accounted for as a row, when that has been read.
            item = self.account.meet("parts", one.name or first.name)
            if self._is_whole(one, family, item):
                item.use()
                item.count = int(one is not first)
            elif one is first:
                item.kind = "buildings"
            if one is not first and self._is_mast(one):
                item.pass_over(Note("geodata.mast"))
            elif one.lod[:1] == "0" or (one.faces and _top_z(one) < lowest_z + _FLAT_M):
                outlined.append(one)
            elif one.faces:
                faces += _cut_at(one.faces, _foot_z(one, first))
            if one.floors:
                self.account.meet("decks").use()
                self.decks.append(Deck(first.name or one.name, _polygons(one.floors), foot_z))
        if faces:
            self.buildings.append(CityBuilding(_cells(first), _polygons(faces)))
        self._add_outlines(outlined, first, faces)

    def _add_outlines(
        self, outlined: list[CityObject], first: CityObject, faces: list[Face]
    ) -> None:
        """What only an outline covers is a row of its own, which its attributes give a height."""
        covered = _plan(faces) if outlined else shapely.Polygon()
        common = {header: cell for header, cell in _cells(first).items() if header not in _HEIGHTS}
        # The building's own outline comes last, and keeps what its parts leave.
        for one in reversed(outlined):
            rest = own = _plan(one.faces)
            is_part_with_height = one is not first and not _HEIGHTS.isdisjoint(one.cells)
            if covered and own and not is_part_with_height:
                pieces = shapely.get_parts(own.difference(covered))
                inner = shapely.buffer(pieces, -OUTLINE_MISFIT_M / 2 / self.unit_m)
                is_apart = shapely.area(pieces) > own.area / 2
                rest = shapely.union_all(pieces[is_apart | ~shapely.is_empty(inner)])
            # A building's own height is that of its highest part, and says nothing of the rest.
            cells = common if one is first and covered else common | _cells(one)
            if rest or not own:
                self.buildings.append(CityBuilding(cells, rest))
            covered = covered.union(own)

    def _is_whole(self, one: CityObject, family: list[CityObject], item: Item) -> bool:
        """If it is not, the account is told."""
        others = sum(is_lod(lod) for lod, shape in one.shapes.items() if shape.faces) - 1
        self.account.meet("shapes", count=max(others, 0)).pass_over(Note("geodata.other_detail"))
        has_parts = any(child in family for child in one.children)
        # An aerial or a railing may well be only a line.
        is_line = one.points and (one.meaning in _ROWS[1:] or one.type == "BridgeInstallation")
        if one.dead_links:
            item.lose(Note("geodata.dead_link"), _remains(one, family))
        elif one.is_damaged or not (one.faces or has_parts or is_line):
            item.lose(Note("geodata.damaged"), _remains(one, family))
        else:
            return True
        return False

    def _is_mast(self, one: CityObject) -> bool:
        if not one.type.endswith("Installation") or one.is_damaged or one.dead_links:
            return False
        if not one.faces:
            return bool(one.points)
        *plan, high = np.ptp(one.positions(), axis=0)
        wide = max(plan) * self.unit_m
        return one.meaning == "mast" or (wide < SLENDER_M and high > 2 * wide)


def _belongs(child: CityObject, first: CityObject) -> bool:
    """Whether it is read as one with the object that it lies in.

    A part is not, if its function makes it another thing: a house's canopy, or a bridge's house.
    """
    if first.meaning not in (*_ROWS, "deck") or not child.type.endswith(_PARTS):
        return False
    is_alike = type_meaning(child.type) == type_meaning(first.type) and not child.function
    is_on_it = type_meaning(child.type) == "installation" and first.meaning in _ROWS
    return child.meaning == first.meaning or is_alike or is_on_it


def _cells(one: CityObject) -> dict[str, object]:
    return {"building_id": one.name or None} | one.cells


def _foot_z(one: CityObject, first: CityObject) -> float:
    """Where its walls meet the ground, which they may go into. It keeps any stated height."""
    lowest = min(face[0][:, 2].min() for face in one.faces)
    if not (line := one.terrain_line or first.terrain_line):
        return lowest
    foot = min(points[:, 2].min(initial=np.inf) for points in line)
    with suppress(ValueError):
        foot = min(foot, _top_z(one) - float(str(one.cells.get("measuredHeight"))))
    return max(lowest, foot) if foot < _top_z(one) else lowest


def _cut_at(faces: list[Face], foot_z: float) -> list[Face]:
    return [[np.maximum(ring, (-np.inf, -np.inf, foot_z)) for ring in face] for face in faces]


def _top_z(one: CityObject) -> float:
    return max(face[0][:, 2].max() for face in one.faces)


def _lowest_z(family: list[CityObject]) -> float:
    """An outline may have no Z, so it counts only if there is nothing else."""
    solids = [one for one in family if one.faces and one.lod[:1] != "0"] or family
    return min((face[0][:, 2].min() for one in solids for face in one.faces), default=np.nan)


def _positions(objects: Iterable[CityObject]) -> Floats:
    return np.concatenate([one.positions() for one in objects])


def _remains(one: CityObject, family: list[CityObject]) -> shapely.Geometry | None:
    """Without Z, as nobody knows how high it was. With no position it lies by its building."""
    at = one.positions() if len(one.positions()) else _positions(family)
    return shapely.multipoints(at[:, :2]) if len(at) else None


def _polygons(faces: list[Face]) -> shapely.Geometry:
    return shapely.MultiPolygon(
        [shapely.Polygon(outer, [h for h in holes if len(h) > 2]) for outer, *holes in faces]
    )


def _plan(faces: list[Face]) -> shapely.Geometry:
    flat = shapely.force_2d(shapely.get_parts(_polygons(faces)))
    return shapely.union_all(shapely.make_valid(flat, method="structure", keep_collapsed=False))
