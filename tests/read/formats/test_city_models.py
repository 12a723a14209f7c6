import json
import struct
import zipfile

import geopandas as gpd
import numpy as np
import pyogrio.raw
import pytest
import shapely

from emfgis.log import Log
from emfgis.read.inputs.buildings import read_buildings
from tests.town.houses import House, box_faces

X, Y = 674_000, 6_580_000
HOUSE = [[(x + X, y + Y, z + 40) for x, y, z in face] for face in House(0, 0, 10, 5, 6, 4).faces()]
WING = box_faces(X + 10, Y - 5, X + 15, Y + 5, 40, 43)
LOW = box_faces(X - 10, Y - 5, X + 10, Y + 5, 40, 48)


def read(path, content=None, crs=None):
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    log = Log()
    return read_buildings(path, crs=crs, log=log) or log.problems[0].message


def assert_is_the_house(found, area=250):
    assert (len(found.table), found.table.crs.to_epsg()) == (1, 3006)
    assert found.table.area[0] == pytest.approx(area, abs=0.01)
    assert found.table.total_bounds[:2] == pytest.approx((X - 10, Y - 5), abs=0.001)
    z = shapely.get_coordinates(found.forms.faces[0], include_z=True)[:, 2]
    assert (z.min(), z.max()) == pytest.approx((40, 50))


def cityjson(**changes):
    """A house at two levels of detail, whose wing is a part. A tree stands beside it."""
    vertices = []

    def geometry(kind, lod, faces):
        rings = []
        for face in faces:
            rings.append([list(range(len(vertices), len(vertices) + len(face)))])
            vertices.extend(np.rint((np.array(face) - (X, Y, 0)) * 1000).astype(int).tolist())
        return {"type": kind, "lod": lod, "boundaries": [rings] if kind == "Solid" else rings}

    house = [geometry("Solid", "1.2", LOW), geometry("Solid", "2.2", HOUSE)]
    objects = {
        "wing": {"type": "BuildingPart", "parents": ["B"]}
        | {"geometry": [geometry("MultiSurface", 2, WING)]},
        "B": {"type": "Building", "attributes": {"storeysAboveGround": 2}, "geometry": house},
        "oak": {"type": "SolitaryVegetationObject", "geometry": [geometry("Solid", 1, LOW)]},
    }
    return {
        "type": "CityJSON",
        "metadata": {"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/5845"},
        "transform": {"scale": [0.001] * 3, "translate": [X, Y, 0]},
        "CityObjects": objects,
        "vertices": vertices,
    } | changes


def citygml(srs="urn:ogc:def:crs:EPSG::3006", order=(0, 1, 2)):
    def polygons(faces, prefix=""):
        lists = (" ".join(str(at[i]) for at in [*face, face[0]] for i in order) for face in faces)
        return "".join(
            f'<gml:Polygon gml:id="{prefix}{number}"><gml:exterior><gml:LinearRing><gml:posList>'
            f"{numbers}</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"
            for number, numbers in enumerate(lists)
        )

    links = "".join(f'<gml:surfaceMember xlink:href="#h{at}"/>' for at in range(len(HOUSE)))
    mast = polygons(box_faces(X, Y, X + 1, Y + 1, 50, 70), "m")
    return (
        '<?xml version="1.0" encoding="UTF-8"?><CityModel xmlns:gml="http://www.opengis.net/gml" '
        f'xmlns:xlink="http://www.w3.org/1999/xlink"><gml:Envelope srsName="{srs}"/>'
        '<cityObjectMember><Building gml:id="B"><gml:name>Åhuset</gml:name>'
        '<doubleAttribute name="roof_loss_db"><value>12</value></doubleAttribute>'
        f"<lod1Solid>{polygons(LOW, 'l')}</lod1Solid><lod2Solid>{links}</lod2Solid>"
        f"<boundedBy><lod2MultiSurface>{polygons(HOUSE, 'h')}</lod2MultiSurface></boundedBy>"
        f"<BuildingInstallation><lod2Geometry>{mast}</lod2Geometry></BuildingInstallation>"
        f"<BuildingPart><lod1Solid>{polygons(WING, 'w')}</lod1Solid></BuildingPart>"
        "</Building></cityObjectMember></CityModel>"
    )


