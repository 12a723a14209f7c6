"""Places, public and restricted areas, and values."""

import geopandas as gpd
import pytest
import shapely

from emfgis.log import Log
from emfgis.read.inputs.areas import read_public, read_restricted
from emfgis.read.inputs.places import read_places
from emfgis.read.tables.cells import YES_NO, choice
from tests.read.samples import read_values, saved

SQUARE = shapely.box(674000, 6580000, 674010, 6580010)


def read(reader, source, **options):
    log = Log()
    options = options if reader is read_values else {"crs": None} | options
    table = reader(source, log=log, **options)
    assert (table is None) == bool(log.problems)
    return table, "\n".join(map(str, log.problems + log.warnings))


def areas(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=3006)


def test_places_from_a_swedish_table(tmp_path):
    text = (
        "Namn;Östlig;Nordlig;Höjd (m);Reflektion\nSkolan;674 000;6 580 000;4,5;1\n;674100;6580000;;"
    )
    places, _ = read(read_places, saved(tmp_path / "a.csv", text.encode("cp1252")), crs="3006")
    assert list(places) == ["row", "name", "height_m", "altitude_m", "reflection", "geometry"]
    assert places.name.tolist() == ["Skolan", "row 3"]
    assert places.height_m.fillna(-1).tolist() == [4.5, -1]
    assert (places.geometry[0], places.crs) == (shapely.Point(674000, 6580000), "EPSG:3006")


def test_a_place_may_be_a_polygon_but_not_a_line():
    assert read(read_places, areas(SQUARE))[0].geometry[0] == SQUARE
    assert "must be a point or a polygon" in read(read_places, areas(SQUARE.boundary))[1]


def test_a_places_z_is_not_guessed():
    assert "Z = 12" in read(read_places, areas(shapely.Point(674000, 6580000, 12)))[1]


@pytest.mark.filterwarnings("ignore:(Column names longer|Normalized/laundered)")
@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "kml"])
def test_public_areas(tmp_path, ending):
    layer = areas(SQUARE, name=["Bro"], floor_height_m=[6.5], max_stay_minutes=[2])
    layer.to_crs(4326).to_file(tmp_path / f"a.{ending}", "KML" if ending == "kml" else None)
    public, _ = read(read_public, tmp_path / f"a.{ending}")
    assert public.drop(columns="geometry").to_dict("records") == [
        {"row": 1, "name": "Bro", "floor_height_m": 6.5, "max_stay_minutes": 2}
    ]
    assert public.to_crs(3006).area[0] == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        (areas(), "it has no polygons"),
        (areas(SQUARE.centroid), "must be a polygon"),
        (areas(SQUARE, max_stay_minutes=[0]), "above 0"),
        (areas(SQUARE, floor_height_m=[-1]), "at least 0 m"),
        (areas(SQUARE).set_crs(None, allow_override=True), "--crs"),
        (areas(shapely.Polygon([(674000, 6580000)] * 4)), "no area"),
    ],
)
def test_bad_public_areas(layer, message):
    public, said = read(read_public, layer)
    assert public is None
    assert message in said


def test_a_bow_tie_is_repaired_with_a_warning():
    a, b, c, d, _ = SQUARE.exterior.coords
    public, said = read(read_public, areas(shapely.Polygon([a, c, b, d])))
    assert public.area[0] == pytest.approx(50)
    assert "was repaired" in said


def test_a_ring_that_doubles_back_is_repaired_into_a_valid_polygon():
    ring = [(0, 10), (10, 0), (0, 0), (0, 10), (10, 0), (0, 20)]
    public, _ = read(read_public, areas(shapely.Polygon([(674e3 + x, 658e4 + y) for x, y in ring])))
    assert public.is_valid[0] and public.area[0] == pytest.approx(100)


def test_geojson_in_a_foreign_code_page_gets_a_warning(tmp_path):
    path = tmp_path / "a.geojson"
    path.write_bytes(areas(SQUARE, name=["Парк"]).to_json(ensure_ascii=False).encode("cp1251"))
    assert "UTF-8" in read(read_public, path)[1]


def test_restricted_areas(tmp_path):
    text = "kind;WKT\n" + "".join(f"{kind};{SQUARE.wkt}\n" for kind in ("", "Fasad", "roof"))
    restricted, _ = read(read_restricted, saved(tmp_path / "a.csv", text), crs="3006")
    assert restricted.kind.tolist() == ["ground", "facade", "roof"]
    assert "ground, facade or roof" in read(read_restricted, areas(SQUARE, kind=["fence"]))[1]
    assert read(read_restricted, areas())[0].empty


def test_values_in_their_own_units(tmp_path):
    text = "Frekvens;E (kV/m);B;S [µW/cm²]\n50 Hz;1,5;400 nT;\n1,8 GHz;;;250"
    values, _ = read(read_values, saved(tmp_path / "a.csv", text))
    found = values[["frequency_hz", "e_v_m", "b_ut", "s_w_m2"]].fillna(-1).to_numpy().tolist()
    assert found == [[50, 1500, 0.4, -1], [1.8e9, -1, -1, 2.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frequency_hz,e\n50,3", "has no unit"),
        ("frequency_hz,e_v_m\n50,-3", "at least 0"),
        ("frequency_hz,e_v_m\n50,", "the value is missing"),
        ("name,e_v_m\na,3", "no column gives the frequency"),
    ],
)
def test_bad_values(tmp_path, text, message):
    values, said = read(read_values, saved(tmp_path / "a.csv", text))
    assert values is None
    assert message in said


def test_ja_and_nej():
    assert [choice(word, YES_NO) for word in ("Ja", "NEJ", True, 0.0)] == ["yes", "no"] * 2
