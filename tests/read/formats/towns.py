"""One small town as each format holds it, with an antenna beside each kind of thing in it."""

import json
from xml.etree import ElementTree

import laspy
import numpy as np
from pyproj import CRS as System

from emfgis import InputError, Workspace
from tests.read import samples
from tests.scenes import CRS, EAST, NORTH, eirp_for, sites
from tests.town.houses import box_faces

GML, XLINK = "http://www.opengis.net/gml", "http://www.w3.org/1999/xlink"
GROUND = 100
LOW = box_faces(0, 0, 20, 10, GROUND, GROUND + 9)
TOWER = box_faces(20, 0, 30, 10, GROUND, GROUND + 30)
PENTHOUSE = box_faces(2, 2, 8, 8, GROUND + 9, GROUND + 15)
TERRACE = box_faces(400, 0, 420, 10, GROUND, GROUND + 12)
BRIDGE = box_faces(800, 0, 840, 6, GROUND + 14, GROUND + 15)
SHED = box_faces(800, 30, 806, 36, GROUND, GROUND + 3)
TREE = box_faces(1200, 0, 1204, 4, GROUND, GROUND + 9)
# Each exceeds out to 5 m on a wall and to 8 m on a floor, and reaches only what it is named for.
ANTENNAS = {
    "tower": {"x": 34, "y": 5, "height_m": 25},
    "penthouse": {"x": 5, "y": -2, "height_m": 14},
    "terrace": {"x": 410, "y": 5, "height_m": 20},
    "bridge": {"x": 820, "y": 3, "height_m": 23},
    "nothing": {"x": 600, "y": 5, "height_m": 20},
}


def trial(antenna, **options):
    row = ANTENNAS[antenna] if isinstance(antenna, str) else antenna
    return Workspace(**options).trial(sites({"eirp_w": eirp_for(5)} | row))


def verdict(antenna, **options):
    try:
        return trial(antenna, **options).verdict
    except InputError:
        return "refused"


def polygons(faces, name, *, order=(0, 1, 2), origin=(EAST, NORTH, 0)):
    def numbers(face):
        return " ".join(str(at[i] + origin[i]) for at in [*face, face[0]] for i in order)

    return "".join(
        f'<gml:surfaceMember><gml:Polygon gml:id="{name}{number}"><gml:exterior><gml:LinearRing>'
        f"<gml:posList>{numbers(face)}</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"
        "</gml:surfaceMember>"
        for number, face in enumerate(faces)
    )


def shape(faces, name, lod=2, **options):
    inner = f"<gml:MultiSurface>{polygons(faces, name, **options)}</gml:MultiSurface>"
    return f"<lod{lod}MultiSurface>{inner}</lod{lod}MultiSurface>"


def thing(kind, name, *inner):
    return f'<{kind} gml:id="{name}">{"".join(inner)}</{kind}>'


def gml(*things, root="CityModel", crs=CRS, more=""):
    members = "".join(f"<cityObjectMember>{one}</cityObjectMember>" for one in things)
    return (
        f'<{root} xmlns:gml="{GML}" xmlns:xlink="{XLINK}" {more} '
        'xmlns:bldg="http://www.opengis.net/citygml/building/2.0">'
        f'<gml:boundedBy><gml:Envelope srsName="{crs}"/></gml:boundedBy>{members}</{root}>'
    )


def gml_things():
    def surface(kind, name, faces):
        return f"<boundedBy>{thing(kind, name, shape(faces, name))}</boundedBy>"

    links = "".join(f'<gml:surfaceMember xlink:href="#w{at}"/>' for at in range(5))
    links += '<gml:surfaceMember xlink:href="#f0"/>'
    penthouse = thing("BuildingInstallation", "penthouse", shape(PENTHOUSE, "p"))
    return [
        thing(
            "Building", "house", shape(LOW, "l"), '<consistsOfBuildingPart xlink:href="#tower"/>',
            f"<outerBuildingInstallation>{penthouse}</outerBuildingInstallation>",
        ),
        thing("BuildingPart", "tower", shape(TOWER, "t", lod=1)),
        thing(
            "Building", "terrace", f"<lod2Solid><gml:Solid>{links}</gml:Solid></lod2Solid>",
            surface("WallSurface", "w", TERRACE[:5]),
            surface("OuterFloorSurface", "f", TERRACE[5:]),
        ),
        thing("Bridge", "bridge", shape(BRIDGE, "b")),
        thing("Building", "shed", shape(SHED, "s")),
        thing("SolitaryVegetationObject", "tree", shape(TREE, "v")),
    ]  # fmt: skip


def gml_tree():
    return ElementTree.fromstring(gml(*gml_things()))


def city_json():
    vertices = []

    def solid(faces, *surfaces):
        rings = []
        for face in faces:
            rings.append([list(range(len(vertices), len(vertices) + len(face)))])
            vertices.extend(map(list, face))
        geometry = {"type": "Solid", "lod": "2", "boundaries": [rings]}
        kinds = [{"type": kind} for kind in surfaces]
        semantics = {"semantics": {"surfaces": kinds, "values": [[0] * 5 + [1]]}}
        return [geometry | (semantics if surfaces else {})]

    objects = {
        "house": {"type": "Building", "geometry": solid(LOW), "children": ["tower", "penthouse"]},
        "tower": {"type": "BuildingPart", "geometry": solid(TOWER), "parents": ["house"]},
        "penthouse": {"type": "BuildingInstallation", "geometry": solid(PENTHOUSE)},
        "terrace": {
            "type": "Building",
            "geometry": solid(TERRACE, "WallSurface", "OuterFloorSurface"),
        },
        "bridge": {"type": "Bridge", "geometry": solid(BRIDGE)},
        "shed": {"type": "Building", "geometry": solid(SHED)},
        "tree": {"type": "SolitaryVegetationObject", "geometry": solid(TREE)},
    }
    return {
        "type": "CityJSON",
        "metadata": {"referenceSystem": CRS},
        "transform": {"scale": [1, 1, 1], "translate": [EAST, NORTH, 0]},
        "CityObjects": objects,
        "vertices": vertices,
    }


def saved(path, content):
    return samples.saved(path, json.dumps(content) if isinstance(content, dict) else content)


def cloud(path, level_and_class, *, half_m=30, version="1.4", keys=None):
    """Four points to the square metre. `keys` are GeoTIFF keys, in place of a CRS."""
    x, y = np.mgrid[-half_m:half_m:0.5, -half_m:half_m:0.5].reshape(2, -1) + 0.25
    header = laspy.LasHeader(point_format=6 if version == "1.4" else 1, version=version)
    header.offsets, header.scales = (EAST, NORTH, 0), (0.01,) * 3
    if keys is None:
        header.add_crs(System(CRS))
    else:
        numbers = [
            1,
            1,
            0,
            len(keys),
            *(n for key, code in keys.items() for n in (key, 0, 1, code)),
        ]
        header.vlrs.append(
            laspy.VLR("LASF_Projection", 34735, record_data=np.array(numbers, "<u2").tobytes())
        )
    points = laspy.LasData(header)
    z, kind = np.broadcast_arrays(*level_and_class(x, y), x)[:2]
    points.x, points.y, points.z, points.classification = x + EAST, y + NORTH, z, kind
    points.write(path)
    return path
