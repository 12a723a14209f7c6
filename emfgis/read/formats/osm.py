"""Buildings and named places from an OpenStreetMap extract.

GDAL's driver drops or distorts, in silence, what the extract's edge cuts through. With osmium we
see which outlines are incomplete.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import shapely
from osmium.osm import NODE, RELATION, WAY

from emfgis.log import Input, InputError, Log
from emfgis.messages import Note
from emfgis.read.account import Account
from emfgis.read.crs import WGS84
from emfgis.read.formats.kinds import TAGS, is_tagged
from emfgis.read.formats.osm_exports import plain_xml
from emfgis.read.formats.unread import first_bytes
from emfgis.read.sizes import MEGABYTE, check_size
from emfgis.read.tables.position import frame
from emfgis.read.tables.table import Table
from emfgis.read.text import file_size, fingerprint, read_bytes, read_text, refusal

# Some ten million nodes, whose positions are all held in memory.
LARGEST_PBF_BYTES = 100 * MEGABYTE
BUILDING_TAGS = (
    *("name", "building", "building:part", "man_made", "addr:street", "addr:housenumber"),
    *("height", "building:height", "building:levels", "min_height", "building:min_level"),
    *("roof:levels", "roof:height", "roof:shape", "roof:angle"),
    *("roof:orientation", "roof:direction", "roof:material"),
    *("location", "layer", "parking", "building:levels:underground", "wall", "tower:type"),
)
PLACE_TAGS = {
    "amenity": ("school", "kindergarten", "preschool", "childcare", "hospital"),
    "leisure": ("playground",),
    "healthcare": ("hospital",),
    "building": ("school", "kindergarten", "hospital"),
}
# Only a building has these, so what has them may be one whose own tag is missing.
_OF_BUILDINGS = ("building:levels", "building:height", "roof:shape", "roof:levels", "roof:height")
_COVERED = (
    ("tunnel", "building_passage"),
    *(("covered", v) for v in ("yes", "arcade", "colonnade")),
)
_DECKS = ("bridge", "floor", "roof")
_DECK_TAGS = ("highway", "layer", "height", "min_height")
_KEYS = {
    *("building:part", "addr:housenumber", "tunnel", "covered", *PLACE_TAGS, *_OF_BUILDINGS),
    *(line[0][0] for meaning in _DECKS for line in TAGS[meaning]),
}
# In degrees: a point this near an outline is on it.
_ON = 1e-6
_PBF = b"\n\tOSMHeader"
_TEXT = re.compile(rb'<osm\s|^(?!.*"Feature).*"elements"\s*:\s*\[', re.DOTALL)


@dataclass
class _Feature:
    """`shape` is a polygon only if the whole outline is in the extract. Else it is what is left."""

    osm_id: str
    tags: dict[str, str]
    shape: shapely.Geometry | None

    @property
    def line(self) -> shapely.Geometry | None:
        return self.shape.boundary if self.shape and self.shape.area else self.shape


class _Member(NamedTuple):
    type: str
    ref: int
    role: str


class _Relation(NamedTuple):
    id: int
    tags: dict[str, str]
    members: list[_Member]

    @property
    def is_group(self) -> bool:
        """Whether it holds whole things, and not the pieces of one outline."""
        return self.tags.get("type") in ("building", "bridge", "site")

    @property
    def outlines(self) -> list[int]:
        return [m.ref for m in self.members if self.is_group and m[::2] == ("w", "outline")]


@dataclass(frozen=True)
class Extract:
    """All is in degrees. `passages` are the ways that lead through or under buildings.

    `decks` have a `name`, a `meaning` from the table of tags, and the `_DECK_TAGS`. `area` is the
    box that the file says that it was cut to. The `account` is of all but the rows of `buildings`.
    """

    buildings: Table
    places: gpd.GeoDataFrame
    passages: gpd.GeoSeries
    decks: gpd.GeoDataFrame
    area: shapely.Geometry | None
    account: Account


def is_osm(path: Path) -> bool:
    head = first_bytes(path, 2000)
    return head[4:].startswith(_PBF) or bool(_TEXT.search(head.replace(b"\0", b"")))


def read_osm(path: Path, log: Log) -> Extract:
    """Raises InputError."""
    account = Account(path.name)
    try:
        objects = _Objects(_contents(path, log, account))
        features, area = objects.features(account), objects.area()
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise refusal(path.name, Note("buildings.osm_damaged", cause=error)) from None
    log.inputs.append(Input("buildings", path.name, fingerprint(path)))
    buildings = _buildings(features, account)
    _account_for_others(features, buildings.geometry, account)
    passages = [one.line for one in features if _is_passage(one.tags) and one.line]
    return Extract(
        buildings,
        _places(features),
        gpd.GeoSeries(passages, crs=WGS84),
        _decks(features),
        area,
        account,
    )


def _contents(path: Path, log: Log, account: Account) -> Any:
    """osmium gets bytes and never a name, which it could take for an address."""
    if read_bytes(path, 20)[4:].startswith(_PBF):
        if file_size(path) > LARGEST_PBF_BYTES:
            raise refusal(path.name, Note("buildings.osm_large", most=LARGEST_PBF_BYTES))
        return osmium.io.FileBuffer(read_bytes(path), "pbf")
    return osmium.io.FileBuffer(plain_xml(read_text(path, log.warnings), account).encode(), "osm")


class _Objects:
    """One pass for each kind of object, since Overpass puts ways before their nodes."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents
        self.locations = osmium.NodeLocationsForWays(osmium.index.create_map("sparse_mem_array"))
        self.locations.ignore_errors()
        self.wkb = osmium.geom.WKBFactory()

    def features(self, account: Account) -> list[_Feature]:
        """Those that are of any use. The others are entered in the account."""
        others = account.meet("objects", count=0)
        others.pass_over(Note("geodata.not_a_building"))
        found = []
        for node in self._objects(NODE, self.locations, osmium.filter.EmptyTagFilter()):
            if tags := _wanted_tags(node):
                point = shapely.Point(node.lon, node.lat) if node.location.valid() else None
                found.append(_Feature(f"node/{node.id}", tags, point))
            others.count += not tags
        relations = []
        for relation in self._objects(RELATION):
            if tags := _wanted_tags(relation):
                members = [_Member(one.type, one.ref, one.role) for one in relation.members]
                relations.append(_Relation(relation.id, tags, members))
            others.count += not tags
        outlines = {ref: one.tags for one in relations for ref in one.outlines}
        lines = dict.fromkeys(m.ref for one in relations for m in one.members if m.type == "w")
        # Overpass may give a way twice. A building's relation may hold its outline's tags.
        ways: dict[tuple[int, str | None], dict[str, str]] = {}
        for way in self._objects(WAY, self.locations):
            tags = outlines.get(way.id, {}) | (_wanted_tags(way) or {})
            if way.id in lines:
                lines[way.id] = self._line(way)
            if tags:
                ways[way.id, self._line(way)] = tags
                check_size(account.file, len(ways), "rows")
            others.count += not (tags or way.id in lines)
        ways |= {(ref, None): tags for ref, tags in outlines.items() if not lines[ref]}
        shapes = _enclosed(shapely.from_wkb(np.array([line for _, line in ways], object)))
        found += [
            _Feature(f"way/{ref}", tags, shape)
            for ((ref, _), tags), shape in zip(ways.items(), shapes, strict=True)
        ]
        return found + _areas(relations, lines, found, account)

    def area(self) -> shapely.Geometry | None:
        box = osmium.FileProcessor(self.contents, osmium.osm.NOTHING).header.box()
        if not box.valid():
            return None
        low, high = box.bottom_left, box.top_right
        return shapely.box(low.lon, low.lat, high.lon, high.lat)

    def _objects(self, kind: Any, *steps: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(self.contents, kind)
        for step in steps:
            processor.with_filter(step)
        return iter(processor)

    def _line(self, way: Any) -> str:
        """In WKB: the way as a line, or the points that are known if some are not."""
        with suppress(osmium.InvalidLocationError, RuntimeError):
            return self.wkb.create_linestring(way)
        points = [
            (node.lon, node.lat) if node.location.valid() else self._drawn_nodes.get(node.ref)
            for node in way.nodes
            if node.location.valid() or node.ref < 0
        ]
        known = list(filter(None, points))
        is_whole = len(known) == len(way.nodes) > 1
        return (shapely.LineString(known) if is_whole else shapely.MultiPoint(known)).wkb_hex

    @cached_property
    def _drawn_nodes(self) -> dict[int, tuple[float, float]]:
        """An editor gives negative ids to what is not yet uploaded, and osmium's index has none."""
        nodes = self._objects(NODE)
        return {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}


def _wanted_tags(thing: Any) -> dict[str, str] | None:
    if not thing.visible or not any(key in thing.tags for key in _KEYS):
        return None
    tags = {tag.k: tag.v for tag in thing.tags}
    return tags if _is_building(tags) or _has_other_use(tags) or _seems_a_building(tags) else None


def _has_other_use(tags: dict[str, str]) -> bool:
    is_walked = _is_passage(tags) or _kind_of_deck(tags)
    return bool(_kind_of_place(tags) or is_walked or "addr:housenumber" in tags)


def _seems_a_building(tags: dict[str, str]) -> bool:
    return not {"building", "building:part"} & set(tags) and not set(tags).isdisjoint(_OF_BUILDINGS)


def _is_passage(tags: dict[str, str]) -> bool:
    is_covered = any(tags.get(key) == value for key, value in _COVERED)
    return is_covered and "highway" in tags and tags.get("tunnel") != "yes"


def _kind_of_deck(tags: dict[str, str]) -> str | None:
    """A building's own floors and roof are read with its row."""
    said = defaultdict(str, {key: value for key, value in tags.items() if value != "no"})
    meanings = ("bridge",) if _is_building(tags) else _DECKS
    return next((meaning for meaning in meanings if is_tagged(meaning, said.__getitem__)), None)


def _is_building(tags: dict[str, str]) -> bool:
    return any(tags.get(key, "no") != "no" for key in ("building", "building:part"))


def _kind_of_place(tags: dict[str, str]) -> str | None:
    return next((tags[key] for key, kinds in PLACE_TAGS.items() if tags.get(key) in kinds), None)


def _enclosed(lines: Any) -> Any:
    """Closed lines as polygons, valid or not."""
    closed = shapely.is_closed(lines) & (shapely.get_num_points(lines) > 3)
    coordinates, owner = shapely.get_coordinates(lines[closed], return_index=True)
    if closed.any():
        lines[closed] = shapely.polygons(shapely.linearrings(coordinates, indices=owner))
    return lines


def _areas(
    relations: list[_Relation], lines: dict[int, Any], found: list[_Feature], account: Account
) -> list[_Feature]:
    """Each relation as an area, unless it is a group whose buildings are read by themselves."""
    built = {one.osm_id for one in found if _is_building(one.tags)}
    built |= {f"relation/{one.id}" for one in relations if _is_building(one.tags)}
    areas = []
    for relation in relations:
        members = {(m.type, m.ref): m.role for m in relation.members if m.type != "n"}
        names = {f"{'way' if kind == 'w' else 'relation'}/{ref}" for kind, ref in members}
        if relation.is_group and (relation.outlines or names & built):
            account.meet("objects").use()
            continue
        pieces = [shapely.from_wkb(lines[ref]) if kind == "w" else None for kind, ref in members]
        areas.append(_Feature(f"relation/{relation.id}", relation.tags, _assembled(pieces)))
    return areas


def _assembled(members: list[Any]) -> shapely.Geometry:
    """A multipolygon relation's area. A ring inside another is a hole, whatever its role says."""
    known = shapely.GeometryCollection([member for member in members if member])
    if members and all(member and member.geom_type == "LineString" for member in members):
        lines = shapely.MultiLineString(members)
        if lines.boundary.is_empty and (area := shapely.build_area(shapely.node(lines))):
            return area
    return shapely.multipoints(shapely.get_coordinates(known)) if known else known


def _buildings(features: list[_Feature], account: Account) -> Table:
    file, found = account.file, []
    outlines = shapely.STRtree(
        [one.shape for one in features if _is_building(one.tags) and not _is_node(one)]
    )
    for one in (one for one in features if _is_building(one.tags)):
        is_door = one.tags.get("building", "entrance") == "entrance"
        if _is_node(one) and (is_door or _lies_in(one, outlines)):
            account.meet("objects", one.osm_id).pass_over(Note("geodata.repeats_building"))
        else:
            found.append(one)
    rows = pd.RangeIndex(1, len(found) + 1)
    cells = pd.DataFrame([one.tags for one in found], rows, BUILDING_TAGS, dtype=object)
    cells.insert(0, "osm_id", [one.osm_id for one in found])
    shapes = gpd.GeoSeries([one.shape for one in found], index=rows, crs=WGS84)
    check_size(file, shapely.get_num_coordinates(shapes.array).sum(), "vertices")
    each = [{_address(one.tags)} for one in found]
    # Most addresses are on an entrance or a shop, and not on the building.
    doors = [one for one in features if _is_node(one) and "addr:housenumber" in one.tags]
    points = np.array([door.shape for door in doors], object)
    for door, building in zip(*shapes.sindex.query(points, "dwithin", distance=_ON), strict=True):
        each[building].add(_address(doors[door].tags))
    cells["address"] = ["; ".join(sorted(own - {""})) or None for own in each]
    return Table(file, cells.dropna(axis="columns", how="all"), shapes)


def _account_for_others(features: list[_Feature], buildings: Any, account: Account) -> None:
    outlines = shapely.STRtree(buildings.array)
    for one in (one for one in features if not _is_building(one.tags)):
        item = account.meet("decks" if _kind_of_deck(one.tags) else "objects", one.osm_id)
        if _seems_a_building(one.tags) and one.shape and not _lies_in(one, outlines):
            item.lose(Note("geodata.untagged"), one.shape)
        elif not _has_other_use(one.tags):
            item.pass_over(Note("geodata.repeats_building"))
        elif one.shape:
            item.use()
        else:
            item.pass_over(Note("geodata.outside_extract"))


def _lies_in(one: _Feature, outlines: shapely.STRtree) -> bool:
    """A building that the extract cuts lies at least between its known points."""
    if not one.shape:
        return False
    near = outlines.geometries[outlines.query(one.shape.buffer(_ON))]
    areas = np.where(shapely.area(near) > 0, shapely.make_valid(near), shapely.convex_hull(near))
    return bool(shapely.union_all(areas).buffer(10 * _ON).covers(one.shape))


def _decks(features: list[_Feature]) -> gpd.GeoDataFrame:
    """Of one that the extract cuts, the stretch between its known points."""
    rows = [
        (
            one.tags.get("name") or one.osm_id,
            meaning,
            *(one.tags.get(key, "") for key in _DECK_TAGS),
            shapely.make_valid(one.shape if one.shape.length else one.shape.convex_hull),
        )
        for one in features
        if one.shape and (meaning := _kind_of_deck(one.tags))
    ]
    return gpd.GeoDataFrame(rows, columns=["name", "meaning", *_DECK_TAGS, "geometry"], crs=WGS84)


def _address(tags: Any) -> str:
    street = tags.get("addr:street") or tags.get("addr:place")
    return f"{street} {tags.get('addr:housenumber', '')}".strip() if street else ""


def _is_node(feature: _Feature) -> bool:
    return feature.osm_id.startswith("node")


def _places(features: list[_Feature]) -> gpd.GeoDataFrame:
    names, shapes = [], []
    for one in features:
        if one.shape and (kind := _kind_of_place(one.tags)):
            names.append(one.tags.get("name", "").strip() or f"{kind} ({one.osm_id})")
            shapes.append(_place_shape(one.shape))
    rows = pd.RangeIndex(1, len(names) + 1)
    table = pd.DataFrame({"name": names}, rows, dtype=str)
    table[["height_m", "altitude_m", "reflection"]] = np.nan
    return frame(table, gpd.GeoSeries(shapes, index=rows, crs=WGS84))


def _place_shape(shape: shapely.Geometry) -> shapely.Geometry:
    """Of a place with no whole outline, the area that its known points span."""
    area = shape if shape.area else shape.convex_hull
    area = shapely.make_valid(area, method="structure", keep_collapsed=False)
    return area if area.area else shape.representative_point()
