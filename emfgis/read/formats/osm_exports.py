"""What JOSM and Overpass save, as the plain OpenStreetMap XML that osmium reads."""

import json
import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from emfgis.messages import Note, quoted
from emfgis.read.account import Account
from emfgis.read.formats.geojson_kml import parse_xml
from emfgis.read.text import refusal

_OBJECTS = ("node", "way", "relation")
# What the servers and the editors say of the file itself, or of a query.
_HEADINGS = ("bounds", "bound", "note", "meta", "remark", "changeset", "count", "area")
# A deleted object, a position on a way's own node, an error of Overpass, or an unknown element.
_NOT_PLAIN = re.compile(
    r"""action\s*=\s*["']delete|<nd\s[^>]*\blat\s*=|<remark"""
    rf"|<(?![!/?]|(?:osm|nd|tag|member|{'|'.join(_OBJECTS + _HEADINGS)})[\s/>])"
)
# Above any real id.
_FIRST_ID = 10**15


def plain_xml(text: str, account: Account) -> str:
    """What is left out here is entered in the account."""
    file = account.file
    if text.lstrip().startswith("{"):
        try:
            root = _from_json(json.loads(text))
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
            raise refusal(file, Note("buildings.osm_damaged", cause=error)) from None
    else:
        text = re.sub(r"^\s*<\?xml[^>]*>", "", text)
        if not _NOT_PLAIN.search(text):
            return text
        root = parse_xml(text, file)
    # Overpass gives what it had found when it gave up, and says so only here.
    for remark in root.iterfind("remark"):
        if "error" in (said := (remark.text or "").strip()):
            raise refusal(file, Note("buildings.osm_unfinished", remark=quoted(said)))
    for thing in (thing for thing in root if thing.tag not in _HEADINGS):
        name = f"{thing.tag}/{thing.get('id', '')}"
        if thing.get("action") == "delete":
            account.meet("objects", name).pass_over(Note("geodata.deleted"))
        elif thing.tag not in _OBJECTS:
            account.meet("objects", name)
    root[:] = [thing for thing in root if thing.tag in (*_OBJECTS, "bounds")]
    root[:] = [thing for thing in root if thing.get("action") != "delete"]
    _lift_members(root)
    _lift_positions(root)
    return tostring(root, encoding="unicode")


def _lift_members(root: Element) -> None:
    """`out geom` draws a relation's ways inside it. Make each a way of its own."""
    for number, member in enumerate(root.findall("relation/member[nd]"), _FIRST_ID):
        SubElement(root, "way", id=str(number)).extend(member.findall("nd"))
        member.set("ref", str(number))
        member[:] = []


def _lift_positions(root: Element) -> None:
    """`out geom` puts the positions on the ways. Make each a node."""
    ids: dict[tuple[str, str], str] = {}
    for node in root.findall("way/nd"):
        lon, lat = node.get("lon"), node.get("lat")
        if lon and lat:
            node.attrib = {"ref": ids.setdefault((lon, lat), str(_FIRST_ID + len(ids) + 1))}
        elif "ref" not in node.attrib:  # It lies outside the query's box.
            node.set("ref", str(_FIRST_ID))
    root.extend(Element("node", id=ref, lon=lon, lat=lat) for (lon, lat), ref in ids.items())


def _from_json(document: dict[str, Any]) -> Element:
    """Overpass's JSON, as the XML that the same query would give."""

    def add(parent: Element, tag: str, thing: dict[str, Any], *keys: str) -> Element:
        element = SubElement(parent, tag, {key: str(thing[key]) for key in keys if key in thing})
        for position in thing.get("geometry", ()):
            add(element, "nd", position or {}, "lon", "lat")
        return element

    root = Element("osm", version="0.6")
    SubElement(root, "remark").text = str(document.get("remark", ""))
    for thing in document["elements"]:
        element = add(root, str(thing["type"]), thing, "id", "lon", "lat")
        for ref in () if "geometry" in thing else thing.get("nodes", ()):
            SubElement(element, "nd", ref=str(ref))
        for member in thing.get("members", ()):
            add(element, "member", member, "type", "ref", "role")
        for key, value in thing.get("tags", {}).items():
            SubElement(element, "tag", k=key, v=str(value))
    return root
