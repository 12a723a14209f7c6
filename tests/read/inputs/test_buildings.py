import math

import geopandas as gpd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, Point, Polygon, box

from emfgis.log import Log
from emfgis.read.inputs.buildings import read_buildings

X, Y = 319_000, 6_400_000
UNKNOWN = pytest.approx(math.nan, nan_ok=True)


def layer(shapes=None, **columns):
    count = len(next(iter(columns.values()), [0]))
    shapes = shapes or [box(20 * i, 0, 20 * i + 10, 10) for i in range(count)]
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes, crs=3006).translate(X, Y))


def read(source, crs=None):
    log = Log()
    buildings = read_buildings(source, crs=crs, log=log)
    assert (buildings is None) == bool(log.problems)
    return buildings, "\n".join(map(str, log.problems or log.warnings))


def test_a_bare_footprint_gets_the_defaults():
    buildings, said = read(layer())
    row = buildings.table.drop(columns="geometry").iloc[0].to_dict()
    assert row == {
        "row": 1,
        "building_id": "1",
        "name": "",
        "height_m": UNKNOWN,
        "storeys": UNKNOWN,
        "min_height_m": UNKNOWN,
        "roof_loss_db": UNKNOWN,
        "public": True,
        "roof_public": False,
        "address": "",
    }
    assert (buildings.places, len(buildings.unusable), said) == (None, 0, "")


def test_own_columns_pass_through_beside_ours():
    source = layer(id=[7, None], Height_m=[5, 6], row=["a", "b"], public=["nej", ""], use=[1, 2])
    table = read(source)[0].table
    assert list(table.building_id) == ["7", "row 2"]
    assert list(table.public) == [False, True]
    assert list(table.columns[10:]) == ["id", "row_2", "use", "geometry"]


@pytest.mark.parametrize(
    ("typed", "metres"),
    [
        *[(typed, 12.13) for typed in (12.13, "12.13 m", "12,13", "12.13m", "ca 12.13", "~12.13")],
        *[(typed, 12.192) for typed in ("40 ft", "40'", "40 feet", "39'12\"")],
        *[(typed, 12) for typed in ("9;12", "12 m; 9 m", "9-12 m", "12.000")],
    ],
)
def test_heights_as_people_type_them(typed, metres):
    assert read(layer(height=[typed]))[0].table.height_m[0] == pytest.approx(metres)


@pytest.mark.parametrize("typed", ["high", 0, -9999, "5000", "2020-01-02", "3 floors"])
def test_an_unreadable_height_is_unknown_and_told(typed):
    buildings, said = read(layer(height=[typed, 8]))
    assert list(buildings.table.height_m) == [UNKNOWN, 8]
    assert f'"{typed}" cannot be used, and was taken as unknown for building 1.' in said


def test_storeys_are_rounded_up_and_include_the_roofs():
    tags = {"building:levels": ["2.7", "3;5", "4", None], "roof:levels": [None, "0", "1.5", "1"]}
    assert list(read(layer(**tags))[0].table.storeys) == [3, 5, 6, UNKNOWN]


@pytest.mark.parametrize("header", ["lagesosakerhethojd", "Höjd (möh)", "hojd_rh2000"])
def test_an_uncertainty_or_a_level_is_no_height(header):
    buildings, said = read(layer(**{header: [2.5]}))
    assert (buildings.table.height_m[0], buildings.table[header][0], said) == (UNKNOWN, 2.5, "")


def test_a_column_that_may_be_a_height_is_pointed_out_but_not_used():
    buildings, said = read(layer(takhojd=[31.0]))
    assert buildings.table.height_m[0] == UNKNOWN
    assert '"takhojd" was not used' in said


def test_a_town_with_no_low_building_has_levels_unless_the_name_is_ours():
    buildings, said = read(layer(hojd=range(45, 75)))
    assert buildings.table.height_m.isna().all()
    assert "look like levels above the sea" in said
    assert read(layer(height_m=range(45, 75)))[0].table.height_m[0] == 45


def test_geometry_is_repaired_or_reported_with_its_position():
    square = box(0, 0, 10, 10)
    shapes = [
        Polygon([(0, 0), (10, 10), (10, 0), (0, 10)]),
        shapely.force_3d(square, 31),
        LineString(square.exterior),
        shapely.GeometryCollection([square, Point(50, 50)]),
        Polygon([(0, 0), (5, 0), (10, 0)]),
        Point(3, 4),
        None,
        box(9e6, 9e6, 9e6 + 1, 9e6 + 1),
    ]
    buildings, said = read(layer(shapes))
    assert list(buildings.table.area) == [50, 100, 100, 100]
    assert buildings.table.is_valid.all() and not buildings.table.has_z.any()
    assert list(buildings.unusable.row) == [5, 6, 7, 8]
    remains = [LineString([(X, Y), (X + 10, Y)]), Point(X + 3, Y + 4), None, None]
    assert list(buildings.unusable.geometry) == remains
    assert "row 1 was invalid and was repaired" in said
    assert "Left out: 4 buildings (5, 6, 7, 8). The footprint is" in said


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (layer([Point(0, 0)]), "must be a polygon"),
        (layer().iloc[:0], "it has no buildings"),
        (layer().set_crs(None, allow_override=True), "--crs"),
        (layer(public=["maybe"]), 'row 1, public: "maybe"'),
        ("https://localhost/buildings.osm", "only files on this computer"),
    ],
)
def test_a_wrong_layer_is_refused(source, cause):
    buildings, said = read(source)
    assert buildings is None
    assert cause in said


