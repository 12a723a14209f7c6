"""A stand-in for an Overpass server, on loopback. It needs only the standard library.

It runs the part of the query language that emfgis uses, and refuses the rest with 400, so what a
query forgets to ask for is missing from the answer.
"""

import gzip
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs
from xml.etree import ElementTree

KINDS = ("node", "way", "relation")
HEAD = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6" generator="A stand-in">\n'
    '<note>Invented.</note>\n<meta osm_base="2030-01-02T03:04:05Z"/>\n'
)
FILTER = r'\["([^"]+)"(?:([=~])"([^"]+)")?\]'
STATEMENT = rf"(?P<kind>nwr|node|way|relation)(?P<filters>(?:{FILTER})+)\((?P<box>[-\d.,]+)\);"
QUERY = rf"\[out:xml\]\[timeout:\d+\];\((?:{STATEMENT})+\);(?P<down>\(\._;>;\);)?outbody;"


class Drawing:
    """Invented OpenStreetMap data, in steps of 0.00001° from a point."""

    def __init__(self, lon, lat):
        self.lon, self.lat = lon, lat
        self.root = ElementTree.Element("osm", version="0.6")

    def node(self, x, y, tags=None):
        lon, lat = f"{self.lon + x / 1e5:.7f}", f"{self.lat + y / 1e5:.7f}"
        return self._add("node", tags, [], lon=lon, lat=lat)

    def way(self, nodes, tags=None):
        return self._add("way", tags, [("nd", {"ref": node}) for node in nodes])

    def box(self, west, south, east, north, tags=None):
        corners = ((west, south), (east, south), (east, north), (west, north))
        nodes = [self.node(x, y) for x, y in corners]
        return self.way([*nodes, nodes[0]], tags)

    def relation(self, roles, tags):
        members = [("member", {"type": "way", "ref": w, "role": r}) for w, r in roles.items()]
        return self._add("relation", tags, members)

    def xml(self):
        return ElementTree.tostring(self.root, encoding="unicode")

    def _add(self, kind, tags, children, **position):
        thing = ElementTree.SubElement(self.root, kind, id=str(len(self.root) + 1), **position)
        for name, values in children + [("tag", {"k": k, "v": v}) for k, v in (tags or {}).items()]:
            ElementTree.SubElement(thing, name, values)
        return thing.get("id")


def houses(lon, lat):
    """Three houses round a point. One has no height."""
    drawing = Drawing(lon, lat)
    drawing.box(30, -10, 70, 10, {"building": "apartments", "height": "18"})
    drawing.box(-70, -10, -30, 10, {"building": "apartments", "building:levels": "4"})
    drawing.box(-20, 20, 20, 30, {"building": "yes"})
    return drawing.xml()


def answer_to(query, osm=None):
    """The XML that the query gives, or None if it cannot be parsed."""
    query = re.sub(r"\s", "", query)
    if not (whole := re.fullmatch(QUERY, query)):
        return None
    south, west, north, east = map(float, whole["box"].split(","))
    root = ElementTree.fromstring(osm or houses((west + east) / 2, (south + north) / 2))
    things = {(one.tag, one.get("id")): one for one in root if one.tag in KINDS}

    def below(thing):
        """Its nodes, its ways and theirs, but not its relations."""
        keys = [("node", nd.get("ref")) for nd in thing.iter("nd")]
        keys += [(member.get("type"), member.get("ref")) for member in thing.iter("member")]
        own = [things[key] for key in keys if key in things and key[0] != "relation"]
        return own + [node for way in own for node in below(way)]

    def is_in(thing, box):
        south, west, north, east = map(float, box.split(","))
        return any(
            south <= float(one.get("lat")) <= north and west <= float(one.get("lon")) <= east
            for one in (thing, *below(thing))
            if one.tag == "node"
        )

    found = set()
    for statement in re.finditer(STATEMENT, query):
        filters = re.findall(FILTER, statement["filters"])
        for thing in things.values():
            is_kind = statement["kind"] in ("nwr", thing.tag)
            if is_kind and _has_tags(thing, filters) and is_in(thing, statement["box"]):
                found |= {thing, *(below(thing) if whole["down"] else ())}
    ordered = sorted(found, key=lambda one: (KINDS.index(one.tag), int(one.get("id"))))
    return HEAD + "".join(ElementTree.tostring(one, "unicode") for one in ordered) + "\n</osm>\n"


def _has_tags(thing, filters):
    tags = {tag.get("k"): tag.get("v") for tag in thing.iter("tag")}
    return all(
        key in tags and (tags[key] == value if sign == "=" else re.search(value, tags[key]))
        for key, sign, value in filters
    )


def reply(status=200, body=lambda xml: xml, **headers):
    """A turn of the stand-in. `body` makes the text from the true answer."""
    return status, body, {name.replace("_", "-"): value for name, value in headers.items()}


@contextmanager
def stand_in(osm=None, replies=()):
    """Gives its `url` and the `requests` so far. It answers truly once `replies` are used up.

    With no `osm`, it has three houses in the middle of any area.
    """
    requests, replies = [], list(replies)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            form = self.rfile.read(int(self.headers["Content-Length"])).decode()
            query = parse_qs(form)["data"][0]
            requests.append(SimpleNamespace(query=query, form=form, headers=self.headers))
            xml = answer_to(query, osm)
            status, body, headers = replies.pop(0) if replies else reply(200 if xml else 400)
            data = body(xml or "").encode()
            if "gzip" in self.headers.get("Accept-Encoding", ""):
                data, headers = gzip.compress(data), {"Content-Encoding": "gzip", **headers}
            self.send_response(status)
            for name, value in {"Content-Length": len(data), **headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(data[: int(headers.get("Content-Length", len(data)))])

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            url = f"http://127.0.0.1:{server.server_port}/api/interpreter"
            yield SimpleNamespace(url=url, requests=requests)
        finally:
            server.shutdown()
