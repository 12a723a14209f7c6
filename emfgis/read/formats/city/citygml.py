"""The objects of CityGML 1.0 to 3.0, under a CityModel or in a WFS's collection.

GDAL's driver would fetch the schemas that a file names, and does not keep a building's parts.
Every element is walked, so a position or a link that lies in an unknown one is still found.
"""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, iterparse

import numpy as np

from emfgis.arrays import Floats
from emfgis.messages import Note
from emfgis.read.formats.city.model import CityModel, CityObject, named_crs, placed, ring_of
from emfgis.read.formats.kinds import SURFACES, type_meaning
from emfgis.read.text import refusal

Index = dict[str, Element]

_MEMBERS = ("cityObjectMember", "featureMember", "member", "appearanceMember")
_FACES = ("Polygon", "Triangle", "PolygonPatch", "Rectangle")
_OUTER, _INNER = ("exterior", "outerBoundaryIs"), ("interior", "innerBoundaryIs")
_POSITIONS = ("posList", "pos", "coordinates", "coord")
# These have positions or links, but no part of a shape.
_NO_SHAPE = {
    *("appearance", "appearanceMember", "Appearance", "address", "Address", "Envelope", "Box"),
    *("externalReference", "generalizesTo", "relatedTo", "metaDataProperty", "pointCloud"),
}
_LOD = re.compile(r"lod([0-4])(.*)")
_XLINK = "{http://www.w3.org/1999/xlink}href"


def read_citygml(text: str, file: str) -> CityModel:
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise refusal(file, Note("buildings.doctype"))
    try:
        objects = _objects(text.lstrip())
    except (ParseError, RecursionError):
        raise refusal(file, Note("buildings.damaged_model", format="CityGML")) from None
    named = {named_crs(name) for name in set(re.findall(r"""srsName\s*=\s*["']([^"']*)""", text))}
    if len({crs.to_2d() for crs in named if crs}) > 1:
        raise refusal(file, Note("buildings.several_crs"))
    crs = max(filter(None, named), key=lambda crs: len(crs.axis_info), default=None)
    matched, returned = (
        int(found[1])
        if (found := re.search(rf"""\s{name}=["'](\d{{1,9}})["']""", text[:20_000]))
        else 0
        for name in ("numberMatched", "numberReturned")
    )
    return CityModel(crs, objects, has_any_order=True, matched=matched, returned=returned)


def _objects(text: str) -> list[CityObject]:
    """A member that links to another is walked again, when that one has been found."""
    walks = []
    for member in _members(text):
        walks.append(walk := _Walk(member, {}))
        if not walk.missing:
            member.clear()
    if wanted := {name for walk in walks for name in walk.missing}:
        others: Index = {}
        for member in _members(text):
            if wanted.isdisjoint(index := _index(member)):
                member.clear()
            else:
                others |= index
        walks = [_Walk(walk.member, others) if walk.missing else walk for walk in walks]
    return [found for walk in walks for found in walk.objects]


def _members(text: str) -> Iterator[Element]:
    """One at a time, as the whole tree would take ten times the file's size. Then all the rest."""
    for _, element in iterparse(io.StringIO(text)):
        if _name(element) in _MEMBERS:
            member = Element(element.tag, element.attrib)
            member.extend(element)
            element.clear()
            yield member
    rest = Element("member")
    rest.append(element)
    yield rest


class _Within(NamedTuple):
    """What an element lies in."""

    owner: CityObject
    lod: str = ""
    # What follows the level of detail in the property's name, such as `Solid`.
    form: str = ""
    is_floor: bool = False
    # The ImplicitGeometry whose template it is a part of.
    instance: Element | None = None


