"""A city model's objects as its file holds them, whatever the format."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from emfgis.arrays import Floats
from emfgis.read.formats.kinds import INSTALLATIONS, USES, type_meaning

# A face's outer ring and its holes, each as rows of x, y and z.
Face = Sequence[Floats]

# LoD 2 has the roof's shape. Higher ones add only detail that slows the search.
_BEST_LODS = "23410"
_EPSG = re.compile(r"(?i)EPSG(?:[:/][0-9.]{0,10})?[:/]([0-9]{4,6})(?:\+([0-9]{4,6}))?")
# German surveys name their CRS by zone.
_ADV = re.compile(r"urn:adv:crs:ETRS89_UTM(3[123])")


@dataclass(eq=False)
class Shape:
    """An object's geometry at one level of detail."""

    faces: list[Face] = field(default_factory=list)
    # Those of the faces that people may walk on.
    floors: list[Face] = field(default_factory=list)
    is_damaged: bool = False


@dataclass(eq=False)
class CityObject:
    name: str
    type: str
    cells: dict[str, object] = field(default_factory=dict)
    # By level of detail, such as `2` or `2.2`. What has none is under an empty text.
    shapes: dict[str, Shape] = field(default_factory=lambda: defaultdict(Shape))
    # Its positions that belong to no face, and those where it meets the terrain.
    points: list[Floats] = field(default_factory=list)
    terrain_line: list[Floats] = field(default_factory=list)
    # The objects that it holds, the names of those that it links to, and its other links that
    # lead nowhere.
    children: list["CityObject"] = field(default_factory=list)
    links: list[str] = field(default_factory=list)
    dead_links: list[str] = field(default_factory=list)

    @cached_property
    def meaning(self) -> str:
        """As `kinds.toml` has it for its function, or else for its type. Empty if unknown."""
        by_type = type_meaning(self.type)
        by_function = {"building": USES, "installation": INSTALLATIONS}.get(by_type, {})
        return by_function.get(self.function, by_type)

    @property
    def function(self) -> str:
        return str(self.cells.get("function") or "").strip().lower()

    @cached_property
    def lod(self) -> str:
        """Its most useful level of detail."""
        known = [
            lod
            for lod, shape in self.shapes.items()
            if is_lod(lod) and (shape.faces or shape.is_damaged)
        ]
        return max(known, key=lambda lod: (-_BEST_LODS.index(lod[0]), lod), default="")

    @property
    def faces(self) -> list[Face]:
        return self.shapes[self.lod].faces if self.lod else []

    @property
    def floors(self) -> list[Face]:
        """Often only a higher level of detail marks them."""
        marked = [shape.floors for lod, shape in sorted(self.shapes.items()) if shape.floors]
        return [face for floors in marked for face in floors]

    @property
    def is_damaged(self) -> bool:
        return any(
            shape.is_damaged if lod == self.lod else not is_lod(lod)
            for lod, shape in self.shapes.items()
        )

    def positions(self) -> Floats:
        """All that it has, as rows of x, y and z."""
        outlines = (face[0] for shape in self.shapes.values() for face in shape.faces)
        return np.concatenate([np.empty((0, 3)), *outlines, *self.points, *self.terrain_line])


class CityModel(NamedTuple):
    """`objects` has the nested ones too."""

    crs: CRS | None
    objects: list[CityObject]
    # Its positions come as the CRS has them, or east first: CityGML files differ in that.
    has_any_order: bool
    # Of a WFS's answer: how many features its query matched, and how many of them it holds.
    matched: int = 0
    returned: int = 0


def is_lod(text: str) -> bool:
    return bool(text) and text[0] in _BEST_LODS


def ring_of(points: object) -> Floats:
    """Raises ValueError unless all are numbers."""
    ring = np.array(points, float).reshape(-1, 3)
    if not np.isfinite(ring).all():
        raise ValueError
    return ring


def placed(points: Floats, matrix: Floats, origin: Floats) -> Floats:
    """A template's points, turned by a matrix of 4 by 4 and moved to where it is used."""
    return ring_of(points @ matrix[:3, :3].T + matrix[:3, 3] + origin)


def named_crs(name: str) -> CRS | None:
    """Only a code is taken, as a definition that is spelt out can name other files."""
    codes = [code for pair in _EPSG.findall(name) for code in pair if code]
    codes += [f"258{zone}" for zone in _ADV.findall(name)]
    for count in (2, 1):
        try:
            return CRS.from_user_input("EPSG:" + "+".join(codes[:count]))
        except ProjError:
            continue
    return None