@pytest.mark.parametrize("form", ["plain", "sorted", "utf-16", "lines"])
def test_cityjson_gives_a_building_with_its_parts_at_the_level_that_has_roofs(tmp_path, form):
    model = cityjson()
    feature = {"type": "CityJSONFeature"} | {k: model[k] for k in ("CityObjects", "vertices")}
    content = {
        "plain": json.dumps(model),
        "sorted": json.dumps(model, sort_keys=True, indent=2),
        "utf-16": json.dumps(model).encode("utf-16"),
        "lines": f"{json.dumps(cityjson(CityObjects={}, vertices=[]))}\n{json.dumps(feature)}\n",
    }[form]
    found = read(tmp_path / "town.json", content)
    assert_is_the_house(found)
    assert (found.table.building_id[0], found.table.storeys[0]) == ("B", 2)


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2)])
def test_citygml_does_too_with_either_axis_first(tmp_path, order):
    found = read(tmp_path / "town.gml", citygml(order=order))
    assert_is_the_house(found)
    assert (found.table["name"][0], found.table.roof_loss_db[0]) == ("Åhuset", 12)


def test_a_zip_of_tiles_is_one_model(tmp_path):
    with zipfile.ZipFile(tmp_path / "town.zip", "w") as packed:
        packed.writestr("a/1.gml", citygml())
        packed.writestr("a/2.xml", citygml())
        packed.writestr("about.xml", "<about/>")
    assert len(read(tmp_path / "town.zip").table) == 2


def test_a_model_with_no_crs_takes_the_given_one(tmp_path):
    assert "--crs" in read(tmp_path / "town.json", json.dumps(cityjson(metadata={})))
    assert_is_the_house(read(tmp_path / "town.json", crs="EPSG:3006"))


def test_a_building_whose_faces_cannot_be_read_may_lie_anywhere(tmp_path):
    model = cityjson()
    broken = {"type": "MultiSurface", "lod": 2, "boundaries": [[[0, 1, 9999]]]}
    model["CityObjects"]["C"] = {"type": "Building", "geometry": [broken]}
    (tmp_path / "town.json").write_text(json.dumps(model), encoding="utf-8")
    assert_is_the_house(read_buildings(tmp_path / "town.json", crs=None, log=(log := Log())))
    assert "Left out: 1 building (C). Some of the geometry" in str(log.doubts[0])


def test_a_damaged_model_or_one_that_names_other_files_is_refused(tmp_path):
    assert "not a whole CityJSON" in read(tmp_path / "a.json", json.dumps(cityjson())[:-40])
    assert "not a whole CityGML" in read(tmp_path / "a.gml", citygml()[:-40])
    nowhere = cityjson(transform={"scale": [float("nan")] * 3})
    assert "not a whole CityJSON" in read(tmp_path / "b.json", json.dumps(nowhere))
    entity = citygml().replace("?>", '?><!DOCTYPE a [<!ENTITY b SYSTEM "more.txt">]>')
    assert "DOCTYPE" in read(tmp_path / "b.gml", entity)
    assert "--crs" in read(tmp_path / "c.gml", citygml(srs="+proj=utm +zone=33 +nadgrids=grid.gsb"))


@pytest.mark.parametrize("name", ["town.shp", "town.gpkg"])
def test_a_multipatch_or_a_tin(tmp_path, name):
    triangles = [(f[0], f[at], f[at + 1]) for f in HOUSE for at in range(1, len(f) - 1)]
    tin = struct.pack("<BII", 1, 1016, len(triangles)) + b"".join(
        struct.pack("<BIII12d", 1, 1017, 1, 4, *np.ravel([*corners, corners[0]]))
        for corners in triangles
    )
    options = {"layer_options": {"SHPT": "MULTIPATCH"}} if name.endswith(".shp") else {}
    pyogrio.raw.write(
        tmp_path / name, np.array([tin], object), [np.array([7])], ["id"], crs="EPSG:3006",
        geometry_type="Unknown", **options,
    )  # fmt: skip
    assert_is_the_house(read(tmp_path / name), area=200)


def test_faces_with_no_walls_give_no_height_and_that_is_told():
    roofs = shapely.MultiPolygon([shapely.Polygon(HOUSE[at]) for at in (3, 6)])
    log = Log()
    found = read_buildings(gpd.GeoDataFrame(geometry=[roofs], crs=3006), crs=None, log=log)
    assert (found.forms.faces[0], found.table.area[0]) == (None, pytest.approx(200))
    assert [note.key for note in log.warnings] == ["buildings.z_unused"]


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("town.dxf", "  0\nSECTION\n", "DXF drawing"),
        ("town", "  0\r\nSECTION\r\n", "DXF drawing"),
        ("town.ifc", "ISO-10303-21;", "IFC"),
        ("town.parquet", "PAR1", "GeoParquet"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, said):
    assert said in read(tmp_path / name, content)


@pytest.mark.parametrize(
    ("path", "count"),
    [("zurich_lod2/zurich_subset_lod2.json", 49), ("citygml/lod2_buildings_v3.gml", 100)],
)
def test_real_models_are_solids_throughout(real_data, path, count):
    found = read(real_data / path)
    assert (len(found.table), sum(map(bool, found.forms.faces))) == (count, count)