def test_a_layer_is_chosen_after_a_hash(tmp_path):
    for name, height in (("old", 5), ("new", 7)):
        layer(height=[height]).to_file(tmp_path / "town.gpkg", layer=name)
    assert read(tmp_path / "town.gpkg#new")[0].table.height_m[0] == 7


def parts(*rows):
    shapes, building, part, height = zip(*rows, strict=True)
    source = layer(list(shapes), building=building, **{"building:part": part}, height=height)
    table = read(source)[0].table
    return list(zip(table.area, table.height_m, strict=True))


def test_an_outline_keeps_what_its_parts_leave():
    outline = (box(0, 0, 30, 10), "yes", None, 40)
    podium, tower = (box(0, 0, 20, 10), None, "yes", 8), (box(20, 0, 29.9, 10), None, "yes", None)
    assert parts(outline, podium) == [(100, 40), (200, 8)]
    assert parts(outline, podium, tower) == [(200, 8), (pytest.approx(99), 40)]


def test_parts_that_leave_the_top_floors_out_do_not_replace_their_outline():
    whole = box(0, 0, 10, 10)
    assert parts((whole, "yes", None, 40), (whole, None, "yes", 8)) == [(100, 40), (100, 8)]


def test_the_ground_under_a_canopy_or_over_a_garage_stays_open():
    source = layer(building=["roof", "yes", "yes"], location=[None, "underground", None])
    buildings = read_buildings(source, crs=None, log=(log := Log()))
    assert (list(buildings.table.row), len(buildings.unusable)) == ([3], 0)
    said = " ".join(map(str, log.assumptions))
    assert "(1). A roof without walls" in said and "(2). What lies underground" in said


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=3, max_size=8),
    st.text("0123456789.,;-'\" mft", max_size=8),
)
def test_any_ring_and_tag_give_a_valid_building_or_an_unusable_row(ring, typed):
    buildings, _ = read(layer([box(0, 0, 9, 9), Polygon(ring)], height=["5", typed]))
    assert sorted([*buildings.table.row, *buildings.unusable.row]) == [1, 2]
    assert buildings.table.is_valid.all() and (buildings.table.area > 0).all()
    assert buildings.table.height_m.dropna().between(0, 1000, "right").all()


def test_annedals_building_82_is_named_by_its_id(real_data):
    table = read(real_data / "gothenburg_annedal" / "buildings.shp")[0].table
    assert (len(table), table.crs.to_epsg()) == (123, 3006)
    assert list(table.building_id[table.distance(Point(318776, 6398591)) < 2]) == ["82"]


def test_kronhusets_two_invalid_footprints_are_repaired(real_data):
    buildings, said = read(real_data / "gothenburg_kronhuset" / "buildings.shp")
    assert (buildings.table.is_valid.sum(), len(buildings.unusable)) == (137, 0)
    assert buildings.table.height_m.isna().all()
    assert "2 invalid polygons were repaired" in said


@pytest.mark.parametrize(
    ("tags", "is_kept"),
    [
        ({"building": "parking", "parking": "underground"}, False),
        ({"building": "yes", "parking": "underground", "layer": "-1"}, False),
        ({"building": "yes", "building:levels": "0", "building:levels:underground": "2"}, False),
        ({"building": "apartments", "parking": "underground", "layer": "-1"}, True),
        ({"building": "yes", "layer": "-1"}, True),
        ({"is_underground": True}, False),
        ({"is_underground": False, "class": "carport"}, False),
        ({"is_underground": False, "level": -1}, True),
    ],
)
def test_only_what_is_surely_buried_or_open_is_left_out(tags, is_kept):
    found, _ = read(layer(**{key: [value] for key, value in tags.items()}))
    assert list(found.forms.is_ground_open) == [True] * is_kept


def test_overtures_parts_name_their_building():
    source = layer(
        [box(0, 0, 30, 10), box(0, 0, 10, 10)],
        id=["a", "b"],
        building_id=[None, "a"],
        names=['{"primary": "Tornet"}', None],
        has_parts=[True, None],
        height=[8, 30],
        min_floor=[None, 2],
    )
    table = read(source)[0].table.assign(area=lambda table: table.area)
    assert table[["building_id", "name", "area"]].to_numpy().tolist() == [
        ["a", "Tornet", 200],
        ["b", "Tornet", 100],
    ]
    assert list(table.min_height_m) == [UNKNOWN, 6]


def test_a_roofs_loss_is_read_and_a_wrong_one_is_refused():
    assert read(layer(Takdämpning=["12,5 dB"]))[0].table.roof_loss_db[0] == 12.5
    assert "roof_loss_db" in read(layer(roof_loss_db=[-15]))[1]
    assert read(layer(roof_loss_db=[-15]))[0] is None
