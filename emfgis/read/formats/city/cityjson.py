"""The objects of CityJSON 1.0 to 2.0, as one document or as a feature to a line."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from emfgis.arrays import Floats
from emfgis.messages import Note
from emfgis.read.formats.city.model import (
    CityModel,
    CityObject,
    Shape,
    named_crs,
    placed,
    ring_of,
)
from emfgis.read.formats.kinds import SURFACES
from emfgis.read.text import refusal

Json = dict[str, Any]

# How many lists lie round the faces in each kind of geometry.
_DEPTHS = {
    "MultiSurface": 0,
    "CompositeSurface": 0,
    "Solid": 1,
    "MultiSolid": 2,
    "CompositeSolid": 2,
}
_NO_FACES = ("MultiPoint", "MultiLineString")
_OF_A_GEOMETRY = {"type", "lod", "boundaries", "semantics", "material", "texture"}
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)


def read_cityjson(text: str, file: str) -> CityModel:
    try:
        first, *others = _documents(text)
        transform = first.get("transform", {})
        scale, shift = transform.get("scale", 1.0), transform.get("translate", 0.0)
        templates, objects = first.get("geometry-templates", {}), []
        for document in (first, *others):
            vertices = ring_of(ring_of(document["vertices"]) * scale + shift)
            objects += _objects(document, vertices, templates)
        crs = named_crs(first.get("metadata", {}).get("referenceSystem", ""))
    except _MALFORMED:
        raise refusal(file, Note("buildings.damaged_model", format="CityJSON")) from None
    return CityModel(crs, objects, has_any_order=False)


def _documents(text: str) -> Iterator[Json]:
    decoder, at = json.JSONDecoder(object_pairs_hook=_members), 0
    while (at := text.find("{", at)) >= 0:
        document, at = decoder.raw_decode(text, at)
        yield document


def _members(pairs: list[tuple[str, Any]]) -> Json:
    """Of two objects with one name, Python would keep only the last."""
    members = dict(pairs)
    if len(members) < len(pairs) and any(members[key] != value for key, value in pairs):
        raise ValueError
    return members


def _objects(document: Json, vertices: Floats, templates: Json) -> list[CityObject]:
    things: dict[str, Json] = document["CityObjects"]
    found = {name: _object(name, thing, vertices, templates) for name, thing in things.items()}
    for name, thing in things.items():
        for parent in thing.get("parents") or ():
            if parent in found and name not in found[parent].links:
                found[parent].links.append(name)
    return list(found.values())


def _object(name: str, thing: Json, vertices: Floats, templates: Json) -> CityObject:
    cells = {
        header: value[0] if isinstance(value, list) and len(value) == 1 else value
        for header, value in (thing.get("attributes") or {}).items()
    }
    found = CityObject(name, str(thing.get("type")), cells)
    found.links += map(str, thing.get("children") or ())
    if found.meaning in ("ground", "indoors"):
        return found
    for geometry in thing.get("geometry") or ():
        try:
            _add(found, *_expanded(geometry, vertices, templates))
        except _MALFORMED:
            found.shapes[""].is_damaged = True
    others = (value for key, value in thing.items() if key not in ("geometry", "address"))
    if any("'boundaries':" in str(value) for value in others):
        found.shapes[""].is_damaged = True
    return found


def _expanded(geometry: Json, vertices: Floats, templates: Json) -> tuple[Json, Floats]:
    """An instance as its template, with the vertices of that put in place."""
    if geometry["type"] != "GeometryInstance":
        return geometry, vertices
    matrix = ring_of(geometry["transformationMatrix"][:12]).reshape(3, 4)
    origin = _points(geometry["boundaries"], vertices)[0]
    own = placed(ring_of(templates["vertices-templates"]), matrix, origin)
    return templates["templates"][int(geometry["template"])], own


def _add(found: CityObject, geometry: Json, vertices: Floats) -> None:
    if geometry["type"] in _NO_FACES:
        lines = geometry["boundaries"]
        found.points += [_points(np.atleast_1d(line), vertices) for line in lines]
        return
    shape = found.shapes[str(geometry.get("lod"))]
    shape.is_damaged |= not _OF_A_GEOMETRY.issuperset(geometry) or not geometry["boundaries"]
    semantics = geometry.get("semantics") or {"values": None}
    faces = _flattened(geometry["boundaries"], semantics["values"], _DEPTHS[geometry["type"]])
    for rings, surface in faces:
        try:
            kind = None if surface is None else semantics["surfaces"][int(surface)]["type"]
            _add_face(shape, [_points(ring, vertices) for ring in rings], kind)
        except _MALFORMED:
            shape.is_damaged = True


def _add_face(shape: Shape, rings: list[Floats], kind: str | None) -> None:
    if len(rings[0]) < 3:
        raise ValueError
    shape.faces.append(rings)
    if kind is not None and kind not in SURFACES:
        shape.floors.append(rings)


def _flattened(boundaries: Any, values: Any, depth: int) -> Iterator[tuple[Any, Any]]:
    """Each face, with the number of its semantic surface or None."""
    for inner, value in zip(boundaries, values or [None] * len(boundaries), strict=True):
        yield from _flattened(inner, value, depth - 1) if depth else [(inner, value)]


def _points(numbers: Any, vertices: Floats) -> Floats:
    if min(numbers) < 0:
        raise IndexError
    return vertices[np.array(numbers, np.intp)].reshape(len(numbers), 3)