class _Walk:
    """The objects in one member, and the names that it links to in vain."""

    def __init__(self, member: Element, others: Index) -> None:
        self.member, self.missing = member, set[str]()
        self._own, self._others = _index(member), others
        self._seen: set[tuple[Element, _Within]] = set()
        self._faces: dict[tuple[Element, CityObject, str, Element | None], list[Floats]] = {}
        self._objects = {member: CityObject("", "CityModel")}
        self._walk(member, _Within(self._objects[member]))
        self.objects = list(filter(_holds_something, self._objects.values()))
        self._own, self._seen, self._faces, self._objects = {}, set(), {}, {}

    def _walk(self, element: Element, within: _Within) -> None:
        name = _name(element)
        if name in _NO_SHAPE or (element, within) in self._seen:
            return
        self._seen.add((element, within))
        if lod := _LOD.match(name):
            within = within._replace(lod=lod[1], form=lod[2])
        elif not within.lod and _is_object(name):
            if element not in self._objects:
                self._objects[element] = CityObject(_id(element), name, _attributes(element))
            within.owner.children.append(self._objects[element])
            within = _Within(self._objects[element])
            if (element, within) in self._seen:
                return
            self._seen.add((element, within))
        elif not within.lod and name.endswith("Surface"):
            within = within._replace(is_floor=name not in SURFACES)
        elif name == "ImplicitGeometry":
            within = within._replace(instance=element)
        if within.owner.meaning in ("ground", "indoors"):
            # Its shape is of no use, but it may hold other objects.
            for child in () if within.lod else element:
                self._walk(child, within._replace(is_floor=False))
            return
        try:
            if name in _FACES or name in _POSITIONS:
                self._add(element, within)
                return
        except ValueError:
            within.owner.shapes[within.lod].is_damaged = True
            return
        if link := element.get(_XLINK):
            self._follow(link, within)
        for child in element:
            if _name(child) != "referencePoint":
                self._walk(child, within)

    def _follow(self, link: str, within: _Within) -> None:
        name = link.rpartition("#")[2]
        target = self._own.get(name, self._others.get(name))
        if target is None:
            self.missing.add(name)
            within.owner.dead_links.append(link)
        elif not within.lod and _is_object(_name(target)):
            within.owner.links.append(name)
        else:
            self._walk(target, within)

    def _add(self, element: Element, within: _Within) -> None:
        """Raises ValueError if it cannot be read, or is not what its property should hold."""
        owner = within.owner
        if _name(element) in _POSITIONS:
            is_terrain = within.form == "TerrainIntersection"
            (owner.terrain_line if is_terrain else owner.points).append(_points(element, within))
            if not (is_terrain or within.form.endswith(("Curve", "Point", "Network"))):
                raise ValueError
            return
        shape, key = owner.shapes[within.lod], (element, owner, within.lod, within.instance)
        if key not in self._faces:
            outer, *inner = (side for side in element if len(side) or side.get(_XLINK))
            rings = [_points(side, within) for side in (outer, *inner)]
            is_known = _name(outer) in _OUTER and all(_name(side) in _INNER for side in inner)
            if not is_known or len(rings[0]) < 3:
                raise ValueError
            self._faces[key] = rings
            shape.faces.append(rings)
        if within.is_floor:
            shape.floors.append(self._faces[key])


def _is_object(name: str) -> bool:
    """In GML, a type begins with a capital letter, and a property does not."""
    is_surface = name in SURFACES or name.endswith("Surface")
    return name[:1].isupper() and not is_surface and name not in (*_FACES, "LinearRing")


def _holds_something(found: CityObject) -> bool:
    """A type that is unknown and has no position is an attribute's, such as `Height`."""
    has_positions = found.shapes or found.points or found.terrain_line
    is_thing = type_meaning(found.type) not in ("", "group")
    return bool(is_thing or has_positions or found.links or found.dead_links)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _id(element: Element) -> str:
    return next((value for key, value in element.items() if key.endswith("}id")), "")


def _index(member: Element) -> Index:
    return {name: element for element in member.iter() if (name := _id(element))}


def _attributes(thing: Element) -> dict[str, object]:
    """Of several functions none is taken alone, since a mast may stand on a house."""
    cells: dict[str, object] = {}
    for child in thing:
        name, unit = _name(child), child.get("uom", "").strip("#")
        if text := (child.text or "").strip():
            is_another = name == "function" and cells.get(name, text) != text
            text = f"{cells[name]}; {text}" if is_another else text
            cells[name] = f"{text} ft" if unit == "ft" else text
        elif name == "genericAttribute":
            cells[child.findtext("*/{*}name", "").strip()] = child.findtext("*/{*}value", "")
        elif name.endswith("Attribute"):
            cells[child.get("name", "")] = child.findtext("{*}value", "")
    return cells


def _points(element: Element, within: _Within) -> Floats:
    numbers = _numbers(element)
    is_flat = any(inner.get("srsDimension") == "2" for inner in element.iter())
    # The dimension may be given far above, but a ring ends where it began.
    if len(numbers) > 6 and numbers[:3] != numbers[-3:] and numbers[:2] == numbers[-2:]:
        is_flat = True
    if is_flat and within.lod != "0" and within.form != "TerrainIntersection":
        raise ValueError
    points = ring_of(np.pad(np.reshape(numbers, (-1, 2)), ((0, 0), (0, 1))) if is_flat else numbers)
    if (instance := within.instance) is None:
        return points
    matrix = _numbers(instance.find("{*}transformationMatrix")) or np.eye(4).ravel().tolist()
    origin = ring_of(_numbers(instance.find("{*}referencePoint"))).reshape(3)
    return placed(points, ring_of(matrix[:12]).reshape(3, 4), origin)


def _numbers(element: Element | None) -> list[float]:
    text = "" if element is None else " ".join(element.itertext())
    return list(map(float, text.replace(",", " ").split()))
